"""Cross-validation: hide gauges, refit everything without them, and estimate their depths.

A hidden gauge is estimated twice: as a cell of the map, which knows only its position and the
rasters; and with its own MAP and elevation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pandas as pd

from ..ddf.bands import band_name
from ..ddf.joint_method import JointModel
from ..ddf.table import ddf_table
from ..errors import InputError
from ..frequency.distributions import fit_distribution
from ..frequency.lmoments import sample_lmoments
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..spatial.covariates import Places
from ..tables.number_lists import format_numbers
from ..tables.schemas import DDF_KEY
from .fitting import Fit, fit_both, fit_spatial_model, refit_equations
from .model import Model
from .network import FEWEST_GAUGES, Network
from .settings import DEFAULTS, StudySettings
from .stations import known_places

_YEARS_FOR_TRUTH, _ENOUGH_JUDGES = 15, 10
_RESAMPLES = 100
# With this many gauges, no one of them moves the variograms, the regions or their distributions
# enough to flatter its own estimate. The folds then keep those of the whole network.
_ENOUGH_TO_SHARE = 200

PAPER_ERROR_PERCENT = 19
# A count of exceedances says nothing until a few are due.
_FEWEST_DUE = 3


@dataclass(frozen=True)
class Validation:
    """`residuals` has a row for each method, hidden gauge, duration and return period.

    `scores` sums them up; a row without a duration or return period is over all of them.
    `exceedances` counts, by method and return period, the annual maxima that passed the map.
    `shares_fit` says that the folds kept the variograms, and regions unless refined, of the whole.
    """

    residuals: pd.DataFrame
    scores: pd.DataFrame
    min_years: int
    folds: int
    notes: tuple[str, ...]
    exceedances: pd.DataFrame = field(default_factory=pd.DataFrame)
    shares_fit: bool = False

    @property
    def overall(self) -> pd.DataFrame:
        return self.scores[self.scores[DDF_KEY[1:]].isna().all(axis=1)]

    def band_errors(self, column: str = "error_percent") -> dict[str, dict[str, float]]:
        """By method and band, where enough gauges were judged for the figure to be quoted."""
        errors: dict[str, dict[str, float]] = {}
        rows = self.scores.dropna(subset=[*DDF_KEY[1:], column])
        for row in rows[rows["gauges"] >= FEWEST_GAUGES].itertuples():
            name = band_name(row.duration_min, row.return_period_yr)
            errors.setdefault(row.method, {})[name] = round(getattr(row, column), 1)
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
    network: Network,
    settings: StudySettings = DEFAULTS,
    progress: Progress = SILENT,
    whole: Fit | None = None,
) -> Validation:
    """The truth at a hidden gauge is the GEV of its own record, of 15 years or more if possible.

    `whole` is the fit of the whole network, if that is made already.
    """
    gauges, folds = network.gauges, min(settings.folds, len(network.gauges))
    if folds < 2 or len(gauges) - -(-len(gauges) // folds) < FEWEST_GAUGES:
        raise InputError(
            f"Cross-validation needs 2 folds or more, and over {FEWEST_GAUGES} gauges."
        )
    records, key = network.records, ["station_id", "duration_min"]
    long = records["n"] >= _YEARS_FOR_TRUTH
    # Duration by duration, so that long daily records do not crowd out the few recorders.
    judges = records[
        long | (long.groupby(records["duration_min"]).transform("sum") < _ENOUGH_JUDGES)
    ]
    truth = _at_site_truth(network.maxima.merge(judges[key]), settings, progress.quiet())
    fold_of = _folds(network, folds, settings.seed)
    shared = _shared_fit(network, settings, whole, progress.quiet())
    found = []
    for fold in range(folds):
        share = progress.part(fold / folds, (fold + 1) / folds).quiet()
        found.append(_hidden_estimates(network, gauges[fold_of == fold], settings, shared, share))
    tables, told = zip(*found)
    estimates = pd.concat(tables).dropna(subset=["depth_mm"])
    residuals = residual_table(truth.merge(estimates))
    if residuals.empty:
        raise InputError("No hidden gauge has a duration that the other gauges cover.")
    observed = network.maxima.merge(records[key])[[*key, "depth_mm"]]
    progress.check()
    scores = score_table(residuals, observed, estimates)
    progress.check()
    return Validation(
        residuals,
        scores,
        int(judges["n"].min()),
        folds,
        tuple(dict.fromkeys(note for notes in told for note in notes)),
        exceedance_table(observed, estimates, ["method", "return_period_yr"]),
        shared is not None,
    )


def _shared_fit(
    network: Network, settings: StudySettings, whole: Fit | None, progress: Progress
) -> Fit | None:
    if len(network.gauges) < _ENOUGH_TO_SHARE:
        return None
    try:
        return whole or fit_both(network, settings, progress)
    except InputError:
        # Each fold then fits what it can, and says why it has no equations.
        return None


def _folds(network: Network, folds: int, seed: int) -> np.ndarray:
    """At random, but with the recorders dealt out first, so that no fold hides them all."""
    shortest = network.records.groupby("gauge")["duration_min"].min().to_numpy()
    order = np.lexsort((np.random.default_rng(seed).permutation(len(shortest)), shortest))
    return np.argsort(order) % folds


def _at_site_truth(
    maxima: pd.DataFrame, settings: StudySettings, progress: Progress
) -> pd.DataFrame:
    """Depths, and the bootstrap standard deviation of their logarithms."""
    random, periods = np.random.default_rng(settings.seed), settings.return_periods_yr
    depths = maxima["depth_mm"].to_numpy()
    by_length: dict[int, dict[tuple[str, float], np.ndarray]] = {}
    for key, rows in maxima.groupby(["station_id", "duration_min"]).indices.items():
        by_length.setdefault(len(rows), {})[key] = rows
    levels, sds = [], []
    for years, records in progress.each(list(by_length.items())):
        draws = np.vstack([np.arange(years), random.integers(years, size=(_RESAMPLES, years))])
        samples = depths[np.array(list(records.values()))].take(draws, axis=1)
        gev = fit_distribution("gev", *sample_lmoments(samples)[:3])
        logs = np.ma.log(gev.return_level(np.array(periods)[:, None, None]))
        levels.append(np.exp(logs[..., 0].filled(np.nan)).T)
        sds.append(logs[..., 1:].std(axis=-1).filled(np.nan).T)
    keys = pd.DataFrame(
        [(*key, years) for years, records in by_length.items() for key in records],
        columns=["station_id", "duration_min", "years"],
    )
    table = keys.loc[keys.index.repeat(len(periods))]
    table.insert(2, "return_period_yr", np.tile(periods, len(keys)))
    return table.assign(
        gauge_mm=np.vstack(levels).ravel(), gauge_log_sd=np.vstack(sds).ravel()
    ).dropna()


def _hidden_estimates(
    network: Network,
    hidden: pd.DataFrame,
    settings: StudySettings,
    shared: Fit | None,
    progress: Progress,
) -> tuple[pd.DataFrame, list[str]]:
    """By both methods, refitted without these gauges; and notes."""
    rest = network.without(hidden["station_id"], refit=not shared)
    like = cast(JointModel, shared.model.spatial) if shared else None
    model, methods = fit_spatial_model(rest, settings, progress, like), ["spatial"]
    records, notes = network.records, []
    try:
        # Refined regions were drawn with the hidden records in view.
        if shared and not settings.refine:
            model = refit_equations(shared, rest, model, settings, progress)
        else:
            model = fit_both(rest, settings, progress, quick=True, kriged=model).model
        methods.append("equations")
    except InputError as error:
        notes.append(msg("The equations could not be refitted in every fold. {error}", error=error))
    durations = records.loc[records["station_id"].isin(hidden["station_id"]), "duration_min"]
    tables = [
        _estimates(model, method, hidden, durations, settings, progress) for method in methods
    ]
    return pd.concat(tables), notes


def _estimates(
    model: Model,
    method: str,
    hidden: pd.DataFrame,
    durations: pd.Series,
    settings: StudySettings,
    progress: Progress,
) -> pd.DataFrame:
    shortest, longest = model.duration_range(method)
    covered = durations[durations.between(shortest, longest)].unique().tolist()
    estimator = model.estimator(method, covered, settings.return_periods_yr)
    known = known_places(hidden)
    cells = Places.at(known.lon, known.lat)
    mapped, informed = map(estimator.depths, progress.checking([cells, known]))
    wanted = (estimator.durations_min, estimator.return_periods_yr)
    table = ddf_table(hidden["station_id"], *wanted, mapped.depth_mm, *mapped.band())
    table = table.rename(columns={"site_id": "station_id"}).drop(columns="intensity_mm_h")
    has_map = np.isfinite(known.map_mm)[:, None, None]
    return table.assign(
        method=method,
        expected_mm=(mapped.depth_mm * estimator.expected_factors(cells)).ravel(),
        known_map_depth_mm=np.where(has_map, informed.depth_mm, np.nan).ravel(),
    )


def residual_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """The band is widened by the gauge's own sampling error, as its depth is an estimate too."""
    ratio = pairs["depth_mm"] / pairs["gauge_mm"]
    half_band = np.log(pairs["upper_mm"] / pairs["lower_mm"]) / 2
    allowed = np.hypot(half_band, 1.645 * pairs["gauge_log_sd"])
    table = pairs.assign(
        difference_percent=100 * (ratio - 1),
        covered=np.abs(np.log(ratio)) <= allowed,
        known_map_difference_percent=100 * (pairs["known_map_depth_mm"] / pairs["gauge_mm"] - 1),
    )
    later = ["expected_mm", "known_map_depth_mm", "known_map_difference_percent"]
    table = table[[*table.columns.drop(later), *later]]
    order = ["method", "station_id", *DDF_KEY[1:]]
    return table.sort_values(order, ascending=[False, True, True, True], ignore_index=True)


def exceedance_table(
    maxima: pd.DataFrame, estimates: pd.DataFrame, key: Sequence[str]
) -> pd.DataFrame:
    """How often the annual maxima passed the estimates. `key` must have the return period.

    A gauge's own fit runs low for rare storms, so it cannot judge bias. Here the bias is how far
    the expected-probability depths lie above those that would be passed just as often as is due.
    """
    record = ["station_id", "duration_min"]
    by_record = maxima.groupby(record)
    sizes = by_record.size()
    counts, order = sizes.to_numpy(), np.argsort(by_record.ngroup().to_numpy(), kind="stable")
    firsts, depths = np.cumsum(counts) - counts, maxima["depth_mm"].to_numpy()[order]
    known = sizes.index.get_indexer(pd.MultiIndex.from_frame(estimates[record]))
    estimates, known = estimates[known >= 0], known[known >= 0]
    estimated, rows = estimates[["depth_mm", "expected_mm"]].to_numpy(), []
    # One case at a time: all of them beside every year would take a gigabyte in a large network.
    for values, group in estimates.groupby(list(key), sort=False).indices.items():
        first, count = firsts[known[group]], counts[known[group]]
        observed = depths[
            np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
        ]
        best, expected = np.repeat(estimated[group].T, count, axis=1)
        row, ratio = dict(zip(key, values)), observed / expected
        due = len(observed) / row["return_period_yr"]
        right = np.quantile(ratio, 1 - 1 / row["return_period_yr"], method="weibull")
        rows.append(
            {
                **row,
                "station_years": len(observed),
                "exceedances_due": due,
                "exceedances": int((observed > best).sum()),
                "exceedances_of_expected": int((ratio > 1).sum()),
                "bias_percent": 100 * (1 / right - 1) if due >= _FEWEST_DUE and right else np.nan,
            }
        )
    return pd.DataFrame(rows).sort_values(
        list(key), ascending=[name != "method" for name in key], ignore_index=True
    )


def score_table(
    residuals: pd.DataFrame, maxima: pd.DataFrame, estimates: pd.DataFrame
) -> pd.DataFrame:
    error = residuals["difference_percent"].abs()
    table = residuals.assign(
        error=error,
        covered=100.0 * residuals["covered"],
        near=100.0 * (error <= PAPER_ERROR_PERCENT),
        known_map_error=residuals["known_map_difference_percent"].abs(),
    )
    order = ["method", *DDF_KEY[1:]]
    counted = exceedance_table(maxima, estimates, order)
    table = table.merge(counted[[*order, "bias_percent"]], how="left")

    def summary(key: Sequence[str]) -> pd.DataFrame:
        return table.groupby(["method", *key], as_index=False).agg(
            gauges=("station_id", "nunique"),
            error_percent=("error", "mean"),
            bias_percent=("bias_percent", "mean"),
            coverage_90_percent=("covered", "mean"),
            within_19_percent=("near", "mean"),
            known_map_error_percent=("known_map_error", "mean"),
            durations_tested_min=("duration_min", lambda each: format_numbers(np.unique(each))),
        )

    scores = pd.concat([summary(key) for key in (DDF_KEY[1:], DDF_KEY[1:2], [])])
    scores = scores.merge(counted.drop(columns="bias_percent"), how="left")
    return scores.sort_values(
        order, ascending=[False, True, True], na_position="first", ignore_index=True
    )
