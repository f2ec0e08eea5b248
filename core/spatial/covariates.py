"""MAP and elevation at any place, and whether that place is within reach of the gauges.

They are as given, else from the rasters, else interpolated from the stations.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..language.messages import listed, msg
from .kept_rasters import Box, KeptRaster
from .kriging import Drift, Kriging, fit_kriging
from .sphere import earth_points, nearest_km
from .targets import Targets
from .variogram import Variogram

# Below this share of stations, interpolated elevations would be mostly guesswork.
_SHARE_WITH_ELEVATION = 0.8
# A mean of twenty wet and dry years is about this far, as a logarithm, from the true MAP.
_MAP_SAMPLING_SD = 0.04
# ln MAP is expected to follow the raster's one for one. The raster has counted elevation already.
_RASTER_DRIFT_MEAN, _RASTER_DRIFT_SD = np.array([1.0, 0.0]), np.array([0.3, 0.2])
_MAP_SD = 0.12
# In standard errors.
_SURPRISE, _MOST_SURPRISES = 3.0, 3

FAR, UNLIKE = 1, 2
_SHORTEST_REACH_KM = 25.0
# How far beyond the gauges' range MAP (as a logarithm) and elevation (km) may go unremarked.
_MAP_MARGIN, _ELEVATION_MARGIN = 0.1, 0.2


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

    def in_parts(self, size: int) -> list[Places]:
        return [self.part(slice(start, start + size)) for start in range(0, len(self.lon), size)]


@dataclass(frozen=True)
class Surroundings:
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

    def part(self, chosen: np.ndarray) -> Surroundings:
        arrays = {name: values[chosen] for name, values in vars(self).items() if name != "targets"}
        return Surroundings(targets=Targets(self.points_km[chosen]), **arrays)


@dataclass(frozen=True)
class KeptRasters:
    """`box` is the area around the stations within which rasters are kept."""

    box: Box | None = None
    map_raster: KeptRaster | None = None
    dem: KeptRaster | None = None

    def fill(self, places: Places) -> Places:
        """With the rasters' own values where the places have none."""
        return replace(
            places,
            map_mm=_filled(places.map_mm, self.map_raster, places),
            elevation_m=_filled(places.elevation_m, self.dem, places),
        )

    def equals(self, other: KeptRasters) -> bool:
        pairs = (self.map_raster, other.map_raster), (self.dem, other.dem)
        return all(own.equals(theirs) if own else theirs is None for own, theirs in pairs)


NO_RASTERS = KeptRasters()


@dataclass(frozen=True)
class Covariates:
    """`log_map_by_raster` is the stations' ln MAP, kriged with the raster's as drift.

    A raster is evidence, not the truth: it counts as far as it agrees with the stations, and what
    they leave unexplained becomes the variance. A model of format 1 takes rasters at face value,
    and leaves the error of an interpolated elevation out of MAP's.
    """

    log_map: Kriging | None
    elevation_km: Kriging | None
    rasters: KeptRasters = NO_RASTERS
    log_map_by_raster: Kriging | None = None
    is_format_1: bool = False

    def at(self, places: Places) -> Surroundings:
        points, filled = Targets(earth_points(places.lon, places.lat)), self.rasters.fill(places)
        elevation = _completed(self.elevation_km, filled.elevation_m / 1000, points)
        if self.elevation_km and not self.is_format_1:
            # Gauges stand in valleys and towns, so the ground is rougher than they show.
            elevation[1][np.isnan(filled.elevation_m)] += self.elevation_km.values.var() / 2
        heights = np.empty((len(places.lon), 0))
        if self.log_map and self.elevation_km:
            known = self.log_map.drift.columns
            heights = np.clip(elevation[0], known.min(), known.max())[:, None]
        log_map, variance = _completed(self.log_map, np.log(filled.map_mm), points, heights)
        if self.log_map and self.elevation_km and not self.is_format_1:
            per_km = self.log_map.drift_coefficients[0]
            variance += np.isnan(filled.map_mm) * per_km**2 * elevation[1]
        sampled = np.isnan(places.map_mm) & np.isfinite(filled.map_mm)
        if self.log_map_by_raster and sampled.any():
            columns = np.column_stack([log_map, heights])[sampled]
            weighed = self.log_map_by_raster.predict_at(points.part(sampled), columns)
            log_map[sampled], variance[sampled] = weighed
        return Surroundings(places.lon, places.lat, points, log_map, variance, *elevation)

    def alternatives(self, surroundings: Surroundings) -> list[tuple[float, Surroundings]]:
        """What the places' MAP may be, each with its chance.

        A normal error leaves out the odd mountain that is far wetter than its neighbours suggest.
        Such places are taken to be as common, and as surprising, as they are among the stations.
        """
        if not surroundings.log_map_variance.any():
            return [(1.0, surroundings)]
        scores, sd = self._map_surprises, np.sqrt(surroundings.log_map_variance)
        wettest = np.sort(scores[scores > _SURPRISE])[-_MOST_SURPRISES:]
        others = [
            replace(
                surroundings, log_map=surroundings.log_map + score * sd, log_map_variance=0 * sd
            )
            for score in wettest
        ]
        chance = 1 / len(scores)
        return [(1 - chance * len(others), surroundings), *((chance, other) for other in others)]

    @cached_property
    def _map_surprises(self) -> np.ndarray:
        surface = self.log_map_by_raster or self.log_map
        if surface and surface is self.log_map and self.elevation_km and not self.rasters.dem:
            surface = fit_kriging(surface.lon, surface.lat, surface.values, typical_sd=_MAP_SD)
        return surface.surprises() if surface else np.zeros(1)

    def with_rasters(self, rasters: KeptRasters, variogram: Variogram | None = None) -> Covariates:
        """A raster that is of no use, as no station has a value under it, is left out."""
        gauges, weighed = self.log_map, None
        if gauges and rasters.map_raster:
            sampled = np.log(rasters.map_raster.at(gauges.lon, gauges.lat))
            if (both := np.isfinite(sampled)).any():
                columns = np.column_stack([sampled, gauges.drift.columns])[both]
                used = slice(columns.shape[1])
                drift = Drift(columns, _RASTER_DRIFT_MEAN[used], _RASTER_DRIFT_SD[used])
                known = gauges.lon[both], gauges.lat[both], gauges.values[both]
                weighed = fit_kriging(
                    *known, _MAP_SAMPLING_SD**2, drift, typical_sd=0.08, variogram=variogram
                )
        map_raster = rasters.map_raster if weighed else None
        used_rasters = KeptRasters(
            rasters.box, map_raster, rasters.dem if self.elevation_km else None
        )
        return replace(self, rasters=used_rasters, log_map_by_raster=weighed)


def fit_covariates(
    stations: pd.DataFrame, rasters: KeptRasters = NO_RASTERS, like: Covariates | None = None
) -> Covariates:
    """From stations that have a position. With `like`, the variograms are its own."""
    surfaces = (like.elevation_km, like.log_map, like.log_map_by_raster) if like else [None] * 3
    of_elevation, of_map, of_raster = (each.variogram if each else None for each in surfaces)
    surveyed = stations[stations["elevation_m"].notna()]
    elevation = None
    if len(surveyed) >= _SHARE_WITH_ELEVATION * len(stations) and np.ptp(surveyed["elevation_m"]):
        heights_km = surveyed["elevation_m"] / 1000
        elevation = fit_kriging(
            surveyed["lon"], surveyed["lat"], heights_km, variogram=of_elevation
        )
    gauged = stations[stations["map_mm"].notna()]
    if gauged.empty:
        return Covariates(None, elevation).with_rasters(rasters)
    drift = None
    if elevation:
        heights = Covariates(None, elevation).at(Places.of(gauged)).elevation_km
        drift = Drift(heights[:, None], np.array([0.0]), np.array([0.5]))
    log_map = np.log(gauged["map_mm"])
    surface = fit_kriging(
        gauged["lon"], gauged["lat"], log_map, drift=drift, typical_sd=_MAP_SD, variogram=of_map
    )
    return Covariates(surface, elevation).with_rasters(rasters, of_raster)


def _filled(given: np.ndarray, raster: KeptRaster | None, places: Places) -> np.ndarray:
    if raster is None or not np.isnan(given).any():
        return given
    return np.where(np.isnan(given), raster.at(places.lon, places.lat), given)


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


class Reach:
    """A place is far when its nearest gauge is over twice as distant as is usual between gauges."""

    def __init__(self, gauges: Surroundings) -> None:
        self._points = distinct = np.unique(gauges.points_km, axis=0)
        spacing = nearest_km(distinct, distinct, skipped=1) if len(distinct) > 1 else np.zeros(1)
        self.distance_km = max(2 * float(np.quantile(spacing, 0.9)), _SHORTEST_REACH_KM)
        self._gauges = gauges

    def flags(self, surroundings: Surroundings) -> np.ndarray:
        """The sum of `FAR` and `UNLIKE`, as they apply to each place."""
        far = nearest_km(surroundings.points_km, self._points) > self.distance_km
        unlike = _beyond(surroundings.log_map, self._gauges.log_map, _MAP_MARGIN)
        unlike |= _beyond(surroundings.elevation_km, self._gauges.elevation_km, _ELEVATION_MARGIN)
        return FAR * far + UNLIKE * unlike

    def meanings(self) -> dict[int, str]:
        map_mm, height_m = np.exp(self._gauges.log_map), 1000 * self._gauges.elevation_km
        ranges = [
            text
            for text, values in (
                (
                    msg(
                        "MAP ({least:.0f} to {most:.0f} mm)", least=map_mm.min(), most=map_mm.max()
                    ),
                    map_mm,
                ),
                (
                    msg(
                        "elevation ({least:.0f} to {most:.0f} m)",
                        least=height_m.min(),
                        most=height_m.max(),
                    ),
                    height_m,
                ),
            )
            if np.isfinite(values).all()
        ]
        return {
            FAR: msg(
                "more than {distance_km:.0f} km from the nearest gauge",
                distance_km=self.distance_km,
            ),
            UNLIKE: msg("well outside the gauges' range of {names}", names=listed(ranges, " or ")),
        }


def _beyond(values: np.ndarray, known: np.ndarray, margin: float) -> np.ndarray:
    return (values < known.min() - margin) | (values > known.max() + margin)
