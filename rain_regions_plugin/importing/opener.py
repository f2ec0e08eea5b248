"""The ways into the import window: a menu entry, and an offer when a step stops on a table.

The window, and the libraries that it needs, load on first use.
"""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis import utils
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QAction, QApplication, QMenu, QPushButton

from ...algorithms.support import compat, stopped_reading
from ...algorithms.support.form import tr
from ...algorithms.support.libraries import load_on_main_thread, missing_library
from ...algorithms.support.stopped_reading import StoppedReading
from ..menu import MENU_NAME

if TYPE_CHECKING:
    from .window import ImportWindow


class Opener(QObject):
    _stopped = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._iface = iface = utils.iface
        self._window: ImportWindow | None = None
        self._offer: QgsMessageBarItem | None = None
        icon = QgsApplication.getThemeIcon("/mActionAddDelimitedTextLayer.svg")
        self._action = QAction(icon, tr("Import a Table…"), iface.mainWindow())
        self._action.setObjectName("RainRegionsImport")
        self._action.triggered.connect(lambda: self._open())
        if menu := iface.pluginMenu().findChild(QMenu, MENU_NAME):
            menu.insertAction(menu.actions()[1], self._action)
        self._stopped.connect(self._make_offer, Qt.ConnectionType.QueuedConnection)
        stopped_reading.listeners.append(self._hear)

    def remove(self) -> None:
        stopped_reading.listeners.remove(self._hear)
        self._withdraw_offer()
        if self._window is not None:
            self._window.release()
            sip.delete(self._window)
        sip.delete(self._action)
        sip.delete(self)

    def _hear(self, stopped: StoppedReading) -> None:
        """On the thread of the run. The plugin may be unloaded at this very moment."""
        with suppress(RuntimeError):
            self._stopped.emit(stopped)

    @pyqtSlot(object)
    def _make_offer(self, stopped: StoppedReading) -> None:
        # A batch may stop on many files, and only the last is offered.
        self._withdraw_offer()
        button = QPushButton(tr("Open in the Import Window"))
        button.setObjectName("RainRegionsOffer")
        # Taking the offer deletes the button, which must first be done with its click.
        button.clicked.connect(lambda: QTimer.singleShot(0, partial(self._open, stopped)))
        words = html.escape(tr("{file} could not be read.", file=stopped.path.name))
        self._offer = QgsMessageBarItem(words, compat.WARNING, 0)
        self._offer.layout().addWidget(button)
        _bar_for(stopped.algorithm_id).pushItem(self._offer)

    def _withdraw_offer(self) -> None:
        offer, self._offer = self._offer, None
        if offer is not None and not sip.isdeleted(offer):
            offer.dismiss()

    def _open(self, stopped: StoppedReading | None = None) -> None:
        try:
            load_on_main_thread(is_cancelled=lambda: False)
            from .window import ImportWindow
        except ModuleNotFoundError as error:
            self._iface.messageBar().pushCritical("Rain Regions", missing_library(str(error.name)))
            return
        if self._window is None:
            self._window = ImportWindow(self._iface.mainWindow())
        window = self._window
        # The modeler runs a model in a modal dialog, behind which the window would get no clicks.
        is_blocked = QApplication.activeModalWidget() not in (None, window)
        if is_blocked != window.isModal():
            window.hide()
            window.setModal(is_blocked)
        window.show()
        window.raise_()
        window.activateWindow()
        if stopped:
            self._withdraw_offer()
            window.open_stopped(stopped)


def install() -> Callable[[], None]:
    return Opener().remove


def _bar_for(algorithm_id: str) -> QgsMessageBar:
    """That of the open dialog which ran this step, alone or in a model; or else QGIS's own."""
    windows = [QApplication.activeWindow(), *QApplication.topLevelWidgets()]
    for window in windows:
        is_dialog = hasattr(window, "algorithm") and hasattr(window, "messageBar")
        if is_dialog and window.isVisible() and algorithm_id in _steps_of(window.algorithm()):
            return window.messageBar()
    return utils.iface.messageBar()


def _steps_of(algorithm: Any) -> list[str]:
    if isinstance(algorithm, QgsProcessingModelAlgorithm):
        return [step.algorithmId() for step in algorithm.childAlgorithms().values()]
    return [algorithm.id()] if algorithm else []
