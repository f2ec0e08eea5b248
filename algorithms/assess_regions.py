"""The Hosking–Wallis tests of given regions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import RegionTestSettings
from .support import compat, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class AssessRegions(RainAlgorithm):
    identifier = "testregions"
    title = "Test regions"
    toolbox_group = Group.REGIONS
    guide = Help(
        "Runs Hosking and Wallis's tests for each region and duration: discordancy D, "
        "heterogeneity H1 to H3, and goodness of fit Z for five distributions. It tests the data "
        "as given and removes nothing; run 'Screen records' first if they may hold errors.",
        "Stations with a region field, from 'Cluster stations' or filled in by hand, and their "
        "annual maxima.",
        "H1 below 1 is homogeneous, from 1 to 2 possibly heterogeneous, and from 2 heterogeneous. "
        "A distribution fits when |Z| is at most 1.64. A discordant station differs from the rest "
        "of its region: check its record before moving it. Next comes 'Fit regional DDF'.",
    )

    def declare(self, form: Form) -> None:
        study_form.declare_network(form)
        form.settings(RegionTestSettings)
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Stations by verdict", compat.POINTS)
        form.table_output("REGION_TESTS", "Tests by region and duration")
        form.table_output("SITE_STATISTICS", "L-moments and D by station", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.regions.assessment import assess_regions
        from ..core.report.regions import tests_section

        stations, settings = job.stations(), job.settings(RegionTestSettings)
        result = assess_regions(stations, job.maxima(), **settings.values(), progress=job.progress)
        job.take(result)
        job.out.table("OUTPUT", result.with_verdicts(stations), styles.verdicts)
        job.out.table("REGION_TESTS", result.regions)
        job.out.table("SITE_STATISTICS", result.sites)
        job.report(lambda: [tests_section(result)])
