"""Fitting the spatial method to the L-moments of a network's records. docs/method.md gives it all.

The two ratios are fitted first, and together, since a heavy tail raises both. They then correct
each record's mean.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..choices import INFERRED_DURATIONS_MIN, MIN_YEARS
from ..frequency.short_records import RecordErrors, record_errors, unbiased_ratios
from ..frequency.simulation import mean_correlations
from ..progress import SILENT, Progress
from ..spatial.cokriging import Cokriging, Readings, fit_cokriging, typical_variograms
from ..spatial.covariates import Surroundings
from ..spatial.variogram import Variogram
from .curve_priors import SHORT_RECORD_ERROR_SDS, Expectation, mean_prior, ratios_prior
from .depths import log_weights, sampling_correlation
from .joint_method import (
    LCV,
    LCV_RANGE,
    LOG_MEAN,
    LSKEWNESS,
    LSKEWNESS_RANGE,
    JointModel,
    covariate_columns,
)

# Rungs between and below the recorded durations, so that no step of the ladder is wide.
_RUNGS_MIN = np.array([*INFERRED_DURATIONS_MIN, 1440, 2880, 7200])
# By statistic. The errors of higher moments are less alike between durations than the mean's.
_CORRELATION_POWERS = np.array([1.0, 1.6, 2.0])
# Neighbours see the same storms. That part of a mean's sampling error looks like a local
# difference, and is left to the fields, whose variance the band counts.
_OWN_SHARE = 0.65
# A record whose L-CV is over so many standard errors from the surface counts as if it were so far.
_WILD_SCORE = 3.0

# With fewer long records than this, short ones have the benefit of the doubt.
_ENOUGH_LONG_RECORDS = 30


def fit_joint(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    gauges: Surroundings,
    distribution: str,
    exponent: float | None = None,
    progress: Progress = SILENT,
    like: JointModel | None = None,
    relation: str = "usual",
) -> JointModel:
    """Weigh the short records, and then fit the surface of t and t3, and that of ln(mean).

    `records` comes from `record_lmoments`; its column `gauge` is a position in `gauges`. A record
    whose t3 is NaN says nothing of the tail. The variograms and the weight of short records are
    those of `like`, if it is given, which saves most of the time.
    """
    if like is not None and not like.surfaces[-1].paired:
        # It was saved in format 2, whose fields are other ones.
        like = None
    sample = _Sample.of(records, gauges, progress.quiet())
    prior = mean_prior(sample.ladder, relation, float(gauges.log_map.mean()))
    short_weight = like.short_weight if like else _deserved_weight(sample, prior)
    sample = sample.weighted(short_weight)
    progress.report(0.1)

    ratios, errors, t3_by_chance = _fit_ratios(sample, like)
    progress.report(0.6)

    # One exceptional storm raises a record's t3 and its mean together, so its part is taken off.
    log_mean = np.log(sample.mean) - errors.bias[LOG_MEAN]
    log_mean -= errors.per_skewness[LOG_MEAN] * t3_by_chance
    noise = _OWN_SHARE * errors.remaining_variance(np.isfinite(sample.t3))[LOG_MEAN]
    known = like.surfaces[LOG_MEAN].variograms if like else ()
    means = sample.cokriged(log_mean, noise, sample.correlation, prior, known)

    ladder = tuple(sample.ladder.tolist())
    if like and like.ladder_min == ladder:
        shared = like.shared_variance
    else:
        shared = _shared_variance(records, maxima, sample.ladder, errors.variance, sample.weight)
    return JointModel(
        ladder,
        (means, ratios),
        sample.centre,
        shared,
        distribution,
        exponent,
        relation,
        short_weight,
    )


@dataclass(frozen=True)
class _Sample:
    """The records' statistics, shaped (gauge, rung), with NaN where there is no record.

    A record's sampling variance is divided by its `weight`, which is 1 unless it is short and the
    short records are doubted.
    """

    gauges: Surroundings
    ladder: np.ndarray
    years: np.ndarray
    mean: np.ndarray
    t: np.ndarray
    t3: np.ndarray
    weight: np.ndarray
    progress: Progress

    @classmethod
    def of(cls, records: pd.DataFrame, gauges: Surroundings, progress: Progress) -> _Sample:
        recorded = np.unique(records["duration_min"].to_numpy(dtype=float))
        ladder = np.union1d(recorded, _RUNGS_MIN[recorded[-1] > _RUNGS_MIN])
        tables = np.full((4, len(gauges.lon), len(ladder)), np.nan)
        rows, rungs = records["gauge"].to_numpy(), np.searchsorted(ladder, records["duration_min"])
        tables[:, rows, rungs] = records[["n", "l1", "t", "t3"]].to_numpy().T
        years, mean, t, t3 = tables
        return cls(gauges, ladder, years, mean, t, t3, np.ones_like(years), progress)

    @property
    def centre(self) -> np.ndarray:
        return np.nan_to_num([0, self.gauges.log_map.mean(), self.gauges.elevation_km.mean()])

    @property
    def covariates(self) -> np.ndarray:
        return covariate_columns(self.gauges, self.centre)

    @property
    def correlation(self) -> np.ndarray:
        """Between one gauge's annual maxima at each two rungs."""
        return sampling_correlation(self.ladder[:, None], self.ladder)

    @property
    def is_short(self) -> np.ndarray:
        return self.years < MIN_YEARS

    @property
    def is_long(self) -> np.ndarray:
        return self.years >= MIN_YEARS

    def network_ratios(self) -> tuple[float, float]:
        """The t and t3 of all the records together."""
        whole = np.isfinite(self.t3)
        t, t3 = unbiased_ratios(self.years[whole], self.t[whole], self.t3[whole])
        return float(np.clip(t, *LCV_RANGE)), t3

    def weighted(self, deserved: float) -> _Sample:
        by_rung = short_weights(self.is_long.sum(axis=0), self.is_short.sum(axis=0), deserved)
        return replace(self, weight=np.where(self.is_short, by_rung, 1))

    def cokriged(
        self,
        values: np.ndarray,
        noise: np.ndarray,
        correlation: np.ndarray,
        prior: Expectation,
        variograms: tuple[Variogram, ...] = (),
    ) -> Cokriging:
        """The solved surface of one statistic, or of two side by side. Variograms may be given."""
        gauges, curve = self.gauges, prior.curve
        statistics = values.shape[1] // len(self.ladder)
        # A gauge whose own MAP or elevation is only estimated counts for less.
        covariate_variances = np.column_stack([gauges.log_map_variance, gauges.elevation_variance])
        squared_effects = curve.mean**2 + np.diagonal(curve.covariance, axis1=1, axis2=2)
        noise = noise / np.tile(self.weight, statistics) + covariate_variances @ squared_effects[1:]
        readings = Readings(gauges.lon, gauges.lat, self.covariates, values, noise, correlation)
        are_ratios = statistics == 2
        if variograms:
            surface = Cokriging(readings, curve, variograms, faint=are_ratios, paired=are_ratios)
        else:
            surface = fit_cokriging(
                readings,
                curve,
                prior.typical_sds,
                faint=are_ratios,
                progress=self.progress,
                paired=are_ratios,
                log_sds=prior.log_sds,
            )
        surface.solve(self.progress)
        return surface


def _deserved_weight(sample: _Sample, prior: Expectation) -> float:
    """The share of their usual weight that short records keep.

    They may come from a new instrument, hold part-years, or all cover the same few wet years. The
    evidence is B, the Bayes factor for their means holding errors beyond those of sampling. The
    more gauges have a long record, N, the less there is to gain by trusting them:

        weight = min(1, (30 / (N · B))²)
    """
    if not sample.is_short.any() or not sample.is_long.any():
        return 1.0
    errors = record_errors(sample.years, *sample.network_ratios())
    log_mean = np.log(sample.mean) - errors.bias[LOG_MEAN]
    noise = _OWN_SHARE * errors.whole_variance[LOG_MEAN]
    surface = sample.cokriged(log_mean, noise, sample.correlation, prior)
    shapes = sample.is_short[..., None] * prior.curve.shapes[:, : len(SHORT_RECORD_ERROR_SDS)]
    log_factor = surface.evidence_of_errors(shapes, typical_variograms(SHORT_RECORD_ERROR_SDS))
    tolerated = _ENOUGH_LONG_RECORDS / sample.is_long.any(axis=1).sum()
    return float(np.exp(2 * min(np.log(tolerated) - log_factor, 0)))


def short_weights(long_counts: np.ndarray, short_counts: np.ndarray, deserved: float) -> np.ndarray:
    """The weight of the short records at durations that have so many of each kind.

    Whatever they deserve, together they count as one record, or as the long ones that are lacking.

    >>> short_weights(np.array([70, 10, 0]), np.array([50, 50, 8]), 0.001).tolist()
    [0.02, 0.4, 1.0]
    """
    lacking = np.maximum(_ENOUGH_LONG_RECORDS - long_counts, 1)
    return np.clip(lacking / np.maximum(short_counts, 1), deserved, 1)


def _fit_ratios(
    sample: _Sample, like: JointModel | None
) -> tuple[Cokriging, RecordErrors, np.ndarray]:
    """The surface of t and t3, the records' errors under it, and the chance part of each t3.

    A record's bias depends on its own true tail, so a first fit with typical variograms gives that
    to a second. Its variance is that of the drift alone. Were it the fitted tail's, the gauges with
    a heavy tail would count for less just because they show one, and it would be smoothed away.
    But one wild record must not pass for a heavy tail, so its variance grows by its `wildness`.
    """
    network_t, network_t3 = sample.network_ratios()
    prior = ratios_prior(sample.ladder, network_t)
    correlation = _ratio_correlation(sample.correlation, network_t, network_t3)
    own = usual = record_errors(sample.years, network_t, network_t3)
    final = like.surfaces[-1].variograms if like else ()
    wild = np.ones_like(sample.t)
    for variograms in (typical_variograms(prior.typical_sds), final):
        t, t3 = sample.t - own.bias[LCV], sample.t3 - own.bias[LSKEWNESS]
        noise = np.hstack(usual.whole_variance[LCV:] * wild)
        surface = sample.cokriged(np.hstack([t, t3]), noise, correlation, prior, variograms)
        true_t, true_t3 = _ratios(surface.means(sample.gauges.targets, sample.covariates))
        own = record_errors(sample.years, true_t, true_t3)
        usual = record_errors(sample.years, *_ratios(sample.covariates @ surface.drifts))
        wild = wildness(t - true_t, usual.whole_variance[LCV])
    return surface, own, np.nan_to_num(sample.t3 - own.bias[LSKEWNESS] - true_t3)


def wildness(residual: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The factor on the variance of a record's ratios, from the residual of its L-CV.

    >>> wildness(np.array([0.1, 0.6]), np.array(0.01)).round(1).tolist()
    [1.0, 4.0]
    """
    return np.fmax(residual**2 / variance / _WILD_SCORE**2, 1)


def _ratios(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    t, t3 = np.split(curves, 2, axis=1)
    return np.clip(t, *LCV_RANGE), np.clip(t3, *LSKEWNESS_RANGE)


def _ratio_correlation(of_maxima: np.ndarray, t: float, t3: float) -> np.ndarray:
    """Between one gauge's errors of t at each rung, followed by those of t3.

    The error of t has a part that follows t3's, and a part of its own.
    """
    errors = record_errors(1, t, t3)
    own_share = errors.variance[LCV] / errors.whole_variance[LCV]
    of_t, of_t3 = (of_maxima ** _CORRELATION_POWERS[each] for each in (LCV, LSKEWNESS))
    between = np.sign(errors.per_skewness[LCV]) * np.sqrt(1 - own_share) * of_t3
    return np.block([[own_share * of_t + (1 - own_share) * of_t3, between], [between, of_t3]])


def _shared_variance(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    ladder: np.ndarray,
    noise: np.ndarray,
    weight: np.ndarray,
) -> np.ndarray:
    """The sampling variance that no number of gauges averages out, shaped (statistic, rung).

    It is the harmonic mean of the records' variances, `noise`, times the gauges' correlation.
    """
    recorded = np.unique(records["duration_min"].to_numpy(dtype=float))
    used = maxima[maxima["station_id"].isin(records["station_id"].unique())]
    measured = mean_correlations(used, ["duration_min"])
    # A duration that is known only from published tables takes that of its neighbours.
    correlation = log_weights(measured.index, recorded) @ measured.to_numpy()
    is_recorded = np.isin(ladder, recorded)
    noise, weight = noise[..., is_recorded], weight[:, is_recorded]
    usual = (weight * np.isfinite(noise)).sum(axis=1) / np.nansum(weight / noise, axis=1)
    return (correlation ** _CORRELATION_POWERS[:, None] * usual) @ log_weights(recorded, ladder).T
