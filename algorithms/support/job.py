"""One run of an algorithm: its inputs as the values and tables that core takes."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProviderRegistry,
)

from ...core.ddf import bands
from ...core.errors import InputError
from ...core.language.catalogue import ENGLISH, Language
from ...core.language.messages import msg
from ...core.notes import Information, cautions, reworded
from ...core.progress import Progress
from ...core.report.page import Notes, Page, Section, what_was_read
from ...core.settings.declaration import Chosen, Kind, Setting
from ...core.settings.pages import PageStyle
from ...core.spatial.gis import Raster
from ...core.staging import Staging
from ...core.study.earlier_runs import Product, refuse_replaced, refuse_replaced_ddf, replaced_notes
from ...core.tables import reading
from ...core.tables.ids import names_in
from ...core.tables.number_lists import checked_return_periods, parse_numbers
from ...core.tables.options import ReadOptions
from ...core.tables.result import ResultShape
from ...core.tables.series import RainSeries
from ...core.tables.stops import ReadingStop
from . import compat
from .form import english_label, in_dialog_terms, qgis_language, typed_parameter
from .gdal_gis import GdalGis
from .main_thread import on_main_thread
from .outputs import Outputs, is_temporary
from .project_studies import project_studies
from .replacing import Replacer
from .table_input import file_source, table_source


class Job:
    """Reads parameters by name. `job.out` writes; `job.tell` and `job.take` warn the user."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        staging: Staging,
        callers_context: QgsProcessingContext | None = None,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.progress = Progress(
            lambda fraction: feedback.setProgress(100 * fraction),
            feedback.setProgressText,
            feedback.isCanceled,
        )
        replacer = Replacer([context, callers_context or context], feedback)
        self.out = Outputs(
            algorithm, parameters, context, self.progress, staging, replacer, feedback
        )
        self.gis = GdalGis()
        self.notes: list[str] = []
        self.open_files = ExitStack()
        self._stations: dict[str, pd.DataFrame] = {}

    def tell(self, notes: Iterable[str]) -> None:
        """Show each note once in the log, and keep it in `notes` for the report."""
        for note in (reworded(note, in_dialog_terms(note, self.algorithm)) for note in notes):
            if note not in self.notes:
                self.notes.append(note)
                is_plain = isinstance(note, Information)
                push = self.feedback.pushInfo if is_plain else self.feedback.pushWarning
                push(qgis_language()(note))

    def take(self, result: ResultShape) -> None:
        """Tell a result's notes, and hand its label on to every output."""
        self.out.simulated |= result.simulated
        self.tell(result.notes)

    def report(self, sections: Callable[[], list[Section]]) -> None:
        """Write REPORT under the algorithm's name: these sections, then the notes."""

        def build() -> Page:
            told = cautions(self.notes, under_banner=self.out.simulated)
            warned = [Section("Cautions", [Notes(told)])] if told else []
            closing = [*warned, *what_was_read(self.notes)]
            return Page(self.algorithm.displayName(), [*sections(), *closing])

        self.out.report(build)

    def label(self, name: str) -> str:
        return str(self.algorithm.parameterDefinition(name).description())

    def is_set(self, name: str) -> bool:
        """Whether the parameter is declared and has a value or a default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if compat.is_null(value):
            value = definition.defaultValue()
        return not (compat.is_null(value) or (isinstance(value, (str, list)) and not value))

    def settings(
        self, step: type[Chosen], real_zeros: Collection[str] = (), **absent: Any
    ) -> Chosen:
        """A step's settings. `absent` has values for those that this dialog does not show.

        Where a declaration says so, 0 stands for "not set", unless it is one of `real_zeros`.
        """
        return step.of({**absent, **self.given(step.declared(), real_zeros)})

    def given(
        self, declared: Mapping[str, Setting], real_zeros: Collection[str] = ()
    ) -> dict[str, Any]:
        """The checked values of those settings whose parameters are set, by keyword."""
        values = {}
        for name, setting in declared.items():
            if setting.also and self.is_set(typed_parameter(setting)):
                values[name] = self._typed_choice(setting)
                continue
            if not self.is_set(setting.parameter) or self._is_left_unset(setting):
                continue
            definition = self.algorithm.parameterDefinition(setting.parameter)
            # A dialog that has no layer to choose columns from takes them as text.
            is_typed = setting.kind is Kind.COLUMNS and definition.type() == "string"
            value = self.text(setting.parameter) if is_typed else self._value(setting)
            called = f"'{english_label(definition).partition(' (')[0]}'"
            if setting.zero_is_unset and value == 0 and name not in real_zeros:
                self.tell([Information(msg("{setting} is 0, so it is not set.", setting=called))])
                value = None
            values[name] = setting.checked(value, called)
        return values

    def _typed_choice(self, setting: Setting) -> str:
        """The value in the box beside a list. The list must not give another."""
        box = typed_parameter(setting)
        called = f"'{english_label(self.algorithm.parameterDefinition(box)).partition(' (')[0]}'"
        typed = str(setting.checked(self.text(box), called))
        if self.choice(setting.parameter) not in (setting.default, typed):
            raise InputError(f"Give either '{setting.label}' or {called}, and not both.")
        return typed

    def _is_left_unset(self, setting: Setting) -> bool:
        """Whether a switch's box for `when_unset` applies.

        A model or script from before that box has a value for the switch alone, and keeps it.
        """
        box = setting.unset_parameter
        if not self.is_set(box) or self.boolean(setting.parameter):
            return False
        if compat.is_null(self.parameters.get(box)):
            return compat.is_null(self.parameters.get(setting.parameter))
        return self.boolean(box)

    def _value(self, setting: Setting) -> Any:
        read: dict[Kind, Callable[[str], Any]] = {
            Kind.SWITCH: self.boolean,
            Kind.CHOICE: self.choice,
            Kind.CHOICES: self.choices,
            Kind.NUMBER: self.number,
            Kind.WHOLE: self.integer,
            Kind.NUMBERS: self.numbers,
            Kind.TEXT: self.text,
            Kind.COLUMN: self.text,
            Kind.COLUMNS: self.fields,
            Kind.CRS: self._crs,
        }
        return read[setting.kind](setting.parameter)

    def _crs(self, name: str) -> str:
        crs = self.algorithm.parameterAsCrs(self.parameters, name, self.context)
        return str(crs.authid() or crs.toWkt())

    def number(self, name: str) -> float:
        self._require(name)
        return float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.is_set(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def numbers(self, name: str) -> tuple[float, ...]:
        value = self.parameters.get(name)
        text = " ".join(map(str, value)) if isinstance(value, (list, tuple)) else self.text(name)
        return parse_numbers(text, self.label(name))

    def return_periods(self) -> tuple[float, ...]:
        return checked_return_periods(self.numbers("RETURN_PERIODS"))

    def boolean(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def text(self, name: str) -> str:
        """A string or a field's name; empty when unset."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context)).strip()

    def fields(self, name: str) -> tuple[str, ...]:
        if not self.is_set(name):
            return ()
        return tuple(compat.field_names(self.algorithm, self.parameters, name, self.context))

    def choice(self, name: str) -> str:
        return self._keys(name)[self.algorithm.parameterAsEnum(self.parameters, name, self.context)]

    def language(self) -> Language:
        code = self.choice("LANGUAGE") if self.is_set("LANGUAGE") else ENGLISH.code
        return self.settings(PageStyle).language(code)

    def choices(self, name: str) -> tuple[str, ...]:
        chosen = self.algorithm.parameterAsEnums(self.parameters, name, self.context)
        return tuple(self._keys(name)[index] for index in chosen)

    def file(self, name: str) -> Path:
        self._require(name)
        return Path(self.algorithm.parameterAsFile(self.parameters, name, self.context))

    def raster(self, name: str) -> Raster | None:
        """The raster, open until the run ends; None when unset. Use it with `job.gis`."""
        return self.required_raster(name) if self.is_set(name) else None

    def required_raster(self, name: str) -> Raster:
        layer = self._raster_layer(name)
        raster = self.open_raster(layer.source(), compat.crs_text(layer.crs()))
        # Processing names a temporary file after its parameter, which tells a reader nothing.
        is_unnamed = is_temporary(layer.source()) and Path(raster.name).stem.isupper()
        label = english_label(self.algorithm.parameterDefinition(name))
        raster = replace(raster, name=f"'{label}'") if is_unnamed else raster
        product = Product.of_raster(raster)
        refuse_replaced(product, layer.source())
        if product.runs:
            # A temporary raster lies in no study's folder.
            models = on_main_thread(project_studies, self.feedback.isCanceled)
            self.tell(replaced_notes(product, (model.parent for model in models)))
        return raster

    def raster_file(self, name: str) -> Path:
        return Path(self._raster_layer(name).source())

    def open_raster(self, path: str | Path, crs: str = "") -> Raster:
        """A raster that is no parameter, open until the run ends."""
        raster = self.open_files.enter_context(self.gis.open_raster(path, crs))
        self.out.simulated |= bands.is_simulated(raster.tags)
        return raster

    def stations(self, name: str = "STATIONS") -> pd.DataFrame:
        if name not in self._stations:
            self._stations[name] = self._named(self.read(reading.read_stations, name).table)
        return self._stations[name].copy()

    def stations_if_set(self) -> pd.DataFrame | None:
        return self.stations() if self.is_set("STATIONS") else None

    def sites(self, name: str = "SITES") -> pd.DataFrame:
        return self._named(self.read(reading.read_sites, name).table)

    def maxima(self, name: str = "MAXIMA") -> pd.DataFrame:
        """The MAP of the step's stations checks their unit, as it does that of `series`."""
        return self.read(partial(reading.read_maxima, stations=self.stations_if_set()), name).table

    def ddf(self, name: str = "DDF") -> pd.DataFrame:
        return self.read(reading.read_ddf, name).table

    def storms(self, name: str = "STORMS") -> pd.DataFrame:
        return self.read(reading.read_storms, name).table

    def series(self, name: str = "SERIES") -> tuple[RainSeries, ...]:
        reader = partial(reading.read_series, stations=self.stations_if_set())
        return tuple(self.read(reader, name).series)

    def table(self, name: str) -> pd.DataFrame:
        """Any table, for use with `numeric_column` and `text_column`."""
        return reading.read_table(self.source(name), self.settings(ReadOptions))

    def source(self, name: str, options: ReadOptions | None = None) -> Any:
        """The layer or file behind a parameter, as the readers in core take it."""
        self._require(name)
        options = options or self.settings(ReadOptions)
        source = table_source(
            self.algorithm, self.parameters, name, self.context, options, self.progress
        )
        if name == "DDF":
            refuse_replaced_ddf(self.source_file(name), source, options)
        return source

    def sources(self, layer: str, files: str) -> list[Any]:
        """The sources behind a layer parameter and a list of files. Either may be unset."""
        sources = [self.source(layer)] if self.is_set(layer) else []
        if self.is_set(files):
            paths = self.algorithm.parameterAsFileList(self.parameters, files, self.context)
            sources += [file_source(path, self.progress) for path in paths]
        return sources

    def source_file(self, name: str) -> str:
        """The file behind a layer parameter; anything else for a layer that has none."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, str) and os.path.isfile(value):
            return value
        layer = self.algorithm.parameterAsLayer({name: value}, name, self.context)
        if layer is None:
            return str(value).partition("|")[0]
        # The source of a layer of delimited text is a URL.
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        return str(parts.get("path") or layer.source()).partition("|")[0]

    def read(
        self, reader: Callable[..., Any], name: str, options: ReadOptions | None = None
    ) -> Any:
        """What one of core's readers makes of a parameter, by the dialog's reading options."""
        options = options or self.settings(ReadOptions)
        source = self.source(name, options)
        try:
            result = reader(source, options)
        except InputError as error:
            # The wrong layer for an input is a common slip.
            raise self.stop_in(name, error) from None
        self.take(result)
        return result

    def stop_in(self, name: str, error: InputError) -> ReadingStop:
        """The error, after words that name the input. It keeps what the import window needs."""
        return ReadingStop.of(error).after(f"Reading '{self.label(name)}'.")

    def _raster_layer(self, name: str) -> Any:
        self._require(name)
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None or layer.providerType() != "gdal":
            raise InputError(f"'{self.label(name)}' must be a raster file, such as a GeoTIFF.")
        return layer

    def _named(self, places: pd.DataFrame) -> pd.DataFrame:
        self.out.names.update(names_in(places))
        return places

    def _keys(self, name: str) -> list[str]:
        return list(self.algorithm.parameterDefinition(name).metadata()["keys"])

    def _require(self, name: str) -> None:
        if not self.is_set(name):
            raise InputError(f"Give a value for '{self.label(name)}'.")
