"""The part of a MAP or elevation raster that lies around the gauges, kept with the model.

It is resampled to longitude and latitude, so a saved model needs neither the file nor a GIS.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..progress import SILENT, Progress
from .gis import Gis, Raster, Transform
from .grid import WGS84, Grid, Window
from .rasters import facing, read_surface
from .sphere import KM_PER_DEGREE, centre_of, continuous_longitude

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]
# Enough for 500 m over a province. Rain does not follow the ground more closely than that.
MOST_NODES = 1_500_000
_LEAST_MARGIN_DEGREES = 2.0
_MARGIN_SHARE = 0.2
# A box is located on a raster by projecting so many points along each side.
PROBES = 200
# Where the nodes that have a value hold less than this of the weight, there is no value.
_LEAST_WEIGHT = 0.05


@dataclass(frozen=True)
class KeptRaster:
    """`values` are at nodes, from the south-west corner of `box` to its north-east one.

    `averaged` says that the nodes are coarser than the cells of the raster that they came from.
    """

    name: str
    box: Box
    values: np.ndarray
    averaged: bool = False

    def at(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Interpolated between the nodes; NaN where the raster has no value."""
        west, south, east, north = self.box
        rows, columns = np.subtract(self.values.shape, 1)
        across = (continuous_longitude(lon, (west + east) / 2) - west) / (east - west)
        return _bilinear(self.values, rows * (lat - south) / (north - south), columns * across)

    @property
    def step_km(self) -> float:
        _, south, _, north = self.box
        return KM_PER_DEGREE * (north - south) / (len(self.values) - 1)

    def equals(self, other: KeptRaster | None) -> bool:
        return other is not None and np.array_equal(self.values, other.values, equal_nan=True)


def box_around(lon: np.ndarray, lat: np.ndarray) -> Box:
    """The points' extent, and on each side a fifth of it or 2°, whichever is more."""
    centre_lon, _ = centre_of(lon, lat)
    lon = continuous_longitude(lon, centre_lon)
    across = max(_LEAST_MARGIN_DEGREES, _MARGIN_SHARE * np.ptp(lon))
    up = max(_LEAST_MARGIN_DEGREES, _MARGIN_SHARE * np.ptp(lat))
    south, north = max(lat.min() - up, -89.9), min(lat.max() + up, 89.9)
    return float(lon.min() - across), float(south), float(lon.max() + across), float(north)


def keep_raster(
    gis: Gis,
    raster: Raster,
    box: Box,
    cleaned: Callable[[np.ndarray], np.ndarray],
    progress: Progress = SILENT,
) -> KeptRaster | None:
    """Resample the raster within the box; None if it has no value there.

    `cleaned` turns impossible values into NaN, before any are averaged.
    """
    raster = facing(raster, box[0], box[2])
    to_raster, grid = gis.transform(WGS84, raster.grid.crs), raster.grid
    row, column = box_on_grid(box, grid, to_raster)
    box = _covered_part(box, is_on_grid(grid, row, column))
    row, column = box_on_grid(box, grid, to_raster)
    if not is_on_grid(grid, row, column).any():
        return None

    cells_up, cells_across = _cells_along(row, column, axis=0), _cells_along(row, column, axis=1)
    # Two nodes to a cell, where there is room, so that resampling blurs little.
    nodes_per_cell = min(2.0, math.sqrt(MOST_NODES / (cells_up * cells_across)))
    shape = math.ceil(nodes_per_cell * cells_up) + 1, math.ceil(nodes_per_cell * cells_across) + 1
    row, column = box_on_grid(box, grid, to_raster, shape)
    inside = is_on_grid(grid, row, column)
    if not inside.any():
        return None

    values = np.full(shape, np.nan, np.float16)
    values[inside] = _resampled(raster, row[inside], column[inside], cleaned, progress)
    if np.isnan(values).all():
        return None
    return KeptRaster(raster.name, box, values, averaged=nodes_per_cell < 1)


def box_on_grid(
    box: Box, grid: Grid, to_grid: Transform, shape: tuple[int, int] = (PROBES, PROBES)
) -> tuple[np.ndarray, np.ndarray]:
    """The fractional rows and columns of points spread evenly over the box, from its south-west."""
    west, south, east, north = box
    lon, lat = np.meshgrid(np.linspace(west, east, shape[1]), np.linspace(south, north, shape[0]))
    row, column = grid.locate(*to_grid(continuous_longitude(lon.ravel(), 0), lat.ravel()))
    return row.reshape(shape), column.reshape(shape)


def is_on_grid(grid: Grid, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    return (row >= 0) & (row <= grid.height) & (column >= 0) & (column <= grid.width)


def _covered_part(box: Box, is_covered: np.ndarray) -> Box:
    """The box, cut to the probes that the raster covers and one more on each side."""
    if not is_covered.any():
        return box

    def narrowed(low: float, high: float, covered: np.ndarray) -> tuple[float, float]:
        probes = np.linspace(low, high, PROBES)
        first, last = max(covered.min() - 1, 0), min(covered.max() + 1, PROBES - 1)
        return float(probes[first]), float(probes[last])

    west, south, east, north = box
    rows, columns = np.nonzero(is_covered)
    west, east = narrowed(west, east, columns)
    south, north = narrowed(south, north, rows)
    return west, south, east, north


def _cells_along(row: np.ndarray, column: np.ndarray, axis: int) -> float:
    """About how many of the raster's cells the probes span along one of their axes."""
    with np.errstate(invalid="ignore"):
        steps = np.hypot(np.diff(row, axis=axis), np.diff(column, axis=axis))
    return PROBES * float(np.median(steps[np.isfinite(steps)]))


def _resampled(
    raster: Raster,
    row: np.ndarray,
    column: np.ndarray,
    cleaned: Callable[[np.ndarray], np.ndarray],
    progress: Progress,
) -> np.ndarray:
    """The raster at fractional rows and columns, interpolated between the centres of cells."""
    top, left = max(int(row.min()) - 1, 0), max(int(column.min()) - 1, 0)
    bottom = min(int(row.max()) + 2, raster.grid.height)
    right = min(int(column.max()) + 2, raster.grid.width)
    window = Window(top, left, bottom - top, right - left)
    surface = read_surface(raster, 0, 2 * MOST_NODES, window, progress, cleaned)
    # The rim repeats the outer cells, which reach half a cell beyond their centres.
    padded = np.pad(surface.values, 1, "edge")
    return _bilinear(padded, (row - top) / surface.step + 0.5, (column - left) / surface.step + 0.5)


def _bilinear(values: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Interpolate between the four nodes around each position; NaN outside the nodes.

    Empty nodes are passed over, so that values reach to the coast.
    """
    height, width = values.shape
    result = np.full(len(row), np.nan)
    inside = (row >= 0) & (row <= height - 1) & (column >= 0) & (column <= width - 1)
    row, column = row[inside], column[inside]
    top, left = np.minimum(row.astype(int), height - 2), np.minimum(column.astype(int), width - 2)
    total, weight = np.zeros(len(row)), np.zeros(len(row))
    for down, row_share in enumerate((1 - (row - top), row - top)):
        for across, column_share in enumerate((1 - (column - left), column - left)):
            corner = values[top + down, left + across].astype(float)
            share = np.where(np.isnan(corner), 0, row_share * column_share)
            total += share * np.nan_to_num(corner)
            weight += share
    result[inside] = total / np.where(weight > _LEAST_WEIGHT, weight, np.nan)
    return result
