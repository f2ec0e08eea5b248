"""Tests of a fitted distribution, from its probability at each observed value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

# A value outside a bounded distribution scores very badly, but not infinitely.
_SMALLEST_PROBABILITY = 1e-12
_EXPECTED_IN_A_CLASS = 5
_FEWEST_CLASSES = 5


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def anderson_darling(ascending_probability: np.ndarray) -> np.ndarray:
    """A² along the last axis. Smaller is better."""
    p = np.clip(ascending_probability, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
    size = p.shape[-1]
    weights = 2 * np.arange(size) + 1
    return -size - (np.log(p) + np.log1p(-p[..., ::-1])) @ weights / size


def chi_square(probability: np.ndarray, parameter_count: int) -> ChiSquare:
    """Pearson's test on classes of equal probability, each expecting five values if it can."""
    size = len(probability)
    classes = max(_FEWEST_CLASSES, min(size // _EXPECTED_IN_A_CLASS, round(2 * size**0.4)))
    counts = np.bincount(
        np.minimum((probability * classes).astype(int), classes - 1), minlength=classes
    )
    statistic = float(((counts - size / classes) ** 2).sum() * classes / size)
    freedom = classes - 1 - parameter_count
    return ChiSquare(statistic, freedom, float(special.chdtrc(freedom, statistic)))
