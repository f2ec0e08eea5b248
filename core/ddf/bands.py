"""Names of raster bands, which say the duration and return period that a band holds."""

from __future__ import annotations

import re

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
