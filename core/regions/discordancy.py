"""The discordancy measure D (Hosking and Wallis 1997, eq. 3.3 and table 3.1)."""

from __future__ import annotations

import numpy as np

FEWEST_STATIONS = 5
_CRITICAL = (1.333, 1.648, 1.917, 2.140, 2.329, 2.491, 2.632, 2.757, 2.869, 2.971, 3.0)


def discordancy(ratios: np.ndarray) -> np.ndarray:
    """D for each row of t, t3 and t4. With under five stations it says nothing, and is NaN."""
    count = len(ratios)
    if count < FEWEST_STATIONS:
        return np.full(count, np.nan)
    offset = ratios - ratios.mean(axis=0)
    return count / 3 * np.einsum("ij,ij->i", offset @ np.linalg.pinv(offset.T @ offset), offset)


def critical_discordancy(stations: int) -> float:
    if stations < FEWEST_STATIONS:
        return np.nan
    return _CRITICAL[min(stations - FEWEST_STATIONS, len(_CRITICAL) - 1)]
