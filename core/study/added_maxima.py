"""Checking maxima that are added to a study against those that it has."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError, some_of
from ..frequency.site_samples import stated_steps
from ..language.messages import msg
from ..tables.calendars import FIRST_GREGORIAN_YEAR
from ..tables.result import Result

_RECORD = ["station_id", "duration_min"]
# No wet or dry year is so many times the usual at many gauges, and the next unit is 10 times off.
_OTHER_UNIT_FACTOR, _STATION_YEARS_TO_JUDGE = 5.0, 5


def fitted_to(earlier: pd.DataFrame, new: pd.DataFrame, is_series: bool) -> Result:
    """Those of the new maxima that are to be added, and notes. Both spell their ids alike."""
    _check_calendars(earlier, new)
    _check_unit(earlier, new)
    return _without_lesser(earlier, new) if is_series else _with_steps(earlier, new)


def _check_calendars(earlier: pd.DataFrame, new: pd.DataFrame) -> None:
    """One year under two numbers would count twice."""
    was, now = (
        (table["year"] < FIRST_GREGORIAN_YEAR).groupby(table["station_id"].astype(object)).mean()
        for table in (earlier, new)
    )
    if len(mixed := was.index[(was - now).reindex(was.index).abs() > 0.5]):
        station = mixed[0]
        has, added = (t.loc[t["station_id"] == station, "year"].max() for t in (earlier, new))
        raise InputError(
            f"The added years are in another calendar than the study's, at {some_of(mixed)}: the "
            f"study has {has:.0f}, and {added:.0f} is added. Give them in the study's calendar."
        )


def _check_unit(earlier: pd.DataFrame, new: pd.DataFrame) -> None:
    usual = earlier.groupby(_RECORD, observed=True)["depth_mm"].median().rename("usual_mm")
    known = new.join(usual[usual > 0], on=_RECORD).dropna(subset=["usual_mm"])
    if len(known.drop_duplicates(["station_id", "year"])) < _STATION_YEARS_TO_JUDGE:
        return
    ratio = (known["depth_mm"] / known["usual_mm"]).median()
    if not 1 / _OTHER_UNIT_FACTOR < ratio < _OTHER_UNIT_FACTOR:
        raise InputError(
            f"The added maxima are typically {ratio:.2g} times the study's usual ones at the same "
            "gauges. Give their unit as 'Rain units' (--units); otherwise they are read as the "
            "study's own files were."
        )


def _without_lesser(earlier: pd.DataFrame, new: pd.DataFrame) -> Result:
    """A series that begins or ends within a year may miss that year's largest storm."""
    key = [*_RECORD, "year"]
    had_mm = earlier.groupby(key, observed=True)["depth_mm"].max()
    is_lesser = (new["depth_mm"] < new[key].join(had_mm, key)["depth_mm"]).to_numpy()
    note = msg(
        "Where the added series give less than the study has for the same year, the study's "
        "maximum stays: {names}.",
        names=some_of(new.loc[is_lesser, "station_id"].unique()),
    )
    return Result(new[~is_lesser], (note,) if is_lesser.any() else ())


def _with_steps(earlier: pd.DataFrame, new: pd.DataFrame) -> Result:
    """Otherwise a record's old years would be corrected for fixed intervals, and not its new."""
    stated = earlier.assign(step=stated_steps(earlier)).sort_values("year", kind="stable")
    latest = new[_RECORD].join(stated.groupby(_RECORD, observed=True)["step"].last(), _RECORD)
    own, latest_step = stated_steps(new), latest["step"].to_numpy(float)
    is_taken = np.isnan(own) & np.isfinite(latest_step)
    if not is_taken.any():
        return Result(new)
    note = msg(
        "The added maxima state no step_min, and were given that of each gauge's latest year: "
        "{names}.",
        names=some_of(new.loc[is_taken, "station_id"].unique()),
    )
    return Result(new.assign(step_min=np.where(is_taken, latest_step, own)), (note,))
