"""What a value covers: its own step, all the time since a reset, or the step so far."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product

import numpy as np

from ...language.messages import msg
from ..calendars import DAY_S
from ..options import setting
from ..parsing.text import shown
from .checks import FEWEST_WET_DAYS
from .columns import Columns
from .quantities import Rain
from .repeats import usual_step_s

# Packing and a weighing gauge's noise make a total waver by less than this share of itself.
WAVERING = 0.01
# A total waits hours for its reset, while a storm of even blocks is soon over.
_HELD_S = 3 * 3600
# Rain falls about as often as it rises. A total climbs or holds this many times for each fall.
_CLIMBS_FOR_EACH_FALL = 3
# No storm grows for this many steps without easing.
_LONGEST_GROWTH = 60
# The cosine between two columns of the same rain. A logger's rate follows its total only roughly,
# which is enough where hundreds of rises show that one column is a total.
_SAME_RAIN, _ROUGHLY_SAME_RAIN, _RISES_FOR_ROUGH = 0.995, 0.6, 100
# A design storm may be twice another, and only from this ratio on is it surely a rate.
_SUREST_RATE = 3
# Totals are reset daily, or at the hours of the synoptic reports.
_RESET_PERIODS_S = tuple(3600 * hours for hours in (24, 12, 6, 3, 1))
# So many spells of rain are not all sums over one span by chance.
_SPELLS_THAT_SHOW = 20
_ROWS_FOR_SPELLS = 200_000
# Sums of the same rain differ by no more than their rounding.
_SAME_SUM = 0.05
# By chance, rain in part of a step exceeds that in the rest about every other time.
_REPORTS_THAT_SHOW = 8


def is_running_total(seconds: np.ndarray, values: np.ndarray) -> bool:
    """Rain stops. Values that hold or creep, and fall only at a reset, are running totals."""
    wet = np.flatnonzero(values[:-1] > 0)
    if np.isnan(values[wet + 1]).any():
        is_known = ~np.isnan(values)
        seconds, values = seconds[is_known], values[is_known]
        wet = np.flatnonzero(values[:-1] > 0)
    falls = wet[values[wet + 1] < (1 - WAVERING) * values[wet]] + 1
    rises = np.flatnonzero(values[1:] > values[:-1]) + 1
    level = np.count_nonzero(values[wet + 1] <= values[wet]) - len(falls)
    if len(rises) < 3 or level + len(rises) < _CLIMBS_FOR_EACH_FALL * len(falls):
        return False
    is_held = np.sum(seconds[wet + 1] - seconds[wet]) >= _HELD_S * len(falls)
    hours, counts = np.unique(seconds[falls] % DAY_S, return_counts=True)
    is_timed = len(falls) >= 4 and 2 * counts.max() >= len(falls)
    if is_timed and is_held and np.mean(seconds[rises] % DAY_S == hours[counts.argmax()]) < 0.4:
        return True
    period = reset_period(seconds, falls)
    if period and len(falls) >= _SPELLS_THAT_SHOW:
        return bool(np.mean(seconds[rises] % period[0] == period[1]) < 0.4)
    only_resets = 10 * np.count_nonzero(values[falls]) < len(rises) > 2 * len(falls)
    if 5 * level <= len(wet):
        return bool(only_resets) and len(rises) > _LONGEST_GROWTH
    return bool(only_resets and (is_held or len(rises) > 4 * len(falls)))


def reset_period(seconds: np.ndarray, falls: np.ndarray) -> tuple[int, int] | None:
    """The longest period at one moment of which nearly all these rows lie, and that moment."""
    step = np.median(np.diff(seconds[:1000])) if len(falls) >= 4 else DAY_S
    for period in _RESET_PERIODS_S:
        # With only a step or two in a period, rain too falls mostly at one moment of it.
        if period < (2 if period == DAY_S else 3) * step:
            break
        moments, counts = np.unique(seconds[falls] % period, return_counts=True)
        if counts.max() >= max(4, 0.9 * len(falls)):
            return period, int(moments[counts.argmax()])
    return None


def refuse_overlapping_totals(
    columns: Columns, station: str, seconds: np.ndarray, values: np.ndarray
) -> None:
    """The rain of the last hour, given every few minutes, counts each drop several times.

    Every wet spell then lasts that span at least, and undoing the sums leaves no negative rain.
    """
    edges = np.flatnonzero(np.diff(values[:_ROWS_FOR_SPELLS] > 0, prepend=False, append=False))
    starts, ends = edges[2:-2].reshape(-1, 2).T
    if columns.options.record_kind != "auto" or len(starts) < _SPELLS_THAT_SHOW:
        return
    steps = int(np.quantile(ends - starts, 0.05, method="lower"))
    step_s = usual_step_s(np.diff(seconds[:_ROWS_FOR_SPELLS]))
    # A total that was spread evenly over its steps begins on the clock.
    if (
        steps < 3
        or steps * step_s not in _RESET_PERIODS_S
        or len(set(seconds[starts] % (steps * step_s))) == 1
    ):
        return

    def is_sum(spell: np.ndarray) -> bool:
        change = np.diff(spell, prepend=0, append=np.zeros(steps - len(spell) % steps))
        return bool(change.reshape(-1, steps).cumsum(axis=0).min() > -0.1 * spell.max())

    if np.mean([is_sum(values[start:end]) for start, end in zip(starts, ends)]) > 0.9:
        raise columns.table.error(
            msg(
                "each value of {station} seems to be the rain of the last {hours:g} h, so they "
                "overlap. Keep one row for each such span.",
                station=station,
                hours=steps * step_s / 3600,
            ),
            tries=[{"record_kind": "regular"}],
        )


def refuse_unmarked_totals(
    columns: Columns, station: str, seconds: np.ndarray, values: np.ndarray
) -> None:
    if columns.options.record_kind in ("auto", "blank-dry") and is_running_total(seconds, values):
        raise columns.table.error(
            msg("the values of {station} seem to be running totals.", station=station),
            tries=[
                {"cumulative": True},
                *columns.other_rain_tries(),
                {"record_kind": "regular"},
            ],
        )


def refuse_unmarked_dry_steps(columns: Columns, values: np.ndarray) -> None:
    """A record with no zero, whose steps are mostly without a value, marks dry steps that way."""
    if columns.options.record_kind != "auto" or np.any(values == 0):
        return
    known = np.flatnonzero(~np.isnan(values))
    if len(known) >= FEWEST_WET_DAYS and 2 * len(known) < known[-1] - known[0]:
        marks = {mark for at in columns.rain_units for mark in columns.profile(at).missing_marks}
        marks.update(columns.options.missing_codes[:1])
        raise columns.table.error(
            msg("no step is dry, and most have no value."),
            tries=[
                {"record_kind": "blank-dry"},
                *({"dry_marks": (mark,)} for mark in sorted(marks)),
                {"record_kind": "regular"},
            ],
        )


def same_rain_twice(
    columns: Columns, rains: Mapping[int, Rain], step_min: float
) -> tuple[set[int], set[int]]:
    """Of columns that would each be a station or a storm: those to leave out, and the totals kept.

    Rain may stand as increments, as their running total, and as a rate. They are read in that
    order of choice, since a rate is the least exact.
    """
    if len(rains) < 2:
        return set(), set()
    totals = {at: rises for at, rain in rains.items() if (rises := _rises(rain.mm)) is not None}
    # The few blocks of a storm may look like a total by chance. A long record does not.
    plain = {
        at: np.nan_to_num(rain.mm)
        for at, rain in rains.items()
        if at not in totals or len(rain.mm) < _RISES_FOR_ROUGH
    }
    # Among many columns, only a total is looked for; rates come in small tables.
    amounts = {**(plain if len(rains) <= 3 and step_min < 60 else {}), **totals}
    dropped: set[int] = set()
    kept: set[int] = set()
    for (first, amount), (second, other) in product(amounts.items(), plain.items()):
        if first == second or dropped & {first, second} or not (amount.any() and other.any()):
            continue
        likeness = amount @ other / np.linalg.norm(amount) / np.linalg.norm(other)
        times = other.sum() / amount.sum()
        is_rough = (
            first in totals
            and second not in totals
            and np.count_nonzero(amount) >= _RISES_FOR_ROUGH
        )
        is_increments = first in totals and abs(times - 1) < _SAME_SUM and not rains[second].per_min
        is_rate = abs(times * step_min / 60 - 1) < _SAME_SUM or is_rough
        if likeness < (_ROUGHLY_SAME_RAIN if is_rough else _SAME_RAIN) or not (
            is_increments or is_rate
        ):
            continue
        is_unsure = first not in totals and not rains[second].per_min and times < _SUREST_RATE
        if is_unsure and columns.options.record_kind != "auto":
            continue
        if is_unsure:
            names = [shown(columns.table.headers[at]) for at in (second, first)]
            raise columns.table.error(
                f"{names[0]} is {times:.3g} times {names[1]}, as its intensity would be.",
                tries=[{"skip_columns": (columns.reference(second),)}, {"record_kind": "regular"}],
            )
        read, unread = (
            (second, first) if is_increments and not columns.options.cumulative else (first, second)
        )
        dropped.add(unread)
        kept.update({read} & {first} & set(totals))
        columns.note(
            msg(
                "{other} holds the same rain as {read}, as a running total or a rate would, and "
                "was not read.",
                other=shown(columns.table.headers[unread]),
                read=shown(columns.table.headers[read]),
            )
        )
        columns.release(unread)
    return dropped, kept


def _rises(mm: np.ndarray) -> np.ndarray | None:
    """What a running total gained in each row; None for a column that falls as rain does."""
    known = np.flatnonzero(~np.isnan(mm))
    change = np.diff(mm[known], prepend=0)
    falls = change < -WAVERING * mm[known]
    if np.count_nonzero(mm[known] > 0) <= 2 * _CLIMBS_FOR_EACH_FALL * falls.sum():
        return None
    rises = np.zeros(len(mm))
    rises[known] = np.where(falls, mm[known], np.maximum(change, 0))
    return rises if np.count_nonzero(rises) > 2 else None


def refuse_part_of_a_total(columns: Columns, position: int) -> None:
    """Liquid rain beside a column that equals it, but for some steps that have more."""
    if columns.position_of_chosen("precip_mm") is not None or not columns.free():
        return
    own = columns.profile(position).by_row
    for at in columns.free():
        if columns.header(at).is_cumulative:
            continue
        more = columns.profile(at).by_row - own
        is_same = np.sum(more[own > 0] == 0) >= max(5, 0.6 * np.sum(own > 0))
        # A total since midnight would be above the rain in far more steps than are wet.
        if is_same and 0 < np.sum(more > 0) < np.sum(own > 0) and not np.any(more < 0):
            first, second = (shown(columns.table.headers[i]) for i in (position, at))
            raise columns.table.error(
                f"{second} holds all of {first} and more, as rain and snow together would.",
                tries=[{"columns": {"precip_mm": columns.reference(i)}} for i in (at, position)],
            )


def on_the_step(
    columns: Columns, station: str, seconds: np.ndarray, values: np.ndarray
) -> np.ndarray | slice:
    """The rows to read, of a record in which some may stand between two of its regular steps.

    Airports add such reports in bad weather, with the rain since the last regular one.
    """
    kind, gaps = columns.options.record_kind, np.diff(seconds)
    if kind not in ("auto", "reports") or len(gaps) < 3 or gaps.min() == gaps[:1000].max():
        return slice(None)
    step = usual_step_s(gaps)
    _, phase, counts = np.unique(seconds % step, return_inverse=True, return_counts=True)
    # The minute of the regular report may change over the years.
    is_regular = (counts >= counts.max() / 4)[phase]
    regular, others = np.flatnonzero(is_regular), np.flatnonzero(~is_regular)
    if kind == "auto" and 2 * len(others) > len(regular):
        return slice(None)
    following = np.clip(np.searchsorted(regular, others), 1, len(regular) - 1)
    before, after = regular[following - 1], regular[following]
    is_inside = (seconds[after] - seconds[before] == step) & (before < others) & (others < after)
    extra, after = others[is_inside], after[is_inside]
    if kind == "reports":
        if len(others):
            columns.note_at(
                station, msg("Rows between the steps were left out"), f"{len(others):,}"
            )
        return regular
    is_wet = values[extra] > 0
    within = values[extra[is_wet]] <= values[after[is_wet]]
    if len(within) >= _REPORTS_THAT_SHOW and within.mean() > 0.9:
        raise columns.table.error(
            msg(
                "{count:,} rows of {station} stand between its steps of {minutes:g} min, and seem "
                "to hold the rain so far in their step.",
                count=len(extra),
                station=station,
                minutes=step / 60,
            ),
            tries=[{"record_kind": "reports"}, {"record_kind": "regular"}],
        )
    is_finer_step = np.mean(gaps[extra - 1] == gaps[extra]) > 0.8 if len(extra) else True
    if is_wet.any() and not is_finer_step:
        columns.note_at(
            station,
            msg(
                "Rows between the steps were added to the rain. If they hold the rain so far, see "
                "{record_kind}",
                record_kind=setting("record_kind"),
            ),
            f"{len(extra):,}",
        )
    return slice(None)
