"""Regions as polygons."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import StudySettings
from .support import compat, depth_form, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class MapRegions(RainAlgorithm):
    identifier = "mapregions"
    title = "Map regions"
    toolbox_group = Group.REGIONS
    guide = Help(
        "Gives every place to a region, by its nearest station or by linear discriminant analysis "
        "on longitude, latitude and MAP, and draws the regions as polygons.",
        "Stations with a region field. Without a boundary, the map covers their convex hull and a "
        "margin.",
        "The polygons fill the boundary without gaps or overlaps. Discriminant analysis draws "
        "smoother borders, but may leave a station outside its own region.",
    )

    def declare(self, form: Form) -> None:
        form.table("STATIONS", "Stations")
        study_form.declare_region_field(form)
        depth_form.declare_boundary(form)
        form.setting(StudySettings.setting("assignment").but(advanced=False))
        study_form.declare_terrain(form.advanced)
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Regions", compat.POLYGONS)

    def run_job(self, job: Job) -> None:
        from ..core.study.zones import map_regions

        result = map_regions(
            job.stations(),
            job.text("REGION_FIELD"),
            job.choice("ASSIGNMENT"),
            depth_form.boundary(job),
            study_form.terrain(job),
            job.progress,
        )
        job.tell(result.notes)
        job.out.table("OUTPUT", result.table, styles.regions)
