"""The user's rasters of MAP, elevation and index depth: sampled, checked, and kept in a study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import InputError
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..tables.cautions import ELEVATION_UNIT, INDEX_UNIT, MAP_UNIT, Caution
from .covariates import NO_RASTERS, Covariates, KeptRasters, Places
from .gis import Gis, Raster
from .kept_rasters import KeptRaster, keep_raster
from .kriging import Kriging
from .rasters import sample_raster

WETTEST_MM = 15_000
# A value must lie strictly between these limits. Rasters often hold 0, -9999 or 32767 without
# declaring it as no data.
_MAP_MM = (0, WETTEST_MM)
_ELEVATION_M = (-500, 9000)
_INDEX_MM = (0, 1000)
_INDEX_ERROR_MM = (-1, 1000)

# Limits of the median ratio of a raster to the stations' own values.
_USABLE_RATIO = (0.5, 2)
_UNREMARKED_RATIO = (0.85, 1.18)
# Elevations are compared from this far below the sea, so that their ratio is steady on a coast.
_ELEVATION_OFFSET_M = 500


@dataclass(frozen=True)
class Terrain:
    """MAP in mm, elevation in m, and the index depth with its standard error in mm.

    `saved` has an earlier study's copies of the first two, which serve where none is given.
    """

    gis: Gis | None = None
    map_raster: Raster | None = None
    dem: Raster | None = None
    index: Raster | None = None
    index_error: Raster | None = None
    saved: KeptRasters = NO_RASTERS

    def fill(self, places: Places, sample: Callable[[Raster], np.ndarray] | None = None) -> Places:
        """Take from the rasters what the places lack.

        `sample` gives a raster's values at the places, for a caller that knows a quicker way.
        """

        def filled(
            given: np.ndarray | None, raster: Raster | None, limits: tuple[float, float]
        ) -> np.ndarray:
            known = np.full(len(places.lon), np.nan) if given is None else given
            if raster is None or self.gis is None:
                return known
            if sample:
                found = sample(raster)
            else:
                found = sample_raster(self.gis, raster, places.lon, places.lat)
            return np.where(np.isnan(known), _nan_outside(limits, found), known)

        index_mm, index_error_mm = places.index_mm, None
        if self.index:
            index_mm = filled(places.index_mm, self.index, _INDEX_MM)
        if self.index_error:
            index_error_mm = filled(None, self.index_error, _INDEX_ERROR_MM)
        return replace(
            places,
            map_mm=filled(places.map_mm, self.map_raster, _MAP_MM),
            elevation_m=filled(places.elevation_m, self.dem, _ELEVATION_M),
            index_mm=index_mm,
            index_error_mm=index_error_mm,
        )

    def kept(self, earlier: KeptRasters, progress: Progress = SILENT) -> KeptRasters:
        """The rasters of MAP and elevation, resampled within the box of `earlier`."""

        def keep(raster: Raster | None, limits: tuple[int, int]) -> KeptRaster | None:
            if not (raster and self.gis and earlier.box):
                return None
            cleaned = partial(_nan_outside, limits)
            return keep_raster(self.gis, raster, earlier.box, cleaned, progress)

        return KeptRasters(
            earlier.box,
            keep(self.map_raster, _MAP_MM) if self.map_raster else self.saved.map_raster,
            keep(self.dem, _ELEVATION_M) if self.dem else self.saved.dem,
        )

    def adopted_by(
        self, covariates: Covariates, progress: Progress = SILENT
    ) -> tuple[Covariates, Terrain]:
        """The covariates with these rasters in place of their own, and the rasters left over.

        One that covers under half of the stations, such as a clip to a catchment, cannot be weighed
        against them. It is left over, to be read as it is, and the earlier one serves around it.
        """
        own = covariates.rasters
        offered = self.kept(own, progress)
        takes_map = _replaces(offered.map_raster, own.map_raster, covariates.log_map)
        takes_dem = _replaces(offered.dem, own.dem, covariates.elevation_km)
        rasters = KeptRasters(
            own.box,
            offered.map_raster if takes_map else own.map_raster,
            offered.dem if takes_dem else own.dem,
        )
        left_over = replace(
            self,
            map_raster=None if takes_map else self.map_raster,
            dem=None if takes_dem else self.dem,
        )
        adopted = covariates if rasters.equals(own) else covariates.with_rasters(rasters)
        return adopted, left_over

    def disagreements(self, stations: Places, weighs_map: bool = False) -> list[str]:
        """Compare the rasters with the stations' own values, to catch a wrong unit or raster.

        Returns notes for the user, or raises `InputError` for a raster that is off by a factor of
        two. `weighs_map` says that the caller corrects the MAP raster with the stations.
        """
        found = self.fill(Places.at(stations.lon, stations.lat))
        saved, notes = self.saved.fill(found), []
        if raster := self.map_raster or self.saved.map_raster:
            sampled = found.map_mm if self.map_raster else saved.map_mm
            notes += _compared(raster.name, sampled, stations.map_mm, MAP_UNIT, weighs_map)
        if raster := self.dem or self.saved.dem:
            sampled = (found if self.dem else saved).elevation_m + _ELEVATION_OFFSET_M
            own = stations.elevation_m + _ELEVATION_OFFSET_M
            notes += _compared(raster.name, sampled, own, ELEVATION_UNIT)
        if self.index and found.index_mm is not None and stations.index_mm is not None:
            notes += _compared(self.index.name, found.index_mm, stations.index_mm, INDEX_UNIT)
        return notes


NO_TERRAIN = Terrain()


def _compared(
    name: str, sampled: np.ndarray, own: np.ndarray, unit: str, is_corrected: bool = False
) -> list[str]:
    """A note, if the raster's values at the stations are absent or differ from their own.

    Only a raster of MAP is ever corrected.
    """
    if np.isnan(sampled).all():
        return [msg("No station lies on a value of the raster {name}.", name=name)]
    has_both = np.isfinite(sampled + own)
    if not has_both.any():
        return []
    ratio = float(np.median(sampled[has_both] / own[has_both]))
    if not _USABLE_RATIO[0] < ratio < _USABLE_RATIO[1]:
        raise InputError(
            f"At the stations, the raster {name} is {ratio:.2g} times their "
            f"own values. It must hold {unit}."
        )
    if _UNREMARKED_RATIO[0] < ratio < _UNREMARKED_RATIO[1]:
        return []
    if not is_corrected:
        values = {"raster": name, "ratio": ratio, "unit": unit}
        return [Caution("biased-raster", values=values).note()]
    return [
        msg(
            "At the stations, the raster {name} is {ratio:.2g} times their own MAP in mm, which "
            "is corrected.",
            name=name,
            ratio=ratio,
        )
    ]


def _nan_outside(limits: tuple[float, float], values: np.ndarray) -> np.ndarray:
    low, high = limits
    return np.where((values > low) & (values < high), values, np.nan)


def _replaces(new: KeptRaster | None, old: KeptRaster | None, stations: Kriging | None) -> bool:
    """Whether the new raster is the old one again, or has a value at half of the stations."""
    if new is None or stations is None:
        return False
    return new.equals(old) or bool(np.isfinite(new.at(stations.lon, stations.lat)).mean() >= 0.5)
