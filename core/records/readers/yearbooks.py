"""Yearbook pages, with months, days or hours across, turned into one value a row."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..parsing.dates import day_numbers
from ..parsing.numbers import readings
from ..parsing.stamp_shapes import month_named
from ..parsing.text import cell_text, folded
from ..sources.raw import Cells
from .columns import Columns
from .stamps import years_and_months
from .values import complete_numbers

_DAY = re.compile(r"(?:d|day|روز|p|val|value)?[ _]?(\d\d?)")
_HOUR = re.compile(r"(?:h|hr|hour|ساعت)?[ _]?(\d\d?)(?::00(?::00)?| ?h)?")


def as_one_value_a_row(columns: Columns) -> Columns:
    """The table itself, unless it is such a page."""
    if not columns.table.has_header:
        return columns

    def has(name: str) -> bool:
        return bool(columns.candidates(name)) or name in columns.options.columns

    headers = dict(enumerate(map(folded, columns.table.headers)))
    months = {at: text for at, text in headers.items() if month_named(text)}
    if len(months) >= 6 and has("day"):
        return _without_absent_days(_melted(columns, months, "month"))
    days = {at: match[1] for at, text in headers.items() if (match := _DAY.fullmatch(text))}
    if len(days) >= 28 and has("month") and not has("day"):
        return _without_absent_days(_melted(columns, days, "day"))
    hours = {at: int(match[1]) for at, text in headers.items() if (match := _HOUR.fullmatch(text))}
    is_day = sorted(hours.values()) in (list(range(24)), list(range(1, 25)))
    if (
        is_day
        and not has("hour")
        and ":" not in "".join(_first_row(columns)).replace(" 00:00:00", "")
    ):
        # Hours 0 to 23 are named by their starts, and hours 1 to 24 by their ends.
        late = (min(hours.values()) == 0) - (columns.options.stamp == "start")
        return _melted(columns, {at: f"{hour + late}:00" for at, hour in hours.items()}, "hour")
    return columns


def _first_row(columns: Columns) -> list[str]:
    return [cells.text(0) for cells in columns.table.columns]


def _melted(columns: Columns, across: dict[int, str], name: str) -> Columns:
    table = columns.table
    keys = ("station_id", "year", "month", "day", "date")
    kept = [at for key in keys if key != name and (at := columns.find(key)) is not None]
    rows = np.tile(np.arange(len(table)), len(across))
    labels = Cells(
        np.array(list(across.values()), object), np.repeat(range(len(across)), len(table))
    )
    long = replace(
        table,
        headers=(*(table.headers[at] for at in kept), name, "rain"),
        columns=(
            *(columns.complete(at).take(rows) for at in kept),
            labels,
            Cells.joined([table.columns[at] for at in across]),
        ),
        rows=table.rows[rows],
        geometry=None,
    )
    chosen = {key: str(kept.index(at) + 1) for key in keys if (at := columns.chosen(key)) in kept}
    melted = Columns(long, replace(columns.options, columns=chosen))
    melted.note(f"The {name}s were read across the columns.")
    return melted


def _without_absent_days(columns: Columns) -> Columns:
    """A page has a cell for 31 February; one that holds rain is left to be refused."""
    probe = Columns(columns.table, columns.options)
    year, month, is_solar = years_and_months(
        probe, probe.need("year", "years"), probe.need("month", "months")
    )
    day = complete_numbers(probe, probe.need("day", "days")).astype(int)
    exists = day_numbers(year, month, day, is_solar) < day_numbers(year, month + 1, 1, is_solar)
    is_wet = columns.table.columns[-1].map(
        lambda value: any(0 < number < 999 for number in readings(cell_text(value)).values()), bool
    )
    order = np.lexsort((day, month, year))
    columns.table = columns.table.take(order[(exists | is_wet)[order]])
    return columns
