"""The DDF table, in which every way to design depths ends."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..tables.ddf_checks import SCENARIO_COLUMNS, check_ddf, curve_key
from ..tables.schemas import DDF_COLUMNS

__all__ = ["SCENARIO_COLUMNS", "check_ddf", "curve_key", "ddf_table", "never_falling"]


def ddf_table(
    site_ids: Sequence[str] | np.ndarray | pd.Series,
    durations_min: ArrayLike,
    return_periods_yr: ArrayLike,
    depth_mm: np.ndarray,
    lower_mm: np.ndarray | None = None,
    upper_mm: np.ndarray | None = None,
) -> pd.DataFrame:
    """The standard table from arrays shaped (site, duration, return period)."""
    ids = np.asarray(site_ids, dtype=object)
    site, duration, period = np.meshgrid(
        np.arange(len(ids)),
        np.asarray(durations_min, dtype=float),
        np.asarray(return_periods_yr, dtype=float),
        indexing="ij",
    )
    depth = depth_mm.reshape(site.size)
    lower, upper = (np.nan if band is None else band.ravel() for band in (lower_mm, upper_mm))
    minutes = duration.ravel()
    values = [ids[site.ravel()], minutes, period.ravel(), depth, 60 * depth / minutes, lower, upper]
    return pd.DataFrame(dict(zip(DDF_COLUMNS, values)))


def never_falling(depth_mm: np.ndarray) -> np.ndarray:
    """Raise depths, shaped (..., duration, return period), so that they fall along neither axis."""
    return running_maximum(running_maximum(depth_mm, -1), -2)


def running_maximum(values: np.ndarray, axis: int) -> np.ndarray:
    """As `np.maximum.accumulate`, and several times as fast along a short axis."""
    raised = np.copy(values)
    steps = np.moveaxis(raised, axis, 0)
    for at in range(1, len(steps)):
        np.maximum(steps[at - 1], steps[at], out=steps[at])
    return raised
