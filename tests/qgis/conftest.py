"""A real QGIS with the plugin loaded, and ways to run its algorithms."""

import gc
import json
import os
import runpy
from functools import cache
from inspect import signature
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from rain_regions.algorithms.support.compat import OPTIONAL, is_null
from rain_regions.algorithms.support.gdal_gis import GdalGis
from rain_regions.algorithms.support.outputs import Outputs
from rain_regions.core.spatial.grid import Grid, Window
from rain_regions.scripts.qgis_session import qgis_session

windows_locks = runpy.run_path(Path(__file__).parent / "desktop" / "windows_locks.py")[
    "windows_locks"
]


@pytest.fixture(scope="session", autouse=True)
def application(tmp_path_factory):
    with qgis_session(tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture(autouse=True)
def released_columns_stay(root, monkeypatch):
    """Every table that any test makes has the columns of each release, in their order."""
    files = (root / "tests" / "fixtures").glob("released_columns*.json")
    releases = [json.loads(file.read_bytes()) for file in files]
    write = Outputs.table

    def checked(outputs, name, table, *style):
        for released in releases:
            wanted = released.get(f"{outputs._algorithm.name()} {name}", [])
            # Without durations under an hour, there is no equation in the paper's form.
            wanted = [c for c in wanted if "paper_a" in table or not c.startswith("paper_")]
            # A ratio relation gives each gauge an index depth, where a power law has an exponent.
            wanted = [c for c in wanted if c != "exponent" or "index_mm" not in table]
            assert [column for column in table if column in wanted] == wanted
        write(outputs, name, table, *style)

    monkeypatch.setattr(Outputs, "table", checked)


def settings_of(algorithm):
    """The names of the inputs that a user may leave alone."""
    return [
        d.name()
        for d in algorithm.parameterDefinitions()
        if not d.isDestination() and (d.flags() & OPTIONAL or d.defaultValue() is not None)
    ]


@cache
def left_alone_in_modeler(identifier):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(identifier)
    model = QgsProcessingModelAlgorithm()
    dialog = ModelerParametersDialog(algorithm, model)
    sources = dialog.createAlgorithm().parameterSources()
    # Left to the garbage collector, its lists of layers would go on answering the project.
    sip.delete(dialog)
    return {
        name: sources[name][0].staticValue() for name in settings_of(algorithm) if sources.get(name)
    }


@pytest.fixture(params=["modeler", "batch"])
def left_alone(request):
    """Gives, for an algorithm, the values of a dialog's widgets that nobody has touched."""

    def in_batch(algorithm):
        from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

        dialog = BatchAlgorithmDialog(algorithm.create())
        read = dialog.mainWidget().parametersForRow
        needs = (
            {"context": QgsProcessingContext()} if "context" in signature(read).parameters else {}
        )
        row, _ = read(0, warnOnInvalid=False, **needs)
        sip.delete(dialog)
        return {name: row[name] for name in settings_of(algorithm)}

    return in_batch if request.param == "batch" else lambda found: left_alone_in_modeler(found.id())


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


class Runner:
    """Runs algorithms and models as the toolbox does, under Windows's locks on open files.

    Outputs not named are temporary, and settings not named have what the modeler's widgets give.
    """

    def __init__(self):
        self.context = QgsProcessingContext()
        self.context.setProject(QgsProject.instance())
        self.log = Log()

    def __call__(self, algorithm, **parameters):
        if isinstance(algorithm, str):
            name = algorithm if ":" in algorithm else f"rainregions:{algorithm}"
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
        if hasattr(algorithm, "run_job"):
            parameters = {**left_alone_in_modeler(algorithm.id()), **parameters}
        parameters = {
            **{d.name(): "TEMPORARY_OUTPUT" for d in algorithm.destinationParameterDefinitions()},
            **{k: str(v) if isinstance(v, os.PathLike) else v for k, v in parameters.items()},
        }
        accepted, problem = algorithm.checkParameterValues(parameters, self.context)
        assert accepted, problem
        with windows_locks():
            results, succeeded = algorithm.run(parameters, self.context, self.log, {}, False)
        assert succeeded
        return results

    def and_load(self, algorithm, **parameters):
        """Also add to the project, as the dialog does, the outputs that were given as paths."""
        from processing.gui.Postprocessing import handleAlgorithmResults

        found = QgsApplication.processingRegistry().createAlgorithmById(f"rainregions:{algorithm}")
        for output in found.destinationParameterDefinitions():
            if output.type() in ("sink", "rasterDestination") and output.name() in parameters:
                path, project = str(parameters[output.name()]), QgsProject.instance()
                parameters[output.name()] = QgsProcessingOutputLayerDefinition(path, project)
        results = self(found, **parameters)
        # So that no forgotten widget is collected in the middle of the project's signals.
        gc.collect()
        assert handleAlgorithmResults(found, self.context, self.log)
        self.context.setLayersToLoadOnCompletion({})
        return results

    def layer(self, source):
        if isinstance(source, QgsVectorLayer):
            return source
        return QgsProcessingUtils.mapLayerFromString(str(source), self.context)

    def table(self, source):
        layer = self.layer(source)
        rows = [[None if is_null(v) else v for v in f.attributes()] for f in layer.getFeatures()]
        return pd.DataFrame(rows, columns=layer.fields().names())


@pytest.fixture
def run():
    runner = Runner()
    yield runner
    # The last test's layers would otherwise be closed after GDAL has shut down.
    runner.context.temporaryLayerStore().removeAllMapLayers()
    QgsProject.instance().clear()


@pytest.fixture
def depth_raster(tmp_path):
    """Writes bands {name: values} over 56–61° E and 33–37° N, in cells of 0.1°."""

    def write(name, bands, tags=None):
        grid = Grid("EPSG:4326", (56, 0.1, 0, 37, 0, -0.1), 40, 50)
        with GdalGis().create_raster(tmp_path / name, grid, list(bands), tags or {}) as tile:
            tile(Window(0, 0, 40, 50), np.array(list(bands.values()), np.float32))
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def quick_study(root):
    data = root / "examples" / "data"
    network = {name: data / f"simulated_{name.lower()}.csv" for name in ("STATIONS", "MAXIMA")}
    return {**network, "CELL_SIZE": 10_000, "FOLDS": 2, "SIMULATIONS": 20}


@pytest.fixture(scope="session")
def study_folder(application, quick_study, tmp_path_factory):
    """A finished study of the example. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("finished") / "study"
    Runner()("study", **quick_study, OUTPUT_FOLDER=folder, LOAD_LAYERS=False)
    return folder


@pytest.fixture
def saved_model(tmp_path):
    """Save and reopen a model of steps {id: (algorithm, parameters)}.

    A parameter given as (step id, output) takes that step's output. Every (step id, output) in
    `outputs` becomes a result of the model, under the key that `model.result(step, output)` gives.
    """

    def build(steps, outputs):
        model = QgsProcessingModelAlgorithm("chain", "tests")
        Source = QgsProcessingModelChildParameterSource
        for step, (algorithm, parameters) in steps.items():
            child = QgsProcessingModelChildAlgorithm(f"rainregions:{algorithm}")
            child.setChildId(step)
            for name, value in parameters.items():
                if isinstance(value, tuple):
                    source = Source.fromChildOutput(*value)
                else:
                    plain = str(value) if isinstance(value, os.PathLike) else value
                    source = Source.fromStaticValue(plain)
                child.addParameterSources(name, [source])
            kept = {}
            for name in (name for owner, name in outputs if owner == step):
                kept[name] = QgsProcessingModelOutput(name, name)
                kept[name].setChildId(step)
                kept[name].setChildOutputName(name)
            child.setModelOutputs(kept)
            model.addChildAlgorithm(child)
        model.updateDestinationParameters()
        path = str(tmp_path / "chain.model3")
        assert model.toFile(path)
        reopened = QgsProcessingModelAlgorithm()
        assert reopened.fromFile(path)
        keys = {
            (d.metadata()["_modelChildId"], d.metadata()["_modelChildOutputName"]): d.name()
            for d in reopened.destinationParameterDefinitions()
            if "_modelChildId" in d.metadata()
        }
        # QGIS 3.22 keeps no such metadata, and names a result after its step.
        reopened.result = lambda step, output: keys.get((step, output), f"{step}:{output}")
        return reopened

    return build
