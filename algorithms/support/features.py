"""Turning pandas tables into QGIS fields and features, with geometry in WGS 84."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsPointXY

from ...core.language.messages import english
from ...core.tables.writing import attribute_table
from . import compat


def _python_type(column: pd.Series) -> type:
    if pd.api.types.is_bool_dtype(column) or pd.api.types.is_integer_dtype(column):
        return int
    return float if pd.api.types.is_float_dtype(column) else str


def _text(value: object) -> str:
    return english(str(value))


def fields_of(table: pd.DataFrame) -> QgsFields:
    fields = QgsFields()
    for name, column in attribute_table(table).items():
        fields.append(compat.new_field(name, _python_type(column)))
    return fields


def features_of(table: pd.DataFrame, kind: Any) -> Iterator[QgsFeature]:
    """A feature for each row. `kind` is `compat.TABLE`, `POINTS`, `LINES` or `POLYGONS`.

    Points are made from `lon` and `lat` if the table has them, and all else from `geometry`.
    """
    fields = fields_of(table)
    columns = []
    for _, column in attribute_table(table).items():
        kind_of_value, cells = _python_type(column), column.tolist()
        convert = _text if kind_of_value is str else kind_of_value
        gaps = column.isna().tolist()
        columns.append([None if gap else convert(value) for value, gap in zip(cells, gaps)])
    for values, geometry in zip(zip(*columns), _geometries(table, kind)):
        feature = QgsFeature(fields)
        feature.setAttributes(list(values))
        if geometry is not None:
            feature.setGeometry(geometry)
        yield feature


def _geometries(table: pd.DataFrame, kind: Any) -> Iterator[QgsGeometry | None]:
    if kind == compat.TABLE:
        yield from [None] * len(table)
    elif kind == compat.POINTS and "lon" in table:
        for lon, lat in zip(table["lon"], table["lat"]):
            is_placed = not (math.isnan(lon) or math.isnan(lat))
            yield QgsGeometry.fromPointXY(QgsPointXY(lon, lat)) if is_placed else None
    else:
        for shape in table["geometry"]:
            geometry = QgsGeometry()
            geometry.fromWkb(shape.wkb)
            if kind != compat.POINTS:
                geometry.convertToMultiType()
            yield geometry
