"""The shapes of a map, traced from a raster. All are in WGS 84."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import LineString, MultiLineString, MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import linemerge

from ..errors import InputError
from ..progress import SILENT, Progress
from ..spatial.contours import level_lines, polygons_between, traceable
from ..spatial.rasters import Surface, read_surface
from ..spatial.shapes import parts, polygonal
from ..spatial.sphere import continuous_longitude
from ..spatial.zonal import PlacedRaster

# More than a printed page can show.
_MOST_CELLS = 1_500_000
_MOST_VERTICES = 150_000
_MARGIN_CELLS = 2


@dataclass(frozen=True)
class Tracing:
    """Classes by their position among the edges, and lines by their depth; none is empty."""

    classes: dict[int, MultiPolygon]
    lines: dict[float, MultiLineString]
    step: int


@dataclass(frozen=True)
class _Tracer:
    """A surface with a margin of empty cells, so that shapes can reach past its outer centres."""

    placed: PlacedRaster
    surface: Surface
    centre_lon: float

    def padded(self) -> np.ndarray:
        return np.pad(self.surface.values, 1, constant_values=np.nan)

    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        x, y = (
            np.concatenate([[axis[0] - self.surface.step], axis, [axis[-1] + self.surface.step]])
            for axis in self.surface.centres()
        )
        return x, y

    def between(self, values: np.ndarray, low: float, high: float) -> MultiPolygon:
        return polygons_between(*self.axes(), values, low, high, self._on_globe)

    def along(self, values: np.ndarray, level: float) -> MultiLineString:
        lines = level_lines(*self.axes(), values, level)
        return MultiLineString([LineString(self._on_globe(line)) for line in lines])

    def _on_globe(self, cells: np.ndarray) -> np.ndarray:
        lon, lat = self.placed.on_globe(cells).T
        if not np.isfinite(lon + lat).all():
            raise InputError(
                f"Part of {self.placed.raster.name} lies off the globe. Check its coordinate "
                "system, or clip it to the area of the map."
            )
        return np.column_stack([continuous_longitude(lon, self.centre_lon), lat])


def footprint(placed: PlacedRaster, band: int, progress: Progress = SILENT) -> MultiPolygon:
    """The ground on which a band has values."""
    surface = read_surface(placed.raster, band, _MOST_CELLS, progress=progress)
    surface = replace(surface, values=np.isfinite(surface.values).astype(float))
    tracer = _Tracer(placed, traceable(surface, [0.5], _MOST_VERTICES), placed.centre_lon)
    return tracer.between(np.nan_to_num(tracer.padded()), 0.5, 2)


def trace_depths(
    placed: PlacedRaster,
    band: int,
    area: BaseGeometry,
    class_edges: Sequence[float],
    levels: Sequence[float],
    progress: Progress = SILENT,
) -> Tracing:
    """Classes and isohyets within an area that overlaps the raster."""
    window = placed.window(area, _MARGIN_CELLS)
    surface = read_surface(placed.raster, band, _MOST_CELLS, window, progress.part(0, 0.2))
    tracer = _Tracer(placed, traceable(surface, levels, _MOST_VERTICES), area.centroid.x)
    values = _grown(tracer.padded())
    extremes = [surface.low, *class_edges, surface.high]
    edges = [min(extremes) - 1, *class_edges, max(extremes) + 1]
    classes, lines = {}, {}
    for position in progress.part(0.2, 0.7).each(range(len(edges) - 1)):
        shape = tracer.between(values, edges[position], edges[position + 1])
        classes[position] = polygonal(shape.intersection(area))
    for level in progress.part(0.7, 1).each(levels):
        inside = tracer.along(values, level).intersection(area)
        lines[level] = joined_lines(inside)
    return Tracing(
        {position: shape for position, shape in classes.items() if not shape.is_empty},
        {level: shape for level, shape in lines.items() if not shape.is_empty},
        tracer.surface.step,
    )


def trace_extrapolation(
    placed: PlacedRaster, bit: int, area: BaseGeometry, progress: Progress = SILENT
) -> MultiPolygon:
    """The part of the area whose extrapolation code has this bit."""
    window = placed.window(area, _MARGIN_CELLS)
    if window is None:
        return MultiPolygon()
    flag = _flag_reader(placed.raster.name, bit)
    surface = read_surface(placed.raster, 0, _MOST_CELLS, window, progress, flag)
    tracer = _Tracer(placed, traceable(surface, [0.5], _MOST_VERTICES), area.centroid.x)
    return polygonal(tracer.between(_grown(tracer.padded()), 0.499, 2).intersection(area))


def joined_lines(shape: BaseGeometry) -> MultiLineString:
    lines = list(parts(shape, "LineString"))
    return MultiLineString(list(parts(linemerge(lines), "LineString")) if lines else [])


def _flag_reader(name: str, bit: int) -> Callable[[np.ndarray], np.ndarray]:
    def flag(codes: np.ndarray) -> np.ndarray:
        others = codes[~np.isnan(codes) & ~np.isin(codes, (0, 1, 2, 3))]
        if others.size:
            raise InputError(
                f"An extrapolation raster holds the codes 0 to 3, but {name} holds {others[0]:g}. "
                "Give the index_extrapolation.tif of the study."
            )
        return np.asarray(codes // bit % 2)

    return flag


def _grown(values: np.ndarray) -> np.ndarray:
    """Empty cells next to data take their neighbours' mean, so that colour reaches a border."""
    height, width = values.shape
    around = np.pad(values, 1, constant_values=math.nan)
    total, count = np.zeros((2, height, width))
    for row, column in np.ndindex(3, 3):
        neighbour = around[row : row + height, column : column + width]
        total += np.nan_to_num(neighbour)
        count += ~np.isnan(neighbour)
    with np.errstate(invalid="ignore"):
        return np.where(np.isnan(values), total / count, values)
