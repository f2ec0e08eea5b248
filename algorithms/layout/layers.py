"""The styled layers of each page, drawn from the atlas's GeoPackage."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.errors import InputError
from ...core.maps.atlas import Atlas, Page, Province
from ...core.maps.wording import EXTRAPOLATION_LABELS, has_gaps
from ...core.palette import DEPTH_RAMP
from ...core.spatial.reach import FAR
from ..support import compat, styles
from .options import LayoutOptions
from .text import GREY, INK, NAVY, Type

_REGION = "#a4262c"
_MOST_NAMED_GAUGES = 40


@dataclass(frozen=True)
class PageLayers:
    """Lists run from the top layer down. `key` has the layers of the legend of symbols."""

    drawn: list[QgsVectorLayer]
    depths: QgsVectorLayer
    key: list[QgsVectorLayer]
    locator: list[QgsVectorLayer]


class MapLayers:
    """Adds layers to a group of a project. Pages share those that they have in common."""

    def __init__(
        self,
        project: QgsProject,
        group: QgsLayerTreeGroup,
        geopackage: Path,
        atlas: Atlas,
        options: LayoutOptions,
    ) -> None:
        self._project = project
        self._group = group
        self._geopackage = geopackage
        self._atlas = atlas
        self._options = options
        self._type = Type(options.font_family)
        self._over: dict[int, dict[str, QgsVectorLayer]] = {}
        self._folders: dict[int, QgsLayerTreeGroup] = {}
        self._gauges = [] if atlas.gauges is None else self._gauge_layers(set(atlas.gauges.used))

    def of_page(self, page: Page) -> PageLayers:
        province = page.province
        is_first = province.number not in self._over
        if is_first:
            self._folders[province.number] = self._group.addGroup(province.name or "Map")
            self._folders[province.number].setExpanded(False)
            self._over[province.number] = self._of_province(province)
        own, folder = self._over[province.number], self._folders[province.number]
        # Above the ground and its neighbours, which come last in the province's folder.
        folder = folder.insertGroup(len(folder.children()) - 2, page.subject.short_title)
        folder.setItemVisibilityChecked(is_first)
        where = f"page = {page.number}"
        isohyets = self._isohyets(folder, where) if page.tracing.lines else None
        depths = self._add(folder, "depths", where, "Depth (mm)", _depth_renderer(page))
        hatches = [own[name] for name in own if name.startswith("hatch")]
        lines = [own.get("border"), own.get("regions"), isohyets]
        names = [own.get("gauge names"), own.get("region names")]
        drawn = [*names, *self._gauges, *lines, *hatches, depths, own["ground"], own["others"]]
        border = own["border"] if province.name else None
        key = [*self._gauges, isohyets, own.get("regions"), border, *hatches]
        key.append(own["ground"] if has_gaps(page) else None)
        locator = [own[name] for name in ("here", "elsewhere") if name in own]
        return PageLayers(_present(drawn), depths, _present(key), locator)

    def _of_province(self, province: Province) -> dict[str, QgsVectorLayer]:
        folder, overlay = self._folders[province.number], province.overlay
        here, elsewhere = f"province = {province.number}", f"province <> {province.number}"
        own = {}
        if len(self._atlas.outlines) > 1 or province.mapped is not province.shape:
            locator = folder.addGroup("Locator")
            locator.setItemVisibilityChecked(False)
            own["here"] = self._add(locator, "provinces", here, "Here", _fill("#5b8db8", NAVY, 0.1))
            rest = _fill("#e3e6ea", "#9aa5b1", 0.1)
            own["elsewhere"] = self._add(locator, "provinces", elsewhere, "Elsewhere", rest)
        if field := self._gauge_field(province):
            own["gauge names"] = self._add(folder, "gauge_names", here, "Gauge names")
            settings = _labels(field, self._type.but(6.5), compat.LABEL_BESIDE_POINT, 6)
            settings.dist = 1.2
            _set_labels(own["gauge names"], settings)
        if overlay.region_labels:
            own["region names"] = self._add(folder, "region_names", here, "Region names")
            look = self._type.but(9, _REGION, bold=True)
            text = "if(length(name) < 4, 'Region ' || name, name)"
            _set_labels(own["region names"], _labels(text, look, compat.LABEL_ON_POINT, 9))
        own["border"] = self._add(folder, "provinces", here, "Border", _outline(province))
        if not overlay.region_borders.is_empty:
            own["regions"] = self._add(folder, "region_borders", here, "Region border", _dashes())
        for bit in overlay.hatches:
            where, name = f"{here} AND code = {bit}", EXTRAPOLATION_LABELS[bit]
            own[f"hatch {bit}"] = self._add(folder, "extrapolation", where, name, _hatch(bit))
        own["ground"] = self._add(folder, "provinces", here, "No estimate", _fill("#d5d8dc"))
        others = _fill("#f1f2f3", "#aab2ba", 0.2)
        own["others"] = self._add(folder, "provinces", elsewhere, "Other provinces", others)
        nested = ", ".join(map(str, self._atlas.nested_with(province)))
        text = f"if(province IN ({nested}), NULL, name)"
        settings = _labels(text, self._type.but(8, GREY), compat.LABEL_LEVEL, 3, 0)
        settings.fitInPolygonOnly = True
        _set_labels(own["others"], settings)
        return own

    def _gauge_layers(self, kinds: set[bool]) -> list[QgsVectorLayer]:
        most = max(len(page.province.overlay.gauge_rows) for page in self._atlas.pages)
        size = 1.7 if most <= _MOST_NAMED_GAUGES else 1.2
        layers = []
        for used, name in ((True, "Rain gauge"), (False, "Gauge not used")):
            if used in kinds:
                marker = _gauge_marker(used, size)
                layers.append(self._add(self._group, "gauges", f"used = {int(used)}", name, marker))
                # Only an obstacle, so that no label hides a gauge.
                obstacle = QgsPalLayerSettings()
                obstacle.drawLabels = False
                _set_labels(layers[-1], obstacle)
        return layers

    def _gauge_field(self, province: Province) -> str:
        rows, choice = province.overlay.gauge_rows, self._options.gauge_labels
        if not len(rows) or choice == "none":
            return ""
        if choice == "auto":
            return "name" if len(rows) <= _MOST_NAMED_GAUGES else ""
        return choice

    def _isohyets(self, folder: QgsLayerTreeGroup, where: str) -> QgsVectorLayer:
        line = QgsLineSymbol.createSimple({"color": NAVY, "width": "0.16", "joinstyle": "round"})
        layer = self._add(folder, "isohyets", where, "Isohyet (mm)", line)
        settings = _labels(
            "if(labelled, depth_mm, NULL)", self._type.but(7, NAVY, bold=True), None, 7
        )
        styles.along_lines(settings)
        _set_labels(layer, settings)
        return layer

    def _add(
        self, folder: QgsLayerTreeGroup, table: str, where: str, name: str, look: Any = None
    ) -> QgsVectorLayer:
        """`look` is a symbol or a renderer; without one, only labels are drawn."""
        subset = f"|subset={where}" if where else ""
        opening = QgsVectorLayer.LayerOptions(self._project.transformContext(), False)
        layer = QgsVectorLayer(
            f"{self._geopackage}|layername={table}{subset}", name, "ogr", opening
        )
        if not layer.isValid():
            raise InputError(f"Cannot open the layer {table} of {self._geopackage}.")
        if isinstance(look, (QgsFillSymbol, QgsLineSymbol, QgsMarkerSymbol)):
            look = QgsSingleSymbolRenderer(look)
        layer.setRenderer(look or QgsNullSymbolRenderer())
        self._project.addMapLayer(layer, False)
        folder.addLayer(layer)
        return layer


def _present(layers: list[Any]) -> list[QgsVectorLayer]:
    return [layer for layer in layers if layer is not None]


def _depth_renderer(page: Page) -> QgsCategorizedSymbolRenderer:
    edges, ramp = page.class_edges, styles.colour_ramp(DEPTH_RAMP)
    count = len(edges) - 1
    categories = [
        QgsRendererCategory(
            at, _fill(ramp.color((at + 0.5) / count).name()), styles.class_name(edges, at)
        )
        for at in reversed(range(count))
    ]
    return QgsCategorizedSymbolRenderer("class", categories)


def _fill(colour: str, outline: str = "", width: float = 0.0) -> QgsFillSymbol:
    edge = {"outline_color": outline, "outline_width": str(width), "joinstyle": "round"}
    return QgsFillSymbol.createSimple(
        {"color": colour, **(edge if outline else {"outline_style": "no"})}
    )


def _outline(province: Province) -> QgsFillSymbol:
    """The more a border winds, the thinner it is drawn: a bold line would fill in fjords."""
    winding = province.shape.length / province.shape.envelope.length
    width = round(min(max(0.7 / winding, 0.12), 0.45), 2) if province.name else 0.12
    look = {"style": "no", "outline_color": INK, "outline_width": str(width), "joinstyle": "round"}
    return QgsFillSymbol.createSimple(look)


def _dashes() -> QgsLineSymbol:
    look = {"color": _REGION, "width": "0.45", "capstyle": "flat", "joinstyle": "round"}
    return QgsLineSymbol.createSimple({**look, "use_custom_dash": "1", "customdash": "2;0.9"})


def _gauge_marker(used: bool, size: float) -> QgsMarkerSymbol:
    fill, edge, size = (INK, "#ffffff", size) if used else ("#ffffff", INK, 0.75 * size)
    look = {"color": fill, "size": str(size), "outline_color": edge, "outline_width": "0.12"}
    return QgsMarkerSymbol.createSimple(look)


def _hatch(bit: int) -> QgsFillSymbol:
    """The two kinds lean opposite ways, so that ground with both is cross-hatched."""
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45 if bit == FAR else 135)
    lines.setDistance(1.6)
    lines.setLineWidth(0.1)
    lines.setColor(QColor("#59636e"))
    symbol = QgsFillSymbol()
    symbol.changeSymbolLayer(0, lines)
    return symbol


def _labels(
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


def _set_labels(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
