"""Kriging with a drift, and with a measurement error of its own at each gauge.

A large network is cut into overlapping patches whose results are blended smoothly, so time
grows in step with the number of gauges.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..blas import product
from ..errors import InputError
from .algebra import projection_of, whitener_of
from .sphere import distances_km, earth_points, squared_distances
from .targets import Targets
from .variogram import RANGES_KM, KrigingSample, Variogram, correlations, fit_variogram

# The whitener is applied in bands of this many rows, which skips most of its zeros.
_ROWS_A_BAND = 64

MOST_IN_ONE_PATCH = 500
_GAUGES_A_CENTRE = 130
_GAUGES_A_PATCH = 320
_PATCHES_FOR_VARIOGRAM = 3
_MOST_FOR_VARIOGRAM = 250


@dataclass(frozen=True)
class Drift:
    """Covariates, one column each, and what is known beforehand of their coefficients."""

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
        """Mean and variance of the true value at each place; the variance includes the nugget."""
        return self.predict_at(Targets(earth_points(lon, lat)), covariates)

    def predict_at(
        self, targets: Targets, covariates: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        count = len(targets.points_km)
        columns = np.empty((count, 0)) if covariates is None else covariates
        design = self._design(columns)
        mean, variance = columns @ self.drift.prior_mean, np.zeros(count)
        for patch, near, share in self._patches.shares(targets.points_km):
            part = self._solution(patch).predict(targets.part(near), design[near])
            mean[near] += share * part[0]
            variance[near] += share * part[1]
        return mean, variance

    def surprises(self) -> np.ndarray:
        """By how many standard errors each gauge exceeds its estimate from the others.

        In a large network, a sample of the gauges.
        """
        scores = []
        for sample in map(self._sample, self._patches.a_few()):
            covariance = sample.covariance(self.variogram)
            projection = projection_of(covariance, sample.drift, np.diag(sample.drift_precision))
            scores.append(projection @ sample.anomaly / np.sqrt(projection.diagonal().clip(1e-12)))
        return np.concatenate(scores)

    @cached_property
    def drift_coefficients(self) -> np.ndarray:
        patches = range(len(self._patches.members))
        fitted = np.mean([self._solution(patch).coefficients[1:] for patch in patches], axis=0)
        return self.drift.prior_mean + fitted

    @cached_property
    def _points(self) -> np.ndarray:
        return earth_points(self.lon, self.lat)

    @cached_property
    def _patches(self) -> Patches:
        return cover(self._points)

    @cached_property
    def _solutions(self) -> dict[int, _Solution]:
        return {}

    def _design(self, columns: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(columns)), columns - self.drift.columns.mean(axis=0)])

    def _sample(self, members: np.ndarray) -> KrigingSample:
        points, columns = self._points[members], self.drift.columns[members]
        return KrigingSample(
            distances_km(points, points),
            self.values[members] - columns @ self.drift.prior_mean,
            self.noise_variance[members],
            self._design(columns),
            np.append(0.0, self.drift.prior_sd**-2.0),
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
    noise = np.zeros_like(known) + (0.0 if noise_variance is None else np.asarray(noise_variance))
    if not len(known) or not np.isfinite(east + north + known + noise).all():
        raise InputError("Kriging needs gauges that each have a position and a value.")
    drift = drift or Drift(np.empty((len(known), 0)), np.empty(0), np.empty(0))
    if variogram:
        return Kriging(east, north, known, noise, drift, variogram)
    if typical_sd is None:
        typical_sd = max(float(known.std()) / 2, 1e-6 * float(np.abs(known).max()), 1e-12)
    unfitted = Kriging(east, north, known, noise, drift, Variogram((), 0.0))
    samples = [*map(unfitted._sample, unfitted._patches.for_variogram(unfitted._points))]
    return replace(unfitted, variogram=fit_variogram(samples, typical_sd, guess))


def predict_means(
    surfaces: Sequence[Kriging], targets: Targets, covariates: Sequence[np.ndarray]
) -> np.ndarray:
    """The means alone, one row a surface. Surfaces cut alike share one pass over the distances."""
    means = np.array([x @ surface.drift.prior_mean for surface, x in zip(surfaces, covariates)])
    alike: dict[bytes, list[int]] = {}
    for row, surface in enumerate(surfaces):
        centres = surface._patches.centres_km
        alike.setdefault(centres.tobytes() if len(centres) > 1 else b"", []).append(row)
    for rows in alike.values():
        for patch, near, share in surfaces[rows[0]]._patches.shares(targets.points_km):
            solutions = [surfaces[row]._solution(patch) for row in rows]
            departures = targets.part(near).evaluate(partial(_departures, solutions))
            for row, solution, departure in zip(rows, solutions, departures.T):
                level, slopes = solution.coefficients[0], solution.coefficients[1:]
                level -= surfaces[row].drift.columns.mean(axis=0) @ slopes
                means[row, near] += share * (level + covariates[row][near] @ slopes + departure)
    return means


def _departures(solutions: Sequence[_Solution], points_km: np.ndarray) -> np.ndarray:
    """From the drift, one column a solution."""
    stacked = np.vstack([solution.points for solution in solutions])
    # Viewed as raw bytes, rows sort many times faster.
    _, first, position = np.unique(
        stacked.view("V24")[:, 0], return_index=True, return_inverse=True
    )
    weights = np.zeros((len(RANGES_KM), len(first), len(solutions)), np.float32)
    ends = np.cumsum([len(solution.points) for solution in solutions])
    for column, (solution, gauges) in enumerate(zip(solutions, np.split(position, ends[:-1]))):
        summed = np.bincount(gauges, solution.weights, len(first))
        weights[:, :, column] = np.outer(solution.variogram.sills, summed)
    result = np.zeros((len(solutions), len(points_km)))
    for block, squared in squared_distances(points_km, stacked[first]):
        distance = np.sqrt(squared.astype(np.float32))
        for weight, correlation in zip(weights, correlations(distance)):
            result[:, block] += product(weight.T, correlation)
    return result.T


class _Solution:
    """The universal-kriging system of one patch, solved in float64 and applied in float32."""

    def __init__(self, points_km: np.ndarray, sample: KrigingSample, variogram: Variogram) -> None:
        whitener = whitener_of(sample.covariance(variogram))
        drift, anomaly = whitener @ sample.drift, whitener @ sample.anomaly
        self._drift_covariance = np.linalg.inv(drift.T @ drift + np.diag(sample.drift_precision))
        self.coefficients = self._drift_covariance @ (drift.T @ anomaly)
        residual = anomaly - drift @ self.coefficients
        self._whitened = np.vstack([residual, drift.T]).astype(np.float32)
        self._whitener = whitener.astype(np.float32)
        self.weights = whitener.T @ residual
        self.points, self.variogram = points_km, variogram

    def predict(self, targets: Targets, design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms = targets.evaluate(self._terms)
        explained, departure, unmatched = terms[:, 0], terms[:, 1], design - terms[:, 2:]
        variance = np.maximum(self.variogram.total_variance - explained, self.variogram.nugget)
        variance += np.einsum("ij,ij->i", unmatched @ self._drift_covariance, unmatched)
        return design @ self.coefficients + departure, variance

    def _terms(self, points_km: np.ndarray) -> np.ndarray:
        """The variance that the gauges explain, the departure, and their weighted drift."""
        terms = np.zeros((1 + len(self._whitened), len(points_km)))
        for block, squared in squared_distances(points_km, self.points):
            covariance = self.variogram.tabulated_covariance(squared)
            for start in range(0, len(covariance), _ROWS_A_BAND):
                band, before = slice(start, start + _ROWS_A_BAND), slice(start + _ROWS_A_BAND)
                whitened = product(self._whitener[band, before], covariance[before])
                terms[0, block] += np.einsum("ij,ij->j", whitened, whitened)
                terms[1:, block] += product(self._whitened[:, band], whitened)
        return terms.T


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
