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

from ..progress import SILENT, Progress
from .patch_system import CurvePrior, PatchSolution, PatchSystem, Readings
from .patches import Patches, cover
from .sphere import earth_points
from .targets import Targets
from .variogram import Variogram, most_probable_variances

# The variance costs much and changes slowly, so it is computed at about this many nodes.
_VARIANCE_NODES, _FINEST_STEP_KM = 3000, 2.0
# Fewer than in plain kriging, as each gauge has up to three rows.
_GAUGES_A_PATCH = 220
# From the longest range to the nugget. Rain differs most across a country, and least next door.
_PART_SIZES = (2.0, 1.0, 1.0, 1.0, 0.5)
# With a few recorders the size of each field is little more than a guess.
_PRIOR_LOG_SD = 2.0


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
