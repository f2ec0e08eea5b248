"""A new user takes a bad year out of a study, by mouse alone, and the clicks are counted."""

import pandas as pd
from qgis import core, utils
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialogButtonBox,
    QDockWidget,
    QTextEdit,
)
from scenes import OK, QUICK, click_map, install, named, project, run

GAUGE = "SIM-11-003"
CLOSE = QDialogButtonBox.StandardButton.Close


def without_a_bad_year(folder, seen):
    import processing

    install(folder)
    window, canvas, study = utils.iface.mainWindow(), utils.iface.mapCanvas(), folder / "study"
    window.resize(1366, 768)
    given = {name: str(folder / f"{name.lower()}.csv") for name in ("STATIONS", "MAXIMA")}
    given = {**given, **QUICK, "OUTPUT_FOLDER": str(study)}
    yield from run(processing.createAlgorithmDialog("rainregions:study", given))
    yield lambda: not canvas.isDrawing()
    seen["before"], seen["clicks"] = depths(study), []

    def click(name, widget, at=None):
        """Only on what is in sight, so that no scrolling goes uncounted."""
        at = widget.rect().center() if at is None else at
        assert widget.isEnabled() and widget.visibleRegion().contains(at), name
        seen["clicks"].append(name)
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at)

    action = window.findChild(QAction, "RainRegionsClick")
    click("tool", utils.iface.pluginToolBar().widgetForAction(action))
    dock = window.findChild(QDockWidget, "RainRegionsDock")
    yield lambda: dock.isVisible() and not canvas.isDrawing()
    view, trial, pending = dock.reviser.view, dock.reviser.trial, dock.reviser.pending
    gauge, seen["marked"] = bad_gauge()
    click_map(gauge["lon"], gauge["lat"], QPoint(3, -2))
    seen["clicks"].append("gauge")
    assert view.shown, dock.message.text()
    yield lambda: not view.chart.picture.isNull() and not canvas.isDrawing()
    window.grab().save(str(folder / "gauge.png"))

    first = view.years.visualItemRect(view.year_items()[0])
    click("year", view.years.viewport(), QPoint(first.left() + 10, first.center().y()))
    yield lambda: not trial.is_waiting and not view.chart.picture.isNull()
    seen["trial"] = trial.depths["spatial"].to_dict("list")
    window.grab().save(str(folder / "trial.png"))

    click("apply", pending.apply_button)
    yield again_dialogs
    (dialog,) = again_dialogs()
    buttons, ended = dialog.findChild(QDialogButtonBox, "mButtonBox"), []
    dialog.algorithmFinished.connect(lambda succeeded, _: ended.append(succeeded))
    dialog.grab().save(str(folder / "again.png"))
    QTimer.singleShot(0, lambda: click("run", buttons.button(OK)))
    yield lambda: ended
    assert ended[0], dialog.findChild(QTextEdit, "txtLog").toPlainText()
    click("close", buttons.button(CLOSE))
    yield lambda: view.shown and not view.chart.picture.isNull() and not canvas.isDrawing()
    window.grab().save(str(folder / "applied.png"))
    seen["after"], seen["decisions"] = depths(study), decisions(study)
    seen["shown_run"] = view.shown.revision.study.origin.identity
    assert not view.visibleRegion().isEmpty()
    seen["still_pending"], seen["marked_after"] = pending.isVisible(), bad_gauge()[1]

    yield from run(processing.createAlgorithmDialog("rainregions:studyagain"))
    seen["after_second"], seen["decisions_after_second"] = depths(study), decisions(study)
    project.clear()


def again_dialogs():
    shown = (one for one in QApplication.topLevelWidgets() if one.isVisible())
    return [one for one in shown if one.windowTitle().lower().endswith("study again")]


def bad_gauge():
    """The station that has the bad year, and what the legend calls it."""
    layer = named("Stations by verdict")
    labels, _ = core.QgsVectorLayerUtils.getValues(layer, layer.renderer().classAttribute())
    return next(one for one in zip(layer.getFeatures(), labels) if one[0]["station_id"] == GAUGE)


def depths(study):
    return (
        pd.read_csv(study / "ddf.csv").filter(["site_id", "depth_mm", "study_run"]).to_dict("list")
    )


def decisions(study):
    return pd.read_csv(study / "study_decisions.csv").fillna("").to_dict("records")
