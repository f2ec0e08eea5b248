"""The settings of a regional study."""

from __future__ import annotations

from dataclasses import dataclass, field

from .. import choices
from ..errors import InputError
from ..frequency.simulation import check_simulations
from ..number_lists import checked_return_periods
from ..records.screening import ScreenSettings
from ..regions.assessment import check_min_years
from ..regions.clustering import ClusterSettings

MOST_FOLDS = 50


@dataclass(frozen=True)
class StudySettings:
    """A `region_field` replaces clustering. `folds` at 0 skips cross-validation.

    Without `min_years` a record needs 10 years, or down to 5 where few records are that long.
    """

    method: str = "spatial"
    screen: ScreenSettings = field(default_factory=ScreenSettings)
    min_years: int | None = None
    region_field: str = ""
    cluster: ClusterSettings = field(default_factory=ClusterSettings)
    refine: bool = False
    assignment: str = "nearest"
    distribution: str = choices.BEST_FIT
    return_periods_yr: tuple[float, ...] = choices.RETURN_PERIODS_YR
    simulations: int = choices.SIMULATIONS
    folds: int = choices.FOLDS
    seed: int = choices.SEED

    def __post_init__(self) -> None:
        for what, value, options in (
            ("method", self.method, choices.METHODS),
            ("distribution", self.distribution, choices.GROWTH_DISTRIBUTIONS),
            ("assignment", self.assignment, choices.ASSIGNMENTS),
        ):
            if value not in options:
                raise InputError(f"The {what} is one of {', '.join(options)}, not '{value}'.")
        check_simulations(self.simulations)
        object.__setattr__(
            self, "return_periods_yr", checked_return_periods(self.return_periods_yr)
        )
        if self.min_years is not None:
            check_min_years(self.min_years)
        if self.folds and not 2 <= self.folds <= MOST_FOLDS:
            raise InputError(f"Cross-validation takes 2 to {MOST_FOLDS} folds, or 0 to skip it.")
        if self.seed < 0:
            raise InputError("The seed cannot be negative.")


DEFAULTS = StudySettings()
