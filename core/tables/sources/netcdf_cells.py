"""Where the cells of a NetCDF grid lie, and which of them serves a station."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ...language.messages import msg
from ...spatial.sphere import continuous_longitude, earth_points
from ..parsing.headers import read_header
from .netcdf_values import Dataset
from .raw import Variable

# A station on an empty cell takes one with values up to this far away. That reaches the next cell
# of a half-degree grid; farther off, the rain is another place's.
FARTHEST_STAND_IN_KM = 50
# A file of one cell does not show the cell's size; few models' are wider than this.
_WIDEST_CELL_KM = 300
# A cell's corner lies 0.71 of its side from its centre. A station beyond this is off the grid.
_REACH_IN_SIDES = 0.75
# Steps along an axis change slowly. One over twice its neighbour is a gap, not a cell's side.
_LONGEST_STEP_RATIO = 2
_CF_UNITS = {"lon": re.compile(r"degrees?_?e(?:ast)?"), "lat": re.compile(r"degrees?_?n(?:orth)?")}


@dataclass(frozen=True, eq=False)
class CellGrid:
    """Centres of cells. On a regular grid one array is a single row, and the other a column."""

    lon: np.ndarray
    lat: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.lon.shape, self.lat.shape)

    def equals(self, other: CellGrid) -> bool:
        pairs = (self.lon, other.lon), (self.lat, other.lat)
        return all(np.array_equal(own, theirs, equal_nan=True) for own, theirs in pairs)

    def km_from(self, point: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """From one of `earth_points` to these cells; infinite if a cell has no position."""
        km = np.linalg.norm(self.points(rows, columns) - point, axis=1)
        return np.nan_to_num(km, nan=np.inf)

    def points(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        lon, lat = (np.broadcast_to(axis, self.shape) for axis in (self.lon, self.lat))
        return earth_points(lon[rows, columns], lat[rows, columns])

    def nearest(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """A row and a column for each place."""
        points = earth_points(lon, lat)
        if self.lon.shape == self.lat.shape:
            from scipy.spatial import KDTree

            placed = np.argwhere(np.isfinite(self.lon + self.lat))
            return placed[KDTree(self.points(*placed.T)).query(points)[1]]
        # The nearest cell lies on the nearest meridian, so only that one is searched.
        cells, parallels = [], np.arange(self.lat.size)
        is_turned = self.lat.shape[1] > 1 or self.lon.shape[0] > 1
        for east, point in zip(lon, points):
            meridian = np.nanargmin(np.abs(continuous_longitude(self.lon, east) - east))
            along = np.full_like(parallels, meridian)
            rows, columns = (along, parallels) if is_turned else (parallels, along)
            at = self.km_from(point, rows, columns).argmin()
            cells.append((rows[at], columns[at]))
        return np.array(cells, int).reshape(-1, 2)

    def sides_km(self, cell: np.ndarray) -> np.ndarray:
        """The size of a cell along the rows and along the columns; 0 where it has no neighbour."""
        (centre,), sides = self.points(*cell), []
        for step in np.eye(2, dtype=int):
            beside = np.clip([cell - step, cell + step], 0, np.subtract(self.shape, 1))
            km = self.km_from(centre, *beside.T)
            km = km[(km > 0) & np.isfinite(km)]
            sides.append(min(km.max(), _LONGEST_STEP_RATIO * km.min()) if len(km) else 0.0)
        return np.array(sides)

    def around(self, cell: np.ndarray, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cells within `FARTHEST_STAND_IN_KM` of a point in `cell`, nearest first; and km."""
        spans = []
        for at, side_km, count in zip(cell, self.sides_km(cell), self.shape):
            reach = int(min(FARTHEST_STAND_IN_KM / side_km + 1, count)) if side_km else 0
            # A global grid goes on at its other edge.
            spans.append(np.unique(np.arange(at - reach, at + reach + 1) % count))
        cells = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2)
        km = self.km_from(point, *cells.T)
        near = np.argsort(km, kind="stable")[: np.count_nonzero(km <= FARTHEST_STAND_IN_KM)]
        return cells[near], km[near]


@dataclass(frozen=True, eq=False)
class Placement:
    """The stations on a grid. Each has a row in `points`, and its row and column in `cells`."""

    grid: CellGrid
    ids: list[str]
    points: np.ndarray
    cells: np.ndarray
    notes: tuple[str, ...] = ()


def read_grid(dataset: Dataset, variable: Variable, name: str) -> CellGrid:
    lon, lat = (_axis(dataset, variable, name, axis) for axis in ("lon", "lat"))
    shape = variable.shape[1:]
    if lon.shape == lat.shape == shape:
        return CellGrid(lon, lat)
    # A few products have their latitudes across the columns.
    is_turned = shape == (lon.size, lat.size)
    if is_turned and lon.size == lat.size:
        off_lon = abs((variable.first_x - lon.flat[0] + 180) % 360 - 180)
        is_turned = abs(variable.first_x - lat.flat[0]) < min(off_lon, 0.01)
    if is_turned:
        return CellGrid(lon.reshape(-1, 1), lat.reshape(1, -1))
    if shape != (lat.size, lon.size):
        raise InputError(
            f"{dataset.path.name}: '{name}' is not laid out by time, latitude, longitude."
        )
    return CellGrid(lon.reshape(1, -1), lat.reshape(-1, 1))


def _axis(dataset: Dataset, variable: Variable, rain: str, axis: str) -> np.ndarray:
    """Longitudes or latitudes: one for each column or row, or on a rotated grid for each cell."""
    tags = variable.tags
    names = [key.partition("#")[0] for key in tags if "#" in key]
    names += tags.get(f"{rain}#coordinates", "").split()
    # CF calls the axes of a rotated grid grid_longitude and grid_latitude.
    names = [n for n in names if not tags.get(f"{n}#standard_name", "").startswith("grid_")]
    found = [n for n in names if read_header(n.removeprefix("nav_")).rank(axis) is not None]
    found += [n for n in names if _CF_UNITS[axis].fullmatch(tags.get(f"{n}#units", "").lower())]
    if not found or np.isnan(degrees := dataset.whole(found[0])).all():
        raise InputError(f"{dataset.path.name} gives no longitudes and latitudes for its cells.")
    return degrees


def place_stations(file: str, grid: CellGrid, stations: pd.DataFrame | None) -> Placement:
    if stations is None:
        if (count := grid.shape[0] * grid.shape[1]) > 1:
            raise InputError(
                f"{file} is a grid of {count:,} cells. Give the 'Stations' (--stations) at "
                "which to read it, in 'Extract annual maxima' or in the climate step."
            )
        only = np.zeros((1, 2), int)
        return Placement(grid, [""], grid.points(*only.T), only)
    placed = stations.dropna(subset=["lon", "lat"])
    lon, lat = placed.lon.to_numpy(float), placed.lat.to_numpy(float)
    points, cells = earth_points(lon, lat), grid.nearest(lon, lat)
    km = np.linalg.norm(grid.points(*cells.T) - points, axis=1)
    side_km = np.array([grid.sides_km(cell).max() or _WIDEST_CELL_KM for cell in cells])
    is_on = km <= _REACH_IN_SIDES * side_km
    if not is_on.any():
        raise InputError(
            f"No station lies on the grid of {file}, which spans longitudes "
            f"{np.nanmin(grid.lon):g} to {np.nanmax(grid.lon):g} and latitudes "
            f"{np.nanmin(grid.lat):g} to {np.nanmax(grid.lat):g}."
        )
    ids = placed.station_id[is_on].tolist()
    notes = [
        msg(
            "Each station has its nearest cell, at most {most:.0f} km away. A cell's rain is a "
            "mean over its area, so its maxima are below a gauge's.",
            most=km[is_on].max(),
        )
    ]
    if len(outside := stations.station_id[~stations.station_id.isin(ids)]):
        notes.append(
            msg(
                "Left out for lying off the grid, or having no position: {names}.",
                names=some_of(outside),
            )
        )
    return Placement(grid, ids, points[is_on], cells[is_on], tuple(notes))
