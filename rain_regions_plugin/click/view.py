"""The dock's answer for one place: heading, cautions, table, chart, formula, gauges and notes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from html import escape
from itertools import compress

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
from ...core.report.place_cautions import MOST_LINES_ABOVE, CautionLine, table_lines
from ...core.study.origin import Origin
from ...core.study.place import IdfFormula, PlaceRainfall
from ...core.tables.cautions import CautionNote
from ...core.tables.labels import is_inferred, is_simulated
from .chart import Chart, small_idf_figure

BAND = Qt.ItemDataRole.UserRole
EXPECTED = Qt.ItemDataRole.UserRole + 1
CAUTION_STYLE = "background: #fdf0d9; color: #6b3900; padding: 4px"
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
        self._lines: list[CautionLine] = []
        self._doubts: Sequence[str] = ()
        self.heading, self.study = plain_label("font-weight: bold"), plain_label()
        self.cautions = plain_label(CAUTION_STYLE)
        self.quantity, self.band = QComboBox(), QCheckBox(tr("Show the 90 % band"))
        for key, name in quantity_names().items():
            self.quantity.addItem(name, key)
        self.expected = QCheckBox(tr("Show the expected-probability value, in brackets"))
        self.band.setChecked(True)
        self.expected.setChecked(True)
        self.table, self.chart = DdfTable(), Chart()
        self.formula, self.gauges, self.notes = QTextBrowser(), QTextBrowser(), QTextBrowser()
        self._lay_out()
        self.quantity.currentIndexChanged.connect(self._fill)
        self.band.toggled.connect(self._fill)
        self.expected.toggled.connect(self._fill)

    def show_place(
        self,
        place: PlaceRainfall | None,
        notes: Sequence[str] = (),
        origin: Origin | None = None,
        doubts: Sequence[str] = (),
    ) -> None:
        """`notes` are those of reading the site, and `doubts` are about the study as a whole."""
        self.place, self._doubts = place, doubts
        self.setVisible(place is not None)
        if place:
            self._lines = table_lines(place.ddf, place.notes)
            self.heading.setText(heading(place))
            self.study.setText(study_line(origin) if origin else "")
            self.cautions.setText("\n".join(self._cautions(MOST_LINES_ABOVE)))
            self.cautions.setToolTip(cautions_html(self._lines))
            self.cautions.setVisible(bool(self.cautions.text()))
            self.formula.setHtml(formula_html(place.formula))
            self.gauges.setHtml(gauges_html(place))
            self.notes.setHtml(notes_html([*place.notes, *notes], self._lines))
        self._fill()

    def about(self) -> list[str]:
        """What goes with the numbers when they leave the dock: the study and every caution."""
        return [self.study.text(), *self._cautions(len(self._lines))]

    def as_text(self) -> str:
        if self.place is None:
            return ""
        table = table_text(self.place.ddf, *self._shown())
        return "\n".join([heading(self.place), *self.about(), table, ""])

    def _cautions(self, most: int) -> list[str]:
        if self.place is None:
            return []
        found, translate = list(self._doubts), qgis_language()
        if is_simulated(self.place.ddf):
            found.append(
                tr("The records are simulated. Do not design anything from these results.")
            )
        found += [translate(line.text) for line in self._lines[:most]]
        if lesser := self._lines[most:]:
            found.append(tr("More cautions are under “Notes”: {count}.", count=len(lesser)))
        if self.place.area_km2:
            found.append(tr("This is the mean of point depths. No areal reduction is applied."))
        return found

    def _shown(self) -> tuple[str, bool, bool]:
        return self.quantity.currentData(), self.band.isChecked(), self.expected.isChecked()

    def _fill(self) -> None:
        if self.place:
            self.table.fill(self.place.ddf, *self._shown())
        place, quantity = self.place, self.quantity.currentData()
        self.chart.show_figure(partial(small_idf_figure, place, quantity) if place else None)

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
        column.addWidget(self.study)
        column.addWidget(self.cautions)
        column.addLayout(choices)
        column.addWidget(self.expected)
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

    def fill(
        self, ddf: pd.DataFrame, quantity: str, with_band: bool, with_expected: bool = False
    ) -> None:
        best, lower, upper, expected = _grids(ddf, quantity)
        inferred = set(ddf["duration_min"][is_inferred(ddf)])
        self.setRowCount(len(best))
        self.setColumnCount(len(best.columns))
        self.setHorizontalHeaderLabels(_period_names(best))
        self.setVerticalHeaderLabels([duration_name(at, at in inferred) for at in best.index])
        for row in range(len(best)):
            for column in range(len(best.columns)):
                item = QTableWidgetItem(number(best.iat[row, column]))
                low, high = (number(limit.iat[row, column]) for limit in (lower, upper))
                item.setData(BAND, f"{low}–{high}" if with_band and low else "")
                raised = number(expected.iat[row, column])
                item.setData(EXPECTED, f"({raised})" if with_expected and raised else "")
                self.setItem(row, column, item)
        lines = max(1 + _BAND_SIZE * (with_band + with_expected), 2 if inferred else 1)
        height = round(self.fontMetrics().height() * lines) + 3
        self.verticalHeader().setMinimumSectionSize(height)
        self.verticalHeader().setDefaultSectionSize(height)
        # Columns stay wide enough for the longest band, so the table scrolls and hides no digit.
        widest = f"{number(lower.max().max())}–{number(upper.max().max())}0"
        width = round(self.fontMetrics().horizontalAdvance(widest) * _BAND_SIZE)
        self.horizontalHeader().setMinimumSectionSize(width)


def table_text(
    ddf: pd.DataFrame, quantity: str, with_band: bool, with_expected: bool = False
) -> str:
    """The table as tab-separated text: the values, and then a block for each of the others."""
    titles = [
        quantity_names()[quantity],
        tr("Lower limit of the 90 % band"),
        tr("Upper limit of the 90 % band"),
        tr("Expected-probability value"),
    ]
    blocks = zip(titles, _grids(ddf, quantity))
    inferred, lines = set(ddf["duration_min"][is_inferred(ddf)]), []
    for title, grid in compress(blocks, [True, with_band, with_band, with_expected]):
        lines += ["", title, "\t".join([tr("Duration (min)"), *_period_names(grid)])]
        for minutes, values in grid.iterrows():
            basis = [tr("inferred")] if minutes in inferred else []
            lines.append("\t".join([f"{minutes:g}", *map(number, values), *basis]))
    return "\n".join(lines)


def _grids(ddf: pd.DataFrame, quantity: str) -> list[pd.DataFrame]:
    """The estimate, its limits and the expected value, each by duration and return period."""
    columns = ["depth_mm", "lower_mm", "upper_mm", "expected_mm"]
    wide = ddf.set_index(["duration_min", "return_period_yr"]).reindex(columns=columns)
    grids = [wide[column].unstack() for column in columns]
    if quantity == "depth":
        return grids
    return [grid.div(grid.index.to_numpy() / 60, axis="index") for grid in grids]


def _period_names(grid: pd.DataFrame) -> list[str]:
    return [tr("{years:g} yr", years=years) for years in grid.columns]


def duration_name(minutes: float, inferred: bool = False) -> str:
    if minutes > 60 and minutes % 60 == 0:
        hours = minutes / 60
        return tr("{hours:g} h\ninferred" if inferred else "{hours:g} h", hours=hours)
    return tr("{minutes:g} min\ninferred" if inferred else "{minutes:g} min", minutes=minutes)


class _Cell(QStyledItemDelegate):
    """The estimate, with its band and the expected value in smaller figures below it."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        box, centre = option.rect, Qt.AlignmentFlag.AlignCenter
        below = [text for text in (index.data(BAND), index.data(EXPECTED)) if text]
        split = round(box.height() / (1 + _BAND_SIZE * len(below)))
        font, ink = QFont(option.font), option.palette.color(QPalette.ColorRole.Text)
        painter.save()
        # The lower limit stays on the left in a language that runs from right to left.
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        painter.setFont(font)
        painter.setPen(ink)
        painter.drawText(QRect(box.x(), box.y() + 1, box.width(), split), centre, index.data())
        font.setPointSizeF(font.pointSizeF() * _BAND_SIZE)
        ink.setAlpha(165)
        painter.setFont(font)
        painter.setPen(ink)
        for at, text in enumerate(below):
            height = (box.height() - split) // len(below)
            top = box.y() + split - 1 + at * height
            painter.drawText(QRect(box.x(), top, box.width(), height + 1), centre, text)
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


def study_line(origin: Origin) -> str:
    """On one line whatever the study's name, since it is also pasted into spreadsheets."""
    return " ".join(tr("Study: {study}.", study=origin.label()).split())


def cautions_html(lines: Sequence[CautionLine]) -> str:
    """Each line in bold, with its full sentences."""
    translate, html = qgis_language(), ""
    for line in lines:
        text, sentences = translate(line.text), " ".join(map(translate, line.sentences))
        html += f"{_paragraph_start(text)}<b>{escape(text)}</b><br>{escape(sentences)}</p>"
    return html


def formula_html(formula: IdfFormula | None) -> str:
    if formula is None:
        return paragraphs([tr("A formula needs at least three durations.")])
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
    return f'<p dir="ltr" align="center"><big>{equation}</big></p>' + paragraphs(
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
        html_row(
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
    table = f'<table width="100%" cellpadding="2">{html_row("th", head)}{"".join(rows)}</table>'
    return paragraphs(region) + table


def notes_html(notes: Sequence[str], lines: Sequence[CautionLine] = ()) -> str:
    """The cautions, worst first, and then the other notes."""
    translate = qgis_language()
    others = [note for note in notes if not isinstance(note, CautionNote)]
    shown = [translate(text) for text in (abbreviations(" ".join(notes)), *others) if text]
    html = cautions_html(lines) + paragraphs(shown)
    return html or paragraphs([tr("There is nothing to note for this place.")])


def html_row(tag: str, cells: Iterable[object]) -> str:
    inner = "".join(f'<{tag} align="center">{escape(str(cell))}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"{_paragraph_start(text)}{escape(text)}</p>" for text in texts)


def _paragraph_start(text: str) -> str:
    return '<p dir="rtl">' if has_right_to_left(text) else "<p>"
