"""Positions on the globe, and the distances between them, whatever a layer's coordinate system."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..blas import product

EARTH_RADIUS_KM = 6371.0088

# Few enough for the processor's cache.
_PAIRS_AT_A_TIME = 200_000
# Up to this many gauges, trying them all is quicker than a tree.
_MOST_TO_TRY = 400


def earth_points(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Earth-centred coordinates in km, one row a point.

    The straight line between two of them is within 0.1 % of the great circle up to 1,000 km,
    and unlike the great circle it suits every covariance function.
    """
    east, north = (np.radians(np.asarray(angle, dtype=float).ravel()) for angle in (lon, lat))
    ring = np.cos(north)
    return EARTH_RADIUS_KM * np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)], 1)


def lon_lat(points_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = points_km.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def centre_of(lon: ArrayLike, lat: ArrayLike) -> tuple[float, float]:
    centre = lon_lat(earth_points(lon, lat).mean(axis=0, keepdims=True))
    return float(centre[0][0]), float(centre[1][0])


def continuous_longitude(lon: ArrayLike, centre_lon: float) -> np.ndarray:
    """Longitudes within 180° of the centre, so that a network may straddle the date line."""
    east = np.asarray(lon, dtype=float)
    return east - 360 * np.round((east - centre_lon) / 360)


def spread_km(points_km: np.ndarray) -> float:
    """Root-mean-square distance from the centre: the size of a network. At least 1 km."""
    return max(float(np.sqrt(points_km.var(axis=0).sum())), 1.0)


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
