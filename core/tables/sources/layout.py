"""Finding the header among titles, and the data among blank rows and footers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from ...errors import InputError, some_of
from ...language.messages import msg
from ..options import ReadOptions, setting
from ..parsing.dates import is_year
from ..parsing.headers import read_header
from ..parsing.numbers import MISSING_WORDS, readings
from ..parsing.stamp_shapes import looks_like_stamp, month_named
from ..parsing.text import cell_text, folded, shown
from ..parsing.units import MINUTES, RAIN_UNITS, unit_named
from .raw import Cells, RawTable

Row = Sequence[str]
TOP_ROWS = 200
_SUMMARY = re.compile(
    r"(?:grand )?(?:total|sum|mean|average|avg|max|maximum|min|minimum|median|count|sd|std|"
    r"st(?:d|andard)?\.? ?dev(?:iation|\.)?|cv|skew(?:ness)?|جمع(?: کل)?|مجموع|میانگین|متوسط|"
    r"حداکثر|حداقل|بیشینه|کمینه|انحراف معیار|تعداد):?"
)
# USGS writes 5s, 20d and 14n under its header, which are not durations.
_FIELD_WIDTH = re.compile(r"\d+[sdn]")
_ANGLE_MARKS = {**dict.fromkeys("'′’", "min"), **dict.fromkeys('"″”', "sec")}
_RULE = re.compile(r"[-=_*+`: ]{3,}|-+")


@dataclass(frozen=True)
class Layout:
    """`headers` is empty for a table without any. `score` counts the headers recognised."""

    headers: tuple[str, ...]
    first_data_row: int
    title_rows: int
    score: int
    notes: tuple[str, ...] = ()
    header_row: str = "0"
    above: Sequence[Row] = ()


def find_layout(top: Sequence[Row], options: ReadOptions) -> Layout:
    """The layout of a table whose first rows are `top`."""
    layout = _best_layout(top, options)
    return replace(layout, above=top[: layout.first_data_row])


def _best_layout(top: Sequence[Row], options: ReadOptions) -> Layout:
    chosen = {folded(header) for header in options.columns.values()}
    if (given := options.header_rows()) is not None:
        first, last = given
        if last >= len(top):
            raise InputError(f"{setting('header_row')}: no rows of data were found below {last}.")
        return _headed(top, first - 1, chosen, two_rows=last > first) if first else _bare(top, 0)
    widths = [sum(map(bool, row)) for row in top]
    usual = Counter(width for width in widths if width > 1).most_common(1)
    least = max(2, (usual[0][0] + 1) // 2) if usual else 1
    layouts = {}
    for i, width in enumerate(widths):
        two_rows = width > 0 and _has_sub_headers(top, i)
        if width < min(least, 2) and not (two_rows and (not top[i][0] or _score(top[i], chosen))):
            continue
        layout = _headed(top, i, chosen, two_rows=two_rows)
        if sum(map(bool, layout.headers)) >= least:
            layouts[i] = layout
    if not layouts:
        return _bare(top, 0)
    wide = list(layouts)
    best = max(wide, key=lambda i: (*_merit(top, layouts[i]), -i))
    if layouts[best].score and not _follows_data(top, wide, best):
        return layouts[best]
    # With no known name to go by, the header is the first full row that its columns do not fit.
    data = next((i for i in wide if _is_data(top[i]) and not _heads_numbers(top, i)), None)
    above = [i for i in wide if data is None or i < data]
    if not above:
        return layouts[wide[0]] if layouts[wide[0]].score else _bare(top, wide[0])
    return layouts[max(above, key=lambda i: (sum(map(bool, layouts[i].headers)), -i))]


def _merit(top: Sequence[Row], layout: Layout) -> tuple[bool, int, int]:
    """A header has a cell for each column of the rows below it; then known names count."""
    width = max((at for at, text in enumerate(layout.headers, 1) if text), default=0)
    below = [row for row in top[layout.first_data_row :][:30] if any(row)]
    fitting = sum(len(row) >= width - 1 and not any(row[width + 1 :]) for row in below)
    return (
        layout.score > 0 and 2 * fitting > len(below),
        layout.score,
        sum(map(bool, layout.headers)),
    )


def _bare(top: Sequence[Row], first_data_row: int) -> Layout:
    return Layout((), first_data_row, first_data_row, 0)


def _headed(top: Sequence[Row], row: int, chosen: set[str], *, two_rows: bool) -> Layout:
    """The layout whose header begins in this row, and takes in the rows of units below it."""
    headers, end, title_rows = list(top[row]), row + 1, row
    if two_rows:
        lower = min(_next_row(top, row), len(top) - 1)
        headers, end = _joined(top[row], top[lower]), lower + 1
        if row and not headers[0] and any(top[row - 1][:1]) and _score(top[row - 1][:1], chosen):
            headers[0] = top[row - 1][0]
        if _score(top[lower], chosen):
            # The upper row may be a title after all.
            title_rows += 1
    header_row = f"{row + 1}-{end}" if two_rows else str(end)
    # A word of the data, such as "north", may be a known header too. It recurs in the next row.
    below = top[end] if end < len(top) and any(map(is_value, top[end])) else ()
    own = ["" if text in below[at : at + 1] else text for at, text in enumerate(headers)]
    score, notes = _score(own, chosen), []
    while score and (at := _next_row(top, end - 1)) < min(len(top), row + 5):
        if not _describes_columns(top, at):
            break
        end = at
        units = [*top[end], *[""] * len(headers)]
        headers = [
            f"{h} ({u.strip('()[]')})" if unit_named(u) else h for h, u in zip(headers, units)
        ]
        if not any(map(unit_named, units)):
            notes.append(
                msg("Row {row} holds no numbers, and was read as part of the header.", row=end + 1)
            )
        end += 1
    if score and (naming := _row_that_names_the_rows(top, end, chosen)) is not None:
        headers[0], end = top[naming][0], naming + 1
        notes.append(msg("Row {row} names the first column, and ends the header.", row=end))
    return Layout(tuple(headers), end, title_rows, score, tuple(notes), header_row)


def _row_that_names_the_rows(top: Sequence[Row], first: int, chosen: set[str]) -> int | None:
    """pandas names the rows on a line of its own, below any further lines that head the columns."""
    lines = [at for at in range(first, min(first + 8, len(top))) if any(top[at])]
    for at, below in zip(lines[:3], lines[1:]):
        if is_value(top[at][0]):
            break
        if _score(top[at][:1], chosen) and not any(top[at][1:]) and is_value(top[below][0]):
            return at
    return None


def _next_row(top: Sequence[Row], row: int) -> int:
    """The next row that is not blank, or else the end."""
    return next((at for at in range(row + 1, len(top)) if any(top[at])), len(top))


def _has_sub_headers(top: Sequence[Row], row: int) -> bool:
    """Whether a label in this row spans several cells of the next, which is not data."""
    lower = _next_row(top, row)
    if (data := _next_row(top, lower)) >= len(top) or any(map(is_value, top[row])):
        return False
    cells = [c for c in zip_longest(top[row], top[lower], top[data], fillvalue="") if any(c)]
    is_spanned = any(
        under and over in ("", left[0]) for left, (over, under, _) in zip(cells, cells[1:])
    )
    _, first, below = cells[0]
    return is_spanned and (read_header(first).is_known if first else bool(below))


def _joined(upper: Row, lower: Row) -> list[str]:
    """One header from a label that may span several columns, and the cell below it."""
    headers, label = [], ""
    for over, under in zip_longest(upper, lower, fillvalue=""):
        label = over or (label if under else "")
        under = _ANGLE_MARKS.get(under, under)
        group, own = read_header(label), read_header(under)
        if not under or not label or under == label:
            text = under or label
        elif group.is_known and unit_named(under) and (not own.is_known or _is_angle(label)):
            text = f"{label} ({under.strip('()[]')})"
        elif (both := read_header(f"{label} {under}")).is_known and not both.unit:
            text = f"{label} {under}"
        else:
            text = under
            if is_value(under) and group.rank("duration_min") is not None and group.unit in MINUTES:
                text += f" {group.unit}"
            if own.duration and group.is_intensity:
                text = f"intensity {text}"
            if group.is_known and group.unit in RAIN_UNITS and own.unit not in RAIN_UNITS:
                text += "" if is_year(under) or month_named(under) else f" ({group.unit})"
        headers.append(text)
    return headers


def _is_angle(header: str) -> bool:
    return any(read_header(header).rank(axis) is not None for axis in ("lon", "lat"))


def _describes_columns(top: Sequence[Row], row: int) -> bool:
    """A row of units, or of other words above columns that otherwise hold numbers."""
    filled = {at: text for at, text in enumerate(top[row]) if folded(text) not in MISSING_WORDS}
    units = [text for text in top[row] if unit_named(text)]
    if any(map(is_value, filled.values())):
        return False
    if 2 * len(units) >= len(filled) or all(t[0] + t[-1] in ("()", "[]") for t in filled.values()):
        return True
    if all(map(_FIELD_WIDTH.fullmatch, top[row])):
        return True
    # A station whose numbers are all unknown has a name of the same kind as the others.
    below = top[row + 1 : row + 6]
    return all(any(len(r) > at and is_value(r[at]) for r in below) for at in filled)


def _heads_numbers(top: Sequence[Row], row: int) -> bool:
    """A header such as "Storm, 15, 30, 60": words above a column of dates or numbers."""
    first, below = top[row][0], [r[0] for r in top[row + 1 : row + 6] if any(r)]
    is_word = folded(first) not in MISSING_WORDS and not any(map(str.isdigit, first))
    # Further lines of the header, such as the chances of a DDF table, may come first.
    return is_word and bool(below) and all(map(is_value, below[2:] or below))


def _score(row: Row, chosen: set[str]) -> int:
    if all(map(_FIELD_WIDTH.fullmatch, row)) and any(text[-1] in "sn" for text in row):
        return 0
    words = {text for text in row if text and not is_value(text)}
    named = sum(folded(text) in chosen or read_header(text).is_known for text in words)
    spans = sum(
        bool(read_header(text).duration or read_header(text).return_period or month_named(text))
        for text in words
    )
    # Among numbers, a short word such as T is more likely a mark than a header.
    if named and (not is_value(row[0]) or (len(words) == 1 and min(map(len, words)) > 2)):
        return named + spans
    return named + spans if named + spans > 1 and not _is_data(row) else 0


def _follows_data(top: Sequence[Row], wide: list[int], header: int) -> bool:
    """Whether a header-like row is only a row of the data, or a footer."""
    before = [i for i in wide if i < header]
    same_width = [i for i in before if len(top[i]) >= len(top[header]) > 2 and all(top[i][:3])]
    return (header == wide[-1] and bool(before)) or sum(_is_data(top[i]) for i in same_width) > 2


@lru_cache(maxsize=8192)
def is_value(text: str) -> bool:
    """A number, a date, a time or a water year."""
    return any(map(str.isdigit, text)) and bool(
        readings(text) or looks_like_stamp(text) or is_year(text)
    )


def _is_data(row: Row) -> bool:
    filled = [text for text in row if folded(text) not in MISSING_WORDS]
    return bool(filled) and 2 * sum(map(is_value, filled)) >= len(filled)


def under_header(
    name: str, layout: Layout, columns: Sequence[Cells], rows: np.ndarray, stem: str
) -> RawTable:
    """The table of these data rows, without columns that have neither header nor cells."""
    headers = [*layout.headers, *[""] * len(columns)]
    kept = [i for i, cells in enumerate(columns) if headers[i] or not cells.is_blank().all()]
    return RawTable(
        name,
        tuple(headers[i] or f"column {i + 1}" for i in kept),
        tuple(columns[i] for i in kept),
        rows,
        stem,
        title=" | ".join(text for row in layout.above[: layout.title_rows] for text in row if text),
        has_header=bool(layout.headers),
        notes=layout.notes,
        above=tuple(tuple(row[i] if i < len(row) else "" for i in kept) for row in layout.above),
        header_row=layout.header_row,
    )


def only_data(table: RawTable) -> RawTable:
    """Without blank rows, repeats of the header, comments, footers and rows of totals."""
    if not table.columns or not len(table):
        return table
    filled = np.zeros(len(table), dtype=np.int16)
    for column in table.columns:
        filled += ~column.is_blank()
    if table.geometry is not None:
        return table
    first = table.columns[0]
    left_out: list[str] = []
    for header, column in list(zip(table.headers, table.columns))[1:]:
        if read_header(header).rank("year") is not None:
            for row in np.flatnonzero(column.map(_is_summary, bool)).tolist():
                left_out.append(f"{table.place(row)} ({shown(column.text(row))})")
                filled[row] = 0
    for row in _rows_starting_with_words(table, filled):
        text = first.text(row)
        cells = [folded(column.text(row)) for column in table.columns]
        if _repeats_header(cells, table.headers) or all(map(_RULE.fullmatch, filter(None, cells))):
            filled[row] = 0
        elif _is_aside(table, row, text, int(filled[row])):
            left_out.append(f"{table.place(row)} ({shown(text)})")
            filled[row] = 0
    if left_out:
        table = table.noting(
            msg("Left out as comments or totals: {names}.", names=some_of(left_out, 4))
        )
    return table if filled.all() else table.take(filled > 0)


def _is_summary(value: object) -> bool:
    return bool(_SUMMARY.fullmatch(folded(cell_text(value))))


def _rows_starting_with_words(table: RawTable, filled: np.ndarray) -> np.ndarray:
    first = table.columns[0]
    if first.values.dtype.kind == "f":
        return np.array([], dtype=int)
    if first.values.dtype.kind == "S":
        initial = first.values.astype("S1")
        return np.flatnonzero(((initial < b"0") | (initial > b"9"))[first.codes] & (filled > 0))
    header = folded(table.headers[0])

    def is_suspect(value: object) -> bool:
        words = folded(cell_text(value))
        repeats = bool(words) and header.startswith(words)
        return repeats or words[:1] == "#" or bool(_SUMMARY.fullmatch(words) or _RULE.match(words))

    is_alone = (filled == 1) & ~first.is_blank() & (len(table.columns) > 1)
    return np.flatnonzero(first.map(is_suspect, bool) | is_alone)


def _repeats_header(cells: list[str], headers: tuple[str, ...]) -> bool:
    alike = [bool(c) and folded(header).startswith(c) for c, header in zip(cells, headers) if c]
    return len(alike) >= min(2, len(headers)) and all(alike)


def _is_aside(table: RawTable, row: int, text: str, filled: int) -> bool:
    words = folded(text)
    if words.startswith("#") and (filled == 1 or words[1:2] in " #"):
        return True
    if _SUMMARY.fullmatch(words):
        # A station may be called Max, and a scenario Mean.
        codes = table.columns[0].codes
        if len(words) > len("max") and np.count_nonzero(codes == codes[row]) == 1:
            return True
        return not any(
            column.text(row) and _names_a_time_or_place(header)
            for header, column in zip(table.headers[1:], table.columns[1:])
        )
    is_sentence = " " in words and not words[0].isdigit() and not looks_like_stamp(text)
    return filled == 1 and len(table.columns) > 1 and is_sentence


def _names_a_time_or_place(header: str) -> bool:
    names = ("year", "date", "time", "lon", "x", "end_min", "return_period_yr")
    return any(read_header(header).rank(name) is not None for name in names)


def with_header_found(table: RawTable, options: ReadOptions) -> RawTable:
    """For a layer whose fields are a title or Field1, Field2, and whose header is a row."""
    if table.geometry is not None or not len(table) or not table.columns:
        return table
    names = [re.sub(r"(?i)^(field_?|unnamed: )\d+$", "", header) for header in table.headers]
    if all(names):
        return table
    rows = [[cells.text(i) for cells in table.columns] for i in range(min(len(table), TOP_ROWS))]
    # Fields that GDAL has only numbered are no row of the sheet, and name nothing.
    named = [names] if any(names) else []
    layout = find_layout([*named, *rows], options)
    is_doubtful = layout.headers and layout.score < 2 and not options.header_row
    is_in_fields = layout.first_data_row == 0 or (layout.first_data_row == 1 and layout.headers)
    if named and (is_doubtful or is_in_fields):
        return table
    body = table.take(np.arange(layout.first_data_row - len(named), len(table)))
    found = under_header(table.name, layout, body.columns, body.rows, table.stem)
    found = replace(found, row_word=table.row_word, to_wgs84=table.to_wgs84, notes=table.notes)
    return replace(found, is_sample=table.is_sample)
