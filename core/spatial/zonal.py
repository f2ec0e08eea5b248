"""A raster's mean, least and greatest value in a polygon, weighted by area on the ground.

    mean = Σ share · area · value / Σ share · area

The sums are over the cells that have a value. A cell's share is the exact part of it that the
polygon covers, and its area is that on the WGS 84 ellipsoid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..progress import SILENT, Progress
from .gis import Gis, Raster
from .grid import WGS84, Window
from .shapes import parts, rings
from .sphere import continuous_longitude

# Of the WGS 84 ellipsoid.
_EQUATOR_RADIUS_KM = 6378.137
_ECCENTRICITY = 0.0818191908426
# Reprojection leaves slivers in the cells next to a polygon; they must not set its extremes.
_LEAST_SHARE_FOR_EXTREMES = 0.01
# The area of a cell changes slowly, so it is measured at so many cells along each side.
_AREA_SAMPLES = 33
_CELLS_AT_A_TIME = 1_000_000


@dataclass(frozen=True)
class ZoneValues:
    """Each field has one value a band.

    `covered` is the share of the polygon's area that has data. Where it is 0, the others are NaN.
    """

    covered: np.ndarray
    mean: np.ndarray
    least: np.ndarray
    greatest: np.ndarray


class PlacedRaster:
    """A raster with its place on the globe. Shapes are in WGS 84, as `projectable` gives them."""

    def __init__(self, gis: Gis, raster: Raster) -> None:
        self.raster = raster
        self._to_raster = gis.transform(WGS84, raster.grid.crs)
        self._to_globe = gis.transform(raster.grid.crs, WGS84)
        middle = np.array([[raster.grid.width / 2, raster.grid.height / 2]])
        # Not wrapped: a grid in degrees may run from 0 to 360.
        self.centre_lon = float(np.nan_to_num(self.on_globe(middle)[0, 0], posinf=0))

    def on_globe(self, cells: np.ndarray) -> np.ndarray:
        """Rows of fractional (column, row) as rows of (lon, lat)."""
        x, y = self.raster.grid.coordinates(cells[:, 1] - 0.5, cells[:, 0] - 0.5)
        return np.column_stack(self._to_globe(x, y))

    def window(self, shape: BaseGeometry, margin: int = 0) -> Window | None:
        """The cells around a shape; None if it lies off the raster."""
        return self._window(self._in_cells(shape), margin)

    def values_in(
        self, shape: BaseGeometry, bands: Sequence[int], progress: Progress = SILENT
    ) -> ZoneValues:
        area, total = np.zeros(len(bands)), np.zeros(len(bands))
        least, greatest = np.full(len(bands), np.nan), np.full(len(bands), np.nan)
        polygons = self._in_cells(shape)
        window = self._window(polygons)
        strips = cell_shares(polygons, window) if window else ()
        for strip, shares in strips:
            inside = shares > 0
            shares, weights = shares[inside], (shares * self._cell_areas_km2(strip))[inside]
            for at, band in enumerate(bands):
                progress.check()
                values = self.raster.read(strip, [band])[0][inside]
                known = np.isfinite(values + weights)
                if known.any():
                    area[at] += weights[known].sum()
                    total[at] += (weights[known] * values[known]).sum()
                    counts = known & (shares >= _LEAST_SHARE_FOR_EXTREMES * shares[known].max())
                    least[at] = np.fmin(least[at], values[counts].min())
                    greatest[at] = np.fmax(greatest[at], values[counts].max())
        with np.errstate(invalid="ignore"):
            mean = total / area
        covered = np.minimum(area / (area_km2(shape) or math.inf), 1.0)
        return ZoneValues(covered, mean, np.minimum(least, mean), np.maximum(greatest, mean))

    def cells_under(self, shape: BaseGeometry) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the cells that polygons cover, or that hold a line's vertices."""
        grid, cells = self.raster.grid, [np.empty((0, 2))]
        polygons = self._in_cells(shape)
        if window := self._window(polygons):
            for strip, shares in cell_shares(polygons, window):
                cells.append(np.argwhere(shares > 0) + np.array([strip.row, strip.column]))
        for line in parts(shape, "LineString"):
            lon, lat = np.array(line.coords).T[:2]
            placed = self._to_raster(continuous_longitude(lon, self.centre_lon), lat)
            cells.append(np.column_stack(grid.position(*placed)))
        every = np.concatenate(cells)
        on_grid = ((every >= 0) & (every < [grid.height, grid.width])).all(axis=1)
        rows, columns = every[on_grid].astype(int).T
        return rows, columns

    def _in_cells(self, shape: BaseGeometry) -> list[list[np.ndarray]]:
        """Each polygon's rings, as fractional (column, row).

        A polygon that lies beyond the reach of the raster's projection is left out.
        """
        polygons = []
        for polygon in parts(shape, "Polygon"):
            outlines = rings(polygon)
            middle = outlines[0][:, 0].mean()
            # 0 or ±360°, to bring the polygon to the raster's side of the date line.
            turn = continuous_longitude(middle, self.centre_lon) - middle
            placed = []
            for lon, lat in (ring.T for ring in outlines):
                row, column = self.raster.grid.position(*self._to_raster(lon + turn, lat))
                placed.append(np.column_stack([column, row]))
            if all(np.isfinite(ring).all() for ring in placed):
                polygons.append(placed)
        return polygons

    def _window(self, polygons: list[list[np.ndarray]], margin: int = 0) -> Window | None:
        if not polygons:
            return None
        points = np.concatenate([polygon[0] for polygon in polygons])
        size = self.raster.grid.width, self.raster.grid.height
        left, top = map(int, np.clip(np.floor(points.min(axis=0)) - margin, 0, size))
        right, bottom = map(int, np.clip(np.ceil(points.max(axis=0)) + margin, 0, size))
        if right == left or bottom == top:
            return None
        return Window(top, left, bottom - top, right - left)

    def _cell_areas_km2(self, window: Window) -> np.ndarray:
        """The area of every cell, interpolated between those of a sample of rows and columns."""
        rows = np.linspace(0, window.height - 1, min(window.height, _AREA_SAMPLES))
        columns = np.linspace(0, window.width - 1, min(window.width, _AREA_SAMPLES))
        sampled = self._measured_areas_km2(window.row + rows, window.column + columns)
        whole_rows = np.array([np.interp(np.arange(window.width), columns, row) for row in sampled])
        at = np.interp(np.arange(window.height), rows, np.arange(len(rows)))
        above, below = whole_rows[np.floor(at).astype(int)], whole_rows[np.ceil(at).astype(int)]
        return np.asarray(above + (at % 1)[:, None] * (below - above))

    def _measured_areas_km2(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The cross product of the two lines that join the middles of a cell's opposite sides."""
        corners = np.stack(np.meshgrid(columns, rows), axis=-1)
        middles = corners + np.array([[0, 0.5], [1, 0.5], [0.5, 0], [0.5, 1]])[:, None, None]
        lon, lat = self.on_globe(middles.reshape(-1, 2)).T.reshape(2, 4, len(rows), len(columns))
        with np.errstate(invalid="ignore"):
            left, right, top, bottom = _equal_area(continuous_longitude(lon, lon[0]), lat)
            across, down = right - left, bottom - top
            return np.abs(across[..., 0] * down[..., 1] - across[..., 1] * down[..., 0])


def refuse_negative(raster: Raster, least: np.ndarray) -> None:
    """A negative depth is nearly always a code for no data that the file does not declare."""
    if (least < 0).any():
        raise InputError(
            f"{raster.name} holds {np.nanmin(least):g}, which cannot be a depth. If it marks empty "
            "cells, save the raster with it as the no-data value (Raster > Conversion > Translate)."
        )


def area_km2(shape: BaseGeometry) -> float:
    """On the WGS 84 ellipsoid, for a shape with short edges."""
    total = 0.0
    for polygon in parts(shape, "Polygon"):
        outline, *holes = (abs(_signed_area(_equal_area(*ring.T))) for ring in rings(polygon))
        total += outline - sum(holes)
    return total


def _equal_area(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The cylindrical equal-area projection of an ellipsoid of radius a and eccentricity e, in km.

    x = a·λ, and y = a·(1 − e²)·[sin φ / (1 − e²·sin²φ) + artanh(e·sin φ) / e] / 2.
    """
    e, sine = _ECCENTRICITY, np.sin(np.radians(lat))
    north = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e) / 2
    return _EQUATOR_RADIUS_KM * np.stack([np.radians(lon), north], axis=-1)


def _signed_area(ring: np.ndarray) -> float:
    """The shoelace formula for a closed ring: positive if it turns from the x axis towards y."""
    x, y = (ring - ring[0]).T
    return float(np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2)


def cell_shares(
    polygons: Sequence[Sequence[np.ndarray]], window: Window
) -> Iterator[tuple[Window, np.ndarray]]:
    """Strips of the window, each with the covered share of its cells.

    A polygon is its outline and then its holes, as closed rings of (column, row).

    The edges are cut into pieces that each lie in one cell. By Green's theorem, a piece that drops
    by dy adds dy to every cell on its right, and to its own cell the part of dy that lies on its
    right. A running sum along each row then gives the shares.
    """
    # Outlines must drop on their left side, and holes on their right.
    wound = []
    for outline, *holes in polygons:
        wound.append(outline if _signed_area(outline) < 0 else outline[::-1])
        wound += [hole[::-1] if _signed_area(hole) < 0 else hole for hole in holes]
    corner = (window.column, window.row)
    start = np.concatenate([ring[:-1] for ring in wound]) - corner
    end = np.concatenate([ring[1:] for ring in wound]) - corner
    for axis, size in enumerate((window.width, window.height)):
        start, end = _cut(start, end, axis, size)
    start, end = (np.clip(point, 0, (window.width, window.height)) for point in (start, end))
    x, y = ((start + end) / 2).T
    drop = end[:, 1] - start[:, 1]
    row, column = y.astype(int), np.minimum(x.astype(int), window.width - 1)
    # One column more takes what the last cell of a row passes on.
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
    """Cut edges wherever they cross 0, 1, … `size` along one axis. Gives the pieces' two ends."""
    a, b = start[:, axis], end[:, axis]
    first = np.maximum(np.floor(np.minimum(a, b)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(a, b)) - 1, size)
    cuts = np.maximum(last - first + 1, 0).astype(int)
    # For each cut: its edge, its number along that edge, and the grid line on which it lies.
    edge = np.repeat(np.arange(len(a)), cuts)
    nth = np.arange(len(edge)) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    line = np.where((b > a)[edge], first[edge] + nth, last[edge] - nth)
    along = (line - a[edge]) / (b - a)[edge]
    crossing = start[edge] + along[:, None] * (end - start)[edge]
    crossing[:, axis] = line
    return np.insert(start, edge + 1, crossing, axis=0), np.insert(end, edge, crossing, axis=0)
