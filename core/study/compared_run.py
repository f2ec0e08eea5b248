"""One of the two runs in a comparison: its fitted model, and those of its tables that are sound."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..language.messages import msg
from ..tables.ids import match_ids
from ..tables.schemas import STUDY_RUN
from .file_names import GEOPACKAGE
from .model import Model
from .model_file import origin_of
from .origin import Origin
from .published import with_station_ids
from .saved_records import load_records
from .statuses import fitted_stations
from .study import Study

_TABLES = (
    "stations",
    "equations",
    "validation_scores",
    "validation_residuals",
    "maxima",
    "decisions",
    "published_ddf",
)


@dataclass(frozen=True)
class ComparedRun:
    """The tables are those of study.gpkg, and are empty where a run has none.

    `regions`, `scores` and `judges` are its equations, validation_scores and validation_residuals.
    The layer of regions would lack those outside the boundary. `gaps` say what an earlier run
    lacks for a comparison.
    """

    model: Model
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    judges: pd.DataFrame = field(default_factory=pd.DataFrame)
    maxima: pd.DataFrame = field(default_factory=pd.DataFrame)
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    gaps: tuple[str, ...] = ()
    published: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def origin(self) -> Origin:
        return origin_of(self.model)

    def spelled_like(self, other: ComparedRun) -> ComparedRun:
        """With the other run's spelling of each station id, such as 040745 for 40745."""
        if self.stations.empty:
            return self
        spelling = _spelling(self.stations, other.stations)
        names = ("stations", "judges", "maxima", "published")
        return replace(self, **{name: _respelled(getattr(self, name), spelling) for name in names})


def run_of(model: Model, tables: Mapping[str, pd.DataFrame]) -> ComparedRun:
    """From the tables of a run, by their names in study.gpkg."""
    stations, regions, scores, judges, maxima, decisions, published = (
        tables.get(name, pd.DataFrame()) for name in _TABLES
    )
    if len(maxima):
        # The maxima are kept as they were read, and may spell an id otherwise than the stations.
        maxima = _respelled(maxima, _spelling(maxima, stations))
    if len(published):
        published = with_station_ids(published, stations)
    return ComparedRun(model, stations, regions, scores, judges, maxima, decisions, (), published)


def saved_run(study: Study, *, check_records: bool = True) -> ComparedRun:
    """An opened study. Tables that are not its own are left out, and so are edited maxima."""
    gaps = []
    if study.model.cautions is None:
        gaps.append(
            msg(
                "The earlier study was saved by an earlier release, which kept no settings, input "
                "files, annual maxima or cautions. Those cannot be compared."
            )
        )
    tables = {name: study.saved(name) for name in _TABLES}
    if not _are_its_stations(tables["stations"], study):
        gap = msg(
            "The earlier study's {file} is missing, damaged or from another run. Its gauges, "
            "annual maxima and regions cannot be compared.",
            file=GEOPACKAGE,
        )
        return ComparedRun(study.model, gaps=(*gaps, gap))
    if check_records and study.origin.records_sha256 and not _has_its_records(study):
        del tables["maxima"]
        gaps.append(
            msg(
                "The records in the earlier study's {file} are damaged, or were edited after it "
                "was made. Its annual maxima cannot be compared.",
                file=GEOPACKAGE,
            )
        )
    if "known_map_error_percent" not in tables["validation_scores"]:
        # Format 1 gave each hidden gauge its own MAP, so its scores are not those of the map.
        scores = tables["validation_scores"].drop(columns="coverage_90_percent", errors="ignore")
        tables["validation_scores"] = scores.rename(
            columns={"error_percent": "known_map_error_percent"}
        )
    return replace(run_of(study.model, tables), gaps=tuple(gaps))


def _are_its_stations(stations: pd.DataFrame, study: Study) -> bool:
    """Formats 1 and 2 name no run in their tables, so the positions of the gauges must tell."""
    if not {"status", "lon", "lat"} <= set(stations.columns):
        return False
    runs = set(stations.get(STUDY_RUN, ()))
    if runs != (set() if study.model.cautions is None else {study.origin.identity}):
        return False
    used = fitted_stations(stations)[["lon", "lat"]].to_numpy(float)
    fitted = np.column_stack([study.model.gauges.lon, study.model.gauges.lat])
    return used.shape == fitted.shape and np.allclose(used, fitted, rtol=0, atol=1e-4)


def _has_its_records(study: Study) -> bool:
    try:
        return bool(study.path and load_records(study.path.with_name(GEOPACKAGE), study.origin))
    except InputError:
        return False


def _spelling(table: pd.DataFrame, stations: pd.DataFrame) -> dict[str, str]:
    """The stations' spelling of each id in the table; empty if they spell all alike."""
    ids, known = table["station_id"].drop_duplicates(), stations["station_id"]
    return {} if ids.isin(known).all() else dict(zip(ids, match_ids(ids, known).fillna(ids)))


def _respelled(table: pd.DataFrame, spelling: Mapping[str, str]) -> pd.DataFrame:
    if table.empty or not spelling:
        return table
    ids = table["station_id"].astype(object)
    return table.assign(station_id=ids.map(spelling).fillna(ids))
