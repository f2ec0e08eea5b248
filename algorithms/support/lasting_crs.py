"""Making a run's coordinate systems on the main thread, so that they outlast the run.

QGIS caches each CRS and shares it with all who ask for it later. Its definition belongs to the
thread that first made it, and is deleted when that thread ends, 30 s after a background run. The
CRS then keeps its name and counts as valid, but transforms to it leave coordinates unchanged.

So the main thread must be the first to make each CRS. Opening a file as a layer makes one, and
GDAL may word a file's CRS differently on another thread, which then misses the cache. Files are
therefore opened on the main thread, and their layers are left in the job's context for reuse.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
)

from ...core.errors import Cancelled
from .main_thread import is_main_thread, on_main_thread

# For each type of parameter that can have a CRS, the algorithm's method that reads it.
_READERS = {
    "crs": "parameterAsCrs",
    "point": "parameterAsPointCrs",
    "extent": "parameterAsExtentCrs",
    "raster": "parameterAsRasterLayer",
    "source": "parameterAsVectorLayer",
}


def open_inputs(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    is_cancelled: Callable[[], bool],
) -> None:
    """Before a job: make WGS 84 and the CRSs that the inputs name, and open the input files."""

    def read(borrowed: QgsProcessingContext) -> None:
        QgsCoordinateReferenceSystem("EPSG:4326")
        for definition in algorithm.parameterDefinitions():
            name, reader = definition.name(), _READERS.get(definition.type())
            value = parameters.get(name)
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                value = value.source
            if reader and value is not None:
                getattr(algorithm, reader)({name: value}, name, borrowed)

    _open_on_main_thread(read, context, is_cancelled)


def open_outputs(
    algorithm: QgsProcessingAlgorithm,
    results: dict[str, Any],
    context: QgsProcessingContext,
    is_cancelled: Callable[[], bool],
) -> None:
    """After a step of a QGIS model: open its layers, before QGIS does so on the model's thread."""
    in_memory = context.temporaryLayerStore().mapLayers()

    def read(borrowed: QgsProcessingContext) -> None:
        for output in algorithm.outputDefinitions():
            source = results.get(output.name())
            is_layer = output.type() in ("outputRaster", "outputVector")
            if is_layer and source and source not in in_memory:
                QgsProcessingUtils.mapLayerFromString(source, borrowed)

    # The files are in place by now, so the step has succeeded even if the user cancels.
    with suppress(Cancelled):
        _open_on_main_thread(read, context, is_cancelled)


def _open_on_main_thread(
    read: Callable[[QgsProcessingContext], None],
    context: QgsProcessingContext,
    is_cancelled: Callable[[], bool],
) -> None:
    """Call `read` on the main thread, and move the layers that it opens into `context`.

    A run on the main thread needs none of this, and is left alone.
    """
    if is_main_thread():
        return
    jobs_thread = context.thread()

    def work() -> QgsProcessingContext:
        # A context can take in layers only on its own thread.
        borrowed = QgsProcessingContext()
        borrowed.copyThreadSafeSettings(context)
        read(borrowed)
        # QGIS's own steps ask for a layer's CRS by its code, which is another entry in the cache.
        for layer in borrowed.temporaryLayerStore().mapLayers().values():
            QgsCoordinateReferenceSystem(layer.crs().authid())
        borrowed.pushToThread(jobs_thread)
        return borrowed

    opened = on_main_thread(work, is_cancelled)
    context.temporaryLayerStore().transferLayersFromStore(opened.temporaryLayerStore())
