"""Whether what was read looks like rain, whatever the layout that it came from.

A failed check stops, and names the likelier column, unit or setting. Choosing that setting turns
the stop into a note, so an unusual climate can always be read.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import some_of
from ...language.messages import joined, msg, numeral
from ..calendars import DAY_S
from ..options import setting
from ..parsing.numbers import readings
from ..parsing.text import cell_text, shown
from ..series import RainSeries
from .columns import Columns

# The wettest twelve months on record, at Cherrapunji, had about 26,500 mm.
_WETTEST_YEAR_MM = 27_000
_FEWEST_WET_DAYS = 15
_CELLS_SAMPLED = 3000
_HELD_S = 3 * 3600


def world_record_mm(hours: np.ndarray | float) -> np.ndarray:
    """The envelope of the greatest rainfalls on record."""
    return 422 * np.asarray(hours) ** 0.475


@dataclass(frozen=True)
class Look:
    """A record as the checks see it: its depths above zero, and the total of each recorded day."""

    station: str
    wet_mm: np.ndarray
    daily_mm: np.ndarray
    years: float

    @classmethod
    def of(cls, record: RainSeries) -> Look:
        start, end = record.elapsed_s()
        is_known, wet = ~np.isnan(record.precip_mm), np.flatnonzero(record.precip_mm > 0)
        recorded_days = np.sum(end - start, where=is_known) / DAY_S
        day = np.unique((end[wet] - 1) // DAY_S, return_inverse=True)[1]
        wet_days = np.bincount(day, record.precip_mm[wet])
        dry_days = np.zeros(max(round(recorded_days) - len(wet_days), 0))
        years = recorded_days / {"360-day": 360, "noleap": 365}.get(record.calendar, 365.25)
        return cls(record.station_id, record.precip_mm[wet], np.append(wet_days, dry_days), years)

    @property
    def yearly_mm(self) -> float:
        return float(self.wet_mm.sum() / self.years) if self.years else 0.0


def check_series(columns: Columns, looks: Sequence[Look]) -> None:
    """One odd station among many is noted. A fault of the whole table stops."""
    found = [(look, *fault) for look in looks if (fault := _fault(columns, look))]
    for problem in dict.fromkeys(problem for _, problem, _ in found):
        odd = [look for look, its_problem, _ in found if its_problem == problem]
        sure = [look for look, its_problem, is_sure in found if is_sure and its_problem == problem]
        if sure and 3 * len(found) >= len(looks):
            total = f" Read so, {sure[0].station} has {sure[0].yearly_mm:,.4g} mm a year."
            total = total if sure[0].years > 0.9 else ""
            where, told = _told_of(sure, problem)
            raise columns.table.error(
                f"{columns.reading} does not look like rain at {where}: {told}{total}"
                + likelier_column(columns)
            )
        where, told = _told_of(odd, problem)
        columns.note(msg("Check {where}: {problem}", where=where, problem=told))


def _told_of(odd: Sequence[Look], problem: str) -> tuple[str, str]:
    """The stations that share a problem, and the problem with any values that show it."""
    if problem == _like_a_code():
        depths = some_of(numeral(look.wet_mm.max(), "g") for look in odd)
        problem = joined([problem, msg("Read in mm as: {depths}.", depths=depths)])
    return some_of(look.station for look in odd), problem


def _fault(columns: Columns, look: Look) -> tuple[str, bool] | None:
    """What is wrong, and whether that is sure enough to stop."""
    units, days = setting("units"), look.daily_mm
    is_open, is_assumed = columns.options.units == "auto", columns.is_unit_assumed
    wet_days = days[days > 0]
    if not len(wet_days):
        return None
    levels, counts = np.unique(look.wet_mm, return_counts=True)
    is_apart = len(levels) > 5 and levels[-1] > max(80, 2 * levels[-2])
    is_far_apart = is_apart and levels[-1] > max(500, 4 * levels[-2])
    if is_far_apart or (is_apart and counts[-1] >= 4):
        return _like_a_code(), is_open and counts[-1] > 1
    if look.years > 0.9 and look.yearly_mm > _WETTEST_YEAR_MM:
        return (
            msg(
                "it passes the world's wettest year. It may be tenths of a mm or an intensity "
                "({units}), running totals ({cumulative}), or not rain ({columns}).",
                units=units,
                cumulative=setting("cumulative"),
                columns=setting("columns"),
            ),
            is_open,
        )
    is_level = len(days) >= 60 and np.median(days) > 0.8 * days.mean()
    if is_level or (len(days) >= 100 and days.min() > 0.05 * days.mean()):
        return (
            msg(
                "it is seldom dry, like temperature, wind or flow. Name the rain as precip_mm in "
                "{columns} or, if this is rain, choose the {units}.",
                columns=setting("columns"),
                units=units,
            ),
            is_open and not columns.is_named_rain,
        )
    if len(wet_days) < _FEWEST_WET_DAYS / 3 or len(days) < 28:
        return None
    # The depth of the day on which a typical millimetre falls. Unlike the yearly total, it differs
    # little between climates: a desert has fewer wet days, not much lighter ones.
    typical_mm = np.sum(wet_days**2) / wet_days.sum()
    if typical_mm < 0.15 and not _in_steps_of(look.wet_mm, 0.01):
        return (
            msg(
                "it is far too small, and may be a flux in kg/m²/s (mm/s). Choose the {units}.",
                units=units,
            )
            if typical_mm < 0.002
            else msg(
                "it is far too small, and may be in metres (m). Choose the {units}.", units=units
            )
        ), is_open
    if len(wet_days) < _FEWEST_WET_DAYS:
        return None
    if typical_mm < 2 and not _in_steps_of(look.wet_mm, 0.1) and is_assumed:
        return msg(
            "it is small for mm, and may be in inches (in) or cm. Choose the {units}.", units=units
        ), True
    if wet_days.mean() > 25 and _in_steps_of(look.wet_mm, 1) and is_open:
        return (
            msg(
                "it is large and has no decimals, so it may be in tenths of a mm (0.1mm). Choose "
                "the {units}.",
                units=units,
            ),
            is_assumed,
        )
    return None


def _like_a_code() -> str:
    return msg(
        "its largest value stands apart from all others, like a code. Add it to {missing_codes} or "
        "{dry_marks} or, if it is rain, choose the {units}.",
        missing_codes=setting("missing_codes"),
        dry_marks=setting("dry_marks"),
        units=setting("units"),
    )


def _in_steps_of(values: np.ndarray, step: float) -> bool:
    steps = values / step
    return bool(np.mean((np.abs(steps - np.round(steps)) < 1e-3) & (steps > 0.5)) > 0.95)


def _sample(columns: Columns, position: int) -> np.ndarray:
    """Numbers from rows spread over the table, the same rows for every column."""
    cells = columns.cells(position)
    sample = cells.take(slice(None, None, len(cells) // _CELLS_SAMPLED | 1))
    return sample.map(lambda v: min(readings(cell_text(v)).values(), default=np.nan), float)


def looks_like_rain(columns: Columns, position: int) -> bool:
    """Numbers that are often zero, and not always the same otherwise."""
    values = _sample(columns, position)
    values = values[values >= 0]
    return len(np.unique(values)) > 2 and bool(np.mean(values == 0) > 0.3)


def refuse_part_of_a_total(columns: Columns, position: int) -> None:
    """Liquid rain beside a column that equals it, but for some steps that have more."""
    if columns.chosen("precip_mm") is not None or not columns.free():
        return
    own = _sample(columns, position)
    for at in columns.free():
        if columns.header(at).is_cumulative:
            continue
        more = _sample(columns, at) - own
        is_same = np.sum(more[own > 0] == 0) >= max(5, 0.6 * np.sum(own > 0))
        # A total since midnight would be above the rain in far more steps than are wet.
        if is_same and 0 < np.sum(more > 0) < np.sum(own > 0) and not np.any(more < 0):
            first, second = (shown(columns.table.headers[i]) for i in (position, at))
            raise columns.table.error(
                f"{second} holds all of {first} and more, as rain and snow together would. Choose "
                f"precip_mm={at + 1} or precip_mm={position + 1} in {setting('columns')}."
            )


def likelier_column(columns: Columns) -> str:
    """A sentence that names the unread columns which look like rain, if there are any."""
    found = [at for at in columns.free() if looks_like_rain(columns, at)]
    names = some_of(shown(columns.table.headers[at]) for at in found)
    return f" More like rain: {names} (precip_mm={found[0] + 1})." if found else ""


def refuse_unmarked_totals(
    columns: Columns, station: str, seconds: np.ndarray, values: np.ndarray
) -> None:
    """Rain stops. Values that hold their level, and fall only at a reset, are running totals."""
    if columns.options.record_kind not in ("auto", "blank-dry"):
        return
    is_known = ~np.isnan(values)
    known = values[is_known]
    wet = np.flatnonzero(known[:-1] > 0)
    level = np.count_nonzero(known[wet + 1] == known[wet])
    if 5 * level <= len(wet):
        return
    rises = np.flatnonzero(known[1:] > known[:-1]) + 1
    falls = wet[known[wet + 1] < known[wet]] + 1
    if len(rises) < 3 or level + len(rises) < 3 * len(falls):
        return
    seconds = seconds[is_known]
    only_climbs = 10 * np.count_nonzero(known[falls]) < len(rises) > 2 * len(falls)
    hours, counts = np.unique(seconds[falls] % DAY_S, return_counts=True)
    resets_daily = (
        len(falls) >= 4
        and level >= 2 * len(falls)
        # A total waits hours for its reset; a storm of even blocks is soon over.
        and np.sum(seconds[wet + 1] - seconds[wet]) >= _HELD_S * len(falls)
        and 2 * counts.max() >= len(falls)
        and np.mean(seconds[rises] % DAY_S == hours[counts.argmax()]) < 0.4
    )
    # A total holds for hours, or climbs many times. A storm of a few even blocks does neither.
    is_held = np.sum(seconds[wet + 1] - seconds[wet]) >= _HELD_S * len(falls)
    if (only_climbs or resets_daily) and (is_held or len(rises) > 4 * len(falls)):
        raise columns.table.error(
            f"the values of {station} seem to be running totals. If so, set "
            f"{setting('cumulative')}; if not, set {setting('record_kind')} to regular."
            + likelier_column(columns)
        )


def refuse_unmarked_dry_steps(columns: Columns, values: np.ndarray) -> None:
    """A record with no zero, whose steps are mostly without a value, marks dry steps that way."""
    known = np.flatnonzero(~np.isnan(values))
    if columns.options.record_kind != "auto" or len(known) < _FEWEST_WET_DAYS:
        return
    if not np.any(values == 0) and 2 * len(known) < known[-1] - known[0]:
        raise columns.table.error(
            "no step is dry, and most have no value. If empty cells are dry, set "
            f"{setting('record_kind')} to blank-dry; if a mark means dry, add it to "
            f"{setting('dry_marks')}; if they are missing, set the kind to regular."
        )


def check_depths(columns: Columns, table: pd.DataFrame, key: list[str], *, design: bool) -> None:
    """Maxima or design depths. `key` tells apart the sets that should rise with duration."""
    if columns.options.units != "auto":
        return
    ordered = table.drop_duplicates([*key, "duration_min"]).sort_values("duration_min")
    change = ordered.groupby(key, sort=False).depth_mm.diff().dropna()
    wet = table[table.depth_mm > 0]
    depth_mm, hours = wet.depth_mm.to_numpy(), wet.duration_min.to_numpy() / 60
    problem = ""
    if len(change) >= 4 and (change < 0).mean() > 0.8:
        problem = "fall as the duration grows, so they seem to be intensities, not depths"
    elif len(wet) >= 5:
        # Against the usual annual maximum of a very wet coast: 250 mm in a day, 96 in an hour.
        size = np.median(depth_mm / (250 * (hours / 24) ** 0.3)) / (2 if design else 1)
        is_assumed = columns.is_unit_assumed
        if np.median(depth_mm / world_record_mm(hours)) > 1:
            problem = "pass the world's record rainfalls, so they may be in tenths of a mm (0.1mm)"
        elif size > 1 and is_assumed and _in_steps_of(depth_mm, 1):
            problem = "are large and have no decimals, so they may be in tenths of a mm (0.1mm)"
        elif size < 0.001 and not _in_steps_of(depth_mm, 0.01):
            problem = "are far too small, and may be in metres (m) or a flux (mm/s)"
        elif size < 0.03 and is_assumed and not _in_steps_of(depth_mm, 0.1):
            problem = "are small for mm, and may be in inches (in) or cm"
    if problem:
        raise columns.table.error(f"the values {problem}. Choose the {setting('units')}.")
