"""Frequency distributions fitted by L-moments (Hosking and Wallis 1997, appendix).

Shape has Hosking's sign: a negative k gives a heavy upper tail. For Pearson III the parameters
are the mean, standard deviation and skewness. Parameters may be arrays, and broadcast.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy  # Its parts are slow to load, and load on first use. GEV needs none of them.
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..choices import DISTRIBUTIONS
from ..errors import InputError

THREE_PARAMETER = ("glo", "gev", "gno", "pe3", "gpa")
_SHAPE_RANGE = {"gev": (-0.99, 6.0), "gno": (-4.0, 4.0), "pe3": (-12.0, 12.0)}
# Below this skewness the gamma functions lose digits, and Pearson III is normal to 1e-5.
_NORMAL_SKEW = 1e-5
# Normal scores on which the trapezoid rule gives L-moments to about 1e-8.
_SCORES = np.linspace(-8.0, 8.0, 65)


@dataclass(frozen=True)
class Distribution:
    """One of `DISTRIBUTIONS` with its parameters.

    >>> round(float(Distribution("gev", 30, 10, -0.2).return_level(100)), 1)
    105.5
    """

    name: str
    location: np.ndarray | float
    scale: np.ndarray | float
    shape: np.ndarray | float = 0.0

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        """The value that is not exceeded with this probability."""
        p = np.asarray(probability, dtype=float)
        return self.location + self.scale * _standard_quantile(self.name, self.shape, p)

    def return_level(self, return_period_yr: ArrayLike) -> np.ndarray:
        return self.quantile(1 - 1 / np.asarray(return_period_yr, dtype=float))

    def cdf(self, value: ArrayLike) -> np.ndarray:
        standard = (np.asarray(value, dtype=float) - self.location) / self.scale
        shape = np.asarray(self.shape, dtype=float)
        if self.name == "pe3":
            return _pearson_cdf(shape, standard)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            bent = -np.log1p(np.maximum(-shape * standard, -1.0)) / shape
            reduced = np.where(shape == 0, standard, bent)
            if self.name == "glo":
                return scipy.special.expit(reduced)
            if self.name == "gno":
                return scipy.special.ndtr(reduced)
            if self.name == "gpa":
                return -np.expm1(-np.maximum(reduced, 0.0))
            return np.exp(-np.exp(-reduced))


def fit_distribution(name: str, l1: ArrayLike, l2: ArrayLike, t3: ArrayLike) -> Distribution:
    """The distribution with this mean, L-scale and L-skewness (Gumbel ignores the last).

    Parameters are NaN where the family cannot have that L-skewness.
    """
    shape = shape_from_lskewness(name, t3)
    unit_mean, unit_lscale = _standard_lmoments(name, shape)
    scale = np.asarray(l2, dtype=float) / unit_lscale
    return Distribution(name, np.asarray(l1, dtype=float) - scale * unit_mean, scale, shape)


def shape_from_lskewness(name: str, t3: ArrayLike) -> np.ndarray:
    if name not in DISTRIBUTIONS:
        raise InputError(f"Unknown distribution '{name}'. Choose from {', '.join(DISTRIBUTIONS)}.")
    skew = np.asarray(t3, dtype=float)
    if name == "gumbel":
        return np.zeros_like(skew)
    skew = np.where(np.abs(skew) < 1, skew, np.nan)
    if name == "glo":
        return -skew
    if name == "gpa":
        return (1 - 3 * skew) / (1 + skew)
    return _shape_curve(name)(skew)


def lkurtosis(name: str, t3: ArrayLike) -> np.ndarray:
    """The family's L-kurtosis at this L-skewness: its line on the L-moment ratio diagram."""
    k = shape_from_lskewness(name, t3)
    if name == "glo":
        return (1 + 5 * k**2) / 6
    if name == "gpa":
        return (1 - k) * (2 - k) / ((3 + k) * (4 + k))
    if name in ("gev", "gumbel"):
        two, three, four = (power_transform(np.log(n), k) for n in (2, 3, 4))
        return (5 * four - 10 * three + 6 * two) / two
    return _ratios_by_quadrature(name, k)[1]


def power_transform(reduced: ArrayLike, shape: ArrayLike) -> np.ndarray:
    """(1 - exp(-k y)) / k, which is y at k = 0, without loss of digits near there."""
    minus_k = np.where(np.equal(shape, 0), -1e-30, np.negative(shape, dtype=float))
    with np.errstate(over="ignore"):
        return np.expm1(minus_k * np.asarray(reduced, dtype=float)) / minus_k


def _standard_quantile(name: str, shape: np.ndarray | float, p: np.ndarray) -> np.ndarray:
    if name == "pe3":
        return _pearson_quantile(np.asarray(shape, dtype=float), p)
    if name == "glo":
        return power_transform(scipy.special.logit(p), shape)
    if name == "gno":
        return power_transform(scipy.special.ndtri(p), shape)
    if name == "gpa":
        return power_transform(-np.log1p(-p), shape)
    return power_transform(-np.log(-np.log(p)), shape)


def _gamma_shape(skew: np.ndarray) -> np.ndarray:
    return 4 / np.maximum(np.abs(skew), _NORMAL_SKEW) ** 2


def _pearson_quantile(skew: np.ndarray, p: np.ndarray) -> np.ndarray:
    alpha = _gamma_shape(skew)
    gamma = scipy.special.gammaincinv(alpha, np.where(skew > 0, p, 1 - p))
    skewed = np.sign(skew) * (gamma - alpha) / np.sqrt(alpha)
    return np.where(np.abs(skew) < _NORMAL_SKEW, scipy.special.ndtri(p), skewed)


def _pearson_cdf(skew: np.ndarray, standard: np.ndarray) -> np.ndarray:
    alpha = _gamma_shape(skew)
    below = scipy.special.gammainc(
        alpha, np.maximum(alpha + np.sign(skew) * standard * alpha**0.5, 0)
    )
    skewed = np.where(skew > 0, below, 1 - below)
    return np.where(np.abs(skew) < _NORMAL_SKEW, scipy.special.ndtr(standard), skewed)


def _standard_lmoments(name: str, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and L-scale at location 0 and scale 1."""
    if name == "gpa":
        return 1 / (1 + shape), 1 / ((1 + shape) * (2 + shape))
    if name == "pe3":
        alpha = _gamma_shape(shape)
        return np.zeros_like(shape), scipy.special.poch(alpha, 0.5) / np.sqrt(np.pi * alpha)
    # The formulas are 0/0 at k = 0; at 1e-8 they are within 1e-7 of their limits.
    k = np.where(np.abs(shape) < 1e-8, 1e-8, shape)
    if name == "glo":
        return (1 - 1 / np.sinc(k)) / k, 1 / np.sinc(k)
    if name == "gno":
        return -np.expm1(k**2 / 2) / k, np.exp(k**2 / 2) * scipy.special.erf(k / 2) / k
    gamma = np.reshape([*map(math.gamma, (1 + k).ravel().tolist())], k.shape)
    return (1 - gamma) / k, gamma * power_transform(np.log(2), k)


def _ratios_by_quadrature(name: str, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p = scipy.special.ndtr(_SCORES)
    weighted = _standard_quantile(name, shape[..., None], p) * np.exp(-(_SCORES**2) / 2)
    l2, l3, l4 = (weighted @ scipy.special.eval_sh_legendre(order, p) for order in (1, 2, 3))
    return l3 / l2, l4 / l2


@cache
def _shape_curve(name: str) -> Callable[[np.ndarray], np.ndarray]:
    """Shape against L-skewness, which has no closed form in that direction."""
    low, high = _SHAPE_RANGE[name]
    shape = low + (high - low) * np.arange(-1, 802) / 799
    if name == "gev":
        t3 = 2 * power_transform(np.log(3), shape) / power_transform(np.log(2), shape) - 3
    elif name == "pe3":
        alpha = _gamma_shape(shape)
        t3 = np.sign(shape) * (6 * scipy.special.betainc(alpha, 2 * alpha, 1 / 3) - 3)
    else:
        t3 = _ratios_by_quadrature(name, shape)[0]
    # Cubics through each four neighbours fill in a table so fine that straight lines serve.
    between = np.linalg.solve(np.vander(np.arange(-1, 3)).T, np.vander(np.arange(50) / 50, 4).T)
    t3, shape = ((sliding_window_view(values, 4) @ between).ravel() for values in (t3, shape))
    order = np.argsort(t3, kind="stable")
    t3, shape = t3[order], shape[order]
    return lambda skew: np.asarray(np.interp(skew, t3, shape, np.nan, np.nan))
