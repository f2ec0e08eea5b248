"""The regional study, and design depths from it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..choices import RETURN_PERIODS_YR
from ..ddf.areal_reduction import NO_REDUCTION, chosen_reduction
from ..errors import InputError, counted, some_of
from ..files.rasterio_gis import RasterioGis
from ..language.catalogue import language_of
from ..spatial.area import merged_outline
from ..spatial.terrain import Terrain
from ..study import run
from ..study.model import Model, design_estimator
from ..study.model_file import load_model
from ..study.network import with_series
from ..study.settings import StudySettings
from ..study.sites import estimate_sites
from ..tables import reading
from ..tables.labels import SIMULATED
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.result import Result, ResultShape
from .inputs import Input, all_notes, as_source, read_maxima, read_series, read_stations, read_with


@dataclass(frozen=True, repr=False)
class Study(ResultShape):
    """A fitted regional study. `run_study` and `open_study` make one.

    Parameters
    ----------
    model : Model
        What gives depths at any place.
    notes : tuple of str
        What was assumed, left out or extrapolated in fitting it.
    details : core.study.run.Study or None
        The stations, equations, DDF table and validation of a study that has just been run.

    Examples
    --------
    >>> study
    <Study: 24 gauges, 5 to 1440 min, spatial method; simulated>
    """

    model: Model
    notes: tuple[str, ...] = ()
    details: run.Study | None = None

    @property
    def table(self) -> pd.DataFrame:
        """The design depths at the stations."""
        if self.details is None:
            raise InputError("An opened study has no table. Call `estimate`, or read its ddf.csv.")
        return self.details.table

    @property
    def simulated(self) -> bool:
        return self.model.simulated

    @property
    def inferred(self) -> bool:
        return bool(self.model.inferred_min())

    def estimate(
        self,
        sites: Input | None = None,
        *,
        lon: Any = None,
        lat: Any = None,
        map_mm: Any = np.nan,
        elevation_m: Any = np.nan,
        durations_min: Sequence[float] = (),
        return_periods_yr: Sequence[float] = RETURN_PERIODS_YR,
        method: str | None = None,
        partial_duration: bool = False,
        areal_reduction: str = NO_REDUCTION,
    ) -> Result:
        """The depth–duration–frequency table at points or catchments, with its 90 % band.

        Parameters
        ----------
        sites : path, DataFrame, GeoDataFrame or Result
            Points or polygons. Or give `lon` and `lat`.
        lon, lat : float or sequence of float
            In degrees.
        map_mm, elevation_m : float or sequence of float
            Mean annual precipitation and elevation at `lon` and `lat`, where they are known.
        durations_min, return_periods_yr : sequence of float
            By default the study's durations, and 2 to 100 years.
        method : {"spatial", "equations", "paper"}
            By default the study's own.
        partial_duration : bool
            Whether the return periods count every storm, and not only each year's largest.
        areal_reduction : str
            The curve for catchments, such as "tp29". By default there is none.

        Examples
        --------
        >>> result = study.estimate(lon=59.3, lat=36.2, durations_min=[60], return_periods_yr=[10])
        >>> round(result.table.depth_mm.item())
        16
        """
        places = _places(sites, lon, lat, map_mm, elevation_m)
        durations = list(durations_min) or run.study_durations(self.model, method)
        estimator = design_estimator(
            self.model, method, durations, list(return_periods_yr), partial_duration
        )
        result = estimate_sites(
            estimator, places.table, areal_reduction=chosen_reduction(areal_reduction)
        )
        return Result(result.table, all_notes(places, result))

    def __repr__(self) -> str:
        model = self.model
        shortest, *_, longest = 2 * model.durations_min(model.method)
        parts = [
            f"{counted(len(model.gauges.lon), 'gauge')}, {shortest:g} to {longest:g} min, "
            f"{model.method} method",
            *[SIMULATED] * self.simulated,
            *["shorter durations inferred"] * self.inferred,
        ]
        return f"<Study: {'; '.join(parts)}>"


def run_study(
    stations: Input,
    maxima: Input | None = None,
    *,
    series: Input | None = None,
    map_raster: str | os.PathLike[str] | None = None,
    dem: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    boundary: Input | None = None,
    cell_size_m: float | None = None,
    options: ReadOptions = DEFAULTS,
    language: str = "en",
    **settings: Any,
) -> Study:
    """Screen the records, form and test regions, fit both methods, and measure their error.

    Parameters
    ----------
    stations : path, DataFrame, GeoDataFrame or Result
        At least five.
    maxima, series : path, DataFrame or an earlier result
        Annual maxima, rain series, or both. Daily gauges are enough.
    map_raster, dem : path
        Mean annual precipitation in mm, and elevation in m.
    out : path
        A folder for the maps, tables, report and atlas. Without it nothing is written.
    boundary : path or GeoDataFrame
        The area that is mapped in `out`.
    cell_size_m : float
        Of the maps in `out`.
    options : ReadOptions
        Overrules what the readers would guess.
    language : str
        Of the report and the atlas in `out`: "en" or "fa". Notes and data files stay English.
    **settings
        Any field of `core.study.settings.StudySettings`, such as `folds=0` or `relation="imd"`.

    Examples
    --------
    >>> example = rr.load_example()
    >>> quick = rr.run_study(example.stations, example.maxima, folds=0, simulations=50)
    >>> quick.details.equations.stations.tolist()
    [17, 7]
    """
    known = [setting.name for setting in fields(StudySettings)]
    if unknown := sorted(set(settings) - set(known)):
        raise InputError(
            f"There is no setting {some_of(unknown)}. Choose from {some_of(known, 30)}."
        )
    if out is None and (boundary is not None or cell_size_m):
        raise InputError("A boundary and a cell size are for the maps. Give a folder as `out`.")
    chosen, gis, pages = StudySettings(**settings), RasterioGis(), language_of(language)
    *tables, notes = _records(stations, maxima, series, options)
    with ExitStack() as stack:
        rasters = (
            stack.enter_context(gis.open_raster(Path(p))) if p else None for p in (map_raster, dem)
        )
        terrain = Terrain(gis, *rasters)
        if out is None:
            study = run.run_study(tables[0], tables[1], chosen, terrain)
            return Study(study.model, tuple(dict.fromkeys([*notes, *study.notes])), study)
        from ..report.study_folder import StudyInputs, write_study_folder

        outline = None
        if boundary is not None:
            outline = merged_outline(reading.read_table(as_source(boundary, DEFAULTS)))
        given = {"stations": stations, "maxima": maxima, "series": series, "boundary": boundary}
        given.update(map_raster=map_raster, dem=dem)
        files = {role: str(f) for role, f in given.items() if isinstance(f, (str, os.PathLike))}
        inputs = StudyInputs(tables[0], tables[1], outline, terrain, cell_size_m, files, notes)
        study, told = write_study_folder(gis, inputs, Path(out), chosen, pages)
    return Study(study.model, tuple(told), study)


def open_study(path: str | os.PathLike[str]) -> Study:
    """A study that was saved, by the library, the command line or QGIS.

    Parameters
    ----------
    path : path
        Its folder, or its model.json.

    Examples
    --------
    >>> rr.open_study(folder).estimate(lon=59.3, lat=36.2).simulated
    True
    """
    if not Path(path).exists():
        raise InputError(f"There is no file or folder {path}.")
    return Study(load_model(Path(path)))


def _records(
    stations: Input, maxima: Input | None, series: Input | None, options: ReadOptions
) -> tuple[pd.DataFrame, pd.DataFrame, tuple[str, ...]]:
    if maxima is None and series is None:
        raise InputError("Give maxima, series, or both.")
    places = read_stations(stations, options)
    recorded = None if maxima is None else read_maxima(maxima, options)
    table = recorded.table if recorded else None
    if series is None:
        return places.table, table, all_notes(places, recorded)
    read = read_series(series, options)
    completed, table, notes = with_series(places.table, table, read.series)
    return completed, table, (*all_notes(places, recorded, read), *notes)


def _places(sites: Input | None, lon: Any, lat: Any, map_mm: Any, elevation_m: Any) -> Result:
    if (sites is None) == (lon is None) or (lon is None) != (lat is None):
        raise InputError("Give either sites, or both lon and lat.")
    if sites is not None:
        if not (np.all(pd.isna(map_mm)) and np.all(pd.isna(elevation_m))):
            raise InputError("With sites, give map_mm and elevation_m as columns of that table.")
        return read_with(reading.read_sites, sites, DEFAULTS)
    try:
        values = np.broadcast_arrays(*map(np.atleast_1d, (lon, lat, map_mm, elevation_m)))
        table = pd.DataFrame(
            dict(zip(("lon", "lat", "map_mm", "elevation_m"), values)), dtype=float
        )
    except ValueError:
        raise InputError("lon, lat, map_mm and elevation_m are numbers, or equally many.") from None
    if (table["lon"].abs() > 360).any() or (table["lat"].abs() > 90).any():
        raise InputError("lon and lat are in degrees. Give projected places as a GeoDataFrame.")
    return Result(table.assign(site_id=[str(number + 1) for number in table.index]))
