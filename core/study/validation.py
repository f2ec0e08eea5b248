"""Cross-validation: hide gauges, refit everything without them, and estimate their depths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..ddf.bands import band_name
from ..ddf.table import ddf_table
from ..errors import InputError
from ..frequency.distributions import fit_distribution
from ..frequency.lmoments import sample_lmoments
from ..progress import SILENT, Progress
from ..records.tables import DDF_KEY
from .fitting import fit_equations, fit_spatial_model
from .model import Model
from .network import FEWEST_GAUGES, Network
from .settings import DEFAULTS, StudySettings
from .stations import known_places

PAPER_ERROR_PERCENT = 19
_YEARS_FOR_TRUTH, _ENOUGH_JUDGES = 15, 10
_RESAMPLES = 100


@dataclass(frozen=True)
class Validation:
    """`residuals` has a row for each method, hidden gauge, duration and return period.

    `scores` sums them up; a row without a duration or return period is over all of them.
    """

    residuals: pd.DataFrame
    scores: pd.DataFrame
    min_years: int
    folds: int
    notes: tuple[str, ...]

    @property
    def overall(self) -> pd.DataFrame:
        return self.scores[self.scores[DDF_KEY[1:]].isna().all(axis=1)]

    def band_errors(self) -> dict[str, dict[str, float]]:
        errors: dict[str, dict[str, float]] = {}
        for row in self.scores.dropna(subset=DDF_KEY[1:]).itertuples():
            name = band_name(row.duration_min, row.return_period_yr)
            errors.setdefault(row.method, {})[name] = round(row.error_percent, 1)
        return errors

    def by_gauge(self, gauges: pd.DataFrame) -> pd.DataFrame:
        """The judged gauges with each method's mean bias and error, for a map."""
        table = gauges[["station_id", "name", "lon", "lat", "years"]]
        table = table[table["station_id"].isin(self.residuals["station_id"])].copy()
        for method, rows in self.residuals.groupby("method", sort=False):
            difference = rows.set_index("station_id")["difference_percent"]
            for name, values in (("bias", difference), ("error", difference.abs())):
                means = values.groupby(level=0).mean()
                table[f"{method}_{name}_percent"] = table["station_id"].map(means)
        return table


def cross_validate(
    network: Network, settings: StudySettings = DEFAULTS, progress: Progress = SILENT
) -> Validation:
    """The truth at a hidden gauge is the GEV of its own record, of 15 years or more if possible."""
    gauges, folds = network.gauges, min(settings.folds, len(network.gauges))
    if folds < 2 or len(gauges) - -(-len(gauges) // folds) < FEWEST_GAUGES:
        raise InputError(
            f"Cross-validation needs 2 folds or more, and over {FEWEST_GAUGES} gauges."
        )
    records = network.records
    long = records[records["n"] >= _YEARS_FOR_TRUTH]
    judges = long if long["station_id"].nunique() >= _ENOUGH_JUDGES else records
    truth = _at_site_truth(network.maxima.merge(judges[["station_id", "duration_min"]]), settings)
    fold_of = np.random.default_rng(settings.seed).permutation(len(gauges)) % folds
    tables, notes = [], []
    for fold in range(folds):
        share = progress.part(fold / folds, (fold + 1) / folds)
        hidden = gauges[fold_of == fold]
        rest = network.without(hidden["station_id"])
        models = {"spatial": fit_spatial_model(rest, settings, share)}
        try:
            models["equations"] = fit_equations(rest, settings, share.quiet(), quick=True).model
        except InputError as error:
            notes.append(f"The equations could not be refitted in every fold. {error}")
        tables += [_estimates(model, method, hidden, settings) for method, model in models.items()]
    residuals = _residuals(truth.merge(pd.concat(tables)).dropna(subset=["depth_mm"]))
    if residuals.empty:
        raise InputError("No hidden gauge has a duration that the other gauges cover.")
    years = int(judges["n"].min())
    return Validation(residuals, _scores(residuals), years, folds, tuple(dict.fromkeys(notes)))


def _at_site_truth(maxima: pd.DataFrame, settings: StudySettings) -> pd.DataFrame:
    """Depths, and the bootstrap standard deviation of their logarithms."""
    random, periods = np.random.default_rng(settings.seed), settings.return_periods_yr
    depths = maxima["depth_mm"].to_numpy()
    by_length: dict[int, dict[tuple[str, float], np.ndarray]] = {}
    for key, rows in maxima.groupby(["station_id", "duration_min"]).indices.items():
        by_length.setdefault(len(rows), {})[key] = rows
    tables = []
    for years, records in by_length.items():
        draws = np.vstack([np.arange(years), random.integers(years, size=(_RESAMPLES, years))])
        l1, l2, t3, _ = sample_lmoments(depths[np.array(list(records.values()))][:, draws])
        levels = fit_distribution("gev", *(m[..., None] for m in (l1, l2, t3))).return_level(
            periods
        )
        logs = np.ma.log(np.ma.masked_invalid(levels))
        keys = pd.DataFrame(list(records), columns=["station_id", "duration_min"])
        tables.append(
            keys.loc[keys.index.repeat(len(periods))].assign(
                return_period_yr=np.tile(periods, len(keys)),
                years=years,
                gauge_mm=np.exp(logs[:, 0].filled(np.nan)).ravel(),
                gauge_log_sd=logs[:, 1:].std(axis=1).filled(np.nan).ravel(),
            )
        )
    return pd.concat(tables).dropna()


def _estimates(
    model: Model, method: str, hidden: pd.DataFrame, settings: StudySettings
) -> pd.DataFrame:
    estimator = model.estimator(method, (), settings.return_periods_yr)
    depths = estimator.depths(known_places(hidden))
    wanted = (estimator.durations_min, estimator.return_periods_yr)
    table = ddf_table(hidden["station_id"], *wanted, depths.depth_mm, *depths.band())
    table = table.rename(columns={"site_id": "station_id"}).drop(columns="intensity_mm_h")
    return table.assign(method=method)


def _residuals(pairs: pd.DataFrame) -> pd.DataFrame:
    """The band is widened by the gauge's own sampling error, as its depth is an estimate too."""
    ratio = pairs["depth_mm"] / pairs["gauge_mm"]
    half_band = np.log(pairs["upper_mm"] / pairs["lower_mm"]) / 2
    allowed = np.hypot(half_band, 1.645 * pairs["gauge_log_sd"])
    table = pairs.assign(
        difference_percent=100 * (ratio - 1), covered=np.abs(np.log(ratio)) <= allowed
    )
    order = ["method", "station_id", *DDF_KEY[1:]]
    return table.sort_values(order, ascending=[False, True, True, True], ignore_index=True)


def _scores(residuals: pd.DataFrame) -> pd.DataFrame:
    error = residuals["difference_percent"].abs()
    table = residuals.assign(
        error=error,
        covered=100.0 * residuals["covered"],
        near=100.0 * (error <= PAPER_ERROR_PERCENT),
    )

    def summary(key: Sequence[str]) -> pd.DataFrame:
        return table.groupby(["method", *key], as_index=False).agg(
            gauges=("station_id", "nunique"),
            error_percent=("error", "mean"),
            bias_percent=("difference_percent", "mean"),
            coverage_90_percent=("covered", "mean"),
            within_19_percent=("near", "mean"),
        )

    scores = pd.concat([summary(key) for key in (DDF_KEY[1:], DDF_KEY[1:2], [])])
    order = ["method", *DDF_KEY[1:]]
    return scores.sort_values(
        order, ascending=[False, True, True], na_position="first", ignore_index=True
    )
