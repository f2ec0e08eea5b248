"""Parameters that the algorithms for daily gauges and climate share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ...core.choices import (
    DAILY_DISTRIBUTION,
    DAILY_RELATIONS,
    ESTIMATORS,
    FEWEST_WET_YEARS,
    INDEX_METHODS,
    MIN_COVERAGE,
    MIN_YEARS,
    RETURN_PERIODS_YR,
)
from .form import Form

if TYPE_CHECKING:
    from ...core.daily.calibration import Calibration
    from ...core.daily.settings import SubdailySettings
    from .job import Job


def declare_min_years(form: Form) -> None:
    form.advanced.number(
        "MIN_YEARS", "Shortest record (years)", MIN_YEARS, minimum=FEWEST_WET_YEARS, whole=True
    )


def declare_frequency(
    form: Form, default: str = DAILY_DISTRIBUTION, options: Mapping[str, str] = ESTIMATORS
) -> None:
    form.advanced.choice("DISTRIBUTION", "Distribution of the maxima", options, default)
    declare_min_years(form)


def declare_coverage(form: Form) -> None:
    label = "Least coverage of a year of the series (0 to 1)"
    form.advanced.number("MIN_COVERAGE", label, MIN_COVERAGE, minimum=0, maximum=1)


def declare_coefficients(form: Form) -> None:
    form.advanced.text("COEFFICIENTS", "Ghahraman–Abkhezr A, B, a1, a2, a3 (t in minutes)")


def declare_relation(form: Form, prefix: str = "") -> None:
    """`prefix` starts the labels, where these settings serve only one of several methods."""
    form.choice("RELATION", f"{prefix}Relation", DAILY_RELATIONS)
    form.numbers("DURATIONS", f"{prefix}Durations (min; empty for the usual ones in its range)")
    form.numbers("RETURN_PERIODS", f"{prefix}Return periods (years)", RETURN_PERIODS_YR)
    label = f"{prefix}Fixed-day factor (if not set, 1.13 for readings at a fixed hour; 1 for none)"
    form.advanced.number("FIXED_DAY_FACTOR", label, minimum=1, maximum=1.5)
    label = f"{prefix}Depth exponent (for modified IMD and simple scaling)"
    form.advanced.number("EXPONENT", label)
    label = f"{prefix}60-minute 10-year depth (for Bell, Vaziri, Iran and Ghahraman–Abkhezr)"
    form.advanced.choice("INDEX_METHOD", label, INDEX_METHODS)
    declare_coefficients(form)
    form.advanced.text(
        "BELL_COEFFICIENTS", "α, β of Bell's formula for the 60-minute 10-year depth"
    )
    form.advanced.boolean("EXTRAPOLATE", "Go beyond the range of the relation")


def subdaily_settings(job: Job) -> SubdailySettings:
    from ...core.daily.settings import SubdailySettings

    return SubdailySettings(
        job.choice("RELATION"),
        job.choice("INDEX_METHOD"),
        job.choice("DISTRIBUTION"),
        job.numbers("DURATIONS"),
        job.return_periods(),
        job.optional_number("FIXED_DAY_FACTOR"),
        job.boolean("EXTRAPOLATE"),
        job.integer("MIN_YEARS"),
    )


def typed_values(job: Job) -> Calibration:
    from ...core.daily.calibration import typed_calibration

    return typed_calibration(
        job.optional_number("EXPONENT"), job.text("COEFFICIENTS"), job.text("BELL_COEFFICIENTS")
    )
