"""Dates and times split into their numbers, before anything is assumed about what they mean.

Stamps that differ only in their digits have one shape, such as 9999-99-99 99:99. Each shape is
analysed once, and its digits are then read from all of its rows together.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .text import ascii_digits, folded

GREGORIAN_MONTHS = (
    "january janvier januar ژانویه|february fevrier februar فوریه|march mars marz مارس|"
    "april avril آوریل|may mai مه می|june juin juni ژوئن|july juillet juli ژوئیه جولای|"
    "august aout اوت آگوست|september sept septembre سپتامبر|october octobre oktober اکتبر|"
    "november novembre نوامبر|december decembre dezember دسامبر"
)
SOLAR_HIJRI_MONTHS = (
    "farvardin فروردین|ordibehesht اردیبهشت|khordad خرداد|tir تیر|mordad مرداد امرداد|"
    "shahrivar شهریور|mehr مهر|aban آبان|azar آذر|dey دی|bahman بهمن|esfand اسفند"
)
# What is known of a stamp's form. OPEN is three numbers whose order the digits do not show.
UNREADABLE, TIME_ONLY, YEAR_FIRST, YEAR_LAST, OPEN, NAMED_GREGORIAN, NAMED_SOLAR_HIJRI = range(7)
NO_VALUE = -(2**30)
LONGEST_STAMP = 48
_ROWS_AT_A_TIME = 100_000

_MONTHS = {
    folded(spelling): (number, form)
    for names, form in (
        (SOLAR_HIJRI_MONTHS, NAMED_SOLAR_HIJRI),
        (GREGORIAN_MONTHS, NAMED_GREGORIAN),
    )
    for number, spellings in enumerate(names.split("|"), start=1)
    for spelling in (*spellings.split(), spellings[:3])
}
_TIME = (
    r"(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,](?P<tenths>9)9*)?)?"
    r" *(?P<half>[ap]\.?m\.?|[قب]\.? ?ظ)?"
    r" *(?P<zone>z|utc|gmt)?(?: *(?P<sign>[+-])(?P<zone_hour>99)(?::?(?P<zone_minute>99))?)?"
)
_GAP = r" *[-/.,\\ ] *"
_MONTH = r"(?P<month>[^\W\d_]+)\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_DATES = (
    rf"(?P<a>9{{1,4}}){_GAP}(?P<b>99?){_GAP}(?P<c>9{{1,4}})\.?",
    rf"(?P<a>9{{1,4}})(?:st|nd|rd|th)?(?:{_GAP})?{_MONTH}(?:{_GAP})?(?P<c>9{{1,4}})",
    rf"{_MONTH} *(?P<a>99?)(?:st|nd|rd|th)?{_GAP}(?P<c>9999)",
    r"(?P<a>9999)(?P<b>99)(?P<c>99)",
)
# As text, since compiling them is slow and many tables have no stamps.
_PATTERNS = [
    rf" *{pattern} *"
    for pattern in (
        *(rf"{_WEEKDAY}{date}(?:(?:t|_| *[ ,-] *){_TIME})?" for date in _DATES),
        rf"{_TIME} +{_DATES[0]}",
        rf"{_DATES[3]}[t _]?(?P<hour>99)(?:(?P<minute>99)(?P<second>99)?)?(?P<zone>z)?",
        rf"{_DATES[0]}[t ](?P<hour>99?)(?P<minute>99)?",
        _TIME,
    )
]


@dataclass(frozen=True)
class StampParts:
    """For each stamp: its form, its three numbers as written, and its time of day.

    With a month's name, `b` is the month. `clock_s` and `offset_s` (ahead of UTC) are `NO_VALUE`
    where the stamp has none.
    """

    form: np.ndarray
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    clock_s: np.ndarray
    offset_s: np.ndarray


def month_named(text: str) -> tuple[int, int] | None:
    """A month's number, and `NAMED_GREGORIAN` or `NAMED_SOLAR_HIJRI`."""
    return _MONTHS.get(folded(text).rstrip("."))


def looks_like_stamp(text: str) -> bool:
    shape = re.sub(r"[0-9]", "9", ascii_digits(text[:LONGEST_STAMP]))
    return _analysed(shape) is not None


def split_stamps(texts: np.ndarray) -> StampParts:
    """Split an array of ASCII bytes or of str."""
    count = len(texts)
    parts = StampParts(
        np.full(count, UNREADABLE, dtype=np.int8),
        *(np.zeros(count, dtype=np.int16) for _ in range(3)),
        *(np.full(count, NO_VALUE, dtype=np.int32) for _ in range(2)),
    )
    for first in range(0, count, _ROWS_AT_A_TIME):
        block = texts[first : first + _ROWS_AT_A_TIME]
        if block.dtype.kind != "S":
            block = np.array([ascii_digits(text[: LONGEST_STAMP + 1]) for text in block], dtype=str)
        width = np.uint8 if block.dtype.kind == "S" else np.uint32
        characters: np.ndarray = np.ascontiguousarray(block).view(width).reshape(len(block), -1)
        digits = characters - width(ord("0"))
        shapes = np.where(digits < 10, width(ord("9")), characters)
        for rows in _rows_by_shape(shapes, block.dtype):
            shape = "".join(map(chr, shapes[rows][0])).rstrip("\0")
            match = _analysed(shape)
            if match:
                whole = isinstance(rows, slice)
                target = slice(first, first + len(block)) if whole else first + rows
                _read_digits(match, digits[rows], parts, target)
    return parts


def _rows_by_shape(shapes: np.ndarray, dtype: np.dtype) -> list:
    if (shapes == shapes[0]).all():
        return [slice(None)]
    group = np.unique(shapes.view(dtype).ravel(), return_inverse=True)[1]
    order = np.argsort(group, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(group[order])) + 1))


@lru_cache(maxsize=2048)
def _analysed(shape: str) -> re.Match[str] | None:
    if len(shape) > LONGEST_STAMP:
        return None
    for pattern in _PATTERNS:
        match = re.fullmatch(pattern, shape, re.IGNORECASE)
        if match and ("month" not in match.re.groupindex or month_named(match["month"])):
            return match
    return None


def _read_digits(
    match: re.Match[str], digits: np.ndarray, parts: StampParts, rows: slice | np.ndarray
) -> None:
    groups = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> np.ndarray:
        value = np.zeros(len(digits), dtype=np.int32)
        for place in range(*match.span(name)) if name in groups else ():
            value = value * 10 + digits[:, place].astype(np.int32)
        return value

    parts.a[rows], parts.b[rows], parts.c[rows] = number("a"), number("b"), number("c")
    year_first, year_last = (len(groups.get(name, "")) > 2 for name in "ac")
    if "a" not in groups:
        form = TIME_ONLY
    elif year_first and year_last:
        form = UNREADABLE
    elif named := month_named(groups.get("month", "")):
        parts.b[rows], form = named
    else:
        form = YEAR_FIRST if year_first else YEAR_LAST if year_last else OPEN
    parts.form[rows] = form
    if "hour" not in groups:
        return
    hour, minute, second = number("hour"), number("minute"), number("second")
    is_wrong = (minute > 59) | (second > 59)
    if "half" in groups:
        is_wrong |= hour > 12
        hour = hour % 12 + (12 if groups["half"][0] in "pPب" else 0)
    clock = 3600 * hour + 60 * minute + second + (number("tenths") >= 5)
    parts.clock_s[rows] = clock
    parts.form[rows] = np.where(is_wrong | (clock > 86_400), UNREADABLE, form)
    if "zone" in groups or "sign" in groups:
        offset = 3600 * number("zone_hour") + 60 * number("zone_minute")
        parts.offset_s[rows] = -offset if groups.get("sign") == "-" else offset
