"""A scene: are coordinate systems still whole after the thread of a background run has ended?

QGIS ends an idle thread after 30 s, and that empties each CRS which was first made on it. Every
step runs an algorithm, uses its CRSs on the main thread as a user would, and then ends the threads.
"""

import os
import threading

from osgeo import gdal
from qgis import core, utils
from qgis.PyQt.QtCore import Qt, QThreadPool
from scenes import QUICK, example_data, install, project, run

Crs = core.QgsCoordinateReferenceSystem
LON, LAT = 59.3, 36.2


def crs_after_threads_end(folder, seen):
    import processing

    install(folder)
    project.setCrs(Crs("EPSG:4326"))
    threads, data, study = BackgroundThreads(), example_data(folder), folder / "study"
    network = {"STATIONS": f"{data}_stations.csv", "MAXIMA": f"{data}_maxima.csv"}
    model, depths = str(study / "model.json"), str(study / "index_depth.tif")

    def step(name, running, *crs_names):
        yield from running
        used = {layer.name(): layer.crs() for layer in spatial_layers()}
        used.update({text: Crs(text) for text in crs_names})
        for layout in project.layoutManager().printLayouts():
            used["layout"] = layout.referenceMap().crs()
        assert all(crs.toWkt() for crs in used.values())
        ended = yield from threads.end()
        seen[name] = {
            "threads": ended,
            "without_wkt": [label for label, crs in used.items() if not crs.toWkt()],
            "reprojected": {crs.authid(): reprojected(crs) for crs in used.values()},
        }
        # With empty caches, the next run is again the first to need its CRSs.
        project.clear()
        core.QgsCoordinateTransform.invalidateCache()
        Crs.invalidateCache()

    def from_dialog(name, values):
        yield from run(processing.createAlgorithmDialog(f"rainregions:{name}", values))

    values = {**network, **QUICK, "OUTPUT_FOLDER": str(study)}
    yield from step("study", from_dialog("study", values))
    values = {"MODEL": model, "CELL_SIZE": 10_000, "RETURN_PERIODS": "100"}
    yield from step("rasters", from_dialog("designrasters", values))
    values = {"STUDY": str(study), "CRS": "EPSG:32640", "DPI": 50, "OUTPUT": f"{folder}/map.pdf"}
    yield from step("map", from_dialog("provincialmap", values))
    ours = rasters_and_then("rainregions:isohyets", "RASTER", model)
    yield from step("model", run(processing.createAlgorithmDialog(ours)))
    mixed = rasters_and_then("native:pixelstopoints", "INPUT_RASTER", model)
    yield from step("mixed model", run(processing.createAlgorithmDialog(mixed)))

    # A dialog makes the CRSs of its inputs itself. A script may give them as text or as files.
    values = {"MODEL": model, "POINT": "706800,4008600 [EPSG:32640]"}
    values["OUTPUT_FOLDER"] = str(folder / "sheet")
    yield from step("point", from_script("designsheet", values), "EPSG:32640", "EPSG:4326")
    values = {"ADDRESS": depths, "EXTENT": "600000,700000,3900000,4000000 [EPSG:32640]"}
    values.update(FACTOR=20, OUTPUT=str(folder / "cut.tif"))
    yield from step("extent", from_script("getmapraster", values), "EPSG:32640")
    (folder / "sites.csv").write_text("site_id,x,y\nA,706800,4008600\n")
    values = {"MODEL": model, "SITES": str(folder / "sites.csv"), "READ_CRS": "EPSG:32640"}
    yield from step("crs", from_script("estimate", values), "EPSG:32640")
    sites = str(folder / "sites.gpkg")
    gdal.VectorTranslate(sites, f"{data}_catchment.geojson", dstSRS="EPSG:32640")
    values = {"MODEL": model, "SITES": sites}
    yield from step("vector", from_script("estimate", values, core.QgsVectorLayer, sites))
    values = {"RASTER": depths}
    yield from step("raster", from_script("isohyets", values, core.QgsRasterLayer, depths))


class BackgroundThreads:
    """Notes the threads on which QGIS runs algorithms."""

    def __init__(self):
        self._ids = set()
        self._manager = core.QgsApplication.taskManager()
        self._manager.taskAdded.connect(self._watch)

    def _watch(self, number):
        task = self._manager.task(number)
        if isinstance(task, core.QgsProcessingAlgRunnerTask):
            task.begun.connect(
                lambda: self._ids.add(threading.get_native_id()), Qt.ConnectionType.DirectConnection
            )

    def end(self):
        """End them now, as QGIS would in 30 s, and give their number."""
        yield lambda: not (self._manager.countActiveTasks() or utils.iface.mapCanvas().isDrawing())
        QThreadPool.globalInstance().waitForDone()
        if hasattr(self._manager, "threadPool"):
            self._manager.threadPool().waitForDone()
        ids, self._ids = self._ids, set()
        yield lambda: not any(os.path.exists(f"/proc/self/task/{number}") for number in ids)
        return len(ids)


def from_script(name, values, layer_class=None, file=""):
    """Run an algorithm as a task, and then add `file` to the project."""
    algorithm = core.QgsApplication.processingRegistry().algorithmById(f"rainregions:{name}")
    context, feedback, ended = core.QgsProcessingContext(), core.QgsProcessingFeedback(), []
    context.setProject(project)
    values = {"OUTPUT": "TEMPORARY_OUTPUT", **values}
    task = core.QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
    task.executed.connect(lambda succeeded, _: ended.append(succeeded))
    core.QgsApplication.taskManager().addTask(task)
    yield lambda: ended
    assert ended[0], feedback.textLog()
    if layer_class:
        project.addMapLayer(layer_class(file, "input"))


def rasters_and_then(algorithm, raster_input, fitted_study):
    """A QGIS model whose second step opens the raster that its first step wrote."""
    Source = core.QgsProcessingModelChildParameterSource
    steps = {
        "rainregions:designrasters": {
            "MODEL": Source.fromStaticValue(fitted_study),
            "CELL_SIZE": Source.fromStaticValue(10_000),
        },
        algorithm: {raster_input: Source.fromChildOutput("designrasters", "OUTPUT")},
    }
    model = core.QgsProcessingModelAlgorithm("chain", "tests")
    model.setProvider(core.QgsApplication.processingRegistry().providerById("model"))
    for identifier, sources in steps.items():
        name = identifier.partition(":")[2]
        child = core.QgsProcessingModelChildAlgorithm(identifier)
        child.setChildId(name)
        for parameter, source in sources.items():
            child.addParameterSources(parameter, [source])
        result = core.QgsProcessingModelOutput(name, name)
        result.setChildId(name)
        result.setChildOutputName("OUTPUT")
        child.setModelOutputs({name: result})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return model


def spatial_layers():
    return [layer for layer in project.mapLayers().values() if layer.isSpatial()]


def reprojected(crs):
    """Where QGIS's own 'Reproject layer' puts the point at LON, LAT."""
    import processing

    layer, point = core.QgsVectorLayer("Point?crs=EPSG:4326", "point", "memory"), core.QgsFeature()
    point.setGeometry(core.QgsGeometry.fromPointXY(core.QgsPointXY(LON, LAT)))
    layer.dataProvider().addFeature(point)
    values = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "TEMPORARY_OUTPUT"}
    (moved,) = processing.run("native:reprojectlayer", values)["OUTPUT"].getFeatures()
    return [moved.geometry().asPoint().x(), moved.geometry().asPoint().y()]
