"""Rasters, projections and GeoPackages for core, through the GDAL that QGIS has loaded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext
from qgis.core import QgsVectorFileWriter as Writer

from ...core.errors import InputError
from ...core.progress import SILENT, Progress
from ...core.spatial.gis import GEOTIFF_OPTIONS, NODATA, Raster, TileWriter, Transform
from ...core.spatial.grid import WGS84, Grid, Window
from ...core.tables.sources.netcdf_values import GDAL_OPEN_OPTIONS, GDAL_SETTINGS
from ...core.tables.sources.raw import Variable
from ...core.tables.writing import in_batches
from . import compat
from .features import features_of, fields_of


def _call(action: str, function: Any, *arguments: Any, **named: Any) -> Any:
    """Call a function of GDAL, and turn its failure into an InputError that names `action`.

    GDAL either raises or returns a sign of failure, by a global setting that any plugin may change.
    """
    gdal.ErrorReset()
    try:
        result = function(*arguments, **named)
    except RuntimeError as error:
        raise InputError(f"Cannot {action}: {error}") from None
    if gdal.GetLastErrorType() >= gdal.CE_Failure and (not result or isinstance(result, int)):
        raise InputError(f"Cannot {action}: {gdal.GetLastErrorMsg()}")
    return result


def _reference(crs: str) -> osr.SpatialReference:
    reference = osr.SpatialReference()
    if _call(f"use the coordinate system {crs}", reference.SetFromUserInput, crs):
        raise InputError(f"Unknown coordinate system: {crs}")
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


@contextmanager
def open_variable(name: str) -> Iterator[Variable]:
    """Open a NetCDF file, or one of its variables by the name that GDAL gives it."""
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in GDAL_SETTINGS}
    for key, value in GDAL_SETTINGS.items():
        gdal.SetThreadLocalConfigOption(key, value)
    data: Any = None

    def read(row: int, column: int, height: int, width: int, bands: Sequence[int]) -> np.ndarray:
        window = (column, row, width, height)
        wanted = {"buf_type": gdal.GDT_Float64, "band_list": [band + 1 for band in bands]}
        values = _call(f"read {name}", data.ReadRaster, *window, **wanted)
        return np.frombuffer(values).reshape(-1, height, width)

    def release() -> None:
        # The size of the cache is left alone, since all of QGIS shares it.
        data.FlushCache()

    try:
        options = [f"{key}={value}" for key, value in GDAL_OPEN_OPTIONS.items()]
        data = _call(
            f"read {name}",
            gdal.OpenEx,
            name,
            gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR,
            open_options=options,
        )
        if data is None:
            raise InputError(f"Cannot read {name}.")
        tags, nodata, block, size = data.GetMetadata(), None, (1, 1), 0
        if data.RasterCount:
            band = data.GetRasterBand(1)
            tags.update(band.GetMetadata())
            nodata, block = band.GetNoDataValue(), tuple(band.GetBlockSize()[::-1])
            size = gdal.GetDataTypeSize(band.DataType) // 8
        shape = (data.RasterCount, data.RasterYSize, data.RasterXSize)
        left, width = data.GetGeoTransform()[:2]
        parts = [part for part, _ in data.GetSubDatasets()]
        yield Variable(tags, parts, shape, nodata, left + width / 2, read, block, size, release)
    finally:
        # This closes the file, which Windows would otherwise keep locked.
        data = band = None
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


class GdalGis:
    """Implements core's `Gis` protocol.

    Arrays pass as bytes, since GDAL's own bridge to NumPy is often built for another version of it.
    """

    def transform(self, source_crs: str, target_crs: str) -> Transform:
        operation = osr.CoordinateTransformation(_reference(source_crs), _reference(target_crs))

        def transform_one(point: list[float]) -> Sequence[float]:
            try:
                return tuple(operation.TransformPoint(*point))
            except RuntimeError:
                return (np.nan, np.nan, np.nan)

        def apply(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            points = np.column_stack([x, y]).tolist()
            try:
                moved = operation.TransformPoints(points) if points else []
            except RuntimeError:
                # One point that cannot be transformed fails them all, so try each alone.
                moved = [transform_one(point) for point in points]
            result = np.array(moved, dtype=float).reshape(-1, 3)
            return result[:, 0], result[:, 1]

        return apply

    def is_metric(self, crs: str) -> bool:
        reference = _reference(crs)
        return bool(reference.IsProjected() and reference.GetLinearUnits() == 1)

    @contextmanager
    def open_raster(self, path: str | Path, crs: str = "") -> Iterator[Raster]:
        """Open a raster to read. `crs` overrides the file's own, as a layer's CRS does in QGIS."""
        name = Path(path).name
        # GDAL closes a file when its last reference goes. This list holds the only one, so
        # clearing it closes the file even if a caller still has the `Raster`.
        opened = [_call(f"open the raster {path}", gdal.Open, str(path))]
        if opened[0] is None:
            raise InputError(f"Cannot open the raster {path}.")

        def read_band(window: Window, index: int) -> np.ndarray:
            band = opened[0].GetRasterBand(index + 1)
            place = (window.column, window.row, window.width, window.height)
            values = _call(f"read {name}", band.ReadRaster, *place, buf_type=gdal.GDT_Float64)
            known = _call(f"read {name}", band.GetMaskBand().ReadRaster, *place)
            scaled = np.frombuffer(values) * (band.GetScale() or 1) + (band.GetOffset() or 0)
            masked = np.where(np.frombuffer(known, np.uint8), scaled, np.nan)
            return masked.reshape(window.height, window.width)

        try:
            crs = crs or opened[0].GetProjection()
            if not crs:
                raise InputError(f"The raster {name} has no coordinate system. Assign it one.")
            if crs.startswith("EPSG:") and crs != WGS84 and _reference(crs).IsGeographic():
                # A code alone does not show core that the grid is in degrees.
                crs = _reference(crs).ExportToWkt()
            size = opened[0].RasterYSize, opened[0].RasterXSize
            bands = range(1, opened[0].RasterCount + 1)
            yield Raster(
                name,
                Grid(crs, tuple(opened[0].GetGeoTransform()), *size),
                tuple(opened[0].GetRasterBand(band).GetDescription() for band in bands),
                opened[0].GetMetadata(),
                lambda window, chosen: np.stack([read_band(window, band) for band in chosen]),
            )
        finally:
            opened.clear()

    @contextmanager
    def create_raster(
        self, path: Path, grid: Grid, band_names: Sequence[str], tags: Mapping[str, str]
    ) -> Iterator[TileWriter]:
        action = f"write {path.name}"
        options = [f"{key}={value}" for key, value in GEOTIFF_OPTIONS.items()]
        shape = grid.width, grid.height, len(band_names)
        create = gdal.GetDriverByName("GTiff").Create
        opened = [_call(action, create, str(path), *shape, gdal.GDT_Float32, options)]

        def write(window: Window, values: np.ndarray) -> None:
            place = (window.column, window.row, window.width, window.height)
            _call(action, opened[0].WriteRaster, *place, values.tobytes())
            # Otherwise GDAL's cache holds the tiles, and compresses them all at the end.
            _call(action, opened[0].FlushCache)

        try:
            opened[0].SetProjection(_reference(grid.crs).ExportToWkt())
            opened[0].SetGeoTransform(grid.transform)
            opened[0].SetMetadata(dict(tags))
            for band, name in enumerate(band_names, 1):
                opened[0].GetRasterBand(band).SetNoDataValue(NODATA)
                opened[0].GetRasterBand(band).SetDescription(name)
            yield write
        finally:
            opened.clear()

    def write_geopackage(
        self, path: Path, layers: Mapping[str, pd.DataFrame], progress: Progress = SILENT
    ) -> None:
        for name, table in progress.each(list(layers.items())):
            kind = _kind_of(table)
            options = Writer.SaveVectorOptions()
            options.driverName, options.layerName, options.fileEncoding = "GPKG", name, "UTF-8"
            if path.exists():
                options.actionOnExistingFile = Writer.ActionOnExistingFile.CreateOrOverwriteLayer
            writer = Writer.create(
                str(path),
                fields_of(table),
                compat.GEOMETRY_TYPES[kind],
                QgsCoordinateReferenceSystem("" if kind == compat.TABLE else WGS84),
                QgsCoordinateTransformContext(),
                options,
            )
            try:
                for batch in progress.checking(in_batches(table)):
                    if writer.hasError() or not writer.addFeatures(list(features_of(batch, kind))):
                        raise InputError(f"Cannot write {path.name}: {writer.errorMessage()}")
            finally:
                del writer


def _kind_of(table: pd.DataFrame) -> Any:
    if "geometry" not in table:
        return compat.TABLE
    shapes = table["geometry"].dropna()
    kind = shapes.iloc[0].geom_type if len(shapes) else "Point"
    if kind in ("Point", "MultiPoint"):
        return compat.POINTS
    if kind in ("LineString", "MultiLineString"):
        return compat.LINES
    return compat.POLYGONS
