"""The settings of the steps that start from design depths: formulas, climate, storms and sheets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .. import choices
from ..tables.number_lists import SEMICOLONS, typed_items
from . import common
from .declaration import Settings, choice, group, number, numbers, switch, text
from .gauges import RelationSettings, ScreenSettings, SubdailySettings
from .pages import PageStyle


def parse_site_ids(text: str) -> list[str]:
    """Semicolons separate ids, since a name may hold commas and spaces.

    >>> parse_site_ids("Kashan; Bam, east;")
    ['Kashan', 'Bam, east']
    """
    return typed_items(text, SEMICOLONS)


def _pathway_key(name: str) -> str:
    """
    >>> _pathway_key("SSP2-4.5")
    'ssp245'
    """
    return "".join(filter(str.isalnum, name.lower()))


def _year(label: str, **more: Any) -> Any:
    return number(
        label,
        least=choices.FIRST_WARMING_YEAR,
        most=choices.LAST_WARMING_YEAR,
        help="It is Gregorian. Add 621 to a Solar Hijri year.",
        zero_is_unset=True,
        **more,
    )


def _peak() -> Any:
    return number(
        "Peak position (share of the duration, 0 to 1)",
        least=0,
        most=1,
        help="If it is not set or estimated, the peak is in the middle.",
        advanced=True,
    )


@dataclass(frozen=True)
class IdfSettings(Settings):
    b_min: float | None = number("B (min; fitted if empty)", least=0)
    shortest_min: float | None = number(
        "Shortest duration to fit (min; all if empty)", least=0, zero_is_unset=True
    )
    longest_min: float | None = number(
        "Longest duration to fit (min; all if empty)", least=0, zero_is_unset=True
    )


@dataclass(frozen=True)
class WarmingSettings(Settings):
    """All may be unset, for no warming. `climate.warming.Warming` is one that is complete."""

    degrees_c: float | None = number(
        "Or global warming since the records (°C)",
        least=0,
        most=8,
        flag="--warming",
        parameter="WARMING",
        zero_is_unset=True,
    )
    pathway: str = choice(
        "Emission scenario",
        choices.PATHWAYS,
        parse=_pathway_key,
        other_flag="--scenario",
        later=True,
    )
    year: float | None = _year("Year to design for (such as 2050)")
    records_year: float | None = _year("Middle year of the gauges' records (the study's if empty)")
    rate_percent: float | None = number(
        "Rise for each degree (%; if empty, 15 up to 1 hour and 8 from 24 hours)",
        least=1,
        most=30,
        help="Type 7 for 7 %.",
        advanced=True,
        zero_is_unset=True,
    )


@dataclass(frozen=True)
class ClimateSettings(Settings):
    baseline_period: str = text("Baseline period (such as 1971-2000; empty for all years)")
    future_periods: str = text("Future periods (such as 2041-2070, 2071-2100)")
    factors: str = text("Or change factors (such as 1.2, or 2: 1.1, 100: 1.3)")
    warming: WarmingSettings = field(default=WarmingSettings(), metadata=group())
    method: str = choice("Method", choices.CLIMATE_METHODS)
    min_coverage: float = common.min_coverage(advanced=True)
    daily: SubdailySettings = field(
        default=SubdailySettings(),
        metadata=group(without=ScreenSettings.declared(), advanced=True),
    )
    typed: RelationSettings = field(default=RelationSettings(), metadata=group())


# The settings that serve only the method "repeat".
OF_REPEATING = (
    "relation",
    "index_method",
    "durations_min",
    "return_periods_yr",
    "fixed_day_factor",
    "extrapolate",
    *RelationSettings.declared(),
)


@dataclass(frozen=True)
class PatternChoice(Settings):
    """Which pattern of a table to use. A setting that the table does not vary is not needed."""

    duration_class: str = choice(
        "Duration class of the pattern",
        choices.PATTERN_CLASSES,
        name="pattern_class",
        advanced=True,
    )
    quartile: str = choice("Huff quartile", choices.QUARTILES)
    probability_pct: float = number("Huff probability (%)", 50.0, least=0, most=100)
    group: str = text(
        "Station or region of the pattern (else each site's own)",
        name="pattern_group",
        advanced=True,
    )


@dataclass(frozen=True)
class CurveChoice(Settings):
    """Which curves of a DDF table become storms."""

    return_periods_yr: Sequence[float] = numbers(
        "Return periods (years; if empty, all in the DDF table)",
        flag="--return-period",
        required=True,
    )
    site_ids: Sequence[str] = text(
        "Site ids, separated by semicolons (if empty, all in the DDF table)",
        (),
        parse=parse_site_ids,
        flag="--site",
    )
    extrapolate: bool = switch(
        "Allow extrapolation beyond the DDF table's durations", advanced=True
    )


@dataclass(frozen=True)
class StormSettings(Settings):
    curves: CurveChoice = field(default=CurveChoice(), metadata=group())
    durations_min: Sequence[float] = numbers(
        "Storm durations (min)", (choices.SHEET_DURATION_MIN,), flag="--duration", required=True
    )
    step_min: float = number(
        "Time step (min)", 10.0, least=0, help="It must divide the duration.", required=True
    )
    method: str = choice("Method", choices.STORM_METHODS)
    peak: float | None = _peak()
    pattern: PatternChoice = field(default=PatternChoice(), metadata=group(advanced=True))
    design_on: str = common.design_on()


@dataclass(frozen=True)
class SheetSettings(Settings):
    storm_periods_yr: Sequence[float] = numbers(
        "Storm's return period (years)", (choices.SHEET_RETURN_PERIOD_YR,)
    )
    storm_durations_min: Sequence[float] = numbers("Storm's duration (min; 120 if empty)")
    method: str = choice("Storm's shape", choices.STORM_METHODS)
    partial_duration: bool = common.partial_duration()
    areal_reduction: str = common.areal_reduction()
    warming: WarmingSettings = field(default=WarmingSettings(), metadata=group())
    language: str = common.language()
    name: str = text("Name of the point", advanced=True)
    area_km2: float | None = number("Area that drains to the point (km²)", least=0, advanced=True)
    return_periods_yr: Sequence[float] = common.return_periods(advanced=True)
    durations_min: Sequence[float] = numbers("More durations for the table (min)", advanced=True)
    shortest_min: float | None = number(
        "Shortest duration of the formula (min; all if empty)",
        least=0,
        advanced=True,
        zero_is_unset=True,
    )
    longest_min: float | None = number(
        "Longest duration of the formula (min; all if empty)",
        least=0,
        advanced=True,
        zero_is_unset=True,
    )
    step_min: float | None = number(
        "Storm's time step (min; 10 if empty)", least=0, advanced=True, zero_is_unset=True
    )
    peak: float | None = _peak()
    pattern: PatternChoice = field(default=PatternChoice(), metadata=group(advanced=True))
    model_units: str = choice("Units of the runoff model", choices.EXPORT_UNITS, advanced=True)
    start: str = text(
        "Start of the storm, for the rain file and HEC-HMS", choices.EXPORT_START, advanced=True
    )
    design_on: str = common.design_on()
    style: PageStyle = field(default=PageStyle(), metadata=group())
