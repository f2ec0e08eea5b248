"""Fit the regional equations and the spatial method, and save the model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import OF_SERIES, ClusterSettings, StudySettings
from .support import compat, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class FitRegionalDdf(RainAlgorithm):
    identifier = "fitddf"
    title = "Fit regional DDF"
    toolbox_group = Group.ESTIMATES
    guide = Help(
        "Fits each region's growth curves and its depth–duration, depth–frequency and combined "
        "equations, and the spatial method beside them. The records are screened first.",
        "Stations with a region field, and their annual maxima. Where no gauge records 60 "
        "minutes, the index depth is inferred.",
        "The fitted study goes to 'Estimate at sites' and 'Design rainfall rasters'. The gauges "
        "carry index_mm, the 10-year 60-minute depth, for 'Interpolate the index depth'. The "
        "errors here are at the gauges used in the fit, and so are lower than elsewhere; "
        "'Cross-validate' gives those at ungauged sites.",
    )

    def declare(self, form: Form) -> None:
        study_form.declare_network(form)
        study_form.declare_region_field(form)
        form.return_periods()
        study_form.declare_published(form)
        study_form.declare_terrain(form)
        of_clusters = [name for name in ClusterSettings.declared() if name != "seed"]
        form.settings(
            StudySettings, without=["method", "refine", "folds", *of_clusters, *OF_SERIES]
        )
        declare_reading_options(form, positions=True)
        form.file_output("MODEL", "Fitted study", study_form.MODEL_FILTER)
        form.table_output("OUTPUT", "Gauges with their index depth", compat.POINTS)
        form.table_output("EQUATIONS", "Regional equations")
        form.table_output("GROWTH_CURVES", "Growth curves", optional=True)
        form.table_output("GAUGE_ERRORS", "At-site depths and errors", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.study import study_page
        from ..core.study.model_file import save_model
        from ..core.study.run import run_study

        settings, terrain = study_form.study_settings(job), study_form.terrain(job)
        study = run_study(
            job.stations(),
            job.maxima(),
            settings,
            terrain,
            job.progress,
            published=study_form.published(job),
        )
        job.take(study)
        if path := job.out.file("MODEL"):
            save_model(study.model, path)
        job.out.table("OUTPUT", study.stations, styles.by_value("index_mm", "mm"))
        job.out.table("EQUATIONS", study.equations)
        job.out.table("GROWTH_CURVES", study.fit.growth_curves)
        job.out.table("GAUGE_ERRORS", study.gauge_errors)
        job.out.report(lambda: study_page(study, job.notes))
