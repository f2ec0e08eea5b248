"""Screen annual maxima for errors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.gauges import ScreenSettings
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class ScreenRecords(RainAlgorithm):
    identifier = "screenrecords"
    title = "Screen records"
    toolbox_group = Group.RECORDS
    guide = Help(
        "Looks through annual maxima for gross errors, part-years, depth that falls with duration, "
        "duplicates, trend (Mann–Kendall) and change points (Pettitt), and for gauges with a wrong "
        "unit, position or MAP. The regional study uses the same screen; from series, it sets "
        "aside a wrong day and keeps the year.",
        "Annual maxima. With the stations too, each is compared with its neighbours, and MAP tells "
        "a dry year at an arid station from a part-year.",
        "Every flag has its reason. A large value is set aside only if an error is likelier than a "
        "storm, and a gauge only if it is plainly wrong; the rest is flagged and kept. The column "
        "doubt names what is likely to be wrong with a gauge. To overrule the screen, list "
        "stations or years to keep or to set aside.",
    )

    def declare(self, form: Form) -> None:
        form.table("MAXIMA", "Annual maxima")
        form.table("STATIONS", "Stations", optional=True)
        form.settings(ScreenSettings, without=["screen"])
        form.advanced.later.settings(ScreenSettings)
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Screened annual maxima")
        form.table_output("FLAGS", "Flags")
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.records.screening import screen_maxima
        from ..core.report.records import screen_section

        stations = job.stations_if_set()
        settings = job.settings(ScreenSettings)
        result = screen_maxima(job.maxima(), stations, settings, job.progress)
        job.take(result)
        job.out.table("OUTPUT", result.kept)
        job.out.table("FLAGS", result.flags)
        job.report(lambda: [screen_section(result.flags, result.names)])
