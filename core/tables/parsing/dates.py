"""From the numbers in dates to days: which is the month, and in which calendar."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...language.messages import msg
from ..calendars import SOLAR_HIJRI_YEARS, days_of_360, gregorian_days, solar_hijri_days
from ..options import DEFAULTS, ReadOptions
from ..stops import Changes
from . import stamp_shapes as shapes
from .stamp_shapes import StampParts, split_stamps
from .text import folded, shown

SOLAR_HIJRI_NOTE = msg("Dates were read as Solar Hijri.")
# Two-digit Solar Hijri years from here on are 13xx, and earlier ones 14xx.
_SOLAR_HIJRI_PIVOT = 20
TWO_DIGIT_YEARS = msg("two-digit years may be Gregorian or Solar Hijri.")
EITHER_CALENDAR = [{"calendar": calendar} for calendar in ("gregorian", "solar-hijri")]
ANY_ORDER = [{"date_order": order} for order in ("dmy", "mdy", "ymd")]
YEAR_SPAN = re.compile(r"(\d{1,4}) ?[-/_] ?(\d{1,4})")


class BadDate(InputError):
    """A date that cannot be read. The message is to follow the date itself."""

    def __init__(self, is_wrong: np.ndarray, problem: str, tries: Sequence[Changes] = ()) -> None:
        super().__init__(problem)
        self.is_wrong, self.position, self.tries = is_wrong, int(is_wrong.argmax()), tries


class NoSuchDay(BadDate):
    """Dates such as 31 February, which a table made from a printed form may list."""


@dataclass(frozen=True)
class Dates:
    """Days from 1970; the time of day and offset from UTC in seconds, or `NO_VALUE`.

    `written` is the year, month and day in the dates' own calendar.
    """

    day: np.ndarray
    clock_s: np.ndarray
    offset_s: np.ndarray
    notes: tuple[str, ...]
    written: tuple[np.ndarray, np.ndarray, np.ndarray]


def parse_dates(texts: np.ndarray, options: ReadOptions = DEFAULTS) -> Dates:
    """Read a column of dates together, since one date may settle the order for all.

    >>> parse_dates(np.array(["1403/1/1", "۱۴۰۳/۰۱/۰۲"])).day.astype("datetime64[D]").astype(str)
    array(['2024-03-20', '2024-03-21'], dtype='<U28')
    """
    parts = split_stamps(texts)
    _refuse(parts.form <= shapes.TIME_ONLY, "is not a date. Write it like 2024-03-20 14:30.")
    notes: list[str] = []
    year, month, day = _ordered(parts, options, notes)
    is_solar = _is_solar_hijri(parts.form, year, options, notes)
    is_short = (year < 100) & (parts.form >= shapes.OPEN)
    if is_short.any():
        year = np.where(is_short, with_century(year, is_solar), year)
        notes.append(
            msg(
                "Two-digit years were read as {least} to {most}.", least=year.min(), most=year.max()
            )
        )
    if is_solar.any():
        notes.append(SOLAR_HIJRI_NOTE)
    days = checked_days(year, month, day, is_solar, options.calendar)
    return Dates(days, parts.clock_s, parts.offset_s, tuple(notes), (year, month, day))


def in_solar_hijri_range(year: np.ndarray, options: ReadOptions) -> np.ndarray:
    """Which years are Solar Hijri. A generated series may count from year 1 right through them."""
    if options.calendar != "auto":
        return np.full(len(year), options.calendar == "solar-hijri")
    first, last = SOLAR_HIJRI_YEARS
    is_counted = np.any(((year >= 100) & (year < first)) | ((year > last) & (year < 1700)))
    return (year >= first) & (year <= last) & ~is_counted


def checked_days(
    year: np.ndarray, month: np.ndarray, day: np.ndarray, is_solar: np.ndarray, calendar: str
) -> np.ndarray:
    _refuse((month < 1) | (month > 12), "has no such month.", ANY_ORDER)
    _refuse((year < 0) | (year > 9999), "has no such year.")
    if has_360_days(month, day, is_solar, calendar):
        return days_of_360(year, month, day)
    days = day_numbers(year, month, day, is_solar)
    late = np.flatnonzero(day > 28)
    is_wrong = day < 1
    is_wrong[late] = days[late] >= day_numbers(year[late], month[late] + 1, 1, is_solar[late])
    if calendar == "360-day" and not is_solar.any() and np.any((month == 2) & (day == 30)):
        raise NoSuchDay((day < 1) | (day > 30), "is not a day of a 360-day calendar.")
    if is_wrong.any():
        name = "Solar Hijri" if is_solar[is_wrong.argmax()] else "Gregorian"
        others = [*EITHER_CALENDAR, {"calendar": "360-day"}]
        raise NoSuchDay(is_wrong, f"is not a day of the {name} calendar.", others)
    return days


def has_360_days(month: np.ndarray, day: np.ndarray, is_solar: np.ndarray, calendar: str) -> bool:
    """A climate model's year shows by a 30 February, and no 31st in a year or more."""
    if is_solar.any() or day.min() < 1 or day.max() > 30:
        return False
    is_shown = calendar == "auto" and len(day) >= 360 and np.any((month == 2) & (day == 30))
    return calendar == "360-day" or bool(is_shown)


def day_numbers(
    year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int, is_solar: np.ndarray
) -> np.ndarray:
    days = gregorian_days(year, month, day)
    return np.where(is_solar, solar_hijri_days(year, month, day), days) if is_solar.any() else days


def _refuse(is_wrong: np.ndarray, problem: str, tries: Sequence[Changes] = ()) -> None:
    if is_wrong.any():
        raise BadDate(is_wrong, problem, tries)


def _ordered(
    parts: StampParts, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    form, a, b, c = parts.form, parts.a, parts.b, parts.c
    if np.all(form == shapes.YEAR_FIRST):
        return a, b, c
    order = options.date_order
    if order == "auto":
        _refuse(form == shapes.OPEN, "does not show which number is the year.", ANY_ORDER)
    year_last = form == shapes.YEAR_LAST
    if year_last.any() and order in ("auto", "ymd"):
        found = _day_and_month_order(parts, year_last)
        notes.append(
            msg("Dates were read with the day first.")
            if found == "dmy"
            else msg("Dates were read with the month first.")
        )
    else:
        found = order
    is_named = form >= shapes.NAMED_GREGORIAN
    year_first = (form == shapes.YEAR_FIRST) | (is_named & (a > 31))
    if order == "ymd":
        year_first |= (form >= shapes.OPEN) & (c < 32)
    month_first = ~year_first & ~is_named & (found == "mdy")
    day = np.where(year_first, c, np.where(month_first, b, a))
    return np.where(year_first, a, c), np.where(month_first, a, b), day


def _day_and_month_order(parts: StampParts, year_last: np.ndarray) -> str:
    day_first, month_first = year_last & (parts.a > 12), year_last & (parts.b > 12)
    if day_first.any() and month_first.any():
        _refuse(
            day_first if day_first.sum() < month_first.sum() else month_first,
            "has its day and month in another order than other dates in the column.",
        )
    if not (day_first.any() or month_first.any()):
        _refuse(
            year_last & (parts.a != parts.b),
            "may have the day or the month first.",
            ANY_ORDER[:2],
        )
    return "mdy" if month_first.any() else "dmy"


def _is_solar_hijri(
    form: np.ndarray, year: np.ndarray, options: ReadOptions, notes: list[str]
) -> np.ndarray:
    if options.calendar == "auto":
        _refuse(
            form == shapes.OPEN, "has a two-digit year, Gregorian or Solar Hijri.", EITHER_CALENDAR
        )
    is_solar = in_solar_hijri_range(year, options)
    if options.calendar == "solar-hijri":
        # The setting serves all of a run's tables, and another of them may be Gregorian.
        is_solar &= year <= SOLAR_HIJRI_YEARS[1]
    is_solar = (is_solar | (form == shapes.NAMED_SOLAR_HIJRI)) & (form != shapes.NAMED_GREGORIAN)
    if is_solar.any() and not is_solar.all():
        notes.append(msg("The dates are partly Solar Hijri and partly Gregorian."))
    return is_solar


def with_century(year: np.ndarray, is_solar: np.ndarray) -> np.ndarray:
    solar = year + np.where(year < _SOLAR_HIJRI_PIVOT, 1400, 1300)
    gregorian = year + np.where(2000 + year > datetime.date.today().year, 1900, 2000)
    return np.where(is_solar, solar, gregorian)


def parse_times(texts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times of day, and their offsets from UTC, in seconds."""
    parts = split_stamps(texts)
    is_time = parts.form == shapes.TIME_ONLY
    _refuse(~is_time, "is not a time of day. Write it like 14:30.")
    return parts.clock_s, parts.offset_s


def parse_year(text: str) -> int:
    """A year; a water year goes by the year in which it begins.

    >>> parse_year("۱۳۷۵-۷۶"), parse_year("76-1375"), parse_year("1999/2000")
    (1375, 1375, 1999)
    """
    words = folded(text)
    if match := YEAR_SPAN.fullmatch(words):
        for first, second in (match.groups(), match.groups()[::-1]):
            digits = min(len(first), len(second))
            if (int(first) + 1 - int(second)) % 10**digits == 0:
                return int(first) if len(first) >= len(second) else int(second) - 1
    elif match := re.fullmatch(r"'?(\d{1,4}|[12][., ]\d{3})(?:[.,]0{1,2}|\.0+)?", words, re.ASCII):
        return int(re.sub(r"\D", "", match[1]))
    raise InputError(f"{shown(text)} is not a year.")


def is_year(text: str) -> bool:
    try:
        year = parse_year(text)
    except InputError:
        return False
    return 1300 <= year < 1440 or 1800 <= year <= 2300
