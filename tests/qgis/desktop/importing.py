"""A new user imports tables with foreign headers, by mouse alone, and the clicks are counted."""

from qgis import core, utils
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialog, QDialogButtonBox, QMenu, QPushButton
from scenes import OK, QUICK, install, project, run

LEFT = Qt.MouseButton.LeftButton


class User:
    def __init__(self):
        self.clicks = []

    def click(self, name, widget, at=None):
        """Only on what is in sight, so that no scrolling goes uncounted."""
        at = widget.rect().center() if at is None else at
        assert widget.isEnabled() and widget.visibleRegion().contains(at), name
        self.clicks.append(name)
        QTest.mouseClick(widget, LEFT, pos=at)

    def pick(self, name, menu, action):
        yield menu.isVisible
        self.click(name, menu, menu.actionGeometry(action).center())

    def open_window(self):
        main, plugins = utils.iface.mainWindow(), utils.iface.pluginMenu()
        ours = plugins.findChild(QMenu, "RainRegionsMenu")
        yield from self.pick("Plugins", main.menuBar(), plugins.menuAction())
        yield from self.pick("Rain Regions", plugins, ours.menuAction())
        yield from self.pick("Import", ours, main.findChild(QAction, "RainRegionsImport"))
        yield import_window

    def drop(self, file):
        """It counts as two clicks, as the button and the file dialog would."""
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(file))])
        how = (Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(import_window(), QDragEnterEvent(QPoint(300, 300), *how))
        QApplication.sendEvent(import_window(), QDropEvent(QPointF(300, 300), *how))
        self.clicks += ["file", "file"]
        yield is_drawn

    def give_role(self, column, role):
        grid = import_window().grid
        header = grid.horizontalHeader()
        at = QPoint(header.sectionViewportPosition(column) + 30, header.height() - 10)
        self.click("column", header.viewport(), at)
        entries = [action for action in grid.menu.actions() if not action.isSeparator()]
        entry = entries[list(import_window().shown.role_labels).index(role)]
        yield from self.pick("role", grid.menu, entry)
        yield is_drawn

    def save(self):
        self.click("save", import_window().save_button)
        yield is_drawn

    def count(self):
        clicks, self.clicks = self.clicks, []
        return clicks


def import_window():
    window = utils.iface.mainWindow().findChild(QDialog, "RainRegionsImportWindow")
    return window if window and window.isVisible() else None


def is_drawn():
    window = import_window()
    if window is None or window.reading.is_waiting:
        return False
    return window.shown.stop or not window.result_view.chart.picture.isNull()


def offer_in(dialog):
    return next(
        (b for b in dialog.findChildren(QPushButton, "RainRegionsOffer") if b.isVisible()), None
    )


def foreign_tables(folder, seen):
    import processing

    install(folder)
    utils.iface.mainWindow().resize(1366, 768)
    user = User()
    yield from user.open_window()
    window = import_window()
    window.grab().save(str(folder / "empty.png"))
    yield from user.drop(folder / "yagis.xlsx")
    window.grab().save(str(folder / "maxima.png"))
    yield from user.save()
    seen["maxima"] = user.count()
    user.click("close", window.close_button)
    user.count()

    yield from user.open_window()
    yield from user.drop(folder / "istasyonlar.csv")
    window.grab().save(str(folder / "stations.png"))
    yield from user.give_role(4, "map_mm")
    yield from user.save()
    seen["stations"] = user.count()
    window.grab().save(str(folder / "saved.png"))
    window.close()

    settings = {**QUICK, "FOLDS": 0, "OUTPUT_FOLDER": str(folder / "study")}
    dialog = processing.createAlgorithmDialog("rainregions:study", settings)
    offered = dialog.createProcessingParameters()
    layers = [project.mapLayer(offered[name]) for name in ("STATIONS", "MAXIMA")]
    seen["offered"] = [[layer.name(), layer.isSpatial()] for layer in layers]
    yield from run(dialog)

    # A step stops, in its own dialog and then in a QGIS model's modal one.
    given = {"FILES": [str(folder / "tips.csv")], "DURATIONS": "1440", "READ_MISSING_CODES": "888"}
    dialog = processing.createAlgorithmDialog("rainregions:annualmaxima", given)
    seen["step"] = yield from mend(user, dialog, folder / "step")
    step = core.QgsProcessingModelChildAlgorithm("rainregions:annualmaxima")
    for name, value in {**given, "FILES": [str(folder / "more_tips.csv")]}.items():
        step.addParameterSources(name, [Source.fromStaticValue(value)])
    model = core.QgsProcessingModelAlgorithm("chain", "tests")
    model.setProvider(core.QgsApplication.processingRegistry().providerById("model"))
    model.addChildAlgorithm(step)
    dialog = type(dialog)(model, parent=utils.iface.mainWindow())
    dialog.setModal(True)
    seen["model"] = yield from mend(user, dialog, folder / "model")

    yield from user.open_window()
    window.open_file(folder / "yagis.xlsx")
    assert window.reading.is_waiting and utils.unloadPlugin("rain_regions")
    main = utils.iface.mainWindow()
    seen["left"] = [not sip.isdeleted(window), bool(main.findChild(QAction, "RainRegionsImport"))]
    yield lambda: True
    project.clear()


def mend(user, dialog, picture):
    """Run, take the offer and the first remedy, save, and run again."""
    dialog.show()
    QTimer.singleShot(0, dialog.findChild(QDialogButtonBox, "mButtonBox").button(OK).click)
    yield lambda: offer_in(dialog) and not core.QgsApplication.taskManager().countActiveTasks()
    yield lambda: True
    dialog.grab().save(f"{picture}_offer.png")
    user.click("offer", offer_in(dialog))
    yield is_drawn
    window = import_window()
    window.grab().save(f"{picture}_stop.png")
    assert QApplication.activeModalWidget() in (None, window) and not offer_in(dialog)
    user.click("remedy", window.result_view.remedy_buttons[0])
    yield is_drawn
    yield from user.save()
    window.grab().save(f"{picture}_mended.png")
    found = {"kind": window.shown.kind, "clicks": user.count(), **window.shown.options.changed()}
    window.close()
    yield from run(dialog)
    return found
