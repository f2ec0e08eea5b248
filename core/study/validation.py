"""Cross-validation: hide gauges, refit everything without them, and estimate their depths.

A hidden gauge is estimated twice: as a cell of the map, which knows only its position and the
rasters; and with its own MAP and elevation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd

from ..choices import MIN_YEARS
from ..ddf.bands import band_name
from ..ddf.joint_method import JointModel
from ..ddf.table import ddf_table
from ..errors import InputError
from ..frequency.distributions import fit_distribution
from ..frequency.lmoments import sample_lmoments
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..settings.study import DEFAULTS, StudySettings
from ..spatial.covariates import Places
from ..tables.number_lists import format_numbers
from .fitting import Fit, fit_both, fit_spatial_model, refit_equations
from .folds import gauge_folds
from .model import Model
from .network import FEWEST_GAUGES, Network
from .part_counts import COUNTED_PERIOD_YR, PartCounts, count_by_part
from .stations import known_places

# A record judges the estimate if it has so many years. Where fewer than so many records of a
# duration have, those of `MIN_YEARS` judge, or else all.
_YEARS_FOR_TRUTH = 15
_ENOUGH_JUDGES = 10
_BOOTSTRAP_SAMPLES = 100
# With this many gauges, no one of them moves the variograms enough to flatter its own estimate. The
# folds then keep those of the whole network.
_ENOUGH_TO_SHARE = 200
_ENOUGH_RECORDS_TO_SHARE = 50

# The error that Ghahraman et al. (2010) report at their own gauges.
PAPER_ERROR_PERCENT = 19
# A count of exceedances says nothing until a few are due.
_FEWEST_DUE = 3
# Half the width of a 90 % band, in standard deviations.
_HALF_BAND_SDS = 1.645

_RECORD = ["station_id", "duration_min"]
_DESIGN = ["duration_min", "return_period_yr"]


@dataclass(frozen=True)
class Validation:
    """How well a study estimates the gauges that are hidden from it.

    `residuals` has a row for each method, hidden gauge, duration and return period. `scores` sums
    them up; a row without a duration or return period is over all of them. `exceedances` counts, by
    method and return period, the annual maxima that exceeded the map.

    `min_years` is the shortest record that judged. `shares_fit` says that the folds kept the whole
    network's variograms. `parts` counts the
    exceedances of the study's own method by part of the area.
    """

    residuals: pd.DataFrame
    scores: pd.DataFrame
    min_years: int
    folds: int
    notes: tuple[str, ...]
    exceedances: pd.DataFrame = field(default_factory=pd.DataFrame)
    shares_fit: bool = False
    parts: PartCounts = field(default_factory=PartCounts)

    @property
    def overall(self) -> pd.DataFrame:
        """One row of scores for each method, over all durations and return periods."""
        return self.scores[self.scores[_DESIGN].isna().all(axis=1)]

    def band_errors(self, column: str = "error_percent") -> dict[str, dict[str, float]]:
        """A score by method and name of raster band, where enough gauges judged it to quote it."""
        errors: dict[str, dict[str, float]] = {}
        rows = self.scores.dropna(subset=[*_DESIGN, column])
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
    """Hide each fold of gauges in turn, and compare its estimated depths with its own.

    A gauge's own depths are those of a GEV fitted to its record, of 15 years or more if possible.
    `whole` is the fit of the whole network, if that is made already.
    """
    gauges, folds = network.gauges, min(settings.folds, len(network.gauges))
    if folds < 2 or len(gauges) - math.ceil(len(gauges) / folds) < FEWEST_GAUGES:
        raise InputError(
            f"Cross-validation needs 2 folds or more, and over {FEWEST_GAUGES} gauges."
        )
    judges = _judging_records(network.records)
    truth = _at_site_truth(network.maxima.merge(judges[_RECORD]), settings, progress.quiet())
    notes = []
    try:
        whole = whole or fit_both(network, settings, progress.quiet())
    except InputError as error:
        notes.append(msg("The equations could not be refitted in every fold. {error}", error=error))
    shares_fit = whole is not None and len(gauges) >= _ENOUGH_TO_SHARE
    # Sums would otherwise round by the order of the stations.
    ordered = replace(network, stations=network.stations.sort_values(["lon", "lat", "station_id"]))
    fold_of = gauge_folds(ordered, folds)
    tables = []
    for fold in range(folds):
        share = progress.part(fold / folds, (fold + 1) / folds).quiet()
        hidden = ordered.gauges[fold_of == fold]
        table, fold_notes = _hidden_estimates(ordered, hidden, settings, whole, shares_fit, share)
        tables.append(table)
        notes += fold_notes
    estimates = pd.concat(tables).dropna(subset=["depth_mm"])
    parts = _hidden_part_counts(network, estimates, settings.method)
    is_asked = estimates["return_period_yr"].isin(settings.return_periods_yr)
    estimates = estimates[is_asked].drop(columns=["informed_mm", "informed_expected_mm"])
    residuals = residual_table(truth.merge(estimates))
    if residuals.empty:
        raise InputError("No hidden gauge has a duration that the other gauges cover.")
    observed = used_maxima(network)[[*_RECORD, "depth_mm"]]
    progress.check()
    scores = score_table(residuals, observed, estimates)
    progress.check()
    return Validation(
        residuals=residuals,
        scores=scores,
        min_years=int(judges["n"].min()),
        folds=folds,
        notes=tuple(dict.fromkeys([*parts.notes, *notes])),
        exceedances=exceedance_table(observed, estimates, ["method", "return_period_yr"]),
        shares_fit=shares_fit,
        parts=parts,
    )


def _hidden_part_counts(network: Network, estimates: pd.DataFrame, method: str) -> PartCounts:
    """Those of this method, or of the spatial one if no fold could fit the equations.

    They are against the estimates that know each gauge's MAP and elevation. The parts are chosen
    by these, so an estimate that lacked them would always be too low on the wettest ground.
    """
    rare = estimates[estimates["return_period_yr"] == COUNTED_PERIOD_YR]
    own = rare[rare["method"] == (method if (rare["method"] == method).any() else "spatial")]
    informed = own.assign(depth_mm=own["informed_mm"], expected_mm=own["informed_expected_mm"])
    return count_by_part(network.gauges, used_maxima(network), informed, hidden=True)


def fitted_part_counts(network: Network, model: Model) -> PartCounts:
    """The counts by part without cross-validation: against the study's own depths at its gauges.

    A gauge draws the fit toward its own record, so these counts are too low.
    """
    durations = network.records["duration_min"]
    covered = durations[durations.between(*model.duration_range(model.method))].unique().tolist()
    estimator = model.estimator(None, covered, [COUNTED_PERIOD_YR])
    depth_mm = estimator.depths(network.places).depth_mm
    table = ddf_table(
        network.gauges["station_id"], estimator.durations_min, [COUNTED_PERIOD_YR], depth_mm
    )
    estimates = table.rename(columns={"site_id": "station_id"}).assign(
        expected_mm=(depth_mm * estimator.expected_factors(network.places)).ravel()
    )
    return count_by_part(network.gauges, used_maxima(network), estimates, hidden=False)


def used_maxima(network: Network) -> pd.DataFrame:
    """The maxima of the records that the study is fitted to."""
    return network.maxima.merge(network.records[_RECORD])


def _judging_records(records: pd.DataFrame) -> pd.DataFrame:
    """Chosen duration by duration, so that long daily records do not crowd out the recorders."""
    for years in (MIN_YEARS, _YEARS_FOR_TRUTH):
        is_long = records["n"] >= years
        long_at_duration = is_long.groupby(records["duration_min"]).transform("sum")
        records = records[is_long | (long_at_duration < _ENOUGH_JUDGES)]
    return records


def _shared_spatial(whole: Fit) -> JointModel:
    """The whole network's spatial method, less any variograms that each fold must fit again.

    A few recorders set those of the ratios by themselves, and sharing them would flatter each one.
    """
    spatial = cast(JointModel, whole.model.spatial)
    if whole.network.records["duration_min"].value_counts().min() >= _ENOUGH_RECORDS_TO_SHARE:
        return spatial
    means, ratios = spatial.surfaces
    return replace(spatial, surfaces=(means, replace(ratios, variograms=())))


def _at_site_truth(
    maxima: pd.DataFrame, settings: StudySettings, progress: Progress
) -> pd.DataFrame:
    """Each record's own depths, `gauge_mm`, from a GEV fitted by L-moments.

    `gauge_log_sd` is their sampling error: the standard deviation of ln depth over bootstrap
    samples of the record's years. The draws follow from the record's length and are made among its
    sorted values, so they do not depend on the order of the rows or on the other records.
    """
    maxima, periods = maxima.sort_values("depth_mm"), settings.return_periods_yr
    depths = maxima["depth_mm"].to_numpy()
    # Records of one length are fitted together, as one array.
    by_length: dict[int, dict[tuple[str, float], np.ndarray]] = {}
    for key, rows in maxima.groupby(_RECORD).indices.items():
        by_length.setdefault(len(rows), {})[key] = rows
    levels, sds = [], []
    for years, records in progress.each(list(by_length.items())):
        # Sample 0 is the record itself. `samples` is shaped (record, sample, year).
        random = np.random.default_rng([settings.seed, years])
        resampled = random.integers(years, size=(_BOOTSTRAP_SAMPLES, years))
        draws = np.vstack([np.arange(years), resampled])
        samples = depths[np.array(list(records.values()))].take(draws, axis=1)
        moments = sample_lmoments(samples)
        gev = fit_distribution("gev", moments.l1, moments.l2, moments.t3)
        # Shaped (return period, record, sample), and masked where a depth is not positive.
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
    whole: Fit | None,
    shares_fit: bool,
    progress: Progress,
) -> tuple[pd.DataFrame, list[str]]:
    """Refit both methods without the hidden gauges, and estimate these. Also returns notes."""
    rest = network.without(hidden["station_id"], refit=not shares_fit)
    like = _shared_spatial(whole) if whole and shares_fit else None
    model = fit_spatial_model(rest, settings, progress, like)
    methods, notes = ["spatial"], []
    try:
        if whole:
            model = refit_equations(whole, rest, model, settings, progress)
            methods.append("equations")
    except InputError as error:
        notes.append(msg("The equations could not be refitted in every fold. {error}", error=error))
    records = network.records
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
    """The DDF table of the hidden gauges, each taken as a cell of the map.

    `known_map_depth_mm` is the depth when the gauge's own MAP and elevation are used too. The
    columns `informed_…` are for the counts by part, and also have the gauges that lack a MAP.
    """
    shortest, longest = model.duration_range(method)
    covered = durations[durations.between(shortest, longest)].unique().tolist()
    wanted_yr = sorted({*settings.return_periods_yr, COUNTED_PERIOD_YR})
    estimator = model.estimator(method, covered, wanted_yr)
    known = known_places(hidden)
    cells = Places.at(known.lon, known.lat)
    mapped, informed = map(estimator.depths, progress.checking([cells, known]))
    lower, upper = mapped.band()
    minutes, periods = estimator.durations_min, estimator.return_periods_yr
    table = ddf_table(hidden["station_id"], minutes, periods, mapped.depth_mm, lower, upper)
    table = table.rename(columns={"site_id": "station_id"}).drop(columns="intensity_mm_h")
    has_map = np.isfinite(known.map_mm)[:, None, None]
    is_counted = method in ("spatial", settings.method)
    informed_factors = estimator.expected_factors(known) if is_counted else np.nan
    return table.assign(
        method=method,
        expected_mm=(mapped.depth_mm * estimator.expected_factors(cells)).ravel(),
        known_map_depth_mm=np.where(has_map, informed.depth_mm, np.nan).ravel(),
        informed_mm=informed.depth_mm.ravel(),
        informed_expected_mm=(informed.depth_mm * informed_factors).ravel(),
    )


def residual_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """Add to each pair of an estimate and a gauge's own depth how far apart they are.

        difference_percent = 100 · (estimate / gauge − 1)
        covered:  |ln(estimate / gauge)| ≤ √(h² + (1.645 · s)²)

    h is half the width of the 90 % band in ln depth. It is widened by s, the sampling error of the
    gauge's ln depth, because that depth is an estimate too.
    """
    ratio = pairs["depth_mm"] / pairs["gauge_mm"]
    half_band = np.log(pairs["upper_mm"] / pairs["lower_mm"]) / 2
    allowed = np.hypot(half_band, _HALF_BAND_SDS * pairs["gauge_log_sd"])
    table = pairs.assign(
        difference_percent=100 * (ratio - 1),
        covered=np.abs(np.log(ratio)) <= allowed,
        known_map_difference_percent=100 * (pairs["known_map_depth_mm"] / pairs["gauge_mm"] - 1),
    )
    later = ["expected_mm", "known_map_depth_mm", "known_map_difference_percent"]
    table = table[[*table.columns.drop(later), *later]]
    order = ["method", "station_id", *_DESIGN]
    return table.sort_values(order, ascending=[False, True, True, True], ignore_index=True)


def exceedance_table(
    maxima: pd.DataFrame, estimates: pd.DataFrame, key: Sequence[str]
) -> pd.DataFrame:
    """Count the annual maxima that exceeded the estimates, for each value of the columns `key`.

    `key` must include the return period T. Of N maxima, N / T are due to exceed a correct depth.

    A gauge's own fit is too low for rare storms, so it cannot judge bias. The maxima themselves do:
    if q is the 1 − 1/T quantile of maximum / `expected_mm`, then q · `expected_mm` would be
    exceeded as often as is due, and `bias_percent` = 100 · (1/q − 1).
    """
    by_record = maxima.groupby(_RECORD)
    sizes = by_record.size()
    # The maxima record after record, and where each record starts among them.
    depths = maxima["depth_mm"].to_numpy()[np.argsort(by_record.ngroup().to_numpy(), kind="stable")]
    lengths = sizes.to_numpy()
    starts = np.cumsum(lengths) - lengths
    record_of = sizes.index.get_indexer(pd.MultiIndex.from_frame(estimates[_RECORD]))
    estimates, record_of = estimates[record_of >= 0], record_of[record_of >= 0]
    best_mm, expected_mm = estimates["depth_mm"].to_numpy(), estimates["expected_mm"].to_numpy()
    rows = []
    # One case at a time: all of them beside every year would take a gigabyte in a large network.
    for values, group in estimates.groupby(list(key), sort=False).indices.items():
        case, records = dict(zip(key, values)), record_of[group]
        years, period = lengths[records], case["return_period_yr"]
        observed = depths[_ranges(starts[records], years)]
        ratio = observed / np.repeat(expected_mm[group], years)
        due = len(observed) / period
        quantile = np.quantile(ratio, 1 - 1 / period, method="weibull")
        can_judge = due >= _FEWEST_DUE and quantile != 0
        rows.append(
            {
                **case,
                "station_years": len(observed),
                "exceedances_due": due,
                "exceedances": int((observed > np.repeat(best_mm[group], years)).sum()),
                "exceedances_of_expected": int((ratio > 1).sum()),
                "bias_percent": 100 * (1 / quantile - 1) if can_judge else np.nan,
            }
        )
    return pd.DataFrame(rows).sort_values(
        list(key), ascending=[name != "method" for name in key], ignore_index=True
    )


def _ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Runs of consecutive integers, one after another.

    >>> _ranges(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    places = np.cumsum(lengths) - lengths
    return np.repeat(starts - places, lengths) + np.arange(lengths.sum())


def score_table(
    residuals: pd.DataFrame, maxima: pd.DataFrame, estimates: pd.DataFrame
) -> pd.DataFrame:
    """Average the residuals of each method: by duration and return period, by duration, and in all.

    The error is the mean absolute difference in percent. The bias is that of `exceedance_table`.
    """
    error = residuals["difference_percent"].abs()
    table = residuals.assign(
        error=error,
        covered=np.where(residuals["covered"], 100.0, 0.0),
        near=np.where(error <= PAPER_ERROR_PERCENT, 100.0, 0.0),
        known_map_error=residuals["known_map_difference_percent"].abs(),
    )
    order = ["method", *_DESIGN]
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

    scores = pd.concat([summary(key) for key in (_DESIGN, ["duration_min"], [])])
    scores = scores.merge(counted.drop(columns="bias_percent"), how="left")
    return scores.sort_values(
        order, ascending=[False, True, True], na_position="first", ignore_index=True
    )
