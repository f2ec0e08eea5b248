"""A finished study as a report for its client."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..core.settings.report import ReportSettings
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options
from .support.study_form import MODEL_FILTER

if TYPE_CHECKING:
    from .support.job import Job


class StudyReport(RainAlgorithm):
    identifier = "studyreport"
    title = "Study report"
    toolbox_group = Group.START
    guide = Help(
        purpose="Writes a finished study as a Word document for its client: a cover and summary, "
        "the gauges and their checks, the method, the regions and their equations, maps, design "
        "rainfall for each town, and the error and cautions.",
        needs="The model.json in the folder of a regional study. The report is about the area "
        "inside that study's boundary.\n\nGive towns, points or catchments as the sites. Without "
        "them, the report has tables for the study's towns, or else for the gauges of its area.",
        reading="Open the file in Word, and answer Yes when it offers to update the fields: that "
        "fills in the pages of the contents. Text, tables and equations can be edited. The figures "
        "are also saved in a folder beside the file.\n\nA report that you have edited is never "
        "replaced by a new one.",
    )

    def declare(self, form: Form) -> None:
        form.file("MODEL", "Fitted study (its model.json)", MODEL_FILTER)
        form.table("SITES", "Towns or sites", optional=True)
        form.settings(ReportSettings, "title", "area_name", "client", "author")
        form.file("LOGO", "Logo for the cover", "Pictures (*.png *.jpg *.jpeg)", optional=True)
        form.settings(ReportSettings)
        declare_reading_options(form, positions=True)
        form.file_output("OUTPUT", "Report", "Word documents (*.docx)")

    def run_job(self, job: Job) -> None:
        from ..core.errors import InputError
        from ..core.folders.report import ReportFiles, write_report
        from ..core.study.study import open_study

        settings, staging = job.settings(ReportSettings), job.out.staging
        if job.out.file("OUTPUT") is None:
            raise InputError("Give the report a name that ends in .docx.")
        logo = job.file("LOGO") if job.is_set("LOGO") else None
        files = ReportFiles.checked(Path(job.out.result("OUTPUT")), logo, staging)
        study = open_study(job.file("MODEL"))
        sites = job.sites() if job.is_set("SITES") else None
        job.take(write_report(study, sites, settings, files, staging, job.progress))
