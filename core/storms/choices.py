"""A released import path. The code is in `core.choices`."""

from ..choices import (
    ALL,
    CENTRAL_PEAK,
    CLASS_LIMITS_H,
    DRY_GAP_H,
    DURATION_CLASSES_H,
    EXPORT_START,
    EXPORT_UNITS,
    GROUPINGS,
    MIN_DEPTH_MM,
    MIN_INTERVALS,
    PATTERN_CLASSES,
    QUARTILES,
    SEPARATION_RULES,
    SHEET_DURATION_MIN,
    SHEET_RETURN_PERIOD_YR,
)
from ..choices import STORM_METHODS as METHODS

__all__ = [
    "ALL",
    "CENTRAL_PEAK",
    "CLASS_LIMITS_H",
    "DRY_GAP_H",
    "DURATION_CLASSES_H",
    "EXPORT_START",
    "EXPORT_UNITS",
    "GROUPINGS",
    "METHODS",
    "MIN_DEPTH_MM",
    "MIN_INTERVALS",
    "PATTERN_CLASSES",
    "QUARTILES",
    "SEPARATION_RULES",
    "SHEET_DURATION_MIN",
    "SHEET_RETURN_PERIOD_YR",
]
