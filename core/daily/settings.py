"""A released import path. The code is in `core.settings.gauges`."""

from ..settings.gauges import LARGEST_FIXED_DAY_FACTOR, SubdailySettings

__all__ = ["LARGEST_FIXED_DAY_FACTOR", "SubdailySettings"]
