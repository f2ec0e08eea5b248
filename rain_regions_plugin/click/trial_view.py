"""The trial of the pending decisions at a gauge, made off the main thread, and its table."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from html import escape

import numpy as np
import pandas as pd
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QLabel

from ...algorithms.support.form import qgis_language, tr
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.study.ticks import as_table
from .revision import Revision
from .view import duration_name, html_row, number, paragraphs

_LOOK_EVERY_MS = 40


class TrialView(QLabel):
    """`depths` has the answer to the latest question by method, and is empty until that comes."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)
        self.depths: Mapping[str, pd.DataFrame] = {}
        self._duration_min = 60.0
        self._question: object = None
        # One thread, so that trials follow each other. It touches nothing of QGIS.
        self._thread = ThreadPoolExecutor(1)
        self._answer: Future[dict[str, pd.DataFrame]] = Future()
        self._is_stale = threading.Event()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self.hide()

    @property
    def is_waiting(self) -> bool:
        return bool(self._timer.isActive())

    def ask(self, revision: Revision | None, station_id: str = "") -> None:
        """Try the pending decisions at this gauge, and forget any earlier trial."""
        pending = revision.pending if revision and station_id else ()
        table = as_table(pending).drop(columns=["reason", "date"])
        if (question := (revision, station_id, table.to_csv())) == self._question:
            return
        self._question, self.depths = question, {}
        self._is_stale.set()
        self._timer.stop()
        self.setVisible(bool(pending))
        self.setText(paragraphs([tr("Trying the decisions…")]) if pending else "")
        if not (revision and pending):
            return
        methods = [revision.study.model.method]
        if methods == ["spatial"] and any(one.is_of_region for one in pending):
            methods.append("equations")
        self._is_stale = threading.Event()
        progress, trial = Progress(is_cancelled=self._is_stale.is_set), revision.trial
        self._answer = self._thread.submit(
            lambda: {name: trial.depths(station_id, table, name, progress) for name in methods}
        )
        self._timer.start(_LOOK_EVERY_MS)

    def show_duration(self, duration_min: float) -> None:
        self._duration_min = duration_min
        if self.depths:
            self.setText(trial_html(self.depths, duration_min))

    def release(self) -> None:
        self.ask(None)
        self._thread.shutdown(cancel_futures=True)

    def _look(self) -> None:
        if not self._answer.done():
            return
        self._timer.stop()
        self.setText(paragraphs([tr("The trial failed.")]))
        try:
            self.depths = self._answer.result()
        except InputError as error:
            why = qgis_language()(error.args[0])
            self.setText(paragraphs([tr("The trial failed."), why]))
        self.show_duration(self._duration_min)


def trial_html(depths: Mapping[str, pd.DataFrame], duration_min: float) -> str:
    """Before and after at the study's nearest duration. A second method is that of a move."""
    own, *of_move = depths.values()
    durations = own["duration_min"].unique()
    minutes = durations[np.abs(np.log(durations / duration_min)).argmin()]
    title = tr("Trial: depths at this gauge for {duration} (mm)", duration=duration_name(minutes))
    shown = own[own["duration_min"] == minutes]
    rows = [
        html_row("th", ["", *(tr("{years:g} yr", years=at) for at in shown["return_period_yr"])]),
        *_rows(shown, tr("Now"), tr("In the trial")),
    ]
    notes = []
    for table in of_move:
        shown = table[table["duration_min"] == minutes]
        rows += _rows(shown, tr("Equations now"), tr("Equations after"))
        notes.append(tr("A move changes only the equations. The default map uses no regions."))
    if own["after_mm"].isna().any():
        notes.append(tr("Some durations would have no depth here."))
    table = f'<table width="100%" cellspacing="0">{"".join(rows)}</table>'
    return f"<b>{escape(title)}</b>{table}{escape(' '.join(notes))}"


def _rows(depths: pd.DataFrame, before: str, after: str) -> list[str]:
    # The mark keeps the sign on the left in a language that runs from right to left.
    changes = [
        "" if np.isnan(change) else f"\N{LEFT-TO-RIGHT MARK}{round(change, 1) + 0:+.1f}"
        for change in depths["change_percent"]
    ]
    return [
        html_row("td", [before, *map(number, depths["before_mm"])]),
        html_row("td", [after, *map(number, depths["after_mm"])]),
        html_row("td", [tr("Change (%)"), *changes]),
    ]
