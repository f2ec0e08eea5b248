"""How an output is presented: its name, its style, and the digits in its attribute table.

A `Look` is applied to the layer that loads after a run, and is also saved with the file.
"""

from __future__ import annotations

import hashlib
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.ddf.bands import CONTENT_TAG, EXPECTED, inferred_bands
from ...core.tables.design_depth import DESIGN_ON
from ...core.tables.labels import INFERRED
from . import compat
from .loaded_layers import file_key, opened, place_of
from .styles import Style

_SIMULATED, _INFERRED = " (simulated)", f" ({INFERRED})"
# What a layer's name says of depths that are not the best estimate.
_HELD = {EXPECTED: "expected-probability", "upper": "upper limit", "lower": "lower limit"}
# The layer property that holds a fingerprint of our style, to tell if the user has changed it.
_AS_MADE = "rain_regions/style"
# The digits to show are chosen from this many rows.
_SAMPLED_ROWS = 500
# The endings of the columns that hold a measure with a unit.
_MEASURES = ("_mm", "_mm_h", "_percent", "_km", "_km2", "_m")
# The setup of a Range widget that sets no limits, and so only decides the digits shown.
_ANY_VALUE = {"AllowNull": True, "Min": -1e15, "Max": 1e15, "Step": 1.0, "Style": "SpinBox"}


@dataclass(frozen=True)
class Look:
    """The title and style of one output layer.

    `source` is a file, a table in a file as `file|layername=table`, or a temporary layer's id.
    """

    source: str
    title: str
    style: Style | None = None
    simulated: bool = False

    @property
    def file(self) -> Path:
        return Path(self.source.partition("|")[0]).absolute()

    @property
    def table(self) -> str:
        return self.source.partition("|layername=")[2]

    @property
    def name(self) -> str:
        return self.title + _SIMULATED if self.simulated else self.title

    def is_for(self, layer: QgsMapLayer) -> bool:
        file, table = place_of(layer)
        return file == file_key(self.file) and self.table in ("", table)

    def apply(self, layer: QgsMapLayer) -> None:
        if isinstance(layer, QgsVectorLayer):
            format_attributes(layer)
        if self.style:
            self.style(layer)
        layer.setCustomProperty(_AS_MADE, _fingerprint(layer))
        layer.emitStyleChanged()
        layer.triggerRepaint()

    def relabel(self, layer: QgsMapLayer) -> None:
        """Bring the labels that end the layer's name, such as "(inferred)", up to date."""
        name = layer.name().removesuffix(_SIMULATED).removesuffix(_INFERRED)
        for words in _HELD.values():
            name = name.removesuffix(f" ({words})")
        if (words := _HELD.get(_depth_shown(layer), "")) not in name.lower():
            name += f" ({words})"
        if _is_inferred(layer):
            name += _INFERRED
        if self.simulated:
            name += _SIMULATED
        layer.setName(name)

    @staticmethod
    def was_applied(layer: QgsMapLayer) -> bool:
        return bool(layer.customProperty(_AS_MADE))

    @staticmethod
    def is_untouched(layer: QgsMapLayer) -> bool:
        """Whether the layer still has the style that a look gave it."""
        return bool(layer.customProperty(_AS_MADE) == _fingerprint(layer))


def format_attributes(layer: QgsVectorLayer) -> None:
    """Show numbers with few digits, and name each row after its station. No data is changed."""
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
    """The decimal places to show in a column.

    Its median gets three significant figures, or four in a coefficient, which users compute with.
    """
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if all(size.is_integer() for size in sizes):
        return 0
    if name in ("lon", "lat"):
        return 4
    figures = 3 if name.endswith(_MEASURES) else 4
    digits_before_point = math.floor(math.log10(statistics.median(sizes))) + 1
    return min(max(figures - digits_before_point, 1), 8)


def _depth_shown(layer: QgsMapLayer) -> str:
    """What a raster's tag, or a table's column, says that the layer holds."""
    if isinstance(layer, QgsRasterLayer):
        return str(gdal.Open(layer.source()).GetMetadata().get(CONTENT_TAG, ""))
    column = layer.fields().lookupField(DESIGN_ON)
    values = layer.uniqueValues(column) if column >= 0 else ()
    return str(next(iter(values))) if len(values) == 1 else ""


def _is_inferred(layer: QgsMapLayer) -> bool:
    """Whether the layer shows only inferred durations, which are those that no gauge records."""
    if isinstance(layer, QgsRasterLayer):
        dataset = gdal.Open(layer.source())
        inferred = inferred_bands(layer.name(), dataset.GetMetadata())
        bands = layer.renderer().usesBands()
        return all(dataset.GetRasterBand(band).GetDescription() in inferred for band in bands)
    column = layer.fields().lookupField("basis")
    return bool(column >= 0 and layer.uniqueValues(column) == {INFERRED})


def _fingerprint(layer: QgsMapLayer) -> str:
    """A hash of the legend's labels and colours, and of the bands that a raster shows."""
    renderer = layer.renderer()
    seen: list[object] = []
    if renderer and isinstance(layer, QgsRasterLayer):
        seen += renderer.usesBands()
        seen += [(label, colour.name()) for label, colour in renderer.legendSymbologyItems()]
    elif renderer:
        for item in renderer.legendSymbolItems():
            seen += [item.label(), item.symbol() and item.symbol().color().name()]
    return hashlib.sha256(repr(seen).encode()).hexdigest()[:16]


def save_styles(staged: Path, looks: Sequence[Look]) -> None:
    """Make the looks of one file its default styles, which QGIS uses whenever it is added."""
    if staged.suffix.lower() == ".gpkg" and looks[0].table:
        by_table = {look.table: look for look in looks}
        for found in QgsProviderRegistry.instance().querySublayers(str(staged)):
            with opened(staged, found.name()) as layer:
                by_table.get(found.name(), Look("", "")).apply(layer)
                compat.save_default_style(layer, found.name(), "Rain Regions")
    # A spreadsheet has nothing to draw, and may be slow to open.
    elif staged.suffix.lower() not in (".csv", ".xlsx", ".ods"):
        earlier = looks[0].file.with_suffix(".qml")
        with opened(staged) as layer:
            if not layer.isValid() or (earlier.exists() and _is_users_style(earlier, staged)):
                return
            looks[0].apply(layer)
            layer.saveNamedStyle(str(staged.with_suffix(".qml")))


def _is_users_style(style: Path, staged: Path) -> bool:
    """Whether the user has made or changed this style file, so that a run must keep it."""
    with opened(staged) as layer:
        layer.loadNamedStyle(str(style))
        return not Look.is_untouched(layer)
