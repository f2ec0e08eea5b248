"""Roles for columns whose headers are not known, found from their values.

These are asked for only when a table could not be read by its headers. A guess is sure where the
values allow one reading and leave no numbers unexplained. Any other is only offered.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, permutations, product
from typing import Any

import numpy as np

from ...errors import InputError
from ..parsing.dates import is_year
from ..parsing.headers import COLUMN_NAMES
from ..parsing.numbers import parse_angle
from ..parsing.stamp_shapes import looks_like_stamp, month_named
from ..parsing.text import folded
from ..parsing.units import MINUTES, parse_duration
from ..roles import ROLES, USUAL_DURATIONS_MIN, USUAL_PERIODS_YR, duration_role, period_role
from ..schemas import MAXIMA_COLUMNS
from .columns import Columns
from .profiles import Profile, repeated_share, row_keys
from .series import FEWEST_ROWS_OF_A_SERIES
from .stamps import SERIAL_DAYS, time_bounds

MOST_GUESSES = 8
_TIME_ROLES = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")
_OTHER_ROLES = ("other", "unit", "step_min", "filled")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?")
_NUMBER_IN_WORDS = re.compile(r"(\D*)(\d+(?:[.,]\d+)?)(\D*)")
# Projected coordinates are in metres, and far larger than any height or yearly rain.
_SMALLEST_PROJECTED = 20_000

# The position of the column that has each role.
Assignment = Mapping[str, int]


@dataclass(frozen=True)
class Guess:
    """Roles for columns, the columns not to read, and other settings that go with them."""

    roles: Assignment
    skipped: Sequence[int] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    is_sure: bool = False

    def changes(self, columns: Columns) -> dict[str, Any]:
        """As settings, without the roles that the headers or the user already give."""
        named = {
            role: columns.reference(at)
            for role, at in self.roles.items()
            if columns.likeliest(role) != at
        }
        changes = {
            **self.settings,
            "columns": {**named, **self.settings.get("columns", {})},
            "skip_columns": tuple(map(columns.reference, self.skipped)),
        }
        return {name: value for name, value in changes.items() if value}


def guess_roles(columns: Columns, failed: Mapping[int, str]) -> list[tuple[dict[str, Any], bool]]:
    """Settings that may make the table read, the likeliest first, and whether each is sure.

    `failed` are the roles that the columns had in the reading that stopped.
    """
    guesses = [
        guess
        for guess in islice(_GUESSERS[columns.kind](columns), MOST_GUESSES)
        if guess.skipped
        or guess.settings
        or any(failed.get(at) != role for role, at in guess.roles.items())
    ]
    found = [(guess.changes(columns), guess.is_sure and len(guesses) == 1) for guess in guesses]
    return [(changes, is_sure) for changes, is_sure in found if changes]


def kind_by_values(columns: Columns) -> str:
    """The kind of a table whose headers say nothing of it."""
    profiles = [columns.profile(at) for at in columns.free()]
    if any(profile.is_rain for profile in profiles):
        return "series"
    if any(map(_is_years, profiles)):
        return "maxima"
    if any(map(_is_dates, profiles)):
        return "series"
    if any(map(_is_durations, profiles[:2])) and not _is_elapsed(profiles[0]):
        return "ddf"
    if _is_elapsed(profiles[0]) and profiles[0].by_row[0] != 1:
        return "storms"
    return "stations" if _positions(columns)[0] else "series"


def _given(columns: Columns, *roles: str) -> dict[str, int]:
    return {role: at for role in roles if (at := columns.likeliest(role)) is not None}


def _unexplained(columns: Columns, roles: Assignment) -> list[int]:
    """The columns with values which have no role here, by their header or by the user's choice."""
    known = [*(role for role in ROLES[columns.kind] if role in COLUMN_NAMES), *_OTHER_ROLES]
    has_role = {*roles.values(), *columns.reserved}
    return [
        at
        for at in columns.free()
        if at not in has_role
        and columns.profile(at).texts
        and all(columns.header(at).rank(name) is None for name in known)
    ]


def _assignments(fitting: Mapping[str, Sequence[int]]) -> Iterator[dict[str, int]]:
    """Each way to give every role a column of its own."""
    for positions in product(*(found[:MOST_GUESSES] for found in fitting.values())):
        if len(set(positions)) == len(positions):
            yield dict(zip(fitting, positions))


def _fitting(
    columns: Columns, role: str, fits: Callable[[Profile], object], among: Sequence[int]
) -> list[int]:
    """The column that has this role if its values allow that, or else all whose values do."""
    given = columns.likeliest(role)
    if given is not None and (columns.chosen(role) is not None or fits(columns.profile(given))):
        return [given]
    return [at for at in among if fits(columns.profile(at))]


def _with_ids(
    columns: Columns, role: str, roles: Assignment, keys: Sequence[int]
) -> list[Assignment]:
    """With each column that tells apart the rows whose `keys` repeat, where there is one."""
    given = _given(columns, role)
    keyed = row_keys(columns.cells(at) for at in [*keys, *given.values()])
    if columns.chosen(role) is None:
        found = columns.telling_apart(keyed, _unexplained(columns, roles))
        if found:
            return [{**roles, role: at} for at in found]
    return [{**roles, **given}]


def _is_sure(columns: Columns, roles: Assignment, id_role: str) -> bool:
    rest = map(columns.profile, _unexplained(columns, roles))
    return not _has_new_id(columns, roles, id_role) and all(map(_is_harmless, rest))


def _has_new_id(columns: Columns, roles: Assignment, id_role: str) -> bool:
    """A column that tells rows apart may name scenarios or variables, so the user must say."""
    return roles.get(id_role) != columns.likeliest(id_role)


def _is_harmless(unread: Profile) -> bool:
    return unread.is_text or unread.is_constant


def _is_label(profile: Profile) -> bool:
    return profile.is_label


def _is_years(profile: Profile) -> bool:
    return profile.mostly(is_year)


def _is_dates(profile: Profile) -> bool:
    if not len(profile.numbers):
        return profile.mostly(lambda text: looks_like_stamp(text) and not _CLOCK.fullmatch(text))
    # A station's code may look like a date too, but has few values.
    first, last = profile.levels[[0, -1]]
    is_serial = SERIAL_DAYS[0] < first and last < SERIAL_DAYS[1] and np.ptp(profile.levels) > 27
    return len(profile.levels) > 27 and (is_serial or profile.mostly(looks_like_stamp))


def _is_months(profile: Profile) -> bool:
    return profile.counts_to(12, 2) or profile.mostly(month_named)


def _is_days(profile: Profile) -> bool:
    return profile.counts_to(31, 28)


def _is_days_of_year(profile: Profile) -> bool:
    return profile.counts_to(366, 32)


def _is_depths(profile: Profile) -> bool:
    is_varied = len(profile.levels) > min(2, len(profile.numbers) // 2)
    return is_varied and not (_is_years(profile) or _is_elapsed(profile))


def _is_durations(profile: Profile) -> bool:
    def is_usual(text: str) -> bool:
        number, unit = parse_duration(text) or (0, "")
        return bool(unit) or number in USUAL_DURATIONS_MIN or 60 * number in USUAL_DURATIONS_MIN

    return profile.mostly(is_usual)


def _is_elapsed(profile: Profile) -> bool:
    """Numbers that mostly rise by one step from row to row."""
    steps = np.diff(profile.numbers)
    step = np.median(steps) if len(steps) > 1 else 0
    return bool(step > 0 and np.mean(steps == step) > 0.7)


def _series(columns: Columns) -> Iterator[Guess]:
    if time_bounds(columns):
        return
    timed = _given(columns, *_TIME_ROLES)
    # A header such as "Date" may stand over the day of the month.
    loose = [at for role, at in timed.items() if columns.chosen(role) is None]
    among = list(dict.fromkeys([*_unexplained(columns, {}), *loose]))
    year, month, day, day_of_year, date = (
        {role: _fitting(columns, role, fits, among)}
        for role, fits in (
            ("year", _is_years),
            ("month", _is_months),
            ("day", _is_days),
            ("day_of_year", _is_days_of_year),
            ("date", _is_dates),
        )
    )
    if "time" in timed and timed["time"] in date["date"]:
        date = {"time": [timed["time"]]}
    for parts in (date, {**year, **month, **day}, {**year, **day_of_year}):
        if found := list(_assignments(parts)):
            for roles in found:
                yield from _rain_in_rows(columns, _with_clock(columns, roles))
            return
    for rows, count, layout in (
        (day, 12, "months"),
        (day, 12, "water-months"),
        (month, 31, "days"),
    ):
        for roles in _assignments({**year, **rows}):
            if len(_unexplained(columns, roles)) >= count:
                yield Guess(roles, settings={"layout": layout})
    if any(is_year(header) for header in columns.table.headers):
        for parts in ({**month, **day}, day_of_year):
            yield from (Guess(roles, is_sure=True) for roles in _assignments(parts))


def _with_clock(columns: Columns, roles: Assignment) -> Assignment:
    """With the columns that give the time of day, where the days repeat."""
    roles = dict(roles)
    for role, fits in (
        ("time", lambda profile: profile.mostly(_CLOCK.fullmatch)),
        ("hour", lambda profile: profile.divides(24)),
        ("minute", lambda profile: profile.divides(60)),
    ):
        keys = [columns.cells(at) for at in roles.values()]
        before = repeated_share(row_keys(keys))
        for at in _fitting(columns, role, fits, _unexplained(columns, roles)):
            is_new = role not in roles and at not in roles.values()
            if is_new and repeated_share(row_keys([*keys, columns.cells(at)])) < before:
                roles[role] = at
    return roles


def _rain_in_rows(columns: Columns, time: Assignment) -> Iterator[Guess]:
    """The station and the rain of a series whose time is in these columns."""
    named = columns.likeliest("precip_mm")
    is_settled = named is not None and (named in columns.reserved or columns.profile(named).is_rain)
    for roles in _with_ids(columns, "station_id", time, list(time.values())):
        rest = _unexplained(columns, roles)
        rain = [at for at in rest if columns.profile(at).is_rain]
        if is_settled or not rain or (named is None and len(rest) == 1):
            # The reader finds the rain by itself.
            yield Guess(roles, is_sure=not _has_new_id(columns, roles, "station_id"))
            continue
        has_ids = "station_id" in roles
        if len(rain) > 1 and not has_ids and named is None:
            others = [at for at in rest if at not in rain]
            is_sure = all(_is_harmless(columns.profile(at)) for at in others)
            yield Guess(roles, others, is_sure=is_sure)
            if is_sure:
                continue
        # Stations may follow each other in time, and then no key repeats.
        blocks = [] if has_ids else columns.in_blocks(rest, FEWEST_ROWS_OF_A_SERIES)
        for one in ({**roles, "precip_mm": at} for at in rain):
            yield Guess(one, is_sure=named is None and _is_sure(columns, one, "station_id"))
            yield from (Guess({**one, "station_id": at}) for at in blocks)


def _maxima(columns: Columns) -> Iterator[Guess]:
    among = _unexplained(columns, {})
    is_bare = not (columns.table.has_header or columns.options.columns)
    standard = (_is_label, _is_years, _is_durations, _is_depths)
    is_bare &= len(among) == len(columns.table.columns) == len(MAXIMA_COLUMNS)
    if is_bare and all(fits(columns.profile(at)) for at, fits in enumerate(standard)):
        yield Guess(dict(zip(MAXIMA_COLUMNS, among)), is_sure=True)
        return
    when = {"year": _fitting(columns, "year", _is_years, among)}
    if not when["year"]:
        when = {"date": _fitting(columns, "date", _is_dates, among)}
    for time in _assignments(when):
        yield from _depths(columns, "station_id", time)


def _depths(columns: Columns, id_role: str, key: Assignment) -> Iterator[Guess]:
    """The durations and depths of a table whose rows are years, or return periods."""
    rest = _unexplained(columns, key)
    stated = parse_duration(columns.options.columns.get("duration_min", "")) or (0, "")
    if known := [at for at in columns.free() if (columns.header(at).duration or (0, ""))[1]]:
        foreign = [at for at in rest if at not in known and _number_in_header(columns, at)]
        if not foreign:
            for roles in _with_ids(columns, id_role, key, list(key.values())):
                yield Guess(roles, is_sure=not _has_new_id(columns, roles, id_role))
            return
    for across in _durations_in_headers(columns, rest):
        for roles in _with_ids(columns, id_role, {**key, **across}, list(key.values())):
            yield Guess(roles)
    durations = [] if stated[1] else _fitting(columns, "duration_min", _is_durations, rest)
    for duration in durations:
        keys = {**key, "duration_min": duration}
        for roles in _with_ids(columns, id_role, keys, list(keys.values())):
            for at in _fitting(columns, "depth_mm", _is_depths, _unexplained(columns, roles)):
                long = {**roles, "depth_mm": at}
                yield Guess(long, is_sure=_is_sure(columns, long, id_role))
    if durations or any(_number_in_header(columns, at) for at in rest):
        return
    # Nothing gives the duration. Most records are of days, and the advice shows this choice.
    daily = {} if stated[1] else {"columns": {"duration_min": "24 h"}}
    for roles in _with_ids(columns, id_role, key, list(key.values())):
        depths = _fitting(columns, "depth_mm", _is_depths, _unexplained(columns, roles))
        if len(depths) > 1 and id_role not in roles:
            others = [at for at in _unexplained(columns, roles) if at not in depths]
            yield Guess(roles, others, daily)
        yield from (Guess({**roles, "depth_mm": at}, settings=daily) for at in depths)


def _number_in_header(columns: Columns, position: int) -> tuple[float, str] | None:
    """The one number in the header of a column of depths, and the words around it."""
    match = _NUMBER_IN_WORDS.fullmatch(columns.header(position).words)
    if not (match and columns.table.has_header and len(columns.profile(position).numbers)):
        return None
    # A unit follows its number. "Gauge 2" and "Field3" only count columns.
    if match[1].strip() and not match[3].strip():
        return None
    # A plural may end in other letters.
    words = folded(match[1]).strip() + folded(match[3]).strip()[:2]
    return (number, words) if (number := float(match[2].replace(",", "."))) else None


def _durations_in_headers(columns: Columns, among: Sequence[int]) -> list[dict[str, int]]:
    """Headers such as "30 dk" and "2 saat": each word is a unit, under which depths must rise."""
    found = {at: number for at in among if (number := _number_in_header(columns, at))}
    words = list(dict.fromkeys(word for _, word in found.values()))
    depths = {at: np.median(columns.profile(at).numbers) for at in found}
    rated = []
    for units in permutations(("min", "h", "day"), len(words)) if any(words) else ():
        minutes = {at: n * MINUTES[units[words.index(word)]] for at, (n, word) in found.items()}
        rising = np.diff([depths[at] for at in sorted(minutes, key=minutes.__getitem__)]) >= 0
        usual = np.mean([value in USUAL_DURATIONS_MIN for value in minutes.values()])
        is_distinct = len(set(minutes.values())) == len(minutes)
        # Intensities fall throughout.
        if is_distinct and (rising.all() or not rising.any()) and usual > 0.5:
            rank = (-usual, 1440 not in minutes.values())
            rated.append((rank, {duration_role(value): at for at, value in minutes.items()}))
    return [roles for _, roles in sorted(rated, key=lambda pair: pair[0])]


def _design_depths(columns: Columns) -> Iterator[Guess]:
    def is_periods(profile: Profile) -> bool:
        return len(profile.levels) > 1 and np.isin(profile.levels, USUAL_PERIODS_YR).mean() > 0.7

    among = _unexplained(columns, {})
    for key in _assignments(
        {"duration_min": _fitting(columns, "duration_min", _is_durations, among)}
    ):
        numbers = {at: _number_in_header(columns, at) for at in _unexplained(columns, key)}
        across = {
            period_role(number[0]): at
            for at, number in numbers.items()
            if number and not columns.header(at).return_period
        }
        if any(numbers.values()) and not _given(columns, "return_period_yr"):
            yield from map(
                Guess, _with_ids(columns, "site_id", {**key, **across}, list(key.values()))
            )
    periods = _fitting(columns, "return_period_yr", is_periods, among)
    for key in _assignments({"return_period_yr": periods}):
        for guess in _depths(columns, "site_id", key):
            if not guess.settings:
                yield Guess(guess.roles)


def _storms(columns: Columns) -> Iterator[Guess]:
    ends = _fitting(columns, "end_min", _is_elapsed, _unexplained(columns, {}))
    # A column of years or days counts too, but is no storm's clock.
    ends = [
        at for at in ends if at == columns.likeliest("end_min") or not columns.header(at).is_known
    ]
    for key in _assignments({"end_min": ends}):
        for roles in _with_ids(columns, "storm", key, list(key.values())):
            if "storm" not in roles:
                yield Guess(roles, is_sure=len(columns.table.columns) == 2)
                continue
            for at in _fitting(columns, "depth_mm", _is_depths, _unexplained(columns, roles)):
                yield Guess({**roles, "depth_mm": at})


def _places(columns: Columns) -> Iterator[Guess]:
    id_role = "station_id" if columns.kind == "stations" else "site_id"
    for position in _positions(columns):
        among = _unexplained(columns, position)
        labels = [at for at in among if columns.profile(at).is_label]
        ids = _fitting(columns, id_role, _is_unique, labels)
        # A height may be whole and unique too, but a code comes first.
        names = [at for at in ids if at == ids[0] or columns.profile(at).is_text]
        roles = {**position, **dict(zip((id_role, "name"), names)), **_given(columns, "name")}
        numbers = [at for at in _unexplained(columns, roles) if len(columns.profile(at).numbers)]
        lacking = [role for role in ("elevation_m", "map_mm") if not _given(columns, role)]
        # Nothing in the values tells a height from a yearly total, so both orders are offered.
        for order in permutations(lacking, min(len(numbers), len(lacking))):
            yield Guess({**roles, **dict(zip(order, numbers))})


def _is_unique(profile: Profile) -> bool:
    return len(set(profile.texts)) == len(profile.texts) > 0


def _positions(columns: Columns) -> list[Assignment]:
    """The pairs of columns that may be the coordinates. Their values seldom show which is which."""
    if columns.table.geometry is not None:
        return [{}]
    if len(given := _given(columns, "x", "y")) == 2:
        return [given]

    def is_degrees(axis: str) -> Callable[[Profile], bool]:
        return lambda profile: not profile.is_whole and profile.mostly(lambda t: _is_angle(t, axis))

    def size(at: int) -> float:
        numbers = columns.profile(at).numbers
        return float(np.median(np.abs(numbers))) if len(numbers) else 0.0

    among = [
        at
        for at in _unexplained(columns, {})
        if not (columns.header(at).is_known or columns.header(at).duration)
        and not columns.profile(at).is_rain
    ]
    degrees = {axis: _fitting(columns, axis, is_degrees(axis), among) for axis in ("lon", "lat")}
    # Coordinates stand side by side, and on most land the longitude is the larger.
    pairs = sorted(
        _assignments(degrees),
        key=lambda pair: (abs(pair["lon"] - pair["lat"]), size(pair["lon"]) < size(pair["lat"])),
    )
    large = sorted((at for at in among if size(at) > _SMALLEST_PROJECTED), key=size)
    return [*pairs[:2]] or [dict(zip("xy", large[-2:])) if len(large) > 1 else {}]


def _is_angle(text: str, axis: str) -> bool:
    try:
        parse_angle(text, axis)
    except InputError:
        return False
    # A station's code such as S12 is no latitude.
    return not text.isalnum()


_GUESSERS = {
    "stations": _places,
    "sites": _places,
    "maxima": _maxima,
    "series": _series,
    "ddf": _design_depths,
    "published": _design_depths,
    "storms": _storms,
}
