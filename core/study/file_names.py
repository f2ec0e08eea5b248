"""The files in the folder of a study."""

from . import depth_rasters
from .model_file import MODEL_NAME
from .saved_records import GEOPACKAGE

DDF, MODEL, REPORT, ATLAS = "ddf.csv", MODEL_NAME, "report.html", "atlas.html"
CHANGES, DECISIONS, GAUGES = "changes.html", "study_decisions.csv", "gauges.html"
RASTERS = {
    depth_rasters.DEPTH: "index_depth.tif",
    depth_rasters.LOWER: "index_lower.tif",
    depth_rasters.UPPER: "index_upper.tif",
    depth_rasters.ERROR: "index_standard_error.tif",
    depth_rasters.EXTRAPOLATION: "index_extrapolation.tif",
}
DAILY_RASTERS = {
    depth_rasters.DEPTH: "depth_24h.tif",
    depth_rasters.LOWER: "depth_24h_lower.tif",
    depth_rasters.UPPER: "depth_24h_upper.tif",
    depth_rasters.EXTRAPOLATION: "depth_24h_extrapolation.tif",
}
# Every file that a study may write. An earlier one that a new run does not write is removed.
FILES = (
    GEOPACKAGE,
    DDF,
    MODEL,
    REPORT,
    ATLAS,
    CHANGES,
    DECISIONS,
    GAUGES,
    *RASTERS.values(),
    *DAILY_RASTERS.values(),
)
