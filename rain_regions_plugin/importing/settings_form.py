"""The window's settings: the few that most tables need, and the others folded away."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QWidget,
)

from ...algorithms.support import compat
from ...algorithms.support.form import qgis_language, tr
from ...algorithms.support.reading_options import serves
from ...core.language.messages import msg
from ...core.settings.declaration import Kind, Setting
from ...core.tables.options import ALL_SHEETS, CHOICES, TABLE_KINDS, ReadOptions
from ...core.tables.preview import Preview
from ...core.tables.roles import LAYOUTS, role_labels, span_of_role
from .grid import GUESS_COLOUR

KIND, DURATION = "kind", "duration"
_KINDS = {
    **{kind: label for kind, label in TABLE_KINDS.items() if kind != "auto"},
    "published": msg("An agency's DDF or IDF tables of its stations"),
}
_DECLARED = ReadOptions.declared()
_IN_SIGHT = (KIND, "sheet", "header_row", "layout", "units", "calendar", DURATION)
_LABELS = {
    KIND: msg("Kind of table"),
    DURATION: msg("Duration of all values"),
    **{name: setting.label for name, setting in _DECLARED.items()},
}
_FIELDS_IN_A_ROW = 3
_HEADER_ROWS_LISTED = 10


class Choice(QComboBox):
    """A list that says when the user has chosen. If it `takes_text`, a key may be typed too."""

    chosen = pyqtSignal(str)

    def __init__(self, takes_text: bool = False) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.setMaxVisibleItems(24)
        self.activated.connect(lambda at: self.chosen.emit(self.itemData(at)))
        if takes_text:
            self.setEditable(True)
            self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            self.setCompleter(None)
            self.lineEdit().editingFinished.connect(self._take_text)

    def offer(self, labels: Mapping[str, str], key: str) -> None:
        self.clear()
        for value, label in {**labels, key: labels.get(key, key)}.items():
            self.addItem(qgis_language()(label), value)
        self.setCurrentIndex(self.findData(key))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0))
        if self.isEditable():
            self.lineEdit().setCursorPosition(0)

    def wheelEvent(self, event: Any) -> None:
        """A turn of the wheel over the form must not change how a file is read."""
        event.ignore()

    def _take_text(self) -> None:
        if self.lineEdit().isModified() and self.findText(self.currentText()) < 0:
            self.lineEdit().setModified(False)
            self.chosen.emit(self.currentText().replace(" ", "") or self.itemData(0))


class SettingsForm(QWidget):
    """`fields` has each widget by its setting's keyword, and those of `KIND` and `DURATION`."""

    changed = pyqtSignal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {
            name: Choice(takes_text=name in ("header_row", "units")) for name in _IN_SIGHT
        }
        for name, field in self.fields.items():
            field.chosen.connect(partial(self.changed.emit, name))
        self.fields.update(
            {name: self._field_of(one) for name, one in _DECLARED.items() if name not in _IN_SIGHT}
        )
        self._labels = {name: QLabel(tr(_LABELS[name]), self) for name in self.fields}
        for field in self.fields.values():
            field.setParent(self)
        for name, setting in _DECLARED.items():
            self.fields[name].setToolTip(tr(setting.help))
        self.more_button = QPushButton()
        self.more_button.setCheckable(True)
        self.more_button.setAutoDefault(False)
        self.more_button.toggled.connect(self._arrange)
        self._serving: list[str] = []
        self._cells = QGridLayout(self)
        self._cells.setContentsMargins(0, 0, 0, 0)
        for column in range(_FIELDS_IN_A_ROW):
            self._cells.setColumnStretch(2 * column + 1, 1)

    def show_choices(self, shown: Preview, is_duration_guessed: bool = False) -> None:
        options = shown.options
        for name, (labels, key) in _lists(shown).items():
            self.fields[name].offer(labels, key)
        guessed = f"QComboBox {{ background: {GUESS_COLOUR}; color: black }}"
        self.fields[DURATION].setStyleSheet(guessed if is_duration_guessed else "")
        folded = [name for name in self.fields if name not in _IN_SIGHT]
        for name in folded:
            self._show_value(_DECLARED[name], getattr(options, name))
        self._serving = [name for name in self.fields if _is_of_use(name, shown)]
        # The roles above the columns show the other two.
        count = len(set(folded) & set(options.changed()) - {"columns", "skip_columns"})
        self.more_button.setText(
            tr("More settings ({count} set)", count=count) if count else tr("More settings")
        )
        self._arrange()

    def unfold(self, names: Collection[str]) -> None:
        """Open the folded settings, if any of these is among them."""
        if set(names) & set(self._serving) - {*_IN_SIGHT, "columns", "skip_columns"}:
            self.more_button.setChecked(True)

    def _field_of(self, setting: Setting) -> QWidget:
        tell = partial(self.changed.emit, setting.name)
        if setting.kind is Kind.CHOICE:
            field = Choice()
            field.chosen.connect(tell)
        elif setting.kind is Kind.SWITCH:
            field = QCheckBox()
            field.clicked.connect(tell)
        elif setting.kind is Kind.CRS:
            field = QgsProjectionSelectionWidget()
            field.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
            field.setNotSetText(tr("Not set"))
            field.crsChanged.connect(lambda crs: tell(compat.crs_text(crs)))
        else:
            field = QLineEdit()
            field.setPlaceholderText(tr(setting.help))
            field.editingFinished.connect(partial(self._take_text, setting.name))
        return field

    def _take_text(self, name: str) -> None:
        field = self.fields[name]
        if field.isModified():
            field.setModified(False)
            self.changed.emit(name, field.text().strip())

    def _show_value(self, setting: Setting, value: Any) -> None:
        field = self.fields[setting.name]
        if setting.kind is Kind.CHOICE:
            field.offer(setting.options, value)
        elif setting.kind is Kind.SWITCH:
            field.setChecked(value)
        elif setting.kind is Kind.CRS:
            field.blockSignals(True)
            field.setCrs(QgsCoordinateReferenceSystem(value))
            field.blockSignals(False)
        elif not field.isModified():
            # An answer that comes while the user types leaves the text alone.
            field.setText(setting.shown(value))
            field.setCursorPosition(0)

    def _arrange(self) -> None:
        """Fill the rows with the fields that serve this table, and leave no gaps."""
        is_open = self.more_button.isChecked()
        while self._cells.count():
            self._cells.takeAt(0)
        first = [name for name in self._serving if name in _IN_SIGHT]
        more = [name for name in self._serving if name not in _IN_SIGHT] if is_open else []
        row, column = divmod(len(first), _FIELDS_IN_A_ROW)
        self._cells.addWidget(self.more_button, row, 2 * column, 1, 2, Qt.AlignmentFlag.AlignLeft)
        places = [*enumerate(first), *enumerate(more, (row + 1) * _FIELDS_IN_A_ROW)]
        for place, name in places:
            row, column = divmod(place, _FIELDS_IN_A_ROW)
            self._cells.addWidget(self._labels[name], row, 2 * column)
            self._cells.addWidget(self.fields[name], row, 2 * column + 1)
        for name, field in self.fields.items():
            for widget in (field, self._labels[name]):
                widget.setVisible(name in first + more)


def stated_duration(options: ReadOptions) -> str:
    """The one duration of all values, such as "24 h"; empty if columns give the durations."""
    stated = options.columns.get("duration_min", "")
    return stated if span_of_role(stated) else ""


def _is_of_use(name: str, shown: Preview) -> bool:
    if name == "sheet":
        return len(shown.sheets) > 1
    if name == DURATION:
        has_durations = any(role == "duration_min" or span_of_role(role) for role in shown.roles)
        return shown.kind == "maxima" and bool(stated_duration(shown.options) or not has_durations)
    return serves(name, shown.kind)


def _lists(shown: Preview) -> dict[str, tuple[Mapping[str, str], str]]:
    """For each list that is always in sight, its labels by key, and the key that is chosen."""
    options, found = shown.options, shown.found

    def with_found(name: str, automatic: str, labels: Mapping[str, str]) -> Any:
        """The entry that leaves a setting to the reader says what the reader took."""
        key, took = getattr(options, name), found.get(name, "")
        first = msg("Detect")
        if took and key == automatic:
            first = msg("{choice} (automatic)", choice=labels.get(took, took))
        return {automatic: first, **{k: v for k, v in labels.items() if k != automatic}}, key

    last_row = max(len(shown.above) + 1, _HEADER_ROWS_LISTED)
    rows = {str(row): msg("Row {row}", row=row) for row in range(1, last_row + 1)}
    sheets = {name: name for name in shown.sheets}
    stated = stated_duration(options)
    spans = {k: label for k, label in role_labels("maxima", (stated,)).items() if span_of_role(k)}
    return {
        KIND: (_KINDS if shown.kind in _KINDS else TABLE_KINDS, shown.kind),
        "sheet": with_found("sheet", "", {**sheets, ALL_SHEETS: msg("All sheets")}),
        "header_row": with_found("header_row", "", {"0": msg("No header"), **rows}),
        "layout": with_found(
            "layout", "auto", {key: CHOICES["layout"][key] for key in LAYOUTS.get(shown.kind, ())}
        ),
        "units": with_found("units", "auto", CHOICES["units"]),
        "calendar": with_found("calendar", "auto", CHOICES["calendar"]),
        DURATION: ({"": msg("Detect"), **spans}, stated),
    }
