"""The spatial method of format 1, so that a model saved in it gives the depths that it gave.

Each duration has kriged surfaces of its own for ln(mean), L-CV and L-skewness. New models are
fitted by `joint_method`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..frequency.distributions import fit_distribution
from ..frequency.short_records import growth_with_variance
from ..spatial.covariates import Places, Surroundings
from ..spatial.field import field_at, field_means, gauges_of
from ..spatial.kriging import Kriging
from .depths import check_durations, duration_weights, gap_variance

_LCV_RANGE, _LSKEWNESS_RANGE = (0.02, 0.8), (-0.3, 0.7)


@dataclass(frozen=True)
class DurationFields:
    """The kriged surfaces of ln(mean), t and t3 for one duration.

    With an `anchor_min`, a statistic is its own surface plus `weight` times the same statistic at
    that other duration.

    `shared_variance` is the sampling error that the gauges have in common, having seen the same
    storms. No number of gauges averages it out.
    """

    duration_min: float
    fields: tuple[Kriging, ...]
    shared_variance: tuple[float, ...]
    anchor_min: float | None = None
    weight: float = 0.0

    @cached_property
    def skewness_variance(self) -> float:
        """One figure serves everywhere, since single gauges say next to nothing about t3."""
        field = self.fields[2]
        return float(field.predict(field.lon, field.lat, field.drift.columns)[1].max())


@dataclass(frozen=True)
class SpatialModel:
    """`layers` has each anchor before the durations that lean on it."""

    layers: tuple[DurationFields, ...]
    distribution: str

    @property
    def durations_min(self) -> list[float]:
        return sorted(layer.duration_min for layer in self.layers)

    @property
    def shortest_min(self) -> float:
        return self.durations_min[0]

    def depths(
        self,
        surroundings: Surroundings,
        durations_min: Sequence[float],
        return_periods_yr: Sequence[float],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Depths in mm and the variance of ln(depth), shaped (place, duration, return period).

        All durations are computed and put in order, so a depth does not depend on which others
        were asked for, and separate runs cannot cross.
        """
        known = self.durations_min
        check_durations(durations_min, known[0], known[-1])
        means = self.statistics(surroundings)
        log_mean, t, t3 = np.stack([means[duration] for duration in known], axis=-1)
        t, t3 = np.clip(t, *_LCV_RANGE), np.clip(t3, *_LSKEWNESS_RANGE)
        curves = fit_distribution(self.distribution, 1.0, t[..., None], t3[..., None])
        known_mm = np.maximum.accumulate(
            curves.return_level(return_periods_yr) * np.exp(log_mean)[..., None], axis=1
        )
        weights = duration_weights(known, durations_min)
        variance = np.zeros_like(known_mm)
        for at in np.flatnonzero(weights.any(axis=0)):
            of_mean, of_t, of_t3 = self.variances(surroundings, known[at])
            _, of_growth = growth_with_variance(
                self.distribution, t[:, at], t3[:, at], of_t, of_t3, return_periods_yr
            )
            variance[:, at] = of_mean[:, None] + of_growth
        with np.errstate(invalid="ignore", divide="ignore"):
            depths = np.exp(weights @ np.log(known_mm))
        return depths, weights @ variance + gap_variance(known, durations_min)[:, None]

    def gauges_behind(self, durations_min: Sequence[float]) -> Places:
        """The gauges on which these durations rest, by which extrapolation is judged.

        The durations are read from recorded ones. These are the gauges of the one that has fewest.
        """
        known = np.array(self.durations_min)
        used = known[duration_weights(known, durations_min).any(axis=0)]
        fields = (layer.fields[0] for layer in self.layers if layer.duration_min in used)
        return gauges_of(min(fields, key=lambda field: len(field.values)))

    def statistics(self, surroundings: Surroundings) -> dict[float, np.ndarray]:
        """By duration, the rows ln(mean), t and t3."""
        kriged = field_means(
            [field for layer in self.layers for field in layer.fields], surroundings
        )
        result: dict[float, np.ndarray] = {}
        for layer, own in zip(self.layers, np.split(kriged, len(self.layers))):
            borrowed = 0 if layer.anchor_min is None else layer.weight * result[layer.anchor_min]
            result[layer.duration_min] = own + borrowed
        return result

    def variances(self, surroundings: Surroundings, duration_min: float) -> np.ndarray:
        """The variances of ln(mean), t and t3, as rows."""
        layer = next(layer for layer in self.layers if layer.duration_min == duration_min)
        of_mean, of_t = (field_at(field, surroundings)[1] for field in layer.fields[:2])
        own = np.array([of_mean, of_t, np.full_like(of_t, layer.skewness_variance)])
        own += np.array(layer.shared_variance)[:, None]
        if layer.anchor_min is None:
            return own
        return own + layer.weight**2 * self.variances(surroundings, layer.anchor_min)
