"""Joins a gauge's ticks in the dock, their trial, and the run that applies them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...algorithms.support.form import tr
from ...core.errors import InputError
from ...core.study.again import open_saved
from ...core.study.study import Study
from ...core.study.ticks import still_pending
from .gauge_view import GaugeView
from .pending_view import PendingView
from .revision import Revision, store_decisions, stored_decisions
from .trial_view import TrialView


class Reviser(QObject):
    """`view` shows a gauge. `foot` has the trial and the pending decisions, whatever is clicked."""

    # The model.json of the study that a run made of the decisions.
    applied = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.view, self.trial, self.pending = GaugeView(), TrialView(), PendingView()
        self.foot = QWidget()
        column = QVBoxLayout(self.foot)
        column.setContentsMargins(4, 0, 4, 2)
        column.addWidget(self.trial)
        column.addWidget(self.pending)
        self._revision: Revision | None = None
        self.view.decided.connect(self._show_decisions)
        self.pending.undone.connect(self._show_decisions)
        self.view.duration_changed.connect(self.trial.show_duration)
        self.pending.apply_button.clicked.connect(self._apply)

    def follow(self, study: Study | None) -> None:
        """Show this study's pending decisions. Its records are read only if it has some."""
        if self._revision and self._revision.study is study:
            return
        self._revision = None
        # A study whose records cannot be read says so when a gauge is clicked.
        with suppress(InputError, OSError):
            if study and stored_decisions(study):
                self._revision = Revision(study)
        self._show_decisions()

    def show_gauge(
        self, study: Study, station_id: str, near: Sequence[str], doubts: Sequence[str]
    ) -> None:
        """Raises `InputError` for a study without saved records."""
        if not (self._revision and self._revision.study is study):
            self._revision = Revision(study)
        self.view.show_gauge(self._revision, station_id, near, doubts)
        self._show_decisions()

    def hide_gauge(self) -> None:
        self.view.clear()
        self.trial.ask(None)

    def _show_decisions(self) -> None:
        shown = self.view.shown
        self.view.show_ticks()
        self.pending.show_pending(self._revision)
        self.trial.ask(self._revision, shown.gauge.station_id if shown else "")

    def _apply(self) -> None:
        import processing

        if revision := self._revision:
            given = revision.as_parameters()
            dialog = processing.createAlgorithmDialog("rainregions:studyagain", given)
            dialog.algorithmFinished.connect(partial(self._settle, revision.study))
            # Their parameter is too far down the dialog to be seen.
            told = tr("Press Run to apply your decisions: {count}.", count=len(revision.pending))
            dialog.messageBar().pushMessage(told, duration=0)
            dialog.show()

    def _settle(self, study: Study, succeeded: bool, results: Mapping[str, Any]) -> None:
        """What the new study has is no longer pending, in whichever folder it was written."""
        # The plugin may have been unloaded while the dialog was open.
        if succeeded and not sip.isdeleted(self):
            saved = open_saved(results["MODEL"])
            store_decisions(study, still_pending(stored_decisions(study), saved))
            self._revision = None
            self.applied.emit(results["MODEL"])
