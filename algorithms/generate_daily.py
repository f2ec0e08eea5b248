"""Simulated daily rainfall for the present and a changed climate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.choices import FEWEST_GENERATED_YEARS, GENERATED_YEARS, MOST_GENERATED_YEARS, SEED
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class GenerateDaily(RainAlgorithm):
    identifier = "generatedaily"
    title = "Generate daily rainfall"
    toolbox_group = Group.CLIMATE
    guide = Help(
        purpose="For those who have monthly change factors but no daily future series. Fits wet "
        "and dry spells and amounts, month by month, to an observed record, and simulates a "
        "baseline and a future. With LARS-WG output, go straight to 'Climate scenario'.",
        needs="A daily series of at least 10 nearly complete years, and 12 factors for the monthly "
        "totals from January to December, such as 1.1 or +10%.",
        reading="The series are simulated, and their dates mean nothing but the season. The report "
        "compares the baseline with the record, and the log warns if the maxima are off.\n\nGive "
        "both series to 'Climate scenario', with no periods. They share their random numbers, so "
        "they differ by the change alone.",
    )

    def declare(self, form: Form) -> None:
        form.table("SERIES", "Observed daily series")
        form.text("FACTORS", "Factors for monthly totals (January to December, or one for all)")
        limits = {"minimum": FEWEST_GENERATED_YEARS, "maximum": MOST_GENERATED_YEARS}
        form.number("YEARS", "Years to generate", GENERATED_YEARS, whole=True, **limits)
        form.advanced.text("WET_SPELL_FACTORS", "Monthly factors for the length of wet spells")
        form.advanced.text("DRY_SPELL_FACTORS", "Monthly factors for the length of dry spells")
        form.advanced.number("SEED", "Random seed", SEED, minimum=0, whole=True)
        declare_reading_options(form, series=True)
        form.table_output("OUTPUT", "Simulated future")
        form.table_output("BASELINE", "Simulated baseline")
        form.table_output("CHECKS", "Simulated against observed", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.climate.generation import MonthlyChange, generate_daily, parse_monthly_factors
        from ..core.report.climate import generator_page
        from ..core.tables.series import series_table

        names = ("FACTORS", "WET_SPELL_FACTORS", "DRY_SPELL_FACTORS")
        change = MonthlyChange(*(parse_monthly_factors(job.text(n), job.label(n)) for n in names))
        generated = generate_daily(
            job.series(),
            job.integer("YEARS"),
            change,
            job.integer("SEED"),
            job.progress.part(0, 0.3, "Generating"),
        )
        job.take(generated)
        outputs = [("OUTPUT", generated.future), ("BASELINE", generated.baseline)]
        for name, series in job.progress.part(0.3, 0.95, "Writing").each(outputs):
            if job.out.wanted(name):
                job.out.table(name, series_table(series))
        job.out.table("CHECKS", generated.checks)
        job.out.report(lambda: generator_page(generated, job.notes))
