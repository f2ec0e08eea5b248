"""Helpers for shapely shapes that behave alike in shapely 1.8 and 2."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from shapely.geometry import MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from .sphere import centre_of, continuous_longitude

# About 5 km: an edge this short stays straight in any projection.
_LONGEST_EDGE_DEGREES = 0.05


def shape_column(shapes: Sequence[BaseGeometry]) -> np.ndarray:
    """Shapes as a table's column. NumPy would unpack those of shapely 1.8 into their parts."""
    column = np.empty(len(shapes), dtype=object)
    for position, shape in enumerate(shapes):
        column[position] = shape
    return column


def parts(shape: object, kind: str) -> Iterator[BaseGeometry]:
    """The members that are of one kind, such as "Polygon". A missing shape has none."""
    if isinstance(shape, BaseGeometry) and not shape.is_empty:
        if shape.geom_type == kind:
            yield shape
        for member in getattr(shape, "geoms", ()):
            yield from parts(member, kind)


def polygonal(shape: object) -> MultiPolygon:
    """The polygons alone, without the lines and points that an overlay may leave."""
    return MultiPolygon(list(parts(shape, "Polygon")))


def rings(polygon: Polygon) -> list[np.ndarray]:
    """The outline and then the holes, as rows of (x, y)."""
    return [np.array(ring.coords)[:, :2] for ring in (polygon.exterior, *polygon.interiors)]


def vertices(shape: BaseGeometry) -> np.ndarray:
    """Of the outlines, and not of the holes, as rows of (x, y)."""
    return np.concatenate([rings(polygon)[0] for polygon in parts(shape, "Polygon")])


def repaired(polygons: Sequence[Polygon]) -> MultiPolygon:
    """One valid shape from polygons that may overlap or cross themselves."""
    shape = MultiPolygon(polygons)
    if shape.is_valid:
        return shape
    return polygonal(unary_union([polygonal(make_valid(polygon)) for polygon in polygons]))


def with_rings(shape: BaseGeometry, change: Callable[[np.ndarray], np.ndarray]) -> MultiPolygon:
    """The valid shape that results when `change` moves the points of every ring."""
    polygons = []
    for polygon in parts(shape, "Polygon"):
        outline, *holes = map(change, rings(polygon))
        polygons.append(Polygon(outline, holes))
    return repaired(polygons)


def projectable(shape: BaseGeometry, centre_lon: float | None = None) -> MultiPolygon:
    """A polygon in WGS 84 made valid, unbroken at the date line, and with short edges."""
    if not any(parts(shape, "Polygon")):
        return MultiPolygon()
    centre = centre_of(*vertices(shape).T)[0] if centre_lon is None else centre_lon

    def densified(ring: np.ndarray) -> np.ndarray:
        ring[:, 0] = continuous_longitude(ring[:, 0], centre)
        lengths = np.hypot(*np.diff(ring, axis=0).T)
        pieces = np.maximum(np.ceil(lengths / _LONGEST_EDGE_DEGREES), 1)
        # The numbers that the old vertices have among the new ones.
        old = np.append(0, np.cumsum(pieces))
        new = np.arange(old[-1] + 1)
        return np.column_stack([np.interp(new, old, axis) for axis in ring.T])

    return with_rings(shape, densified)


def with_points(table: pd.DataFrame) -> pd.DataFrame:
    """With `geometry` from `lon` and `lat`; a row without a position has none."""
    points = [None if np.isnan(x + y) else Point(x, y) for x, y in zip(table["lon"], table["lat"])]
    return table.assign(geometry=shape_column(points))
