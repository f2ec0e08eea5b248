"""Rasters of design depth, with their band, standard error and marks of extrapolation."""

from __future__ import annotations

import json
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..choices import METHODS
from ..ddf.bands import (
    CONTENT_TAG,
    ERROR_TAG,
    INFERRED_TAG,
    KNOWN_MAP_ERROR_TAG,
    METHOD_TAG,
    SIMULATED_TAG,
    band_name,
)
from ..ddf.estimator import Description, Estimator, depths_in_parts, with_terrain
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
from .model import MapArea, PartialDurationEstimator

DEPTH, LOWER, UPPER, ERROR, EXTRAPOLATION = "depth", "lower", "upper", "error", "extrapolation"
INTENSITY = "intensity"
MOST_BANDS = 120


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
) -> list[str]:
    """Write those of the five kinds that `paths` names, and give the notes for the user.

    Each has a band for every duration and return period. Extrapolation has one: 1 is far from
    the gauges, 2 is unlike them in MAP or elevation, and 3 is both. With `intensity`, the other
    four are in mm/h.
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
    named = dict(zip(designs, names))
    tally = Counter[str]()
    files = [
        RasterFile(
            path, [kind] if kind == EXTRAPOLATION else names, _tags(about, kind, named, intensity)
        )
        for kind, path in paths.items()
    ]

    def compute(window: Window, share: Progress) -> list[np.ndarray]:
        inside, places = cells.of(window)
        if places.index_mm is not None:
            known = ~np.isnan(places.index_mm)
            tally["no index"] += int((~known).sum())
            inside[inside], places = known, places.part(known)
        tiles = [np.full((len(file.band_names), inside.size), np.nan, np.float32) for file in files]
        if inside.any():
            layers = _layers(estimator, places, share.quiet())
            _count(tally, about.rasters.fill(places) if about.rasters else places, layers)
            for tile, kind in zip(tiles, paths):
                values = layers[kind].reshape(len(places.lon), -1)
                tile[:, inside] = (values if kind == EXTRAPOLATION else values * scale).T
        return [tile.reshape(-1, window.height, window.width) for tile in tiles]

    try:
        write_rasters(gis, grid, files, compute, progress)
    finally:
        if tally["cells"] and tally["refused"] == tally["cells"]:
            raise InputError(f"No cell has a depth: {about.refusal}.") from None
    return [*about.notes, *_notes(about, terrain, tally, outline is not None)]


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


def _count(tally: Counter[str], places: Places, layers: Mapping[str, np.ndarray]) -> None:
    flags = layers[EXTRAPOLATION]
    tally["cells"] += len(flags)
    tally["refused"] += int(np.isnan(flags).sum())
    tally["MAP"] += int(np.isnan(places.map_mm).sum())
    tally["Elevation"] += int(np.isnan(places.elevation_m).sum())
    for flag in (FAR, UNLIKE):
        tally[f"flag {flag}"] += int(np.isin(flags, (flag, FAR + UNLIKE)).sum())


def _tags(
    about: Description, kind: str, names: Mapping[tuple[float, float], str], intensity: bool
) -> dict[str, str]:
    content = INTENSITY if intensity and kind == DEPTH else kind
    tags = {METHOD_TAG: about.method, CONTENT_TAG: content}
    inferred = [name for (minutes, _), name in names.items() if minutes in about.inferred_min]
    renamed = {band_name(*design): name for design, name in names.items()}
    for tag, errors in ((ERROR_TAG, about.errors), (KNOWN_MAP_ERROR_TAG, about.known_map_errors)):
        if errors and kind == DEPTH:
            tags[tag] = json.dumps({renamed.get(key, key): error for key, error in errors.items()})
    if inferred and kind != EXTRAPOLATION:
        tags[INFERRED_TAG] = json.dumps(inferred)
    return {**tags, SIMULATED_TAG: "yes"} if about.simulated else tags


def _notes(
    about: Description, terrain: Terrain, tally: Counter[str], has_outline: bool
) -> Iterator[str]:
    def share(key: str) -> str:
        percent = 100 * tally[key] / tally["cells"]
        return (
            msg("under 1 % of the cells")
            if percent < 1
            else msg("{percent:.0f} % of the cells", percent=percent)
        )

    if tally["refused"]:
        yield msg(
            "There is no depth in {share}: {refusal}.",
            share=share("refused"),
            refusal=about.refusal,
        )
    if tally["no index"] and has_outline:
        yield msg(
            "{no_index:,} cells in the boundary are empty, as the index raster is.",
            no_index=tally["no index"],
        )
    for flag, text in about.flags.items():
        if tally[f"flag {flag}"]:
            yield msg(
                "Depths are extrapolated in {share}, which are {text}.",
                share=share(f"flag {flag}"),
                text=text,
            )
    kept = about.rasters or NO_RASTERS
    for name, used, raster in (
        ("MAP", about.uses_map, terrain.map_raster or kept.map_raster),
        (msg("Elevation"), about.uses_elevation, terrain.dem or kept.dem),
    ):
        if used and tally[name]:
            yield (
                msg(
                    "{name} was interpolated from the stations in {share}, where {raster} has no "
                    "value near them.",
                    name=name,
                    share=share(name),
                    raster=raster.name,
                )
                if raster
                else msg(
                    "{name} was interpolated from the stations in {share}, as no raster was given.",
                    name=name,
                    share=share(name),
                )
            )
        elif raster and not used and about.method in METHODS:
            yield msg(
                "The raster {name} is not used: the study was fitted without one.", name=raster.name
            )
