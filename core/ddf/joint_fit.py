"""Fitting the spatial method: the tail first, then L-CV, then the mean, each over all durations."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..choices import INFERRED_DURATIONS_MIN
from ..frequency.growth_bounds import mean_correlations
from ..frequency.short_records import record_errors, unbiased_ratios
from ..progress import SILENT, Progress
from ..spatial.cokriging import Cokriging, Readings, fit_cokriging
from ..spatial.covariates import Surroundings
from .curve_priors import Expectation, lcv_prior, lskewness_prior, mean_prior
from .depths import log_weights, sampling_correlation
from .joint_method import LCV_RANGE, LSKEWNESS_RANGE, JointModel, covariate_columns

# Rungs between and below the recorded durations, so that no step of the ladder is wide.
_RUNGS_MIN = np.array([*INFERRED_DURATIONS_MIN, 1440, 2880, 7200])
# The errors of higher moments are less alike between durations than those of the mean.
_CORRELATION_POWERS = (1.0, 1.6, 2.0)
# Neighbours see the same storms. That part of a mean's sampling error looks like a local
# difference, and is left to the fields, whose variance the band counts.
_OWN_SHARE = 0.65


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
