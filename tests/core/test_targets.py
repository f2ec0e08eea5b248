"""Interpolation from a lattice, against the function computed at every place."""

import numpy as np

from rain_regions.core.spatial.sphere import distances_km, earth_points
from rain_regions.core.spatial.targets import Lattice, Targets


def scattered(count, degrees):
    lon, lat = np.random.default_rng(0).uniform(0, degrees, (2, count))
    return Targets(earth_points(lon - 58, lat + 3))


def smooth(points_km):
    return np.sin(points_km / 100)


def test_a_lattice_follows_the_function_and_computes_each_node_once():
    asked = []

    def recorded(points_km):
        asked.extend(map(tuple, points_km))
        return smooth(points_km)

    lattice, targets = Lattice(step_km=5), scattered(500, degrees=2)
    first = lattice.at(recorded, targets.part(slice(100)), np.array([2, 0]))
    every = lattice.at(recorded, targets)
    np.testing.assert_allclose(every, smooth(targets.points_km), atol=1e-3)
    np.testing.assert_array_equal(first, every[:100, [2, 0]])
    assert len(asked) == len(set(asked))


def test_only_close_places_share_nodes_and_each_knows_its_nearest():
    assert scattered(2000, degrees=2).nodes is None
    close = scattered(2000, degrees=0.05)
    np.testing.assert_allclose(close.evaluate(smooth), smooth(close.points_km), atol=1e-5)
    distances = distances_km(close.points_km, close.nodes.points_km)
    to_nearest = distances[np.arange(2000), close.nodes.nearest]
    np.testing.assert_allclose(to_nearest, distances.min(axis=1), atol=1e-6)
