"""The cells of a tile as places, with their values from the user's rasters."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from .area import containment
from .covariates import Places
from .gis import Gis, Raster, Transform
from .grid import WGS84, Grid, Window
from .rasters import values_at
from .terrain import Terrain

# Projections are transformed on a lattice no coarser than this, and are linear within it to 10 m.
# Cells of 5 to 10 km take steps of two all the same, which moves none by 1 % of its width.
_LATTICE_M, _MOST_CELLS_A_STEP = 10_000, 32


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
