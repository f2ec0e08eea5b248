"""The base class of every algorithm: its names, its help, and the steps that every run takes."""

from __future__ import annotations

import html
import os
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, InputError
from ...core.language.messages import term
from ...core.language.shaping import has_right_to_left
from ...core.staging import Staging
from . import compat, lasting_crs, stopped_reading
from .form import Form, in_dialog_terms, tr
from .libraries import load_on_main_thread, missing_library, old_libraries
from .manual import manual_url
from .search_tags import search_tags

if TYPE_CHECKING:
    from .job import Job

PLUGIN_FOLDER = Path(__file__).resolve().parents[2]
ICON = PLUGIN_FOLDER / "rain_regions_plugin" / "icon.png"


class Group(Enum):
    """The toolbox's groups. It sorts them by name, so numbers keep them in the order of work."""

    START = term("1 Start here")
    RECORDS = term("2 Records")
    REGIONS = term("3 Regions")
    ESTIMATES = term("4 Design rainfall")
    DAILY = term("5 Daily gauges")
    CLIMATE = term("6 Climate")
    STORMS = term("7 Storms")
    MAPS = term("8 Maps and summaries")


@dataclass(frozen=True)
class Help:
    """The three parts of a dialog's help, in plain text. A blank line starts a paragraph."""

    purpose: str
    needs: str
    reading: str


class RainAlgorithm(QgsProcessingAlgorithm):
    """Subclasses set the four class attributes, and write `declare` and `run_job`.

    `run_job` imports what it needs of core, so that a missing library cannot empty the toolbox.
    """

    identifier: ClassVar[str]
    title: ClassVar[str]
    toolbox_group: ClassVar[Group]
    guide: ClassVar[Help]
    _callers_context: QgsProcessingContext | None = None

    def declare(self, form: Form) -> None:
        raise NotImplementedError

    def run_job(self, job: Job) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return tr(self.title)

    def group(self) -> str:
        return tr(self.toolbox_group.value)

    def groupId(self) -> str:
        return self.toolbox_group.name.lower()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        """No path, so that the modeler shows `icon` and not QGIS's cog."""
        return ""

    def createInstance(self) -> RainAlgorithm:
        return type(self)()

    def tags(self) -> list[str]:
        return search_tags(self.identifier)

    def helpUrl(self) -> str:
        return manual_url("docs/algorithms.md", self.title)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Preselect layers, since QGIS calls this just before it opens the dialog.

        Returning None tells QGIS to use its usual dialog.
        """
        offer_layers(self)

    def shortHelpString(self) -> str:
        def paragraphs(text: str) -> str:
            return "".join(f"<p>{html.escape(part)}</p>" for part in tr(text).split("\n\n"))

        text = (
            f"{paragraphs(self.guide.purpose)}"
            f"<h3>{tr('What it needs')}</h3>{paragraphs(self.guide.needs)}"
            f"<h3>{tr('Reading the result')}</h3>{paragraphs(self.guide.reading)}"
        )
        return f'<div dir="rtl">{text}</div>' if has_right_to_left(tr(self.guide.purpose)) else text

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.declare(Form(self))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Check the values as QGIS does, but accept any file as a table: we read more kinds."""
        parameters = without_blanks(parameters)
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if definition.type() == "source" and isinstance(value, str) and os.path.isfile(value):
                continue
            if value is None and definition.defaultValue() is not None:
                continue
            if not definition.checkValueIsAcceptable(value, context):
                given = "is missing" if value in (None, "") else f"cannot be {value}"
                return False, f"'{definition.description()}' ({definition.name()}) {given}."
        return True, ""

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        # A background run gets a context of its own, but this one may also hold files open.
        self._callers_context = context
        feedback = feedback or QgsProcessingFeedback()
        try:
            load_on_main_thread(feedback.isCanceled)
        except Cancelled:
            return False
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        callers = self._callers_context or context
        self._callers_context = None
        try:
            if warning := old_libraries():
                feedback.pushWarning(warning)
            from ...core.blas import one_blas_thread
            from .job import Job

            parameters = without_blanks(parameters)
            lasting_crs.open_inputs(self, parameters, context, feedback.isCanceled)
            with Staging() as staging:
                job = Job(self, parameters, context, feedback, staging, callers)
                job.out.check_destinations()
                with job.open_files, one_blas_thread():
                    self.run_job(job)
                job.progress.check()
                results = job.out.finish()
            # A dialog takes the results on the main thread, and a QGIS model on this one.
            if callers.thread() == context.thread():
                lasting_crs.open_outputs(self, results, context, feedback.isCanceled)
            return results
        except (InputError, OSError) as error:
            stopped_reading.announce(error, self.id())
            raise QgsProcessingException(in_dialog_terms(str(error), self)) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. Nothing was written.")) from None
        except ModuleNotFoundError as error:
            raise QgsProcessingException(missing_library(str(error.name))) from None


def offer_layers(algorithm: QgsProcessingAlgorithm) -> None:
    """Choose the layers with which the algorithm's dialog opens."""
    # The dialog must open even if a library is missing, so that a run can say which one.
    with suppress(ImportError):
        from .preselection import preselect

        preselect(algorithm, QgsProject.instance())


def without_blanks(parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters, with None for each one that was left empty.

    Untouched widgets give a NULL, an invalid CRS, or in the modeler a list such as `[""]`.
    """
    return {name: _none_if_blank(value) for name, value in parameters.items()}


def _none_if_blank(value: Any) -> Any:
    if isinstance(value, list) and value:
        filled = [item for item in value if not (compat.is_null(item) or item == "")]
        return filled if filled else None
    if isinstance(value, QgsCoordinateReferenceSystem) and not value.isValid():
        return None
    return None if compat.is_null(value) else value
