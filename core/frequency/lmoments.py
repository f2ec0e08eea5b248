"""Unbiased sample L-moments (Hosking and Wallis 1997, section 2.7).

The mean l1 and the L-scale l2 have the units of the sample. The L-CV t = l2/l1, the L-skewness
t3 = l3/l2 and the L-kurtosis t4 = l4/l2 have none.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# Rows turn probability-weighted moments b0..b3 into l1..l4 (shifted Legendre polynomials).
_LEGENDRE = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]], dtype=float)

RATIOS = ["t", "t3", "t4"]


class LMoments(NamedTuple):
    """Mean, L-scale, L-skewness and L-kurtosis; arrays when there are many samples."""

    l1: np.ndarray
    l2: np.ndarray
    t3: np.ndarray
    t4: np.ndarray

    @property
    def t(self) -> np.ndarray:
        """The L-CV."""
        return self.l2 / self.l1


@lru_cache(maxsize=512)
def lmoment_weights(size: int) -> np.ndarray:
    """The matrix that takes an ascending sample to l1..l4; NaN for orders beyond its size.

    Each is a sum of the probability-weighted moments of the n values x_j:
    b_r = (1/n) Σ x_j · (j − 1)(j − 2)…(j − r) / ((n − 1)(n − 2)…(n − r)).
    """
    rank = np.arange(size, dtype=float)
    weights = np.full((size, 4), np.nan)
    pwm_weights = [np.full(size, 1 / size)]
    for order in range(min(size, 4)):
        if order:
            pwm_weights.append(pwm_weights[-1] * (rank - order + 1) / (size - order))
        weights[:, order] = _LEGENDRE[order, : order + 1] @ np.array(pwm_weights)
    weights.flags.writeable = False
    return weights


def sample_lmoments(samples: ArrayLike) -> LMoments:
    """L-moments along the last axis. The ratios of a constant sample are NaN.

    >>> moments = sample_lmoments([1, 2, 3, 4, 5])
    >>> round(float(moments.l1), 6), round(float(moments.l2), 6)
    (3.0, 1.0)
    """
    ordered = np.sort(np.asarray(samples, dtype=float), axis=-1)
    l1, l2, l3, l4 = np.moveaxis(ordered @ lmoment_weights(ordered.shape[-1]), -1, 0)
    varies = ordered[..., -1] > ordered[..., 0]
    scale = np.where(varies, l2, np.nan)
    # Rounding may leave a constant sample a tiny L-scale, which the product makes 0.
    return LMoments(l1, l2 * varies, l3 / scale, l4 / scale)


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
    # Records of one length are taken together, which is much faster than one by one.
    for size in np.unique(sizes):
        rows = np.flatnonzero(sizes == size)
        sample = sample_lmoments(depths[starts[rows, None] + np.arange(size)])
        with np.errstate(invalid="ignore"):
            moments[rows] = np.column_stack([sample.l1, sample.t, sample.t3, sample.t4])
    records[["l1", *RATIOS]] = moments
    return records
