"""Kriging against a plain float64 solution, and on fields with a known answer."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from rain_regions.core.spatial.field import inverse_distance
from rain_regions.core.spatial.kriging import Drift, fit_kriging, predict_means
from rain_regions.core.spatial.sphere import earth_points
from rain_regions.core.spatial.targets import Targets
from rain_regions.core.spatial.variogram import Variogram


def scattered(count, seed=0):
    return np.random.default_rng(seed).uniform([[54], [31]], [[62], [38]], (2, count))


def smooth(lon, lat):
    return np.sin(lon) + np.cos(0.8 * lat)


def test_it_solves_the_textbook_universal_kriging_system():
    (lon, lat), targets = scattered(60), scattered(40, seed=1)
    height, target_height = np.random.default_rng(2).random((2, 60, 1))
    values, noise = smooth(lon, lat) + 2 * height[:, 0], np.linspace(0, 0.05, 60)
    surface = fit_kriging(lon, lat, values, noise, Drift(height, np.zeros(1), np.array([1e6])))
    points, variogram = earth_points(lon, lat), surface.variogram
    design = np.column_stack([np.ones(60), height])
    covariance = variogram.covariance(cdist(points, points)) + np.diag(noise + variogram.nugget)
    system = np.block([[covariance, design], [design.T, np.zeros((2, 2))]])
    to_targets = variogram.covariance(cdist(points, earth_points(*targets)))
    sides = np.vstack([to_targets, np.ones(40), target_height[:40, 0]])
    weights = np.linalg.solve(system, sides)
    mean, variance = surface.predict(*targets, target_height[:40])
    np.testing.assert_allclose(mean, values @ weights[:60], atol=1e-4)
    expected = variogram.total_variance - (weights * sides).sum(axis=0)
    np.testing.assert_allclose(variance, expected, rtol=1e-3)


def test_a_surprise_is_the_error_of_kriging_without_that_gauge():
    lon, lat = scattered(20)
    values = smooth(lon, lat) + np.random.default_rng(1).normal(0, 0.1, 20)
    surface, plain = fit_kriging(lon, lat, values), []
    for gauge in range(20):
        others = (np.delete(array, gauge) for array in (lon, lat, values))
        without = fit_kriging(*others, variogram=surface.variogram)
        mean, variance = without.predict(lon[gauge], lat[gauge])
        plain.append((values[gauge] - mean[0]) / np.sqrt(variance[0]))
    np.testing.assert_allclose(surface.surprises(), plain, atol=1e-3)


def test_the_variance_is_honest_on_a_simulated_field():
    lon, lat = scattered(900)
    points, true = earth_points(lon, lat), Variogram((0.0, 0.2, 0.6, 0.0), 0.1)
    covariance = true.covariance(cdist(points, points)) + true.nugget * np.eye(900)
    scores = []
    for field in np.random.default_rng(1).normal(size=(8, 900)) @ np.linalg.cholesky(covariance).T:
        surface = fit_kriging(lon[:300], lat[:300], field[:300])
        mean, variance = surface.predict(lon[300:], lat[300:])
        scores.append((mean - field[300:]) / np.sqrt(variance))
    assert np.std(scores) == pytest.approx(1, abs=0.07)


def test_two_gauges_at_one_point_share_it_by_their_precision():
    lon, lat = np.array([58.0, 58, 59, 60]), np.array([35.0, 35, 36, 35])
    equal, unequal = (
        fit_kriging(lon, lat, [10, 14, 12, 12], noise).predict([58], [35])[0][0]
        for noise in (None, [0.01, 25, 0, 0])
    )
    assert equal == pytest.approx(12, abs=1e-3)
    assert 10 < unequal < 11.5
    points = earth_points(lon, lat)
    assert inverse_distance(points, np.array([10, 14, 30, 30]), points[:1])[0] == pytest.approx(12)


def test_a_large_network_has_no_step_between_its_patches():
    lon, lat = scattered(1500)
    values = smooth(lon, lat) + np.random.default_rng(1).normal(0, 0.1, 1500)
    line = np.linspace(54.2, 61.8, 20_000), np.linspace(31.2, 37.8, 20_000)
    mean, _ = fit_kriging(lon, lat, values).predict(*line)
    assert np.std(mean - smooth(*line)) < 0.07
    assert np.abs(np.diff(mean)).max() < 0.003


def test_means_of_many_surfaces_equal_those_found_one_by_one():
    lon, lat = scattered(700)
    lon[1], lat[1] = lon[0], lat[0]
    values = smooth(lon, lat) + np.random.default_rng(1).normal(0, 0.1, 700)
    parts = (slice(50), slice(30, 90), slice(700))
    surfaces = [fit_kriging(lon[part], lat[part], values[part]) for part in parts]
    points = Targets(earth_points(*scattered(200, seed=3)))
    together = predict_means(surfaces, points, [np.empty((200, 0))] * 3)
    np.testing.assert_allclose(together, [s.predict_at(points)[0] for s in surfaces], atol=2e-4)


def test_dense_places_through_the_lattice_differ_little_even_at_a_gauge():
    lon, lat = scattered(200)
    log_depth = 0.2 * smooth(lon, lat) + np.random.default_rng(1).normal(0, 0.1, 200)
    surface, near = fit_kriging(lon, lat, log_depth), np.linspace(-0.05, 0.05, 101)
    x, y = (axis.ravel() for axis in np.meshgrid(lon[0] + near, lat[0] + near))
    dense, exact = np.array(surface.predict(x, y))[:, ::17], surface.predict(x[::17], y[::17])
    assert 0 < np.abs(dense[0] - exact[0]).max() < 5e-4
    np.testing.assert_allclose(dense[1], exact[1], rtol=0.01)
