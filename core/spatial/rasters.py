"""Sampling rasters, and writing them tile by tile so that memory does not grow with size."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..progress import SILENT, Progress
from .gis import NODATA, Gis, Raster
from .grid import WGS84, Grid, Window

_READ_SIDE = 1024


@dataclass(frozen=True)
class RasterFile:
    """A GeoTIFF to be written."""

    path: Path
    band_names: Sequence[str]
    tags: Mapping[str, str] = field(default_factory=dict)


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
    row, column = grid.position(x, y)
    inside = np.flatnonzero(
        (row >= 0) & (row < grid.height) & (column >= 0) & (column < grid.width)
    )
    row, column = row[inside].astype(int), column[inside].astype(int)
    block = row // _READ_SIDE * grid.width + column // _READ_SIDE
    values = np.full(len(x), np.nan)
    for key in np.unique(block):
        here = block == key
        rows, columns = row[here], column[here]
        top, left = int(rows.min()), int(columns.min())
        window = Window(top, left, int(rows.max()) - top + 1, int(columns.max()) - left + 1)
        values[inside[here]] = raster.read(window, [band])[0, rows - top, columns - left]
    return values


def write_rasters(
    gis: Gis,
    grid: Grid,
    files: Sequence[RasterFile],
    compute: Callable[[Window, Progress], Sequence[np.ndarray]],
    progress: Progress = SILENT,
) -> None:
    """`compute` gives, for a window, one (band, row, column) array a file; NaN is no data."""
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
