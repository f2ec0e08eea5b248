"""The part of a MAP or elevation raster that lies around the gauges, kept with the model.

It is resampled to longitude and latitude, so a saved model needs neither the file nor a GIS.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..progress import SILENT, Progress
from .gis import Gis, Raster
from .grid import WGS84, Grid, Window
from .rasters import read_surface
from .sphere import centre_of, continuous_longitude

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]
# Enough for 500 m over a province. Rain does not follow the ground more closely than that.
MOST_NODES = 1_500_000
_LEAST_MARGIN_DEGREES, _MARGIN_SHARE = 2.0, 0.2
_PROBES = 200


@dataclass(frozen=True)
class KeptRaster:
    """`values` are at nodes, from the south-west corner of `box` to its north-east one."""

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
        return 111.2 * (self.box[3] - self.box[1]) / (len(self.values) - 1)

    def equals(self, other: KeptRaster | None) -> bool:
        return other is not None and np.array_equal(self.values, other.values, equal_nan=True)


def box_around(lon: np.ndarray, lat: np.ndarray) -> Box:
    east = continuous_longitude(lon, centre_of(lon, lat)[0])
    across, up = (max(_LEAST_MARGIN_DEGREES, _MARGIN_SHARE * np.ptp(x)) for x in (east, lat))
    south, north = max(lat.min() - up, -89.9), min(lat.max() + up, 89.9)
    return float(east.min() - across), float(south), float(east.max() + across), float(north)


def keep_raster(
    gis: Gis,
    raster: Raster,
    box: Box,
    cleaned: Callable[[np.ndarray], np.ndarray],
    progress: Progress = SILENT,
) -> KeptRaster | None:
    """None if it has no value in the box. `cleaned` turns impossible values into NaN."""
    to_raster, grid = gis.transform(WGS84, raster.grid.crs), raster.grid

    def positions(area: Box, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        lon, lat = np.meshgrid(
            np.linspace(*area[::2], shape[1]), np.linspace(*area[1::2], shape[0])
        )
        row, column = grid.position(*to_raster(continuous_longitude(lon.ravel(), 0), lat.ravel()))
        return row.reshape(shape), column.reshape(shape)

    box = _covered_part(box, _within(grid, *positions(box, (_PROBES, _PROBES))))
    row, column = positions(box, (_PROBES, _PROBES))
    if not _within(grid, row, column).any():
        return None
    with np.errstate(invalid="ignore"):
        steps = [np.hypot(np.diff(row, axis=axis), np.diff(column, axis=axis)) for axis in (0, 1)]
    cells = _PROBES * np.array([np.median(step[np.isfinite(step)]) for step in steps])
    # Two nodes to a cell, where there is room, so that resampling blurs little.
    nodes_a_cell = min(2.0, math.sqrt(MOST_NODES / cells.prod()))
    height, width = (math.ceil(nodes_a_cell * count) + 1 for count in cells)
    row, column = positions(box, (height, width))
    inside = _within(grid, row, column)
    if not inside.any():
        return None
    top, left = (max(int(axis[inside].min()) - 1, 0) for axis in (row, column))
    bottom = min(int(row[inside].max()) + 2, grid.height)
    right = min(int(column[inside].max()) + 2, grid.width)
    window = Window(top, left, bottom - top, right - left)
    surface = read_surface(raster, 0, 2 * MOST_NODES, window, progress, cleaned)
    # The rim repeats the outer cells, which reach half a cell beyond their centres.
    padded, values = np.pad(surface.values, 1, "edge"), np.full((height, width), np.nan, np.float16)
    down, across = row[inside] - top, column[inside] - left
    values[inside] = _bilinear(padded, down / surface.step + 0.5, across / surface.step + 0.5)
    if np.isnan(values).all():
        return None
    return KeptRaster(raster.name, box, values, nodes_a_cell < 1)


def _within(grid: Grid, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    return (row >= 0) & (row <= grid.height) & (column >= 0) & (column <= grid.width)


def _covered_part(box: Box, is_covered: np.ndarray) -> Box:
    """The box, cut to the probes that the raster covers and one more on each side."""
    if not is_covered.any():
        return box
    (south, north), (west, east) = (
        np.linspace(*ends, _PROBES)[np.clip([found.min() - 1, found.max() + 1], 0, _PROBES - 1)]
        for ends, found in zip((box[1::2], box[::2]), np.nonzero(is_covered))
    )
    return float(west), float(south), float(east), float(north)


def _bilinear(values: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Empty nodes are passed over, so values reach to the coast."""
    height, width = values.shape
    result = np.full(len(row), np.nan)
    inside = (row >= 0) & (row <= height - 1) & (column >= 0) & (column <= width - 1)
    row, column = row[inside], column[inside]
    top, left = np.minimum(row.astype(int), height - 2), np.minimum(column.astype(int), width - 2)
    total, weight = np.zeros((2, len(row)))
    for down, row_share in enumerate((1 - (row - top), row - top)):
        for across, column_share in enumerate((1 - (column - left), column - left)):
            corner = values[top + down, left + across].astype(float)
            share = np.where(np.isnan(corner), 0, row_share * column_share)
            total += share * np.nan_to_num(corner)
            weight += share
    result[inside] = total / np.where(weight > 0.05, weight, np.nan)
    return result
