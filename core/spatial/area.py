"""The area to be mapped: its outline in WGS 84, a grid over it, and that grid's cells as places."""

from __future__ import annotations

import math
from collections.abc import Callable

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
from .sphere import centre_of
from .terrain import Terrain

NO_BOUNDARY = msg(
    "No boundary was given, so the map covers the stations' convex hull and a margin."
)
_DEFAULT_CELLS = 250_000
_POINTS_A_POLYGON = 150
_UTM_HALF_WIDTH_KM = 700

# Projections are transformed on a lattice no coarser than this, and are linear within it to 10 m.
# Cells of 5 to 10 km take steps of two all the same, which moves none by 1 % of its width.
_LATTICE_M, _MOST_CELLS_A_STEP = 10_000, 32


def merged_outline(boundary: pd.DataFrame) -> MultiPolygon:
    shapes = boundary.get("geometry", [])
    outline = repaired([polygon for shape in shapes for polygon in parts(shape, "Polygon")])
    if outline.is_empty:
        raise InputError("The boundary has no polygon.")
    return outline


def outline_around(lon: np.ndarray, lat: np.ndarray) -> MultiPolygon:
    """The convex hull of the gauges, with a margin."""
    if not len(lon):
        raise InputError("No station has a position, so there is no area to map.")
    if np.ptp(lon) > 180:
        raise InputError("The stations span over 180° of longitude, which is too wide to map.")
    margin = max(
        0.05 * math.hypot(np.ptp(lon) * math.cos(math.radians(lat.mean())), np.ptp(lat)), 0.05
    )
    hull = MultiPoint(list(zip(lon, lat))).convex_hull
    return polygonal(hull.buffer(margin).intersection(box(-180, -89.9, 180, 89.9)))


def containment(shape: BaseGeometry) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A quick test of which points lie in the shape."""
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(shape)
        return lambda x, y: shapely.contains_xy(shape, x, y)
    from shapely.vectorized import contains

    prepared = prep(shape)
    return lambda x, y: contains(prepared, x, y)


def points_within(shape: BaseGeometry, about: int = _POINTS_A_POLYGON) -> np.ndarray:
    """The rows lon and lat of an even lattice in a polygon; at least one point."""
    west, south, east, north = shape.bounds
    side = math.sqrt(about * (east - west) * (north - south) / shape.area)
    steps = (np.arange(count := min(math.ceil(side), 300)) + 0.5) / count
    x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
    inside = containment(shape)(x.ravel(), y.ravel())
    if not inside.any():
        return np.array(shape.representative_point().coords)[:, :2].T
    return np.array([x.ravel()[inside], y.ravel()[inside]])


def plan_grid(gis: Gis, outline: MultiPolygon, cell_size_m: float | None, crs: str = "") -> Grid:
    """In `crs` if that is in metres; else in UTM, or an equal-area projection for a wide area."""
    if cell_size_m is not None and not 0 < cell_size_m < math.inf:
        raise InputError(f"The cell size must be above 0 m, not {cell_size_m:g}.")
    ring = outline.convex_hull.exterior
    along = [ring.interpolate(share, normalized=True).coords[0] for share in np.linspace(0, 1, 200)]
    lon, lat = np.vstack([np.array(ring.coords)[:, :2], np.array(along)[:, :2]]).T
    crs = crs if crs and gis.is_metric(crs) else _local_projection(lon, lat)
    x, y = gis.transform(WGS84, crs)(lon, lat)
    if not np.isfinite(x + y).all():
        raise InputError("The area cannot be projected. Check the boundary's coordinate system.")
    cell = cell_size_m or _round_size(math.sqrt(np.ptp(x) * np.ptp(y) / _DEFAULT_CELLS))
    left, top = math.floor(x.min() / cell) * cell, math.ceil(y.max() / cell) * cell
    shape = math.ceil((top - y.min()) / cell), math.ceil((x.max() - left) / cell)
    grid = Grid(crs, (left, cell, 0.0, top, 0.0, -cell), *shape)
    grid.check_size()
    return grid


def _local_projection(lon: np.ndarray, lat: np.ndarray) -> str:
    east, north = centre_of(lon, lat)
    zone = min(int((east + 180) // 6) + 1, 60)
    off_meridian_km = 111.2 * np.abs(lon - (6 * zone - 183)) * np.cos(np.radians(lat))
    if off_meridian_km.max() < _UTM_HALF_WIDTH_KM:
        return f"EPSG:{(32600 if north >= 0 else 32700) + zone}"
    return f"+proj=laea +lat_0={north:.0f} +lon_0={east:.0f} +datum=WGS84 +units=m +no_defs"


def _round_size(metres: float) -> float:
    decade = 10.0 ** math.floor(math.log10(metres))
    return next(decade * factor for factor in (1, 2, 2.5, 5, 10) if decade * factor >= metres)


class Cells:
    def __init__(self, gis: Gis, grid: Grid, outline: BaseGeometry | None, terrain: Terrain):
        self._gis, self._grid, self._terrain = gis, grid, terrain
        self._contains = None if outline is None else containment(outline)
        self._transforms: dict[str, Transform] = {}
        cell_m = abs(grid.transform[1]) * (1 if gis.is_metric(grid.crs) else 111_000)
        cells = _LATTICE_M // max(cell_m, 1)
        self._step = int(np.clip(cells, 2, _MOST_CELLS_A_STEP)) if cells else 1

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
        if crs not in self._transforms:
            self._transforms[crs] = self._gis.transform(self._grid.crs, crs)
        step = self._step
        rows, columns = np.meshgrid(
            window.row + np.arange(0, window.height + step, step),
            window.column + np.arange(0, window.width + step, step),
            indexing="ij",
        )
        moved = self._transforms[crs](*self._grid.coordinates(rows.ravel(), columns.ravel()))
        x, y = (
            self._refined(self._refined(axis.reshape(rows.shape).T, window.width).T, window.height)
            for axis in moved
        )
        return x.ravel(), y.ravel()

    def _refined(self, lattice: np.ndarray, count: int) -> np.ndarray:
        before, remainder = np.divmod(np.arange(count), self._step)
        with np.errstate(invalid="ignore"):
            rise = lattice[before + 1] - lattice[before]
            return lattice[before] + rise * (remainder / self._step)[:, None]
