"""Design hyetographs from a DDF table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.choices import STORM_METHODS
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
        storm_options.declare_curve_choice(form)
        form.numbers("DURATIONS", "Storm durations (min)", (120,))
        form.number("STEP", "Time step (min)", 10, minimum=0)
        form.choice("METHOD", "Method", STORM_METHODS)
        label = "Peak position (share of the duration, 0 to 1)"
        form.advanced.number("PEAK", label, minimum=0, maximum=1)
        label = "Observed storms, to estimate the peak position"
        form.advanced.table("STORMS", label, optional=True)
        storm_options.declare_pattern_choice(form.advanced)
        declare_reading_options(form)
        form.table_output("OUTPUT", "Hyetographs")
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.design_storms import design_page
        from ..core.storms.design import Shaping, design_storms
        from ..core.storms.hyetograph import hyetographs_table

        shaping = Shaping(
            job.choice("METHOD"),
            job.optional_number("PEAK"),
            storm_options.observed_storms(job) if job.is_set("STORMS") else (),
            storm_options.patterns(job),
            storm_options.pattern_choice(job),
            job.boolean("EXTRAPOLATE"),
        )
        design = design_storms(
            storm_options.chosen_curves(job),
            job.numbers("DURATIONS"),
            job.number("STEP"),
            shaping,
            job.progress.part(0.2, 0.7, "Shaping storms"),
        )
        job.take(design)
        job.out.table("OUTPUT", hyetographs_table(design.hyetographs))
        job.out.report(lambda: design_page(design, job.notes))
