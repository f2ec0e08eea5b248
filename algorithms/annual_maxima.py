"""Extract annual maxima from time series."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.settings.gauges import MaximaSettings
from .support import compat
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options, reading_options

if TYPE_CHECKING:
    from ..core.tables.series import RainSeries
    from .support.job import Job


class ExtractAnnualMaxima(RainAlgorithm):
    identifier = "annualmaxima"
    title = "Extract annual maxima"
    toolbox_group = Group.RECORDS
    guide = Help(
        purpose="Finds the wettest sliding window of each duration in each year, for one station "
        "or many. It also gives each station's mean annual precipitation (MAP).",
        needs="A series of rain at a fixed step, at breakpoints, as bucket tips or as running "
        "totals, with Gregorian or Solar Hijri dates. A duration must be a whole number of steps; "
        "for shorter ones use the group 'Daily gauges'.\n\nGive the stations too, and those "
        "without a MAP receive the one found here. Daily NetCDF files are read at the cell nearest "
        "to each station.",
        reading="Time without a value is missing, never dry, and a year with too little recorded "
        "is set aside. A window belongs to the year in which it ends, and a water year goes by "
        "the year in which it begins. The column date has the day on which the window ends."
        "\n\nA gauge read at fixed times splits some storms, so its "
        "one-step maxima are low. The fixed-interval correction makes up for that. The column "
        "step_min tells later steps whether it is still due, so it is applied only once.",
    )

    def declare(self, form: Form) -> None:
        form.table("SERIES", "Rain series", optional=True)
        form.files("FILES", "Or files of series (also NetCDF)")
        form.settings(MaximaSettings)
        form.table("STATIONS", "Stations, to receive MAP or to read NetCDF at", optional=True)
        declare_reading_options(form, series=True, positions=True)
        form.table_output("OUTPUT", "Annual maxima")
        form.table_output("YEARS", "Coverage of each year", optional=True)
        form.table_output("MAP", "Mean annual precipitation", optional=True)
        form.table_output("OUTPUT_STATIONS", "Stations with MAP", compat.POINTS, optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.records.annual_maxima import annual_maxima, with_map
        from ..core.report.records import maxima_page

        settings = job.settings(MaximaSettings)
        job.progress.part(0, 0.5, "Reading the series")
        result = annual_maxima(
            _series(job),
            **settings.values(),
            progress=job.progress.part(0.5, 0.9, "Sliding the windows"),
        )
        job.take(result)
        job.out.table("OUTPUT", result.maxima)
        job.out.table("YEARS", result.years)
        job.out.table("MAP", result.stations)
        if job.is_set("STATIONS"):
            stations = with_map(job.stations(), result.stations)
            job.tell(stations.notes)
            job.out.table("OUTPUT_STATIONS", stations.table)
        elif job.out.wanted("OUTPUT_STATIONS"):
            job.tell(["'Stations with MAP' was not written, as no stations were given."])
        job.out.report(lambda: maxima_page(result, settings.min_coverage, job.notes))


def _series(job: Job) -> tuple[RainSeries, ...]:
    from ..core.tables.reading import read_all_series

    if not (sources := job.sources("SERIES", "FILES")):
        raise InputError("Give the rain series, as a layer or as files.")
    stations = job.stations_if_set()
    try:
        read = read_all_series(sources, reading_options(job), stations)
    except InputError as error:
        raise job.stop_in("SERIES", error) from None
    job.take(read)
    return read.series
