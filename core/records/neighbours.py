"""Each gauge's nearest neighbours, and what they predict at it when it is left out."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import scipy

from ..spatial.sphere import earth_points

# The covariances that are tried: the range in spacings of the gauges, and the nugget's share.
_RANGES, _NUGGETS = (2.0, 10.0), (0.05, 0.3, 0.7)
_PREDICTORS = 10
_JUDGES_OF_COVARIANCE = 300
# The mean is unknown, which a constant this many times the sill stands for.
_UNKNOWN_MEAN = 100.0
# Four in five normal errors are within so many standard deviations.
_FOUR_IN_FIVE_SDS = 1.282


def gauge_places(ids: pd.Index, stations: pd.DataFrame | None) -> pd.DataFrame:
    """By id: lon, lat, elevation_m and map_mm, with NaN for whatever is unknown."""
    columns = ["lon", "lat", "elevation_m", "map_mm"]
    if stations is None:
        return pd.DataFrame(np.nan, ids, columns)
    known = stations.drop_duplicates("station_id").set_index("station_id")
    places = known.reindex(index=ids, columns=columns).astype(float)
    return places.assign(map_mm=places["map_mm"].where(places["map_mm"] > 0))


def points_of(places: pd.DataFrame) -> np.ndarray:
    """In km; NaN without a position."""
    return earth_points(places["lon"], places["lat"])


def nearest_others(points: np.ndarray, count: int, among: np.ndarray | None = None) -> np.ndarray:
    """For each point, the rows of the nearest other ones `among` those chosen, nearest first.

    Where there are too few, or the point has no position, the rest is -1.

    >>> nearest_others(np.array([[0.0, 0], [1, 0], [3, 0], [np.nan, 0]]), 3).tolist()
    [[1, 2, -1], [0, 2, -1], [1, 0, -1], [-1, -1, -1]]
    """
    is_placed = np.isfinite(points).all(axis=1)
    placed = np.flatnonzero(is_placed)
    chosen = placed if among is None else np.flatnonzero(is_placed & among)
    nearest = np.full((len(points), count), -1)
    if len(chosen):
        found = scipy.spatial.KDTree(points[chosen]).query(points[placed], count + 1)[1]
        rows = np.append(chosen, -1)[found]
        itself_last = np.argsort(rows == placed[:, None], axis=1, kind="stable")
        nearest[placed] = np.take_along_axis(rows, itself_last, axis=1)[:, :count]
    return nearest


def at_rows(values: np.ndarray, rows: np.ndarray, absent: float = np.nan) -> np.ndarray:
    """The values at rows from `nearest_others`."""
    return np.append(values, absent)[rows]


@dataclass(frozen=True)
class Prediction:
    """What the other gauges give at each gauge, and the standard deviation of its error."""

    expected: np.ndarray
    sd: np.ndarray


def left_out(
    points: np.ndarray, values: np.ndarray, trusted: np.ndarray, least_sd: float
) -> Prediction:
    """Predict each gauge from the ten nearest other `trusted` ones, by ordinary kriging.

    Of a few exponential covariances, the one with the least mean absolute error is taken. The
    kriging variance is scaled to the errors of four gauges in five, which the worst cannot move.
    A gauge without a position, or with under three neighbours, is given the network's median.
    """
    trusted = trusted & np.isfinite(values)
    if trusted.sum() < 2:
        return Prediction(np.full(len(values), np.nan), np.full(len(values), np.nan))
    middle = np.median(values[trusted])
    expected = np.full(len(values), middle)
    sd = np.full(len(values), _robust_sd(values[trusted] - middle))
    nearest = nearest_others(points, _PREDICTORS, trusted)
    rows = np.flatnonzero(nearest[:, 2] >= 0)
    if (judges := trusted[rows]).any():
        nearest = nearest[rows][:, (nearest[rows] >= 0).all(axis=0)]
        group = points[np.column_stack([rows, nearest])]
        km = np.linalg.norm(group[:, :, None] - group[:, None], axis=-1)
        spacings = km / max(np.median(km[:, 0, 1:4]), 1.0)
        around, own = values[nearest] - middle, values[rows] - middle
        sample = np.flatnonzero(judges)[:: 1 + judges.sum() // _JUDGES_OF_COVARIANCE]

        def error(covariance: tuple[float, float]) -> float:
            kriged = _kriged(spacings[sample], around[sample], *covariance)[0]
            return float(np.abs(kriged - own[sample]).mean())

        kriged, shape = _kriged(spacings, around, *min(product(_RANGES, _NUGGETS), key=error))
        expected[rows] = middle + kriged
        sd[rows] = shape * _robust_sd(((own - kriged) / shape)[judges])
    # A few gauges tell their own scatter badly.
    return Prediction(expected, np.maximum(sd, least_sd) * np.sqrt(1 + 5 / trusted.sum()))


def _kriged(
    distances: np.ndarray, around: np.ndarray, reach: float, nugget: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first point of each group from the others, and its error for a sill of 1."""
    covariance = _UNKNOWN_MEAN + (1 - nugget) * np.exp(-distances / reach)
    covariance += nugget * np.eye(distances.shape[1])
    weights = np.linalg.solve(covariance[:, 1:, 1:], covariance[:, 1:, :1])[..., 0]
    variance = covariance[:, 0, 0] - (weights * covariance[:, 0, 1:]).sum(axis=1)
    return (weights * around).sum(axis=1), np.sqrt(variance)


def _robust_sd(errors: np.ndarray) -> float:
    return float(np.quantile(np.abs(errors), 0.8)) / _FOUR_IN_FIVE_SDS
