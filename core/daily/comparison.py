"""Ranking the daily-to-subdaily relations at recording gauges, each treated as a daily gauge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import (
    DAILY_DISTRIBUTION,
    DAILY_RELATIONS,
    DAY_MIN,
    INDEX_DURATION_MIN,
    INDEX_RETURN_PERIOD_YR,
    MIN_YEARS,
    RETURN_PERIODS_YR,
)
from ..errors import InputError
from ..frequency.site_samples import usable_samples, with_stated_steps_corrected
from ..progress import SILENT, Progress
from ..tables.labels import labelled
from ..tables.number_lists import checked_return_periods
from ..tables.result import ResultShape
from .calibration import IMD_EXPONENT
from .exponents import (
    EXPONENT_COLUMNS,
    FEWEST_GAUGES_TO_INTERPOLATE,
    carried_exponents,
    mean_exponent,
    positioned,
)
from .recording import GaugeDepths, gauge_depths
from .relations import (
    POWER_LAW_VALIDITY,
    PUBLISHED,
    RatioRelation,
    Validity,
    index_from_daily_mean,
)
from .scaling import calibrate_scaling
from .subdaily import power_law_depths

# A larger network is hidden in this many groups, since each needs a variogram of its own.
MOST_FOLDS = 20
_KEY = ["relation", "variant"]


@dataclass(frozen=True, repr=False)
class Comparison(ResultShape):
    """Errors are 100 (estimate - at-site depth) / at-site depth, within each relation's range.

    `ranking` scores every relation on the same cells, which `ranked_on` describes.
    """

    ranking: pd.DataFrame
    errors: pd.DataFrame
    ranked_on: str
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.ranking


def compare_relations(
    maxima: pd.DataFrame,
    stations: pd.DataFrame | None = None,
    durations_min: Sequence[float] = (),
    return_periods_yr: Sequence[float] = RETURN_PERIODS_YR,
    distribution: str = DAILY_DISTRIBUTION,
    min_years: int = MIN_YEARS,
    typed: RatioRelation | None = None,
    progress: Progress = SILENT,
) -> Comparison:
    """No gauge's short durations take part in any calibration that is used to estimate it."""
    periods = checked_return_periods(return_periods_yr)
    maxima, corrections = with_stated_steps_corrected(maxima[maxima.duration_min <= DAY_MIN])
    scaling = calibrate_scaling(
        maxima, stations, durations_min, min_years, progress=progress.part(0, 0.15)
    )
    gauges, notes = scaling.gauges, [*corrections, *scaling.notes]
    samples = usable_samples(maxima, min_years)[0]
    observed = gauge_depths({s: samples[s] for s in gauges.station_id}, distribution, periods)
    wanted = np.outer(
        np.isin(observed.durations_min, scaling.durations.duration_min)
        & (observed.durations_min < DAY_MIN),
        np.isin(observed.return_periods_yr, periods),
    )
    interpolate = positioned(gauges).sum() > FEWEST_GAUGES_TO_INTERPOLATE
    if len(gauges) == 1:
        notes.append("With one gauge nothing can be calibrated, so only fixed relations compete.")
    elif not interpolate:
        notes.append(
            f"Exponents were not interpolated: that needs over {FEWEST_GAUGES_TO_INTERPOLATE} "
            "gauges with positions in the stations table."
        )
    fold = np.arange(len(gauges)) % MOST_FOLDS
    parts = []
    for number in progress.part(0.15, 0.95).each(range(fold.max() + 1)):
        hidden = fold == number
        truth, ids = observed.only(hidden), gauges.station_id[hidden].to_numpy()
        estimates = _estimates(gauges, observed, hidden, interpolate, typed, notes)
        for relation, variant, validity, depth in estimates:
            cells = wanted & validity.covers(truth.durations_min, truth.return_periods_yr)
            at = np.nonzero(cells & np.isfinite(depth + truth.depth_mm))
            columns = {
                "relation": DAILY_RELATIONS[relation],
                "variant": variant,
                "station_id": ids[at[0]],
                "duration_min": truth.durations_min[at[1]],
                "return_period_yr": truth.return_periods_yr[at[2]],
                "at_site_mm": truth.depth_mm[at],
                "estimate_mm": depth[at],
            }
            if len(at[0]):
                parts.append(pd.DataFrame(columns))
    if not parts:
        raise InputError("There is nothing to compare: no duration from 5 min to under 24 hours.")
    errors = pd.concat(parts, ignore_index=True)
    errors["error_pct"] = 100 * (errors.estimate_mm / errors.at_site_mm - 1)
    ranking, ranked_on = _ranking(errors)
    ranking = labelled(ranking, scaling.simulated)
    return Comparison(ranking, errors, ranked_on, tuple(dict.fromkeys(notes)))


def _estimates(
    gauges: pd.DataFrame,
    observed: GaugeDepths,
    hidden: np.ndarray,
    interpolate: bool,
    typed: RatioRelation | None,
    notes: list[str],
) -> Iterator[tuple[str, str, Validity, np.ndarray]]:
    """Each relation's depths at the hidden gauges, from their 24-hour maxima alone."""
    target, others = observed.only(hidden), observed.only(~hidden)
    durations, periods = observed.durations_min, observed.return_periods_yr
    exponents: dict[tuple[str, str], np.ndarray | float] = {("imd", "fixed"): IMD_EXPONENT}
    indexes = {"Iranian index formula": index_from_daily_mean(target.mean_daily_max_mm)}
    ratios = {(name, ""): relation for name, relation in PUBLISHED.items()}
    if typed:
        ratios["ghahraman-abkhezr", "typed, "] = typed
    if not hidden.all():
        known = gauges[~hidden]
        for relation, column in EXPONENT_COLUMNS.items():
            best: np.ndarray | float = mean_exponent(known, column)
            exponents[relation, "mean exponent"] = best
            if interpolate:
                best = carried_exponents(known, column, gauges[hidden])[0]
                exponents[relation, "interpolated exponent"] = best
            if relation == "modified-imd":
                scaled = target.ten_year_mm(DAY_MIN) * (INDEX_DURATION_MIN / DAY_MIN) ** best
                indexes["index by exponent"] = scaled
        try:
            indexes["Bell's index formula"] = others.bell_index().index_mm(target.mean_daily_max_mm)
            ratios["ghahraman-abkhezr", "fitted, "] = others.ghahraman_abkhezr()
        except InputError as error:
            notes.append(f"Not every relation could be fitted. {error}")
    for (name, variant), exponent in exponents.items():
        depth = power_law_depths(target.at(DAY_MIN), exponent, durations)
        yield name, variant, POWER_LAW_VALIDITY, depth
    for (name, prefix), ratio in ratios.items():
        for variant, index in indexes.items():
            depth = index[:, None, None] * ratio.ratios(durations, periods)
            yield name, prefix + variant, ratio.validity, depth


def _ranking(errors: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    def scores(rows: pd.DataFrame, prefix: str) -> pd.DataFrame:
        parts = {"bias_pct": rows.error_pct, "mae_pct": rows.error_pct.abs()}
        means = rows[_KEY].assign(**parts, rmse_pct=rows.error_pct**2).groupby(_KEY).mean()
        return means.assign(rmse_pct=means.rmse_pct**0.5).add_prefix(prefix)

    competitors = errors.groupby(["station_id", "duration_min", "return_period_yr"]).error_pct
    counts = competitors.transform("size")
    common = errors[counts == counts.max()]
    is_index = (errors.duration_min == INDEX_DURATION_MIN) & (
        errors.return_period_yr == INDEX_RETURN_PERIOD_YR
    )
    extent = errors.groupby(_KEY).agg(
        gauges=("station_id", "nunique"),
        shortest_min=("duration_min", "min"),
        longest_min=("duration_min", "max"),
    )
    table = scores(common, "").join(
        [scores(errors[is_index], "index_"), scores(errors, "range_"), extent], how="outer"
    )
    table = table.sort_values("rmse_pct").reset_index()
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    minutes, years = (
        f"{values.min():g}" + (f"–{values.max():g}" if values.nunique() > 1 else "")
        for values in (common.duration_min, common.return_period_yr)
    )
    return table, f"{minutes} min and {years} years"
