"""Where a network of gauges can speak, and where an estimate is an extrapolation."""

from __future__ import annotations

import numpy as np

from ..language.messages import listed, msg
from .covariates import Surroundings
from .distances import nearest_km

FAR, UNLIKE = 1, 2
_SHORTEST_REACH_KM = 25.0
# How far beyond the gauges' range MAP (as a logarithm) and elevation (km) may go unremarked.
_MAP_MARGIN, _ELEVATION_MARGIN = 0.1, 0.2


class Reach:
    """A place is far when its nearest gauge is over twice as distant as is usual between gauges."""

    def __init__(self, gauges: Surroundings) -> None:
        self._points = distinct = np.unique(gauges.points_km, axis=0)
        spacing = nearest_km(distinct, distinct, skipped=1) if len(distinct) > 1 else np.zeros(1)
        self.distance_km = max(2 * float(np.quantile(spacing, 0.9)), _SHORTEST_REACH_KM)
        self._gauges = gauges

    def flags(self, surroundings: Surroundings) -> np.ndarray:
        """The sum of `FAR` and `UNLIKE`, as they apply to each place."""
        far = nearest_km(surroundings.points_km, self._points) > self.distance_km
        unlike = _beyond(surroundings.log_map, self._gauges.log_map, _MAP_MARGIN)
        unlike |= _beyond(surroundings.elevation_km, self._gauges.elevation_km, _ELEVATION_MARGIN)
        return FAR * far + UNLIKE * unlike

    def meanings(self) -> dict[int, str]:
        map_mm, height_m = np.exp(self._gauges.log_map), 1000 * self._gauges.elevation_km
        ranges = [
            text
            for text, values in (
                (
                    msg(
                        "MAP ({least:.0f} to {most:.0f} mm)", least=map_mm.min(), most=map_mm.max()
                    ),
                    map_mm,
                ),
                (
                    msg(
                        "elevation ({least:.0f} to {most:.0f} m)",
                        least=height_m.min(),
                        most=height_m.max(),
                    ),
                    height_m,
                ),
            )
            if np.isfinite(values).all()
        ]
        return {
            FAR: msg(
                "more than {distance_km:.0f} km from the nearest gauge",
                distance_km=self.distance_km,
            ),
            UNLIKE: msg("well outside the gauges' range of {names}", names=listed(ranges, " or ")),
        }


def _beyond(values: np.ndarray, known: np.ndarray, margin: float) -> np.ndarray:
    return (values < known.min() - margin) | (values > known.max() + margin)
