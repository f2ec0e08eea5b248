"""The DDF table at points and catchments."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..ddf.areal_reduction import ArealReduction, reduce_areas
from ..ddf.estimator import Description, Estimator, GivesExpected, depths_in_parts, with_terrain
from ..ddf.table import ddf_table, never_falling
from ..errors import InputError, some_of
from ..language.messages import joined, msg, word
from ..progress import SILENT, Progress
from ..spatial.area import points_within
from ..spatial.covariates import FAR, Places
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..spatial.zonal import area_km2
from ..tables.cautions import SEPARATOR, Caution, worst_first
from ..tables.extrapolation import at_sites
from ..tables.labels import basis_of, labelled
from ..tables.reading import numeric_column
from ..tables.schemas import PARTIAL_DURATION, SERIES_KIND, NotedTable
from .model import Model, PartialDurationEstimator, fitted_model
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

    def most_by_site(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.starts)

    def mean_by_site(self, values: np.ndarray) -> np.ndarray:
        """`values` are shaped (place, duration, return period)."""
        return np.add.reduceat(values * self.weights[:, None, None], self.starts)


@dataclass(frozen=True)
class _Found:
    """A caution, and whether it bears on each site. A `FAR` one has each site's `distance_km`."""

    caution: Caution
    at_site: np.ndarray
    distance_km: np.ndarray | None = None


class OutsideStudy(InputError):
    """Every place that was asked for is too far from the study's gauges."""


def estimate_sites(
    estimator: Estimator,
    sites: pd.DataFrame,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
    areal_reduction: ArealReduction | None = None,
) -> NotedTable:
    """The DDF table of the sites. A polygon gets the area-weighted mean of its point depths.

    A site's own `map_mm`, `elevation_m` and `index_mm` come before those of the rasters. The column
    `warning` has the cautions that bear on a row, worst first. A fitted model adds `expected_mm`;
    `basis`, which says if a duration is "recorded", "published" or "inferred"; and the columns
    that name its study. A site that is outside the study gets no rows, and a note.

    `areal_reduction` takes a polygon's own area, and a point's `area_km2` if it has one.
    """
    _check(estimator, sites)
    estimator, terrain, about = with_terrain(estimator, terrain, progress.quiet())
    model, is_alone = fitted_model(estimator), len(sites) == 1
    sites, outside_notes = within_study(model, sites) if model else (sites, [])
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
    found = _extrapolations(about, samples, depths.flags)
    if model:
        bearing = model.bearing(about.cautions, places)
        found += [
            _Found(caution, samples.any_by_site(bears))
            for caution, bears in zip(about.cautions, bearing)
        ]
    found = [each for each in found if each.at_site.any()]
    notes = [*about.notes, *_site_notes(found, ids, is_alone)]
    notes += _swap_notes(estimator, sites[samples.any_by_site((depths.flags & FAR) > 0)], is_alone)
    notes += _input_notes(sites, samples, places, about, is_alone)
    if len(places.lon) > len(ids) and areal_reduction is None:
        notes.append(
            msg("A polygon has the mean of its point depths. No areal reduction is applied.")
        )
    table["warning"] = _warning_column(found, estimator, len(ids))
    table = labelled(table, about.simulated)
    if isinstance(estimator, GivesExpected):
        parts = places.in_parts(_PLACES_FOR_EXPECTED)
        factors = np.concatenate(progress.part(0.3, 1).map(estimator.expected_factors, parts))
        expected = never_falling(depths.depth_mm * factors)
        table["expected_mm"] = samples.mean_by_site(expected).ravel()
    if isinstance(estimator, GivesExpected) or about.inferred_min:
        table["basis"] = table["duration_min"].map(
            {
                minutes: basis_of(minutes in about.inferred_min, minutes in about.published_min)
                for minutes in estimator.durations_min
            }
        )
    if isinstance(estimator, PartialDurationEstimator):
        table[SERIES_KIND] = PARTIAL_DURATION
    if areal_reduction is not None:
        reduced = reduce_areas(table, site_areas_km2(sites), areal_reduction)
        table, notes = reduced.table, [*notes, *reduced.notes]
    if model and model.origin:
        table = model.origin.named_in(table)
    return NotedTable(table, (*outside_notes, *worst_first(notes)))


def within_study(model: Model, sites: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The sites that the study can answer for, and notes that name the others.

    Raises `OutsideStudy` if there are none. A polygon is outside if any part of it is.
    """
    samples = _sample_points(sites)
    is_outside = samples.any_by_site(model.is_outside(samples.places))
    if not is_outside.any():
        return sites, []
    distance_km = samples.most_by_site(model.distance_km(samples.places))
    is_alone = len(sites) == 1
    if is_alone:
        outside = msg(
            "Outside the study, and so without depths: this place is {km:,.0f} km from the nearest "
            "gauge, and the study reaches {limit_km:,.0f} km.",
            km=distance_km[0],
            limit_km=model.limit_km,
        )
    else:
        outside = msg(
            "Outside the study, and so without depths: {names}. That is the distance to the "
            "nearest gauge; the study reaches {limit_km:,.0f} km.",
            names=_with_distances(sites["site_id"][is_outside], distance_km[is_outside]),
            limit_km=model.limit_km,
        )
    notes = [outside, *_swap_notes(model.estimator(), sites[is_outside], is_alone)]
    if is_outside.all():
        raise OutsideStudy(joined(notes))
    return sites[~is_outside], notes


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
    sites: pd.DataFrame, samples: _Samples, places: Places, about: Description, is_alone: bool
) -> list[str]:
    """Say where MAP or elevation was interpolated, and whether a site's own index was used."""
    ids, notes = sites["site_id"].to_numpy(), []
    known = about.rasters.fill(places) if about.rasters else places
    if about.uses_map and (names := some_of(ids[samples.any_by_site(np.isnan(known.map_mm))])):
        notes.append(
            msg("The site's MAP was interpolated from the stations.")
            if is_alone
            else msg("MAP was interpolated from the stations for {names}.", names=names)
        )
    lacks_elevation = samples.any_by_site(np.isnan(known.elevation_m))
    if about.uses_elevation and (names := some_of(ids[lacks_elevation])):
        notes.append(
            msg("The site's elevation was interpolated from the stations.")
            if is_alone
            else msg("Elevation was interpolated from the stations for {names}.", names=names)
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


def _extrapolations(about: Description, samples: _Samples, flags: np.ndarray) -> list[_Found]:
    found = []
    for flag, caution in about.extrapolations().items():
        at_site, distance_km = samples.any_by_site((flags & flag) > 0), None
        if flag == FAR and about.reach and at_site.any():
            distance_km = samples.most_by_site(about.reach.nearest_km(samples.places))
        found.append(_Found(caution, at_site, distance_km))
    return found


def _site_notes(found: Sequence[_Found], ids: np.ndarray, is_alone: bool) -> Iterator[str]:
    """A note for each caution that depends on the place, with the sites that it bears on.

    A site that was asked for alone needs no name.
    """
    local: dict[str, _Found] = {}
    for each in found:
        caution, names = each.caution, some_of(ids[each.at_site])
        reason = caution.values.get("reason")
        if reason and is_alone:
            yield (
                caution.note()
                if each.distance_km is None
                else _far_note(caution, each.distance_km[0])
            )
        elif reason:
            if each.distance_km is not None:
                names = _with_distances(ids[each.at_site], each.distance_km[each.at_site])
            yield caution.worded(at_sites(reason, names))
        elif caution.is_local:
            # The cautions of several durations may share one sentence.
            note = caution.note()
            earlier = local.get(note, each)
            local[note] = replace(earlier, at_site=earlier.at_site | each.at_site)
    for sentence, each in local.items():
        if each.at_site.all():
            yield sentence
        else:
            where = msg("That bears on {names}.", names=some_of(ids[each.at_site]))
            yield each.caution.worded(joined([sentence, where]))


def _far_note(caution: Caution, distance_km: float) -> str:
    note = msg(
        "Extrapolated: this place is {km:,.0f} km from the nearest gauge that records its "
        "durations.",
        km=distance_km,
    )
    return caution.worded(note)


def _warning_column(found: Sequence[_Found], estimator: Estimator, sites: int) -> np.ndarray:
    """For each row, the brief texts of the cautions that bear on it, worst first."""
    designs = list(itertools.product(estimator.durations_min, estimator.return_periods_yr))
    rows_by_text: dict[str, np.ndarray] = {}
    for each in sorted(found, key=lambda each: each.caution.rank):
        caution = each.caution
        if text := caution.warning:
            rows = np.outer(each.at_site, [caution.bears_on(*design) for design in designs]).ravel()
            rows_by_text[text] = rows_by_text.get(text, False) | rows
    # Each text is one bit of a row's code, so that each mixture of them is joined only once.
    codes = np.zeros(sites * len(designs), np.int64)
    for bit, rows in enumerate(rows_by_text.values()):
        codes |= rows.astype(np.int64) << bit
    mixtures, positions = np.unique(codes, return_inverse=True)
    texts = [
        SEPARATOR.join(text for bit, text in enumerate(rows_by_text) if code >> bit & 1)
        for code in mixtures
    ]
    return np.array(texts, dtype=object)[positions]


def _with_distances(ids: Iterable[str], distance_km: Iterable[float]) -> str:
    return some_of(
        msg("{name} ({km:,.0f} km)", name=site, km=km) for site, km in zip(ids, distance_km)
    )


def _swap_notes(estimator: Estimator, far: pd.DataFrame, is_alone: bool) -> list[str]:
    """A note on those far sites that would be near a gauge with longitude and latitude swapped."""
    far = far[far["lon"].abs() <= 90]
    if far.empty:
        return []
    turned = Places.at(far["lat"].to_numpy(float), far["lon"].to_numpy(float))
    swapped = far["site_id"][(depths_in_parts(estimator, turned).flags & FAR) == 0]
    note = msg(
        "Longitude and latitude may be swapped: the other way round, these would lie among the "
        "gauges: {names}.",
        names=some_of(swapped),
    )
    if is_alone:
        note = msg(
            "Longitude and latitude may be swapped: the other way round, this place would lie "
            "among the gauges."
        )
    return [note] if len(swapped) else []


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
