"""A QGIS without a window, with this checkout's plugin loaded."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsApplication, QgsProject

from ..rain_regions_plugin.plugin import RainRegionsPlugin

# Python must not destroy the application while layers are alive.
_alive: list[object] = []


@contextmanager
def qgis_session(profile: str | Path) -> Iterator[QgsApplication]:
    """Start QGIS and Processing with their settings in `profile`, and stop them afterwards."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(profile)
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(os.path.join(application.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = RainRegionsPlugin()
    plugin.initProcessing()
    _alive.extend([application, plugin])
    yield application
    QgsProject.instance().clear()
    application.exitQgis()
