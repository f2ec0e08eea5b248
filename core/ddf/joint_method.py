"""The spatial method: ln(mean), L-CV and L-skewness as smooth curves in duration, at any place."""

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

LCV_RANGE, LSKEWNESS_RANGE = (0.02, 0.8), (-0.3, 0.7)
# Depth grows as a power of duration between these: a longer storm adds rain, but less intensely.
_EXPONENT_RANGE = (0.05, 1.0)
_STEP = 1e-3

# Rungs between and below the recorded durations, so that no step of the ladder is wide.
_RUNGS_MIN = np.array([*INFERRED_DURATIONS_MIN, 1440, 2880, 7200])
# The errors of higher moments are less alike between durations than those of the mean.
_CORRELATION_POWERS = (1.0, 1.6, 2.0)
# Neighbours see the same storms. That part of a mean's sampling error looks like a local
# difference, and is left to the fields, whose variance the band counts.
_OWN_SHARE = 0.65


class _Curves(NamedTuple):
    """Shaped (rung, place) or (return period, rung, place): NumPy is quickest along the last axis.

    `quantiles` are those of a unit L-scale, and `slopes` their change with t3.
    """

    t: np.ndarray
    t3: np.ndarray
    quantiles: np.ndarray
    slopes: np.ndarray
    by_usual_curve: np.ndarray
    log_depth: np.ndarray


@dataclass(frozen=True)
class JointModel:
    """The three `surfaces` are curves over `ladder_min`, which has every recorded duration.

    Their covariates are 1, ln MAP and elevation in km, less `centre`. `shared_variance`, shaped
    (statistic, duration), is the sampling error that gauges have in common, having seen the same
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
        """Those that gauges record."""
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
        """Depths and the variance of their logarithms, shaped (place, duration, return period).

        The whole ladder is put in order, so a depth does not depend on which others are asked for.
        """
        check_durations(durations_min, self.ladder_min[0], self.ladder_min[-1])
        held, withheld = self._covariates(surroundings)
        curves = self._curves(surroundings, held, return_periods_yr)
        weights = duration_weights(self.ladder_min, durations_min)
        used = np.flatnonzero(weights.any(axis=0))
        variance = self._variance(surroundings, held, withheld, curves, used)
        return np.exp(weights @ curves.log_depth).T, (weights[:, used] @ variance).T

    def ladder_depths(self, places: Surroundings, return_periods_yr: Sequence[float]) -> np.ndarray:
        """At every rung, and without the variance, which costs most."""
        return np.exp(
            self._curves(places, self._covariates(places)[0], return_periods_yr).log_depth
        ).T

    def lskewness(self, gauges: Surroundings) -> np.ndarray:
        """Shaped (gauge, rung of the ladder)."""
        means = self.surfaces[2].means(gauges.targets, covariate_columns(gauges, self.centre))
        return np.clip(means, *LSKEWNESS_RANGE)

    def gauges_behind(self, durations_min: Sequence[float]) -> Places:
        """Of the recorded durations that these are read from, the gauges of the sparsest."""
        known, readings = self.durations_min, self.surfaces[0].readings
        used = duration_weights(known, durations_min).any(axis=0)
        recorded = self._recorded[:, self._recorded.any(axis=0)][:, used]
        gauges = recorded[:, recorded.sum(axis=0).argmin()]
        _, log_map, elevation_km = (readings.covariates + self.centre)[gauges].T
        lon, lat = readings.lon[gauges], readings.lat[gauges]
        return Places(lon, lat, np.exp(log_map), 1000 * elevation_km)

    @property
    def _recorded(self) -> np.ndarray:
        return np.isfinite(self.surfaces[0].readings.values)

    def _covariates(self, surroundings: Surroundings) -> tuple[np.ndarray, np.ndarray]:
        """Held near the gauges' range; and what that withholds."""
        covariates = covariate_columns(surroundings, self.centre)
        held = covariates.copy()
        held[:, 1:] = held_within(self.surfaces[0].readings.covariates[:, 1:], covariates[:, 1:])
        return held, covariates - held

    def _curves(self, places: Surroundings, held: np.ndarray, periods: Sequence[float]) -> _Curves:
        log_mean, t, t3 = (surface.means(places.targets, held).T for surface in self.surfaces)
        t, t3 = np.clip(t, *LCV_RANGE), np.clip(t3, *LSKEWNESS_RANGE)
        quantiles, slopes = self._quantiles(t3, periods)
        with np.errstate(invalid="ignore", divide="ignore"):
            usual = self._rising(log_mean + np.log(1 + t * quantiles))
        log_depth = usual if self.exponent is None else self._following(self.exponent, usual)
        return _Curves(t, t3, quantiles, slopes, usual, log_depth)

    def _quantiles(self, t3: np.ndarray, periods: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """Those of a unit L-scale depend on t3 alone, so a table gives them, with their slopes."""
        table = _unit_quantiles(self.distribution, tuple(periods))
        position = (t3 - LSKEWNESS_RANGE[0]) / _STEP
        row = position.astype(np.intp)
        share, rises = position - row, np.diff(table)
        rise = rises.take(row, axis=1)
        slopes = (rise + share * np.diff(rises).take(row, axis=1)) / _STEP
        return table.take(row, axis=1) + share * rise, slopes

    def _rising(self, log_depth: np.ndarray) -> np.ndarray:
        """Outward from the best-gauged duration, which a sparser one therefore never moves."""
        anchor = int(np.nansum(1 / self.surfaces[2].readings.noise, axis=0).argmax())
        limits = np.outer(_EXPONENT_RANGE, np.diff(np.log(self.ladder_min)))
        ordered = log_depth.copy()
        for at in range(anchor + 1, len(self.ladder_min)):
            before = ordered[:, at - 1]
            ordered[:, at] = np.clip(ordered[:, at], *(before + rise for rise in limits[:, at - 1]))
        for at in reversed(range(anchor)):
            after = ordered[:, at + 1]
            ordered[:, at] = np.clip(ordered[:, at], *(after - rise for rise in limits[::-1, at]))
        return ordered

    def _following(self, exponent: float, log_depth: np.ndarray) -> np.ndarray:
        """With the user's relation below the recorded durations."""
        related, first = log_depth.copy(), self.ladder_min.index(self.durations_min[0])
        shorter = np.log(np.divide(self.ladder_min[:first], self.ladder_min[first]))
        related[:, :first] = log_depth[:, [first]] + exponent * shorter[:, None]
        return related

    def _variance(
        self,
        surroundings: Surroundings,
        held: np.ndarray,
        withheld: np.ndarray,
        curves: _Curves,
        used: np.ndarray,
    ) -> np.ndarray:
        """Kriging's, the gauges' shared error, and that of MAP, elevation and the relation."""
        t, t3, quantiles, slopes = (values[..., used, :] for values in curves[:4])
        # The effects of t and t3 on ln(depth). An error in t3 comes with errors in the others.
        growth = 1 + t * quantiles
        per_t, per_t3 = quantiles / growth, t * slopes / growth
        of_mean, of_t, of_t3 = (
            surface.variances(surroundings.targets, held, used).T + shared[used, None]
            for surface, shared in zip(self.surfaces, self.shared_variance)
        )
        with_mean, with_t = per_skewness(t, t3)
        variance = of_mean + per_t**2 * of_t + (per_t3 + with_mean + with_t * per_t) ** 2 * of_t3
        unsure = np.array([surroundings.log_map_variance, surroundings.elevation_variance])
        for covariate, doubt in enumerate(unsure + withheld[:, 1:].T ** 2, 1):
            on_mean, on_t, on_t3 = (each.drifts[covariate, used, None] for each in self.surfaces)
            variance += (on_mean + on_t * per_t + on_t3 * per_t3) ** 2 * doubt
        if self.exponent is not None:
            variance += (curves.log_depth - curves.by_usual_curve)[:, used] ** 2
        return variance


@lru_cache(maxsize=16)
def _unit_quantiles(distribution: str, periods: tuple[float, ...]) -> np.ndarray:
    t3 = np.arange(LSKEWNESS_RANGE[0], LSKEWNESS_RANGE[1] + 4 * _STEP, _STEP)
    return fit_distribution(distribution, 0.0, 1.0, t3).return_level(np.array(periods)[:, None])


def covariate_columns(surroundings: Surroundings, centre: np.ndarray) -> np.ndarray:
    """One that the network lacks is 0 throughout."""
    columns = np.column_stack(
        [np.ones(len(surroundings.lon)), surroundings.log_map, surroundings.elevation_km]
    )
    return np.nan_to_num(columns - centre)


def fit_joint(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    gauges: Surroundings,
    distribution: str,
    exponent: float | None = None,
    progress: Progress = SILENT,
    like: JointModel | None = None,
) -> JointModel:
    """`records` comes from `record_lmoments`; its column `gauge` is a position in `gauges`.

    The variograms are those of `like`, if it is given, which saves most of the time.
    """
    recorded = np.unique(records["duration_min"].to_numpy(dtype=float))
    ladder = np.union1d(recorded, _RUNGS_MIN[recorded[-1] > _RUNGS_MIN])
    years, mean, t, t3 = np.full((4, len(gauges.lon), len(ladder)), np.nan)
    cells = records["gauge"].to_numpy(), np.searchsorted(ladder, records["duration_min"])
    years[cells], mean[cells], t[cells], t3[cells] = records[["n", "l1", "t", "t3"]].to_numpy().T
    centre = np.nan_to_num([0, gauges.log_map.mean(), gauges.elevation_km.mean()])
    covariates = covariate_columns(gauges, centre)
    unsure = np.column_stack([gauges.log_map_variance, gauges.elevation_variance])

    def fit(statistic: int, values: np.ndarray, noise: np.ndarray, prior: Expectation) -> Cokriging:
        slopes = prior.curve.mean**2 + np.diagonal(prior.curve.covariance, axis1=1, axis2=2)
        together = sampling_correlation(ladder[:, None], ladder) ** _CORRELATION_POWERS[statistic]
        noise = noise + unsure @ slopes[1:]
        readings = Readings(gauges.lon, gauges.lat, covariates, values, noise, together)
        if like is None:
            surface = fit_cokriging(
                readings, prior.curve, prior.typical_sds, statistic > 0, progress.quiet()
            )
        else:
            variograms = like.surfaces[statistic].variograms[: len(prior.typical_sds)]
            surface = Cokriging(readings, prior.curve, variograms, statistic > 0)
        surface.solve(progress)
        return surface

    def at_gauges(surface: Cokriging) -> np.ndarray:
        progress.check()
        return surface.means(gauges.targets, covariates)

    lcv, skew = unbiased_ratios(years[cells], t[cells], t3[cells])
    lcv, errors = float(np.clip(lcv, *LCV_RANGE)), record_errors(years, lcv, skew)
    # A record's bias depends on its own true tail, so a first fit gives that to a second.
    for prior in (lskewness_prior(ladder).one_field(), lskewness_prior(ladder)):
        unbiased_t3 = t3 - errors.bias[2]
        tail = fit(2, unbiased_t3, errors.variance[2], prior)
        true_t3 = np.clip(at_gauges(tail), *LSKEWNESS_RANGE)
        errors = record_errors(years, lcv, true_t3)
    progress.report(0.2)
    chance = unbiased_t3 - true_t3
    own_t = t - errors.bias[1] - errors.per_skewness[1] * chance
    spread = fit(1, own_t, errors.variance[1], lcv_prior(ladder, lcv))
    progress.report(0.5)
    errors = record_errors(years, np.clip(at_gauges(spread), *LCV_RANGE), true_t3)
    log_mean = np.log(mean) - errors.bias[0] - errors.per_skewness[0] * chance
    level = fit(0, log_mean, _OWN_SHARE * errors.variance[0], mean_prior(ladder))
    shared = like.shared_variance if like and like.ladder_min == tuple(ladder) else None
    if shared is None:
        shared = _shared_variance(records, maxima, ladder, errors.variance)
    surfaces = level, spread, tail
    return JointModel(tuple(ladder.tolist()), surfaces, centre, shared, distribution, exponent)


def _shared_variance(
    records: pd.DataFrame, maxima: pd.DataFrame, ladder: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """By statistic and rung: a usual record's `noise`, times the gauges' correlation."""
    recorded = np.unique(records["duration_min"].to_numpy(dtype=float))
    used = maxima[maxima["station_id"].isin(records["station_id"].unique())]
    correlation = mean_correlations(used, ["duration_min"]).loc[recorded].to_numpy()
    usual = 1 / np.nanmean(1 / noise[..., np.isin(ladder, recorded)], axis=1)
    powers = np.array(_CORRELATION_POWERS)[:, None]
    return (correlation**powers * usual) @ log_weights(recorded, ladder).T
