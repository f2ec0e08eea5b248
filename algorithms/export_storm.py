"""Write design storms for SWMM and HEC-HMS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.choices import EXPORT_START
from ..core.settings.design import SheetSettings
from .support import storm_options
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job

_SWMM_INPUT = "SWMM input (*.inp);;Text files (*.txt)"


class ExportStorm(RainAlgorithm):
    identifier = "exportstorm"
    title = "Export design storm to SWMM and HEC-HMS"
    toolbox_group = Group.STORMS
    guide = Help(
        purpose="Writes hyetographs as SWMM time series with their rain gauges, as a SWMM rain "
        "file, and as a workbook of tables to paste into HEC-HMS. Each storm gets its own gauge.",
        needs="A table from 'Design hyetograph', or your own with end_min and depth_mm in equal "
        "blocks. Choose the units of your runoff model: SWMM does not convert a time series. A "
        "DDF table adds the depth–duration table of an HEC-HMS frequency storm.",
        reading="Add the sections of the time-series file to your SWMM model's .inp file, and "
        "give each subcatchment a gauge; the storm starts with the simulation. The rain file is "
        "an alternative: it has its own gauge section, and carries dates that the simulation must "
        "cover.\n\nDepths are stamped at the start of their interval for SWMM, and at the end for "
        "HEC-HMS. The workbook's first sheet says where each table goes.",
    )

    def declare(self, form: Form) -> None:
        form.table("HYETOGRAPHS", "Hyetographs")
        form.setting(SheetSettings.setting("model_units").but(parameter="UNITS", advanced=False))
        form.setting(SheetSettings.setting("start").but(advanced=False))
        form.table("DDF", "DDF table, for an HEC-HMS frequency storm", optional=True)
        form.advanced.text("GAUGE", "Name of the gauge, when there is one storm")
        declare_reading_options(form)
        form.file_output("OUTPUT", "SWMM time series and gauges", _SWMM_INPUT, optional=True)
        form.file_output("RAIN_FILE", "SWMM rain file", "Rain files (*.dat)", optional=True)
        form.file_output("RAIN_GAUGES", "SWMM gauges for the rain file", _SWMM_INPUT, optional=True)
        form.file_output("HMS", "HEC-HMS tables", "Excel workbooks (*.xlsx)", optional=True)
        form.report_output()

    def run_job(self, job: Job) -> None:
        from ..core.errors import InputError
        from ..core.report.design_storms import export_page
        from ..core.storms import swmm
        from ..core.storms.export import prepare_export

        if not any(map(job.out.wanted, ("OUTPUT", "RAIN_FILE", "HMS"))):
            raise InputError("Choose at least one file to write for SWMM or HEC-HMS.")
        export = prepare_export(
            storm_options.hyetographs(job),
            job.choice("UNITS"),
            job.text("START") or EXPORT_START,
            job.text("GAUGE"),
            job.out.simulated,
        )
        job.tell(export.notes())
        job.progress.report(0.3)
        if time_series := job.out.file("OUTPUT"):
            job.tell(swmm.write_time_series(export, time_series))
        if rain_file := job.out.file("RAIN_FILE"):
            job.tell(swmm.write_rain_file(export, rain_file))
            if gauges := job.out.file("RAIN_GAUGES"):
                swmm.write_rain_file_gauges(export, rain_file, gauges)
        elif job.out.wanted("RAIN_GAUGES"):
            job.tell(["The rain file was skipped, so its gauge section was not written either."])
        job.progress.report(0.6)
        if workbook := job.out.file("HMS"):
            from ..core.storms.hec_hms import write_hms_workbook

            job.tell(write_hms_workbook(export, job.ddf() if job.is_set("DDF") else None, workbook))
        job.out.report(lambda: export_page(export, job.notes))
