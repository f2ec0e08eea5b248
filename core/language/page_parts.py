"""What every page carries in its language: the key to its abbreviations, and the date."""

from __future__ import annotations

import datetime
import re

from .. import __version__
from ..tables.calendars import solar_hijri_days
from .catalogue import Language
from .messages import joined, msg

_MEANINGS = {
    "MAP": msg("MAP: mean annual precipitation."),
    "DDF": msg("DDF: depth–duration–frequency."),
    "IDF": msg("IDF: intensity–duration–frequency."),
}


def abbreviations(text: str) -> str:
    """The meanings of the abbreviations that a page's text uses.

    >>> abbreviations("The IDF curve follows MAP.")
    'MAP: mean annual precipitation. IDF: intensity–duration–frequency.'
    """
    # Not within a picture's base64 or a file's name.
    used = set(re.findall(r"(?<![\w+/])(MAP|DDF|IDF)(?![\w+])", text))
    return joined(meaning for short, meaning in _MEANINGS.items() if short in used)


def solar_hijri(date: datetime.date) -> tuple[int, int, int]:
    """Year, month and day.

    >>> solar_hijri(datetime.date(2021, 3, 20))
    (1399, 12, 30)
    """
    days = (date - datetime.date(1970, 1, 1)).days
    year = date.year - 621
    if days < solar_hijri_days(year, 1, 1):
        year -= 1
    starts = solar_hijri_days(year, list(range(1, 13)), 1)
    month = int((starts <= days).sum())
    return year, month, days - int(starts[month - 1]) + 1


def date_text(language: Language, date: datetime.date | None = None) -> str:
    """Today unless given; also in the Solar Hijri calendar, where the language asks for it."""
    date = date or datetime.date.today()
    if language.header.get("X-Calendar") != "solar-hijri":
        return date.isoformat()
    solar = "{}/{:02}/{:02}".format(*solar_hijri(date))
    return msg("{solar_hijri} ({gregorian})", solar_hijri=solar, gregorian=date.isoformat())


def made_with(language: Language) -> str:
    made = msg(
        "Made with Rain Regions {version} on {date}.", version=__version__, date=date_text(language)
    )
    return language(made)
