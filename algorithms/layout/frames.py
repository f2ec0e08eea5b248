"""The map of a page, with its graticule, scale bar and north arrow, and the locator map."""

from __future__ import annotations

import base64

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsFillSymbol,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemMapOverview,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLineSymbol,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.maps.pages import round_length
from ...core.spatial.grid import WGS84
from ..support import compat
from .framing import Box, View
from .sheet import GREY, INK, RED, Sheet, in_digits

# The arrow is stored in the layout, so that the project needs no file on another computer.
_NORTH_ARROW = f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 48">
<g stroke="{INK}" stroke-linejoin="round">
<path d="M8 12V2l8 10V2" fill="none" stroke-width="1.6"/>
<path d="M12 16L4 46l8-7z" fill="{INK}"/><path d="M12 16l8 30-8-7z" fill="#fff"/></g></svg>"""
_LONGEST_SEGMENT_MM = 15


def add_map(sheet: Sheet, view: View, layers: list[QgsVectorLayer]) -> QgsLayoutItemMap:
    frame = _frame(sheet, "Map", view.plan.map, view.crs, view.extent, layers)
    frame.setFrameStrokeColor(QColor(INK))
    _add_graticule(sheet, frame, view)
    _add_scale_bar(sheet, frame, view)
    _add_north_arrow(sheet, frame, view.plan.map)
    return frame


def set_variables(frame: QgsLayoutItemMap, variables: dict[str, str]) -> None:
    QgsExpressionContextUtils.setLayoutItemVariables(frame, variables)


def add_locator(
    sheet: Sheet,
    box: Box,
    crs: QgsCoordinateReferenceSystem,
    bounds: QgsRectangle,
    layers: list[QgsVectorLayer],
    located: QgsLayoutItemMap | None,
) -> QgsLayoutItemMap:
    """Add a small map of all provinces. If `located` is given, its extent is outlined in red."""
    frame = _frame(sheet, "Locator", box, crs, bounds.scaled(1.12), layers)
    frame.setFrameStrokeColor(QColor("#aab2ba"))
    if located is not None:
        overview = QgsLayoutItemMapOverview("Map", frame)
        overview.setLinkedMap(located)
        look = {"style": "no", "outline_color": RED, "outline_width": "0.25"}
        overview.setFrameSymbol(QgsFillSymbol.createSimple(look))
        frame.overviews().addOverview(overview)
    return frame


def _frame(
    sheet: Sheet,
    name: str,
    box: Box,
    crs: QgsCoordinateReferenceSystem,
    extent: QgsRectangle,
    layers: list[QgsVectorLayer],
) -> QgsLayoutItemMap:
    frame = QgsLayoutItemMap(sheet.layout)
    frame.setLayers(layers)
    frame.setKeepLayerSet(True)
    frame.setCrs(crs)
    frame.setDrawAnnotations(False)
    frame.setMapFlags(QgsLayoutItemMap.MapItemFlag(0))
    frame.setFrameEnabled(True)
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.25))
    sheet.add(frame, name, box)
    frame.zoomToExtent(extent)
    return frame


def _add_graticule(sheet: Sheet, frame: QgsLayoutItemMap, view: View) -> None:
    option = compat.grid_option
    grid = QgsLayoutItemMapGrid("Graticule", frame)
    grid.setCrs(QgsCoordinateReferenceSystem(WGS84))
    grid.setIntervalX(view.graticule_degrees[0])
    grid.setIntervalY(view.graticule_degrees[1])
    grid.setLineSymbol(QgsLineSymbol.createSimple({"color": "70,85,100,70", "width": "0.1"}))
    grid.setAnnotationEnabled(True)
    in_minutes = min(view.graticule_degrees) < 1
    grid.setAnnotationFormat(option("AnnotationFormat", "CustomFormat"))
    grid.setAnnotationExpression(in_digits(_angle_expression(in_minutes), sheet.language))

    grid.setAnnotationTextFormat(sheet.type.but(6.5, GREY).format())
    grid.setAnnotationFrameDistance(1.2)
    for name in ("Left", "Right", "Top", "Bottom"):
        side, is_upright = option("BorderSide", name), name in ("Left", "Right")
        shown = "LatitudeOnly" if is_upright else "LongitudeOnly"
        direction = "Vertical" if is_upright else "Horizontal"
        grid.setAnnotationDisplay(option("DisplayMode", shown), side)
        grid.setAnnotationDirection(option("AnnotationDirection", direction), side)
    frame.grids().addGrid(grid)
    frame.updateBoundingRect()


def _angle_expression(in_minutes: bool) -> str:
    """A QGIS expression for the labels of the graticule, such as 36°30′N.

    QGIS's own formats translate the hemisphere's letter, and its Persian writes north as S.
    """
    angle = "if(@grid_axis = 'x', (@grid_number + 540) % 360 - 180, @grid_number)"
    minutes = "round(abs(@angle) * 60)"
    text = f"floor({minutes} / 60) || '°'"
    if in_minutes:
        text += f" || lpad({minutes} % 60, 2, '0') || '′'"
    side = "if(@grid_axis = 'x', if(@angle < 0, 'W', 'E'), if(@angle < 0, 'S', 'N'))"
    # 0° and 180°, which is 10,800 minutes, lie in no hemisphere.
    return f"with_variable('angle', {angle}, {text} || if({minutes} % 10800 = 0, '', {side}))"


def _add_scale_bar(sheet: Sheet, frame: QgsLayoutItemMap, view: View) -> None:
    metres = round_length(_LONGEST_SEGMENT_MM * view.scale / 1000)
    in_km = metres >= 500
    bar = QgsLayoutItemScaleBar(sheet.layout)
    bar.setStyle("Single Box")
    bar.setLinkedMap(frame)
    bar.setUnits(compat.KILOMETRES if in_km else compat.METRES)
    bar.setUnitLabel("km" if in_km else "m")
    bar.setUnitsPerSegment(metres / 1000 if in_km else metres)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(4)
    bar.setHeight(1.3)
    bar.setLabelBarSpace(1)
    bar.setBoxContentSpace(1)
    bar.setTextFormat(sheet.type.but(6.5).format())
    bar.setBackgroundEnabled(True)
    bar.setLineSymbol(QgsLineSymbol.createSimple({"color": INK, "width": "0.15"}))
    bar.setFillSymbol(QgsFillSymbol.createSimple({"color": INK, "outline_style": "no"}))
    sheet.add(bar, "Scale bar", Box(view.plan.map.x + 3, view.plan.map.bottom - 9, 10, 5))
    bar.resizeToMinimumWidth()
    size = bar.rect()
    sheet.move(bar, Box(view.plan.map.x + 3, view.plan.map.bottom - 9, size.width(), size.height()))


def _add_north_arrow(sheet: Sheet, frame: QgsLayoutItemMap, box: Box) -> None:
    arrow = QgsLayoutItemPicture(sheet.layout)
    encoded = base64.b64encode(_NORTH_ARROW.encode()).decode()
    arrow.setPicturePath(f"base64:{encoded}", compat.SVG_PICTURE)
    arrow.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.Middle)
    sheet.add(arrow, "North arrow", Box(box.right - 12, box.bottom - 13.5, 10, 11.5))
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    arrow.setLinkedMap(frame)
