"""A rainfall statistic between the gauges: kriged with a drift, or weighted by inverse distance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from .covariates import Places, Surroundings
from .kriging import Drift, Kriging, fit_kriging, predict_means
from .sphere import spread_km
from .variogram import Variogram

# Past the gauges' range, a covariate acts for this share of that range, and is then held.
_EXTRAPOLATION = 0.25
# In ln MAP, whose effect is well known beforehand, in km of height, and in km along three axes.
_LEAST_EXTRAPOLATION = (2.0, 0.3, 50, 50, 50)

_PAIRS_AT_A_TIME = 500_000
# Gauges within a metre of a place share its value equally.
_NEAREST_KM = 1e-3


@dataclass(frozen=True)
class Prior:
    """What is expected before the gauges are seen; each `_sd` is a standard deviation."""

    typical_sd: float
    per_log_map: float = 0.0
    per_log_map_sd: float = 0.0
    per_km_of_height_sd: float = 0.0
    across_network_sd: float = 0.0


# Of ln(10-year 60-minute depth). Short bursts follow MAP only loosely.
INDEX_PRIOR = Prior(0.06, 0.15, 0.12, 0.2, 0.15)


def fit_field(
    gauges: Surroundings,
    values: np.ndarray,
    noise: np.ndarray,
    prior: Prior,
    variogram: Variogram | None = None,
) -> Kriging:
    slope_sd = prior.across_network_sd / max(spread_km(gauges.points_km), 100.0)
    mean = np.array([prior.per_log_map, 0, 0, 0, 0])
    sd = np.array([prior.per_log_map_sd, prior.per_km_of_height_sd, *[slope_sd] * 3])
    drift = Drift(_columns(gauges), mean, np.maximum(sd, 1e-9))
    noise = noise + _covariate_variance(gauges, mean**2 + sd**2)
    return fit_kriging(
        gauges.lon, gauges.lat, values, noise, drift, prior.typical_sd, variogram=variogram
    )


def field_at(field: Kriging, surroundings: Surroundings) -> tuple[np.ndarray, np.ndarray]:
    """Mean and variance. The variance grows where MAP or elevation is interpolated or held."""
    columns, slopes = _columns(surroundings), field.drift_coefficients
    held = held_within(field.drift.columns, columns)
    mean, variance = field.predict_at(surroundings.targets, held)
    withheld = (columns[:, :2] - held[:, :2]) @ slopes[:2]
    return mean, variance + _covariate_variance(surroundings, slopes**2) + withheld**2


def field_means(fields: Sequence[Kriging], surroundings: Surroundings) -> np.ndarray:
    """One row a field; far quicker than `field_at` on each."""
    columns = _columns(surroundings)
    return predict_means(
        fields,
        surroundings.targets,
        [held_within(field.drift.columns, columns) for field in fields],
    )


def gauges_of(field: Kriging) -> Places:
    log_map, elevation_km = field.drift.columns.T[:2]
    return Places(field.lon, field.lat, np.exp(log_map), 1000 * elevation_km)


def _columns(surroundings: Surroundings) -> np.ndarray:
    return np.nan_to_num(
        np.vstack([surroundings.log_map, surroundings.elevation_km, surroundings.points_km.T]).T
    )


def held_within(gauged: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Covariates, ln MAP and elevation first, held not far outside the gauges' range."""
    low, high = gauged.min(axis=0), gauged.max(axis=0)
    margin = np.maximum(_EXTRAPOLATION * (high - low), _LEAST_EXTRAPOLATION[: len(low)])
    held = columns.copy(order="F")
    for column, limits in zip(held.T, zip(low - margin, high + margin)):
        np.clip(column, *limits, out=column)
    return held


def _covariate_variance(surroundings: Surroundings, squared_slopes: np.ndarray) -> np.ndarray:
    per_map, per_height = squared_slopes[:2]
    return per_map * surroundings.log_map_variance + per_height * surroundings.elevation_variance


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
        squared = scipy.spatial.distance.cdist(
            targets[start : start + size], gauges_km, "sqeuclidean"
        )
        weight = np.maximum(squared, _NEAREST_KM**2) ** (-power / 2)
        if points_km is None:
            np.fill_diagonal(weight[:, start:], 0)
        parts.append(weight @ values / weight.sum(axis=1))
    return np.concatenate(parts)
