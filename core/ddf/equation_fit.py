"""Fitting the regional equations to the depths at a region's gauges."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np
from scipy import optimize

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from .equations import (
    FITTED_RETURN_PERIODS_YR,
    PAPER_DURATIONS_MIN,
    USUAL_BEND,
    Bend,
    Equation,
    PaperEquation,
)

_PERIODS = np.array(FITTED_RETURN_PERIODS_YR)
_TEN_YEARS = FITTED_RETURN_PERIODS_YR.index(INDEX_RETURN_PERIOD_YR)
_SLOPE_RANGE = (0.02, 0.98)
# The spread of c that is expected between regions; it keeps c modest where MAP hardly varies.
_PRIOR_SD_OF_C = 0.3


@dataclass(frozen=True)
class GaugeDepths:
    """`depth_mm` is (gauge, duration, fitted return period), NaN where a gauge has no record.

    Every gauge has 60 minutes. `map_mm` is NaN throughout when the network has no MAP.
    """

    durations_min: np.ndarray
    depth_mm: np.ndarray
    years: np.ndarray
    map_mm: np.ndarray

    @property
    def hourly_mm(self) -> np.ndarray:
        return self.depth_mm[:, list(self.durations_min).index(INDEX_DURATION_MIN)]

    @property
    def index_mm(self) -> np.ndarray:
        return self.hourly_mm[:, _TEN_YEARS]

    def duration_slopes(self) -> np.ndarray:
        """R(t, T) regressed on R(60, T) through the origin; NaN for a duration with no record."""
        hourly = np.where(np.isnan(self.depth_mm), 0, self.hourly_mm[:, None])
        with np.errstate(invalid="ignore"):
            return np.nansum(self.depth_mm * hourly, axis=(0, 2)) / np.sum(hourly**2, axis=(0, 2))

    def frequency_ratios(self, longest_min: float = np.inf) -> np.ndarray:
        """R(t, T) / R(t, 10), averaged over durations: (gauge, fitted return period)."""
        depths = self.depth_mm[:, self.durations_min <= longest_min]
        return np.nanmean(depths / depths[..., _TEN_YEARS, None], axis=1)


def fit_equation(gauges: GaugeDepths, slopes: np.ndarray) -> Equation:
    """`slopes` are the depth–duration slopes, one for each of the gauges' durations."""
    minutes = gauges.durations_min
    sides = minutes < INDEX_DURATION_MIN, minutes > INDEX_DURATION_MIN
    short, long = (_fit_bend(minutes[side], slopes[side]) for side in sides)
    ratios = gauges.frequency_ratios()
    # Least squares on relative error, since the ratios span a factor of three.
    decades = np.log10(_PERIODS / INDEX_RETURN_PERIOD_YR) / ratios.mean(axis=0)
    steepness = (ratios - 1) / ratios.mean(axis=0) @ decades / (decades @ decades)
    weights = gauges.years / gauges.years.sum()
    mean = float(np.clip(weights @ steepness, *_SLOPE_RANGE))
    if np.isnan(gauges.map_mm).any():
        return Equation(short, long, 0.0, mean, (1.0, 1.0))
    log_map = np.log10(gauges.map_mm)
    centre = float(weights @ log_map)
    offset, scatter = log_map - centre, weights @ (steepness - mean) ** 2 / len(weights)
    c = weights @ (offset * steepness) / (weights @ offset**2 + scatter / _PRIOR_SD_OF_C**2 + 1e-9)
    room = min(mean - _SLOPE_RANGE[0], _SLOPE_RANGE[1] - mean) / max(np.abs(offset).max(), 1e-9)
    c = float(np.clip(c, -room, room))
    map_range = float(gauges.map_mm.min()), float(gauges.map_mm.max())
    return Equation(short, long, c, mean - c * centre, map_range)


def fit_paper_equation(gauges: GaugeDepths, slopes: np.ndarray) -> PaperEquation | None:
    """By the paper's three regressions; None without a duration under 60 minutes."""
    shortest, longest = PAPER_DURATIONS_MIN
    used = (gauges.durations_min >= shortest) & (gauges.durations_min <= longest)
    if used.sum() < 2:
        return None
    b, log_a = np.polyfit(np.log(gauges.durations_min[used]), np.log(slopes[used]), 1)
    ratios, log_map = gauges.frequency_ratios(longest), np.log10(gauges.map_mm)
    if len(log_map) > 2 and np.ptp(log_map) > 1e-3:
        c, d = np.polyfit(log_map, ratios, 1)
    else:
        c, d = np.zeros(len(_PERIODS)), ratios.mean(axis=0)
    lines = np.polyfit(np.log10(_PERIODS), np.column_stack([c, d]), 1).T.ravel()
    return PaperEquation(float(np.exp(log_a)), float(b), *lines.tolist())


def r_squared(observed: np.ndarray, fitted: np.ndarray) -> float:
    spread = np.sum((observed - observed.mean()) ** 2)
    return float(1 - np.sum((observed - fitted) ** 2) / spread) if spread else np.nan


def _fit_bend(durations_min: np.ndarray, slopes: np.ndarray) -> Bend:
    if not len(slopes):
        return USUAL_BEND

    def misfit(parameters: np.ndarray) -> np.ndarray:
        # The faint pull on θ settles it when one duration leaves it free.
        errors = np.log(Bend(*parameters).ratio(durations_min) / slopes)
        return np.append(errors, 1e-4 * (parameters[0] - USUAL_BEND.theta_min))

    fit = optimize.least_squares(
        misfit, astuple(USUAL_BEND), bounds=([0, 0.01], [600, 0.99]), x_scale=[10, 0.1]
    )
    return Bend(*fit.x.tolist())
