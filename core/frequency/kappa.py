"""The four-parameter kappa distribution, from which homogeneous regions are simulated.

It can match L-kurtosis as well as L-skewness, so the tests of a region need not assume one of the
three-parameter distributions (Hosking and Wallis 1997, appendix A.10).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial.legendre import leggauss

from .distributions import fit_distribution, lkurtosis, power_transform, shape_from_lskewness

# The search starts from each of these special cases in turn: its name, and its h.
_STARTS = (("gpa", 1.0), ("gev", 0.0), ("glo", -1.0))
# A fit must give t3 and t4 as closely as this.
_TOLERANCE = 1e-8
# Larger than any true misfit, so that the solver turns back from shapes that have no mean.
_MISFIT_OUTSIDE = 10.0
# A quantile is xi plus a term of nearly the opposite size. With xi this many L-scales from the
# mean, rounding leaves it about seven digits.
_FARTHEST_LOCATION = 1e9

_ORDERS = np.arange(1.0, 5.0)
# Stands in for h = 0, by which the formulas divide.
_TINY_H = 1e-14
_GAUSS_NODES, _GAUSS_WEIGHTS = leggauss(6)


@dataclass(frozen=True)
class Kappa:
    """x(F) = xi + alpha · (1 − ((1 − F^h) / h)^k) / k, with F the non-exceedance probability.

    xi is the location, alpha the scale, and k and h are shapes. The generalised Pareto has h = 1,
    the GEV h = 0, and the generalised logistic h = −1. Gumbel has k = h = 0.
    """

    xi: float
    alpha: float
    k: float
    h: float

    def quantile_of_log(self, log_probability: np.ndarray) -> np.ndarray:
        """The quantile for ln F, which keeps its digits where F is nearly 1."""
        tail = power_transform(-log_probability, self.h)
        return self.xi + self.alpha * power_transform(-np.log(tail), self.k)


def fit_kappa(t: float, t3: float, t4: float) -> Kappa | None:
    """The kappa with mean 1, L-CV `t`, L-skewness `t3` and L-kurtosis `t4`.

    None on or above the generalised logistic line, t4 = (1 + 5 t3²) / 6. Also None near the least
    L-kurtosis of any distribution, (5 t3² − 1) / 4, where the parameters grow too large to use.
    """
    if not (5 * t3**2 - 1) / 4 < t4 < lkurtosis("glo", t3):
        return None
    shapes = _solve_shapes(t3, t4)
    if shapes is None:
        return None
    k, h = shapes
    with np.errstate(all="ignore"):
        l1, l2 = _standard_mean_and_lscale(k, h)
        if not abs(l1) < _FARTHEST_LOCATION * l2:
            return None
    return Kappa(xi=float(1 - t * l1 / l2), alpha=float(t / l2), k=k, h=h)


def logistic_as_kappa(t: float, t3: float) -> Kappa:
    """The generalised logistic with mean 1, L-CV `t` and L-skewness `t3`."""
    logistic = fit_distribution("glo", 1.0, t, t3)
    return Kappa(float(logistic.location), float(logistic.scale), float(logistic.shape), h=-1.0)


def _solve_shapes(t3: float, t4: float) -> tuple[float, float] | None:
    """The k and h that give these ratios, with h of −1 or more; None if none are found."""

    def misfit(shapes: np.ndarray) -> np.ndarray:
        k, h = shapes
        has_mean = k > -1 and (h >= 0 or h * k > -1)
        if has_mean:
            errors = _ratios(k, h) - (t3, t4)
            if np.isfinite(errors).all():
                return errors
        return np.full(2, _MISFIT_OUTSIDE)

    for name, start_h in _STARTS:
        start = np.array([shape_from_lskewness(name, t3), start_h])
        with np.errstate(all="ignore"):
            found = scipy.optimize.root(misfit, start, tol=1e-12)
        k, h = found.x
        if h >= -1 and np.abs(found.fun).max() < _TOLERANCE:
            return float(k), float(h)
    return None


# With xi = 0 and alpha = 1, the L-moments are
#
#     l1 = (1 − g1) / k                 l3 = (−g1 + 3 g2 − 2 g3) / k
#     l2 = (g1 − g2) / k                l4 = (g1 − 6 g2 + 10 g3 − 5 g4) / k
#
# where g_r = Γ(1 + k) Γ(a_r) / (|h|^k Γ(a_r + k)), with a_r = 1 + r/h for h > 0 and −r/h − k for
# h < 0. Near k = 0 these are 0/0, and near h = 0 the gamma functions are huge. Rain lies just
# there, so they are computed from y_r = −ln(g_r) / k, which is smooth through both.


def _standard_mean_and_lscale(k: float, h: float) -> tuple[float, float]:
    y1, y2, _, _ = _exponents(k, h)
    return float(power_transform(y1, k)), float(np.exp(-k * y1) * power_transform(y2 - y1, k))


def _ratios(k: float, h: float) -> np.ndarray:
    """t3 and t4, from d_r = (1 − g_r / g1) / k."""
    y = _exponents(k, h)
    d2, d3, d4 = power_transform(y[1:] - y[0], k)
    return np.array([2 * d3 / d2 - 3, (5 * d4 - 10 * d3) / d2 + 6])


def _exponents(k: float, h: float) -> np.ndarray:
    """y_1 to y_4."""
    if abs(h) < _TINY_H:
        h = _TINY_H
    a = 1 + _ORDERS / h if h > 0 else -_ORDERS / h - k
    slopes = _log_gamma_slope(np.append(1.0, a), k)
    return np.log(abs(h)) + slopes[1:] - slopes[0]


def _log_gamma_slope(start: np.ndarray, step: float) -> np.ndarray:
    """(ln Γ(start + step) − ln Γ(start)) / step.

    The difference loses its digits for a short step. There the digamma function, which is the
    derivative of ln Γ, is averaged over the step by Gauss's rule.
    """
    points = start[:, None] + step * (_GAUSS_NODES + 1) / 2
    slopes = scipy.special.digamma(points) @ _GAUSS_WEIGHTS / 2
    is_long = abs(step) > 0.1 * start
    far = start[is_long]
    slopes[is_long] = (scipy.special.gammaln(far + step) - scipy.special.gammaln(far)) / step
    return slopes
