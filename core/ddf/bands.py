"""What a depth raster says about itself: the names of its bands, and its tags."""

from __future__ import annotations

import re
from collections.abc import Mapping

# JSON that maps a band's name to its mean absolute error at hidden gauges, in percent.
ERROR_TAG = "CROSS_VALIDATED_ERROR"
METHOD_TAG = "METHOD"
# "yes" when the records behind the raster are simulated.
SIMULATED_TAG = "SIMULATED"
SIMULATED_NOTE = "These depths come from simulated records. Do not use them for design."
_NAME = re.compile(r"(\d+(?:\.\d+)?) min, (\d+(?:\.\d+)?) yr")


def band_name(duration_min: float, return_period_yr: float) -> str:
    return f"{duration_min:g} min, {return_period_yr:g} yr"


def parse_band_name(text: str) -> tuple[float, float] | None:
    """Duration and return period; None for a band that holds no design depth.

    >>> parse_band_name(band_name(60, 10))
    (60.0, 10.0)
    """
    match = _NAME.fullmatch(text)
    return (float(match[1]), float(match[2])) if match else None


def is_simulated(tags: Mapping[str, str]) -> bool:
    return tags.get(SIMULATED_TAG, "").strip().lower() in ("yes", "true", "1")
