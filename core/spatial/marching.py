"""Contours on a lattice, by contourpy or, where that is absent, by Matplotlib 3.5.

contourpy began as Matplotlib's own tracer, and came with it only from 3.6.
"""

from __future__ import annotations

from typing import Any

import numpy as np

try:
    import contourpy
except ImportError:
    contourpy = None  # type: ignore[assignment]


def lines_at(x: np.ndarray, y: np.ndarray, values: np.ndarray, level: float) -> list[np.ndarray]:
    """The lines at one level, each as rows of (x, y). They stop where a value is NaN."""
    if contourpy is not None:
        tracer = contourpy.contour_generator(x, y, values, line_type="Separate")
        return [np.asarray(line) for line in tracer.lines(level)]
    known = values[np.isfinite(values)]
    # Matplotlib would put a level of its own in the place of one that the values do not cross.
    if not (known.size and known.min() < level < known.max()):
        return []
    return list(_unseen_axes().contour(x, y, values, [level]).allsegs[0])


def rings_between(
    x: np.ndarray, y: np.ndarray, values: np.ndarray, low: float, high: float
) -> list[list[np.ndarray]]:
    """The polygons where `low < values <= high`, each as its outline and then its holes."""
    if contourpy is not None:
        tracer = contourpy.contour_generator(x, y, values, fill_type="OuterOffset")
        return [
            np.split(np.asarray(points), np.asarray(offsets)[1:-1])
            for points, offsets in zip(*tracer.filled(low, high))
        ]
    known = values[np.isfinite(values)]
    if not (known.size and known.max() > low):
        return []
    # Matplotlib takes no infinite level, and counts a least value that equals `low` as inside.
    levels = [np.nextafter(low, np.inf), min(high, float(known.max()) + 1)]
    filled = _unseen_axes().contourf(x, y, values, levels)
    # Each ring of a path starts with the same code, "move to".
    return [
        np.split(points, np.flatnonzero(codes == codes[0])[1:])
        for points, codes in zip(filled.allsegs[0], filled.allkinds[0])
    ]


def _unseen_axes() -> Any:
    """Axes of a figure that is never drawn; Matplotlib traces contours only for axes."""
    from matplotlib.figure import Figure

    return Figure().add_subplot()
