"""Writing an algorithm's outputs. Files are staged, and appear only if the whole run succeeds."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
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
    QgsProcessingUtils,
    QgsProject,
    QgsProperty,
)

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.staging import Staging
from ...core.study.earlier_runs import refuse_study_file
from ...core.study.file_names import MODEL
from ...core.tables.ids import with_names
from ...core.tables.labels import labelled
from ...core.tables.writing import write_csv
from . import compat
from .features import features_of, fields_of
from .loaded_layers import file_key, released
from .looks import Look, save_styles
from .main_thread import on_main_thread
from .replacing import Replacer
from .styles import Style

if TYPE_CHECKING:
    from ...core.report.page import Page

# "memory:", "ogr:", "postgres:" and the like; a Windows drive has one letter.
_PROVIDER_PREFIX = re.compile(r"\w{2,}:")


def is_temporary(path: str | Path) -> bool:
    """Whether QGIS will delete this on exit."""
    return Path(file_key(path)).is_relative_to(file_key(QgsProcessingUtils.tempFolder()))


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer on the main thread once QGIS has loaded it."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if Look.was_applied(layer) and layer.providerType() != "memory":
            # QGIS has reused a layer whose file was deleted and written again, so reopen it.
            with released([layer]):
                pass
        self._look.apply(layer)
        self._look.relabel(layer)


# QGIS does not keep a post-processor's Python object alive, so this list does.
_stylers: list[_Styler] = []


class Outputs:
    """Writes the outputs of one run. A job has it as `job.out`.

    For an optional output that the user skipped, each method does nothing or returns None.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
        staging: Staging,
        replacer: Replacer | None = None,
        feedback: QgsProcessingFeedback | None = None,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._progress = progress
        self.staging = staging
        self._feedback = feedback or QgsProcessingFeedback()
        self._replacer = replacer or Replacer([context], self._feedback)
        self.simulated = False
        self.names: dict[str, str] = {}
        self._results: dict[str, Any] = {}
        self._looks: list[Look] = []
        self._extra_layers: list[Look] = []

    def check_destinations(self) -> None:
        """Refuse, before any work, an output file that cannot be written."""
        self.claim(
            Path(self._destination(output.name()))
            for output in self._algorithm.destinationParameterDefinitions()
            if output.type() != "folderDestination"
            and self.wanted(output.name())
            and self._is_new_file(output.name())
        )

    def claim(self, files: Iterable[Path]) -> None:
        """Refuse now any of these files that could not be written at the end of the run."""
        files = list(files)
        for file in files:
            self.staging.path_for(file)
        self._replacer.check(files)

    def wanted(self, name: str) -> bool:
        return bool(self._destination(name))

    def value(self, name: str, value: Any) -> None:
        self._results[name] = value

    def result(self, name: str) -> Any:
        return self._results.get(name)

    def table(self, name: str, table: pd.DataFrame, style: Style | None = None) -> None:
        """Write a table or a layer, as `Form.table_output` declared it."""
        if not self.wanted(name):
            return
        table = with_names(labelled(table, self.simulated), self.names)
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
            target = self._fill_sink(self._parameters, name, table)
            self._results[name] = target
        self._looks.append(Look(target, self._label(name), style))

    def raster(self, name: str, style: Style | None = None, title: str = "") -> Path | None:
        """The staged path at which to write a GeoTIFF output."""
        if not self.wanted(name):
            return None
        target = self._algorithm.parameterAsOutputLayer(self._parameters, name, self._context)
        if Path(target).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"'{self._label(name)}' is a GeoTIFF: end its name with .tif.")
        refuse_study_file(Path(target))
        self._looks.append(Look(target, title or self._label(name), style))
        return self._stage(name, target)

    def file(self, name: str) -> Path | None:
        """The staged path at which to write an output that is no layer."""
        if not self.wanted(name):
            return None
        target = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        return self._stage(name, target)

    def report(self, build: Callable[[], Page]) -> None:
        """Write the output that `Form.report_output` declared."""
        path = self.file("REPORT")
        if path:
            build().labelled(self.simulated).write(path)

    def folder(self, name: str, files: Iterable[str] = ()) -> Path:
        """The final output folder. Write each file in it through `staging.path_for`.

        `files` names all that a run may write there. An earlier run's files of these names are
        removed, even if this run does not write them.
        """
        target = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        if not target:
            raise InputError(f"Give a value for '{self._label(name)}'.")
        self._results[name] = target
        paths = [Path(target, file) for file in files]
        self.claim(paths)
        for path in paths:
            self.staging.supersede(path)
        return Path(target)

    def style(self, source: str | Path, title: str, style: Style | None = None) -> None:
        """Give a look to a layer that is not a parameter of its own."""
        self._looks.append(Look(str(source), title, style))

    def load(self, source: str | Path, title: str, style: Style | None = None) -> None:
        """Give a layer a look, as `style` does, and also add it to the project after the run."""
        self.style(source, title, style)
        self._extra_layers.append(self._looks[-1])

    def finish(self) -> dict[str, Any]:
        """Put the files in place, arrange for their layers to load, and give the results."""
        looks = [replace(look, simulated=self.simulated) for look in self._looks]
        for file in dict.fromkeys(look.file for look in looks):
            if staged := self.staging.written(file):
                of_file = [look for look in looks if look.file == file]
                # Opening the file makes its CRS. See `lasting_crs` for why the thread matters.
                on_main_thread(partial(save_styles, staged, of_file), self._progress.is_cancelled)
        reruns = [file.parent for file in self.staging.replaced_files() if file.name == MODEL]
        shown = {look.source for look in self._replacer.publish(self.staging, looks)}
        for folder in reruns:
            self._mark_layouts(folder)
        self._arrange_loading([look for look in looks if look.source not in shown])
        if shown:
            waiting = self._context.layersToLoadOnCompletion()
            self._context.setLayersToLoadOnCompletion(
                {source: details for source, details in waiting.items() if source not in shown}
            )
        return self._results

    def _mark_layouts(self, rerun: Path) -> None:
        """Mark the project's layouts of the study that this run has replaced."""
        from ..layout.outdated import mark_outdated

        project = self._context.project() or QgsProject.instance()
        # The new study is in place, so it is too late to cancel.
        for note in on_main_thread(partial(mark_outdated, project, rerun), lambda: False):
            self._feedback.pushWarning(note)

    def _arrange_loading(self, looks: list[Look]) -> None:
        context, extra = self._context, [look.source for look in self._extra_layers]
        for look in looks:
            if look.source in extra and context.project() is not None:
                details = context.LayerDetails(look.title, context.project(), look.title)
                # Before QGIS 3.32 this has no effect, and layers stack by their sources' names.
                details.layerSortKey = extra.index(look.source)
                context.addLayerToLoadOnCompletion(look.source, details)
            if context.willLoadLayerOnCompletion(look.source):
                details = context.layerToLoadOnCompletionDetails(look.source)
                details.name = look.name
                # A file that the user named keeps its name, which tells batch runs apart.
                details.forceName = look.simulated or look.source in extra
                _stylers.append(_Styler(look))
                details.setPostProcessor(_stylers[-1])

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
        """False for a temporary output, a table in a database, and a layer to append to."""
        value, destination = self._parameters[name], self._destination(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            return False
        return destination != "TEMPORARY_OUTPUT" and not _PROVIDER_PREFIX.match(destination)

    def _fill_sink(self, parameters: dict[str, Any], name: str, table: pd.DataFrame) -> str:
        """Write the table through QGIS's feature sink, and return the id or path of its layer."""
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
