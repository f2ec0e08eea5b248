"""Turn records in any form that the reader knows into a standard table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.tables.options import TABLE_KINDS
from .support import compat
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class ImportRecords(RainAlgorithm):
    identifier = "importrecords"
    title = "Import records"
    toolbox_group = Group.RECORDS
    guide = Help(
        purpose="Turns gauge logs, agency reports and spreadsheets into the standard tables, and "
        "joins several files into one. Every algorithm reads these forms itself; use this one to "
        "keep a clean copy, or to make points of stations.\n\nTo see a file and say what its "
        "columns are, choose Plugins > Rain Regions > Import a Table. The choices that you save "
        "there are used here too.",
        needs="A layer, or a CSV, text, gzip or .xlsx file, long or wide, with English or Persian "
        "headers, digits and dates. ECCC IDF reports and LARS-WG .st and .dat files are read too: "
        "give them under 'Files' if QGIS cannot open them.",
        reading="Depths are in mm, durations in minutes, positions in WGS 84, and dates are "
        "Gregorian. The log lists all that was converted, assumed or left out. Where a file is "
        "ambiguous, the message names each advanced setting with which it reads, and what that "
        "gives. A button above the log opens the file in the import window.",
    )

    def declare(self, form: Form) -> None:
        form.table("INPUT", "Records", optional=True)
        form.files("FILES", "Files")
        form.choice("KIND", "The records are", TABLE_KINDS)
        declare_reading_options(form, series=True, positions=True)
        form.table_output("OUTPUT", "Standard table")
        form.table_output("POINTS", "Stations or sites as points", compat.POINTS, optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.report.records import import_page
        from ..core.tables.importing import import_records
        from .support.reading_options import reading_options

        sources = job.sources("INPUT", "FILES")
        if not sources:
            raise InputError("Give the records, as a layer or as files.")
        progress = job.progress.part(0, 0.7, "Reading")
        result = import_records(sources, job.choice("KIND"), reading_options(job), progress)
        job.take(result)
        job.out.table("OUTPUT", result.table)
        if result.kind in ("stations", "sites"):
            job.out.table("POINTS", result.table)
        elif job.out.wanted("POINTS"):
            job.tell(["No points were written, as the records are not stations or sites."])
        job.out.report(lambda: import_page(TABLE_KINDS[result.kind], result.table, job.notes))
