"""Inverses of covariance matrices, from matrix products alone.

SciPy's LAPACK holds the interpreter's lock, so that threads take turns, and it is slow to import.
"""

from __future__ import annotations

import numpy as np

from ..blas import product

# Up to this size, splitting costs more than it saves.
_SMALL = 48


def whitener_of(covariance: np.ndarray) -> np.ndarray:
    """The inverse W of the lower Cholesky factor, so that W · covariance · Wᵀ = I."""
    whitener = np.zeros_like(covariance)
    _fill_whitener(covariance, whitener)
    return whitener


def projection_of(covariance: np.ndarray, drift: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The inverse covariance once the drift's uncertainty is counted. Keeps the type of float."""
    whitener = whitener_of(covariance)
    whitened = product(whitener, drift.astype(whitener.dtype))
    information = whitened.T.astype(float) @ whitened + precision
    matched = product((whitener_of(information) @ whitened.T).astype(whitener.dtype), whitener)
    projection = product(-matched.T, matched)
    _add_square(whitener, projection)
    return projection


def _fill_whitener(covariance: np.ndarray, whitener: np.ndarray) -> None:
    """The first half, then what remains of the second once the first is known."""
    if len(covariance) <= _SMALL:
        whitener[:] = np.linalg.inv(np.linalg.cholesky(covariance))
        return
    first, second = _halves(covariance)
    _fill_whitener(covariance[first, first], whitener[first, first])
    explained = product(covariance[second, first], whitener[first, first].T)
    remaining = covariance[second, second] - product(explained, explained.T)
    _fill_whitener(remaining, whitener[second, second])
    carried = product(explained, whitener[first, first])
    whitener[second, first] = -product(whitener[second, second], carried)


def _add_square(lower: np.ndarray, total: np.ndarray) -> None:
    """total += lowerᵀ · lower, in half the time by skipping the zeros."""
    if len(lower) <= 4 * _SMALL:
        total += product(lower.T, lower)
        return
    first, second = _halves(lower)
    below = lower[second, first]
    across = product(lower[second, second].T, below)
    total[second, first] += across
    total[first, second] += across.T
    total[first, first] += product(below.T, below)
    for half in (first, second):
        _add_square(lower[half, half], total[half, half])


def _halves(matrix: np.ndarray) -> tuple[slice, slice]:
    return slice(len(matrix) // 2), slice(len(matrix) // 2, None)
