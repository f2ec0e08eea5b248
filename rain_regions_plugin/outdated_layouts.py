"""When a project is opened, mark its maps of a study that has been run again elsewhere."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import suppress

from qgis import utils
from qgis.core import QgsProject


def install() -> Callable[[], None]:
    """Watch for projects being opened, and return the function that ends that."""
    utils.iface.projectRead.connect(_mark)
    return lambda: utils.iface.projectRead.disconnect(_mark)


def _mark() -> None:
    project = QgsProject.instance()
    layouts = project.layoutManager().printLayouts()
    keys = (key for layout in layouts for key in layout.customProperties())
    # Other projects must not wait for our libraries to load, nor fail if one is missing.
    if any(key.startswith("rain_regions/") for key in keys):
        with suppress(ImportError):
            from ..algorithms.layout.outdated import mark_outdated

            for note in mark_outdated(project):
                utils.iface.messageBar().pushWarning("Rain Regions", html.escape(note))
