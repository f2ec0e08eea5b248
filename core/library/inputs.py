"""Reading tables and rasters, and the bundled example."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Union

import pandas as pd

from ..ddf.bands import index_band
from ..errors import InputError
from ..files.rasterio_gis import RasterioGis
from ..spatial.gis import Raster
from ..spatial.terrain import Terrain
from ..study.earlier_runs import Product, refuse_replaced, refuse_replaced_ddf
from ..tables import preview, reading
from ..tables.inputs import Input, as_source, read_with
from ..tables.options import DEFAULTS, TABLE_KINDS, ReadOptions
from ..tables.readers.series import NotedSeries
from ..tables.result import Result
from ..tables.schemas import STATION_COLUMNS

FilePath = Union[str, "os.PathLike[str]"]
_EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "data"


@dataclass(frozen=True, repr=False)
class Example:
    """The paths of the example's files."""

    stations: Path = _EXAMPLE / "simulated_stations.csv"
    maxima: Path = _EXAMPLE / "simulated_maxima.csv"
    boundary: Path = _EXAMPLE / "simulated_provinces.geojson"
    catchment: Path = _EXAMPLE / "simulated_catchment.geojson"
    series: Path = _EXAMPLE / "simulated_daily_observed.csv"
    baseline: Path = _EXAMPLE / "simulated_daily_baseline.csv"
    future: Path = _EXAMPLE / "simulated_daily_future.csv"

    def __repr__(self) -> str:
        return f"<Example, simulated: {', '.join(vars(self))}>"


def load_example() -> Example:
    """The files of a simulated province of 24 gauges. Design nothing from them.

    Parameters
    ----------
    None.

    Examples
    --------
    >>> rr.load_example()
    <Example, simulated: stations, maxima, boundary, catchment, series, baseline, future>
    """
    return Example()


def read_stations(source: Input, options: ReadOptions = DEFAULTS) -> Result:
    """Stations, with longitude and latitude in WGS 84.

    Parameters
    ----------
    source : path, DataFrame, GeoDataFrame or Result
        Ids and positions; and, where known, mean annual precipitation and elevation.
    options : ReadOptions
        Overrules what the reader would guess.

    Examples
    --------
    >>> len(rr.read_stations(rr.load_example().stations).table)
    24
    """
    return read_with(reading.read_stations, source, options)


def read_maxima(
    source: Input, options: ReadOptions = DEFAULTS, stations: Input | None = None
) -> Result:
    """Annual maxima, with one row for each station, year and duration.

    Parameters
    ----------
    source : path, DataFrame or Result
        Long, or with a column for each duration.
    options : ReadOptions
        Overrules what the reader would guess.
    stations : path, DataFrame or Result
        Their mean annual precipitation checks the unit of the rain.

    Examples
    --------
    >>> wide = pd.DataFrame({"Station": ["A"], "Year": [2001], "15 min (mm/h)": [32]})
    >>> rr.read_maxima(wide).table.depth_mm.tolist()
    [8.0]
    """
    return read_with(partial(reading.read_maxima, stations=_table_of(stations)), source, options)


def read_ddf(source: Input, options: ReadOptions = DEFAULTS) -> Result:
    """A depth–duration–frequency table, checked so that no depth falls.

    Parameters
    ----------
    source : path, DataFrame or Result
        Long, or with durations down and return periods across. A file that an earlier run left
        in its study's folder is refused.
    options : ReadOptions
        Overrules what the reader would guess.

    Examples
    --------
    >>> table = pd.DataFrame({"duration_min": [30, 60], "2 yr": [8, 11], "10 yr": [14, 19]})
    >>> rr.read_ddf(table).table.intensity_mm_h.max().item()
    28.0
    """
    if isinstance(source, (str, os.PathLike)):
        refuse_replaced_ddf(os.fspath(source), as_source(source, options), options)
    return read_with(reading.read_ddf, source, options)


def read_series(
    source: Input, options: ReadOptions = DEFAULTS, stations: Input | None = None
) -> NotedSeries:
    """Rain series: `series` has one for each station, and `notes` says how they were read.

    Parameters
    ----------
    source : path, DataFrame or an earlier result of this function
        Rain at a fixed step, at breakpoints, or as running totals.
    options : ReadOptions
        Overrules what the reader would guess.
    stations : path, DataFrame or Result
        Their mean annual precipitation checks the unit of the rain.

    Examples
    --------
    >>> rr.read_series(rr.load_example().series).series[0].step_min
    1440.0
    """
    if isinstance(source, NotedSeries):
        return source
    return reading.read_series(as_source(source, options), options, _table_of(stations))


def _table_of(stations: Input | None) -> pd.DataFrame | None:
    if stations is None:
        return None
    if isinstance(stations, Result) and set(STATION_COLUMNS) <= set(stations.table):
        return stations.table
    return read_stations(stations).table


def save_choices(
    path: FilePath, options: ReadOptions, kind: str = "auto", for_folder: bool = False
) -> Path:
    """Keep how a file is to be read, so that every later run reads it so. Gives the new file.

    Parameters
    ----------
    path : path
        A table. Nothing is saved unless all of it reads with these options.
    options : ReadOptions
    kind : str
        "stations", "sites", "maxima", "series", "ddf" or "storms"; "auto" detects it.
    for_folder : bool
        Whether the choices serve every file of the folder that has the same headers.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "maxima.csv")
    ...     _ = file.write_text("Anno,24 ore\\n2001,412\\n2002,388")
    ...     options = rr.ReadOptions(columns={"year": "Anno", "24 h": "24 ore"}, units="0.1mm")
    ...     rr.save_choices(file, options).name, rr.read_maxima(file).table.depth_mm.max().item()
    ('maxima.csv.reading.json', 41.2)
    """
    if kind not in TABLE_KINDS:
        raise InputError(f"kind must be one of {', '.join(TABLE_KINDS)}, not {kind!r}.")
    source = as_source(path, options)
    shown = preview.preview(source, kind, options, whole=True)
    if shown.stop:
        raise shown.stop
    return preview.save_choices(source, shown, for_folder=for_folder)


@contextmanager
def open_terrain(
    map_raster: FilePath | None,
    dem: FilePath | None,
    index: FilePath | None = None,
    index_error: FilePath | None = None,
) -> Iterator[Terrain]:
    """Those of the user's rasters that are given, open until the block ends."""
    gis = RasterioGis()
    with ExitStack() as stack:

        def opened(path: FilePath | None) -> Raster | None:
            if not path:
                return None
            raster = stack.enter_context(gis.open_raster(Path(path)))
            refuse_replaced(Product.of_raster(raster), Path(path))
            return raster

        depths, errors = opened(index), opened(index_error)
        yield Terrain(
            gis,
            opened(map_raster),
            opened(dem),
            index_band(depths) if depths else None,
            index_band(errors, "error") if errors else None,
        )
