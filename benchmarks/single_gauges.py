"""Bias and band coverage of the methods that work on one gauge at a time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.climate.limits import change_limits
from ..core.daily.calibration import Calibration
from ..core.daily.subdaily import subdaily_ddf
from ..core.ddf.at_site import AtSiteSettings, analyse_at_site
from ..core.frequency.distributions import Distribution
from ..core.frequency.site_fit import fit_site
from ..core.records.screening import screen_maxima
from ..core.settings.gauges import SubdailySettings
from ..core.tables.reading import read_maxima
from ..core.tables.schemas import DDF_KEY
from .measure import DATA, has_data

GAUGES = 1000
SHAPES = (-0.2, 0.0, 0.1)


def parent(shape: float) -> Distribution:
    return Distribution("gev", 30, 10, shape)


def simulated_maxima(shape: float, years: int, gauges: int, seed: int = 1) -> pd.DataFrame:
    """Sliding 24-hour maxima of independent gauges."""
    gauge, year = np.divmod(np.arange(gauges * years), years)
    depth = parent(shape).quantile(np.random.default_rng(seed).random(len(year)))
    columns = {"station_id": gauge.astype(str), "year": 1950 + year, "duration_min": 1440.0}
    return pd.DataFrame({**columns, "depth_mm": depth, "step_min": 0.0})


def scores(ddf: pd.DataFrame, true_mm: float | pd.Series) -> dict[str, float]:
    """In percent."""
    error = 100 * (ddf.depth_mm / true_mm - 1)
    return {
        "median": error.median(),
        "mean": error.mean(),
        "rmse": (error**2).mean() ** 0.5,
        "coverage": 100 * ((ddf.lower_mm <= true_mm) & (true_mm <= ddf.upper_mm)).mean(),
    }


def change_excluded(
    shape: float, years: int, gauges: int, factor: float = 1.0, distribution: str = "gumbel-moments"
) -> pd.Series:
    """By return period, the percentage of gauges whose limits exclude the true change."""
    random, periods, missed = np.random.default_rng(1), np.array([2.0, 10, 100]), []
    for before, after in parent(shape).quantile(random.random((gauges, 2, years))):
        baseline, future = fit_site(distribution, before), fit_site(distribution, factor * after)
        low, high = change_limits(baseline, future, periods, random)
        missed.append((factor < low) | (factor > high))
    return pd.Series(100 * np.mean(missed, axis=0), periods)


def simulated_depths() -> None:
    rows = {}
    at_site = AtSiteSettings(candidates=(), return_periods_yr=[100], bootstrap_samples=200)
    by_test = AtSiteSettings("anderson-darling", return_periods_yr=[100], bootstrap_samples=200)
    daily = SubdailySettings(durations_min=[1440], return_periods_yr=[100])
    by_gumbel = replace(daily, distribution="gumbel-moments")
    for shape in SHAPES:
        for years in (10, 30, 50):
            maxima = simulated_maxima(shape, years, GAUGES)
            true_mm = float(parent(shape).return_level(100))
            for method, ddf in {
                "at-site": analyse_at_site(maxima, at_site).ddf,
                "at-site, Anderson–Darling": analyse_at_site(maxima, by_test).ddf,
                "sub-daily": subdaily_ddf(maxima, daily).ddf,
                "sub-daily, Gumbel": subdaily_ddf(maxima, by_gumbel).ddf,
            }.items():
                rows[method, shape, years] = scores(ddf, true_mm)
    print("Error (%) of the 100-year depth at simulated gauges, by shape k and years of record")
    print(pd.DataFrame(rows).T.sort_index().round().to_string())


def simulated_changes() -> None:
    rows = {
        (factor, shape, years): change_excluded(shape, years, GAUGES, factor)
        for factor in (1.0, 1.3)
        for shape in SHAPES[:2]
        for years in (10, 30)
    }
    print("Climate limits that exclude the true change (%), by factor, shape k and years")
    print(pd.DataFrame(rows).T.round().to_string())


def hidden_recorders(network: str) -> None:
    """Each gauge's own short-duration depths against the band from its 24-hour maxima alone."""
    maxima = screen_maxima(read_maxima(DATA / network / "annual_maxima.csv").table).kept
    maxima = maxima.assign(step_min=0.0)
    own = analyse_at_site(maxima, AtSiteSettings(candidates=(), bootstrap_samples=0)).ddf
    own = own[own.duration_min <= 120][[*DDF_KEY, "depth_mm"]]
    ids = own.site_id.unique()
    random, calibrated = np.random.default_rng(1), []
    for _ in range(10):
        known = maxima.station_id.isin(random.choice(ids, 3, replace=False))
        calibration = Calibration(recording=maxima[known])
        settings = SubdailySettings("modified-imd")
        calibrated.append(subdaily_ddf(maxima[~known], settings, calibration).ddf)
    rows = {}
    for method, ddf in {
        "IMD": subdaily_ddf(maxima).ddf,
        "modified IMD, 3 recorders": pd.concat(calibrated),
        "Bell, Iranian index": subdaily_ddf(maxima, SubdailySettings("bell")).ddf,
    }.items():
        both = ddf.merge(own, on=DDF_KEY, suffixes=("", "_own"))
        rows[method] = scores(both, both.depth_mm_own)
    print(f"{network}: up to 2 hours and 2 to 100 years, at {len(ids)} recording gauges (%)")
    print(pd.DataFrame(rows).T.round().to_string())


def main() -> None:
    simulated_depths()
    simulated_changes()
    for network in ("canada", "norway", "sicily"):
        if has_data(network):
            hidden_recorders(network)


if __name__ == "__main__":
    main()
