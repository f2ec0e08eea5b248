"""The inputs that the regional algorithms share, and their conversion for core."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from ...core.language.messages import msg
from ...core.settings.study import INPUT_ROLES, RegionTestSettings, StudySettings
from ...core.tables.options import DEFAULTS
from ...core.tables.stops import ReadingStop
from .form import Form, in_dialog_terms

if TYPE_CHECKING:
    import pandas as pd

    from ...core.spatial.terrain import Terrain
    from ...core.study.inputs import NewInputs
    from ...core.study.landmarks import Landmarks
    from ...core.study.network import Network
    from ...core.tables.options import ReadOptions
    from .job import Job

MODEL_FILTER = "Fitted studies (*.json)"
NEEDS_NETWORK = msg(
    "Stations: a point layer in any CRS, or a table with longitude and latitude, with an id and, "
    "where known, mean annual precipitation (MAP) in mm and elevation in m. Annual maxima: "
    "station id, year, duration and depth, long or with a column for each duration. Columns are "
    "recognised by name. If they are not, use 'Import a Table' in the plugin's menu first."
)
_PUBLISHED = msg("Published DDF or IDF tables, for stations whose maxima you lack")


def declare_network(form: Form) -> None:
    form.table("STATIONS", "Stations")
    form.table("MAXIMA", "Annual maxima")


def declare_published(form: Form, label: str = _PUBLISHED) -> None:
    form.table("PUBLISHED_DDF", label, optional=True)


def declare_decisions(form: Form) -> None:
    form.table("DECISIONS", "Decisions: years and gauges to keep, drop or move", optional=True)


def declare_towns(form: Form) -> None:
    form.table("TOWNS", "Towns to name on the maps", optional=True)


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


def new_inputs(job: Job, options: ReadOptions, reading_notes: tuple[str, ...] = ()) -> NewInputs:
    """Those of a study's inputs that are set, as they are read."""
    from ...core.records.decisions import read_decisions
    from ...core.study.inputs import NewInputs
    from ...core.study.records import Given
    from ...core.tables import reading
    from .depth_form import boundary

    readers: dict[str, Callable[..., Any]] = {
        "stations": reading.read_stations,
        "maxima": reading.read_maxima,
        "series": reading.read_series,
        "published_ddf": reading.read_published_ddf,
    }

    def files(roles: Iterable[str], prefix: str = "") -> dict[str, str]:
        names = {role: prefix + role.upper() for role in roles}
        return {role: job.source_file(name) for role, name in names.items() if job.is_set(name)}

    def read(prefix: str) -> Given:
        found: dict[str, Any] = {}
        for role in files(readers, prefix):
            reader = readers[role]
            if role in ("maxima", "series") and "stations" in found:
                # Their MAP checks the unit of the rain.
                reader = partial(reader, stations=found["stations"].table)
            found[role] = job.read(reader, prefix + role.upper(), options)
        return Given(**found)

    return NewInputs(
        read(""),
        read("ADD_"),
        boundary(job),
        terrain(job),
        files(["stations", *(role for role in INPUT_ROLES if role != "decisions")]),
        files(readers, "ADD_"),
        options,
        reading_notes,
        read_decisions(job.source("DECISIONS", DEFAULTS)) if job.is_set("DECISIONS") else None,
        _landmarks(job),
    )


def _landmarks(job: Job) -> Landmarks:
    from ...core.study.landmarks import read_landmarks

    drawn = [job.source(n, DEFAULTS) if job.is_set(n) else None for n in ("BOUNDARY", "TOWNS")]
    try:
        return read_landmarks(*drawn)
    except ReadingStop as stop:
        # The dialog's reading settings are not for these, so advice must not point to them.
        stop.args = (in_dialog_terms(str(stop), None),)
        raise


def published(job: Job) -> pd.DataFrame | None:
    from ...core.tables.reading import read_published_ddf

    if not job.is_set("PUBLISHED_DDF"):
        return None
    return job.read(read_published_ddf, "PUBLISHED_DDF").table


def network(job: Job, settings: StudySettings) -> Network:
    from ...core.study.network import prepare_network

    prepared = prepare_network(
        job.stations(),
        job.maxima(),
        settings,
        terrain(job),
        job.progress.quiet(),
        published=published(job),
    )
    job.tell(prepared.notes)
    return prepared
