"""The Processing provider, which offers every algorithm in `algorithms/`, and our models."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import algorithms
from ..algorithms.support import compat
from ..algorithms.support.base import ICON, RainAlgorithm, offer_layers
from ..algorithms.support.form import report_name, tr
from ..algorithms.support.manual import manual_url
from ..core import __version__
from ..core.language.messages import term

MODELS_FOLDER = Path(__file__).parent / "models"

# The names in the models' files, listed here only to mark them for translation.
_NAMES = (
    term("Regional study step by step"),
    term("Daily gauges to future IDF"),
    term("Site to design storm"),
)


def algorithm_classes() -> list[type[RainAlgorithm]]:
    classes = []
    for found in pkgutil.iter_modules(algorithms.__path__):
        module = importlib.import_module(f"{algorithms.__name__}.{found.name}")
        classes += [
            member
            for member in vars(module).values()
            if isinstance(member, type)
            and issubclass(member, RainAlgorithm)
            and member.__module__ == module.__name__
        ]
    return classes


class RainRegionsProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "rainregions"

    def name(self) -> str:
        return "Rain Regions"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """QGIS 4 calls this in place of `supportedOutputRasterLayerExtensions`."""
        extensions = self.supportedOutputRasterLayerExtensions()
        return [compat.format_and_extension("GTiff", extension) for extension in extensions]

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        # A model looks its steps up in the registry, so it can load only once we are in there.
        if QgsApplication.processingRegistry().providerById(self.id()):
            for file in sorted(MODELS_FOLDER.glob("*.model3")):
                model = ShippedModel()
                if model.fromFile(str(file)):
                    self.addAlgorithm(model)


class ShippedModel(QgsProcessingModelAlgorithm):
    """A ready-made QGIS model, with a translated name, help and preselected layers."""

    def createInstance(self) -> ShippedModel:
        model = ShippedModel()
        model.loadVariant(self.toVariant())
        model.setProvider(self.provider())
        model.setSourceFilePath(self.sourceFilePath())
        # The label is changed here, since in the file it also makes the name that scripts use.
        for output in model.outputDefinitions():
            if output.type() == "outputHtml":
                output.setDescription(report_name(model))
        return model

    def displayName(self) -> str:
        return tr(super().displayName())

    def group(self) -> str:
        """The group's name in the toolbox. Its id still comes from the group in the file."""
        return tr("9 Ready-made QGIS models")

    def helpUrl(self) -> str:
        return manual_url("docs/walkthrough.md", "Chain steps in the modeler")

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        offer_layers(self)
