"""A nested exponential variogram, and its fit by restricted maximum likelihood (REML).

The ranges are fixed and span the scales on which rainfall varies. Only the five variances are
fitted: a sill for each range, and the nugget. That is stable for a handful of gauges, where a free
range is not. Variances are in the squared unit of the values, and distances in km.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..blas import product, whitener_of

# `correlations` relies on each being a quarter of the one before.
RANGES_KM = (1600.0, 400.0, 100.0, 25.0)
# The prior's standard deviation of the logarithm of each variance.
_PRIOR_LOG_SD = 1.5
_MOST_STEPS = 40
_LONGEST_LOG_STEP = 1.5
# The fit ends when a step raises the log probability by less than about half of this.
_LEAST_GAIN = 0.02

# Takes variances. Gives the gradient and the information matrix of a log likelihood, both with
# respect to the logarithms of those variances.
Derivatives = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Variogram:
    """γ(h) = nugget + Σ sill · (1 − exp(−h / range)), over `RANGES_KM`."""

    sills: tuple[float, ...]
    nugget: float

    @classmethod
    def of(cls, variances: np.ndarray) -> Variogram:
        """From the sills, followed by the nugget."""
        *sills, nugget = variances.tolist()
        # A floor under the nugget keeps two gauges at one point from making the system singular.
        return cls(tuple(sills), max(nugget, 1e-4 * sum(sills)))

    @property
    def total_variance(self) -> float:
        return sum(self.sills) + self.nugget

    def covariance(self, distance_km: np.ndarray) -> np.ndarray:
        """C(h) = Σ sill · exp(−h / range), in the distances' type of float.

        It is that of two distinct places, so it leaves out the nugget even where h is 0.
        """
        total = np.zeros_like(distance_km)
        for sill, correlation in zip(self.sills, correlations(distance_km)):
            total += sill * correlation
        return total

    def tabulated_covariance(self, squared_km2: np.ndarray) -> np.ndarray:
        """`covariance` in float32, from squared distances. Kept for scripts that call it."""
        return self.covariance(np.sqrt(squared_km2.astype(np.float32)))

    def __str__(self) -> str:
        parts = (f"{sill:.3g} at {km:g} km" for sill, km in zip(self.sills, RANGES_KM))
        return f"nugget {self.nugget:.3g}; exponential sills {', '.join(parts)}"


def correlations(distance_km: np.ndarray) -> Iterator[np.ndarray]:
    """exp(−distance / range) for each of `RANGES_KM` in turn, in the distances' type of float.

    Each is the fourth power of the one before. Two squarings take under half the time of an
    exponential, and a raster needs billions of them.
    """
    correlation = np.exp(distance_km * (-1 / RANGES_KM[0]))
    yield correlation
    farthest_km = distance_km.max()
    for range_km in RANGES_KM[1:]:
        if farthest_km > 70 * range_km:
            # The result stops at 1e-28, since denormal floats are many times slower.
            correlation = np.maximum(correlation, 1e-7)
        correlation = correlation * correlation
        correlation *= correlation
        yield correlation


def correlation_matrices(distance_km: np.ndarray) -> np.ndarray:
    """Between gauges, shaped (part, gauge, gauge): a part for each range, and last the nugget's."""
    return np.stack([*correlations(distance_km), np.eye(len(distance_km))])


@dataclass(frozen=True)
class KrigingSample:
    """The gauges of one kriging system.

    `anomaly` is each value less the drift that is expected beforehand. `drift` is the design
    matrix, shaped (gauge, coefficient). `drift_precision` is 1 / the prior variance of each
    coefficient, and 0 where nothing is assumed.
    """

    distance_km: np.ndarray
    anomaly: np.ndarray
    noise_variance: np.ndarray
    drift: np.ndarray
    drift_precision: np.ndarray

    def covariance(self, variogram: Variogram) -> np.ndarray:
        """Between the gauges' values, with the nugget and each one's noise on the diagonal."""
        covariance = variogram.covariance(self.distance_km)
        covariance[np.diag_indices_from(covariance)] += variogram.nugget + self.noise_variance
        return covariance


def fit_variogram(
    samples: Sequence[KrigingSample], typical_sd: float, guess: Variogram | None = None
) -> Variogram:
    """The most probable variogram, taking the samples to be independent of each other.

    The prior centres each variance on `typical_sd` squared. The search starts at `guess`.
    """
    likelihoods = [
        partial(_likelihood_derivatives, sample, correlation_matrices(sample.distance_km))
        for sample in samples
    ]
    typical = np.full(len(RANGES_KM) + 1, typical_sd**2)
    start = np.array([*guess.sills, guess.nugget]) if guess else typical
    return Variogram.of(most_probable_variances(likelihoods, typical, start, _PRIOR_LOG_SD))


def most_probable_variances(
    likelihoods: Sequence[Derivatives],
    typical: np.ndarray,
    start: np.ndarray,
    log_sd: np.ndarray | float,
) -> np.ndarray:
    """The variances v that maximise Σ ln likelihood(v) − Σ ln²(v / typical) / (2 · log_sd²).

    The search takes Newton steps in ln v, with the average information matrix in place of the
    curvature (Gilmour, Thompson and Cullis 1995).
    """
    log_typical, log_variance = np.log(typical), np.log(start)
    step, damping = np.zeros_like(log_typical), 1.0
    for _ in range(_MOST_STEPS):
        gradient = (log_typical - log_variance) / log_sd**2
        curvature = np.eye(len(typical)) / log_sd**2
        for derivatives in likelihoods:
            own_gradient, information = derivatives(np.exp(log_variance))
            gradient += own_gradient
            # In logarithms the curvature gains −gradient. Only a gain that shortens steps is used.
            curvature += information + np.diag(np.maximum(-own_gradient, 0))
        has_overshot = gradient @ step < -0.5 * step @ curvature @ step
        if has_overshot:
            damping /= 2
        step = damping * np.linalg.solve(curvature, gradient)
        step /= max(1.0, np.abs(step).max() / _LONGEST_LOG_STEP)
        log_variance += step
        if gradient @ step < _LEAST_GAIN:
            break
    return np.exp(log_variance)


def projection_of(covariance: np.ndarray, drift: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """REML's matrix P, the inverse covariance once the drift's uncertainty is counted.

        P = C⁻¹ − C⁻¹·X · (Xᵀ·C⁻¹·X + Λ)⁻¹ · Xᵀ·C⁻¹

    C is the `covariance`, X the design matrix `drift`, and Λ the prior `precision` of its
    coefficients. P has C's type of float, but the small matrix in brackets is always float64.
    """
    whitener = whitener_of(covariance)
    whitened_drift = product(whitener, drift.astype(whitener.dtype))
    information = whitened_drift.T.astype(float) @ whitened_drift + precision
    # The second term of P is rootᵀ · root.
    root = product((whitener_of(information) @ whitened_drift.T).astype(whitener.dtype), whitener)
    return product(whitener.T, whitener) - product(root.T, root)


def _likelihood_derivatives(
    sample: KrigingSample, matrices: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient g and the average information I of the restricted log likelihood.

        g_k = (wᵀ·C_k·w − trace(P·C_k)) / 2          I_kl = (C_k·w)ᵀ · P · (C_l·w) / 2

    Here w = P · anomaly, with P from `projection_of`. C_k is variance k times its correlation
    matrix, which is the derivative of the covariance by the logarithm of that variance.
    """
    covariance = np.tensordot(variances, matrices, axes=1)
    # The last term keeps the matrix regular while the nugget passes near 0.
    covariance[np.diag_indices_from(covariance)] += sample.noise_variance + 1e-9 * variances.sum()
    projection = projection_of(covariance, sample.drift, np.diag(sample.drift_precision))
    weights = projection @ sample.anomaly
    changes = variances[:, None] * (matrices @ weights)
    traces = variances * np.tensordot(matrices, projection, axes=2)
    return (changes @ weights - traces) / 2, changes @ projection @ changes.T / 2
