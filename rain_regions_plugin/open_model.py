"""The toolbox's right-click entry that opens a copy of one of our QGIS models in the modeler.

QGIS's own "Edit Model" is offered only for the user's models.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import gui
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from ..algorithms.support import compat
from ..algorithms.support.form import tr
from ..core.language.messages import term

_PROVIDER = "rainregions"
_TITLE = term("Open a Copy in the Modeler…")
_IS_NATIVE = compat.has_native_toolbox_actions()
if _IS_NATIVE:
    ContextAction = gui.QgsProcessingToolboxContextAction
else:
    from processing.gui.ContextAction import ContextAction  # type: ignore[no-redef]


class OpenModelAction(ContextAction):  # type: ignore[misc,valid-type]
    """QGIS 4.4 calls `isCompatibleWithAlgorithm` and `trigger`; older versions, the other two."""

    def __init__(self) -> None:
        if _IS_NATIVE:
            super().__init__(tr(_TITLE))
        else:
            super().__init__()
            self.name = tr(_TITLE)

    def isEnabled(self) -> bool:
        return _IS_NATIVE or _is_our_model(self.itemData)

    def execute(self) -> None:
        open_copy(self.itemData)

    def isCompatibleWithAlgorithm(self, provider: str, name: str) -> bool:
        return _is_our_model(_algorithm(provider, name))

    def trigger(self, context: Any) -> None:
        open_copy(_algorithm(context.providerId(), context.algorithmName()))


def install() -> Callable[[], None]:
    """Add the entry, and return the function that removes it."""
    action = OpenModelAction()
    if _IS_NATIVE:
        registry = gui.QgsGui.processingGuiRegistry()
        registry.registerProviderToolboxContextAction(_PROVIDER, action)
        return lambda: registry.deregisterProviderToolboxContextActions(_PROVIDER)
    from processing.gui.ProviderActions import ProviderContextMenuActions

    # Keep this very list. Processing may be unloaded before us, and a new import gives a new list.
    actions = ProviderContextMenuActions.actions
    actions.append(action)

    def remove() -> None:
        if action in actions:
            actions.remove(action)

    return remove


def open_copy(model: QgsProcessingModelAlgorithm) -> None:
    copy = editable_copy(model)
    modeler = compat.new_modeler(copy)
    compat.model_saved_signal(modeler).connect(copy.provider().refreshAlgorithms)
    modeler.show()


def editable_copy(model: QgsProcessingModelAlgorithm) -> QgsProcessingModelAlgorithm:
    """A copy with no file, so that Save asks for one, and an upgrade cannot overwrite it."""
    copy = QgsProcessingModelAlgorithm()
    copy.loadVariant(model.toVariant())
    copy.setGroup("Rain Regions")
    # QGIS crashes on running a model that has no provider.
    copy.setProvider(QgsApplication.processingRegistry().providerById("model"))
    return copy


def _algorithm(provider: str, name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"{provider}:{name}")


def _is_our_model(item: Any) -> bool:
    return isinstance(item, QgsProcessingModelAlgorithm) and item.provider().id() == _PROVIDER
