"""Overlapping patches of a large network, with weights that blend them without a step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .distances import distances_km

MOST_IN_ONE_PATCH = 500
_GAUGES_A_CENTRE = 130
_GAUGES_A_PATCH = 320
_PATCHES_FOR_VARIOGRAM = 3
_MOST_FOR_VARIOGRAM = 250


@dataclass(frozen=True)
class Patches:
    centres_km: np.ndarray
    members: tuple[np.ndarray, ...]
    blend_km: float

    def a_few(self) -> tuple[np.ndarray, ...]:
        """The members of enough patches to stand for the network."""
        return self.members[:: -(-len(self.members) // _PATCHES_FOR_VARIOGRAM)]

    def for_variogram(self, points_km: np.ndarray) -> list[np.ndarray]:
        """`a_few`, a large one in halves: they say nearly as much in a quarter of the time."""
        samples = []
        for members in self.a_few():
            points = points_km[members]
            order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
            is_large = len(members) > _MOST_FOR_VARIOGRAM
            samples += np.array_split(members[order], 2) if is_large else [members]
        return samples

    def shares(
        self, points_km: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray | slice, np.ndarray | float]]:
        """Each patch that counts at some of the points: its number, those points, its weight."""
        if len(self.members) == 1:
            yield 0, slice(None), 1.0
            return
        weight = np.maximum(1 - _beyond_nearest(points_km, self.centres_km) / self.blend_km, 0) ** 2
        weight /= weight.sum(axis=1, keepdims=True)
        for patch in np.flatnonzero(weight.any(axis=0)):
            targets = np.flatnonzero(weight[:, patch])
            yield int(patch), targets, weight[targets, patch]


def cover(points_km: np.ndarray, size: int = _GAUGES_A_PATCH) -> Patches:
    count = len(points_km)
    if count <= MOST_IN_ONE_PATCH:
        return Patches(points_km.mean(axis=0, keepdims=True), (np.arange(count),), 1.0)
    from scipy.cluster.vq import kmeans

    first_guess = np.random.RandomState(0).choice(count, count // _GAUGES_A_CENTRE, replace=False)
    centres, mean_radius = kmeans(points_km, points_km[first_guess])
    members = tuple(
        np.flatnonzero(beyond <= np.partition(beyond, size)[size])
        for beyond in _beyond_nearest(points_km, centres).T
    )
    return Patches(centres, members, max(0.5 * float(mean_radius), 1e-3))


def _beyond_nearest(points_km: np.ndarray, centres_km: np.ndarray) -> np.ndarray:
    """How much farther each centre is than the point's nearest one."""
    distance = distances_km(centres_km, points_km).T
    return distance - distance.min(axis=1, keepdims=True)
