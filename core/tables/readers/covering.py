"""What a value covers: its own step, all the time since a reset, or the step so far."""

from __future__ import annotations

from collections.abc import Mapping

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
# Two gauges agree this well too, but one of them is then not a running total.
_SAME_RAIN = 0.6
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
    only_resets = 10 * np.count_nonzero(values[falls]) < len(rises) > 2 * len(falls)
    if 5 * level <= len(wet):
        return bool(only_resets) and len(rises) > _LONGEST_GROWTH
    return bool(only_resets and (is_held or len(rises) > 4 * len(falls)))


def refuse_unmarked_totals(
    columns: Columns, station: str, seconds: np.ndarray, values: np.ndarray
) -> None:
    if columns.options.record_kind in ("auto", "blank-dry") and is_running_total(seconds, values):
        others = [at for at in columns.free() if columns.profile(at).is_rain]
        raise columns.table.error(
            msg("the values of {station} seem to be running totals.", station=station),
            tries=[
                {"cumulative": True},
                *({"columns": {"precip_mm": columns.reference(at)}} for at in others),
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


def same_rain_twice(columns: Columns, rains: Mapping[int, Rain]) -> tuple[set[int], set[int]]:
    """Of columns that would each be a station or a storm: those to leave out, and the totals kept.

    A running total may stand beside its own increments, which are then read, or beside a rate,
    which is less exact than the total.
    """
    rises = {at: _rises(rain.mm) for at, rain in rains.items()} if len(rains) > 1 else {}
    totals = {at: rise for at, rise in rises.items() if rise is not None}
    dropped: set[int] = set()
    kept: set[int] = set()
    for total_at, rise in totals.items():
        others = {at: np.nan_to_num(rains[at].mm) for at in rains if at not in {*totals, *dropped}}
        alike = {at: _likeness(rise, mm) for at, mm in others.items()}
        at = max(alike, key=alike.__getitem__, default=None)
        if at is None or alike[at] < _SAME_RAIN:
            continue
        is_increments = abs(others[at].sum() / rise.sum() - 1) < _SAME_SUM and not rains[at].per_min
        read, unread = (
            (at, total_at) if is_increments and not columns.options.cumulative else (total_at, at)
        )
        dropped.add(unread)
        kept.update({read} & {total_at})
        columns.note(
            msg(
                "{total} is the running total of the rain in {other}, so only {read} was read.",
                total=shown(columns.table.headers[total_at]),
                other=shown(columns.table.headers[at]),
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
    return rises if rises.any() else None


def _likeness(first: np.ndarray, second: np.ndarray) -> float:
    """Their correlation, and 1 for even blocks that are the same."""
    if first.std() and second.std():
        return float(np.corrcoef(first, second)[0, 1])
    return float(np.allclose(first, second))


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
