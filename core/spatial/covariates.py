"""MAP and elevation at any place: as given where they are known, else kriged from the stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .kriging import Drift, Kriging, fit_kriging
from .sphere import earth_points
from .targets import Targets

# Below this share of stations, interpolated elevations would be mostly guesswork.
_SHARE_WITH_ELEVATION = 0.8


@dataclass(frozen=True)
class Places:
    """Where depths are wanted. NaN is unknown. `index_mm` replaces the model's own index depth."""

    lon: np.ndarray
    lat: np.ndarray
    map_mm: np.ndarray
    elevation_m: np.ndarray
    index_mm: np.ndarray | None = None
    index_error_mm: np.ndarray | None = None

    @classmethod
    def of(cls, table: pd.DataFrame) -> Places:
        columns = table.reindex(columns=["lon", "lat", "map_mm", "elevation_m"])
        return cls(*columns.to_numpy(dtype=float).T)

    @classmethod
    def at(cls, lon: np.ndarray, lat: np.ndarray) -> Places:
        return cls(lon, lat, *np.full((2, len(lon)), np.nan))

    def part(self, chosen: slice | np.ndarray) -> Places:
        known = {name: array[chosen] for name, array in vars(self).items() if array is not None}
        return Places(**known)


@dataclass(frozen=True)
class Setting:
    """Places with their covariates filled in. One that the network lacks is NaN throughout."""

    lon: np.ndarray
    lat: np.ndarray
    targets: Targets
    log_map: np.ndarray
    log_map_variance: np.ndarray
    elevation_km: np.ndarray
    elevation_variance: np.ndarray

    @property
    def points_km(self) -> np.ndarray:
        return self.targets.points_km

    def part(self, chosen: np.ndarray) -> Setting:
        arrays = {name: values[chosen] for name, values in vars(self).items() if name != "targets"}
        return Setting(targets=Targets(self.points_km[chosen]), **arrays)


@dataclass(frozen=True)
class Covariates:
    log_map: Kriging | None
    elevation_km: Kriging | None

    def at(self, places: Places) -> Setting:
        points = Targets(earth_points(places.lon, places.lat))
        elevation = _completed(self.elevation_km, places.elevation_m / 1000, points)
        heights = None
        if self.log_map and self.elevation_km:
            known = self.log_map.drift.columns
            heights = np.clip(elevation[0], known.min(), known.max())[:, None]
        log_map = _completed(self.log_map, np.log(places.map_mm), points, heights)
        return Setting(places.lon, places.lat, points, *log_map, *elevation)


def fit_covariates(stations: pd.DataFrame) -> Covariates:
    """From stations that have a position."""
    surveyed = stations[stations["elevation_m"].notna()]
    elevation = None
    if len(surveyed) >= _SHARE_WITH_ELEVATION * len(stations) and np.ptp(surveyed["elevation_m"]):
        elevation = fit_kriging(surveyed["lon"], surveyed["lat"], surveyed["elevation_m"] / 1000)
    gauged = stations[stations["map_mm"].notna()]
    if gauged.empty:
        return Covariates(None, elevation)
    drift = None
    if elevation:
        heights = Covariates(None, elevation).at(Places.of(gauged)).elevation_km
        drift = Drift(heights[:, None], np.array([0.0]), np.array([0.5]))
    log_map = np.log(gauged["map_mm"])
    surface = fit_kriging(gauged["lon"], gauged["lat"], log_map, drift=drift, typical_sd=0.12)
    return Covariates(surface, elevation)


def _completed(
    surface: Kriging | None,
    given: np.ndarray,
    targets: Targets,
    covariates: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    values, variance = given.copy(), np.zeros_like(given)
    missing = np.isnan(given)
    if surface is None:
        values[:] = np.nan
    elif missing.any():
        columns = None if covariates is None else covariates[missing]
        values[missing], variance[missing] = surface.predict_at(targets.part(missing), columns)
    return values, variance
