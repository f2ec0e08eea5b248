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
# At each of those, the sampling covariances of the mean, the L-scale and the L-skewness, in records
# of about 20 years, times that length. The mean and the L-scale are in units of the true L-scale.
_MEAN_MEAN = (3.2, 3.25, 3.42, 3.78, 4.2, 5.1, 6.8)
_MEAN_SCALE = (0.27, 0.6, 0.98, 1.55, 2.15, 3.15, 4.7)
_SCALE_SCALE = (0.54, 0.64, 0.83, 1.19, 1.63, 2.45, 3.78)
_MEAN_SKEW = (-0.05, 0.01, 0.11, 0.27, 0.43, 0.69, 1.0)
_SCALE_SKEW = (0.03, 0.10, 0.20, 0.34, 0.48, 0.70, 0.96)
_SKEW_SKEW = (0.22, 0.24, 0.27, 0.32, 0.37, 0.44, 0.5)

# Of t3, for the slope of a growth factor.
_STEP = 1e-3


@dataclass(frozen=True)
class RecordErrors:
    """The sampling errors of ln(mean), t and t3, which lie along the first axis of each array.

    A record that is too skewed by chance has too high a mean and L-CV as well: `per_skewness`
    times as much. `variance` is what remains of theirs once that is taken off.
    """

    bias: np.ndarray
    variance: np.ndarray
    per_skewness: np.ndarray

    @property
    def whole_variance(self) -> np.ndarray:
        return self.variance + self.per_skewness**2 * self.variance[-1]

    def remaining_variance(self, has_skewness: np.ndarray) -> np.ndarray:
        """`variance`, but the whole of it for a record whose t3 is unknown."""
        return np.where(has_skewness, self.variance, self.whole_variance)


def record_errors(years: ArrayLike, lcv: ArrayLike, lskewness: ArrayLike) -> RecordErrors:
    """The errors in records of n years, from a population with this L-CV and L-skewness.

    To first order, with C the tabulated covariances of the mean (m) and the L-scale (s):

        var ln(mean) = t² C_mm / n
        var t        = t² (C_ss − 2 t C_ms + t² C_mm) / n
    """
    n, t, t3 = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (years, lcv, lskewness)))
    mean_mean, mean_scale = _covariance(_MEAN_MEAN, t3), _covariance(_MEAN_SCALE, t3)
    scale_scale, skew_skew = _covariance(_SCALE_SCALE, t3), _covariance(_SKEW_SKEW, t3)
    of_lcv = scale_scale - 2 * t * mean_scale + t**2 * mean_mean
    mean_slope, lcv_slope = per_skewness(t, t3)
    slopes = np.array([mean_slope, lcv_slope, np.zeros_like(t)])
    variance = np.array([t**2 * mean_mean, t**2 * of_lcv, skew_skew]) - slopes**2 * skew_skew
    return RecordErrors(np.array(record_bias(n, t, t3)), variance / n, slopes)


def record_bias(years: np.ndarray, t: np.ndarray, t3: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean errors of a record's ln(mean), t and t3, given the population's t and t3.

    The first two follow from the covariances, to second order. The third is an empirical formula.
    """
    mean_mean, mean_scale = _covariance(_MEAN_MEAN, t3), _covariance(_MEAN_SCALE, t3)
    skew = np.clip(t3, 0, _LSKEWNESS[-1])
    of_log_mean = -(t**2) * mean_mean / 2 / years
    of_t = t**2 * (t * mean_mean - mean_scale) / years
    of_t3 = -skew * (0.5 + 4.2 * skew) * (years / 15) ** (1.5 * skew**2) / years
    return of_log_mean, of_t, of_t3


def per_skewness(t: np.ndarray, t3: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far ln(mean) and t err with each unit of error in t3: cov(x, t3) / var(t3)."""
    mean_skew, scale_skew = _covariance(_MEAN_SKEW, t3), _covariance(_SCALE_SKEW, t3)
    skew_skew = _covariance(_SKEW_SKEW, t3)
    return t * mean_skew / skew_skew, t * (scale_skew - t * mean_skew) / skew_skew


def _covariance(table: tuple[float, ...], t3: np.ndarray) -> np.ndarray:
    return np.interp(t3, _LSKEWNESS, table)


def unbiased_ratios(years: ArrayLike, t: ArrayLike, t3: ArrayLike) -> tuple[float, float]:
    """The L-CV and L-skewness of the population from which these records most likely came.

    They are the records' means, weighted by length, less the bias that such a population gives.
    """
    lengths = np.asarray(years, dtype=float)
    weights = lengths / lengths.sum()
    sample = np.array([t, t3]) @ weights
    lcv, skew = sample
    # The bias depends on the answer, but so little that three rounds settle it.
    for _ in range(3):
        _, lcv_bias, skew_bias = record_bias(lengths, lcv, skew)
        lcv, skew = sample - np.array([lcv_bias, skew_bias]) @ weights
    return float(lcv), float(skew)


def rough_variances(years: np.ndarray, lcv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sampling variances of a record's ln(mean) and t, for a usual L-skewness."""
    return (1.9 * lcv) ** 2 / years, 0.6 * lcv**2 / years


def growth_with_variance(
    name: str,
    t: np.ndarray,
    t3: np.ndarray,
    t_variance: ArrayLike,
    t3_variance: ArrayLike,
    return_periods_yr: ArrayLike,
) -> tuple[np.ndarray, np.ndarray]:
    """Growth factors q, and the variance of ln q, with return periods on a last axis.

    A growth factor is a depth over the mean annual maximum. The errors of t and t3 are taken to be
    independent: var q = (∂q/∂t)² var t + (∂q/∂t3)² var t3.
    """

    def growth_at(skew: np.ndarray) -> np.ndarray:
        curves = fit_distribution(name, 1.0, t[..., None], skew[..., None])
        return curves.return_level(return_periods_yr)

    growth = growth_at(t3)
    per_t = (growth - 1) / t[..., None]
    per_t3 = (growth_at(t3 + _STEP) - growth) / _STEP
    variance = per_t**2 * np.asarray(t_variance)[..., None]
    variance += per_t3**2 * np.asarray(t3_variance)[..., None]
    return growth, variance / growth**2
