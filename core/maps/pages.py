"""The pages of the printed provincial map: one for each province and each band of a raster.

A page has its own colour classes and isohyets. All pages of a province share its overlay: the
borders of regions, the gauges and towns, and the hatching of extrapolated ground.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from shapely.geometry import MultiLineString, MultiPolygon, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import polylabel, unary_union
from shapely.prepared import prep

from ..ddf.bands import METHOD_TAG, is_simulated
from ..ddf.estimator import KIND_OF_FLAG
from ..errors import InputError, some_of
from ..palette import round_levels
from ..progress import SILENT, Progress
from ..spatial.contours import averaging_notes, depth_levels
from ..spatial.covariates import FAR, UNLIKE
from ..spatial.gis import Gis, Raster
from ..spatial.shapes import parts, polygonal, projectable, with_rings
from ..spatial.sphere import continuous_longitude
from ..spatial.zonal import PlacedRaster, ZoneValues, area_km2, refuse_negative
from ..study.earlier_runs import raster_origin
from ..study.origin import Origin
from ..study.raster_cautions import RasterCautions, on_bands
from ..tables.cautions import Caution, worst_first
from ..tables.labels import SIMULATED_NOTE
from ..tables.parsing.text import user_text
from .derived import raster_notes
from .subjects import Subject
from .tracing import Tracing, footprint, joined_lines, trace_depths, trace_extrapolation

MOST_PAGES = 200
_MOST_CLASSES = 10
_MOST_TOWNS = 60
# A province that the raster only grazes, as it does a neighbour along the border, gets no page.
_LEAST_COVERED = 0.02

# As shares of the size of the area. A region border this near its edge is that edge again.
_EDGE_WIDTH = 0.006
_LEAST_LABELLED_AREA = 0.01
# Regions that cover this much of the area tile it: their outer edge is its own, less exactly drawn.
_TILED = 0.85

_GRATICULE_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1800)


@dataclass(frozen=True)
class Overlay:
    """What is drawn over the depths on every page of one province.

    `gauge_rows` are positions in the table of gauges. `hatches` has the ground of each kind of
    extrapolation, and `extrapolated` its share of the area: None if no raster of it covers that.
    `towns` are each a name and a point.
    """

    region_borders: MultiLineString
    region_labels: dict[str, Point]
    gauge_rows: np.ndarray
    hatches: dict[int, MultiPolygon]
    extrapolated: float | None
    notes: tuple[str, ...]
    towns: tuple[tuple[str, Point], ...] = ()


@dataclass(frozen=True)
class Province:
    """`mapped` is the part of `shape` that has depths.

    A map without provinces has a single one, whose name is empty.
    """

    number: int
    name: str
    shape: MultiPolygon
    mapped: MultiPolygon
    overlay: Overlay


@dataclass(frozen=True)
class MapPage:
    """One band of the raster in one province.

    `class_edges` run from the least depth of the legend to the greatest. `covered` is the share of
    the province that has depths. `cautions` bear on this band in this province, worst first.
    """

    number: int
    province: Province
    subject: Subject
    class_edges: tuple[float, ...]
    tracing: Tracing
    covered: float
    mean_mm: float
    least_mm: float
    greatest_mm: float
    cautions: tuple[Caution, ...] = ()


@dataclass(frozen=True)
class PrintedMap:
    """All pages of a provincial map.

    `outlines` holds every province given, with or without a page. Pages and provinces are numbered
    from 1. `source` names the raster, and `method` says how its depths were made. `study` is
    the one that the depths come from or, if they are `borrowed`, only the gauges and regions.
    """

    pages: tuple[MapPage, ...]
    outlines: dict[str, MultiPolygon]
    gauges: pd.DataFrame | None
    source: str
    method: str
    simulated: bool
    notes: tuple[str, ...]
    study: Origin | None = None
    borrowed: bool = False

    @property
    def intensity(self) -> bool:
        """Whether the map shows intensities. Every field named `…_mm` is then in mm/h."""
        return self.pages[0].subject.intensity

    @property
    def line_field(self) -> str:
        return "intensity_mm_h" if self.intensity else "depth_mm"

    def nested_with(self, province: Province) -> list[int]:
        """The province and those that lie in it or around it, as catchments may."""
        inner = province.shape.representative_point()
        return [
            number
            for number, shape in enumerate(self.outlines.values(), start=1)
            if shape.intersects(inner) or province.shape.contains(shape.representative_point())
        ]


def make_printed_map(
    gis: Gis,
    raster: Raster,
    subjects: Sequence[Subject],
    *,
    provinces: pd.DataFrame | None = None,
    regions: pd.DataFrame | None = None,
    gauges: pd.DataFrame | None = None,
    towns: pd.DataFrame | None = None,
    extrapolation: Raster | None = None,
    interval_mm: float | None = None,
    shared_classes: bool = True,
    progress: Progress = SILENT,
) -> PrintedMap:
    """Trace a page for each subject in each province that the raster covers.

    `provinces` and `regions` have `name` and `geometry`; `gauges` has `lon` and `lat`, and `towns`
    also `name`. With `shared_classes`, a subject has the same colour classes in every province.
    """
    placed = PlacedRaster(gis, raster)
    notes = [SIMULATED_NOTE] if is_simulated(raster.tags) else []
    if provinces is None:
        outlines = {"": footprint(placed, subjects[0].band, progress.part(0, 0.05))}
    else:
        outlines = named_shapes(provinces, "province", notes)
    region_shapes = {} if regions is None else named_shapes(regions, "region", notes)
    found = _measure(placed, outlines, subjects, notes, progress.part(0.05, 0.15))
    flags = None if extrapolation is None else PlacedRaster(gis, extrapolation)
    drawing = progress.part(0.15, 1, "Tracing depths and isohyets")
    pages: list[MapPage] = []
    doubts = RasterCautions.of(raster).in_shapes(gis, [outlines[name] for name in found])
    for done, (name, values) in enumerate(found.items()):
        step = drawing.part(done / len(found), (done + 1) / len(found))
        shape, province = outlines[name], None
        shown: list[int] = np.flatnonzero(values.covered).tolist()
        for nth, at in enumerate(shown):
            compared = list(found.values()) if shared_classes else [values]
            edges, levels = _classes(compared, at, interval_mm)
            part = step.part(nth / len(shown), (nth + 1) / len(shown))
            tracing = trace_depths(placed, subjects[at].band, shape, edges[1:-1], levels, part)
            notes += averaging_notes(raster, tracing.step)
            if province is None:
                mapped = shape if values.covered[at] > 0.9 else _mapped_part(tracing)
                overlay = overlay_of(name, mapped, region_shapes, gauges, flags, part.part(1, 1))
                overlay = _with_towns(overlay, name, shape, towns)
                province = Province(list(outlines).index(name) + 1, name, shape, mapped, overlay)
                notes += overlay.notes
            page = MapPage(
                number=len(pages) + 1,
                province=province,
                subject=subjects[at],
                class_edges=edges,
                tracing=tracing,
                covered=float(values.covered[at]),
                mean_mm=float(values.mean[at]),
                least_mm=float(values.least[at]),
                greatest_mm=float(values.greatest[at]),
                cautions=_page_cautions(doubts[done], raster, subjects[at], province.overlay),
            )
            pages.append(page)
    if towns is not None and len(towns) and not any(p.province.overlay.towns for p in pages):
        notes.append("No town lies on any page. Check the towns' coordinates.")
    notes += raster_notes(raster, [caution for page in pages for caution in page.cautions])
    return PrintedMap(
        pages=tuple(pages),
        outlines=outlines,
        gauges=gauges,
        source=raster.name,
        method=raster.tags.get(METHOD_TAG, ""),
        simulated=is_simulated(raster.tags),
        notes=tuple(worst_first(notes)),
        study=raster_origin(raster),
    )


def _page_cautions(
    cautions: Sequence[Caution], raster: Raster, subject: Subject, overlay: Overlay
) -> tuple[Caution, ...]:
    """Without those that the page shows in another way: by its title, or by its hatching."""
    shown = ["inferred", *(KIND_OF_FLAG.values() if overlay.extrapolated is not None else ())]
    on_band = on_bands(cautions, [raster.band_names[subject.band]])
    return tuple(caution for caution in on_band if caution.kind not in shown)


def named_shapes(table: pd.DataFrame, what: str, notes: list[str]) -> dict[str, MultiPolygon]:
    """One shape for each name; features of one name are merged."""
    groups: dict[str, list[MultiPolygon]] = {}
    unnamed = shapeless = 0
    for row, (name, shape) in enumerate(zip(table["name"], table["geometry"]), start=1):
        polygons, text = projectable(shape), " ".join(user_text(name).split())
        if polygons.is_empty:
            shapeless += 1
            continue
        if not text:
            unnamed += 1
        groups.setdefault(text or f"{what.capitalize()} {row}", []).append(polygons)
    if not groups:
        raise InputError(f"The layer of {what}s has no polygons.")
    if shapeless:
        notes.append(f"Features of the {what}s with no polygon are left out: {shapeless}.")
    if unnamed:
        notes.append(f"Features of the {what}s with no name are numbered instead: {unnamed}.")
    return {
        name: shapes[0] if len(shapes) == 1 else projectable(unary_union(shapes))
        for name, shapes in groups.items()
    }


def _measure(
    placed: PlacedRaster,
    outlines: dict[str, MultiPolygon],
    subjects: Sequence[Subject],
    notes: list[str],
    progress: Progress,
) -> dict[str, ZoneValues]:
    """The depths in each province that gets pages."""
    raster, bands = placed.raster, [subject.band for subject in subjects]
    every = {n: placed.values_in(outlines[n], bands, progress) for n in progress.each([*outlines])}
    covered_km2 = {n: values.covered.max() * area_km2(outlines[n]) for n, values in every.items()}
    if not any(covered_km2.values()):
        place = "" if "" in outlines else " in any province. Check the coordinate systems of both"
        raise InputError(f"{raster.name} has no values{place}.")
    found = {
        name: values
        for name, values in every.items()
        if values.covered.max() >= _LEAST_COVERED
        or covered_km2[name] >= _LEAST_COVERED * sum(covered_km2.values())
    }
    if not found:
        found = {name: values for name, values in every.items() if covered_km2[name]}
    if len(found) < len(every):
        notes.append(
            f"These provinces have no page, since {raster.name} covers under "
            f"{100 * _LEAST_COVERED:g} % of each: {some_of(n for n in every if n not in found)}."
        )
    for name, values in found.items():
        refuse_negative(raster, values.least)
        empty = [s.short_title for s, share in zip(subjects, values.covered) if not share]
        if empty:
            notes.append(f"{name or raster.name} has no values, so no page, for {some_of(empty)}.")
    count = sum(np.count_nonzero(values.covered) for values in found.values())
    if count > MOST_PAGES:
        raise InputError(
            f"The map would have {count:,} pages; the limit is {MOST_PAGES}. Choose durations and "
            "return periods, or select fewer provinces."
        )
    return found


def _classes(
    compared: Sequence[ZoneValues], at: int, interval_mm: float | None
) -> tuple[tuple[float, ...], list[float]]:
    """The edges of the colour classes, and the levels of the isohyets, for the subject `at`.

    Where there are too many isohyets to colour between, only every few of them is an edge.
    """
    low = float(np.nanmin([values.least[at] for values in compared]))
    high = float(np.nanmax([values.greatest[at] for values in compared]))
    if interval_mm is None:
        levels = round_levels(low, high, _MOST_CLASSES)
        return (low, *levels, high), levels
    levels = depth_levels(low, high, interval_mm)
    every = max(math.ceil(len(levels) / _MOST_CLASSES), 1)
    edges = [level for level in levels if round(level / interval_mm) % every == 0]
    return (low, *edges, high), levels


def _mapped_part(tracing: Tracing) -> MultiPolygon:
    merged = polygonal(unary_union(list(tracing.classes.values())))
    # Rounding leaves cracks between the classes.
    crack = 1e-5 * math.sqrt(merged.area)
    return polygonal(merged.buffer(crack, 1, join_style=3))


def overlay_of(
    name: str,
    area: MultiPolygon,
    regions: Mapping[str, MultiPolygon],
    gauges: pd.DataFrame | None,
    extrapolation: PlacedRaster | None,
    progress: Progress = SILENT,
) -> Overlay:
    place, notes = name or "the mapped area", []
    borders, labels = _regions_in(area, regions)
    if regions and not labels and borders.is_empty:
        notes.append(f"No region lies in {place}.")
    hatches, share = {}, None
    if extrapolation is not None:
        for bit in (FAR, UNLIKE):
            shape = trace_extrapolation(extrapolation, bit, area, progress)
            if not shape.is_empty:
                hatches[bit] = shape
        if extrapolation.values_in(area, [0], progress).covered[0] > 0.8:
            share = area_km2(unary_union(list(hatches.values()))) / area_km2(area)
        else:
            notes.append(
                f"{extrapolation.raster.name} does not cover all of {place}, so depths may be "
                "extrapolated where the map has no hatching."
            )
    rows = np.empty(0, int) if gauges is None else _rows_in(area, gauges)
    return Overlay(borders, labels, rows, hatches, share, tuple(notes))


def _with_towns(
    overlay: Overlay, name: str, area: MultiPolygon, towns: pd.DataFrame | None
) -> Overlay:
    """The overlay with the first towns in the area. More would hide the depths."""
    if towns is None or towns.empty:
        return overlay
    inside, notes = towns.iloc[_rows_in(area, towns)], list(overlay.notes)
    if len(inside) > _MOST_TOWNS:
        notes.append(
            f"Of the {len(inside):,} towns in {name or 'the mapped area'}, the first "
            f"{_MOST_TOWNS} are drawn. Select those that you need."
        )
    drawn = inside.head(_MOST_TOWNS)
    points = tuple(zip(drawn["name"], map(Point, drawn["lon"], drawn["lat"])))
    return replace(overlay, towns=points, notes=tuple(notes))


def _regions_in(
    area: MultiPolygon, regions: Mapping[str, MultiPolygon]
) -> tuple[MultiLineString, dict[str, Point]]:
    """The borders between regions within the area, and a point for each region's name."""
    if not regions:
        return MultiLineString(), {}
    size, centre = math.sqrt(area.area), area.centroid.x
    inland = area.simplify(_EDGE_WIDTH * size / 8).buffer(-_EDGE_WIDTH * size, 2)
    shapes, labels, covered = [], {}, 0.0
    for name, shape in regions.items():
        # Across 180°, a region may be a whole turn of longitude away from the area.
        turn = continuous_longitude(shape.centroid.x, centre) - shape.centroid.x
        shapes.append(with_rings(shape, partial(np.add, [turn, 0])) if turn else shape)
        inside = polygonal(shapes[-1].intersection(area))
        covered += inside.area / area.area
        if inside.area > _LEAST_LABELLED_AREA * area.area:
            largest = max(inside.geoms, key=lambda polygon: polygon.area)
            labels[name] = polylabel(largest.simplify(size / 200), size / 100)
    borders = [shape.boundary.intersection(inland) for shape in shapes]
    if covered > _TILED:
        borders = _shared(borders, shapes, _EDGE_WIDTH * size / 4)
    outlines = [line for border in borders for line in parts(border, "LineString")]
    # A border belongs to two regions; drawn twice, its dashes would fill each other's gaps.
    lines = parts(joined_lines(unary_union(outlines)), "LineString")
    return MultiLineString([line for line in lines if line.length > _EDGE_WIDTH * size]), labels


def _shared(
    borders: Sequence[BaseGeometry], shapes: Sequence[MultiPolygon], gap: float
) -> list[BaseGeometry]:
    """Of each region's border, the parts that run along another region."""
    near = [shape.simplify(gap / 2).buffer(gap, 1) for shape in shapes]
    return [
        border.intersection(unary_union([*near[:at], *near[at + 1 :]]))
        for at, border in enumerate(borders)
    ]


def _rows_in(area: MultiPolygon, gauges: pd.DataFrame) -> np.ndarray:
    prepared = prep(area)
    points = zip(continuous_longitude(gauges.lon, area.centroid.x), gauges.lat)
    return np.flatnonzero(
        [math.isfinite(x + y) and prepared.covers(Point(x, y)) for x, y in points]
    )


def round_scale(least: float) -> float:
    """The round scale number at which the area still fits.

    >>> round_scale(2_310_000)
    2400000.0
    """
    step = round_length(least / 12)
    return step * math.ceil(least / step)


def round_length(most: float) -> float:
    """The greatest 1, 2 or 5 times a power of ten that is no more than `most`."""
    decade = 10.0 ** math.floor(math.log10(most))
    return next(decade * step for step in (5, 2, 1) if decade * step <= most or step == 1)


def graticule_interval(least_degrees: float) -> float:
    """The finest round spacing, in degrees, that is no less than the given one.

    >>> graticule_interval(0.4)
    0.5
    """
    fitting = (minutes for minutes in _GRATICULE_MINUTES if minutes >= 60 * least_degrees)
    return next(fitting, _GRATICULE_MINUTES[-1]) / 60
