"""The time of each row of a series, from one column or from several."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...language.messages import msg
from ..calendars import DAY_S, SOLAR_HIJRI_YEARS, gregorian_days
from ..parsing import dates
from ..parsing.dates import (
    EITHER_CALENDAR,
    TWO_DIGIT_YEARS,
    BadDate,
    NoSuchDay,
    parse_dates,
    parse_times,
)
from ..parsing.stamp_shapes import NAMED_SOLAR_HIJRI, NO_VALUE, looks_like_stamp, month_named
from ..parsing.text import cell_text, folded, shown
from ..sources.delimited import OTHER_SEPARATORS
from ..sources.raw import Cells
from ..stops import ReadingStop
from .columns import Columns
from .profiles import number_in
from .quantities import has_year_spans, read_years
from .values import complete_numbers, refuse_cells

# A spreadsheet counts days from 30 December 1899. These are the years 1927 to 2119.
SERIAL_DAYS = (10_000, 80_000)
_SERIAL_OF_1970 = 25_569
_MEHR, _OCTOBER = 7, 10
_LEAP_DAY = 60
_CLOCK_IN_UTC = re.compile(r"(?i)^(\d\d)(\d\d) ?(?:utc|gmt|z)$")
_BOUNDS = [
    re.compile(rf"(?:(?:date|time|ساعت|زمان) )?(?:{words})(?: (?:date ?time|time|date|ساعت|بارش))?")
    for words in ("start|begin|from|از|شروع", "end|stop|to|تا|پایان|خاتمه")
]


@dataclass(frozen=True)
class Stamps:
    """Seconds from 1970. `is_date` marks rows that name a day and no time within it.

    Where the rows give both ends of their intervals, `seconds` is the end and `length_s` is set.
    """

    seconds: np.ndarray
    is_date: np.ndarray
    has_offsets: bool = False
    is_noleap: bool = False
    length_s: np.ndarray | None = None


class ImpossibleDays(ReadingStop):
    """`rows` marks every row whose day does not exist."""

    rows: np.ndarray


def _stop(
    columns: Columns, error: BadDate, rows: np.ndarray, text: str, at: int | None
) -> ReadingStop:
    stop = columns.table.error(f"{text} {error}", int(rows.argmax()), at, error.tries)
    if not isinstance(error, NoSuchDay):
        return stop.of_roles(rows.mean() > 0.5)
    impossible = ImpossibleDays(stop.problem, stop.tries)
    impossible.rows = rows
    return impossible


@contextmanager
def _pointing_at(columns: Columns, position: int, cells: Cells) -> Iterator[None]:
    try:
        yield
    except BadDate as error:
        rows = error.is_wrong[cells.codes]
        raise _stop(columns, error, rows, shown(cells.text(int(rows.argmax()))), position) from None


def rain_in_rows(columns: Columns, rows: np.ndarray) -> np.ndarray:
    """The most that these rows hold in the columns which may be rain; NaN for nothing or a code."""
    named = columns.likeliest("precip_mm")
    positions = columns.unrecognised() if named is None else [named]
    numbers = [columns.cells(at).take(rows).map(number_in, float) for at in positions]
    depths = [np.where((each >= 0) & (each < 999), each, np.nan) for each in numbers]
    return np.fmax.reduce([np.full(np.count_nonzero(rows), np.nan), *depths])


def _texts(cells: Cells) -> np.ndarray:
    if cells.values.dtype.kind == "S":
        return cells.values
    return np.array([cell_text(value).lstrip("'") for value in cells.objects()], dtype=object)


def _used(columns: Columns, position: int) -> Cells:
    return columns.complete(position).take(slice(None))


def _is_time_only(columns: Columns, position: int) -> bool:
    try:
        parse_times(np.array([columns.cells(position).text(0)], dtype=object))
    except BadDate:
        return False
    return True


def read_stamps(columns: Columns) -> Stamps:
    bounds = time_bounds(columns)
    return _read_intervals(columns, *bounds) if bounds else _read_instants(columns)


def time_bounds(columns: Columns) -> list[int]:
    """The columns with the time of day at which each row starts and ends, if there are both."""
    if "time" in columns.options.columns:
        return []
    timed = [at for at in columns.free() if ":" in columns.cells(at).text(0)]
    found = [[at for at in timed if name.fullmatch(columns.header(at).words)] for name in _BOUNDS]
    if not all(found) or not all(_varies(columns.cells(own[0])) for own in found):
        return []
    return [own[0] for own in found]


def _varies(cells: Cells) -> bool:
    return bool(np.any(cells.codes != cells.codes[0]))


def _read_intervals(columns: Columns, start_at: int, end_at: int) -> Stamps:
    columns.take((start_at, end_at), "time")
    if _is_time_only(columns, start_at):
        end_dates = [at for at in columns.free() if _BOUNDS[1].fullmatch(columns.header(at).words)]
        columns.taken.update(end_dates)
        days = _read_instants(columns).seconds // DAY_S
        start, end = (days * DAY_S + _read_clock(columns, at, None)[0] for at in (start_at, end_at))
        if end_dates:
            end = end + (_read_dates(columns, end_dates[0])[0] - days) * DAY_S
        else:
            end = np.where(end < start, end + DAY_S, end)
        has_offsets = False
    else:
        days, clock, offset = np.hstack([_read_dates(columns, at) for at in (start_at, end_at)])
        has_offsets = bool(np.any(offset != NO_VALUE))
        ahead = _summer_time_s(columns, offset) if has_offsets else 0
        start, end = np.split(days * DAY_S + np.maximum(clock, 0) - ahead, 2)
    # An hour may be written as 06:00 to 06:59.
    for tick in (1, 60):
        if not np.isin(end, start).any() and np.isin(end + tick, start).mean() > 0.5:
            end = end + tick
    refuse_cells(columns, end_at, end <= start, "is not after the start of its row.")
    return Stamps(end, np.zeros(len(end), dtype=bool), has_offsets, length_s=end - start)


def _read_instants(columns: Columns) -> Stamps:
    date_at = columns.find("date", any_of_equals=True)
    time_at = columns.find("time", any_of_equals=True)
    parts = {name: columns.find(name) for name in ("year", "month", "day", "day_of_year")}
    hour_at, minute_at = columns.find("hour"), columns.find("minute")
    if time_at is not None and looks_like_stamp(columns.cells(time_at).text(0)):
        if not _is_time_only(columns, time_at):
            date_at, time_at = time_at, None
    elif date_at is None and parts["year"] is None:
        date_at, time_at = time_at, None
    if date_at is None and parts["year"] is None:
        date_at = parts["day"] if parts["day"] is not None else _first_stamp_column(columns)
    time_at = hour_at if time_at is None else time_at
    if date_at is None:
        days, is_noleap = _days_from_parts(columns, parts)
        clock = offset = np.full(len(days), NO_VALUE, dtype=np.int32)
    else:
        days, clock, offset = _read_dates(columns, date_at)
        is_noleap = False
    if time_at is None and date_at is not None and date_at + 1 in columns.free():
        is_unnamed = not columns.header(date_at + 1).is_known
        time_at = date_at + 1 if is_unnamed and _is_time_only(columns, date_at + 1) else None
    if time_at is not None and not np.any(clock > 0):
        columns.take([time_at], columns.roles.get(time_at, "time"))
        clock, offset = _read_clock(columns, time_at, minute_at)
    is_date = clock <= 0
    seconds = days * DAY_S + np.maximum(clock, 0)
    has_offsets = bool(np.any(offset != NO_VALUE))
    if has_offsets:
        seconds = seconds - _summer_time_s(columns, offset)
    return Stamps(seconds, is_date, has_offsets, is_noleap)


def _first_stamp_column(columns: Columns) -> int:
    """A station's number may look like a date, so a column that reads as dates comes first."""
    found = [at for at in columns.free() if looks_like_stamp(columns.cells(at).text(0))]
    if not found and len(columns.table.columns) == 1:
        raise columns.table.error(
            "there is one column, and no column of times.", tries=OTHER_SEPARATORS
        )
    if not found:
        raise columns.lacking("time", "dates")
    position = next((at for at in found[:-1] if _reads_as_dates(columns, at)), None)
    if position is None:
        position = found[-1] if len(found) > 1 and _reads_as_dates(columns, found[-1]) else found[0]
    columns.take([position], "date")
    return position


def _reads_as_dates(columns: Columns, position: int) -> bool:
    cells = columns.cells(position).take(slice(1000))
    if not cells.text(0).isdecimal():
        return not _is_time_only(columns, position)
    try:
        return len(parse_dates(_texts(cells), columns.options).day) > min(len(cells) / 50, 1)
    except BadDate:
        return False


def _read_dates(columns: Columns, position: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    cells = _used(columns, position)
    first = cells.text(0).replace(",", ".")
    if first.replace(".", "", 1).isdecimal() and SERIAL_DAYS[0] < float(first) < SERIAL_DAYS[1]:
        serial = complete_numbers(columns, position)
        is_outside = (serial < 1) | (serial > SERIAL_DAYS[1])
        refuse_cells(columns, position, is_outside, "is not a date.")
        seconds = np.round((serial - _SERIAL_OF_1970) * 1440).astype(np.int64) * 60
        columns.note(msg("Dates were read as a spreadsheet's day numbers, counted from 1900."))
        return seconds // DAY_S, seconds % DAY_S, np.full(len(seconds), NO_VALUE)
    with _pointing_at(columns, position, cells):
        found = parse_dates(_texts(cells), columns.options)
    columns.note(*found.notes)
    return found.day[cells.codes], found.clock_s[cells.codes], found.offset_s[cells.codes]


def date_parts(columns: Columns, position: int) -> tuple[np.ndarray, ...]:
    """Each row's year, month and day, in the calendar in which its date is written."""
    cells = _used(columns, position)
    if not looks_like_stamp(cells.text(0).lstrip("'")):
        days = pd.DatetimeIndex(_read_dates(columns, position)[0].astype("datetime64[D]"))
        return tuple(part.to_numpy() for part in (days.year, days.month, days.day))
    with _pointing_at(columns, position, cells):
        found = parse_dates(_texts(cells), columns.options)
    columns.note(*found.notes)
    return tuple(part.astype(np.int64)[cells.codes] for part in found.written)


def _read_clock(
    columns: Columns, position: int, minute_at: int | None
) -> tuple[np.ndarray, np.ndarray]:
    cells = _used(columns, position)
    if re.fullmatch(_CLOCK_IN_UTC, cells.text(0)):
        clocks = [re.sub(_CLOCK_IN_UTC, r"\1:\2", text) for text in _texts(cells)]
        cells = Cells(np.array(clocks, dtype=object), cells.codes)
    if ":" in cells.text(0):
        # A spreadsheet stores 24:00 as the first day of its calendar.
        texts = [
            "24:00" if text in ("1900-01-01 00:00:00", "1899-12-31 00:00:00") else text
            for text in _texts(Cells(cells.objects(), cells.codes))
        ]
        with _pointing_at(columns, position, cells):
            clock, offset = parse_times(np.array(texts, dtype=object))
        return clock[cells.codes], offset[cells.codes]
    hours = complete_numbers(columns, position)
    minutes = np.zeros(len(hours)) if minute_at is None else complete_numbers(columns, minute_at)
    if minute_at is None and (hours.max() >= 100 or len(cells.text(0)) == len("0030")):
        hours, minutes = np.divmod(hours, 100)
    is_wrong = (hours < 0) | (hours % 1 > 0) | (minutes < 0) | (minutes >= 60)
    clock = np.round(3600 * hours + 60 * minutes)
    problem = "is not a time of day. Write it like 14:30."
    refuse_cells(columns, position, is_wrong | (clock > DAY_S), problem)
    return clock.astype(np.int32), np.full(len(clock), NO_VALUE)


def _summer_time_s(columns: Columns, offset: np.ndarray) -> np.ndarray:
    """How far each stamp's clock is ahead of the earliest clock in the column."""
    is_given = offset != NO_VALUE
    ahead = np.where(is_given, offset - offset[is_given].min(), 0)
    if ahead.any():
        hours = offset[is_given].min() / 3600
        columns.note(
            msg(
                "The stamps' offsets from UTC differ; all were moved to UTC{hours:+g}.", hours=hours
            )
        )
    return ahead


def _whole(columns: Columns, position: int, most: int, what: str) -> np.ndarray:
    values = complete_numbers(columns, position)
    is_wrong = (values < 1) | (values > most) | (values % 1 > 0)
    refuse_cells(columns, position, is_wrong, f"is not {what}.")
    return values.astype(np.int64)


def _days_from_parts(columns: Columns, parts: dict[str, int | None]) -> tuple[np.ndarray, bool]:
    year_at, month_at, day_at = parts["year"], parts["month"], parts["day"]
    if month_at is None or day_at is None:
        day_at = day_at if parts["day_of_year"] is None else parts["day_of_year"]
        month_at = None
    if year_at is None or day_at is None:
        raise columns.lacking("time", "dates (or of days, besides the years)")
    year, month, is_solar = years_and_months(columns, year_at, month_at)
    if is_solar.any():
        columns.note(dates.SOLAR_HIJRI_NOTE)
    if month_at is None:
        # Days up to 31 in several years, or beside a column for each month, are of months.
        is_paged = np.ptp(year) > 0 or len(columns.unrecognised()) >= 12
        if parts["day_of_year"] is None and is_paged and columns.profile(day_at).counts_to(31, 28):
            raise columns.lacking("month", "months")
        return _days_of_year(columns, day_at, year, is_solar)
    day = _whole(columns, day_at, 31, "a day of a month")
    try:
        return dates.checked_days(year, month, day, is_solar, columns.options.calendar), False
    except BadDate as error:
        row = error.position
        text = f"{year[row]}/{month[row]}/{day[row]}"
        raise _stop(columns, error, error.is_wrong, text, None) from None


def years_and_months(
    columns: Columns, year_at: int, month_at: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's calendar year and month, and whether they are Solar Hijri."""
    year, options = read_years(columns, year_at), columns.options
    month, named_solar = np.ones(len(year), dtype=np.int64), False
    if month_at is not None:
        cells = _used(columns, month_at)
        named = [month_named(cell_text(value)) for value in cells.objects()]
        if all(named):
            month = np.array([found[0] for found in named if found])[cells.codes]
            named_solar = any(found and found[1] == NAMED_SOLAR_HIJRI for found in named)
        else:
            month = _whole(columns, month_at, 12, "a month")
    is_solar = dates.in_solar_hijri_range(year, options) | named_solar
    is_solar &= year <= SOLAR_HIJRI_YEARS[1]
    if year.max() < 100 and (is_solar.any() or (year.min() > 1 and options.calendar != "noleap")):
        if options.calendar == "auto" and not named_solar:
            raise columns.table.error(TWO_DIGIT_YEARS, tries=EITHER_CALENDAR)
        year = dates.with_century(year, is_solar)
        columns.note(
            msg(
                "Two-digit years were read as {least} to {most}.", least=year.min(), most=year.max()
            )
        )
    header = folded(columns.table.headers[year_at])
    is_span = has_year_spans(columns, year_at)
    is_water = is_span or any(word in header for word in ("water", "ابی", "زراعی"))
    if columns.first_month is None and month_at is not None:
        columns.first_month = _first_month(columns, year, month)
    first = columns.first_month or 1
    if is_span and month_at is not None:
        start = first if first > 1 else _MEHR if is_solar.any() else _OCTOBER
    elif first == _MEHR and is_solar.all():
        start = first
    elif first > 1 or is_water:
        # Gregorian water years go by their first year in some countries, and their last in others.
        raise columns.table.error(
            "these water years do not show in which calendar year each day lies. Write them like "
            "1375-76, with a column of months.",
            column=year_at,
        )
    else:
        return year, month, is_solar
    columns.note(
        msg(
            "Each year was read as a water year that begins in month {start}: the first runs from "
            "{first} into {second}.",
            start=start,
            first=year.min(),
            second=year.min() + 1,
        )
    )
    return year + (month < start), month, is_solar


def _first_month(columns: Columns, year: np.ndarray, month: np.ndarray) -> int:
    """The month that opens a year's rows, where they run on from month 12 to month 1."""
    is_same = (year[1:] == year[:-1]) & (np.diff(columns.ids(columns.id_at)[1]) == 0)
    wraps = is_same & (month[:-1] == 12) & (month[1:] == 1)
    # Months in any other order, as after a sort by name, fall back in other places too.
    if not wraps.any() or 2 * np.sum(is_same & (np.diff(month) < 0)) > 3 * wraps.sum():
        return 1
    openers = month[np.append(True, ~is_same)].astype(np.intp)
    return int(np.bincount(openers[1:] if len(openers) > 1 else openers).argmax())


def _days_of_year(
    columns: Columns, position: int, year: np.ndarray, is_solar: np.ndarray
) -> tuple[np.ndarray, bool]:
    day = _whole(columns, position, 366, "a day of a year")
    first = dates.day_numbers(year, 1, 1, is_solar)
    length = dates.day_numbers(year + 1, 1, 1, is_solar) - first
    is_absent, shift = day > length, np.zeros(len(day), dtype=np.int64)
    is_leap_day = (day == _LEAP_DAY) & (length == 365) & ~is_solar
    if is_absent.any() and not is_solar.any() and _skips_leap_day(columns, is_absent, is_leap_day):
        is_absent, shift = is_leap_day, (day > _LEAP_DAY) & (length == 365)
        columns.note(msg("Every year counts 366 days, so day 60 was taken to be 29 February."))
    if is_absent.any():
        error = NoSuchDay(is_absent, "is not a day of its year.")
        raise _stop(columns, error, is_absent, f"'{day[error.position]}'", position)
    if shift.any():
        return first + day - 1 - shift, False
    lacks_leap_days = day.max() < 366 and np.any((length == 366) & (day == 365))
    calendar = columns.options.calendar
    is_noleap = day.max() < 366 and (
        calendar == "noleap" or (calendar == "auto" and lacks_leap_days)
    )
    if not is_noleap or is_solar.any():
        return first + day - 1, False
    is_late = (length == 366) & (first + day - 1 >= gregorian_days(year, 2, 29))
    return first + day - 1 + is_late, True


def _skips_leap_day(columns: Columns, is_last: np.ndarray, is_leap_day: np.ndarray) -> bool:
    """Whether common years have their day 366, and nothing or less to show for day 60."""
    last, leap = (
        np.fmax.reduce(rain_in_rows(columns, rows), initial=-1) for rows in (is_last, is_leap_day)
    )
    return bool(last > leap and leap <= 0)
