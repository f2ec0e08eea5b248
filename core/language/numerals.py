"""Numbers in a language's own digits, and years and dates in the Solar Hijri calendar.

The calendars need NumPy, and the toolbox must load without it. So they are imported where used.
"""

from __future__ import annotations

import datetime
import re

from .shaping import LRM

# What a language's header X-Digits replaces, in this order.
LATIN_SIGNS = "0123456789.,%"
_NUMBER = r"[0-9]+(?:[.,][0-9]+)*"
# A placeholder, a Latin phrase between two marks, and a word such as H1 keep their digits.
_KEPT = rf"\{{[^{{}}]*\}}|{LRM}[^{LRM}]*{LRM}|[0-9]*[A-Za-z][A-Za-z0-9_.-]*"
_IN_PROSE = re.compile(f"{_KEPT}|({_NUMBER}|%)")


def in_digits(number: str, signs: str) -> str:
    """A number or a range in other digits. One with an exponent stays as it is.

    >>> in_digits("1,200.5", "۰۱۲۳۴۵۶۷۸۹٫٬٪")
    '۱٬۲۰۰٫۵'
    """
    if re.search(r"[0-9]e[+-]?[0-9]", number):
        return number
    table = str.maketrans(LATIN_SIGNS, signs)
    return re.sub(f"{_NUMBER}|%", lambda found: found[0].translate(table), number)


def prose_in_digits(text: str, signs: str) -> str:
    """A translation's own words, with the numbers among them in other digits."""
    return _IN_PROSE.sub(lambda found: in_digits(found[1], signs) if found[1] else found[0], text)


def solar_hijri(date: datetime.date) -> tuple[int, int, int]:
    """Year, month and day.

    >>> solar_hijri(datetime.date(2021, 3, 20))
    (1399, 12, 30)
    """
    from ..tables.calendars import SOLAR_HIJRI_LAG_YR, solar_hijri_days

    days = (date - datetime.date(1970, 1, 1)).days
    year = date.year - SOLAR_HIJRI_LAG_YR
    if days < solar_hijri_days(year, 1, 1):
        year -= 1
    starts = solar_hijri_days(year, list(range(1, 13)), 1)
    month = int((starts <= days).sum())
    return year, month, days - int(starts[month - 1]) + 1


def solar_hijri_date(text: str) -> str:
    """A Gregorian date in ISO form, converted. Any other text is returned as it is.

    >>> solar_hijri_date("2021-03-20"), solar_hijri_date("1399-12-01")
    ('1399/12/30', '1399-12-01')
    """
    from ..tables.calendars import FIRST_GREGORIAN_YEAR

    try:
        date = datetime.date.fromisoformat(text) if text.count("-") == 2 else None
    except ValueError:
        date = None
    if date is None or date.year < FIRST_GREGORIAN_YEAR:
        return text
    return "{}/{:02}/{:02}".format(*solar_hijri(date))


def solar_hijri_years(year: str, is_water_year: bool = False) -> str:
    """The two Solar Hijri years in which a Gregorian year lies; empty for any other text.

    The year changes in March, within the rainy season, so neither of the two will do alone. A
    water year has the number of the autumn in which it begins.

    >>> solar_hijri_years("2009"), solar_hijri_years("2020", True), solar_hijri_years("1388")
    ('1387–88', '1399–1400', '')
    """
    from ..tables.calendars import FIRST_GREGORIAN_YEAR, SOLAR_HIJRI_LAG_YR

    if not re.fullmatch("[0-9]{4}", year) or int(year) < FIRST_GREGORIAN_YEAR:
        return ""
    last = int(year) - SOLAR_HIJRI_LAG_YR + is_water_year
    return f"{last - 1}–{last % 100:02}" if last % 100 else f"{last - 1}–{last}"
