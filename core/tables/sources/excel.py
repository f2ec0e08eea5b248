"""The sheets of an .xlsx workbook."""

from __future__ import annotations

import io
import math
import re
import warnings
import zipfile
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, some_of
from ...progress import Progress
from ..options import ALL_SHEETS, ReadOptions
from ..parsing.text import folded
from ..stops import ReadingStop
from .layout import TOP_ROWS, find_layout, under_header
from .raw import Cells, RawTable, check_size

_DAMAGED = (KeyError, OSError, SyntaxError, TypeError, ValueError, zipfile.BadZipFile)
_PADDED = re.compile(r"0{2,}")


def visible_sheets(path: Path) -> tuple[str, ...]:
    """The names of a workbook's sheets, without reading them; none for any other file."""
    from openpyxl.packaging.workbook import WorkbookPackage
    from openpyxl.xml.functions import fromstring

    try:
        with zipfile.ZipFile(path) as archive:
            book = WorkbookPackage.from_tree(fromstring(archive.read("xl/workbook.xml")))
    except _DAMAGED:
        return ()
    return tuple(sheet.name for sheet in book.sheets if sheet.state in ("visible", None))


def read_sheets(
    data: bytes,
    name: str,
    stem: str,
    options: ReadOptions,
    progress: Progress,
    most_cells: float = math.inf,
) -> list[RawTable]:
    """The chosen sheet, or else every visible sheet that has cells, up to `most_cells` of each."""
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            # It warns of styles and extensions, which do not bear on the values.
            warnings.simplefilter("ignore", UserWarning)
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = _chosen(book.worksheets, name, options.sheet)
            grids = {sheet.title: _columns(sheet, name, progress, most_cells) for sheet in sheets}
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(
            f"{name} is not an .xlsx workbook that can be read. Unpack it if it is an archive, or "
            "save it again as .xlsx or CSV."
        ) from error
    tables = []
    for title, columns in grids.items():
        if all(cells.is_blank().all() for cells in columns):
            continue
        count = len(columns[0])
        top = [[cells.text(row) for cells in columns] for row in range(min(count, TOP_ROWS))]
        layout = find_layout(top, options)
        body = [cells.take(slice(layout.first_data_row, None)) for cells in columns]
        rows = np.arange(layout.first_data_row, count) + 1
        is_named = len(grids) > 1 or (len(book.worksheets) > 1 and options.sheet)
        label = f"{name}, sheet '{title}'" if is_named else name
        table = under_header(label, layout, body, rows, title if is_named else stem)
        tables.append(replace(table, sheet=title, is_sample=count * len(columns) > most_cells))
    if not tables:
        raise InputError(f"{name} has no rows of data.")
    return tables


def _chosen(sheets: list[Any], name: str, wanted: str) -> list[Any]:
    if wanted in ("", ALL_SHEETS):
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    found = [sheet for sheet in sheets if folded(sheet.title) == folded(wanted)]
    if not found:
        titles = [sheet.title for sheet in sheets]
        raise ReadingStop(
            f"{name} has no sheet '{wanted}'. Its sheets are {some_of(titles)}.",
            [{"sheet": title} for title in titles],
        )
    return found


def _columns(sheet: Any, name: str, progress: Progress, most_cells: float) -> list[Cells]:
    expected = sheet.max_row or 0
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows: list[list[Any]] = []
    width = 0
    for row in sheet.iter_rows():
        if len(rows) % 2000 == 0:
            progress.report(len(rows) / max(expected, len(rows) + 1))
        values = [_value(cell) for cell in row]
        while values and values[-1] is None:
            values.pop()
        width = max(width, len(values))
        check_size(name, len(rows), width)
        rows.append(values)
        if len(rows) * width > most_cells:
            break
    return [Cells.of(list(column)) for column in zip_longest(*rows)]


def _value(cell: Any) -> Any:
    """The value, with the leading zeros that the sheet shows on a code."""
    value = cell.value
    if isinstance(value, int) and _PADDED.fullmatch(cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return value
