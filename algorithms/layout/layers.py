"""The three layers that every page draws: points, lines and areas, with their symbols and labels.

Each layer holds the shapes of all pages. Every map in the layout has variables, such as
`@rain_page`, and the layers' rules read them to draw only the shapes of that page. Any
layers of the user's own lie between the lines and the areas.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.errors import InputError
from ...core.language.messages import msg
from ...core.maps.layers import AREAS, LINES, POINTS, depth_look
from ...core.maps.pages import MapPage, PrintedMap, Province
from ...core.maps.wording import EXTRAPOLATION_LABELS, has_gaps, isohyet_label
from ...core.palette import DEPTH_RAMP
from ...core.spatial.covariates import FAR
from ..support import compat, styles
from .options import LayoutOptions
from .other_layers import OtherLayer
from .sheet import GREY, INK, NAVY, Type, in_digits

_MOST_NAMED_GAUGES = 40
_ON_MAP, _ON_LOCATOR = "@rain_locator IS NULL", "@rain_locator IS NOT NULL"
REGION_COLOUR = "#a4262c"


@dataclass(frozen=True)
class Entry:
    """A line of a legend: one of a layer's rules, by its position."""

    layer: QgsVectorLayer
    rule: int
    label: str


@dataclass(frozen=True)
class PageLayers:
    """What one page shows. Each list runs from the top down.

    `drawn` and `locator` are the layers of the map and of the locator map. `depths` and `key` are
    the legends of colours and of symbols. `variables` are to be set on both maps.
    """

    drawn: list[QgsVectorLayer]
    depths: list[Entry]
    key: list[Entry]
    locator: list[QgsVectorLayer]
    variables: dict[str, str] = field(default_factory=dict)


class MapLayers:
    """Adds the layers to a group of a project. On the canvas they show the first page."""

    def __init__(
        self,
        project: QgsProject,
        group: QgsLayerTreeGroup,
        geopackage: Path,
        printed_map: PrintedMap,
        options: LayoutOptions,
        others: Sequence[OtherLayer] = (),
    ) -> None:
        self._project = project
        self._group = group
        self._geopackage = geopackage
        self._printed_map = printed_map
        self._options = options
        self._type = Type(options.font_family)
        self._entries: dict[str, Entry] = {}
        self._layers: list[QgsVectorLayer] = []
        self._first = self._variables(printed_map.pages[0])
        self._here = f"province = to_int({self._variable('rain_province')})"
        self._on_page = f"page = to_int({self._variable('rain_page')})"
        self._other_entries: list[Entry] = []
        overlays = [page.province.overlay for page in printed_map.pages]
        if printed_map.gauges is not None or any(o.region_labels or o.towns for o in overlays):
            self._add_points()
        self._add_lines()
        for other in others:
            layer = self._open(other.table, other.name)
            other.style(layer)
            self._other_entries += [Entry(layer, *line) for line in enumerate(other.legend)]
        self._add_areas()

    def of_page(self, page: MapPage) -> PageLayers:
        province, edges = page.province, page.class_edges
        count, overlay = len(edges) - 1, province.overlay
        depths = [
            replace(self._entries[depth_look(at, count)], label=styles.class_name(edges, at))
            for at in reversed(range(count))
        ]
        shown = {
            "Town": bool(overlay.towns),
            "Rain gauge": True,
            "Gauge not used": True,
            isohyet_label(self._printed_map): bool(page.tracing.lines),
            "Region border": not overlay.region_borders.is_empty,
            "Border": bool(province.name),
            **{EXTRAPOLATION_LABELS[bit]: True for bit in overlay.hatches},
            "No estimate": has_gaps(page),
        }
        key = [self._entries[name] for name in shown if shown[name] and name in self._entries]
        key += self._other_entries
        is_part = len(self._printed_map.outlines) > 1 or province.mapped is not province.shape
        areas = self._layers[-1]
        locator = [areas] if is_part else []
        return PageLayers(self._layers, depths, key, locator, self._variables(page))

    def _variables(self, page: MapPage) -> dict[str, str]:
        return {
            "rain_page": str(page.number),
            "rain_province": str(page.province.number),
            "rain_unnamed_provinces": ",".join(
                map(str, self._printed_map.nested_with(page.province))
            ),
            "rain_gauge_label": self._gauge_field(page.province) or "none",
        }

    def _variable(self, name: str) -> str:
        """An expression for a map's variable. The canvas has none, and gets the first page's."""
        return f"coalesce(@{name}, '{self._first[name]}')"

    def _gauge_field(self, province: Province) -> str:
        """The user's choice of gauge labels, with "auto" settled for this province."""
        choice = self._options.gauge_labels
        if choice == "auto":
            return "name" if len(province.overlay.gauge_rows) <= _MOST_NAMED_GAUGES else ""
        return choice

    def _add_points(self) -> None:
        gauges = self._printed_map.gauges
        kinds = set() if gauges is None else set(gauges.used)
        most = max(len(page.province.overlay.gauge_rows) for page in self._printed_map.pages)
        size = 1.7 if most <= _MOST_NAMED_GAUGES else 1.2
        rules = [
            (name, f"look = '{look}'", gauge_marker(used, size))
            for used, name, look in (
                (True, msg("Rain gauge"), "gauge"),
                (False, msg("Gauge not used"), "unused gauge"),
            )
            if used in kinds
        ]
        if any(page.province.overlay.towns for page in self._printed_map.pages):
            rules.append((msg("Town"), f"look = 'town' AND {self._here}", town_marker()))
        rules.append(("Names", f"look LIKE '% name' AND {self._here}", unseen_marker()))
        column = self._variable("rain_gauge_label")
        text = f"if({column} = 'name', name, if({column} = 'station_id', station_id, NULL))"
        gauge = label_settings(text, self._type.but(6.5), compat.LABEL_BESIDE_POINT, 6)
        gauge.dist = 1.2
        town = label_settings("name", self._type.but(7.5, bold=True), compat.LABEL_BESIDE_POINT, 8)
        town.dist = 1.5
        region = self._options.language(msg("Region {name}", name="%1"))
        text = (
            f"if(length(name) < 4, replace({QgsExpression.quotedString(region)}, '%1', name), name)"
        )
        look = self._type.but(9, REGION_COLOUR, bold=True)
        # This draws no label. It makes each point an obstacle, so that no other label hides it.
        obstacle = QgsPalLayerSettings()
        obstacle.drawLabels = False
        labels = {
            "look = 'gauge name'": gauge,
            "look = 'town'": town,
            "look = 'region name'": label_settings(text, look, compat.LABEL_ON_POINT, 9),
            "look LIKE '%gauge' OR look = 'town'": obstacle,
        }
        self._add(POINTS, "points", rules, labels)

    def _add_lines(self) -> None:
        rules = [
            (msg("Border"), f"look = 'border' AND {self._here}", border()),
            (msg("Region border"), f"look = 'region border' AND {self._here}", dashes()),
            (
                isohyet_label(self._printed_map),
                f"look = 'isohyet' AND {self._on_page}",
                isohyet(),
            ),
        ]
        text = in_digits(self._printed_map.line_field, self._options.language)
        depth = label_settings(text, self._type.but(7, NAVY, bold=True), None, 7)
        styles.along_lines(depth)
        self._add(LINES, "lines", rules, {"look = 'isohyet' AND labelled = 1": depth})

    def _add_areas(self) -> None:
        rules = [
            (name, f"look = 'hatch {bit}' AND {self._here} AND {_ON_MAP}", hatch(bit))
            for bit, name in EXTRAPOLATION_LABELS.items()
        ]
        ramp = styles.colour_ramp(DEPTH_RAMP)
        for count in sorted({len(page.class_edges) - 1 for page in self._printed_map.pages}):
            for at in reversed(range(count)):
                name, colour = depth_look(at, count), ramp.color((at + 0.5) / count).name()
                where = f"look = '{name}' AND {self._on_page} AND {_ON_MAP}"
                rules.append((name, where, fill(colour)))
        here = f"look = 'province' AND ({self._here})"
        others = f"look = 'province' AND NOT ({self._here})"
        rules += [
            (msg("No estimate"), f"{here} AND {_ON_MAP}", fill("#d5d8dc")),
            ("Other provinces", f"{others} AND {_ON_MAP}", fill("#f1f2f3", "#aab2ba", 0.2)),
            ("Locator: here", f"{here} AND {_ON_LOCATOR}", fill("#5b8db8", NAVY, 0.1)),
            (
                "Locator: others",
                f"{others} AND {_ON_LOCATOR}",
                fill("#e3e6ea", "#9aa5b1", 0.1),
            ),
        ]
        name = label_settings("name", self._type.but(8, GREY), compat.LABEL_LEVEL, 3, 0)
        name.fitInPolygonOnly = True
        unnamed = f"string_to_array({self._variable('rain_unnamed_provinces')})"
        named = f"{others} AND {_ON_MAP} AND NOT array_contains({unnamed}, to_string(province))"
        self._add(AREAS, "areas", rules, {named: name})

    def _add(
        self,
        table: str,
        name: str,
        rules: list[tuple[str, str, Any]],
        labels: dict[str, QgsPalLayerSettings],
    ) -> None:
        """Add a table of the GeoPackage to the project as a layer.

        Each rule is a name, a filter and a symbol, and the first is drawn on top. `labels` maps a
        filter to the labels of the features that pass it.
        """
        layer = self._open(table, name)
        drawing, naming = QgsRuleBasedRenderer.Rule(None), QgsRuleBasedLabeling.Rule(None)
        for at, (label, where, symbol) in enumerate(rules):
            symbol.symbolLayer(0).setRenderingPass(len(rules) - at)
            drawing.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, where, label))
            self._entries[label] = Entry(layer, at, label)
        for where, settings in labels.items():
            naming.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, where))
        layer.setRenderer(QgsRuleBasedRenderer(drawing))
        layer.setLabeling(QgsRuleBasedLabeling(naming))
        layer.setLabelsEnabled(True)

    def _open(self, table: str, name: str) -> QgsVectorLayer:
        """Add a table of the GeoPackage to the group, below the layers that are there."""
        opening = QgsVectorLayer.LayerOptions(self._project.transformContext(), False)
        source = f"{self._geopackage}|layername={table}"
        layer = QgsVectorLayer(source, f"{self._group.name()}: {name}", "ogr", opening)
        if not layer.isValid():
            raise InputError(f"Cannot open the layer {table} of {self._geopackage}.")
        self._project.addMapLayer(layer, False)
        self._group.addLayer(layer).setExpanded(False)
        self._layers.append(layer)
        return layer


def fill(colour: str, outline: str = "", width: float = 0.0) -> QgsFillSymbol:
    if outline:
        edge = {"outline_color": outline, "outline_width": str(width), "joinstyle": "round"}
    else:
        edge = {"outline_style": "no"}
    return QgsFillSymbol.createSimple({"color": colour, **edge})


def border() -> QgsLineSymbol:
    line = QgsLineSymbol.createSimple({"color": INK, "width": "0.45", "joinstyle": "round"})
    width = QgsProperty.fromField("width_mm")
    line.symbolLayer(0).setDataDefinedProperty(compat.STROKE_WIDTH, width)
    return line


def isohyet() -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"color": NAVY, "width": "0.16", "joinstyle": "round"})


def dashes() -> QgsLineSymbol:
    look = {"color": REGION_COLOUR, "width": "0.45", "capstyle": "flat", "joinstyle": "round"}
    return QgsLineSymbol.createSimple({**look, "use_custom_dash": "1", "customdash": "2;0.9"})


def gauge_marker(used: bool, size: float) -> QgsMarkerSymbol:
    """A solid dot for a gauge that the study used, and a smaller hollow one for any other."""
    if used:
        inside, edge = INK, "#ffffff"
    else:
        inside, edge, size = "#ffffff", INK, 0.75 * size
    look = {"color": inside, "size": str(size), "outline_color": edge, "outline_width": "0.12"}
    return QgsMarkerSymbol.createSimple(look)


def town_marker() -> QgsMarkerSymbol:
    """A white square, large enough to be seen around the dot of a gauge in the same town."""
    look = {"name": "square", "color": "#ffffff", "outline_color": INK, "outline_width": "0.25"}
    return QgsMarkerSymbol.createSimple({**look, "size": "2.1"})


def unseen_marker() -> QgsMarkerSymbol:
    """An invisible marker for a point that only carries a label, since a label needs a symbol."""
    return QgsMarkerSymbol.createSimple({"color": "0,0,0,0", "size": "0", "outline_style": "no"})


def hatch(bit: int) -> QgsFillSymbol:
    """Hatching for one kind of extrapolation. The two kinds lean opposite ways, and may cross."""
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45 if bit == FAR else 135)
    lines.setDistance(1.6)
    lines.setLineWidth(0.1)
    lines.setColor(QColor("#59636e"))
    symbol = QgsFillSymbol()
    symbol.changeSymbolLayer(0, lines)
    return symbol


def label_settings(
    expression: str, look: Type, placement: Any, priority: int, halo_mm: float = 0.45
) -> QgsPalLayerSettings:
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(look.format(halo_mm))
    settings.priority = priority
    settings.obstacleSettings().setIsObstacle(False)
    if placement is not None:
        settings.placement = placement
    return settings
