"""An imported file as a layer of the project.

The layer shows the file itself and no copy, so that a step reads what the file holds today.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, urlencode

import numpy as np
from qgis import utils
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from ...algorithms.support import compat
from ...algorithms.support.gdal_gis import GdalGis
from ...algorithms.support.loaded_layers import file_key
from ...algorithms.support.stopped_reading import NETCDF
from ...algorithms.support.table_input import IMPORTED_AS, file_behind
from ...core.errors import InputError
from ...core.tables.options import ALL_SHEETS
from ...core.tables.preview import Preview
from ...core.tables.sources.opening import is_table_file, is_vector

_WORKBOOKS = (".xlsx", ".xlsm")
# QGIS would show these as noise, or not at all.
_NO_LAYER = (*NETCDF, ".gz")
# About a metre.
_SAME_PLACE_DEGREES = 1e-5


def layers_with_files() -> list[QgsVectorLayer]:
    """Those of the project's layers for which choices can be saved."""
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    return [one for one in layers if isinstance(one, QgsVectorLayer) and file_behind(one)[0]]


def add_layer(path: Path, shown: Preview) -> QgsVectorLayer | None:
    """The project's layer of this table, added if need be; None if QGIS cannot show the file."""
    sheet = shown.options.sheet or shown.found.get("sheet", "")
    sheet = sheet if len(shown.sheets) > 1 and sheet != ALL_SHEETS else ""
    layer = next((one for one in layers_with_files() if _shows(one, path, sheet, shown)), None)
    if layer is None:
        layer = next((one for one in _new_layers(path, sheet, shown) if one.isValid()), None)
        if layer is None:
            return None
        layer.setName(f"{path.stem} — {sheet}" if sheet else path.stem)
        QgsProject.instance().addMapLayer(layer)
    layer.setCustomProperty(IMPORTED_AS, shown.kind)
    # Among layers of one kind, the dialogs open with the active one.
    if utils.iface:
        utils.iface.setActiveLayer(layer)
    return layer


def _shows(layer: QgsVectorLayer, path: Path, sheet: str, shown: Preview) -> bool:
    file, own_sheet = file_behind(layer)
    if not layer.isValid() or file_key(file or "") != file_key(path) or layer.subsetString():
        return False
    if len(shown.sheets) > 1 and own_sheet != sheet:
        return False
    return is_vector(path) or not layer.isSpatial() or _has_the_places(layer, shown)


def _new_layers(path: Path, sheet: str, shown: Preview) -> Iterator[QgsVectorLayer]:
    """Ways to show the file, the best first. Some may be invalid."""
    if is_vector(path) or path.suffix.lower() in _WORKBOOKS:
        yield QgsVectorLayer(f"{path}|layername={sheet}" if sheet else str(path), "", "ogr")
    elif is_table_file(path) and path.suffix.lower() not in _NO_LAYER:
        for layer in _as_points(path, shown):
            if layer.isValid() and _has_the_places(layer, shown):
                yield layer
        if path.suffix.lower() in (".csv", ".tsv"):
            yield QgsVectorLayer(str(path), "", "ogr")
        yield _delimited(path, shown, geomType="none", delimiter="\\t")


def _as_points(path: Path, shown: Preview) -> Iterator[QgsVectorLayer]:
    """The text file as points, under each separator that QGIS might need."""
    columns = dict(zip(shown.roles, shown.headers))
    x, y = (columns.get(axis) or columns.get(other) for axis, other in (("lon", "x"), ("lat", "y")))
    if not (x and y and shown.outcome and shown.outcome.places is not None):
        return
    common = {"xField": x, "yField": y, "crs": shown.options.crs or "EPSG:4326"}
    common["skipLines"] = str(max(len(shown.above) - 1, 0))
    yield _delimited(path, shown, **common, delimiter=",")
    for delimiter in (";", "\\t", "|"):
        for sign in ".,":
            yield _delimited(path, shown, **common, delimiter=delimiter, decimalPoint=sign)


def _delimited(path: Path, shown: Preview, **settings: str) -> QgsVectorLayer:
    # Fields stay text, so that an id such as 007 keeps its zeros.
    query = {"type": "csv", "detectTypes": "no", "encoding": shown.options.encoding or "UTF-8"}
    address = bytes(QUrl.fromLocalFile(str(path)).toEncoded()).decode()
    query_text = urlencode({**query, **settings}, safe=":,;", quote_via=quote)
    return QgsVectorLayer(f"{address}?{query_text}", "", "delimitedtext")


def _has_the_places(layer: QgsVectorLayer, shown: Preview) -> bool:
    """Whether QGIS puts each point where the reader does. It cannot read 36°45′, for one."""
    places = shown.outcome.places if shown.outcome else None
    if places is None or layer.geometryType() != compat.POINT_GEOMETRY:
        return False
    shapes = (feature.geometry() for feature in layer.getFeatures() if feature.hasGeometry())
    points = np.array([(shape.vertexAt(0).x(), shape.vertexAt(0).y()) for shape in shapes])
    if len(points) != len(places) or not len(points):
        return False
    try:
        lon, lat = GdalGis().transform(compat.crs_text(layer.crs()), "EPSG:4326")(*points.T)
    except InputError:
        return False
    return bool(np.hypot(lon - places.lon, lat - places.lat).lt(_SAME_PLACE_DEGREES).all())
