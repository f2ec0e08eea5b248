"""A table's first rows, with a list of roles above each column.

The lists are painted in the header and are no widgets, so that a thousand columns cost no more
than ten.
"""

from __future__ import annotations

import html
from collections.abc import Collection
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, QPoint, QRect, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QPainter, QPalette
from qgis.PyQt.QtWidgets import QHeaderView, QMenu, QStyle, QStyleOptionComboBox, QTableView

from ...algorithms.support.form import qgis_language, tr
from ...core.tables.options import DEFAULTS
from ...core.tables.preview import Preview
from ...core.tables.roles import ACROSS, NOT_READ, span_of_role

GUESS_COLOUR = "#ffe3a3"
_ROLE = Qt.ItemDataRole
_PADDING = 4
# In letters. A longer header or cell is cut short, and shown whole in a tip.
_WIDEST_TEXT = 24
_LETTERS_ACROSS = 10
_ROWS_MEASURED = 8


class _Rows(QAbstractTableModel):
    """The rows above the data, and then the first rows of the data."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self._faint = QColor(view.palette().color(QPalette.ColorRole.Text))
        self._faint.setAlpha(140)
        self._bold = QFont(view.font())
        self._bold.setBold(True)
        self.show_table(Preview("auto", DEFAULTS))

    def show_table(self, shown: Preview) -> None:
        self.beginResetModel()
        self.shown, self._rows = shown, (*shown.above, *shown.rows)
        self._numbers = (*map(str, range(1, len(shown.above) + 1)), *shown.row_numbers)
        numbers = [int(row) for row in shown.found.get("header_row", "").split("-") if row] or [0]
        first, last = numbers[0], numbers[-1]
        self.header_rows = range(first - 1, min(last, len(shown.above)))
        self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self._rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.shown.headers)

    def data(self, index: QModelIndex, role: Any = _ROLE.DisplayRole) -> Any:
        row, column = index.row(), index.column()
        text = self._rows[row][column] if column < len(self._rows[row]) else ""
        if role == _ROLE.DisplayRole:
            return text
        if role == _ROLE.ToolTipRole:
            return _tip(text) if len(text) > _WIDEST_TEXT / 2 else None
        if row in self.header_rows:
            return self._bold if role == _ROLE.FontRole else None
        is_unread = row < len(self.shown.above) or self.shown.roles[column] == NOT_READ
        return self._faint if role == _ROLE.ForegroundRole and is_unread else None

    def headerData(self, section: int, orientation: Any, role: Any = _ROLE.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return self._numbers[section] if role == _ROLE.DisplayRole else None
        return _tip(self.shown.headers[section]) if role == _ROLE.ToolTipRole else None


def _tip(text: str) -> str:
    """Qt reads a tip as markup if it looks like some."""
    return f"<p>{html.escape(text)}</p>"


class _RoleHeader(QHeaderView):
    """Each section has a column's header, and under it the list with its role."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(Qt.Orientation.Horizontal, view)
        self.setSectionsClickable(True)
        self.headers: tuple[str, ...] = ()
        self.labels: list[str] = []
        self.guessed: Collection[int] = ()

    def sizeHint(self) -> QSize:
        return QSize(0, 2 * self.fontMetrics().height() + 5 * _PADDING)

    def paintSection(self, painter: QPainter, rect: QRect, at: int) -> None:
        painter.save()
        super().paintSection(painter, rect, at)
        painter.restore()
        painter.save()
        inner = rect.adjusted(_PADDING // 2, _PADDING // 2, -_PADDING, -_PADDING // 2)
        top = QRect(inner.topLeft(), QSize(inner.width(), self.fontMetrics().height() + _PADDING))
        painter.setPen(self.palette().color(QPalette.ColorRole.ButtonText))
        self._write(painter, top.adjusted(_PADDING, 0, 0, 0), self.headers[at])
        box = QStyleOptionComboBox()
        box.initFrom(self)
        box.state &= ~QStyle.StateFlag.State_MouseOver
        box.rect = inner.adjusted(0, top.height(), 0, 0)
        # Some styles draw a list only at the origin.
        painter.translate(box.rect.topLeft())
        box.rect = QRect(QPoint(), box.rect.size())
        control = QStyle.ComplexControl.CC_ComboBox
        self.style().drawComplexControl(control, box, painter)
        field = self.style().subControlRect(control, box, QStyle.SubControl.SC_ComboBoxEditField)
        if at in self.guessed:
            painter.fillRect(field, QColor(GUESS_COLOUR))
            painter.setPen(QColor("black"))
        self._write(painter, field.adjusted(_PADDING // 2, 0, 0, 0), self.labels[at])
        painter.restore()

    def _write(self, painter: QPainter, rect: QRect, text: str) -> None:
        line = " ".join(text.split())
        line = self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, rect.width())
        painter.drawText(rect, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft, line)


class Grid(QTableView):
    """`menu` is the list of roles, or the offer of a row as the header, while one is open."""

    role_chosen = pyqtSignal(int, str)
    header_row_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        # Columns stand in the file's order, and signs before their numbers, in any language.
        self.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        self._rows, self._header, self.menu = _Rows(self), _RoleHeader(self), QMenu(self)
        self.setModel(self._rows)
        self.setHorizontalHeader(self._header)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _PADDING)
        self._header.sectionClicked.connect(self._offer_roles)
        self.verticalHeader().sectionClicked.connect(self._offer_as_header)
        self.activated.connect(lambda index: self._offer_roles(index.column()))

    @property
    def labels(self) -> list[str]:
        """What the list above each column says."""
        return self._header.labels

    def show_table(self, shown: Preview, guessed: Collection[int] = ()) -> None:
        self.menu.close()
        before, header = self._rows.shown, self._header
        across, down = self.horizontalScrollBar().value(), self.verticalScrollBar().value()
        names = shown.role_labels if shown.headers else {}
        labels = (qgis_language()(names[role]) for role in shown.roles)
        header.headers, header.guessed = shown.headers, guessed
        header.labels = [
            tr("{role}?", role=label) if at in guessed else label for at, label in enumerate(labels)
        ]
        self._rows.show_table(shown)
        self.clearSpans()
        for row, cells in enumerate(shown.above):
            # A title stands alone in its row, and may run across the columns.
            if len(cells) > 1 and not any(cells[1:]) and row not in self._rows.header_rows:
                self.setSpan(row, 0, 1, len(cells))
        for at in range(len(shown.headers)):
            header.resizeSection(at, self._width_of(shown, at))
        self.updateGeometries()
        if shown.headers != before.headers:
            # Of a long title, only the last rows are in sight at first.
            across, down = 0, max(self._rows.header_rows.start - 3, 0)
        self.horizontalScrollBar().setValue(across)
        self.verticalScrollBar().setValue(down)

    def _width_of(self, shown: Preview, at: int) -> int:
        letters = self.fontMetrics()
        texts = [shown.headers[at] + "  ", *(row[at] for row in shown.rows[:_ROWS_MEASURED])]
        widest = max(letters.horizontalAdvance(text[:_WIDEST_TEXT]) for text in texts)
        # So many columns may have this role that its first words must do.
        label = self.labels[at][:_LETTERS_ACROSS] if shown.roles[at] == ACROSS else self.labels[at]
        arrow = 2 * letters.height()
        return int(max(widest, letters.horizontalAdvance(label) + arrow) + 3 * _PADDING)

    def _offer_roles(self, at: int) -> None:
        shown = self._rows.shown
        self.menu.clear()
        has_spans = False
        for role, label in shown.role_labels.items():
            if span_of_role(role) and not has_spans:
                has_spans = True
                self.menu.addSeparator()
            action = self.menu.addAction(qgis_language()(label))
            action.setCheckable(True)
            action.setChecked(role == shown.roles[at])
            action.triggered.connect(partial(self._choose, at, role))
        corner = QPoint(max(self._header.sectionViewportPosition(at), 0), self._header.height())
        self.menu.popup(self._header.mapToGlobal(corner))

    def _choose(self, at: int, role: str, _is_checked: bool = True) -> None:
        self.role_chosen.emit(at, role)

    def _offer_as_header(self, row: int) -> None:
        number, side = self._rows.headerData(row, Qt.Orientation.Vertical), self.verticalHeader()
        # Only the rows of a sheet or a text file can be the header, and not a layer's features.
        if number.isdecimal() and self._rows.shown.found.get("header_row"):
            self.menu.clear()
            action = self.menu.addAction(tr("Use row {row} as the header", row=number))
            action.triggered.connect(lambda: self.header_row_chosen.emit(number))
            self.menu.popup(
                side.mapToGlobal(QPoint(side.width(), side.sectionViewportPosition(row)))
            )
