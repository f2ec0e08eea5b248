"""Run as a script: the installed plugin's study, three times as the toolbox runs it.

Given a study's model.json alone as its input, it runs the report instead.
"""

import sys

for blocked in ("geopandas", "pyproj", "rasterio", "sklearn"):
    sys.modules[blocked] = None

from qgis import core  # noqa: E402
from qgis.PyQt.QtCore import QEventLoop  # noqa: E402

plugins, *inputs, out = sys.argv[1:]
sys.path.insert(0, plugins)
application = core.QgsApplication([], False)
application.initQgis()
plugin = __import__("rain_regions").classFactory(None)
plugin.initProcessing()
if len(inputs) == 1:
    name, parameters = "studyreport", {"MODEL": inputs[0], "OUTPUT": out, "MAP_PERIODS": "10"}
    parameters["SITES"] = f"{plugins}/rain_regions/examples/data/simulated_catchment.geojson"
else:
    name, parameters = "study", dict(zip(("STATIONS", "MAXIMA"), inputs))
    parameters.update(OUTPUT_FOLDER=out, CELL_SIZE=5000)
study = application.processingRegistry().algorithmById(f"rainregions:{name}")
for number in range(3):
    context, feedback, loop = (
        core.QgsProcessingContext(),
        core.QgsProcessingFeedback(),
        QEventLoop(),
    )
    task = core.QgsProcessingAlgRunnerTask(study, parameters, context, feedback)
    assert "scipy.spatial" in sys.modules, (
        "first imported in the background, it crashes a later run"
    )
    task.executed.connect(lambda succeeded, _, loop=loop: loop.exit(0 if succeeded else 1))
    application.taskManager().addTask(task)
    print(f"run {number}: {'passed' if loop.exec() == 0 else feedback.textLog()}", flush=True)
if "docx" in sys.modules:
    print(sys.modules["docx"].__file__, flush=True)
application.exitQgis()
