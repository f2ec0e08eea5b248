"""Layers of the user's project, such as roads or rivers, that the map draws over its depths.

Their features on the pages are copied into the map's GeoPackage, so that the map's folder needs no
other file, and a temporary layer outlives the session. The user's own layers are never changed.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsRectangle,
    QgsRenderContext,
    QgsSimpleFillSymbolLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.spatial.grid import WGS84
from ..support import compat
from .framing import View

# The panel has room for so many more lines of legend, of so many letters.
MOST_LEGEND_LINES, _LONGEST_LABEL = 5, 32
# Polygons that cover more of the mapped area than this, as districts do, would hide its depths.
_MOST_FILLED = 0.2


@dataclass(frozen=True)
class OtherLayer:
    """The `table` of the GeoPackage with a layer's copy, and that layer's look when it was copied.

    `legend` has a label for each of its symbols, or is empty if the panel has no room for them.
    """

    name: str
    table: str
    renderer: Any
    labeling: Any | None
    opacity: float
    legend: tuple[str, ...]

    def style(self, copy: QgsVectorLayer) -> None:
        copy.setRenderer(self.renderer.clone())
        copy.setOpacity(self.opacity)
        if self.labeling is not None:
            copy.setLabeling(self.labeling.clone())
            copy.setLabelsEnabled(True)


def check_drawable(layer: Any) -> None:
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid() and layer.isSpatial()):
        raise InputError(
            f"The layer '{layer.name()}' cannot be drawn over the depths. Choose layers of points, "
            "lines or polygons."
        )
    if not layer.crs().isValid():
        raise InputError(f"The layer '{layer.name()}' has no CRS. Set one in its properties.")


def copy_layers(
    layers: Sequence[QgsVectorLayer],
    views: Sequence[View],
    mapped: BaseGeometry,
    geopackage: Path,
    context: QgsCoordinateTransformContext,
    progress: Progress,
) -> tuple[tuple[OtherLayer, ...], list[str]]:
    """Copy what the `views` show of each layer. `mapped` is the ground with depths, in WGS 84.

    Gives the copies, and notes on what is left out or drawn otherwise than in the project.
    """
    copies: list[OtherLayer] = []
    notes, room = [], MOST_LEGEND_LINES
    for layer in progress.each(layers):
        name, extent = layer.name(), _extent_in(layer, views, context)
        if not any(layer.getFeatures(QgsFeatureRequest(extent).setLimit(1))):
            notes.append(f"The layer '{name}' has nothing on any page, and is left out.")
            continue
        renderer = layer.renderer().clone()
        if _covered_share(layer, mapped, context, progress) > _MOST_FILLED and _unfill(renderer):
            notes.append(
                f"The layer '{name}' is drawn as outlines: its fill would hide the depths."
            )
        legend = _legend(name, renderer)
        if len(legend) > room:
            notes.append(
                f"The layer '{name}' is drawn, but is not in the legend, which has room for "
                f"{MOST_LEGEND_LINES} symbols of other layers. Add it in the layout if you need it."
            )
            legend = ()
        room -= len(legend)
        table = f"other_{len(copies) + 1}"
        _write(layer, extent, geopackage, table, context)
        labeling = layer.labeling().clone() if layer.labelsEnabled() else None
        copies.append(OtherLayer(name, table, renderer, labeling, layer.opacity(), legend))
    return tuple(copies), notes


def _extent_in(
    layer: QgsVectorLayer, views: Sequence[View], context: QgsCoordinateTransformContext
) -> QgsRectangle:
    """All that the pages show, in the layer's CRS; or the whole layer, if they lie beyond that."""
    try:
        first, *others = (
            QgsCoordinateTransform(view.crs, layer.crs(), context).transformBoundingBox(view.extent)
            for view in views
        )
    except QgsCsException:
        return layer.extent()
    for extent in others:
        first.combineExtentWith(extent)
    return first


def _covered_share(
    layer: QgsVectorLayer,
    mapped: BaseGeometry,
    context: QgsCoordinateTransformContext,
    progress: Progress,
) -> float:
    """The share of the mapped area that lies under the layer's polygons, roughly."""
    if layer.geometryType() != compat.POLYGON_GEOMETRY:
        return 0.0
    area = QgsGeometry.fromWkt(mapped.simplify(mapped.area**0.5 / 100).wkt)
    request = QgsFeatureRequest(area.boundingBox()).setNoAttributes()
    request.setDestinationCrs(QgsCoordinateReferenceSystem(WGS84), context)
    shapes = (feature.geometry().makeValid() for feature in layer.getFeatures(request))
    covered = sum(max(shape.intersection(area).area(), 0) for shape in progress.checking(shapes))
    return float(covered / area.area())


def _unfill(renderer: Any) -> bool:
    """Take the plain fills out of a renderer's symbols. Says whether it had any."""
    fills = [
        part
        for symbol in renderer.symbols(QgsRenderContext())
        for part in symbol.symbolLayers()
        if isinstance(part, QgsSimpleFillSymbolLayer)
        and part.brushStyle() == Qt.BrushStyle.SolidPattern
        and part.color().alpha()
    ]
    for fill in fills:
        # The classes of a layer must still differ, and a shape with no outline must still be seen.
        if len(fills) > 1 or fill.strokeStyle() == Qt.PenStyle.NoPen:
            fill.setStrokeColor(fill.color())
            fill.setStrokeStyle(Qt.PenStyle.SolidLine)
        fill.setBrushStyle(Qt.BrushStyle.NoBrush)
    return bool(fills)


def _legend(name: str, renderer: Any) -> tuple[str, ...]:
    labels = [item.label() for item in renderer.legendSymbolItems()]
    texts = [f"{name}: {label}" if label else name for label in labels]
    return tuple(
        textwrap.fill(text, _LONGEST_LABEL, max_lines=1, placeholder="…") for text in texts
    )


def _write(
    layer: QgsVectorLayer,
    extent: QgsRectangle,
    geopackage: Path,
    table: str,
    context: QgsCoordinateTransformContext,
) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table, "UTF-8"
    options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    options.filterExtent = extent
    # A merged layer often repeats the values of a field "fid", which a GeoPackage would refuse.
    options.layerOptions = ["FID=copy_fid", "GEOMETRY_NAME=copy_geom"]
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(geopackage), context, options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise InputError(f"Cannot copy the layer '{layer.name()}' for the map: {message}")
