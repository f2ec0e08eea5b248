"""One gauge in the dock, with the ticks by which the user decides on it and on its years."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QTabWidget,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.support.form import qgis_language, tr
from ...core.study.gauge_records import GaugeRecord
from ...core.study.ticks import GaugeTicks, Pending, Tick
from .chart import Chart
from .gauge_chart import gauge_figure
from .gauge_text import doubt_line, gauge_name, neighbours_html, reasons_html, standing_line
from .revision import Revision
from .view import CAUTION_STYLE, duration_name, number, plain_label

YEAR = Qt.ItemDataRole.UserRole
_STATES = {
    Tick.IN: Qt.CheckState.Checked,
    Tick.PARTLY: Qt.CheckState.PartiallyChecked,
    Tick.OUT: Qt.CheckState.Unchecked,
}
_TICKS = {state: tick for tick, state in _STATES.items()}


@dataclass(frozen=True)
class Shown:
    revision: Revision
    gauge: GaugeRecord
    ticks: GaugeTicks


class GaugeView(QWidget):
    decided = pyqtSignal()
    duration_changed = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self.shown: Shown | None = None
        self.heading, self.standing = plain_label("font-weight: bold"), plain_label()
        self.doubt = plain_label(CAUTION_STYLE)
        # Gauges that share a position, as twins do, cannot be told apart by a click.
        self.others = QComboBox()
        self.used = QCheckBox(tr("Use this gauge"))
        self.region, self.duration = QComboBox(), QComboBox()
        self.chart = Chart(least_height_inches=1.9)
        self.years, self.reasons, self.neighbours = QTreeWidget(), QTextBrowser(), QTextBrowser()
        self.page_button = QPushButton(tr("Open Its Page"))
        self.rainfall_button = QPushButton(tr("Design Rainfall Here"))
        self._lay_out()
        self.used.clicked.connect(self._tick_gauge)
        self.years.itemChanged.connect(self._tick_year)
        self.region.activated.connect(self._move)
        self.duration.currentIndexChanged.connect(self._show_duration)
        self.hide()

    def show_gauge(
        self, revision: Revision, station_id: str, near: Sequence[str], doubts: Sequence[str]
    ) -> None:
        """`near` are all the gauges under the click, and `doubts` are about the whole study."""
        gauge = revision.records.gauge(station_id)
        ticks = GaugeTicks(revision.saved, gauge)
        self.shown = Shown(revision, gauge, ticks)
        self.heading.setText(gauge_name(station_id, gauge.name))
        self.standing.setText(standing_line(gauge))
        fixed = qgis_language()(ticks.why_fixed(None, ()))
        self.doubt.setText("\n".join(filter(None, [*doubts, doubt_line(gauge), fixed])))
        self.doubt.setVisible(bool(self.doubt.text()))
        stations = revision.records.stations
        names = dict(zip(stations["station_id"], stations["name"]))
        _offer(self.others, {id_: gauge_name(id_, names[id_]) for id_ in near}, station_id)
        self.others.setVisible(len(near) > 1)
        self.heading.setVisible(len(near) < 2)
        regions: dict[object, str] = {
            name: tr("Region {name}", name=name) for name in ticks.regions()
        }
        if regions and not gauge.region:
            regions[""] = tr("No region")
        if regions and ticks.was_moved:
            regions[None] = tr("Not moved")
        _offer(self.region, regions, gauge.region)
        self.region.setVisible(len(regions) > 1)
        durations = {minutes: duration_name(minutes) for minutes in gauge.durations_min}
        _offer(self.duration, durations, gauge.telling_min)
        self._list_years(self.shown)
        self._show_duration()
        self.show()

    def clear(self) -> None:
        self.shown = None
        self.chart.show_figure(None)
        self.hide()

    def show_ticks(self) -> None:
        """Bring the ticks, and the chart's bars, up to date with the pending decisions."""
        if self.shown is None:
            return
        ticks, pending, translate = self.shown.ticks, self.shown.revision.pending, qgis_language()
        self.used.setChecked(ticks.tick(None, pending) is Tick.IN)
        self.used.setEnabled(not ticks.why_fixed(None, pending))
        choices = [self.region.itemData(row) for row in range(self.region.count())]
        if (region := ticks.region(pending)) in choices:
            self.region.setCurrentIndex(choices.index(region))
        out = set()
        with QSignalBlocker(self.years):
            for item in self.year_items():
                year, flags = item.data(0, YEAR), Qt.ItemFlag.ItemIsEnabled
                tick, fixed = ticks.tick(year, pending), ticks.why_fixed(year, pending)
                if not fixed:
                    flags |= Qt.ItemFlag.ItemIsUserCheckable
                    if ticks.undecided(year, pending) is Tick.PARTLY:
                        flags |= Qt.ItemFlag.ItemIsUserTristate
                item.setFlags(flags)
                item.setCheckState(0, _STATES[tick])
                why = translate(fixed or ticks.doubt_of(year))
                item.setText(2, why)
                item.setToolTip(2, why and f"<p>{escape(why)}</p>")
                if tick is Tick.OUT:
                    out.add(year)
        minutes = self.duration.currentData()
        drawing = partial(gauge_figure, self.shown.gauge, minutes, out)
        self.chart.show_figure(drawing if minutes else None)

    def year_items(self) -> list[QTreeWidgetItem]:
        return [self.years.topLevelItem(row) for row in range(self.years.topLevelItemCount())]

    def _list_years(self, shown: Shown) -> None:
        """The doubted years come first, the largest first, so that none has to be looked for."""
        maxima = shown.gauge.maxima
        telling = maxima[maxima["duration_min"] == shown.gauge.telling_min]
        depths = dict(zip(telling["year"], telling["depth_mm"]))
        years = sorted(set(maxima["year"].tolist()))
        doubted = [year for year in years if shown.ticks.doubt_of(year)]
        doubted.sort(key=lambda year: -depths.get(year, 0))
        with QSignalBlocker(self.years):
            self.years.clear()
            for year in dict.fromkeys([*doubted, *years]):
                QTreeWidgetItem(self.years, [str(year)]).setData(0, YEAR, year)

    def _show_duration(self) -> None:
        if self.shown is None:
            return
        gauge, minutes = self.shown.gauge, self.duration.currentData() or np.nan
        maxima = gauge.maxima[gauge.maxima["duration_min"] == minutes]
        depths = maxima.groupby("year")["depth_mm"].max()
        with QSignalBlocker(self.years):
            for item in self.year_items():
                item.setText(1, number(depths.get(item.data(0, YEAR), np.nan)))
        self.reasons.setHtml(reasons_html(gauge, minutes))
        self.neighbours.setHtml(neighbours_html(gauge, minutes))
        self.show_ticks()
        for column in (0, 1):
            self.years.resizeColumnToContents(column)
        if np.isfinite(minutes):
            self.duration_changed.emit(minutes)

    def _tick_gauge(self, is_in: bool) -> None:
        self._decide(
            lambda ticks, pending: ticks.ticked(None, Tick.IN if is_in else Tick.OUT, pending)
        )

    def _tick_year(self, item: QTreeWidgetItem) -> None:
        year, wanted = item.data(0, YEAR), _TICKS[item.checkState(0)]
        self._decide(lambda ticks, pending: ticks.ticked(year, wanted, pending))

    def _move(self) -> None:
        self._decide(lambda ticks, pending: ticks.moved(self.region.currentData(), pending))

    def _decide(self, change: Callable[[GaugeTicks, Pending], Pending]) -> None:
        if self.shown:
            revision, translate = self.shown.revision, qgis_language()
            pending = change(self.shown.ticks, revision.pending)
            # The reason that is offered becomes the user's own text, in the user's language.
            revision.keep(tuple(replace(one, reason=translate(one.reason)) for one in pending))
            self.decided.emit()

    def _lay_out(self) -> None:
        self.years.setHeaderLabels([tr("Year"), tr("Depth (mm)"), tr("Doubt")])
        self.years.setRootIsDecorated(False)
        self.years.setAlternatingRowColors(True)
        self.years.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.others.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        choices, buttons = QHBoxLayout(), QHBoxLayout()
        choices.addWidget(self.used, 1)
        choices.addWidget(self.region)
        choices.addWidget(self.duration)
        buttons.addWidget(self.page_button)
        buttons.addWidget(self.rainfall_button)
        tabs = QTabWidget()
        tabs.addTab(self.years, tr("Years"))
        tabs.addTab(self.reasons, tr("Reasons"))
        tabs.addTab(self.neighbours, tr("Neighbours"))
        tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        tabs.setMinimumHeight(130)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for widget in (self.heading, self.others, self.standing, self.doubt):
            column.addWidget(widget)
        column.addLayout(choices)
        column.addWidget(tabs, 1)
        column.addWidget(self.chart, 1)
        column.addLayout(buttons)


def _offer(box: QComboBox, labels: Mapping[Any, str], wanted: object) -> None:
    with QSignalBlocker(box):
        box.clear()
        for key, label in labels.items():
            box.addItem(label, key)
        box.setCurrentIndex(list(labels).index(wanted) if wanted in labels else 0)
