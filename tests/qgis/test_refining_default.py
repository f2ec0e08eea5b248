"""The dialog refines clusters by default, and what was saved before that keeps its choice."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)

from rain_regions.algorithms.support.job import Job
from rain_regions.core.settings.study import StudySettings
from rain_regions.core.staging import Staging
from rain_regions.core.study.again import open_saved


@pytest.mark.parametrize("name", ["study", "crossvalidate"])
@pytest.mark.parametrize(
    ("parameters", "refine"),
    [
        ({}, None),
        ({"REFINE": False, "REFINE_AUTOMATIC": True}, None),
        ({"REFINE": False, "REFINE_AUTOMATIC": False}, False),
        ({"REFINE_AUTOMATIC": False}, False),
        ({"REFINE": True, "REFINE_AUTOMATIC": True}, True),
        ({"REFINE": False}, False),
        ({"REFINE": True}, True),
    ],
)
def test_the_two_boxes_give_one_setting(run, name, parameters, refine):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"rainregions:{name}")
    job = Job(algorithm, parameters, run.context, run.log, Staging())
    assert job.settings(StudySettings).refine is refine


def test_a_model_saved_without_the_new_box_keeps_its_plain_clusters(run, quick_study, tmp_path):
    step = QgsProcessingModelChildAlgorithm("rainregions:study")
    values = {**quick_study, "FOLDS": 0, "REFINE": False, "OUTPUT_FOLDER": tmp_path / "study"}
    for name, value in values.items():
        static = value if isinstance(value, int) else str(value)
        step.addParameterSources(
            name, [QgsProcessingModelChildParameterSource.fromStaticValue(static)]
        )
    saved, model = QgsProcessingModelAlgorithm("Old", ""), QgsProcessingModelAlgorithm()
    saved.addChildAlgorithm(step)
    assert saved.toFile(str(tmp_path / "old.model3")) and model.fromFile(
        str(tmp_path / "old.model3")
    )
    run(model)
    assert open_saved(tmp_path / "study").settings({})[0].refine is False
