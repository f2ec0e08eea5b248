"""The parameters and outputs that the algorithms which estimate depths share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.choices import BEST_ESTIMATE
from ...core.language.messages import word
from ...core.settings.study import DepthSettings, FolderSettings
from . import styles
from .form import Form, tr
from .study_form import MODEL_FILTER, declare_terrain, terrain

if TYPE_CHECKING:
    from ...core.ddf.areal_reduction import ArealReduction
    from ...core.ddf.estimator import Estimator
    from ...core.spatial.covariates import Places
    from ...core.study.model import MapArea, ModelEstimator, PartialDurationEstimator
    from .job import Job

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


def declare_model(form: Form, step: type[DepthSettings]) -> None:
    form.file(
        "MODEL",
        "Fitted study (model.json, from 'Regional study' or 'Fit regional DDF')",
        MODEL_FILTER,
    )
    form.settings(step, *DepthSettings.declared())
    declare_terrain(form)
    form.raster("INDEX", "Index depth raster (mm; for the equations)", optional=True)
    form.advanced.raster("INDEX_ERROR", "Standard error of the index depth (mm)", optional=True)


def model_estimator(job: Job, settings: DepthSettings) -> ModelEstimator | PartialDurationEstimator:
    from ...core.study.earlier_runs import index_notes
    from ...core.study.model_file import load_model
    from ...core.study.study import chosen_estimator

    model, rasters = load_model(job.file("MODEL")), terrain(job)
    job.tell(index_notes(model.origin, [rasters.index, rasters.index_error]))
    estimator, notes = chosen_estimator(model, settings, rasters)
    job.tell(notes)
    return estimator


def declare_boundary(form: Form) -> None:
    form.polygons("BOUNDARY", "Boundary of the map", optional=True)


def declare_area(form: Form) -> None:
    declare_boundary(form)
    form.settings(FolderSettings, "cell_size_m")


def boundary(job: Job) -> Any:
    from ...core.spatial.area import merged_outline

    return merged_outline(job.table("BOUNDARY")) if job.is_set("BOUNDARY") else None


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
    design_on: str = BEST_ESTIMATE,
) -> None:
    from ...core.study.depth_rasters import map_area, marks_beside, write_depth_rasters
    from ...core.tables.cautions import cautions_in

    rasters, cell_size_m = terrain(job), job.settings(FolderSettings).cell_size_m
    grid, outline, notes = map_area(
        job.gis, gauges, boundary(job), cell_size_m, rasters, crs, studied
    )
    job.out.simulated = estimator.description().simulated
    looks = _AS_INTENSITY if intensity else {}
    paths = {
        kind: path
        for name, kind, style in _RASTERS
        if (path := job.out.raster(name, *looks.get(kind, (style, ""))))
    }
    job.tell(notes)
    with marks_beside(paths) as written:
        job.tell(
            write_depth_rasters(
                job.gis,
                estimator,
                grid,
                outline,
                rasters,
                written,
                job.progress,
                intensity,
                design_on,
                cautions_in(job.notes),
            )
        )


def write_site_table(
    job: Job, estimator: Estimator, sites: Any, areal_reduction: ArealReduction | None = None
) -> None:
    from ...core.study.sites import estimate_sites

    result = estimate_sites(estimator, sites, terrain(job), job.progress, areal_reduction)
    job.tell(result.notes)
    job.out.simulated = estimator.description().simulated
    job.out.table("OUTPUT", result.table)
