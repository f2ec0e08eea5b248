"""Declaring an algorithm's parameters, and naming them in core's messages.

It imports nothing but QGIS, so the toolbox always loads.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.language.catalogue import Language, language_names, language_of
from ...core.language.messages import english, msg, with_english
from ...core.settings.declaration import Kind, Setting, Settings
from ...core.settings.pages import PageStyle
from ...core.settings.study import FolderSettings, StudySettings
from ...core.tables.number_lists import format_numbers
from ...core.tables.options import ReadOptions
from . import compat

# A setting's flag, and after it perhaps the value that a remedy gives it, with that value's label.
_FLAG = re.compile(r' \(--([a-z][a-z-]*)\)(?: set to "([^"]*)"(?: \(([^()]*(?:\([^()]*\))?)\))?)?')


@functools.cache
def qgis_language() -> Language:
    """That of QGIS's own menus, which changes only with a restart. Pages have their own setting."""
    application = QgsApplication.instance()
    locale = getattr(application, "translation", str)() or QgsApplication.locale()
    codes = (code for code in (locale, locale.partition("_")[0]) if code in language_names())
    return language_of(next(codes, "en"))


def tr(text: str, /, **values: Any) -> str:
    """A text of the product, never the user's, in the language of QGIS."""
    return qgis_language().term(msg(text, **values) if values else text)


def english_label(parameter: Any) -> str:
    return str(parameter.metadata().get("english", parameter.description()))


def report_name(algorithm: QgsProcessingAlgorithm) -> str:
    """The Results Viewer lists a report under its output's label, and shows nothing else."""
    return tr("Report: {name}", name=algorithm.displayName())


def typed_parameter(setting: Setting) -> str:
    """The name of the box beside a list, for the further values that its setting takes."""
    return f"{setting.parameter}_OTHER"


class Form:
    """Adds parameters to an algorithm. Those added through `form.advanced` are folded away."""

    def __init__(self, algorithm: QgsProcessingAlgorithm, flags: Sequence[Any] = ()) -> None:
        self._algorithm = algorithm
        self._flags = flags

    @property
    def advanced(self) -> Form:
        return Form(self._algorithm, [*self._flags, compat.ADVANCED])

    @property
    def later(self) -> Form:
        """For a parameter added after a release: unless optional, it makes saved models invalid."""
        return Form(self._algorithm, [*self._flags, compat.OPTIONAL])

    def has(self, name: str) -> bool:
        return self._algorithm.parameterDefinition(name) is not None

    def add(self, parameter: Any, label: str = "") -> None:
        """Give the `label` too if it is a message with values, which Qt does not keep."""
        label = label or parameter.description()
        if tr(label) != label:
            # Notes name a setting in English, since they are also stored in data files.
            parameter.setMetadata({**parameter.metadata(), "english": english(label)})
            parameter.setDescription(tr(label))
        for flag in self._flags:
            parameter.setFlags(parameter.flags() | flag)
        self._algorithm.addParameter(parameter)

    def settings(self, step: type[Settings], *names: str, without: Collection[str] = ()) -> None:
        """Add the named settings of a step, or else all that the dialog does not have yet."""
        declared = step.declared()
        for name in names or declared:
            if name not in without and not self.has(declared[name].parameter):
                self.setting(declared[name])

    def setting(self, setting: Setting) -> None:
        """Add the parameter that a declaration describes. `Job.settings` reads it back."""
        form = self.advanced if setting.advanced else self
        form = form.later if setting.later else form
        name, label, default, kind = setting.parameter, setting.label, setting.default, setting.kind
        if kind is Kind.SWITCH:
            if setting.when_unset:
                form.later.boolean(setting.unset_parameter, setting.when_unset, True)
            form.boolean(name, label, bool(default))
        elif kind in (Kind.CHOICE, Kind.CHOICES):
            form.choice(name, label, setting.offered_options(), default)
        elif kind in (Kind.NUMBER, Kind.WHOLE):
            least = 0 if setting.zero_is_unset else setting.least
            is_whole = kind is Kind.WHOLE
            form.number(name, label, default, minimum=least, maximum=setting.most, whole=is_whole)
        elif kind is Kind.COLUMN:
            form.field(name, label, "STATIONS", default or None, optional=not default)
        elif kind is Kind.COLUMNS:
            form.field(name, label, "STATIONS", multiple=True)
        elif kind is Kind.CRS:
            form.crs(name, label)
        else:
            form.text(name, label, setting.shown(default))
        if setting.help:
            self._algorithm.parameterDefinition(name).setHelp(tr(setting.help))

    def table(self, name: str, label: str, *, optional: bool = False) -> None:
        """Any layer or file of rows, with or without geometry."""
        self.add(
            QgsProcessingParameterFeatureSource(name, label, [compat.TABLE], optional=optional)
        )

    def polygons(self, name: str, label: str, *, optional: bool = False) -> None:
        self.add(
            QgsProcessingParameterFeatureSource(name, label, [compat.POLYGONS], optional=optional)
        )

    def raster(self, name: str, label: str, *, optional: bool = False) -> None:
        self.add(QgsProcessingParameterRasterLayer(name, label, optional=optional))

    def file(self, name: str, label: str, file_filter: str = "", *, optional: bool = False) -> None:
        self.add(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=file_filter))

    def files(self, name: str, label: str) -> None:
        """Any number of files, also of kinds that QGIS does not open as tables."""
        self.add(QgsProcessingParameterMultipleLayers(name, label, compat.FILES, optional=True))

    def crs(self, name: str, label: str) -> None:
        self.add(QgsProcessingParameterCrs(name, label, optional=True), label)

    def field(
        self,
        name: str,
        label: str,
        parent: str,
        default: str | None = None,
        *,
        optional: bool = True,
        multiple: bool = False,
    ) -> None:
        self.add(
            QgsProcessingParameterField(
                name, label, default, parent, allowMultiple=multiple, optional=optional
            )
        )

    def number(
        self,
        name: str,
        label: str,
        default: float | None = None,
        *,
        minimum: float | None = None,
        maximum: float | None = None,
        whole: bool = False,
    ) -> None:
        """A number; one without a default is optional."""
        kind = compat.INTEGER if whole else compat.DOUBLE
        parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None)
        if minimum is not None:
            parameter.setMinimum(minimum)
        if maximum is not None:
            parameter.setMaximum(maximum)
        self.add(parameter)

    def numbers(self, name: str, label: str, default: Sequence[float] = ()) -> None:
        """A list of positive numbers; one without a default is optional."""
        self.text(name, label, english(format_numbers(default)))

    def return_periods(self) -> None:
        self.settings(StudySettings, "return_periods_yr")

    def text(self, name: str, label: str, default: str = "") -> None:
        self.add(
            QgsProcessingParameterString(name, label, default or None, optional=not default), label
        )

    def boolean(self, name: str, label: str, default: bool = False) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default))

    def choice(
        self,
        name: str,
        label: str,
        options: Mapping[str, str],
        default: str | Sequence[str] | None = None,
    ) -> None:
        """One of `options` (key: label), the first by default; several if `default` is a list."""
        keys = list(options)
        multiple = default is not None and not isinstance(default, str)
        chosen: int | list[int]
        if default is None or isinstance(default, str):
            chosen = keys.index(default or keys[0])
        else:
            chosen = [keys.index(key) for key in default]
        labels = [tr(text) for text in options.values()]
        parameter = QgsProcessingParameterEnum(name, label, labels, multiple, chosen)
        parameter.setMetadata({"keys": keys})
        self.add(parameter)

    def optional_choice(self, name: str, label: str, options: Mapping[str, str]) -> None:
        """One of `options`, or none, as it is at first."""
        self.later.choice(name, label, options)
        self._algorithm.parameterDefinition(name).setDefaultValue(None)

    def language(self) -> None:
        self.settings(FolderSettings, "language")
        self.settings(PageStyle)

    def table_output(
        self, name: str, label: str, kind: Any = compat.TABLE, *, optional: bool = False
    ) -> None:
        """A table, or a layer when `kind` is `compat.POINTS`, `POLYGONS` or `LINES`."""
        self.add(QgsProcessingParameterFeatureSink(name, label, kind, None, optional, not optional))

    def raster_output(self, name: str, label: str, *, optional: bool = False) -> None:
        self.add(QgsProcessingParameterRasterDestination(name, label, None, optional, not optional))

    def file_output(
        self, name: str, label: str, file_filter: str, *, optional: bool = False
    ) -> None:
        self.add(QgsProcessingParameterFileDestination(name, label, file_filter, None, optional))

    def folder(self, name: str, label: str, *, optional: bool = False) -> None:
        self.add(QgsProcessingParameterFile(name, label, compat.FOLDER, optional=optional))

    def report_output(self, label: str = "") -> None:
        label = label or report_name(self._algorithm)
        self.file_output("REPORT", label, "HTML files (*.html)", optional=True)

    def folder_output(self, name: str, label: str) -> None:
        self.add(QgsProcessingParameterFolderDestination(name, label))

    def number_output(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputNumber(name, tr(label)))

    def made_output(self, name: str, label: str, kind: str) -> None:
        """An output whose place follows from the others: "vector", "raster", "html" or "file"."""
        output = {
            "vector": QgsProcessingOutputVectorLayer,
            "raster": QgsProcessingOutputRasterLayer,
            "html": QgsProcessingOutputHtml,
            "file": QgsProcessingOutputFile,
        }[kind]
        self._algorithm.addOutput(output(name, tr(label)))


def in_dialog_terms(message: str, algorithm: QgsProcessingAlgorithm | None) -> str:
    """Core follows a setting with its flag in brackets. Say where it is in the dialog instead.

    A reading setting that the dialog lacks is in the import window. A value goes by the label that
    the list shows. Where a setting is named again, its place is not repeated.
    """
    reading, told = ReadOptions.declared(), set()

    def place(match: re.Match[str]) -> str:
        flag, value, value_label = match.groups()
        setting = reading.get(flag.replace("-", "_"))
        name = setting.parameter if setting else flag.upper().replace("-", "_")
        if setting and setting.also and value and not value_label:
            name = typed_parameter(setting)
        names = (name, name.removeprefix(ReadOptions.PARAMETER_PREFIX))
        found = algorithm and next(filter(None, map(algorithm.parameterDefinition, names)), None)
        words = ["in the import window"] if setting and not found else []
        if found:
            label = f"'{english_label(found).partition(' (')[0]}'"
            words = [] if message[: match.start()].endswith(label) else [label]
            words += ["under Advanced"] if found.flags() & compat.ADVANCED else []
        where = f" ({', '.join(words)})" if words and (name, *words) not in told else ""
        told.add((name, *words))
        return where if value is None else f'{where} set to "{value_label or value}"'

    return with_english(message, _FLAG.sub(place, message))
