"""The whole regional study in one dialog."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.language.messages import joined, msg
from ..core.settings.study import FolderSettings, StudySettings
from ..core.tables.options import ReadOptions
from .support import depth_form, study_form, study_outputs
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class RegionalStudy(RainAlgorithm):
    identifier = "study"
    title = "Regional study"
    toolbox_group = Group.START
    guide = Help(
        "Turns stations and their rain into design rainfall for a whole area. It screens the "
        "records, forms and tests regions, fits the regional equations and the spatial method, "
        "measures their error at hidden gauges, and maps the 10-year 60-minute depth.",
        joined(
            [
                joined([study_form.NEEDS_NETWORK, msg("Rain series may stand in for the maxima.")]),
                msg(
                    "Five stations are needed, and daily gauges are enough. Durations that no "
                    "gauge records are inferred, with a wide band. A MAP raster improves the map "
                    "between gauges, above all in mountains."
                ),
            ],
            "\n\n",
        ),
        "Open the report first: it gives the equations, how wrong the map may be, and what was set "
        "aside. atlas.html shows the depths at any place, in any browser. gauges.html shows "
        "each gauge's record, and why it is doubted. The folder also has "
        "study.gpkg, index_depth.tif with its 90 % band, ddf.csv for the stations, and the fitted "
        "study, model.json, for other places, durations and return periods.",
    )

    def declare(self, form: Form) -> None:
        form.table("STATIONS", "Stations")
        form.table("MAXIMA", "Annual maxima", optional=True)
        form.table("SERIES", "Rain series, in place of the maxima or beside them", optional=True)
        study_form.declare_published(form)
        depth_form.declare_area(form)
        study_form.declare_towns(form)
        study_form.declare_terrain(form)
        form.settings(StudySettings)
        form.settings(FolderSettings)
        study_form.declare_decisions(form.advanced)
        study_outputs.declare_loading(form)
        declare_reading_options(form, series=True, positions=True)
        study_outputs.declare(form, self)
        form.made_output("ATLAS", "Atlas of the study", "html")
        form.made_output("CHANGES", "Changes from the study that was in the folder", "html")
        form.made_output("GAUGE_PAGES", "Records of the study's gauges", "html")

    def run_job(self, job: Job) -> None:
        from ..core.study.inputs import study_inputs

        if not any(map(job.is_set, ("MAXIMA", "SERIES", "PUBLISHED_DDF"))):
            raise InputError("Give 'Annual maxima', 'Rain series', or both.")
        folder = study_outputs.folder_of(job)
        settings, written = job.settings(StudySettings), job.settings(FolderSettings)
        new = study_form.new_inputs(job, job.settings(ReadOptions))
        inputs = study_inputs(new, settings, written, progress=job.progress.quiet())
        study_outputs.run_into(job, folder, inputs, settings, written)
