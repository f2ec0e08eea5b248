"""A raster of the index depth from points."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core import choices
from .support import depth_form, study_form
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class InterpolateIndex(RainAlgorithm):
    identifier = "interpolateindex"
    title = "Interpolate the index depth"
    toolbox_group = Group.ESTIMATES
    guide = Help(
        "Maps the 10-year 60-minute depth from its values at gauges. Kriging fits a variogram to "
        "the logarithms, with MAP and elevation as drift where the gauges have them.",
        "Points with a depth in mm, such as the gauges of 'Fit regional DDF'. Any CRS will do, and "
        "two gauges may share a point. With a field 'years', a short record counts for less.",
        "Kriging smooths out sampling error, so it need not return a gauge's own value; its "
        "standard error grows away from the gauges. Inverse distance returns each gauge's value, "
        "and has one relative error everywhere.",
    )

    def declare(self, form: Form) -> None:
        form.table("STATIONS", "Gauges")
        form.field("FIELD", "Index depth field (mm)", "STATIONS", "index_mm", optional=False)
        form.choice("INTERPOLATION", "Method", choices.INTERPOLATIONS)
        depth_form.declare_area(form)
        study_form.declare_terrain(form)
        form.advanced.number("POWER", "Power of inverse distance", 2, minimum=0.5, maximum=8)
        declare_reading_options(form, positions=True)
        depth_form.declare_rasters(form, "10-year 60-minute depth", with_error=True)

    def run_job(self, job: Job) -> None:
        from ..core.spatial.covariates import Places
        from ..core.study.index_surface import fit_index_surface

        stations = job.stations()
        surface = fit_index_surface(
            stations,
            job.text("FIELD"),
            job.choice("INTERPOLATION"),
            job.number("POWER"),
            study_form.terrain(job),
        )
        if surface.kriging:
            job.feedback.pushInfo(f"Variogram of ln(depth): {surface.kriging.variogram}")
        gauges = Places.at(surface.gauges.lon, surface.gauges.lat)
        depth_form.write_rasters(job, surface, gauges, stations.attrs.get("crs", ""))
