"""Gregorian, Solar Hijri and model calendars, on arrays. Days count from 1 January 1970.

Days and seconds are always int64: NumPy 1 on Windows defaults to 32 bits, which hold 68 years.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

DAY_S = 86_400
# Years in this range are taken for Solar Hijri: 1871 to 2121.
SOLAR_HIJRI_YEARS = (1250, 1499)
# A year's number below this is Solar Hijri, which is so many years behind the Gregorian calendar.
FIRST_GREGORIAN_YEAR, SOLAR_HIJRI_LAG_YR = 1700, 621
_FARVARDIN_1_OF_1403 = 19_802


def as_gregorian_years(years: ArrayLike) -> np.ndarray:
    """A Solar Hijri year becomes the Gregorian one in which it begins.

    >>> as_gregorian_years([1380, 2001]).tolist()
    [2001, 2001]
    """
    numbers = np.asarray(years, dtype=np.int64)
    return np.where(numbers < FIRST_GREGORIAN_YEAR, numbers + SOLAR_HIJRI_LAG_YR, numbers)


def days_to_s(days: ArrayLike) -> np.ndarray:
    return np.asarray(days, dtype=np.int64) * DAY_S


def gregorian_days(year: ArrayLike, month: ArrayLike, day: ArrayLike) -> np.ndarray:
    """Day numbers. A month or day past its end runs on into the next."""
    months = (np.asarray(year, dtype=np.int64) - 1970) * 12 + np.asarray(month) - 1
    if months.size > 1000:
        # Converting each month once is several times faster than converting each row.
        first = months.min()
        span = np.arange(first, months.max() + 1)
        return _first_days(span)[months - first] + np.asarray(day) - 1
    return _first_days(months) + np.asarray(day) - 1


def _first_days(months: np.ndarray) -> np.ndarray:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def solar_hijri_days(year: ArrayLike, month: ArrayLike, day: ArrayLike) -> np.ndarray:
    """Day numbers by the 33-year rule, which is the official calendar over `SOLAR_HIJRI_YEARS`.

    >>> solar_hijri_days(1399, 12, 30).astype("datetime64[D]").item()
    datetime.date(2021, 3, 20)
    """
    carry, months = np.divmod(np.asarray(month, dtype=np.int64) - 1, 12)
    years = np.asarray(year, dtype=np.int64) + carry
    leap_days = (8 * years + 21) // 33 - (8 * 1403 + 21) // 33
    new_year = _FARVARDIN_1_OF_1403 + 365 * (years - 1403) + leap_days
    return new_year + 30 * months + np.minimum(months, 6) + np.asarray(day) - 1


def gregorian_year(seconds: ArrayLike) -> np.ndarray:
    stamps = np.asarray(seconds, dtype=np.int64).astype("datetime64[s]")
    return stamps.astype("datetime64[Y]").astype(np.int64) + 1970


def leap_days(first_year: int, last_year: int) -> np.ndarray:
    """The day number of every 29 February in these years."""
    years = np.arange(first_year, last_year + 1)
    days = gregorian_days(years, 2, 29)
    return days[days != gregorian_days(years, 3, 1)]


def days_of_360(year: ArrayLike, month: ArrayLike, day: ArrayLike) -> np.ndarray:
    """Day numbers for twelve months of 30 days. From April on, each keeps its own date.

    >>> days_of_360(2001, [2, 2, 4], [1, 30, 1]).astype("datetime64[D]").astype(str).tolist()
    ['2001-01-31', '2001-03-01', '2001-04-01']
    """
    new_year = elapsed_s(days_to_s(gregorian_days(year, 1, 1)), "360-day")
    since = days_to_s(30 * (np.asarray(month) - 1) + np.asarray(day) - 1)
    return gregorian_s(new_year + since, "360-day") // DAY_S


@cache
def skipped_days_s(calendar: str) -> np.ndarray:
    """A model's calendar is held as the Gregorian one without these days."""
    if calendar not in ("noleap", "360-day"):
        return days_to_s([])
    days = leap_days(0, 10_000)
    if calendar == "360-day":
        five_31sts = gregorian_days(np.arange(10_001)[:, None], [5, 7, 8, 10, 12], 31)
        days = np.sort(np.append(days, five_31sts))
    return days_to_s(days)


def elapsed_s(seconds: np.ndarray, calendar: str) -> np.ndarray:
    """Gregorian seconds on an axis where differences are true durations in `calendar`."""
    seconds = np.asarray(seconds, dtype=np.int64)
    if not len(skipped := skipped_days_s(calendar)):
        return seconds
    begun = np.maximum(np.searchsorted(skipped, seconds, side="right") - 1, 0)
    return seconds - days_to_s(begun) - np.clip(seconds - skipped[begun], 0, DAY_S)


def gregorian_s(elapsed: np.ndarray, calendar: str, *, ending: bool = False) -> np.ndarray:
    """The inverse of `elapsed_s`. With `ending`, the close of 28 February stays in February."""
    elapsed = np.asarray(elapsed, dtype=np.int64)
    if not len(skipped := skipped_days_s(calendar)):
        return elapsed
    skipped = skipped - days_to_s(np.arange(len(skipped)))
    passed = np.searchsorted(skipped, elapsed, side="left" if ending else "right")
    return elapsed + days_to_s(passed)
