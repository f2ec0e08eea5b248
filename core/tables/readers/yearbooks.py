"""Yearbook pages, with months, days or hours across, turned into one value a row."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import some_of
from ...language.messages import msg
from ..options import setting
from ..parsing.dates import ANY_ORDER, is_year, parse_year
from ..parsing.headers import read_header
from ..parsing.stamp_shapes import month_named
from ..parsing.text import cell_text, folded, shown
from ..parsing.units import RAIN_UNITS
from ..sources.raw import Cells
from .columns import Columns
from .quantities import stated_unit
from .stamps import date_parts
from .values import refuse_cells

_DAY = re.compile(r"([^\W\d]*)[ .]?(\d\d?)")
_KEYS = ("station_id", "year", "month", "day", "day_of_year", "date")
_DAY_AND_MONTH = re.compile(r"(\d\d?)[ -]([^\W\d]{2,})\.?|([^\W\d]{2,})\.?[ -](\d\d?)")
_HOUR = re.compile(r"(?:h|hr|hour|ساعت)?[ _]?(\d\d?)(?::00(?::00)?| ?h)?")


def month_headers(columns: Columns) -> dict[int, str]:
    """The months across a page, or nothing if there are under six."""
    if columns.layout not in ("auto", "months", "water-months"):
        return {}
    words = {at: columns.header(at).words.removesuffix(" ماه") for at in columns.free()}
    months = {at: text for at, text in words.items() if month_named(text)}
    if len(months) >= 6 or columns.layout == "auto":
        return months if len(months) >= 6 else {}
    first = 1
    if columns.layout == "water-months":
        year_at = columns.likeliest("year")
        is_solar = year_at is not None and parse_year(columns.cells(year_at).text(0)) < 1700
        first = 7 if is_solar else 10
    return _in_order(columns, [str((first - 1 + month) % 12 + 1) for month in range(12)], "months")


def _in_order(columns: Columns, labels: list[str], what: str) -> dict[int, str]:
    """For a layout that the user chose: the columns without a role take these labels in turn."""
    keyed = {at for role in _KEYS for at in columns.candidates(role)[:1]} | columns.reserved
    across = [at for at in columns.free() if at not in keyed and not columns.profile(at).is_text]
    if len(across) < len(labels):
        raise columns.table.error(f"{len(labels)} columns of {what} are needed, not {len(across)}.")
    # Totals follow a page's columns, but one that comes first would shift them all.
    if len(across) > len(labels):
        names = some_of(shown(columns.table.headers[at]) for at in across[len(labels) :])
        columns.note(msg("Not read, being past the last column of the page: {names}.", names=names))
    return dict(zip(across, labels))


def as_one_value_a_row(columns: Columns) -> Columns:
    """The table itself, unless it is such a page."""
    layout = columns.layout
    if layout in ("rows", "stations") or (layout == "auto" and not columns.table.has_header):
        return columns

    def has(name: str) -> bool:
        return bool(columns.candidates(name)) or name in columns.options.columns

    if layout == "days":
        days = _day_headers(columns) or _in_order(columns, list(map(str, range(1, 32))), "days")
        return _melted(columns, days, "day")
    headers = {at: folded(columns.table.headers[at]) for at in columns.free()}
    years = {at: text for at, text in headers.items() if is_year(text)}
    is_undated = not (has("year") or has("date") or has("time"))
    is_by_day = is_undated and (has("day_of_year") or has("day"))
    if layout == "years" or (
        years and (is_by_day or _DAY_AND_MONTH.fullmatch(columns.cells(0).text(0)))
    ):
        if not years:
            raise columns.table.error("no header is a year.")
        return _melted(_with_day_and_month(columns), years, "year")
    months = month_headers(columns)
    if not months and has("day") and not has("month"):
        months = {at: text for at, text in headers.items() if text.isdecimal()}
        months = months if sorted(map(int, months.values())) == list(range(1, 13)) else {}
    if months and has("day"):
        melted = _melted(columns, months, "month")
        melted.first_month = _opening_month(list(months.values()))
        return melted
    if months and has("year") and not has("date"):
        raise columns.table.error(
            "there is one value for each month, and no column of days. A series needs rain for "
            "each day or shorter step; monthly maxima are read as a table of annual maxima."
        )
    days = _day_headers(columns)
    if days and not has("day") and (has("month") or (has("date") and _by_month(columns))):
        return _melted(columns, days, "day")
    hours = {at: int(match[1]) for at, text in headers.items() if (match := _HOUR.fullmatch(text))}
    is_day = sorted(hours.values()) in (list(range(24)), list(range(1, 25)))
    if layout == "hours" and not is_day:
        labels = _in_order(columns, list(map(str, range(24))), "hours")
        hours, is_day = {at: int(label) for at, label in labels.items()}, True
    first_row = "".join(cells.text(0) for cells in columns.table.columns)
    if is_day and not has("hour") and ":" not in first_row.replace(" 00:00:00", ""):
        # Hours 0 to 23 are named by their starts, and hours 1 to 24 by their ends.
        late = (min(hours.values()) == 0) - (columns.options.stamp == "start")
        return _melted(columns, {at: f"{hour + late}:00" for at, hour in hours.items()}, "hour")
    return columns


def _with_day_and_month(columns: Columns) -> Columns:
    """A first column such as 01-Jan or 1 مهر, as columns of days and of months."""
    found = [_DAY_AND_MONTH.fullmatch(cell_text(value)) for value in columns.cells(0).objects()]
    if found[columns.cells(0).codes[0]]:
        for name, groups in (("day", (1, 4)), ("month", (2, 3))):
            texts = [match[groups[0]] or match[groups[1]] if match else "" for match in found]
            cells = Cells(np.array(texts, dtype=object), columns.cells(0).codes)
            columns.table = columns.table.adding(name, cells)
        columns.take([0], "date")
        named = {
            role: column
            for role, column in columns.options.columns.items()
            if columns.position_of(column) != 0
        }
        columns.options = replace(columns.options, columns=named)
    return columns


def _opening_month(names: list[str]) -> int:
    """The month that opens the page, read from either side; 1 if they are in no order."""
    months = np.array([(month_named(name) or (int(name),))[0] for name in names])
    for run in (months, months[::-1]):
        if np.sum(np.diff(run) % 12) < 12 and np.any(np.diff(run) < 0):
            return int(run[0])
    return 1


def _day_headers(columns: Columns) -> dict[int, str]:
    """Days 1 to 28 or more under one prefix, such as d1 or Chuva01."""
    runs: dict[str, dict[int, str]] = {}
    for at in columns.free():
        if match := _DAY.fullmatch(columns.header(at).words):
            runs.setdefault(match[1], {})[at] = match[2]
    runs = {
        prefix: run
        for prefix, run in runs.items()
        if 28 <= len(run) <= 31 and sorted(map(int, run.values())) == list(range(1, len(run) + 1))
    }
    if len(runs) > 1:
        rain = ("", "d", "day", "val")
        runs = {p: r for p, r in runs.items() if p in rain or read_header(p).rank("precip_mm")}
    return next(iter(runs.values())) if len(runs) == 1 else {}


def _by_month(columns: Columns) -> bool:
    """Where each row's date is the first of a month, it becomes a year and a month."""
    probe = Columns(columns.table, columns.options)
    at = probe.need("date", "dates")
    year, month, day = date_parts(probe, at)
    if np.mean(day == 1) < 0.5:
        return False
    refuse_cells(probe, at, day != 1, "is not a month's first day.", ANY_ORDER)
    table = columns.table.adding("year", Cells.of(year)).adding("month", Cells.of(month))
    columns.table = table
    columns.taken.add(at)
    columns.options = replace(
        columns.options, columns={k: v for k, v in columns.options.columns.items() if k != "date"}
    )
    return True


def _melted(columns: Columns, across: dict[int, str], name: str) -> Columns:
    columns.take_across(across, f"{name}s")
    units = {stated_unit(columns, at) for at in across}
    if len(units) > 1:
        raise columns.table.error(f"the {name}s are not all in one unit.")
    unit, table = units.pop(), columns.table
    kept = {key: at for key in _KEYS if key != name and (at := columns.find(key)) is not None}
    if name in ("month", "day") and "year" not in kept:
        raise columns.table.error(
            f"no column, title or name gives the year. Give it in {setting('columns')}, as in "
            "year=1397-98."
        )
    rows = np.tile(np.arange(len(table)), len(across))
    labels = Cells(
        np.array(list(across.values()), object), np.repeat(range(len(across)), len(table))
    )
    long = replace(
        table,
        headers=(
            *(table.headers[at] for at in kept.values()),
            name,
            f"rain ({unit})" if unit in RAIN_UNITS else "rain",
        ),
        columns=(
            *(columns.complete(at).take(rows) for at in kept.values()),
            labels,
            Cells.joined([table.columns[at] for at in across]),
        ),
        rows=table.rows[rows],
        geometry=None,
        meanings={},
    )
    chosen = {key: str(number) for number, key in enumerate(kept, 1)}
    options = replace(columns.options, columns=chosen, skip_columns=(), layout="auto")
    melted = Columns(long, options, columns.kind)
    melted.note(*columns.own_notes)
    melted.found = columns.found
    melted.source = f"the {name}s across the columns"
    return melted
