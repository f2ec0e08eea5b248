"""Values of a series that are not simply the rain of their row: flagged, blank, or of more time."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import some_of
from ...language.messages import msg
from ..calendars import DAY_S
from ..parsing.text import cell_text, folded
from ..parsing.units import duration_in
from .columns import Columns
from .quantities import Rain
from .repeats import usual_step_s
from .stamps import Stamps
from .values import read_numbers, read_texts


def flag_columns(columns: Columns) -> list[int]:
    chosen = columns.chosen("flag")
    found = columns.candidates("flag") if chosen is None else [chosen]
    columns.taken.update(found)
    return found


def without_flagged(columns: Columns, rain: Rain, positions: list[int]) -> Rain:
    for position in positions:
        flags = read_texts(columns, position)
        is_missing = np.isin(flags, ["M", "m"])
        if np.any(is_missing & ~np.isnan(rain.mm)):
            columns.note(msg("Values flagged M were read as missing."))
        others = sorted(set(flags[~np.isnan(rain.mm)]) - {"", "M", "m", "T", "t"})
        if others:
            columns.note(
                msg(
                    "Values with these flags were read as they stand: {names}.",
                    names=some_of(others),
                )
            )
        rain = replace(rain, mm=np.where(is_missing, np.nan, rain.mm))
    return rain


def with_blanks_dry(
    columns: Columns,
    position: int,
    rain: Rain,
    groups: list[np.ndarray],
    stamps: Stamps,
    *,
    is_total: bool,
) -> Rain:
    """Empty cells as 0 mm, except in a year or more that has no value at all."""
    cells = columns.cells(position)
    is_blank = cells.is_blank()
    is_dash = cells.map(lambda value: set(folded(cell_text(value))) == {"-"}, bool)
    if 2 * is_dash.sum() > len(cells) and not np.any(rain.mm == 0):
        columns.note(msg("Most cells hold a dash and none holds 0, so a dash was read as dry."))
        is_blank = is_dash
    mm = rain.mm.copy()
    for group in groups:
        group = group[np.argsort(stamps.seconds[group], kind="stable")]
        spell = np.cumsum(~is_blank[group])
        times = pd.Series(stamps.seconds[group]).groupby(spell)
        days = (times.transform("max") - times.transform("min")).to_numpy() / DAY_S
        is_short = days < 364
        if np.any(is_blank[group] & ~is_short):
            columns.note(msg("A year or more of empty cells was read as missing, not dry."))
        dry = is_blank[group] & is_short & (spell[-1] > 0)
        if np.any(days[dry] > 60):
            columns.note(
                msg(
                    "Months of empty cells were read as dry. If the gauge was out of service, "
                    "write NA in them."
                )
            )
        mm[group[dry]] = pd.Series(mm[group]).ffill().to_numpy()[dry] if is_total else 0.0
    return replace(rain, mm=mm)


def drop_accumulations(
    columns: Columns,
    station: str,
    group: np.ndarray,
    stamps: Stamps,
    mm: np.ndarray,
    period_at: int,
) -> None:
    """A reading of several days is no day's rain; it and the days that it covers become missing."""
    days, seconds = read_numbers(columns, period_at).values[group], stamps.seconds[group]
    lumps = np.flatnonzero((days > 1) & (mm[group] > 0))
    if not len(lumps):
        return
    most = lumps[mm[group[lumps]].argmax()]
    columns.note_at(
        station,
        msg("Totals of several days were read as missing, so a storm may be lost"),
        msg(
            "{count:,}; the largest {mm:g} mm in {days:g} days, in {place}",
            count=len(lumps),
            mm=mm[group[most]],
            days=days[most],
            place=columns.table.place(group[most]),
        ),
    )
    for end, count in zip(seconds[lumps], days[lumps]):
        mm[group[(seconds <= end) & (seconds > end - count * DAY_S)]] = np.nan


def reported_rows(
    columns: Columns, station: str, position: int, group: np.ndarray, stamps: Stamps, mm: np.ndarray
) -> np.ndarray:
    """Synoptic reports come every few hours, but carry rain only at some: those rows alone."""
    words = columns.header(position).words
    if words == "rrr":
        _refuse_mixed_periods(columns, group[~np.isnan(mm[group])])
    hours = re.fullmatch(r"rrr? ?(3|6|12|24)", words)
    span_s = 3600 * int(hours[1]) if hours else round(60 * (duration_in(words) or 0))
    is_known = ~np.isnan(mm)[group]
    if (not span_s and np.count_nonzero(is_known) > 0.55 * len(group)) or stamps.is_date[
        group
    ].all():
        return group
    seconds = stamps.seconds[group]
    times, gaps = _distinct(seconds[is_known]), np.diff(_distinct(seconds))
    if len(times) < 3:
        return group
    step_s = span_s or usual_step_s(np.diff(times))
    if step_s <= usual_step_s(gaps) or DAY_S % step_s:
        return group
    phase = usual_step_s(times % step_s)
    is_on = seconds % step_s == phase
    share = is_on[is_known].mean()
    if not span_s and (share < 0.98 or len(times) < 12):
        return group
    if share < 0.8:
        raise columns.table.error(
            f"the header says that each value is the rain of {step_s / 3600:g} hours, but those "
            f"of {station} come more often, so they overlap. Keep one report for each period.",
            column=position,
            tries=[{"cumulative": True}],
        )
    dropped = np.count_nonzero(is_known & ~is_on)
    columns.note_at(
        station,
        msg(
            "Rain is given every {hours:g} hours, and was read as the total of that time",
            hours=step_s / 3600,
        ),
        msg("values at other hours left out: {dropped:,}", dropped=dropped) if dropped else "",
    )
    return group[is_on]


def _distinct(seconds: np.ndarray) -> np.ndarray:
    """As `np.unique`, which in NumPy 2 is many times slower for stamps that are in order."""
    ordered = np.sort(seconds, kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def _refuse_mixed_periods(columns: Columns, rows: np.ndarray) -> None:
    """In synoptic reports, tR gives the time over which RRR fell."""
    for at in (at for at in columns.free() if columns.header(at).words == "tr"):
        periods = set(columns.cells(at).take(rows).map(cell_text)) - {""}
        if len(periods) > 1:
            raise columns.table.error(
                f"the reports are of different periods ({some_of(sorted(periods))}), which may "
                "overlap. Keep those of one period, or read a column of 24-hour totals.",
                column=at,
            )
