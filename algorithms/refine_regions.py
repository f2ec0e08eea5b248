"""Split heterogeneous regions and propose moves."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import OF_RECORDS, StudySettings
from .support import compat, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class RefineRegions(RainAlgorithm):
    identifier = "refineregions"
    title = "Refine regions"
    toolbox_group = Group.REGIONS
    guide = Help(
        "Splits each heterogeneous region (mean H1 of 2 or more) into as few parts of five "
        "stations or more as pass the H test. Every border is a cut in the stations' "
        "characteristics. For a station that is discordant at a third of its durations, it "
        "proposes a neighbouring region that suits it better.",
        "Stations with a region field, and their annual maxima.",
        "The log has every split, proposed move and refusal, with H1 before and after.\n\nThe "
        "regions are chosen to lower H, so H makes them look more homogeneous than they are. "
        "Judge them with "
        "'Cross-validate', and accept a move only where it makes physical sense.",
    )

    def declare(self, form: Form) -> None:
        study_form.declare_network(form)
        study_form.declare_region_field(form)
        form.boolean("APPLY_MOVES", "Apply the proposed moves")
        form.settings(StudySettings, "cluster_fields", *OF_RECORDS, "simulations", "seed")
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Stations by refined region", compat.POINTS)
        form.table_output("CHANGES", "Log of changes")
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.regions import changes_section
        from ..core.study.zones import refine_table

        settings = study_form.study_settings(job)
        network = study_form.network(job, settings)
        stations, result = refine_table(network, settings, job.boolean("APPLY_MOVES"), job.progress)
        job.tell(result.notes)
        job.out.table("OUTPUT", stations, styles.regions)
        job.out.table("CHANGES", result.changes)
        job.report(lambda: [changes_section(result.changes)])
