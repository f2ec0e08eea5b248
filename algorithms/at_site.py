"""At-site frequency analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.gauges import AtSiteSettings
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class AtSite(RainAlgorithm):
    identifier = "atsite"
    title = "At-site frequency analysis"
    toolbox_group = Group.ESTIMATES
    guide = Help(
        purpose="Fits a distribution to each station's own annual maxima, and gives its DDF table "
        "with 90 % bands, tests of fit and probability plots.",
        needs="Annual maxima, at least 10 years of them. They are not screened, so run 'Screen "
        "records' first. Enter a year with no rain as 0; leave out one that was not measured. "
        "Maxima read at fixed intervals are corrected if a column step_min says so.",
        reading="One distribution serves all durations of a station. The default allows for "
        "a heavy tail, which a short record tends to hide, and its band includes the doubt about "
        "that tail. With another distribution the band holds only if that one is right.\n\nTests "
        "can seldom tell distributions apart on a short record. Beyond twice the record's length, "
        "prefer the regional study.",
    )

    def declare(self, form: Form) -> None:
        form.table("MAXIMA", "Annual maxima")
        form.settings(AtSiteSettings)
        declare_reading_options(form)
        form.table_output("OUTPUT", "At-site DDF table")
        form.table_output("FITS", "Distributions and tests of fit", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.ddf.at_site import analyse_at_site
        from ..core.report.at_site import at_site_page

        settings = job.settings(AtSiteSettings)
        result = analyse_at_site(job.maxima(), settings, job.progress.part(0, 0.85, "Fitting"))
        job.take(result)
        job.out.table("OUTPUT", result.ddf)
        job.out.table("FITS", result.fits)
        job.out.report(lambda: at_site_page(result, job.notes))
