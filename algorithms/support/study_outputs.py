"""Running a study into its folder, and the outputs and layers that come of it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...core import choices
from . import styles
from .form import Form, report_name

if TYPE_CHECKING:
    from ...core.settings.study import FolderSettings, StudySettings
    from ...core.study.inputs import StudyInputs
    from ...core.study.model import Model
    from .base import RainAlgorithm
    from .job import Job


def declare_loading(form: Form) -> None:
    form.advanced.boolean("LOAD_LAYERS", "Add the layers to the project", True)


def declare(form: Form, algorithm: RainAlgorithm) -> None:
    """All but ATLAS, CHANGES and GAUGE_PAGES, whose labels must differ between algorithms."""
    form.folder_output("OUTPUT_FOLDER", "Output folder")
    form.made_output("REPORT", report_name(algorithm), "html")
    form.made_output("MODEL", "Fitted study", "file")
    form.made_output("INDEX", "10-year 60-minute depth (mm)", "raster")
    form.made_output("EXTRAPOLATION", "Where depths are extrapolated", "raster")
    form.made_output("GAUGES", "Stations", "vector")
    form.made_output("REGIONS", "Regions", "vector")
    form.made_output("DDF", "DDF table at the stations", "vector")


def folder_of(job: Job) -> Path:
    """The output folder. A locked file in it is refused now, before any work."""
    from ...core.study.file_names import FILES

    return job.out.folder("OUTPUT_FOLDER", FILES)


def run_into(
    job: Job, folder: Path, inputs: StudyInputs, settings: StudySettings, written: FolderSettings
) -> None:
    """Run the study, and name, style and load what it writes."""
    from ...core.folders import study as study_folder
    from ...core.study import file_names
    from .outputs import is_temporary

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
        written.style.language(written.language),
    )
    job.tell(notes)
    layer = f"{folder / file_names.GEOPACKAGE}|layername="
    made: dict[str, str | Path] = {
        "REPORT": folder / file_names.REPORT,
        "ATLAS": folder / file_names.ATLAS,
        "GAUGE_PAGES": folder / file_names.GAUGES,
        "MODEL": folder / file_names.MODEL,
        "DDF": folder / file_names.DDF,
        "INDEX": folder / file_names.RASTERS["depth"],
        "EXTRAPOLATION": folder / file_names.RASTERS["extrapolation"],
        "GAUGES": f"{layer}stations",
        "REGIONS": f"{layer}regions",
    }
    if job.out.staging.written(folder / file_names.CHANGES):
        made["CHANGES"] = folder / file_names.CHANGES
    for name, source in made.items():
        job.out.value(name, str(source))
    job.out.simulated = study.model.simulated
    _add_layers(job, folder, study.model)


def _add_layers(job: Job, folder: Path, model: Model) -> None:
    """Style every layer, and load those of one map, so that the canvas has one legend of depth.

    Where no gauge records an hour, that is the map of 24 hours.
    """
    from ...core.folders.study import maps_a_day
    from ...core.study.file_names import DAILY_RASTERS, GEOPACKAGE, RASTERS

    add = job.out.load if job.boolean("LOAD_LAYERS") else job.out.style
    add_hourly, layer = add, f"{folder / GEOPACKAGE}|layername="
    if maps_a_day(model):
        add_hourly = job.out.style
        add(folder / DAILY_RASTERS["depth"], "10-year 24-hour depth", styles.depths)
        add(folder / DAILY_RASTERS["extrapolation"], "Extrapolated", styles.extrapolation)
    inferred = " (inferred)" if model.inferred_min([choices.INDEX_DURATION_MIN]) else ""
    add_hourly(folder / RASTERS["depth"], f"10-year 60-minute depth{inferred}", styles.depths)
    add_hourly(folder / RASTERS["extrapolation"], "Extrapolated", styles.extrapolation)
    add(f"{layer}regions", "Regions", styles.region_borders)
    isohyets = f"Isohyets of 60 minutes{inferred}" if inferred else "Isohyets"
    add_hourly(f"{layer}isohyets", isohyets, styles.isohyets)
    add(f"{layer}stations", "Stations by verdict", styles.verdicts)
    job.out.style(f"{layer}validation_residuals", "Residuals", styles.residuals)
    for kind, title, style in (
        ("lower", "Lower limit", styles.depths),
        ("upper", "Upper limit", styles.depths),
        ("error", "Standard error", styles.errors),
    ):
        job.out.style(folder / RASTERS[kind], title, style)
