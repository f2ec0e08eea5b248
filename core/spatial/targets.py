"""The places at which a surface is wanted, and two ways to spare work when they are many.

Both compute a smooth function at the nodes of a lattice in longitude and latitude, and interpolate
bilinearly between them. `Targets` does so only for places that lie much closer than 500 m, as the
cells of a fine raster do. A `Lattice` is coarser, is used for every place, and remembers its nodes.
"""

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
_FEWEST_PLACES_PER_NODE = 3
_FEWEST_FOR_LATTICE = 1000
# The longitude and latitude from which a `Lattice` counts its nodes.
_SOUTH_WEST = np.array([[-180], [-90]])

# Takes `earth_points`, and gives one row of values for each.
SmoothFunction = Callable[[np.ndarray], np.ndarray]


class Targets:
    """Places as `earth_points`, with what several surfaces can share when evaluated there."""

    def __init__(self, points_km: np.ndarray) -> None:
        self.points_km = points_km

    def part(self, chosen: np.ndarray | slice) -> Targets:
        """`chosen` must keep the places in order. If it takes all, their nodes are kept too."""
        points = self.points_km[chosen]
        return self if len(points) == len(self.points_km) else Targets(points)

    def evaluate(self, smooth: SmoothFunction) -> np.ndarray:
        """The function at every place: interpolated from `nodes` if there are any, else exact."""
        if self.nodes is None:
            return smooth(self.points_km)
        return self.nodes.interpolated(smooth(self.nodes.points_km))

    @cached_property
    def degrees(self) -> np.ndarray:
        """A row of longitudes and a row of latitudes."""
        return np.array(lon_lat(self.points_km))

    @cached_property
    def nodes(self) -> Nodes | None:
        """The lattice over the places; None unless it has far fewer nodes than there are places."""
        count = len(self.points_km)
        if count < _FEWEST_FOR_LATTICE:
            return None
        position = self.degrees / _LATTICE_DEGREES
        origin = np.floor(position.min(axis=1, keepdims=True))
        columns, rows = (int(last) + 2 for last in (position - origin).max(axis=1))
        if columns * rows * _FEWEST_PLACES_PER_NODE > count:
            return None
        corners, shares = _corners(position - origin, rows)
        lon, lat = (np.indices((columns, rows)).reshape(2, -1) + origin) * _LATTICE_DEGREES
        return Nodes(earth_points(lon, lat), corners, shares)


@dataclass(frozen=True)
class Nodes:
    """`corners` numbers the four nodes around each place, and `shares` are their bilinear weights.

    Both are shaped (corner, place), in the order south-west, north-west, south-east, north-east.
    """

    points_km: np.ndarray
    corners: np.ndarray
    shares: np.ndarray

    def interpolated(self, values: np.ndarray) -> np.ndarray:
        """From one row a node to one row a place."""
        return _interpolated(values, self.corners, self.shares)

    @property
    def nearest(self) -> np.ndarray:
        """The number of each place's nearest node, which is the one with the largest share."""
        return self.corners[self.shares.argmax(axis=0), np.arange(self.shares.shape[1])]


class Lattice:
    """A costly, smooth function of position, interpolated between nodes about `step_km` apart.

    The nodes are fixed on the globe, so a place's value does not depend on which others are asked
    for. A node is computed when it is first needed, and then remembered.
    """

    def __init__(self, step_km: float) -> None:
        self._step_degrees = np.degrees(step_km / EARTH_RADIUS_KM)
        # The sorted numbers of the known nodes, and the function's row at each. They are replaced
        # as a pair, so that another thread never sees one without the other.
        self._known = np.empty(0, np.int64), np.empty(0)
        self._adding = threading.Lock()

    def at(
        self, smooth: SmoothFunction, targets: Targets, columns: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """These columns of the function, one row a place.

        `smooth` must be the same at each call. It is not stored, since it is a method of the
        lattice's owner, and that cycle of references would keep both in memory.
        """
        position = (targets.degrees - _SOUTH_WEST) / self._step_degrees
        rows = int(180 / self._step_degrees) + 2
        corners, shares = _corners(position, rows)
        among_needed, needed = pd.factorize(corners.ravel())
        # Two threads may both compute a node, which costs less than waiting for each other.
        missing = np.setdiff1d(needed, self._known[0], assume_unique=True)
        if len(missing):
            lon, lat = np.array(np.divmod(missing, rows)) * self._step_degrees + _SOUTH_WEST
            self._add(missing, smooth(earth_points(lon, lat)))
        numbers, values = self._known
        needed_values = values[numbers.searchsorted(needed)][:, columns]
        return _interpolated(needed_values, among_needed.reshape(corners.shape), shares)

    def _add(self, numbers: np.ndarray, values: np.ndarray) -> None:
        with self._adding:
            earlier_numbers, earlier_values = self._known
            every_value = np.vstack([earlier_values.reshape(-1, values.shape[1]), values])
            distinct, first = np.unique(np.append(earlier_numbers, numbers), return_index=True)
            self._known = distinct, every_value[first]


def _corners(position: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The `corners` and `shares` of `Nodes`. A node's number is column · rows + row.

    `position` has the places' fractional columns, and then their fractional rows.
    """
    (east, north), (column, row) = np.modf(position)
    south_west = (column * rows + row).astype(np.int64)
    shares = [(1 - east) * (1 - north), (1 - east) * north, east * (1 - north), east * north]
    return np.add.outer([0, 1, rows, rows + 1], south_west), np.array(shares)


def _interpolated(values: np.ndarray, corners: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Σ share · value over the four corners. Places lie together in memory, for speed."""
    by_node = np.ascontiguousarray(values.T, dtype=float)
    total = np.zeros((*by_node.shape[:-1], corners.shape[1]))
    for nodes, share in zip(corners, shares):
        part = by_node.take(nodes, axis=-1)
        part *= share
        total += part
    return total.T
