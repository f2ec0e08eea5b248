"""Parameters that several storm algorithms share. Imports core's science only when run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.choices import GROUPINGS, MIN_INTERVALS, PATTERN_CLASSES, QUARTILES
from .form import Form

if TYPE_CHECKING:
    from ...core.storms.curves import DepthCurve
    from ...core.storms.hyetograph import Hyetograph
    from ...core.storms.patterns import Pattern, PatternChoice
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
    form.choice("QUARTILE", "Huff quartile", QUARTILES)
    form.number("PROBABILITY", "Huff probability (%)", 50, minimum=0, maximum=100)
    form.advanced.choice("PATTERN_CLASS", "Duration class of the pattern", PATTERN_CLASSES)
    form.advanced.text("PATTERN_GROUP", "Station or region of the pattern (else each site's own)")


def declare_curve_choice(form: Form) -> None:
    form.numbers("RETURN_PERIODS", "Return periods (years; if empty, all in the DDF table)")
    form.text("SITE_IDS", "Site ids, separated by semicolons (if empty, all in the DDF table)")
    form.advanced.boolean("EXTRAPOLATE", "Allow extrapolation beyond the DDF table's durations")


def observed_storms(job: Job) -> list[Storm]:
    from ...core.storms.storm import storms_from_table

    return storms_from_table(job.storms())


def selection(job: Job) -> Selection:
    from ...core.storms.reading import read_regions
    from ...core.storms.samples import Selection
    from .reading_options import reading_options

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
    from .reading_options import reading_options

    if not job.is_set("PATTERNS"):
        return []
    return read_patterns(job.source("PATTERNS"), reading_options(job))


def hyetographs(job: Job) -> list[Hyetograph]:
    from ...core.storms.reading import read_hyetographs
    from .reading_options import reading_options

    storms, notes = read_hyetographs(job.source("HYETOGRAPHS"), reading_options(job))
    job.out.simulated |= any(storm.simulated for storm in storms)
    job.tell(notes)
    return storms


def pattern_choice(job: Job) -> PatternChoice:
    from ...core.storms.patterns import PatternChoice

    return PatternChoice(
        job.choice("PATTERN_CLASS"),
        job.choice("QUARTILE"),
        job.number("PROBABILITY"),
        job.text("PATTERN_GROUP"),
    )


def chosen_curves(job: Job) -> list[DepthCurve]:
    from ...core.storms.curves import depth_curves, parse_site_ids

    sites = parse_site_ids(job.text("SITE_IDS"))
    return depth_curves(job.ddf(), job.numbers("RETURN_PERIODS"), sites)
