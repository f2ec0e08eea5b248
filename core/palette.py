"""Colours and classes shared by reports and map layers, legible with colour-blindness."""

from __future__ import annotations

import math

# Okabe and Ito's set, then Paul Tol's muted set.
COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442",
    "#332288", "#999933", "#882255", "#44aa99", "#777777",
)  # fmt: skip
# ColorBrewer's YlGnBu, from dry to wet.
DEPTH_RAMP = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8")
# ColorBrewer's Purples, and its RdBu from too low to too high.
ERROR_RAMP = ("#fcfbfd", "#dadaeb", "#9e9ac8", "#6a51a3")
SIGNED_RAMP = ("#b2182b", "#f4a582", "#f7f7f7", "#92c5de", "#2166ac")


def round_levels(low: float, high: float, most: int = 9) -> list[float]:
    """Evenly spaced round values strictly between two others.

    >>> round_levels(13.2, 41.0)
    [15.0, 20.0, 25.0, 30.0, 35.0, 40.0]
    """
    if not high - low > 1e-6 * abs(high):
        return []
    rough = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    multiples = range(math.floor(low / step) + 1, math.ceil(high / step))
    return [round(multiple * step, 12) for multiple in multiples]
