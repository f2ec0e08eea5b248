"""A print layout of design depths, with a page for each province and band."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterMultipleLayers,
    QgsProject,
)
from qgis.PyQt.QtCore import QThread

from ..core.errors import InputError
from ..core.settings.study import RasterSettings
from .layout.options import GAUGE_LABELS, ORIENTATIONS, PAPERS, LayoutOptions
from .support import compat
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form

if TYPE_CHECKING:
    from .layout.composition import Composition
    from .support.job import Job

_PICTURES = "Pictures (*.png *.jpg *.jpeg *.svg);;All files (*.*)"


class ProvincialMap(RainAlgorithm):
    identifier = "provincialmap"
    title = "Provincial map"
    toolbox_group = Group.MAPS
    guide = Help(
        purpose="Makes a print layout of design depths, with a page for each province and each "
        "chosen duration and return period, and exports it as a PDF and as PNG pictures.\n\n"
        "The layout is added to Project > Layouts, where you can go on editing it. The output "
        "folder also holds it as a project of its own, with all its data.",
        needs="The folder of a regional study, or a depth raster in mm, or both. From a study "
        "alone it makes any duration and return period; by default 10 years and 60 minutes, or 24 "
        "hours for daily gauges. The map finds the regions, gauges, error and extrapolation by "
        "itself; give your own under Advanced. Provinces are optional: select some to map only "
        "those.\n\nTowns are named on the pages. Other layers keep their style and labels, and are "
        "copied into the output folder.\n\nFor a raster from elsewhere, the error comes from a "
        "validation table with the columns method, duration_min, return_period_yr and "
        "error_percent.",
        reading="Colours and isohyets show point depths; no areal reduction is applied. Hatched "
        "ground is far from gauges or unlike them, and the stated error understates the error "
        "there. The error is that of the whole study, not of one province. Each page names "
        "its study, and gives in red the worst cautions that bear on it.",
    )
    # The map, its GeoPackage and its study's folder, kept until the open project may be changed.
    _for_project: tuple[Composition, Path, Path | None] | None = None

    def flags(self) -> Any:
        # A layout is a Qt graphics scene, which only the main thread may use.
        return super().flags() | compat.NO_THREADING

    def declare(self, form: Form) -> None:
        form.folder("STUDY", "Folder of a regional study", optional=True)
        form.raster("RASTER", "Depth raster (mm; the study's if empty)", optional=True)
        form.numbers("DURATIONS", "Durations (min; all in the raster if empty)")
        form.numbers("RETURN_PERIODS", "Return periods (years; all in the raster if empty)")
        form.later.boolean("INTENSITY", "Map intensity (mm/h) in place of depth")
        form.settings(RasterSettings, "design_on")
        form.polygons("PROVINCES", "Provinces", optional=True)
        form.field("NAME_FIELD", "Field with the province's name", "PROVINCES")
        form.table("TOWNS", "Towns (the study's if empty)", optional=True)
        form.add(
            QgsProcessingParameterMultipleLayers(
                "LAYERS",
                "Other layers to draw, such as roads or rivers",
                compat.SHAPES,
                optional=True,
            )
        )
        form.text("TITLE", "Title of the study")
        form.text("CREDIT", "Credit line (author, client, source of data)")
        form.file("LOGO", "Logo", _PICTURES, optional=True)
        form.language()
        form.choice("PAPER", "Paper", PAPERS)
        form.boolean("ADD_LAYOUT", "Add the layout to the open project", True)
        more = form.advanced
        more.polygons("REGIONS", "Regions (the study's if empty)", optional=True)
        more.table("GAUGES", "Gauges (the study's if empty)", optional=True)
        more.raster("EXTRAPOLATION", "Extrapolation raster (found if empty)", optional=True)
        more.table("VALIDATION", "Validation table (if the raster holds no error)", optional=True)
        more.choice("ORIENTATION", "Orientation", ORIENTATIONS)
        more.number("INTERVAL", "Interval of isohyets (mm or mm/h; round if empty)", minimum=0)
        more.boolean("SHARED_CLASSES", "Use the same colour classes in every province", True)
        more.choice("GAUGE_LABELS", "Labels of gauges", GAUGE_LABELS)
        more.field("REGION_FIELD", "Field with the region's name", "REGIONS")
        more.numbers("BANDS", "Band numbers (for a raster that names no durations)")
        more.text("METHOD", "The raster's method, as the validation table names it")
        more.crs("CRS", "CRS of the map (centred on each province if empty)")
        more.text("FONT", "Font")
        more.number("DPI", "Resolution of pictures (dpi)", 200, minimum=50, maximum=600, whole=True)
        form.file_output("OUTPUT", "Map", "PDF files (*.pdf)")
        form.folder_output("OUTPUT_FOLDER", "Folder for the pictures and the editable project")
        form.number_output("PAGES", "Pages")

    def run_job(self, job: Job) -> None:
        from ..core.maps.layers import map_tables
        from ..core.maps.pages import make_printed_map
        from ..core.maps.subjects import chosen_bands, subjects_of
        from .layout.composition import Composition, new_geopackage, picture_names, publish
        from .layout.sources import MapSources

        options, pdf = _layout_options(job), job.out.file("OUTPUT")
        if pdf and pdf.suffix.lower() != ".pdf":
            raise InputError(f"The map is a PDF: end its name with .pdf, not {pdf.name}.")
        others = _other_layers(job)
        sources = MapSources(job, job.progress.part(0, 0.1))
        sources.refuse_foreign_layers(others)
        durations, periods = job.numbers("DURATIONS"), job.numbers("RETURN_PERIODS")
        bands = chosen_bands(sources.raster, durations, periods, job.numbers("BANDS"))
        subjects, notes = subjects_of(
            sources.raster, bands, sources.validation(), job.text("METHOD")
        )
        printed_map = make_printed_map(
            job.gis,
            sources.raster,
            subjects,
            provinces=sources.provinces(),
            regions=sources.regions(),
            gauges=sources.gauges(),
            towns=sources.towns(),
            extrapolation=sources.extrapolation(),
            interval_mm=job.optional_number("INTERVAL"),
            shared_classes=job.boolean("SHARED_CLASSES"),
            progress=job.progress.part(0.1, 0.3),
        )
        job.tell([*printed_map.notes, *notes])
        printed_map = sources.named_in(printed_map)
        geopackage = new_geopackage(job.out.folder("OUTPUT_FOLDER", picture_names(printed_map)))
        staged = job.out.staging.path_for(geopackage)
        job.gis.write_geopackage(staged, map_tables(printed_map))
        composition, told = Composition(job.gis, printed_map, options).with_layers(
            others, staged, job.context.transformContext(), job.progress.quiet()
        )
        job.tell(told)
        publish(composition, staged, pdf, job.progress.part(0.3, 1))
        job.out.value("PAGES", len(printed_map.pages))
        if job.boolean("ADD_LAYOUT") and job.context.project() is not None:
            self._for_project = composition, _lasting(job, geopackage), sources.folder

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        made, project = self._for_project, context.project()
        self._for_project = None
        if made and project is not None and project.thread() == QThread.currentThread():
            _add_layout(project, *made, feedback or QgsProcessingFeedback())
        return {}


def _add_layout(
    project: QgsProject,
    composition: Composition,
    geopackage: Path,
    study: Path | None,
    feedback: QgsProcessingFeedback,
) -> None:
    """Add the layout to the open project, and mark those that show an earlier run."""
    from .layout import outdated

    # The study may have been run again outside QGIS.
    for note in outdated.mark_outdated(project, study):
        feedback.pushWarning(note)
    layout = composition.add_to(project, geopackage, shown=False)
    if study:
        outdated.remember_folder(layout, study)
    feedback.pushInfo(f"To edit the map, open Project > Layouts > {layout.name()}.")


def _lasting(job: Job, geopackage: Path) -> Path:
    """The GeoPackage, or a copy that will still be there when the project is reopened."""
    from .layout.composition import lasting_folder, new_geopackage
    from .support.outputs import is_temporary

    if not is_temporary(geopackage):
        return geopackage
    copy, staging = new_geopackage(lasting_folder(job.out.result("OUTPUT"))), job.out.staging
    shutil.copyfile(staging.path_for(geopackage), staging.path_for(copy))
    job.feedback.pushInfo(
        f"The output folder is temporary, so the layout's data is kept in {copy}."
    )
    return copy


def _other_layers(job: Job) -> list[Any]:
    """Opened here, which is safe only because the map is made on the main thread."""
    from .layout.other_layers import check_drawable

    if not job.is_set("LAYERS"):
        return []
    layers = job.algorithm.parameterAsLayerList(job.parameters, "LAYERS", job.context)
    given = job.parameters["LAYERS"]
    # QGIS leaves out, in silence, a layer that it cannot open.
    if len(layers) < (len(given) if isinstance(given, list) else 1):
        raise InputError(f"'{job.label('LAYERS')}' names a layer that cannot be opened.")
    for layer in layers:
        check_drawable(layer)
    return list(layers)


def _layout_options(job: Job) -> LayoutOptions:
    from .layout.logo import Logo
    from .layout.sheet import font_family

    crs = None
    if job.is_set("CRS"):
        crs = job.algorithm.parameterAsCrs(job.parameters, "CRS", job.context)
        if not crs.isValid() or not job.gis.is_metric(compat.crs_text(crs)):
            raise InputError("The CRS of the map must be projected and in metres, as UTM is.")
    return LayoutOptions(
        title=job.text("TITLE"),
        credit=job.text("CREDIT"),
        paper=job.choice("PAPER"),
        orientation=job.choice("ORIENTATION"),
        gauge_labels=job.choice("GAUGE_LABELS"),
        font_family=font_family(job.text("FONT"), job.language().right_to_left),
        dpi=job.integer("DPI"),
        crs=crs,
        language=job.language(),
        logo=Logo.read(job.file("LOGO")) if job.is_set("LOGO") else None,
    )
