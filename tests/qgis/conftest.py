"""A real QGIS with the plugin loaded, and ways to run its algorithms."""

import os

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
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from rain_regions.algorithms.support.compat import is_null
from rain_regions.scripts.qgis_session import qgis_session


@pytest.fixture(scope="session", autouse=True)
def application(tmp_path_factory):
    with qgis_session(tmp_path_factory.mktemp("profile")) as started:
        yield started


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


class Runner:
    """Runs algorithms and models as the toolbox does. Outputs not named are temporary."""

    def __init__(self):
        self.context = QgsProcessingContext()
        self.context.setProject(QgsProject.instance())
        self.log = Log()

    def __call__(self, algorithm, **parameters):
        if isinstance(algorithm, str):
            name = algorithm if ":" in algorithm else f"rainregions:{algorithm}"
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
        parameters = {
            **{d.name(): "TEMPORARY_OUTPUT" for d in algorithm.destinationParameterDefinitions()},
            **{k: str(v) if isinstance(v, os.PathLike) else v for k, v in parameters.items()},
        }
        accepted, problem = algorithm.checkParameterValues(parameters, self.context)
        assert accepted, problem
        results, succeeded = algorithm.run(parameters, self.context, self.log, {}, False)
        assert succeeded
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
