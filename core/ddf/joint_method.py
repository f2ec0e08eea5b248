"""The spatial method: ln(mean), L-CV and L-skewness as smooth curves in duration, at any place.

Each of these statistics of the annual maxima is cokriged from the gauges, for all durations
together. The depth in mm is then

    depth(duration, T) = mean · (1 + t · z(t3, T))

where t is the L-CV, t3 the L-skewness, and z the T-year value of the distribution with mean 0 and
L-scale 1. The curves are held at a *ladder* of durations, whose *rungs* are the recorded durations
and some usual ones between and below them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..choices import INFERRED_DURATIONS_MIN
from ..frequency.distributions import fit_distribution
from ..frequency.short_records import per_skewness, record_errors, unbiased_ratios
from ..frequency.simulation import mean_correlations
from ..progress import SILENT, Progress
from ..spatial.cokriging import Cokriging, Readings, fit_cokriging
from ..spatial.covariates import Places, Surroundings
from ..spatial.field import held_within
from .curve_priors import Expectation, lcv_prior, lskewness_prior, mean_prior
from .depths import check_durations, duration_weights, log_weights, sampling_correlation

# Kriged ratios are limited to these, within which every distribution can be fitted.
LCV_RANGE, LSKEWNESS_RANGE = (0.02, 0.8), (-0.3, 0.7)
# Depth grows as a power of duration between these: a longer storm adds rain, but less intensely.
_EXPONENT_RANGE = (0.05, 1.0)
# Of t3, in the table of z.
_STEP = 1e-3

# Rungs between and below the recorded durations, so that no step of the ladder is wide.
_RUNGS_MIN = np.array([*INFERRED_DURATIONS_MIN, 1440, 2880, 7200])
# The order of the statistics wherever they are kept together.
_LOG_MEAN, _LCV, _LSKEWNESS = range(3)
# By statistic. The errors of higher moments are less alike between durations than the mean's.
_CORRELATION_POWERS = (1.0, 1.6, 2.0)
# Neighbours see the same storms. That part of a mean's sampling error looks like a local
# difference, and is left to the fields, whose variance the band counts.
_OWN_SHARE = 0.65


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

    Their covariates are 1, ln MAP and elevation in km, less `centre`. `shared_variance`, shaped
    (statistic, rung), is the sampling error that gauges have in common, having seen the same
    storms. With an `exponent`, durations below the recorded ones follow that power of duration.
    """

    ladder_min: tuple[float, ...]
    surfaces: tuple[Cokriging, ...]
    centre: np.ndarray
    shared_variance: np.ndarray
    distribution: str
    exponent: float | None = None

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
    ) -> tuple[np.ndarray, np.ndarray]:
        """Depths in mm and the variance of ln(depth), shaped (place, duration, return period).

        The whole ladder is put in order, so a depth does not depend on which others are asked for.
        """
        check_durations(durations_min, self.ladder_min[0], self.ladder_min[-1])
        covariates, cut_off = self._clamped_covariates(surroundings)
        curves = self._curves(surroundings, covariates, return_periods_yr)
        weights = duration_weights(self.ladder_min, durations_min)
        used = np.flatnonzero(weights.any(axis=0))
        variance = self._log_variance(surroundings, covariates, cut_off, curves, used)
        return np.exp(weights @ curves.log_depth).T, (weights[:, used] @ variance).T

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
        covariates = _covariate_columns(gauges, self.centre)
        return np.clip(
            self.surfaces[_LSKEWNESS].means(gauges.targets, covariates), *LSKEWNESS_RANGE
        )

    def gauges_behind(self, durations_min: Sequence[float]) -> Places:
        """The gauges on which these durations rest, by which extrapolation is judged.

        The durations are read from recorded ones. These are the gauges of the one that has fewest.
        """
        known, readings = self.durations_min, self.surfaces[_LOG_MEAN].readings
        used = duration_weights(known, durations_min).any(axis=0)
        recorded = self._recorded[:, self._recorded.any(axis=0)][:, used]
        gauges = recorded[:, recorded.sum(axis=0).argmin()]
        _, log_map, elevation_km = (readings.covariates + self.centre)[gauges].T
        lon, lat = readings.lon[gauges], readings.lat[gauges]
        return Places(lon, lat, np.exp(log_map), 1000 * elevation_km)

    @property
    def _recorded(self) -> np.ndarray:
        """Whether there is a record, shaped (gauge, rung)."""
        return np.isfinite(self.surfaces[_LOG_MEAN].readings.values)

    def _clamped_covariates(self, surroundings: Surroundings) -> tuple[np.ndarray, np.ndarray]:
        """Limit ln MAP and elevation to near the gauges' range, so as not to extrapolate far.

        Returns the limited covariates, and the amounts cut off, which widen the band.
        """
        covariates = _covariate_columns(surroundings, self.centre)
        at_gauges = self.surfaces[_LOG_MEAN].readings.covariates
        clamped = covariates.copy()
        clamped[:, 1:] = held_within(at_gauges[:, 1:], covariates[:, 1:])
        return clamped, covariates - clamped

    def _curves(
        self, places: Surroundings, covariates: np.ndarray, periods: Sequence[float]
    ) -> _Curves:
        log_mean, t, t3 = (surface.means(places.targets, covariates).T for surface in self.surfaces)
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
        precision = np.nansum(1 / self.surfaces[_LSKEWNESS].readings.noise, axis=0)
        anchor = int(precision.argmax())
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
        mean_variance, t_variance, t3_variance = (
            surface.variances(surroundings.targets, covariates, rungs).T + shared[rungs, None]
            for surface, shared in zip(self.surfaces, self.shared_variance)
        )
        # An error in t3 comes with errors in the other two.
        mean_per_t3, t_per_t3 = per_skewness(t, t3)
        whole_per_t3 = per_t3 + mean_per_t3 + t_per_t3 * per_t
        variance = mean_variance + per_t**2 * t_variance + whole_per_t3**2 * t3_variance

        # ln MAP and elevation: their own error, and what was cut off them.
        own_variances = surroundings.log_map_variance, surroundings.elevation_variance
        for column, own_variance in enumerate(own_variances, start=1):
            on_mean, on_t, on_t3 = (each.drifts[column, rungs, None] for each in self.surfaces)
            effect = on_mean + on_t * per_t + on_t3 * per_t3
            variance += effect**2 * (own_variance + cut_off[:, column] ** 2)

        # The user's exponent: its distance from the usual curve.
        if self.exponent is not None:
            variance += (curves.log_depth - curves.by_usual_curve)[:, rungs] ** 2
        return variance


@lru_cache(maxsize=16)
def _unit_quantiles(distribution: str, periods: tuple[float, ...]) -> np.ndarray:
    """z, shaped (return period, t3). A few steps beyond the range give the slopes at its end."""
    t3 = np.arange(LSKEWNESS_RANGE[0], LSKEWNESS_RANGE[1] + 4 * _STEP, _STEP)
    return fit_distribution(distribution, 0.0, 1.0, t3).return_level(np.array(periods)[:, None])


def _covariate_columns(surroundings: Surroundings, centre: np.ndarray) -> np.ndarray:
    """1, ln MAP and elevation in km, less `centre`. One that the network lacks is 0 throughout."""
    columns = np.column_stack(
        [np.ones(len(surroundings.lon)), surroundings.log_map, surroundings.elevation_km]
    )
    return np.nan_to_num(columns - centre)


# Fitting


def fit_joint(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    gauges: Surroundings,
    distribution: str,
    exponent: float | None = None,
    progress: Progress = SILENT,
    like: JointModel | None = None,
) -> JointModel:
    """Fit the surfaces of t3, t and ln(mean), in that order, as each corrects the next's records.

    `records` comes from `record_lmoments`; its column `gauge` is a position in `gauges`. A record
    whose t3 is NaN says nothing of the tail. The variograms are those of `like`, if it is given,
    which saves most of the time.
    """
    recorded = np.unique(records["duration_min"].to_numpy(dtype=float))
    ladder = np.union1d(recorded, _RUNGS_MIN[recorded[-1] > _RUNGS_MIN])
    # Each is shaped (gauge, rung), and is NaN where there is no record.
    years, mean, t, t3 = np.full((4, len(gauges.lon), len(ladder)), np.nan)
    cells = records["gauge"].to_numpy(), np.searchsorted(ladder, records["duration_min"])
    years[cells], mean[cells], t[cells], t3[cells] = records[["n", "l1", "t", "t3"]].to_numpy().T
    centre = np.nan_to_num([0, gauges.log_map.mean(), gauges.elevation_km.mean()])
    covariates = _covariate_columns(gauges, centre)
    covariate_variances = np.column_stack([gauges.log_map_variance, gauges.elevation_variance])

    def fit(statistic: int, values: np.ndarray, noise: np.ndarray, prior: Expectation) -> Cokriging:
        # A gauge whose own MAP or elevation is only estimated counts for less.
        curve = prior.curve
        squared_effects = curve.mean**2 + np.diagonal(curve.covariance, axis1=1, axis2=2)
        noise = noise + covariate_variances @ squared_effects[1:]
        correlation = (
            sampling_correlation(ladder[:, None], ladder) ** _CORRELATION_POWERS[statistic]
        )
        readings = Readings(gauges.lon, gauges.lat, covariates, values, noise, correlation)
        is_faint = statistic != _LOG_MEAN
        if like is None:
            surface = fit_cokriging(readings, curve, prior.typical_sds, is_faint, progress.quiet())
        else:
            variograms = like.surfaces[statistic].variograms[: len(prior.typical_sds)]
            surface = Cokriging(readings, curve, variograms, is_faint)
        surface.solve(progress)
        return surface

    def at_gauges(surface: Cokriging) -> np.ndarray:
        progress.check()
        return surface.means(gauges.targets, covariates)

    has_tail = np.isfinite(t3)
    network_t, network_t3 = unbiased_ratios(years[has_tail], t[has_tail], t3[has_tail])
    errors = record_errors(years, network_t, network_t3)
    network_t = float(np.clip(network_t, *LCV_RANGE))
    # A record's bias depends on its own true tail, so a first fit gives that to a second.
    for prior in (lskewness_prior(ladder).one_field(), lskewness_prior(ladder)):
        unbiased_t3 = t3 - errors.bias[_LSKEWNESS]
        t3_surface = fit(_LSKEWNESS, unbiased_t3, errors.variance[_LSKEWNESS], prior)
        true_t3 = np.clip(at_gauges(t3_surface), *LSKEWNESS_RANGE)
        errors = record_errors(years, network_t, true_t3)
    progress.report(0.2)

    # One exceptional storm raises a record's t3, t and mean together, so its part is taken off.
    t3_by_chance = np.where(has_tail, unbiased_t3 - true_t3, 0)
    own_t = t - errors.bias[_LCV] - errors.per_skewness[_LCV] * t3_by_chance
    t_noise = errors.remaining_variance(has_tail)[_LCV]
    t_surface = fit(_LCV, own_t, t_noise, lcv_prior(ladder, network_t))
    progress.report(0.5)

    errors = record_errors(years, np.clip(at_gauges(t_surface), *LCV_RANGE), true_t3)
    log_mean = np.log(mean) - errors.bias[_LOG_MEAN] - errors.per_skewness[_LOG_MEAN] * t3_by_chance
    mean_noise = _OWN_SHARE * errors.remaining_variance(has_tail)[_LOG_MEAN]
    mean_surface = fit(_LOG_MEAN, log_mean, mean_noise, mean_prior(ladder))

    if like is not None and like.ladder_min == tuple(ladder):
        shared = like.shared_variance
    else:
        shared = _shared_variance(records, maxima, ladder, errors.variance)
    surfaces = mean_surface, t_surface, t3_surface
    return JointModel(tuple(ladder.tolist()), surfaces, centre, shared, distribution, exponent)


def _shared_variance(
    records: pd.DataFrame, maxima: pd.DataFrame, ladder: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """The sampling variance that no number of gauges averages out, shaped (statistic, rung).

    It is the harmonic mean of the records' variances, `noise`, times the gauges' correlation.
    """
    recorded = np.unique(records["duration_min"].to_numpy(dtype=float))
    used = maxima[maxima["station_id"].isin(records["station_id"].unique())]
    measured = mean_correlations(used, ["duration_min"])
    # A duration that is known only from published tables takes that of its neighbours.
    correlation = log_weights(measured.index, recorded) @ measured.to_numpy()
    usual = 1 / np.nanmean(1 / noise[..., np.isin(ladder, recorded)], axis=1)
    powers = np.array(_CORRELATION_POWERS)[:, None]
    return (correlation**powers * usual) @ log_weights(recorded, ladder).T
