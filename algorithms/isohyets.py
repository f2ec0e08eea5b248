"""Lines of equal depth from a depth raster."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterBand

from .support import compat, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form

if TYPE_CHECKING:
    from .support.job import Job


class Isohyets(RainAlgorithm):
    identifier = "isohyets"
    title = "Isohyets"
    toolbox_group = Group.MAPS
    guide = Help(
        purpose="Draws labelled lines of equal depth from a depth raster.",
        needs="A raster of depths in mm, and its band. Without an interval, the lines fall on the "
        "edges of the colour classes with which depth rasters load.",
        reading="The field depth_mm holds each line's depth. Lines are interpolated between the "
        "centres of cells and stop at empty cells. They are no more exact than the raster: a "
        "narrow interval shows differences smaller than its error.",
    )

    def declare(self, form: Form) -> None:
        form.raster("RASTER", "Depth raster (mm)")
        form.add(QgsProcessingParameterBand("BAND", "Band", 1, "RASTER"))
        form.number("INTERVAL", "Interval (mm; round if empty)", minimum=0)
        form.table_output("OUTPUT", "Isohyets", compat.LINES)

    def run_job(self, job: Job) -> None:
        from ..core.ddf.bands import refuse_intensity, with_basis
        from ..core.maps.derived import labelled_lines
        from ..core.spatial.contours import isohyets

        raster, band = job.required_raster("RASTER"), job.integer("BAND") - 1
        refuse_intensity(raster)
        interval_mm = job.optional_number("INTERVAL")
        lines, notes = isohyets(job.gis, raster, band, interval_mm, job.progress.part(0, 0.9))
        lines, inferred = with_basis(lines, raster, band)
        lines, doubts = labelled_lines(job.gis, lines, raster, band)
        job.tell([*doubts, *notes, *inferred])
        job.out.table("OUTPUT", lines, styles.isohyets)
