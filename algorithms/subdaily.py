"""Sub-daily DDF tables from daily gauges."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..core.choices import CORRECTED_GEV, ESTIMATORS
from ..core.errors import InputError
from ..core.settings.gauges import MaximaSettings, RelationSettings, SubdailySettings
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    import pandas as pd

    from .support.job import Job


class Subdaily(RainAlgorithm):
    identifier = "subdaily"
    title = "Sub-daily from daily"
    toolbox_group = Group.DAILY
    guide = Help(
        purpose="Gives DDF curves down to a few minutes for gauges that are read once a day, by "
        "IMD, modified IMD, simple scaling, Bell, Vaziri, two Iranian sets or Ghahraman–Abkhezr.",
        needs="Daily series, or their annual maxima (1440 min), for at least 10 years.\n\nModified "
        "IMD and simple scaling need the maxima of recording gauges, or under Advanced an "
        "exponent: a number, a field of the stations or a raster. Recording gauges are calibrated, "
        "and interpolated if the stations hold both kinds of gauge. Coefficients that are not "
        "typed are also fitted to them.",
        reading="These depths are inferred, and a relation from another climate can be off by 35 % "
        "or more. The 90 % band includes that; 'Compare relations' shows which suits your region. "
        "Outside a relation's range the run is refused unless you allow it.\n\nThe maxima are "
        "screened for gross errors. Readings at a fixed hour miss part of the wettest 24 hours, so "
        "they are multiplied by 1.13. If yours are corrected already, give them a step_min of 0 "
        "or set the fixed-day factor to 1. The log says what was done.",
    )

    def declare(self, form: Form) -> None:
        form.table("MAXIMA", "Annual maxima of daily rain", optional=True)
        form.table("SERIES", "Or daily series", optional=True)
        # Outside a climate scenario "automatic" is the corrected GEV, so the dialog names that.
        distribution = SubdailySettings.setting("distribution")
        form.setting(distribution.but(options=ESTIMATORS, default=CORRECTED_GEV))
        form.settings(SubdailySettings)
        form.settings(RelationSettings)
        label = "Stations (for an exponent that varies, and for the screen)"
        form.advanced.table("STATIONS", label, optional=True)
        form.advanced.field("EXPONENT_FIELD", "Exponent field", "STATIONS")
        form.advanced.raster("EXPONENT_RASTER", "Exponent raster", optional=True)
        form.table("RECORDING", "Annual maxima of recording gauges to calibrate on", optional=True)
        form.advanced.settings(MaximaSettings, "min_coverage", "year_type")
        declare_reading_options(form, series=True, positions=True)
        form.table_output("OUTPUT", "Sub-daily DDF table")
        form.table_output("GAUGES", "Exponents and indexes used", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.daily.calibration import chosen_calibration
        from ..core.daily.subdaily import subdaily_ddf
        from ..core.report.daily_gauges import subdaily_page

        settings, typed = job.settings(SubdailySettings), job.settings(RelationSettings)
        calibration = replace(
            chosen_calibration(typed),
            stations=_stations(job),
            recording=job.maxima("RECORDING") if job.is_set("RECORDING") else None,
        )
        maxima = _daily_maxima(job, calibration.stations)
        result = subdaily_ddf(maxima, settings, calibration, job.progress.part(0.4, 0.8))
        for line in result.method:
            job.feedback.pushInfo(line)
        job.take(result)
        job.out.table("OUTPUT", result.ddf)
        job.out.table("GAUGES", result.gauges)
        job.out.report(lambda: subdaily_page(result, job.notes))


def _daily_maxima(job: Job, stations: pd.DataFrame | None) -> pd.DataFrame:
    from ..core.daily.maxima import daily_maxima

    if job.is_set("MAXIMA") == job.is_set("SERIES"):
        raise InputError("Give either the annual maxima or the daily series.")
    if job.is_set("MAXIMA"):
        return job.maxima()
    found = daily_maxima(
        job.series(),
        job.number("MIN_COVERAGE"),
        job.choice("YEAR_TYPE"),
        job.progress.part(0, 0.4, "Finding annual maxima"),
        for_screen=True,
        stations=stations,
    )
    job.tell(found.notes)
    return found.table


def _stations(job: Job) -> pd.DataFrame | None:
    """The stations, with a column `exponent` only if the user chose a field or a raster."""
    from ..core.spatial.rasters import sample_raster
    from ..core.tables.reading import numeric_column

    field, raster = job.text("EXPONENT_FIELD"), job.raster("EXPONENT_RASTER")
    if field and raster:
        raise InputError("Give the exponent in one way only: a number, a field or a raster.")
    if not job.is_set("STATIONS"):
        if field or raster:
            raise InputError("An exponent from a field or a raster needs the stations.")
        return None
    stations = job.stations()
    places = stations[["station_id", "lon", "lat", "map_mm"]]
    if raster:
        return places.assign(exponent=sample_raster(job.gis, raster, places.lon, places.lat))
    return places.assign(exponent=numeric_column(stations, field)) if field else places
