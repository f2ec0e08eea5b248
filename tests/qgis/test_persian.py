"""QGIS in Persian, and the Persian map."""

import runpy
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QLabel

from rain_regions.algorithms.layout.frames import _angle_expression
from rain_regions.algorithms.support import form
from rain_regions.algorithms.support.form import in_dialog_terms
from rain_regions.core.language.shaping import has_right_to_left
from rain_regions.core.study.earlier_runs import origin_in

found = runpy.run_path(Path(__file__).parents[1] / "english_words.py")
english_words, page_text = found["english_words"], found["page_text"]
STEPS = ("loadexample", "study", "designsheet", "provincialmap", "designrasters", "ddfworkbook")


@pytest.fixture
def persian_qgis(monkeypatch):
    monkeypatch.setattr(QgsApplication.instance(), "translation", lambda: "fa_IR")
    form.qgis_language.cache_clear()
    yield
    form.qgis_language.cache_clear()


def created(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"rainregions:{name}")


def test_the_toolbox_and_the_steps_of_the_walk_through_are_persian(persian_qgis):
    listed = QgsApplication.processingRegistry().providerById("rainregions").algorithms()
    texts = [text for each in listed for text in (each.displayName(), each.group())]
    for step in map(created, STEPS):
        texts += page_text(step.shortHelpString()).split("\n")
        for part in (*step.parameterDefinitions(), *step.outputDefinitions()):
            texts += [part.description(), *(part.options() if part.type() == "enum" else [])]
    left = {text for text in texts if text and not has_right_to_left(text)}
    assert len(texts) > 300 and left == {"A4", "A3", "Letter", "English"}
    assert "Estimates missing values" in created("fillgaps").shortHelpString()


def test_the_dock_is_persian(persian_qgis, study_folder):
    from rain_regions.core.study.study import open_study
    from rain_regions.rain_regions_plugin.click.dock import RainfallDock

    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(canvas.mapSettings().destinationCrs().fromEpsgId(4326))
    dock = RainfallDock(canvas)
    try:
        dock.studies.choose(str(study_folder / "model.json"))
        dock.pick(QgsPointXY(53, 33))
        view = dock.view
        texts = [widget.text() for widget in dock.findChildren((QLabel, QAbstractButton))]
        texts += [tab.toPlainText() for tab in (view.formula, view.gauges, view.notes)]
        assert "برون‌یابی" in view.cautions.text()
        origin = open_study(study_folder).origin
        words = english_words("\n".join([*texts, view.as_text()]))
        assert words == english_words(f"{origin.name} {origin.identity}")

        study, gauge, trial = open_study(study_folder), dock.reviser.view, dock.reviser.trial
        flagged = study.saved("screen_flags").station_id.iloc[0]
        (station,) = study.gauges[study.gauges.station_id == flagged].itertuples()
        dock.pick(QgsPointXY(station.lon, station.lat), 0.001)
        gauge.year_items()[0].setCheckState(0, Qt.CheckState.Unchecked)
        gauge.region.setCurrentIndex(1 - gauge.region.currentIndex())
        gauge.region.activated.emit(gauge.region.currentIndex())
        while trial.is_waiting:
            QTest.qWait(20)
        shown = [*gauge.findChildren((QLabel, QAbstractButton)), *dock.reviser.pending.reasons]
        shown += dock.reviser.pending.findChildren((QLabel, QAbstractButton))
        texts = [page_text(trial.text()), *(widget.text() for widget in shown)]
        texts += [gauge.year_items()[0].text(2), gauge.reasons.toPlainText()]
        words = english_words("\n".join([*texts, gauge.neighbours.toPlainText()]))
        assert len(trial.depths) == 2 and words <= english_words(flagged)
        gauge.shown.revision.keep(())
    finally:
        dock.release()
        dock.close()


def test_a_daily_study_in_persian_qgis_stores_english_and_prints_persian(
    persian_qgis, run, quick_study, tmp_path
):
    maxima = run.table(quick_study["MAXIMA"]).filter(
        ["station_id", "year", "duration_min", "depth_mm"]
    )
    maxima[maxima.duration_min.astype(float) == 1440].to_csv(tmp_path / "daily.csv", index=False)
    given = {**quick_study, "MAXIMA": tmp_path / "daily.csv", "FOLDS": 0, "CELL_SIZE": 25_000}
    run("study", **given, LANGUAGE=1, LOAD_LAYERS=False, OUTPUT_FOLDER=tmp_path / "study")
    with closing(sqlite3.connect(tmp_path / "study" / "study.gpkg")) as database:
        notes = [note for (note,) in database.execute("SELECT note FROM notes")]
    assert all(notes) and not has_right_to_left("".join(notes))
    stored = in_dialog_terms("Choose them (--units).", created("study"))
    assert stored == "Choose them ('Rain units', under Advanced)."
    assert run.log.warnings and all(map(has_right_to_left, run.log.warnings))
    assert "قرائت در ساعت ثابت" in (tmp_path / "study" / "report.html").read_text("utf-8")
    check_persian_map(run, tmp_path / "study")


def test_the_map_of_recorders_is_persian_in_an_english_qgis(run, study_folder):
    check_persian_map(run, study_folder)


@pytest.mark.parametrize(
    ("axis", "degrees", "in_minutes", "label"),
    [
        ("y", 36, False, "36°N"),
        ("y", -33.5, True, "33°30′S"),
        ("x", 58.99999999, True, "59°00′E"),
        ("x", 185, False, "175°W"),
        ("y", 0, False, "0°"),
    ],
)
def test_the_graticule_names_its_hemispheres_itself(axis, degrees, in_minutes, label):
    scope = QgsExpressionContextScope()
    scope.setVariable("grid_axis", axis)
    scope.setVariable("grid_number", degrees)
    context = QgsExpressionContext()
    context.appendScope(scope)
    assert QgsExpression(_angle_expression(in_minutes)).evaluate(context) == label


def check_persian_map(run, study):
    run("provincialmap", STUDY=study, LANGUAGE=1, DPI=50)
    items = QgsProject.instance().layoutManager().printLayouts()[0].items()
    labels = {i.id(): i for i in items if isinstance(i, QgsLayoutItemLabel)}
    texts = [label.text() for label in labels.values()]
    for legend in (item for item in items if isinstance(item, QgsLayoutItemLegend)):
        model = legend.model()
        nodes = [
            n for layer in model.rootGroup().findLayers() for n in model.layerLegendNodes(layer)
        ]
        texts += [legend.title(), *(node.data(Qt.ItemDataRole.DisplayRole) for node in nodes)]
    origin = origin_in(study)
    assert len(texts) > 15 and english_words("\n".join(texts)) == {origin.name, origin.identity}
    assert "هجری شمسی" in labels["Source, page 1"].text()
    assert labels["Title, page 1"].hAlign() == Qt.AlignmentFlag.AlignRight
