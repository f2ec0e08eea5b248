"""What every page carries in its language: the key to its abbreviations, and the date."""

from __future__ import annotations

import datetime
import re
from typing import Any

from .. import __version__
from ..tables.calendars import FIRST_GREGORIAN_YEAR, SOLAR_HIJRI_LAG_YR
from .catalogue import Language
from .messages import joined, msg, numeral
from .numerals import solar_hijri_date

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


def date_text(language: Language, date: datetime.date | None = None) -> str:
    """Today unless given; also in the Solar Hijri calendar, where the language asks for it."""
    date = date or datetime.date.today()
    if language.header.get("X-Calendar") != "solar-hijri":
        return date.isoformat()
    return msg(
        "{solar_hijri} ({gregorian})",
        solar_hijri=numeral(solar_hijri_date(date.isoformat())),
        gregorian=numeral(date.isoformat()),
    )


def years_note(language: Language) -> str:
    """What a page with years on it says of their conversion; empty where there is none."""
    if not language.converts_years:
        return ""
    if language.has_water_years:
        note = msg(
            "Dates and years are Solar Hijri. A Gregorian water year, from October to September, "
            "lies in two Solar Hijri years, and is shown as both. The year in brackets is that of "
            "the data files."
        )
    else:
        note = msg(
            "Dates and years are Solar Hijri. A Gregorian year is taken to run from January to "
            "December, so it lies in two Solar Hijri years, and is shown as both. The year in "
            "brackets is that of the data files."
        )
    return language(note)


def script_style(language: Language) -> dict[str, Any]:
    """What `page_language.js` needs to write numbers, years and lists as the language does."""
    lag = SOLAR_HIJRI_LAG_YR - language.has_water_years
    return {
        "signs": language.signs,
        "solarHijriLag": lag if language.converts_years else None,
        "firstGregorianYear": FIRST_GREGORIAN_YEAR,
        "comma": language.term(", "),
        "beforeLast": language.before_last,
    }


def made_with(language: Language) -> str:
    made = msg(
        "Made with Rain Regions {version} on {date}.", version=__version__, date=date_text(language)
    )
    return language(made)
