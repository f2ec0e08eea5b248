"""Finding the layers that have a file open, and making them close it.

Windows cannot replace an open file, so a layer lets go of it while a run does, and then shows the
new one. It keeps its id, and so its place in the layer tree, in layouts and in joins.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...core.errors import InputError


def file_key(path: str | Path) -> str:
    """A key for comparing files, which is the same however the path is spelled."""
    return os.path.normcase(os.path.realpath(path))


def place_of(layer: QgsMapLayer) -> tuple[str, str]:
    """The key of the layer's file, and its table in that file. Either may be empty."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return file_key(parts["path"]) if parts.get("path") else "", parts.get("layerName") or ""


def layers_on(layers: Iterable[QgsMapLayer], files: Collection[str | Path]) -> list[QgsMapLayer]:
    """Those of the layers that read one of these files."""
    keys = set(map(file_key, files))
    return [layer for layer in layers if place_of(layer)[0] in keys]


def close_spare_connections(layer: QgsMapLayer) -> None:
    """Close QGIS's pooled connections to the layer's file, which would outlive the layer."""
    if layer.providerType() == "ogr" and layer.isValid():
        layer.dataProvider().reloadData()


@contextmanager
def opened(file: Path, table: str = "") -> Iterator[QgsMapLayer]:
    """Open a GeoTIFF or a vector file as a layer. Afterwards close it, and leave no file beside it.

    Use it only on the main thread, for the reason that `lasting_crs` gives.
    """
    kind = QgsRasterLayer if file.suffix.lower() in (".tif", ".tiff") else QgsVectorLayer
    statistics = Path(f"{file}.aux.xml")
    had_statistics = statistics.exists()
    options = kind.LayerOptions()
    options.loadDefaultStyle = False
    source = f"{file}|layername={table}" if table else str(file)
    layer = kind(source, table, "gdal" if kind is QgsRasterLayer else "ogr", options)
    try:
        yield layer
    finally:
        # Closes the file, which Windows must do before it can move.
        close_spare_connections(layer)
        sip.delete(layer)
        if not had_statistics:
            statistics.unlink(missing_ok=True)


def drop_scratch_layers(context: QgsProcessingContext, files: Collection[str | Path]) -> None:
    """Close the hidden layers that Processing has made of these files.

    It keeps one for every file that it was given by name, and makes it again when it is needed.
    """
    store = context.temporaryLayerStore()
    for layer in layers_on(store.mapLayers().values(), files):
        close_spare_connections(layer)
        store.removeMapLayer(layer.id())


def refuse_edited(layers: Iterable[QgsMapLayer]) -> None:
    for layer in layers:
        if layer.isEditable():
            raise InputError(
                f"The layer '{layer.name()}' is being edited, and this run would replace its "
                "file. Stop editing it, or choose another output."
            )


@contextmanager
def released(layers: Collection[QgsMapLayer]) -> Iterator[None]:
    """Keep the layers' files closed during the block. Then reopen each layer, in the same style."""
    refuse_edited(layers)
    canvases = utils.iface.mapCanvases() if utils.iface and layers else []
    live_canvases = [canvas for canvas in canvases if not canvas.isFrozen()]
    for canvas in live_canvases:
        canvas.freeze(True)
        canvas.stopRendering()
    before = [(layer, layer.source(), _style_of(layer)) for layer in layers]
    try:
        for layer in layers:
            close_spare_connections(layer)
            _point_at(layer, "")
        yield
    finally:
        for layer, source, style in before:
            _point_at(layer, source)
            if layer.isValid():
                style.writeToLayer(layer)
                # The layer keeps the old file's CRS, and the new file may have another.
                if layer.dataProvider().crs().isValid():
                    layer.setCrs(layer.dataProvider().crs())
                layer.triggerRepaint()
        for canvas in live_canvases:
            canvas.freeze(False)
            canvas.refresh()


def _style_of(layer: QgsMapLayer) -> QgsMapLayerStyle:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style


def _point_at(layer: QgsMapLayer, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = layer.transformContext()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)
