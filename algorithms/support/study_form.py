"""The parameters that the regional algorithms share, and their conversion for core."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core import choices
from ...core.choices import MIN_COVERAGE, YEAR_TYPES
from ...core.errors import InputError
from ...core.language.messages import msg
from .form import Form

if TYPE_CHECKING:
    import pandas as pd

    from ...core.records.screening import ScreenSettings
    from ...core.regions.clustering import ClusterSettings
    from ...core.spatial.terrain import Terrain
    from ...core.study.network import Network
    from ...core.study.settings import StudySettings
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


def declare_region_field(form: Form, *, optional: bool = False) -> None:
    label = msg("Your own regions, in place of clusters") if optional else "Region field"
    form.field("REGION_FIELD", label, "STATIONS", None if optional else "region", optional=optional)


def declare_cluster_fields(form: Form) -> None:
    label = "Fields to cluster on (mean annual precipitation, longitude and latitude if empty)"
    form.field("CLUSTER_FIELDS", label, "STATIONS", multiple=True)


def declare_clustering(form: Form) -> None:
    form.number("REGION_COUNT", "Number of regions (0: by silhouette)", 0, minimum=0, whole=True)
    form.choice("CLUSTER_METHOD", "Clustering method", choices.CLUSTER_METHODS)
    declare_cluster_fields(form)
    form.advanced.boolean("CHOOSE_FIELDS", "Choose among those fields by cophenetic correlation")


def declare_overruling(form: Form) -> None:
    form.text("KEEP", "Keep despite the screen (stations or years, as 26500:2015; 18700)")
    form.text("DROP", "Also set aside (stations or years)")


def declare_record_rules(form: Form) -> None:
    label = "Shortest record to use (years; if not set, 10, or as few as 5 where stations are few)"
    form.advanced.number("MIN_YEARS", label, minimum=0, whole=True)
    form.advanced.boolean("SCREEN", "Set aside gross errors and part-years", True)
    declare_overruling(form.advanced)
    form.advanced.later.choice(
        "DAILY_MAXIMA", "Daily maxima that state no step", choices.DAILY_MAXIMA
    )


def declare_series(form: Form) -> None:
    form.table("MAXIMA", "Annual maxima", optional=True)
    form.table("SERIES", "Rain series, in place of the maxima or beside them", optional=True)
    form.advanced.later.choice("YEAR_TYPE", "Year of the series", YEAR_TYPES)
    label = "Least coverage of a year of the series (0 to 1)"
    form.advanced.later.number("MIN_COVERAGE", label, MIN_COVERAGE, minimum=0, maximum=1)


def declare_seed(form: Form) -> None:
    form.advanced.number("SEED", "Random seed", choices.SEED, minimum=0, whole=True)


def declare_simulation(form: Form) -> None:
    form.advanced.number("SIMULATIONS", "Simulations", choices.SIMULATIONS, minimum=0, whole=True)
    declare_seed(form)


def declare_assignment(form: Form) -> None:
    form.choice("ASSIGNMENT", "Assign ungauged places to regions by", choices.ASSIGNMENTS)


def declare_fitting(form: Form) -> None:
    form.advanced.choice("DISTRIBUTION", "Distribution", choices.GROWTH_DISTRIBUTIONS)
    form.advanced.later.choice(
        "RELATION", "Relation for durations that no gauge records", choices.RELATIONS
    )
    form.advanced.number("EXPONENT", "Exponent of the modified IMD relation", minimum=0, maximum=1)
    declare_assignment(form.advanced)
    declare_record_rules(form)
    declare_simulation(form)


def _given(job: Job, **parameters: tuple[str, Any]) -> dict[str, Any]:
    """For each setting, its parameter as read by the function beside it, where there is one."""
    return {key: read(name) for key, (name, read) in parameters.items() if job.is_set(name)}


def screen_settings(job: Job) -> ScreenSettings:
    from ...core.records.screening import ScreenSettings

    values = _given(
        job, enabled=("SCREEN", job.boolean), keep=("KEEP", job.text), drop=("DROP", job.text)
    )
    return ScreenSettings(**values)


def cluster_settings(job: Job) -> ClusterSettings:
    from ...core.regions.clustering import ClusterSettings

    values = _given(
        job,
        method=("CLUSTER_METHOD", job.choice),
        variables=("CLUSTER_FIELDS", job.fields),
        regions=("REGION_COUNT", job.integer),
        choose_variables=("CHOOSE_FIELDS", job.boolean),
        seed=("SEED", job.integer),
    )
    return ClusterSettings(**values)


def study_settings(job: Job) -> StudySettings:
    """Without a FOLDS parameter there is no cross-validation."""
    from ...core.study.settings import StudySettings

    values = _given(
        job,
        method=("METHOD", job.choice),
        min_years=("MIN_YEARS", lambda name: job.integer(name) or None),
        region_field=("REGION_FIELD", job.text),
        refine=("REFINE", job.boolean),
        assignment=("ASSIGNMENT", job.choice),
        distribution=("DISTRIBUTION", job.choice),
        return_periods_yr=("RETURN_PERIODS", job.numbers),
        simulations=("SIMULATIONS", job.integer),
        folds=("FOLDS", job.integer),
        seed=("SEED", job.integer),
        relation=("RELATION", job.choice),
        exponent=("EXPONENT", lambda name: job.number(name) or None),
        daily_maxima=("DAILY_MAXIMA", job.choice),
    )
    values.setdefault("folds", 0)
    return StudySettings(screen=screen_settings(job), cluster=cluster_settings(job), **values)


def terrain(job: Job) -> Terrain:
    from ...core.ddf.bands import index_band
    from ...core.spatial.terrain import Terrain

    map_raster, dem, index, error = map(job.raster, ("MAP_RASTER", "DEM", "INDEX", "INDEX_ERROR"))
    return Terrain(
        job.gis, map_raster, dem, index and index_band(index), error and index_band(error, "error")
    )


def records(job: Job) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stations and maxima, with what the series add to them."""
    from ...core.study.network import with_series

    if not (job.is_set("MAXIMA") or job.is_set("SERIES")):
        raise InputError("Give 'Annual maxima', 'Rain series', or both.")
    stations, maxima = job.stations(), job.maxima() if job.is_set("MAXIMA") else None
    if job.is_set("SERIES"):
        year, coverage = job.choice("YEAR_TYPE"), job.number("MIN_COVERAGE")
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
