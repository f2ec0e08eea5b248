"""Inverses of covariance matrices, from NumPy's matrix products alone.

SciPy's LAPACK holds the interpreter's lock, so that threads take turns, and it is slow to import.
"""

from __future__ import annotations

import numpy as np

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
    whitened = whitener @ drift.astype(whitener.dtype)
    information = whitened.T.astype(float) @ whitened + precision
    matched = (whitened @ whitener_of(information).T).astype(whitener.dtype).T @ whitener
    projection = np.negative(matched.T) @ matched
    _add_square(whitener, projection)
    return projection


def _fill_whitener(covariance: np.ndarray, whitener: np.ndarray) -> None:
    """The first half, then what remains of the second once the first is known."""
    if len(covariance) <= _SMALL:
        whitener[:] = np.linalg.inv(np.linalg.cholesky(covariance))
        return
    first, second = _halves(covariance)
    _fill_whitener(covariance[first, first], whitener[first, first])
    explained = covariance[second, first] @ whitener[first, first].T
    _fill_whitener(covariance[second, second] - explained @ explained.T, whitener[second, second])
    whitener[second, first] = -(whitener[second, second] @ (explained @ whitener[first, first]))


def _add_square(lower: np.ndarray, total: np.ndarray) -> None:
    """total += lowerᵀ · lower, in half the time by skipping the zeros."""
    if len(lower) <= 4 * _SMALL:
        total += lower.T @ lower
        return
    first, second = _halves(lower)
    below = lower[second, first]
    across = lower[second, second].T @ below
    total[second, first] += across
    total[first, second] += across.T
    total[first, first] += below.T @ below
    for half in (first, second):
        _add_square(lower[half, half], total[half, half])


def _halves(matrix: np.ndarray) -> tuple[slice, slice]:
    return slice(len(matrix) // 2), slice(len(matrix) // 2, None)
