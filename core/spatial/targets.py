"""The places at which a surface is wanted."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from .sphere import earth_points, lon_lat

# About 500 m: a fiftieth of the variogram's shortest range.
_LATTICE_DEGREES = 0.005
_PLACES_A_NODE = 3
_FEWEST_FOR_LATTICE = 1000


class Targets:
    """Places much closer than the lattice share its nodes, so a fine raster costs little more."""

    def __init__(self, points_km: np.ndarray) -> None:
        self.points_km = points_km

    def part(self, chosen: np.ndarray | slice) -> Targets:
        points = self.points_km[chosen]
        return self if len(points) == len(self.points_km) else Targets(points)

    def evaluate(self, smooth: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """A function of position alone that gives one row a point, at every place."""
        if self._lattice is None:
            return smooth(self.points_km)
        nodes_km, weights = self._lattice
        return weights @ smooth(nodes_km)

    @cached_property
    def _lattice(self) -> tuple[np.ndarray, sparse.csr_matrix] | None:
        """Its nodes, and the bilinear weights of each place on them."""
        count = len(self.points_km)
        if count < _FEWEST_FOR_LATTICE:
            return None
        position = np.array(lon_lat(self.points_km)) / _LATTICE_DEGREES
        origin = np.floor(position.min(axis=1, keepdims=True))
        (east, north), corner = np.modf(position - origin)
        shape = corner.max(axis=1).astype(int) + 2
        if shape.prod() * _PLACES_A_NODE > count:
            return None
        first = (corner[0] * shape[1] + corner[1]).astype(int)
        nodes = first[:, None] + [0, 1, shape[1], shape[1] + 1]
        shares = [(1 - east) * (1 - north), (1 - east) * north, east * (1 - north), east * north]
        layout = (np.column_stack(shares).ravel(), nodes.ravel(), 4 * np.arange(count + 1))
        degrees = (np.indices(tuple(shape)).reshape(2, -1) + origin) * _LATTICE_DEGREES
        return earth_points(*degrees), sparse.csr_matrix(layout, (count, shape.prod()))
