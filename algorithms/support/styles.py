"""The styles of output layers. A `Style` is a function that styles a layer in place."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSimpleLineSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtGui import QColor

from ...core.language.messages import msg, numeral
from ...core.palette import COLOURS, DEPTH_RAMP, ERROR_RAMP, SIGNED_RAMP, round_levels
from . import compat

Style = Callable[[QgsMapLayer], None]
_INK = "#1f2933"
# By its name in the legend: the test of a station, and its colour, shape and size. The first holds.
_STATION_LOOKS = {
    "gauge set aside": (
        "status IN ('gauge set aside', 'all values set aside')",
        "#b2182b",
        "cross_fill",
        4.4,
    ),
    "doubted gauge": ("doubt != ''", "#c51b8a", "diamond", 4.4),
    "discordant, with flagged values": (
        "verdict = 'discordant' AND flagged_years > 0",
        "#e69f00",
        "triangle",
        4.0,
    ),
    "flagged values": ("flagged_years > 0", "#e69f00", "circle", 3.2),
    "discordant": ("verdict = 'discordant'", "#d55e00", "triangle", 2.9),
    "values set aside": ("set_aside_years > 0", "#6a51a3", "pentagon", 3.0),
    "consistent": ("verdict = 'consistent'", _INK, "circle", 2.2),
    "not tested": ("verdict = 'not tested'", "#9aa5b1", "square", 2.9),
}


def colour_ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    last = len(colours) - 1
    stops = [QgsGradientStop(at / last, QColor(colours[at])) for at in range(1, last)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def raster_classes(colours: Sequence[str] = DEPTH_RAMP, unit: str = "mm", band: int = 1) -> Style:
    """A style with classes between round values, which are also where the isohyets fall."""

    def style(layer: QgsRasterLayer) -> None:
        low, high = compat.band_range(layer, band)
        edges = [low, *round_levels(low, high), high]
        ramp, count = colour_ramp(colours), len(edges) - 1
        items = [
            QgsColorRampShader.ColorRampItem(
                edges[at + 1] if at < count - 1 else float("inf"),
                ramp.color((at + 0.5) / count),
                f"{class_name(edges, at)} {unit}".strip(),
            )
            for at in range(count)
        ]
        function = QgsColorRampShader(low, high, ramp, compat.DISCRETE_COLOURS)
        function.setColorRampItemList(items)
        shader = QgsRasterShader()
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return style


depths = raster_classes()
errors = raster_classes(ERROR_RAMP)
intensities = raster_classes(unit="mm/h")
intensity_errors = raster_classes(ERROR_RAMP, "mm/h")


def class_name(edges: Sequence[float], at: int) -> str:
    """The legend's label for the class from `edges[at]` to `edges[at + 1]`."""
    if len(edges) == 2:
        return numeral(edges[0], ".4g")
    if at == 0:
        return msg("under {limit:g}", limit=edges[1])
    if at == len(edges) - 2:
        return msg("over {limit:g}", limit=edges[at])
    return numeral(f"{edges[at]:g}–{edges[at + 1]:g}")


def raster_codes(classes: Mapping[int, tuple[str, str]]) -> Style:
    """A style for a raster of codes.

    `classes` maps a cell value to its colour and meaning. Other values are transparent.
    """

    def style(layer: QgsRasterLayer) -> None:
        entries = [
            QgsPalettedRasterRenderer.Class(code, QColor(colour), meaning)
            for code, (colour, meaning) in classes.items()
        ]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))
        layer.renderer().setOpacity(0.55)

    return style


def marker(colour: str, shape: str = "circle", size: float = 2.2) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": "#ffffff"}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": "0.2"})


def _fill(colour: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": _INK})


def _symbol(layer: QgsVectorLayer, colour: str) -> Any:
    return marker(colour) if layer.geometryType() == compat.POINT_GEOMETRY else _fill(colour)


def by_category(field: str, symbol: Callable[[QgsVectorLayer, str], Any]) -> Style:
    """A style for points or polygons, with a colour for each value of the field."""

    def style(layer: QgsVectorLayer) -> None:
        found = layer.uniqueValues(layer.fields().lookupField(field))
        values = [value for value in found if not compat.is_null(value) and value != ""]
        # Sorting by length first puts region 2 before region 10.
        values.sort(key=lambda value: (len(str(value)), str(value)))
        categories = [
            QgsRendererCategory(
                value, symbol(layer, COLOURS[at % len(COLOURS)]), f"{field.title()} {value}"
            )
            for at, value in enumerate(values)
        ]
        if len(values) < len(found):
            categories.append(QgsRendererCategory("", symbol(layer, "#bbbbbb"), f"No {field}"))
        column = QgsExpression.quotedColumnRef(field)
        renderer = QgsCategorizedSymbolRenderer(column, categories)
        layer.setRenderer(_with_underneath(renderer, ""))

    return style


def _with_underneath(renderer: QgsCategorizedSymbolRenderer, value: str) -> Any:
    """Draw the features of this value below the others, so that unused gauges hide no used ones."""
    for at, category in enumerate(renderer.categories()):
        symbol = category.symbol().clone()
        symbol.symbolLayer(0).setRenderingPass(0 if category.value() == value else 1)
        renderer.updateCategorySymbol(at, symbol)
    renderer.setUsingSymbolLevels(True)
    return renderer


def verdicts(layer: QgsVectorLayer) -> None:
    """Stations by the worst that is known of each, as far as the layer has the columns.

    The worse are drawn above the others.
    """
    names = set(layer.fields().names())
    tests = {
        label: test
        for label, (test, *_) in _STATION_LOOKS.items()
        if QgsExpression(test).referencedColumns() <= names
    }
    cases = " ".join(f"WHEN {test} THEN '{label}'" for label, test in tests.items())
    expression = f"CASE {cases} END"
    present, _ = QgsVectorLayerUtils.getValues(layer, expression)
    categories = []
    for rank, (label, (_, colour, shape, size)) in enumerate(_STATION_LOOKS.items()):
        if label in present:
            symbol = marker(colour, shape, size)
            symbol.symbolLayer(0).setRenderingPass(len(_STATION_LOOKS) - rank)
            categories.append(QgsRendererCategory(label, symbol, label))
    renderer = QgsCategorizedSymbolRenderer(expression, categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)


def by_value(
    field: str, unit: str = "", colours: Sequence[str] = DEPTH_RAMP, breaks: Sequence[float] = ()
) -> Style:
    """A style in classes of a numeric field. Without `breaks`, they lie between round values."""

    def style(layer: QgsVectorLayer) -> None:
        column = layer.fields().lookupField(field)
        low, high = layer.minimumValue(column), layer.maximumValue(column)
        if not isinstance(low, (int, float)):
            return
        inner = list(breaks or round_levels(low, high))
        edges = [min([low, *inner]), *inner, max([high, *inner])]
        ramp, count = colour_ramp(colours), len(edges) - 1
        ranges = []
        for at in range(count):
            symbol = _symbol(layer, ramp.color(at / max(count - 1, 1)).name())
            symbol.symbolLayer(0).setStrokeColor(QColor(_INK))
            label = f"{class_name(edges, at)} {unit}".strip()
            ranges.append(QgsRendererRange(edges[at], edges[at + 1], symbol, label))
        layer.setRenderer(QgsGraduatedSymbolRenderer(QgsExpression.quotedColumnRef(field), ranges))

    return style


def outline(layer: QgsVectorLayer) -> None:
    look = {"style": "no", "outline_color": _INK, "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def isohyets(layer: QgsVectorLayer) -> None:
    line = QgsLineSymbol.createSimple({"color": "#0b4f7c", "width": "0.2"})
    layer.setRenderer(QgsSingleSymbolRenderer(line))
    label(layer, "depth_mm", "#0b4f7c", along_line=True)


def label(
    layer: QgsVectorLayer, field: str, colour: str = _INK, *, along_line: bool = False
) -> None:
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.6)
    settings = QgsPalLayerSettings()
    settings.fieldName = field
    settings.dist = 0 if along_line else 1.2
    settings.setFormat(text)
    if along_line:
        along_lines(settings)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def along_lines(settings: QgsPalLayerSettings) -> None:
    """Put labels on their lines, so that none can be taken for a neighbouring line's."""
    settings.placement = compat.LABEL_ALONG_LINE
    settings.lineSettings().setPlacementFlags(compat.LABEL_ON_LINE)
    settings.repeatDistance = 90
    settings.thinningSettings().setMinimumFeatureSize(12)


def _tint(layer: QgsVectorLayer, colour: str) -> Any:
    """A solid marker for points, or a translucent fill for polygons."""
    symbol = _symbol(layer, colour)
    symbol.setOpacity(1 if layer.geometryType() == compat.POINT_GEOMETRY else 0.35)
    return symbol


def _border(layer: QgsVectorLayer, colour: str) -> QgsFillSymbol:
    """A line just inside an unfilled polygon, so that a shared border shows both colours."""
    look = {"line_color": colour, "line_width": "1.2", "draw_inside_polygon": "1"}
    # A symbol made from a list of layers crashes QGIS 3.22.
    symbol = _fill(colour)
    symbol.changeSymbolLayer(0, QgsSimpleLineSymbolLayer.create({**look, "joinstyle": "round"}))
    return symbol


def named_points(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker(_INK)))
    label(layer, "name")


regions = by_category("region", _tint)
region_borders = by_category("region", _border)
residuals = by_value("spatial_bias_percent", "%", SIGNED_RAMP, (-15, -5, 5, 15))
extrapolation = raster_codes(
    {
        1: ("#bbbbbb", "Far from the gauges"),
        2: ("#cc79a7", "Unlike the gauges in MAP or elevation"),
        3: ("#882255", "Both"),
    }
)
