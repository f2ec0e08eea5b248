"""The plugin object that QGIS loads and unloads."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from qgis.core import QgsApplication, QgsMessageLog
from qgis.PyQt import sip

from .provider import RainRegionsProvider

# Modules whose `install` adds something to the window, and gives the function that removes it.
_EXTRAS = ("menu", "open_model", "outdated_layouts", "click.button", "importing.opener")


class RainRegionsPlugin:
    def __init__(self) -> None:
        self._provider: RainRegionsProvider | None = None
        self._removals: list[Callable[[], None]] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = RainRegionsProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # Only now can the models find the algorithms of their steps.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        for name in _EXTRAS:
            with _logging_failure():
                self._removals.append(import_module(f".{name}", __package__).install())

    def unload(self) -> None:
        while self._removals:
            with _logging_failure():
                self._removals.pop()()
        provider, self._provider = self._provider, None
        if provider is not None and not sip.isdeleted(provider):
            QgsApplication.processingRegistry().removeProvider(provider)


@contextmanager
def _logging_failure() -> Iterator[None]:
    """Log an error and go on, so that the toolbox works even if a menu entry or button fails.

    Those depend on parts of QGIS that change between versions.
    """
    try:
        yield
    except Exception:
        message = f"A menu entry or button is not available in this QGIS.\n{traceback.format_exc()}"
        QgsMessageLog.logMessage(message, "Rain Regions", notifyUser=False)
