"""The settings of the steps that take one gauge at a time, from its series to its depths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from .. import choices
from ..errors import InputError
from ..language.messages import term
from . import common
from .declaration import (
    Settings,
    choice,
    column,
    group,
    number,
    numbers,
    several,
    switch,
    text,
    whole,
)

LARGEST_FIXED_DAY_FACTOR = 1.5
_FEWEST_BOOTSTRAP_SAMPLES = 100


@dataclass(frozen=True)
class MaximaSettings(Settings):
    durations_min: Sequence[float] = numbers(
        "Durations (min; if empty, the usual ones that the step allows)"
    )
    year_type: str = common.year_type()
    min_coverage: float = common.min_coverage()
    correction: str = choice("Fixed-interval correction", choices.CORRECTIONS)
    water_year_month: int = whole(
        "First month of a Gregorian water year",
        choices.WATER_YEAR_MONTH,
        least=1,
        most=12,
        advanced=True,
    )


@dataclass(frozen=True)
class ScreenSettings(Settings):
    enabled: bool = switch(
        term("Set aside gross errors and part-years"),
        True,
        help="So are gauges that are plainly wrong. Without the screen all are flagged, but used.",
        name="screen",
    )
    keep: str = text(term("Keep despite the screen (stations or years, as 26500:2015; 18700)"))
    drop: str = text(term("Also set aside (stations or years)"))


@dataclass(frozen=True)
class AtSiteSettings(Settings):
    method: str = choice(
        "Distribution",
        choices.AT_SITE_METHODS,
        choices.CORRECTED_GEV,
        help="A best fit is chosen for each station among the distributions to test.",
        name="distribution",
    )
    candidates: Sequence[str] = several(
        "Distributions to test", choices.ESTIMATORS, offered=tuple(choices.FAMILIES), advanced=True
    )
    durations_min: Sequence[float] = numbers("Durations (min; empty for all)")
    return_periods_yr: Sequence[float] = common.return_periods()
    min_years: int = common.min_years_at_site()
    bootstrap_samples: int = whole(
        "Bootstrap samples (0 for no band)",
        choices.BOOTSTRAP_SAMPLES,
        least=0,
        most=choices.MOST_BOOTSTRAP_SAMPLES,
        parameter="SAMPLES",
        advanced=True,
    )
    seed: int = common.seed()
    fixed_intervals: str = choice(
        "Maxima read at fixed intervals", choices.FIXED_INTERVALS, advanced=True, later=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method in choices.CRITERIA and not self.candidates:
            raise InputError("Tick at least one distribution to choose from.")
        if 0 < self.bootstrap_samples < _FEWEST_BOOTSTRAP_SAMPLES:
            raise InputError(
                f"Use {_FEWEST_BOOTSTRAP_SAMPLES} to {choices.MOST_BOOTSTRAP_SAMPLES:,} bootstrap "
                "samples, or 0 for no band."
            )


@dataclass(frozen=True)
class ScalingSettings(Settings):
    region_field: str = column("Region field")
    durations_min: Sequence[float] = numbers(
        "Durations besides 24 hours (min; empty for all shorter ones)"
    )
    min_years: int = common.min_years_at_site()


@dataclass(frozen=True)
class SubdailySettings(Settings):
    """With no `fixed_day_factor`, the usual one is applied to maxima that state a step, and to
    gauges with whole-day durations only that state none. Maxima that state a step of 0 are never
    corrected. With `screen` as None, the maxima are not even flagged.
    """

    relation: str = choice("Relation", choices.DAILY_RELATIONS)
    index_method: str = choice(
        "60-minute 10-year depth (for Bell, Vaziri, Iran and Ghahraman–Abkhezr)",
        choices.INDEX_METHODS,
        advanced=True,
    )
    distribution: str = choice(
        "Distribution of the maxima",
        choices.CLIMATE_DISTRIBUTIONS,
        choices.AUTOMATIC,
        advanced=True,
    )
    durations_min: Sequence[float] = numbers(
        "Durations (min; empty for the usual ones in its range)"
    )
    return_periods_yr: Sequence[float] = common.return_periods()
    fixed_day_factor: float | None = number(
        "Fixed-day factor (if not set, 1.13 for readings at a fixed hour; 1 for none)",
        least=1,
        most=LARGEST_FIXED_DAY_FACTOR,
        advanced=True,
    )
    extrapolate: bool = switch("Go beyond the range of the relation", advanced=True)
    min_years: int = common.min_years_at_site()
    screen: ScreenSettings | None = field(
        default=ScreenSettings(), metadata=group(may_be_none=True, advanced=True, later=True)
    )

    @property
    def estimator(self) -> str:
        is_automatic = self.distribution == choices.AUTOMATIC
        return choices.CORRECTED_GEV if is_automatic else self.distribution

    @property
    def uses_iranian_index(self) -> bool:
        return self.relation not in choices.POWER_LAWS and self.index_method == "daily-mean"


@dataclass(frozen=True)
class RelationSettings(Settings):
    """The numbers of a daily-to-subdaily relation, where they are typed and not calibrated."""

    exponent: float | None = number(
        "Depth exponent (for modified IMD and simple scaling)", advanced=True
    )
    coefficients: str = text("Ghahraman–Abkhezr A, B, a1, a2, a3 (t in minutes)", advanced=True)
    bell_coefficients: str = text(
        "α, β of Bell's formula for the 60-minute 10-year depth", advanced=True
    )
