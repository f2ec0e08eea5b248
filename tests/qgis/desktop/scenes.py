"""What a user does in the QGIS desktop. Each scene fills `seen`, which the tests then judge."""

import time

from qgis import core, utils
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPoint, QSize, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialogButtonBox,
    QDockWidget,
    QLineEdit,
    QMenu,
    QTextEdit,
)

QUICK = {"CELL_SIZE": 10_000, "FOLDS": 2, "SIMULATIONS": 20}
OK = QDialogButtonBox.StandardButton.Ok
project = core.QgsProject.instance()


def first_session(folder, seen):
    import processing
    from processing.core.ProcessingResults import resultsList

    install(folder)
    (menu,) = (
        menu
        for menu in utils.iface.pluginMenu().findChildren(QMenu)
        if menu.title() == "Rain Regions"
    )
    seen["menu"] = [action.text() for action in menu.actions()]
    example = {"OUTPUT_FOLDER": str(folder / "example")}
    yield from run(processing.createAlgorithmDialog("rainregions:loadexample", example))

    settings = {**QUICK, "OUTPUT_FOLDER": str(folder / "study")}
    dialog = processing.createAlgorithmDialog("rainregions:study", settings)
    offered = dialog.createProcessingParameters()
    seen["offered"] = {n: project.mapLayer(offered[n]).name() for n in ("STATIONS", "MAXIMA")}
    yield from run(dialog, close=False)
    dock = yield from click_for_rainfall(folder, seen)
    seen["sheet"] = yield from sheet_for_2050(dock, folder / "sheet")
    seen["first_words"] = yield from print_map(folder, "first")
    seen["first"], seen["first_depths"] = layers(), depths_of_study(folder)
    utils.iface.showAttributeTable(named("Stations by verdict"))
    yield lambda: True

    before = dock.view.place
    gpa = dialog.algorithm().parameterDefinition("DISTRIBUTION").metadata()["keys"].index("gpa")
    dialog.setParameters({"STATIONS": str(folder / "eastern_stations.csv"), "DISTRIBUTION": gpa})
    yield from run(dialog)
    seen["second"] = layers()
    seen["outdated"] = [layout.name() for layout in project.layoutManager().printLayouts()]
    seen["outdated_words"] = print_layout(folder / "outdated.png")
    # If a run must wait for a file, the dock goes blank and may answer from the old study again.
    yield lambda: dock.view.place and set(dock.view.place.gauges.lon).isdisjoint(before.gauges.lon)
    seen["after_rerun"] = dock.view.cautions.text()
    dock.close()
    seen["tool_after_closing"] = type(utils.iface.mapCanvas().mapTool()).__name__
    seen["reports"] = [result.name for result in resultsList.getResults()]

    yield from print_map(folder, "map")
    seen["depths"] = depths_of_study(folder)
    utils.iface.mapCanvas().zoomToFullExtent()
    yield lambda: not utils.iface.mapCanvas().isDrawing()
    utils.iface.mainWindow().grab().save(str(folder / "window.png"))
    seen["saved"], seen["words"] = layers(), print_layout(folder / "saved.png")
    assert project.write(str(folder / "work.qgz"))


def print_map(folder, name):
    """The 100-year map, from the study with which the dialog opens. Gives the page's words."""
    import processing

    printing = {"OUTPUT": str(folder / f"{name}.pdf"), "RETURN_PERIODS": "100", "DPI": 50}
    yield from run(processing.createAlgorithmDialog("rainregions:provincialmap", printing))
    return print_layout(folder / f"{name}.png")


def depths_of_study(folder):
    """Its run, and the least and greatest 100-year depth that the study in the folder gives now."""
    import processing
    from osgeo import gdal

    values = {"MODEL": str(folder / "study" / "model.json"), "RETURN_PERIODS": "100"}
    made = processing.run("rainregions:designrasters", {**values, "OUTPUT": "TEMPORARY_OUTPUT"})
    raster = gdal.Open(made["OUTPUT"])
    return raster.GetMetadataItem("STUDY_RUN"), *raster.GetRasterBand(1).ComputeRasterMinMax(False)


def next_session(folder, seen):
    seen["loaded"] = utils.isPluginLoaded("rain_regions")
    assert project.read(str(folder / "work.qgz"))
    yield lambda: not utils.iface.mapCanvas().isDrawing()
    seen["layers"], seen["words"] = layers(), print_layout(folder / "reopened.png")
    yield from click_for_rainfall(folder, clicked := {})
    seen["clicked"] = clicked["clicked"]
    window, scene = utils.iface.mainWindow(), utils.iface.mapCanvas().scene()
    marked = len(scene.items())
    assert utils.unloadPlugin("rain_regions")
    left = [*window.findChildren(QDockWidget), *window.findChildren(QAction)]
    seen["left"] = [one.objectName() for one in left if "RainRegions" in one.objectName()]
    seen["marks_removed"] = marked - len(scene.items())
    project.clear()


def click_for_rainfall(folder, seen):
    """Two clicks: on the toolbar's button, and on the map. The times are noted, not judged."""
    window, canvas = utils.iface.mainWindow(), utils.iface.mapCanvas()
    action = window.findChild(QAction, "RainRegionsClick")
    started = time.perf_counter()
    QTest.mouseClick(utils.iface.pluginToolBar().widgetForAction(action), Qt.MouseButton.LeftButton)
    seconds = seen["seconds"] = {"button": time.perf_counter() - started}
    dock = window.findChild(QDockWidget, "RainRegionsDock")
    yield lambda: dock.isVisible() and not canvas.isDrawing()
    started = time.perf_counter()
    click_map(59.3, 36.2)
    dock.repaint()
    seconds["table"] = time.perf_counter() - started
    assert dock.view.place, dock.message.text()
    yield lambda: not dock.view.chart.picture.isNull()
    seconds["chart"] = time.perf_counter() - started
    dock.copy_button.click()
    seen["clicked"] = QApplication.clipboard().text()
    window.grab().save(str(folder / "click.png"))
    return dock


def sheet_for_2050(dock, folder):
    """From the example's catchment to its storm, in the one dialog that the dock opens."""
    dock.catchments.setCurrentIndex(dock.catchments.findData(named("Simulated catchment").id()))
    click_map(59.3, 36.2)

    def dialogs():
        shown = (one for one in QApplication.topLevelWidgets() if one.isVisible())
        # Later versions put the toolbox's group before the title.
        return [one for one in shown if one.windowTitle().lower().endswith("design sheet")]

    QTimer.singleShot(0, dock.sheet_button.click)
    yield dialogs
    (dialog,) = dialogs()
    future = {"AREAL_REDUCTION": 1, "PATHWAY": 3, "YEAR": 2050}
    dialog.setParameters({**future, "OUTPUT_FOLDER": str(folder)})
    dialog.grab().save(str(folder.with_suffix(".png")))
    yield from run(dialog)
    return dock.view.heading.text()


def click_map(lon, lat, off_by=None):
    canvas, globe = utils.iface.mapCanvas(), core.QgsCoordinateReferenceSystem("EPSG:4326")
    to_map = core.QgsCoordinateTransform(globe, canvas.mapSettings().destinationCrs(), project)
    pixel = canvas.getCoordinateTransform().transform(to_map.transform(lon, lat))
    at = pixel.toQPointF().toPoint() + (off_by or QPoint())
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)


def own_model(folder, seen):
    install(folder)
    from rain_regions.algorithms.support.compat import new_modeler

    empty = core.QgsProcessingModelAlgorithm("model")
    empty.setProvider(core.QgsApplication.processingRegistry().providerById("model"))
    window = new_modeler(empty)
    window.show()
    data = example_data(folder)

    def name_input(dialog):
        dialog.findChild(QLineEdit).setText("Provinces")
        dialog.accept()

    when_modal(name_input)
    window.addInput("source")
    network = {"STATIONS": f"{data}_stations.csv", "MAXIMA": f"{data}_maxima.csv"}
    area = {"BOUNDARY": Source.fromModelParameter("provinces"), "CELL_SIZE": 10_000}
    study = add_step(window, "study", {**network, **QUICK, **area})
    wanted = {"MODEL": Source.fromChildOutput(study, "MODEL"), "RETURN_PERIODS": "100"}
    rasters = add_step(window, "designrasters", {**wanted, **area}, OUTPUT="Depths")
    sources = {
        "STUDY": Source.fromChildOutput(study, "OUTPUT_FOLDER"),
        "RASTER": Source.fromChildOutput(rasters, "OUTPUT"),
        "PROVINCES": area["BOUNDARY"],
    }
    add_step(window, "provincialmap", {**sources, "DPI": 50}, OUTPUT="Map")
    seen["problems"] = window.model().validate()[1]
    window.grab().save(str(folder / "modeler.png"))

    files = {"Depths": folder / "depths.tif", "Map": folder / "model.pdf"}
    outputs = window.model().destinationParameterDefinitions()
    values = {output.name(): str(files[output.description()]) for output in outputs}
    values["provinces"] = f"{data}_provinces.geojson"
    opened = []
    when_modal(opened.append)
    QTimer.singleShot(0, window.actionRun().trigger)
    yield lambda: opened
    opened[0].setParameters(values)
    yield from run(opened[0])
    seen["words"] = print_layout(folder / "model.png")
    window.setDirty(False)
    window.close()
    # The study's folder was left temporary, and QGIS would ask about its layers on exit.
    project.clear()


def install(folder):
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(str(next(folder.glob("*.zip"))))


def example_data(folder):
    """The start of the names of the example's files in the installed plugin."""
    return f"{folder}/profiles/default/python/plugins/rain_regions/examples/data/simulated"


def run(dialog, close=True):
    ended = []
    dialog.algorithmFinished.connect(lambda succeeded, _: ended.append(succeeded))
    dialog.show()
    QTimer.singleShot(0, dialog.findChild(QDialogButtonBox, "mButtonBox").button(OK).click)
    yield lambda: ended
    assert ended[0], dialog.findChild(QTextEdit, "txtLog").toPlainText()
    if close:
        dialog.close()


def when_modal(act):
    def look():
        if dialog := QApplication.activeModalWidget():
            act(dialog)
        else:
            QTimer.singleShot(20, look)

    QTimer.singleShot(0, look)


def add_step(window, algorithm, values, **results):
    """Through the modeler's dialog for a step, with all its other widgets left alone."""

    def fill(dialog):
        wrappers = dialog.widget.widget.wrappers
        for name, value in values.items():
            is_source = isinstance(value, Source)
            wrappers[name].setWidgetValue(value if is_source else Source.fromStaticValue(value))
        for name, label in results.items():
            wrappers[name].setToModelOutput(label)
        dialog.buttonBox.button(OK).click()

    before = set(window.model().childAlgorithms())
    when_modal(fill)
    window.addAlgorithm(f"rainregions:{algorithm}")
    (step,) = set(window.model().childAlgorithms()) - before
    return step


def named(start):
    return next(layer for layer in project.mapLayers().values() if layer.name().startswith(start))


def layers():
    """By name, each layer's id and CRS, its middle longitude as drawn, and its legend."""
    found = {}
    for layer in project.mapLayers().values():
        assert layer.isValid() and layer.name() not in found, layer.name()
        if layer.isSpatial():
            globe = core.QgsCoordinateReferenceSystem("EPSG:4326")
            to_globe = core.QgsCoordinateTransform(layer.crs(), globe, project)
            renderer = layer.renderer()
            if isinstance(layer, core.QgsRasterLayer):
                legend = [label for label, _ in renderer.legendSymbologyItems()]
            else:
                legend = [item.label() for item in renderer.legendSymbolItems()]
            lon = round(to_globe.transform(layer.extent().center()).x(), 2)
            crs = layer.crs().authid()
            found[layer.name()] = {"id": layer.id(), "crs": crs, "lon": lon, "legend": legend}
    return found


def print_layout(picture):
    """Draw the first page of the project's layout, and give its words.

    Of two, that is the one whose name is not marked as out of date.
    """
    layout = min(project.layoutManager().printLayouts(), key=lambda layout: len(layout.name()))
    assert core.QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 70).save(str(picture))
    items = layout.pageCollection().itemsOnPage(0)
    return sorted(i.currentText() for i in items if isinstance(i, core.QgsLayoutItemLabel))
