"""Fill gaps from a correlated neighbour."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class FillGaps(RainAlgorithm):
    identifier = "fillgaps"
    title = "Fill gaps"
    toolbox_group = Group.RECORDS
    guide = Help(
        purpose="Estimates missing values as a + b times the value at a correlated neighbour. "
        "Each gap takes the best correlated neighbour that has an observed value at that time.",
        needs="Either series with one fixed step, or annual maxima, of two or more stations in "
        "one table. A pair needs 30 shared steps with rain, or 10 shared years. Give the stations "
        "to rule out distant neighbours.",
        reading="Estimates have 1 in the column 'filled', which later steps keep. Gaps without a "
        "good neighbour stay missing.\n\nA regression smooths, so estimates understate extremes. "
        "They also repeat the neighbour's information: a regional study needs no filled years.",
    )

    def declare(self, form: Form) -> None:
        form.table("SERIES", "Rain series", optional=True)
        form.table("MAXIMA", "Annual maxima (instead of series)", optional=True)
        form.number("MIN_CORRELATION", "Least correlation, r", 0.7, minimum=0, maximum=0.999)
        form.table("STATIONS", "Stations, to limit the distance", optional=True)
        form.number("MAX_DISTANCE", "Greatest distance, with stations (km)", 100, minimum=0)
        form.advanced.boolean("KEEP_DRY", "A dry step at the neighbour gives a dry step", True)
        form.advanced.boolean("EXTEND", "Also fill before and after a station's own record")
        declare_reading_options(form, series=True, positions=True)
        form.table_output("OUTPUT", "Filled records")
        form.table_output("FITS", "Regressions used", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.records.gap_filling import FillRule, fill_maxima, fill_series
        from ..core.report.records import filling_page
        from ..core.spatial.sphere import station_distances_km
        from ..core.tables.series import series_table

        if job.is_set("SERIES") == job.is_set("MAXIMA"):
            raise InputError("Give either the rain series or the annual maxima.")
        rule = FillRule(
            job.number("MIN_CORRELATION"),
            job.number("MAX_DISTANCE"),
            job.boolean("KEEP_DRY"),
            job.boolean("EXTEND"),
        )
        distance_km = station_distances_km(job.stations()) if job.is_set("STATIONS") else None
        progress = job.progress.part(0.2, 0.7, "Filling gaps")
        if job.is_set("SERIES"):
            series = fill_series(job.series(), rule, distance_km, progress)
            table, fits, notes = series_table(series.series), series.fits, series.notes
        else:
            maxima = fill_maxima(job.maxima(), rule, distance_km, progress)
            table, fits, notes = maxima.table, maxima.fits, maxima.notes
        job.tell(notes)
        job.out.table("OUTPUT", table)
        job.out.table("FITS", fits)
        job.out.report(lambda: filling_page(fits, job.notes))
