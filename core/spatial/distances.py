"""Straight-line distances between points on the globe, as `earth_points` gives them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..blas import product
from .sphere import earth_points

# Few enough for the processor's cache.
_PAIRS_AT_A_TIME = 200_000
# Up to this many gauges, trying them all is quicker than a tree.
_MOST_TO_TRY = 400


def distances_km(first_km: np.ndarray, second_km: np.ndarray) -> np.ndarray:
    """Shaped (first, second)."""
    return np.sqrt(sum(np.subtract.outer(*axis) ** 2 for axis in zip(first_km.T, second_km.T)))


def squared_distances(
    points_km: np.ndarray, gauges_km: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """Blocks shaped (gauge, point), from one product: |p|² + |g|² − 2 p·g."""
    # The last term keeps rounding from making a square negative; it is under a metre.
    left = np.column_stack(
        [-2 * gauges_km, np.ones(len(gauges_km)), (gauges_km**2).sum(axis=1) + 2e-7]
    )
    squares = np.einsum("ij,ij->i", points_km, points_km)
    right = np.vstack([points_km.T, squares, np.ones(len(points_km))])
    size = max(_PAIRS_AT_A_TIME // len(gauges_km), 1)
    for start in range(0, len(points_km), size):
        block = slice(start, start + size)
        yield block, product(left, right[:, block])


def nearest_km(points_km: np.ndarray, gauges_km: np.ndarray, skipped: int = 0) -> np.ndarray:
    """From each point to its nearest gauge, once so many nearer ones are `skipped`."""
    if len(gauges_km) > _MOST_TO_TRY:
        from scipy.spatial import KDTree

        return KDTree(gauges_km).query(points_km, [skipped + 1])[0][:, 0]
    least = np.empty(len(points_km))
    for block, squared in squared_distances(points_km, gauges_km):
        least[block] = np.sort(squared, axis=0)[skipped] if skipped else squared.min(axis=0)
    return np.sqrt(least)


def station_distances_km(stations: pd.DataFrame) -> pd.DataFrame:
    """By station id, both ways; NaN for a station without a position."""
    from scipy.spatial.distance import cdist

    points = earth_points(stations.lon, stations.lat)
    return pd.DataFrame(cdist(points, points), stations.station_id, stations.station_id)
