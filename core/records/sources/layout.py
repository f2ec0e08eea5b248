"""Finding the header among titles, and the data among blank rows and footers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import some_of
from ..options import ReadOptions
from ..parsing.headers import read_header
from ..parsing.numbers import MISSING_WORDS, readings
from ..parsing.stamp_shapes import looks_like_stamp, month_named
from ..parsing.text import cell_text, folded, shown
from ..parsing.units import unit_named
from .raw import Cells, RawTable

TOP_ROWS = 200
_SUMMARY = re.compile(
    r"(?:grand )?(?:total|sum|mean|average|avg|max|maximum|min|minimum|median|count|sd|std|"
    r"st(?:d|andard)?\.? ?dev(?:iation|\.)?|cv|skew(?:ness)?|جمع(?: کل)?|مجموع|میانگین|متوسط|"
    r"حداکثر|حداقل|بیشینه|کمینه|انحراف معیار|تعداد):?"
)
_RULE = re.compile(r"[-=_*+`: ]{3,}|-+")


@dataclass(frozen=True)
class Layout:
    """`headers` is empty for a table without any. `score` counts the headers recognised."""

    headers: tuple[str, ...]
    first_data_row: int
    title: str
    score: int


def find_layout(top: Sequence[Sequence[str]], options: ReadOptions) -> Layout:
    """The layout of a table whose first rows are `top`."""
    widths = [sum(map(bool, row)) for row in top]
    usual = Counter(width for width in widths if width > 1).most_common(1)
    least = max(2, (usual[0][0] + 1) // 2) if usual else 1
    chosen = {folded(header) for header in options.columns.values()}
    candidates = [i for i, width in enumerate(widths) if width >= min(least, 2)]
    if not candidates:
        return Layout((), 0, "", 0)
    scores = {i: _score(top[i], chosen) for i in candidates}
    wide = [i for i in candidates if widths[i] >= least]
    header = max(wide, key=lambda i: (scores[i], widths[i], -i))
    if not scores[header] or _follows_data(top, wide, header):
        header = wide[0]
        if _is_data(top[header]) and not scores[header]:
            return Layout((), header, _title(top[:header]), 0)
    headers, first_data_row = list(top[header]), header + 1
    above = top[header - 1] if header else ()
    if any(not text and over for text, over in zip(headers, above)) and widths[header - 1] > 1:
        # Merged cells leave the first columns' names in the row above.
        headers = [text or over for text, over in zip(headers, [*above, *[""] * len(headers)])]
    below = top[first_data_row] if first_data_row < len(top) else ()
    if any(below) and _is_unit_row(below):
        units = [*below, *[""] * len(headers)]
        headers = [
            f"{h} ({u.strip('()[]')})" if unit_named(u) else h for h, u in zip(headers, units)
        ]
        first_data_row += 1
    return Layout(tuple(headers), first_data_row, _title(top[:header]), scores[header])


def _score(row: Sequence[str], chosen: set[str]) -> int:
    words = {text for text in row if text and not _is_value(text)}
    named = sum(folded(text) in chosen or read_header(text).is_known for text in words)
    spans = sum(
        bool(read_header(text).duration or read_header(text).return_period or month_named(text))
        for text in words
    )
    if named and not _is_value(row[0]):
        return named + spans
    return named + spans if named + spans > 1 and not _is_data(row) else 0


def _follows_data(top: Sequence[Sequence[str]], wide: list[int], header: int) -> bool:
    """Whether a header-like row is only a row of the data, or a footer."""
    before = [i for i in wide if i < header]
    same_width = [i for i in before if len(top[i]) >= len(top[header]) > 2 and all(top[i][:3])]
    return (header == wide[-1] and bool(before)) or sum(_is_data(top[i]) for i in same_width) > 2


def _is_value(text: str) -> bool:
    return any(map(str.isdigit, text)) and bool(readings(text) or looks_like_stamp(text))


def _is_data(row: Sequence[str]) -> bool:
    filled = [text for text in row if folded(text) not in MISSING_WORDS]
    return bool(filled) and 2 * sum(map(_is_value, filled)) >= len(filled)


def _is_unit_row(row: Sequence[str]) -> bool:
    filled = [text for text in row if text.strip("-")]
    units = [text for text in filled if unit_named(text)]
    has_number = any(map(_is_value, filled))
    is_enclosed = all(text[0] + text[-1] in ("()", "[]") for text in filled)
    return not has_number and (is_enclosed or 2 * len(units) >= len(filled))


def _title(rows: Sequence[Sequence[str]]) -> str:
    return " ".join(text for row in rows for text in row if text)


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
        title=layout.title,
        has_header=bool(layout.headers),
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
    left_out = []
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
        elif _is_aside(table, row, text, filled[row]):
            left_out.append(f"{table.place(row)} ({shown(text)})")
            filled[row] = 0
    if left_out:
        table = table.noting(f"Left out as comments or totals: {some_of(left_out, 4)}.")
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
    if _score(names, {folded(header) for header in options.columns.values()}) >= 2:
        return table
    rows = [[cells.text(i) for cells in table.columns] for i in range(min(len(table), TOP_ROWS))]
    layout = find_layout([names, *rows], options)
    if layout.first_data_row == 0 or (layout.headers and layout.score < 2) or all(names):
        return table
    body = table.take(np.arange(layout.first_data_row - 1, len(table)))
    found = under_header(table.name, layout, body.columns, body.rows, table.stem)
    return replace(found, row_word=table.row_word, to_wgs84=table.to_wgs84, notes=table.notes)
