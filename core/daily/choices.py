"""A released import path. The code is in `core.choices`."""

from ..choices import (
    AUTOMATIC,
    DAILY_DISTRIBUTION,
    DAY_MIN,
    INDEX_METHODS,
    POWER_LAWS,
    USUAL_FIXED_DAY_FACTOR,
)
from ..choices import DAILY_RELATIONS as RELATIONS
from ..choices import USUAL_DURATIONS_MIN as DURATIONS_MIN

__all__ = [
    "AUTOMATIC",
    "DAILY_DISTRIBUTION",
    "DAY_MIN",
    "DURATIONS_MIN",
    "INDEX_METHODS",
    "POWER_LAWS",
    "RELATIONS",
    "USUAL_FIXED_DAY_FACTOR",
]
