"""Design depths for districts and catchments, from a depth raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..errors import InputError, some_of
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..spatial.gis import Gis, Raster
from ..spatial.shapes import projectable
from ..spatial.zonal import PlacedRaster, ZoneValues, area_km2, refuse_negative
from ..tables.adjustments import PARTIAL_DURATION_NOTE
from ..tables.labels import INFERRED, SIMULATED_NOTE, basis_of, inferred_notes, labelled
from ..tables.result import ResultShape
from ..tables.schemas import DDF_COLUMNS, DDF_KEY, PARTIAL_DURATION, SERIES_KIND
from .bands import (
    SCENARIO_TAG,
    band_name,
    has_partial_duration,
    inferred_bands,
    is_simulated,
    limit_held,
    parse_band_name,
    published_bands,
    refuse_intensity,
)
from .table import ordered_ddf

NO_AREAL_REDUCTION = msg(
    "No areal reduction is applied: each mean is a mean of point depths. The depth of one storm "
    "over a whole catchment is less, the more so for large areas and short durations."
)
_WHOLLY_COVERED_PERCENT = 99.5

# A duration in minutes, and a return period in years.
Design = tuple[float, float]


@dataclass(frozen=True, repr=False)
class AreaSummary(ResultShape):
    """`areas` has a row for every polygon; `ddf` has none for a polygon or band without depths."""

    areas: pd.DataFrame
    mean_columns: tuple[str, ...]
    ddf: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.areas

    @property
    def inferred(self) -> bool:
        # Its `basis` may go on to name the bands, and is absent where none is inferred.
        return "basis" in self.areas


def summarise_areas(
    gis: Gis,
    raster: Raster,
    sites: pd.DataFrame,
    lower: Raster | None = None,
    upper: Raster | None = None,
    design: Design | None = None,
    progress: Progress = SILENT,
) -> AreaSummary:
    """The mean, least and greatest depth of each band in each polygon, and a DDF table of means.

    `sites` has `site_id`, `name`, and polygons in `geometry`, in WGS 84. `lower` and `upper` are
    rasters of the 90 % band. `design` is the duration and return period of a one-band raster that
    does not name them.
    """
    designs, is_partial = _designs(raster, design), has_partial_duration(raster)
    shapes = [projectable(shape) for shape in sites.get("geometry", [None] * len(sites))]
    ids = sites.site_id.to_numpy()
    shapeless = [site for site, shape in zip(ids, shapes) if shape.is_empty]
    if shapeless:
        raise InputError(f"A summary needs polygons, and these have none: {some_of(shapeless)}.")
    limits = {"lower": lower, "upper": upper}
    share = 1 / (1 + sum(limit is not None for limit in limits.values()))
    depths = _measure(gis, raster, range(len(designs)), shapes, progress.part(0, share))
    if not depths.covered.any():
        raise InputError(
            f"No polygon overlaps a cell of {raster.name} that has a value. Check the coordinate "
            "systems of both."
        )
    labels = [_label(band, design) for band, design in enumerate(designs)]
    areas = _area_table(sites, shapes, depths, labels)
    notes = [NO_AREAL_REDUCTION, *_raster_notes(raster, designs), *_coverage_notes(areas, depths)]

    named = {band: design for band, design in enumerate(designs) if design}
    ddf = pd.DataFrame(
        [(site, *design) for site in ids for design in named.values()], columns=DDF_KEY
    ).reindex(columns=DDF_COLUMNS)
    ddf["depth_mm"] = depths.mean[:, list(named)].ravel()
    given = {side: limit for side, limit in limits.items() if limit and named}
    for done, (side, limit) in enumerate(given.items(), start=1):
        bands = _matching_bands(limit, list(named.values()), design)
        if has_partial_duration(limit) != is_partial:
            raise InputError(
                f"{limit.name} and {raster.name} differ in their kind of return period. Give "
                "rasters from one run."
            )
        step = progress.part(done * share, (done + 1) * share)
        found = _measure(gis, limit, bands, shapes, step)
        ddf[f"{side}_mm"] = found.mean.ravel()
        is_alike = np.isclose(found.covered, depths.covered[:, list(named)], atol=0.02).ravel()
        notes += _settle_limit(ddf, side, limit.name, is_alike)
    if named:
        ordered = ordered_ddf(ddf.dropna(subset=["depth_mm"]))
        ddf, notes = ordered.table, [*notes, *ordered.notes]
    areas, ddf, label_notes = _with_raster_labels(areas, ddf, raster)
    means = tuple(f"mean_{label}_mm" for label in labels)
    return AreaSummary(areas, means, ddf, tuple(dict.fromkeys([*notes, *label_notes])))


def _area_table(
    sites: pd.DataFrame, shapes: Sequence[BaseGeometry], depths: ZoneValues, labels: Sequence[str]
) -> pd.DataFrame:
    """A row for each polygon, with three columns for each band, and the geometry last."""
    areas = sites[["site_id", "name"]].assign(
        area_km2=[area_km2(shape) for shape in shapes],
        covered_percent=np.round(100 * depths.covered.min(axis=1), 1),
    )
    statistics = {}
    for band, label in enumerate(labels):
        statistics[f"mean_{label}_mm"] = depths.mean[:, band]
        statistics[f"min_{label}_mm"] = depths.least[:, band]
        statistics[f"max_{label}_mm"] = depths.greatest[:, band]
    return pd.concat([areas, pd.DataFrame(statistics, areas.index), sites[["geometry"]]], axis=1)


def _with_raster_labels(
    areas: pd.DataFrame, ddf: pd.DataFrame, raster: Raster
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Both tables with what the raster says of its depths, and the notes that go with that.

    They may be inferred, of partial duration, of a climate scenario, or simulated.
    """
    areas, is_partial = areas.copy(), has_partial_duration(raster)
    notes: list[str] = []

    def insert_before_geometry(column: str, value: str) -> None:
        areas.insert(len(areas.columns) - 1, column, value)

    tagged = inferred_bands(raster.name, raster.tags)
    inferred = [name for name in raster.band_names if name in tagged]
    published = published_bands(raster.name, raster.tags)
    if inferred or published:
        rows = (band_name(t, T, is_partial) for t, T in zip(ddf.duration_min, ddf.return_period_yr))
        ddf = ddf.assign(basis=[basis_of(name in inferred, name in published) for name in rows])
    if inferred:
        some = "" if len(inferred) == len(raster.band_names) else f" for {'; '.join(inferred)}"
        insert_before_geometry("basis", INFERRED + some)
        notes += inferred_notes(bands=inferred)
    if is_partial:
        ddf = ddf.assign(**{SERIES_KIND: PARTIAL_DURATION})
        insert_before_geometry(SERIES_KIND, PARTIAL_DURATION)
        notes.append(PARTIAL_DURATION_NOTE)
    if scenario := raster.tags.get(SCENARIO_TAG):
        ddf = ddf.assign(scenario=scenario)
        insert_before_geometry("scenario", scenario)
    simulated = is_simulated(raster.tags)
    return labelled(areas, simulated), labelled(ddf, simulated), notes


def _designs(raster: Raster, given: Design | None) -> list[Design | None]:
    """The design of each band; None for a band that does not name one."""
    refuse_intensity(raster)
    designs = [parse_band_name(name) for name in raster.band_names]
    if given and designs != [given]:
        if designs != [None]:
            raise InputError(
                "A duration and return period can be given only for a raster with one band that "
                f"does not name them. {raster.name} has {some_of(raster.band_names)}."
            )
        return [given]
    for design in filter(None, designs):
        if designs.count(design) > 1:
            raise InputError(f"{raster.name} has two bands named '{band_name(*design)}'.")
    return designs


def _matching_bands(limit: Raster, wanted: list[Design], given: Design | None) -> list[int]:
    """The band of a limit's raster for each wanted design."""
    # Called for its check: it refuses a raster that holds no depths.
    limit_held(limit.name, limit.tags)
    designs = _designs(limit, given)
    missing = [f"'{band_name(*design)}'" for design in wanted if design not in designs]
    if missing:
        raise InputError(f"{limit.name} lacks these bands of the depths: {some_of(missing)}.")
    return [designs.index(design) for design in wanted]


def _label(band: int, design: Design | None) -> str:
    """The band's part of a column's name, such as 60min_10yr, 60min_2p5yr or band1."""
    if design is None:
        return f"band{band + 1}"
    duration_min, return_period_yr = design
    return f"{duration_min:g}min_{return_period_yr:g}yr".replace(".", "p")


def _measure(
    gis: Gis,
    raster: Raster,
    bands: Sequence[int],
    shapes: Sequence[BaseGeometry],
    progress: Progress,
) -> ZoneValues:
    """The values of these bands in each polygon, as arrays shaped (polygon, band)."""
    placed = PlacedRaster(gis, raster)
    found = [placed.values_in(shape, bands, progress) for shape in progress.each(shapes)]
    values = ZoneValues(
        covered=np.array([zone.covered for zone in found]),
        mean=np.array([zone.mean for zone in found]),
        least=np.array([zone.least for zone in found]),
        greatest=np.array([zone.greatest for zone in found]),
    )
    refuse_negative(raster, values.least)
    return values


def _settle_limit(ddf: pd.DataFrame, side: str, name: str, is_alike: np.ndarray) -> list[str]:
    """Check the column of one limit in `ddf`, and give the notes on it.

    A limit on the wrong side of the depth is refused. It is blanked, in place, in the rows that are
    not `is_alike`, where its raster covers another part of the polygon than the depths do.
    """
    column = f"{side}_mm"
    ddf.loc[~is_alike, column] = np.nan
    outward = (ddf[column] - ddf.depth_mm) * (1 if side == "upper" else -1)
    wrong = ddf.site_id[outward < -1e-6 * ddf.depth_mm].unique()
    if len(wrong):
        raise InputError(
            f"{name} is given as the {side} limit, but lies on the other side of the depths in "
            f"{some_of(wrong)}. Check that the rasters are not swapped and come from one study."
        )
    notes = [
        msg(
            "The band is the mean of the cells' limits. It takes errors to be alike across a "
            "polygon, so it is on the wide side for a large one."
        )
    ]
    if not is_alike.all():
        names = some_of(ddf.site_id[~is_alike].unique())
        notes.append(
            msg(
                "{name} does not cover the same ground as the depths, so there is no lower limit "
                "for {names}.",
                name=name,
                names=names,
            )
            if side == "lower"
            else msg(
                "{name} does not cover the same ground as the depths, so there is no upper limit "
                "for {names}.",
                name=name,
                names=names,
            )
        )
    return notes


def _raster_notes(raster: Raster, designs: Sequence[Design | None]) -> list[str]:
    notes = [SIMULATED_NOTE] if is_simulated(raster.tags) else []
    if side := limit_held(raster.name, raster.tags):
        name = raster.name
        notes.append(
            msg("{name} holds the lower limit of the band, not the best estimate.", name=name)
            if side == "lower"
            else msg("{name} holds the upper limit of the band, not the best estimate.", name=name)
        )
    unnamed = [band + 1 for band, design in enumerate(designs) if not design]
    if unnamed:
        notes.append(
            msg(
                "These bands of {name} name no duration and return period, so they are taken to "
                "be in mm and are left out of the DDF table: {names}.",
                name=raster.name,
                names=some_of(unnamed),
            )
        )
    return notes


def _coverage_notes(areas: pd.DataFrame, depths: ZoneValues) -> list[str]:
    is_outside = ~depths.covered.any(axis=1)
    partly = areas[~is_outside & (areas.covered_percent < _WHOLLY_COVERED_PERCENT)]
    partly = partly.sort_values("covered_percent", kind="stable")
    notes = []
    if is_outside.any():
        notes.append(
            msg(
                "The raster has no values in these polygons, which are left out of the DDF table: "
                "{names}.",
                names=some_of(areas.site_id[is_outside]),
            )
        )
    if len(partly):
        shares = (f"{s} ({p:g} %)" for s, p in zip(partly.site_id, partly.covered_percent))
        notes.append(
            msg(
                "The raster covers only part of these polygons, and their figures are for that "
                "part: {names}.",
                names=some_of(shares),
            )
        )
    return notes
