"""A released import path. The code is in `core.settings.study`."""

from ..settings.study import DEFAULTS, MOST_FOLDS, StudySettings

__all__ = ["DEFAULTS", "MOST_FOLDS", "StudySettings"]
