"""Positions on the globe, and the distances between them, whatever a layer's coordinate system.

Longitudes and latitudes are in degrees of WGS 84. Names like `points_km` hold `earth_points`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..blas import product

EARTH_RADIUS_KM = 6371.0088
# Of latitude; roughly.
KM_PER_DEGREE = 111.2

# Few enough for the processor's cache.
_PAIRS_AT_A_TIME = 200_000
# Up to this many gauges, trying them all is quicker than a tree, and needs no SciPy.
_MOST_TO_TRY = 400


def earth_points(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Earth-centred coordinates in km, a row a point: R·(cos φ cos λ, cos φ sin λ, sin φ).

    The straight line between two of them is within 0.1 % of the great circle up to 1,000 km,
    and unlike the great circle it suits every covariance function.
    """
    east, north = (np.radians(np.asarray(angle, dtype=float).ravel()) for angle in (lon, lat))
    from_axis = np.cos(north)
    x, y, z = from_axis * np.cos(east), from_axis * np.sin(east), np.sin(north)
    return EARTH_RADIUS_KM * np.column_stack([x, y, z])


def lon_lat(points_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `earth_points`."""
    x, y, z = points_km.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def centre_of(lon: ArrayLike, lat: ArrayLike) -> tuple[float, float]:
    """The longitude and latitude of the mean position, also across the date line."""
    east, north = lon_lat(earth_points(lon, lat).mean(axis=0))
    return float(east), float(north)


def continuous_longitude(lon: ArrayLike, centre_lon: float) -> np.ndarray:
    """Longitudes within 180° of the centre, so that a network may straddle the date line."""
    east = np.asarray(lon, dtype=float)
    return east - 360 * np.round((east - centre_lon) / 360)


def spread_km(points_km: np.ndarray) -> float:
    """Root-mean-square distance from the centre: the size of a network. At least 1 km."""
    return max(float(np.sqrt(points_km.var(axis=0).sum())), 1.0)


def distances_km(first_km: np.ndarray, second_km: np.ndarray) -> np.ndarray:
    """Straight-line distances in float64, shaped (first, second)."""
    squares = (np.subtract.outer(first_km[:, axis], second_km[:, axis]) ** 2 for axis in range(3))
    return np.sqrt(sum(squares))


def distance_blocks(
    points_km: np.ndarray, gauges_km: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """The distances in km for a slice of the points at a time, in float32: (gauge, point)."""
    for block, squared in _squared_distances(points_km, gauges_km):
        yield block, np.sqrt(squared.astype(np.float32))


def nearest_km(points_km: np.ndarray, gauges_km: np.ndarray, skipped: int = 0) -> np.ndarray:
    """The distance from each point to its nearest gauge; with `skipped=1`, to the second one."""
    if len(gauges_km) > _MOST_TO_TRY:
        from scipy.spatial import KDTree

        distances, _ = KDTree(gauges_km).query(points_km, k=[skipped + 1])
        return distances[:, 0]
    least = np.empty(len(points_km))
    for block, squared in _squared_distances(points_km, gauges_km):
        least[block] = np.sort(squared, axis=0)[skipped] if skipped else squared.min(axis=0)
    return np.sqrt(least)


def nearest_gauge(points_km: np.ndarray, gauges_km: np.ndarray) -> np.ndarray:
    """For each point, the position of its nearest gauge in `gauges_km`."""
    nearest = np.empty(len(points_km), int)
    for block, squared in _squared_distances(points_km, gauges_km):
        nearest[block] = squared.argmin(axis=0)
    return nearest


def over_ground_km(straight_km: ArrayLike) -> np.ndarray:
    """The great-circle distance between two `earth_points` that are so far apart in a line.

    >>> int(over_ground_km(2 * EARTH_RADIUS_KM))
    20015
    """
    half_angle = np.arcsin(np.minimum(np.divide(straight_km, 2 * EARTH_RADIUS_KM), 1))
    return 2 * EARTH_RADIUS_KM * half_angle


def _squared_distances(
    points_km: np.ndarray, gauges_km: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """|p − g|² = −2 p·g + |p|² + |g|², as one matrix product for each slice of the points.

    That is six times as fast as taking differences, which would slow a raster by a quarter.
    """
    # The addition keeps rounding from making a square negative. It is under a metre.
    gauge_squares = (gauges_km**2).sum(axis=1) + 2e-7
    point_squares = np.einsum("ij,ij->i", points_km, points_km)
    left = np.column_stack([-2 * gauges_km, np.ones(len(gauges_km)), gauge_squares])
    right = np.vstack([points_km.T, point_squares, np.ones(len(points_km))])
    size = max(_PAIRS_AT_A_TIME // len(gauges_km), 1)
    for start in range(0, len(points_km), size):
        block = slice(start, start + size)
        yield block, product(left, right[:, block])


def station_distances_km(stations: pd.DataFrame) -> pd.DataFrame:
    """A square table, indexed both ways by station id; NaN for a station without a position."""
    points = earth_points(stations.lon, stations.lat)
    return pd.DataFrame(distances_km(points, points), stations.station_id, stations.station_id)
