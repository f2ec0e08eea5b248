"""Change factors applied to a raster of design depths."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.settings.design import ClimateSettings, WarmingSettings
from .support import design_form, styles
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
        "return period, for one scenario and period, or by the rise that global warming gives.",
        needs="A raster of depths or intensities, and the change factors of 'Climate scenario' or "
        "typed ones: 1.2, +20%, or by return period 2: 1.1, 100: 1.3. Or type the warming, or "
        "choose an emission scenario and a year and give the study.\n\nRasters of this plugin name "
        "the duration and return period of each band. For any other, give them under Advanced.",
        reading="One factor serves the whole of a band. Where the table has several climate "
        "models or sites and you name none, it is their median. Factors from daily rainfall are "
        "assumed to hold for short durations. Warming raises short storms more than long ones.",
    )

    def declare(self, form: Form) -> None:
        form.raster("RASTER", "Design rainfall raster")
        form.table("FACTOR_TABLE", "Table of change factors", optional=True)
        form.settings(ClimateSettings, "factors")
        form.text("SCENARIO", "Scenario (if there are several)")
        form.text("PERIOD", "Period (if there are several; else a label)")
        design_form.declare_warming(form)
        form.advanced.text("MODEL", "Climate model (empty for the median)")
        form.advanced.text("SITE", "Site (empty for the median)")
        form.advanced.number("RETURN_PERIOD", "Return period of an unnamed band (years)", minimum=1)
        form.advanced.number("DURATION", "Duration of an unnamed band (min)", minimum=1)
        declare_reading_options(form)
        form.raster_output("OUTPUT", "Future design rainfall")

    def run_job(self, job: Job) -> None:
        from ..core.climate.rasters import scale_raster, select_case, warming_changes
        from ..core.climate.request import given_changes
        from ..core.climate.warming import chosen_warming
        from ..core.ddf.bands import has_intensity
        from ..core.tables.labels import is_simulated

        has_factors = job.is_set("FACTORS") or job.is_set("FACTOR_TABLE")
        settings = job.settings(WarmingSettings, design_form.real_zeros(job, has_factors))
        raster, warming = job.required_raster("RASTER"), chosen_warming(settings)
        table = job.source("FACTOR_TABLE") if job.is_set("FACTOR_TABLE") else None
        unnamed = job.optional_number("DURATION"), job.optional_number("RETURN_PERIOD")
        if warming is None:
            changes = given_changes(job.text("FACTORS"), table, reading_options(job))
        elif table is None and not job.text("FACTORS"):
            warming = warming.since(design_form.records_year(job, settings))
            changes = warming_changes(warming, raster, unnamed[0])
            job.tell(warming.notes())
        else:
            raise InputError("Give either a warming or change factors, and not both.")
        changes = select_case(
            changes, {column: job.text(name) for name, column in _SELECTORS.items()}
        )
        job.out.simulated |= is_simulated(changes)
        style = styles.intensities if has_intensity(raster) else styles.depths
        if (path := job.out.raster("OUTPUT", style)) is None:
            raise InputError("Give the raster to write.")
        job.tell(scale_raster(job.gis, raster, changes, path, unnamed, job.progress))
