"""The import window, its layers, and the steps that stop on a table."""

import json
import runpy
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLabel

from rain_regions.algorithms.support import form, stopped_reading
from rain_regions.algorithms.support.compat import OPTIONAL
from rain_regions.algorithms.support.gdal_gis import GdalGis
from rain_regions.algorithms.support.preselection import preselect
from rain_regions.core.language.shaping import has_right_to_left
from rain_regions.core.spatial.shapes import with_points
from rain_regions.core.tables import preview, reading
from rain_regions.core.tables.options import ReadOptions
from rain_regions.rain_regions_plugin.importing import reading as background
from rain_regions.rain_regions_plugin.importing.window import ImportWindow

FOREIGN = runpy.run_path(Path(__file__).with_name("foreign_tables.py"))
KEY = ["station_id", "year", "duration_min"]
project = QgsProject.instance()


class Hands:
    """Works the window as a user would, and waits for each answer."""

    def __init__(self, window):
        self.window = window

    def wait(self):
        while self.window.reading.is_waiting:
            QTest.qWait(5)
        return self.window.shown

    def open(self, *arguments):
        self.window.open_file(*arguments)
        return self.wait()

    def press(self, button):
        assert button.isVisible() and button.isEnabled()
        button.click()
        return self.wait()

    def save(self):
        self.press(self.window.save_button)
        return project.layerTreeRoot().findLayers()[0].layer()

    def choose(self, name, key):
        field = self.window.form.fields[name]
        assert field.isVisible() and field.findData(key) >= 0
        field.activated.emit(field.findData(key))
        return self.wait()

    def type(self, name, text):
        field = self.window.form.fields[name]
        line = field.lineEdit() if isinstance(field, QComboBox) else field
        line.selectAll()
        QTest.keyClicks(line, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        return self.wait()

    def from_menu(self, header, section, text):
        header.sectionClicked.emit(section)
        (action,) = (one for one in self.window.grid.menu.actions() if one.text() == text)
        action.trigger()
        return self.wait()

    def give_role(self, column, label):
        return self.from_menu(self.window.grid.horizontalHeader(), column, label)


@pytest.fixture
def window(run):
    made = ImportWindow()
    made.show()
    yield made
    made.release()
    sip.delete(made)


@pytest.fixture
def user(window):
    return Hands(window)


@pytest.fixture
def workbook(tmp_path):
    return FOREIGN["write_maxima_workbook"](tmp_path / "yagis.xlsx")


@pytest.fixture
def tips(root, tmp_path):
    """Six years of days, in tenths of a mm that nothing in the file declares."""
    days = pd.read_csv(root / "examples/data/simulated_daily_observed.csv").head(2191)
    table = pd.DataFrame({"date": days.time, "rain": (days.precip_mm * 10).round().astype(int)})
    table.to_csv(tmp_path / "tips.csv", index=False)
    return tmp_path / "tips.csv"


def offered(step, name):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"rainregions:{step}")
    preselect(algorithm, project)
    return project.mapLayer(algorithm.parameterDefinition(name).guiDefaultValueOverride())


def imported(run, source, kind):
    return run.table(run("importrecords", INPUT=source, KIND=kind)["OUTPUT"])


def assert_true_maxima(table, stations=None):
    true = FOREIGN["true_maxima"]()
    true = true[true.station_id.isin(stations)] if stations else true
    found, true = (one.sort_values(KEY)[[*KEY, "depth_mm"]].values for one in (table, true))
    assert found.tolist() == true.tolist()


def assert_true_stations(table, rows=slice(None)):
    true = FOREIGN["true_stations"]().iloc[rows]
    pd.testing.assert_frame_equal(table[true.columns], true, check_dtype=False)


def test_a_foreign_workbook_is_guessed_saved_offered_and_reopened(user, window, run, workbook):
    user.open(workbook)
    assert window.grid.labels[:3] == ["Station?", "Year?", "Rain in 15 min?"]
    rows, fields = window.grid.model(), window.form.fields
    assert "benzetim" in rows.index(0, 0).data() and rows.index(2, 1).data() == "Yıl"
    assert fields["header_row"].currentText() == "Row 3 (automatic)"
    assert "24 stations" in window.result_view.facts.text()
    window.form.more_button.click()
    assert fields["missing_codes"].isVisible() and not fields["record_kind"].isVisible()

    layer = user.save()
    assert "yagis.xlsx.reading.json" in window.status.text() and window.grid.labels[0] == "Station"
    assert offered("study", "MAXIMA") is layer
    assert_true_maxima(imported(run, layer.id(), 2))

    user.give_role(2, "Not read")
    assert user.save() is layer and len(project.mapLayers()) == 1
    window.close()
    window.show()
    assert user.open(workbook).roles[2] == "" and "choices saved in" in window.status.text()
    user.press(window.guess_button)
    assert window.grid.labels[2] == "Rain in 15 min?"


def test_another_header_row_or_sheet_is_guessed_afresh(user, window, tmp_path):
    path = tmp_path / "all.xlsx"
    with pd.ExcelWriter(path) as book:
        FOREIGN["foreign_maxima"]().to_excel(book, sheet_name="Yağış", index=False, startrow=1)
        book.sheets["Yağış"]["A1"] = "Benzetim"
        FOREIGN["foreign_stations"]().to_excel(book, sheet_name="Yer", index=False)
    user.open(path)
    assert user.choose("header_row", "3").headers[1] != "Yıl"
    shown = user.from_menu(window.grid.verticalHeader(), 1, "Use row 2 as the header")
    assert shown.options.header_row == "2" and shown.roles[:3] == ("station_id", "year", "15 min")
    user.save()
    assert user.choose("sheet", "Yer").kind == "stations"
    user.save()
    names = [offered("study", name).name() for name in ("STATIONS", "MAXIMA")]
    assert names == ["all — Yer", "all — Yağış"]
    assert user.choose("sheet", "Yağış").options.header_row == "2"


def test_stations_become_points_where_qgis_places_them_alike(user, window, run, tmp_path):
    path = tmp_path / "ایستگاه & #1.csv"
    FOREIGN["foreign_stations"]().to_csv(path, index=False, sep=";", decimal=",")
    assert user.open(path).roles[4:] == ("elevation_m", "map_mm")
    assert user.give_role(4, "Mean annual precipitation").roles[4:] == ("map_mm", "elevation_m")
    layer = user.save()
    assert (
        layer.extent().xMinimum() == pytest.approx(57.1442)
        and offered("study", "STATIONS") is layer
    )
    assert_true_stations(imported(run, layer.id(), 1))
    layer.selectByIds([feature.id() for feature in layer.getFeatures()][:5])
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert_true_stations(imported(run, selected, 1), slice(5))

    assert project.write(saved := str(tmp_path / "work.qgs")) and project.read(saved)
    assert_true_stations(imported(run, offered("study", "STATIONS").id(), 1))
    window.close()
    window.show()
    window.layer_button.menu().aboutToShow.emit()
    window.layer_button.menu().actions()[0].trigger()
    assert user.wait().roles[4] == "map_mm"

    project.clear()
    path.write_text("id,lat,lon\na,36.45,59.30\nb,35.10,58.15\n")
    path.with_name(path.name + ".reading.json").unlink()
    user.open(path)
    window.form.more_button.click()
    assert user.choose("angles", "minutes").outcome.places.lat[0] == pytest.approx(36.75)
    assert not user.save().isSpatial()


def test_projected_stations_unfold_the_crs_and_are_placed_by_it(user, window, tmp_path):
    (tmp_path / "utm.csv").write_text("id,x,y\na,706786,4008584\nb,650000,3900000\n")
    assert user.open(tmp_path / "utm.csv").stop and window.form.fields["crs"].isVisible()
    window.form.fields["crs"].setCrs(QgsCoordinateReferenceSystem("EPSG:32640"))
    assert user.wait().outcome.places.lon[0] == pytest.approx(59.3, abs=1e-4)
    assert user.save().crs().authid() == "EPSG:32640"


def test_the_map_names_the_country_so_that_swapped_coordinates_show(user, window, tmp_path):
    def countries():
        return {text.get_text() for text in window.result_view.chart._drawing().axes[0].texts}

    FOREIGN["foreign_stations"]().to_csv(tmp_path / "yer.csv", index=False)
    user.open(tmp_path / "yer.csv")
    assert "Iran" in countries()
    user.give_role(2, "Longitude")
    assert "Russia" in countries() and "Iran" not in countries()


def test_a_filtered_layer_and_a_geopackage_find_their_choices(user, run, tmp_path):
    FOREIGN["foreign_maxima"]().to_csv(tmp_path / "yagis.csv", index=False)
    user.open(tmp_path / "yagis.csv")
    layer = user.save()
    assert layer.setSubsetString("\"İstasyon\" = 'SIM-11-003'")
    assert_true_maxima(imported(run, layer.id(), 2), ["SIM-11-003"])

    path, stations = tmp_path / "all.gpkg", with_points(FOREIGN["true_stations"]())
    stations = stations.drop(columns=["lon", "lat"]).rename(columns=FOREIGN["STATIONS"])
    GdalGis().write_geopackage(path, {"yer": stations, "yagis": FOREIGN["foreign_maxima"]()})
    user.open(path, "yer")
    user.choose("kind", "stations")
    user.give_role(2, "Mean annual precipitation")
    user.save()
    user.choose("sheet", "yagis")
    user.save()
    assert_true_maxima(imported(run, offered("study", "MAXIMA").id(), 2))
    assert_true_stations(imported(run, f"{path}|layername=yer", 1))
    saved = json.loads((tmp_path / "all.gpkg.reading.json").read_bytes())["tables"]
    assert [table["headers"][0] for table in saved] == ["İstasyon"] * 2


def test_a_sheet_that_only_gdal_reads_has_its_header_found(user, window, run, workbook):
    gdal.VectorTranslate(str(path := workbook.with_suffix(".ods")), str(workbook), format="ODS")
    shown = user.open(path)
    assert shown.headers[1] == "Yıl" and shown.roles[2] == "15 min"
    row = int(shown.found["header_row"])
    assert shown.row_numbers[0] == str(row + 1) and user.choose("header_row", str(row)).outcome
    assert_true_maxima(imported(run, user.save().id(), 2))


def test_a_stop_has_remedies_as_buttons_and_any_factor_serves(user, window, tips):
    user.open(tips)
    view = window.result_view
    assert "does not look like rain" in view.problem.text() and "--" not in view.problem.text()
    assert not window.save_button.isEnabled()
    (tenths,) = (button for button in view.remedy_buttons if "tenths" in button.accessibleName())
    gives = tenths.accessibleName()
    assert user.press(tenths).outcome.gist in gives and not view.remedy_buttons
    largest_mm = window.shown.outcome.largest[0][2]
    assert user.type("units", "0.25 mm").outcome.largest[0][2] == pytest.approx(2.5 * largest_mm)
    user.type("units", "buckets")
    assert "buckets" in window.status.text()
    assert window.form.fields["units"].currentText() == window.shown.options.units == "0.25mm"


def test_a_folder_of_like_files_shares_the_choices(user, window, run, tips):
    other = tips.with_name("other.txt")
    other.write_bytes(tips.read_bytes())
    user.open(other)
    user.choose("units", "0.1mm")
    window.for_folder.setChecked(True)
    layer = user.save()
    assert "folder.reading.json" in window.status.text()
    assert offered("annualmaxima", "SERIES") is layer
    tenths = pd.read_csv(tips).rain.sum()
    for source in (tips, layer.id()):
        assert imported(run, source, 3).precip_mm.sum() == pytest.approx(tenths / 10)


def test_hundreds_of_stations_across_take_one_duration(user, window, tmp_path):
    depths = np.random.default_rng(1).gumbel(20, 4, (20, 300)).round(1)
    names = [f"Пост {chr(0x410 + at // 20)}{chr(0x430 + at % 20)}" for at in range(300)]
    table = pd.DataFrame(depths, pd.RangeIndex(1991, 2011, name="Год"), names)
    table.to_csv(tmp_path / "wide.csv")
    widgets = len(window.findChildren(QComboBox))
    assert "300 stations" in user.open(tmp_path / "wide.csv").outcome.gist
    assert "guess" in window.hint.text() and len(window.findChildren(QComboBox)) == widgets
    assert "of 360 min" in user.choose("duration", "6 h").outcome.gist
    across = window.grid.horizontalScrollBar()
    across.setValue(far := across.maximum() // 2)
    assert "299 stations" in user.give_role(150, "Not read").outcome.gist
    assert across.value() == far > 0


def test_saving_a_sample_first_reads_the_whole_file(user, window, root, tmp_path, monkeypatch):
    monkeypatch.setattr(preview, "SAMPLE_BYTES", 20_000)
    days = pd.read_csv(root / "examples/data/simulated_daily_observed.csv", dtype=str).head(4000)
    days.loc[3500, "precip_mm"] = "arızalı"
    days[["time", "precip_mm"]].to_csv(path := tmp_path / "long.csv", index=False)
    assert 0 < user.open(path).sampled_rows < 3500 and "Only the first" in window.hint.text()
    assert "arızalı" in user.press(window.save_button).stop.problem
    assert "Nothing was saved" in window.status.text() and not list(tmp_path.glob("*.json"))
    assert user.choose("units", "mm").stop
    user.press(window.result_view.remedy_buttons[0])
    user.save()
    assert not window.shown.sampled_rows
    assert len(reading.read_series(path).series) == 1


def test_a_late_answer_never_replaces_a_newer_one(user, window, workbook, tips, monkeypatch):
    began, may_end = threading.Event(), threading.Event()

    def slow(source, *arguments, **named):
        assert threading.current_thread() is not threading.main_thread()
        shown = preview.preview(source, *arguments, **named)
        began.set()
        may_end.wait()
        return shown

    monkeypatch.setattr(background, "preview", slow)
    kinds = []
    window.reading.answered.connect(lambda shown: kinds.append(shown.kind))
    window.open_file(workbook)
    began.wait()
    window.open_file(tips)
    may_end.set()
    user.wait()
    window.open_file(workbook)
    window.close()
    window.release()
    QTest.qWait(80)
    assert kinds == ["series"] and not window.shown.headers


@pytest.mark.parametrize("name", ["empty.csv", "noise.xlsx", "noise.gpkg", "absent.csv"])
def test_a_file_that_is_no_table_is_a_stop(user, window, tmp_path, name):
    if name != "absent.csv":
        (tmp_path / name).write_bytes(b"" if name == "empty.csv" else bytes(range(256)))
    user.open(tmp_path / name)
    assert name in window.result_view.problem.text() and not window.save_button.isEnabled()


def test_the_users_text_stays_text(user, window, tmp_path):
    names = ["<h1>a</h1>", r"$\frac$ & b"]
    depths = np.random.default_rng(2).gumbel(20, 4, (12, 2)).round(1)
    pd.DataFrame(depths, pd.RangeIndex(2001, 2013, name="year"), names).to_csv(tmp_path / "a.csv")
    user.open(tmp_path / "a.csv")
    view = window.result_view
    view.chart._draw()
    assert not view.chart.picture.isNull() and "<h1>" not in view.largest.text()
    tip = window.grid.model().headerData(1, Qt.Orientation.Horizontal, Qt.ItemDataRole.ToolTipRole)
    assert "&lt;h1&gt;" in tip and view.cautions.textFormat() == Qt.TextFormat.PlainText


def test_the_window_is_persian_and_its_table_keeps_its_order(run, workbook, monkeypatch):
    monkeypatch.setattr(QgsApplication.instance(), "translation", lambda: "fa_IR")
    form.qgis_language.cache_clear()
    window = ImportWindow()
    try:
        window.show()
        Hands(window).open(workbook)
        window.form.more_button.click()
        words = [*window.findChildren(QLabel), *window.findChildren(QAbstractButton)]
        texts = [one.text() for one in words if one.isVisible() and one.text()]
        texts += [box.currentText() for box in window.findChildren(QComboBox) if box.isVisible()]
        assert len(texts) > 30
        assert [text for text in texts + window.grid.labels if not has_right_to_left(text)] == []
        assert window.isRightToLeft() and not window.grid.isRightToLeft()
    finally:
        window.release()
        sip.delete(window)
        form.qgis_language.cache_clear()


def test_a_stopped_step_passes_on_its_file_kind_and_settings(user, run, tips, monkeypatch):
    settings = {"READ_MISSING_CODES": "888", "READ_COLUMNS": "lon=3", "READ_ANGLES": 2}
    with pytest.raises(QgsProcessingException) as raised:
        run("annualmaxima", SERIES=tips, **settings)
    message = str(raised.value)
    assert """'Rain units' (under Advanced) set to "Depth in tenths of a mm", it""" in message
    assert message.count("under Advanced") == 1 and "--" not in message

    monkeypatch.setattr(stopped_reading, "listeners", [(heard := []).append])
    for step, name in (("annualmaxima", "SERIES"), ("separatestorms", "SERIES")):
        with pytest.raises(QgsProcessingException):
            run(step, **{name: tips}, **settings)
    assert [(one.path, one.kind) for one in heard] == [(tips, "series")] * 2
    user.window.open_stopped(heard[0])
    shown = user.wait()
    assert shown.options == ReadOptions(missing_codes=("888",)) and shown.stop.remedies


def test_advice_for_the_towns_points_to_the_window(run, quick_study, tmp_path, monkeypatch):
    (tmp_path / "towns.csv").write_text("name,x,y\nTus,726000,4040000\n")
    monkeypatch.setattr(stopped_reading, "listeners", [(heard := []).append])
    with pytest.raises(QgsProcessingException, match=r"coordinates' \(in the import window\)"):
        run("study", **quick_study, TOWNS=tmp_path / "towns.csv")
    assert [(one.path.name, one.kind) for one in heard] == [("towns.csv", "sites")]


@pytest.mark.parametrize(
    ("step", "names"),
    [
        ("huffcurves", ["CUMULATIVE"]),
        ("hyetograph", ["CUMULATIVE"]),
        ("atsite", ["CALENDAR", "DATE_ORDER", "UNITS_OTHER"]),
        ("climatescenario", ["CRS", "ANGLES"]),
    ],
)
def test_a_dialog_has_the_remedies_for_its_tables(step, names):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"rainregions:{step}")
    assert all(algorithm.parameterDefinition(f"READ_{name}").flags() & OPTIONAL for name in names)


def test_the_map_of_the_stations_checks_the_unit_of_a_series(user, run, tips, monkeypatch):
    monkeypatch.setattr(stopped_reading, "listeners", [user.window.open_stopped])
    days = pd.read_csv(tips)
    days.assign(station_id="a", rain=days.rain / 10).to_csv(tips, index=False)
    stations = tips.with_name("stations.csv")
    stations.write_text(f"station_id,lon,lat,map_mm\na,59,36,{days.rain.sum() / 6:.0f}\n")
    with pytest.raises(QgsProcessingException, match="Depth in cm"):
        run("fillgaps", SERIES=tips, STATIONS=stations)
    # The window has no stations, and so it shows what the step found.
    assert user.wait().outcome and "Depth in cm" in user.window.status.text()
