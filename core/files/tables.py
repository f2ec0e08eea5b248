"""Files as sources for the readers, outside QGIS. A text table needs no GIS library."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..language.messages import term
from ..tables.options import ALL_SHEETS, DEFAULTS, ReadOptions, setting
from ..tables.sources.netcdf_values import GDAL_OPEN_OPTIONS, GDAL_SETTINGS, VALUES_AT_A_TIME
from ..tables.sources.opening import chosen_layer, is_vector
from ..tables.sources.raw import RawTable, TableFile, Variable, from_frame, shape_array


def load(path: str | Path, options: ReadOptions = DEFAULTS) -> TableFile | RawTable:
    """A file for `core.tables.reading`. One layer of several is `file.gpkg|layername=name`."""
    file, _, layer = str(path).partition("|layername=")
    path = Path(file)
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    if is_vector(path):
        return _read_layer(path, layer, options)
    return TableFile(path, _to_wgs84, open_variable=_open_variable)


@contextmanager
def _open_variable(name: str) -> Iterator[Variable]:
    import rasterio

    # rasterio cannot free a file's blocks, so the cache holds no more than those of one reading.
    settings = {**GDAL_SETTINGS, "GDAL_CACHEMAX": 8 * VALUES_AT_A_TIME}
    try:
        with warnings.catch_warnings(), rasterio.Env(**settings):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(name, **GDAL_OPEN_OPTIONS) as data:
                tags = {**data.tags(), **(data.tags(1) if data.count else {})}
                shape, first_x = (data.count, *data.shape), data.xy(0, 0)[0]
                read = partial(_read_bands, data)
                variable = Variable(tags, data.subdatasets, shape, data.nodata, first_x, read)
                if data.count:
                    size = np.dtype(data.dtypes[0]).itemsize
                    variable = replace(variable, block=data.block_shapes[0], value_bytes=size)
                yield variable
    except rasterio.errors.RasterioError as error:
        raise InputError(f"Cannot read {name}: {error}") from None


def _read_bands(
    data: Any, row: int, column: int, height: int, width: int, bands: Sequence[int]
) -> np.ndarray:
    from rasterio.windows import Window

    window, values = Window(column, row, width, height), np.empty((len(bands), height, width))
    indexes = [band + 1 for band in bands]
    try:
        # The public `read` takes time by the square of the bands: minutes for a century of days.
        data._read(indexes, values, window, values.dtype)
    except (AttributeError, TypeError):
        data.read(indexes, out=values, window=window)
    return values


@lru_cache(maxsize=8)
def _transformer(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{setting('crs')}: '{crs[:60]}' is not a known system. Write it like EPSG:32640."
        ) from None


def _to_wgs84(x: np.ndarray, y: np.ndarray, crs: str) -> tuple[np.ndarray, np.ndarray]:
    lon, lat = _transformer(crs).transform(x.tolist(), y.tolist())
    return np.array(lon), np.array(lat)


def _layer_names(path: Path) -> list[str]:
    import geopandas

    if hasattr(geopandas, "list_layers"):
        return list(geopandas.list_layers(path).name)
    import fiona

    return list(fiona.listlayers(path))


def _read_layer(path: Path, layer: str, options: ReadOptions) -> RawTable:
    import geopandas

    encoding = {"encoding": options.encoding} if path.suffix.lower() in (".shp", ".dbf") else {}
    try:
        wanted = layer or options.sheet.replace(ALL_SHEETS, "")
        name = chosen_layer(path, _layer_names(path), wanted)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = geopandas.read_file(path, layer=name, **(encoding if options.encoding else {}))
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, LookupError) as error:
        raise InputError(f"{path.name} cannot be read as a layer: {error}") from None
    table = from_frame(pd.DataFrame(frame.drop(columns="geometry", errors="ignore")), path.name)
    table = replace(table, stem=path.stem, row_word=term("feature"), to_wgs84=_to_wgs84)
    table = replace(table, path=path, sheet=name)
    if "geometry" not in frame or frame["geometry"].isna().all():
        return table
    is_known = frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected)
    crs = frame.crs.to_string() if is_known else ""
    return replace(table, geometry=shape_array(frame["geometry"]), crs=crs)
