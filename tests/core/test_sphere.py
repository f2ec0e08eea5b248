"""Distances against SciPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from rain_regions.core.spatial.sphere import distance_blocks, distances_km, earth_points, nearest_km


@given(st.sampled_from([2, 30, 400, 401]), st.integers(0, 1), st.integers(0, 99))
def test_distances_agree_with_scipy(count, skipped, seed):
    random = np.random.default_rng(seed)
    gauges, others = (earth_points(*random.uniform(30, 40, (2, size))) for size in (count, 600))
    points = np.vstack([gauges[:2], others])
    distances = cdist(points, gauges)
    np.testing.assert_allclose(distances_km(points, gauges), distances)
    nearest = np.sort(distances)[:, skipped]
    np.testing.assert_allclose(nearest_km(points, gauges, skipped), nearest, atol=1e-3)
    in_blocks = np.full_like(distances, np.nan)
    for block, distance_km in distance_blocks(points, gauges):
        in_blocks[block] = distance_km.T
    np.testing.assert_allclose(in_blocks, distances, atol=1e-3)
