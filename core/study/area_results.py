"""What a study gives within its boundary: the range of its depths, and what bears on them there.

A network is often much wider than the area that it was studied for, and so are its own figures.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..ddf.estimator import depths_in_parts
from ..errors import InputError
from ..progress import SILENT, Progress
from ..regions.assignment import in_order
from ..spatial.area import containment, outline_around, points_within
from ..spatial.covariates import Places
from ..spatial.shapes import projectable, vertices
from ..spatial.sphere import earth_points, nearest_gauge
from ..spatial.zonal import area_km2
from ..tables.cautions import Caution
from .model import Model

_POINTS, _POINTS_ON_BORDER = 2000, 150
# Of a map. Rasters of MAP or elevation give it finer detail than gauges alone can.
_MAP_POINTS, _MAP_POINTS_WITH_RASTERS = 12_000, 80_000


@dataclass(frozen=True)
class AreaResults:
    """The best estimates over an area, as shares of it and as depths in mm.

    The `outline` is the study's boundary if it `is_boundary`, or else what the study mapped. It is
    None for gauges on both sides of 180°, which then stand for the area themselves. The depths are
    shaped (duration, return period). `regions` and `cautions` have the share of the area that each
    bears on, and `share_without_depths` is the part that lies outside the study. For each gauge of
    the model, `is_inside` says whether it stands in the area, and `serves` whether it does so or
    is the nearest gauge to some part of it.
    """

    outline: BaseGeometry | None
    is_boundary: bool
    durations_min: Sequence[float]
    return_periods_yr: Sequence[float]
    mean_mm: np.ndarray
    least_mm: np.ndarray
    most_mm: np.ndarray
    regions: dict[str, float]
    cautions: tuple[tuple[Sequence[Caution], float], ...]
    share_without_depths: float
    is_inside: np.ndarray
    serves: np.ndarray

    @property
    def size_km2(self) -> float:
        return math.nan if self.outline is None else area_km2(projectable(self.outline))

    def holds(self, places: pd.DataFrame) -> np.ndarray:
        """Whether each row's `lon` and `lat` lie in the area."""
        if self.outline is None or places.empty:
            return np.ones(len(places), bool)
        return containment(self.outline)(*places[["lon", "lat"]].to_numpy(float).T)

    def gauges(self, of_model: pd.DataFrame) -> pd.DataFrame:
        """The rows of those that serve the area, the ones `inside` it first."""
        rows = of_model.assign(inside=self.is_inside)[self.serves]
        return rows.sort_values("inside", ascending=False, kind="stable")


def area_results(
    model: Model,
    durations_min: Sequence[float],
    return_periods_yr: Sequence[float],
    progress: Progress = SILENT,
) -> AreaResults:
    """From about 2,000 points spread evenly over the area, taken as cells of its map."""
    outline, gauges = _outline(model), model.gauges
    is_inside = np.ones(len(gauges.lon), bool)
    if outline is not None:
        is_inside = containment(outline)(gauges.lon, gauges.lat)
    places, weights = _samples(outline, gauges.part(is_inside))
    estimator = model.estimator(None, durations_min, return_periods_yr)
    depths, about = depths_in_parts(estimator, places, progress), estimator.description()
    has_depths = ~np.isnan(depths.depth_mm).any(axis=(1, 2))
    if not weights[has_depths].any():
        raise InputError(f"The study gives no depth within its boundary: {about.refusal}.")
    places, depth_mm = places.part(has_depths), depths.depth_mm[has_depths]
    shares = weights[has_depths] / weights.sum()

    regions = model.regions_at(places)
    flags = depths.flags[has_depths]
    bearing = [(caution, flags & flag > 0) for flag, caution in about.extrapolations().items()]
    bearing += zip(about.cautions, model.bearing(about.cautions, places))
    serves = is_inside.copy()
    points = earth_points(places.lon, places.lat)
    serves[nearest_gauge(points, earth_points(gauges.lon, gauges.lat))] = True
    inputs = model.origin.inputs if model.origin else ()
    return AreaResults(
        outline,
        is_boundary=any(file.role == "boundary" for file in inputs),
        durations_min=estimator.durations_min,
        return_periods_yr=estimator.return_periods_yr,
        mean_mm=np.average(depth_mm, axis=0, weights=shares),
        least_mm=depth_mm.min(axis=0),
        most_mm=depth_mm.max(axis=0),
        regions={name: float(shares[regions == name].sum()) for name in in_order(regions)},
        cautions=_with_shares(bearing, shares),
        share_without_depths=float(weights[~has_depths].sum() / weights.sum()),
        is_inside=is_inside,
        serves=serves,
    )


def _with_shares(
    bearing: Sequence[tuple[Caution, np.ndarray]], shares: np.ndarray
) -> tuple[tuple[Sequence[Caution], float], ...]:
    """Worst first. Those of one sentence, as on several gauges or durations, go together."""
    alike: dict[str, list[tuple[Caution, np.ndarray]]] = {}
    for caution, bears in sorted(bearing, key=lambda found: found[0].rank):
        if bears.any():
            alike.setdefault(caution.note(), []).append((caution, bears))
    groups = (zip(*found) for found in alike.values())
    return tuple((cautions, float(shares[np.any(bears, 0)].sum())) for cautions, bears in groups)


def _outline(model: Model) -> BaseGeometry | None:
    if model.area:
        return model.area.outline
    lon, lat = model.gauges.lon, model.gauges.lat
    return outline_around(lon, lat) if np.ptp(lon) <= 180 else None


def _samples(outline: BaseGeometry | None, gauges: Places) -> tuple[Places, np.ndarray]:
    """Places, and the area that each stands for.

    Those at the gauges and on the border stand for none. The extremes of a map are often there.
    """
    at_gauges = np.array([gauges.lon, gauges.lat])
    if outline is None:
        return Places.at(*at_gauges), np.ones(len(gauges.lon))
    spread, border = points_within(outline, _POINTS), vertices(outline)
    border = border[:: math.ceil(len(border) / _POINTS_ON_BORDER)].T
    lon, lat = np.hstack([spread, border, at_gauges])
    weights = np.zeros(len(lon))
    weights[: spread.shape[1]] = np.cos(np.radians(spread[1]))
    return Places.at(lon, lat), weights


@dataclass(frozen=True)
class DepthMap:
    """Best estimates on a lattice, shaped (latitude, longitude), and NaN away from the area.

    They reach a little beyond the area, so that a map can be cut along its border. `is_inside`
    marks those within it.
    """

    duration_min: float
    return_period_yr: float
    lon: np.ndarray
    lat: np.ndarray
    depth_mm: np.ndarray
    is_extrapolated: np.ndarray
    is_inside: np.ndarray


def depth_maps(
    model: Model,
    outline: BaseGeometry,
    durations_min: Sequence[float],
    return_periods_yr: Sequence[float],
    progress: Progress = SILENT,
) -> list[DepthMap]:
    """One for each duration and return period."""
    rasters = model.covariates.rasters
    count = _MAP_POINTS_WITH_RASTERS if rasters.map_raster or rasters.dem else _MAP_POINTS
    west, south, east, north = outline.bounds
    step = math.sqrt((east - west) * (north - south) / count)
    lon = np.arange(west - step, east + 2 * step, step)
    lat = np.arange(south - step, north + 2 * step, step).clip(-90, 90)
    x, y = np.meshgrid(lon, lat)
    is_inside, is_near = (
        containment(shape)(x.ravel(), y.ravel()).reshape(x.shape)
        for shape in (outline, outline.simplify(step / 4).buffer(2 * step))
    )
    places, maps = Places.at(x[is_near], y[is_near]), []
    # One duration at a time, since what is extrapolated depends on the gauges that record it.
    for minutes in progress.each(list(durations_min)):
        estimator = model.estimator(None, [minutes], return_periods_yr)
        depths = depths_in_parts(estimator, places, progress.quiet())
        is_extrapolated = np.zeros(x.shape, bool)
        is_extrapolated[is_near] = depths.flags > 0
        for years, values in zip(estimator.return_periods_yr, depths.depth_mm[:, 0].T):
            depth_mm = np.full(x.shape, np.nan)
            depth_mm[is_near] = values
            maps.append(DepthMap(minutes, years, lon, lat, depth_mm, is_extrapolated, is_inside))
    return maps
