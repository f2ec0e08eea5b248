"""Time series of rain, of one station or of many, in rows or in columns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import some_of
from ..calendars import DAY_S, elapsed_s, gregorian_year, leap_days
from ..ids import id_text
from ..options import setting
from ..parsing.text import folded, shown
from ..parsing.units import RAIN_UNITS
from ..series import RainSeries
from .columns import Columns
from .intervals import (
    Intervals,
    bounded_intervals,
    shown_intervals,
    stated_intervals,
    without_outages,
)
from .quantities import Rain, read_rain
from .repeats import merge_repeats, standard_time
from .running_totals import increments, refuse_unmarked_totals, without_lumps
from .stamps import Stamps, read_stamps
from .values import complete_numbers, read_texts
from .yearbooks import as_one_value_a_row

MOST_STATIONS = 20_000
# The greatest rainfalls on record lie along 422 mm · hours^0.475.
_WORLD_RECORD_MM_IN_1_H = 422


@dataclass(frozen=True)
class NotedSeries:
    series: tuple[RainSeries, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Rows:
    """What a table says of each row, besides its rain."""

    stamps: Stamps
    step_s: np.ndarray | None
    filled: np.ndarray | None


def read_series_table(columns: Columns) -> NotedSeries:
    columns = as_one_value_a_row(columns)
    id_at = columns.find_id("station_id")
    rows = _Rows(read_stamps(columns), _stated_steps_s(columns), _filled(columns))
    rain_columns = _rain_columns(columns, has_ids=id_at is not None)
    found = []
    for position, name in rain_columns.items():
        is_total = columns.options.cumulative or columns.header(position).is_cumulative
        rain = _without_flagged(columns, read_rain(columns, position, running_total=is_total))
        if is_total and rain.per_min:
            raise columns.table.error("running totals cannot be intensities.", column=position)
        ids, codes = columns.ids(id_at)
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        if len(ids) > MOST_STATIONS:
            raise columns.table.error(
                f"there are more than {MOST_STATIONS:,} stations. Check that this column names "
                f"them (see {setting('columns')}), or split the table.",
                column=id_at,
            )
        if columns.options.record_kind == "blank-dry":
            is_blank = columns.cells(position).is_blank()
            groups = [group[~is_blank[group]] for group in groups]
        for station, group in zip([name] if name else ids, groups):
            columns.table.progress.check()
            if np.isnan(rain.mm[group]).all():
                columns.note(f"{station} has no values, and was left out.")
            else:
                found.append(_station(columns, station, group, rows, rain, is_total))
    if not found:
        raise columns.table.error("every value of rain is missing.")
    return NotedSeries(tuple(found), columns.notes)


def _stated_steps_s(columns: Columns) -> np.ndarray | None:
    if "step_min" not in map(folded, columns.table.headers) and columns.chosen("step_min") is None:
        return None
    minutes = complete_numbers(columns, columns.need("step_min", "steps"))
    return np.round(60 * np.clip(minutes, 0, 1e9)).astype(np.int64)


def _filled(columns: Columns) -> np.ndarray | None:
    position = columns.find("filled")
    if position is None:
        return None
    return columns.cells(position).map(lambda v: folded(id_text(v)) in ("1", "true", "yes"), bool)


def _rain_columns(columns: Columns, *, has_ids: bool) -> dict[int, str]:
    """Each column of rain, with its station's name where the header is that."""
    position = columns.find("precip_mm")
    if position is not None:
        return {position: ""}
    unknown = columns.unrecognised()
    if not unknown or (has_ids and len(unknown) > 1):
        raise columns.lacking("precip_mm", "rain")
    headers = columns.table.headers
    if has_ids or (len(unknown) == 1 and _names_no_station(columns, unknown[0])):
        columns.note(f"{shown(headers[unknown[0]])} was read as the rain.")
        return {unknown[0]: ""}
    if not columns.table.has_header:
        raise columns.lacking("precip_mm", "rain")
    names = {at: _station_in_header(columns, at) for at in unknown}
    if len(set(names.values())) < len(names):
        raise columns.table.error("two columns have the same header. Give each station its own.")
    columns.note(
        f"Each of these columns was read as the rain of a station: {some_of(names.values())}. To "
        f"read one alone, name it as precip_mm in {setting('columns')}."
    )
    return names


def _names_no_station(columns: Columns, position: int) -> bool:
    header = columns.header(position)
    words = ("rain", "precip", "بارش", "باران", "بارندگی")
    is_plain = not columns.table.has_header or any(word in header.words for word in words)
    return is_plain or header.words == header.unit


def _station_in_header(columns: Columns, position: int) -> str:
    text = columns.table.headers[position]
    has_unit = columns.header(position).unit in RAIN_UNITS and text.endswith(")")
    return id_text(text.rpartition("(")[0] if has_unit else text) or id_text(text)


def _without_flagged(columns: Columns, rain: Rain) -> Rain:
    position = columns.find("flag", any_of_equals=True)
    if position is None:
        return rain
    flags = read_texts(columns, position)
    is_missing = np.isin(flags, ["M", "m"])
    if np.any(is_missing & ~np.isnan(rain.mm)):
        columns.note("Values flagged M were read as missing.")
    others = sorted(set(flags) - {"", "M", "m", "T", "t"})
    if others:
        columns.note(f"Values with these flags were read as they stand: {some_of(others)}.")
    return replace(rain, mm=np.where(is_missing, np.nan, rain.mm))


def _station(
    columns: Columns, station: str, group: np.ndarray, rows: _Rows, rain: Rain, is_total: bool
) -> RainSeries:
    seconds, values, group = _in_order(columns, station, group, rows.stamps, rain.mm)
    is_daily = bool(rows.stamps.is_date[group].all())
    calendar = _calendar(columns, seconds, rows.stamps.is_noleap)
    seconds = elapsed_s(seconds, calendar)
    if is_total:
        values = increments(columns, station, values)
    else:
        refuse_unmarked_totals(columns, station, values)
    if rows.stamps.length_s is not None:
        found, kind = bounded_intervals(columns, station, seconds, rows.stamps.length_s[group])
    elif rows.step_s is not None:
        steps_s = rows.step_s[group]
        found, kind = stated_intervals(columns, station, seconds, steps_s, is_daily=is_daily)
    else:
        found, kind = shown_intervals(
            columns, station, seconds, values, is_daily=is_daily, is_total=is_total
        )
    if not len(found.start):
        raise columns.table.error(f"{station} has one row, which does not show a span of time.")
    if is_total and kind == "regular":
        values = without_lumps(columns, station, values, found)
    if rain.per_min and kind == "tips":
        raise columns.table.error("bucket tips are depths, and cannot be intensities.")
    depth_mm = np.where(found.source < 0, 0.0, values[found.source])
    depth_mm = replace(rain, mm=depth_mm).depth_mm((found.end - found.start) / 60)
    if kind != "regular":
        depth_mm = without_outages(columns, station, found, depth_mm)
    _note_gross_values(columns, station, found, depth_mm, group)
    filled = None if rows.filled is None else rows.filled[group][found.source] & (found.source >= 0)
    step_min = None if found.step_s is None else found.step_s / 60
    return RainSeries.from_elapsed(
        station, found.start, found.end, depth_mm, step_min, calendar, filled
    )


def _in_order(
    columns: Columns, station: str, group: np.ndarray, stamps: Stamps, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising stamps, their values, and the rows that they came from."""
    seconds = stamps.seconds[group]
    gaps = np.diff(seconds)
    if np.all(gaps > 0):
        return seconds, values[group], group
    if np.count_nonzero(gaps < 0) > np.count_nonzero(gaps > 0):
        group, seconds = group[::-1], seconds[::-1]
    order = np.argsort(seconds, kind="stable")
    group, seconds = group[order], seconds[order]
    changes = 0
    if not stamps.has_offsets and columns.options.record_kind in ("auto", "regular"):
        seconds, changes = standard_time(seconds)
    if changes:
        columns.note(f"At {station}, the clock follows summer time, which was taken off.")
        order = np.argsort(seconds, kind="stable")
        group, seconds = group[order], seconds[order]
    elif np.any(gaps < 0):
        columns.note("The rows were put in order of time.")
    if np.all(np.diff(seconds) > 0):
        return seconds, values[group], group
    kept, merged = merge_repeats(columns, station, seconds, values[group], group)
    return seconds[kept], merged, group[kept]


def _calendar(columns: Columns, seconds: np.ndarray, is_noleap: bool) -> str:
    """The 365-day calendar shows where 29 February is absent between days that are present."""
    chosen = columns.options.calendar
    if chosen not in ("auto", "noleap"):
        return "standard"
    leap = leap_days(*gregorian_year(seconds[[0, -1]])) * DAY_S

    def rows_between(first_s: int, last_s: int) -> np.ndarray:
        return np.searchsorted(seconds, leap + last_s) - np.searchsorted(seconds, leap + first_s)

    # 29 February 00:00 may close the 28th, unless 1 March 00:00 is there too.
    has_both = (rows_between(0, 1) > 0) & (rows_between(DAY_S, DAY_S + 1) > 0)
    is_daily = not np.any(seconds[:1000] % DAY_S)
    if np.any(has_both | (rows_between(0 if is_daily else 1, DAY_S) > 0)):
        if chosen == "noleap":
            columns.note("The record has a 29 February, so its calendar is not of 365 days.")
        return "standard"
    is_skipped = (rows_between(-DAY_S, 0) > 0) & (rows_between(DAY_S, 2 * DAY_S) > 0)
    is_inside = (leap > seconds[0]) & (leap < seconds[-1])
    is_steady = len(seconds) > 2 and np.mean(np.diff(seconds[:5000], 2) == 0) > 0.9
    is_shown = is_steady and is_skipped.any() and 2 * is_skipped.sum() >= is_inside.sum()
    if chosen == "auto" and (is_noleap or is_shown):
        columns.note("There is no 29 February, so the calendar was read as one of 365 days.")
    return "noleap" if chosen == "noleap" or is_noleap or is_shown else "standard"


def _note_gross_values(
    columns: Columns, station: str, found: Intervals, depth_mm: np.ndarray, rows: np.ndarray
) -> None:
    wet = np.flatnonzero(depth_mm > 30)
    hours = np.maximum(found.end[wet] - found.start[wet], 60) / 3600
    gross = wet[depth_mm[wet] > _WORLD_RECORD_MM_IN_1_H * hours**0.475]
    if len(gross):
        place = columns.table.place(rows[found.source[gross[0]]])
        columns.note(
            f"At {station}, values above the world's record rainfalls: {len(gross):,}, the first "
            f"{depth_mm[gross[0]]:g} mm in {place}. They were kept; check the {setting('units')} "
            f"and the {setting('missing_codes')}."
        )
