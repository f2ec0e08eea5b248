"""The variogram's short cuts and equations, against their plain definitions."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from rain_regions.core.spatial import variogram
from rain_regions.core.spatial.variogram import (
    RANGES_KM,
    KrigingSample,
    Variogram,
    correlation_matrices,
    correlations,
    projection_of,
)


def distances_of(count, random):
    places = random.uniform(0, 500, (count, 2))
    return cdist(places, places)


@pytest.mark.parametrize("farthest_km", [500, 12_000])
@pytest.mark.parametrize(("float_type", "error"), [(np.float64, 1e-13), (np.float32, 2e-5)])
def test_correlations_by_squaring_equal_the_exponentials(farthest_km, float_type, error):
    distance = np.append(0, np.geomspace(1e-3, farthest_km, 2000))
    found = np.array(list(correlations(distance.astype(float_type))))
    plain = [np.exp(-distance / range_km) for range_km in RANGES_KM]
    np.testing.assert_allclose(found, plain, rtol=error, atol=2e-28)
    assert found.dtype == float_type and found.min() >= np.finfo(float_type).tiny


def test_the_covariance_is_a_sum_of_exponentials_without_the_nugget():
    model, distance = Variogram((0.0, 0.0, 2.0, 3.0), 7.0), np.array([0.0, 100.0])
    expected = [5, 2 / np.e + 3 / np.e**4]
    np.testing.assert_allclose(model.covariance(distance), expected)
    np.testing.assert_allclose(model.tabulated_covariance(distance**2), expected, rtol=1e-5)


@pytest.mark.parametrize("size", [1, 2, 48, 193, 411])
@pytest.mark.parametrize(("float_type", "error"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_the_projection_inverts_the_covariance_with_the_drifts(size, float_type, error):
    random = np.random.default_rng(size)
    covariance = 20 * np.exp(-distances_of(size, random) / 100) + np.eye(size)
    drift = random.normal(size=(size, 3))
    projection = projection_of(covariance.astype(float_type), drift, np.eye(3) / 4)
    plain = np.linalg.inv(covariance + 4 * drift @ drift.T)
    np.testing.assert_allclose(projection, plain, atol=error)
    assert projection.dtype == float_type


def test_the_gradient_is_that_of_the_normal_likelihood():
    random = np.random.default_rng(0)
    distance, drift = distances_of(30, random), random.normal(size=(30, 2))
    anomaly, noise = random.normal(size=30), np.full(30, 0.1)

    def log_likelihood(variances):
        covariance = Variogram.of(variances).covariance(distance) + 4 * drift @ drift.T
        covariance += np.diag(noise + variances[-1])
        misfit = anomaly @ np.linalg.solve(covariance, anomaly)
        return -(np.linalg.slogdet(covariance)[1] + misfit) / 2

    variances = np.array([0.5, 0.1, 0.3, 0.2, 0.4])
    plain = [
        (log_likelihood(variances * factor) - log_likelihood(variances / factor)) / 2e-4
        for factor in np.exp(1e-4 * np.eye(5))
    ]
    sample = KrigingSample(distance, anomaly, noise, drift, np.full(2, 1 / 4))
    matrices = correlation_matrices(distance)
    gradient, _ = variogram._likelihood_derivatives(sample, matrices, variances)
    np.testing.assert_allclose(gradient, plain, atol=1e-6)
