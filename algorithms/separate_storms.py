"""Cut a rainfall series into storms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.choices import DRY_GAP_H, MIN_DEPTH_MM, SEPARATION_RULES
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class SeparateStorms(RainAlgorithm):
    identifier = "separatestorms"
    title = "Separate storms"
    toolbox_group = Group.STORMS
    guide = Help(
        purpose="Cuts a rainfall series into storms, from which patterns can be learnt. By default "
        "a fixed dry gap ends a storm. The rules of Noura et al. (2010) join bursts across a gap "
        "that depends on the duration D in hours and the number N of its class.",
        needs="A series from one or more recording gauges, at a step of an hour or less, or as "
        "breakpoints.",
        reading="'Storms' has a row for each recorded interval, and is the input of the other "
        "storm tools. 'Storm summary' has a row for each storm, with its depth, duration class, "
        "peak intensity and quartile (its wettest quarter).\n\nA storm with missing data or an end "
        "of the record within one dry gap may be incomplete, so it is set aside and counted.",
    )

    def declare(self, form: Form) -> None:
        form.table("SERIES", "Rainfall series")
        form.choice("RULE", "Rule", SEPARATION_RULES)
        form.number("DRY_GAP", "Dry gap that always ends a storm (h)", DRY_GAP_H, minimum=0)
        form.number("MIN_DEPTH", "Least depth of a storm (mm)", MIN_DEPTH_MM, minimum=0)
        form.advanced.boolean(
            "KEEP_BESIDE_MISSING", "Keep storms beside missing data or an end of the record"
        )
        declare_reading_options(form, series=True)
        form.table_output("OUTPUT", "Storms")
        form.table_output("SUMMARY", "Storm summary")
        form.report_output()
        form.number_output("KEPT", "Storms kept")
        form.number_output("SET_ASIDE", "Storms set aside for missing data")

    def run_job(self, job: Job) -> None:
        from ..core.report.storm_patterns import separation_page
        from ..core.storms.separation import SeparationRule, separate_storms
        from ..core.storms.storm import storms_table, summary_table

        rule = SeparationRule(
            job.choice("RULE"),
            job.number("DRY_GAP"),
            job.number("MIN_DEPTH"),
            job.boolean("KEEP_BESIDE_MISSING"),
        )
        records = job.series()
        found = separate_storms(records, rule, job.progress.part(0.4, 0.7, "Separating storms"))
        job.take(found)
        job.out.table("OUTPUT", storms_table(found.storms))
        job.out.table("SUMMARY", summary_table(found.storms))
        job.out.report(lambda: separation_page(found, job.notes))
        job.out.value("KEPT", len(found.storms))
        job.out.value("SET_ASIDE", int(found.counts.touching_missing.sum()))
