"""Distances between stations."""

from __future__ import annotations

import pandas as pd
from scipy.spatial.distance import cdist

from .sphere import earth_points


def station_distances_km(stations: pd.DataFrame) -> pd.DataFrame:
    """By station id, both ways; NaN for a station without a position."""
    points = earth_points(stations.lon, stations.lat)
    return pd.DataFrame(cdist(points, points), stations.station_id, stations.station_id)
