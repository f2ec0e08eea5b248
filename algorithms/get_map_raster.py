"""The study's area, cut from a public raster of mean annual precipitation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterExtent

from ..core.errors import InputError, counted
from .support import depth_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from ..core.spatial.kept_rasters import Box
    from .support.job import Job

CHELSA = (
    "https://os.unil.cloud.switch.ch/chelsa02/chelsa/global/bioclim/bio12/1981-2010/"
    "CHELSA_bio12_1981-2010_V.2.1.tif"
)


class GetMapRaster(RainAlgorithm):
    identifier = "getmapraster"
    title = "Get a MAP raster"
    toolbox_group = Group.START
    guide = Help(
        "Cuts your area from a public raster of mean annual precipitation (MAP), and downloads "
        "only that part. With it, the study's map is better between the gauges.",
        "Stations, a boundary or an extent; a margin of at least 2° is added. The address is that "
        "of CHELSA 2.1 (1981–2010, cells of about 1 km), or of another GeoTIFF, or the path of a "
        "file that you downloaded.\n\nThis is the only algorithm that uses the internet. It "
        "follows the proxy in QGIS's options.",
        "MAP in mm a year, for the study's 'Mean annual precipitation raster'. If your stations "
        "have a MAP, the log compares the two, and a raster in the wrong unit is refused. Name "
        "the raster's source in your report.",
    )

    def declare(self, form: Form) -> None:
        form.table("STATIONS", "Stations", optional=True)
        depth_form.declare_boundary(form)
        form.add(QgsProcessingParameterExtent("EXTENT", "Extent", optional=True))
        form.text("ADDRESS", "Address or file of the raster", CHELSA)
        form.advanced.number("FACTOR", "Factor that turns its values into mm a year", 1, minimum=0)
        declare_reading_options(form, positions=True)
        form.raster_output("OUTPUT", "Mean annual precipitation (mm)")
        form.number_output("RATIO", "Median of the raster's MAP over the stations' own")

    def run_job(self, job: Job) -> None:
        import numpy as np

        from ..core.spatial import climatology
        from .support.remote_raster import public_name, read_at

        stations = job.stations_if_set()
        box = climatology.area_to_cut(stations, _bounds(job))
        # Windows's "Copy as path" adds the quotes.
        address, factor = job.text("ADDRESS").strip('"'), job.number("FACTOR")
        path = job.out.raster("OUTPUT", styles.depths)
        if path is None:
            raise InputError(f"Give a value for '{job.label('OUTPUT')}'.")
        cut = read_at(
            address,
            lambda raster, part: climatology.cut_climatology(job.gis, raster, box, factor, part),
            job.progress.part(0, 0.9, f"Reading {public_name(address)}"),
        )
        ratios, notes = climatology.compare_with_gauges(job.gis, cut, stations)
        job.tell([*cut.notes, *notes])
        job.out.value("RATIO", float(np.median(ratios)) if len(ratios) else None)
        if len(ratios):
            job.feedback.pushInfo(
                f"At {counted(len(ratios), 'station')}, the raster is {np.median(ratios):.2f} "
                f"times their own MAP (median; from {ratios.min():.2f} to {ratios.max():.2f})."
            )
        tags = {"SOURCE": public_name(address), "FACTOR": f"{factor:g}"}
        climatology.write_cut(job.gis, cut, path, tags, job.progress.part(0.9, 1))


def _bounds(job: Job) -> list[Box]:
    outline = depth_form.boundary(job)
    bounds = [] if outline is None else [outline.bounds]
    if job.is_set("EXTENT"):
        globe = QgsCoordinateReferenceSystem("EPSG:4326")
        extent = job.algorithm.parameterAsExtent(job.parameters, "EXTENT", job.context, globe)
        if not extent.isNull():
            west, east = extent.xMinimum(), extent.xMaximum()
            bounds.append((west, extent.yMinimum(), east, extent.yMaximum()))
    return bounds
