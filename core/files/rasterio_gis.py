"""Core's `Gis`, on rasterio, pyproj and geopandas. Each is imported only when first needed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..progress import SILENT, Progress
from ..spatial.gis import GEOTIFF_OPTIONS, NODATA, Raster, TileWriter, Transform
from ..spatial.grid import WGS84, Grid, Window
from ..tables.writing import attribute_table, in_batches

_CACHE_MB = 64


def _ranges(window: Window) -> tuple[tuple[int, int], tuple[int, int]]:
    return (window.row, window.row + window.height), (window.column, window.column + window.width)


def _reference(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"Unknown coordinate system: {crs}") from None


@lru_cache(maxsize=16)
def _transformer(source_crs: str, target_crs: str) -> Any:
    import pyproj

    source, target = _reference(source_crs), _reference(target_crs)
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


class RasterioGis:
    def transform(self, source_crs: str, target_crs: str) -> Transform:
        transformer = _transformer(source_crs, target_crs)

        def apply(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # pyproj takes a one-element array for a scalar, which NumPy deprecates.
            moved = transformer.transform(np.append(x, [0, 0]), np.append(y, [0, 0]))
            return moved[0][:-2], moved[1][:-2]

        return apply

    def is_metric(self, crs: str) -> bool:
        reference = _reference(crs)
        return bool(reference.is_projected and reference.axis_info[0].unit_conversion_factor == 1)

    @contextmanager
    def open_raster(self, path: str | Path) -> Iterator[Raster]:
        import rasterio

        name = Path(path).name
        try:
            dataset = rasterio.open(path)
        except rasterio.errors.RasterioError as error:
            raise InputError(f"Cannot open the raster {path}: {error}") from None

        def read(window: Window, bands: Sequence[int]) -> np.ndarray:
            values = dataset.read([band + 1 for band in bands], window=_ranges(window), masked=True)
            scale, offset = (
                np.take(per_band, bands)[:, None, None]
                for per_band in (dataset.scales, dataset.offsets)
            )
            return np.asarray(values.astype(float).filled(np.nan) * scale + offset)

        with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB << 20), dataset:
            if not dataset.crs:
                raise InputError(f"The raster {name} has no coordinate system. Assign it one.")
            grid = Grid(dataset.crs.to_wkt(), dataset.transform.to_gdal(), *dataset.shape)
            names = tuple(description or "" for description in dataset.descriptions)
            yield Raster(name, grid, names, dataset.tags(), read)

    @contextmanager
    def create_raster(
        self, path: Path, grid: Grid, band_names: Sequence[str], tags: Mapping[str, str]
    ) -> Iterator[TileWriter]:
        import rasterio

        with (
            rasterio.Env(GDAL_CACHEMAX=_CACHE_MB << 20),
            rasterio.open(
                path,
                "w",
                driver="GTiff",
                height=grid.height,
                width=grid.width,
                count=len(band_names),
                dtype="float32",
                crs=grid.crs,
                transform=rasterio.Affine.from_gdal(*grid.transform),
                nodata=NODATA,
                **{key.lower(): value for key, value in GEOTIFF_OPTIONS.items()},
            ) as dataset,
        ):
            dataset.descriptions = tuple(band_names)
            dataset.update_tags(**tags)
            yield lambda window, values: dataset.write(values, window=_ranges(window))

    def write_geopackage(
        self, path: Path, layers: Mapping[str, pd.DataFrame], progress: Progress = SILENT
    ) -> None:
        import geopandas

        for name, table in progress.each(list(layers.items())):
            attributes = attribute_table(table).reset_index(drop=True)
            if "geometry" in table:
                shapes = geopandas.GeoSeries(table["geometry"].to_numpy(), crs=WGS84)
                layer = geopandas.GeoDataFrame(attributes, geometry=shapes)
                layer.to_file(path, layer=name, driver="GPKG", **_OLDEST_VERSION)
            else:
                for done, batch in enumerate(progress.checking(in_batches(attributes))):
                    _write_attributes(path, name, batch, append=done > 0)


# Newer versions of the format make the GDAL of QGIS 3.22 warn at every opening.
_OLDEST_VERSION = {"VERSION": "1.2"}


def _write_attributes(path: Path, name: str, table: pd.DataFrame, append: bool) -> None:
    """geopandas writes no plain table, so this goes to whichever engine it was installed with."""
    try:
        import pyogrio
    except ModuleNotFoundError:
        import geopandas

        layer = geopandas.GeoDataFrame(table, geometry=[None] * len(table))
        schema = {**geopandas.io.file.infer_schema(layer), "geometry": "None"}
        layer.to_file(path, layer=name, driver="GPKG", schema=schema, mode="a" if append else "w")
    else:
        pyogrio.write_dataframe(table, path, layer=name, driver="GPKG", append=append)
