"""The parameters and outputs that the algorithms which estimate depths share."""

from __future__ import annotations

import shutil
from typing import TYPE_CHECKING, Any

from ...core.choices import METHODS
from ...core.errors import InputError
from ...core.language.messages import msg, word
from ...core.staging import EXTRAPOLATION_SUFFIX
from . import styles
from .design_form import declare_partial_duration
from .form import Form, tr
from .study_form import MODEL_FILTER, declare_terrain, terrain

if TYPE_CHECKING:
    from ...core.ddf.areal_reduction import ArealReduction
    from ...core.ddf.estimator import Estimator
    from ...core.spatial.covariates import Places
    from ...core.study.model import MapArea, ModelEstimator, PartialDurationEstimator
    from .job import Job

_AUTOMATIC = "auto"
# Output, kind of raster, and style.
_RASTERS = (
    ("OUTPUT", "depth", styles.depths),
    ("LOWER", "lower", styles.depths),
    ("UPPER", "upper", styles.depths),
    ("STANDARD_ERROR", "error", styles.errors),
    ("EXTRAPOLATION", "extrapolation", styles.extrapolation),
)
# The style and the title that a kind has in mm/h.
_AS_INTENSITY = {
    "depth": (styles.intensities, "Design intensity (mm/h)"),
    "lower": (styles.intensities, "Lower limit of the 90 % band (mm/h)"),
    "upper": (styles.intensities, "Upper limit of the 90 % band (mm/h)"),
    "error": (styles.intensity_errors, "Standard error (mm/h)"),
}


def declare_model(form: Form, durations_min: tuple[float, ...] = ()) -> None:
    form.file(
        "MODEL",
        "Fitted study (model.json, from 'Regional study' or 'Fit regional DDF')",
        MODEL_FILTER,
    )
    label = "Durations (min)" if durations_min else "Durations (min; those in the data if empty)"
    form.numbers("DURATIONS", label, durations_min)
    form.return_periods()
    declare_partial_duration(form)
    automatic = {
        _AUTOMATIC: msg("That of the study, or the equations when an index raster is given")
    }
    form.choice("METHOD", "Method", {**automatic, **METHODS})
    declare_terrain(form)
    form.raster("INDEX", "Index depth raster (mm; for the equations)", optional=True)
    form.advanced.raster("INDEX_ERROR", "Standard error of the index depth (mm)", optional=True)


def model_estimator(job: Job) -> ModelEstimator | PartialDurationEstimator:
    from ...core.study.model import design_estimator
    from ...core.study.model_file import load_model

    model = load_model(job.file("MODEL"))
    method, has_index = job.choice("METHOD"), job.is_set("INDEX")
    if method == _AUTOMATIC:
        method = "equations" if has_index else model.method
    if has_index and method == "spatial":
        raise InputError("The spatial method takes no index raster. Choose the equations instead.")
    if job.is_set("INDEX_ERROR") and not has_index:
        raise InputError("A standard-error raster needs the index depth raster that it belongs to.")
    if has_index and not job.is_set("INDEX_ERROR"):
        job.tell(
            ["The bands take the index raster to be as accurate as the fitted study's own index."]
        )
    job.tell(model.disagreements(terrain(job)))
    durations, periods = job.numbers("DURATIONS"), job.numbers("RETURN_PERIODS")
    return design_estimator(model, method, durations, periods, job.boolean("PARTIAL_DURATION"))


def declare_boundary(form: Form) -> None:
    form.polygons("BOUNDARY", "Boundary of the map", optional=True)


def declare_area(form: Form) -> None:
    declare_boundary(form)
    form.number("CELL_SIZE", "Cell size (m; chosen for you if not set)", minimum=0)


def boundary(job: Job) -> Any:
    from ...core.spatial.area import merged_outline

    return merged_outline(job.table("BOUNDARY")) if job.is_set("BOUNDARY") else None


def cell_size(job: Job) -> float | None:
    return job.optional_number("CELL_SIZE") or None


def declare_rasters(form: Form, title: str, *, with_error: bool = False) -> None:
    form.raster_output("OUTPUT", tr("{label} (mm)", label=word(title)))
    form.raster_output("STANDARD_ERROR", "Standard error (mm)", optional=not with_error)
    form.raster_output("LOWER", "Lower limit of the 90 % band (mm)", optional=True)
    form.raster_output("UPPER", "Upper limit of the 90 % band (mm)", optional=True)
    form.raster_output("EXTRAPOLATION", "Where depths are extrapolated", optional=True)


def write_rasters(
    job: Job,
    estimator: Estimator,
    gauges: Places | None,
    crs: str = "",
    studied: MapArea | None = None,
    intensity: bool = False,
) -> None:
    from ...core.study.depth_rasters import map_area, write_depth_rasters

    rasters = terrain(job)
    grid, outline, notes = map_area(
        job.gis, gauges, boundary(job), cell_size(job), rasters, crs, studied
    )
    job.out.simulated = estimator.description().simulated
    looks = _AS_INTENSITY if intensity else {}
    paths = {
        kind: path
        for name, kind, style in _RASTERS
        if (path := job.out.raster(name, *looks.get(kind, (style, ""))))
    }
    # Each raster of depths keeps its marks beside it, where 'Provincial map' finds them.
    depths = [paths[kind] for kind in ("depth", "lower", "upper") if kind in paths]
    beside = [path.with_suffix(EXTRAPOLATION_SUFFIX) for path in depths]
    if beside:
        paths.setdefault("extrapolation", beside[0])
    job.tell(notes)
    job.tell(
        write_depth_rasters(
            job.gis, estimator, grid, outline, rasters, paths, job.progress, intensity
        )
    )
    for copy in beside:
        if not copy.exists():
            shutil.copyfile(paths["extrapolation"], copy)


def write_site_table(
    job: Job, estimator: Estimator, sites: Any, areal_reduction: ArealReduction | None = None
) -> None:
    from ...core.study.sites import estimate_sites

    result = estimate_sites(estimator, sites, terrain(job), job.progress, areal_reduction)
    job.tell(result.notes)
    job.out.simulated = estimator.description().simulated
    job.out.table("OUTPUT", result.table)
