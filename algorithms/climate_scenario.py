"""A DDF table under climate scenarios."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.design import OF_REPEATING, ClimateSettings
from .support import design_form
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options, reading_options

if TYPE_CHECKING:
    from .support.job import Job


class ClimateScenario(RainAlgorithm):
    identifier = "climatescenario"
    title = "Climate scenario"
    toolbox_group = Group.CLIMATE
    guide = Help(
        purpose="Carries a DDF table into a future climate. By default each depth is multiplied by "
        "the ratio of future to baseline daily depth at its return period. It can also repeat the "
        "daily-to-subdaily analysis on the future series, apply factors that you give, or raise "
        "depths for global warming, which needs no series.",
        needs="Today's DDF table, and either change factors or two daily series from the same "
        "climate model or generator: its baseline and its future, each of 30 years if possible. "
        "One series may serve as both, with periods. LARS-WG's .st and .dat files are read "
        "directly, and their names give the climate model, scenario and period. Give NetCDF "
        "files, and the stations at which to read them, under Advanced.\n\nFor several scenarios "
        "or climate models, use columns scenario and model, or add more files. Factors are typed "
        "as 1.2, as +20%, by return period as 2: 1.1, 100: 1.3, or by scenario as low = 1.1; high "
        "= 1.3.\n\nFor warming, type the degrees since the records, or choose an emission "
        "scenario and a year and give the study.",
        reading="With series, the change in daily rainfall is assumed to hold for short durations. "
        "Short storms may intensify more.\n\nThirty years show a change in rare depths only "
        "roughly, so look at its limits and at the spread over climate models. The change factors "
        "can be "
        "given to 'Apply climate factors to a raster'.",
    )

    def declare(self, form: Form) -> None:
        form.table("DDF", "Today's DDF table", optional=True)
        form.table("BASELINE", "Baseline daily series", optional=True)
        form.settings(ClimateSettings, "baseline_period")
        form.table("FUTURE", "Future daily series", optional=True)
        form.settings(ClimateSettings, "future_periods", "factors")
        form.table("FACTOR_TABLE", "Or a table of change factors", optional=True)
        design_form.declare_warming(form)
        form.advanced.files("MORE_FUTURES", "More files of future series (also NetCDF)")
        form.advanced.files(
            "MORE_BASELINES",
            "Their baselines, in the same order (if each has its own; also NetCDF)",
        )
        form.advanced.table("STATIONS", "Stations (where to read NetCDF files)", optional=True)
        form.settings(ClimateSettings, without=OF_REPEATING)
        for setting in map(ClimateSettings.setting, OF_REPEATING):
            form.setting(setting.but(label=f"To repeat the analysis: {setting.label}"))
        declare_reading_options(form, series=True, positions=True)
        form.table_output("OUTPUT", "Future DDF table")
        form.table_output("CHANGES", "Change factors")
        form.table_output("SPREAD", "Spread over climate models and scenarios", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.climate.request import Request, project
        from ..core.report.climate import climate_page

        baselines = job.sources("BASELINE", "MORE_BASELINES")
        futures = job.sources("FUTURE", "MORE_FUTURES")
        has_other_change = bool(futures) or job.is_set("FACTORS") or job.is_set("FACTOR_TABLE")
        settings = job.settings(ClimateSettings, design_form.real_zeros(job, has_other_change))
        request = Request.of(
            settings,
            design_form.records_year(job, settings.warming),
            ddf=job.source("DDF") if job.is_set("DDF") else None,
            baselines=baselines,
            futures=futures,
            factor_table=job.source("FACTOR_TABLE") if job.is_set("FACTOR_TABLE") else None,
            stations=job.source("STATIONS") if job.is_set("STATIONS") else None,
            options=reading_options(job),
        )
        projection = project(request, job.progress.part(0, 0.8))
        job.take(projection)
        job.out.table("OUTPUT", projection.ddf)
        job.out.table("CHANGES", projection.changes)
        job.out.table("SPREAD", projection.spread())
        job.out.report(lambda: climate_page(projection, job.notes))
