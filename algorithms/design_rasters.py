"""Rasters of design depth from a model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.language.messages import term
from ..core.settings.study import RasterSettings
from .support import depth_form
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form

if TYPE_CHECKING:
    from .support.job import Job


class DesignRasters(RainAlgorithm):
    identifier = "designrasters"
    title = "Design rainfall rasters"
    toolbox_group = Group.ESTIMATES
    guide = Help(
        "Maps design depth or intensity for the durations and return periods that you choose.",
        "A fitted study. Its own rasters, boundary and cells are used unless you give others. "
        "An index raster, such as one that you have edited, "
        "replaces the fitted study's own index depth and sets the grid.",
        "Each band is one duration and return period, and is named so; the first is shown. Depths "
        "never fall with either. The spatial method has no step at a region's edge; the equations "
        "do. Trust the depths less wherever the extrapolation raster is not 0.",
    )

    def declare(self, form: Form) -> None:
        depth_form.declare_model(form, RasterSettings)
        form.settings(RasterSettings, without=["cell_size_m"])
        depth_form.declare_area(form)
        depth_form.declare_rasters(form, term("Design depth"))

    def run_job(self, job: Job) -> None:
        settings = job.settings(RasterSettings)
        estimator = depth_form.model_estimator(job, settings)
        model = estimator.model
        depth_form.write_rasters(
            job, estimator, model.gauges, "", model.area, settings.intensity, settings.design_on
        )
