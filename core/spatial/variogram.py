"""A nested exponential variogram, fitted by restricted maximum likelihood (REML).

The ranges are fixed and span the scales on which rainfall varies. Fitting only their sills is
stable for a handful of gauges, where a free range is not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from .algebra import projection_of

# Each is a quarter of the one before, so one exponential and squarings give them all.
RANGES_KM = (1600.0, 400.0, 100.0, 25.0)
_PRIOR_LOG_SD = 1.5
_MOST_STEPS = 40
# A float64's exponent and first 8 bits of fraction index squared distances of 2 m to 16,000 km.
_DROPPED_BITS = 44
_FIRST_KEY, _LAST_KEY = np.array([2.0**-18, 2.0**28]).view(np.int64) >> _DROPPED_BITS
# From variances to the gradient and information of a likelihood in their logarithms.
Slopes = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Variogram:
    """γ(h) = nugget + Σ sill · (1 − exp(−h / range)), over `RANGES_KM`."""

    sills: tuple[float, ...]
    nugget: float

    @classmethod
    def of(cls, variances: np.ndarray) -> Variogram:
        # A floor under the nugget keeps two gauges at one point from making the system singular.
        *sills, nugget = variances.tolist()
        return cls(tuple(sills), max(nugget, 1e-4 * sum(sills)))

    @property
    def total_variance(self) -> float:
        return sum(self.sills) + self.nugget

    def covariance(self, distance_km: np.ndarray) -> np.ndarray:
        """Between two distinct places, so without the nugget. Keeps the type of float."""
        total, scaled = np.zeros_like(distance_km), np.empty_like(distance_km)
        for sill, correlation in zip(self.sills, correlations(distance_km)):
            total += np.multiply(correlation, sill, out=scaled)
        return total

    def tabulated_covariance(self, squared_km2: np.ndarray) -> np.ndarray:
        """As `covariance`, in float32 and twice as fast. Overwrites its float64 input."""
        covariance, keys = squared_km2.astype(np.float32), squared_km2.view(np.int64)
        keys >>= _DROPPED_BITS
        keys -= _FIRST_KEY
        keys = keys.astype(np.intp, copy=False)
        intercepts, slopes = self._segments
        covariance *= slopes.take(keys, mode="clip")
        covariance += intercepts.take(keys, mode="clip")
        return covariance

    @cached_property
    def _segments(self) -> tuple[np.ndarray, np.ndarray]:
        """Straight pieces in the squared distance, as close to the curve as float32 can tell."""
        ends = (np.arange(_FIRST_KEY, _LAST_KEY + 1, dtype=np.int64) << _DROPPED_BITS).view(float)
        values = self.covariance(np.sqrt(ends))
        slopes = np.diff(values) / np.diff(ends)
        return (values[1:] - slopes * ends[1:]).astype(np.float32), slopes.astype(np.float32)

    def __str__(self) -> str:
        parts = (f"{sill:.3g} at {km:g} km" for sill, km in zip(self.sills, RANGES_KM))
        return f"nugget {self.nugget:.3g}; exponential sills {', '.join(parts)}"


@dataclass(frozen=True)
class KrigingSample:
    """Gauges for fitting. `anomaly` is the value less the drift that is expected beforehand."""

    distance_km: np.ndarray
    anomaly: np.ndarray
    noise_variance: np.ndarray
    drift: np.ndarray
    drift_precision: np.ndarray

    def covariance(self, variogram: Variogram) -> np.ndarray:
        covariance = variogram.covariance(self.distance_km)
        covariance[np.diag_indices_from(covariance)] += variogram.nugget + self.noise_variance
        return covariance


def fit_variogram(
    samples: Sequence[KrigingSample], typical_sd: float, guess: Variogram | None = None
) -> Variogram:
    """The most probable variogram, given independent samples.

    The prior centres each variance on `typical_sd` squared.
    """
    structures = [structures_of(sample.distance_km) for sample in samples]
    slopes = [partial(_likelihood_slopes, *pair) for pair in zip(samples, structures)]
    prior = np.full(len(RANGES_KM) + 1, typical_sd**2)
    start = np.array([*guess.sills, guess.nugget]) if guess else prior
    return Variogram.of(most_probable_variances(slopes, prior, start, _PRIOR_LOG_SD))


def most_probable_variances(
    likelihoods: Sequence[Slopes], typical: np.ndarray, start: np.ndarray, log_sd: float
) -> np.ndarray:
    """Under a log-normal prior about `typical`.

    Steps use the average information matrix (Gilmour, Thompson and Cullis 1995).
    """
    prior, log_variance = np.log(typical), np.log(start)
    step, damping = np.zeros_like(prior), 1.0
    for _ in range(_MOST_STEPS):
        score = (prior - log_variance) / log_sd**2
        information = np.eye(len(prior)) / log_sd**2
        for slopes in likelihoods:
            gradient, curvature = slopes(np.exp(log_variance))
            score += gradient
            information += curvature + np.diag(np.maximum(-gradient, 0))
        if score @ step < -0.5 * step @ information @ step:
            damping /= 2
        step = damping * np.linalg.solve(information, score)
        step /= max(1.0, np.abs(step).max() / 1.5)
        log_variance += step
        if score @ step < 0.02:
            break
    return np.exp(log_variance)


def structures_of(distance_km: np.ndarray) -> np.ndarray:
    """The correlation between gauges for each range, and last for the nugget."""
    return np.stack([*map(np.copy, correlations(distance_km)), np.eye(len(distance_km))])


def correlations(distance_km: np.ndarray) -> Iterator[np.ndarray]:
    """One for each range, in one array that is overwritten."""
    correlation = np.exp(distance_km * (-1 / RANGES_KM[0]))
    yield correlation
    farthest_km = distance_km.max()
    for range_km in RANGES_KM[1:]:
        if farthest_km > 70 * range_km:
            # Squaring on into denormal floats is many times slower.
            np.maximum(correlation, 1e-7, out=correlation)
        correlation *= correlation
        correlation *= correlation
        yield correlation


def _likelihood_slopes(
    sample: KrigingSample, structures: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gradient and information of the restricted likelihood in the log variances."""
    count = len(sample.anomaly)
    covariance = (variances @ structures.reshape(len(variances), -1)).reshape(count, count)
    covariance[np.diag_indices(count)] += sample.noise_variance + 1e-9 * variances.sum()
    projection = projection_of(covariance, sample.drift, np.diag(sample.drift_precision))
    weights = projection @ sample.anomaly
    directions = variances[:, None] * (structures @ weights)
    traces = variances * (structures.reshape(len(variances), -1) @ projection.ravel())
    return (directions @ weights - traces) / 2, directions @ projection @ directions.T / 2
