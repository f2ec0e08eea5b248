"""Rasters of design depth, with their band, standard error and marks of extrapolation."""

from __future__ import annotations

import json
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..choices import BEST_ESTIMATE, METHODS
from ..ddf.bands import (
    CAUTIONS_TAG,
    CONTENT_TAG,
    ERROR_TAG,
    EXPECTED,
    HELD_WORDS,
    INFERRED_TAG,
    KNOWN_MAP_ERROR_TAG,
    METHOD_TAG,
    PUBLISHED_TAG,
    SIMULATED_TAG,
    STUDY_DATE_TAG,
    STUDY_NAME_TAG,
    STUDY_RUN_TAG,
    band_name,
)
from ..ddf.estimator import (
    KIND_OF_FLAG,
    Description,
    Estimator,
    GivesExpected,
    depths_in_parts,
    with_terrain,
)
from ..ddf.table import never_falling
from ..errors import InputError
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..spatial.area import NO_BOUNDARY, Cells, outline_around, plan_grid
from ..spatial.covariates import FAR, NO_RASTERS, UNLIKE, Places
from ..spatial.gis import Gis
from ..spatial.grid import Grid, Window
from ..spatial.rasters import RasterFile, write_rasters
from ..spatial.terrain import Terrain
from ..staging import EXTRAPOLATION_SUFFIX
from ..tables.cautions import Caution, worst_first
from ..tables.extrapolation import in_cells
from .file_names import DEPTH, ERROR, EXTRAPOLATION, LOWER, UPPER
from .model import MapArea, Model, PartialDurationEstimator, fitted_model
from .raster_cautions import area_notes, survey_cautions
from .sites import OutsideStudy

INTENSITY = "intensity"
MOST_BANDS = 120
# Expected-probability depths take a whole frequency curve for each place and duration. Parts of so
# many curves stay in the processor's cache.
_CURVES_A_PART = 2000


def map_area(
    gis: Gis,
    stations: Places | None,
    boundary: BaseGeometry | None,
    cell_size_m: float | None,
    terrain: Terrain,
    crs: str = "",
    studied: MapArea | None = None,
) -> tuple[Grid, BaseGeometry | None, list[str]]:
    """The grid, the outline to clip to, and notes. An index raster gives its own grid.

    What is not given is as in the area that was `studied`.
    """
    if studied and boundary is None and not terrain.index:
        if cell_size_m is None:
            return studied.grid, studied.outline, []
        boundary = studied.outline
    crs = crs or (studied.grid.crs if studied else "")
    if terrain.index:
        note = msg("The cell size is ignored: the grid is that of {name}.", name=terrain.index.name)
        return terrain.index.grid, boundary, [note] if cell_size_m else []
    if boundary is not None:
        return plan_grid(gis, boundary, cell_size_m, crs), boundary, []
    if stations is None:
        raise InputError("Give a boundary, or an index raster.")
    outline = outline_around(stations.lon, stations.lat)
    return plan_grid(gis, outline, cell_size_m, crs), outline, [NO_BOUNDARY]


def write_depth_rasters(
    gis: Gis,
    estimator: Estimator,
    grid: Grid,
    outline: BaseGeometry | None,
    terrain: Terrain,
    paths: Mapping[str, Path],
    progress: Progress = SILENT,
    intensity: bool = False,
    design_on: str = BEST_ESTIMATE,
    cautions: Sequence[Caution] = (),
) -> list[str]:
    """Write those of the five kinds that `paths` names, and give the notes for the user.

    Each has a band for every duration and return period. Extrapolation has one: 1 is far from
    the gauges, 2 is unlike them in MAP or elevation, and 3 is both. With `intensity`, the other
    four are in mm/h. `design_on` says which depth the raster `DEPTH` holds; the band and the error
    are always those of the best estimate.

    The rasters of a fitted study name it, and carry the cautions that bear on their area and
    bands. `cautions` are further ones, such as a doubt about the `terrain`.
    """
    designs = [(t, T) for t in estimator.durations_min for T in estimator.return_periods_yr]
    is_partial = isinstance(estimator, PartialDurationEstimator)
    names = [band_name(*design, is_partial, intensity) for design in designs]
    scale = np.array([60 / minutes if intensity else 1.0 for minutes, _ in designs])
    if len(names) > MOST_BANDS:
        raise InputError(
            f"That makes {len(names)} bands; the limit is {MOST_BANDS}. Choose fewer durations "
            "or return periods."
        )
    estimator, sampled, about = with_terrain(estimator, terrain, progress.quiet())
    cells = Cells(gis, grid, outline, sampled)
    named, model = dict(zip(designs, names)), fitted_model(estimator)
    of_study: dict[str, str] = {}
    doubts = []
    if model:
        grid.check_size()
        found = survey_cautions(gis, model, about, grid, sampled, cautions).within(gis, outline)
        of_study = {**_origin_tags(model), CAUTIONS_TAG: found.tag()}
        # Extrapolation gets its notes from the count of cells.
        doubts = area_notes(c for c in found.cautions if c.kind not in KIND_OF_FLAG.values())
    contents = [design_on if kind == DEPTH and design_on in HELD_WORDS else kind for kind in paths]
    files = [
        RasterFile(
            path,
            [content] if content == EXTRAPOLATION else names,
            {**_tags(about, content, named, intensity), **of_study},
        )
        for content, path in zip(contents, paths.values())
    ]
    tally, outside_km = Counter[str](), list[float]()

    def compute(window: Window, share: Progress) -> list[np.ndarray]:
        inside, places = cells.of(window)
        if places.index_mm is not None:
            known = ~np.isnan(places.index_mm)
            tally["no index"] += int((~known).sum())
            inside[inside], places = known, places.part(known)
        tiles = [np.full((len(file.band_names), inside.size), np.nan, np.float32) for file in files]
        if inside.any():
            layers = _layers(estimator, places, share.quiet())
            if EXPECTED in contents:
                layers[EXPECTED] = _expected(estimator, places, layers[DEPTH], share.quiet())
            _count(tally, about.rasters.fill(places) if about.rasters else places, layers)
            if model and (is_empty := np.isnan(layers[EXTRAPOLATION])).any():
                distance_km = model.distance_km(places.part(is_empty))
                if len(beyond := distance_km[distance_km > model.limit_km]):
                    tally.update({"outside": len(beyond), "refused": -len(beyond)})
                    outside_km.extend([beyond.min(), beyond.max()])
            for tile, kind in zip(tiles, contents):
                values = layers[kind].reshape(len(places.lon), -1)
                tile[:, inside] = (values if kind == EXTRAPOLATION else values * scale).T
        return [tile.reshape(-1, window.height, window.width) for tile in tiles]

    try:
        write_rasters(gis, grid, files, compute, progress)
    except InputError:
        if model and outside_km and tally["outside"] == tally["cells"]:
            raise OutsideStudy(
                f"The whole area is outside the study: it is {min(outside_km):,.0f} km or more "
                f"from the nearest gauge, and the study reaches {model.limit_km:,.0f} km. Check "
                "the boundary and its coordinate system."
            ) from None
        if tally["cells"] and tally["refused"] + tally["outside"] == tally["cells"]:
            raise InputError(f"No cell has a depth: {about.refusal}.") from None
        raise
    notes = [*about.notes, *doubts, *_notes(about, terrain, tally, outline is not None)]
    if model and outside_km:
        notes.append(
            msg(
                "There is no depth in {share}, which are outside the study: {least_km:,.0f} to "
                "{most_km:,.0f} km from the nearest gauge. The study reaches {limit_km:,.0f} km.",
                share=_share(tally, "outside"),
                least_km=min(outside_km),
                most_km=max(outside_km),
                limit_km=model.limit_km,
            )
        )
    if design_on != BEST_ESTIMATE:
        notes.append(
            msg("The raster holds the expected-probability depth, not the best estimate.")
            if design_on == EXPECTED
            else msg("The raster holds the upper limit of the 90 % band, not the best estimate.")
        )
    return worst_first(notes)


@contextmanager
def marks_beside(paths: Mapping[str, Path]) -> Iterator[dict[str, Path]]:
    """Put the marks of extrapolation beside each raster of depths, for 'Provincial map' to find.

    The block writes the paths that it is given, which include one for the marks.
    """
    depths = [paths[kind] for kind in (DEPTH, LOWER, UPPER) if kind in paths]
    beside = [path.with_suffix(EXTRAPOLATION_SUFFIX) for path in depths]
    written = dict(paths)
    if beside:
        written.setdefault(EXTRAPOLATION, beside[0])
    yield written
    for copy in beside:
        if not copy.exists():
            shutil.copyfile(written[EXTRAPOLATION], copy)


def _layers(estimator: Estimator, places: Places, progress: Progress) -> dict[str, np.ndarray]:
    depths = depths_in_parts(estimator, places, progress)
    flags = np.where(np.isnan(depths.depth_mm[:, 0, 0]), np.nan, depths.flags)
    arrays = (depths.depth_mm, *depths.band(), depths.standard_error_mm, flags)
    return dict(zip((DEPTH, LOWER, UPPER, ERROR, EXTRAPOLATION), arrays))


def _expected(
    estimator: Estimator, places: Places, depth_mm: np.ndarray, progress: Progress
) -> np.ndarray:
    """The expected-probability depths, computed in every cell as they are at a site."""
    if not isinstance(estimator, GivesExpected):
        raise InputError("Only a fitted study gives expected-probability depths.")
    has_depths, expected = ~np.isnan(depth_mm[:, 0, 0]), depth_mm.copy()
    if has_depths.any():
        parts = places.part(has_depths).in_parts(_CURVES_A_PART // len(estimator.durations_min))
        expected[has_depths] *= np.concatenate(progress.map(estimator.expected_factors, parts))
    return never_falling(expected)


def _count(tally: Counter[str], places: Places, layers: Mapping[str, np.ndarray]) -> None:
    flags = layers[EXTRAPOLATION]
    tally["cells"] += len(flags)
    tally["refused"] += int(np.isnan(flags).sum())
    tally["MAP"] += int(np.isnan(places.map_mm).sum())
    tally["Elevation"] += int(np.isnan(places.elevation_m).sum())
    for flag in (FAR, UNLIKE):
        tally[f"flag {flag}"] += int(np.isin(flags, (flag, FAR + UNLIKE)).sum())


def _origin_tags(model: Model) -> dict[str, str]:
    if (origin := model.origin) is None:
        return {}
    tags = {
        STUDY_RUN_TAG: origin.identity,
        STUDY_NAME_TAG: origin.name,
        STUDY_DATE_TAG: origin.date,
    }
    return {tag: text for tag, text in tags.items() if text}


def _tags(
    about: Description, kind: str, names: Mapping[tuple[float, float], str], intensity: bool
) -> dict[str, str]:
    content = INTENSITY if intensity and kind == DEPTH else kind
    tags = {METHOD_TAG: about.method, CONTENT_TAG: content}
    renamed = {band_name(*design): name for design, name in names.items()}
    for tag, errors in ((ERROR_TAG, about.errors), (KNOWN_MAP_ERROR_TAG, about.known_map_errors)):
        if errors and kind == DEPTH:
            tags[tag] = json.dumps({renamed.get(key, key): error for key, error in errors.items()})
    for tag, durations in (
        (INFERRED_TAG, about.inferred_min),
        (PUBLISHED_TAG, about.published_min),
    ):
        bands = [name for (minutes, _), name in names.items() if minutes in durations]
        if bands and kind != EXTRAPOLATION:
            tags[tag] = json.dumps(bands)
    return {**tags, SIMULATED_TAG: "yes"} if about.simulated else tags


def _share(tally: Counter[str], key: str) -> str:
    percent = 100 * tally[key] / tally["cells"]
    if percent < 1:
        return msg("under 1 % of the cells")
    return msg("{percent:.0f} % of the cells", percent=percent)


def _interpolated_map(share: str, raster: str | None) -> str:
    if raster is None:
        return msg(
            "MAP was interpolated from the stations in {share}, as no raster was given.",
            share=share,
        )
    return msg(
        "MAP was interpolated from the stations in {share}, where {raster} has no value near them.",
        share=share,
        raster=raster,
    )


def _interpolated_elevation(share: str, raster: str | None) -> str:
    if raster is None:
        return msg(
            "Elevation was interpolated from the stations in {share}, as no raster was given.",
            share=share,
        )
    return msg(
        "Elevation was interpolated from the stations in {share}, where {raster} has no value near "
        "them.",
        share=share,
        raster=raster,
    )


def _notes(
    about: Description, terrain: Terrain, tally: Counter[str], has_outline: bool
) -> Iterator[str]:
    if tally["refused"]:
        yield msg(
            "There is no depth in {share}: {refusal}.",
            share=_share(tally, "refused"),
            refusal=about.refusal,
        )
    if tally["no index"] and has_outline:
        yield msg(
            "{no_index:,} cells in the boundary are empty, as the index raster is.",
            no_index=tally["no index"],
        )
    for flag, text in about.flags.items():
        if tally[f"flag {flag}"]:
            note = in_cells(text, _share(tally, f"flag {flag}"))
            yield about.extrapolations()[flag].worded(note)
    kept = about.rasters or NO_RASTERS
    for name, used, raster, worded in (
        ("MAP", about.uses_map, terrain.map_raster or kept.map_raster, _interpolated_map),
        ("Elevation", about.uses_elevation, terrain.dem or kept.dem, _interpolated_elevation),
    ):
        if used and tally[name]:
            yield worded(_share(tally, name), raster.name if raster else None)
        elif raster and not used and about.method in METHODS:
            yield msg(
                "The raster {name} is not used: the study was fitted without one.", name=raster.name
            )
