"""A released import path. The code is in `folders.study` and `study.file_names`."""

from ..folders.study import StudyInputs, write_study
from .file_names import DDF, GEOPACKAGE, MODEL, RASTERS, REPORT

__all__ = ["DDF", "GEOPACKAGE", "MODEL", "RASTERS", "REPORT", "StudyInputs", "write_study"]
