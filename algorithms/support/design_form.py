"""The parameters for what design codes ask: partial duration, areal reduction and warming."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.choices import AREAL_REDUCTIONS, PATHWAYS
from .form import Form
from .study_form import MODEL_FILTER

if TYPE_CHECKING:
    from ...core.climate.warming import Warming
    from ...core.ddf.areal_reduction import ArealReduction
    from .job import Job


def declare_partial_duration(form: Form) -> None:
    form.later.boolean("PARTIAL_DURATION", "Partial-duration return periods (from 0.5 years)")


def declare_areal_reduction(form: Form) -> None:
    form.later.choice("AREAL_REDUCTION", "Areal reduction for catchments", AREAL_REDUCTIONS)
    label = "Your own areal reduction (area_km2, duration_min, factor)"
    form.advanced.table("AREAL_TABLE", label, optional=True)


def areal_reduction(job: Job) -> ArealReduction | None:
    from ...core.ddf.areal_reduction import chosen_reduction
    from .reading_options import reading_options

    table = job.source("AREAL_TABLE") if job.is_set("AREAL_TABLE") else None
    return chosen_reduction(job.choice("AREAL_REDUCTION"), table, reading_options(job))


def declare_warming(form: Form, *, has_study: bool = False) -> None:
    form.later.choice("PATHWAY", "Emission scenario", PATHWAYS)
    form.number("YEAR", "Year to design for (such as 2050)", minimum=0, whole=True)
    form.number("WARMING", "Or global warming since the records (°C)", minimum=0)
    label = "Rise for each degree (%; if empty, 15 up to 1 hour and 8 from 24 hours)"
    form.advanced.number("RATE", label, minimum=0)
    label = "Middle year of the gauges' records (the study's if empty)"
    (form.advanced if has_study else form).number("RECORDS_YEAR", label, minimum=0, whole=True)
    if not has_study:
        form.file("STUDY", "Study that gives that year (model.json)", MODEL_FILTER, optional=True)


def warming(job: Job) -> Warming | None:
    from ...core.climate.warming import given_warming
    from ...core.study.model_file import load_model

    degrees, year, records_year, rate = (
        job.optional_number(name) or None for name in ("WARMING", "YEAR", "RECORDS_YEAR", "RATE")
    )
    given = given_warming(degrees, job.choice("PATHWAY"), year, records_year, rate)
    if given and job.is_set("STUDY"):
        return given.since(load_model(job.file("STUDY")).middle_year)
    return given
