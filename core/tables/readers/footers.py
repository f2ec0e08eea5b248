"""Rows of totals and statistics under a table, in whatever language they are labelled."""

from __future__ import annotations

import numpy as np

from ...errors import some_of
from ...language.messages import msg
from ..parsing.numbers import MISSING_WORDS
from ..parsing.stamp_shapes import looks_like_stamp, month_named
from ..parsing.text import cell_text, folded, shown
from ..parsing.units import parse_duration
from ..sources.layout import is_value
from ..sources.raw import Cells, RawTable
from .columns import Columns

# The columns in which a row of data must have a number or a date.
_KEYS = {
    "series": ("date", "time", "year", "day", "day_of_year"),
    "maxima": ("year", "date", "duration_min"),
    "ddf": ("duration_min", "return_period_yr"),
    "published": ("duration_min", "return_period_yr"),
    "storms": ("end_min",),
}
# No summary has more statistics than this.
_MOST_ROWS = 15


def without_footers(columns: Columns) -> RawTable:
    """The table without the last rows, if words stand where their date, year or duration should.

    Rows with the same labels higher up, as under each station, go too.
    """
    table = columns.table
    for cells in _key_columns(columns):
        last = len(table)
        while last > max(len(table) - _MOST_ROWS, 1) and _label(table, cells, last - 1):
            last -= 1
        if last == len(table) or not _is_key(cells.text(last - 1)):
            continue
        is_footer = np.arange(len(table)) >= last
        is_footer |= np.isin(cells.codes, cells.codes[last:]) & ~cells.is_blank()
        rows = np.flatnonzero(is_footer).tolist()
        names = (f"{table.place(row)} ({shown(_label(table, cells, row))})" for row in rows)
        columns.note(msg("Left out as comments or totals: {names}.", names=some_of(names, 4)))
        return table.take(~is_footer)
    return table


def _key_columns(columns: Columns) -> list[Cells]:
    found = [
        at
        for role in _KEYS.get(columns.kind, ())
        for at in (columns.position_of_chosen(role), *columns.candidates(role)[:1])
        if at is not None
    ]
    if columns.kind == "series" and not found:
        found = [at for at in columns.free() if looks_like_stamp(columns.cells(at).text(0))][:1]
    return [columns.cells(at) for at in found]


def _is_key(text: str) -> bool:
    return is_value(text) or bool(parse_duration(text) or month_named(text))


def _label(table: RawTable, keys: Cells, row: int) -> str:
    """The words in the key's place, or in a first column that has them nowhere else; or ""."""
    text = keys.text(row)
    first = table.columns[0]
    if not text and np.count_nonzero(first.codes == first.codes[row]) == 1:
        text = first.text(row)
    letters = sum(map(str.isalpha, text))
    # A mistyped year or date has more digits than letters, and is refused, not left out.
    is_words = letters > sum(map(str.isdigit, text)) and folded(text) not in MISSING_WORDS
    return cell_text(text) if is_words and not _is_key(text) else ""
