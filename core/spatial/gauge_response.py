"""How a cokriged curve at a gauge follows that gauge's own readings, without solving it again.

With S the covariance of the kriged curve there, e the readings less that curve, and P the precision
of the readings, a change to e' and P' moves the curve by

    (I + S·(P' − P))⁻¹ · S · (P'·e' − P·e)

That is exact. S is not: it comes from the nearest gauges, and the others inform only the drifts.
"""

from __future__ import annotations

import numpy as np

from ..progress import SILENT, Progress
from .cokriging import Cokriging
from .sphere import distances_km, earth_points
from .targets import Targets

_NEAREST_GAUGES = 16


class GaugeResponse:
    """For some `gauges` of a surface. Every curve here is at these `points` only.

    `curves` has the kriged curve of each of those gauges.
    """

    def __init__(
        self,
        surface: Cokriging,
        gauges: np.ndarray,
        points: np.ndarray,
        progress: Progress = SILENT,
    ) -> None:
        readings, prior = surface.readings, surface.prior
        self._variograms, self._shapes = surface.variograms, prior.shapes[points]
        self._gauges_km = earth_points(readings.lon, readings.lat)
        self._values = readings.values[:, points]
        self._is_read = np.isfinite(self._values)
        kriged = surface.means(Targets(self._gauges_km[gauges]), readings.covariates[gauges])
        self.curves = dict(zip(gauges.tolist(), kriged[:, points]))

        # A reading errs by sampling, and by a local part that the surface does not follow.
        sd = np.sqrt(np.where(self._is_read, readings.noise[:, points], 0))
        self._sampling = sd[:, :, None] * readings.correlation[np.ix_(points, points)] * sd[:, None]
        self._local = self._of_fields([variogram.nugget for variogram in self._variograms])
        self._local += prior.roughness_sd**2 * np.eye(len(points))

        # The drifts, as standard normal coefficients: the design is (gauge, point, coefficient).
        variances, axes = np.linalg.eigh(prior.covariance[:, points][:, :, points])
        roots = axes * np.sqrt(np.maximum(variances, 0))[:, None]
        design = np.einsum("gc,cpk->gpck", readings.covariates, roots)
        self._design = design.reshape(*self._values.shape, -1)
        fields = self._of_fields([sum(variogram.sills) for variogram in self._variograms])
        precision = _precision(self._sampling + self._local + fields, self._is_read)
        self._drift_information = self._design.transpose(0, 2, 1) @ precision @ self._design
        self._all_information = self._drift_information.sum(axis=0)
        self._covariances = {
            gauge: self._kriged_covariance(gauge) for gauge in progress.checking(self.curves)
        }

    def change(self, gauge: int, rise: np.ndarray, noise_ratio: np.ndarray) -> np.ndarray:
        """In the gauge's curve, if its readings rose, and their sampling variance changed, so."""
        sampling, is_read = self._sampling[gauge], self._is_read[gauge]
        rescaled = sampling * np.sqrt(np.outer(noise_ratio, noise_ratio))
        old, new = (_precision(each + self._local, is_read) for each in (sampling, rescaled))
        residual = np.nan_to_num(self._values[gauge] - self.curves[gauge])
        covariance = self._covariances[gauge]
        pull = covariance @ (new @ (residual + rise) - old @ residual)
        return np.linalg.solve(np.eye(len(rise)) + covariance @ (new - old), pull)

    def _of_fields(self, variances: list[float]) -> np.ndarray:
        """The covariance between points, from fields with these variances."""
        return (self._shapes * variances) @ self._shapes.T

    def _kriged_covariance(self, gauge: int) -> np.ndarray:
        away_km = np.linalg.norm(self._gauges_km - self._gauges_km[gauge], axis=1)
        # The gauge itself comes first, even beside a twin.
        away_km[gauge] = -1
        near = np.argsort(away_km, kind="stable")[:_NEAREST_GAUGES]
        count, points = len(near), len(self._shapes)
        between_km = distances_km(self._gauges_km[near], self._gauges_km[near])
        curves = sum(
            np.kron(variogram.covariance(between_km), np.outer(shape, shape))
            for variogram, shape in zip(self._variograms, self._shapes.T)
        )
        design = self._design[near].reshape(count * points, -1)
        from_afar = self._all_information - self._drift_information[near].sum(axis=0)
        curves = curves + design @ np.linalg.solve(from_afar + np.eye(len(from_afar)), design.T)
        errors = np.zeros((count, points, count, points))
        errors[np.arange(count), :, np.arange(count)] = self._sampling[near] + self._local
        read = self._is_read[near].ravel()
        of_readings = (curves + errors.reshape(curves.shape))[np.ix_(read, read)]
        with_own = curves[read, :points]
        return curves[:points, :points] - with_own.T @ np.linalg.solve(of_readings, with_own)


def _precision(covariance: np.ndarray, is_read: np.ndarray) -> np.ndarray:
    """The inverse among the points that are read, and 0 elsewhere. Leading axes are gauges."""
    both = is_read[..., :, None] & is_read[..., None, :]
    return np.linalg.inv(np.where(both, covariance, np.eye(is_read.shape[-1]))) * both
