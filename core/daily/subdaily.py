"""Sub-daily DDF tables from annual maxima of daily rain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..choices import (
    BOOTSTRAP_SAMPLES,
    DAILY_RELATIONS,
    DAY_MIN,
    INDEX_DURATION_MIN,
    INDEX_RETURN_PERIOD_YR,
    SEED,
    USUAL_DURATIONS_MIN,
)
from ..ddf.table import ddf_table, ordered_ddf
from ..errors import InputError, some_of
from ..frequency.site_fit import fit_site, random_stream
from ..frequency.site_samples import usable_samples
from ..progress import SILENT, Progress
from ..settings.gauges import SubdailySettings
from ..tables.labels import INFERRED, RECORDED, is_simulated, labelled
from ..tables.number_lists import checked_return_periods
from ..tables.result import ResultShape
from .calibration import Calibration, Coefficients, resolve_coefficients
from .preparation import prepared_daily
from .relations import POWER_LAW_VALIDITY, index_from_daily_mean
from .uncertainty import ratio_variance, widened_band


@dataclass(frozen=True, repr=False)
class SubdailyResult(ResultShape):
    """`gauges` holds what each gauge's curves were built from; `method` says how, in words."""

    ddf: pd.DataFrame
    gauges: pd.DataFrame
    method: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.ddf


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
    settings, calibration = settings or SubdailySettings(), calibration or Calibration()
    periods = checked_return_periods(settings.return_periods_yr)
    prepared = prepared_daily(maxima, calibration.stations, settings)
    samples, notes = usable_samples(prepared.table, settings.min_years, [DAY_MIN])
    notes += prepared.notes
    coefficients = resolve_coefficients(settings, calibration, list(samples), progress.part(0, 0.6))
    durations = _checked_durations(settings, coefficients, periods, notes)
    gauges = _gauge_table(prepared.table, list(samples))
    # Shaped (depth or limit, gauge, return period); the last return period is the index's.
    daily = np.stack(
        [
            _daily_depths(station, samples[station][DAY_MIN].depth_mm, settings.estimator, periods)
            for station in progress.part(0.6, 1).each(list(samples))
        ],
        axis=1,
    )
    daily_mm, limits = daily[0], daily[1:] / np.where(daily[0] > 0, daily[0], np.nan)
    if coefficients.exponents is not None:
        gauges["exponent"] = coefficients.exponents
    if coefficients.ratio is None:
        depth = power_law_depths(daily_mm[:, :-1], gauges.exponent, durations)
        limits, variance = limits[..., :-1], coefficients.power_law_error.variance(durations)
        band = widened_band(depth, limits[:, :, None], variance[:, None])
    else:
        gauges["index_mm"] = _index_mm(gauges, daily_mm[:, -1:], coefficients, notes)
        ratios = coefficients.ratio.ratios(durations, periods)
        _refuse_zero_ratios(settings.relation, ratios, durations, periods)
        depth = gauges.index_mm.to_numpy()[:, None, None] * ratios
        # The 10-year depth's limits serve for an index from the mean too, which is a little surer.
        variance = _index_variance(coefficients) + ratio_variance(durations, periods)
        band = widened_band(depth, np.nan_to_num(limits[:, :, None, -1:], nan=1.0), variance)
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
    lower, upper = (limit[usable] for limit in band)
    ordered = ordered_ddf(ddf_table(gauges.station_id, durations, periods, depth, lower, upper))
    is_recorded = (ordered.table.duration_min == DAY_MIN) & (coefficients.ratio is None)
    ddf = ordered.table.assign(basis=np.where(is_recorded, RECORDED, INFERRED))
    within_a_day = depth[:, np.array(durations) < DAY_MIN]
    exceeds_daily = (within_a_day > daily_mm[:, None, :] * (1 + 1e-9)).any(axis=(1, 2))
    if not is_recorded.all():
        notes.append(
            f"Depths are inferred from daily rain by '{DAILY_RELATIONS[settings.relation]}', "
            "where the column basis says so. Their band includes the error of that relation."
        )
    notes += [*coefficients.notes, *_cautions(gauges, exceeds_daily, periods[-1]), *ordered.notes]
    ddf = labelled(ddf, is_simulated(maxima, calibration.recording, calibration.stations))
    return SubdailyResult(ddf, gauges, coefficients.method, tuple(notes))


def _gauge_table(prepared: pd.DataFrame, station_ids: Sequence[str]) -> pd.DataFrame:
    """A gauge's `fixed_day_factor` is the mean over its years, which may have several steps."""
    records = prepared[prepared.duration_min == DAY_MIN].groupby("station_id", observed=True)
    given = records.given_mm.mean()
    columns = {
        "years": records.depth_mm.count(),
        "mean_daily_max_mm": given,
        "fixed_day_factor": (records.depth_mm.mean() / given).round(9),
    }
    return pd.DataFrame(columns).loc[station_ids].reset_index()


def _daily_depths(
    station: str, depth_mm: np.ndarray, estimator: str, return_periods_yr: Sequence[float]
) -> np.ndarray:
    """Depths and their 90 % sampling limits as rows, for these return periods and the index's."""
    periods = [*return_periods_yr, INDEX_RETURN_PERIOD_YR]
    fit = fit_site(estimator, depth_mm)
    depth = fit.depths(periods)
    if not np.isfinite(depth).all():
        return np.full((3, len(periods)), np.nan)
    draws = fit.depth_draws(len(depth_mm), periods, BOOTSTRAP_SAMPLES, random_stream(SEED, station))
    if len(draws):
        low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    else:
        low = high = np.full_like(depth, np.nan)
    return np.array([depth, np.minimum(low, depth), np.maximum(high, depth)])


def _index_variance(coefficients: Coefficients) -> float:
    if coefficients.exponents is None:
        return coefficients.index_sd**2
    return float(coefficients.power_law_error.variance([INDEX_DURATION_MIN])[0])


def _checked_durations(
    settings: SubdailySettings,
    coefficients: Coefficients,
    periods: Sequence[float],
    notes: list[str],
) -> Sequence[float]:
    validity = coefficients.ratio.validity if coefficients.ratio else POWER_LAW_VALIDITY
    durations = sorted(set(settings.durations_min)) or validity.durations_among(USUAL_DURATIONS_MIN)
    if breach := validity.breach(durations, periods):
        problem = f"The relation '{DAILY_RELATIONS[settings.relation]}' {breach}."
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
            f"The relation '{DAILY_RELATIONS[relation]}' gives no positive depth at "
            f"{durations[row]:g} min and {periods[column]:g} years."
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
