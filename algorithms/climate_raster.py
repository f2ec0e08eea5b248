"""Change factors applied to a raster of design depths."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from .support import styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options, reading_options

if TYPE_CHECKING:
    from .support.job import Job


_SELECTORS = {"SCENARIO": "scenario", "PERIOD": "period", "MODEL": "model", "SITE": "site_id"}


class ClimateRaster(RainAlgorithm):
    identifier = "climateraster"
    title = "Apply climate factors to a raster"
    toolbox_group = Group.CLIMATE
    guide = Help(
        purpose="Multiplies each band of a design rainfall raster by the change factor of its "
        "return period, for one scenario and period.",
        needs="A raster of depths, and either the change factors of 'Climate scenario' or typed "
        "ones: 1.2, +20%, or by return period 2: 1.1, 100: 1.3.\n\nRasters of this plugin name the "
        "duration and return period of each band. For any other, give its return period.",
        reading="One factor serves the whole of a band. Where the table has several models or "
        "sites and you name none, it is their median. The change in daily rainfall is assumed to "
        "hold for short durations.",
    )

    def declare(self, form: Form) -> None:
        form.raster("RASTER", "Design rainfall raster")
        form.table("FACTOR_TABLE", "Table of change factors", optional=True)
        form.text("FACTORS", "Or change factors (such as 1.2, or 2: 1.1, 100: 1.3)")
        form.text("SCENARIO", "Scenario (if there are several)")
        form.text("PERIOD", "Period (if there are several)")
        form.advanced.text("MODEL", "Model (empty for the median)")
        form.advanced.text("SITE", "Site (empty for the median)")
        form.advanced.number("RETURN_PERIOD", "Return period of an unnamed band (years)", minimum=1)
        form.advanced.number("DURATION", "Duration of an unnamed band (min)", minimum=1)
        declare_reading_options(form)
        form.raster_output("OUTPUT", "Future design rainfall")

    def run_job(self, job: Job) -> None:
        from ..core.climate.rasters import scale_raster, select_case
        from ..core.climate.request import given_changes

        table = job.source("FACTOR_TABLE") if job.is_set("FACTOR_TABLE") else None
        changes = select_case(
            given_changes(job.text("FACTORS"), table, reading_options(job)),
            {column: job.text(name) for name, column in _SELECTORS.items()},
        )
        raster, path = job.raster("RASTER"), job.out.raster("OUTPUT", styles.depths)
        if raster is None or path is None:
            raise InputError("Give the raster to read, and the one to write.")
        unnamed = job.optional_number("DURATION"), job.optional_number("RETURN_PERIOD")
        job.tell(scale_raster(job.gis, raster, changes, path, unnamed, job.progress))
