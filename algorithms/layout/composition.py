"""Building the print layout of the provincial map, and writing it to files.

`Composition` lays the pages out in a project. `publish` does so in a project of its own, and
writes that project, a picture of each page and the PDF.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsLayerTreeGroup,
    QgsLayoutExporter,
    QgsLayoutItemPage,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from shapely.geometry import MultiPolygon
from shapely.ops import unary_union

from ...core import __version__
from ...core.errors import InputError
from ...core.language.messages import joined, msg, numeral
from ...core.language.page_parts import date_text
from ...core.maps import wording
from ...core.maps.pages import MapPage, PrintedMap
from ...core.maps.wording import file_stem
from ...core.progress import SILENT, Progress
from ...core.spatial.gis import Gis
from ...core.spatial.shapes import projectable
from ...core.tables.schemas import STUDY_RUN
from ..support.loaded_layers import close_spare_connections
from ..support.outputs import is_temporary
from .frames import add_locator, add_map, set_variables
from .framing import Box, View, bounds_in, centred_crs, view_of
from .layers import MapLayers
from .options import LayoutOptions
from .other_layers import OtherLayer, copy_layers
from .outdated import remember
from .panel import add_panel
from .sheet import CENTRE, GREY, NAVY, RED, RIGHT, Sheet, Type

_BANNER_MM = 68
# A province with less than this share of the locator map needs a mark to be found on it.
_SPECK = 0.001


@dataclass(frozen=True)
class Composition:
    """The pages of a map with the user's options, ready to be laid out in any project."""

    gis: Gis
    printed_map: PrintedMap
    options: LayoutOptions
    others: tuple[OtherLayer, ...] = ()

    @cached_property
    def _views(self) -> dict[int, View]:
        """By the number of the province."""
        mapped = {page.province.number: page.province.mapped for page in self.printed_map.pages}
        return {number: view_of(self.gis, area, self.options) for number, area in mapped.items()}

    def with_layers(
        self,
        layers: Sequence[QgsVectorLayer],
        geopackage: Path,
        context: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> tuple[Composition, list[str]]:
        """The map with the user's own layers, which are copied into its GeoPackage; and notes."""
        if not layers:
            return self, []
        areas = {page.province.number: page.province.mapped for page in self.printed_map.pages}
        views, mapped = list(self._views.values()), unary_union(list(areas.values()))
        others, notes = copy_layers(layers, views, mapped, geopackage, context, progress)
        return replace(self, others=others), notes

    def add_to(
        self,
        project: QgsProject,
        geopackage: Path,
        progress: Progress = SILENT,
        *,
        shown: bool = True,
    ) -> QgsPrintLayout:
        """Add the layout and a group with its layers to the project, both under one unused name.

        The layers read `geopackage`. `shown` says whether the canvas draws them.
        """
        printed_map, options = self.printed_map, self.options
        layout = QgsPrintLayout(project)
        layout.setName(_free_name(project, options.title or "Provincial map"))
        layout.renderContext().setDpi(options.dpi)
        layout.undoStack().blockCommands(True)
        # The group joins the project last, since each new legend reads the whole layer tree.
        group = QgsLayerTreeGroup(layout.name())
        layers = MapLayers(project, group, geopackage, printed_map, options, self.others)
        polygons = [
            polygon for outline in printed_map.outlines.values() for polygon in outline.geoms
        ]
        everything = projectable(MultiPolygon(polygons))
        locator_crs = centred_crs(everything)
        locator_bounds = bounds_in(self.gis, everything, locator_crs)
        for page in progress.each(printed_map.pages):
            province = page.province
            view, drawn = self._views[province.number], layers.of_page(page)
            paper = QgsLayoutItemPage(layout)
            paper.setPageSize(QgsLayoutSize(view.plan.page.width, view.plan.page.height))
            layout.pageCollection().addPage(paper)
            sheet = Sheet(layout, page.number - 1, Type(options.font_family), options.language)
            frame = add_map(sheet, view, drawn.drawn)
            set_variables(frame, drawn.variables)
            spare = add_panel(sheet, view.plan, printed_map, page, drawn, frame)
            if spare and drawn.locator:
                is_speck = province.shape.area < _SPECK * everything.envelope.area
                located = frame if is_speck or province.mapped is not province.shape else None
                small = add_locator(
                    sheet, spare, locator_crs, locator_bounds, drawn.locator, located
                )
                set_variables(small, {**drawn.variables, "rain_locator": "yes"})
            self._add_header(sheet, view.plan.header, page)
            self._add_footer(sheet, view, page)
            if page.number == 1:
                layout.setReferenceMap(frame)
        layout.undoStack().blockCommands(False)
        remember(layout, printed_map, options)
        group.setItemVisibilityChecked(shown)
        group.setExpanded(shown)
        project.layerTreeRoot().addChildNode(group)
        project.layoutManager().addLayout(layout)
        return layout

    def _add_header(self, sheet: Sheet, box: Box, page: MapPage) -> None:
        above, title, below = wording.headings(page, self.options.title)
        sheet.block("Rule", NAVY, Box(box.x, box.bottom - 0.4, box.width, 0.4))
        if logo := self.options.logo:
            logo.add_to(sheet, box)
            box = replace(box, width=box.width - logo.width_mm - 4)
        width = box.width
        if self.printed_map.simulated:
            width -= _BANNER_MM + 4
            banner = Box(box.right - _BANNER_MM, box.y + 7.5, _BANNER_MM, 9)
            sheet.block("Banner", RED, banner)
            inset = Box(banner.x + 1.5, banner.y + 1.5, banner.width - 3, banner.height - 3)
            look = sheet.type.but(10, "#ffffff", bold=True)
            sheet.line("Simulated", wording.SIMULATED_BANNER, look, inset, CENTRE)
        study = wording.study_line(self.printed_map)
        # The title of the study and the name of its run share the top line.
        split = 0.0 if not above else box.width / 2 if study else box.width
        if above:
            sheet.line("Study", above, sheet.type.but(9, GREY), Box(box.x, box.y - 1, split, 7))
        if study:
            top = Box(box.x + split, box.y - 1, box.width - split, 7)
            sheet.line("Run", study, sheet.type.but(7, GREY), top, RIGHT)
        look = sheet.type.but(20, NAVY, bold=True)
        sheet.line("Title", title, look, Box(box.x, box.y + 4.5, width, 13))
        sheet.line("Subject", below, sheet.type.but(12), Box(box.x, box.y + 17, box.width, 7))

    def _add_footer(self, sheet: Sheet, view: View, page: MapPage) -> None:
        box, look = view.plan.footer, sheet.type.but(6.5, GREY)
        language = self.options.language
        parts = (
            msg(
                "Scale {scale} on {paper}",
                scale=numeral(f"1:{view.scale:,.0f}"),
                paper=self.options.paper,
            ),
            view.projection,
            msg("Depths from {source}", source=self.printed_map.source)
            if self.printed_map.source
            else "",
            f"Rain Regions {__version__}",
            date_text(language),
        )
        source = joined(parts, "  ·  ")
        number = msg("Page {page} of {count}", page=page.number, count=len(self.printed_map.pages))
        top = box.y + box.height / 2
        if self.options.credit:
            credit = Box(box.x, box.y - 1.2, box.width, 5.2)
            sheet.line("Credit", self.options.credit, sheet.type.but(7), credit)
        if language.caveat:
            foot = Box(box.x, box.bottom, box.width, 3.5)
            sheet.line("Translation", language.caveat, sheet.type.but(5.5, GREY), foot)
        sheet.line("Source", source, look, Box(box.x, top, box.width - 22, box.height / 2))
        sheet.line("Number", number, look, Box(box.right - 22, top, 22, box.height / 2), RIGHT)


def _free_name(project: QgsProject, wanted: str) -> str:
    name, copy = wanted, 1
    while project.layoutManager().layoutByName(name) or project.layerTreeRoot().findGroup(name):
        copy += 1
        name = f"{wanted} ({copy})"
    return name


def publish(
    composition: Composition, geopackage: Path, pdf: Path | None, progress: Progress
) -> None:
    """Write the PDF, and beside the GeoPackage the pictures and a project to go on editing."""
    # A project of its own, so that the open one is not touched.
    project, dpi = QgsProject(), composition.options.dpi
    try:
        layout = composition.add_to(project, geopackage, progress.part(0, 0.2, "Laying out pages"))
        first = layout.referenceMap()
        project.setCrs(first.crs())
        project.setEllipsoid("EPSG:7030")
        project.viewSettings().setDefaultViewExtent(
            QgsReferencedRectangle(first.extent(), first.crs())
        )
        pages, names = composition.printed_map.pages, picture_names(composition.printed_map)
        for page in progress.part(0.2, 0.6, "Drawing pictures").each(pages):
            picture = geopackage.with_name(names[page.number - 1])
            image = QgsLayoutExporter(layout).renderPageToImage(page.number - 1, QSize(), dpi)
            if study := composition.printed_map.study:
                # So that a later run of the study can tell that the picture is out of date.
                image.setText(STUDY_RUN, study.identity)
            if image.isNull() or not image.save(str(picture)):
                raise InputError(f"Cannot write {picture.name}. Check the disk, or lower the dpi.")
        if pdf is not None:
            progress.part(0.6, 1, "Writing the PDF")
            _export_pdf(layout, pdf)
        if not project.write(str(geopackage.with_suffix(".qgz"))):
            raise InputError(f"Cannot write the map's project: {project.error()}")
    finally:
        # Closes the GeoPackage, which Windows must do before the file can move.
        for layer in project.mapLayers().values():
            close_spare_connections(layer)
        project.clear()


def _export_pdf(layout: QgsPrintLayout, path: Path) -> None:
    settings = QgsLayoutExporter.PdfExportSettings()
    # Georeferencing would be right only for the first page.
    settings.appendGeoreference = False
    settings.exportMetadata = False
    result = QgsLayoutExporter(layout).exportToPdf(str(path), settings)
    if result != QgsLayoutExporter.ExportResult.Success:
        raise InputError(f"Cannot write {path.name}. Check that the disk has room.")


def new_geopackage(folder: Path) -> Path:
    """A path for the map's data that no earlier run has used.

    If that run's file were replaced, its layout would draw the new depths under the old legend.
    """
    stems = (f"provincial_map_{run}" if run > 1 else "provincial_map" for run in count(1))
    paths = (folder.absolute() / f"{stem}.gpkg" for stem in stems)
    return next(path for path in paths if not (path.exists() or path.with_suffix(".qgz").exists()))


def picture_names(printed_map: PrintedMap) -> list[str]:
    return [f"{file_stem(page, len(printed_map.pages))}.png" for page in printed_map.pages]


def lasting_folder(pdf: str | None) -> Path:
    """Where to keep a layout's data if QGIS will delete the output folder on exit.

    That is beside the PDF, or else in the user's profile. An attachment to the project would not
    do, since QGIS warns on every exit that such a layer will be lost.
    """
    if pdf and not is_temporary(pdf):
        return Path(pdf).parent
    return Path(QgsApplication.qgisSettingsDirPath()) / "rain_regions_maps"
