"""Opening a gauge's page of gauges.html in the browser."""

from __future__ import annotations

import tempfile
from html import escape
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ...algorithms.support.form import tr
from ...core.errors import InputError
from ...core.study.file_names import GAUGES, gauge_link


def open_gauge_page(folder: Path, station_id: str) -> None:
    """Through a page that leads on to it, since Windows drops the #part of a file's address."""
    page = folder / GAUGES
    if not page.is_file():
        raise InputError(tr("The study has no {file}. Run it again.", file=GAUGES))
    address = escape(gauge_link(station_id, page.as_uri()))
    leading = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()), "gauge.html")
    leading.write_text(
        f'<!doctype html><meta http-equiv="refresh" content="0; url={address}">'
        f'<a href="{address}">{GAUGES}</a>',
        encoding="utf-8",
    )
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(leading)))
