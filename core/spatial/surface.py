"""Part of a raster band in memory, averaged into larger cells when it would not fit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..progress import SILENT, Progress
from .gis import Raster
from .grid import Grid, Window

_READ_SIDE = 1024


@dataclass(frozen=True)
class Surface:
    """Each value is the mean of `step` × `step` cells of `window`; NaN where they are all empty.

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
    """`convert` acts on the raster's own cells, before they are averaged."""
    if not 0 <= band < len(raster.band_names):
        raise InputError(f"The raster {raster.name} has no band {band + 1}.")
    window = window or Window(0, 0, raster.grid.height, raster.grid.width)
    step = math.ceil(math.sqrt(window.height * window.width / most_cells))
    side = max(_READ_SIDE // step, 1) * step
    values = np.empty((-(-window.height // step), -(-window.width // step)))
    low = high = math.nan
    corners = [(r, c) for r in range(0, window.height, side) for c in range(0, window.width, side)]
    for row, column in progress.each(corners):
        size = min(side, window.height - row), min(side, window.width - column)
        block = raster.read(Window(window.row + row, window.column + column, *size), [band])[0]
        block = convert(np.where(np.isfinite(block), block, np.nan))
        low = np.fmin(low, np.fmin.reduce(block, axis=None))
        high = np.fmax(high, np.fmax.reduce(block, axis=None))
        means = _block_means(block, step)
        top, left = row // step, column // step
        values[top : top + means.shape[0], left : left + means.shape[1]] = means
    return Surface(raster.grid, window, step, values, float(low), float(high))


def _block_means(values: np.ndarray, step: int) -> np.ndarray:
    if step == 1:
        return values

    def block_sums(cells: np.ndarray) -> np.ndarray:
        across = np.add.reduceat(cells, np.arange(0, cells.shape[1], step), axis=1, dtype=float)
        return np.add.reduceat(across, np.arange(0, cells.shape[0], step), axis=0)

    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return block_sums(np.where(known, values, 0)) / block_sums(known)
