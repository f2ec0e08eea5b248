"""The DDF table at points and catchments."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..ddf.areal_reduction import ArealReduction, reduce_areas
from ..ddf.estimator import Description, Estimator, GivesExpected, depths_in_parts, with_terrain
from ..ddf.table import ddf_table, never_falling
from ..errors import InputError, some_of
from ..language.messages import msg, word
from ..progress import SILENT, Progress
from ..spatial.area import points_within
from ..spatial.covariates import FAR, Places
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..spatial.zonal import area_km2
from ..tables.labels import INFERRED, RECORDED, labelled
from ..tables.reading import numeric_column
from ..tables.schemas import PARTIAL_DURATION, SERIES_KIND, NotedTable
from .model import PartialDurationEstimator
from .stations import has_position

MOST_ROWS = 5_000_000
# Expected-probability depths are computed for so many places at a time, to limit memory: each
# place needs its whole curve of return periods, many times over.
_PLACES_FOR_EXPECTED = 200


@dataclass(frozen=True)
class _Samples:
    """The places at which depths are computed: one for a point, and many within a polygon.

    The places of a site follow each other, from its position in `starts`. Their `weights` are
    their shares of its area.
    """

    places: Places
    starts: np.ndarray
    weights: np.ndarray

    def any_by_site(self, is_true: np.ndarray) -> np.ndarray:
        return np.logical_or.reduceat(is_true, self.starts)

    def mean_by_site(self, values: np.ndarray) -> np.ndarray:
        """`values` are shaped (place, duration, return period)."""
        return np.add.reduceat(values * self.weights[:, None, None], self.starts)


def estimate_sites(
    estimator: Estimator,
    sites: pd.DataFrame,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
    areal_reduction: ArealReduction | None = None,
) -> NotedTable:
    """The DDF table of the sites. A polygon gets the area-weighted mean of its point depths.

    A site's own `map_mm`, `elevation_m` and `index_mm` come before those of the rasters. The column
    `warning` marks extrapolation. A fitted model adds `expected_mm`, and `basis`, which says if a
    duration is "recorded" or "inferred". `areal_reduction` takes a polygon's own area, and a
    point's `area_km2` if it has one.
    """
    _check(estimator, sites)
    estimator, terrain, about = with_terrain(estimator, terrain, progress.quiet())
    ids = sites["site_id"].to_numpy()
    samples = _sample_points(sites)
    places = terrain.fill(samples.places)
    depths = depths_in_parts(estimator, places, progress.part(0, 0.3))
    if terrain.index:
        lacks_index = samples.any_by_site(np.isnan(np.array(places.index_mm, float)))
        if lacks_index.any():
            names = some_of(ids[lacks_index])
            raise InputError(f"The raster {terrain.index.name} has no value at {names}.")
    refused = samples.any_by_site(np.isnan(depths.depth_mm).any(axis=(1, 2)))
    if refused.any():
        raise InputError(f"There is no depth for {some_of(ids[refused])}: {about.refusal}.")

    lower, upper = depths.band()
    table = ddf_table(
        ids,
        estimator.durations_min,
        estimator.return_periods_yr,
        depth_mm=samples.mean_by_site(depths.depth_mm),
        lower_mm=samples.mean_by_site(lower),
        upper_mm=samples.mean_by_site(upper),
    )
    notes, warnings = list(about.notes), np.full(len(ids), "", dtype=object)
    for flag, text in about.flags.items():
        if (marked := samples.any_by_site((depths.flags & flag) > 0)).any():
            notes.append(
                msg("Extrapolated, being {text}: {names}.", text=text, names=some_of(ids[marked]))
            )
            warnings[marked] += f"{text}; "
    is_far = samples.any_by_site((depths.flags & FAR) > 0)
    if len(swapped := _seem_swapped(estimator, sites[is_far])):
        notes.append(
            msg(
                "Longitude and latitude may be swapped: the other way round, these would lie among "
                "the gauges: {names}.",
                names=some_of(swapped),
            )
        )
    notes += _input_notes(sites, samples, places, about)
    if len(places.lon) > len(ids) and areal_reduction is None:
        notes.append(
            msg("A polygon has the mean of its point depths. No areal reduction is applied.")
        )
    rows_a_site = len(table) // len(ids)
    table["warning"] = np.repeat([text.removesuffix("; ") for text in warnings], rows_a_site)
    table = labelled(table, about.simulated)
    if isinstance(estimator, GivesExpected):
        parts = places.in_parts(_PLACES_FOR_EXPECTED)
        factors = np.concatenate(progress.part(0.3, 1).map(estimator.expected_factors, parts))
        expected = never_falling(depths.depth_mm * factors)
        table["expected_mm"] = samples.mean_by_site(expected).ravel()
    if isinstance(estimator, GivesExpected) or about.inferred_min:
        is_inferred = table["duration_min"].isin(about.inferred_min)
        table["basis"] = np.where(is_inferred, INFERRED, RECORDED)
    if isinstance(estimator, PartialDurationEstimator):
        table[SERIES_KIND] = PARTIAL_DURATION
    if areal_reduction is None:
        return NotedTable(table, tuple(notes))
    reduced = reduce_areas(table, site_areas_km2(sites), areal_reduction)
    return NotedTable(reduced.table, (*notes, *reduced.notes))


def site_areas_km2(sites: pd.DataFrame) -> pd.Series:
    """The area of each site by id: that of its polygon, or else its `area_km2`, or else 0."""
    areas = np.array([0.0 if shape is None else area_km2(shape) for shape in _polygons(sites)])
    if "area_km2" in sites and not areas.all():
        areas = np.where(areas > 0, areas, numeric_column(sites, "area_km2").fillna(0))
    if (bad := ~np.isfinite(areas) | (areas < 0)).any():
        raise InputError(f"The area must be 0 km² or more at {some_of(sites.loc[bad, 'site_id'])}.")
    return pd.Series(areas, sites["site_id"].to_numpy())


def _check(estimator: Estimator, sites: pd.DataFrame) -> None:
    rows = len(sites) * len(estimator.durations_min) * len(estimator.return_periods_yr)
    if not 0 < rows <= MOST_ROWS:
        raise InputError(
            f"The DDF table would have {rows:,} rows; it may have 1 to {MOST_ROWS:,}. For very "
            "many places, make rasters."
        )
    for bad, problem in (
        (~has_position(sites), "have no position"),
        (sites["site_id"].duplicated(), "share their id with another"),
        (Places.of(sites).map_mm <= 0, "have a MAP that is not above 0 mm"),
        (_own_index(sites) <= 0, "have an index_mm that is not above 0"),
    ):
        if bad.any():
            raise InputError(f"These sites {problem}: {some_of(sites.loc[bad, 'site_id'])}.")


def _input_notes(
    sites: pd.DataFrame, samples: _Samples, places: Places, about: Description
) -> list[str]:
    """Say where MAP or elevation was interpolated, and whether a site's own index was used."""
    ids, notes = sites["site_id"].to_numpy(), []
    known = about.rasters.fill(places) if about.rasters else places
    for name, used, values in (
        ("MAP", about.uses_map, known.map_mm),
        (msg("Elevation"), about.uses_elevation, known.elevation_m),
    ):
        if used and (unknown := samples.any_by_site(np.isnan(values))).any():
            notes.append(
                msg(
                    "{name} was interpolated from the stations for {names}.",
                    name=name,
                    names=some_of(ids[unknown]),
                )
            )
    if len(own := ids[np.isfinite(_own_index(sites))]):
        notes.append(
            msg("The site's own index_mm is used: {names}.", names=some_of(own))
            if about.uses_index
            else msg(
                "The site's own index_mm is not used by the {method} method: {names}.",
                method=word(about.method),
                names=some_of(own),
            )
        )
    return notes


def _seem_swapped(estimator: Estimator, far: pd.DataFrame) -> pd.Series:
    """The ids of those far sites that would be near a gauge with longitude and latitude swapped."""
    far = far[far["lon"].abs() <= 90]
    if far.empty:
        return far["site_id"]
    turned = Places.at(far["lat"].to_numpy(float), far["lon"].to_numpy(float))
    flags = depths_in_parts(estimator, turned).flags
    return far["site_id"][(flags & FAR) == 0]


def _own_index(sites: pd.DataFrame) -> np.ndarray:
    if "index_mm" not in sites:
        return np.full(len(sites), np.nan)
    return numeric_column(sites, "index_mm").to_numpy()


def _polygons(sites: pd.DataFrame) -> list[BaseGeometry | None]:
    """The shape of each site that has an area, and None for the others."""
    if "geometry" not in sites:
        return [None] * len(sites)
    return [shape if getattr(shape, "area", 0) else None for shape in sites["geometry"]]


def _sample_points(sites: pd.DataFrame) -> _Samples:
    own = replace(Places.of(sites), index_mm=_own_index(sites))
    points = [
        np.array([[lon], [lat]]) if shape is None else points_within(shape)
        for lon, lat, shape in zip(own.lon, own.lat, _polygons(sites))
    ]
    site_of = np.repeat(np.arange(len(sites)), [each.shape[1] for each in points])
    lon, lat = np.hstack(points)
    # The points are evenly spaced in degrees, so each stands for an area that shrinks as cos(lat).
    area = np.cos(np.radians(lat))
    return _Samples(
        places=replace(own.part(site_of), lon=lon, lat=lat),
        starts=np.flatnonzero(np.diff(site_of, prepend=-1)),
        weights=area / np.bincount(site_of, area)[site_of],
    )
