"""What each gauge's own record says of a design storm, beside what the study says there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..records.screen_checks import FLAGGED
from ..records.screening import KEPT
from ..tables.number_lists import annual_periods
from .gauge_records import GaugeRecords

_RECORD = ["station_id", "duration_min"]


def gauge_evidence(
    records: GaugeRecords,
    storm_durations_min: Sequence[float],
    return_period_yr: float,
    partial_duration: bool = False,
) -> pd.DataFrame:
    """A row for each gauge and each `duration_min` in the fit that is nearest to a storm's.

    Nearest is by ratio, and the longer of two that are equally near. `own_mm` and `study_mm` are
    point depths in the climate of the records; the second is NaN where the study's method does
    not reach that duration. The record storm is the largest that was not set aside: `storm_mm`,
    `year`, `storm_date`, and whether it `is_flagged`.
    """
    periods = annual_periods([return_period_yr]) if partial_duration else [return_period_yr]
    own = records.own_depths(periods).sort_values("duration_min", ascending=False)
    nearest: set[int] = set()
    for minutes in storm_durations_min:
        distance = np.log(own["duration_min"] / minutes).abs().round(9)
        nearest.update(distance.groupby(own["station_id"]).idxmin())
    table = own.loc[sorted(nearest)]

    shortest, longest = records.model.duration_range(records.model.method)
    reached = [each for each in table["duration_min"].unique() if shortest <= each <= longest]
    table = table.merge(records.study_depths(reached, periods), how="left")

    believed = records.maxima.dropna(subset=["storm_mm"])
    storms = believed.loc[believed.groupby(_RECORD)["storm_mm"].idxmax()]
    storms = storms.assign(is_flagged=storms["fate"].isin([FLAGGED, KEPT]))
    table = table.merge(storms[[*_RECORD, "storm_mm", "year", "storm_date", "is_flagged"]])
    return table.assign(return_period_yr=return_period_yr)
