"""The toolbar button and its map tool. The dock, and the libraries it needs, load on first use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from qgis import utils
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu

from ...algorithms.support.base import ICON
from ...algorithms.support.form import tr
from ...algorithms.support.libraries import load_on_main_thread, missing_library
from ..menu import MENU_NAME

if TYPE_CHECKING:
    from .dock import RainfallDock

# A click within so many pixels of a gauge is on it.
_GAUGE_PIXELS = 7


class ClickButton:
    def __init__(self) -> None:
        self._iface = iface = utils.iface
        self._dock: RainfallDock | None = None
        self._action = QAction(
            QIcon(str(ICON)), tr("Click for Design Rainfall"), iface.mainWindow()
        )
        self._action.setObjectName("RainRegionsClick")
        self._action.setCheckable(True)
        self._action.triggered.connect(self._start)
        self._tool = ClickTool(iface.mapCanvas())
        self._tool.setAction(self._action)
        iface.addToolBarIcon(self._action)
        if menu := iface.pluginMenu().findChild(QMenu, MENU_NAME):
            menu.insertAction(menu.actions()[2], self._action)

    def remove(self) -> None:
        self._stop()
        if self._dock is not None:
            self._dock.release()
            self._iface.removeDockWidget(self._dock)
            sip.delete(self._dock)
        self._iface.removeToolBarIcon(self._action)
        sip.delete(self._tool)
        sip.delete(self._action)

    def _start(self) -> None:
        # The button is down only once the tool is active, and a second press leaves it down.
        self._action.setChecked(False)
        try:
            if self._dock is None:
                self._dock = self._new_dock()
        except ModuleNotFoundError as error:
            self._iface.messageBar().pushCritical("Rain Regions", missing_library(str(error.name)))
            return
        self._dock.setUserVisible(True)
        self._dock.look_around()
        self._iface.mapCanvas().setMapTool(self._tool)
        self._action.setChecked(True)

    def _stop(self) -> None:
        self._iface.mapCanvas().unsetMapTool(self._tool)

    def _new_dock(self) -> RainfallDock:
        load_on_main_thread(is_cancelled=lambda: False)
        from .dock import RainfallDock

        dock = RainfallDock(self._iface.mapCanvas(), self._iface.mainWindow())
        self._tool.clicked.connect(dock.pick)
        dock.closed.connect(self._stop)
        self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock, [], True)
        return dock


def install() -> Callable[[], None]:
    return ClickButton().remove


class ClickTool(QgsMapTool):
    # The point, and how far from it a gauge may be, in the map's units.
    clicked = pyqtSignal(QgsPointXY, float)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(event.mapPoint(), _GAUGE_PIXELS * self.canvas().mapUnitsPerPixel())


class Mark:
    """The red mark on the canvas that shows the clicked point or catchment."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._band: QgsRubberBand | None = None

    def show(self, shape: QgsGeometry | None) -> None:
        """Mark a point or a polygon, given in WGS 84. None takes the mark away."""
        if self._band is not None and not sip.isdeleted(self._band):
            sip.delete(self._band)
        self._band = None
        if shape is not None:
            self._band = band = QgsRubberBand(self._canvas, shape.type())
            band.setStrokeColor(QColor("#d7191c"))
            band.setFillColor(QColor(215, 25, 28, 60))
            band.setSecondaryStrokeColor(QColor("white"))
            band.setWidth(2)
            band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
            band.setIconSize(14)
            band.setToGeometry(shape, QgsCoordinateReferenceSystem("EPSG:4326"))
