"""The DDF table at points and catchments."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..ddf.areal_reduction import ArealReduction, reduce_areas
from ..ddf.estimator import Estimator, GivesExpected, depths_in_parts, with_terrain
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
# At a time. Each needs its whole curve of return periods, many times over.
_PLACES_FOR_EXPECTED = 200


def estimate_sites(
    estimator: Estimator,
    sites: pd.DataFrame,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
    areal_reduction: ArealReduction | None = None,
) -> NotedTable:
    """A polygon gets the mean of its point depths. The column `warning` marks extrapolation.

    A site's own `map_mm`, `elevation_m` and `index_mm` come before those of the rasters. A fitted
    model adds `expected_mm`, and `basis`, which says if a duration is "recorded" or "inferred".
    `areal_reduction` takes a polygon's own area, and a point's `area_km2` if it has one.
    """
    _check(estimator, sites)
    estimator, terrain, about = with_terrain(estimator, terrain, progress.quiet())
    ids = sites["site_id"].to_numpy()
    places, owner, weight = _sample_points(sites)
    places = terrain.fill(places)
    depths = depths_in_parts(estimator, places, progress.part(0, 0.3))
    starts = np.flatnonzero(np.diff(owner, prepend=-1))

    def at_sites(where: np.ndarray) -> np.ndarray:
        return np.logical_or.reduceat(where, starts)

    if terrain.index and (bare := at_sites(np.isnan(np.array(places.index_mm, float)))).any():
        raise InputError(f"The raster {terrain.index.name} has no value at {some_of(ids[bare])}.")
    if (refused := at_sites(np.isnan(depths.depth_mm).any(axis=(1, 2)))).any():
        raise InputError(f"There is no depth for {some_of(ids[refused])}: {about.refusal}.")

    def site_means(array: np.ndarray) -> np.ndarray:
        return np.add.reduceat(array * weight[:, None, None], starts)

    means = map(site_means, (depths.depth_mm, *depths.band()))
    table = ddf_table(ids, estimator.durations_min, estimator.return_periods_yr, *means)
    notes, warnings = list(about.notes), np.full(len(ids), "", dtype=object)
    for flag, text in about.flags.items():
        if (marked := at_sites(depths.flags & flag > 0)).any():
            notes.append(
                msg("Extrapolated, being {text}: {names}.", text=text, names=some_of(ids[marked]))
            )
            warnings[marked] += f"{text}; "
    if len(swapped := _seem_swapped(estimator, sites[at_sites(depths.flags & FAR > 0)])):
        notes.append(
            msg(
                "Longitude and latitude may be swapped: the other way round, these would lie among "
                "the gauges: {names}.",
                names=some_of(swapped),
            )
        )
    known = about.rasters.fill(places) if about.rasters else places
    for name, used, values in (
        ("MAP", about.uses_map, known.map_mm),
        (msg("Elevation"), about.uses_elevation, known.elevation_m),
    ):
        if used and (unknown := at_sites(np.isnan(values))).any():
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
    if len(owner) > len(ids) and areal_reduction is None:
        notes.append(
            msg("A polygon has the mean of its point depths. No areal reduction is applied.")
        )
    table["warning"] = np.repeat([text[:-2] for text in warnings], len(table) // len(ids))
    table = labelled(table, about.simulated)
    if isinstance(estimator, GivesExpected):
        parts = places.in_parts(_PLACES_FOR_EXPECTED)
        factors = np.concatenate(progress.part(0.3, 1).map(estimator.expected_factors, parts))
        table["expected_mm"] = site_means(never_falling(depths.depth_mm * factors)).ravel()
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
    """By id: that of a polygon, or else the site's `area_km2`, or else 0."""
    shapes = sites.get("geometry", [None] * len(sites))
    areas = np.array([area_km2(shape) if getattr(shape, "area", 0) else 0.0 for shape in shapes])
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


def _seem_swapped(estimator: Estimator, far: pd.DataFrame) -> pd.Series:
    """Of these sites, which are far from every gauge."""
    far = far[far["lon"].abs() <= 90]
    if far.empty:
        return far["site_id"]
    turned = Places.at(far["lat"].to_numpy(float), far["lon"].to_numpy(float))
    return far["site_id"][depths_in_parts(estimator, turned).flags & FAR == 0]


def _own_index(sites: pd.DataFrame) -> np.ndarray:
    if "index_mm" not in sites:
        return np.full(len(sites), np.nan)
    return numeric_column(sites, "index_mm").to_numpy()


def _sample_points(sites: pd.DataFrame) -> tuple[Places, np.ndarray, np.ndarray]:
    """The places that stand for the sites, with the site and the weight of each."""
    own = replace(Places.of(sites), index_mm=_own_index(sites))
    samples = [
        points_within(shape) if getattr(shape, "area", 0) else np.array([[lon], [lat]])
        for lon, lat, shape in zip(own.lon, own.lat, sites.get("geometry", [None] * len(sites)))
    ]
    owner = np.repeat(np.arange(len(sites)), [sample.shape[1] for sample in samples])
    lon, lat = np.hstack(samples)
    area = np.cos(np.radians(lat))
    return replace(own.part(owner), lon=lon, lat=lat), owner, area / np.bincount(owner, area)[owner]
