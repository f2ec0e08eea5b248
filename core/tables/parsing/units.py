"""Units of rain and of time, as headers and cells write them."""

from __future__ import annotations

import re

from ..options import ANY_FACTOR
from .text import folded

# A unit of rain, as mm and the minutes over which they fall; None for a depth.
RAIN_UNITS: dict[str, tuple[float, float | None]] = {
    "mm": (1.0, None),
    "cm": (10.0, None),
    "m": (1000.0, None),
    "in": (25.4, None),
    "0.1mm": (0.1, None),
    "mm/s": (1.0, 1 / 60),
    "mm/min": (1.0, 1.0),
    "mm/h": (1.0, 60.0),
    "mm/day": (1.0, 1440.0),
    "cm/h": (10.0, 60.0),
    "in/h": (25.4, 60.0),
    "in/day": (25.4, 1440.0),
    "0.01in": (0.254, None),
    "l/s/ha": (0.36, 60.0),
    "m/h": (1000.0, 60.0),
}
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0, "day": 1440.0}

_KG_M2 = r"kg(?:[ .]m(?:\^|\*\*)?-2| ?/ ?m\^?2)"
_LENGTHS = {
    "mm": f"mm|millimet(?:er|re)s?|{_KG_M2}|میلی ?متر|م م|мм",
    "cm": "cm|centimet(?:er|re)s?|سانتی ?متر",
    "in": "in|inch|inches|اینچ",
}
_TIMES = {
    "s": "s|sec|seconds?|ثانیه",
    "min": "m|mn|mins?|minutes?|دقیقه(?: ?ای)?",
    "h": "h|hrs?|hours?|heures?|ساعته?|ч",
    "day": "d|days?|jours?|روزه?",
    "yr": "y|yrs?|years?|ans|ساله?",
}
_SPELLINGS = {
    "0.1mm": r"(?:0[.,]1|1/10|tenths?(?: of)?(?: a)?) ?mm|mm ?/ ?10|دهم میلی ?متر",
    "0.01in": r"(?:0[.,]01|1/100|hundredths?(?: of)?(?: an)?) ?in(?:ch|ches)?",
    "l/s/ha": r"l ?/ ?s ?/? ?ha",
    **{
        f"{length}/{time}": rf"(?:{of_length}) ?(?:/|per|بر|در)? ?(?:{of_time})(?: ?\^?-1)?"
        for length, of_length in _LENGTHS.items()
        for time, of_time in _TIMES.items()
        if f"{length}/{time}" in RAIN_UNITS and time != "s"
    },
    "mm/s": rf"(?:mm|{_KG_M2})(?: ?/ ?s(?:ec)?|[ .]s(?:\^|\*\*)?-1)",
    **_LENGTHS,
    "mm/yr": r"mm ?(?:/|per)? ?(?:a|y|yr|year)",
    "m": "m|met(?:er|re)s?|متر|masl",
    "ft": "ft|feet",
    "deg": "°|deg|degrees?|dd|dms|درجه",
    **_TIMES,
}
_WHOLE = {unit: re.compile(spelling) for unit, spelling in _SPELLINGS.items()}
_ANY_TIME = "|".join(_TIMES[unit] for unit in MINUTES)
_DURATION = re.compile(rf"(\d+(?:[.,٫/]\d+)?)[ .-]?({_ANY_TIME})?[.:]?")
_SPAN = re.compile(
    rf"(?<![\d.,/:])\d{{1,4}}[ -]?(?:mins?|minutes?|دقیقه(?: ?ای)?|{_TIMES['h']}|days?|روزه)(?!\w)"
)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::00)?")
_LONGEST_TITLE = 2000
_OF_RAIN = "|".join(text for unit, text in _SPELLINGS.items() if unit in RAIN_UNITS and unit != "m")
# After a number, as in "an 8 inch gauge", a unit is not that of the table.
_RAIN_UNIT = rf"(?<!\w)(?<!\d[ -])(?:{_OF_RAIN})(?!\w)"
_WORDS_OF_NO_SUBJECT = {
    "in", "all", "are", "is", "the", "of", "unit", "units", "value", "values", "data", "given",
    "بر", "حسب", "برحسب", "به", "واحد", "مقادیر", "اعداد",
}  # fmt: skip
_UNIT_AT_END = re.compile(rf"(.*?)(?:^| |(?<=\d))({'|'.join(_SPELLINGS.values())})")


def rain_unit(name: str) -> tuple[float, float | None]:
    """As `RAIN_UNITS`, and also for any factor.

    >>> rain_unit("0.25mm"), rain_unit("mm/h")
    ((0.25, None), (1.0, 60.0))
    """
    if name not in RAIN_UNITS and (match := re.fullmatch(ANY_FACTOR, name)):
        return float(match[1]) * RAIN_UNITS[match[2]][0], None
    return RAIN_UNITS[name]


def unit_named(text: str) -> str:
    """The unit that this whole text names, or "".

    >>> unit_named("mm hr-1"), unit_named("Inches"), unit_named("kg")
    ('mm/h', 'in', '')
    """
    words = folded(text).strip("()[]. ")
    return next((unit for unit, pattern in _WHOLE.items() if pattern.fullmatch(words)), "")


def _units_in(words: str) -> list[re.Match[str]]:
    """The word "in" is a unit only in brackets."""
    return [
        match
        for match in re.finditer(_RAIN_UNIT, words)
        if match[0] != "in" or re.match(r"[(\[]in\.?[)\]]", words[max(match.start() - 1, 0) :])
    ]


def rain_unit_in(text: str) -> str:
    """The one unit of rain that a title or a remark mentions, or "".

    >>> rain_unit_in("Maximum intensity in mm/h"), rain_unit_in("Rain in Mashhad")
    ('mm/h', '')
    """
    found = {unit_named(match[0]) for match in _units_in(folded(text[:_LONGEST_TITLE]))}
    return found.pop() if len(found) == 1 else ""


def units_with_subjects(title: str) -> list[tuple[str, str]]:
    """Each unit of rain in a title, with the words of its phrase that say what it is the unit of.

    >>> units_with_subjects("Tabriz | Rain (mm) and snow depth in cm")
    [('mm', 'rain'), ('cm', 'snow depth')]
    """
    found = []
    for phrase in re.split(r"[|;؛،]|, | - |\band\b| و ", folded(title[:_LONGEST_TITLE])):
        marks = _units_in(phrase)
        starts = [0, *(mark.end() for mark in marks)]
        for start, mark in zip(starts, marks):
            words = phrase[start : mark.start()] + (
                phrase[mark.end() :] if mark is marks[-1] else ""
            )
            subject = [w for w in re.findall(r"[^\W\d_]+", words) if w not in _WORDS_OF_NO_SUBJECT]
            found.append((unit_named(mark[0]), " ".join(subject)))
    return found


def duration_in(text: str) -> float | None:
    """The minutes of the one duration that a title or a header mentions.

    >>> duration_in("Largest 24-hour rain, 1991-2020"), duration_in("Rain at gauge 24")
    (1440.0, None)
    """
    spans = map(parse_duration, _SPAN.findall(folded(text[:_LONGEST_TITLE]).replace("_", " ")))
    found = {span[0] * MINUTES[span[1]] for span in spans if span}
    return found.pop() if len(found) == 1 else None


def split_unit(words: str) -> tuple[str, str]:
    """Folded words without the unit at their end, and that unit."""
    match = _UNIT_AT_END.fullmatch(words)
    return (match[1].strip(), unit_named(match[2])) if match else (words, "")


def number_and_unit(words: str) -> tuple[str, str]:
    """A cell such as "12 mm" in two. "0.1 mm" is a depth here, though it also names a unit.

    >>> number_and_unit("0.1 mm")
    ('0.1', 'mm')
    """
    match = re.fullmatch(r"([^a-z\u0621-\u064a\u067e-\u06cc]*\d) ?(\D.*)", words)
    return (match[1], unit) if match and (unit := unit_named(match[2])) else (words, "")


def parse_duration(text: str) -> tuple[float, str] | None:
    """A duration and its unit, which is "" when the text has none.

    >>> parse_duration("۱۵ دقیقه"), parse_duration("1:30"), parse_duration("60")
    ((15.0, 'min'), (90.0, 'min'), (60.0, ''))
    """
    words = folded(text)
    if match := _CLOCK.fullmatch(words):
        return 60 * float(match[1]) + float(match[2]), "min"
    if not (match := _DURATION.fullmatch(words)):
        return None
    unit = next((u for u in MINUTES if re.fullmatch(_TIMES[u], match[2] or "")), "")
    number = match[1]
    if re.fullmatch(r"[1-9]\d?[.,]\d{3}", number) and unit in ("min", "s"):
        return float(re.sub(r"\D", "", number)), unit
    if "/" in number and number in ("1/2", "1/4", "3/4"):
        return int(number[0]) / int(number[2]), unit
    return float(re.sub(r"[,٫/]", ".", number)), unit
