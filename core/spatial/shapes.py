"""Helpers for shapely shapes that behave alike in shapely 1.8 and 2."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry


def shape_column(shapes: Sequence[BaseGeometry]) -> np.ndarray:
    """Shapes as a table's column. NumPy would unpack those of shapely 1.8 into their parts."""
    column = np.empty(len(shapes), dtype=object)
    for position, shape in enumerate(shapes):
        column[position] = shape
    return column
