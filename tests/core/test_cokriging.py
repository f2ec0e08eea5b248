"""Cokriging against its plain definition: one dense Gaussian model of every reading."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from rain_regions.core.progress import SILENT
from rain_regions.core.spatial import cokriging, kriging
from rain_regions.core.spatial.cokriging import CurvePrior, Readings, fit_cokriging
from rain_regions.core.spatial.sphere import earth_points
from rain_regions.core.spatial.targets import Targets
from rain_regions.core.spatial.variogram import Variogram

POINTS = np.linspace(0, 1, 5)
ALIKE = np.exp(-np.abs(POINTS[:, None] - POINTS))
PRIOR = CurvePrior(
    np.array([POINTS, 0 * POINTS + 0.3]),
    np.array([ALIKE, 0.1 * ALIKE]),
    np.column_stack([POINTS**0, POINTS**2]),
    0.02,
)


def network(count):
    random = np.random.default_rng(4)
    lon, lat, wetness = (
        random.uniform(50, 53, count),
        random.uniform(30, 33, count),
        random.normal(size=count),
    )
    values = (np.sin(lon) + 0.4 * wetness)[:, None] + POINTS + random.normal(0, 0.1, (count, 5))
    values[:, :-1][random.random((count, 4)) < 0.6] = np.nan
    noise = random.uniform(0.005, 0.02, values.shape)
    return Readings(lon, lat, np.column_stack([lon**0, wetness]), values, noise, ALIKE)


def dense_covariance(points_km, covariates, variograms):
    """Of the true curves, between every point at every place."""
    count = len(points_km)
    joint = PRIOR.roughness_sd**2 * np.eye(5 * count)
    for column, covariance in zip(covariates.T, PRIOR.covariance):
        joint += np.kron(np.outer(column, column), covariance)
    for variogram, shape in zip(variograms, PRIOR.shapes.T):
        field = variogram.covariance(cdist(points_km, points_km)) + variogram.nugget * np.eye(count)
        joint += np.kron(field, np.outer(shape, shape))
    return joint


def dense_errors(readings):
    sd = np.sqrt(readings.noise).ravel()
    return np.outer(sd, sd) * np.kron(np.eye(len(readings.lon)), ALIKE)


def test_it_equals_the_dense_model():
    readings = network(25)
    surface = fit_cokriging(readings, PRIOR, (0.2, 0.1))
    places, covariates = earth_points([51.3, 54], [31.1, 30]), np.array([[1, 0.5], [1, -2.0]])
    every = np.vstack([earth_points(readings.lon, readings.lat), places])
    columns = np.vstack([readings.covariates, covariates])
    joint, errors = dense_covariance(every, columns, surface.variograms), dense_errors(readings)
    known = np.flatnonzero(np.isfinite(readings.values))
    among = np.ix_(known, known)
    weights = np.linalg.solve(joint[among] + errors[among], joint[known, -10:])
    start = (columns @ PRIOR.mean).ravel()
    mean = start[-10:] + (readings.values.ravel() - start[:-10])[known] @ weights
    variance = joint.diagonal()[-10:] - (weights * joint[known, -10:]).sum(axis=0)
    np.testing.assert_allclose(surface.means(Targets(places), covariates).ravel(), mean, atol=1e-4)
    found = surface.variances(Targets(places), covariates, np.arange(5))
    np.testing.assert_allclose(found.ravel(), variance, rtol=0.02)


def test_the_gradient_is_that_of_the_dense_models_likelihood():
    readings = network(25)
    gauges, known = earth_points(readings.lon, readings.lat), np.isfinite(readings.values).ravel()
    anomaly = (readings.values - readings.covariates @ PRIOR.mean).ravel()[known]

    def log_likelihood(variances):
        variograms = map(Variogram.of, variances.reshape(2, 5))
        joint = dense_covariance(gauges, readings.covariates, variograms) + dense_errors(readings)
        covariance = joint[np.ix_(known, known)]
        misfit = anomaly @ np.linalg.solve(covariance, anomaly)
        return -(np.linalg.slogdet(covariance)[1] + misfit) / 2

    variances = np.linspace(0.01, 0.1, 10)
    plain = [
        (log_likelihood(variances * factor) - log_likelihood(variances / factor)) / 2e-4
        for factor in np.exp(1e-4 * np.eye(10))
    ]
    system = cokriging._System(readings, PRIOR, np.arange(25))
    gradient, _ = system.likelihood_derivatives(SILENT, variances)
    np.testing.assert_allclose(gradient, plain, atol=1e-6)


def test_patches_give_nearly_the_whole_networks_answer(monkeypatch):
    readings, line = network(400), np.linspace(0, 2.5, 200)
    targets, covariates = Targets(earth_points(50.2 + line, 30.2 + line)), np.ones((200, 2))
    whole = fit_cokriging(readings, PRIOR, (0.2, 0.1)).means(targets, covariates)
    monkeypatch.setattr(kriging, "MOST_IN_ONE_PATCH", 350)
    cut = fit_cokriging(readings, PRIOR, (0.2, 0.1)).means(targets, covariates)
    assert 0 < np.abs(cut - whole).max() < 0.04


def test_single_precision_changes_nothing_that_matters(monkeypatch):
    readings = network(240)
    readings.lon[:20], readings.lat[:20] = readings.lon[20:40], readings.lat[20:40]
    single = fit_cokriging(readings, PRIOR, (0.2, 0.1))
    places = Targets(earth_points(readings.lon + 0.01, readings.lat)), readings.covariates
    means, variances = single.means(*places), single.variances(*places, np.arange(5))
    monkeypatch.setattr(cokriging, "_LARGEST_TRACE_FOR_FLOAT32", 0)
    double = fit_cokriging(readings, PRIOR, (0.2, 0.1))
    assert 0 < np.abs(replace(single).means(*places) - means).max() < 1e-4
    np.testing.assert_allclose(means, double.means(*places), atol=1e-4)
    np.testing.assert_allclose(variances, double.variances(*places, np.arange(5)), rtol=1e-3)


def test_variograms_from_halves_predict_as_well_as_those_from_the_whole(monkeypatch):
    readings, random = network(300), np.random.default_rng(0)
    lon, lat = random.uniform(50, 53, 400), random.uniform(30, 33, 400)
    places = Targets(earth_points(lon, lat)), np.tile([1.0, 0.0], (400, 1))
    errors = []
    for most in (kriging._MOST_FOR_VARIOGRAM, 300):
        monkeypatch.setattr(kriging, "_MOST_FOR_VARIOGRAM", most)
        means = fit_cokriging(readings, PRIOR, (0.2, 0.1)).means(*places)
        errors.append(np.abs(means - np.sin(lon)[:, None] - POINTS).mean())
    assert errors[0] != errors[1] and errors[0] < 1.1 * errors[1]


def test_paired_curves_have_the_dense_models_variance_of_their_sums():
    readings = network(25)
    four = Readings(
        readings.lon,
        readings.lat,
        readings.covariates,
        readings.values[:, 1:],
        readings.noise[:, 1:],
        ALIKE[1:, 1:],
    )
    prior = CurvePrior(PRIOR.mean[:, 1:], PRIOR.covariance[:, 1:, 1:], PRIOR.shapes[1:], 0.02)
    surface = fit_cokriging(four, prior, (0.2, 0.1), paired=True)
    place, covariates = earth_points([51.3], [31.1]), np.array([[1, 0.5]])
    every = np.vstack([earth_points(readings.lon, readings.lat), place])
    joint = dense_covariance(every, np.vstack([four.covariates, covariates]), surface.variograms)
    known = np.flatnonzero(np.isfinite(readings.values) & (POINTS > 0))
    among = np.ix_(known, known)
    weights = np.linalg.solve(joint[among] + dense_errors(readings)[among], joint[known, -4:])
    covariance = joint[-4:, -4:] - weights.T @ joint[known, -4:]
    sums = np.array([[1, 0, 1, 0], [0, 1, 0, 1]])
    found = surface.variances(Targets(place), covariates, np.array([4, 5]))
    np.testing.assert_allclose(found[0], np.diag(sums @ covariance @ sums.T), rtol=0.02)
