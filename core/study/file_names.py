"""The files in the folder of a study."""

from urllib.parse import quote

from .model_file import MODEL_NAME

# The kinds of raster that a map of depths has.
DEPTH, LOWER, UPPER, ERROR, EXTRAPOLATION = "depth", "lower", "upper", "error", "extrapolation"
GEOPACKAGE = "study.gpkg"
DDF, MODEL, REPORT, ATLAS = "ddf.csv", MODEL_NAME, "report.html", "atlas.html"
CHANGES, DECISIONS, GAUGES = "changes.html", "study_decisions.csv", "gauges.html"
RASTERS = {
    DEPTH: "index_depth.tif",
    LOWER: "index_lower.tif",
    UPPER: "index_upper.tif",
    ERROR: "index_standard_error.tif",
    EXTRAPOLATION: "index_extrapolation.tif",
}
DAILY_RASTERS = {
    DEPTH: "depth_24h.tif",
    LOWER: "depth_24h_lower.tif",
    UPPER: "depth_24h_upper.tif",
    EXTRAPOLATION: "depth_24h_extrapolation.tif",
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


def gauge_link(station_id: str, page: str = GAUGES) -> str:
    """The address of one gauge in the page of gauges."""
    return f"{page}#gauge={quote(station_id, safe='')}"
