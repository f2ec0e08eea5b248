"""Sub-daily DDF tables from annual maxima of daily rain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.ordering import ordered_ddf
from ..ddf.table import ddf_table
from ..errors import InputError, some_of
from ..frequency.site_fit import fit_site
from ..frequency.site_samples import usable_samples
from ..number_lists import checked_return_periods
from ..progress import SILENT, Progress
from .calibration import Calibration, Coefficients, resolve_coefficients
from .choices import (
    DAY_MIN,
    DURATIONS_MIN,
    RELATIONS,
    USUAL_FIXED_DAY_FACTOR,
)
from .relations import (
    POWER_LAW_VALIDITY,
    index_from_daily_mean,
)
from .settings import SubdailySettings


@dataclass(frozen=True)
class SubdailyResult:
    """`gauges` holds what each gauge's curves were built from; `method` says how, in words."""

    ddf: pd.DataFrame
    gauges: pd.DataFrame
    method: tuple[str, ...]
    notes: tuple[str, ...]


def power_law_depths(
    daily_mm: np.ndarray, exponents: ArrayLike, durations_min: ArrayLike
) -> np.ndarray:
    """P24 (t / 24 h)^n, from (gauge, return period) to (gauge, duration, return period)."""
    share = (np.asarray(durations_min, dtype=float) / DAY_MIN) ** np.asarray(exponents).reshape(
        -1, 1
    )
    return share[:, :, None] * daily_mm[:, None, :]


def subdaily_ddf(
    maxima: pd.DataFrame,
    settings: SubdailySettings | None = None,
    calibration: Calibration | None = None,
    progress: Progress = SILENT,
) -> SubdailyResult:
    """Uses only the 1440-minute rows of `maxima`."""
    settings = settings or SubdailySettings()
    periods = checked_return_periods(settings.return_periods_yr)
    samples, notes = usable_samples(maxima, settings.min_years, [DAY_MIN])
    daily = [gauge[DAY_MIN].depth_mm for gauge in samples.values()]
    coefficients = resolve_coefficients(
        settings, calibration or Calibration(), list(samples), progress.part(0, 0.6)
    )
    durations = _checked_durations(settings, coefficients, periods, notes)
    daily_mm = settings.fixed_day_factor * np.array(
        [
            fit_site(settings.distribution, sample).depths([*periods, INDEX_RETURN_PERIOD_YR])
            for sample in progress.part(0.6, 1).each(daily)
        ]
    )
    gauges = pd.DataFrame(
        {
            "station_id": list(samples),
            "years": [len(sample) for sample in daily],
            "mean_daily_max_mm": [sample.mean() for sample in daily],
            "fixed_day_factor": settings.fixed_day_factor if _corrects(coefficients) else 1.0,
        }
    )
    if coefficients.exponents is not None:
        gauges["exponent"] = coefficients.exponents
    if coefficients.ratio is None:
        depth = power_law_depths(daily_mm[:, :-1], gauges.exponent, durations)
    else:
        gauges["index_mm"] = _index_mm(gauges, daily_mm[:, -1:], coefficients, notes)
        ratios = coefficients.ratio.ratios(durations, periods)
        _refuse_zero_ratios(settings.relation, ratios, durations, periods)
        depth = gauges.index_mm.to_numpy()[:, None, None] * ratios
    usable = np.isfinite(depth).all(axis=(1, 2))
    if not usable.all():
        problem = (
            f"No depths for {some_of(gauges.station_id[~usable])}: the exponent is missing, the "
            "index is not positive, or the distribution cannot be fitted."
        )
        if not usable.any():
            raise InputError(problem)
        notes.append(problem)
    gauges, depth, daily_mm = gauges[usable], depth[usable], daily_mm[usable, :-1]
    ordered = ordered_ddf(ddf_table(gauges.station_id, durations, periods, depth))
    within_a_day = depth[:, np.array(durations) < DAY_MIN]
    exceeds_daily = (within_a_day > daily_mm[:, None, :] * (1 + 1e-9)).any(axis=(1, 2))
    notes += [
        *coefficients.notes,
        _fixed_day_note(settings.fixed_day_factor, coefficients),
        *_cautions(gauges, exceeds_daily, periods[-1]),
        *ordered.notes,
    ]
    return SubdailyResult(ordered.table, gauges, coefficients.method, tuple(notes))


def _checked_durations(
    settings: SubdailySettings,
    coefficients: Coefficients,
    periods: Sequence[float],
    notes: list[str],
) -> Sequence[float]:
    validity = coefficients.ratio.validity if coefficients.ratio else POWER_LAW_VALIDITY
    durations = sorted(set(settings.durations_min)) or validity.durations_among(DURATIONS_MIN)
    if breach := validity.breach(durations, periods):
        problem = f"The relation '{RELATIONS[settings.relation]}' {breach}."
        if not settings.extrapolate:
            raise InputError(
                f"{problem} Leave those out, choose another relation, or allow 'Go beyond the "
                "range of the relation'."
            )
        notes.append(f"{problem} Those depths are extrapolated.")
    return durations


def _refuse_zero_ratios(
    relation: str, ratios: np.ndarray, durations: Sequence[float], periods: Sequence[float]
) -> None:
    if not (ratios > 0).all():
        row, column = np.argwhere(ratios <= 0)[-1]
        raise InputError(
            f"The relation '{RELATIONS[relation]}' gives no positive depth at {durations[row]:g} "
            f"min and {periods[column]:g} years."
        )


def _index_mm(
    gauges: pd.DataFrame,
    ten_year_daily_mm: np.ndarray,
    coefficients: Coefficients,
    notes: list[str],
) -> np.ndarray:
    mean_daily = (gauges.mean_daily_max_mm * gauges.fixed_day_factor).to_numpy()
    if coefficients.exponents is not None:
        return power_law_depths(ten_year_daily_mm, gauges.exponent, [INDEX_DURATION_MIN]).ravel()
    if coefficients.bell is None:
        return index_from_daily_mean(mean_daily)
    low, high = coefficients.bell.fitted_range_mm
    if len(outside := gauges.station_id[(mean_daily < low) | (mean_daily > high)]):
        notes.append(
            f"Bell's index formula was fitted to mean daily maxima of {low:.0f}–{high:.0f} mm, "
            f"and is extrapolated at {some_of(outside)}."
        )
    index = coefficients.bell.index_mm(mean_daily)
    return np.where(index > 0, index, np.nan)


def _corrects(coefficients: Coefficients) -> bool:
    """The Iranian index formula takes daily readings as they are."""
    return coefficients.exponents is not None or coefficients.bell is not None


def _fixed_day_note(factor: float, coefficients: Coefficients) -> str:
    if not _corrects(coefficients):
        return (
            "No fixed-day correction was applied: the Iranian index formula takes daily readings "
            "as they are."
        )
    if factor > 1:
        return f"A fixed-day correction was applied: daily maxima were multiplied by {factor:g}."
    return (
        "No fixed-day correction was applied. If the maxima are uncorrected readings at a fixed "
        f"hour, the largest 24 hours are about {USUAL_FIXED_DAY_FACTOR:g} times as much, and so "
        "are all these depths."
    )


def _cautions(gauges: pd.DataFrame, exceeds_daily: np.ndarray, longest_yr: float) -> list[str]:
    cautions = {
        "The relation gives more rain in part of a day than the gauge's own daily depth of the "
        "same return period": exceeds_daily,
        f"The {longest_yr:g}-year depth lies beyond twice the length of the record": (
            2 * gauges.years < longest_yr
        ),
    }
    return [
        f"{text}: {some_of(gauges.station_id[applies])}."
        for text, applies in cautions.items()
        if applies.any()
    ]
