"""Isohyets, and the polygons between levels, interpolated linearly between the centres of cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from shapely.geometry import LineString, MultiPolygon, Polygon

from ..errors import InputError
from ..language.messages import msg
from ..palette import round_levels
from ..progress import SILENT, Progress
from .gis import Gis, Raster
from .grid import WGS84
from .marching import lines_at, rings_between
from .rasters import Surface, read_surface
from .shapes import repaired, shape_column
from .sphere import continuous_longitude

MOST_CELLS = 4_000_000
MOST_LEVELS = 100
_MOST_VERTICES = 1_000_000


def isohyets(
    gis: Gis,
    raster: Raster,
    band: int = 0,
    interval_mm: float | None = None,
    progress: Progress = SILENT,
) -> tuple[pd.DataFrame, list[str]]:
    """One row a line, with `depth_mm` and `geometry` in WGS 84, and notes for the user.

    A raster that is too large or too rough to trace is first averaged into larger cells.
    """
    surface = read_surface(raster, band, MOST_CELLS, progress=progress.part(0, 0.5))
    if math.isnan(surface.low):
        raise InputError(f"Band {band + 1} of the raster {raster.name} has no values.")
    levels = depth_levels(surface.low, surface.high, interval_mm)
    surface = traceable(surface, levels, _MOST_VERTICES)
    to_globe = gis.transform(raster.grid.crs, WGS84)
    depths, shapes = [], []
    for level in progress.part(0.5, 1).each(levels):
        lines = level_lines(*surface.centres(), surface.values, level)
        if not lines:
            continue
        # All the lines are projected in one call, and then split again.
        column, row = np.concatenate(lines).T
        points = np.column_stack(to_globe(*raster.grid.coordinates(row - 0.5, column - 0.5)))
        ends = np.cumsum([len(line) for line in lines])
        for line in np.split(points, ends[:-1]):
            line = line[np.isfinite(line).all(axis=1)]
            if len(line) > 1:
                line[:, 0] = continuous_longitude(line[:, 0], line[0, 0])
                depths.append(level)
                shapes.append(LineString(line))
    notes = averaging_notes(raster, surface.step)
    if not shapes:
        notes.append(
            msg(
                "There are no isohyets: depths run only from {low:.4g} to {high:.4g} mm, or the "
                "raster has too few cells.",
                low=surface.low,
                high=surface.high,
            )
        )
    table = pd.DataFrame({"depth_mm": np.array(depths, float), "geometry": shape_column(shapes)})
    return table, notes


def depth_levels(low: float, high: float, interval_mm: float | None = None) -> list[float]:
    """The multiples of the interval between two depths; by default, the edges of map classes."""
    if interval_mm is None:
        return round_levels(low, high)
    if not 0 < interval_mm < math.inf:
        raise InputError(f"The interval of isohyets must be above 0 mm, not {interval_mm:g}.")
    if (high - low) / interval_mm > MOST_LEVELS:
        raise InputError(
            f"Depths run from {low:.4g} to {high:.4g} mm, so an interval of {interval_mm:g} mm "
            f"gives more than {MOST_LEVELS} levels. Choose a wider one, or leave it empty."
        )
    multiples = range(math.floor(low / interval_mm), math.ceil(high / interval_mm) + 1)
    levels = (round(multiple * interval_mm, 12) for multiple in multiples)
    return [float(level) for level in levels if low < level < high]


def traceable(surface: Surface, levels: Sequence[float], most_vertices: int) -> Surface:
    """The surface, coarsened until its contours have no more than about so many vertices."""
    while True:
        # A contour has a vertex wherever it passes between two neighbouring cells.
        classes = np.searchsorted(levels, surface.values).astype(np.float32)
        classes[np.isnan(surface.values)] = np.nan
        crossings = sum(np.nansum(np.abs(np.diff(classes, axis=axis))) for axis in (0, 1))
        if crossings <= most_vertices:
            return surface
        surface = surface.coarsened()


def averaging_notes(raster: Raster, step: int) -> list[str]:
    if step == 1:
        return []
    return [
        msg(
            "The raster {name} is too large or too rough to trace cell by cell, so it is drawn "
            "from means of up to {step} × {step} cells. Small peaks and hollows are smoothed.",
            name=raster.name,
            step=step,
        )
    ]


def polygons_between(
    x: np.ndarray,
    y: np.ndarray,
    values: np.ndarray,
    low: float,
    high: float,
    place: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> MultiPolygon:
    """The valid shape where `low < values <= high`. `place` moves the points of each ring."""
    polygons = []
    for rings in rings_between(x, y, values, low, high):
        outline, *holes = map(place, rings)
        if len(outline) > 3:
            polygons.append(Polygon(outline, [hole for hole in holes if len(hole) > 3]))
    return repaired(polygons)


def level_lines(x: np.ndarray, y: np.ndarray, values: np.ndarray, level: float) -> list[np.ndarray]:
    """The contours at one level, each as rows of (x, y)."""
    if min(values.shape) < 2:
        return []
    return [line for line in lines_at(x, y, values, level) if np.ptp(line, axis=0).any()]
