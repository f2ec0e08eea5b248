"""Print layouts of an earlier run of a study, and marking them as out of date.

A layout remembers the run that it shows in its custom properties. It is never removed, since the
user may have spent hours on it.
"""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsLayoutItemLabel, QgsPrintLayout, QgsProject

from ...core.language.catalogue import language_of
from ...core.maps import wording
from ...core.maps.pages import PrintedMap
from ...core.study.earlier_runs import Product, origin_in
from ...core.study.file_names import DAILY_RASTERS, RASTERS
from ...core.study.origin import Origin
from ..support.loaded_layers import file_key
from .framing import Box
from .options import LayoutOptions
from .sheet import CENTRE, RED, Sheet, Type, font_family

_RUN, _FOLDER, _LANGUAGE, _IS_MARKED = (
    f"rain_regions/{key}" for key in ("run", "study", "language", "is_marked")
)
# The banner lies in the page's top margin.
_BANNER_INSET_MM, _BANNER_TOP_MM, _BANNER_HEIGHT_MM = 10, 3, 6


def remember(layout: QgsPrintLayout, printed_map: PrintedMap, options: LayoutOptions) -> None:
    layout.setCustomProperty(_RUN, printed_map.study.identity if printed_map.study else "")
    layout.setCustomProperty(_LANGUAGE, options.language.code)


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
        if layout.customProperty(_IS_MARKED):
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


def _product(layout: QgsPrintLayout, rerun: Path | None) -> Product:
    """A layout from an earlier release names no run, but names the study's raster at its foot."""
    if layout.customProperty(_LANGUAGE) or rerun is None:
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
    if group := layout.project().layerTreeRoot().findGroup(layout.name()):
        for node in group.findLayers():
            # The map's layers are named after it. The user's own keep their names.
            if node.name().startswith(f"{layout.name()}: "):
                node.setName(name + node.name().removeprefix(layout.name()))
        group.setName(name)
    layout.setName(name)
    layout.setCustomProperty(_IS_MARKED, "yes")
    layout.project().setDirty(True)
