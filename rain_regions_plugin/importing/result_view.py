"""What a table reads as; or why it does not read, with the remedies as buttons."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from html import escape

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.support.form import qgis_language, tr
from ...core.language.messages import Message, joined, listed, msg
from ...core.notes import Information
from ...core.tables.options import ReadOptions
from ...core.tables.outcome import Outcome
from ...core.tables.preview import Preview
from ...core.tables.roles import role_labels
from ...core.tables.stops import Remedy
from ..click.chart import Chart
from ..click.view import plain_label
from .figures import drawing_of

# Core follows a setting with its flag. A translation puts marks of direction around that.
_FLAG = re.compile(r" \(\W?--([a-z][a-z-]*)\W?\)")
STOP_STYLE = "background: #fde8e6; color: #7a1710; padding: 6px"
_CAUTION_STYLE = "background: #fff4e0; color: #5c3d00; padding: 4px"
_ROLES_TOLD = 6
_LETTERS_OF_A_NAME = 30


class RemedyButton(QPushButton):
    """Its words are in labels, which wrap. Qt's command link would garble Persian."""

    def __init__(self, title: str, effect: str) -> None:
        super().__init__()
        self.setAutoDefault(False)
        self.setAccessibleName(f"{title}. {effect}")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        column = QVBoxLayout(self)
        column.setContentsMargins(8, 4, 8, 4)
        column.setSpacing(0)
        for text, style in ((title, "font-weight: bold"), (effect, "")):
            column.addWidget(label := plain_label(style))
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            label.setText(text)


class ResultView(QWidget):
    remedy_chosen = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.problem, self.facts = plain_label(STOP_STYLE), plain_label("font-weight: bold")
        self.cautions, self.notes = plain_label(_CAUTION_STYLE), plain_label()
        self.largest = QLabel()
        self.largest.setTextFormat(Qt.TextFormat.RichText)
        self.remedy_buttons: list[RemedyButton] = []
        self._remedies = QGridLayout()
        self.chart = Chart(least_height_inches=2.8)
        words = QWidget()
        column = QVBoxLayout(words)
        column.setContentsMargins(0, 0, 4, 0)
        column.addWidget(self.problem)
        column.addLayout(self._remedies)
        for label in (self.facts, self.cautions, self.largest, self.notes):
            column.addWidget(label)
        column.addStretch(1)
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(words)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._scroll, 1)
        row.addWidget(self.chart, 1)

    def show_result(self, shown: Preview) -> None:
        outcome, stop = shown.outcome, shown.stop
        _write(self.problem, [stop.problem] if stop else [])
        _write(self.facts, [outcome.gist] if outcome else [])
        for label, is_plain in ((self.cautions, False), (self.notes, True)):
            notes = (note for note in shown.notes if isinstance(note, Information) == is_plain)
            _write(label, map(_without_file_name, notes))
        self.largest.setText(_largest_html(outcome) if outcome and outcome.largest else "")
        self.largest.setVisible(bool(self.largest.text()))
        drawing = drawing_of(outcome, shown.kind) if outcome else None
        self.chart.setVisible(drawing is not None)
        self.chart.show_figure(drawing)
        for button in self.remedy_buttons:
            self._remedies.removeWidget(button)
            button.hide()
            button.deleteLater()
        self.remedy_buttons = [self._button(one, shown) for one in (stop.remedies if stop else ())]
        for at, button in enumerate(self.remedy_buttons):
            self._remedies.addWidget(button, *divmod(at, 2))
            button.show()
        self._scroll.verticalScrollBar().setValue(0)

    def _button(self, remedy: Remedy, shown: Preview) -> RemedyButton:
        gives = tr("It then reads as: {gives}.", gives=remedy.gives)
        title, roles = _in_words(remedy, shown)
        button = RemedyButton(title, f"{roles}\n{gives}".strip())
        button.clicked.connect(partial(self._choose, remedy))
        return button

    def _choose(self, remedy: Remedy, _is_checked: bool = False) -> None:
        self.remedy_chosen.emit(remedy)


def in_window_terms(text: str) -> str:
    """A text of core in the language of QGIS, without the command line's flags."""
    return _FLAG.sub("", qgis_language()(text))


def settings_named_in(text: str) -> list[str]:
    return [flag.replace("-", "_") for flag in _FLAG.findall(text)]


def _without_file_name(note: str) -> str:
    """Each note begins with the name of its file, which the window shows already."""
    if isinstance(note, Message) and note.template == "{label}: {value}":
        return note.values["value"]
    return note


def _write(label: QLabel, texts: Iterable[str]) -> None:
    label.setText("\n".join(map(in_window_terms, texts)))
    label.setVisible(bool(label.text()))


def _largest_html(outcome: Outcome) -> str:
    language, rows = qgis_language(), []
    # Qt does not mirror a table by itself.
    side, order = ("right", -1) if language.right_to_left else ("left", 1)
    for where, when, mm in outcome.largest:
        cells = (msg("{mm:,.1f} mm", mm=mm), where[:_LETTERS_OF_A_NAME], when)[::order]
        texts = (f"<td>{escape(language(cell))}</td>" for cell in cells)
        rows.append(f"<tr>{'<td width=12></td>'.join(texts)}</tr>")
    return f'<div>{escape(tr("Largest values"))}</div><table align="{side}">{"".join(rows)}</table>'


def _in_words(remedy: Remedy, shown: Preview) -> tuple[str, str]:
    """What a remedy changes, in the window's own labels: its settings, and its roles."""
    settings, roles = [], []
    for name, value in remedy.changes.items():
        setting = ReadOptions.setting(name)
        if name == "columns":
            labels = role_labels(shown.kind, (*value, *value.values()))
            new = {r: c for r, c in value.items() if shown.options.columns.get(r) != c}
            roles += [_pair(labels.get(role, role), column) for role, column in new.items()]
        elif name == "skip_columns":
            roles.append(_pair(msg("Not read"), listed(value)))
        elif value is True:
            settings.append(setting.label)
        else:
            text = setting.shown(value)
            settings.append(_pair(setting.label, setting.options.get(text, text)))
    roles = [*roles[:_ROLES_TOLD], "…"] if len(roles) > _ROLES_TOLD else roles
    title = joined(settings, "; ") if settings else msg("Give the columns these roles")
    return qgis_language()(title), qgis_language()(joined(roles, "; ")) if roles else ""


def _pair(label: str, value: str) -> str:
    return msg("{label}: {value}", label=label, value=value)
