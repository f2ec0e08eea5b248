"""Turning a layer or file parameter into a source that the readers in core take."""

from __future__ import annotations

import os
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
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...core.errors import InputError
from ...core.language.messages import term
from ...core.progress import Progress
from ...core.tables.options import ReadOptions
from ...core.tables.sources.opening import is_table_file
from ...core.tables.sources.raw import Cells, RawTable, TableFile, ToWgs84, check_size, shape_array
from . import compat
from .gdal_gis import GdalGis, open_variable
from .loaded_layers import opened

_FEATURES_BETWEEN_CHECKS = 2000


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
    return _features(source, features, progress)


def file_source(path: str | Path, progress: Progress, sheet: str = "") -> TableFile:
    # Reading takes an unknown share of the run, so it reports no progress but can be cancelled.
    quiet = progress.quiet()
    return TableFile(Path(path), _new_to_wgs84(), quiet, sheet, open_variable)


def geopackage_source(file: Path, table: str, progress: Progress) -> RawTable | None:
    """A table of a GeoPackage, which is closed again at once; None if it is absent or empty."""
    with opened(file, table) as layer:
        if not layer.isValid() or not layer.featureCount():
            return None
        return _features(layer, layer.getFeatures(), progress.quiet())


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
    provider = layer.providerType()
    if provider not in ("ogr", "delimitedtext") or layer.isSpatial():
        return None
    has_own_fields = layer.fields().names() != layer.dataProvider().fields().names()
    if layer.subsetString() or layer.isModified() or has_own_fields:
        return None
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    query = parse_qs(layer.source().partition("?")[2]) if provider == "delimitedtext" else {}
    is_custom = query.get("type") == ["regexp"] or query.get("skipLines", ["0"]) != ["0"]
    path = parts.get("path") or ""
    if is_custom or not _core_reads(path) or parts.get("vsiSuffix"):
        return None
    return Path(path), "" if options.sheet else parts.get("layerName") or ""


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


def _features(source: Any, features: Any, progress: Progress) -> RawTable:
    name, headers = source.sourceName() or "The layer", source.fields().names()
    check_size(name, source.featureCount(), len(headers))
    rows: list[list[Any]] = []
    shapes = []
    for feature in features:
        if len(rows) % _FEATURES_BETWEEN_CHECKS == 0:
            progress.check()
        rows.append(feature.attributes())
        shapes.append(_shape(feature.geometry()) if feature.hasGeometry() else None)
    has_shapes = any(shape is not None for shape in shapes)
    return RawTable(
        name,
        tuple(headers),
        tuple(Cells.of([_plain(row[i]) for row in rows]) for i in range(len(headers))),
        np.arange(1, len(rows) + 1),
        stem=name,
        row_word=term("feature"),
        geometry=shape_array(shapes) if has_shapes else None,
        crs=compat.crs_text(source.sourceCrs()),
        to_wgs84=_new_to_wgs84(),
        progress=progress,
    )
