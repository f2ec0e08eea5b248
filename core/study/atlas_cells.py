"""Every depth and band of a study at every cell, packed small enough for one web page.

A cell's table is a few standard patterns in some mix, so only the amount of each is stored.
"""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..ddf.estimator import in_parts
from ..progress import SILENT, Progress
from ..spatial.area import Cells, plan_grid, points_within
from ..spatial.covariates import Places
from ..spatial.gis import Gis
from ..spatial.grid import WGS84, Grid
from ..spatial.shapes import projectable, with_rings
from ..spatial.terrain import NO_TERRAIN
from .model import MapArea, ModelEstimator

# Within the boundary. A smooth map needs few, as the page interpolates between them.
_MOST_CELLS, _SMOOTH_CELLS = 400_000, 15_000
_MOST_BYTES = 6_000_000
_SAMPLE, _MOST_PATTERNS = 1000, 48
# In ln(depth): what the patterns may leave out in the sample, and the step of their amounts.
_TOLERANCE, AMOUNT_STEP = 0.002, 0.01


@dataclass(frozen=True)
class AtlasCells:
    """ln of (depth, lower, upper) by (duration, return period) is `mean` + amounts · `patterns`.

    `packed` is deflated. It holds a byte for each cell of the grid, 0 outside the boundary and
    else 1 + its marks of extrapolation; then for each pattern, the changes of its amount from one
    inner cell to the next, as little-endian 16-bit integers.
    """

    grid: Grid
    is_smooth: bool
    mean: np.ndarray
    patterns: np.ndarray
    packed: bytes
    worst_error: float


def atlas_cells(
    gis: Gis, estimator: ModelEstimator, area: MapArea, progress: Progress = SILENT
) -> AtlasCells:
    """On the study's own cells where rasters shape the map, unless those are too many."""
    rasters = estimator.model.covariates.rasters
    has_rasters = bool(rasters.map_raster or rasters.dem)
    is_smooth = estimator.method == "spatial" and not has_rasters
    count = in_cells(gis, area.outline, area.grid).area
    wanted = min(count, _MOST_CELLS) if has_rasters else _SMOOTH_CELLS * (1 if is_smooth else 8)
    sample = Places.at(*points_within(area.outline, _SAMPLE))
    mean, patterns = _patterns(_logarithms(estimator, sample, progress.quiet())[0])
    while True:
        cell_m = area.grid.transform[1] * math.sqrt(count / wanted)
        grid = area.grid if wanted == count else plan_grid(gis, area.outline, cell_m, area.grid.crs)
        # A rim of cells outside, so that there is one on every side of a place on the boundary.
        cells = Cells(gis, grid, _widened(area.outline, 1.5 * cell_m), NO_TERRAIN)
        packed, error = _pack(estimator, grid, cells, mean, patterns, progress)
        if len(packed) <= _MOST_BYTES:
            return AtlasCells(grid, is_smooth, mean, patterns, packed, error)
        wanted *= 0.7 * _MOST_BYTES / len(packed)


def in_cells(gis: Gis, shape: BaseGeometry, grid: Grid) -> BaseGeometry:
    """A polygon in WGS 84 as (column, row) of the grid."""
    project = gis.transform(WGS84, grid.crs)
    return with_rings(
        projectable(shape), lambda ring: np.column_stack(grid.position(*project(*ring.T))[::-1])
    )


def _widened(outline: BaseGeometry, metres: float) -> BaseGeometry:
    furthest = max(abs(outline.bounds[1]), abs(outline.bounds[3]))
    degrees = metres / 111_000 / max(math.cos(math.radians(furthest)), 0.2)
    return outline.simplify(degrees / 4).buffer(1.25 * degrees, 2)


def _logarithms(
    estimator: ModelEstimator, places: Places, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    def of_part(part: Places) -> tuple[np.ndarray, np.ndarray]:
        depths = estimator.depths(part)
        tables = np.stack([depths.depth_mm, *depths.band()], axis=1, dtype=np.float32)
        return np.log(tables.reshape(len(tables), -1)), depths.flags

    logs, flags = zip(*progress.map(of_part, in_parts(estimator, places)))
    return np.concatenate(logs), np.concatenate(flags)


def _patterns(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    logs = logs[np.isfinite(logs).all(axis=1)].astype(float)
    mean = logs.mean(axis=0).round(5)
    left, patterns = logs - mean, []
    for pattern in np.linalg.eigh(left.T @ left)[1].T[::-1][:_MOST_PATTERNS].round(5):
        patterns.append(pattern)
        left -= np.outer(left @ pattern, pattern)
        if np.abs(left).max() < _TOLERANCE:
            break
    return mean, np.array(patterns)


def _pack(
    estimator: ModelEstimator,
    grid: Grid,
    cells: Cells,
    mean: np.ndarray,
    patterns: np.ndarray,
    progress: Progress,
) -> tuple[bytes, float]:
    """With the largest error that packing makes in any depth or limit, as a share of it."""
    marks, worst = np.zeros(grid.height * grid.width, np.uint8), 0.0
    positions, amounts = [], []
    mean, patterns = mean.astype(np.float32), patterns.astype(np.float32)
    for window in progress.each(grid.tiles()):
        inside, places = cells.of(window)
        if not inside.any():
            continue
        logs, flags = _logarithms(estimator, places, progress.quiet())
        holds = np.isfinite(logs).all(axis=1)
        row, column = np.divmod(np.flatnonzero(inside)[holds], window.width)
        positions.append((row + window.row) * grid.width + column + window.column)
        marks[positions[-1]] = 1 + flags[holds]
        departures = logs[holds] - mean
        steps = np.rint(departures @ patterns.T / AMOUNT_STEP)
        worst = max(worst, np.abs(departures - AMOUNT_STEP * steps @ patterns).max(initial=0))
        amounts.append(steps.astype(np.int16))
    changes = np.diff(np.vstack(amounts)[np.argsort(np.concatenate(positions))].T, prepend=0)
    return zlib.compress(marks.tobytes() + changes.astype("<i2").tobytes()), math.expm1(
        float(worst)
    )
