"""Making a run's coordinate systems on the main thread, so that they outlast the run.

QGIS caches each CRS and shares it with all who ask for it later. Its definition belongs to the
thread that first made it, and is deleted when that thread ends, 30 s after a background run. The
CRS then keeps its name and counts as valid, but transforms to it leave coordinates unchanged.

So the main thread must be the first to make each CRS, and opening a file as a layer makes one.
This module sees to that for the inputs, and `Outputs.finish` for the outputs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
)

from .main_thread import is_main_thread, on_main_thread

# For each type of parameter that can have a CRS, the algorithm's method that reads it.
_READERS = {
    "crs": "parameterAsCrs",
    "point": "parameterAsPointCrs",
    "extent": "parameterAsExtentCrs",
    "raster": "parameterAsRasterLayer",
    "source": "parameterAsVectorLayer",
}


def open_inputs_on_main_thread(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    is_cancelled: Callable[[], bool],
) -> None:
    """Make WGS 84 and the inputs' CRSs, and open the input files, before a job in the background.

    The job then finds the CRSs in QGIS's cache, and the layers in its context. It must not open
    the files again: GDAL may word a file's CRS differently on another thread, and miss the cache.
    """
    if is_main_thread():
        return
    jobs_thread = context.thread()

    def read_inputs() -> QgsProcessingContext:
        QgsCoordinateReferenceSystem("EPSG:4326")
        # A context can take in layers only on its own thread.
        borrowed = QgsProcessingContext()
        borrowed.copyThreadSafeSettings(context)
        for definition in algorithm.parameterDefinitions():
            name, reader = definition.name(), _READERS.get(definition.type())
            value = parameters.get(name)
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                value = value.source
            if reader and value is not None:
                getattr(algorithm, reader)({name: value}, name, borrowed)
        borrowed.pushToThread(jobs_thread)
        return borrowed

    opened = on_main_thread(read_inputs, is_cancelled)
    context.temporaryLayerStore().transferLayersFromStore(opened.temporaryLayerStore())
