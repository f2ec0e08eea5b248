"""The L-moments of every record in a table of annual maxima."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .lmoments import sample_lmoments

RATIOS = ["t", "t3", "t4"]


def record_lmoments(maxima: pd.DataFrame) -> pd.DataFrame:
    """One row for each station and duration: `n`, `l1`, `t`, `t3` and `t4`.

    Ratios are NaN for a record that is constant, or too short to have them.
    """
    key = ["duration_min", "station_id"]
    ordered = maxima.sort_values(key)
    records = ordered.groupby(key, sort=False).size().rename("n").reset_index()
    sizes, depths = records["n"].to_numpy(), ordered["depth_mm"].to_numpy(dtype=float)
    starts = np.cumsum(sizes) - sizes
    moments = np.empty((len(records), 4))
    for size in np.unique(sizes):
        rows = np.flatnonzero(sizes == size)
        sample = sample_lmoments(depths[starts[rows, None] + np.arange(size)])
        with np.errstate(invalid="ignore"):
            moments[rows] = np.column_stack([sample.l1, sample.t, sample.t3, sample.t4])
    return records.assign(**dict(zip(["l1", *RATIOS], moments.T)))
