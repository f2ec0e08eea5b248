"""Maps from a study alone, and what becomes of an earlier run's rasters, tables and layouts."""

import shutil

import numpy as np
import pytest
from qgis.core import (
    QgsLayoutItemLabel,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from rain_regions.core.study.earlier_runs import origin_in, replaced_files
from rain_regions.core.study.study import open_study

RELEASED_TAGS = {"METHOD": "spatial", "CONTENT": "depth"}


def layouts():
    return {layout.name(): layout for layout in QgsProject.instance().layoutManager().layouts()}


def words(layout, page=0):
    items = layout.pageCollection().itemsOnPage(page)
    return "\n".join(i.currentText() for i in items if isinstance(i, QgsLayoutItemLabel))


@pytest.fixture
def study(study_folder, tmp_path):
    return shutil.copytree(study_folder, tmp_path / "study")


@pytest.fixture
def rerun(run, quick_study, study):
    def again():
        run("study", **{**quick_study, "FOLDS": 0}, DROP="SIM-11-003", OUTPUT_FOLDER=study)

    return again


def test_a_study_alone_gives_any_duration_period_and_design_depth(run, study, tmp_path):
    before, wanted = sorted(study.iterdir()), {"DURATIONS": "45, 180", "RETURN_PERIODS": "200"}
    wanted.update(DESIGN_ON=1, INTENSITY=True)
    results = run("provincialmap", STUDY=study, **wanted, DPI=50, OUTPUT_FOLDER=tmp_path / "out")
    assert results["PAGES"] == 2 and sorted(study.iterdir()) == before
    page = words(layouts()["Provincial map"], 1)
    made = run("designrasters", MODEL=study / "model.json", **wanted)["OUTPUT"]
    found = run.layer(made).dataProvider().bandStatistics(2)
    assert f"from {found.minimumValue:.1f} to {found.maximumValue:.1f} mm/h" in page
    assert "3-hour rainfall intensity, 200-year return period: expected-probability" in page
    assert f"Study: {origin_in(study).label()}" in page and "far beyond the records" in page
    assert "Cross-validated error:" not in page and "not marked" not in page
    lines = run.table(f"{tmp_path}/out/provincial_map.gpkg|layername=isohyets")
    assert set(zip(lines.design_on, lines.study_name)) == {("expected", "study")}
    with pytest.raises(QgsProcessingException, match="does not hold the upper limit"):
        run("provincialmap", RASTER=study / "index_depth.tif", DESIGN_ON=2)


def test_a_layers_name_says_which_depth_it_shows_now(run, study, tmp_path):
    settings = {"MODEL": study / "model.json", "OUTPUT": tmp_path / "a.tif"}
    for design_on, label in ((1, "(expected-probability)"), (2, "(upper limit)"), (0, "(mm)")):
        run.and_load("designrasters", **settings, DESIGN_ON=design_on)
        (layer,) = QgsProject.instance().mapLayers().values()
        assert layer.name().endswith(f"{label} (simulated)") and layer.name().count("(") <= 3


def test_no_step_uses_what_an_earlier_run_made(run, study, study_folder, rerun, depth_raster):
    model, table = study / "model.json", study / "site" / "old.csv"
    run("designrasters", MODEL=model, RETURN_PERIODS="10", OUTPUT=study / "old.tif")
    run("estimate", MODEL=model, SITES=f"{study}/study.gpkg|layername=stations", OUTPUT=table)
    rerun()
    old, layer = study_folder / "index_depth.tif", f"{study_folder}/study.gpkg|layername="
    outside = shutil.copy(old, study.with_name("old.tif"))
    loaded = QgsVectorLayer(QUrl.fromLocalFile(str(table)).toString(), "old", "delimitedtext")
    QgsProject.instance().addMapLayer(loaded)
    marks = study_folder / "index_extrapolation.tif"
    for algorithm, parameters in (
        ("provincialmap", {"STUDY": study, "RASTER": outside}),
        ("provincialmap", {"STUDY": study, "EXTRAPOLATION": marks}),
        ("provincialmap", {"STUDY": study, "GAUGES": f"{layer}stations"}),
        ("provincialmap", {"STUDY": study, "REGIONS": f"{layer}regions"}),
        ("provincialmap", {"STUDY": study, "VALIDATION": f"{layer}validation_scores"}),
        ("provincialmap", {"RASTER": study / "old.tif"}),
        ("isohyets", {"RASTER": study / "old.tif"}),
        ("summarise", {"RASTER": study / "old.tif", "SITES": f"{layer}regions"}),
        ("climateraster", {"RASTER": study / "old.tif", "FACTORS": "1.2"}),
        ("designrasters", {"MODEL": model, "INDEX": old}),
        ("estimate", {"MODEL": model, "INDEX": old, "SITES": f"{layer}stations"}),
        ("hyetograph", {"DDF": table}),
        ("ddfworkbook", {"DDF": loaded.id()}),
        ("climatescenario", {"DDF": table, "FACTORS": "1.2"}),
    ):
        with pytest.raises(QgsProcessingException, match="is out of date"):
            run(algorithm, **parameters)
    QgsProject.instance().addMapLayer(QgsVectorLayer(f"{study}/study.gpkg|layername=regions"))
    run.log.warnings.clear()
    run("isohyets", RASTER=outside)
    assert any("old.tif is out of date" in warning for warning in run.log.warnings)
    limits = {"RASTER": study / "index_depth.tif", "UPPER": old.with_name("index_upper.tif")}
    with pytest.raises(QgsProcessingException, match="Give rasters of one run"):
        run("summarise", **limits, SITES=f"{layer}regions")
    released = depth_raster("released.tif", {"60 min, 10 yr": np.ones((40, 50))}, RELEASED_TAGS)
    with pytest.raises(QgsProcessingException, match="made by an earlier release"):
        run("provincialmap", STUDY=study, RASTER=released)

    # The study's own raster is made again if an old one was put in its place.
    run.context.temporaryLayerStore().removeAllMapLayers()
    shutil.copy(old, study)
    run("provincialmap", STUDY=study, DPI=50)
    assert origin_in(study).identity in words(layouts()["Provincial map"])
    assert any("makes its depths anew" in warning for warning in run.log.warnings)


def test_a_raster_from_elsewhere_does_not_pass_for_the_studys(run, study, depth_raster):
    plain = depth_raster("plain.tif", {"": np.full((40, 50), 20)})
    run("provincialmap", STUDY=study, RASTER=plain, DPI=50)
    assert "Gauges and regions of the study study (run" in words(layouts()["Provincial map"])


def test_a_study_of_an_earlier_format_is_mapped_with_its_own_rasters(
    run, root, tmp_path, depth_raster
):
    folder = tmp_path / "old"
    folder.mkdir()
    shutil.copy(root / "tests/fixtures/model_v2.json", folder / "model.json")
    gauges = open_study(folder).gauges.assign(station_id=lambda table: table.index)
    gauges.to_csv(tmp_path / "gauges.csv")
    run("native:savefeatures", INPUT=tmp_path / "gauges.csv", OUTPUT=folder / "study.gpkg")
    depth_raster("old/index_depth.tif", {"60 min, 10 yr": np.full((40, 50), 20)}, RELEASED_TAGS)
    for title, periods in (("Saved", ""), ("Made", "50")):
        run("provincialmap", STUDY=folder, RETURN_PERIODS=periods, TITLE=title, DPI=50)
        page = words(layouts()[title])
        assert "Study: old (run" in page and ("from 20.0 to 20.0" in page) == (title == "Saved")


def test_a_layout_of_an_earlier_run_is_marked_and_kept(run, study, rerun, tmp_path):
    printing, project = {"STUDY": study, "DPI": 50}, QgsProject.instance()
    run("provincialmap", **printing, RETURN_PERIODS="2, 5", OUTPUT_FOLDER=study / "maps")
    run("provincialmap", **printing, TITLE="Other")
    run("provincialmap", **printing, TITLE="Released")
    released = layouts()["Released"]
    for key in released.customProperties():
        released.removeCustomProperty(key)
    assert project.write(str(tmp_path / "work.qgz")) and project.read(str(tmp_path / "work.qgz"))
    rerun()
    names = {f"{name} (out of date)" for name in ("Provincial map", "Other", "Released")}
    assert set(layouts()) == names
    assert sum("marked as out of date" in warning for warning in run.log.warnings) == 3
    assert "OUT OF DATE" in words(layouts()["Provincial map (out of date)"], 1)
    left = {file.suffix for file in replaced_files(study, origin_in(study))}
    assert left == {".png", ".gpkg", ".qgz"}

    run("provincialmap", **printing, RETURN_PERIODS="2, 5")
    assert set(layouts()) == names | {"Provincial map"}
    assert "OUT OF DATE" not in words(layouts()["Provincial map"])


def test_a_raster_output_may_not_replace_a_file_of_a_study(run, study):
    file = study / "index_depth.tif"
    before = file.read_bytes()
    with pytest.raises(QgsProcessingException, match="file of the study itself"):
        run("designrasters", MODEL=study / "model.json", OUTPUT=file)
    assert file.read_bytes() == before
