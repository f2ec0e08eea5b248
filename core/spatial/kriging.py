"""Universal kriging: with a drift, and with a measurement error of its own at each gauge.

    value = level + Σ coefficient_j · covariate_j + field(position) + noise

The coefficients have normal priors, and the level has none. The field has a `Variogram`. Results
are in the unit of the values, and variances in its square.

A large network is cut into overlapping `Patches` whose results are blended smoothly, so time grows
in step with the number of gauges.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..blas import product, whitener_of
from ..errors import InputError
from .sphere import distance_blocks, distances_km, earth_points
from .targets import Targets
from .variogram import (
    RANGES_KM,
    KrigingSample,
    Variogram,
    correlations,
    fit_variogram,
    projection_of,
)

MOST_IN_ONE_PATCH = 500
# A larger network has a patch for every 130 gauges. Each takes in 320, so they overlap.
_GAUGES_PER_CENTRE = 130
_GAUGES_PER_PATCH = 320
_SAMPLED_PATCHES = 3
_MOST_FOR_VARIOGRAM = 250


@dataclass(frozen=True)
class Drift:
    """Covariates, shaped (gauge, covariate), and the normal prior of each one's coefficient."""

    columns: np.ndarray
    prior_mean: np.ndarray
    prior_sd: np.ndarray


@dataclass(frozen=True)
class Kriging:
    """A fitted surface. `fit_kriging` makes one."""

    lon: np.ndarray
    lat: np.ndarray
    values: np.ndarray
    noise_variance: np.ndarray
    drift: Drift
    variogram: Variogram

    def predict(
        self, lon: ArrayLike, lat: ArrayLike, covariates: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the true value at each place; the variance includes the nugget.

        `covariates` is shaped (place, covariate), and is needed if the surface has a drift.
        """
        return self.predict_at(Targets(earth_points(lon, lat)), covariates)

    def predict_at(
        self, targets: Targets, covariates: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `predict`, for places that several surfaces share."""
        count = len(targets.points_km)
        columns = np.empty((count, 0)) if covariates is None else covariates
        design = self._design(columns)
        mean, variance = columns @ self.drift.prior_mean, np.zeros(count)
        for patch, near, share in self._patches.shares(targets.points_km):
            own_mean, own_variance = self._solution(patch).predict(targets.part(near), design[near])
            mean[near] += share * own_mean
            variance[near] += share * own_variance
        return mean, variance

    def surprises(self) -> np.ndarray:
        """By how many standard errors each gauge exceeds its estimate from all the others.

        For gauge i this is (P · anomaly)_i / √P_ii, with P from `projection_of`. A large network
        gives them for a sample of its gauges.
        """
        scores = []
        for members in self._patches.sampled_members():
            sample = self._sample(members)
            covariance = sample.covariance(self.variogram)
            projection = projection_of(covariance, sample.drift, np.diag(sample.drift_precision))
            precision = np.maximum(projection.diagonal(), 1e-12)
            scores.append(projection @ sample.anomaly / np.sqrt(precision))
        return np.concatenate(scores)

    @cached_property
    def drift_coefficients(self) -> np.ndarray:
        """The fitted coefficient of each covariate, averaged over the patches."""
        patches = range(len(self._patches.members))
        fitted = np.mean([self._solution(patch).coefficients[1:] for patch in patches], axis=0)
        return self.drift.prior_mean + fitted

    @cached_property
    def _points(self) -> np.ndarray:
        return earth_points(self.lon, self.lat)

    @cached_property
    def _patches(self) -> Patches:
        return cut_into_patches(self._points, _GAUGES_PER_PATCH)

    @cached_property
    def _solutions(self) -> dict[int, _Solution]:
        return {}

    def _design(self, columns: np.ndarray) -> np.ndarray:
        """A column of ones for the level, then the covariates less their mean at the gauges."""
        return np.column_stack([np.ones(len(columns)), columns - self.drift.columns.mean(axis=0)])

    def _sample(self, members: np.ndarray) -> KrigingSample:
        points, columns = self._points[members], self.drift.columns[members]
        return KrigingSample(
            distance_km=distances_km(points, points),
            anomaly=self.values[members] - columns @ self.drift.prior_mean,
            noise_variance=self.noise_variance[members],
            drift=self._design(columns),
            drift_precision=np.append(0.0, self.drift.prior_sd**-2.0),
        )

    def _solution(self, patch: int) -> _Solution:
        if patch not in self._solutions:
            members = self._patches.members[patch]
            self._solutions[patch] = _Solution(
                self._points[members], self._sample(members), self.variogram
            )
        return self._solutions[patch]


def fit_kriging(
    lon: ArrayLike,
    lat: ArrayLike,
    values: ArrayLike,
    noise_variance: ArrayLike | None = None,
    drift: Drift | None = None,
    typical_sd: float | None = None,
    guess: Variogram | None = None,
    variogram: Variogram | None = None,
) -> Kriging:
    """Fit the variogram to values at gauges. Two gauges may stand at one point.

    `typical_sd` is the expected size of each part of the variogram, which matters when gauges
    are few; by default it follows the spread of the values. A `guess` only speeds the fit.
    A `variogram` is used as it is.

    >>> surface = fit_kriging([58, 59, 60, 59], [35, 36, 35, 34], [7.0, 7.0, 7.0, 7.0])
    >>> round(float(surface.predict([59], [35])[0][0]), 4)
    7.0
    """
    east, north, known = (np.asarray(array, dtype=float) for array in (lon, lat, values))
    noise = np.zeros_like(known)
    if noise_variance is not None:
        noise = noise + np.asarray(noise_variance)
    if not len(known) or not np.isfinite(east + north + known + noise).all():
        raise InputError("Kriging needs gauges that each have a position and a value.")
    drift = drift or Drift(np.empty((len(known), 0)), np.empty(0), np.empty(0))
    if variogram:
        return Kriging(east, north, known, noise, drift, variogram)
    if typical_sd is None:
        typical_sd = max(float(known.std()) / 2, 1e-6 * float(np.abs(known).max()), 1e-12)
    unfitted = Kriging(east, north, known, noise, drift, Variogram((), 0.0))
    groups = unfitted._patches.variogram_members(unfitted._points)
    samples = [unfitted._sample(members) for members in groups]
    return replace(unfitted, variogram=fit_variogram(samples, typical_sd, guess))


class _Solution:
    """The solved system of one patch.

    Let the gauges have covariance C, anomalies y and design matrix X, whose coefficients have the
    prior precision Λ. At a place with the design row x, and covariances c with the gauges:

        S = (Xᵀ·C⁻¹·X + Λ)⁻¹          coefficients = S·Xᵀ·C⁻¹·y
        weights = C⁻¹·(y − X·coefficients)
        mean = x·coefficients + c·weights
        variance = total variance − cᵀ·C⁻¹·c + uᵀ·S·u,   where u = x − Xᵀ·C⁻¹·c

    The system is solved in float64. What involves c is done in float32, which halves the time of
    the products that a raster spends most on.
    """

    def __init__(self, points_km: np.ndarray, sample: KrigingSample, variogram: Variogram) -> None:
        self.points_km, self.variogram = points_km, variogram
        whitener = whitener_of(sample.covariance(variogram))
        drift, anomaly = whitener @ sample.drift, whitener @ sample.anomaly
        self._drift_covariance = np.linalg.inv(drift.T @ drift + np.diag(sample.drift_precision))
        self.coefficients = self._drift_covariance @ (drift.T @ anomaly)
        residual = anomaly - drift @ self.coefficients
        self.weights = whitener.T @ residual
        self._whitener = whitener.astype(np.float32)
        self._residual_and_drift = np.vstack([residual, drift.T]).astype(np.float32)

    def predict(self, targets: Targets, design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms = targets.evaluate(self._position_terms)
        explained, field, unmatched = terms[:, 0], terms[:, 1], design - terms[:, 2:]
        variance = np.maximum(self.variogram.total_variance - explained, self.variogram.nugget)
        variance += np.einsum("ij,ij->i", unmatched @ self._drift_covariance, unmatched)
        return design @ self.coefficients + field, variance

    def _position_terms(self, points_km: np.ndarray) -> np.ndarray:
        """What depends on position alone, a row a point: cᵀ·C⁻¹·c, c·weights, and Xᵀ·C⁻¹·c."""
        terms = np.empty((1 + len(self._residual_and_drift), len(points_km)))
        for block, distance_km in distance_blocks(points_km, self.points_km):
            whitened = product(self._whitener, self.variogram.covariance(distance_km))
            terms[0, block] = np.einsum("ij,ij->j", whitened, whitened)
            terms[1:, block] = product(self._residual_and_drift, whitened)
        return terms.T


def predict_means(
    surfaces: Sequence[Kriging], targets: Targets, covariates: Sequence[np.ndarray]
) -> np.ndarray:
    """The means of `Kriging.predict_at` for many surfaces, shaped (surface, place).

    It skips the variances, and surfaces with the same patches share one pass over the distances.
    """
    means = np.array(
        [columns @ surface.drift.prior_mean for surface, columns in zip(surfaces, covariates)]
    )
    for rows in _grouped_by_patches(surfaces):
        for patch, near, share in surfaces[rows[0]]._patches.shares(targets.points_km):
            solutions = [surfaces[row]._solution(patch) for row in rows]
            fields = targets.part(near).evaluate(partial(_fields, solutions))
            for row, solution, field in zip(rows, solutions, fields.T):
                drift = surfaces[row]._design(covariates[row][near]) @ solution.coefficients
                means[row, near] += share * (drift + field)
    return means


def _grouped_by_patches(surfaces: Sequence[Kriging]) -> list[list[int]]:
    """The numbers of the surfaces, in groups whose patches have the same share at every place."""
    groups: dict[bytes | None, list[int]] = {}
    for number, surface in enumerate(surfaces):
        centres = surface._patches.centres_km
        # A single patch has the whole share everywhere, wherever its centre lies.
        key = centres.tobytes() if len(centres) > 1 else None
        groups.setdefault(key, []).append(number)
    return list(groups.values())


def _fields(solutions: Sequence[_Solution], points_km: np.ndarray) -> np.ndarray:
    """c·weights of each solution, shaped (point, solution). They may have gauges in common."""
    every_gauge = np.vstack([solution.points_km for solution in solutions])
    gauges_km, positions = np.unique(every_gauge, axis=0, return_inverse=True)
    ends = np.cumsum([len(solution.points_km) for solution in solutions])
    own_positions = np.split(positions.ravel(), ends[:-1])
    weights = np.empty((len(RANGES_KM), len(solutions), len(gauges_km)), np.float32)
    for row, solution in enumerate(solutions):
        by_gauge = np.bincount(own_positions[row], solution.weights, len(gauges_km))
        weights[:, row] = np.outer(solution.variogram.sills, by_gauge)
    return weighted_correlations(weights, points_km, gauges_km)


def weighted_correlations(
    weights: np.ndarray, points_km: np.ndarray, gauges_km: np.ndarray
) -> np.ndarray:
    """Σ weight · exp(−distance / range) over the ranges and the gauges, shaped (point, field).

    `weights` is float32, shaped (range, field, gauge).
    """
    fields = np.zeros((weights.shape[1], len(points_km)))
    for block, distance_km in distance_blocks(points_km, gauges_km):
        for weight, correlation in zip(weights, correlations(distance_km)):
            fields[:, block] += product(weight, correlation)
    return fields.T


@dataclass(frozen=True)
class Patches:
    """Overlapping groups of gauges. `members` has the numbers of the gauges around each centre."""

    centres_km: np.ndarray
    members: tuple[np.ndarray, ...]
    blend_km: float

    def shares(
        self, points_km: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray | slice, np.ndarray | float]]:
        """Each patch that counts at some of the points: its number, those points, and its shares.

        A patch whose centre is e km farther than the nearest one has the weight (1 − e / blend)²,
        and none beyond `blend_km`. The shares are these weights, scaled to sum to 1 at each point.
        """
        if len(self.members) == 1:
            yield 0, slice(None), 1.0
            return
        farther_km = _beyond_nearest_km(points_km, self.centres_km)
        weight = np.maximum(1 - farther_km / self.blend_km, 0) ** 2
        weight /= weight.sum(axis=1, keepdims=True)
        for patch in np.flatnonzero(weight.any(axis=0)):
            near = np.flatnonzero(weight[:, patch])
            yield int(patch), near, weight[near, patch]

    def sampled_members(self) -> tuple[np.ndarray, ...]:
        """The members of a few patches, which stand for the whole network."""
        stride = math.ceil(len(self.members) / _SAMPLED_PATCHES)
        return self.members[::stride]

    def variogram_members(self, points_km: np.ndarray) -> list[np.ndarray]:
        """The groups of gauges to which a variogram is fitted: the sampled patches.

        A large one is cut across its longest side. The halves say nearly as much about the
        variogram, in a quarter of the time.
        """
        groups = []
        for members in self.sampled_members():
            if len(members) <= _MOST_FOR_VARIOGRAM:
                groups.append(members)
                continue
            points = points_km[members]
            longest_axis = np.ptp(points, axis=0).argmax()
            order = np.argsort(points[:, longest_axis], kind="stable")
            groups += np.array_split(members[order], 2)
        return groups


def cut_into_patches(points_km: np.ndarray, gauges_per_patch: int) -> Patches:
    """One patch for a usual network. A larger one gets its centres from k-means.

    A patch takes the gauges that are nearest to its own centre, and then those just outside.
    """
    count = len(points_km)
    if count <= MOST_IN_ONE_PATCH:
        return Patches(points_km.mean(axis=0, keepdims=True), (np.arange(count),), 1.0)
    from scipy.cluster.vq import kmeans

    # A saved study is cut again when it is opened, so the start must never change.
    start = np.random.RandomState(0).choice(count, count // _GAUGES_PER_CENTRE, replace=False)
    centres, mean_radius_km = kmeans(points_km, points_km[start])
    members = []
    for farther_km in _beyond_nearest_km(points_km, centres).T:
        limit_km = np.sort(farther_km)[gauges_per_patch]
        members.append(np.flatnonzero(farther_km <= limit_km))
    return Patches(centres, tuple(members), max(0.5 * float(mean_radius_km), 1e-3))


def _beyond_nearest_km(points_km: np.ndarray, centres_km: np.ndarray) -> np.ndarray:
    """How much farther each centre is than the point's nearest one, shaped (point, centre)."""
    distance = distances_km(centres_km, points_km).T
    return distance - distance.min(axis=1, keepdims=True)
