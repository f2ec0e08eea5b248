"""A figure drawn to fit the dock; and the IDF chart, for the dock or saved to a file."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent, QShowEvent
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.support.form import qgis_language, tr
from ...core.errors import InputError
from ...core.report.charts import plain, worded
from ...core.report.idf import idf_figure, save_figure
from ...core.study.place import PlaceRainfall

_SCREEN_DPI = 80
_TITLE_LETTERS, _TITLE_LINE_INCHES = 95, 0.16
# Drawing waits this long, so that the table shows first and a resize draws only once.
_DELAY_MS = 30


class Chart(QWidget):
    """A figure is drawn smaller, text and all, where it would be under its least height."""

    def __init__(self, least_height_inches: float = 2.6) -> None:
        super().__init__()
        self._least_height_inches = least_height_inches
        self.picture = QPixmap()
        self._drawing: Callable[[], Figure] | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._draw)
        self.setMinimumHeight(150)

    def show_figure(self, drawing: Callable[[], Figure] | None) -> None:
        self._drawing = drawing
        self.picture = QPixmap()
        self._timer.start(_DELAY_MS)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        painter.drawPixmap(self.rect(), self.picture)
        painter.end()

    def resizeEvent(self, event: QResizeEvent | QShowEvent) -> None:
        self._timer.start(_DELAY_MS)

    showEvent = resizeEvent

    def _draw(self) -> None:
        if self._drawing and self.isVisible():
            dpi = min(_SCREEN_DPI, self.height() / self._least_height_inches)
            figure = self._drawing()
            figure.set_size_inches(self.width() / dpi, self.height() / dpi)
            buffer = io.BytesIO()
            with worded(figure, qgis_language()):
                figure.savefig(buffer, format="png", dpi=dpi * self.devicePixelRatioF())
            self.picture.loadFromData(buffer.getvalue())
            self.update()


def small_idf_figure(place: PlaceRainfall, quantity: str) -> Figure:
    figure = idf_figure(place.ddf, quantity)
    # In so small a chart, the legend would lie on the curves.
    handles, labels = figure.axes[0].get_legend_handles_labels()
    labels = [textwrap.fill(qgis_language()(label), 10) for label in labels]
    figure.axes[0].legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
    )
    return figure


def save_chart(place: PlaceRainfall, quantity: str, file: Path, about: Sequence[str] = ()) -> None:
    """Save the chart as PNG or SVG. Its title has the place's position, and the lines `about`."""
    if file.suffix.lower() not in (".png", ".svg"):
        raise InputError(tr("End the name of the chart's file with .png or .svg."))
    figure = idf_figure(place.ddf, quantity)
    lines = [
        tr("Longitude {lon}°, latitude {lat}°", lon=f"{place.lon:.4f}", lat=f"{place.lat:.4f}")
    ]
    if place.area_km2:
        lines.append(
            tr("Catchment of {area:,.1f} km², with no areal reduction", area=place.area_km2)
        )
    lines += [part for line in about for part in textwrap.wrap(line, _TITLE_LETTERS)]
    figure.set_figheight(figure.get_figheight() + _TITLE_LINE_INCHES * len(lines))
    figure.suptitle(plain("\n".join(lines)), fontsize=9)
    save_figure(figure, file, qgis_language())
