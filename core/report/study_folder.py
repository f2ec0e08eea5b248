"""A released import path. The code is in `core.folders.study`."""

from ..folders.study import StudyInputs, maps_a_day, write_study, write_study_folder

__all__ = ["StudyInputs", "maps_a_day", "write_study", "write_study_folder"]
