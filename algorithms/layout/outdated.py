"""Print layouts of an earlier run of a study: marking them, and replacing them.

A layout remembers, in its custom properties, the run that it shows and what it is a map of.
"""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsLayoutItemLabel, QgsPrintLayout, QgsProject

from ...core.language.catalogue import language_of
from ...core.maps import wording
from ...core.maps.pages import PrintedMap
from ...core.study.earlier_runs import Product, origin_in
from ...core.study.file_names import DAILY_RASTERS, RASTERS
from ...core.study.origin import Origin
from ..support.loaded_layers import close_spare_connections, file_key
from .framing import Box
from .options import LayoutOptions
from .sheet import CENTRE, RED, Sheet, Type, font_family

_RUN, _FOLDER, _CONTENTS, _LANGUAGE, _DATA, _MARKED_AS = (
    f"rain_regions/{key}" for key in ("run", "study", "contents", "language", "data", "marked_as")
)
# The banner lies in the page's top margin.
_BANNER_INSET_MM, _BANNER_TOP_MM, _BANNER_HEIGHT_MM = 10, 3, 6


def remember(
    layout: QgsPrintLayout,
    group: QgsLayerTreeGroup,
    geopackage: Path,
    printed_map: PrintedMap,
    options: LayoutOptions,
) -> None:
    layout.setCustomProperty(_CONTENTS, _contents(printed_map, options))
    layout.setCustomProperty(_RUN, printed_map.study.identity if printed_map.study else "")
    layout.setCustomProperty(_LANGUAGE, options.language.code)
    for owner in (layout, group):
        owner.setCustomProperty(_DATA, geopackage.as_posix())


def remember_folder(layout: QgsPrintLayout, folder: Path) -> None:
    """Only for the user's own project: the one for a client should hold no path of theirs."""
    layout.setCustomProperty(_FOLDER, file_key(folder))


def mark_outdated(project: QgsProject, rerun: Path | None = None) -> list[str]:
    """Mark, in name and on every page, each layout whose run has been replaced. Gives notes.

    A layout is judged by the study in its own folder. If it knows none, or that has moved, it is
    judged by the one in the folder `rerun`.
    """
    notes, latest = [], origin_in(rerun) if rerun else None
    for layout in project.layoutManager().printLayouts():
        if layout.customProperty(_MARKED_AS):
            continue
        folder = layout.customProperty(_FOLDER)
        study = (origin_in(Path(folder)) if folder else None) or latest
        if study and _product(layout, rerun).is_replaced_by(study):
            notes.append(
                f"The layout '{layout.name()}' shows an earlier run of the study, and is now "
                "marked as out of date. Print the map again with 'Provincial map'."
            )
            _mark(layout, study)
    return notes


def remove_superseded(
    project: QgsProject, printed_map: PrintedMap, options: LayoutOptions
) -> list[str]:
    """Remove the out-of-date layouts of the same map, with their layers. Gives notes.

    One that the user has renamed or copied is theirs to keep.
    """
    notes, manager, study = [], project.layoutManager(), printed_map.study
    for layout in manager.printLayouts():
        is_same_map = layout.customProperty(_CONTENTS) == _contents(printed_map, options)
        is_marked = layout.customProperty(_MARKED_AS) == layout.name()
        if not (study and is_same_map and is_marked):
            continue
        if layout.customProperty(_RUN) not in (study.identity, *study.replaces):
            continue
        notes.append(f"The new layout replaces '{layout.name()}'.")
        data = layout.customProperty(_DATA)
        manager.removeLayout(layout)
        if not any(other.customProperty(_DATA) == data for other in manager.printLayouts()):
            _remove_layers(project, data)
    return notes


def _contents(printed_map: PrintedMap, options: LayoutOptions) -> str:
    pages = [
        (page.province.name, page.subject.short_title, page.subject.held)
        for page in printed_map.pages
    ]
    return json.dumps([options.title, options.language.code, pages])


def _product(layout: QgsPrintLayout, rerun: Path | None) -> Product:
    """A layout from an earlier release names no run, but names the study's raster at its foot."""
    if layout.customProperty(_CONTENTS) or rerun is None:
        return Product(layout.name(), [layout.customProperty(_RUN) or ""])
    foot = layout.itemById("Source, page 1")
    text = foot.text() if isinstance(foot, QgsLayoutItemLabel) else ""
    files = (f"{rerun.resolve().name}/{n}" for n in (*RASTERS.values(), *DAILY_RASTERS.values()))
    return Product(layout.name(), is_unsigned=any(file in text for file in files))


def _mark(layout: QgsPrintLayout, study: Origin) -> None:
    language = language_of(layout.customProperty(_LANGUAGE) or "en")
    look = Type(font_family("", language.right_to_left), 9, "#ffffff", bold=True)
    for number, page in enumerate(layout.pageCollection().pages()):
        width = page.pageSize().width() - 2 * _BANNER_INSET_MM
        box = Box(_BANNER_INSET_MM, _BANNER_TOP_MM, width, _BANNER_HEIGHT_MM)
        sheet = Sheet(layout, number, look, language)
        sheet.block("Out of date, banner", RED, box)
        sheet.line("Out of date", wording.outdated_banner(study), look, box, CENTRE)
    manager, name = layout.project().layoutManager(), f"{layout.name()} (out of date)"
    while manager.layoutByName(name):
        name += "*"
    layout.setName(name)
    layout.setCustomProperty(_MARKED_AS, name)
    layout.project().setDirty(True)


def _remove_layers(project: QgsProject, data: str) -> None:
    root = project.layerTreeRoot()
    for group in root.findGroups():
        if group.customProperty(_DATA) != data:
            continue
        # The user may have put layers of their own in the group.
        layers = [node.layer() for node in group.findLayers() if node.layer()]
        for layer in layers:
            if Path(layer.source().partition("|")[0]).name == Path(data).name:
                close_spare_connections(layer)
                group.removeLayer(layer)
                project.removeMapLayer(layer.id())
        if not group.children():
            root.removeChildNode(group)
