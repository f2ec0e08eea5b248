"""The toolbox's right-click entry for our models; QGIS's own is for the user's models only."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from ..algorithms.support.form import tr


class OpenModelAction(ContextAction):
    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Modeler…")

    def isEnabled(self) -> bool:
        item = self.itemData
        return (
            isinstance(item, QgsProcessingModelAlgorithm) and item.provider().id() == "rainregions"
        )

    def execute(self) -> None:
        copy = editable_copy(self.itemData)
        dialog = ModelerDialog.create(copy)
        dialog.update_model.connect(copy.provider().refreshAlgorithms)
        dialog.show()


def editable_copy(model: QgsProcessingModelAlgorithm) -> QgsProcessingModelAlgorithm:
    """Without a source file, Save asks where to, and an upgrade cannot overwrite the copy."""
    copy = QgsProcessingModelAlgorithm()
    copy.loadVariant(model.toVariant())
    copy.setGroup("Rain Regions")
    # QGIS crashes on running a model that has no provider.
    copy.setProvider(QgsApplication.processingRegistry().providerById("model"))
    return copy
