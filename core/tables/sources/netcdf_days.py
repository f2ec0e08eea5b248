"""The days of a NetCDF variable, from its time axis and that axis's bounds."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...language.messages import msg
from ..calendars import DAY_S, days_of_360, days_to_s, elapsed_s, gregorian_days, gregorian_s
from .netcdf_values import Dataset, numbers_in
from .raw import Variable

_CALENDARS = {
    **dict.fromkeys(("standard", "gregorian", "proleptic_gregorian"), "gregorian"),
    **dict.fromkeys(("noleap", "365_day"), "noleap"),
    "360_day": "360-day",
}
_TIME_UNITS = re.compile(
    r"(day|hour|minute|second)s? since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ t]+(\d\d?)(?::(\d\d?))?)?"
)
_SECONDS = {"day": DAY_S, "hour": 3600, "minute": 60, "second": 1}
# Summer time, and bounds that end at 23:00 or 23:59, make a day differ by up to an hour.
_SLACK_S = 3600
# Tools bound a day by its first and last stamp, which for six-hourly values are 18 hours apart.
_SHORTEST_BOUNDS_S = 18 * 3600
_MONTH_DAYS = (28, 31)


@dataclass(frozen=True)
class Days:
    """Rising `seconds` of `calendar`, each within its day. Row i of `bands` holds that day.

    A day has several bands where ERA5 keeps its final and its early release apart.
    """

    calendar: str
    seconds: np.ndarray
    bands: np.ndarray
    notes: tuple[str, ...]

    def numbers(self) -> np.ndarray:
        return gregorian_s(self.seconds, self.calendar) // DAY_S

    def ending_at_stamps(self) -> Days:
        """For totals up to the stamp, where midnight closes the day before."""
        note = msg("Each value was dated by the day that ends at its time stamp.")
        return replace(self, seconds=self.seconds - 1, notes=(*self.notes, note))


def read_days(dataset: Dataset, variable: Variable) -> Days:
    """A value belongs to the day that holds most of its bounds, or else its stamp."""
    tags, file = variable.tags, dataset.path.name
    dimensions = re.findall(r"\w+", tags.get("NETCDF_DIM_EXTRA", ""))
    timed = [n for n in dimensions if _TIME_UNITS.match(tags.get(f"{n}#units", "").lower())]
    if not timed:
        raise InputError(
            f"{file} is not a grid of time, latitude and longitude, with time first. Put its "
            "dimensions in that order, or save a series at points as CSV."
        )
    name = timed[0]
    stated = tags.get(f"{name}#calendar", "standard").lower()
    if stated not in _CALENDARS:
        raise InputError(f"{file} has the calendar '{stated}', which is not read.")
    if f"{name}#climatology" in tags:
        raise InputError(f"{file} holds averages over many years, not the rain of single days.")
    units = tags[f"{name}#units"]
    seconds = _seconds(numbers_in(tags[f"NETCDF_DIM_{name}_VALUES"]), units, stated)
    bands = _bands_by_time(file, variable, dimensions, name, len(seconds))
    notes: tuple[str, ...] = ()
    bounds = _bounds_s(dataset, tags.get(f"{name}#bounds", ""), units, stated)
    if len(bounds) == len(seconds):
        seconds, notes = _within_bounds(file, seconds, bounds)
    order = np.argsort(seconds)
    refuse_other_steps(file, seconds[order])
    return Days(_CALENDARS[stated], seconds[order], bands[order], notes)


def refuse_other_steps(file: str, seconds: np.ndarray) -> None:
    if len(seconds) > 1 and abs((step_s := np.diff(seconds).min()) - DAY_S) > _SLACK_S:
        problem = f"has a step of {_span(step_s)}" if step_s else "has the same time twice"
        raise InputError(f"{file} {problem}. Only daily NetCDF is read.")


def _span(seconds: float) -> str:
    if _MONTH_DAYS[0] <= round(seconds / DAY_S) <= _MONTH_DAYS[1]:
        return "a month"
    count, unit = (seconds / DAY_S, "day") if seconds >= 2 * DAY_S else (seconds / 3600, "hour")
    return f"{count:.3g} {unit}{'' if count == 1 else 's'}"


def _seconds(times: np.ndarray, units: str, calendar: str) -> np.ndarray:
    """Times as `elapsed_s` counts them. `units` and `calendar` are the file's own words."""
    unit, *parts = _TIME_UNITS.findall(units.lower())[0]
    year, month, day, hour, minute = (int(part or 0) for part in parts)
    origin = (days_of_360 if calendar == "360_day" else gregorian_days)(year, month, day)
    if calendar in ("standard", "gregorian") and (year, month) < (1582, 10):
        # CF's standard calendar is the Julian one until then.
        years = year - (month < 3)
        origin = origin + years // 100 - years // 400 - 2
    since = np.round(times * _SECONDS[unit]).astype(np.int64) + 3600 * hour + 60 * minute
    return elapsed_s(days_to_s(origin), _CALENDARS[calendar]) + since


def _bands_by_time(
    file: str, variable: Variable, dimensions: list[str], time: str, count: int
) -> np.ndarray:
    releases = len(numbers_in(variable.tags.get("NETCDF_DIM_expver_VALUES", ""))) or 1
    if count * releases != variable.shape[0]:
        raise InputError(f"{file} has several members or levels. Keep one of them.")
    bands = np.arange(variable.shape[0])
    if "expver" in dimensions[: dimensions.index(time)]:
        return bands.reshape(releases, count).T
    return bands.reshape(count, releases)


def _bounds_s(dataset: Dataset, name: str, units: str, calendar: str) -> np.ndarray:
    """Rows of a start and an end. No rows if a tool has dropped or emptied the bounds."""
    none = np.empty((0, 2), np.int64)
    if not name:
        return none
    try:
        with dataset.variable(name) as variable:
            own = variable.tags.get("units", "")
        times = dataset.whole(name)
    except InputError:
        return none
    if times.shape[1] != 2 or not np.all(np.abs(times[:, 1] - times[:, 0]) > 0):
        return none
    return np.sort(_seconds(times, own if _TIME_UNITS.match(own.lower()) else units, calendar))


def _within_bounds(
    file: str, stamps: np.ndarray, bounds: np.ndarray
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The moment just before the middle of each pair of bounds, and what to tell the user."""
    start, end = bounds.T
    if np.any((stamps < start - DAY_S) | (stamps > end + DAY_S)):
        return stamps, (msg("The time bounds lie far from the time stamps, and were not used."),)
    length_s = np.median(end - start)
    if not _SHORTEST_BOUNDS_S <= length_s <= DAY_S + _SLACK_S:
        raise InputError(
            f"By its time bounds, each value of {file} covers {_span(length_s)}. Only daily "
            "NetCDF is read."
        )
    middles, notes = (start + end) // 2 - 1, []
    if (begins_s := int(np.median(start % DAY_S))) and length_s >= DAY_S:
        notes.append(
            msg(
                "The file's days begin at {time}. Each has the date on which most of it falls.",
                time=f"{begins_s // 3600:02}:{begins_s // 60 % 60:02}",
            )
        )
    elif np.any(middles // DAY_S != stamps // DAY_S):
        notes.append(msg("Each value was dated by its time bounds, not by its time stamp."))
    return middles, tuple(notes)
