"""The four-parameter kappa distribution (Hosking and Wallis 1997, appendix A.10)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from .distributions import fit_distribution, lkurtosis, power_transform, shape_from_lskewness

_ORDERS = np.arange(1.0, 5.0)
# The L-moment formulas are 0/0 at k = 0 and h = 0; this near, a line between the two sides serves.
_NEAR_ZERO = 1e-4
_NUDGE, _MOST_STEPS = 1e-6, 50


@dataclass(frozen=True)
class Kappa:
    """x(F) = xi + alpha · (1 − ((1 − F^h) / h)^k) / k. GEV has h = 0, and GLO h = −1."""

    xi: float
    alpha: float
    k: float
    h: float

    def quantile_of_log(self, log_probability: np.ndarray) -> np.ndarray:
        """The quantile for ln F, which keeps its digits where F is nearly 1."""
        tail = power_transform(-log_probability, self.h)
        return self.xi + self.alpha * power_transform(-np.log(tail), self.k)


def fit_kappa(t: float, t3: float, t4: float) -> Kappa | None:
    """The kappa with mean 1 and these L-moment ratios; None where there is none."""
    if t4 >= lkurtosis("glo", t3):
        return None

    def misfit(shapes: np.ndarray) -> np.ndarray:
        _, l2, l3, l4 = _standard_lmoments(*shapes)
        return np.array([l3 / l2 - t3, l4 / l2 - t4])

    for family, h in (("gpa", 1.001), ("gev", 0.001), ("glo", -0.999)):
        start = np.array([float(shape_from_lskewness(family, t3)), h])
        with np.errstate(all="ignore"):
            k, h = _root(misfit, start)
            if h >= -1 and np.abs(misfit(np.array([k, h]))).max() < 1e-6:
                l1, l2, _, _ = _standard_lmoments(k, h)
                return Kappa(float(1 - t * l1 / l2), float(t / l2), float(k), float(h))
    return None


def logistic_as_kappa(t: float, t3: float) -> Kappa:
    logistic = fit_distribution("glo", 1.0, t, t3)
    return Kappa(float(logistic.location), float(logistic.scale), float(logistic.shape), -1.0)


def _root(misfit: Callable[[np.ndarray], np.ndarray], shapes: np.ndarray) -> np.ndarray:
    """Newton's method, halving each step until it helps. As near as it gets, if none does."""
    error = misfit(shapes)
    for _ in range(_MOST_STEPS):
        slopes = np.transpose([misfit(shapes + nudge) - error for nudge in _NUDGE * np.eye(2)])
        if not (np.abs(error).max() > 1e-11 and abs(np.linalg.det(slopes)) > 0):
            break
        step = _NUDGE * np.linalg.solve(slopes, error)
        for trial in shapes - np.outer(0.5 ** np.arange(12), step):
            if (left := misfit(trial)) @ left < error @ error:
                shapes, error = trial, left
                break
        else:
            break
    return shapes


def _standard_lmoments(k: float, h: float) -> np.ndarray:
    """l1..l4 at xi = 0 and alpha = 1."""
    if k <= -1 or (h < 0 and h * k <= -1):
        return np.full(4, np.nan)
    if abs(k) < _NEAR_ZERO:
        below, above = _standard_lmoments(-_NEAR_ZERO, h), _standard_lmoments(_NEAR_ZERO, h)
        return below + (above - below) * (k + _NEAR_ZERO) / (2 * _NEAR_ZERO)
    if abs(h) < _NEAR_ZERO:
        below, above = _standard_lmoments(k, -_NEAR_ZERO), _standard_lmoments(k, _NEAR_ZERO)
        return below + (above - below) * (h + _NEAR_ZERO) / (2 * _NEAR_ZERO)
    start = 1 + _ORDERS / h if h > 0 else -_ORDERS / h - k
    g1, g2, g3, g4 = scipy.special.gamma(1 + k) / (abs(h) ** k * scipy.special.poch(start, k))
    return np.array([1 - g1, g1 - g2, 3 * g2 - g1 - 2 * g3, g1 - 6 * g2 + 10 * g3 - 5 * g4]) / k
