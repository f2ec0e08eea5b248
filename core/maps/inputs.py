"""The inputs of a provincial map: a study's rasters, the files that go with one, and the gauges.

A raster of depths can also be read as one of intensities.
"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..choices import BEST_ESTIMATE, DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.bands import (
    ERROR_TAG,
    INFERRED_TAG,
    KNOWN_MAP_ERROR_TAG,
    band_name,
    has_intensity,
    has_partial_duration,
    inferred_bands,
    parse_band_name,
)
from ..errors import InputError
from ..progress import SILENT, Progress
from ..spatial.gis import Gis, Raster
from ..spatial.grid import Window
from ..spatial.terrain import NO_TERRAIN
from ..staging import EXTRAPOLATION_SUFFIX
from ..study import depth_rasters
from ..study.file_names import DAILY_RASTERS, GEOPACKAGE, RASTERS
from ..study.model import Model
from ..study.statuses import TABLE_ONLY, USED

# For each of a study's rasters of depth, the one that marks its extrapolation.
_MARKS = {
    names[kind]: names["extrapolation"]
    for names in (RASTERS, DAILY_RASTERS)
    for kind in ("depth", "lower", "upper")
}


@dataclass(frozen=True)
class StudyDepths:
    """The depths that a map takes from a study alone."""

    durations_min: Sequence[float]
    return_periods_yr: Sequence[float]
    design_on: str

    @classmethod
    def asked(
        cls,
        study: Path,
        durations_min: Sequence[float],
        return_periods_yr: Sequence[float],
        design_on: str = BEST_ESTIMATE,
    ) -> StudyDepths:
        """By default 10 years, and 60 minutes; or 24 hours for daily gauges, which record that."""
        is_daily = (study / DAILY_RASTERS["depth"]).is_file()
        return cls(
            sorted(set(durations_min)) or [DAY_MIN if is_daily else INDEX_DURATION_MIN],
            sorted(set(return_periods_yr)) or [INDEX_RETURN_PERIOD_YR],
            design_on,
        )

    def saved_in(self, study: Path) -> Path | None:
        """The study's own raster of just these depths, if it has one."""
        wanted = *self.durations_min, *self.return_periods_yr, self.design_on
        for minutes, names in ((INDEX_DURATION_MIN, RASTERS), (DAY_MIN, DAILY_RASTERS)):
            if wanted == (minutes, INDEX_RETURN_PERIOD_YR, BEST_ESTIMATE):
                file = study / names["depth"]
                return file if file.is_file() else None
        return None

    def write(self, gis: Gis, model: Model, path: Path, progress: Progress = SILENT) -> list[str]:
        """Make their raster over the study's own area, with its marks beside it. Gives notes."""
        estimator = model.estimator(None, self.durations_min, self.return_periods_yr)
        grid, outline, notes = depth_rasters.map_area(
            gis, model.gauges, None, None, NO_TERRAIN, studied=model.area
        )
        with depth_rasters.marks_beside({depth_rasters.DEPTH: path}) as paths:
            return notes + depth_rasters.write_depth_rasters(
                gis, estimator, grid, outline, NO_TERRAIN, paths, progress, design_on=self.design_on
            )


def is_studys_own(raster: Path, study: Path) -> bool:
    return raster.name in _MARKS and raster.resolve().parent == study.resolve()


def study_of(raster: Path | None, given: Path | None) -> Path | None:
    """The folder that was given, or else that of the study which wrote the raster."""
    own = None
    if raster and raster.name in _MARKS and raster.with_name(GEOPACKAGE).is_file():
        own = raster.parent
    if given is None:
        return own
    folder = given.parent if given.is_file() else given
    if not (folder / GEOPACKAGE).is_file():
        raise InputError(f"{folder} is not the folder of a regional study: it has no {GEOPACKAGE}.")
    if own and not own.samefile(folder):
        raise InputError(
            f"The depth raster belongs to the study in {own}, not to that in {folder}. Leave one "
            "of the two empty."
        )
    return folder


def extrapolation_of(raster: Path, study: Path | None) -> tuple[Path | None, list[str]]:
    """The raster that marks this one's extrapolation, or else the study's; and notes."""
    beside = raster.with_suffix(EXTRAPOLATION_SUFFIX)
    own = raster.with_name(_MARKS[raster.name]) if raster.name in _MARKS else beside
    for marks in (beside, own):
        if marks.is_file():
            return marks, []
    if study and (marks := study / RASTERS["extrapolation"]).is_file():
        return marks, [
            "The hatching is that of the study's 60-minute depth. A duration that fewer gauges "
            "record is extrapolated over more ground."
        ]
    return None, ["No extrapolation raster was given or found; the map says that none is marked."]


def placed_gauges(sites: pd.DataFrame) -> pd.DataFrame:
    """The gauges that have a position; the reader has told of the others.

    All count as `used`, unless a study's `status` column says which it used.
    """
    used = sites.get("status", pd.Series("", index=sites.index)).isin([USED, TABLE_ONLY])
    gauges = sites[["site_id", "name", "lon", "lat"]].assign(used=used | ~used.any())
    gauges = gauges.dropna(subset=["lon", "lat"])
    if gauges.empty:
        raise InputError("No gauge has a position. Give a layer of points, or lon and lat columns.")
    return gauges.rename(columns={"site_id": "station_id"}).reset_index(drop=True)


def as_intensity(raster: Raster) -> Raster:
    """The raster read as intensities in mm/h: each band's depths times 60 / its minutes.

    The bands are renamed. Their errors in percent, and their marks as inferred, hold for
    intensities too, and follow them to their new names.
    """
    if has_intensity(raster):
        return raster
    designs = [design for name in raster.band_names if (design := parse_band_name(name))]
    if len(designs) < len(raster.band_names):
        raise InputError(
            f"An intensity needs a duration, and a band of {raster.name} names none. Map its "
            "depths instead."
        )
    is_partial = has_partial_duration(raster)
    names = tuple(band_name(*design, is_partial, intensity=True) for design in designs)
    renamed, tags = dict(zip(raster.band_names, names)), dict(raster.tags)
    inferred = inferred_bands(raster.name, tags)
    tags[INFERRED_TAG] = json.dumps([new for old, new in renamed.items() if old in inferred])
    for tag in tags.keys() & {ERROR_TAG, KNOWN_MAP_ERROR_TAG}:
        # A damaged tag stays as it is, for the map to report.
        with contextlib.suppress(ValueError, AttributeError):
            errors = json.loads(tags[tag]).items()
            tags[tag] = json.dumps({renamed.get(name, name): error for name, error in errors})
    per_hour = np.array([60 / minutes for minutes, _ in designs])

    def read(window: Window, bands: Sequence[int]) -> np.ndarray:
        return raster.read(window, bands) * per_hour[list(bands), None, None]

    return replace(raster, band_names=names, tags=tags, read=read)
