"""The whole regional study in one dialog."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..core import choices
from ..core.errors import InputError
from ..core.language.catalogue import language_of
from ..core.language.messages import joined, msg
from ..core.settings.study import FolderSettings, StudySettings
from ..core.tables.options import ReadOptions
from .support import depth_form, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form, report_name
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from ..core.study.inputs import StudyInputs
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
        "aside. atlas.html shows the depths at any place, in any browser. The folder also has "
        "study.gpkg, index_depth.tif with its 90 % band, ddf.csv for the stations, and the fitted "
        "study, model.json, for other places, durations and return periods.",
    )

    def declare(self, form: Form) -> None:
        form.table("STATIONS", "Stations")
        form.table("MAXIMA", "Annual maxima", optional=True)
        form.table("SERIES", "Rain series, in place of the maxima or beside them", optional=True)
        depth_form.declare_area(form)
        study_form.declare_terrain(form)
        form.settings(StudySettings)
        form.settings(FolderSettings)
        form.advanced.boolean("LOAD_LAYERS", "Add the layers to the project", True)
        declare_reading_options(form, series=True, positions=True)
        declare_outputs(form, self)

    def run_job(self, job: Job) -> None:
        from ..core.study.inputs import study_inputs

        if not (job.is_set("MAXIMA") or job.is_set("SERIES")):
            raise InputError("Give 'Annual maxima', 'Rain series', or both.")
        folder = study_folder_of(job)
        settings, written = job.settings(StudySettings), job.settings(FolderSettings)
        new = study_form.new_inputs(job, job.settings(ReadOptions))
        inputs = study_inputs(new, settings, written, progress=job.progress.quiet())
        run_into_folder(job, folder, inputs, settings, written)


def declare_outputs(form: Form, algorithm: RainAlgorithm) -> None:
    form.folder_output("OUTPUT_FOLDER", "Output folder")
    form.made_output("REPORT", report_name(algorithm), "html")
    form.made_output("ATLAS", "Atlas of the study", "html")
    form.made_output("MODEL", "Fitted study", "file")
    form.made_output("INDEX", "10-year 60-minute depth (mm)", "raster")
    form.made_output("EXTRAPOLATION", "Where depths are extrapolated", "raster")
    form.made_output("GAUGES", "Stations", "vector")
    form.made_output("REGIONS", "Regions", "vector")
    form.made_output("DDF", "DDF table at the stations", "vector")


def study_folder_of(job: Job) -> Path:
    """The output folder. A locked file in it is refused now, before any work."""
    from ..core.study.file_names import FILES

    return job.out.folder("OUTPUT_FOLDER", FILES)


def run_into_folder(
    job: Job, folder: Path, inputs: StudyInputs, settings: StudySettings, written: FolderSettings
) -> None:
    """Run the study, and name, style and load what it writes."""
    from ..core.folders import study as study_folder
    from ..core.study import file_names
    from .support.outputs import is_temporary

    job.tell(inputs.notes)
    inputs = replace(inputs, notes=tuple(job.notes)).into(folder)
    if is_temporary(folder):
        # Processing names such a folder after its parameter, which tells a reader nothing.
        inputs = replace(inputs, name=inputs.name or "Temporary study")
    study, notes = study_folder.write_study(
        job.gis,
        inputs,
        lambda name: job.out.staging.path_for(folder / name),
        settings,
        job.progress,
        language_of(written.language),
    )
    job.tell(notes)
    layer = f"{folder / file_names.GEOPACKAGE}|layername="
    made: dict[str, str | Path] = {
        "REPORT": folder / file_names.REPORT,
        "ATLAS": folder / file_names.ATLAS,
        "MODEL": folder / file_names.MODEL,
        "DDF": folder / file_names.DDF,
        "INDEX": folder / file_names.RASTERS["depth"],
        "EXTRAPOLATION": folder / file_names.RASTERS["extrapolation"],
        "GAUGES": f"{layer}stations",
        "REGIONS": f"{layer}regions",
    }
    for name, source in made.items():
        job.out.value(name, str(source))
    job.out.simulated = study.model.simulated
    add = job.out.load if job.boolean("LOAD_LAYERS") else job.out.style
    inferred = " (inferred)" if study.model.inferred_min([choices.INDEX_DURATION_MIN]) else ""
    add(made["INDEX"], f"10-year 60-minute depth{inferred}", styles.depths)
    if study_folder.maps_a_day(study.model):
        add(folder / file_names.DAILY_RASTERS["depth"], "10-year 24-hour depth", styles.depths)
    add(made["EXTRAPOLATION"], "Extrapolated", styles.extrapolation)
    add(made["REGIONS"], "Regions", styles.region_borders)
    add(
        f"{layer}isohyets",
        f"Isohyets of 60 minutes{inferred}" if inferred else "Isohyets",
        styles.isohyets,
    )
    add(made["GAUGES"], "Stations by verdict", styles.verdicts)
    job.out.style(f"{layer}validation_residuals", "Residuals", styles.residuals)
    for kind, title, style in (
        ("lower", "Lower limit", styles.depths),
        ("upper", "Upper limit", styles.depths),
        ("error", "Standard error", styles.errors),
    ):
        job.out.style(folder / file_names.RASTERS[kind], title, style)
