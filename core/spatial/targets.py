"""The places at which a surface is wanted."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .sphere import EARTH_RADIUS_KM, earth_points, lon_lat

# About 500 m: a fiftieth of the variogram's shortest range.
_LATTICE_DEGREES = 0.005
_PLACES_A_NODE = 3
_FEWEST_FOR_LATTICE = 1000
_CORNER = np.array([[180], [90]])


@dataclass(frozen=True)
class Nodes:
    """`corners` are the four nodes around each place, and `shares` their bilinear weights.

    Both are shaped (corner, place).
    """

    points_km: np.ndarray
    corners: np.ndarray
    shares: np.ndarray

    def interpolated(self, values: np.ndarray) -> np.ndarray:
        return _interpolated(values, self.corners, self.shares)

    @property
    def nearest(self) -> np.ndarray:
        _, north, east, both = self.shares
        return self.corners[(north + both > 0.5) + 2 * (east + both > 0.5), np.arange(len(both))]


class Targets:
    """Places much closer than the lattice share its nodes, so a fine raster costs little more."""

    def __init__(self, points_km: np.ndarray) -> None:
        self.points_km = points_km

    def part(self, chosen: np.ndarray | slice) -> Targets:
        points = self.points_km[chosen]
        return self if len(points) == len(self.points_km) else Targets(points)

    def evaluate(self, smooth: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """A function of position alone that gives one row a point, at every place."""
        if self.nodes is None:
            return smooth(self.points_km)
        return self.nodes.interpolated(smooth(self.nodes.points_km))

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.array(lon_lat(self.points_km))

    @cached_property
    def nodes(self) -> Nodes | None:
        """None unless the places are many and close."""
        count = len(self.points_km)
        if count < _FEWEST_FOR_LATTICE:
            return None
        position = self.degrees / _LATTICE_DEGREES
        origin = np.floor(position.min(axis=1, keepdims=True))
        shape = (np.floor(position.max(axis=1)) - origin[:, 0] + 2).astype(np.int64)
        if shape.prod() * _PLACES_A_NODE > count:
            return None
        nodes, shares = _corners(position - origin, shape[1])
        degrees = (np.indices(tuple(shape)).reshape(2, -1) + origin) * _LATTICE_DEGREES
        return Nodes(earth_points(*degrees), nodes, shares)


class Lattice:
    """A costly, smooth function of position, interpolated between nodes that it remembers."""

    def __init__(self, step_km: float) -> None:
        self._step = np.degrees(step_km / EARTH_RADIUS_KM)
        # The numbers of the nodes in order, and the function's row at each.
        self._known = np.empty(0, np.int64), np.empty(0)
        self._adding = threading.Lock()

    def at(
        self,
        smooth: Callable[[np.ndarray], np.ndarray],
        targets: Targets,
        columns: np.ndarray | slice = slice(None),
    ) -> np.ndarray:
        """These columns of the function, one row a place.

        It must be the same at each call. Keeping it would tie its owner in a cycle, and in memory.
        """
        position = (targets.degrees + _CORNER) / self._step
        rows = int(180 / self._step) + 2
        nodes, shares = _corners(position, rows)
        where, used = pd.factorize(nodes.ravel())
        # Two threads may both compute a node, which costs less than waiting for each other.
        if len(new := np.setdiff1d(used, self._known[0], assume_unique=True)):
            degrees = np.array(np.divmod(new, rows)) * self._step - _CORNER
            self._add(new, smooth(earth_points(*degrees)))
        known, values = self._known
        values = values.take(known.searchsorted(used), axis=0)[:, columns]
        return _interpolated(values, where.reshape(nodes.shape), shares)

    def _add(self, nodes: np.ndarray, values: np.ndarray) -> None:
        with self._adding:
            known, earlier = self._known
            every, first = np.unique(np.append(known, nodes), return_index=True)
            self._known = every, np.vstack([earlier.reshape(-1, values.shape[1]), values])[first]


def _corners(position: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The four nodes around each position, numbered column by column, and their bilinear shares."""
    (east, north), corner = np.modf(position)
    first = (corner[0] * rows + corner[1]).astype(np.int64)
    shares = [(1 - east) * (1 - north), (1 - east) * north, east * (1 - north), east * north]
    return np.add.outer([0, 1, rows, rows + 1], first), np.array(shares)


def _interpolated(values: np.ndarray, corners: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """From one row a node to one row a place. Places lie together in memory, for speed."""
    by_node = np.ascontiguousarray(values.T, dtype=float)
    total = np.zeros((*by_node.shape[:-1], corners.shape[1]))
    for nodes, share in zip(corners, shares):
        part = by_node.take(nodes, axis=-1, mode="clip")
        part *= share
        total += part
    return total.T
