"""Every depth and band of a study at every cell, packed small enough for the page atlas.html.

The DDF tables of different cells are much alike. So the logarithms of a table are written as their
mean over the area plus a few principal components, here called patterns. A cell then stores only
its amount of each pattern. The ratio of the expected-probability depth to the best estimate is
packed in the same way, with patterns of its own.
"""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from shapely.geometry.base import BaseGeometry

from ..ddf.estimator import in_parts
from ..progress import SILENT, Progress
from ..spatial.area import Cells, plan_grid, points_within
from ..spatial.covariates import Places
from ..spatial.gis import Gis
from ..spatial.grid import WGS84, Grid
from ..spatial.shapes import projectable, with_rings
from ..spatial.terrain import NO_TERRAIN
from .atlas_expected import cell_traits, fit_ratios, map_traits
from .model import MapArea, ModelEstimator

# Cells within the boundary. A smooth map needs few, as the page interpolates between them. The
# equations jump at the borders of regions, so their map takes the nearest of more cells.
_MOST_CELLS = 400_000
_SMOOTH_CELLS = 15_000
_EQUATION_CELLS = 120_000
_MOST_BYTES = 6_000_000
# The patterns are found from about so many places.
_SAMPLE_PLACES, _MOST_SAMPLE_PLACES = 1000, 100_000
_MOST_PATTERNS = 48
# In ln(depth): what the patterns may leave out at those places, and the step of their amounts.
_TOLERANCE = 0.002
AMOUNT_STEP = 0.007


@dataclass(frozen=True)
class AtlasCells:
    """`mean` + amounts · `patterns` is a cell's ln of (depth, lower, upper, expected / depth).

    Each of the four is by (duration, return period).

    `packed` is deflated. It holds a byte for each cell of the grid, 0 where it has no depths and
    else 1 + its marks of extrapolation; then for each pattern, the changes of its amount from one
    such cell to the next, in steps of `AMOUNT_STEP`, as little-endian 16-bit integers.

    `worst_error` is the largest change that packing makes in a depth or limit, as a share of it.
    `expected_error` is the same for the expected-probability depth, with its interpolation, at the
    cells where it was checked.
    """

    grid: Grid
    is_smooth: bool
    mean: np.ndarray
    patterns: np.ndarray
    packed: bytes
    worst_error: float
    expected_error: float


def atlas_cells(
    gis: Gis, estimator: ModelEstimator, area: MapArea, progress: Progress = SILENT
) -> AtlasCells:
    """Compute and pack the depths of the mapped area.

    Where rasters shape the map, the cells are the study's own, unless those are too many. The cells
    are made larger until the packed depths fit in the page.
    """
    rasters = estimator.model.covariates.rasters
    has_rasters = bool(rasters.map_raster or rasters.dem)
    is_smooth = estimator.method == "spatial" and not has_rasters
    count = in_cells(gis, area.outline, area.grid).area
    if has_rasters:
        wanted = min(count, _MOST_CELLS)
    else:
        wanted = _SMOOTH_CELLS if is_smooth else _EQUATION_CELLS
    sample_logs, _ = _logarithms(estimator, _sample(estimator, area.outline), progress.quiet())
    mean, patterns = _patterns(sample_logs)
    while True:
        cell_m = area.grid.transform[1] * math.sqrt(count / wanted)
        grid = area.grid if wanted == count else plan_grid(gis, area.outline, cell_m, area.grid.crs)
        # A rim of cells outside, so that there is one on every side of a place on the boundary.
        cells = Cells(gis, grid, _widened(area.outline, 1.5 * cell_m), NO_TERRAIN)
        atlas = _pack(estimator, grid, is_smooth, cells, mean, patterns, progress)
        if len(atlas.packed) <= _MOST_BYTES:
            return atlas
        wanted *= 0.7 * _MOST_BYTES / len(atlas.packed)


def in_cells(gis: Gis, shape: BaseGeometry, grid: Grid) -> BaseGeometry:
    """A polygon in WGS 84 as (column, row) of the grid."""
    project = gis.transform(WGS84, grid.crs)

    def ring_in_cells(ring: np.ndarray) -> np.ndarray:
        x, y = project(ring[:, 0], ring[:, 1])
        row, column = grid.position(x, y)
        return np.column_stack([column, row])

    return with_rings(projectable(shape), ring_in_cells)


def _widened(outline: BaseGeometry, metres: float) -> BaseGeometry:
    """An outline in degrees, grown on every side by about so many metres or more."""
    highest_latitude = max(abs(outline.bounds[1]), abs(outline.bounds[3]))
    degrees = metres / 111_000 / max(math.cos(math.radians(highest_latitude)), 0.2)
    return outline.simplify(degrees / 4).buffer(1.25 * degrees, 2)


def _sample(estimator: ModelEstimator, outline: BaseGeometry) -> Places:
    """About `_SAMPLE_PLACES` within the study, however far the outline reaches beyond it."""
    model, places = estimator.model, Places.at(*points_within(outline, _SAMPLE_PLACES))
    share = max(1 - model.is_outside(places).mean(), _SAMPLE_PLACES / _MOST_SAMPLE_PLACES)
    if share < 1:
        places = Places.at(*points_within(outline, round(_SAMPLE_PLACES / share)))
    return places.part(~model.is_outside(places))


def _logarithms(
    estimator: ModelEstimator, places: Places, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """One row a place with ln of all its depths and limits; and its marks of extrapolation."""

    def of_part(part: Places) -> tuple[np.ndarray, np.ndarray]:
        depths = estimator.depths(part)
        tables = np.stack([depths.depth_mm, *depths.band()], axis=1, dtype=np.float32)
        return np.log(tables.reshape(len(tables), -1)), depths.flags

    logs, flags = zip(*progress.map(of_part, in_parts(estimator, places)))
    return np.concatenate(logs), np.concatenate(flags)


def _patterns(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the rows, and as many principal components as rebuild them within tolerance."""
    logs = logs[np.isfinite(logs).all(axis=1)].astype(float)
    mean = logs.mean(axis=0).round(5)
    unexplained = logs - mean
    _, eigenvectors = np.linalg.eigh(unexplained.T @ unexplained)
    largest_first = eigenvectors.T[::-1]
    patterns = []
    for pattern in largest_first[:_MOST_PATTERNS].round(5):
        patterns.append(pattern)
        unexplained -= np.outer(unexplained @ pattern, pattern)
        if np.abs(unexplained).max() < _TOLERANCE:
            break
    return mean, np.array(patterns)


def _pack(
    estimator: ModelEstimator,
    grid: Grid,
    is_smooth: bool,
    cells: Cells,
    mean: np.ndarray,
    patterns: np.ndarray,
    progress: Progress,
) -> AtlasCells:
    """The atlas on this grid. `mean` and `patterns` are those of the depths and their limits."""
    marks, tiles = np.zeros(grid.height * grid.width, np.uint8), []
    short_mean, short_patterns = mean.astype(np.float32), patterns.astype(np.float32)
    for window in progress.each(grid.tiles()):
        inside, places = cells.of(window)
        if not inside.any():
            continue
        logs, flags = _logarithms(estimator, places, progress.quiet())
        holds = np.isfinite(logs).all(axis=1)
        if not holds.any():
            continue
        row, column = np.divmod(np.flatnonzero(inside)[holds], window.width)
        positions = (row + window.row) * grid.width + column + window.column
        marks[positions] = 1 + flags[holds]
        departures, places = logs[holds] - short_mean, places.part(holds)
        steps = np.rint(departures @ short_patterns.T / AMOUNT_STEP)
        errors = np.abs(departures - AMOUNT_STEP * steps @ short_patterns).max(axis=1)
        of_map = map_traits(estimator, places)
        tiles.append((positions, steps, errors, of_map, places.lon, places.lat))
    positions, steps, errors, of_map, lon, lat = map(np.concatenate, zip(*tiles))
    traits = cell_traits(estimator, AMOUNT_STEP * steps.astype(float), patterns, of_map)
    progress.check()
    ratios = fit_ratios(estimator, Places.at(lon, lat), traits)
    ratio_mean, ratio_patterns = _patterns(ratios.exact)
    ratio_steps = np.rint(ratios.along(traits, ratio_mean, ratio_patterns) / AMOUNT_STEP)
    unpacked = ratio_mean + AMOUNT_STEP * ratio_steps[ratios.computed] @ ratio_patterns
    expected_errors = np.abs(unpacked - ratios.exact).max(axis=1) + errors[ratios.computed]

    in_grid_order = np.hstack([steps, ratio_steps]).astype(np.int16)[np.argsort(positions)]
    # Neighbouring cells differ little, so their differences deflate better than their amounts.
    changes = np.diff(in_grid_order.T, prepend=0)
    return AtlasCells(
        grid,
        is_smooth,
        mean=np.concatenate([mean, ratio_mean]),
        patterns=scipy.linalg.block_diag(patterns, ratio_patterns),
        packed=zlib.compress(marks.tobytes() + changes.astype("<i2").tobytes()),
        worst_error=math.expm1(errors.max()),
        expected_error=math.expm1(expected_errors.max()),
    )
