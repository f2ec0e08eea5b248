"""The dock's answer for one place: heading, cautions, table, chart, formula, gauges and notes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd
from qgis.PyQt.QtCore import QModelIndex, QRect, Qt
from qgis.PyQt.QtGui import QFont, QPainter, QPalette
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QSizePolicy,
    QSplitter,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.support.form import qgis_language, tr
from ...core.language.page_parts import abbreviations
from ...core.language.shaping import has_right_to_left
from ...core.study.place import IdfFormula, PlaceRainfall
from ...core.tables.labels import is_inferred, is_simulated
from .chart import Chart

BAND = Qt.ItemDataRole.UserRole
_BAND_SIZE = 0.8


def plain_label(style: str = "") -> QLabel:
    """A label for plain text. By default Qt would take a name such as <b> for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    label.setStyleSheet(style)
    return label


class PlaceView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.place: PlaceRainfall | None = None
        self.heading = plain_label("font-weight: bold")
        self.cautions = plain_label("background: #fdf0d9; color: #6b3900; padding: 4px")
        self.quantity, self.band = QComboBox(), QCheckBox(tr("Show the 90 % band"))
        for key, name in quantity_names().items():
            self.quantity.addItem(name, key)
        self.band.setChecked(True)
        self.table, self.chart = DdfTable(), Chart()
        self.formula, self.gauges, self.notes = QTextBrowser(), QTextBrowser(), QTextBrowser()
        self._lay_out()
        self.quantity.currentIndexChanged.connect(self._fill)
        self.band.toggled.connect(self._fill)

    def show_place(self, place: PlaceRainfall | None, notes: Sequence[str] = ()) -> None:
        self.place = place
        self.setVisible(place is not None)
        if place:
            self.heading.setText(heading(place))
            self.cautions.setText("\n".join(cautions(place)))
            self.cautions.setVisible(bool(self.cautions.text()))
            self.formula.setHtml(formula_html(place.formula))
            self.gauges.setHtml(gauges_html(place))
            self.notes.setHtml(notes_html([*place.notes, *notes]))
        self._fill()

    def as_text(self) -> str:
        if self.place is None:
            return ""
        table = table_text(self.place.ddf, self.quantity.currentData(), self.band.isChecked())
        return "\n".join([heading(self.place), *cautions(self.place), table, ""])

    def _fill(self) -> None:
        if self.place:
            self.table.fill(self.place.ddf, self.quantity.currentData(), self.band.isChecked())
        self.chart.plot(self.place, self.quantity.currentData())

    def _lay_out(self) -> None:
        choices = QHBoxLayout()
        choices.addWidget(self.quantity)
        choices.addWidget(self.band, 1)
        tabs = QTabWidget()
        tabs.addTab(self.chart, tr("Chart"))
        tabs.addTab(self.formula, tr("Formula"))
        tabs.addTab(self.gauges, tr("Region and gauges"))
        tabs.addTab(self.notes, tr("Notes"))
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(self.table)
        halves.addWidget(tabs)
        halves.setChildrenCollapsible(False)
        halves.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        halves.setMinimumHeight(300)
        halves.setSizes([570, 430])
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.heading)
        column.addWidget(self.cautions)
        column.addLayout(choices)
        column.addWidget(halves, 1)


def quantity_names() -> dict[str, str]:
    return {"intensity": tr("Intensity (mm/h)"), "depth": tr("Depth (mm)")}


class DdfTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAlternatingRowColors(True)
        self.setItemDelegate(_Cell(self))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def fill(self, ddf: pd.DataFrame, quantity: str, with_band: bool) -> None:
        best, lower, upper = _grids(ddf, quantity)
        inferred = set(ddf["duration_min"][is_inferred(ddf)])
        self.setRowCount(len(best))
        self.setColumnCount(len(best.columns))
        self.setHorizontalHeaderLabels(_period_names(best))
        self.setVerticalHeaderLabels([_duration_name(at, at in inferred) for at in best.index])
        for row in range(len(best)):
            for column in range(len(best.columns)):
                item = QTableWidgetItem(number(best.iat[row, column]))
                low, high = (number(limit.iat[row, column]) for limit in (lower, upper))
                item.setData(BAND, f"{low}–{high}" if with_band and low else "")
                self.setItem(row, column, item)
        if inferred:
            lines = 2.0
        elif with_band:
            lines = 1 + _BAND_SIZE
        else:
            lines = 1.0
        height = round(self.fontMetrics().height() * lines) + 3
        self.verticalHeader().setMinimumSectionSize(height)
        self.verticalHeader().setDefaultSectionSize(height)
        # Columns stay wide enough for the longest band, so the table scrolls and hides no digit.
        widest = f"{number(lower.max().max())}–{number(upper.max().max())}0"
        width = round(self.fontMetrics().horizontalAdvance(widest) * _BAND_SIZE)
        self.horizontalHeader().setMinimumSectionSize(width)


def table_text(ddf: pd.DataFrame, quantity: str, with_band: bool) -> str:
    """The table as tab-separated text: the values, and then a block for each limit of the band."""
    titles = [
        quantity_names()[quantity],
        tr("Lower limit of the 90 % band"),
        tr("Upper limit of the 90 % band"),
    ]
    inferred, lines = set(ddf["duration_min"][is_inferred(ddf)]), []
    for title, grid in zip(titles if with_band else titles[:1], _grids(ddf, quantity)):
        lines += ["", title, "\t".join([tr("Duration (min)"), *_period_names(grid)])]
        for minutes, values in grid.iterrows():
            basis = [tr("inferred")] if minutes in inferred else []
            lines.append("\t".join([f"{minutes:g}", *map(number, values), *basis]))
    return "\n".join(lines)


def _grids(ddf: pd.DataFrame, quantity: str) -> list[pd.DataFrame]:
    """The estimate and its two limits, each by duration and return period."""
    wide = ddf.set_index(["duration_min", "return_period_yr"])
    grids = [wide[column].unstack() for column in ("depth_mm", "lower_mm", "upper_mm")]
    if quantity == "depth":
        return grids
    return [grid.div(grid.index.to_numpy() / 60, axis="index") for grid in grids]


def _period_names(grid: pd.DataFrame) -> list[str]:
    return [tr("{years:g} yr", years=years) for years in grid.columns]


def _duration_name(minutes: float, inferred: bool) -> str:
    if minutes > 60 and minutes % 60 == 0:
        hours = minutes / 60
        return tr("{hours:g} h\ninferred" if inferred else "{hours:g} h", hours=hours)
    return tr("{minutes:g} min\ninferred" if inferred else "{minutes:g} min", minutes=minutes)


class _Cell(QStyledItemDelegate):
    """The estimate, with its band in smaller figures below it."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        box, band, centre = option.rect, index.data(BAND), Qt.AlignmentFlag.AlignCenter
        split = round(box.height() / (1 + _BAND_SIZE)) if band else box.height()
        font, ink = QFont(option.font), option.palette.color(QPalette.ColorRole.Text)
        painter.save()
        # The lower limit stays on the left in a language that runs from right to left.
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        painter.setFont(font)
        painter.setPen(ink)
        painter.drawText(QRect(box.x(), box.y() + 1, box.width(), split), centre, index.data())
        if band:
            font.setPointSizeF(font.pointSizeF() * _BAND_SIZE)
            ink.setAlpha(165)
            painter.setFont(font)
            painter.setPen(ink)
            painter.drawText(box.adjusted(0, split - 1, 0, 0), centre, band)
        painter.restore()


def number(value: float) -> str:
    """A value to three significant figures, or to a whole number from 100 up."""
    if pd.isna(value):
        return ""
    if value >= 99.95:
        return f"{value:.0f}"
    return f"{value:.1f}" if value >= 9.995 else f"{value:.2f}"


def heading(place: PlaceRainfall) -> str:
    if place.area_km2:
        name = " ".join((place.name or place.site_id).split())
        return tr("Catchment “{name}”, {area} km²", name=name, area=number(place.area_km2))
    lon, lat = f"{place.lon:.4f}", f"{place.lat:.4f}"
    return tr("Longitude {lon}°, latitude {lat}°", lon=lon, lat=lat)


def cautions(place: PlaceRainfall) -> list[str]:
    """The warnings that go with the numbers, both in the dock and in a copied table."""
    found = []
    if is_simulated(place.ddf):
        found.append(tr("The records are simulated. Do not design anything from these results."))
    if reason := place.extrapolation or place.ddf["warning"].iloc[0]:
        found.append(tr("The depths are extrapolated, being {reason}.", reason=reason))
    if is_inferred(place.ddf).any():
        found.append(tr("No gauge records the durations marked “inferred”. Use their band."))
    if place.area_km2:
        found.append(tr("This is the mean of point depths. No areal reduction is applied."))
    return found


def formula_html(formula: IdfFormula | None) -> str:
    if formula is None:
        return _paragraphs([tr("A formula needs at least three durations.")])
    fit = formula.equation
    duration = f"(<i>t</i> + {fit.b_min:.2f})" if fit.b_min >= 0.005 else "<i>t</i>"
    equation = (
        f"<i>i</i> = {fit.k:.5g} · <i>T</i><sup>{fit.m:.4f}</sup> / "
        f"{duration}<sup>{fit.n:.4f}</sup>"
    )
    sentences = [
        tr("i is the intensity in mm/h, T the return period in years, and t the duration in min."),
        qgis_language()(formula.validity()),
    ]
    return f'<p dir="ltr" align="center"><big>{equation}</big></p>' + _paragraphs(
        [" ".join(sentences)]
    )


def gauges_html(place: PlaceRainfall) -> str:
    head = [
        tr("Nearest gauge"),
        tr("Distance (km)"),
        tr("Years"),
        tr("Mean annual precipitation (mm)"),
    ]
    rows = [
        _row(
            "td",
            [
                gauge.name or gauge.station_id or f"{gauge.lon:.3f}°, {gauge.lat:.3f}°",
                f"{gauge.distance_km:.1f}",
                *(
                    "" if pd.isna(value) else f"{value:.0f}"
                    for value in (gauge.years, gauge.map_mm)
                ),
            ],
        )
        for gauge in place.gauges.itertuples()
    ]
    region = [tr("Region: {region}", region=place.region)] if place.region else []
    table = f'<table width="100%" cellpadding="2">{_row("th", head)}{"".join(rows)}</table>'
    return _paragraphs(region) + table


def notes_html(notes: Sequence[str]) -> str:
    translate = qgis_language()
    shown = [translate(text) for text in (abbreviations(" ".join(notes)), *notes) if text]
    return _paragraphs(shown or [tr("There is nothing to note for this place.")])


def _row(tag: str, cells: Iterable[object]) -> str:
    inner = "".join(f'<{tag} align="center">{escape(str(cell))}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"


def _paragraphs(texts: Iterable[str]) -> str:
    html = ""
    for text in texts:
        start = '<p dir="rtl">' if has_right_to_left(text) else "<p>"
        html += f"{start}{escape(text)}</p>"
    return html
