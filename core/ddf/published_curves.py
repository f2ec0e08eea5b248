"""The mean and L-CV of the annual maxima that a printed frequency curve was fitted to.

A curve is one station's depths at one duration. Whatever distribution the agency fitted, it is
close to a GEV, whose depth is linear in the mean l1 and the L-scale l2:

    depth(T) = l1 + l2 · z(t3, T)

The curve's t3 only serves to recover the other two. It is the agency's choice, and no measurement.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..frequency.distributions import fit_distribution

CURVE_KEY = ["station_id", "duration_min"]
_GUMBEL_T3 = 0.1699
_SHAPES_T3 = _GUMBEL_T3 + 0.01 * np.arange(-25, 44)
# A curve is taken as a Gumbel unless it bends by more than printing explains. Printing rounds a
# depth to a tenth of a millimetre, or an intensity to about three digits.
_T3_SD = 0.1
_ROUNDING_MM, _ROUNDING_SHARE = 0.05, 0.005
# The standard deviation of a Gumbel distribution, in L-scales.
_SD_PER_LSCALE = 1.8503


def curve_moments(depths: pd.DataFrame) -> pd.DataFrame:
    """A row for each curve: `l1`, `t`, and `misfit`, its largest relative distance from the fit.

    For each t3, l1 and l2 come from weighted least squares. The t3 that is taken has the least

        Σ ((printed − fitted) / rounding)² + ((t3 − Gumbel's t3) / 0.1)²

    All three are NaN for a curve of one return period.

    >>> gumbel = pd.DataFrame({"return_period_yr": [2, 10, 100], "depth_mm": [21.9, 33.8, 48.6]})
    >>> found = curve_moments(gumbel.assign(station_id="A", duration_min=60))
    >>> found[["l1", "t"]].round(2).values.tolist()
    [[23.23, 0.19]]
    """
    grid = depths.pivot(index=CURVE_KEY, columns="return_period_yr", values="depth_mm")
    printed = grid.to_numpy(dtype=float)
    is_given = np.isfinite(printed)
    printed = np.where(is_given, printed, 1.0)
    weight = is_given / (_ROUNDING_MM**2 + (_ROUNDING_SHARE * printed) ** 2)
    # Shaped (return period, shape). The sums below are shaped (curve, shape).
    z = fit_distribution("gev", 0.0, 1.0, _SHAPES_T3).return_level(
        grid.columns.to_numpy(dtype=float)[:, None]
    )
    total = weight.sum(axis=1, keepdims=True)
    mean_mm, mean_z = (weight * printed).sum(axis=1, keepdims=True) / total, weight @ z / total
    products = (weight * (printed - mean_mm)) @ z
    squares = weight @ z**2 - total * mean_z**2
    has_slope = is_given.sum(axis=1, keepdims=True) > 1
    l2 = products / np.where(has_slope, squares, np.nan)
    # The sum of squared residuals, less a part that is the same for every shape.
    cost = ((_SHAPES_T3 - _GUMBEL_T3) / _T3_SD) ** 2 - np.nan_to_num(l2 * products)
    curves, best = np.arange(len(grid)), cost.argmin(axis=1)
    l1, l2 = (mean_mm - l2 * mean_z)[curves, best], l2[curves, best]
    fitted = l1[:, None] + l2[:, None] * z.T[best]
    misfit = np.where(is_given, np.abs(fitted / printed - 1), 0).max(axis=1)
    return pd.DataFrame({"l1": l1, "t": l2 / l1, "misfit": misfit}, grid.index).reset_index()


def mean_from_one_depth(
    depth_mm: np.ndarray, return_period_yr: np.ndarray, lcv: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean of a Gumbel curve with this L-CV through one depth, and what a year is then worth.

    A depth K standard deviations above the mean has 1 + 1.14 K + 1.1 K² times the mean's sampling
    variance (Kite 1977). A year is worth the ratio of their variances in logarithms, at most 1.
    """
    z = fit_distribution("gev", 0.0, 1.0, _GUMBEL_T3).return_level(return_period_yr)
    growth, factor = 1 + lcv * z, z / _SD_PER_LSCALE
    worth = growth**2 / (1 + 1.14 * factor + 1.1 * factor**2)
    return depth_mm / growth, np.minimum(worth, 1)
