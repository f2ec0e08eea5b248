"""Settings that several steps have. `more` changes the declaration for one of them."""

from __future__ import annotations

from typing import Any

from .. import choices
from ..language.catalogue import language_names
from ..language.messages import term
from .declaration import choice, number, numbers, switch, whole


def return_periods(**more: Any) -> Any:
    return numbers(term("Return periods (years)"), choices.RETURN_PERIODS_YR, **more)


def partial_duration() -> Any:
    return switch(
        "Partial-duration return periods (from 0.5 years)",
        help="They count every storm, and not only each year's largest.",
        later=True,
    )


def areal_reduction() -> Any:
    return choice(
        "Areal reduction for catchments",
        choices.AREAL_REDUCTIONS,
        help="The dialogs and the commands also take a table of your own.",
        later=True,
    )


def design_on() -> Any:
    return choice(
        "Depth to design on",
        choices.DESIGN_DEPTHS,
        help="The expected-probability depth is passed once in T years when the uncertainty is "
        "counted. It lies above the best estimate, the more so the wider the band.",
        later=True,
    )


def seed() -> Any:
    return whole(term("Random seed"), choices.SEED, least=0, advanced=True)


def simulations() -> Any:
    return whole(
        term("Simulations"),
        choices.SIMULATIONS,
        least=choices.FEWEST_SIMULATIONS,
        most=choices.MOST_SIMULATIONS,
        help="Of each region, for the H and Z tests. 500 is usual.",
        advanced=True,
    )


def min_years_at_site() -> Any:
    return whole(
        "Shortest record (years)", choices.MIN_YEARS, least=choices.FEWEST_WET_YEARS, advanced=True
    )


def min_coverage(**more: Any) -> Any:
    label = term("Least coverage of a year of the series (0 to 1)")
    return number(label, choices.MIN_COVERAGE, least=0, most=1, **more)


def year_type(**more: Any) -> Any:
    return choice(term("Year of the series"), choices.YEAR_TYPES, flag="--year", **more)


def cell_size() -> Any:
    return number(term("Cell size (m; chosen for you if not set)"), least=0, zero_is_unset=True)


def language() -> Any:
    return choice(
        term("Language of the pages"),
        language_names(),
        help="Notes and data files stay English.",
        later=True,
    )
