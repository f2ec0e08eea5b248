"""What a day's value in a NetCDF file covers, which its unit alone may not tell.

ERA5 holds the rain of each hour, in metres. Its daily sum, mean and maximum all keep that name and
that unit, and so does ERA5-Land, which holds totals since midnight. Only the history, the cell
methods or the file's name tell them apart.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...language.messages import msg
from ..options import ReadOptions, setting
from ..parsing.text import folded
from ..parsing.units import RAIN_UNITS, unit_named
from ..stops import ReadingStop

_METRES_IN_TIME = re.compile(r"m(?: ?/ ?(s|d|day)|[ .](s|d|day)(?:\^|\*\*)?-1)")
_STATISTIC = "(sum|mean|avg|max|min)"
# As the Climate Data Store and CDO write their work in the history.
_IN_HISTORY = re.compile(rf"(?:daily_reduce\(.*?how=|[ -]day(?=\w+ )){_STATISTIC}")
_IN_METHODS = re.compile(rf"time: *(?:\w+: *)*{_STATISTIC}")
_IN_NAME = re.compile(rf"daily[-_]{_STATISTIC}")
_ARITHMETIC = re.compile(r"\b(?:mulc|divc|a?expr|ncap2?|ncflint)\b")
_ERA5_LAND_DEGREES = 0.1
# A reanalysis may have two or three times a gauge's rain. A sum of every sixth hour has a sixth.
_MOST_TIMES_OFF_MAP = 4
# A shorter record may be all in the wet season or the dry one, and says little about the MAP.
_FEWEST_DAYS_FOR_MAP = 330
_UNSHOWN = "the file does not show whether a value is a day's total or a mean of hourly totals."


@dataclass(frozen=True)
class Amount:
    """The file's values times `factor` are in `unit`, which is "" if the user's choice must say.

    `depth_unit` is set where the values were made from hourly depths in that unit. `doubt` then
    says why they cannot be read without asking, if they cannot.
    """

    unit: str
    factor: float = 1.0
    note: str = ""
    depth_unit: str = ""
    doubt: str = ""
    ends_at_stamp: bool = False


def amount_of(
    path: Path, name: str, tags: Mapping[str, str], lat: np.ndarray, options: ReadOptions
) -> Amount:
    """`tags` are those of the variable `name`, and `lat` the latitudes of its grid."""
    stated, history = tags.get("units", ""), tags.get("NC_GLOBAL#history", "")
    amount = Amount(unit_named(stated))
    if match := _METRES_IN_TIME.fullmatch(folded(stated)):
        amount = Amount("mm/s" if "s" in match.groups() else "mm/day", 1000)
    methods = tags.get("cell_methods", "")
    by_method = _statistics(_IN_METHODS.findall(methods)[-1:])
    by_work = _statistics(_IN_HISTORY.findall(history) + _IN_NAME.findall(path.name.lower()))
    statistics = by_method | by_work
    is_ecmwf = name == "tp" or "GRIB_stepType" in tags or "grib_to_netcdf" in history
    step = tags.get("GRIB_jDirectionIncrementInDegrees") or np.ptp(lat.flat[:2])
    # The Climate Data Store makes no daily statistics of ERA5-Land's rain.
    is_land = is_ecmwf and abs(float(step) - _ERA5_LAND_DEGREES) < 1e-3
    is_land = is_land and "daily_reduce" not in history
    # These marks of a download of single hours are lost when the hours are made into days.
    is_hourly = is_ecmwf and not statistics
    is_hourly &= "expver" in tags.get("coordinates", "") or "grib_to_netcdf" in history
    if (statistics if is_ecmwf else by_method) in ({"max"}, {"min"}) and not is_land:
        raise InputError(
            f"{path.name}: '{name}' is the largest or smallest value within each day, not the "
            "day's rain. Download the daily sum."
        )
    if amount.unit not in RAIN_UNITS:
        if options.units == "auto":
            raise ReadingStop(
                f"{path.name}: '{name}' is in '{stated}', which is no known unit of rain.",
                [{"units": unit} for unit in ("mm", "m", "m/h", "mm/s")],
            )
        return Amount("")
    if RAIN_UNITS[amount.unit][1] is not None:
        if not (is_ecmwf and amount.unit == "mm/s"):
            return amount
        if is_hourly and options.units == "auto":
            problem = "seems to hold the rate in one hour of each day, not the day's mean."
            raise ReadingStop(f"{path.name} {problem}", [{"units": "mm/s"}])
        return _of_hourly_rates(amount, statistics)
    # Gridded gauges, such as E-OBS, call a day's total in mm a mean over time.
    is_mean = "mean" in (statistics if amount.unit == "m" or "interval" in methods else by_work)
    if not (is_ecmwf or is_mean):
        return amount
    amount = replace(amount, depth_unit=amount.unit, ends_at_stamp=is_land and is_hourly)
    if is_hourly:
        doubt = (
            "it seems to hold one hour of each day. In ERA5 that is only the hour's rain. In "
            "ERA5-Land, 00:00 has the total of the day before."
        )
    elif is_land:
        doubt = (
            "it may be ERA5-Land, which holds totals since midnight. A sum or a mean of those is "
            "not the day's rain; the value at 00:00 is."
        )
    elif "stream-enda" in history + path.name or tags.get("GRIB_dataType") in ("em", "es"):
        doubt = "it is of ERA5's ensemble, whose totals cover three hours."
    elif statistics == {"sum"}:
        note = msg(
            "The file says that its values are daily sums. They are a day's rain if all 24 hours "
            "were chosen for the download."
        )
        return replace(amount, note=note)
    elif statistics == {"mean"} and is_ecmwf and amount.unit == "m":
        return _of_hourly_means(amount, options, is_changed=bool(_ARITHMETIC.search(history)))
    else:
        doubt = _UNSHOWN
    return replace(amount, doubt=doubt, unit="")


def _statistics(words: list[str]) -> set[str]:
    return {word.replace("avg", "mean") for word in words}


def _of_hourly_means(amount: Amount, options: ReadOptions, *, is_changed: bool) -> Amount:
    if is_changed:
        return replace(amount, unit="", doubt="it is a daily mean that has since been rescaled.")
    if options.units in ("auto", "m/h"):
        note = msg(
            "The file says that its values are daily means of hourly totals, so each was "
            "multiplied by 24."
        )
    else:
        note = msg(
            "The file says that its values are daily means of hourly totals in metres (m/h), but "
            "they were read as {units} says.",
            units=setting("units"),
        )
    if options.units == "auto":
        return replace(amount, unit="mm/h", factor=1000, note=note)
    return replace(amount, unit="", note=note)


def _of_hourly_rates(amount: Amount, statistics: set[str]) -> Amount:
    if statistics != {"sum"}:
        return amount
    note = msg(
        "The file says that its values are daily sums of hourly rates, so each was divided by 24."
    )
    return replace(amount, factor=amount.factor / 24, note=note)


def refuse_doubtful(file: str, amount: Amount, values: np.ndarray, map_mm: np.ndarray) -> None:
    """Stop unless the file shows what its values cover, and the stations' MAP bears that out.

    `values` are the file's own, by day and station. The totals told are medians over the stations.
    """
    if not amount.depth_unit:
        return
    has_map = map_mm > 0
    values = values[:, has_map] if has_map.any() else values
    as_totals_mm = 365.25 * RAIN_UNITS[amount.depth_unit][0] * np.median(np.nanmean(values, axis=0))
    yearly_mm = {amount.depth_unit: as_totals_mm, f"{amount.depth_unit}/h": 24 * as_totals_mm}
    problem = amount.doubt
    facts = (
        f"As each day's total it gives {as_totals_mm:,.0f} mm a year, and as the mean of a day's "
        f"hourly totals {24 * as_totals_mm:,.0f} mm a year."
    )
    units = [unit for unit in yearly_mm if unit in RAIN_UNITS]
    if has_map.any():
        known_mm = np.median(map_mm[has_map])
        facts += f" The stations' MAP is {known_mm:,.0f} mm."
        with np.errstate(divide="ignore", invalid="ignore"):
            off = {unit: abs(np.log(mm / known_mm)) for unit, mm in yearly_mm.items()}
        units.sort(key=off.__getitem__)
        shown = "m/h" if amount.unit == "mm/h" else amount.depth_unit
        if len(values) >= _FEWEST_DAYS_FOR_MAP and off[shown] > np.log(_MOST_TIMES_OFF_MAP):
            problem = problem or "read as the file says, its rain is far from the stations' MAP."
    if problem:
        raise ReadingStop(f"{file}: {problem} {facts}", [{"units": unit} for unit in units])
