"""The DDF table at points or catchments."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import EstimateSettings
from .support import depth_form, design_form
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class EstimateSites(RainAlgorithm):
    identifier = "estimate"
    title = "Estimate at sites"
    toolbox_group = Group.ESTIMATES
    guide = Help(
        "Gives the depth–duration–frequency (DDF) table at places that need have no gauge.",
        "A fitted study, and sites as points, catchment polygons or a table of longitude and "
        "latitude. A "
        "site's own MAP and elevation are used first, then the rasters', then interpolated ones.",
        "lower_mm to upper_mm is the 90 % band. expected_mm is the depth that is passed once in T "
        "years when the uncertainty is counted. 'basis' says if a duration is inferred. "
        "The column 'warning' marks a site far from the "
        "gauges, or unlike them. A polygon gets the mean of its point depths, with areal "
        "reduction only if you choose one. The table goes on to design storms and climate "
        "scenarios.",
    )

    def declare(self, form: Form) -> None:
        form.table("SITES", "Sites or catchments")
        depth_form.declare_model(form, EstimateSettings)
        form.settings(EstimateSettings)
        design_form.declare_areal_table(form)
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "DDF table")

    def run_job(self, job: Job) -> None:
        settings = job.settings(EstimateSettings)
        estimator = depth_form.model_estimator(job, settings)
        reduction = design_form.areal_reduction(job, settings.areal_reduction)
        depth_form.write_site_table(job, estimator, job.sites(), reduction)
