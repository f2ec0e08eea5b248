"""The parameters for what design codes ask: areal reduction and warming."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.choices import NO_PATHWAY
from ...core.settings.declaration import Kind
from ...core.settings.design import WarmingSettings
from .form import Form
from .reading_options import reading_options
from .study_form import MODEL_FILTER

if TYPE_CHECKING:
    from ...core.climate.warming import MiddleYears
    from ...core.ddf.areal_reduction import ArealReduction
    from .job import Job


def declare_areal_table(form: Form) -> None:
    label = "Your own areal reduction (area_km2, duration_min, factor)"
    form.advanced.table("AREAL_TABLE", label, optional=True)


def areal_reduction(job: Job, curve: str) -> ArealReduction | None:
    from ...core.ddf.areal_reduction import chosen_reduction

    table = job.source("AREAL_TABLE") if job.is_set("AREAL_TABLE") else None
    return chosen_reduction(curve, table, reading_options(job))


def declare_warming(form: Form, *, has_study: bool = False) -> None:
    form.settings(WarmingSettings, "pathway")
    # The middle year of a study may have a fraction, but nobody types one.
    form.setting(WarmingSettings.setting("year").but(kind=Kind.WHOLE))
    form.settings(WarmingSettings, without=["records_year"])
    form.setting(WarmingSettings.setting("records_year").but(kind=Kind.WHOLE, advanced=has_study))
    if not has_study:
        form.file("STUDY", "Study that gives that year (model.json)", MODEL_FILTER, optional=True)


def real_zeros(job: Job, needs_no_warming: bool = False) -> list[str]:
    """The settings of warming in which 0 is a value, since it bears on the result.

    Saved models may also hold 0 for "not set": a warming of 0 beside a scenario or in a run that
    `needs_no_warming`, and a rate of 0 where nothing is warmed.
    """
    has_pathway = job.choice("PATHWAY") != NO_PATHWAY
    names = []
    if not (has_pathway or needs_no_warming):
        names.append("degrees_c")
    if has_pathway or job.optional_number("WARMING"):
        names.append("rate_percent")
    return names


def records_year(job: Job, warming: WarmingSettings) -> MiddleYears:
    """The middle years of the study's records, if a study is given and a warming needs it."""
    from ...core.study.model_file import load_model

    is_needed = warming.changed() and job.is_set("STUDY")
    return load_model(job.file("STUDY")).records_years if is_needed else None
