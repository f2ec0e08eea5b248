"""The area to be mapped: its outline in WGS 84, a grid over it, and that grid's cells as places."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import MultiPoint, MultiPolygon, box
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..errors import InputError
from ..language.messages import msg
from .covariates import Places
from .gis import Gis, Raster, Transform
from .grid import WGS84, Grid, Window
from .rasters import values_at
from .shapes import parts, polygonal, repaired
from .sphere import KM_PER_DEGREE, centre_of, continuous_longitude
from .terrain import Terrain

NO_BOUNDARY = msg(
    "No boundary was given, so the map covers the stations' convex hull and a margin."
)
_DEFAULT_CELLS = 250_000
_POINTS_PER_POLYGON = 150
_MOST_POINTS_PER_SIDE = 300
# Up to this far from a zone's meridian, UTM stretches lengths by under 0.6 %.
_UTM_HALF_WIDTH_KM = 700

# `Cells` projects only a lattice with this spacing, within which a projection is linear to 10 m.
_LATTICE_M = 10_000
_MOST_CELLS_PER_STEP = 32


def merged_outline(boundary: pd.DataFrame) -> MultiPolygon:
    """All the polygons of a boundary layer, as one valid shape."""
    shapes = boundary.get("geometry", [])
    outline = repaired([polygon for shape in shapes for polygon in parts(shape, "Polygon")])
    if outline.is_empty:
        raise InputError("The boundary has no polygon.")
    return outline


def outline_around(lon: np.ndarray, lat: np.ndarray) -> MultiPolygon:
    """The convex hull of the gauges, with a margin of 5 % of its diagonal, and at least 0.05°."""
    if not len(lon):
        raise InputError("No station has a position, so there is no area to map.")
    if np.ptp(lon) > 180:
        raise InputError("The stations span over 180° of longitude, which is too wide to map.")
    diagonal = math.hypot(np.ptp(lon) * math.cos(math.radians(lat.mean())), np.ptp(lat))
    margin = max(0.05 * diagonal, 0.05)
    hull = MultiPoint(list(zip(lon, lat))).convex_hull
    return polygonal(hull.buffer(margin).intersection(box(-180, -89.9, 180, 89.9)))


def containment(shape: BaseGeometry) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A function of (x, y) that says which points lie in the shape, in shapely 2 or 1.8."""
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(shape)
        return lambda x, y: shapely.contains_xy(shape, x, y)
    from shapely.vectorized import contains

    prepared = prep(shape)
    return lambda x, y: contains(prepared, x, y)


def points_within(shape: BaseGeometry, about: int = _POINTS_PER_POLYGON) -> np.ndarray:
    """About so many points, and at least one, spread evenly in a polygon: rows of lon and lat."""
    west, south, east, north = shape.bounds
    in_bounds = about * (east - west) * (north - south) / shape.area
    per_side = min(math.ceil(math.sqrt(in_bounds)), _MOST_POINTS_PER_SIDE)
    steps = (np.arange(per_side) + 0.5) / per_side
    x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
    inside = containment(shape)(x.ravel(), y.ravel())
    if not inside.any():
        return np.array(shape.representative_point().coords)[:, :2].T
    return np.array([x.ravel()[inside], y.ravel()[inside]])


def plan_grid(gis: Gis, outline: MultiPolygon, cell_size_m: float | None, crs: str = "") -> Grid:
    """A grid over the outline. The default cell size is a round one, for up to 250,000 cells.

    It is in `crs` if that is in metres; else in UTM, or an equal-area projection for a wide area.
    """
    if cell_size_m is not None and not 0 < cell_size_m < math.inf:
        raise InputError(f"The cell size must be above 0 m, not {cell_size_m:g}.")
    # Straight edges bend when projected, so points along them are taken as well as the corners.
    ring = outline.convex_hull.exterior
    along = [ring.interpolate(share, normalized=True).coords[0] for share in np.linspace(0, 1, 200)]
    lon, lat = np.vstack([np.array(ring.coords)[:, :2], np.array(along)[:, :2]]).T
    crs = crs if crs and gis.is_metric(crs) else _local_projection(lon, lat)
    x, y = gis.transform(WGS84, crs)(lon, lat)
    if not np.isfinite(x + y).all():
        raise InputError("The area cannot be projected. Check the boundary's coordinate system.")
    cell = cell_size_m or _round_size(math.sqrt(np.ptp(x) * np.ptp(y) / _DEFAULT_CELLS))
    left, top = math.floor(x.min() / cell) * cell, math.ceil(y.max() / cell) * cell
    height, width = math.ceil((top - y.min()) / cell), math.ceil((x.max() - left) / cell)
    grid = Grid(crs, (left, cell, 0.0, top, 0.0, -cell), height, width)
    grid.check_size()
    return grid


def _local_projection(lon: np.ndarray, lat: np.ndarray) -> str:
    """The UTM zone of the centre, or Lambert's azimuthal equal-area projection about it."""
    east, north = centre_of(lon, lat)
    zone = min(int((east + 180) // 6) + 1, 60)
    meridian = 6 * zone - 183
    off_meridian_km = KM_PER_DEGREE * np.abs(lon - meridian) * np.cos(np.radians(lat))
    if off_meridian_km.max() < _UTM_HALF_WIDTH_KM:
        return f"EPSG:{(32600 if north >= 0 else 32700) + zone}"
    return f"+proj=laea +lat_0={north:.0f} +lon_0={east:.0f} +datum=WGS84 +units=m +no_defs"


def _round_size(metres: float) -> float:
    """The next size up that is 1, 2, 2.5 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(metres))
    return next(decade * factor for factor in (1, 2, 2.5, 5, 10) if decade * factor >= metres)


class Cells:
    """The cells of a grid as `Places`, a tile at a time, with the values of the terrain's rasters.

    Projecting every cell would be slow. So only every few cells are projected, and the coordinates
    of the rest are interpolated.
    """

    def __init__(self, gis: Gis, grid: Grid, outline: BaseGeometry | None, terrain: Terrain):
        self._gis, self._grid, self._terrain = gis, grid, terrain
        self._contains = None if outline is None else containment(outline)
        self._transforms: dict[str, Transform] = {}
        cell_m = abs(grid.transform[1]) * (1 if gis.is_metric(grid.crs) else 111_000)
        if cell_m > _LATTICE_M:
            self._step = 1
        else:
            # Cells of 5 to 10 km take steps of two as well, which moves none by 1 % of its width.
            self._step = int(np.clip(_LATTICE_M // max(cell_m, 1), 2, _MOST_CELLS_PER_STEP))

    def of(self, window: Window) -> tuple[np.ndarray, Places]:
        """Which cells of the flattened tile lie within the outline, and those as places."""
        lon, lat = self._coordinates(window, WGS84)
        inside = np.isfinite(lon + lat)
        if self._contains:
            inside[inside] = self._contains(lon[inside], lat[inside])

        def sample(raster: Raster) -> np.ndarray:
            x, y = self._coordinates(window, raster.grid.crs)
            return values_at(raster, x[inside], y[inside])

        return inside, self._terrain.fill(Places.at(lon[inside], lat[inside]), sample)

    def _coordinates(self, window: Window, crs: str) -> tuple[np.ndarray, np.ndarray]:
        """Of the centres of the tile's cells, flattened, in another coordinate system."""
        if crs not in self._transforms:
            self._transforms[crs] = self._gis.transform(self._grid.crs, crs)
        step = self._step
        rows, columns = np.meshgrid(
            window.row + np.arange(0, window.height + step, step),
            window.column + np.arange(0, window.width + step, step),
            indexing="ij",
        )
        x, y = self._transforms[crs](*self._grid.coordinates(rows.ravel(), columns.ravel()))
        known = x[np.isfinite(x)]
        # Longitudes jump at the date line, and cannot be interpolated across the jump.
        jumps = replace(self._grid, crs=crs).is_in_degrees and len(known) and np.ptp(known) > 180
        with np.errstate(invalid="ignore"):
            x = continuous_longitude(x, known[0]) if jumps else x
            x, y = (self._at_every_cell(each.reshape(rows.shape), window) for each in (x, y))
            return continuous_longitude(x, 0) if jumps else x, y

    def _at_every_cell(self, lattice: np.ndarray, window: Window) -> np.ndarray:
        every_column = self._interpolated_rows(lattice.T, window.width).T
        return self._interpolated_rows(every_column, window.height).ravel()

    def _interpolated_rows(self, lattice: np.ndarray, count: int) -> np.ndarray:
        before, remainder = np.divmod(np.arange(count), self._step)
        # A point that could not be projected is infinite.
        with np.errstate(invalid="ignore"):
            rise = lattice[before + 1] - lattice[before]
            return lattice[before] + rise * (remainder / self._step)[:, None]
