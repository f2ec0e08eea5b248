"""Whether a series looks like rain, whatever the layout that it came from.

Every check runs, on figures that a few wild values do not move. A sure fault stops the reading,
with settings to try. Choosing the unit turns the stop into a note, so that an unusual climate can
always be read.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from ...errors import some_of
from ...language.messages import joined, listed, msg, numeral
from ..calendars import DAY_S
from ..ids import id_key
from ..options import ANY_FACTOR, setting
from ..parsing.units import rain_unit
from ..series import RainSeries
from ..stops import Changes
from .columns import Columns

# With less of a year than this, the seasons make a yearly total meaningless.
YEAR_SHARE_FOR_TOTAL = 0.9
# Fewer wet days say too little of a unit.
FEWEST_WET_DAYS = 15
# A fault at this share of a table's stations is the table's, and not theirs.
SHARE_OF_STATIONS = 1 / 3
# The wettest twelve months on record, at Cherrapunji, had about 26,500 mm.
WETTEST_YEAR_MM = 27_000

# A day is wild if it is this many times the day of the rank below: 2 % of wet days, or the fourth.
_WILD_TIMES, _WILD_SHARE, _WILD_RANK = 3, 0.02, 4
# Below this a value that stands apart is an ordinary storm, and above the other it hardly can be.
_SMALLEST_CODE_MM, _GROSS_MM = 80, 500
_MOST_CODES = 4
# Chance does not give an extreme depth this many times.
_REPEATS_OF_A_CODE = 4
_ONE_DIGIT = re.compile(r"(\d)\1\.?\1+")

# The day on which a typical millimetre falls has from 3 to 80 mm in any climate: a desert has
# fewer wet days, not much lighter ones. Inches bring it under 2 mm, and metres under 0.15.
_TYPICAL_DAY_MM = (3, 80)
_TYPICAL_IF_INCHES_MM, _TYPICAL_IF_METRES_MM = 2, 0.15
# Outside monsoons a mean wet day has under 15 mm, and in them under 45.
_MEAN_DAY_NOTED_MM, _MEAN_DAY_REFUSED_MM, _MEAN_DAY_OF_MONSOON_MM = 15, 25, 45
# The shares of wet days in a monsoon's wettest three months, and in its driest three.
_MONSOON_WET, _MONSOON_DRY = 0.6, 0.2
# A record's yearly total agrees with the MAP within the first factor. Past the second, only a
# desert's drought explains it, and not for long.
_NEAR_MAP, _FAR_FROM_MAP = 2.5, 4
_YEARS_THAT_OUTLAST_A_DROUGHT = 2.5
_COUNTS = re.compile(r"\b(?:tips?|counts?|(?:im)?pulses?|clicks?|0[.,]\d+ ?(?:mm|in))\b")
# Rain is within a quarter of the day before on about one wet day in five. Lying snow mostly is.
_SHARE_OF_LIKE_DAYS = 0.55
_LARGER_UNITS = ("in", "cm", "m", "mm/s", "m/h")
_SMALLER_UNITS = ("0.1mm", "0.2mm", "0.01in", "0.5mm")


def world_record_mm(hours: np.ndarray | float) -> np.ndarray:
    """The envelope of the greatest rainfalls on record."""
    return 422 * np.asarray(hours) ** 0.475


@dataclass(frozen=True)
class Look:
    """A record as the checks see it.

    `wet_mm` are its depths above zero, and `written` the numbers that the file has for them.
    `days` are the numbers from 1970 of its wet days, whose totals are `day_mm`.
    """

    station: str
    wet_mm: np.ndarray
    written: np.ndarray
    days: np.ndarray
    day_mm: np.ndarray
    recorded_days: float
    years: float
    step_min: float | None

    @classmethod
    def of(cls, record: RainSeries, written: np.ndarray | None = None) -> Look:
        start, end = record.elapsed_s()
        wet = np.flatnonzero(record.precip_mm > 0)
        wet_mm = record.precip_mm[wet]
        recorded_days = np.sum(end - start, where=~np.isnan(record.precip_mm)) / DAY_S
        ends = record.end[wet].astype("datetime64[s]").astype(np.int64)
        days, day = np.unique((ends - 1) // DAY_S, return_inverse=True)
        years = recorded_days / {"360-day": 360, "noleap": 365}.get(record.calendar, 365.25)
        written = wet_mm if written is None else written
        day_mm = np.bincount(day, wet_mm)
        return cls(
            record.station_id, wet_mm, written, days, day_mm, recorded_days, years, record.step_min
        )

    @property
    def has_a_year(self) -> bool:
        return self.years > YEAR_SHARE_FOR_TOTAL

    @property
    def yearly_mm(self) -> float:
        return float(self.wet_mm.sum() / self.years) if self.years else 0.0

    @cached_property
    def tame_mm(self) -> np.ndarray:
        """The wet days but the wild ones."""
        ordered = np.sort(self.day_mm)
        rank = min(max(_WILD_RANK, round(_WILD_SHARE * len(ordered))), (len(ordered) + 1) // 2)
        return ordered[ordered <= _WILD_TIMES * ordered[-rank]]

    @property
    def typical_mm(self) -> float:
        """The depth of the day on which a typical millimetre falls."""
        return float(np.sum(self.tame_mm**2) / self.tame_mm.sum())

    @property
    def is_monsoon(self) -> bool:
        month = self.days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
        shares = np.sort(np.bincount(month, minlength=12)) / (self.recorded_days / 12)
        is_seasonal = shares[-3:].mean() > _MONSOON_WET and shares[:3].mean() < _MONSOON_DRY
        return self.has_a_year and bool(is_seasonal)


@dataclass(frozen=True)
class Fault:
    """`is_sure` is whether it may stop the reading. `detail` is added for the first station."""

    problem: str
    is_sure: bool
    tries: Sequence[Changes] = field(default=())
    detail: str = ""
    codes: tuple[str, ...] = ()


def check_series(columns: Columns, looks: Sequence[Look]) -> None:
    """One odd station among many is noted. A fault of the whole table stops."""
    found: dict[str, list[tuple[str, Fault]]] = {}
    for look in (look for look in looks if len(look.days)):
        for check in (_codes, _not_rain, _unit):
            if fault := check(columns, look):
                found.setdefault(fault.problem, []).append((look.station, fault))
    odd = {station for faults in found.values() for station, f in faults if f.is_sure}
    is_general = len(odd) >= SHARE_OF_STATIONS * len(looks)
    sure = [
        _merged(its) for faults in found.values() if (its := [f for f in faults if f[1].is_sure])
    ]
    if sure and is_general:
        problems = (
            msg("At station {where}, {problem}", where=w, problem=f.problem) for w, f in sure
        )
        heading = msg("{reading} does not look like rain.", reading=columns.reading)
        tries = _together(columns, [fault for _, fault in sure])
        if 2 * len(odd) < len(looks):
            # Another unit would spoil the sound stations, which are the most.
            tries = [each for each in tries if each.get("units", columns.unit) == columns.unit]
        raise columns.table.error(joined([heading, *problems]), tries=tries)
    for where, fault in map(_merged, found.values()):
        problem = joined([fault.problem, fault.detail])
        columns.note(msg("Check {where}: {problem}", where=where, problem=problem))


def _merged(faults: Sequence[tuple[str, Fault]]) -> tuple[str, Fault]:
    """The stations that share a problem, and that problem with the codes of them all."""
    where, first = some_of(station for station, _ in faults), faults[0][1]
    if not first.codes:
        return where, first
    codes = tuple(dict.fromkeys(code for _, fault in faults for code in fault.codes))
    problem = joined([first.problem, msg("Suspect values: {values}.", values=some_of(codes))])
    return where, Fault(problem, first.is_sure, [{"missing_codes": codes}], first.detail)


def _together(columns: Columns, faults: Sequence[Fault]) -> list[Changes]:
    """Settings that mend every fault at once; and last, the unit as it was read, which is a way
    to say that all is well."""
    mends = product(*(fault.tries for fault in faults if fault.tries))
    tries = [{name: value for part in parts for name, value in part.items()} for parts in mends]
    return [*filter(None, tries), {"units": columns.unit}]


def _codes(columns: Columns, look: Look) -> Fault | None:
    """Large values that stand apart from all others, alone or as a group, or that repeat."""
    levels, first, counts = np.unique(look.wet_mm, return_index=True, return_counts=True)
    large = np.flatnonzero(levels > _SMALLEST_CODE_MM)
    if len(levels) <= _MOST_CODES + 1 or not len(large):
        return None
    texts = {at: f"{look.written[first[at]]:.7g}" for at in large}
    top = large[-_MOST_CODES:]
    gaps = top[levels[top] > 2 * levels[top - 1]]
    patterned = np.isin(
        np.arange(len(levels)), [at for at in large if _ONE_DIGIT.fullmatch(texts[at])]
    )
    suspects = []
    for at in large:
        is_repeated = counts[at] >= _REPEATS_OF_A_CODE
        is_patterned = patterned[at]
        if len(gaps) and at >= gaps[0]:
            is_gross = levels[at] > max(_GROSS_MM, 4 * levels[gaps[0] - 1])
            is_code = is_repeated or is_patterned or is_gross
        else:
            # Another code may be its neighbour, so it is compared with the usual count there.
            near = (levels > 0.5 * levels[at]) & (levels < 2 * levels[at])
            is_code = (
                is_repeated
                and is_patterned
                and counts[at] > 3 * np.median([1, *counts[near & ~patterned]])
            )
        suspects += [at] if is_code else []
    if not suspects:
        return None
    return Fault(
        msg("a large value stands apart from all others, like a code."),
        columns.options.units == "auto" and counts[suspects].max() > 1,
        detail=msg(
            "Such values were kept; see {missing_codes}.", missing_codes=setting("missing_codes")
        ),
        codes=tuple(texts[at] for at in suspects),
    )


def _not_rain(columns: Columns, look: Look) -> Fault | None:
    is_open = columns.options.units == "auto" and not columns.is_named_rain
    dry_days = max(round(look.recorded_days) - len(look.days), 0)
    days = np.append(look.tame_mm, np.zeros(dry_days))
    # Two months may pass without a dry day, or a week without a dry hour, but not with every day
    # much like the mean.
    is_never_dry = (
        len(look.wet_mm) >= 0.99 * look.recorded_days * 1440 / (look.step_min or 1) > 24 * 7
    )
    is_level = (len(days) >= 60 or is_never_dry) and np.median(days) > 0.8 * days.mean()
    if is_level or (len(days) >= 100 and np.quantile(days, 0.02) > 0.05 * days.mean()):
        tries = _other_columns(columns, look) or [{"cumulative": True}]
        return Fault(msg("it is seldom dry, like temperature, wind or flow."), is_open, tries)
    follows = np.flatnonzero(np.diff(look.days) == 1)
    is_like = np.abs(np.diff(look.day_mm))[follows] <= look.day_mm[follows] / 4
    is_varied = len(np.unique(look.written)) > 2
    if is_varied and len(follows) >= 2 * FEWEST_WET_DAYS and is_like.mean() > _SHARE_OF_LIKE_DAYS:
        problem = msg("it changes little from day to day, like the depth of snow.")
        return Fault(problem, is_open, _other_columns(columns, look))
    # A lone logger may never count more than two tips in a short step.
    could_be_tips = (look.step_min or 0) < 1440 and len(columns.rain_units) == 1
    if (
        not could_be_tips
        and len(look.days) >= FEWEST_WET_DAYS
        and len(np.unique(look.written)) <= 2
    ):
        return Fault(
            msg("it has only one or two values besides zero, like a flag."),
            is_open,
            _other_columns(columns, look),
        )
    return None


def _other_columns(columns: Columns, look: Look) -> list[Changes]:
    """Settings that read the table without this record's column."""
    own = [at for at in columns.rain_units if columns.name_in_header(at) == look.station]
    if own and len(columns.rain_units) > 1:
        return [{"skip_columns": (columns.reference(own[0]),)}]
    return columns.other_rain_tries()


def _unit(columns: Columns, look: Look) -> Fault | None:
    is_open, is_assumed = columns.options.units == "auto", columns.is_unit_assumed
    if look.recorded_days < 28 or len(look.days) < FEWEST_WET_DAYS / 3:
        return None
    map_mm = columns.table.known_map_mm.get(id_key(look.station)) if look.has_a_year else None
    yearly_mm = look.tame_mm.sum() / look.years

    def doubt(problem: str, is_sure: bool) -> Fault:
        fitting = _fitting_units(columns, look, map_mm)
        totals = (
            msg(
                "{total} mm if the unit is {unit}",
                total=numeral(look.yearly_mm * times, ",.0f"),
                unit=unit,
            )
            for unit, times in {columns.unit: 1.0, **fitting}.items()
        )
        detail = msg(
            "By the {units}, a year has {totals}.", units=setting("units"), totals=listed(totals)
        )
        tries = [{"units": unit} for unit in fitting]
        return Fault(problem, is_sure, tries, detail if look.has_a_year else "")

    if look.has_a_year and yearly_mm > WETTEST_YEAR_MM:
        return doubt(msg("it passes the world's wettest year."), is_open)
    # In a desert the wild days may be the year's rain, so the total is taken both ways.
    times_map = [mm / map_mm for mm in (yearly_mm, look.yearly_mm)] if map_mm else []
    if times_map and all(_is_within(times, _NEAR_MAP) for times in times_map):
        return None
    far = None
    is_far = times_map and not any(_is_within(times, _FAR_FROM_MAP) for times in times_map)
    if is_far and _fitting_units(columns, look, map_mm):
        is_telling = times_map[0] > 1 or look.years > _YEARS_THAT_OUTLAST_A_DROUGHT
        far = doubt(
            msg("its yearly total is far from the station's MAP."), is_assumed and is_telling
        )
        if far.is_sure:
            return far
    if look.typical_mm < _TYPICAL_IF_METRES_MM and not in_steps_of(look.wet_mm, 0.01):
        return doubt(msg("it is far too small, like metres (m) or a flux (mm/s)."), is_open)
    if len(look.days) < FEWEST_WET_DAYS or not is_open:
        return far
    is_small = look.typical_mm < _TYPICAL_IF_INCHES_MM and not in_steps_of(look.wet_mm, 0.1)
    if is_small and is_assumed:
        return doubt(msg("it is small for mm, like inches (in) or cm."), True)
    if in_steps_of(look.wet_mm, 1):
        is_counted = any(
            _COUNTS.search(header.replace("_", " ")) for header in columns.rain_headers
        )
        most_mm = _MEAN_DAY_OF_MONSOON_MM if look.is_monsoon else _MEAN_DAY_REFUSED_MM
        mean_mm = look.tame_mm.mean()
        noted_mm = _MEAN_DAY_NOTED_MM if is_assumed else most_mm
        if mean_mm > noted_mm or (is_counted and is_assumed):
            problem = msg("it has no decimals, like tenths of a mm (0.1mm) or a bucket's tips.")
            return doubt(problem, is_assumed and (mean_mm > most_mm or is_counted))
    return far


def _fitting_units(columns: Columns, look: Look, map_mm: float | None) -> dict[str, float]:
    """The units under which the record would be rain, and what each multiplies its depths by."""

    def depth_of_one(unit: str) -> float:
        factor, per_min = rain_unit(unit)
        return factor * (look.step_min or 60) / per_min if per_min else factor

    units = [*_LARGER_UNITS, *(["mm/h", "in/h"] if (look.step_min or 60) < 60 else []), "mm/day"]
    if in_steps_of(look.written, 1):
        # A gauge that is read once a day has no bucket.
        units = [*_SMALLER_UNITS] if (look.step_min or 0) < 1440 else ["0.1mm", "0.01in"]
        named = (re.findall(ANY_FACTOR, h.replace(" ", "")) for h in columns.rain_headers)
        units[:0] = ["".join(factors[0]) for factors in named if factors]
    found: dict[str, float] = {}
    for unit in ["mm", *units]:
        times = depth_of_one(unit) / depth_of_one(columns.unit)
        if map_mm:
            fits = _is_within(times * look.tame_mm.sum() / look.years / map_mm, _NEAR_MAP)
        else:
            fits = _TYPICAL_DAY_MM[0] <= times * look.typical_mm <= _TYPICAL_DAY_MM[1]
        is_count = bool(re.fullmatch(ANY_FACTOR, unit)) and not map_mm
        if (fits or is_count) and not np.isclose([1.0, *found.values()], times, atol=0).any():
            found[unit] = times
    return found


def _is_within(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor


def in_steps_of(values: np.ndarray, step: float) -> bool:
    """Nearly all of them: a few estimated or mistyped values have other decimals."""
    steps = values / step
    return bool(np.mean((np.abs(steps - np.round(steps)) < 1e-3) & (steps > 0.5)) >= 0.85)
