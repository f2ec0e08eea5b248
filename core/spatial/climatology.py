"""The part of a large MAP raster that a study needs, and how it compares with the gauges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError, counted, some_of
from ..progress import SILENT, Progress
from .covariates import Places
from .gis import Gis, Raster
from .grid import TILE_SIDE, WGS84, Grid, Window
from .kept_rasters import Box, box_around, box_on_grid, is_on_grid
from .rasters import RasterFile, facing, sample_raster, write_rasters
from .terrain import WETTEST_MM, Terrain

# The cut is held in memory. All of Iran at 1 km, with its margin, is a fifth of this.
MOST_CELLS = 50_000_000
_CURE = "If its unit is another, give a factor (--factor)."


@dataclass(frozen=True)
class Cut:
    """MAP in mm, on the source's own cells. NaN is no data."""

    name: str
    grid: Grid
    map_mm: np.ndarray
    notes: tuple[str, ...]

    def read(self, window: Window, bands: Sequence[int] = (0,)) -> np.ndarray:
        rows = slice(window.row, window.row + window.height)
        return self.map_mm[None, rows, window.column : window.column + window.width]


def area_to_cut(stations: pd.DataFrame | None, bounds: Sequence[Box]) -> Box:
    """The box around the stations and the other bounds, with a study's margin for its rasters."""
    points = [np.reshape(box, (2, 2)) for box in bounds]
    if stations is not None:
        points.append(stations[["lon", "lat"]].dropna().to_numpy(float))
    lon, lat = np.vstack([np.empty((0, 2)), *points]).T
    if not len(lon):
        raise InputError("Give stations with positions, a boundary or an extent.")
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError("The area is not on the globe. Check its coordinate system.")
    if any(east - west >= 180 for west, _, east, _ in bounds):
        raise InputError("The area spans over 180° of longitude. Choose a smaller one.")
    return box_around(lon, lat)


def cut_climatology(
    gis: Gis, raster: Raster, box: Box, factor: float = 1.0, progress: Progress = SILENT
) -> Cut:
    """Only the cells in the box are read. `factor` applies after the file's scale and offset."""
    if not factor > 0:
        raise InputError("The factor (--factor) must be above 0.")
    if len(raster.band_names) != 1:
        raise InputError(
            f"{raster.name} has {len(raster.band_names)} bands. Give a raster whose one band is "
            "the rain of the whole year."
        )
    raster = facing(raster, box[0], box[2])
    window, is_whole = _window_over(gis, raster, box)
    values = np.empty((window.height, window.width), np.float32)
    # Whole rows at a time, since a file stored in strips would be fetched again for every tile.
    for top in progress.each(range(0, window.height, TILE_SIDE)):
        height = min(TILE_SIDE, window.height - top)
        strip = Window(window.row + top, window.column, height, window.width)
        with np.errstate(over="ignore"):
            values[top : top + height] = factor * raster.read(strip, [0])[0]
    impossible = (values < 0) | (values >= WETTEST_MM)
    values[impossible] = np.nan
    if not (values > 0).any():
        raise InputError(
            f"{raster.name} has no value between 0 and {WETTEST_MM:,} mm in the area. {_CURE}"
        )
    notes = [] if is_whole else [f"{raster.name} covers only a part of the area and its margin."]
    if count := int(impossible.sum()):
        notes.append(
            f"Left empty, being below 0 or above {WETTEST_MM:,} mm: {counted(count, 'cell')}."
        )
    return Cut(raster.name, _grid_of(raster.grid, window), values, tuple(notes))


def compare_with_gauges(
    gis: Gis, cut: Cut, stations: pd.DataFrame | None
) -> tuple[np.ndarray, list[str]]:
    """The ratio of the raster's MAP to each gauge's own, and notes for the user.

    Raises `InputError` for a raster that a study would refuse, such as one in another unit.
    """
    ratios, notes = np.empty(0), []
    if stations is not None:
        placed = stations.dropna(subset=["lon", "lat"])
        raster, places = Raster(cut.name, cut.grid, ("",), {}, cut.read), Places.of(placed)
        try:
            notes += Terrain(gis, raster).disagreements(places, weighs_map=True)
        except InputError as error:
            raise InputError(f"{error} {_CURE}") from None
        found = sample_raster(gis, raster, places.lon, places.lat)
        uncovered = placed["station_id"][np.isnan(found)]
        if len(uncovered):
            notes.append(f"The raster has no value at these stations: {some_of(uncovered)}.")
        ratios = (found / places.map_mm)[np.isfinite(found + places.map_mm)]
    if not len(ratios):
        notes.append(
            "No station with a MAP of its own lies on the raster, so its unit was not checked. "
            f"Its median is {np.nanmedian(cut.map_mm):,.0f} mm a year: see that this is likely."
        )
    return ratios, notes


def write_cut(
    gis: Gis, cut: Cut, path: Path, tags: Mapping[str, str], progress: Progress = SILENT
) -> None:
    file = RasterFile(path, ["map_mm"], tags)
    write_rasters(gis, cut.grid, [file], lambda window, _: [cut.read(window)], progress)


def _window_over(gis: Gis, raster: Raster, box: Box) -> tuple[Window, bool]:
    """The cells under the box, and whether the raster covers all of it."""
    grid = raster.grid
    row, column = box_on_grid(box, grid, gis.transform(WGS84, grid.crs))
    is_inside = is_on_grid(grid, row, column)
    if not is_inside.any():
        raise InputError(f"{raster.name} does not cover the area.")
    is_projected = np.isfinite(row) & np.isfinite(column)
    cells = np.column_stack([row[is_projected], column[is_projected]])
    size = grid.height, grid.width
    # One cell more on each side, for interpolation at the rim.
    top, left = np.clip(np.floor(cells.min(axis=0)) - 1, 0, size).astype(int).tolist()
    bottom, right = np.clip(np.ceil(cells.max(axis=0)) + 1, 0, size).astype(int).tolist()
    window = Window(top, left, bottom - top, right - left)
    if (count := window.height * window.width) > MOST_CELLS:
        raise InputError(
            f"The area has {count:,} cells of {raster.name}; the limit is {MOST_CELLS:,}. Choose "
            "a smaller area or a coarser raster."
        )
    return window, bool(is_inside.all())


def _grid_of(grid: Grid, window: Window) -> Grid:
    """The window as a grid of its own."""
    x0, y0 = grid.coordinates(np.array(window.row - 0.5), np.array(window.column - 0.5))
    _, x_column, x_row, _, y_column, y_row = grid.transform
    transform = (float(x0), x_column, x_row, float(y0), y_column, y_row)
    return Grid(grid.crs, transform, window.height, window.width)
