"""Turning a layer or file parameter into a source that the readers in core take."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...core.errors import InputError
from ...core.language.messages import term
from ...core.progress import Progress
from ...core.tables.options import ReadOptions
from ...core.tables.saved_choices import saved_for
from ...core.tables.sources.opening import is_table_file
from ...core.tables.sources.raw import Cells, RawTable, TableFile, ToWgs84, check_size, shape_array
from . import compat
from .gdal_gis import GdalGis, open_variable
from .loaded_layers import opened

_FEATURES_BETWEEN_CHECKS = 2000
# The import window marks a layer with the kind of table that its file's saved choices are for.
IMPORTED_AS = "rain_regions/imported_as"


def table_source(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
    options: ReadOptions,
    progress: Progress,
) -> TableFile | RawTable:
    """The table behind a parameter, as a file if possible and otherwise as the layer's features.

    QGIS may misread a text file or a workbook, so core reads the file itself if a layer shows all
    of it unchanged.
    """
    value, is_whole = _unwrapped(parameters.get(name), context)
    if is_whole and isinstance(value, str) and _core_reads(value):
        return file_source(value, progress)
    layer = algorithm.parameterAsVectorLayer({name: value}, name, context)
    if is_whole and layer is not None and (found := _whole_file(layer, options)):
        file, sheet = found
        return file_source(file, progress, sheet)
    source = algorithm.parameterAsSource(parameters, name, context)
    if source is None:
        if isinstance(value, str) and os.path.isfile(value):
            return file_source(value, progress)
        label = algorithm.parameterDefinition(name).description()
        raise InputError(f"'{label}': {value} is not a layer or a file that can be read.")
    features = source.getFeatures(QgsFeatureRequest(), compat.SKIP_GEOMETRY_CHECKS)
    table = _filled(_blank_table(source), features, progress)
    return table if layer is None else _in_file(table, layer)


def file_source(path: str | Path, progress: Progress, sheet: str = "") -> TableFile:
    # Reading takes an unknown share of the run, so it reports no progress but can be cancelled.
    quiet = progress.quiet()
    return TableFile(Path(path), _new_to_wgs84(), quiet, sheet, open_variable)


def geopackage_source(file: Path, table: str, progress: Progress) -> RawTable | None:
    """A table of a GeoPackage, which is closed again at once; None if it is absent or empty."""
    with opened(file, table) as layer:
        if not layer.isValid() or not layer.featureCount():
            return None
        return _filled(_blank_table(layer), layer.getFeatures(), progress.quiet())


def layer_reading(file: Path, name: str, most_features: int = -1) -> Callable[[Progress], RawTable]:
    """Open a file's layer, on the main thread, and give a function that reads it on any thread."""
    with opened(file, name) as layer:
        if not layer.isValid():
            raise InputError(f"{file.name} cannot be read as a layer.")
        blank = replace(_blank_table(layer, most_features), name=file.name, stem=file.stem)
        is_sample = 0 <= most_features < layer.featureCount()
        keys, source = _key_fields(layer), QgsVectorLayerFeatureSource(layer)

    def read(progress: Progress) -> RawTable:
        features = source.getFeatures(QgsFeatureRequest().setLimit(most_features))
        table = _filled(blank, features, progress).without(keys)
        return replace(table, path=file, sheet=name, is_sample=is_sample)

    return read


def file_behind(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    """The file that a layer shows, if any, and its sheet or table there if one is named."""
    if layer.providerType() not in ("ogr", "delimitedtext"):
        return None, ""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    if not os.path.isfile(path) or parts.get("vsiSuffix"):
        return None, ""
    return Path(path), parts.get("layerName") or ""


def _in_file(table: RawTable, layer: QgsVectorLayer) -> RawTable:
    """A layer's features, with the file by which their saved choices are found."""
    path, sheet = file_behind(layer)
    if path and saved_for(path):
        table = table.without(_key_fields(layer))
    return replace(table, path=path, sheet=sheet)


def _key_fields(layer: QgsVectorLayer) -> list[int]:
    """A GeoPackage's fid. The command line does not see it, and saved choices must fit both."""
    return list(layer.primaryKeyAttributes()) if layer.providerType() == "ogr" else []


def _new_to_wgs84() -> ToWgs84:
    """A new function to WGS 84 for each source, since threads may not share GDAL's transforms."""
    transform_from = cache(lambda crs: GdalGis().transform(crs, "EPSG:4326"))
    return lambda x, y, crs: transform_from(crs)(x, y)


def _unwrapped(value: Any, context: QgsProcessingContext) -> tuple[Any, bool]:
    """The layer or its name, and whether all of its features are wanted."""
    is_whole = True
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        is_filtered = bool(getattr(value, "filterExpression", ""))
        is_whole = not (value.selectedFeaturesOnly or value.featureLimit >= 0 or is_filtered)
        value = value.source
    elif hasattr(value, "sink"):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return (os.fspath(value) if isinstance(value, os.PathLike) else value), is_whole


def _core_reads(path: str) -> bool:
    return os.path.isfile(path) and is_table_file(Path(path))


def _whole_file(layer: QgsVectorLayer, options: ReadOptions) -> tuple[Path, str] | None:
    """The file and sheet behind a layer; None if the layer filters, edits or adds to them."""
    path, sheet = file_behind(layer)
    if path is None or not is_table_file(path):
        return None
    has_own_fields = layer.fields().names() != layer.dataProvider().fields().names()
    if layer.subsetString() or layer.isModified() or has_own_fields:
        return None
    is_text = layer.providerType() == "delimitedtext"
    query = parse_qs(layer.source().partition("?")[2]) if is_text else {}
    is_custom = query.get("type") == ["regexp"] or query.get("skipLines", ["0"]) != ["0"]
    # The saved choices say all that an imported layer's own settings do.
    if (is_custom or layer.isSpatial()) and not layer.customProperty(IMPORTED_AS):
        return None
    return path, "" if options.sheet else sheet


def _plain(value: Any) -> Any:
    """An attribute without Qt's types: None for NULL, and text for a date or a time."""
    if compat.is_null(value):
        return None
    if isinstance(value, QDateTime):
        return value.toString("yyyy-MM-dd HH:mm:ss")
    if isinstance(value, QDate):
        return value.toString("yyyy-MM-dd")
    return value.toString("HH:mm:ss") if isinstance(value, QTime) else value


def _shape(geometry: Any) -> Any:
    """A QGIS geometry as a shapely one, without curves, heights or measures."""
    from shapely import wkb

    if geometry.isNull() or geometry.isEmpty():
        return None
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    return wkb.loads(bytes(flat.asWkb()))


def _blank_table(source: Any, most_features: int = -1) -> RawTable:
    """A layer's name, fields and CRS, without its features."""
    name, headers = source.sourceName() or "The layer", source.fields().names()
    check_size(name, source.featureCount() if most_features < 0 else most_features, len(headers))
    crs = compat.crs_text(source.sourceCrs())
    return RawTable(name, tuple(headers), (), np.arange(0), name, term("feature"), crs=crs)


def _filled(blank: RawTable, features: Any, progress: Progress) -> RawTable:
    rows: list[list[Any]] = []
    shapes = []
    for feature in features:
        if len(rows) % _FEATURES_BETWEEN_CHECKS == 0:
            progress.check()
        rows.append(feature.attributes())
        shapes.append(_shape(feature.geometry()) if feature.hasGeometry() else None)
    has_shapes = any(shape is not None for shape in shapes)
    fields = range(len(blank.headers))
    return replace(
        blank,
        columns=tuple(Cells.of([_plain(row[at]) for row in rows]) for at in fields),
        rows=np.arange(1, len(rows) + 1),
        geometry=shape_array(shapes) if has_shapes else None,
        to_wgs84=_new_to_wgs84(),
        progress=progress,
    )
