"""A gauge in the dock, and the decisions made there. `test_desktop.py` applies one by mouse."""

import re
import shutil
import sys
import threading
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from qgis import core
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest

from rain_regions.core.study.trial import Trial
from rain_regions.rain_regions_plugin.click.dock import RainfallDock

UTM, GLOBE = (core.QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (32640, 4326))
GAUGE, OTHER, NAME = "007 ب/#", "SIM-11-003", "<b>کشف‌رود</b> & {x} $"
project = core.QgsProject.instance()


@pytest.fixture(scope="module")
def stations(quick_study):
    """`GAUGE` has an awkward id and name, and shares its position with a station without maxima."""
    table = pd.read_csv(quick_study["STATIONS"]).replace({"SIM-11-046": GAUGE})
    table.loc[table.station_id == GAUGE, "name"] = NAME
    empty = table[table.station_id == GAUGE].assign(station_id="empty", name="Empty")
    return pd.concat([table, empty]).set_index("station_id")


@pytest.fixture(scope="module")
def inputs(quick_study, stations, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gauges")
    stations.to_csv(folder / "stations.csv")
    maxima = pd.read_csv(quick_study["MAXIMA"]).replace({"SIM-11-046": GAUGE})
    maxima.query("duration_min in (60, 1440)").to_csv(folder / "maxima.csv", index=False)
    return folder


@pytest.fixture
def folder(run, inputs, quick_study, tmp_path):
    if not (inputs / "study").exists():
        files = {name: inputs / f"{name.lower()}.csv" for name in ("STATIONS", "MAXIMA")}
        given = {**quick_study, **files, "FOLDS": 0, "CELL_SIZE": 40_000, "DROP": f"{OTHER}:2010"}
        run("study", **given, OUTPUT_FOLDER=inputs / "study", LOAD_LAYERS=False)
    return shutil.copytree(inputs / "study", tmp_path / "study")


def add(folder):
    project.addMapLayer(core.QgsRasterLayer(str(folder / "index_depth.tif"), folder.name))


@pytest.fixture
def dock(folder):
    add(folder)
    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(UTM)
    made = RainfallDock(canvas)
    yield made
    made.release()
    made.close()


@pytest.fixture
def click(dock, stations):
    def at(station, off_m=0):
        to_map = core.QgsCoordinateTransform(GLOBE, UTM, project)
        point = to_map.transform(stations.lon[station], stations.lat[station])
        dock.pick(core.QgsPointXY(point.x() + off_m, point.y()), 1000)
        return dock.reviser.view

    return at


def item_of(view, year):
    return next(item for item in view.year_items() if item.text(0) == str(year))


def untick(view, year):
    item_of(view, year).setCheckState(0, Qt.CheckState.Unchecked)


def choose(box, row):
    box.setCurrentIndex(row)
    box.activated.emit(row)


def tried(dock):
    while dock.reviser.trial.is_waiting:
        QTest.qWait(10)
    return dock.reviser.trial.depths


def pending_count(dock):
    return len(dock.reviser.pending.undo_buttons)


def test_a_click_near_a_gauge_shows_it_and_its_rainfall_stays_in_reach(dock, click, stations):
    view = click(GAUGE, 900)
    assert view.shown.gauge.station_id == GAUGE and dock.view.place is None
    assert view.heading.text() == f"{NAME} ({GAUGE})" and "Largest D" in view.standing.text()
    choose(view.others, 1)
    assert "no maxima" in view.standing.text() and not view.used.isEnabled()
    view.rainfall_button.click()
    assert view.shown is None and dock.view.place.lon == pytest.approx(stations.lon[GAUGE])
    assert click(GAUGE, 1100).shown is None and dock.view.place


def test_its_page_opens_at_the_gauge(click, folder):
    (folder / "gauges.html").touch()
    with mock.patch.object(QDesktopServices, "openUrl") as opened:
        click(GAUGE).page_button.click()
    leading = Path(opened.call_args.args[0].toLocalFile()).read_text("utf-8")
    address = re.search(r'url=([^"]*)', leading)[1]
    assert address == f"{(folder / 'gauges.html').as_uri()}#gauge=007%20%D8%A8%2F%23"


def test_only_the_latest_trial_shows_and_none_runs_on_the_main_thread(dock, click):
    view, depths, go, threads = click(GAUGE), Trial.depths, threading.Event(), set()

    def held(trial, station, decisions, method, _):
        threads.add(threading.current_thread())
        go.wait()
        return depths(trial, station, decisions, method)

    with mock.patch.object(Trial, "depths", held):
        untick(view, 2017)
        untick(view, 2010)
        assert not dock.reviser.trial.depths
        go.set()
        shown = tried(dock)["spatial"]
    both = pd.DataFrame({"station_id": GAUGE, "year": [2017, 2010], "decision": "drop"})
    pd.testing.assert_frame_equal(shown, Trial(view.shown.revision.saved).depths(GAUGE, both))
    assert threading.main_thread() not in threads and "Trial" in dock.reviser.trial.text()
    choose(view.region, 1 - view.region.currentIndex())
    assert list(tried(dock)) == ["spatial", "equations"]
    assert "only the equations" in dock.reviser.trial.text()
    untick(view, 2011)
    click(GAUGE, 5000)
    assert not tried(dock) and not dock.reviser.trial.text()


def test_pending_decisions_outlast_clicks_the_project_and_a_move(dock, click, folder):
    files = {file: file.read_bytes() for file in folder.iterdir()}
    untick(click(GAUGE), 2017)
    dock.reviser.pending.reasons[0].selectAll()
    QTest.keyClicks(dock.reviser.pending.reasons[0], "=blocked")
    click(OTHER).used.click()
    click(OTHER, 5000)
    assert pending_count(dock) == 2
    project.clear()
    assert pending_count(dock) == 0 and files == {
        file: file.read_bytes() for file in folder.iterdir()
    }
    add(folder.rename(folder.with_name("moved")))
    dock.look_around()
    assert [reason.text() for reason in dock.reviser.pending.reasons] == ["", "=blocked"]
    view = click(OTHER)
    assert not view.used.isChecked()
    dock.reviser.pending.undo_buttons[0].click()
    assert view.used.isChecked() and pending_count(dock) == 1
    dock.reviser.pending.undo_buttons[0].click()


def test_a_listed_year_says_why_it_stays_out(click):
    item = item_of(click(OTHER), 2010)
    assert item.checkState(0) == Qt.CheckState.Unchecked and "list" in item.text(2)
    assert not item.flags() & Qt.ItemFlag.ItemIsUserCheckable


def test_only_a_run_that_succeeds_ends_the_pending_decisions(dock, click, run, folder, tmp_path):
    view, processing = click(GAUGE), mock.Mock()
    untick(view, 2017)
    with mock.patch.dict(sys.modules, processing=processing):
        dock.reviser.pending.apply_button.click()
    name, given = processing.createAlgorithmDialog.call_args.args
    (finished,) = processing.createAlgorithmDialog().algorithmFinished.connect.call_args.args
    assert (name, given["LIKE"]) == ("rainregions:studyagain", str(folder))
    finished(False, {})
    assert pending_count(dock) == 1
    finished(True, run("studyagain", **given, OUTPUT_FOLDER=tmp_path / "new", LOAD_LAYERS=False))
    assert view.shown.revision.study.path.parent == tmp_path / "new" and pending_count(dock) == 0
    assert "Your decision on 2017: drop" in view.reasons.toPlainText()
    item_of(view, 2017).setCheckState(0, Qt.CheckState.Checked)
    assert [one.decision for one in view.shown.revision.pending] == ["withdraw"]
    dock.reviser.pending.undo_buttons[0].click()
    choose(dock.studies, dock.studies.findText("study"))
    assert view.shown.revision.study.path.parent == folder and pending_count(dock) == 0


def test_a_study_without_records_says_why_it_shows_no_gauge(dock, click, folder):
    (folder / "study.gpkg").unlink()
    assert click(OTHER).shown is None and dock.view.place
    assert re.search("cannot be shown.*no study.gpkg", dock.view.cautions.text())
