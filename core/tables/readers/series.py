"""Time series of rain, of one station or of many, in rows or in columns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import counted, some_of
from ...language.messages import date_label, listed, msg, numeral
from ..calendars import DAY_S, elapsed_s, gregorian_year, leap_days, skipped_days_s
from ..ids import id_text
from ..options import setting
from ..parsing.dates import SOLAR_HIJRI_NOTE
from ..parsing.headers import read_header
from ..parsing.numbers import readings
from ..parsing.text import cell_text, folded, shown
from ..parsing.units import rain_unit
from ..series import RainSeries, SeriesShape
from .checks import Look, check_series, world_record_mm
from .columns import Columns
from .covering import (
    on_the_step,
    refuse_overlapping_totals,
    refuse_part_of_a_total,
    refuse_unmarked_dry_steps,
    refuse_unmarked_totals,
    same_rain_twice,
)
from .intervals import (
    Intervals,
    bounded_intervals,
    increments,
    shown_intervals,
    stated_intervals,
    without_lumps,
    without_outages,
)
from .quantities import Rain, read_rain
from .repeats import merge_repeats, standard_time
from .reports import (
    drop_accumulations,
    flag_columns,
    reported_rows,
    with_blanks_dry,
    without_flagged,
)
from .stamps import ImpossibleDays, Stamps, rain_in_rows, read_stamps
from .values import complete_numbers
from .yearbooks import as_one_value_a_row

MOST_STATIONS = 20_000
# Less than a month of days is no station's record.
FEWEST_ROWS_OF_A_SERIES = 28
_RANK_OF_TOTAL = read_header("total precipitation").rank("precip_mm")
_CALENDAR_NAMES = {"noleap": msg("365-day"), "360-day": msg("360-day")}


@dataclass(frozen=True, repr=False)
class NotedSeries(SeriesShape):
    series: tuple[RainSeries, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Rows:
    """What a table says of each row, besides its rain."""

    stamps: Stamps
    step_s: np.ndarray | None
    filled: np.ndarray | None


def read_series_table(columns: Columns) -> NotedSeries:
    simulated = columns.simulated
    columns = as_one_value_a_row(columns)
    id_at = None if columns.layout == "stations" else columns.find_id("station_id")
    rows = _Rows(_existing_stamps(columns), _stated_steps_s(columns), _filled(columns))
    flags_at, period_at = flag_columns(columns), columns.find("period_days")
    rain_columns = _rain_columns(columns, has_ids=id_at is not None)
    if any(rain_columns.values()):
        columns.take_across(rain_columns, "stations")
    else:
        columns.take(rain_columns, "precip_mm")
    ids, codes = columns.ids(id_at)
    if len(ids) > MOST_STATIONS:
        raise columns.table.error(
            f"there are more than {MOST_STATIONS:,} stations. Check that this column names "
            "them, or split the table.",
            column=id_at,
            tries=[{"skip_columns": (columns.reference(id_at or 0),)}],
        )
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    found, looks = [], []
    for position, name, rain, is_total in _rains(columns, rain_columns, rows.stamps):
        if is_total and rain.per_min:
            raise columns.table.error("running totals cannot be intensities.", column=position)
        if columns.options.record_kind == "blank-dry":
            rain = with_blanks_dry(columns, position, rain, groups, rows.stamps, is_total=is_total)
        rain = without_flagged(columns, rain, flags_at)
        for station, group in zip([name] if name else ids, groups):
            columns.table.progress.check()
            if period_at is not None:
                drop_accumulations(columns, station, group, rows.stamps, rain.mm, period_at)
            if not is_total and rows.step_s is None and rows.stamps.length_s is None:
                group = reported_rows(columns, station, position, group, rows.stamps, rain.mm)
            if np.isnan(rain.mm[group[-1]]) and np.isnan(rain.mm[group]).all():
                columns.note_at(station, msg("Left out for having no values"))
            else:
                record, look = _station(columns, station, group, rows, rain, is_total)
                found.append(record)
                looks.append(look)
    if not found:
        raise columns.table.error("every value of rain is missing.")
    check_series(columns, looks)
    if id_at is None and len(found) == 1:
        columns.note_unread_stations(FEWEST_ROWS_OF_A_SERIES)
    _summarise(columns, found, looks)
    return NotedSeries(tuple(replace(r, simulated=simulated) for r in found), columns.notes)


def _existing_stamps(columns: Columns) -> Stamps:
    """The stamps, after dropping the rows whose days do not exist and have no rain."""
    taken = set(columns.taken)
    try:
        return read_stamps(columns)
    except ImpossibleDays as stop:
        is_empty = stop.rows.copy()
        is_empty[stop.rows] = ~(rain_in_rows(columns, stop.rows) > 0)
        if not is_empty.any() or is_empty.all():
            raise
    # Every yearbook page has such cells.
    if not columns.source:
        places = (columns.table.place(row) for row in np.flatnonzero(is_empty).tolist())
        columns.note(
            msg(
                "Left out for a date that does not exist, and no rain: {names}.",
                names=some_of(places, 4),
            )
        )
    columns.table, columns.taken = columns.table.take(~is_empty), taken
    return _existing_stamps(columns)


def _rains(
    columns: Columns, names: dict[int, str], stamps: Stamps
) -> list[tuple[int, str, Rain, bool]]:
    """Each column to read: its position, station and rain, and whether it is a running total."""
    totals = {at for at in names if columns.options.cumulative or columns.header(at).is_cumulative}
    rains = {at: read_rain(columns, at, running_total=at in totals) for at in names}
    step_min = np.median(np.diff(stamps.seconds[:1000], prepend=0)) / 60
    dropped, more_totals = same_rain_twice(columns, rains, step_min)
    rains.update({at: read_rain(columns, at, running_total=True) for at in more_totals - totals})
    kept = [at for at in names if at not in dropped]
    if dropped and len(kept) == 1:
        columns.take(kept, "precip_mm")
        columns.found["layout"], names = "rows", {kept[0]: ""}
    elif any(names.values()):
        columns.note(
            msg(
                "Each of these columns was read as the rain of a station: {names}. To read one "
                "alone, name it as precip_mm in {columns}.",
                names=some_of(names[at] for at in kept),
                columns=setting("columns"),
            )
        )
    return [(at, names[at], rains[at], at in totals | more_totals) for at in kept]


def _summarise(columns: Columns, records: list[RainSeries], looks: list[Look]) -> None:
    steps = sorted({record.step_min or 0 for record in records})
    step_names = (
        msg("uneven") if not s else msg("1 day") if s == 1440 else msg("{minutes:g} min", minutes=s)
        for s in steps
    )
    is_solar = any(note.endswith(SOLAR_HIJRI_NOTE) for note in columns.notes)
    standard = msg("Solar Hijri") if is_solar else msg("Gregorian")
    calendars = {_CALENDAR_NAMES.get(record.calendar, standard) for record in records}
    columns.found["calendar"] = (
        "solar-hijri" if is_solar else records[0].calendar.replace("standard", "gregorian")
    )
    first, last = min(r.start[0] for r in records), max(r.end[-1] for r in records)
    totals = [
        numeral(mm, ",.0f") for mm in sorted(look.yearly_mm for look in looks if look.has_a_year)
    ]
    columns.summarise(
        msg("step {names}", names=some_of(step_names, 3)),
        msg("{names} calendar", names=listed(sorted(calendars), " and ")),
        counted(len(records), "station"),
        msg(
            "from {first} to {last}",
            first=date_label(first.astype("datetime64[D]")),
            last=date_label((last - 1).astype("datetime64[D]")),
        ),
        msg(
            "{total} mm a year",
            total=totals[0]
            if totals[0] == totals[-1]
            else msg("{least} to {most}", least=totals[0], most=totals[-1]),
        )
        if totals
        else msg("{total:,.1f} mm in all", total=sum(look.wet_mm.sum() for look in looks)),
    )
    headers = {at: columns.header(at) for at in columns.free()}
    others = [
        shown(columns.table.headers[at])
        for at, header in headers.items()
        if columns.profile(at).is_rain
        or (
            (header.mentions_rain or header.rank("precip_mm") is not None)
            and readings(next(filter(None, map(cell_text, columns.cells(at).objects())), ""))
        )
    ]
    if others:
        columns.note(
            msg(
                "Passed over: {names}. To read one, name it as precip_mm in {columns}.",
                names=some_of(others),
                columns=setting("columns"),
            )
        )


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
    if columns.layout == "stations":
        return _stations_across(columns, columns.unrecognised())
    named = columns.candidates("precip_mm")
    if len(named) > 1 and columns.header(named[0]).rank("precip_mm") == _RANK_OF_TOTAL:
        # A "total" is rain and snow together, unless it is that of the month or the season.
        is_sum = not columns.profile(named[0]).is_rain and columns.profile(named[1]).is_rain
        if is_sum and columns.chosen("precip_mm") is None and not columns.options.cumulative:
            return {named[1]: ""}
    position = columns.find("precip_mm")
    if position is not None:
        refuse_part_of_a_total(columns, position)
        return {position: ""}
    unknown = columns.unrecognised()
    named = [at for at in unknown if columns.header(at).mentions_rain]
    # Beside a column that is called rain, the others are stations only if they look like rain.
    if len(named) == 1 and not any(columns.profile(at).is_rain for at in set(unknown) - {*named}):
        return {named[0]: ""}
    is_one = has_ids or columns.layout == "rows"
    if is_one and len(unknown) > 1:
        raise columns.lacking("precip_mm", "rain")
    if len(unknown) == 1 and (is_one or _names_no_station(columns, unknown[0])):
        return {unknown[0]: ""}
    if not columns.table.has_header:
        raise columns.lacking("precip_mm", "rain", tries=[{"layout": "stations"}])
    return _stations_across(columns, unknown)


def _stations_across(columns: Columns, positions: list[int]) -> dict[int, str]:
    names = {at: columns.name_in_header(at) for at in positions}
    if not names:
        raise columns.lacking("precip_mm", "rain")
    if len(set(names.values())) < len(names):
        raise columns.table.error("two columns have the same header. Give each station its own.")
    return names


def _names_no_station(columns: Columns, position: int) -> bool:
    header = columns.header(position)
    words = ("rain", "precip", "بارش", "باران", "بارندگی")
    is_plain = not columns.table.has_header or any(word in header.words for word in words)
    return is_plain or header.words == header.unit


def _station(
    columns: Columns, station: str, group: np.ndarray, rows: _Rows, rain: Rain, is_total: bool
) -> tuple[RainSeries, Look]:
    seconds, values, group = _in_order(columns, station, group, rows.stamps, rain.mm)
    is_daily = bool(rows.stamps.is_date[group[:2]].all() and rows.stamps.is_date[group].all())
    if not (is_daily or is_total) and rows.step_s is None and rows.stamps.length_s is None:
        kept = on_the_step(columns, station, seconds, values)
        seconds, values, group = seconds[kept], values[kept], group[kept]
    calendar = _calendar(columns, seconds, rows.stamps.is_noleap)
    seconds = elapsed_s(seconds, calendar)
    if is_total:
        values = increments(columns, station, seconds, values)
    else:
        refuse_unmarked_totals(columns, station, seconds, values)
        refuse_overlapping_totals(columns, station, seconds, values)
        refuse_unmarked_dry_steps(columns, values)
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
    depth_mm = values[found.source]
    depth_mm[found.source < 0] = 0.0
    depth_mm = replace(rain, mm=depth_mm).depth_mm((found.end - found.start) / 60)
    if kind != "regular":
        depth_mm = without_outages(columns, station, found, depth_mm)
    _note_gross_values(columns, station, found, depth_mm, group)
    filled = None if rows.filled is None else rows.filled[group][found.source] & (found.source >= 0)
    step_min = None if found.step_s is None else found.step_s / 60
    record = RainSeries.from_elapsed(
        station, found.start, found.end, depth_mm, step_min, calendar, filled
    )
    return record, Look.of(record, values[found.source[depth_mm > 0]] / rain_unit(columns.unit)[0])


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
    if not stamps.has_offsets and columns.options.record_kind in ("auto", "regular", "reports"):
        seconds, changes = standard_time(seconds)
    if changes:
        columns.note_at(station, msg("The clock follows summer time, which was taken off"))
        order = np.argsort(seconds, kind="stable")
        group, seconds = group[order], seconds[order]
    elif np.any(gaps < 0) and not columns.source:
        columns.note(msg("The rows were put in order of time."))
    if np.all(np.diff(seconds) > 0):
        return seconds, values[group], group
    kept, merged = merge_repeats(columns, station, seconds, values[group], group)
    return seconds[kept], merged, group[kept]


def _calendar(columns: Columns, seconds: np.ndarray, is_noleap: bool) -> str:
    """The 365-day calendar shows where 29 February is absent between days that are present."""
    chosen = columns.options.calendar
    if chosen in ("auto", "360-day") and _has_360_days(seconds, is_chosen=chosen != "auto"):
        return "360-day"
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
            columns.note(msg("The record has a 29 February, so its calendar is not of 365 days."))
        return "standard"
    is_skipped = (rows_between(-DAY_S, 0) > 0) & (rows_between(DAY_S, 2 * DAY_S) > 0)
    is_inside = (leap > seconds[0]) & (leap < seconds[-1])
    is_steady = len(seconds) > 2 and np.mean(np.diff(seconds[:5000], 2) == 0) > 0.9
    is_shown = is_steady and is_skipped.any() and 2 * is_skipped.sum() >= is_inside.sum()
    return "noleap" if chosen == "noleap" or is_noleap or is_shown else "standard"


def _has_360_days(seconds: np.ndarray, *, is_chosen: bool) -> bool:
    """Whether a record of days lacks just those that a model's year of 360 has no use for."""
    skipped = skipped_days_s("360-day")
    skipped = skipped[(skipped > seconds[0]) & (skipped + DAY_S <= seconds[-1])]
    before, first, after = (np.searchsorted(seconds, skipped + s) for s in (-DAY_S, 0, DAY_S))
    # Within a day, a stamp at midnight may close the day before.
    is_absent = np.all((after == first) | ((after == first + 1) & (first - before > 1)))
    is_shown = len(skipped) >= 4 and np.all(first > before) and len(seconds) >= 360
    return bool(is_absent and (is_chosen or (is_shown and len(skipped) * 60 < len(seconds))))


def _note_gross_values(
    columns: Columns, station: str, found: Intervals, depth_mm: np.ndarray, rows: np.ndarray
) -> None:
    wet = np.flatnonzero(depth_mm > 30)
    hours = np.maximum(found.end[wet] - found.start[wet], 60) / 3600
    gross = wet[depth_mm[wet] > world_record_mm(hours)]
    if len(gross):
        place = columns.table.place(rows[found.source[gross[0]]])
        columns.note_at(
            station,
            msg(
                "Values above the world's record rainfalls were kept. Check the {units} and the "
                "{missing_codes}",
                units=setting("units"),
                missing_codes=setting("missing_codes"),
            ),
            msg(
                "{count:,}, the first {depth_mm:g} mm in {place}",
                count=len(gross),
                depth_mm=depth_mm[gross[0]],
                place=place,
            ),
        )
