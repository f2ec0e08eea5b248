"""Settings that settle what a file leaves open. Imports no third-party library.

Saved QGIS models hold an option's position, so new options go at the end.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..language.messages import listed, msg
from ..settings import declaration
from ..settings.declaration import Settings, choice, switch

_DETECT = {"auto": msg("Detect")}
_UNITS = {
    "auto": msg("As the header says, else mm"),
    "mm": msg("Depth in mm"),
    "in": msg("Depth in inches"),
    "cm": msg("Depth in cm"),
    "0.1mm": msg("Depth in tenths of a mm"),
    "mm/h": msg("Intensity in mm/h"),
    "in/h": msg("Intensity in inches/h"),
    "mm/min": msg("Intensity in mm/min"),
    "0.01in": msg("Depth in hundredths of an inch"),
    "m": msg("Depth in metres"),
    "mm/s": msg("Flux in kg/m²/s, or mm/s"),
    "mm/day": msg("Intensity in mm/day"),
    "m/h": msg("Intensity in metres an hour"),
    "0.2mm": msg("Tips of 0.2 mm"),
    "0.5mm": msg("Tips of 0.5 mm"),
}
# A count of steps of any size, such as a bucket's tips.
ANY_FACTOR = r"(?=[\d.]*[1-9])(\d{1,4}(?:\.\d{1,6})?)(mm|in)"
_DURATION_UNITS = {**_DETECT, "min": msg("Minutes"), "h": msg("Hours"), "day": msg("Days")}
_DECIMAL_SIGNS = {**_DETECT, "point": msg("Point: 1,234.5"), "comma": msg("Comma: 1.234,5")}
_DATE_ORDERS = {
    **_DETECT,
    "ymd": msg("Year, month, day"),
    "dmy": msg("Day, month, year"),
    "mdy": msg("Month, day, year"),
}
_CALENDARS = {
    **_DETECT,
    "gregorian": msg("Gregorian"),
    "solar-hijri": msg("Solar Hijri"),
    "noleap": msg("365 days (no 29 February)"),
    "360-day": msg("360 days (twelve months of 30)"),
}
_RECORD_KINDS = {
    **_DETECT,
    "regular": msg("Fixed step; a step with no row is missing"),
    "wet-only": msg("Fixed step; a step with no row is dry"),
    "breakpoint": msg("Breakpoints; each row is the rain since the row before"),
    "tips": msg("Bucket tips; each row is the rain at that instant"),
    "blank-dry": msg("Fixed step; an empty cell, or a step with no row, is dry"),
    "reports": msg("Fixed step; rows between steps hold the rain so far, and are left out"),
}
_STAMPS = {"end": msg("The end of its step"), "start": msg("The start of its step")}
_REPEATS = {
    "refuse": msg("Stop and say where"),
    "missing": msg("Take the step as missing"),
    "first": msg("Keep the first"),
    "last": msg("Keep the last"),
    "largest": msg("Keep the largest"),
    "sum": msg("Add them"),
}
_SEPARATORS = {
    **_DETECT,
    "comma": msg("Comma"),
    "semicolon": msg("Semicolon"),
    "tab": msg("Tab"),
    "bar": msg("Bar: |"),
    "space": msg("Spaces"),
}
_LAYOUTS = {
    **_DETECT,
    "rows": msg("One value a row"),
    "stations": msg("A column for each station"),
    "durations": msg("A column for each duration"),
    "periods": msg("A column for each return period"),
    "years": msg("A column for each year"),
    "months": msg("A column for each month, from January or Farvardin"),
    "water-months": msg("A column for each month, from October or Mehr"),
    "days": msg("A column for each day of the month"),
    "hours": msg("A column for each hour of the day"),
}
_ANGLES = {
    **_DETECT,
    "decimal": msg("Decimal degrees: 36.75"),
    "minutes": msg("Degrees and minutes: 36.45 or 3645"),
}
TABLE_KINDS = {
    **_DETECT,
    "stations": msg("Stations"),
    "maxima": msg("Annual maxima"),
    "series": msg("Rain series"),
    "sites": msg("Sites"),
    "ddf": msg("Design depths (DDF or IDF)"),
    "storms": msg("Storms"),
}
ALL_SHEETS = "*"


def parse_columns(text: str) -> dict[str, str]:
    """The user's choice of columns.

    >>> parse_columns("station_id=Code; depth_mm = Rain, total")
    {'station_id': 'Code', 'depth_mm': 'Rain, total'}
    """
    columns = {}
    for pair in filter(str.strip, re.split(r"[;؛]|[,،](?=\s*\w+\s*=)", text)):
        name, _, header = (part.strip() for part in pair.partition("="))
        if not (name and header):
            raise InputError(
                f"{setting('columns')} takes pairs such as station_id=Code; depth_mm=Rain, not "
                f"'{pair.strip()}'."
            )
        columns[name.lower()] = header
    return columns


def parse_codes(text: str) -> tuple[str, ...]:
    """Missing codes. A comma between digits is a decimal sign.

    >>> parse_codes("99,9; 888, x")
    ('99,9', '888', 'x')
    """
    phrases = parse_marks(text)
    return tuple(dict.fromkeys([*phrases, *(word for p in phrases for word in p.split())]))


def parse_marks(text: str) -> tuple[str, ...]:
    """Marks in cells. Spaces part numbers, but not words.

    >>> parse_marks("No rain; -1 -2")
    ('No rain', '-1', '-2')
    """
    parts = re.split(r"[;؛]|,(?!\d)|(?<!\d),|(?<=\d)\s+(?=[-\d])", text)
    return tuple(filter(None, map(str.strip, parts)))


def parse_headers(text: str) -> tuple[str, ...]:
    """
    >>> parse_headers("Notes, old; 4")
    ('Notes, old', '4')
    """
    return tuple(filter(None, map(str.strip, re.split("[;؛]", text))))


@dataclass(frozen=True, repr=False)
class ReadOptions(Settings):
    """How to read a table. Whatever is left at its default is detected.

    Parameters
    ----------
    columns : mapping
        From a standard name, a duration such as "24 h" or a return period such as "10 yr", to
        the user's header or the column's number.
    units, duration_unit, decimal, separator, layout, angles : str
        Each is a key of its entry in `CHOICES`. `units` may be any factor too, such as "0.25mm".
    skip_columns : tuple of str
        The headers or numbers of columns that are not to be read.
    missing_codes, dry_marks : tuple of str
        Values that mean no record, and marks that mean no rain or a trace.
    encoding, sheet, header_row : str
        Such as "cp1256", "Rain" and "3-4".
    crs : str
        Of x and y columns, such as "EPSG:32640".
    date_order, calendar, record_kind, stamp, repeats : str
        For series; each is a key of its entry in `CHOICES`.
    cumulative : bool
        Whether a series holds running totals.

    Examples
    --------
    >>> ReadOptions(columns={"precip_mm": "RR"}, dry_marks=("T",))
    ReadOptions(columns={'precip_mm': 'RR'}, dry_marks=('T',))
    """

    PARAMETER_PREFIX = "READ_"

    columns: Mapping[str, str] = declaration.text(
        msg("Columns"),
        {},
        help=msg("where not recognised, such as station_id=Code; depth_mm=Rain"),
        parse=parse_columns,
    )
    units: str = choice(
        msg("Rain units"),
        _UNITS,
        also=ANY_FACTOR,
        parse=lambda text: text.replace(" ", ""),
        help=msg("Any factor serves, such as 0.25mm."),
    )
    duration_unit: str = choice(msg("Unit of durations"), _DURATION_UNITS)
    missing_codes: tuple[str, ...] = declaration.text(
        msg("Missing codes"),
        (),
        help=msg("besides the usual ones, such as 99.9; 888; negative"),
        parse=parse_codes,
    )
    decimal: str = choice(msg("Decimal sign"), _DECIMAL_SIGNS)
    encoding: str = declaration.text(
        msg("Text encoding"), help=msg("such as cp1256; detected if empty")
    )
    sheet: str = declaration.text(msg("Sheet"), help=msg("of a workbook; * reads every sheet"))
    crs: str = declaration.crs(
        msg("CRS of coordinates"), help=msg("for x and y columns, such as EPSG:32640")
    )
    date_order: str = choice(msg("Date order"), _DATE_ORDERS)
    calendar: str = choice(msg("Calendar"), _CALENDARS)
    record_kind: str = choice(msg("Kind of record"), _RECORD_KINDS)
    stamp: str = choice(msg("A time stamp marks"), _STAMPS)
    repeats: str = choice(msg("Two values for one time"), _REPEATS)
    cumulative: bool = switch(msg("Values are running totals"))
    separator: str = choice(msg("Separator"), _SEPARATORS, later=True)
    header_row: str = declaration.text(
        msg("Header row"),
        help=msg("such as 3, or 3-4 for two rows, or 0 for none; detected if empty"),
    )
    dry_marks: tuple[str, ...] = declaration.text(
        msg("Dry or trace marks"),
        (),
        help=msg("read as 0 mm, such as -1; no rain"),
        parse=parse_marks,
    )
    layout: str = choice(msg("Layout of the table"), _LAYOUTS, later=True)
    skip_columns: tuple[str, ...] = declaration.text(
        msg("Columns not to read"), (), help=msg("such as Notes; 4"), parse=parse_headers
    )
    angles: str = choice(msg("Angles"), _ANGLES, later=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.header_rows()

    def __repr__(self) -> str:
        changed = (f"{name}={value!r}" for name, value in self.changed().items())
        return f"ReadOptions({', '.join(changed)})"

    def header_rows(self) -> tuple[int, int] | None:
        """The header's first and last row, counted from 1; (0, 0) for none; None to detect."""
        if not (typed := self.header_row.strip()):
            return None
        match = re.fullmatch(r"(\d{1,3})(?: ?[-–] ?(\d{1,3}))?", typed)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, -1)
        if not 0 <= last - first <= min(first, 1):
            raise InputError(f"{setting('header_row')} is like 3, 3-4 or 0, not '{typed}'.")
        return first, last

    def with_columns(self, columns: Mapping[str, str]) -> ReadOptions:
        return self.with_changes({"columns": columns})

    def with_changes(self, changes: Mapping[str, Any]) -> ReadOptions:
        """With these settings, by keyword. Columns and lists are added to those already here.

        >>> ReadOptions(missing_codes=("88",)).with_changes({"missing_codes": ("x",)})
        ReadOptions(missing_codes=('88', 'x'))
        """
        values = dict(changes)
        for name, value in changes.items():
            if isinstance(value, Mapping):
                values[name] = {**getattr(self, name), **value}
            elif isinstance(value, tuple):
                values[name] = tuple(dict.fromkeys([*getattr(self, name), *value]))
        return replace(self, **values)

    def changes_from(self, other: ReadOptions) -> dict[str, Any]:
        """The settings that differ from the other's, each with its whole value."""
        before = other.values()
        return {name: value for name, value in self.values().items() if value != before[name]}


DEFAULTS = ReadOptions()
_DECLARED = ReadOptions.declared()
CHOICES = {name: declared.options for name, declared in _DECLARED.items() if declared.options}
LABELS = {name: declared.label for name, declared in _DECLARED.items()}
HINTS = {name: declared.help for name, declared in _DECLARED.items() if declared.help}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def setting(name: str) -> str:
    """A setting as a message names it, for QGIS and for the command line.

    >>> setting("date_order")
    "'Date order' (--date-order)"
    """
    return msg("'{label}' ({flag})", label=LABELS[name], flag=flag(name))


def described(changes: Mapping[str, Any]) -> str:
    """Settings with their values, as a message advises them.

    >>> print(described({"units": "in"}))
    'Rain units' (--units) set to "in" (Depth in inches)
    """
    parts = []
    for name, value in changes.items():
        text = _DECLARED[name].shown(value)
        if value is True:
            parts.append(setting(name))
        elif label := CHOICES.get(name, {}).get(text):
            parts.append(
                msg(
                    '{setting} set to "{value}" ({label})',
                    setting=setting(name),
                    value=text,
                    label=label,
                )
            )
        else:
            parts.append(msg('{setting} set to "{value}"', setting=setting(name), value=text))
    return listed(parts, " and ")
