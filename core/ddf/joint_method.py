"""The spatial method: ln(mean), L-CV and L-skewness as smooth curves in duration, at any place.

Each of these statistics of the annual maxima is cokriged from the gauges, for all durations
together. The depth in mm is then

    depth(duration, T) = mean · (1 + t · z(t3, T))

where t is the L-CV, t3 the L-skewness, and z the T-year value of the distribution with mean 0 and
L-scale 1. The curves are held at a *ladder* of durations, whose *rungs* are the recorded durations
and some usual ones between and below them. `joint_fit` fits it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..choices import STORM_CLIMATES
from ..frequency.distributions import fit_distribution
from ..frequency.short_records import per_skewness
from ..spatial.cokriging import Cokriging
from ..spatial.covariates import Places, Surroundings
from ..spatial.field import held_within
from .depths import Estimate, check_durations, duration_weights
from .storm_climate import UnknownClimate

# Kriged ratios are limited to these, within which every distribution can be fitted.
LCV_RANGE, LSKEWNESS_RANGE = (0.02, 0.8), (-0.3, 0.7)
# Depth grows as a power of duration between these: a longer storm adds rain, but less intensely.
_EXPONENT_RANGE = (0.05, 1.0)
# Of t3, in the table of z.
_STEP = 1e-3

# The order of the statistics wherever they are kept together.
LOG_MEAN, LCV, LSKEWNESS = range(3)


class _Curves(NamedTuple):
    """Shaped (rung, place) or (return period, rung, place): NumPy is quickest along the last axis.

    `quantiles` are z, and `slopes` are dz/dt3. `by_usual_curve` is what `log_depth` would be
    without the user's exponent.
    """

    t: np.ndarray
    t3: np.ndarray
    quantiles: np.ndarray
    slopes: np.ndarray
    by_usual_curve: np.ndarray
    log_depth: np.ndarray


@dataclass(frozen=True)
class JointModel:
    """The fitted spatial method. `surfaces` give ln(mean), t and t3 at each rung of `ladder_min`.

    The first gives ln(mean), and the second both ratios. A study of format 2 has one for each.
    Their covariates are 1, ln MAP and elevation in km, less `centre`. `shared_variance`, shaped
    (statistic, rung), is the sampling error that gauges have in common, having seen the same
    storms. With an `exponent`, durations below the recorded ones follow that power of duration.
    `relation` is the user's, and is empty in format 2. Records under 10 years were given
    `short_weight` of the weight that their length would earn.
    """

    ladder_min: tuple[float, ...]
    surfaces: tuple[Cokriging, ...]
    centre: np.ndarray
    shared_variance: np.ndarray
    distribution: str
    exponent: float | None = None
    relation: str = ""
    short_weight: float = 1.0

    @property
    def durations_min(self) -> list[float]:
        """The durations that gauges record."""
        return np.array(self.ladder_min)[self._recorded.any(axis=0)].tolist()

    @property
    def shortest_min(self) -> float:
        return self.ladder_min[0]

    def depths(
        self,
        surroundings: Surroundings,
        durations_min: Sequence[float],
        return_periods_yr: Sequence[float],
    ) -> Estimate:
        """Depths in mm with their errors, shaped (place, duration, return period).

        The whole ladder is put in order, so a depth does not depend on which others are asked for.
        """
        check_durations(durations_min, self.ladder_min[0], self.ladder_min[-1])
        covariates, cut_off = self._clamped_covariates(surroundings)
        curves = self._curves(surroundings, covariates, return_periods_yr)
        weights = duration_weights(self.ladder_min, durations_min)
        used = np.flatnonzero(weights.any(axis=0))
        variance = self._log_variance(surroundings, covariates, cut_off, curves, used)
        depth, weights = np.exp(weights @ curves.log_depth).T, weights[:, used]
        estimate = Estimate(depth, (weights @ variance).T)
        if not self.relation or self.relation in STORM_CLIMATES:
            return estimate
        down, up = weights @ self._unknown_climate.sds(surroundings.log_map, used)
        return estimate.widened(down.T[..., None], up.T[..., None])

    def ladder_depths(self, places: Surroundings, return_periods_yr: Sequence[float]) -> np.ndarray:
        """Depths in mm at every rung. It skips the variance, which takes most of the time."""
        covariates, _ = self._clamped_covariates(places)
        return np.exp(self._curves(places, covariates, return_periods_yr).log_depth).T

    def best_depths(
        self,
        places: Surroundings,
        durations_min: Sequence[float],
        return_periods_yr: Sequence[float],
    ) -> np.ndarray:
        """The `ladder_depths` at these durations, shaped (place, duration, return period)."""
        weights = duration_weights(self.ladder_min, durations_min)
        return np.exp(weights @ np.log(self.ladder_depths(places, return_periods_yr)))

    def lskewness(self, gauges: Surroundings) -> np.ndarray:
        """The kriged t3, shaped (gauge, rung)."""
        covariates = covariate_columns(gauges, self.centre)
        ratios = self.surfaces[-1].means(gauges.targets, covariates)
        return np.clip(ratios[:, -len(self.ladder_min) :], *LSKEWNESS_RANGE)

    def gauges_behind(self, durations_min: Sequence[float]) -> Places:
        """The gauges on which these durations rest, by which extrapolation is judged.

        The durations are read from recorded ones. These are the gauges of the one that has fewest.
        """
        known, readings = self.durations_min, self.surfaces[LOG_MEAN].readings
        used = duration_weights(known, durations_min).any(axis=0)
        recorded = self._recorded[:, self._recorded.any(axis=0)][:, used]
        gauges = recorded[:, recorded.sum(axis=0).argmin()]
        _, log_map, elevation_km = (readings.covariates + self.centre)[gauges].T
        lon, lat = readings.lon[gauges], readings.lat[gauges]
        return Places(lon, lat, np.exp(log_map), 1000 * elevation_km)

    @property
    def _recorded(self) -> np.ndarray:
        """Whether there is a record, shaped (gauge, rung)."""
        return np.isfinite(self.surfaces[LOG_MEAN].readings.values)

    @cached_property
    def _unknown_climate(self) -> UnknownClimate:
        log_map = self.surfaces[LOG_MEAN].readings.covariates[:, 1] + self.centre[1]
        if not self.centre[1]:
            log_map = np.full_like(log_map, np.nan)
        return UnknownClimate(np.array(self.ladder_min), self._recorded, log_map)

    def _clamped_covariates(self, surroundings: Surroundings) -> tuple[np.ndarray, np.ndarray]:
        """Limit ln MAP and elevation to near the gauges' range, so as not to extrapolate far.

        Returns the limited covariates, and the amounts cut off, which widen the band.
        """
        covariates = covariate_columns(surroundings, self.centre)
        at_gauges = self.surfaces[LOG_MEAN].readings.covariates
        clamped = covariates.copy()
        clamped[:, 1:] = held_within(at_gauges[:, 1:], covariates[:, 1:])
        return clamped, covariates - clamped

    def _by_statistic(self, curves: Iterable[np.ndarray]) -> list[np.ndarray]:
        """The surfaces' curves, each (row, point), as ln(mean), t and t3, each (rung, row)."""
        rungs = len(self.ladder_min)
        return [part for each in curves for part in np.split(each.T, each.shape[1] // rungs)]

    @property
    def _best_gauged(self) -> int:
        """The rung whose records say most of the tail."""
        noise = self.surfaces[-1].readings.noise[:, -len(self.ladder_min) :]
        return int(np.nansum(1 / noise, axis=0).argmax())

    def _curves(
        self, places: Surroundings, covariates: np.ndarray, periods: Sequence[float]
    ) -> _Curves:
        log_mean, t, t3 = self._by_statistic(
            surface.means(places.targets, covariates) for surface in self.surfaces
        )
        t, t3 = np.clip(t, *LCV_RANGE), np.clip(t3, *LSKEWNESS_RANGE)
        quantiles, slopes = self._quantiles(t3, periods)
        with np.errstate(invalid="ignore", divide="ignore"):
            usual = self._rising_with_duration(log_mean + np.log(1 + t * quantiles))
        log_depth = usual if self.exponent is None else self._with_power_law(self.exponent, usual)
        return _Curves(t, t3, quantiles, slopes, usual, log_depth)

    def _quantiles(self, t3: np.ndarray, periods: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """z and dz/dt3. They depend on t3 alone, so they are interpolated in a table."""
        table = _unit_quantiles(self.distribution, tuple(periods))
        position = (t3 - LSKEWNESS_RANGE[0]) / _STEP
        below = position.astype(np.intp)
        share = position - below
        rises = np.diff(table)
        rise = rises.take(below, axis=1)
        slopes = (rise + share * np.diff(rises).take(below, axis=1)) / _STEP
        return table.take(below, axis=1) + share * rise, slopes

    def _rising_with_duration(self, log_depth: np.ndarray) -> np.ndarray:
        """Limit the rise from each rung to the next to what `_EXPONENT_RANGE` allows.

        It works outward from the best-gauged duration, so that a sparser one never moves that.
        """
        anchor = self._best_gauged
        least_rise, most_rise = np.outer(_EXPONENT_RANGE, np.diff(np.log(self.ladder_min)))
        ordered = log_depth.copy()
        for at in range(anchor + 1, len(self.ladder_min)):
            shorter = ordered[:, at - 1]
            low, high = shorter + least_rise[at - 1], shorter + most_rise[at - 1]
            ordered[:, at] = np.clip(ordered[:, at], low, high)
        for at in reversed(range(anchor)):
            longer = ordered[:, at + 1]
            low, high = longer - most_rise[at], longer - least_rise[at]
            ordered[:, at] = np.clip(ordered[:, at], low, high)
        return ordered

    def _with_power_law(self, exponent: float, log_depth: np.ndarray) -> np.ndarray:
        """Below the shortest recorded duration d0, set depth(d) = depth(d0) · (d / d0)^exponent."""
        first = self.ladder_min.index(self.durations_min[0])
        log_ratios = np.log(np.divide(self.ladder_min[:first], self.ladder_min[first]))
        result = log_depth.copy()
        result[:, :first] = log_depth[:, [first]] + exponent * log_ratios[:, None]
        return result

    def _log_variance(
        self,
        surroundings: Surroundings,
        covariates: np.ndarray,
        cut_off: np.ndarray,
        curves: _Curves,
        rungs: np.ndarray,
    ) -> np.ndarray:
        """The variance of ln(depth) at these rungs, shaped (return period, rung, place).

        Each source of error adds its variance, times the square of its effect on ln(depth).
        """
        t, t3 = curves.t[rungs], curves.t3[rungs]
        quantiles, slopes = curves.quantiles[:, rungs], curves.slopes[:, rungs]
        growth = 1 + t * quantiles
        per_t, per_t3 = quantiles / growth, t * slopes / growth

        # The three statistics: kriging's variance, and the error that the gauges share.
        mean_variance = self.surfaces[LOG_MEAN].variances(surroundings.targets, covariates, rungs).T
        mean_variance += self.shared_variance[LOG_MEAN, rungs, None]
        mean_per_t3, t_per_t3 = per_skewness(t, t3)
        t_variance, t3_variance, covariance = self._ratio_variances(
            surroundings, covariates, rungs, t, t_per_t3
        )
        # An error in t3 comes with one in the mean.
        whole_per_t3 = per_t3 + mean_per_t3
        variance = mean_variance + per_t**2 * t_variance + whole_per_t3**2 * t3_variance
        variance += 2 * per_t * whole_per_t3 * covariance

        # ln MAP and elevation: their own error, and what was cut off them.
        own_variances = surroundings.log_map_variance, surroundings.elevation_variance
        drifts = self._by_statistic(surface.drifts for surface in self.surfaces)
        for column, own_variance in enumerate(own_variances, start=1):
            on_mean, on_t, on_t3 = (each[rungs, column, None] for each in drifts)
            effect = on_mean + on_t * per_t + on_t3 * per_t3
            variance += effect**2 * (own_variance + cut_off[:, column] ** 2)

        # The user's exponent: its distance from the usual curve.
        if self.exponent is not None:
            variance += (curves.log_depth - curves.by_usual_curve)[:, rungs] ** 2
        return variance

    def _ratio_variances(
        self,
        places: Surroundings,
        covariates: np.ndarray,
        rungs: np.ndarray,
        t: np.ndarray,
        t_per_t3: np.ndarray,
    ) -> np.ndarray:
        """The variances of t and t3, and their covariance, shaped (3, rung, place).

        `t_per_t3` is how far t errs with t3 in a sample. It links what was found for each alone.
        """
        _, t_alone, t3_alone = self.shared_variance[:, rungs, None]
        surface, together = self.surfaces[-1], np.zeros((3, *t.shape))
        if surface.paired:
            points = (len(self.ladder_min) * np.arange(3)[:, None] + rungs).ravel()
            kriged = surface.variances(places.targets, covariates, points).T
            of_t, of_t3, of_sum = np.split(kriged, 3)
            # The records were weighed as if t followed the drift. Their errors grow with their t.
            by_drift = np.clip(surface.drifts[:, rungs].T @ covariates.T, *LCV_RANGE)
            together = (t / by_drift) ** 2 * [of_t, of_t3, (of_sum - of_t - of_t3) / 2]
        else:
            t_alone = t_alone + self.surfaces[LCV].variances(places.targets, covariates, rungs).T
            t3_alone = t3_alone + surface.variances(places.targets, covariates, rungs).T
        together[0] += t_alone + t_per_t3**2 * t3_alone
        together[1] += t3_alone
        together[2] += t_per_t3 * t3_alone
        return together


@lru_cache(maxsize=16)
def _unit_quantiles(distribution: str, periods: tuple[float, ...]) -> np.ndarray:
    """z, shaped (return period, t3). A few steps beyond the range give the slopes at its end."""
    t3 = np.arange(LSKEWNESS_RANGE[0], LSKEWNESS_RANGE[1] + 4 * _STEP, _STEP)
    return fit_distribution(distribution, 0.0, 1.0, t3).return_level(np.array(periods)[:, None])


def covariate_columns(surroundings: Surroundings, centre: np.ndarray) -> np.ndarray:
    """1, ln MAP and elevation in km, less `centre`. One that the network lacks is 0 throughout."""
    columns = np.column_stack(
        [np.ones(len(surroundings.lon)), surroundings.log_map, surroundings.elevation_km]
    )
    return np.nan_to_num(columns - centre)
