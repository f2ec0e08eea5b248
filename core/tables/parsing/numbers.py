"""Numbers and angles in any digits, with any decimal sign, and the marks that stand in for them."""

from __future__ import annotations

import math
import re

from ...errors import InputError
from .text import folded, shown

MISSING_WORDS = {
    "", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "nat", "null", "none", "nd", "n.d.", "m",
    "missing", "no data", "nodata", "#n/a", "-", "--", "---", "----", ".", "..", "...", "?",
    "*", "**", "***", "****", "ندارد", "نامعلوم", "نامشخص", "مفقود", "فاقد امار", "بدون داده",
}  # fmt: skip
_TRACE = re.compile(r"t|tr\.?|trace(?: of precipitation)?|< ?0?[.,٫/]\d+|ناچیز|جزیی|جزی")
DRY_WORDS = {"dry", "nil", "no rain", "no precipitation", "بدون بارش", "بدون بارندگی"}
PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", re.ASCII),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?", re.ASCII),
}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’٬](?=\d{3}(?!\d))")
_PERSIAN_DECIMAL = re.compile(r"[+-]?\d*[٫/]\d+", re.ASCII)
_LONGEST_NUMBER = 60
# Models fill empty cells with 1e20, and NetCDF with 1e37, often without saying so.
FILL_VALUES_FROM = 1e19

# Angles, in decimal degrees or in degrees, minutes and seconds.
_HEMISPHERES = {
    "lon": {"e": 1, "east": 1, "شرقی": 1, "w": -1, "west": -1, "غربی": -1},
    "lat": {"n": 1, "north": 1, "شمالی": 1, "s": -1, "south": -1, "جنوبی": -1},
}
_ANGLE_LIMITS = {"lon": (-180, 360), "lat": (-90, 90)}
_AXIS_NAMES = {"lon": "longitude", "lat": "latitude"}
_HEMISPHERE = r"([a-z]+|شرقی|غربی|شمالی|جنوبی)?"
_ANGLE = re.compile(rf"{_HEMISPHERE} ?([+-]?) ?(\d[\d. ]*?) ?{_HEMISPHERE}")
_ANGLE_MARKS = re.compile(
    r"[°'\"′″’‘”“`:]|degrees?|deg|درجه|دقیقه|ثانیه|(?<= )و(?= )|(?<=\d) ?- ?(?=\d)"
)
_LETTER_MARKS = re.compile(r"(\d+) ?d ?(\d+) ?m(?: ?([\d.]+) ?s)?")
_ANGLE_PART = re.compile(r"\d+(?:\.\d*)?", re.ASCII)
_LONGEST_ANGLE = 60


def is_trace(words: str) -> bool:
    return bool(_TRACE.fullmatch(words))


def readings(text: str) -> dict[str, float]:
    """The number that the text is under each decimal sign that can read it.

    >>> readings("1,234"), readings("۱۲/۵")
    ({'point': 1234.0, 'comma': 1.234}, {'point': 12.5, 'comma': 12.5})
    """
    if len(text) > _LONGEST_NUMBER:
        return {}
    words = _SPACED_THOUSANDS.sub("", folded(text).lstrip("'")).replace("،", ",")
    if re.fullmatch(r"\d[\d.,٫/]*-", words):
        # Typed right to left, the minus sign is stored last.
        words = "-" + words[:-1]
    if _PERSIAN_DECIMAL.fullmatch(words):
        return dict.fromkeys(_GROUPED, float(re.sub("[٫/]", ".", words)))
    found = {}
    for sign, decimal, thousands in (("point", ".", ","), ("comma", ",", ".")):
        bare = words.replace(thousands, "") if _GROUPED[sign].fullmatch(words) else words
        if thousands not in bare and PLAIN.fullmatch(bare := bare.replace(decimal, ".")):
            found[sign] = float(bare)
    return {sign: number for sign, number in found.items() if math.isfinite(number)}


def parse_angle(text: str, axis: str) -> float:
    """Degrees east (`axis` "lon") or north ("lat").

    >>> parse_angle("۵۷-۱۹-۳۰", "lon"), parse_angle("73°45'W", "lon")
    (57.325, -73.75)
    """
    problem = InputError(f"{shown(text)} is not a {_AXIS_NAMES[axis]}.")
    words = folded(re.sub("[º˚´]", "°", text[: _LONGEST_ANGLE + 1]))
    words = re.sub("[,،٫]", ".", words.replace("/", " " if words.count("/") > 1 else "."))
    words = _LETTER_MARKS.sub(lambda match: " ".join(filter(None, match.groups())), words)
    match = _ANGLE.fullmatch(" ".join(_ANGLE_MARKS.sub(" ", words).split()))
    if not match or len(text) > _LONGEST_ANGLE:
        raise problem
    before, minus, digits, after = match.groups()
    parts = digits.split()
    side = _HEMISPHERES[axis].get(before or after) if before or after else 1
    if side is None or (before and after) or len(parts) > 3:
        raise problem
    if not all(map(_ANGLE_PART.fullmatch, parts)) or "." in "".join(parts[:-1]):
        raise problem
    if minus == "-" and (before or after) and side > 0:
        raise problem
    if any(float(part) > 60 for part in parts[1:]):
        raise InputError(f"{problem} Minutes and seconds cannot pass 60.")
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return checked_angle(-size if minus == "-" else side * size, axis)


def checked_angle(degrees: float, axis: str) -> float:
    low, high = _ANGLE_LIMITS[axis]
    if not low <= degrees <= high:
        raise InputError(f"{degrees:.10g} is not a {_AXIS_NAMES[axis]} in degrees.")
    return degrees - 360 if degrees > 180 else degrees
