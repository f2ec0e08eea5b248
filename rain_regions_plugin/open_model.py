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
        # Without a source file, Save asks where to, and an upgrade cannot overwrite the copy.
        copy = QgsProcessingModelAlgorithm()
        copy.loadVariant(self.itemData.toVariant())
        copy.setGroup("Rain Regions")
        dialog = ModelerDialog.create(copy)
        models = QgsApplication.processingRegistry().providerById("model")
        dialog.update_model.connect(models.refreshAlgorithms)
        dialog.show()
