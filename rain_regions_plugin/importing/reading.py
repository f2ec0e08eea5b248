"""Reading a file for the window, off the main thread. Only the latest question gets its answer."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProviderRegistry
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.support.table_input import file_source, layer_reading
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.tables.options import DEFAULTS, ReadOptions
from ...core.tables.preview import Preview, preview
from ...core.tables.sources.opening import is_vector
from ...core.tables.sources.raw import RawTable, TableFile
from ...core.tables.stops import ReadingStop

_LOOK_EVERY_MS = 30
# So many features take about as long as the sample of a text file.
_FEATURES_IN_A_SAMPLE = 20_000


@dataclass(frozen=True)
class Question:
    """How a file reads under `options`. With `guess`, the reader adds what it can to them.

    It then takes the file's saved choices if there are any, unless `uses_saved` is off.
    """

    path: Path
    kind: str = "auto"
    options: ReadOptions = DEFAULTS
    guess: bool = False
    uses_saved: bool = False
    whole: bool = False


class BackgroundReading(QObject):
    """Sends `answered` with the `Preview` of the latest question, on the main thread."""

    answered = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        # One thread, so that readings follow each other. It makes no layer and no CRS of QGIS.
        self._thread = ThreadPoolExecutor(1)
        self._answer: Future[Preview] = Future()
        self._is_stale = threading.Event()
        self._question = Question(Path())
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)

    @property
    def is_waiting(self) -> bool:
        return bool(self._timer.isActive())

    def ask(self, question: Question) -> None:
        self.cancel()
        self._question, self._is_stale = question, threading.Event()
        try:
            work = _prepared(question)
        except (InputError, OSError) as error:
            self._answer.set_exception(error)
        else:
            self._answer = self._thread.submit(work, Progress(is_cancelled=self._is_stale.is_set))
        self._timer.start(_LOOK_EVERY_MS)

    def cancel(self) -> None:
        self._is_stale.set()
        self._answer.cancel()
        self._answer = Future()
        self._timer.stop()

    def release(self) -> None:
        """Wait for the thread, which must not outlive the plugin's code or GDAL."""
        self.cancel()
        self._thread.shutdown()

    def _look(self) -> None:
        if not self._answer.done():
            return
        self._timer.stop()
        answer, self._answer = self._answer, Future()
        if (error := answer.exception()) is None:
            self.answered.emit(answer.result())
            return
        stop = ReadingStop(str(error) or type(error).__name__)
        self.answered.emit(Preview(self._question.kind, self._question.options, stop=stop))
        if not isinstance(error, (InputError, OSError)):
            raise error


def _prepared(question: Question) -> Callable[[Progress], Preview]:
    """Do what needs the main thread, and give the rest of the work."""
    path, sheet = question.path, question.options.sheet
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    if not is_vector(path):
        return partial(_preview, question, partial(file_source, path, sheet=sheet), ())
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    layers = tuple(dict.fromkeys(one.name() for one in found if one.name() != "layer_styles"))
    name = "" if len(layers) < 2 else sheet if sheet in layers else layers[0]
    read = layer_reading(path, name, -1 if question.whole else _FEATURES_IN_A_SAMPLE)
    question = replace(question, options=replace(question.options, sheet=name))
    return partial(_preview, question, read, layers)


def _preview(
    question: Question,
    open_source: Callable[[Progress], RawTable | TableFile],
    layers: tuple[str, ...],
    progress: Progress,
) -> Preview:
    source = replace(open_source(progress), uses_saved=question.uses_saved)
    if question.guess:
        shown = preview(source, question.kind, whole=question.whole, given=question.options)
    else:
        shown = preview(source, question.kind, question.options, whole=question.whole)
    return replace(shown, sheets=layers or shown.sheets)
