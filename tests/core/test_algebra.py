"""The matrix routines against SciPy's, and the handling of BLAS against threadpoolctl."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, spatial
from threadpoolctl import threadpool_info, threadpool_limits

from rain_regions.core import blas
from rain_regions.core.spatial.algebra import projection_of, whitener_of
from rain_regions.core.spatial.sphere import distances_km, earth_points, nearest_km


def covariance_of(size, random):
    places = random.uniform(0, 500, (size, 2))
    return 20 * np.exp(-spatial.distance.cdist(places, places) / 100) + np.eye(size)


@pytest.fixture(params=["NumPy", "SciPy"])
def either_blas(request, monkeypatch):
    monkeypatch.setattr(blas, "_is_shadowed", lambda: request.param == "SciPy")


@pytest.mark.parametrize("size", [1, 2, 48, 49, 193, 411])
@pytest.mark.parametrize(("kind", "error"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_inverses_agree_with_lapack(either_blas, size, kind, error):
    random = np.random.default_rng(size)
    covariance, drift = covariance_of(size, random), random.normal(size=(size, 3))
    whitener = whitener_of(covariance.astype(kind))
    factor = linalg.cholesky(covariance, lower=True)
    np.testing.assert_allclose(whitener, linalg.inv(factor), atol=error)
    projection = projection_of(covariance.astype(kind), drift, np.eye(3) / 4)
    np.testing.assert_allclose(projection, linalg.inv(covariance + 4 * drift @ drift.T), atol=error)
    assert whitener.dtype == projection.dtype == kind


@pytest.mark.parametrize("turned", [(), (0,), (1,), (0, 1)])
@pytest.mark.parametrize("sizes", [(5, 7, 3), (1, 7, 3), (5, 1, 3), (5, 7, 1), (0, 7, 3)])
def test_a_product_takes_any_layout(either_blas, sizes, turned):
    random = np.random.default_rng(0)
    left, right = (
        np.array(random.normal(size=(20, 20)), order="F" if at in turned else "C")[:rows, :columns]
        for at, (rows, columns) in enumerate((sizes[:2], sizes[1:]))
    )
    np.testing.assert_allclose(blas.product(left, right), left @ right)
    np.testing.assert_allclose(blas.product(left[None], right[None]), [left @ right])
    np.testing.assert_allclose(
        blas.product(left.astype(np.float32), right), left @ right, atol=1e-5
    )


def test_blas_gets_its_threads_back_after_the_last_of_two_runs():
    def held_libraries():
        return sum(found["num_threads"] == 1 for found in threadpool_info())

    has_openblas = any(found["internal_api"] == "openblas" for found in threadpool_info())
    with threadpool_limits(2):
        first, second = blas.one_blas_thread(), blas.one_blas_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert held_libraries() == has_openblas
        second.__exit__(None, None, None)
        assert held_libraries() == 0


@given(st.sampled_from([2, 30, 400, 401]), st.integers(0, 1), st.integers(0, 99))
def test_distances_agree_with_scipy(count, skipped, seed):
    random = np.random.default_rng(seed)
    gauges, others = (earth_points(*random.uniform(30, 40, (2, size))) for size in (count, 600))
    points = np.vstack([gauges[:2], others])
    distances = spatial.distance.cdist(points, gauges)
    np.testing.assert_allclose(distances_km(points, gauges), distances)
    nearest = np.sort(distances)[:, skipped]
    np.testing.assert_allclose(nearest_km(points, gauges, skipped), nearest, atol=1e-3)
