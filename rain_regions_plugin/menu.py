"""Plugins > Rain Regions: the first steps, and the manual."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis import utils
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..algorithms.support.base import ICON, PLUGIN_FOLDER
from ..algorithms.support.form import qgis_language, tr
from ..algorithms.support.manual import manual_url
from ..core.language.messages import term

MENU_NAME = "RainRegionsMenu"
_ALGORITHMS = {
    term("Load Example Data…"): "loadexample",
    term("Regional Study…"): "study",
    term("Run This Study Again…"): "studyagain",
    term("Design Sheet…"): "designsheet",
    term("Provincial Map…"): "provincialmap",
    term("Study Report…"): "studyreport",
}
_PAGES = {term("Walk-through"): "docs/walkthrough.md", term("Manual"): "README.md"}


def install() -> Callable[[], None]:
    """Add the menu, and return the function that removes it."""
    plugins = utils.iface.pluginMenu()
    menu = QMenu("Rain Regions", plugins)
    menu.setObjectName(MENU_NAME)
    menu.setIcon(QIcon(str(ICON)))
    for title, name in _ALGORITHMS.items():
        menu.addAction(tr(title), partial(open_dialog, name))
    menu.addSeparator()
    for title, page in _PAGES.items():
        menu.addAction(tr(title), partial(_open_page, page))
    plugins.addMenu(menu)

    def remove() -> None:
        plugins.removeAction(menu.menuAction())
        # Qt deletes it later. Until then, a reloaded plugin must not find it by its name.
        menu.setObjectName("")
        menu.deleteLater()

    return remove


def open_dialog(name: str, parameters: dict[str, str] | None = None) -> None:
    import processing

    processing.execAlgorithmDialog(f"rainregions:{name}", parameters or {})


def _open_page(page: str) -> None:
    translated = page.replace(".md", f"-{qgis_language().code}.md")
    page = translated if (PLUGIN_FOLDER / translated).is_file() else page
    QDesktopServices.openUrl(QUrl(manual_url(page)))
