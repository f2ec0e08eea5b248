"""Daily-to-subdaily relations ranked at recording gauges."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.choices import DAILY_DISTRIBUTION, ESTIMATORS
from ..core.settings.gauges import RelationSettings, SubdailySettings
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class CompareRelations(RainAlgorithm):
    identifier = "comparerelations"
    title = "Compare relations"
    toolbox_group = Group.DAILY
    guide = Help(
        purpose="Shows which daily-to-subdaily relation suits your region. Each recording gauge is "
        "estimated from its 24-hour maxima alone, with every exponent and coefficient calibrated "
        "on other gauges, and the estimate is compared with its own short-duration depths. Up to "
        "20 gauges are left out one at a time; more are left out in 20 groups.",
        needs="Annual maxima of recording gauges, for 24 hours and shorter durations. With the "
        "stations' positions, interpolated exponents compete too.",
        reading="Rank 1 has the smallest root-mean-square error over the durations and return "
        "periods that all relations cover. A negative bias means depths too low.\n\nColumns "
        "named index_ are for the 60-minute 10-year depth, and range_ for the relation's whole "
        "range. With few gauges, close ranks are a matter of chance.",
    )

    def declare(self, form: Form) -> None:
        form.table("MAXIMA", "Annual maxima of recording gauges")
        form.table("STATIONS", "Stations", optional=True)
        form.numbers("DURATIONS", "Durations to calibrate and compare on (min; empty for all)")
        form.return_periods()
        distribution = SubdailySettings.setting("distribution")
        form.setting(distribution.but(options=ESTIMATORS, default=DAILY_DISTRIBUTION))
        form.settings(SubdailySettings, "min_years")
        form.settings(RelationSettings, "coefficients")
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Ranking of relations")
        form.table_output("ERRORS", "Errors at each gauge", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.daily.comparison import compare_relations
        from ..core.daily.relations import typed_ghahraman_abkhezr
        from ..core.report.daily_gauges import relations_page

        typed = job.text("COEFFICIENTS")
        comparison = compare_relations(
            job.maxima(),
            job.stations_if_set(),
            job.numbers("DURATIONS"),
            job.return_periods(),
            job.choice("DISTRIBUTION"),
            job.integer("MIN_YEARS"),
            typed_ghahraman_abkhezr(typed) if typed else None,
            job.progress.part(0, 0.9, "Estimating hidden gauges"),
        )
        job.take(comparison)
        job.out.table("OUTPUT", comparison.ranking)
        job.out.table("ERRORS", comparison.errors)
        job.out.report(lambda: relations_page(comparison, job.notes))
