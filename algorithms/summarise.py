"""Design depths for districts or catchments."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.language.messages import msg
from .support import compat, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form

if TYPE_CHECKING:
    from .support.job import Job


class Summarise(RainAlgorithm):
    identifier = "summarise"
    title = "Summary by district or catchment"
    toolbox_group = Group.MAPS
    guide = Help(
        purpose="Gives the mean, least and greatest depth of every band of a depth raster in each "
        "polygon. A cell counts by the area that it has in the polygon, so polygons smaller than "
        "a cell work too.",
        needs="A depth raster in mm, and polygons in any CRS. For a 90 % band in the DDF table, "
        "also the rasters of the lower and upper limits.",
        reading="The layer is coloured by the mean of the first band. Where covered_percent is "
        "under 100, the figures are for the covered part only. The DDF table holds the means, "
        "ready for 'Design hyetograph'.\n\nNo areal reduction is applied: a mean of point depths "
        "is more than one storm gives over a whole catchment.",
    )

    def declare(self, form: Form) -> None:
        form.raster("RASTER", "Depth raster (mm)")
        form.polygons("SITES", "Districts or catchments")
        form.field("ID_FIELD", "Field that identifies them", "SITES")
        form.raster("LOWER", "Raster of the lower limit (mm)", optional=True)
        form.raster("UPPER", "Raster of the upper limit (mm)", optional=True)
        unnamed = "for a one-band raster that does not name it"
        form.advanced.number("DURATION", f"Duration (min), {unnamed}", minimum=0.1)
        form.advanced.number("RETURN_PERIOD", f"Return period (years), {unnamed}", minimum=1.01)
        form.language()
        form.table_output("OUTPUT", "Depths by area", compat.POLYGONS)
        form.table_output("OUTPUT_DDF", "DDF table by area")
        form.file_output("WORKBOOK", "Workbook", "Excel workbooks (*.xlsx)", optional=True)

    def run_job(self, job: Job) -> None:
        from ..core.ddf.areas import summarise_areas
        from ..core.maps.derived import check_limits, labelled_summary
        from ..core.tables.ddf_workbook import write_ddf_workbook
        from ..core.tables.options import ReadOptions
        from ..core.tables.reading import read_sites

        if job.is_set("DURATION") != job.is_set("RETURN_PERIOD"):
            raise InputError("Give both the duration and the return period, or neither.")
        design = None
        if job.is_set("DURATION"):
            design = job.number("DURATION"), job.number("RETURN_PERIOD")
        field = job.text("ID_FIELD")
        sites = read_sites(job.source("SITES"), ReadOptions({"site_id": field} if field else {}))
        job.take(sites)
        raster, lower, upper = (
            job.required_raster("RASTER"),
            job.raster("LOWER"),
            job.raster("UPPER"),
        )
        check_limits(raster, [lower, upper])
        measuring = job.progress.part(0, 0.8, "Measuring polygons")
        summary = summarise_areas(job.gis, raster, sites.table, lower, upper, design, measuring)
        summary = labelled_summary(job.gis, summary, raster)
        job.take(summary)
        job.out.table("OUTPUT", summary.areas, styles.by_value(summary.mean_columns[0], "mm"))
        job.out.table("OUTPUT_DDF", summary.ddf)
        if path := job.out.file("WORKBOOK"):
            notes = write_ddf_workbook(
                summary.ddf,
                path,
                title=msg("Design rainfall by district or catchment"),
                remarks=job.notes,
                summary=summary.areas,
                progress=job.progress.part(0.8, 1, "Writing the workbook"),
                language=job.language(),
            )
            job.tell(notes)
