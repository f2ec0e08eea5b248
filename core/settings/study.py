"""The settings of the regional study, of its parts, and of the depths that are drawn from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from .. import choices
from ..errors import InputError
from ..language.messages import msg, term
from ..tables.number_lists import checked_return_periods
from . import common
from .declaration import (
    Setting,
    Settings,
    choice,
    column,
    columns,
    group,
    number,
    numbers,
    switch,
    text,
    whole,
)
from .gauges import ScreenSettings
from .pages import PageStyle

MOST_FOLDS = 50
_WHY_FOUR_YEARS = term("L-kurtosis needs four values.")
_METHODS_OF_DEPTHS = {
    choices.AUTOMATIC: msg("That of the study, or the equations when an index raster is given"),
    **choices.METHODS,
}


@dataclass(frozen=True)
class ClusterSettings(Settings):
    method: str = choice(term("Clustering method"), choices.CLUSTER_METHODS, name="cluster_method")
    variables: tuple[str, ...] = columns(
        term("Fields to cluster on (mean annual precipitation, longitude and latitude if empty)"),
        choices.CLUSTER_VARIABLES,
        name="cluster_fields",
    )
    regions: int = whole(
        term("Number of regions (0: by silhouette)"), 0, least=0, parameter="REGION_COUNT"
    )
    choose_variables: bool = switch(
        term("Choose among those fields by cophenetic correlation"),
        name="choose_fields",
        advanced=True,
    )
    seed: int = common.seed()


@dataclass(frozen=True)
class RegionTestSettings(Settings):
    region_field: str = column("Region field", "region", required=True)
    durations_min: Sequence[float] = numbers("Durations (min; all if empty)")
    min_years: int = whole(
        "Shortest record (years)",
        choices.MIN_YEARS,
        least=choices.FEWEST_YEARS,
        help=_WHY_FOUR_YEARS,
    )
    simulations: int = common.simulations()
    seed: int = common.seed()


@dataclass(frozen=True)
class StudySettings(Settings):
    """The report lists these, so each label is a `term`. A new one goes at the end."""

    method: str = choice(
        term("Method for the map and the DDF table"),
        choices.METHODS,
        offered=("spatial", "equations"),
        advanced=True,
    )
    screen: ScreenSettings = field(default=ScreenSettings(), metadata=group(advanced=True))
    min_years: int | None = whole(
        term("Shortest record to use (years; 5 if not set)"),
        least=choices.FEWEST_YEARS,
        help=_WHY_FOUR_YEARS,
        advanced=True,
        zero_is_unset=True,
    )
    region_field: str = column(term("Your own regions, in place of clusters"), advanced=True)
    cluster: ClusterSettings = field(default=ClusterSettings(), metadata=group(advanced=True))
    refine: bool | None = switch(
        term("Split heterogeneous regions (if on, also your own)"),
        None,
        when_unset=term("Refine the clusters until they pass the H test (if off, keep them plain)"),
        help=term(
            "By default only clusters are refined, and not your own regions or a number of regions "
            "that you gave. With no refining, the clusters are those of Ghahraman et al. (2010)."
        ),
        advanced=True,
    )
    assignment: str = choice(
        term("Assign ungauged places to regions by"), choices.ASSIGNMENTS, advanced=True
    )
    distribution: str = choice(term("Distribution"), choices.GROWTH_DISTRIBUTIONS, advanced=True)
    return_periods_yr: tuple[float, ...] = common.return_periods()
    simulations: int = common.simulations()
    folds: int = whole(
        term("Folds of cross-validation (0 skips it)"),
        choices.FOLDS,
        least=0,
        most=MOST_FOLDS,
        advanced=True,
    )
    seed: int = common.seed()
    relation: str = choice(
        term("What brings the heaviest rain? (for durations that few gauges or none record)"),
        choices.RELATIONS,
        later=True,
    )
    exponent: float | None = number(
        term("Exponent of the modified IMD relation"),
        least=0.05,
        most=0.95,
        help="Depth grows as this power of duration.",
        advanced=True,
        zero_is_unset=True,
    )
    daily_maxima: str = choice(
        term("Daily maxima that state no step"),
        choices.DAILY_MAXIMA,
        help="It applies to gauges that have whole-day durations only, and no step_min.",
        advanced=True,
        later=True,
    )
    year_type: str = common.year_type(advanced=True, later=True)
    min_coverage: float = common.min_coverage(advanced=True, later=True)

    @property
    def states_regions(self) -> bool:
        """Whether the user drew the regions or gave their number."""
        return bool(self.region_field or self.cluster.regions)

    @property
    def refines(self) -> bool:
        return not self.states_regions if self.refine is None else self.refine

    @property
    def relation_exponent(self) -> float | None:
        """None for the usual curve, which is no single power of duration."""
        return 1 / 3 if self.relation == "imd" else self.exponent

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_return_periods(self.return_periods_yr)
        if self.folds == 1:
            raise InputError(f"Cross-validation takes 2 to {MOST_FOLDS} folds, or 0 to skip it.")
        if (self.relation == "modified-imd") != (self.exponent is not None):
            raise InputError(
                "The relation 'modified-imd' needs an exponent, and no other takes one."
            )


DEFAULTS = StudySettings()
# The settings of a study that apply only to rain series, and those that choose its records.
OF_SERIES = ("year_type", "min_coverage")
OF_RECORDS = (*ScreenSettings.declared(), "min_years", "daily_maxima")


@dataclass(frozen=True)
class FolderSettings(Settings):
    """How a study's files are written. These change no depth."""

    cell_size_m: float | None = common.cell_size()
    language: str = common.language()
    name: str = text(term("Name of the study (that of its folder if empty)"), later=True)
    style: PageStyle = field(default=PageStyle(), metadata=group())


# The inputs that a study may go without when it is run again, by the keyword of each.
INPUT_ROLES = {
    "maxima": term("Annual maxima"),
    "series": term("Rain series"),
    "boundary": term("Boundary of the map"),
    "map_raster": term("Mean annual precipitation raster (mm)"),
    "dem": term("Elevation raster (m)"),
    "decisions": term("Decisions on years and gauges"),
    "published_ddf": term("Published DDF or IDF tables"),
    "towns": term("Towns"),
}


def saved_settings() -> dict[str, Setting]:
    """Every setting that a study's folder keeps, by keyword."""
    return {**StudySettings.declared(), **FolderSettings.declared()}


@dataclass(frozen=True)
class DepthSettings(Settings):
    """Which depths are wanted of a fitted study."""

    durations_min: Sequence[float] = numbers("Durations (min; those in the data if empty)")
    return_periods_yr: Sequence[float] = common.return_periods()
    partial_duration: bool = common.partial_duration()
    method: str = choice("Method", _METHODS_OF_DEPTHS)

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_return_periods(self.return_periods_yr, self.partial_duration)


@dataclass(frozen=True)
class EstimateSettings(DepthSettings):
    areal_reduction: str = common.areal_reduction()


@dataclass(frozen=True)
class RasterSettings(DepthSettings):
    durations_min: Sequence[float] = numbers("Durations (min)", (choices.INDEX_DURATION_MIN,))
    intensity: bool = switch("Give intensity (mm/h) in place of depth", later=True)
    cell_size_m: float | None = common.cell_size()
    design_on: str = common.design_on()
