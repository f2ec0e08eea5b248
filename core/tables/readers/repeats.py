"""Putting a station's rows in order of time: clock changes, then repeated stamps."""

from __future__ import annotations

import numpy as np

from ...language.messages import msg
from ..calendars import DAY_S
from .columns import Columns

_HOUR_S = 3600
_LONGEST_SUMMER_S = 245 * DAY_S
_MONTHS_OF_CHANGE = (2, 3, 4, 9, 10, 11)


def usual_step_s(gaps: np.ndarray) -> int:
    """The commonest of these differences between stamps; the shortest, if several are."""
    starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    values, runs = np.unique(gaps[starts], return_inverse=True)
    return int(values[np.bincount(runs, np.diff(starts, append=len(gaps))).argmax()])


def _may_change_clock(seconds: int) -> bool:
    """Clocks change on a Saturday or Sunday night, or in Iran at the equinoxes."""
    night = np.datetime64(int(seconds) + 2 * _HOUR_S, "s").item()
    is_equinox = night.month in (3, 9) and 20 <= night.day <= 23
    return (
        night.hour <= 6
        and night.month in _MONTHS_OF_CHANGE
        and (night.weekday() == 6 or is_equinox)
    )


def standard_time(seconds: np.ndarray) -> tuple[np.ndarray, int]:
    """Sorted stamps with summer time taken off, and how many autumn changes showed it.

    An autumn change is one night's hour whose every stamp stands twice, the summer one first.
    """
    gaps = np.diff(seconds)
    twice = np.flatnonzero(gaps == 0)
    if not len(twice) or len(twice) > len(gaps) / 2:
        return seconds, 0
    step = usual_step_s(gaps[gaps > 0])
    hours = np.split(twice, np.flatnonzero(np.diff(seconds[twice]) != step) + 1)
    autumns = [h for h in hours if len(h) * step == _HOUR_S and _may_change_clock(seconds[h[0]])]
    springs = [i + 1 for i in np.flatnonzero(gaps == step + _HOUR_S).tolist()] if autumns else []
    springs = [i for i in springs if _may_change_clock(seconds[i])]
    shifted, changes, winter = seconds.copy(), 0, 0
    for hour in autumns:
        earliest = max(winter, int(np.searchsorted(seconds, seconds[hour[0]] - _LONGEST_SUMMER_S)))
        starts = [i for i in springs if earliest <= i < hour[0]]
        # Failing the spring change itself, summer time began in a gap or before the record.
        starts += [earliest] if earliest == 0 else []
        since = max(earliest - 1, 0)
        starts += (since + 1 + np.flatnonzero(gaps[since : hour[0]] > _HOUR_S + step)).tolist()
        if starts:
            shifted[starts[0] : hour[0]] -= _HOUR_S
            shifted[hour] -= _HOUR_S
            changes, winter = changes + 1, hour[-1] + 2
    last = [i for i in springs if i > winter and seconds[-1] - seconds[i] < _LONGEST_SUMMER_S]
    if changes and last:
        shifted[last[0] :] -= _HOUR_S
    return shifted, changes


def merge_repeats(
    columns: Columns, station: str, seconds: np.ndarray, values: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which of these sorted rows to keep, one for each stamp, and their values."""
    first = np.flatnonzero(np.append(True, np.diff(seconds) > 0))
    options = columns.options
    rule = "sum" if options.record_kind == "tips" and not options.cumulative else options.repeats
    largest = np.fmax.reduceat(values, first)
    differs = largest > np.fmin.reduceat(values, first)
    given = np.where(np.isnan(values), np.nan, np.arange(len(values)))
    if rule == "sum":
        merged = np.where(np.isnan(largest), np.nan, np.add.reduceat(np.nan_to_num(values), first))
    elif rule in ("first", "last"):
        place = (np.fmin if rule == "first" else np.fmax).reduceat(given, first)
        merged = values[np.where(np.isnan(place), first, place).astype(int)]
    else:
        merged = np.where(differs & (rule == "missing"), np.nan, largest)
    if differs.any() and rule == "refuse":
        start = first[differs.argmax()]
        same = start + np.flatnonzero(
            (seconds[start:] == seconds[start]) & ~np.isnan(values[start:])
        )
        other = same[np.argmax(values[same] != values[same[0]])]
        raise columns.table.error(
            f"{station} has {values[other]:g} here and {values[same[0]]:g} in "
            f"{columns.table.place(rows[same[0]])}, for the same time.",
            int(rows[other]),
            tries=[{"repeats": each} for each in ("missing", "largest", "sum")],
        )
    count = len(seconds) - len(first)
    what = (
        msg("Rows that repeat a time were added to it")
        if rule == "sum"
        else msg("Rows that repeat a time were dropped")
    )
    detail = msg(
        "{count:,}; {different:,} with different values: {rule}",
        count=count,
        different=differs.sum(),
        rule=rule,
    )
    columns.note_at(station, what, detail if differs.any() else f"{count:,}")
    return first, merged
