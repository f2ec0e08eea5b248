"""How a layer's attributes are shown. The stored values keep all their digits."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

from qgis.core import QgsEditorWidgetSetup, QgsExpression, QgsFeatureRequest, QgsVectorLayer

from . import compat

_SAMPLED_ROWS = 500
_MEASURES = ("_mm", "_mm_h", "_percent", "_km", "_km2", "_m")
_ANY_VALUE = {"AllowNull": True, "Min": -1e15, "Max": 1e15, "Step": 1.0, "Style": "SpinBox"}


def show_plainly(layer: QgsVectorLayer) -> None:
    """Numbers get the digits that mean something, and a row goes by its station's name."""
    fields = layer.fields()
    request = QgsFeatureRequest().setLimit(_SAMPLED_ROWS)
    rows = [feature.attributes() for feature in layer.getFeatures(request)]
    for at, name in enumerate(fields.names()):
        values = [row[at] for row in rows if not compat.is_null(row[at])]
        if values and isinstance(values[0], float):
            setup = {**_ANY_VALUE, "Precision": decimals(name, values)}
            layer.setEditorWidgetSetup(at, QgsEditorWidgetSetup("Range", setup))
    named = [name for name in ("name", "station_id", "site_id") if name in fields.names()]
    if named:
        columns = (f"nullif({QgsExpression.quotedColumnRef(name)}, '')" for name in named)
        layer.setDisplayExpression(f"coalesce({', '.join(columns)})")


def decimals(name: str, values: Sequence[float]) -> int:
    """Three figures for a typical measure, and four for a coefficient, which users compute with."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if all(size.is_integer() for size in sizes):
        return 0
    if name in ("lon", "lat"):
        return 4
    figures = 3 if name.endswith(_MEASURES) else 4
    return min(max(figures - 1 - math.floor(math.log10(statistics.median(sizes))), 1), 8)
