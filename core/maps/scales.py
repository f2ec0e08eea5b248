"""Round numbers for a map's scale, scale bar and graticule."""

from __future__ import annotations

import math

_GRATICULE_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1800)


def round_scale(least: float) -> float:
    """The round scale number at which the area still fits.

    >>> round_scale(2_310_000)
    2400000.0
    """
    step = round_length(least / 12)
    return step * math.ceil(least / step)


def round_length(most: float) -> float:
    """The greatest 1, 2 or 5 times a power of ten that is no more than `most`."""
    decade = 10.0 ** math.floor(math.log10(most))
    return next(decade * step for step in (5, 2, 1) if decade * step <= most or step == 1)


def graticule_interval(least_degrees: float) -> float:
    """The finest round spacing, in degrees, that is no less than the given one.

    >>> graticule_interval(0.4)
    0.5
    """
    fitting = (minutes for minutes in _GRATICULE_MINUTES if minutes >= 60 * least_degrees)
    return next(fitting, _GRATICULE_MINUTES[-1]) / 60
