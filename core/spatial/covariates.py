"""Mean annual precipitation (MAP) and elevation at any place: the covariates of rainfall.

A place's own values come first, then those of the rasters, and last those kriged from the stations.
`Covariates.at` so turns `Places` into `Surroundings`, which also have each value's variance.
`Reach` then flags the places whose position or covariates the gauges do not cover.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..language.messages import listed, msg
from .kept_rasters import Box, KeptRaster
from .kriging import Drift, Kriging, fit_kriging
from .sphere import earth_points, nearest_km, over_ground_km
from .targets import Targets
from .variogram import Variogram

# Below this share of stations, interpolated elevations would be mostly guesswork.
_SHARE_WITH_ELEVATION = 0.8
# A mean of twenty wet and dry years is about this far, as a logarithm, from the true MAP.
_MAP_SAMPLING_SD = 0.04
# The prior of ln MAP's slopes on the raster's ln MAP and on elevation in km. It is expected to
# follow the raster one for one, and the raster has counted elevation already.
_RASTER_DRIFT_MEAN = np.array([1.0, 0.0])
_RASTER_DRIFT_SD = np.array([0.3, 0.2])
# The prior's standard deviation of the slope on elevation, when there is no raster.
_PER_KM_SD = 0.5
# The typical size of each part of the variogram of ln MAP, without a raster and with one.
_MAP_SD = 0.12
_MAP_BY_RASTER_SD = 0.08
# A station surprises when it is this many standard errors wetter than the others suggest.
_SURPRISE = 3.0
_MOST_SURPRISES = 3

# The flags of `Reach`, which are bits.
FAR = 1
UNLIKE = 2
_SHORTEST_REACH_KM = 25.0
# How far beyond the gauges' range a place may lie without being `UNLIKE` them.
_LOG_MAP_MARGIN = 0.1
_ELEVATION_MARGIN_KM = 0.2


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
        """From a table of stations or sites. A column that it lacks is unknown."""
        columns = table.reindex(columns=["lon", "lat", "map_mm", "elevation_m"])
        lon, lat, map_mm, elevation_m = columns.to_numpy(dtype=float).T
        return cls(lon, lat, map_mm, elevation_m)

    @classmethod
    def at(cls, lon: np.ndarray, lat: np.ndarray) -> Places:
        """Places of which only the position is known."""
        return cls(lon, lat, np.full(len(lon), np.nan), np.full(len(lon), np.nan))

    def part(self, chosen: slice | np.ndarray) -> Places:
        known = {name: array[chosen] for name, array in vars(self).items() if array is not None}
        return Places(**known)

    def in_parts(self, size: int) -> list[Places]:
        return [self.part(slice(start, start + size)) for start in range(0, len(self.lon), size)]


@dataclass(frozen=True)
class Surroundings:
    """Places with ln(MAP in mm) and elevation filled in, and the variance of each one's error.

    A value that was given has the variance 0. A covariate that the network lacks is NaN throughout.
    """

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
    """The rasters that a fitted study keeps, within the `box` around its stations."""

    box: Box | None = None
    map_raster: KeptRaster | None = None
    dem: KeptRaster | None = None

    def fill(self, places: Places) -> Places:
        """The places, with the rasters' values as they are where they have none of their own."""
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
    """The surfaces that fill in a place's covariates. One is None if the stations cannot give it.

    `log_map` is the stations' ln MAP, kriged with elevation as drift. `log_map_by_raster` has the
    raster's ln MAP as a drift too. So a raster counts as far as it agrees with the stations, and
    what it leaves unexplained becomes the variance.

    A model of format 1 takes rasters as they are, and leaves the error of an interpolated elevation
    out of MAP's.
    """

    log_map: Kriging | None
    elevation_km: Kriging | None
    rasters: KeptRasters = NO_RASTERS
    log_map_by_raster: Kriging | None = None
    is_format_1: bool = False

    def at(self, places: Places) -> Surroundings:
        """Elevation comes first, since it is a covariate of MAP."""
        targets, filled = Targets(earth_points(places.lon, places.lat)), self.rasters.fill(places)
        elevation_km, elevation_variance = self._elevation(filled, targets)
        drift = self._drift_of_map(elevation_km)
        log_map, variance = _completed(self.log_map, np.log(filled.map_mm), targets, drift)
        if self.log_map and self.elevation_km and not self.is_format_1:
            is_kriged, per_km = np.isnan(filled.map_mm), self.log_map.drift_coefficients[0]
            variance[is_kriged] += per_km**2 * elevation_variance[is_kriged]
        from_raster = np.isnan(places.map_mm) & np.isfinite(filled.map_mm)
        if self.log_map_by_raster and from_raster.any():
            columns = np.column_stack([log_map, drift])[from_raster]
            corrected = self.log_map_by_raster.predict_at(targets.part(from_raster), columns)
            log_map[from_raster], variance[from_raster] = corrected
        return Surroundings(
            places.lon, places.lat, targets, log_map, variance, elevation_km, elevation_variance
        )

    def alternatives(self, surroundings: Surroundings) -> list[tuple[float, Surroundings]]:
        """What the places' MAP may be, each with its chance. The first is the usual estimate.

        A normal error leaves out the odd mountain that is far wetter than its neighbours suggest.
        Such places are taken to be as common as they are among the n stations. So a station that is
        z standard errors too wet adds the alternative ln MAP + z · sd, with the chance 1 / n.
        """
        if not surroundings.log_map_variance.any():
            return [(1.0, surroundings)]
        scores, sd = self._map_surprises, np.sqrt(surroundings.log_map_variance)
        chance, wetter = 1 / len(scores), []
        for score in np.sort(scores[scores > _SURPRISE])[-_MOST_SURPRISES:]:
            log_map = surroundings.log_map + score * sd
            certain = replace(surroundings, log_map=log_map, log_map_variance=np.zeros_like(sd))
            wetter.append((chance, certain))
        return [(1 - chance * len(wetter), surroundings), *wetter]

    def with_rasters(self, rasters: KeptRasters, variogram: Variogram | None = None) -> Covariates:
        """With these rasters in place of its own. `variogram` is that of `log_map_by_raster`.

        A raster is left out if the stations have no values of their own to weigh it against.
        """
        by_raster = None
        if self.log_map and rasters.map_raster:
            by_raster = _fit_map_by_raster(self.log_map, rasters.map_raster, variogram)
        used = KeptRasters(
            rasters.box,
            rasters.map_raster if by_raster else None,
            rasters.dem if self.elevation_km else None,
        )
        return replace(self, rasters=used, log_map_by_raster=by_raster)

    def _elevation(self, places: Places, targets: Targets) -> tuple[np.ndarray, np.ndarray]:
        """In km, and its variance."""
        elevation_km, variance = _completed(self.elevation_km, places.elevation_m / 1000, targets)
        if self.elevation_km and not self.is_format_1:
            # Gauges stand in valleys and towns, so the ground is rougher than they show.
            variance[np.isnan(places.elevation_m)] += self.elevation_km.values.var() / 2
        return elevation_km, variance

    def _drift_of_map(self, elevation_km: np.ndarray) -> np.ndarray:
        """A column of elevation, limited to the stations' range; no column if they have none."""
        if not (self.log_map and self.elevation_km):
            return np.empty((len(elevation_km), 0))
        gauged = self.log_map.drift.columns
        return np.clip(elevation_km, gauged.min(), gauged.max())[:, None]

    @cached_property
    def _map_surprises(self) -> np.ndarray:
        """`Kriging.surprises` of ln MAP, judged by what is known of a place without a station."""
        if self.log_map_by_raster:
            return self.log_map_by_raster.surprises()
        surface = self.log_map
        if surface is None:
            return np.zeros(1)
        if self.elevation_km and not self.rasters.dem:
            # Such a place's elevation is unknown, so a station's must not explain its MAP.
            surface = fit_kriging(surface.lon, surface.lat, surface.values, typical_sd=_MAP_SD)
        return surface.surprises()


def fit_covariates(
    stations: pd.DataFrame, rasters: KeptRasters = NO_RASTERS, like: Covariates | None = None
) -> Covariates:
    """From stations that have a position. The variograms of `like` are used, if it is given."""
    like = like or Covariates(None, None)
    elevation = _fit_elevation(stations, _variogram_of(like.elevation_km))
    log_map = _fit_map(stations, elevation, _variogram_of(like.log_map))
    covariates = Covariates(log_map, elevation)
    return covariates.with_rasters(rasters, _variogram_of(like.log_map_by_raster))


def _variogram_of(surface: Kriging | None) -> Variogram | None:
    return surface.variogram if surface else None


def _fit_elevation(stations: pd.DataFrame, variogram: Variogram | None) -> Kriging | None:
    surveyed = stations[stations["elevation_m"].notna()]
    if len(surveyed) < _SHARE_WITH_ELEVATION * len(stations):
        return None
    if np.ptp(surveyed["elevation_m"]) == 0:
        return None
    elevation_km = surveyed["elevation_m"] / 1000
    return fit_kriging(surveyed["lon"], surveyed["lat"], elevation_km, variogram=variogram)


def _fit_map(
    stations: pd.DataFrame, elevation: Kriging | None, variogram: Variogram | None
) -> Kriging | None:
    gauged = stations[stations["map_mm"].notna()]
    if gauged.empty:
        return None
    drift = None
    if elevation:
        elevation_km = Covariates(None, elevation).at(Places.of(gauged)).elevation_km
        drift = Drift(elevation_km[:, None], np.array([0.0]), np.array([_PER_KM_SD]))
    lon, lat, log_map = gauged["lon"], gauged["lat"], np.log(gauged["map_mm"])
    return fit_kriging(lon, lat, log_map, drift=drift, typical_sd=_MAP_SD, variogram=variogram)


def _fit_map_by_raster(
    log_map: Kriging, raster: KeptRaster, variogram: Variogram | None
) -> Kriging | None:
    """The stations of `log_map` that lie on the raster, with its ln MAP as their first drift."""
    sampled = np.log(raster.at(log_map.lon, log_map.lat))
    on_raster = np.isfinite(sampled)
    if not on_raster.any():
        return None
    columns = np.column_stack([sampled, log_map.drift.columns])[on_raster]
    count = columns.shape[1]
    return fit_kriging(
        log_map.lon[on_raster],
        log_map.lat[on_raster],
        log_map.values[on_raster],
        noise_variance=_MAP_SAMPLING_SD**2,
        drift=Drift(columns, _RASTER_DRIFT_MEAN[:count], _RASTER_DRIFT_SD[:count]),
        typical_sd=_MAP_BY_RASTER_SD,
        variogram=variogram,
    )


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
    """The given values with the missing ones kriged, and the variance of each.

    Without a surface the network lacks this covariate, so even the given values become NaN.
    """
    values, variance = given.copy(), np.zeros_like(given)
    missing = np.isnan(given)
    if surface is None:
        values[:] = np.nan
    elif missing.any():
        columns = None if covariates is None else covariates[missing]
        values[missing], variance[missing] = surface.predict_at(targets.part(missing), columns)
    return values, variance


class Reach:
    """Flags the places at which depths are extrapolated.

    A place is `FAR` when its nearest gauge is beyond `distance_km`. That is twice the distance
    within which nine gauges in ten have a neighbour, and at least 25 km. It is `UNLIKE` the gauges
    when its MAP or elevation is outside their range by over about 10 % or 200 m.
    """

    def __init__(self, gauges: Surroundings) -> None:
        self._gauges = gauges
        self._points_km = gauges.points_km
        self.distance_km = reach_km(gauges.points_km)

    def flags(self, surroundings: Surroundings) -> np.ndarray:
        """The sum of `FAR` and `UNLIKE`, as they apply to each place."""
        gauges = self._gauges
        is_far = nearest_km(surroundings.points_km, self._points_km) > self.distance_km
        is_unlike = _beyond(surroundings.log_map, gauges.log_map, _LOG_MAP_MARGIN)
        is_unlike |= _beyond(surroundings.elevation_km, gauges.elevation_km, _ELEVATION_MARGIN_KM)
        return np.where(is_far, FAR, 0) + np.where(is_unlike, UNLIKE, 0)

    def nearest_km(self, places: Places) -> np.ndarray:
        """From each place to the nearest of these gauges, over the ground."""
        return over_ground_km(nearest_km(earth_points(places.lon, places.lat), self._points_km))

    def meanings(self) -> dict[int, str]:
        """Each flag in words, with this network's own limits."""
        map_mm, height_m = np.exp(self._gauges.log_map), 1000 * self._gauges.elevation_km
        ranges = []
        if np.isfinite(map_mm).all():
            least, most = map_mm.min(), map_mm.max()
            ranges.append(msg("MAP ({least:.0f} to {most:.0f} mm)", least=least, most=most))
        if np.isfinite(height_m).all():
            least, most = height_m.min(), height_m.max()
            ranges.append(msg("elevation ({least:.0f} to {most:.0f} m)", least=least, most=most))
        return {
            FAR: msg(
                "more than {distance_km:.0f} km from the nearest gauge",
                distance_km=self.distance_km,
            ),
            UNLIKE: msg("well outside the gauges' range of {names}", names=listed(ranges, " or ")),
        }


def reach_km(gauges_km: np.ndarray) -> float:
    """The distance of `Reach`, for gauges at these `earth_points`."""
    points_km = np.unique(gauges_km, axis=0)
    if len(points_km) == 1:
        return _SHORTEST_REACH_KM
    spacing_km = nearest_km(points_km, points_km, skipped=1)
    return max(2 * float(np.quantile(spacing_km, 0.9)), _SHORTEST_REACH_KM)


def _beyond(values: np.ndarray, known: np.ndarray, margin: float) -> np.ndarray:
    return (values < known.min() - margin) | (values > known.max() + margin)
