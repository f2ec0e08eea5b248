"""The panel of a page: the legends, and how far the depths can be trusted."""

from __future__ import annotations

from itertools import groupby

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
)

from ...core.language.messages import joined
from ...core.maps import wording
from ...core.maps.pages import MapPage, PrintedMap
from ..support import compat
from .framing import Box, Plan
from .layers import Entry, PageLayers
from .sheet import GREY, NAVY, RED, RIGHT, Sheet

_MOST_CLASSES_IN_A_COLUMN = 8
# A longer legend of symbols is set smaller, so that it stays within the panel.
_MOST_SPACED_SYMBOLS = 9
_LEAST_LOCATOR_MM = 20
# Narrower notes would be set too small to read, so the locator then gives way to them.
_LEAST_NOTES_MM = 58
_RULE = "#d5d8dc"


def add_panel(
    sheet: Sheet,
    plan: Plan,
    printed_map: PrintedMap,
    page: MapPage,
    layers: PageLayers,
    frame: QgsLayoutItemMap,
) -> Box | None:
    """Add the legends and notes. Return the space left for a locator map, if there is enough."""
    space, classes = plan.panel, len(page.class_edges) - 1
    if plan.panel_is_beside:
        columns = 1 if classes <= _MOST_CLASSES_IN_A_COLUMN else 2
        depths = _add_depth_legend(sheet, frame, page, layers.depths, space, columns)
        key = _add_key(sheet, frame, layers.key, space.below(depths.bottom + 2))
        sheet.block("Rule", _RULE, Box(space.x, key.bottom + 2.5, space.width, 0.2))
        rest = _add_notes(sheet, printed_map, page, space.below(key.bottom + 4.5))
        height = min(rest.height - 3, 0.8 * rest.width)
        spare = rest.below(rest.bottom - height)
    else:
        depths = _add_depth_legend(sheet, frame, page, layers.depths, space, 1)
        key = _add_key(sheet, frame, layers.key, Box(depths.right + 4, space.y + 4.5, 0, 0))
        left, side = key.right + 6, min(0.2 * space.width, space.height - 4)
        if not layers.locator or space.right - side - 3 - left < _LEAST_NOTES_MM:
            # Without a locator, -3 cancels the 3 mm gap before it, and the notes reach the edge.
            side = -3
        spare = Box(space.right - side, space.y + 1, side, space.height - 4)
        sheet.block("Rule", _RULE, Box(left - 3, spare.y, 0.2, spare.height))
        _add_notes(sheet, printed_map, page, Box(left, space.y, spare.x - 3 - left, space.height))
    return spare if min(spare.width, spare.height) >= _LEAST_LOCATOR_MM else None


def _add_notes(sheet: Sheet, printed_map: PrintedMap, page: MapPage, space: Box) -> Box:
    """Add the cautions, the error and the facts about the depths. Return the space left below."""
    if lines := wording.caution_lines(page):
        look = sheet.type.but(7, RED, bold=True)
        space = sheet.paragraph("Cautions", joined(lines, "\n"), look, space)
        space = space.below(space.y + 1.5)
    subject = page.subject
    figure, meaning = wording.error_text(page)
    colour = NAVY if subject.error or (subject.held and not subject.inferred) else RED
    space = sheet.paragraph("Error", figure, sheet.type.but(9, colour, bold=True), space)
    small = sheet.type.but(7, GREY)
    space = sheet.paragraph("Meaning of the error", meaning, small, space.below(space.y + 0.5))
    facts = wording.depth_facts(printed_map, page)
    return sheet.paragraph("Depths", facts, sheet.type.but(7), space.below(space.y + 2))


def _add_depth_legend(
    sheet: Sheet,
    frame: QgsLayoutItemMap,
    page: MapPage,
    depths: list[Entry],
    space: Box,
    columns: int,
) -> Box:
    legend = _legend(sheet, frame, depths, gap=0)
    legend.setTitle(sheet.language(wording.legend_title(page)))
    legend.setColumnCount(columns)
    legend.setSplitLayer(True)
    legend.setColumnSpace(6)
    return _place(sheet, legend, "Legend of depths", space)


def _add_key(sheet: Sheet, frame: QgsLayoutItemMap, entries: list[Entry], space: Box) -> Box:
    if not entries:
        return Box(space.x, space.y, 0, 0)
    is_long = len(entries) > _MOST_SPACED_SYMBOLS
    legend = _legend(sheet, frame, entries, *((0.5, 6.0) if is_long else (1.1, 7.5)))
    return _place(sheet, legend, "Legend of symbols", space)


def _legend(
    sheet: Sheet, frame: QgsLayoutItemMap, entries: list[Entry], gap: float, points: float = 7.5
) -> QgsLayoutItemLegend:
    legend = QgsLayoutItemLegend(sheet.layout)
    compat.detach_legend(legend)
    root = legend.model().rootGroup()
    root.clear()
    for layer, group in groupby(entries, lambda entry: entry.layer):
        node, own = root.addLayer(layer), list(group)
        QgsLegendRenderer.setNodeLegendStyle(node, compat.legend_part("Hidden"))
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, [entry.rule for entry in own])
        for entry in own:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(
                node, entry.rule, sheet.language(entry.label)
            )
        legend.model().refreshLayerLegend(node)
    legend.setLinkedMap(frame)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0.3)
    legend.setSymbolWidth(7)
    legend.setSymbolHeight(3.4 if points > 7 else 2.4)
    title, symbol, label = (
        legend.rstyle(compat.legend_part(name)) for name in ("Title", "Symbol", "SymbolLabel")
    )
    compat.set_text_format(title, sheet.type.but(9, bold=True).format())
    compat.set_text_format(label, sheet.type.but(points).format())
    title.setMargin(QgsLegendStyle.Side.Bottom, 2)
    symbol.setMargin(QgsLegendStyle.Side.Top, gap)
    if sheet.language.right_to_left:
        legend.setSymbolAlignment(RIGHT)
        legend.setTitleAlignment(RIGHT)
        label.setAlignment(RIGHT)
    return legend


def _place(sheet: Sheet, legend: QgsLayoutItemLegend, name: str, space: Box) -> Box:
    size = compat.legend_size(legend)
    box = Box(space.x, space.y, size.width(), size.height())
    sheet.add(legend, name, box)
    return box
