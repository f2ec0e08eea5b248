"""Ratios of any depth to the index, which is the 60-minute 10-year depth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..errors import InputError, some_of
from ..tables.number_lists import (
    typed_number,
    typed_words,
)

# Beyond this one power of duration no longer holds.
LONGEST_POWER_LAW_MIN = 120.0
_TYPED_INDEX_RATIO = (0.75, 1.33)


@dataclass(frozen=True)
class Validity:
    durations_min: tuple[float, float]
    return_periods_yr: tuple[float, float] = (2.0, 100.0)

    def covers(self, durations_min: ArrayLike, return_periods_yr: ArrayLike) -> np.ndarray:
        """Shaped (duration, return period)."""
        return np.outer(
            _within(durations_min, self.durations_min),
            _within(return_periods_yr, self.return_periods_yr),
        )

    def durations_among(self, durations_min: Sequence[float]) -> tuple[float, ...]:
        return tuple(d for d in durations_min if _within(d, self.durations_min))

    def breach(self, durations_min: Sequence[float], return_periods_yr: Sequence[float]) -> str:
        """Such as "holds for 5–120 min, not for 360 min"; empty when all are inside."""
        parts = []
        for values, limits, unit in (
            (durations_min, self.durations_min, "min"),
            (return_periods_yr, self.return_periods_yr, "years"),
        ):
            if outside := [f"{value:g}" for value in values if not _within(value, limits)]:
                parts.append(
                    f"holds for {limits[0]:g}–{limits[1]:g} {unit}, not for {some_of(outside)} "
                    f"{unit}"
                )
        return ", and ".join(parts)


POWER_LAW_VALIDITY = Validity((5.0, DAY_MIN), (1.0, np.inf))


@dataclass(frozen=True)
class RatioRelation:
    """(offset + factor t^power) (a1 + a2 ln(T - a3)), with t in units of `unit_min` minutes.

    >>> round(float(PUBLISHED["bell"].ratios([60], [10])[0, 0]), 2)
    1.01
    """

    offset: float
    factor: float
    power: float
    a1: float
    a2: float
    a3: float
    validity: Validity
    unit_min: float = 1.0

    def ratios(self, durations_min: ArrayLike, return_periods_yr: ArrayLike) -> np.ndarray:
        """Shaped (duration, return period); 0 where either term is not positive."""
        time = np.asarray(durations_min, dtype=float) / self.unit_min
        excess = np.maximum(np.asarray(return_periods_yr, dtype=float) - self.a3, 1e-300)
        return np.outer(
            np.maximum(self.offset + self.factor * time**self.power, 0),
            np.maximum(self.a1 + self.a2 * np.log(excess), 0),
        )

    def formula(self) -> str:
        duration = f"{self.factor:.4g}·t^{self.power:.4g}"
        if self.offset:
            duration = f"({self.offset:.4g} + {duration})"
        period = f"(T {'−' if self.a3 > 0 else '+'} {abs(self.a3):.4g})" if self.a3 else "T"
        return (
            f"R(t, T) = {duration}·({self.a1:.4g} + {self.a2:.4g}·ln {period})·R(60 min, 10 yr), "
            f"with t in {'hours' if self.unit_min == 60 else 'minutes'}"
        )


PUBLISHED = {
    "bell": RatioRelation(-0.50, 0.54, 0.25, 0.52, 0.21, 0.0, Validity((5, 120))),
    "vaziri": RatioRelation(
        -0.2483, 1.2577, 0.3177, 0.4740, 0.2335, 0.5099, Validity((15, 480)), 60
    ),
    "iran-short": RatioRelation(
        0.3710, 0.6184, 0.4484, 0.4524, 0.2471, 0.6, Validity((15, 120)), 60
    ),
    "iran-long": RatioRelation(
        -0.2420, 1.2452, 0.2674, 0.4055, 0.2636, 0.44, Validity((15, 1200)), 60
    ),
    # `fit_ghahraman_abkhezr` on the baseline storms of Farahnakian and Ghazavi (2024).
    "kashan": RatioRelation(
        0.0, 0.1348, 0.4880, 0.4703, 0.2364, 0.6058, Validity((10, 120), (2, 50))
    ),
}


def parse_coefficients(text: str, names: Sequence[str]) -> tuple[float, ...]:
    """Numbers in the order of `names`.

    >>> parse_coefficients("0.9; −۰٫۱", ["α", "β"])
    (0.9, -0.1)
    """
    numbers = tuple(map(typed_number, typed_words(text)))
    if len(numbers) != len(names) or not np.isfinite(numbers).all():
        raise InputError(
            f"Type {len(names)} numbers, {', '.join(names)}, with a point for decimals, "
            f"not '{text}'."
        )
    return numbers


def typed_ghahraman_abkhezr(text: str) -> RatioRelation:
    """A t^B (a1 + a2 ln(T - a3)) from "A, B, a1, a2, a3", with t in minutes."""
    a, b, a1, a2, a3 = parse_coefficients(text, ["A", "B", "a1", "a2", "a3"])
    if not (a > 0 and 0 < b < 1 and a2 > 0 and a3 < 2):
        raise InputError(
            "Ghahraman–Abkhezr needs A and a2 above 0, B between 0 and 1, and a3 below 2. The "
            "order is A, B, a1, a2, a3."
        )
    relation = RatioRelation(0.0, a, b, a1, a2, a3, Validity((5, LONGEST_POWER_LAW_MIN)))
    at_index = relation.ratios([INDEX_DURATION_MIN], [INDEX_RETURN_PERIOD_YR])[0, 0]
    if not _TYPED_INDEX_RATIO[0] < at_index < _TYPED_INDEX_RATIO[1]:
        raise InputError(
            f"These Ghahraman–Abkhezr coefficients give {at_index:.2f} times the index at 60 min "
            "and 10 years, where they should give about 1. The order is A, B, a1, a2, a3, for t "
            "in minutes; if A is for hours, divide it by 60^B."
        )
    return relation


def fit_ghahraman_abkhezr(
    durations_min: ArrayLike, return_periods_yr: ArrayLike, ratios: np.ndarray
) -> RatioRelation:
    """Fit ratios to the index, shaped (duration, return period), by least squares on logarithms.

    A and (a1, a2) can trade any factor, so the frequency term is set to 1 at 10 years.
    """
    durations, periods = (np.asarray(a, dtype=float) for a in (durations_min, return_periods_yr))
    if len(durations) < 2 or len(periods) < 3:
        raise InputError(
            "Fitting Ghahraman–Abkhezr needs at least two durations up to "
            f"{LONGEST_POWER_LAW_MIN:g} min, and three return periods."
        )
    logs = np.log(ratios)
    power, log_factor = np.polyfit(np.log(durations), logs.mean(axis=1), 1)
    growth = np.exp(logs.mean(axis=0) - logs.mean())

    def line(a3: float) -> tuple[np.ndarray, float]:
        design = np.column_stack([np.ones(len(periods)), np.log(periods - a3)]) / growth[:, None]
        solution = np.linalg.lstsq(design, np.ones(len(periods)), rcond=None)[0]
        return solution, float(((design @ solution - 1) ** 2).sum())

    a3 = float(
        scipy.optimize.minimize_scalar(lambda a: line(a)[1], bounds=(-5, 0.99), method="bounded").x
    )
    a1, a2 = line(a3)[0]
    at_index = a1 + a2 * np.log(INDEX_RETURN_PERIOD_YR - a3)
    validity = Validity((durations.min(), durations.max()), (periods.min(), periods.max()))
    factor = np.exp(log_factor) * at_index
    return RatioRelation(0.0, factor, power, a1 / at_index, a2 / at_index, a3, validity)


def index_from_daily_mean(mean_daily_max_mm: ArrayLike) -> np.ndarray:
    """The index from the mean annual maximum of daily readings (Farahnakian and Ghazavi, eq. 2)."""
    return np.exp(-0.993) * np.asarray(mean_daily_max_mm, dtype=float) ** 1.06


@dataclass(frozen=True)
class BellIndex:
    """The index as (alpha - beta ln X) X; `fitted_range_mm` spans the X that it was fitted to."""

    alpha: float
    beta: float
    fitted_range_mm: tuple[float, float] = (0.0, np.inf)

    def index_mm(self, mean_daily_max_mm: ArrayLike) -> np.ndarray:
        daily = np.asarray(mean_daily_max_mm, dtype=float)
        return (self.alpha - self.beta * np.log(daily)) * daily


def fit_bell_index(mean_daily_max_mm: np.ndarray, index_mm: np.ndarray) -> BellIndex:
    """Beta is 0 unless at least five gauges differ enough in X to show it."""
    logs, share = np.log(mean_daily_max_mm), index_mm / mean_daily_max_mm
    span = float(mean_daily_max_mm.min()), float(mean_daily_max_mm.max())
    if len(logs) < 5 or np.ptp(logs) < 0.2:
        return BellIndex(float(share.mean()), 0.0, span)
    gradient, alpha = np.polyfit(logs, share, 1)
    return BellIndex(float(alpha), -float(gradient), span)


def _within(values: ArrayLike, limits: tuple[float, float]) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    return (numbers >= limits[0]) & (numbers <= limits[1])
