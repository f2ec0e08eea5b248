"""Writing an algorithm's outputs. Files are staged, and appear only if the whole run succeeds."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.records.csv_output import write_csv
from ...core.records.tables import labelled
from ...core.staging import Staging
from . import compat
from .features import features_of, fields_of
from .styles import Style

if TYPE_CHECKING:
    from ...core.report.page import Page

# "memory:", "ogr:", "postgres:" and the like; a Windows drive has one letter.
_PROVIDER_PREFIX = re.compile(r"\w{2,}:")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer on the main thread once QGIS has loaded it."""

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        layer.triggerRepaint()


# QGIS deletes a post-processor, but does not keep its Python half alive until then.
_stylers: list[_Styler] = []


class Outputs:
    """Each method does nothing, or gives None, for an optional output that was skipped."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
        staging: Staging,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._progress = progress
        self.staging = staging
        self.simulated = False
        self._results: dict[str, Any] = {}
        self._looks: list[tuple[str, str, Style | None]] = []
        self._extra_layers: list[tuple[str, str]] = []

    def wanted(self, name: str) -> bool:
        return bool(self._destination(name))

    def value(self, name: str, value: Any) -> None:
        self._results[name] = value

    def table(self, name: str, table: pd.DataFrame, style: Style | None = None) -> None:
        """Write a table or a layer, as `Form.table_output` declared it."""
        if not self.wanted(name):
            return
        table = labelled(table, self.simulated)
        if self._is_new_file(name):
            target = self._algorithm.parameterAsOutputLayer(self._parameters, name, self._context)
            staged = self._stage(name, target)
            kind = self._algorithm.parameterDefinition(name).dataType()
            if staged.suffix.lower() in (".shp", ".dbf") and kind == compat.TABLE:
                raise InputError(
                    f"'{self._label(name)}' has no geometry, so it cannot be a shapefile. Save "
                    "it as .gpkg, .csv or .xlsx."
                )
            if staged.suffix.lower() == ".csv":
                write_csv(table.drop(columns="geometry", errors="ignore"), staged)
            else:
                self._fill_sink({name: str(staged)}, name, table)
        else:
            target = self._results[name] = self._fill_sink(self._parameters, name, table)
        self._looks.append((target, self._label(name), style))

    def raster(self, name: str, style: Style | None = None, title: str = "") -> Path | None:
        """Where to write a GeoTIFF."""
        if not self.wanted(name):
            return None
        target = self._algorithm.parameterAsOutputLayer(self._parameters, name, self._context)
        if Path(target).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"'{self._label(name)}' is a GeoTIFF: end its name with .tif.")
        self._looks.append((target, title or self._label(name), style))
        return self._stage(name, target)

    def file(self, name: str) -> Path | None:
        """Where to write any other file."""
        if not self.wanted(name):
            return None
        target = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        return self._stage(name, target)

    def report(self, build: Callable[[], Page]) -> None:
        """Write the output that `Form.report_output` declared."""
        path = self.file("REPORT")
        if path:
            build().labelled(self.simulated).write(path)

    def folder(self, name: str) -> Path:
        """The output folder itself; write in it through `staging.path_for`."""
        target = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        if not target:
            raise InputError(f"Give a value for '{self._label(name)}'.")
        self._results[name] = target
        return Path(target)

    def load(self, source: str | Path, title: str, style: Style | None = None) -> None:
        """Add to the project, after the run, a layer that is not a parameter of its own."""
        self._extra_layers.append((str(source), title))
        self._looks.append((str(source), title, style))

    def finish(self) -> dict[str, Any]:
        """Arrange names and styles for the layers to be loaded, and give the results."""
        context = self._context
        if context.project() is not None:
            for position, (source, title) in enumerate(self._extra_layers):
                details = QgsProcessingContext.LayerDetails(title, context.project(), title)
                # Before QGIS 3.32 this has no effect, and layers stack by their sources' names.
                details.layerSortKey = position
                context.addLayerToLoadOnCompletion(source, details)
        for source, title, style in self._looks:
            if context.willLoadLayerOnCompletion(source):
                details = context.layerToLoadOnCompletionDetails(source)
                details.name = f"{title} (simulated)" if self.simulated else title
                # A file that the user named keeps its name, which tells batch runs apart.
                details.forceName = self.simulated or (source, title) in self._extra_layers
                if style:
                    _stylers.append(_Styler(style))
                    details.setPostProcessor(_stylers[-1])
        return self._results

    def _label(self, name: str) -> str:
        return str(self._algorithm.parameterDefinition(name).description())

    def _stage(self, name: str, target: str) -> Path:
        if target in self._results.values():
            raise InputError(f"Two outputs are both named {target}. Give each its own file.")
        self._results[name] = target
        return self.staging.path_for(target)

    def _destination(self, name: str) -> str:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return "" if compat.is_null(value) else str(value)

    def _is_new_file(self, name: str) -> bool:
        value, destination = self._parameters[name], self._destination(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            return False
        return destination != "TEMPORARY_OUTPUT" and not _PROVIDER_PREFIX.match(destination)

    def _fill_sink(self, parameters: dict[str, Any], name: str, table: pd.DataFrame) -> str:
        kind = self._algorithm.parameterDefinition(name).dataType()
        crs = QgsCoordinateReferenceSystem("" if kind == compat.TABLE else "EPSG:4326")
        sink, target = self._algorithm.parameterAsSink(
            parameters, name, self._context, fields_of(table), compat.GEOMETRY_TYPES[kind], crs
        )
        try:
            for feature in features_of(table, kind):
                self._progress.check()
                if not sink.addFeature(feature):
                    raise InputError(f"Cannot write '{self._label(name)}': {sink.lastError()}")
            sink.flushBuffer()
        finally:
            # Deleting the sink closes its file, which Windows must do before the file can move.
            del sink
        return str(target)
