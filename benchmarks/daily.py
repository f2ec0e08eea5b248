"""Daily gauges and climate: speed on simulated gauges, and accuracy on real records."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..core.choices import DAILY_RELATIONS
from ..core.climate import generation
from ..core.daily.comparison import compare_relations
from ..core.daily.maxima import daily_maxima
from ..core.daily.subdaily import subdaily_ddf
from ..core.frequency.distributions import Distribution
from ..core.frequency.site_fit import fit_site, plausible_depths
from ..core.tables.reading import read_maxima, read_series, read_stations
from ..core.tables.series import RainSeries
from .measure import DATA, best_seconds, has_data, show

GAUGES = 1000
TRIALS = 2000


def simulated_series(count: int, years: int = 30) -> list[RainSeries]:
    random = np.random.default_rng(1)
    edges = np.arange("1981", f"{1981 + years}", dtype="datetime64[D]").astype("datetime64[s]")
    days = len(edges) - 1
    return [
        RainSeries(
            f"G{number}",
            edges[:-1],
            edges[1:],
            (random.random(days) < 0.25) * random.gamma(0.7, 8, days).round(1),
            1440.0,
        )
        for number in range(count)
    ]


def speed() -> None:
    series = simulated_series(GAUGES)
    maxima = daily_maxima(series).table
    seconds = best_seconds(lambda: subdaily_ddf(maxima))
    show("1,000 gauges' annual maxima to DDF tables", seconds, "s", at_most=10)
    seconds = best_seconds(lambda: subdaily_ddf(daily_maxima(series).table), 2)
    show("1,000 gauges' 30-year daily series (in memory) to DDF tables", seconds, "s", at_most=10)
    seconds = best_seconds(lambda: generation.generate_daily(series[:1], 1000))
    show("1,000 years fitted, generated and checked", seconds, "s", at_most=5)


def band_coverage() -> None:
    random, periods = np.random.default_rng(1), [10, 100]
    for name, shape in (("gumbel-moments", 0.0), ("gev", -0.1)):
        parent = Distribution("gev", 30, 10, shape)
        truth, inside = parent.return_level(periods), []
        for _ in range(TRIALS):
            fit = fit_site(name, parent.quantile(random.random(30)))
            draws = plausible_depths(fit, fit.refitted(30, 1000, random), periods)
            low, high = np.quantile(draws, [0.05, 0.95], axis=0)
            inside.append((low <= truth) & (truth <= high))
        for period, share in zip(periods, np.mean(inside, axis=0)):
            show(f"At-site 90 % band holds the true {period}-year depth, {name}", 100 * share, "%")


def canada() -> None:
    maxima = read_maxima(DATA / "canada/annual_maxima.csv").table
    stations = read_stations(DATA / "canada/stations.csv").table
    print("Error (%) of the 60-minute 10-year depth, from 24-hour maxima alone")
    for durations in ((), (60.0, 120.0, 360.0, 720.0)):
        ranking = compare_relations(maxima, stations, durations).ranking
        ranking = ranking.set_index(["relation", "variant"]).sort_values("index_mae_pct")
        print(f"Calibrated on {'1 to 24 hours' if durations else 'all durations'}")
        print(ranking[["index_mae_pct", "index_bias_pct", "gauges"]].round(1).to_string())
        error = ranking.index_mae_pct
        for name in (DAILY_RELATIONS["modified-imd"], DAILY_RELATIONS["simple-scaling"]):
            fixed = round(error[DAILY_RELATIONS["imd"], "fixed"], 1)
            interpolated = error[name, "interpolated exponent"]
            show(f"{name}, interpolated, against the fixed 1/3", interpolated, "%", at_most=fixed)


def vancouver() -> None:
    observed = read_series(DATA / "vancouver/observed_daily.csv.gz").series
    checks = pd.concat(
        generation.generate_daily(observed, seed=seed).checks for seed in range(1, 21)
    )
    worst = checks.error_pct.abs().groupby(checks.statistic, sort=False).max()
    targets = {generation.MONTHLY_TOTAL: 5, generation.MEAN_MAXIMUM: 10}
    print("Generator at Vancouver: the largest error over months and 20 seeds")
    for statistic, error in worst.items():
        show(statistic, error, "%", at_most=targets.get(statistic))


def main() -> None:
    speed()
    band_coverage()
    if has_data("canada"):
        canada()
    if has_data("vancouver"):
        vancouver()


if __name__ == "__main__":
    main()
