"""The dock: it keeps the clicked site, finds the study that covers it, and asks for its depths.

A click on a gauge shows that gauge in their place.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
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
from ...algorithms.support.loaded_layers import file_key
from ...algorithms.support.project_studies import project_studies
from ...core.errors import InputError
from ...core.spatial.covariates import Places
from ...core.study.file_names import MODEL
from ...core.study.place import rainfall_at
from ...core.study.sites import OutsideStudy
from ...core.study.study import Study
from ..menu import open_dialog
from .button import Mark
from .chart import save_chart
from .gauge_page import open_gauge_page
from .reviser import Reviser
from .revision import folder_of
from .site import Site, catchment_at, gauges_near, point_at
from .studies import OpenStudies, answering_study, successor_of, version_of
from .view import PlaceView, plain_label, study_line

# The dock polls for a new study, since a file watcher would lock its folder on Windows.
_LOOK_EVERY_MS = 1000


@dataclass(frozen=True)
class _ClickedGauges:
    """The gauges of the study in `file` that lie under a click, and the one that is shown."""

    file: Path
    sites: Mapping[str, Site]
    station_id: str


class RainfallDock(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("Design Rainfall"), parent)
        self.setObjectName("RainRegionsDock")
        if qgis_language().right_to_left:
            self.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        self._canvas, self._mark = canvas, Mark(canvas)
        self._opened = OpenStudies()
        # The study whose numbers are shown, and the files as they were when it was picked.
        self._study: Study | None = None
        self._versions: list[object] | None = None
        self._site: Site | None = None
        self._gauges: _ClickedGauges | None = None
        # A study that the user picks answers for the present site, even if it does not map it.
        self._is_just_chosen = False
        self.studies, self.catchments = StudyChooser(), CatchmentChooser()
        self.message, self.view = plain_label("padding: 12px"), PlaceView()
        self.copy_button = QPushButton(tr("Copy Table"))
        self.chart_button = QPushButton(tr("Save Chart…"))
        self.sheet_button = QPushButton(tr("Design Sheet…"))
        self.reviser = Reviser(self)
        self._lay_out()
        self.reviser.view.others.activated.connect(self._show_other_gauge)
        self.reviser.view.rainfall_button.clicked.connect(self._leave_gauge)
        self.reviser.view.page_button.clicked.connect(self._open_page)
        self.reviser.applied.connect(self._show_revised)
        self.copy_button.clicked.connect(self._copy)
        self.chart_button.clicked.connect(self._save_chart)
        self.sheet_button.clicked.connect(self._open_sheet)
        self.studies.activated.connect(self._use_choice)
        self.visibilityChanged.connect(self._look_if_shown)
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
        self.reviser.trial.release()
        self.visibilityChanged.disconnect(self._look_if_shown)
        self._mark.show(None)
        self._canvas.destinationCrsChanged.disconnect(self._draw_mark)
        QgsProject.instance().cleared.disconnect(self._forget_project)

    def look_around(self) -> None:
        """Follow the project's layers, and answer again if a study has come, gone or been rerun."""
        if self._refresh():
            self._answer()

    def pick(self, point: QgsPointXY, reach: float = 0) -> None:
        """Show a gauge within `reach` of a clicked point, or else the rainfall there.

        Both are in the canvas's coordinate system.
        """
        self._site, self._gauges, self._is_just_chosen = None, None, False
        # The old numbers go first, so that no failure can leave them beside a new click.
        self._tell("")
        self.setUserVisible(True)
        self._refresh()
        crs, layer = self._canvas.mapSettings().destinationCrs(), self.catchments.layer()
        with self._telling_errors():
            self._site = point_at(point, crs) if layer is None else catchment_at(point, crs, layer)
            if layer is None and reach:
                self._gauges = self._gauges_at(self._site, point, reach)
            self._answer()

    def _gauges_at(self, site: Site, point: QgsPointXY, reach: float) -> _ClickedGauges | None:
        """Those of the study that answers for the site; or else of any other."""
        studies, _ = self._opened.of(self.studies.files())
        if not studies:
            return None
        chosen = self.studies.chosen()
        first = answering_study(
            list(studies.values()), Places.of(site.table), studies.get(chosen) if chosen else None
        )
        crs = self._canvas.mapSettings().destinationCrs()
        for file in sorted(studies, key=lambda file: studies[file] is not first):
            if sites := gauges_near(studies[file], point, crs, reach):
                return _ClickedGauges(file, sites, next(iter(sites)))
        return None

    def _refresh(self) -> bool:
        """Bring both lists up to date. Returns whether the studies have changed."""
        self.studies.refresh()
        self.catchments.refresh()
        earlier = self._versions
        self._versions = [self.studies.chosen(), *map(version_of, self.studies.files())]
        return self._versions != earlier

    def _use_choice(self) -> None:
        self._is_just_chosen = True
        if self._gauges and (chosen := self.studies.chosen()):
            self._gauges = replace(self._gauges, file=chosen)
        self._refresh()
        self._answer()

    def _answer(self) -> None:
        self._tell("")
        files, chosen = self.studies.files(), self.studies.chosen()
        if not files:
            self.reviser.follow(None)
            self._tell(
                tr("No study is in the project. Run “Regional study”, or browse to its model.json.")
            )
            return
        studies, failures = self._opened.of(files)
        if chosen in failures or not studies:
            self.studies.point_to(chosen)
            self.reviser.follow(None)
            self._tell(failures[chosen or files[0]])
        elif self._site is None:
            self.studies.point_to(chosen)
            self.reviser.follow(studies.get(chosen or files[0]))
            self._tell(tr("Click on the map."))
        else:
            study = studies[chosen] if chosen else None
            if not (study and self._is_just_chosen):
                study = answering_study(list(studies.values()), Places.of(self._site.table), study)
            gauges = self._gauges if self._gauges and self._gauges.file in studies else None
            study = studies[gauges.file] if gauges else study
            self.studies.point_to(next(file for file in studies if studies[file] is study))
            self.reviser.follow(study)
            doubts = _doubts(study, studies, failures)
            with self._telling_errors():
                if gauges:
                    self._show_gauge(study, gauges, doubts)
                else:
                    self._show_rainfall(study, self._site, doubts)

    def _show_gauge(self, study: Study, gauges: _ClickedGauges, doubts: Sequence[str]) -> None:
        self._site = gauges.sites[gauges.station_id]
        try:
            self.reviser.show_gauge(study, gauges.station_id, list(gauges.sites), doubts)
        except InputError as error:
            why = tr("This gauge cannot be shown. {reason}", reason=error.args[0])
            self._show_rainfall(study, self._site, [why, *doubts])
        else:
            self._show_state()

    def _show_other_gauge(self) -> None:
        if self._gauges:
            self._gauges = replace(self._gauges, station_id=self.reviser.view.others.currentData())
            self._answer()

    def _leave_gauge(self) -> None:
        self._gauges = None
        self._answer()

    def _show_revised(self, model: str) -> None:
        file = Path(file_key(model))
        if file != Path(self.studies.currentData() or ""):
            self.studies.choose(model)
        if self._gauges:
            self._gauges = replace(self._gauges, file=file)
        # Processing is about to raise its Results Viewer over the dock.
        QTimer.singleShot(0, self.raise_)
        self._refresh()
        self._answer()

    def _open_page(self) -> None:
        if shown := self.reviser.view.shown:
            with self._warning_of_errors():
                open_gauge_page(folder_of(shown.revision.study), shown.gauge.station_id)

    def _show_rainfall(self, study: Study, site: Site, doubts: Sequence[str]) -> None:
        try:
            place = rainfall_at(study, site.table)
        except OutsideStudy as outside:
            why = qgis_language()(outside.args[0])
            self._tell("\n\n".join([why, study_line(study.origin), *doubts]))
            return
        self._study = study
        self.view.show_place(place, site.notes, study.origin, doubts)
        self._show_state()

    def _tell(self, message: str) -> None:
        """Show a message in place of the numbers."""
        self._study = None
        self.message.setText(message)
        self.view.show_place(None)
        self.reviser.hide_gauge()
        self._show_state()

    def _show_state(self) -> None:
        has_answer, has_gauge = self.view.place is not None, self.reviser.view.shown is not None
        self.message.setVisible(not (has_answer or has_gauge))
        for button in (self.copy_button, self.chart_button, self.sheet_button):
            button.setEnabled(has_answer)
            button.setVisible(not has_gauge)
        self._draw_mark()

    def _draw_mark(self) -> None:
        is_shown = self.view.place or self.reviser.view.shown
        self._mark.show(self._site.shape() if self._site and is_shown else None)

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
        self._site, self._gauges = None, None
        self._refresh()
        self._answer()

    def _forget_project(self) -> None:
        self.studies.forget()
        self._forget_site()

    def _browse(self) -> None:
        title, kinds = tr("Choose a fitted study"), tr("Fitted studies (*.json)")
        file, _ = QFileDialog.getOpenFileName(self, title, self.studies.currentData() or "", kinds)
        if file:
            self.studies.choose(file)
            self._use_choice()

    def _copy(self) -> None:
        self.look_around()
        if self.view.place:
            QApplication.clipboard().setText(self.view.as_text())

    def _save_chart(self) -> None:
        quantity = self.view.quantity.currentData()
        kinds = {tr("PNG picture (*.png)"): ".png", tr("SVG drawing (*.svg)"): ".svg"}
        start = str(Path(QgsProject.instance().homePath() or Path.home(), quantity))
        name, kind = QFileDialog.getSaveFileName(self, tr("Save Chart"), start, ";;".join(kinds))
        self.look_around()
        if name and self.view.place:
            with self._warning_of_errors():
                file = Path(name if Path(name).suffix else name + kinds[kind])
                save_chart(self.view.place, quantity, file, self.view.about())

    def _open_sheet(self) -> None:
        self.look_around()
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
        column.addWidget(self.reviser.view, 1)
        column.addLayout(buttons)
        # On a small screen it scrolls, and does not push the window off the edge.
        scrolling = QScrollArea()
        scrolling.setWidgetResizable(True)
        scrolling.setFrameShape(QScrollArea.Shape.NoFrame)
        scrolling.setWidget(body)
        # Wide enough from the start, so that the map does not shift at the first click.
        scrolling.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 60)
        # The trial and the pending decisions do not scroll out of sight.
        whole = QWidget()
        halves = QVBoxLayout(whole)
        halves.setContentsMargins(0, 0, 0, 0)
        halves.setSpacing(0)
        halves.addWidget(scrolling, 1)
        halves.addWidget(self.reviser.foot)
        self.setWidget(whole)


def _doubts(study: Study, studies: Mapping[Path, Study], failures: Mapping[Path, str]) -> list[str]:
    """Why this may not be the study to answer from, or may not have told all its cautions."""
    found = []
    if later := successor_of(study, list(studies.values())):
        found.append(tr("This run has been replaced by {study}.", study=later.origin.label()))
    found += [tr("The study in {file} cannot be read.", file=str(file)) for file in failures]
    if study.model.cautions is None:
        found.append(tr("This study was saved without its cautions. Read its report."))
    return found


class _Chooser(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        # Otherwise a long name would widen the dock.
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)

    def _offer(self, labels: Mapping[str, str], wanted: str | None) -> None:
        """List the `labels`, which are given by key. Select the key `wanted`, or else the first."""
        shown = {self.itemData(row): self.itemText(row) for row in range(self.count())}
        if list(shown.items()) != list(labels.items()):
            with QSignalBlocker(self):
                self.clear()
                for key, label in labels.items():
                    self.addItem(label, key)
        if not self.view().isVisible():
            self.setCurrentIndex(max(self.findData(wanted), 0))


class StudyChooser(_Chooser):
    """Offers the project's studies and those that the user opened, and shows which one answers."""

    def __init__(self) -> None:
        super().__init__()
        self._browsed: list[str] = []
        self._chosen: str | None = None
        self.activated.connect(self._keep_choice)

    def files(self) -> list[Path]:
        """The project's, newest first, and then those that the user opened."""
        return [Path(self.itemData(row)) for row in range(self.count())]

    def chosen(self) -> Path | None:
        """The user's own choice, if it is still offered."""
        return Path(self._chosen) if self._chosen and self.findData(self._chosen) >= 0 else None

    def point_to(self, file: Path | None) -> None:
        """Show this study, or else the first, without making it the user's choice."""
        self.setCurrentIndex(max(self.findData(str(file)), 0))
        self.setToolTip(self.currentData() or "")

    def choose(self, file: str) -> None:
        self._chosen = str(Path(file_key(file)))
        self._browsed.append(self._chosen)
        self.refresh()

    def forget(self) -> None:
        self._browsed, self._chosen = [], None

    def refresh(self) -> None:
        files = list(dict.fromkeys([*project_studies(), *map(Path, self._browsed)]))
        names = [file.parent.name if file.name == MODEL else file.name for file in files]
        # Where names repeat, as those of temporary folders do, show the whole path.
        labels = {
            str(file): name if names.count(name) == 1 else str(file)
            for file, name in zip(files, names)
        }
        self._offer(labels, self.currentData())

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
