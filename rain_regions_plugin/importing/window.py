"""The import window: a file's first rows, what each column is, and what results."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QDir, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.support.base import ICON
from ...algorithms.support.form import qgis_language, tr
from ...algorithms.support.manual import manual_url
from ...algorithms.support.stopped_reading import StoppedReading
from ...algorithms.support.table_input import file_behind
from ...core.errors import InputError
from ...core.tables.options import DEFAULTS, ReadOptions
from ...core.tables.preview import Preview, save_choices
from ...core.tables.stops import Remedy
from ..click.view import plain_label
from . import choices
from .grid import Grid
from .layers import add_layer, layers_with_files
from .reading import BackgroundReading, Question
from .result_view import STOP_STYLE, ResultView, in_window_terms, settings_named_in
from .settings_form import DURATION, SettingsForm, stated_duration

_LAST_FOLDER = "rain_regions/import_folder"
_NOTHING = Preview("auto", DEFAULTS)
_SAVED_STYLE = "background: #e3f4e6; color: #14461e; padding: 4px"


class ImportWindow(QDialog):
    """`shown` is the reader's answer to the latest question that has one."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("RainRegionsImportWindow")
        self.setWindowTitle(tr("Import a Table"))
        self.setWindowIcon(QIcon(str(ICON)))
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.setAcceptDrops(True)
        if qgis_language().right_to_left:
            self.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        self.shown = _NOTHING
        self._asked: Question | None = None
        self._saves_if_it_reads = False
        self._steps_message = ""
        # The roles that came from the values alone, until the user has chosen or saved them.
        self._guesses: dict[int, str] = {}
        self._is_duration_guessed = False
        self.reading = BackgroundReading(self)
        self.form, self.grid, self.result_view = SettingsForm(), Grid(), ResultView()
        self.hint, self.status = plain_label(), plain_label()
        self.file_name, self.for_folder = QLineEdit(), QCheckBox()
        self.file_button = _button(tr("Choose a File…"), self._choose_file)
        self.layer_button = _button(tr("Take a Layer"))
        self.whole_button = _button(tr("Read All"), self._read_all)
        self.guess_button = _button(tr("Guess Again"), self._guess_again)
        self.save_button = _button(tr("Save and Add"), self._save)
        self.close_button = _button(tr("Close"), self.reject)
        self._busy = QProgressBar()
        self._lay_out()
        self.reading.answered.connect(self._take_answer)
        self.form.changed.connect(self._change_setting)
        self.grid.role_chosen.connect(self._change_role)
        self.grid.header_row_chosen.connect(lambda row: self._change_setting("header_row", row))
        self.result_view.remedy_chosen.connect(self._apply_remedy)
        self._show()

    def open_file(self, path: Path, sheet: str = "") -> None:
        """Show a file under its saved choices, or else the reader's guess."""
        self._open(Question(path, options=ReadOptions(sheet=sheet)))

    def open_stopped(self, stopped: StoppedReading) -> None:
        """Show a file as the step read it: all of it, and under the run's settings."""
        options = choices.for_kind(stopped.options, stopped.kind)
        options = replace(options, sheet=stopped.sheet or options.sheet)
        self._open(Question(stopped.path, stopped.kind, options, whole=True))
        self._steps_message = stopped.message

    def release(self) -> None:
        self.reading.release()

    def done(self, result: int) -> None:
        """Closing forgets the file, which may have changed by the next time."""
        self.reading.cancel()
        self._asked, self.shown = None, _NOTHING
        self.file_name.clear()
        self._say("")
        self._show()
        super().done(result)

    def dragEnterEvent(self, event: Any) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        first = next(url for url in event.mimeData().urls() if url.isLocalFile())
        self.open_file(Path(first.toLocalFile()))
        event.acceptProposedAction()

    def _open(self, question: Question) -> None:
        path = question.path.absolute()
        self.file_name.setText(QDir.toNativeSeparators(str(path)))
        self.for_folder.setChecked(False)
        self.form.more_button.setChecked(False)
        self.shown = _NOTHING
        self._ask(replace(question, path=path, guess=True, uses_saved=True))
        self._show()

    def _lay_out(self) -> None:
        self.file_name.setReadOnly(True)
        self.file_name.setAcceptDrops(False)
        self.file_name.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        self.layer_button.setMenu(layers := QMenu(self))
        layers.aboutToShow.connect(self._list_layers)
        self.for_folder.setText(tr("Also for every file in this folder with the same headers"))
        self.guess_button.setToolTip(
            tr("Drop the choices shown, and start from the reader's guess.")
        )
        self._busy.setRange(0, 0)
        self._busy.setFixedSize(90, self.fontMetrics().height())
        self._parts = QSplitter(Qt.Orientation.Vertical)
        self._parts.setChildrenCollapsible(False)
        self._parts.addWidget(self.grid)
        self._parts.addWidget(self.result_view)
        self._parts.setSizes([1000, 1100])
        help_button = _button(tr("Help"), _open_help)
        column = QVBoxLayout(self)
        column.addLayout(_row(self.file_button, self.layer_button, wide=self.file_name))
        column.addWidget(self.form)
        column.addLayout(_row(wide=self.hint, after=(self._busy, self.whole_button)))
        column.addWidget(self._parts, 1)
        column.addWidget(self.status)
        last = (self.guess_button, self.save_button, self.close_button)
        column.addLayout(_row(help_button, wide=self.for_folder, after=last))
        screen = self.screen().availableGeometry()
        self.resize(min(1080, screen.width() - 40), min(700, screen.height() - 60))

    def _choose_file(self) -> None:
        folder = QgsSettings().value(_LAST_FOLDER, QgsProject.instance().homePath())
        file, _ = QFileDialog.getOpenFileName(self, tr("Choose a File…"), folder)
        if file:
            QgsSettings().setValue(_LAST_FOLDER, str(Path(file).parent))
            self.open_file(Path(file))

    def _list_layers(self) -> None:
        menu = self.layer_button.menu()
        menu.clear()
        for layer in layers_with_files():
            path, sheet = file_behind(layer)
            action = menu.addAction(layer.name().replace("&", "&&"))
            action.triggered.connect(lambda _, file=path, name=sheet: self.open_file(file, name))
        if menu.isEmpty():
            menu.addAction(tr("No layer of the project is in a file")).setEnabled(False)

    def _change_setting(self, name: str, value: Any) -> None:
        if not self._asked or self._asked.guess:
            return
        self._is_duration_guessed &= name != DURATION
        try:
            self._ask(choices.with_setting(self._asked, name, value))
        except InputError as error:
            # The form must never show another value than the one that would be saved.
            self.form.show_choices(self.shown, self._is_duration_guessed)
            self._say(in_window_terms(error.args[0]), STOP_STYLE)

    def _change_role(self, position: int, role: str) -> None:
        if self._asked and not self._asked.guess:
            self._guesses.pop(position, None)
            self._ask(choices.with_role(self._asked, self.shown, position, role))

    def _apply_remedy(self, remedy: Remedy) -> None:
        if self._asked:
            self._ask(replace(self._asked, options=self.shown.options.with_changes(remedy.changes)))

    def _read_all(self) -> None:
        if self._asked:
            self._ask(replace(self._asked, whole=True))

    def _guess_again(self) -> None:
        if self._asked:
            options = ReadOptions(sheet=self.shown.options.sheet)
            self._ask(Question(self._asked.path, options=options, guess=True))

    def _save(self) -> None:
        if self._asked and self.shown.sampled_rows:
            self._ask(replace(self._asked, whole=True), then_save=True)
        elif self._asked:
            self._save_and_add(self._asked.path)

    def _ask(self, question: Question, *, then_save: bool = False) -> None:
        self._asked, self._saves_if_it_reads = question, then_save
        self._steps_message = ""
        self._say("")
        self.reading.ask(question)
        self._show_state()

    def _take_answer(self, shown: Preview) -> None:
        if (asked := self._asked) is None:
            return
        if asked.guess:
            self._guesses = {at: shown.roles[at] for at in shown.guessed}
            is_new = stated_duration(shown.options) != stated_duration(asked.options)
            self._is_duration_guessed = is_new and not shown.saved_in
        # A fault that only the whole file shows must stay in sight until it is mended.
        whole = asked.whole and shown.stop is not None
        self._asked = Question(asked.path, shown.kind, shown.options, whole=whole)
        self.shown = shown
        self._show()
        if shown.stop:
            self.form.unfold(settings_named_in(shown.stop.problem))
        if shown.saved_in:
            self._say(tr("These are the choices saved in {file}.", file=str(shown.saved_in)))
        if self._steps_message and not shown.stop:
            # The guess may have mended it, or the step checked the rain against its stations.
            said = tr("The step stopped with this message:")
            self._say(f"{said}\n{in_window_terms(self._steps_message)}", STOP_STYLE)
        if self._saves_if_it_reads and shown.stop:
            self._say(tr("Nothing was saved, as the whole file does not read."), STOP_STYLE)
        elif self._saves_if_it_reads:
            self._save_and_add(asked.path)

    def _save_and_add(self, path: Path) -> None:
        try:
            file = save_choices(path, self.shown, for_folder=self.for_folder.isChecked())
        except InputError as error:
            self._say(in_window_terms(error.args[0]), STOP_STYLE)
            return
        layer = add_layer(path, self.shown)
        self._guesses, self._is_duration_guessed = {}, False
        self._show()
        saved = tr("The choices are saved in {file}.", file=str(file))
        if layer is None:
            added = tr("QGIS cannot show this file as a layer, so give a step the file itself.")
        else:
            added = tr("The layer “{name}” is ready for the steps.", name=layer.name())
        self._say(f"{saved}\n{added}", _SAVED_STYLE)

    def _guessed(self) -> list[int]:
        return [at for at, role in enumerate(self.shown.roles) if self._guesses.get(at) == role]

    def _show(self) -> None:
        self.form.show_choices(self.shown, self._is_duration_guessed)
        self.grid.show_table(self.shown, self._guessed())
        self.result_view.show_result(self.shown)
        self._show_state()

    def _show_state(self) -> None:
        """Enable what can be used, and say what the user may do next."""
        is_waiting, shown = self.reading.is_waiting, self.shown
        is_settled = self._asked is not None and not self._asked.guess
        self.form.setVisible(shown is not _NOTHING)
        self.form.setEnabled(is_settled)
        self.grid.setEnabled(is_settled)
        self.result_view.setEnabled(not is_waiting)
        self.guess_button.setEnabled(is_settled)
        self.save_button.setEnabled(not is_waiting and shown.outcome is not None)
        self.whole_button.setVisible(bool(shown.sampled_rows) and not is_waiting)
        self._busy.setVisible(is_waiting)
        self.hint.setText(self._hint())

    def _hint(self) -> str:
        if self._asked is None:
            return tr("Choose a file of stations, rain or design depths, or drop one here.")
        if self.reading.is_waiting:
            return tr("Reading the whole file…") if self._asked.whole else tr("Reading…")
        sentences = []
        if self._guessed() or self._is_duration_guessed:
            sentences.append(tr("What is marked in yellow is a guess from the values. Check it."))
        if self.shown.headers:
            sentences.append(tr("Click above a column to say what it is."))
        if count := self.shown.sampled_rows:
            sentences.append(tr("Only the first {count:,} rows were read.", count=count))
        return " ".join(sentences)

    def _say(self, text: str, style: str = "") -> None:
        self.status.setText(text)
        self.status.setStyleSheet(style)
        self.status.setVisible(bool(text))


def _button(text: str, action: Any = None) -> QPushButton:
    button = QPushButton(text)
    # Enter ends the typing of a setting, and must press nothing.
    button.setAutoDefault(False)
    if action:
        button.clicked.connect(lambda: action())
    return button


def _row(*before: QWidget, wide: QWidget, after: tuple[QWidget, ...] = ()) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in (*before, wide, *after):
        row.addWidget(widget, int(widget is wide))
    return row


def _open_help() -> None:
    QDesktopServices.openUrl(QUrl(manual_url("docs/import-window.md")))
