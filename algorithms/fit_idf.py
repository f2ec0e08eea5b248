"""Sherman's IDF equation from a DDF table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.design import IdfSettings
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class FitIdf(RainAlgorithm):
    identifier = "fitidf"
    title = "Fit an IDF equation"
    toolbox_group = Group.DAILY
    guide = Help(
        purpose="Fits Sherman's equation i = K·T^m / (t + B)^n to each site and scenario of a DDF "
        "table, with i in mm/h, T in years and t in minutes.",
        needs="Any DDF table with at least three durations, or two if you fix B.",
        reading="Four numbers cannot follow every table: look at the largest error, and at the "
        "curves in the report. The equation holds only for the durations and return periods that "
        "it was fitted to. A narrower range of durations fits better.\n\nThe fitted DDF table "
        "gives the equation's depths, also at durations between those of the input.",
    )

    def declare(self, form: Form) -> None:
        form.table("DDF", "DDF table")
        form.settings(IdfSettings)
        form.advanced.numbers("DURATIONS", "Durations of the fitted table (min; empty as input)")
        label = "Return periods of the fitted table (years; empty as input)"
        form.advanced.numbers("RETURN_PERIODS", label)
        declare_reading_options(form)
        form.table_output("OUTPUT", "IDF equations")
        form.table_output("FITTED", "Fitted DDF table", optional=True)
        form.table_output("ERRORS", "Errors of the equations", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.ddf.sherman import fit_idf
        from ..core.report.daily_gauges import idf_page

        fit = fit_idf(
            job.ddf(),
            **job.settings(IdfSettings).values(),
            durations_min=job.numbers("DURATIONS"),
            return_periods_yr=job.numbers("RETURN_PERIODS"),
            progress=job.progress.part(0, 0.7, "Fitting"),
        )
        job.take(fit)
        job.out.table("OUTPUT", fit.equations)
        job.out.table("FITTED", fit.ddf)
        job.out.table("ERRORS", fit.residuals)
        job.out.report(lambda: idf_page(fit, job.notes))
