"""Clustering, refining and mapping regions from a station table, as steps on their own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..errors import InputError, some_of
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..regions.assignment import Assignment, fit_assignment
from ..regions.clustering import Clustering, ClusterSettings, cluster_stations
from ..regions.outlines import region_outlines
from ..regions.refinement import Refinement, refine_regions
from ..settings.study import StudySettings
from ..spatial.area import NO_BOUNDARY, outline_around
from ..spatial.covariates import Covariates, Places, Surroundings
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.carried import with_last
from ..tables.labels import labelled
from ..tables.reading import text_column
from ..tables.result import ResultShape
from ..tables.schemas import NotedTable
from .network import Network
from .stations import complete_stations, has_position, known_places
from .statuses import USED


@dataclass(frozen=True, repr=False)
class Clustered(ResultShape):
    """`stations` has every station, with an empty `region` for one that was left out."""

    stations: pd.DataFrame
    clustering: Clustering
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.stations


def cluster_table(
    source: pd.DataFrame | Network,
    settings: ClusterSettings,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
) -> Clustered:
    """Cluster a table of stations, or those of a network that have a usable record."""
    if isinstance(source, Network):
        table, notes = source.stations, source.notes
        chosen = table["status"] == USED
    else:
        completed = complete_stations(source, terrain)
        table, notes = completed.table, completed.notes
        chosen = has_position(table)
    clustering = cluster_stations(table[chosen], settings, progress)
    table = table.assign(region="", silhouette=np.nan)
    table.loc[chosen, "region"] = clustering.labels
    table.loc[chosen, "silhouette"] = clustering.widths
    table = labelled(table, isinstance(source, Network) and source.simulated)
    return Clustered(with_last(table, ["doubt"]), clustering, (*notes, *clustering.notes))


def refine_table(
    network: Network, settings: StudySettings, apply_moves: bool, progress: Progress = SILENT
) -> tuple[pd.DataFrame, Refinement]:
    """Refine the regions in `settings.region_field`.

    The table has every station, with its new `region` and its `region_before`. A station that has
    no usable record, or had no region, is in none.
    """
    before = text_column(network.stations, settings.region_field)
    chosen = (before != "") & (network.stations["status"] == USED)
    if not chosen.any():
        raise InputError(f"No usable station has a value in the field '{settings.region_field}'.")
    refinement = refine_regions(
        network.stations.assign(region=before)[chosen],
        network.records,
        settings.cluster.variables,
        settings.simulations,
        settings.seed,
        apply_moves,
        progress,
    )
    table = network.stations.assign(region="", region_before=before)
    table.loc[chosen, "region"] = refinement.labels
    return with_last(table, ["doubt"]), refinement


def map_regions(
    stations: pd.DataFrame,
    region_field: str,
    method: str = "nearest",
    outline: BaseGeometry | None = None,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
) -> NotedTable:
    """Polygons of the regions that the stations' `region_field` names, within `outline`.

    `method` says how a place is assigned to a region: by its nearest station, or by discriminant
    analysis. Without an outline, the stations' convex hull and a margin are mapped.
    """
    completed = complete_stations(stations, terrain)
    table = completed.table[has_position(completed.table)]
    labels, notes = text_column(table, region_field), list(completed.notes)
    if (labels == "").all():
        raise InputError(f"No station has a value in the field '{region_field}'.")
    if len(ids := table.loc[labels == "", "station_id"]):
        notes.append(
            msg(
                "Left out, for no value in '{region_field}': {names}.",
                region_field=region_field,
                names=some_of(ids),
            )
        )
    surroundings = completed.covariates.at(known_places(table[labels != ""]))
    assignment = fit_assignment(surroundings, labels[labels != ""].to_numpy(dtype=object), method)
    if outline is None:
        outline = outline_around(surroundings.lon, surroundings.lat)
        notes.append(NO_BOUNDARY)
    polygons = region_polygons(assignment, completed.covariates, outline, progress)
    return NotedTable(polygons.table, (*notes, *polygons.notes))


def region_polygons(
    assignment: Assignment,
    covariates: Covariates,
    outline: BaseGeometry,
    progress: Progress = SILENT,
) -> NotedTable:
    def surroundings_at(lon: np.ndarray, lat: np.ndarray) -> Surroundings:
        places = Places.at(lon, lat)
        if len(assignment.discriminant):
            return covariates.at(places)
        # The nearest station depends on position alone, so MAP and elevation need no kriging.
        return Covariates(None, None).at(places)

    table = region_outlines(assignment, outline, surroundings_at, progress)
    absent = [region for region in assignment.regions if region not in set(table["region"])]
    note = msg("No place within the boundary falls in region {names}.", names=some_of(absent))
    return NotedTable(table, (note,) if absent else ())
