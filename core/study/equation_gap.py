"""How far the regional equations are from the spatial method, at the gauges of a fitted study."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..choices import RETURN_PERIODS_YR
from ..spatial.covariates import Places
from .model import Model
from .model_file import origin_of
from .study import study_durations


@dataclass(frozen=True)
class EquationGap:
    """Of 100 · (equations / spatial − 1): the least, the most, and the mean of its size."""

    least_percent: float
    most_percent: float
    mean_absolute_percent: float


def equation_gap(model: Model, places: Places | None = None) -> EquationGap | None:
    """At the places, or else every gauge, over the study's durations and return periods.

    None without both methods.
    """
    if model.spatial is None or model.regional is None:
        return None
    durations = study_durations(model, "spatial")
    periods = origin_of(model).settings.get("return_periods_yr", RETURN_PERIODS_YR)
    equations, spatial = (
        model.estimator(method, durations, periods).depths(places or model.gauges).depth_mm
        for method in ("equations", "spatial")
    )
    percent = 100 * (equations / spatial - 1)
    percent = percent[np.isfinite(percent)]
    if not percent.size:
        return None
    return EquationGap(float(percent.min()), float(percent.max()), float(np.abs(percent).mean()))
