"""The regional study, and design depths from it."""

from __future__ import annotations

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..blas import one_blas_thread
from ..choices import BEST_ESTIMATE
from ..errors import InputError
from ..files.rasterio_gis import RasterioGis
from ..records.decisions import read_decisions
from ..settings.study import RasterSettings, StudySettings
from ..spatial.area import merged_outline
from ..staging import EXTRAPOLATION_SUFFIX, Staging, refuse_locked, refuse_named_twice
from ..study import depth_rasters, run
from ..study.again import SavedStudy, open_saved, split_settings
from ..study.earlier_runs import index_notes, refuse_study_file
from ..study.file_names import FILES
from ..study.inputs import NewInputs, study_inputs
from ..study.landmarks import read_landmarks
from ..study.model_file import MODEL_NAME
from ..study.records import PUBLISHED_DDF, Given, Records, gather_records
from ..study.study import Study, chosen_estimator, open_study
from ..tables import reading
from ..tables.cautions import cautions_in, worst_first
from ..tables.design_depth import DESIGN_ON
from ..tables.inputs import Input, as_source, read_with
from ..tables.labels import labelled
from ..tables.number_lists import typed_items
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.result import Result
from .inputs import FilePath, open_terrain, read_maxima, read_series, read_stations


def run_study(
    stations: Input | None = None,
    maxima: Input | None = None,
    *,
    series: Input | None = None,
    map_raster: FilePath | None = None,
    dem: FilePath | None = None,
    out: FilePath | None = None,
    boundary: Input | None = None,
    cell_size_m: float | None = None,
    options: ReadOptions | Mapping[str, Any] = DEFAULTS,
    language: str | None = None,
    like: Study | FilePath | None = None,
    add_stations: Input | None = None,
    add_maxima: Input | None = None,
    add_series: Input | None = None,
    without: str | Sequence[str] = (),
    decisions: Input | None = None,
    published_ddf: Input | None = None,
    towns: Input | None = None,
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
    options : ReadOptions, or its values by keyword
        Overrules what the readers would guess.
    language : str
        Of the pages in `out`: "en", the default, or "fa". Notes and data files stay English.
    like : path or Study
        A saved study to run again. Its folder has every input and setting that is not given here.
    add_stations, add_maxima, add_series : as `stations`, `maxima` and `series`
        Further gauges or years for that study.
    without : sequence of str
        Inputs of that study to leave out, such as "dem", and settings to put back to the default.
    decisions : path or DataFrame
        Years and gauges to keep, drop or move, with reasons. They add to those the study has.
    published_ddf : path or DataFrame
        An agency's printed tables for stations whose maxima you lack: a DDF table whose `site_id`
        is a station, with the `years` of record where known.
    towns : path, DataFrame or GeoDataFrame
        Named points for the atlas and the maps in `out`. They change no depth.
    **settings
        Those of the study in docs/settings.md, such as `folds=0`, `regions=3` or `screen=False`.

    Examples
    --------
    >>> example = rr.load_example()
    >>> quick = rr.run_study(example.stations, example.maxima, folds=0, simulations=50)
    >>> quick.details.equations.stations.tolist()
    [17, 7]
    >>> again = rr.run_study(like=folder, distribution="glo", folds=0)
    >>> again.origin.identity == study.origin.identity
    False
    """
    of_folder = {"cell_size_m": cell_size_m, "language": language}
    settings.update({key: value for key, value in of_folder.items() if value is not None})
    if out is None and (boundary is not None or cell_size_m):
        raise InputError("A boundary and a cell size are for the maps. Give a folder as `out`.")
    if out is None and towns is not None:
        raise InputError("Towns are for the maps. Give a folder as `out`.")
    if like is None and maxima is None and series is None and published_ddf is None:
        raise InputError("Give maxima, series, or both.")
    if like is None and without:
        raise InputError("Only a study that is run again (--like) can go without an input.")
    names = typed_items(without) if isinstance(without, str) else without
    saved = None if like is None else open_saved(like).without(names)
    chosen, folder = saved.settings(settings) if saved else split_settings(settings)
    tables = {
        "stations": stations,
        "maxima": maxima,
        "series": series,
        PUBLISHED_DDF: published_ddf,
    }
    maps = {"boundary": boundary, "map_raster": map_raster, "dem": dem, "towns": towns}
    drawn = [None if each is None else as_source(each, DEFAULTS) for each in (boundary, towns)]
    added = {"stations": add_stations, "maxima": add_maxima, "series": add_series}
    reading, notes = _read_options(options, saved)
    with open_terrain(map_raster, dem) as terrain:
        new = NewInputs(
            _read(tables, reading),
            _read(added, reading),
            _outline(boundary),
            terrain,
            _files({**tables, **maps}),
            _files(added),
            reading,
            notes,
            None if decisions is None else read_decisions(as_source(decisions, DEFAULTS)),
            read_landmarks(*drawn),
        )
        inputs = study_inputs(new, chosen, folder, saved)
        if out is None:
            details = run.run_study(
                inputs.stations,
                inputs.maxima,
                chosen,
                inputs.terrain,
                decisions=inputs.decisions,
                outline=inputs.boundary,
                published=inputs.published,
            )
            model = replace(details.model, origin=replace(details.origin, name=folder.name))
            return Study(model, tuple(worst_first([*inputs.notes, *details.notes])), details)
        # Its reports load Matplotlib, which a study in memory does not need.
        from ..folders.study import write_study_folder

        details, told = write_study_folder(
            RasterioGis(), inputs, Path(out), chosen, folder.style.language(folder.language)
        )
    return Study(details.model, tuple(told), details, Path(out).absolute() / MODEL_NAME)


@one_blas_thread()
def design_rasters(
    study: Study | FilePath,
    out: FilePath,
    *,
    lower: FilePath | None = None,
    upper: FilePath | None = None,
    standard_error: FilePath | None = None,
    extrapolation: FilePath | None = None,
    boundary: Input | None = None,
    map_raster: FilePath | None = None,
    dem: FilePath | None = None,
    index: FilePath | None = None,
    index_error: FilePath | None = None,
    **settings: Any,
) -> Result:
    """Map design depth or intensity as a GeoTIFF. The result's table lists the raster's bands.

    The study's own rasters, boundary and cells are used unless others are given.

    Parameters
    ----------
    study : Study or path
        A study, its folder or its model.json.
    out : path
        The design depths. The marks of extrapolation are written beside it too.
    lower, upper, standard_error, extrapolation : path
        More rasters to write: the 90 % band, the standard error, and those marks.
    boundary : path or GeoDataFrame
        The area that is mapped.
    map_raster, dem : path
        Mean annual precipitation in mm, and elevation in m.
    index, index_error : path
        For the equations: the 10-year 60-minute depth and its standard error, in mm.
    **settings
        Those of the rasters in docs/settings.md, such as `durations_min`, `intensity=True` or
        `design_on="expected"`.

    Examples
    --------
    >>> maps = rr.design_rasters(study, folder / "hour.tif", return_periods_yr=[10, 100])
    >>> maps.table.return_period_yr.tolist()
    [10.0, 100.0]
    """
    wanted = RasterSettings.from_keywords(settings)
    opened = study if isinstance(study, Study) else open_study(study)
    model, gis = opened.model, RasterioGis()
    named = {
        depth_rasters.DEPTH: out,
        depth_rasters.LOWER: lower,
        depth_rasters.UPPER: upper,
        depth_rasters.ERROR: standard_error,
        depth_rasters.EXTRAPOLATION: extrapolation,
    }
    own_files = [opened.path.with_name(name) for name in FILES] if opened.path else []
    targets = _raster_targets(named, [boundary, map_raster, dem, index, index_error], own_files)
    # The rasters that are read are closed before the new ones are moved into place.
    with Staging() as staging, open_terrain(map_raster, dem, index, index_error) as terrain:
        of_index = index_notes(model.origin, [terrain.index, terrain.index_error])
        estimator, notes = chosen_estimator(model, wanted, terrain)
        grid, outline, told = depth_rasters.map_area(
            gis, model.gauges, _outline(boundary), wanted.cell_size_m, terrain, studied=model.area
        )
        paths = {kind: staging.path_for(path) for kind, path in targets.items()}
        with depth_rasters.marks_beside(paths) as written:
            told += depth_rasters.write_depth_rasters(
                gis,
                estimator,
                grid,
                outline,
                terrain,
                written,
                intensity=wanted.intensity,
                design_on=wanted.design_on,
                cautions=cautions_in(notes),
            )
    designs = itertools.product(estimator.durations_min, estimator.return_periods_yr)
    bands = pd.DataFrame(designs, columns=["duration_min", "return_period_yr"])
    bands.insert(0, "band", bands.index + 1)
    bands["basis"] = [model.basis([minutes]) for minutes in bands["duration_min"]]
    bands = labelled(bands, model.simulated)
    if wanted.design_on != BEST_ESTIMATE:
        bands[DESIGN_ON] = wanted.design_on
    if model.origin:
        bands = model.origin.named_in(bands)
    return Result(bands, tuple(worst_first([*of_index, *notes, *told])))


def read_records(
    tables: Mapping[str, Input | None], settings: StudySettings, options: ReadOptions
) -> Records:
    """Read the inputs that are given, by role."""
    return gather_records(_read(tables, options), settings)


def _read(tables: Mapping[str, Input | None], options: ReadOptions) -> Given:
    given = {role: table for role, table in tables.items() if table is not None}
    stations = read_stations(given.pop("stations"), options) if "stations" in given else None
    readers: dict[str, Any] = {
        "maxima": partial(read_maxima, stations=stations),
        "series": partial(read_series, stations=stations),
        PUBLISHED_DDF: partial(read_with, reading.read_published_ddf),
    }
    return Given(stations, **{role: readers[role](table, options) for role, table in given.items()})


def _read_options(
    options: ReadOptions | Mapping[str, Any], saved: SavedStudy | None
) -> tuple[ReadOptions, tuple[str, ...]]:
    if not isinstance(options, (ReadOptions, Mapping)):
        raise InputError(f"options must be a ReadOptions, not {options!r}.")
    given = options.changed() if isinstance(options, ReadOptions) else options
    return saved.read_options(given) if saved else (ReadOptions.from_keywords(given), ())


def _files(inputs: Mapping[str, object]) -> dict[str, str]:
    """The file of each input that is given; "" for a table in memory."""
    return {
        role: str(given) if isinstance(given, (str, os.PathLike)) else ""
        for role, given in inputs.items()
        if given is not None and not (isinstance(given, str) and not given)
    }


def _raster_targets(
    named: Mapping[str, FilePath | None], inputs: Sequence[object], studys_files: Sequence[Path]
) -> dict[str, Path]:
    """The path of each kind of raster that is wanted. None may replace a file that is needed."""
    targets = {}
    for kind, path in named.items():
        if path is None and kind != depth_rasters.DEPTH:
            continue
        is_path = isinstance(path, (str, os.PathLike))
        if not (path and is_path and Path(path).suffix.lower() in (".tif", ".tiff")):
            raise InputError(
                f"Rasters are written as GeoTIFF. Give a name with .tif, not '{path}'."
            )
        targets[kind] = Path(path)
    for path in targets.values():
        refuse_study_file(path)
        if path.resolve() in map(Path.resolve, studys_files):
            raise InputError(f"{path} is a file of the study itself. Choose another name.")
    # Each raster has its marks of extrapolation beside it, which may also be asked for by name.
    values = [path for kind, path in targets.items() if kind != depth_rasters.EXTRAPOLATION]
    marks = {path.with_suffix(EXTRAPOLATION_SUFFIX) for path in values}
    if depth_rasters.EXTRAPOLATION in targets:
        marks.add(targets[depth_rasters.EXTRAPOLATION])
    refuse_named_twice(inputs, [*values, *marks])
    refuse_locked([*values, *marks])
    return targets


def _outline(boundary: Input | None) -> BaseGeometry | None:
    if boundary is None:
        return None
    return merged_outline(reading.read_table(as_source(boundary, DEFAULTS)))
