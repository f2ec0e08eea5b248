"""The dock of Click for design rainfall, without the desktop. `test_desktop.py` clicks it."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from qgis import core
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMessageBox

from rain_regions.core.spatial.covariates import Places
from rain_regions.core.study.model_file import load_model, save_model
from rain_regions.core.study.origin import Origin
from rain_regions.core.tables.cautions import Caution, among_durations
from rain_regions.rain_regions_plugin.click import dock as dock_module
from rain_regions.rain_regions_plugin.click.view import BAND, EXPECTED, DdfTable, table_text

UTM, GLOBE = (core.QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (32640, 4326))
NAME = "<b>کشف‌رود</b> & {x}"


def add_study(study_folder, folder):
    shutil.copytree(study_folder, folder)
    layer = core.QgsRasterLayer(str(folder / "index_depth.tif"), folder.name)
    return core.QgsProject.instance().addMapLayer(layer)


@pytest.fixture
def dock(run, study_folder, tmp_path):
    add_study(study_folder, tmp_path / "study")
    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(UTM)
    made = dock_module.RainfallDock(canvas)
    yield made
    made.release()
    made.close()


@pytest.fixture
def catchments(dock):
    """Two catchments, one within the other, in neither the canvas's CRS nor the study's."""
    source = "Polygon?crs=EPSG:3857&field=name:string&field=map_mm:double"
    layer = core.QgsVectorLayer(source, "Basins", "memory")
    to_layer = core.QgsCoordinateTransform(GLOBE, layer.crs(), core.QgsProject.instance())
    for name, map_mm, box in (("All", None, (58, 35, 60, 37)), (NAME, 330, (59, 36, 59.5, 36.5))):
        feature = core.QgsFeature(layer.fields())
        feature.setAttributes([name, map_mm])
        feature.setGeometry(core.QgsGeometry.fromRect(to_layer.transform(core.QgsRectangle(*box))))
        layer.dataProvider().addFeature(feature)
    core.QgsProject.instance().addMapLayer(layer)
    dock.look_around()
    dock.catchments.setCurrentIndex(dock.catchments.findData(layer.id()))
    return layer


def click(dock, lon, lat):
    to_map = core.QgsCoordinateTransform(GLOBE, UTM, core.QgsProject.instance())
    dock.pick(to_map.transform(lon, lat))


def shown(dock, role=Qt.ItemDataRole.DisplayRole):
    table = dock.view.table
    rows, columns = range(table.rowCount()), range(table.columnCount())
    return [table.item(row, column).data(role) for row in rows for column in columns]


def numbers(dock):
    return np.array(shown(dock), float)


def test_a_point_has_the_numbers_of_estimate(dock, run, study_folder, tmp_path):
    (tmp_path / "site.csv").write_text("site_id,lon,lat\na,59.3,36.2\n")
    results = run("estimate", MODEL=study_folder / "model.json", SITES=tmp_path / "site.csv")
    wanted = run.table(results["OUTPUT"])
    click(dock, 59.3, 36.2)
    assert numbers(dock) == pytest.approx(wanted.intensity_mm_h, rel=0.005)
    bands = np.array([band.split("–") for band in shown(dock, BAND)], float)
    limits = wanted[["lower_mm", "upper_mm"]].mul(60 / wanted.duration_min, axis="index")
    assert bands == pytest.approx(limits.to_numpy(), rel=0.005, abs=0.005)
    dock.view.quantity.setCurrentIndex(1)
    assert numbers(dock) == pytest.approx(wanted.depth_mm, rel=0.005)
    raised = [float(text.strip("()")) for text in shown(dock, EXPECTED)]
    assert raised == pytest.approx(wanted.expected_mm, rel=0.005)
    dock.copy_button.click()
    about, best, lower, _, expected = QApplication.clipboard().text().split("\n\n")
    assert "59.3000" in about and "simulated" in about and best.startswith("Depth (mm)")
    for block, column in ((best, "depth_mm"), (lower, "lower_mm"), (expected, "expected_mm")):
        cells = np.array([line.split("\t")[1:] for line in block.splitlines()[2:]], float)
        assert cells.ravel() == pytest.approx(wanted[column], rel=0.005)
    with mock.patch.object(dock_module, "open_dialog") as opened:
        dock.sheet_button.click()
    name, given = opened.call_args.args
    sheet = pd.read_csv(run(name, **given)["DDF"]).query("duration_min == 60")
    assert sheet.depth_mm.tolist() == pytest.approx(
        wanted.depth_mm[wanted.duration_min == 60].tolist()
    )
    assert "مشهد" in dock.view.gauges.toPlainText()
    assert f"{dock.view.place.formula.equation.n:.4f}" in dock.view.formula.toPlainText()


def test_the_smallest_catchment_is_shown_and_handed_on(dock, catchments, run, study_folder):
    model = study_folder / "model.json"
    both = run.table(run("estimate", MODEL=model, SITES=catchments)["OUTPUT"])
    wanted = both[both.site_id == NAME].intensity_mm_h.to_numpy()
    click(dock, 59.3, 36.2)
    assert numbers(dock) == pytest.approx(wanted, rel=0.005)
    assert NAME in dock.view.heading.text() and "No areal reduction" in dock.view.cautions.text()
    assert dock.view.heading.textFormat() == Qt.TextFormat.PlainText
    assert "The site's elevation was interpolated" in dock.view.notes.toPlainText()
    with mock.patch.object(dock_module, "open_dialog") as opened:
        dock.sheet_button.click()
    handed_on = run.table(run("estimate", **opened.call_args.args[1])["OUTPUT"])
    assert handed_on.intensity_mm_h.to_numpy() == pytest.approx(wanted)
    click(dock, 61, 33)
    assert "no polygon here" in dock.message.text() and dock.view.isHidden()
    assert not dock.copy_button.isEnabled()


def test_it_follows_the_newest_study_until_one_is_chosen(dock, study_folder, tmp_path):
    os.utime(tmp_path / "study" / "model.json", (1, 1))
    dock.look_around()
    newer = add_study(study_folder, tmp_path / "newer")
    dock.look_around()
    assert dock.studies.currentText() == "newer"
    dock.studies.choose(str(tmp_path / "study" / "model.json"))
    dock.look_around()
    assert dock.studies.currentText() == "study" and dock.studies.count() == 2
    click(dock, 59.3, 36.2)
    assert newer.isValid() and dock.view.place
    core.QgsProject.instance().clear()
    dock.look_around()
    assert "No study" in dock.message.text() and dock.view.place is None


def rewrite(folder, **changes):
    save_model(replace(load_model(folder), **changes), folder / "model.json")


def test_the_study_that_covers_the_click_answers(dock, run, quick_study, tmp_path):
    stations = run.table(quick_study["STATIONS"])
    stations.assign(lon=stations.lon.astype(float) + 20).to_csv(tmp_path / "east.csv", index=False)
    given = {"STATIONS": tmp_path / "east.csv", "MAXIMA": quick_study["MAXIMA"], "FOLDS": 0}
    east = tmp_path / "east"
    run("study", **given, SIMULATIONS=20, CELL_SIZE=50_000, LOAD_LAYERS=False, OUTPUT_FOLDER=east)
    dock.studies.choose(str(east / "model.json"))
    # Within each, and then outside both maps but nearer to one.
    for lon, name in ((59.3, "study"), (79.3, "east"), (64, "study")):
        click(dock, lon, 36.2)
        assert dock.studies.currentText() == name
        assert load_model(tmp_path / name).origin.label() in dock.view.study.text()
    click(dock, 79.3, 36.2)
    with mock.patch.object(dock_module, "open_dialog") as opened:
        dock.sheet_button.click()
    assert Path(opened.call_args.args[1]["MODEL"]).parent.name == "east"
    click(dock, 59.3, 60)
    km = load_model(tmp_path / "study").distance_km(Places.at(np.array([59.3]), np.array([60])))
    assert f"this place is {km[0]:,.0f} km" in dock.message.text() and dock.view.place is None
    assert not dock.sheet_button.isEnabled()


def test_a_choice_is_kept_while_it_covers_and_a_replaced_run_says_so(dock, study_folder, tmp_path):
    old = load_model(study_folder).origin
    rewrite(tmp_path / "study", origin=Origin("bcdfghjkmn", NAME, replaces=(old.identity,)))
    add_study(study_folder, tmp_path / "copy")
    os.utime(tmp_path / "copy" / "model.json")
    click(dock, 59.3, 36.2)
    assert f"{NAME} (run bcdfghjkmn)" in dock.view.study.text()
    dock.studies.choose(str(tmp_path / "copy" / "model.json"))
    click(dock, 59, 36)
    assert old.identity in dock.view.study.text()
    assert f"replaced by {NAME}" in dock.view.cautions.text()


def test_a_rerun_is_seen_before_anything_is_copied(dock, tmp_path):
    click(dock, 59.3, 36.2)
    rewrite(tmp_path / "study", origin=Origin("bcdfghjkmn", "Again\n=1"))
    dock.copy_button.click()
    assert "Study: Again =1 (run bcdfghjkmn)." in QApplication.clipboard().text().splitlines()


def test_cautions_come_worst_first_with_the_values_they_bear_on(dock, tmp_path):
    model = load_model(tmp_path / "study")
    here = Places.at(np.array([59.3]), np.array([36.2]))
    region, durations = model.regions_at(here)[0], model.durations_min("spatial")
    gauges = tuple(range(len(model.gauges.lon)))
    cautions = [
        *(Caution("doubted-value", gauges=gauges, durations_min=(at,)) for at in (60, 1440)),
        Caution("few-gauges", values={"fewest": 5}),
        Caution("heterogeneous", (region,), durations_min=(60,), values={"H1": 3}),
        Caution("light-tail", (region,), values={"distribution": "gpa"}),
        Caution("heavy-tail", ("elsewhere",), values={"distribution": "glo"}),
    ]
    rewrite(tmp_path / "study", cautions=among_durations(cautions, durations))
    click(dock, 59.3, 36.2)
    assert dock.view.cautions.text().splitlines()[1:] == [
        "Depths beyond 50 years may be too low (100 yr)",
        "The region is heterogeneous (60 min)",
        "Few gauges record some durations (all values)",
        "More cautions are under “Notes”: 1.",
    ]
    assert "H1 up to 3.0" in dock.view.notes.toPlainText()
    assert "A gauge nearby has a doubtful value (60 min, 24 h)" in dock.view.as_text()


def test_a_changed_model_is_read_again_and_never_held_open(dock, root, tmp_path):
    model, fixtures = tmp_path / "study" / "model.json", root / "tests" / "fixtures"
    released = pd.read_csv(fixtures / "model_v1_simulated_depths.csv")
    released = released.query("site_id == 'south' and method == 'spatial' and duration_min == 60")
    click(dock, 59, 33.5)
    held = {Path(os.path.realpath(link)) for link in Path("/proc/self/fd").iterdir()}
    assert not {model, model.with_name("study.gpkg")} & held
    shutil.copyfile(fixtures / "model_v1.json", model)
    dock.look_around()
    hour = numbers(dock).reshape(3, 6)[1]
    assert hour[[0, -1]] == pytest.approx(released.depth_mm.to_numpy(), rel=0.005)
    model.write_text("{")
    dock.look_around()
    assert "model.json" in dock.message.text() and dock.view.place is None


def test_the_chart_is_saved_and_a_failure_is_told(dock, tmp_path):
    def save(name, kind="PNG picture (*.png)"):
        answer = str(tmp_path / name), kind
        with mock.patch.object(QFileDialog, "getSaveFileName", return_value=answer):
            dock.chart_button.click()

    click(dock, 66, 36.2)
    save("chart")
    save("chart", "SVG drawing (*.svg)")
    assert QImage(str(tmp_path / "chart.png")).width() > 1000
    drawing = (tmp_path / "chart.svg").read_text("utf-8")
    assert all(word in drawing for word in ("Intensity", "66.0000", "Extrapolated", "simulated"))
    assert load_model(tmp_path / "study").origin.identity in drawing
    told = []
    with mock.patch.object(QMessageBox, "exec", lambda box: told.append(box.text())):
        save("chart.doc")
    assert ".png or .svg" in told[0] and dock.view.place


def test_inferred_durations_say_so():
    ddf = pd.DataFrame({"duration_min": [30, 1440], "basis": ["inferred", "recorded"]})
    ddf = ddf.assign(return_period_yr=10, depth_mm=[10, 48], lower_mm=np.nan, upper_mm=np.nan)
    table = DdfTable()
    table.fill(ddf, "intensity", True)
    assert [table.verticalHeaderItem(row).text() for row in (0, 1)] == ["30 min\ninferred", "24 h"]
    assert table_text(ddf, "intensity", False).endswith("30\t20.0\tinferred\n1440\t2.00")
