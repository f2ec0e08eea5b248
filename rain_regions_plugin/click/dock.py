"""The dock: it keeps the study and the clicked site, and asks core for the rainfall there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import QSignalBlocker, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.support import compat
from ...algorithms.support.form import qgis_language, tr
from ...algorithms.support.loaded_layers import file_key, place_of
from ...core.errors import InputError
from ...core.study.file_names import FILES, MODEL
from ...core.study.place import rainfall_at
from ...core.study.study import Study, open_study
from ..menu import open_dialog
from .button import Mark
from .chart import save_chart
from .site import Site, catchment_at, point_at
from .view import PlaceView, plain_label

# The dock polls for a new study, since a file watcher would lock its folder on Windows.
_LOOK_EVERY_MS = 1000


class RainfallDock(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("Design Rainfall"), parent)
        self.setObjectName("RainRegionsDock")
        if qgis_language().right_to_left:
            self.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        self._canvas, self._mark = canvas, Mark(canvas)
        self._study: Study | None = None
        self._version: tuple[object, ...] | None = None
        self._site: Site | None = None
        self.studies, self.catchments = StudyChooser(), CatchmentChooser()
        self.message, self.view = plain_label("padding: 12px"), PlaceView()
        self.copy_button = QPushButton(tr("Copy Table"))
        self.chart_button = QPushButton(tr("Save Chart…"))
        self.sheet_button = QPushButton(tr("Design Sheet…"))
        self._lay_out()
        self.copy_button.clicked.connect(self._copy)
        self.chart_button.clicked.connect(self._save_chart)
        self.sheet_button.clicked.connect(self._open_sheet)
        self.studies.activated.connect(self.look_around)
        self.catchments.activated.connect(self._forget_site)
        self.closed.connect(self._forget_site)
        canvas.destinationCrsChanged.connect(self._draw_mark)
        QgsProject.instance().cleared.connect(self._forget_project)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look_if_shown)
        self._timer.start(_LOOK_EVERY_MS)
        self._tell("")

    def release(self) -> None:
        """Let go of the canvas and the project."""
        self._timer.stop()
        self._mark.show(None)
        self._canvas.destinationCrsChanged.disconnect(self._draw_mark)
        QgsProject.instance().cleared.disconnect(self._forget_project)

    def look_around(self) -> None:
        """Follow the project's layers, and read the study again if it has been run again."""
        self.studies.refresh()
        self.catchments.refresh()
        file = self.studies.model_file()
        if (version := _version_of(file)) == self._version:
            return
        self._version, self._study = version, None
        self._tell("")
        with self._telling_errors():
            self._study = open_study(file) if file else None
            self._answer()

    def pick(self, point: QgsPointXY) -> None:
        """Show the rainfall at a clicked point, given in the canvas's coordinate system."""
        self._site = None
        # The old numbers go first, so that no failure can leave them beside a new click.
        self._tell("")
        self._read_again_if_failed()
        self.setUserVisible(True)
        if self._study:
            crs, layer = self._canvas.mapSettings().destinationCrs(), self.catchments.layer()
            with self._telling_errors():
                if layer is None:
                    self._site = point_at(point, crs)
                else:
                    self._site = catchment_at(point, crs, layer)
                self._answer()

    def _read_again_if_failed(self) -> None:
        if self._study is None:
            self._version = None
        self.look_around()

    def _answer(self) -> None:
        if self._study is None:
            self._tell(
                tr("No study is in the project. Run “Regional study”, or browse to its model.json.")
            )
            return
        self._tell(tr("Click on the map."))
        if self._site:
            self.view.show_place(rainfall_at(self._study, self._site.table), self._site.notes)
            self._show_state()

    def _tell(self, message: str) -> None:
        """Show a message in place of the numbers."""
        self.message.setText(message)
        self.view.show_place(None)
        self._show_state()

    def _show_state(self) -> None:
        has_answer = self.view.place is not None
        self.message.setVisible(not has_answer)
        for button in (self.copy_button, self.chart_button, self.sheet_button):
            button.setEnabled(has_answer)
        self._draw_mark()

    def _draw_mark(self) -> None:
        self._mark.show(self._site.shape() if self._site and self.view.place else None)

    @contextmanager
    def _telling_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self._tell(str(error))

    @contextmanager
    def _warning_of_errors(self) -> Iterator[None]:
        """Show a failure to write in a message box, and keep the numbers, which are still right."""
        try:
            yield
        except (InputError, OSError) as error:
            box = QMessageBox(QMessageBox.Icon.Warning, self.windowTitle(), str(error), parent=self)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.exec()

    def _look_if_shown(self) -> None:
        if self.isVisible():
            self.look_around()

    def _forget_site(self) -> None:
        self._site = None
        if self._study:
            self._answer()

    def _forget_project(self) -> None:
        self.studies.forget()
        self._forget_site()

    def _browse(self) -> None:
        title, kinds = tr("Choose a fitted study"), tr("Fitted studies (*.json)")
        file, _ = QFileDialog.getOpenFileName(self, title, self.studies.currentData() or "", kinds)
        if file:
            self.studies.choose(file)
            self._read_again_if_failed()

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.view.as_text())

    def _save_chart(self) -> None:
        place, quantity = self.view.place, self.view.quantity.currentData()
        kinds = {tr("PNG picture (*.png)"): ".png", tr("SVG drawing (*.svg)"): ".svg"}
        start = str(Path(QgsProject.instance().homePath() or Path.home(), quantity))
        name, kind = QFileDialog.getSaveFileName(self, tr("Save Chart"), start, ";;".join(kinds))
        if name and place:
            with self._warning_of_errors():
                file = Path(name if Path(name).suffix else name + kinds[kind])
                save_chart(place, quantity, file)

    def _open_sheet(self) -> None:
        if self._study and self._site:
            with self._warning_of_errors():
                given = {"MODEL": str(self._study.path), **self._site.as_parameters()}
                open_dialog("designsheet", given)

    def _lay_out(self) -> None:
        browse = QPushButton(tr("Browse…"))
        browse.clicked.connect(self._browse)
        study = QHBoxLayout()
        study.addWidget(self.studies, 1)
        study.addWidget(browse)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("Study"), study)
        form.addRow(tr("Click on"), self.catchments)
        buttons = QHBoxLayout()
        for button in (self.copy_button, self.chart_button, self.sheet_button):
            buttons.addWidget(button)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(4, 4, 4, 4)
        column.addLayout(form)
        column.addWidget(self.message, 1)
        column.addWidget(self.view, 1)
        column.addLayout(buttons)
        # On a small screen it scrolls, and does not push the window off the edge.
        scrolling = QScrollArea()
        scrolling.setWidgetResizable(True)
        scrolling.setFrameShape(QScrollArea.Shape.NoFrame)
        scrolling.setWidget(body)
        # Wide enough from the start, so that the map does not shift at the first click.
        scrolling.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 60)
        self.setWidget(scrolling)


def _version_of(file: Path | None) -> tuple[object, ...]:
    """A value that changes when another file is chosen, or the file is written again."""
    try:
        status = file.stat() if file else None
    except OSError:
        status = None
    return (file, status.st_mtime_ns, status.st_size) if status else (file,)


class _Chooser(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        # Otherwise a long name would widen the dock.
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)

    def _offer(self, labels: Mapping[str, str], wanted: str | None) -> None:
        """List the `labels`, which are given by key. Select the key `wanted`, or else the first."""
        shown = {self.itemData(row): self.itemText(row) for row in range(self.count())}
        if shown != labels:
            with QSignalBlocker(self):
                self.clear()
                for key, label in labels.items():
                    self.addItem(label, key)
        if not self.view().isVisible():
            self.setCurrentIndex(max(self.findData(wanted), 0))


class StudyChooser(_Chooser):
    """Offers the newest study that has a layer in the project, until the user chooses another."""

    def __init__(self) -> None:
        super().__init__()
        self._browsed: list[str] = []
        self._chosen: str | None = None
        self.activated.connect(self._keep_choice)

    def model_file(self) -> Path | None:
        return Path(self.currentData()) if self.currentData() else None

    def choose(self, file: str) -> None:
        self._chosen = file_key(file)
        self._browsed.append(self._chosen)
        self.refresh()

    def forget(self) -> None:
        self._browsed, self._chosen = [], None

    def refresh(self) -> None:
        files = list(dict.fromkeys([*_project_studies(), *map(Path, self._browsed)]))
        names = [file.parent.name if file.name == MODEL else file.name for file in files]
        # Where names repeat, as those of temporary folders do, show the whole path.
        labels = {
            str(file): name if names.count(name) == 1 else str(file)
            for file, name in zip(files, names)
        }
        self._offer(labels, self._chosen if self._chosen in labels else next(iter(labels), None))
        self.setToolTip(self.currentData() or "")

    def _keep_choice(self) -> None:
        self._chosen = self.currentData()


class CatchmentChooser(_Chooser):
    def layer(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.currentData() or "")

    def refresh(self) -> None:
        labels = {"": tr("A point")}
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            layer = node.layer()
            is_vector = isinstance(layer, QgsVectorLayer) and layer.isValid()
            if is_vector and layer.geometryType() == compat.POLYGON_GEOMETRY:
                labels[layer.id()] = tr("A catchment of “{layer}”", layer=layer.name())
        self._offer(labels, self.currentData())


def _project_studies() -> list[Path]:
    """The model files beside the project's layers, newest first."""
    sources = {Path(place_of(layer)[0]) for layer in QgsProject.instance().mapLayers().values()}
    written = {}
    for model in {source.with_name(MODEL) for source in sources if source.name in FILES}:
        with suppress(OSError):
            written[model] = model.stat().st_mtime_ns
    return sorted(written, key=lambda model: (written[model], model), reverse=True)
