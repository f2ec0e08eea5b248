"""Design hyetographs from a DDF table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.design import PatternChoice, StormSettings
from .support import storm_options
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class DesignHyetograph(RainAlgorithm):
    identifier = "hyetograph"
    title = "Design hyetograph"
    toolbox_group = Group.STORMS
    guide = Help(
        purpose="Spreads design depths over time, for every site, scenario, return period and "
        "duration chosen. Alternating-block and Chicago storms hold the DDF depth of every shorter "
        "duration around their peak. The other methods use only the depth of the whole duration.",
        needs="A DDF table, and a step that divides the duration. Alternating-block and Chicago "
        "storms need the table to reach down to one step. Depths between its durations are "
        "interpolated in log–log; beyond them the run stops unless extrapolation is allowed.\n\n"
        "The peak is in the middle unless, under Advanced, you type its position or give observed "
        "storms to estimate it. The pattern method needs a table there too: from 'Huff curves' or "
        "'Pilgrim–Cordery pattern', or your own with the columns time_pct and cumulative_pct.",
        reading="One row for each block; the blocks of a storm sum to its design depth. Pass the "
        "table to 'Export design storm'.\n\nTriangular, uniform and pattern storms have lower "
        "peaks than the DDF table gives for one step; the report shows both.",
    )

    def declare(self, form: Form) -> None:
        form.table("DDF", "DDF table")
        form.settings(StormSettings, without=PatternChoice.declared())
        label = "Observed storms, to estimate the peak position"
        form.advanced.table("STORMS", label, optional=True)
        storm_options.declare_pattern_choice(form.advanced)
        declare_reading_options(form)
        form.table_output("OUTPUT", "Hyetographs")
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.design_storms import design_page
        from ..core.storms.design import storms_from_ddf
        from ..core.storms.hyetograph import hyetographs_table

        design = storms_from_ddf(
            job.ddf(),
            job.settings(StormSettings),
            storm_options.observed_storms(job) if job.is_set("STORMS") else (),
            storm_options.patterns(job),
            job.progress.part(0.2, 0.7, "Shaping storms"),
        )
        job.take(design)
        job.out.table("OUTPUT", hyetographs_table(design.hyetographs))
        job.out.report(lambda: design_page(design, job.notes))
