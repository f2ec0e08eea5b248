"""Rows of totals and statistics around a table's data, in whatever language they are labelled."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...errors import some_of
from ...language.messages import msg
from ..parsing.dates import is_year
from ..parsing.numbers import MISSING_WORDS
from ..parsing.stamp_shapes import looks_like_stamp, month_named
from ..parsing.text import folded, shown
from ..parsing.units import parse_duration
from ..sources.layout import is_value
from ..sources.raw import Cells, RawTable
from .columns import Columns
from .profiles import number_in

# The columns in which a row of data must have a number or a date.
_KEYS = {
    "series": ("date", "time", "year", "day", "day_of_year"),
    "maxima": ("year", "date"),
    "ddf": ("duration_min", "return_period_yr"),
    "published": ("duration_min", "return_period_yr"),
    "storms": ("end_min",),
}
# No summary has more rows than this.
_MOST_ROWS = 30
# Probabilities and reduced variates, which may head a DDF table's columns, stay below this.
_LARGEST_VARIATE = 8


def without_footers(columns: Columns) -> RawTable:
    """The table without its first and last rows, if words stand where their date or year should.

    Rows with the same labels between them, as under each station, go too.
    """
    table = columns.table
    is_design = "duration_min" in _KEYS.get(columns.kind, ())
    for role, keys in _key_columns(columns).items():
        is_key = is_year if role == "year" and is_year(keys.text(len(keys) // 2)) else _is_key
        top = range(min(len(table), _MOST_ROWS))
        head = _rows_before_data(keys, top, is_key)
        if is_design:
            # A last row such as "Daily" is a duration in other words, and must not be lost.
            rows = [row for row in head if _holds_variates(table, row)]
        else:
            rows = [*head, *_rows_before_data(keys, range(-1, -len(top) - 1, -1), is_key)]
        if not rows:
            continue
        labelled = [row for row in rows if _is_words(keys.text(row))]
        is_aside = np.isin(keys.codes, keys.codes[labelled])
        is_aside[rows] = True
        names = (
            f"{table.place(row)} ({shown(keys.text(row) or table.columns[0].text(row))})"
            for row in np.flatnonzero(is_aside).tolist()
        )
        columns.note(msg("Left out as comments or totals: {names}.", names=some_of(names, 4)))
        return table.take(~is_aside)
    return table


def _key_columns(columns: Columns) -> dict[str, Cells]:
    roles = _KEYS.get(columns.kind, ())
    found = {role: at for role in roles if (at := columns.likeliest(role)) is not None}
    if columns.kind == "series" and not found:
        stamped = (at for at in columns.free() if looks_like_stamp(columns.cells(at).text(0)))
        found = dict(zip(["date"], stamped))
    return {role: columns.cells(at) for role, at in found.items()}


def _rows_before_data(keys: Cells, rows: range, is_key: Callable[[str], bool]) -> list[int]:
    """These rows up to the first that has a key, if the one beside that is labelled in words.

    A mistyped year or date begins with a digit. It is left to be refused.
    """
    count = next((at for at, row in enumerate(rows) if is_key(keys.text(row))), 0)
    if not count:
        return []
    label = keys.text(rows[count - 1])
    # Merged cells leave keys blank all through a table, and a row of sums only at its end.
    is_sums = not label and rows.step < 0 and np.count_nonzero(keys.is_blank()) <= count <= 3
    return list(rows[:count]) if is_sums or _is_words(label) else []


def _is_key(text: str) -> bool:
    return is_value(text) or bool(parse_duration(text) or month_named(text))


def _is_words(text: str) -> bool:
    return folded(text) not in MISSING_WORDS and not text[0].isdigit() and not _is_key(text)


def _holds_variates(table: RawTable, row: int) -> bool:
    return not any(number_in(cells.text(row)) > _LARGEST_VARIATE for cells in table.columns)
