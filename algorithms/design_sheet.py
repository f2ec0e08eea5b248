"""From a place to its design rainfall and storm, in one dialog."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterPoint

from ..core.settings.design import PatternChoice, SheetSettings, WarmingSettings
from ..core.settings.pages import PageStyle
from .support import design_form, storm_options
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form, report_name
from .support.reading_options import declare_reading_options
from .support.study_form import MODEL_FILTER

if TYPE_CHECKING:
    from .support.job import Job


class DesignSheet(RainAlgorithm):
    identifier = "designsheet"
    title = "Design sheet"
    toolbox_group = Group.START
    guide = Help(
        purpose="Writes what a design needs at a point or a catchment: a page to print, the "
        "intensity–duration–frequency (IDF) chart and formula, a workbook, and a design storm for "
        "SWMM and HEC-HMS.",
        needs="The model.json of a regional study, and either a point that you pick on the map or "
        "a layer of points or catchments.\n\nAreal reduction needs catchments, or the area that "
        "drains to the point. For a future climate, choose an emission scenario and a year, or "
        "type the warming.",
        reading="Open the page, and print it from your browser. It names the areal reduction, the "
        "climate and the kind of return period, which hold for every file in the folder.\n\nFor "
        "SWMM, add the sections of swmm.inp to your SWMM model. For HEC-HMS, the first sheet of "
        "hec_hms.xlsx says where each table goes. A new run replaces the sheets in its folder.",
    )

    def declare(self, form: Form) -> None:
        form.file("MODEL", "Fitted study (its model.json)", MODEL_FILTER)
        form.add(QgsProcessingParameterPoint("POINT", "Point on the map", optional=True))
        form.table("SITES", "Or sites or catchments", optional=True)
        placed_below = [
            "language",
            *PageStyle.declared(),
            *WarmingSettings.declared(),
            *PatternChoice.declared(),
        ]
        form.settings(SheetSettings, without=placed_below)
        design_form.declare_areal_table(form)
        design_form.declare_warming(form, has_study=True)
        form.language()
        storm_options.declare_pattern_choice(form.advanced)
        declare_reading_options(form, positions=True)
        form.folder_output("OUTPUT_FOLDER", "Output folder")
        form.made_output("REPORT", report_name(self), "html")
        form.made_output("DDF", "DDF table", "vector")
        form.made_output("HYETOGRAPHS", "Hyetographs", "vector")
        form.made_output("SWMM", "SWMM time series and gauges", "file")
        form.made_output("HMS", "HEC-HMS tables", "file")

    def run_job(self, job: Job) -> None:
        from ..core.folders import sheets as files
        from ..core.study.design_sheet import SheetRequest, design_sheets
        from ..core.study.study import open_study

        folder = job.out.folder("OUTPUT_FOLDER")
        replaced = [folder / name for name in files.files_to_replace(folder)]
        job.out.claim(replaced)
        for file in replaced:
            job.out.staging.supersede(file)
        study, estimating = open_study(job.file("MODEL")), job.progress.part(0, 0.2, "Estimating")
        settings = job.settings(SheetSettings, design_form.real_zeros(job, needs_no_warming=True))
        reduction = design_form.areal_reduction(job, settings.areal_reduction)
        request = SheetRequest.of(settings, reduction, storm_options.patterns(job))
        sheets = design_sheets(study, _sites(job, settings), request, estimating)
        notes = files.write_sheets(
            sheets,
            lambda name: job.out.staging.path_for(folder / name),
            settings,
            job.progress.part(0.2, 1, "Writing the sheets"),
        )
        job.out.simulated |= study.model.simulated
        job.tell(notes)
        made = {
            "REPORT": files.first_page(sheets),
            "DDF": files.DDF,
            "HYETOGRAPHS": files.HYETOGRAPHS,
            "SWMM": files.SWMM,
            "HMS": files.HMS,
        }
        for output, name in made.items():
            job.out.value(output, str(folder / name))


def _sites(job: Job, settings: SheetSettings) -> Any:
    from ..core.study.design_sheet import check_one_source, point_site

    name, area_km2 = settings.name, settings.area_km2
    check_one_source(job.is_set("POINT"), job.is_set("SITES"), bool(name or area_km2))
    if job.is_set("SITES"):
        return job.sites()
    globe = QgsCoordinateReferenceSystem("EPSG:4326")
    point = job.algorithm.parameterAsPoint(job.parameters, "POINT", job.context, globe)
    return point_site(point.x(), point.y(), name, area_km2)
