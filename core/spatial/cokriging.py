"""Cokriging of a curve, such as a statistic against duration, of which gauges record some points.

    curve(x) = Σ covariate_j(x) · drift_j + Σ field_k(x) · shape_k

Each drift is a whole curve with a normal prior. Each field has a variogram of its own, and raises
the curve by a fixed shape. A gauge that records one point therefore moves the whole curve, as far
as the gauges that record many show it should.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..blas import product
from ..progress import SILENT, Progress
from .algebra import projection_of, whitener_of
from .kriging import Patches, cover
from .sphere import distances_km, earth_points, squared_distances
from .targets import Lattice, Targets
from .variogram import Variogram, correlations, most_probable_variances, structures_of

# The variance costs much and changes slowly, so it is computed at about this many nodes.
_VARIANCE_NODES, _FINEST_STEP_KM = 3000, 2.0
# Fewer than in plain kriging, as each gauge has up to three rows.
_GAUGES_A_PATCH = 220
# From the longest range to the nugget. Rain differs most across a country, and least next door.
_PART_SIZES = (2.0, 1.0, 1.0, 1.0, 0.5)
# With a few recorders the size of each field is little more than a guess.
_PRIOR_LOG_SD = 2.0

# Far smaller weights change nothing, and as denormal floats they slow a product tenfold.
_NEGLIGIBLE = 1e-7
# Large systems are solved in float32, twice as fast, unless their trace says it would lose digits.
_FEWEST_ROWS_FOR_SINGLE, _LARGEST_TRACE_FOR_SINGLE = 300, 1e5
# The whitener is triangular, and is kept in bands of so many rows without its zeros.
_ROWS_A_BAND = 128


@dataclass(frozen=True)
class Cokriging:
    """A fitted surface of curves. `fit_cokriging` makes one.

    Fields that are `faint` beside their sampling error are smooth, and are computed more coarsely.
    """

    readings: Readings
    prior: CurvePrior
    variograms: tuple[Variogram, ...]
    faint: bool = False

    def means(self, targets: Targets, covariates: np.ndarray) -> np.ndarray:
        """Shaped (place, point)."""
        means = np.zeros((len(self.prior.shapes), len(covariates)))
        for patch, near, share in self._patches.shares(targets.points_km):
            solution = self._solution(patch)
            part = targets.part(near)
            fields = (
                solution.field_lattice.at(solution.fields, part)
                if self.faint
                else part.evaluate(solution.fields)
            )
            curves = solution.drifts.T @ covariates[near].T + self.prior.shapes @ fields.T
            means[:, near] += share * curves
        return means.T

    def variances(self, targets: Targets, covariates: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Of the true curve at these of its points, shaped (place, point)."""
        variances = np.full((len(points), len(covariates)), self.prior.roughness_sd**2)
        for patch, near, share in self._patches.shares(targets.points_km):
            solution, here = self._solution(patch), np.ascontiguousarray(covariates[near].T)
            width = 1 + len(here)
            columns = (width * points[:, None] + np.arange(width)).ravel()
            terms = solution.variance_lattice.at(
                solution.variance_terms, targets.part(near), columns
            )
            terms = terms.T.reshape(len(points), width, -1)
            linear = terms[:, 1:] + solution.drift_covariance(points) @ here
            variances[:, near] += share * (terms[:, 0] + np.einsum("pji,ji->pi", linear, here))
        return variances.T

    def solve(self, progress: Progress) -> None:
        """Now, with Cancel and on several cores. Otherwise each patch is solved when first used."""
        progress.quiet().map(self._solution, range(len(self._patches.members)))

    @cached_property
    def drifts(self) -> np.ndarray:
        """The fitted curve of each covariate, shaped (covariate, point)."""
        return np.mean([self._solution(at).drifts for at in range(len(self._patches.members))], 0)

    @cached_property
    def _points(self) -> np.ndarray:
        return earth_points(self.readings.lon, self.readings.lat)

    @cached_property
    def _patches(self) -> Patches:
        return cover(self._points, _GAUGES_A_PATCH)

    @cached_property
    def _step_km(self) -> float:
        """Of the lattice for the variance."""
        spreads = np.linalg.eigvalsh(np.cov(self._points.T, bias=True))[1:].clip(min=0) ** 0.5
        area = 16 * spreads[1] * max(spreads[0], spreads[1] / 4)
        return max(float(np.sqrt(area / _VARIANCE_NODES)), _FINEST_STEP_KM)

    @cached_property
    def _solutions(self) -> dict[int, PatchSolution]:
        return {}

    @cached_property
    def _solving(self) -> dict[int, threading.Lock]:
        return {}

    def _solution(self, patch: int) -> PatchSolution:
        with self._solving.setdefault(patch, threading.Lock()):
            if patch not in self._solutions:
                system = PatchSystem(self.readings, self.prior, self._patches.members[patch])
                self._solutions[patch] = PatchSolution(
                    system, self.variograms, self._step_km, self.faint
                )
        return self._solutions[patch]


def fit_cokriging(
    readings: Readings,
    prior: CurvePrior,
    typical_sds: Sequence[float],
    faint: bool = False,
    progress: Progress = SILENT,
) -> Cokriging:
    """`typical_sds` has, for each field, the expected size of each part of its variogram."""
    unfitted = Cokriging(readings, prior, (), faint)
    samples = unfitted._patches.for_variogram(unfitted._points)
    systems = [PatchSystem(readings, prior, members) for members in samples]
    typical = np.outer(typical_sds, _PART_SIZES).ravel() ** 2
    likelihoods = [partial(system.likelihood_slopes, progress) for system in systems]
    variances = most_probable_variances(likelihoods, typical, typical, _PRIOR_LOG_SD)
    variograms = map(Variogram.of, variances.reshape(len(typical_sds), -1))
    return replace(unfitted, variograms=tuple(variograms))


@dataclass(frozen=True)
class Readings:
    """`values` and their sampling variance `noise` are (gauge, point), NaN where not recorded.

    `correlation` is that of one gauge's sampling errors between points. `covariates` is
    (gauge, covariate), and its first column is 1.
    """

    lon: np.ndarray
    lat: np.ndarray
    covariates: np.ndarray
    values: np.ndarray
    noise: np.ndarray
    correlation: np.ndarray


@dataclass(frozen=True)
class CurvePrior:
    """`mean` is (covariate, point), and `covariance` (covariate, point, point).

    `shapes` is (point, field). `roughness_sd` is how far one point may lie off its smooth curve.
    """

    mean: np.ndarray
    covariance: np.ndarray
    shapes: np.ndarray
    roughness_sd: float


class PatchSystem:
    """The readings of one patch as rows with independent errors of variance 1.

    A gauge keeps only as many rows as the shapes can tell apart. Its others say nothing of the
    fields, and go into `precision` and `start`, what is known of the drifts' coefficients.
    """

    def __init__(self, readings: Readings, prior: CurvePrior, members: np.ndarray) -> None:
        covariates, known = readings.covariates[members], np.isfinite(readings.values[members])
        self.points = earth_points(readings.lon[members], readings.lat[members])
        self.prior, self.basis = prior, _drift_basis(prior.covariance)
        sd = np.sqrt(np.where(known, readings.noise[members], 0))
        errors = sd[:, :, None] * readings.correlation * sd[:, None, :]
        errors += np.where(known, prior.roughness_sd**2, 1)[:, None] * np.eye(known.shape[1])
        whitener = np.linalg.inv(np.linalg.cholesky(errors)) * known[:, None, :]
        anomaly = np.nan_to_num(readings.values[members] - covariates @ prior.mean)
        design = np.tensordot(covariates, self.basis, 1)
        whitened = whitener @ np.concatenate([anomaly[..., None], design], axis=-1)
        axes, sizes, mixes = np.linalg.svd(whitener @ prior.shapes, full_matrices=False)
        telling = sizes > 1e-6 * sizes[:, :1]
        rows = (axes.transpose(0, 2, 1) @ whitened)[telling]
        every = whitened.reshape(-1, whitened.shape[-1])
        others = product(every.T, every) - product(rows.T, rows)
        self.precision = others[1:, 1:] + np.eye(len(others) - 1)
        self.start = np.linalg.solve(self.precision, others[0, 1:])
        self.design = rows[:, 1:]
        self.anomaly = rows[:, 0] - self.design @ self.start
        kept = telling.any(axis=0)
        self._telling, self.gauge_of_row = telling[:, kept], np.nonzero(telling)[0]
        # From the fields at a gauge to its rows, shaped (gauge, row, field).
        self._loadings = (sizes[..., None] * mixes)[:, kept]
        self._by_row = np.ascontiguousarray(self._loadings[self._telling].T)
        self._by_type: dict[type, np.ndarray] = {}

    def covariance(self, variances: np.ndarray) -> np.ndarray:
        """Of the rows. `variances` is (field, part of its variogram)."""
        trace = variances.sum(axis=1) @ (self._by_row**2).sum(axis=1)
        is_large = len(self.anomaly) > _FEWEST_ROWS_FOR_SINGLE
        kind = np.float32 if is_large and trace < _LARGEST_TRACE_FOR_SINGLE else np.float64
        with_rows = _mixed(variances.astype(kind), self._structures(kind))
        with_rows *= self._by_row.astype(kind)[:, None]
        padded = self._loadings.astype(kind) @ with_rows.transpose(1, 0, 2)
        covariance = (
            padded.reshape(-1, padded.shape[-1]) if self._telling.all() else padded[self._telling]
        )
        covariance[np.diag_indices_from(covariance)] += 1
        return covariance

    def at_gauges(self, by_row: np.ndarray) -> np.ndarray:
        """Each gauge's rows summed by their loadings: (row, column) to (gauge, field, column)."""
        if self._telling.all():
            padded = by_row.reshape(*self._telling.shape, -1)
        else:
            padded = np.zeros((*self._telling.shape, by_row.shape[1]), by_row.dtype)
            padded[self._telling] = by_row
        return np.ascontiguousarray(self._loadings.transpose(0, 2, 1), by_row.dtype) @ padded

    def likelihood_slopes(
        self, progress: Progress, variances: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gradient and information of the restricted likelihood in the log variances."""
        progress.check()
        by_field = variances.reshape(len(self._by_row), -1)
        projection = projection_of(self.covariance(by_field), self.design, self.precision)
        kind = projection.dtype.type
        structures, by_row = self._structures(kind), self._by_row.astype(kind)
        weights = projection @ self.anomaly.astype(kind)
        # For each variance: the change of the covariance applied to the weights, and its trace.
        spread = (self.at_gauges(weights[:, None])[..., 0].T @ structures).transpose(1, 0, 2)
        directions = (by_field[..., None] * spread * by_row[:, None]).reshape(len(variances), -1)
        projected = self.at_gauges(projection)
        projected *= by_row
        traces = variances * (projected @ structures.transpose(1, 2, 0)).sum(axis=0).ravel()
        information = product(directions.astype(kind), projection) @ directions.T
        return (directions @ weights - traces) / 2, information / 2

    def _structures(self, kind: type) -> np.ndarray:
        """The correlations of each gauge with each row's gauge, shaped (part, gauge, row)."""
        if kind not in self._by_type:
            structures = structures_of(distances_km(self.points, self.points))
            self._by_type[kind] = structures.astype(kind).take(
                self.gauge_of_row, axis=2, mode="clip"
            )
        return self._by_type[kind]


class PatchSolution:
    """Its lattices have nodes about `step_km` apart."""

    def __init__(
        self, system: PatchSystem, variograms: Sequence[Variogram], step_km: float, faint: bool
    ) -> None:
        self.field_lattice = Lattice(step_km / 2)
        self.variance_lattice = Lattice(step_km * (3 if faint else 1))
        variances = np.array([[*each.sills, each.nugget] for each in variograms])
        whitener = whitener_of(system.covariance(variances))
        known = np.column_stack([system.anomaly, system.design]).astype(whitener.dtype)
        whitened = product(whitener, known).astype(float)
        anomaly, self._design = whitened[:, 0], whitened[:, 1:]
        self._covariance = np.linalg.inv(self._design.T @ self._design + system.precision)
        coefficients = self._covariance @ (self._design.T @ anomaly)
        self.drifts = system.prior.mean + system.basis @ (system.start + coefficients)
        # For each field, from covariances with the gauges to whitened rows.
        whiteners = system.at_gauges(whitener.T).transpose(1, 0, 2)
        at_gauges = whiteners @ (anomaly - self._design @ coefficients).astype(whitener.dtype)
        self._weights = (variances.T[:-1, :, None] * at_gauges).astype(np.float32)
        bands = [slice(at, at + _ROWS_A_BAND) for at in range(0, len(anomaly), _ROWS_A_BAND)]
        self._whiteners = [
            (band, _single(whiteners[:, : system.gauge_of_row[band][-1] + 1, band]))
            for band in bands
        ]
        self._points, self._basis = system.points, system.basis
        self._shapes, self._variograms = system.prior.shapes, variograms

    def fields(self, points_km: np.ndarray) -> np.ndarray:
        """Shaped (place, field)."""
        fields = np.zeros((len(self._variograms), len(points_km)))
        for block, squared in squared_distances(points_km, self._points):
            distance = np.sqrt(squared.astype(np.float32))
            for weights, correlation in zip(self._weights, correlations(distance)):
                fields[:, block] += product(weights, correlation)
        return fields.T

    def drift_covariance(self, points: np.ndarray) -> np.ndarray:
        """Between the covariates' drifts, shaped (point, covariate, covariate)."""
        basis = self._basis[:, points].transpose(1, 0, 2)
        return basis @ self._covariance @ basis.transpose(0, 2, 1)

    def variance_terms(self, places_km: np.ndarray) -> np.ndarray:
        """The variance is a quadratic in the covariates: here are its constant and linear terms."""
        shapes, design = self._shapes, _single(self._design)
        total = shapes**2 @ [variogram.total_variance for variogram in self._variograms]
        sills = np.array([variogram.sills for variogram in self._variograms], np.float32)
        basis = self._basis.transpose(1, 2, 0)
        terms = np.empty((len(places_km), len(shapes), 1 + len(self._basis)))
        for block, squared in squared_distances(places_km, self._points):
            parts = np.empty((sills.shape[1], *squared.shape), np.float32)
            for part, correlation in zip(parts, correlations(np.sqrt(squared.astype(np.float32)))):
                part[:] = correlation
            covariances = _mixed(sills, parts).transpose(0, 2, 1)
            whitened = np.empty((*covariances.shape[:2], len(design)), np.float32)
            for band, whiteners in self._whiteners:
                whitened[..., band] = product(covariances[..., : whiteners.shape[1]], whiteners)
            products = whitened.transpose(1, 0, 2) @ whitened.transpose(1, 2, 0)
            explained = np.einsum("pk,ikp->ip", shapes, products @ shapes.T)
            drifts = product(whitened.reshape(-1, len(design)), design)
            matched = _mixed(shapes, drifts.reshape(*whitened.shape[:2], -1))
            weighted = matched @ self._covariance
            terms[block, :, 0] = total - explained + np.einsum("pic,pic->ip", weighted, matched)
            terms[block, :, 1:] = -2 * (weighted @ basis).transpose(1, 0, 2)
        return terms.reshape(len(places_km), -1)


def _mixed(weights: np.ndarray, layers: np.ndarray) -> np.ndarray:
    """For each row of weights, the weighted sum of the layers."""
    return product(weights, layers.reshape(len(layers), -1)).reshape(-1, *layers.shape[1:])


def _single(weights: np.ndarray) -> np.ndarray:
    return np.multiply(weights, np.abs(weights) > _NEGLIGIBLE, dtype=np.float32, order="C")


def _drift_basis(covariance: np.ndarray) -> np.ndarray:
    """Shaped (covariate, point, coefficient), for coefficients that are standard normal."""
    sizes, axes = np.linalg.eigh(covariance)
    covariate, axis = np.nonzero(sizes > 1e-9 * sizes[:, -1:] + 1e-14)
    basis = np.zeros((*covariance.shape[:2], len(axis)))
    scaled = axes[covariate, :, axis] * np.sqrt(sizes[covariate, axis, None])
    basis[covariate, :, np.arange(len(axis))] = scaled
    return basis
