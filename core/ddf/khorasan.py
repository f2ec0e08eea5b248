"""The published equations for Khorasan (Ghahraman, Shamkoian and Davary 2010, eqs. 17 and 18)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..spatial.covariates import FAR, UNLIKE, Places
from .depths import Depths, check_durations
from .equations import FITTED_RETURN_PERIODS_YR, PAPER_DURATIONS_MIN, PaperEquation
from .estimator import Description

EQUATIONS = {
    "A": PaperEquation(a=0.3725, b=0.2504, c1=2.169, c0=-1.8275, d1=-4.3667, d0=4.6242),
    "B": PaperEquation(a=0.3463, b=0.2408, c1=-3.4594, c0=2.7054, d1=9.0446, d0=-6.2169),
}
# The extent of Khorasan, and the range of its MAP.
_LONGITUDES, _LATITUDES, _MAP_MM = (55.0, 62.0), (30.0, 38.5), (60.0, 650.0)

# The 100-year depth over the 2-year depth. A GEV with an L-CV of 0.1 and k = 0.1, as steady as rain
# ever is, gives 1.5. One with an L-CV of 0.4 and k = -0.3, as in a desert, gives 6.
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 6.0


@dataclass(frozen=True)
class KhorasanEstimator:
    """Depths from the published set `name`, which is A for the south and B for the north.

    `index_mm`, the 10-year 60-minute depth, and `map_mm` serve for places without their own.
    """

    name: str
    durations_min: Sequence[float]
    return_periods_yr: Sequence[float]
    index_mm: float | None = None
    map_mm: float | None = None

    def __post_init__(self) -> None:
        if self.name not in EQUATIONS:
            raise InputError(f"The published sets are {' and '.join(EQUATIONS)}.")
        if not self.durations_min:
            raise InputError("Give at least one duration.")
        check_durations(self.durations_min, *PAPER_DURATIONS_MIN)
        low, high = FITTED_RETURN_PERIODS_YR[0], FITTED_RETURN_PERIODS_YR[-1]
        if not all(low <= period <= high for period in self.return_periods_yr):
            raise InputError(f"The published equations hold from {low:g} to {high:g} years.")

    def depths(self, places: Places) -> Depths:
        """The paper gives no way to a band, so there is none."""
        map_mm = np.where(np.isnan(places.map_mm), self.map_mm or np.nan, places.map_mm)
        own = np.full_like(map_mm, np.nan) if places.index_mm is None else places.index_mm
        index = np.where(np.isnan(own), self.index_mm or np.nan, own)
        ratio = EQUATIONS[self.name].ratio(map_mm, self.durations_min, self.return_periods_yr)
        far = _outside(places.lon, _LONGITUDES) | _outside(places.lat, _LATITUDES)
        depth = np.where(index > 0, index, np.nan)[:, None, None] * ratio
        flags = np.where(far, FAR, 0) + np.where(self._is_doubtful(map_mm), UNLIKE, 0)
        return Depths(depth, np.full_like(depth, np.nan), flags)

    def description(self) -> Description:
        equation = EQUATIONS[self.name]
        map_mm = np.arange(_MAP_MM[0], _MAP_MM[1] + 1)
        sound = map_mm[~self._is_doubtful(map_mm)]
        doubt = (
            f"outside the MAP of {sound[0]:g} to {sound[-1]:g} mm in which equation {self.name} "
            f"gives a plausible curve (a 100-year depth of {_LEAST_GROWTH:g} to {_MOST_GROWTH:g} "
            "times the 2-year depth)"
        )
        return Description(
            f"Khorasan {self.name}",
            {FAR: "outside Khorasan", UNLIKE: doubt},
            f"MAP or the index depth is missing, or equation {self.name} gives falling or "
            f"negative depths; it holds only for {equation.validity()}",
            notes=(
                f"As published, equation {self.name} does not return the index at 60 min and 10 "
                f"years (a·60^b is {equation.duration_ratio(60):.3f}). It has no 90 % band; the "
                "paper reports ±19 % at its own gauges.",
            ),
        )

    def _is_doubtful(self, map_mm: np.ndarray) -> np.ndarray:
        """Whether MAP is outside Khorasan's or gives an implausible curve. False if it is NaN."""
        common, rare = EQUATIONS[self.name].frequency_ratio(map_mm, [2.0, 100.0]).T
        is_implausible = (rare < _LEAST_GROWTH * common) | (rare > _MOST_GROWTH * common)
        return _outside(map_mm, _MAP_MM) | is_implausible


def _outside(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (values < limits[0]) | (values > limits[1])
