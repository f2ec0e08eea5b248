"""'Run this study again': from a script, in a QGIS model, and in its filled dialog."""

import json
import shutil

import pandas as pd
import pytest
from qgis.core import QgsApplication, QgsProcessingException, QgsProject
from qgis.PyQt import sip

GAUGE = "SIM-11-046"


def origin_of(folder):
    return json.loads((folder / "model.json").read_bytes())["origin"]


@pytest.fixture
def particular(run, root, quick_study, tmp_path):
    """A study with settings of every kind off their defaults, whose inputs are gone."""
    inputs = shutil.copytree(root / "examples" / "data", tmp_path / "inputs")
    given = {
        **quick_study,
        "STATIONS": inputs / "simulated_stations.csv",
        "MAXIMA": inputs / "simulated_maxima.csv",
        "BOUNDARY": inputs / "simulated_provinces.geojson",
        "CLUSTER_FIELDS": ["lat", "elevation_m"],
        "DROP": GAUGE,
        "SCREEN": False,
        "DISTRIBUTION": 2,
        "MIN_YEARS": 11,
        "RETURN_PERIODS": "5 50",
        "LANGUAGE": 1,
        "FOLDS": 0,
        "READ_MISSING_CODES": "99,9; 888",
    }
    run("study", **given, OUTPUT_FOLDER=tmp_path / "first", LOAD_LAYERS=False)
    run.context.temporaryLayerStore().removeAllMapLayers()
    shutil.rmtree(inputs)
    return (tmp_path / "first").rename(tmp_path / "moved")


@pytest.fixture
def dialog():
    opened = []

    def open_dialog():
        registry = QgsApplication.processingRegistry()
        algorithm = registry.createAlgorithmById("rainregions:studyagain")
        opened.append(algorithm.createCustomParametersWidget(None))
        return opened[-1]

    yield open_dialog
    for widget in opened:
        sip.delete(widget)


def test_what_is_left_empty_stays_as_it_was_saved(run, particular, tmp_path):
    run("studyagain", LIKE=particular, OUTPUT_FOLDER=tmp_path / "same", LOAD_LAYERS=False)
    assert origin_of(tmp_path / "same") == origin_of(particular)
    assert (tmp_path / "same" / "ddf.csv").read_bytes() == (particular / "ddf.csv").read_bytes()

    changes = {"DISTRIBUTION": 0, "SCREEN": 1, "MIN_YEARS": 0, "WITHOUT": [2]}
    run("studyagain", LIKE=particular, **changes, OUTPUT_FOLDER=tmp_path / "other")
    before, after = origin_of(particular), origin_of(tmp_path / "other")
    differing = {k: v for k, v in after["settings"].items() if v != before["settings"][k]}
    assert differing == {"distribution": "auto", "screen": True, "min_years": None}
    assert [file["role"] for file in after["inputs"]] == ["stations", "maxima"]


def test_the_dialog_shows_the_chosen_study_and_runs_what_it_shows(
    run, particular, study_folder, dialog, tmp_path
):
    QgsProject.instance().addMapLayer(run.layer(particular / "index_depth.tif").clone())
    shown = dialog()
    parameters = shown.createProcessingParameters()
    assert parameters["LIKE"] == parameters["OUTPUT_FOLDER"] == str(particular)
    assert (parameters["DROP"], parameters["LANGUAGE"], parameters["SCREEN"]) == (GAUGE, 1, 0)
    assert "simulated_provinces.geojson" in shown.messageBar().currentItem().text()
    run("studyagain", **{**parameters, "OUTPUT_FOLDER": tmp_path / "same"})
    assert origin_of(tmp_path / "same") == origin_of(particular)

    shown.setParameters({"DROP": ""})
    cleared = {**shown.createProcessingParameters(), "OUTPUT_FOLDER": tmp_path / "cleared"}
    run("studyagain", **cleared)
    assert origin_of(tmp_path / "cleared")["settings"]["drop"] == ""

    shown.setParameters({"LIKE": str(study_folder)})
    other = shown.createProcessingParameters()
    assert (other["LANGUAGE"], other["FOLDS"], other["SCREEN"]) == (0, 2, 1)
    assert not other["MIN_YEARS"] and not other["READ_MISSING_CODES"]

    shown.setParameters({"LIKE": str(tmp_path)})
    assert "no file" in shown.messageBar().currentItem().text()
    assert not shown.createProcessingParameters()["EMPTY_IS_DEFAULT"]


def test_a_unit_outside_the_list_is_kept_for_further_years(run, quick_study, dialog, tmp_path):
    maxima = pd.read_csv(quick_study["MAXIMA"]).query("duration_min == 1440")
    counts = maxima.assign(depth=4 * maxima.depth_mm).drop(columns="depth_mm")
    counts[counts.year < 2018].to_csv(tmp_path / "earlier.csv", index=False)
    counts[counts.year >= 2018].to_csv(tmp_path / "later.csv", index=False)
    first = {**quick_study, "MAXIMA": tmp_path / "earlier.csv", "FOLDS": 0, "LOAD_LAYERS": False}
    with pytest.raises(QgsProcessingException, match="not both"):
        run("study", **first, READ_UNITS=2, READ_UNITS_OTHER="0.25mm")
    run("study", **first, READ_UNITS_OTHER="0.25 mm", OUTPUT_FOLDER=tmp_path / "study")
    shown = dialog()
    shown.setParameters({"LIKE": str(tmp_path / "study")})
    parameters = shown.createProcessingParameters()
    assert parameters["READ_UNITS_OTHER"] == "0.25mm"
    run("studyagain", **{**parameters, "ADD_MAXIMA": tmp_path / "later.csv"})
    kept = run.table(f"{tmp_path}/study/study.gpkg|layername=maxima")
    assert kept.depth_mm.sum() == pytest.approx(maxima.depth_mm.sum())


def test_a_qgis_model_adds_years_to_a_study(run, quick_study, saved_model, tmp_path):
    maxima = pd.read_csv(quick_study["MAXIMA"])
    is_later = maxima.year > maxima.year.quantile(0.8)
    maxima[~is_later].to_csv(tmp_path / "earlier.csv", index=False)
    maxima[is_later].to_csv(tmp_path / "later.csv", index=False)
    first = {**quick_study, "MAXIMA": tmp_path / "earlier.csv", "FOLDS": 0, "LOAD_LAYERS": False}
    again = {"LIKE": ("first", "OUTPUT_FOLDER"), "ADD_MAXIMA": tmp_path / "later.csv"}
    model = saved_model(
        {"first": ("study", first), "again": ("studyagain", again)}, [("again", "OUTPUT_FOLDER")]
    )
    run(model, **{model.result("again", "OUTPUT_FOLDER"): tmp_path / "all"})
    assert len(run.table(f"{tmp_path}/all/study.gpkg|layername=maxima")) == len(maxima)


def test_an_older_study_says_what_it_lacks(run, root, tmp_path):
    shutil.copy(root / "tests" / "fixtures" / "model_v2.json", tmp_path / "model.json")
    with pytest.raises(QgsProcessingException, match="lacks the settings"):
        run("studyagain", LIKE=tmp_path)


def test_with_no_recorder_the_canvas_has_one_map_of_depth(run, quick_study, tmp_path):
    maxima = pd.read_csv(quick_study["MAXIMA"])
    maxima[maxima.duration_min == 1440].to_csv(tmp_path / "daily.csv", index=False)
    daily = {**quick_study, "MAXIMA": tmp_path / "daily.csv", "FOLDS": 0}
    run.and_load("study", **daily, OUTPUT_FOLDER=tmp_path / "study")
    sources = [layer.source() for layer in QgsProject.instance().mapLayers().values()]
    rasters = sorted(source.rpartition("/")[2] for source in sources if source.endswith(".tif"))
    assert rasters == ["depth_24h.tif", "depth_24h_extrapolation.tif"]
    assert not any("isohyets" in source for source in sources)
