"""Regions as polygons that tile a boundary without gaps or overlaps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..progress import SILENT, Progress
from ..spatial.contours import polygons_between
from ..spatial.covariates import Surroundings
from ..spatial.shapes import polygonal, shape_column
from .assignment import Assignment

_LATTICE_LINES = 400


def region_outlines(
    assignment: Assignment,
    outline: BaseGeometry,
    surroundings_at: Callable[[np.ndarray, np.ndarray], Surroundings],
    progress: Progress = SILENT,
) -> pd.DataFrame:
    """`region`, `stations` and `geometry`, for the regions that reach into the outline.

    Borders are traced where two regions' scores are equal. The lattice runs through the
    stations of a small network, so that close neighbours still fall on their own sides.
    """
    west, south, east, north = outline.bounds
    x, y = _axis(west, east, assignment.lon), _axis(south, north, assignment.lat)

    def scores_in(rows: np.ndarray) -> np.ndarray:
        return assignment.scores(surroundings_at(*(axis.ravel() for axis in np.meshgrid(x, rows))))

    parts = progress.part(0, 0.8).map(scores_in, np.array_split(y, 20))
    scores = np.hstack(parts).reshape(-1, len(y), len(x))
    remaining, found = outline, {}
    for number, region in enumerate(assignment.regions):
        progress.check()
        shape = remaining
        if number + 1 < len(scores):
            lead = scores[number] - scores[number + 1 :].max(axis=0)
            ahead = polygons_between(x, y, lead, -1e-9, np.inf)
            shape, remaining = (
                remaining.intersection(ahead),
                polygonal(remaining.difference(ahead)),
            )
        if polygonal(shape).area > 0:
            found[region] = polygonal(shape)
    counts = [int((assignment.labels == region).sum()) for region in found]
    shapes = shape_column(list(found.values()))
    return pd.DataFrame({"region": list(found), "stations": counts, "geometry": shapes})


def _axis(low: float, high: float, stations: np.ndarray) -> np.ndarray:
    margin = 0.01 * (high - low)
    even = np.linspace(low - margin, high + margin, _LATTICE_LINES)
    inside = stations[(stations > low) & (stations < high)]
    return np.union1d(even, inside) if len(inside) <= _LATTICE_LINES else even
