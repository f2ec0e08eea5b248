"""Frequency distributions fitted by L-moments (Hosking and Wallis 1997, appendix).

Every distribution has the quantile x(F) = location + scale · z(F, shape), where F is the
probability of non-exceedance and z the standard quantile. Location and scale have the units of x.
Parameters may be arrays, and broadcast.

Shape has Hosking's sign: a negative k gives a heavy upper tail. For Pearson III the parameters
are the mean, standard deviation and skewness.

To add a distribution, give it an entry in `FORMULAS`, at the end of this module, and a label in
`choices.DISTRIBUTIONS`. A label in `choices.ESTIMATORS` also offers it for single gauges.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # Its parts are slow to load, and load on first use. GEV needs none of them.
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..errors import InputError

# Below this skewness the gamma functions lose digits, and Pearson III is normal to 1e-5.
_NORMAL_SKEW = 1e-5
_LEAST_SKEW_FOR_GAMMA_DRAWS = 1e-3
# Normal scores on which the trapezoid rule gives L-moments to about 1e-8.
_SCORES = np.linspace(-8.0, 8.0, 65)

_OfOne = Callable[[np.ndarray], np.ndarray]
_OfTwo = Callable[[np.ndarray, np.ndarray], np.ndarray]
_Size = tuple[int, ...]


@dataclass(frozen=True)
class Formulas:
    """What defines a distribution, at location 0 and scale 1. Each function takes arrays.

    quantile(shape, F)       the standard quantile z
    cdf(shape, z)            F, which is 0 or 1 beyond a bound
    mean_and_lscale(shape)   the first two L-moments
    shape(t3)                the shape that has this L-skewness; NaN if none has
    lkurtosis(shape)         t4
    random(shape, size, rng) random values of z; needed only where `quantile` is slow
    """

    quantile: _OfTwo
    cdf: _OfTwo
    mean_and_lscale: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    shape: _OfOne
    lkurtosis: _OfOne
    parameter_count: int = 3
    random: Callable[[np.ndarray, _Size, np.random.Generator], np.ndarray] | None = None


@dataclass(frozen=True)
class Distribution:
    """A distribution, by its name in `FORMULAS`, with its parameters.

    >>> round(float(Distribution("gev", 30, 10, -0.2).return_level(100)), 1)
    105.5
    """

    name: str
    location: np.ndarray | float
    scale: np.ndarray | float
    shape: np.ndarray | float = 0.0

    def __post_init__(self) -> None:
        # An unknown name is refused here, and not at its first use.
        formulas_of(self.name)

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        """The value that is not exceeded with this probability."""
        standard = FORMULAS[self.name].quantile(self._shape, np.asarray(probability, dtype=float))
        return self.location + self.scale * standard

    def return_level(self, return_period_yr: ArrayLike) -> np.ndarray:
        """The value that an annual maximum exceeds once in T years on average: x(1 − 1/T)."""
        return self.quantile(1 - 1 / np.asarray(return_period_yr, dtype=float))

    def cdf(self, value: ArrayLike) -> np.ndarray:
        """The probability that this value is not exceeded."""
        standard = (np.asarray(value, dtype=float) - self.location) / self.scale
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return FORMULAS[self.name].cdf(self._shape, standard)

    def random(self, size: _Size, rng: np.random.Generator) -> np.ndarray:
        """Independent values from one distribution; each parameter must be a single number."""
        draw = FORMULAS[self.name].random
        if draw is None:
            return self.quantile(_random_probabilities(size, rng))
        return self.location + self.scale * draw(self._shape, size, rng)

    @property
    def _shape(self) -> np.ndarray:
        return np.asarray(self.shape, dtype=float)


def formulas_of(name: str) -> Formulas:
    if name not in FORMULAS:
        raise InputError(f"Unknown distribution '{name}'. Choose from {', '.join(FORMULAS)}.")
    return FORMULAS[name]


def fit_distribution(name: str, l1: ArrayLike, l2: ArrayLike, t3: ArrayLike) -> Distribution:
    """The distribution with this mean, L-scale and L-skewness (Gumbel ignores the last).

    Parameters are NaN where the family cannot have that L-skewness.
    """
    shape = shape_from_lskewness(name, t3)
    unit_mean, unit_lscale = formulas_of(name).mean_and_lscale(shape)
    scale = np.asarray(l2, dtype=float) / unit_lscale
    return Distribution(name, np.asarray(l1, dtype=float) - scale * unit_mean, scale, shape)


def shape_from_lskewness(name: str, t3: ArrayLike) -> np.ndarray:
    """NaN where the family cannot have that L-skewness; 0 for a family that has no shape."""
    skew = np.asarray(t3, dtype=float)
    return formulas_of(name).shape(np.where(np.abs(skew) < 1, skew, np.nan))


def lkurtosis(name: str, t3: ArrayLike) -> np.ndarray:
    """The family's L-kurtosis at this L-skewness: its line on the L-moment ratio diagram."""
    return formulas_of(name).lkurtosis(shape_from_lskewness(name, t3))


# What several distributions share


def power_transform(reduced: ArrayLike, shape: ArrayLike) -> np.ndarray:
    """(1 - exp(-k y)) / k, which is y at k = 0, without loss of digits near there.

    It turns the reduced variate y of a Gumbel, logistic, normal or exponential distribution into
    the standard quantile of its generalised form.
    """
    minus_k = np.where(np.equal(shape, 0), -1e-30, np.negative(shape, dtype=float))
    with np.errstate(over="ignore"):
        return np.expm1(minus_k * np.asarray(reduced, dtype=float)) / minus_k


def _reduced_variate(standard: np.ndarray, k: np.ndarray) -> np.ndarray:
    """y = −ln(1 − k z) / k, the inverse of `power_transform`. It is infinite beyond a bound."""
    return np.where(k == 0, standard, -np.log1p(np.maximum(-k * standard, -1.0)) / k)


def _away_from_zero(k: np.ndarray) -> np.ndarray:
    """For formulas that are 0/0 at k = 0. At 1e-8 they are within 1e-7 of their limits."""
    return np.where(np.abs(k) < 1e-8, 1e-8, k)


def _random_probabilities(size: _Size, rng: np.random.Generator) -> np.ndarray:
    """Never 0 or 1, whose quantiles may be infinite."""
    return rng.uniform(1e-12, 1 - 1e-12, size)


def _ratio_by_quadrature(quantile: _OfTwo, shape: np.ndarray, order: int) -> np.ndarray:
    """The L-moment ratio t_r = l_r / l_2 of order r, where it has no closed form.

    l_r = ∫ z(F) P(r − 1, F) dF, with P the shifted Legendre polynomial.
    """
    p = scipy.special.ndtr(_SCORES)
    weighted = quantile(shape[..., None], p) * np.exp(-(_SCORES**2) / 2)
    lmoment = weighted @ scipy.special.eval_sh_legendre(order - 1, p)
    lscale = weighted @ scipy.special.eval_sh_legendre(1, p)
    return lmoment / lscale


@dataclass(frozen=True)
class _ShapeTable:
    """Finds the shape from the L-skewness, where only the other direction has a formula.

    It gives NaN for an L-skewness that needs a shape outside `lowest` to `highest`.
    """

    lskewness: _OfOne
    lowest: float
    highest: float

    def __call__(self, t3: np.ndarray) -> np.ndarray:
        known_t3, known_shape = self._table
        return np.asarray(np.interp(t3, known_t3, known_shape, left=np.nan, right=np.nan))

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        # 800 shapes span the range. The cubics need a few more beyond its ends.
        shape = self.lowest + (self.highest - self.lowest) * np.arange(-1, 802) / 799
        t3, shape = _subdivided(self.lskewness(shape)), _subdivided(shape)
        order = np.argsort(t3, kind="stable")
        return t3[order], shape[order]


def _subdivided(values: np.ndarray, parts: int = 50) -> np.ndarray:
    """Cut each inner step of a table into parts, along the cubic through its four neighbours.

    The table is then so fine that straight lines serve between its entries.
    """
    neighbours, between = np.arange(-1, 3), np.arange(parts) / parts
    weights = np.linalg.solve(np.vander(neighbours).T, np.vander(between, 4).T)
    return (sliding_window_view(values, 4) @ weights).ravel()


# Generalised logistic: y = ln(F / (1 − F))


def _glo_mean_and_lscale(shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """l1 = 1/k − π / sin(kπ), and l2 = kπ / sin(kπ)."""
    k = _away_from_zero(shape)
    lscale = 1 / np.sinc(k)
    return (1 - lscale) / k, lscale


# Generalised extreme value: y = −ln(−ln F)


def _gev_mean_and_lscale(shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """l1 = (1 − Γ(1 + k)) / k, and l2 = Γ(1 + k) (1 − 2^−k) / k."""
    k = _away_from_zero(shape)
    # Python's own gamma function, so that an estimate from a fitted study need not load SciPy's.
    gamma = np.reshape([math.gamma(1 + each) for each in k.ravel().tolist()], k.shape)
    return (1 - gamma) / k, gamma * power_transform(np.log(2), k)


def _gev_lskewness(k: np.ndarray) -> np.ndarray:
    """t3 = 2 (1 − 3^−k) / (1 − 2^−k) − 3."""
    return 2 * power_transform(np.log(3), k) / power_transform(np.log(2), k) - 3


def _gev_lkurtosis(k: np.ndarray) -> np.ndarray:
    """t4 = (5 (1 − 4^−k) − 10 (1 − 3^−k) + 6 (1 − 2^−k)) / (1 − 2^−k)."""
    two, three, four = (power_transform(np.log(n), k) for n in (2, 3, 4))
    return (5 * four - 10 * three + 6 * two) / two


# Generalised normal: y = Φ⁻¹(F)


def _gno_quantile(k: np.ndarray, p: np.ndarray) -> np.ndarray:
    return power_transform(scipy.special.ndtri(p), k)


def _gno_mean_and_lscale(shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """l1 = (1 − exp(k²/2)) / k, and l2 = exp(k²/2) erf(k/2) / k."""
    k = _away_from_zero(shape)
    return -np.expm1(k**2 / 2) / k, np.exp(k**2 / 2) * scipy.special.erf(k / 2) / k


# Pearson III: z = sign(skew) · (G − α) / √α, where G has a gamma distribution of shape α


def _gamma_shape(skew: np.ndarray) -> np.ndarray:
    """α = 4 / skew²."""
    return 4 / np.maximum(np.abs(skew), _NORMAL_SKEW) ** 2


def _pe3_quantile(skew: np.ndarray, p: np.ndarray) -> np.ndarray:
    alpha = _gamma_shape(skew)
    gamma = scipy.special.gammaincinv(alpha, np.where(skew > 0, p, 1 - p))
    skewed = np.sign(skew) * (gamma - alpha) / np.sqrt(alpha)
    return np.where(np.abs(skew) < _NORMAL_SKEW, scipy.special.ndtri(p), skewed)


def _pe3_cdf(skew: np.ndarray, standard: np.ndarray) -> np.ndarray:
    alpha = _gamma_shape(skew)
    gamma = np.maximum(alpha + np.sign(skew) * standard * np.sqrt(alpha), 0)
    below = scipy.special.gammainc(alpha, gamma)
    skewed = np.where(skew > 0, below, 1 - below)
    return np.where(np.abs(skew) < _NORMAL_SKEW, scipy.special.ndtr(standard), skewed)


def _pe3_mean_and_lscale(skew: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """l1 = 0, and l2 = Γ(α + ½) / (Γ(α) √(πα))."""
    alpha = _gamma_shape(skew)
    return np.zeros_like(skew), scipy.special.poch(alpha, 0.5) / np.sqrt(np.pi * alpha)


def _pe3_lskewness(skew: np.ndarray) -> np.ndarray:
    """|t3| = 6 I(1/3; α, 2α) − 3, with I the incomplete beta function ratio."""
    alpha = _gamma_shape(skew)
    return np.sign(skew) * (6 * scipy.special.betainc(alpha, 2 * alpha, 1 / 3) - 3)


def _pe3_random(skew: np.ndarray, size: _Size, rng: np.random.Generator) -> np.ndarray:
    """Drawing gamma variates is much faster than inverting the gamma function."""
    if abs(skew.item()) > _LEAST_SKEW_FOR_GAMMA_DRAWS:
        alpha = _gamma_shape(skew).item()
        return np.sign(skew) * (rng.standard_gamma(alpha, size) - alpha) / np.sqrt(alpha)
    return _pe3_quantile(skew, _random_probabilities(size, rng))


# The table

_GEV = Formulas(
    quantile=lambda k, p: power_transform(-np.log(-np.log(p)), k),
    cdf=lambda k, z: np.exp(-np.exp(-_reduced_variate(z, k))),
    mean_and_lscale=_gev_mean_and_lscale,
    shape=_ShapeTable(_gev_lskewness, lowest=-0.99, highest=6.0),
    lkurtosis=_gev_lkurtosis,
)

# The columns of the Z test follow this order.
FORMULAS = {
    "glo": Formulas(
        quantile=lambda k, p: power_transform(scipy.special.logit(p), k),
        cdf=lambda k, z: scipy.special.expit(_reduced_variate(z, k)),
        mean_and_lscale=_glo_mean_and_lscale,
        shape=lambda t3: -t3,
        lkurtosis=lambda k: (1 + 5 * k**2) / 6,
    ),
    "gev": _GEV,
    "gno": Formulas(
        quantile=_gno_quantile,
        cdf=lambda k, z: scipy.special.ndtr(_reduced_variate(z, k)),
        mean_and_lscale=_gno_mean_and_lscale,
        shape=_ShapeTable(
            lambda k: _ratio_by_quadrature(_gno_quantile, k, order=3), lowest=-4.0, highest=4.0
        ),
        lkurtosis=lambda k: _ratio_by_quadrature(_gno_quantile, k, order=4),
    ),
    "pe3": Formulas(
        quantile=_pe3_quantile,
        cdf=_pe3_cdf,
        mean_and_lscale=_pe3_mean_and_lscale,
        shape=_ShapeTable(_pe3_lskewness, lowest=-12.0, highest=12.0),
        lkurtosis=lambda skew: _ratio_by_quadrature(_pe3_quantile, skew, order=4),
        random=_pe3_random,
    ),
    # Generalised Pareto: y = −ln(1 − F)
    "gpa": Formulas(
        quantile=lambda k, p: power_transform(-np.log1p(-p), k),
        cdf=lambda k, z: -np.expm1(-np.maximum(_reduced_variate(z, k), 0.0)),
        mean_and_lscale=lambda k: (1 / (1 + k), 1 / ((1 + k) * (2 + k))),
        shape=lambda t3: (1 - 3 * t3) / (1 + t3),
        lkurtosis=lambda k: (1 - k) * (2 - k) / ((3 + k) * (4 + k)),
    ),
    # The GEV with k = 0, whatever the L-skewness.
    "gumbel": replace(_GEV, shape=np.zeros_like, parameter_count=2),
}

# Those that the Z test covers.
THREE_PARAMETER = tuple(name for name, each in FORMULAS.items() if each.parameter_count == 3)
