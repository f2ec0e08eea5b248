"""Completing a station table: MAP and elevation from rasters, and MAP from neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, counted, some_of
from ..language.messages import msg, term
from ..progress import SILENT, Progress
from ..regions.clustering import check_station_count
from ..spatial.covariates import Covariates, KeptRasters, Places, fit_covariates
from ..spatial.kept_rasters import box_around
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.labels import SIMULATED_NOTE, is_simulated
from ..tables.schemas import STATION_COLUMNS

# What the column `map_source` says.
GIVEN = term("given")
FROM_RASTER = term("estimated from raster")
FROM_NEIGHBOURS = term("estimated from neighbours")
FROM_BOTH = term("estimated from raster and neighbours")


@dataclass(frozen=True)
class Stations:
    """`table` has every station, with a `map_source` column."""

    table: pd.DataFrame
    covariates: Covariates
    notes: tuple[str, ...]


def known_places(stations: pd.DataFrame) -> Places:
    """The stations as places. An interpolated MAP is left unknown, so that its error is counted."""
    return Places.of(without_estimates(stations))


def without_estimates(stations: pd.DataFrame) -> pd.DataFrame:
    """The stations without the MAPs that were interpolated from the others."""
    interpolated = stations["map_source"].isin([FROM_NEIGHBOURS, FROM_BOTH])
    return stations.assign(map_mm=stations["map_mm"].mask(interpolated))


def has_position(stations: pd.DataFrame) -> pd.Series:
    return stations["lon"].notna() & stations["lat"].notna()


def complete_stations(
    stations: pd.DataFrame, terrain: Terrain = NO_TERRAIN, progress: Progress = SILENT
) -> Stations:
    """Fill in the stations' missing MAP and elevation, and fit the surfaces of both.

    A missing elevation is read from the elevation raster. A missing MAP is kriged from the other
    stations, with the MAP raster as a predictor where there is one. The raster's values are taken
    as they are only if no station under it has a MAP to correct it with.
    """
    check_station_count(len(stations))
    table = _checked_table(stations)
    placed = has_position(table)
    earlier = table.get("map_source", pd.Series(GIVEN, index=table.index)).astype(object)
    by_raster = earlier.isin([FROM_RASTER, FROM_BOTH])
    places = Places.of(table[placed])
    rasters = terrain.kept(KeptRasters(box_around(places.lon, places.lat)), progress)
    # An earlier step's estimate is made anew, unless it came from a raster that is not at hand.
    is_stale = earlier == FROM_NEIGHBOURS
    if rasters.map_raster:
        is_stale |= by_raster
    table["map_mm"] = table["map_mm"].mask(is_stale)
    source = pd.Series(GIVEN, table.index, object).mask(by_raster, FROM_RASTER)
    source = source.mask(table["map_mm"].isna(), "")
    notes = terrain.disagreements(Places.of(table[placed]), weighs_map=True)
    notes += averaging_notes(rasters)
    sampled = rasters.fill(Places.of(table[placed]))
    if rasters.dem:
        filled = table.loc[placed, "elevation_m"].isna() & np.isfinite(sampled.elevation_m)
        table.loc[placed, "elevation_m"] = sampled.elevation_m
        if filled.any():
            notes.append(
                msg(
                    "Elevation is from {name} at {stations}.",
                    name=rasters.dem.name,
                    stations=counted(filled.sum(), "station"),
                )
            )
    covered = pd.Series(False, table.index)
    if rasters.map_raster:
        covered[placed] = np.isfinite(rasters.map_raster.at(places.lon, places.lat))
    if table.loc[covered, "map_mm"].isna().all():
        table.loc[placed, "map_mm"] = sampled.map_mm
        source[covered] = FROM_RASTER
    covariates = fit_covariates(table[placed], rasters)
    if covariates.log_map:
        unknown = placed & table["map_mm"].isna()
        table.loc[unknown, "map_mm"] = np.exp(covariates.at(Places.of(table[unknown])).log_map)
        source[unknown] = np.where(covered[unknown], FROM_BOTH, FROM_NEIGHBOURS)
    else:
        notes.append(msg("No station has a MAP, so regions and depths are estimated without it."))
    if terrain.dem and not covariates.elevation_km:
        notes.append(msg("Elevation is not used: fewer than four stations in five have one."))
    notes += _map_source_notes(table, source)
    if not placed.all():
        notes.append(
            msg(
                "Left out, for no position: {names}.",
                names=some_of(table.loc[~placed, "station_id"]),
            )
        )
    if is_simulated(table):
        notes.insert(0, SIMULATED_NOTE)
    return Stations(table.assign(map_source=source), covariates, tuple(notes))


def _checked_table(stations: pd.DataFrame) -> pd.DataFrame:
    """A copy with every standard column, empty where the user gave none."""
    absent = [column for column in STATION_COLUMNS if column not in stations]
    table = stations.assign(**{name: "" if name == "name" else np.nan for name in absent})
    table = table.reset_index(drop=True).astype({"map_mm": float, "elevation_m": float})
    if not has_position(table).any():
        raise InputError(
            "No station has a position. Give longitude and latitude, or a point layer."
        )
    if len(bad := table.loc[table["map_mm"] <= 0, "station_id"]):
        raise InputError(f"MAP must be above 0 mm, or empty if unknown. See {some_of(bad)}.")
    return table


def _map_source_notes(table: pd.DataFrame, source: pd.Series) -> list[str]:
    notes = []
    for kind in (FROM_RASTER, FROM_BOTH, FROM_NEIGHBOURS):
        if len(ids := table.loc[source == kind, "station_id"]):
            told = {"stations": counted(len(ids), "station"), "names": some_of(ids, 5)}
            sentences = {
                FROM_RASTER: msg("MAP was estimated from raster for {stations}: {names}.", **told),
                FROM_BOTH: msg(
                    "MAP was estimated from raster and neighbours for {stations}: {names}.", **told
                ),
                FROM_NEIGHBOURS: msg(
                    "MAP was estimated from neighbours for {stations}: {names}.", **told
                ),
            }
            notes.append(sentences[kind])
    return notes


def averaging_notes(rasters: KeptRasters) -> list[str]:
    return [
        msg(
            "The raster {name} was averaged to cells of about {step_km:.2g} km.",
            name=raster.name,
            step_km=raster.step_km,
        )
        for raster in (rasters.map_raster, rasters.dem)
        if raster and raster.averaged
    ]
