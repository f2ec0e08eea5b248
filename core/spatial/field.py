"""A rainfall statistic between the gauges: kriged with a drift, or weighted by inverse distance.

The drift has five covariates: ln MAP, elevation in km, and the three coordinates of
`earth_points`, which together allow a plane across the network.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from .covariates import Places, Surroundings
from .kriging import Drift, Kriging, fit_kriging, predict_means
from .sphere import spread_km
from .variogram import Variogram

# Beyond the gauges' range, a covariate goes on acting for this share of that range.
_EXTRAPOLATION = 0.25
# But for at least this far: in ln MAP, whose effect is well known beforehand, in km of elevation,
# and in km along each of the three axes.
_LEAST_EXTRAPOLATION = (2.0, 0.3, 50, 50, 50)
# The plane across a smaller network may be no steeper than that across one of this size.
_SMALLEST_SPREAD_KM = 100.0

_PAIRS_AT_A_TIME = 500_000
# Gauges within a metre of a place share its value equally.
_NEAREST_KM = 1e-3


@dataclass(frozen=True)
class Prior:
    """What is expected before the gauges are seen, in the unit of the statistic.

    Each `_sd` is a standard deviation: of each part of the variogram, of the effect of ln MAP about
    `per_log_map`, of that of a km of elevation, and of the plane's rise over `sphere.spread_km`.
    """

    typical_sd: float
    per_log_map: float = 0.0
    per_log_map_sd: float = 0.0
    per_km_of_height_sd: float = 0.0
    across_network_sd: float = 0.0


# Of ln(10-year 60-minute depth). Short bursts follow MAP only loosely.
INDEX_PRIOR = Prior(
    typical_sd=0.06,
    per_log_map=0.15,
    per_log_map_sd=0.12,
    per_km_of_height_sd=0.2,
    across_network_sd=0.15,
)


def fit_field(
    gauges: Surroundings,
    values: np.ndarray,
    noise: np.ndarray,
    prior: Prior,
    variogram: Variogram | None = None,
) -> Kriging:
    """Krige `values`, whose sampling variance is `noise`. A `variogram` is used as it is.

    Where a gauge's MAP or elevation is itself interpolated, that error adds to its noise.
    """
    slope_sd = prior.across_network_sd / max(spread_km(gauges.points_km), _SMALLEST_SPREAD_KM)
    mean = np.array([prior.per_log_map, 0, 0, 0, 0])
    sd = np.array([prior.per_log_map_sd, prior.per_km_of_height_sd, slope_sd, slope_sd, slope_sd])
    drift = Drift(_columns(gauges), mean, np.maximum(sd, 1e-9))
    noise = noise + _covariate_variance(gauges, mean**2 + sd**2)
    return fit_kriging(
        gauges.lon, gauges.lat, values, noise, drift, prior.typical_sd, variogram=variogram
    )


def field_at(field: Kriging, surroundings: Surroundings) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance at each place.

        variance = kriging's + Σ slope² · variance of the covariate + (Σ slope · cut-off)²

    The sums are over ln MAP and elevation. The cut-off is what `held_within` takes from each.
    """
    columns, slopes = _columns(surroundings), field.drift_coefficients
    limited = held_within(field.drift.columns, columns)
    mean, variance = field.predict_at(surroundings.targets, limited)
    ignored_effect = (columns[:, :2] - limited[:, :2]) @ slopes[:2]
    return mean, variance + _covariate_variance(surroundings, slopes**2) + ignored_effect**2


def field_means(fields: Sequence[Kriging], surroundings: Surroundings) -> np.ndarray:
    """The means of `field_at`, shaped (field, place), and far quicker than calling it for each."""
    columns = _columns(surroundings)
    limited = [held_within(field.drift.columns, columns) for field in fields]
    return predict_means(fields, surroundings.targets, limited)


def gauges_of(field: Kriging) -> Places:
    """The gauges to which `fit_field` fitted it, with their MAP and elevation."""
    log_map, elevation_km = field.drift.columns[:, 0], field.drift.columns[:, 1]
    return Places(field.lon, field.lat, np.exp(log_map), 1000 * elevation_km)


def held_within(gauged: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Limit covariates to near the gauges' range, so that their effect is not extrapolated far.

    `gauged` is (gauge, covariate) and `columns` (place, covariate). The covariates are ln MAP and
    elevation in km, and may go on with the three coordinates.
    """
    low, high = gauged.min(axis=0), gauged.max(axis=0)
    margin = np.maximum(_EXTRAPOLATION * (high - low), _LEAST_EXTRAPOLATION[: len(low)])
    return np.clip(np.asfortranarray(columns), low - margin, high + margin)


def _columns(surroundings: Surroundings) -> np.ndarray:
    """The five covariates, shaped (place, covariate). One that the network lacks is 0."""
    rows = [surroundings.log_map, surroundings.elevation_km, surroundings.points_km.T]
    return np.nan_to_num(np.vstack(rows).T)


def _covariate_variance(surroundings: Surroundings, squared_slopes: np.ndarray) -> np.ndarray:
    """The variance that the errors of ln MAP and elevation pass on to the statistic."""
    per_map, per_height = squared_slopes[:2]
    return per_map * surroundings.log_map_variance + per_height * surroundings.elevation_variance


def inverse_distance(
    gauges_km: np.ndarray,
    values: np.ndarray,
    points_km: np.ndarray | None = None,
    power: float = 2.0,
) -> np.ndarray:
    """Σ weight · value / Σ weight at each point, where weight = 1 / distance^power.

    Without `points_km`, it gives the estimate at each gauge from all the others.
    """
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
