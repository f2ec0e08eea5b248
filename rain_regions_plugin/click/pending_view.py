"""The decisions that are not yet applied: each with its reason, and a button that undoes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.support.form import tr
from ...core.records.decisions import DROP, MOVE, WITHDRAW
from ...core.study.ticks import Decision
from .revision import Revision
from .view import plain_label

_ROWS_IN_SIGHT = 3


class PendingView(QWidget):
    undone = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.heading, self.apply_button = (
            plain_label("font-weight: bold"),
            QPushButton(tr("Apply…")),
        )
        self.reasons: list[QLineEdit] = []
        self.undo_buttons: list[QPushButton] = []
        self._list = QScrollArea()
        self._list.setWidgetResizable(True)
        self._list.setFrameShape(QScrollArea.Shape.NoFrame)
        top = QHBoxLayout()
        top.addWidget(self.heading, 1)
        top.addWidget(self.apply_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(top)
        column.addWidget(self._list)
        self.hide()

    def show_pending(self, revision: Revision | None) -> None:
        pending = revision.pending if revision else ()
        self.setVisible(bool(pending))
        self.reasons, self.undo_buttons = [], []
        # One of its buttons may have asked for this, so the old list is not deleted at once.
        if earlier := self._list.takeWidget():
            earlier.setParent(self)
            earlier.hide()
            earlier.deleteLater()
        if not (revision and pending):
            return
        self.heading.setText(tr("Decisions not yet applied: {count}", count=len(pending)))
        stations = revision.records.stations
        names = dict(zip(stations["station_id"], stations["name"]))
        rows = QWidget()
        grid = QGridLayout(rows)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        # The latest comes first, so that it is always in sight.
        for row, decision in enumerate(reversed(pending)):
            label, undo = plain_label(), QPushButton(tr("Undo"))
            label.setText(in_words(decision, names))
            reason = QLineEdit(decision.reason)
            reason.setCursorPosition(0)
            reason.setPlaceholderText(tr("Your reason"))
            reason.textEdited.connect(partial(_reword, revision, decision))
            undo.clicked.connect(partial(self._undo, revision, decision))
            for column, widget in enumerate((label, reason, undo)):
                grid.addWidget(widget, row, column)
            self.reasons.append(reason)
            self.undo_buttons.append(undo)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._list.setWidget(rows)
        row_height = 2 * self.fontMetrics().height() + 4
        self._list.setFixedHeight(row_height * min(len(pending), _ROWS_IN_SIGHT))

    def _undo(self, revision: Revision, decision: Decision) -> None:
        revision.keep(tuple(one for one in revision.pending if one.subject != decision.subject))
        self.undone.emit()


def _reword(revision: Revision, decision: Decision, reason: str) -> None:
    revision.keep(
        tuple(
            replace(one, reason=reason) if one.subject == decision.subject else one
            for one in revision.pending
        )
    )


def in_words(decision: Decision, names: Mapping[str, str]) -> str:
    gauge, year = names.get(decision.station_id) or decision.station_id, decision.year
    if decision.decision == MOVE:
        return tr("Move {gauge} to region {region}", gauge=gauge, region=decision.region)
    if decision.is_of_region:
        return tr("Withdraw the move of {gauge}", gauge=gauge)
    if year is None:
        return {
            WITHDRAW: tr("Withdraw the decision on {gauge}", gauge=gauge),
            DROP: tr("Drop {gauge}", gauge=gauge),
        }.get(decision.decision, tr("Keep {gauge}", gauge=gauge))
    return {
        WITHDRAW: tr("Withdraw the decision on {year} at {gauge}", year=year, gauge=gauge),
        DROP: tr("Drop {year} at {gauge}", year=year, gauge=gauge),
    }.get(decision.decision, tr("Keep {year} at {gauge}", year=year, gauge=gauge))
