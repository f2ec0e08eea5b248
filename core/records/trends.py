"""Rank tests for a trend and for a change point in a record that is in order of time."""

from __future__ import annotations

import math

import numpy as np


def mann_kendall(values: np.ndarray) -> tuple[float, float]:
    """The normal score of Kendall's S, corrected for ties and continuity, and its two-sided p."""
    count, signs = len(values), _signs(values)
    total = np.tril(signs).sum()
    # Each value in a tie of size t adds 1/t of that tie's t(t - 1)(2t + 5).
    tied = (signs == 0).sum(axis=1)
    variance = (count * (count - 1) * (2 * count + 5) - np.sum((tied - 1) * (2 * tied + 5))) / 18
    score = float((total - np.sign(total)) / math.sqrt(variance)) if variance else 0.0
    return score, math.erfc(abs(score) / math.sqrt(2))


def pettitt(values: np.ndarray) -> tuple[int, float]:
    """The position of the last value before the likeliest change, and Pettitt's (1979) p."""
    count = len(values)
    statistic = np.abs(np.cumsum(_signs(values).sum(axis=1)))
    chance = 2 * math.exp(-6 * statistic.max() ** 2 / (count**3 + count**2))
    return int(statistic.argmax()), min(chance, 1.0)


def _signs(values: np.ndarray) -> np.ndarray:
    return np.sign(np.subtract.outer(values, values))
