"""The settings of a daily-to-subdaily analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..choices import MIN_YEARS, RETURN_PERIODS_YR
from ..errors import InputError
from .choices import DAILY_DISTRIBUTION, INDEX_METHODS, RELATIONS, USUAL_FIXED_DAY_FACTOR

LARGEST_FIXED_DAY_FACTOR = 1.5


@dataclass(frozen=True)
class SubdailySettings:
    """With no durations, the usual ones within the relation's range are used."""

    relation: str = "imd"
    index_method: str = "daily-mean"
    distribution: str = DAILY_DISTRIBUTION
    durations_min: Sequence[float] = ()
    return_periods_yr: Sequence[float] = RETURN_PERIODS_YR
    fixed_day_factor: float = 1.0
    extrapolate: bool = False
    min_years: int = MIN_YEARS

    def __post_init__(self) -> None:
        for value, known in ((self.relation, RELATIONS), (self.index_method, INDEX_METHODS)):
            if value not in known:
                raise InputError(f"Unknown method '{value}'. Choose from {', '.join(known)}.")
        if not 1 <= self.fixed_day_factor <= LARGEST_FIXED_DAY_FACTOR:
            raise InputError(
                f"The fixed-day factor is from 1 (none) to {LARGEST_FIXED_DAY_FACTOR:g}, usually "
                f"{USUAL_FIXED_DAY_FACTOR:g}, not {self.fixed_day_factor:g}."
            )
