"""The inputs that the regional algorithms share, and their conversion for core."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from ...core.language.messages import msg
from ...core.settings.study import RegionTestSettings, StudySettings
from .form import Form

if TYPE_CHECKING:
    import pandas as pd

    from ...core.spatial.terrain import Terrain
    from ...core.study.network import Network
    from .job import Job

MODEL_FILTER = "Fitted studies (*.json)"
NEEDS_NETWORK = msg(
    "Stations: a point layer in any CRS, or a table with longitude and latitude, with an id and, "
    "where known, mean annual precipitation (MAP) in mm and elevation in m. Annual maxima: "
    "station id, year, duration and depth, long or with a column for each duration. Columns are "
    "recognised by name; 'Columns' under Advanced names any that are not."
)


def declare_network(form: Form) -> None:
    form.table("STATIONS", "Stations")
    form.table("MAXIMA", "Annual maxima")


def declare_terrain(form: Form) -> None:
    form.raster("MAP_RASTER", "Mean annual precipitation raster (mm)", optional=True)
    form.raster("DEM", "Elevation raster (m)", optional=True)


def declare_region_field(form: Form) -> None:
    """For a step that cannot form regions itself."""
    form.settings(RegionTestSettings, "region_field")


def study_settings(job: Job) -> StudySettings:
    """Without a FOLDS parameter there is no cross-validation."""
    return job.settings(StudySettings, folds=0)


def terrain(job: Job) -> Terrain:
    from ...core.ddf.bands import index_band
    from ...core.spatial.terrain import Terrain

    map_raster, dem, index, error = map(job.raster, ("MAP_RASTER", "DEM", "INDEX", "INDEX_ERROR"))
    return Terrain(
        job.gis, map_raster, dem, index and index_band(index), error and index_band(error, "error")
    )


def records(job: Job, settings: StudySettings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stations and maxima, with what the series add to them."""
    from ...core.study.network import with_series

    if not (job.is_set("MAXIMA") or job.is_set("SERIES")):
        raise InputError("Give 'Annual maxima', 'Rain series', or both.")
    stations, maxima = job.stations(), job.maxima() if job.is_set("MAXIMA") else None
    if job.is_set("SERIES"):
        year, coverage = settings.year_type, settings.min_coverage
        stations, maxima, notes = with_series(
            stations, maxima, job.series(), year, coverage, progress=job.progress.quiet()
        )
        job.tell(notes)
    return stations, maxima


def network(job: Job, settings: StudySettings) -> Network:
    from ...core.study.network import prepare_network

    prepared = prepare_network(
        job.stations(), job.maxima(), settings, terrain(job), job.progress.quiet()
    )
    job.tell(prepared.notes)
    return prepared
