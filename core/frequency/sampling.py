"""Approximate sampling variances of L-moment statistics, for rainfall-like GEV records."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .distributions import fit_distribution

_STEP = 1e-3


def statistic_variances(years: ArrayLike, lcv: ArrayLike) -> np.ndarray:
    """Of ln(mean), t and t3, along the first axis."""
    n, t = np.broadcast_arrays(np.asarray(years, float), lcv)
    return np.array([(1.9 * t) ** 2 / n, 0.6 * t**2 / n, 0.4 / n])


def growth_with_variance(
    name: str,
    t: np.ndarray,
    t3: np.ndarray,
    t_variance: ArrayLike,
    t3_variance: ArrayLike,
    return_periods_yr: ArrayLike,
) -> tuple[np.ndarray, np.ndarray]:
    """Growth factors and the variance of their logarithms, with return periods on a last axis."""

    def growth_at(skew: np.ndarray) -> np.ndarray:
        curves = fit_distribution(name, 1.0, t[..., None], skew[..., None])
        return curves.return_level(return_periods_yr)

    growth = growth_at(t3)
    per_t, per_t3 = (growth - 1) / t[..., None], (growth_at(t3 + _STEP) - growth) / _STEP
    variance = per_t**2 * np.asarray(t_variance)[..., None]
    variance += per_t3**2 * np.asarray(t3_variance)[..., None]
    return growth, variance / growth**2
