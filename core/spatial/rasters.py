"""Sampling, reading and writing rasters, in parts, so that memory does not grow with their size."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..progress import SILENT, Progress
from .gis import NODATA, Gis, Raster
from .grid import WGS84, Grid, Window

# In cells. No read is much larger than this square.
_READ_SIDE = 1024
# In cells. A file's cell size is rounded, so its columns seldom make exactly 360°.
_TURN_SLACK = 0.1


def sample_raster(
    gis: Gis, raster: Raster, lon: ArrayLike, lat: ArrayLike, band: int = 0
) -> np.ndarray:
    """The value of the cell under each point; NaN outside the raster or on no data."""
    to_raster = gis.transform(WGS84, raster.grid.crs)
    x, y = to_raster(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    return values_at(raster, x, y, band)


def values_at(raster: Raster, x: np.ndarray, y: np.ndarray, band: int = 0) -> np.ndarray:
    """As `sample_raster`, for coordinates in the raster's own system."""
    grid = raster.grid
    row, column = grid.locate(x, y)
    inside = np.flatnonzero(
        (row >= 0) & (row < grid.height) & (column >= 0) & (column < grid.width)
    )
    row, column = row[inside].astype(int), column[inside].astype(int)
    # The points are grouped by square, so that each group takes one small read.
    block = row // _READ_SIDE * grid.width + column // _READ_SIDE
    values = np.full(len(x), np.nan)
    for key in np.unique(block):
        here = block == key
        rows, columns = row[here], column[here]
        top, left = int(rows.min()), int(columns.min())
        window = Window(top, left, int(rows.max()) - top + 1, int(columns.max()) - left + 1)
        values[inside[here]] = raster.read(window, [band])[0, rows - top, columns - left]
    return values


def facing(raster: Raster, west: float, east: float) -> Raster:
    """The raster, laid out so that one window holds these longitudes, under the same numbers.

    One in degrees is moved by whole turns. If it goes round the globe and its edge falls between
    the longitudes, its columns are rolled to put that edge on the far side.
    """
    grid, middle = raster.grid, (west + east) / 2
    if not grid.is_in_degrees:
        return raster
    left, cell, skew, top, tilt, down = grid.transform
    left += 360 * round((middle - grid.centre_x) / 360)
    turn = round(360 / cell) if cell > 0 and not (skew or tilt) else 0
    is_global = 0 < turn <= grid.width and abs(turn - 360 / cell) < _TURN_SLACK
    if not is_global or left <= west <= east <= left + 360:
        return replace(raster, grid=replace(grid, transform=(left, *grid.transform[1:])))
    shift = round((middle - 180 - left) / cell)

    def read(window: Window, bands: Sequence[int]) -> np.ndarray:
        first = (window.column + shift) % turn
        width = min(window.width, turn - first)
        spans = (first, width), (0, window.width - width)
        parts = [replace(window, column=column, width=count) for column, count in spans if count]
        return np.concatenate([raster.read(part, bands) for part in parts], axis=2)

    rolled = replace(grid, transform=(left + shift * cell, cell, 0, top, 0, down), width=turn)
    return replace(raster, grid=rolled, read=read)


@dataclass(frozen=True)
class RasterFile:
    """A GeoTIFF to be written."""

    path: Path
    band_names: Sequence[str]
    tags: Mapping[str, str] = field(default_factory=dict)


def write_rasters(
    gis: Gis,
    grid: Grid,
    files: Sequence[RasterFile],
    compute: Callable[[Window, Progress], Sequence[np.ndarray]],
    progress: Progress = SILENT,
) -> None:
    """Write several files on one grid, a tile at a time.

    `compute` gives, for a tile, one (band, row, column) array for each file; NaN is no data.
    """
    grid.check_size()
    has_data = False
    with ExitStack() as stack:
        writers = [
            stack.enter_context(gis.create_raster(file.path, grid, file.band_names, file.tags))
            for file in files
        ]
        for window in progress.each(grid.tiles()):
            for write, values in zip(writers, compute(window, progress)):
                progress.check()
                known = np.isfinite(values)
                has_data |= bool(known.any())
                write(window, np.where(known, values, NODATA).astype(np.float32))
    if not has_data:
        raise InputError(
            "Every cell of the raster would be empty. Check that the boundary and the input "
            "rasters overlap, and that the cells are smaller than the boundary."
        )


@dataclass(frozen=True)
class Surface:
    """One band of a raster in memory, averaged into larger cells if it would not fit.

    Each value is the mean of `step` × `step` cells of `window`; NaN where they are all empty.
    `low` and `high` are those of the raster's own cells, and NaN if none has a value.
    """

    grid: Grid
    window: Window
    step: int
    values: np.ndarray
    low: float
    high: float

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the values stand, as fractional columns and rows of the grid."""

        def along(first: int, cells: int) -> np.ndarray:
            edges = np.append(np.arange(0, cells, self.step), cells)
            return first + (edges[:-1] + edges[1:]) / 2

        window = self.window
        return along(window.column, window.width), along(window.row, window.height)

    def coarsened(self) -> Surface:
        """With cells twice as wide."""
        return replace(self, step=2 * self.step, values=_block_means(self.values, 2))


def read_surface(
    raster: Raster,
    band: int,
    most_cells: int,
    window: Window | None = None,
    progress: Progress = SILENT,
    convert: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Surface:
    """Read a window, by default the whole raster, into at most about `most_cells` values.

    `convert` acts on the raster's own cells, before they are averaged.
    """
    if not 0 <= band < len(raster.band_names):
        raise InputError(f"The raster {raster.name} has no band {band + 1}.")
    window = window or Window(0, 0, raster.grid.height, raster.grid.width)
    step = math.ceil(math.sqrt(window.height * window.width / most_cells))
    side = max(_READ_SIDE // step, 1) * step
    values = np.empty((math.ceil(window.height / step), math.ceil(window.width / step)))
    low = high = math.nan
    corners = [(r, c) for r in range(0, window.height, side) for c in range(0, window.width, side)]
    for row, column in progress.each(corners):
        height, width = min(side, window.height - row), min(side, window.width - column)
        part = Window(window.row + row, window.column + column, height, width)
        block = raster.read(part, [band])[0]
        block = convert(np.where(np.isfinite(block), block, np.nan))
        low = np.fmin(low, np.fmin.reduce(block, axis=None))
        high = np.fmax(high, np.fmax.reduce(block, axis=None))
        means = _block_means(block, step)
        top, left = row // step, column // step
        values[top : top + means.shape[0], left : left + means.shape[1]] = means
    return Surface(raster.grid, window, step, values, float(low), float(high))


def _block_means(values: np.ndarray, step: int) -> np.ndarray:
    """The mean of the values in each square of `step` × `step` cells, passing over NaN."""
    if step == 1:
        return values

    def block_sums(cells: np.ndarray) -> np.ndarray:
        across = np.add.reduceat(cells, np.arange(0, cells.shape[1], step), axis=1, dtype=float)
        return np.add.reduceat(across, np.arange(0, cells.shape[0], step), axis=0)

    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return block_sums(np.where(known, values, 0)) / block_sums(known)
