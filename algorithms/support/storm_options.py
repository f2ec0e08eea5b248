"""Parameters that several storm algorithms share. Imports core's science only when run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.choices import GROUPINGS, MIN_INTERVALS
from ...core.settings.design import PatternChoice
from .form import Form
from .reading_options import reading_options

if TYPE_CHECKING:
    from ...core.storms.hyetograph import Hyetograph
    from ...core.storms.patterns import Pattern
    from ...core.storms.samples import Selection
    from ...core.storms.storm import Storm
    from .job import Job


def declare_grouping(form: Form) -> None:
    form.choice("GROUPING", "Patterns for", GROUPINGS)
    form.table("STATIONS", "Stations and their regions (for patterns by region)", optional=True)
    form.field("REGION_FIELD", "Region field (else the one named 'region')", "STATIONS")


def declare_selection(form: Form) -> None:
    form.boolean("ABOVE_MEAN", "Only storms deeper than the mean of their duration class")
    form.advanced.number(
        "MIN_INTERVALS",
        "Fewest recorded intervals in a storm",
        MIN_INTERVALS,
        minimum=1,
        whole=True,
    )
    form.advanced.number("LONGEST", "Longest storm to use (h)", minimum=0)


def declare_pattern_choice(form: Form) -> None:
    form.table("PATTERNS", "Patterns (Huff, Pilgrim–Cordery or your own)", optional=True)
    form.settings(PatternChoice)


def observed_storms(job: Job) -> list[Storm]:
    from ...core.storms.storm import storms_from_table

    return storms_from_table(job.storms())


def selection(job: Job) -> Selection:
    from ...core.storms.reading import read_regions
    from ...core.storms.samples import Selection

    grouping = job.choice("GROUPING") if job.is_set("GROUPING") else "pooled"
    regions = None
    if job.is_set("STATIONS") and grouping == "region":
        field = job.text("REGION_FIELD")
        regions = read_regions(job.source("STATIONS"), field, reading_options(job))
    elif job.is_set("STATIONS"):
        job.tell(["The table of stations was not used: choose patterns for each region."])
    return Selection(
        grouping,
        regions,
        job.boolean("ABOVE_MEAN"),
        job.integer("MIN_INTERVALS"),
        job.optional_number("LONGEST"),
    )


def patterns(job: Job) -> list[Pattern]:
    from ...core.storms.reading import read_patterns

    if not job.is_set("PATTERNS"):
        return []
    return read_patterns(job.source("PATTERNS"), reading_options(job))


def hyetographs(job: Job) -> list[Hyetograph]:
    from ...core.storms.reading import read_hyetographs

    storms, notes = read_hyetographs(job.source("HYETOGRAPHS"), reading_options(job))
    job.out.simulated |= any(storm.simulated for storm in storms)
    job.tell(notes)
    return storms
