"""How the L-moment statistics of a short GEV record err, on average and by chance.

A record seldom holds its share of rare storms, so its L-skewness runs low, and with a heavy tail
its L-CV too. A test checks these figures against simulation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .distributions import fit_distribution

_LSKEWNESS = (0.05, 0.11, 0.17, 0.24, 0.30, 0.37, 0.45)
# Covariances in records of about 20 years, times that length. The mean and the L-scale are both
# in units of the true L-scale.
_MEAN_MEAN = (3.2, 3.25, 3.42, 3.78, 4.2, 5.1, 6.8)
_MEAN_SCALE = (0.27, 0.6, 0.98, 1.55, 2.15, 3.15, 4.7)
_SCALE_SCALE = (0.54, 0.64, 0.83, 1.19, 1.63, 2.45, 3.78)
_MEAN_SKEW = (-0.05, 0.01, 0.11, 0.27, 0.43, 0.69, 1.0)
_SCALE_SKEW = (0.03, 0.10, 0.20, 0.34, 0.48, 0.70, 0.96)
_SKEW_SKEW = (0.22, 0.24, 0.27, 0.32, 0.37, 0.44, 0.5)

_STEP = 1e-3


@dataclass(frozen=True)
class RecordErrors:
    """Of ln(mean), t and t3, along the first axis.

    A record that is too skewed by chance has too high a mean and L-CV as well: `per_skewness`
    times as much. `variance` is what remains of theirs once that is taken off.
    """

    bias: np.ndarray
    variance: np.ndarray
    per_skewness: np.ndarray


def record_errors(years: ArrayLike, lcv: ArrayLike, lskewness: ArrayLike) -> RecordErrors:
    """For records of a population with this L-CV and L-skewness."""
    n, t, t3 = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (years, lcv, lskewness)))
    mean_mean, mean_scale, scale_scale, skew_skew = (
        np.interp(t3, _LSKEWNESS, table)
        for table in (_MEAN_MEAN, _MEAN_SCALE, _SCALE_SCALE, _SKEW_SKEW)
    )
    of_lcv = scale_scale - 2 * t * mean_scale + t**2 * mean_mean
    slopes = np.array([*per_skewness(t, t3), 0 * t])
    variance = np.array([t**2 * mean_mean, t**2 * of_lcv, skew_skew]) - slopes**2 * skew_skew
    return RecordErrors(np.array(record_bias(n, t, t3)), variance / n, slopes)


def record_bias(years: np.ndarray, t: np.ndarray, t3: np.ndarray) -> tuple[np.ndarray, ...]:
    """Of ln(mean), t and t3."""
    mean_mean, mean_scale = (np.interp(t3, _LSKEWNESS, each) for each in (_MEAN_MEAN, _MEAN_SCALE))
    held = np.clip(t3, 0, _LSKEWNESS[-1])
    of_t3 = -held * (0.5 + 4.2 * held) * (years / 15) ** (1.5 * held**2)
    return (
        -(t**2) * mean_mean / 2 / years,
        t**2 * (t * mean_mean - mean_scale) / years,
        of_t3 / years,
    )


def per_skewness(t: np.ndarray, t3: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far ln(mean) and t err with each unit of error in t3."""
    with_mean, with_scale, own = (
        np.interp(t3, _LSKEWNESS, table) for table in (_MEAN_SKEW, _SCALE_SKEW, _SKEW_SKEW)
    )
    return t * with_mean / own, t * (with_scale - t * with_mean) / own


def unbiased_ratios(years: ArrayLike, t: ArrayLike, t3: ArrayLike) -> tuple[float, float]:
    """The L-CV and L-skewness of the population from which these records most likely came."""
    lengths = np.asarray(years, dtype=float)
    weights = lengths / lengths.sum()
    ratios = sample = np.array([t, t3]) @ weights
    for _ in range(3):
        ratios = sample - np.array(record_bias(lengths, *ratios)[1:]) @ weights
    return float(ratios[0]), float(ratios[1])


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
