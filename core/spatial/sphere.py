"""Positions on the globe. Distances never depend on a layer's coordinate system."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0088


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
