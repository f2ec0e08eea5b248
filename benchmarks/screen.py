"""The screen of ten times the gauges, on simulated maxima and series with planted errors."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ..core.records.screening import screen_maxima
from ..core.records.series_maxima import weighed_maxima
from ..core.settings.gauges import MaximaSettings
from ..core.tables.series import RainSeries
from ..examples.simulate import simulated_network
from .measure import processor_seconds, show


def screen_of_maxima(gauges: int) -> Callable[[], object]:
    """One station-year in 100 is ten times too large, and one gauge in 20 is 2.54 times."""
    stations, maxima = simulated_network(gauges, seed=1)
    year = maxima.groupby(["station_id", "year"]).ngroup().to_numpy()
    slipped = (np.random.default_rng(1).random(year.max() + 1) < 0.01)[year]
    in_inches = maxima["station_id"].isin(stations["station_id"][::20])
    maxima["depth_mm"] *= np.where(slipped, 10, 1) * np.where(in_inches, 2.54, 1)
    return partial(screen_maxima, maxima, stations)


def screen_of_series(gauges: int) -> Callable[[], object]:
    """Twenty years of days, with one wild day at each gauge."""
    stations, random = simulated_network(gauges, seed=1)[0], np.random.default_rng(1)
    days = pd.date_range("2001-01-01", "2021-01-01").to_numpy().astype("datetime64[s]")
    series = []
    for station in stations["station_id"]:
        rain = (random.random(len(days) - 1) < 0.15) * random.exponential(6, len(days) - 1)
        rain[random.integers(len(rain))] = 700
        series.append(RainSeries(station, days[:-1], days[1:], rain.round(1), 1440))
    return lambda: screen_maxima(
        weighed_maxima(series, stations, MaximaSettings()).maxima, stations
    )


def main() -> None:
    for kind, prepared, few in (
        ("maxima", screen_of_maxima, 376),
        ("series", screen_of_series, 100),
    ):
        small, large = (
            min(processor_seconds(screen) for _ in range(2))
            for screen in (prepared(few), prepared(10 * few))
        )
        show(f"Screen of the {kind} of {few:,} gauges, processor time", small, "s")
        show("  ten times the gauges: ratio of times", large / small, "times", at_most=12)


if __name__ == "__main__":
    main()
