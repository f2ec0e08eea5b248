"""The plugin object that QGIS loads and unloads."""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import RainRegionsProvider


class RainRegionsPlugin:
    def __init__(self) -> None:
        self._provider: RainRegionsProvider | None = None
        self._menu_actions: list[object] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = RainRegionsProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # Only now can the models find the algorithms of their steps.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        from processing.gui.ProviderActions import ProviderContextMenuActions

        from .open_model import OpenModelAction

        self.initProcessing()
        self._menu_actions = [OpenModelAction()]
        ProviderContextMenuActions.registerProviderContextMenuActions(self._menu_actions)

    def unload(self) -> None:
        if self._menu_actions:
            from processing.gui.ProviderActions import ProviderContextMenuActions

            ProviderContextMenuActions.deregisterProviderContextMenuActions(self._menu_actions)
            self._menu_actions = []
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
