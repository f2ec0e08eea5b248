"""The settings of a daily-to-subdaily analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..choices import (
    AUTOMATIC,
    CORRECTED_GEV,
    DAILY_RELATIONS,
    INDEX_METHODS,
    MIN_YEARS,
    POWER_LAWS,
    RETURN_PERIODS_YR,
    USUAL_FIXED_DAY_FACTOR,
)
from ..errors import InputError
from ..records.screening import SCREEN, ScreenSettings

LARGEST_FIXED_DAY_FACTOR = 1.5


@dataclass(frozen=True)
class SubdailySettings:
    """With no durations, the usual ones within the relation's range are used.

    With no `fixed_day_factor`, the usual one is applied to maxima that state a step, and to gauges
    with whole-day durations only that state none. Maxima that state a step of 0 are never
    corrected. With no `screen`, the maxima are not even flagged.
    """

    relation: str = "imd"
    index_method: str = "daily-mean"
    distribution: str = AUTOMATIC
    durations_min: Sequence[float] = ()
    return_periods_yr: Sequence[float] = RETURN_PERIODS_YR
    fixed_day_factor: float | None = None
    extrapolate: bool = False
    min_years: int = MIN_YEARS
    screen: ScreenSettings | None = SCREEN

    def __post_init__(self) -> None:
        for value, known in ((self.relation, DAILY_RELATIONS), (self.index_method, INDEX_METHODS)):
            if value not in known:
                raise InputError(f"Unknown method '{value}'. Choose from {', '.join(known)}.")
        factor = self.fixed_day_factor
        if factor is not None and not 1 <= factor <= LARGEST_FIXED_DAY_FACTOR:
            raise InputError(
                f"The fixed-day factor is from 1 (none) to {LARGEST_FIXED_DAY_FACTOR:g}, usually "
                f"{USUAL_FIXED_DAY_FACTOR:g}, not {factor:g}."
            )

    @property
    def estimator(self) -> str:
        return CORRECTED_GEV if self.distribution == AUTOMATIC else self.distribution

    @property
    def uses_iranian_index(self) -> bool:
        return self.relation not in POWER_LAWS and self.index_method == "daily-mean"
