"""Error at hidden gauges."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import OF_SERIES, StudySettings
from .support import compat, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class CrossValidate(RainAlgorithm):
    identifier = "crossvalidate"
    title = "Cross-validate"
    toolbox_group = Group.ESTIMATES
    guide = Help(
        "Measures how wrong both methods are at ungauged sites. It hides the gauges group by "
        "group, refits everything without them, and compares the estimates with their own depths.",
        study_form.NEEDS_NETWORK,
        "Error is the mean absolute difference in percent: that of the map, and beside it that "
        "where a place's own MAP is known. It includes the hidden gauge's own sampling error, "
        "about 8 % for usual records. Bias comes from counting the maxima that passed the depths; "
        "positive is too high. If the bands are right, about 90 % of the depths lie in them. Rows "
        "without a duration or return period sum up all of them.",
    )

    def declare(self, form: Form) -> None:
        study_form.declare_network(form)
        form.return_periods()
        form.number("FOLDS", "Groups of hidden gauges", 10, minimum=2, whole=True)
        study_form.declare_published(form)
        study_form.declare_terrain(form.advanced)
        form.settings(StudySettings, without=["method", *OF_SERIES])
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Cross-validated error")
        form.table_output("RESIDUALS", "Bias at hidden gauges", compat.POINTS)
        form.table_output("DETAILS", "Every hidden depth", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.validation import parts_section, validation_section
        from ..core.study.validation import cross_validate

        settings = study_form.study_settings(job)
        network = study_form.network(job, settings)
        result = cross_validate(network, settings, job.progress)
        job.tell(result.notes)
        job.out.table("OUTPUT", result.scores)
        job.out.table("RESIDUALS", result.by_gauge(network.gauges), styles.residuals)
        job.out.table("DETAILS", result.residuals)
        job.report(lambda: [validation_section(result), parts_section(result.parts)])
