"""From one station's sorted rows to intervals of time, and from running totals to their rain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...language.messages import msg
from ..calendars import DAY_S
from ..options import setting
from .columns import Columns
from .covering import WAVERING, reset_period
from .repeats import usual_step_s

# So many equal differences in a row show a logger's step, and not a chance run of gaps.
_ROWS_THAT_SHOW_A_STEP = 12
_LONGEST_DRY_SPELL_S = 366 * DAY_S
_TIP_S = 1


@dataclass(frozen=True)
class Intervals:
    """`source` is the row that gives each interval its value, or -1 for a dry spell."""

    start: np.ndarray
    end: np.ndarray
    source: np.ndarray
    step_s: int | None


def shown_intervals(
    columns: Columns,
    station: str,
    seconds: np.ndarray,
    values: np.ndarray,
    *,
    is_daily: bool,
    is_total: bool,
) -> tuple[Intervals, str]:
    """The intervals that the stamps show, and the kind of record."""
    kind = columns.options.record_kind.replace("blank-dry", "wet-only").replace(
        "reports", "regular"
    )
    stamp = "end" if is_total else columns.options.stamp
    if not is_daily and kind in ("auto", "regular", "wet-only"):
        seconds = _on_the_step(_daily_readings(seconds))
    if kind == "auto":
        kind = _record_kind(columns, station, seconds, values, is_daily, is_total)
    if kind == "breakpoint":
        return _breakpoints(seconds, stamp), kind
    if kind == "tips":
        return _with_dry_spells(_tips(seconds)), kind
    if is_daily:
        lengths, stamp = np.full(len(seconds), DAY_S), "start"
    elif len(seconds) == 1:
        raise columns.table.error(f"{station} has one row, which does not show the step.")
    elif kind == "wet-only":
        lengths = np.full(len(seconds), np.gcd.reduce(np.append(np.diff(seconds), DAY_S)))
        columns.note_at(
            station, msg("The step was taken to be {minutes:g} min", minutes=lengths[0] / 60)
        )
    else:
        lengths = _row_lengths_s(seconds, stamp)
    found = _regular(seconds, lengths, stamp)
    if found.step_s and lengths.max() > found.step_s:
        columns.note_at(
            station,
            msg("The step changes"),
            msg("{least:g} to {most:g} min", least=found.step_s / 60, most=lengths.max() / 60),
        )
    return (_with_dry_spells(found) if kind == "wet-only" else found), kind


def stated_intervals(
    columns: Columns, station: str, seconds: np.ndarray, steps_s: np.ndarray, *, is_daily: bool
) -> tuple[Intervals, str]:
    """The intervals of a table with a column step_min, which is 0 for breakpoints."""
    if not steps_s.any():
        return _breakpoints(seconds, "end"), "breakpoint"
    is_days = is_daily and np.all(steps_s == DAY_S)
    found = _regular(seconds, steps_s, "start" if is_days else columns.options.stamp)
    if not steps_s.all() or np.any(found.start[1:] < found.end[:-1]):
        raise columns.table.error(f"the column step_min makes the rows of {station} overlap.")
    return found, "regular"


def bounded_intervals(
    columns: Columns, station: str, end: np.ndarray, length_s: np.ndarray
) -> tuple[Intervals, str]:
    """The intervals of rows that give both their ends."""
    start, step = end - length_s, int(length_s[0])
    if np.any(start[1:] < end[:-1]):
        time = start[1:][start[1:] < end[:-1]][0].astype("datetime64[s]")
        raise columns.table.error(f"two rows of {station} overlap, from {time}.")
    is_regular = np.all(length_s == step) and not np.any((end - end[0]) % step)
    found = Intervals(start, end, np.arange(len(end)), step if is_regular else None)
    if columns.options.record_kind in ("wet-only", "blank-dry"):
        return _with_dry_spells(found), "wet-only"
    if np.any(start[1:] > end[:-1]):
        columns.note(
            msg(
                "Time between one row's end and the next one's start was read as missing. If it "
                "was dry, say so in {record_kind}.",
                record_kind=setting("record_kind"),
            )
        )
    return found, "regular" if is_regular else "breakpoint"


def _daily_readings(seconds: np.ndarray) -> np.ndarray:
    """For a gauge read once a day at about the same hour, each reading moved to that hour."""
    if len(seconds) < 4 or seconds[-1] - seconds[0] < len(seconds) * DAY_S // 3:
        return seconds
    if np.mean(np.abs(np.diff(seconds) - DAY_S) <= 4 * 3600) <= 0.8:
        return seconds
    hour = usual_step_s(seconds % DAY_S)
    moved = (seconds - hour + DAY_S // 2) // DAY_S * DAY_S + hour
    return moved if np.all(np.diff(moved) > 0) else seconds


def _on_the_step(seconds: np.ndarray) -> np.ndarray:
    """Stamps that a logger wrote a little off its step, such as 23:59, put back on it."""
    gaps = np.diff(seconds)
    if len(gaps) < _ROWS_THAT_SHOW_A_STEP or not np.any(gaps % usual_step_s(gaps)):
        return seconds
    rounded = (gaps + 30) // 60 * 60
    step = usual_step_s(rounded)
    if not step or np.mean(rounded == step) < 0.8:
        return seconds
    phase = usual_step_s((seconds + 30) // 60 * 60 % step)
    error = (seconds - phase + step // 2) % step - step // 2
    is_near = np.abs(error) <= min(60, step // 5)
    moved = np.where(is_near, seconds - error, seconds)
    return moved if is_near.mean() > 0.9 and np.all(np.diff(moved) > 0) else seconds


def _record_kind(
    columns: Columns,
    station: str,
    seconds: np.ndarray,
    values: np.ndarray,
    is_daily: bool,
    is_total: bool,
) -> str:
    gaps = np.diff(seconds)
    if not len(gaps):
        return "regular"
    if len(gaps) > 1 and gaps.min() >= 28 * DAY_S:
        raise columns.table.error(
            f"the rows of {station} are a month or more apart. Rain is needed for each day or "
            "shorter step.",
            tries=[{"record_kind": "wet-only"}],
        )
    step = DAY_S if is_daily else usual_step_s(gaps)
    if is_total:
        return "regular" if is_daily or np.mean(gaps == step) > 0.8 else "breakpoint"
    is_step, is_dry = gaps == step, values[1:] == 0
    on_grid = np.mean(gaps % step == 0) > 0.9
    lists_dry_steps = np.count_nonzero(is_step & is_dry) > 0.3 * np.count_nonzero(is_step)
    is_dense = len(gaps) * step >= 0.8 * (seconds[-1] - seconds[0])
    is_steady = np.mean(gaps[1:] == gaps[:-1]) > 0.9 if len(gaps) > 1 else True
    if (on_grid and (lists_dry_steps or is_dense)) or (is_steady and is_dry.any()):
        return "regular"
    if is_daily and is_dry.any():
        return "regular"
    pauses = gaps > max(6 * 3600, 3 * np.median(gaps))
    is_wet = values[1:] > 0
    pauses_are_dry = not pauses.any() or is_dry[pauses].mean() > 0.8
    # A list of wet steps may have a dry row each day; its storms still begin after a pause.
    lists_wet_steps = np.any(is_wet & pauses) and 2 * np.sum(is_wet & is_step) > is_wet.sum()
    if not is_daily and np.any(values == 0) and pauses_are_dry and not lists_wet_steps:
        columns.note(
            msg(
                "The stamps are irregular, and were read as breakpoints: each row is the rain "
                "since the row before. See {record_kind}.",
                record_kind=setting("record_kind"),
            )
        )
        return "breakpoint"
    raise columns.table.error(
        f"the rows of {station} are unevenly spaced, and do not show whether the time between "
        "them was dry, missing or part of the next row.",
        tries=[{"record_kind": kind} for kind in ("wet-only", "regular", "breakpoint", "tips")],
    )


def _row_lengths_s(seconds: np.ndarray, stamp: str) -> np.ndarray:
    """Each row's step in a regular record, in which the logger's step may have been changed."""
    gaps = np.diff(seconds)
    starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    counts = np.diff(starts, append=len(gaps))
    is_shown = (counts >= _ROWS_THAT_SHOW_A_STEP) & (gaps[starts] <= DAY_S)
    if len(np.unique(gaps[starts][is_shown])) > 1:
        # A gap has the step of the runs on either side, or the shorter of the two.
        shown = np.flatnonzero(is_shown)
        runs = np.arange(len(starts))
        before = shown[np.maximum(np.searchsorted(shown, runs, side="right") - 1, 0)]
        after = shown[np.minimum(np.searchsorted(shown, runs), len(shown) - 1)]
        steps = np.repeat(np.minimum(gaps[starts][before], gaps[starts][after]), counts)
    else:
        steps = np.full(len(gaps), usual_step_s(gaps))
    lengths = np.minimum(steps, gaps)
    return np.append(steps[0], lengths) if stamp == "end" else np.append(lengths, steps[-1])


def _regular(seconds: np.ndarray, lengths: np.ndarray, stamp: str) -> Intervals:
    start, end = (seconds - lengths, seconds) if stamp == "end" else (seconds, seconds + lengths)
    starts = np.flatnonzero(np.append(True, lengths[1:] != lengths[:-1]))
    shown = lengths[starts][np.diff(starts, append=len(lengths)) >= _ROWS_THAT_SHOW_A_STEP]
    step = min([usual_step_s(lengths), *shown.tolist()])
    return Intervals(start, end, np.arange(len(seconds)), step)


def _breakpoints(seconds: np.ndarray, stamp: str) -> Intervals:
    source = np.arange(len(seconds) - 1) + (stamp == "end")
    return Intervals(seconds[:-1], seconds[1:], source, None)


def _tips(seconds: np.ndarray) -> Intervals:
    return Intervals(seconds - _TIP_S, seconds, np.arange(len(seconds)), None)


def _with_dry_spells(wet: Intervals) -> Intervals:
    """The time between the rows, as intervals of their own."""
    after = np.flatnonzero(wet.start[1:] > wet.end[:-1]) + 1
    return Intervals(
        np.insert(wet.start, after, wet.end[after - 1]),
        np.insert(wet.end, after, wet.start[after]),
        np.insert(wet.source, after, -1),
        wet.step_s,
    )


def without_outages(
    columns: Columns, station: str, intervals: Intervals, depth_mm: np.ndarray
) -> np.ndarray:
    """Where silence means dry, a silence of over a year is taken for a gauge out of service."""
    lengths = intervals.end - intervals.start
    is_outage = (lengths > _LONGEST_DRY_SPELL_S) & ~np.isnan(depth_mm)
    if is_outage.any():
        columns.note_at(station, msg("Over a year without a row was read as missing, not dry"))
    dry_days = lengths[(depth_mm == 0) & ~is_outage].max(initial=0) / DAY_S
    if dry_days > 60:
        columns.note_at(
            station,
            msg(
                "Long spells without a row were read as dry. If the gauge was out of service, end "
                "the spell with a row whose value is missing"
            ),
            msg("up to {dry_days:.0f} days", dry_days=dry_days),
        )
    is_lumped = (lengths > DAY_S) & (depth_mm > 0) & ~is_outage
    if is_lumped.any():
        columns.note_at(
            station,
            msg("Rows whose rain is spread evenly over more than a day, which hides its bursts"),
            f"{is_lumped.sum():,}",
        )
    return np.where(is_outage, np.nan, depth_mm)


def increments(
    columns: Columns, station: str, seconds: np.ndarray, totals: np.ndarray
) -> np.ndarray:
    """The rain since the row before; NaN for the first row, and on either side of a missing one."""
    totals = _without_dropouts(columns, station, totals)
    known = np.flatnonzero(~np.isnan(totals))
    levels = totals[known]
    change = np.diff(levels, prepend=levels[:1])
    usual_most = change.max(initial=0)
    is_reset = (change < 0) & ((2 * levels < levels - change) | (-change > max(usual_most, 5)))
    is_timed = _timed_resets(seconds[known], levels, change)
    is_reset |= is_timed
    # A weighing gauge wavers, and only a rise above its highest level so far is rain.
    highest = pd.Series(levels).groupby(np.cumsum(is_reset)).cummax().to_numpy()
    rain = np.diff(highest, prepend=np.nan)
    # A counter restarts from zero, but a bucket may be emptied to any level.
    rain[is_reset] = np.where(
        ((levels <= usual_most) | is_timed)[is_reset], levels[is_reset], np.nan
    )
    rain[1:][np.diff(known) > 1] = np.nan
    if is_reset.any():
        columns.note_at(station, msg("Resets of the running total"), f"{is_reset.sum():,}")
    if np.any(highest > levels):
        columns.note_at(
            station,
            msg(
                "The running total sinks, and only rises above its earlier level were read as rain"
            ),
            msg("by up to {most:g} mm", most=np.max(highest - levels)),
        )
    depths = np.full(len(totals), np.nan)
    depths[known] = np.round(rain, 9)
    return depths


def _timed_resets(seconds: np.ndarray, levels: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The first row of each day or hour, for a total that is reset so. Rain may hide that reset."""
    period = reset_period(seconds, np.flatnonzero(change < -WAVERING * levels))
    if period is None:
        return np.zeros(len(seconds), dtype=bool)
    is_first = seconds % period[0] == period[1]
    follows_rain = is_first & (levels - change > 0)
    # A total that is reset each month or year mostly keeps its level at that hour.
    return is_first & (np.mean(change[follows_rain] < 0) > 0.8)


def _without_dropouts(columns: Columns, station: str, totals: np.ndarray) -> np.ndarray:
    """Readings that drop to zero and come back would count the whole total as new rain."""
    is_zero = totals == 0
    rises = np.diff(totals)[~is_zero[:-1]]
    usual_most = np.max(rises[rises > 0], initial=0)
    levels = pd.Series(np.where(is_zero, np.nan, totals))
    before, after = levels.ffill().to_numpy(), levels.bfill().to_numpy()
    is_dropout = is_zero & (before > usual_most) & (after >= before)
    # A counter that is reset every day comes back to its level only by chance.
    drops = np.append(False, is_zero[1:] & ~is_zero[:-1])
    if 2 * np.sum(is_dropout & drops) <= drops.sum() or not usual_most:
        return totals
    columns.note_at(station, msg("Zeros amid the running total were read as missing"))
    return np.where(is_dropout, np.nan, totals)


def without_lumps(
    columns: Columns, station: str, values: np.ndarray, found: Intervals
) -> np.ndarray:
    """What a running total gained across a gap did not all fall in the step after it."""
    follows_gap = np.append(False, found.start[1:] > found.end[:-1])
    lost_mm = np.nansum(values[follows_gap])
    if lost_mm:
        columns.note_at(
            station,
            msg("Rain that fell during gaps was read as missing"),
            msg("{lost_mm:g} mm", lost_mm=lost_mm),
        )
    return np.where(follows_gap & (values != 0), np.nan, values)
