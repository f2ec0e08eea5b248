"""Cokriging of a curve, such as a statistic against duration, of which gauges record some points.

    curve(x) = Σ covariate_j(x) · drift_j + Σ field_k(x) · shape_k + roughness
    reading = curve + sampling error

Each drift is a whole curve with a normal prior. Each field has a variogram of its own, and raises
the curve by a fixed shape. A gauge that records one point therefore moves the whole curve, as far
as the gauges that record many show it should.

Here a *point* is a position along the curve, such as a duration, and a *place* is one on the
ground. Results are in the unit of the readings, and variances in its square.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..blas import product, whitener_of
from ..progress import SILENT, Progress
from .kriging import Patches, cut_into_patches, weighted_correlations
from .sphere import distance_blocks, distances_km, earth_points
from .targets import Lattice, Targets
from .variogram import (
    Variogram,
    correlation_matrices,
    correlations,
    most_probable_variances,
    projection_of,
)

# The variance costs much and changes slowly, so it is computed at about this many nodes.
_VARIANCE_NODES = 3000
_FINEST_STEP_KM = 2.0
# Fewer than in plain kriging, as each gauge has up to three rows.
_GAUGES_PER_PATCH = 220
# The prior's standard deviation of each part of a variogram, from the longest range to the nugget,
# over the field's typical one. Rain differs most across a country, and least next door.
_PART_SIZES = (2.0, 1.0, 1.0, 1.0, 0.5)
# With a few recorders the size of each field is little more than a guess.
PRIOR_LOG_SD = 2.0

_FEWEST_ROWS_FOR_FLOAT32 = 300
_LARGEST_TRACE_FOR_FLOAT32 = 1e5
_NEGLIGIBLE_WEIGHT = 1e-7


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
    """The drifts' `mean` is (covariate, point), and their `covariance` (covariate, point, point).

    `shapes` is (point, field). `roughness_sd` is how far one point may lie off its smooth curve.
    """

    mean: np.ndarray
    covariance: np.ndarray
    shapes: np.ndarray
    roughness_sd: float


@dataclass(frozen=True)
class Cokriging:
    """A fitted surface of curves, with one variogram a field. `fit_cokriging` makes one.

    `faint` says that the fields are small beside the sampling error. Their estimates are then
    smooth, and are interpolated from a coarse lattice. `paired` says that each curve is two curves
    of equal length, end to end.
    """

    readings: Readings
    prior: CurvePrior
    variograms: tuple[Variogram, ...]
    faint: bool = False
    paired: bool = False

    def means(self, targets: Targets, covariates: np.ndarray) -> np.ndarray:
        """The expected curves, shaped (place, point). `covariates` is (place, covariate)."""
        means = np.zeros((len(self.prior.shapes), len(covariates)))
        for patch, near, share in self._patches.shares(targets.points_km):
            means[:, near] += share * self._solution(patch).means(
                targets.part(near), covariates[near]
            )
        return means.T

    def variances(self, targets: Targets, covariates: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The variances of the true curves at the points of these numbers: (place, point).

        If the curves are `paired`, the numbers go on beyond their end, with the sum of the two.
        """
        terms = np.where(points < len(self.prior.shapes), 1, 2)[:, None]
        variances = np.tile(terms * self.prior.roughness_sd**2, len(covariates))
        for patch, near, share in self._patches.shares(targets.points_km):
            variances[:, near] += share * self._solution(patch).variances(
                targets.part(near), covariates[near], points
            )
        return variances.T

    def evidence_of_errors(self, shapes: np.ndarray, variograms: Sequence[Variogram]) -> float:
        """The log of the Bayes factor for some readings holding further fields, which are errors.

        `shapes` is (gauge, point, field), and is 0 at a reading that is not suspected.
        """
        true, errors = _variances_of(self.variograms), _variances_of(variograms)
        evidence = 0.0
        for members in self._patches.variogram_members(self._gauges_km):
            system = _System(self.readings, self.prior, members, shapes)
            evidence += system.log_likelihood(np.vstack([true, errors]))
            evidence -= system.log_likelihood(np.vstack([true, 0 * errors]))
        return evidence

    def solve(self, progress: Progress) -> None:
        """Solve every patch now, on several cores and with Cancel, instead of on first use."""
        progress.quiet().map(self._solution, range(len(self._patches.members)))

    @cached_property
    def drifts(self) -> np.ndarray:
        """The fitted curve of each covariate, averaged over the patches: (covariate, point)."""
        patches = range(len(self._patches.members))
        return np.mean([self._solution(patch).drifts for patch in patches], axis=0)

    @cached_property
    def _gauges_km(self) -> np.ndarray:
        return earth_points(self.readings.lon, self.readings.lat)

    @cached_property
    def _patches(self) -> Patches:
        return cut_into_patches(self._gauges_km, _GAUGES_PER_PATCH)

    @cached_property
    def _step_km(self) -> float:
        """The spacing that puts about `_VARIANCE_NODES` nodes over the network.

        The network is taken as a rectangle, four standard deviations along each principal axis.
        """
        variances = np.linalg.eigvalsh(np.cov(self._gauges_km.T, bias=True))
        # The least of the three is the Earth's curvature.
        _, width_km, length_km = 4 * np.sqrt(np.maximum(variances, 0))
        area_km2 = length_km * max(width_km, length_km / 4)
        return max(float(np.sqrt(area_km2 / _VARIANCE_NODES)), _FINEST_STEP_KM)

    @cached_property
    def _solutions(self) -> dict[int, _Solution]:
        return {}

    @cached_property
    def _locks(self) -> dict[int, threading.Lock]:
        return {}

    def _solution(self, patch: int) -> _Solution:
        with self._locks.setdefault(patch, threading.Lock()):
            if patch not in self._solutions:
                system = _System(self.readings, self.prior, self._patches.members[patch])
                self._solutions[patch] = _Solution(
                    system, self.variograms, self._step_km, self.faint, self.paired
                )
        return self._solutions[patch]


def fit_cokriging(
    readings: Readings,
    prior: CurvePrior,
    typical_sds: Sequence[float | Sequence[float]],
    faint: bool = False,
    progress: Progress = SILENT,
    *,
    paired: bool = False,
    log_sds: ArrayLike = PRIOR_LOG_SD,
) -> Cokriging:
    """Fit the variograms of all the fields together, by restricted maximum likelihood.

    `typical_sds` is as for `typical_variograms`. `log_sds` says how far the logarithm of each
    variance may be from the typical one, and may be shaped (field, part).
    """
    unfitted = Cokriging(readings, prior, (), faint, paired)
    groups = unfitted._patches.variogram_members(unfitted._gauges_km)
    systems = [_System(readings, prior, members) for members in groups]
    likelihoods = [partial(system.likelihood_derivatives, progress) for system in systems]
    typical = _variances_of(typical_variograms(typical_sds)).ravel()
    log_sd = np.broadcast_to(log_sds, (len(typical_sds), len(_PART_SIZES))).ravel()
    variances = most_probable_variances(likelihoods, typical, typical, log_sd)
    by_field = variances.reshape(len(typical_sds), -1)
    return replace(unfitted, variograms=tuple(Variogram.of(parts) for parts in by_field))


def typical_variograms(typical_sds: Sequence[float | Sequence[float]]) -> tuple[Variogram, ...]:
    """From each field's expected standard deviation: one for each part, or one for them all."""
    sds = (np.multiply(sd, _PART_SIZES) if np.isscalar(sd) else np.array(sd) for sd in typical_sds)
    return tuple(Variogram.of(parts**2) for parts in sds)


def _variances_of(variograms: Sequence[Variogram]) -> np.ndarray:
    """Shaped (field, part of variogram)."""
    return np.array([[*variogram.sills, variogram.nugget] for variogram in variograms])


class _System:
    """The readings of one patch, reduced to a few *rows* a gauge:

        anomaly = loadings · (the fields at the row's gauge) + design · b + error

    The errors are independent, with variance 1. The drifts are `prior.mean + basis · (start + b)`,
    where the coefficients b have mean 0 and the precision matrix `precision`.

    A gauge's readings are whitened, and then rotated so that the fields act on the first few only.
    Those are its rows, at most one a field. The others depend on the drifts alone, so all that
    they say goes into `start` and `precision`. Nothing is lost, and the system is much smaller.

    `error_shapes`, shaped (gauge, point, field), are those of further fields that come last.
    """

    def __init__(
        self,
        readings: Readings,
        prior: CurvePrior,
        members: np.ndarray,
        error_shapes: np.ndarray | None = None,
    ) -> None:
        self.prior, self.basis = prior, _drift_basis(prior.covariance)
        self.gauges_km = earth_points(readings.lon[members], readings.lat[members])
        covariates = readings.covariates[members]
        anomaly = np.nan_to_num(readings.values[members] - covariates @ prior.mean)
        design = np.tensordot(covariates, self.basis, axes=1)

        # The anomaly travels as column 0, before those of the design.
        whiteners = _error_whiteners(readings, prior.roughness_sd, members)
        whitened = whiteners @ np.concatenate([anomaly[..., None], design], axis=-1)
        loadings = whiteners @ prior.shapes
        if error_shapes is not None:
            loadings = np.concatenate([loadings, whiteners @ error_shapes[members]], axis=-1)
        rotations, sizes, mixes = np.linalg.svd(loadings, full_matrices=False)
        is_row = sizes > 1e-6 * sizes[:, :1]
        rows = (rotations.transpose(0, 2, 1) @ whitened)[is_row]

        # A rotation keeps sums of products, so those of the other readings follow by subtraction.
        every_reading = whitened.reshape(-1, whitened.shape[-1])
        other_sums = product(every_reading.T, every_reading) - product(rows.T, rows)
        self.precision = other_sums[1:, 1:] + np.eye(len(other_sums) - 1)
        self.start = np.linalg.solve(self.precision, other_sums[0, 1:])
        self.design = rows[:, 1:]
        self.anomaly = rows[:, 0] - self.design @ self.start

        # Every gauge has the same number of slots, and `_is_row` says which of them hold a row.
        is_used = is_row.any(axis=0)
        self._is_row = is_row[:, is_used]
        # Shaped (gauge, slot, field), and (field, row).
        self._slot_loadings = (sizes[..., None] * mixes)[:, is_used]
        self._row_loadings = np.ascontiguousarray(self._slot_loadings[self._is_row].T)
        self._correlations_by_type: dict[type, np.ndarray] = {}

    def covariance(self, variances: np.ndarray) -> np.ndarray:
        """Between the rows r and s, given the drifts. `variances` is (field, part of variogram).

        C_rs = Σ_field loading_r · loading_s · (the field's covariance between their gauges) + δ_rs
        """
        float_type = self._float_type(variances)
        # Between each field at each gauge and each row, shaped (field, gauge, row).
        with_rows = _weighted_sums(variances.astype(float_type), self._correlations(float_type))
        with_rows *= self._row_loadings.astype(float_type)[:, None]
        by_slot = self._slot_loadings.astype(float_type) @ with_rows.transpose(1, 0, 2)
        if self._is_row.all():
            # This saves a large copy.
            covariance = by_slot.reshape(-1, by_slot.shape[-1])
        else:
            covariance = by_slot[self._is_row]
        covariance[np.diag_indices_from(covariance)] += 1
        return covariance

    def summed_by_gauge(self, by_row: np.ndarray) -> np.ndarray:
        """Σ loading · value over each gauge's rows: (row, column) gives (gauge, field, column)."""
        if self._is_row.all():
            by_slot = by_row.reshape(*self._is_row.shape, -1)
        else:
            by_slot = np.zeros((*self._is_row.shape, by_row.shape[1]), by_row.dtype)
            by_slot[self._is_row] = by_row
        return np.ascontiguousarray(self._slot_loadings.transpose(0, 2, 1), by_row.dtype) @ by_slot

    def log_likelihood(self, variances: np.ndarray) -> float:
        """With the drifts integrated out, and less a constant."""
        whitener = whitener_of(self.covariance(variances))
        anomaly, design = whitener @ self.anomaly, product(whitener.astype(float), self.design)
        information, matched = design.T @ design + self.precision, design.T @ anomaly
        misfit = anomaly @ anomaly - matched @ np.linalg.solve(information, matched)
        return np.log(whitener.diagonal()).sum() - (np.linalg.slogdet(information)[1] + misfit) / 2

    def likelihood_derivatives(
        self, progress: Progress, variances: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `variogram._likelihood_derivatives`, with a variance for each field and part.

        The matrices C_k would be large, so C_k·w and trace(P·C_k) are found without forming them.
        """
        progress.check()
        by_field = variances.reshape(len(self._row_loadings), -1)
        projection = projection_of(self.covariance(by_field), self.design, self.precision)
        float_type = projection.dtype.type
        correlation = self._correlations(float_type)
        loadings = self._row_loadings.astype(float_type)
        weights = projection @ self.anomaly.astype(float_type)

        # C_k·w, first shaped (field, part, row).
        gauge_weights = self.summed_by_gauge(weights[:, None])[..., 0]
        correlated = (gauge_weights.T @ correlation).transpose(1, 0, 2)
        changes = (by_field[..., None] * correlated * loadings[:, None]).reshape(len(variances), -1)

        # trace(P·C_k), first shaped (gauge, field, part).
        projected = self.summed_by_gauge(projection)
        projected *= loadings
        traces = variances * (projected @ correlation.transpose(1, 2, 0)).sum(axis=0).ravel()

        information = product(changes.astype(float_type), projection) @ changes.T
        return (changes @ weights - traces) / 2, information / 2

    def _float_type(self, variances: np.ndarray) -> type:
        """float32 for a large system, which it solves nearly twice as fast, if that is safe.

        The covariance is I plus the fields' part, so the trace of that part bounds its condition
        number, and with it the digits that are lost.
        """
        trace = variances.sum(axis=1) @ (self._row_loadings**2).sum(axis=1)
        is_large = len(self.anomaly) > _FEWEST_ROWS_FOR_FLOAT32
        return np.float32 if is_large and trace < _LARGEST_TRACE_FOR_FLOAT32 else np.float64

    def _correlations(self, float_type: type) -> np.ndarray:
        """Between each gauge and each row's gauge, shaped (part of variogram, gauge, row)."""
        if float_type not in self._correlations_by_type:
            matrices = correlation_matrices(distances_km(self.gauges_km, self.gauges_km))
            gauge_of_row = np.nonzero(self._is_row)[0]
            by_row: np.ndarray = matrices.astype(float_type).take(gauge_of_row, axis=2)
            self._correlations_by_type[float_type] = by_row
        return self._correlations_by_type[float_type]


class _Solution:
    """A solved `_System`. The equations are those of `kriging._Solution`, with rows for gauges.

    For one point of the curve at a place, c holds its covariances with the rows, and the design
    row is x = covariates · basis. As there, what involves c is done in float32.
    """

    def __init__(
        self,
        system: _System,
        variograms: Sequence[Variogram],
        step_km: float,
        faint: bool,
        paired: bool,
    ) -> None:
        self._gauges_km, self._shapes = system.gauges_km, system.prior.shapes
        self._variograms = variograms
        self._variance_shapes, self._variance_basis = self._shapes, system.basis
        if paired:
            self._variance_shapes = _with_sums(self._shapes, axis=0)
            self._variance_basis = _with_sums(system.basis, axis=1)
        self._field_lattice = Lattice(step_km / 2) if faint else None
        self._variance_lattice = Lattice(3 * step_km if faint else step_km)

        variances = _variances_of(variograms)
        whitener = whitener_of(system.covariance(variances))
        known = np.column_stack([system.anomaly, system.design]).astype(whitener.dtype)
        whitened = product(whitener, known).astype(float)
        anomaly, design = whitened[:, 0], whitened[:, 1:]
        self._drift_covariance = np.linalg.inv(design.T @ design + system.precision)
        coefficients = self._drift_covariance @ (design.T @ anomaly)
        self.drifts = system.prior.mean + system.basis @ (system.start + coefficients)

        # These turn a field's covariances with the gauges into whitened ones with the rows.
        # They are shaped (field, gauge, row).
        field_whiteners = system.summed_by_gauge(whitener.T).transpose(1, 0, 2)
        residual = (anomaly - design @ coefficients).astype(whitener.dtype)
        sills = variances[:, :-1]
        # Shaped (range, field, gauge).
        self._weights = (sills.T[..., None] * (field_whiteners @ residual)).astype(np.float32)
        self._sills = sills.astype(np.float32)
        self._field_whiteners = _as_float32(field_whiteners)
        self._whitened_design = _as_float32(design)

    def means(self, targets: Targets, covariates: np.ndarray) -> np.ndarray:
        """Shaped (point, place)."""
        if self._field_lattice:
            fields = self._field_lattice.at(self._fields, targets)
        else:
            fields = targets.evaluate(self._fields)
        return self.drifts.T @ covariates.T + self._shapes @ fields.T

    def variances(self, targets: Targets, covariates: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Shaped (point, place), and without the roughness. For the covariates z it is

            constant + linear · z + zᵀ · quadratic · z

        The first two depend on position alone, so a lattice can give them. The last is the
        covariance of the drifts, which is the same everywhere.
        """
        by_place = np.ascontiguousarray(covariates.T)
        terms_per_point = 1 + len(by_place)
        columns = (terms_per_point * points[:, None] + np.arange(terms_per_point)).ravel()
        terms = self._variance_lattice.at(self._variance_terms, targets, columns)
        terms = terms.T.reshape(len(points), terms_per_point, -1)
        constant, linear = terms[:, 0], terms[:, 1:]
        basis = self._variance_basis[:, points].transpose(1, 0, 2)
        quadratic = basis @ self._drift_covariance @ basis.transpose(0, 2, 1)
        return constant + np.einsum("pji,ji->pi", linear + quadratic @ by_place, by_place)

    def _fields(self, places_km: np.ndarray) -> np.ndarray:
        """The expected fields, shaped (place, field)."""
        return weighted_correlations(self._weights, places_km, self._gauges_km)

    def _variance_terms(self, places_km: np.ndarray) -> np.ndarray:
        """A row a place, which has for each point its constant and then its linear terms.

        With m = Xᵀ·C⁻¹·c, and S the covariance of the coefficients:

            constant = total variance − cᵀ·C⁻¹·c + mᵀ·S·m          linear = −2 · basis·S·m
        """
        shapes, design = self._variance_shapes, self._whitened_design
        total = shapes**2 @ [variogram.total_variance for variogram in self._variograms]
        basis = self._variance_basis.transpose(1, 2, 0)
        terms = np.empty((len(places_km), len(shapes), 1 + len(self._variance_basis)))
        for block, distance_km in distance_blocks(places_km, self._gauges_km):
            covariances = _weighted_sums(self._sills, np.stack(list(correlations(distance_km))))
            # Each field's c, whitened: (field, place, row). A point's c is their sum by its shapes.
            whitened = product(covariances.transpose(0, 2, 1), self._field_whiteners)
            between_fields = whitened.transpose(1, 0, 2) @ whitened.transpose(1, 2, 0)
            explained = np.einsum("pk,ikp->ip", shapes, between_fields @ shapes.T)
            # m for each field, and then for each point: (point, place, coefficient).
            by_field = product(whitened.reshape(-1, len(design)), design)
            matched = _weighted_sums(shapes, by_field.reshape(*whitened.shape[:2], -1))
            weighted = matched @ self._drift_covariance
            terms[block, :, 0] = total - explained + np.einsum("pic,pic->ip", weighted, matched)
            terms[block, :, 1:] = -2 * (weighted @ basis).transpose(1, 0, 2)
        return terms.reshape(len(places_km), -1)


def _error_whiteners(readings: Readings, roughness_sd: float, members: np.ndarray) -> np.ndarray:
    """For each gauge, the whitener of its sampling errors and roughness: (gauge, point, point).

    A point that was not recorded gets the variance 1, so that the matrix can be inverted, and then
    the weight 0.
    """
    is_recorded = np.isfinite(readings.values[members])
    sd = np.sqrt(np.where(is_recorded, readings.noise[members], 0))
    covariance = sd[:, :, None] * readings.correlation * sd[:, None, :]
    diagonal = np.arange(is_recorded.shape[1])
    covariance[:, diagonal, diagonal] += np.where(is_recorded, roughness_sd**2, 1)
    return np.where(is_recorded[:, None, :], np.linalg.inv(np.linalg.cholesky(covariance)), 0)


def _drift_basis(covariance: np.ndarray) -> np.ndarray:
    """B, shaped (covariate, point, coefficient), such that B·Bᵀ is each drift's prior covariance.

    Its coefficients are then standard normal. Directions in which no drift can move are left out.
    """
    variances, axes = np.linalg.eigh(covariance)
    covariate, axis = np.nonzero(variances > 1e-9 * variances[:, -1:] + 1e-14)
    basis = np.zeros((*covariance.shape[:2], len(axis)))
    scaled = axes[covariate, :, axis] * np.sqrt(variances[covariate, axis, None])
    basis[covariate, :, np.arange(len(axis))] = scaled
    return basis


def _with_sums(paired: np.ndarray, axis: int) -> np.ndarray:
    """The two halves along this axis, followed by their sum."""
    first, second = np.split(paired, 2, axis=axis)
    return np.concatenate([paired, first + second], axis=axis)


def _weighted_sums(weights: np.ndarray, layers: np.ndarray) -> np.ndarray:
    """`np.tensordot(weights, layers, axes=1)`, through `product`."""
    return product(weights, layers.reshape(len(layers), -1)).reshape(-1, *layers.shape[1:])


def _as_float32(weights: np.ndarray) -> np.ndarray:
    """Negligible weights become 0, since denormal floats would slow a product tenfold."""
    single = np.array(weights, np.float32, order="C")
    single[np.abs(single) <= _NEGLIGIBLE_WEIGHT] = 0
    return single
