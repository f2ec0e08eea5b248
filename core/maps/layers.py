"""What the pages of a provincial map draw, as the layers of a GeoPackage.

There is a layer for each theme, such as depths or isohyets, for the user's own work. The same
shapes are also gathered in three layers of areas, lines and points, which are all that a project
needs, however many pages there are. In those, the column `look` says what a row is, and `page` or
`province` says where it is drawn.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from shapely.affinity import translate
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ..spatial.shapes import parts, shape_column
from ..tables.design_depth import DESIGN_ON
from .pages import MapPage, PrintedMap, Province

AREAS, LINES, POINTS = "drawn_areas", "drawn_lines", "drawn_points"

_MOST_LABELLED_LINES = 20


def depth_look(at: int, classes: int) -> str:
    return f"Depth class {at + 1} of {classes}"


def map_tables(printed_map: PrintedMap) -> dict[str, pd.DataFrame]:
    """The layer of each theme, and the three that are drawn. Empty layers are left out."""
    provinces = {page.province.number: page.province for page in printed_map.pages}
    limits = ["from_mm_h", "to_mm_h"] if printed_map.intensity else ["from_mm", "to_mm"]
    overlays = {number: province.overlay for number, province in provinces.items()}
    tables = {
        "provinces": _table(
            ["province", "name"],
            [(number, *item) for number, item in enumerate(printed_map.outlines.items(), start=1)],
        ),
        "depths": _table(
            ["page", "class", *limits],
            [
                (page.number, at, *page.class_edges[at : at + 2], shape)
                for page in printed_map.pages
                for at, shape in page.tracing.classes.items()
            ],
        ),
        "isohyets": _table(
            ["page", printed_map.line_field, "labelled"],
            [row for page in printed_map.pages for row in _isohyet_rows(page)],
        ),
        "region_borders": _table(
            ["province"], [(number, o.region_borders) for number, o in overlays.items()]
        ),
        "region_names": _table(
            ["province", "name"],
            [(number, *item) for number, o in overlays.items() for item in o.region_labels.items()],
        ),
        "towns": _table(
            ["province", "name"],
            [(number, *town) for number, o in overlays.items() for town in o.towns],
        ),
        "extrapolation": _table(
            ["province", "code"],
            [(number, *item) for number, o in overlays.items() for item in o.hatches.items()],
        ),
    }
    if printed_map.gauges is not None:
        gauges = printed_map.gauges
        points = [Point(lon, lat) for lon, lat in zip(gauges.lon, gauges.lat)]
        rows = list(zip(gauges.station_id, gauges["name"], gauges.used, points))
        tables["gauges"] = _table(["station_id", "name", "used"], rows)
        tables["gauge_names"] = _table(
            ["province", "station_id", "name", "used"],
            [(n, *rows[row]) for n, o in overlays.items() for row in o.gauge_rows],
        )
    themes = {name: table for name, table in tables.items() if len(table)}
    drawn = drawing_tables(printed_map, themes)
    for name in themes.keys() & {"depths", "isohyets"}:
        if held := printed_map.pages[0].subject.held:
            themes[name] = themes[name].assign(**{DESIGN_ON: held})
        if printed_map.study and not printed_map.borrowed:
            themes[name] = printed_map.study.named_in(themes[name])
    return {**themes, **drawn}


def drawing_tables(
    printed_map: PrintedMap, themes: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Gather the themes as areas, lines and points. There may be no points."""
    looks = {
        "provinces": lambda rows: "province",
        "extrapolation": lambda rows: [f"hatch {code}" for code in rows.code],
        "depths": lambda rows: [
            depth_look(at, len(printed_map.pages[page - 1].class_edges) - 1)
            for page, at in zip(rows.page, rows["class"])
        ],
        "borders": lambda rows: "border",
        "region_borders": lambda rows: "region border",
        "isohyets": lambda rows: "isohyet",
        "gauges": lambda rows: ["gauge" if used else "unused gauge" for used in rows.used],
        "gauge_names": lambda rows: "gauge name",
        "region_names": lambda rows: "region name",
        "towns": lambda rows: "town",
    }
    themes = {**themes, "borders": _borders(printed_map, themes["provinces"])}
    tables = {}
    for name, members, columns in (
        (AREAS, ("provinces", "extrapolation", "depths"), {"name": "", "page": 0}),
        (
            LINES,
            ("borders", "region_borders", "isohyets"),
            {"page": 0, printed_map.line_field: 0.0, "labelled": False, "width_mm": 0.0},
        ),
        (
            POINTS,
            ("gauges", "gauge_names", "region_names", "towns"),
            {"name": "", "station_id": ""},
        ),
    ):
        blank = {"province": 0, **columns}
        present = [
            rows.assign(look=looks[member], **{k: v for k, v in blank.items() if k not in rows})
            for member in members
            if (rows := themes.get(member)) is not None
        ]
        if present:
            kept = ["look", *blank, "geometry"]
            tables[name] = pd.concat([part[kept] for part in present], ignore_index=True)
    return tables


def _borders(printed_map: PrintedMap, provinces: pd.DataFrame) -> pd.DataFrame:
    widths = {page.province.number: _border_width_mm(page.province) for page in printed_map.pages}
    mapped = provinces[provinces.province.isin(list(widths))]
    lines = shape_column([shape.boundary for shape in mapped.geometry])
    return mapped.assign(geometry=lines, width_mm=mapped.province.map(widths))


def _border_width_mm(province: Province) -> float:
    """The more a border winds, the thinner it is drawn: a bold line would fill in fjords."""
    winding = province.shape.length / province.shape.envelope.length
    return round(min(max(0.7 / winding, 0.12), 0.45), 2) if province.name else 0.12


def _isohyet_rows(page: MapPage) -> Iterator[tuple[Any, ...]]:
    """Labels go on the longest lines and on the longest of each depth, or they hide the map."""
    lines = [
        (level, line)
        for level, shape in page.tracing.lines.items()
        for line in parts(shape, "LineString")
    ]
    seen = set()
    for rank, (level, line) in enumerate(sorted(lines, key=lambda item: -item[1].length)):
        yield page.number, level, rank < _MOST_LABELLED_LINES or level not in seen, line
        seen.add(level)


def _table(columns: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    """Each row ends with its shape."""
    rows = [row for row in rows if not row[-1].is_empty]
    table = pd.DataFrame([row[:-1] for row in rows], columns=columns)
    return table.assign(geometry=shape_column([_within_longitudes(row[-1]) for row in rows]))


def _within_longitudes(shape: BaseGeometry) -> BaseGeometry:
    """QGIS does not draw a shape that lies wholly beyond 180°."""
    turns = round((shape.bounds[0] + shape.bounds[2]) / 720)
    return translate(shape, -360 * turns) if turns else shape
