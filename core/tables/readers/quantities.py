"""Columns of rain, of durations and of years, in the standard units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, some_of
from ...language.messages import msg
from ..calendars import SOLAR_HIJRI_YEARS
from ..options import setting
from ..parsing.dates import EITHER_CALENDAR, TWO_DIGIT_YEARS, YEAR_SPAN, parse_year, with_century
from ..parsing.headers import RAIN_WORD
from ..parsing.numbers import readings
from ..parsing.stamp_shapes import NAMED_SOLAR_HIJRI, month_named
from ..parsing.text import cell_text, folded, shown
from ..parsing.units import (
    MINUTES,
    RAIN_UNITS,
    parse_duration,
    rain_unit,
    rain_unit_in,
    unit_named,
    units_with_subjects,
)
from .columns import Columns
from .values import MAY_BE_DRY, as_codes, is_usual_code, read_numbers, refuse_cells

# Models' rounding and a weighing gauge's noise reach this far below zero. Codes start at -1.
_NOISE_BELOW_ZERO_MM = -0.5
_ALL_NEGATIVES = "negative"
_OF_RAIN = re.compile(r"intensit|maxim|شدت|حداکثر|بیشینه|بارشها")
_OF_OTHERS = re.compile(r"snow|evap|level|stage|soil|برف|تبخیر|اشل")
_USUAL_MINUTES = {5, 10, 15, 20, 30, 45, 60, 90, 180, 360, 720, 1440}


@dataclass(frozen=True)
class Rain:
    """Millimetres, which for an intensity fall in `per_min` minutes. NaN is missing."""

    mm: np.ndarray
    per_min: float | None

    def depth_mm(self, duration_min: np.ndarray | float) -> np.ndarray:
        return self.mm if self.per_min is None else self.mm * duration_min / self.per_min


def read_rain(
    columns: Columns,
    position: int,
    *,
    design: bool = False,
    running_total: bool = False,
    default_unit: str = "",
) -> Rain:
    """In a `design` table a stated unit holds, as the setting may be meant for a series."""
    stated = stated_unit(columns, position) or default_unit
    chosen = "" if columns.options.units == "auto" else columns.options.units
    codes = {"in": (99.99, 999, 999.9, 999.99), "0.1mm": (), "0.01in": ()}.get(
        chosen or stated, (999, 999.9)
    )

    def is_code(number: float) -> bool:
        if number < 0 and _ALL_NEGATIVES in map(folded, columns.options.missing_codes):
            return True
        if (running_total or design) and number > 0:
            return number >= 99_999 and is_usual_code(number)
        return is_usual_code(number) or round(number, 3) in (*codes, -9, -9.9, -9.99, -99)

    numbers = read_numbers(columns, position, is_code=is_code, traces=True)
    stated = numbers.unit if numbers.unit in RAIN_UNITS else stated
    unit = (stated or chosen if design else chosen or stated) or _unstated(columns, position)
    if chosen and stated and chosen != stated:
        columns.note(
            msg(
                "The table says {stated} and {units} says {chosen}; {unit} holds.",
                stated=stated,
                units=setting("units"),
                chosen=chosen,
                unit=unit,
            )
        )
    factor, per_min = rain_unit(unit)
    columns.rain_units[position] = columns.found["units"] = unit
    columns.is_unit_assumed |= not (chosen or stated)
    mm = numbers.values if factor == 1 else numbers.values * factor
    if np.any(mm < 0):
        # A flux is judged by what it would add up to in a day, and any other rate in an hour.
        is_code_like = (
            mm * (1440 if unit == "mm/s" else 60) / (per_min or 60) <= _NOISE_BELOW_ZERO_MM
        )
        marks = tuple(f"{value:.7g}" for value in np.unique(numbers.values[is_code_like]))
        tries = as_codes(marks, may_be_dry=columns.kind in MAY_BE_DRY) or [
            {"missing_codes": (_ALL_NEGATIVES,)}
        ]
        refuse_cells(columns, position, is_code_like, "is negative.", tries)
        columns.note(
            msg(
                "Values just below zero were read as 0 mm: {count:,}, the lowest {lowest:.3g}.",
                count=np.count_nonzero(mm < 0),
                lowest=np.nanmin(numbers.values),
            )
        )
        mm = np.maximum(mm, 0)
    return Rain(mm, per_min)


def stated_unit(columns: Columns, position: int) -> str:
    header = columns.header(position)
    if header.unit in RAIN_UNITS and not (header.unit == "m" and header.duration):
        return header.unit
    for other, text in enumerate(columns.table.headers):
        if other != position and columns.header(other).rank("unit") is not None:
            columns.taken.add(other)
            units = {unit_named(cell_text(v)) for v in columns.cells(other).objects()} - {""}
            units &= set(RAIN_UNITS)
            if len(units) > 1:
                raise columns.table.error(
                    f"{shown(text)} names several units ({some_of(sorted(units))}). Convert the "
                    "values to one."
                )
            if units:
                return units.pop()
    if unit := rain_unit_in(header.remark):
        return unit
    return _unit_in_title(columns, position)


def _unit_in_title(columns: Columns, position: int) -> str:
    """A unit belongs to the quantity that its phrase names, which may be snow or evaporation."""
    of_rain, of_unknown = set(), set()
    for unit, subject in units_with_subjects(columns.table.title):
        if not subject or RAIN_WORD.search(subject) or _OF_RAIN.search(subject):
            of_rain.add(unit)
        elif not _OF_OTHERS.search(subject):
            of_unknown.add(unit)
    units = of_rain or of_unknown
    if len(units) != 1:
        return ""
    (unit,) = units
    # A unit in words that are not known is the rain's, unless other numbers could have it.
    others = (at for at in columns.free() if at != position and len(columns.profile(at).levels) > 2)
    if unit in ("0.1mm", "0.01in"):
        problem = f"the title mentions {unit}, which may be the unit or the gauge's resolution."
    elif not of_rain and unit != "mm" and next(others, None) is not None:
        problem = f"the title mentions {unit}, which may be the unit of another column."
    else:
        return unit
    if columns.options.units != "auto":
        return ""
    raise columns.table.error(problem, tries=[{"units": unit}, {"units": "mm"}])


def _unstated(columns: Columns, position: int) -> str:
    header = columns.header(position)
    if header.remark and not header.duration:
        columns.note(
            msg(
                "'{remark}' in {text} is no known unit. If the rain is not in mm, choose the "
                "{units}.",
                remark=header.remark,
                text=shown(columns.table.headers[position]),
                units=setting("units"),
            )
        )
    return "mm/h" if header.is_intensity else "mm"


def read_durations(columns: Columns, position: int, *, elapsed: bool = False) -> np.ndarray:
    """Minutes. An `elapsed` time may be zero, and is in minutes unless something says otherwise."""
    cells, header = columns.complete(position), columns.header(position)
    unit = "min" if header.unit == "m" else header.unit if header.unit in MINUTES else ""
    unit = unit or {"minutes": "min", "minute": "min", "hours": "h"}.get(header.words, "")
    if elapsed and not unit and columns.options.duration_unit == "auto":
        unit = "min"
    used, codes = np.unique(cells.codes, return_inverse=True)
    spans = []
    for code, value in zip(used, cells.objects()[used]):
        text = cell_text(value)
        is_grouped = unit in ("", "min") and re.fullmatch(r"[1-9][.,]\d\d0", folded(text))
        span = parse_duration(f"{text} min" if is_grouped and not elapsed else text)
        if span is None and (number := readings(text).get("point", -1)) >= 0:
            span = number, ""
        if span is None or not (span[0] > 0 or elapsed):
            row = cells.first_row_of(code)
            raise columns.table.error(f"{shown(text)} is not a duration.", row, position)
        spans.append((span[0], span[1] or unit))
    return in_minutes(columns, spans)[codes]


def in_minutes(columns: Columns, spans: Sequence[tuple[float, str]]) -> np.ndarray:
    """Durations given as a number and a unit, which may be ""."""
    bare = {number for number, unit in spans if not unit}
    assumed = columns.options.duration_unit
    if bare and assumed == "auto":
        assumed = _likely_unit(columns, bare)
    minutes = np.array([number * MINUTES[unit or assumed] for number, unit in spans])
    # 0.083 h and 0.17 h stand for 5 and 10 minutes.
    is_hours = np.array([(unit or assumed) == "h" for _, unit in spans], dtype=bool)
    is_near = is_hours & (np.abs(minutes - np.round(minutes)) < 0.21) & (minutes > 0.9)
    return np.where(is_near, np.round(minutes), np.round(minutes, 6))


def _likely_unit(columns: Columns, numbers: set[float]) -> str:
    if 24 in numbers and not numbers & _USUAL_MINUTES:
        columns.note(msg("Durations without a unit were read as hours."))
        return "h"
    like_minutes = max(numbers) >= 30 or all(number % 5 == 0 for number in numbers)
    if like_minutes and numbers & _USUAL_MINUTES and (24 not in numbers or 1440 in numbers):
        return "min"
    if min(numbers) > 96:
        return "min"
    raise columns.table.error(
        f"the durations {some_of(f'{n:g}' for n in sorted(numbers))} may be minutes or hours.",
        tries=[{"duration_unit": unit} for unit in ("min", "h", "day")],
    )


def read_years(columns: Columns, position: int) -> np.ndarray:
    cells = columns.complete(position)
    used, codes = np.unique(cells.codes, return_inverse=True)
    years = []
    for code, value in zip(used, cells.objects()[used]):
        try:
            years.append(parse_year(cell_text(value)))
        except InputError as error:
            raise columns.table.error(error, cells.first_row_of(code), position) from None
    if has_year_spans(columns, position):
        columns.note(msg("A year such as 1375-76 goes by the year in which it begins."))
    return _across_centuries(columns, position, np.array(years, dtype=np.int64))[codes]


def _across_centuries(columns: Columns, position: int, years: np.ndarray) -> np.ndarray:
    """Two-digit years that run 98, 99, 00, or on into 1400. Counted years have no such jump."""
    short, long = years[years < 100], years[years >= 100]
    if not len(short) or short.max() < 50 or np.any((short > 30) & (short < 40)):
        return years
    if short.min() > (0 if len(short) < 10 else 5) and not (len(long) and long.min() > 1300):
        return years
    calendar = columns.options.calendar
    if len(long):
        is_solar = long.max() <= SOLAR_HIJRI_YEARS[1]
    elif calendar != "auto":
        is_solar = calendar == "solar-hijri"
    elif any(named[1] == NAMED_SOLAR_HIJRI for named in _months_named(columns)) or (
        "سال" in columns.table.headers[position] and "میلادی" not in columns.header(position).words
    ):
        is_solar = True
    else:
        raise columns.table.error(TWO_DIGIT_YEARS, tries=EITHER_CALENDAR)
    years = np.where(years < 100, with_century(years, np.asarray(is_solar)), years)
    columns.note(
        msg("Two-digit years were read as {least} to {most}.", least=years.min(), most=years.max())
    )
    return years


def _months_named(columns: Columns) -> list[tuple[int, int]]:
    texts = [*columns.table.headers, *(cells.text(0) for cells in columns.table.columns)]
    return list(filter(None, map(month_named, texts)))


def has_year_spans(columns: Columns, position: int) -> bool:
    return bool(YEAR_SPAN.fullmatch(folded(columns.cells(position).text(0))))
