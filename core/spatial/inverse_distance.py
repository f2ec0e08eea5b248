"""Inverse-distance weighting over all gauges."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

_PAIRS_AT_A_TIME = 500_000
# Gauges within a metre of a place share its value equally.
_NEAREST_KM = 1e-3


def inverse_distance(
    gauges_km: np.ndarray,
    values: np.ndarray,
    points_km: np.ndarray | None = None,
    power: float = 2.0,
) -> np.ndarray:
    """Without `points_km`, the estimate at each gauge from all the others."""
    targets = gauges_km if points_km is None else points_km
    size, parts = max(_PAIRS_AT_A_TIME // len(values), 1), []
    for start in range(0, len(targets), size):
        squared = cdist(targets[start : start + size], gauges_km, "sqeuclidean")
        weight = np.maximum(squared, _NEAREST_KM**2) ** (-power / 2)
        if points_km is None:
            np.fill_diagonal(weight[:, start:], 0)
        parts.append(weight @ values / weight.sum(axis=1))
    return np.concatenate(parts)
