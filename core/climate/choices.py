"""A released import path. The code is in `core.choices`."""

from ..choices import CLIMATE_DISTRIBUTIONS as DISTRIBUTIONS
from ..choices import CLIMATE_METHODS as METHODS
from ..choices import (
    DAILY_CHANGE_ASSUMED,
    FEWEST_GENERATED_YEARS,
    GENERATED_YEARS,
    MOST_GENERATED_YEARS,
)

__all__ = [
    "DAILY_CHANGE_ASSUMED",
    "DISTRIBUTIONS",
    "FEWEST_GENERATED_YEARS",
    "GENERATED_YEARS",
    "METHODS",
    "MOST_GENERATED_YEARS",
]
