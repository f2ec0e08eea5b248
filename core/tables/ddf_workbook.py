"""A DDF table as a workbook: durations down the side, return periods across the top."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter

from ..errors import InputError
from ..language.catalogue import ENGLISH, Language
from ..language.messages import joined, msg
from ..language.page_parts import abbreviations, made_with
from ..progress import SILENT, Progress
from .adjustments import adjustment_notes, is_partial_duration, reduction_name, reductions_in
from .carried import WARNING, carried_notes, studies_in, study_label, study_notes, texts_of, worded
from .cautions import warnings_in
from .labels import SIMULATED_NOTE, is_simulated
from .schemas import check_ddf, curve_key
from .workbook import MOST_SHEET_ROWS, safe_cell, sheet_title

MOST_SITE_SHEETS = 200
_MOST_RETURN_PERIODS = 500
# Column: the name of its sheet, and its heading.
_QUANTITIES = {
    "depth_mm": (msg("Depth"), msg("Depth (mm)")),
    "intensity_mm_h": (msg("Intensity"), msg("Intensity (mm/h)")),
    "lower_mm": (msg("Lower limit"), msg("Lower limit of the 90 % band (mm)")),
    "upper_mm": (msg("Upper limit"), msg("Upper limit of the 90 % band (mm)")),
    "expected_mm": (msg("Expected"), msg("Expected-probability depth (mm)")),
}
_KEYS = {
    "site_id": msg("Site"),
    "duration_min": msg("Duration (min)"),
    "scenario": msg("Scenario"),
    "period": msg("Period"),
    "model": msg("Climate model"),
    "method": msg("Method"),
}
_CASES = {
    "scenario": msg("scenario"),
    "period": msg("period"),
    "model": msg("climate model"),
    "method": msg("method"),
}
_READING = (
    msg(
        "Rows are durations and columns are return periods. Intensity is depth divided by duration."
    ),
    msg("Cells show rounded values and hold the full ones. An empty cell was not in the table."),
)
_NAVY = "1F3A5F"


@dataclass(frozen=True)
class _Book:
    workbook: Workbook
    language: Language


def write_ddf_workbook(
    ddf: pd.DataFrame,
    path: str | Path,
    *,
    title: str = "",
    remarks: Sequence[str] = (),
    summary: pd.DataFrame | None = None,
    site_sheets: bool = True,
    progress: Progress = SILENT,
    language: Language = ENGLISH,
    study: str = "",
) -> list[str]:
    """Write a sheet for each quantity, and one to print for each site. Gives notes for the user.

    `remarks` go on the first sheet. `summary` is a table of the sites, and names them. `study`
    names the study more fully than the table does.
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"End the workbook's name with .xlsx, not {Path(path).name}.")
    grids = {} if ddf.empty and summary is not None else _grids(ddf)
    sites = list(ddf.site_id.unique())
    notes = carried_notes(ddf, study) if grids else []
    notes += adjustment_notes(ddf)
    if site_sheets and len(sites) > MOST_SITE_SHEETS:
        site_sheets = False
        notes.append(
            msg(
                "With more than {most_site_sheets} sites there is no sheet for each. Filter the "
                "sheets of depth and intensity by site.",
                most_site_sheets=MOST_SITE_SHEETS,
            )
        )
    banner = [SIMULATED_NOTE] if is_simulated(ddf, summary) else []
    label = study or study_label(studies_in(ddf))
    book = _Book(_new_book(language), language)
    try:
        lines = list(dict.fromkeys([*banner, *notes, *remarks]))
        _write_about(book, title or msg("Design rainfall"), grids, lines)
        if summary is not None:
            _write_summary(book, summary)
        for column in progress.part(0, 0.5).each(list(grids)):
            _write_quantity(book, column, grids[column], _marks(ddf, label), progress)
        names = _site_names(ddf if summary is None else summary)
        rows_of = ddf.groupby("site_id", sort=False)
        for site in progress.part(0.5, 1).each(sites if site_sheets else []):
            own = {column: grid.loc[[site]] for column, grid in grids.items()}
            rows = rows_of.get_group(site)
            closing = [
                *(
                    msg("Caution: {text}", text=worded(text))
                    for text in warnings_in(texts_of(rows, WARNING))
                ),
                *study_notes(study or study_label(studies_in(rows))),
            ]
            _write_site(book, str(site), names.get(site, ""), own, _marks(rows), closing)
    finally:
        # Only saving closes and removes the temporary files that hold the sheets.
        book.workbook.save(path)
    return notes


def _grids(ddf: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each quantity, rows of (site, scenario…, duration) in the table's order of sites."""
    key = curve_key(ddf)
    ddf = ddf.assign(**{name: ddf[name].astype(object).fillna("") for name in key[1:]})
    check_ddf(ddf)
    ddf = ddf.assign(
        intensity_mm_h=60 * ddf.depth_mm / ddf.duration_min,
        curve=ddf.groupby(key, sort=False).ngroup(),
    )
    rows = len(ddf.drop_duplicates(["curve", "duration_min"]))
    if rows > MOST_SHEET_ROWS - 3 or ddf.return_period_yr.nunique() > _MOST_RETURN_PERIODS:
        raise InputError("The DDF table is too large for a workbook. Select fewer sites or rows.")
    columns = [column for column in _QUANTITIES if column in ddf and ddf[column].notna().any()]
    index = ["curve", *key, "duration_min", "return_period_yr"]
    wide = ddf.set_index(index)[columns].unstack().sort_index().droplevel("curve")
    return {column: wide[column].sort_index(axis="columns") for column in columns}


def _marks(ddf: pd.DataFrame, study: str = "") -> list[str]:
    """A line for under a title, since a sheet is printed without the first one."""
    marks = [msg("Partial-duration return periods.")] if is_partial_duration(ddf) else []
    marks += [
        msg("Catchments have the areal reduction '{name}'.", name=reduction_name(name))
        for name in reductions_in(ddf)
    ]
    marks += study_notes(study)
    return [joined(marks)] if marks else []


def _site_names(table: pd.DataFrame) -> dict[Any, str]:
    pairs = zip(table.site_id, table.get("name", ()))
    return {site: name for site, name in pairs if isinstance(name, str) and name != site}


def _new_book(language: Language) -> Workbook:
    book = Workbook(write_only=True)
    rule = Border(bottom=Side("thin", color="D9DEE4"))
    looks: dict[str, dict[str, Any]] = {
        "title": {"font": Font("Calibri", 14, b=True, color=_NAVY)},
        "heading": {"font": Font("Calibri", 11, b=True, color=_NAVY)},
        "header": {
            "font": Font("Calibri", 11, b=True, color="FFFFFF"),
            "fill": PatternFill("solid", _NAVY),
            "alignment": Alignment("center", "center"),
        },
        "key": {"fill": PatternFill("solid", "EEF2F6"), "border": rule},
        "number": {"number_format": "0.0", "border": rule},
        "small number": {"number_format": "0.00", "border": rule},
        "prose": {"alignment": Alignment(vertical="top", wrap_text=True)},
    }
    looks["title"]["alignment"] = looks["heading"]["alignment"] = Alignment(
        "right" if language.right_to_left else "left"
    )
    looks["key"]["alignment"] = Alignment("center")
    for name, look in looks.items():
        book.add_named_style(NamedStyle(f"DDF {name}", **{"font": Font("Calibri", 11), **look}))
    return book


def _new_sheet(book: _Book, name: str, widths: Sequence[float]) -> Any:
    # Excel keeps the name "History" for itself.
    taken = [*book.workbook.sheetnames, "History"]
    sheet = book.workbook.create_sheet(sheet_title(book.language(name), taken))
    sheet.sheet_view.rightToLeft = book.language.right_to_left or None
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    for position, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(position)].width = min(width, 110)
    return sheet


def _cells(book: _Book, sheet: Any, look: str, *values: Any) -> list[Any]:
    cells = []
    for value in values:
        cell = safe_cell(sheet, book.language(value))
        cell = cell if hasattr(cell, "style") else WriteOnlyCell(sheet, cell)
        is_small = look == "number" and isinstance(cell.value, float) and cell.value < 1
        cell.style = "DDF small number" if is_small else f"DDF {look}"
        cells.append(cell)
    return cells


def _widths(keys: pd.DataFrame) -> list[int]:
    return [max(len(str(text)) for text in (name, *keys[name].unique())) + 6 for name in keys]


def _period_headers(grid: pd.DataFrame) -> list[str]:
    return [msg("{years:g} years", years=period) for period in grid.columns]


def _write_about(
    book: _Book, title: str, grids: Mapping[str, pd.DataFrame], remarks: Sequence[str]
) -> None:
    sheet = _new_sheet(book, msg("About"), [110])
    sheet.append(_cells(book, sheet, "title", title))
    sheet.append([])
    lines = [*remarks, *_READING]
    if not {"lower_mm", "upper_mm"} & set(grids):
        lines.append(msg("The table gives no uncertainty band."))
    key, language = abbreviations(" ".join([title, *lines])), book.language
    for line in filter(None, (key, *lines, made_with(language), language.caveat)):
        sheet.append(_cells(book, sheet, "prose", line))


def _write_summary(book: _Book, summary: pd.DataFrame) -> None:
    table = summary.drop(columns="geometry", errors="ignore")
    widths = [*_widths(table.iloc[:, :2]), *(len(name) + 4 for name in table.columns[2:])]
    sheet = _new_sheet(book, msg("Summary"), widths)
    sheet.freeze_panes = "C2"
    sheet.append(_cells(book, sheet, "header", *table.columns))
    for row in table.itertuples(index=False, name=None):
        sheet.append(
            [*_cells(book, sheet, "key", *row[:2]), *_cells(book, sheet, "number", *row[2:])]
        )


def _write_quantity(
    book: _Book, column: str, grid: pd.DataFrame, marks: Sequence[str], progress: Progress
) -> None:
    name, heading = _QUANTITIES[column]
    keys = grid.index.to_frame(index=False)
    headers = [_KEYS.get(key, key.capitalize()) for key in keys]
    sheet = _new_sheet(
        book,
        name,
        [
            *_widths(keys.set_axis(list(map(book.language, headers)), axis="columns")),
            *[13] * grid.shape[1],
        ],
    )
    sheet.freeze_panes = f"{get_column_letter(keys.shape[1] + 1)}4"
    sheet.auto_filter.ref = f"A3:{get_column_letter(keys.shape[1] + grid.shape[1])}{len(grid) + 3}"
    sheet.print_title_rows = "1:3"
    sheet.append(
        _cells(
            book, sheet, "title", msg("{heading}, by duration and return period", heading=heading)
        )
    )
    sheet.append(_cells(book, sheet, "heading", *marks))
    sheet.append(_cells(book, sheet, "header", *headers, *_period_headers(grid)))
    for key, *values in grid.itertuples(name=None):
        progress.check()
        sheet.append([*_cells(book, sheet, "key", *key), *_cells(book, sheet, "number", *values)])


def _write_site(
    book: _Book,
    site: str,
    name: str,
    grids: Mapping[str, pd.DataFrame],
    marks: Sequence[str],
    closing: Sequence[str],
) -> None:
    depths = grids["depth_mm"]
    sheet = _new_sheet(book, site, [16, 10, *[11] * depths.shape[1]])
    sheet.append(_cells(book, sheet, "title", f"{site}: {name}" if name else site))
    if marks:
        sheet.append(_cells(book, sheet, "heading", *marks))
    curves = depths.index.droplevel("duration_min")
    for curve in curves.unique():
        rows = curves.isin([curve])
        periods = depths[rows].notna().any().to_numpy()
        labels = zip(curves.names[1:], curve[1:])
        cases = (
            msg("{label} {value}", label=_CASES.get(column, column), value=value)
            for column, value in labels
            if value != ""
        )
        scenario = joined(cases, ", ")
        for column, grid in grids.items():
            block = grid.loc[rows, periods]
            if block.isna().all(axis=None):
                continue
            heading = _QUANTITIES[column][1]
            sheet.append([])
            sheet.append(
                _cells(
                    book,
                    sheet,
                    "heading",
                    msg("{label}: {value}", label=heading, value=scenario) if scenario else heading,
                )
            )
            sheet.append(
                _cells(
                    book,
                    sheet,
                    "header",
                    msg("Duration (min)"),
                    msg("(h)"),
                    *_period_headers(block),
                )
            )
            for (*_, minutes), *values in block.itertuples(name=None):
                side = _cells(book, sheet, "key", minutes, round(minutes / 60, 2))
                sheet.append([*side, *_cells(book, sheet, "number", *values)])
    if closing:
        sheet.append([])
    for line in closing:
        sheet.append(_cells(book, sheet, "heading", line))
