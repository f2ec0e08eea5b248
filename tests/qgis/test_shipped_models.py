"""The models in the toolbox, run on the bundled example as a newcomer would."""

from pathlib import Path

import pytest
from qgis.core import QgsProcessingModelAlgorithm


@pytest.fixture
def example(run):
    return run("loadexample")


def result(results, label):
    """QGIS 3.22 names a model's result "step:Label", and later versions "label"."""
    names = (label, label.lower().replace(" ", "_"))
    return next(value for key, value in results.items() if key.split(":")[-1] in names)


def test_the_regional_study_step_by_step(run, example):
    inputs = {name: example[name] for name in ("STATIONS", "MAXIMA")}
    results = run(
        "Regional study step by step",
        **inputs,
        BOUNDARY=example["PROVINCES"],
        DURATIONS="30, 60",
        RETURN_PERIODS="10, 100",
    )
    assert run.layer(result(results, "Design depths")).bandCount() == 4
    assert set(run.table(result(results, "Regions")).region) == set(
        run.table(result(results, "Tests")).region
    )


def test_daily_gauges_to_future_idf(run, example):
    results = run(
        "Daily gauges to future IDF", **{n: example[n] for n in ("SERIES", "BASELINE", "FUTURE")}
    )
    today, future = (run.table(result(results, n)) for n in ("DDF table today", "Future DDF table"))
    assert 1 < future.depth_mm.sum() / today.depth_mm.sum() < 1.5
    assert len(run.table(result(results, "Future IDF equations"))) == 1


def test_from_stations_maxima_and_a_catchment_to_swmm(run, example):
    inputs = {name: example[name] for name in ("STATIONS", "MAXIMA")}
    results = run("Site to design storm", **inputs, SITES=example["CATCHMENT"], RETURN_PERIODS="25")
    (design_mm,) = run.table(result(results, "DDF table")).query("duration_min == 120").depth_mm
    text = Path(result(results, "SWMM input")).read_text(encoding="utf-8")
    gauges, series = text.split("[TIMESERIES]")
    values = [float(line.split()[-1]) for line in series.splitlines() if line and line[0] != ";"]
    assert "[RAINGAGES]" in gauges and "VOLUME" in gauges
    assert sum(values) == pytest.approx(design_mm, rel=1e-3)


def test_the_modeler_finds_every_model_valid(application):
    provider = application.processingRegistry().providerById("rainregions")
    models = [
        item for item in provider.algorithms() if isinstance(item, QgsProcessingModelAlgorithm)
    ]
    assert [model.validate() for model in models] == [(True, [])] * 3


def test_a_copy_for_the_modeler_is_the_users_own(application):
    from rain_regions.rain_regions_plugin.open_model import editable_copy

    shipped = application.processingRegistry().algorithmById("rainregions:Site to design storm")
    copy = editable_copy(shipped).create()
    assert (copy.provider().id(), copy.sourceFilePath()) == ("model", "")
    assert copy.childAlgorithms().keys() == shipped.childAlgorithms().keys()


@pytest.mark.parametrize("folder", ["released_models", "released_models_1.1"])
def test_models_saved_with_a_release_are_still_valid(root, run, folder):
    files = sorted((root / "tests" / "fixtures" / folder).iterdir())
    assert len(files) == 3
    for file in files:
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(str(file))
        assert model.validate() == (True, [])
