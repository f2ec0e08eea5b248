"""Score the shapes of design storms against observed storms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.design import CurveChoice, PatternChoice
from .support import storm_options
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class CompareStorms(RainAlgorithm):
    identifier = "comparestorms"
    title = "Compare with observed storms"
    toolbox_group = Group.STORMS
    guide = Help(
        purpose="Scores the uniform, triangular, alternating-block and Chicago shapes, and any "
        "patterns or hyetographs given, against the observed storms of one duration class. Storms "
        "are stretched to the duration, and every shape is scaled to their mean depth.",
        needs="Storms from 'Separate storms', or a table of storm, end_min and depth_mm. Without a "
        "peak position or a DDF table, these are taken from the storms themselves.",
        reading="R² and RMSE compare each shape with the mean storm. R² on cumulative depths is "
        "near 1 for almost any shape; R² on block depths is the stricter figure.\n\nThe mean storm "
        "is flatter than real storms, so RMSE favours flat shapes. The errors in peak size and "
        "timing are taken against each storm's own peak; a negative error is too low or too early.",
    )

    def declare(self, form: Form) -> None:
        form.table("STORMS", "Observed storms")
        form.number("DURATION", "Storm duration (min)", 120, minimum=0)
        form.number("STEP", "Time step (min)", 10, minimum=0)
        form.boolean("EVERY_CLASS", "Use storms of every duration, not only of this one's class")
        storm_options.declare_selection(form)
        form.number("PEAK", "Peak position (share of the duration, 0 to 1)", minimum=0, maximum=1)
        form.table("DDF", "DDF table, for alternating-block and Chicago storms", optional=True)
        form.settings(CurveChoice)
        storm_options.declare_pattern_choice(form)
        form.table("HYETOGRAPHS", "Other hyetographs to compare", optional=True)
        declare_reading_options(form)
        form.table_output("OUTPUT", "Scores of the methods")
        form.table_output("BLOCKS", "Blocks of each method", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.design_storms import comparison_page
        from ..core.storms.comparison import Contenders, compare_storms
        from ..core.storms.curves import depth_curves

        chosen, curves = job.settings(CurveChoice), []
        if job.is_set("DDF"):
            curves = depth_curves(job.ddf(), chosen.return_periods_yr, chosen.site_ids)
        contenders = Contenders(
            job.optional_number("PEAK"),
            curves,
            chosen.extrapolate,
            storm_options.patterns(job),
            job.settings(PatternChoice),
            storm_options.hyetographs(job) if job.is_set("HYETOGRAPHS") else (),
        )
        comparison = compare_storms(
            storm_options.observed_storms(job),
            job.number("DURATION"),
            job.number("STEP"),
            contenders,
            storm_options.selection(job),
            job.boolean("EVERY_CLASS"),
            job.progress.part(0.3, 0.7, "Comparing shapes"),
        )
        job.take(comparison)
        job.out.table("OUTPUT", comparison.scores_table())
        job.out.table("BLOCKS", comparison.blocks_table())
        job.out.report(lambda: comparison_page(comparison, job.notes))
