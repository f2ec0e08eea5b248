"""Putting a run's files in the place of earlier ones that QGIS may have open."""

from __future__ import annotations

import gc
import os
import time
from collections.abc import Collection, Sequence
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QThread

from ...core.staging import Staging, locked, refuse_locked
from .loaded_layers import drop_scratch_layers, layers_on, refuse_edited, released
from .looks import Look
from .main_thread import on_main_thread

# A cancelled drawing of the map or a virus scanner may hold a file a moment longer, so we retry.
_TRIES, _PAUSE_S = 30, 0.1


class Replacer:
    """Replaces files, and brings the project's layers that show them up to date.

    `contexts` are the run's own and its caller's. They differ in a background run, and either
    may hold a file open.
    """

    def __init__(
        self, contexts: Sequence[QgsProcessingContext], feedback: QgsProcessingFeedback
    ) -> None:
        self._contexts = contexts
        self._feedback = feedback
        self._project = contexts[0].project() or QgsProject.instance()

    def check(self, files: Collection[Path]) -> None:
        """Refuse now the files that could not be replaced at the end of the run."""
        files = [file for file in files if file.is_file()]
        if not files:
            return

        def attempt() -> None:
            refuse_edited(self._layers_on(files))
            if held := locked(files):
                with released(self._layers_on(held)):
                    self._wait_for(held)

        self._drop_scratch_layers(locked(files))
        on_main_thread(attempt, self._feedback.isCanceled)

    def publish(self, staging: Staging, looks: Sequence[Look]) -> list[Look]:
        """Move the files into place. Return the looks whose layers are in the project already."""
        replaced = staging.replaced_files()
        # A table that was saved into a GeoPackage is there already, and only has to be read again.
        in_place = [
            look for look in looks if os.path.isfile(look.file) and look.file not in replaced
        ]
        if not replaced and not in_place:
            staging.publish()
            return []

        def replace() -> list[Look]:
            layers = self._layers_on(replaced) + [
                layer
                for layer in self._layers_on([look.file for look in in_place])
                if any(look.is_for(layer) for look in in_place) and not layer.isEditable()
            ]
            as_made = [layer for layer in layers if Look.is_untouched(layer)]
            with released(layers):
                self._wait_for(replaced)
                staging.publish()
            shown = [self._renew(layer, looks, layer in as_made) for layer in layers]
            return [look for look in shown if look]

        self._drop_scratch_layers(replaced)
        return on_main_thread(replace, self._feedback.isCanceled)

    def _renew(self, layer: QgsMapLayer, looks: Sequence[Look], as_made: bool) -> Look | None:
        """Restyle and rename a reopened layer, or remove it if its data is gone. Return its look.

        `as_made` says that the user has not changed the layer's style.
        """
        if not layer.isValid():
            self._feedback.pushWarning(
                f"The layer '{layer.name()}' was removed from the project: it showed a result of "
                "the earlier run, and this run makes none like it."
            )
            self._project.removeMapLayer(layer.id())
            return None
        look = next((look for look in looks if look.is_for(layer)), None)
        if look:
            if as_made:
                look.apply(layer)
            elif look.style:
                self._feedback.pushWarning(
                    f"The layer '{layer.name()}' shows the new result in the style that you gave "
                    "it. Check that its classes and band still suit."
                )
            look.relabel(layer)
        self._feedback.pushInfo(f"The layer '{layer.name()}' now shows the new result.")
        return look

    def _layers_on(self, files: Collection[Path]) -> list[QgsMapLayer]:
        return layers_on(self._project.mapLayers().values(), files)

    def _drop_scratch_layers(self, files: Collection[Path]) -> None:
        for context in self._contexts:
            if context.thread() == QThread.currentThread():
                drop_scratch_layers(context, files)

    def _wait_for(self, files: Collection[Path]) -> None:
        """Wait a few seconds for the files to be closed, and refuse those that stay open."""
        self._drop_scratch_layers(files)
        for attempt in range(_TRIES):
            if not locked(files):
                return
            if attempt == 0:
                # The layers of an earlier run's context live until Python collects it.
                gc.collect()
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            # QGIS closes the connections that a drawing was using with `deleteLater`.
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            time.sleep(_PAUSE_S)
        refuse_locked(files)
