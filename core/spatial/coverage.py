"""The exact share of each cell that a polygon covers.

By Green's theorem a piece of outline that drops by dy within a cell adds dy to every cell on its
right, and to its own cell the part of dy that lies on its right.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .grid import Window

_CELLS_AT_A_TIME = 1_000_000


def signed_area(ring: np.ndarray) -> float:
    x, y = (ring - ring[0]).T
    return float(np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2)


def cell_shares(
    polygons: Sequence[Sequence[np.ndarray]], window: Window
) -> Iterator[tuple[Window, np.ndarray]]:
    """Strips of the window, each with the covered share of its cells.

    A polygon is its outline and then its holes, as closed rings of (column, row).
    """
    wound = [
        ring if (signed_area(ring) < 0) == (position == 0) else ring[::-1]
        for polygon in polygons
        for position, ring in enumerate(polygon)
    ]
    corner = (window.column, window.row)
    start = np.concatenate([ring[:-1] for ring in wound]) - corner
    end = np.concatenate([ring[1:] for ring in wound]) - corner
    for axis, size in enumerate((window.width, window.height)):
        start, end = _cut(start, end, axis, size)
    start, end = (np.clip(point, 0, (window.width, window.height)) for point in (start, end))
    x, y = ((start + end) / 2).T
    drop = end[:, 1] - start[:, 1]
    row, column = y.astype(int), np.minimum(x.astype(int), window.width - 1)
    stride = window.width + 1
    rows_at_a_time = max(_CELLS_AT_A_TIME // stride, 1)
    for top in range(0, window.height, rows_at_a_time):
        height = min(rows_at_a_time, window.height - top)
        here = (row >= top) & (row < top + height)
        cell = (row[here] - top) * stride + column[here]
        passed_on = drop[here] * (x[here] - column[here])
        change = np.bincount(cell, drop[here] - passed_on, height * stride)
        change += np.bincount(cell + 1, passed_on, height * stride)
        shares = np.cumsum(change.reshape(height, stride), axis=1)[:, :-1]
        strip = Window(window.row + top, window.column, height, window.width)
        # Rounding leaves a trace in the cells beyond the polygon.
        yield strip, np.where(shares > 1e-12, np.minimum(shares, 1.0), 0.0)


def _cut(start: np.ndarray, end: np.ndarray, axis: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut edges wherever they cross 0, 1, … `size` along one axis."""
    a, b = start[:, axis], end[:, axis]
    first = np.maximum(np.floor(np.minimum(a, b)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(a, b)) - 1, size)
    cuts = np.maximum(last - first + 1, 0).astype(int)
    edge = np.repeat(np.arange(len(a)), cuts)
    nth = np.arange(len(edge)) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    line = np.where((b > a)[edge], first[edge] + nth, last[edge] - nth)
    along = (line - a[edge]) / (b - a)[edge]
    crossing = start[edge] + along[:, None] * (end - start)[edge]
    crossing[:, axis] = line
    return np.insert(start, edge + 1, crossing, axis=0), np.insert(end, edge, crossing, axis=0)
