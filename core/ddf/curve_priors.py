"""What is expected of ln(mean), L-CV and L-skewness across durations, before any gauge is seen.

Many gauges overrule all of this. It matters where recorders are few or none. The usual values are
rounded from the gauges of Canada, Norway, Sicily, Spain and Iran, and each spread is about as wide
as the differences between those networks.

Each prior has three curves in duration, with a mean and a covariance for each: the statistic at the
network's centre, its change with ln MAP, and its change with a kilometre of elevation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..choices import DAY_MIN
from ..spatial.cokriging import PRIOR_LOG_SD, CurvePrior
from .storm_climate import expected_log_share

# How far apart, in ln(duration), a network's departures from the usual slope are unrelated.
_BEND_LENGTH = 3.0
# Of ln(duration / 24 hours). A curve has one slope between each two.
_STEPS = np.linspace(-9, 9, 181)
_SLOPE_CORRELATION = np.exp(-np.abs(_STEPS[:-1, None] - _STEPS[:-1]) / _BEND_LENGTH)
# Days of rain say little of its bursts, and must not overrule the climate that the user names.
_IS_OVER_A_DAY = _STEPS[1:] + _STEPS[:-1] > 0
_SLOPE_CORRELATION *= _IS_OVER_A_DAY[:, None] == _IS_OVER_A_DAY
# How far L-skewness rises with L-CV, where the tail of a part of the province is heavier.
_LSKEWNESS_PER_LCV = 1.6
# The size of that field over the network's L-CV, for each part of its variogram. It is wide only
# over hundreds of km, since single gauges say next to nothing of the tail.
_TAIL_SDS = np.array([0.15, 0.08, 0.007, 0.004, 0.004])
# Most provinces have no such part, and a cyclone coast has a strong one, so the data choose.
_TAIL_LOG_SDS = (4.0, 4.0, 2.0, 2.0, 2.0)
# If short records err beyond sampling: by how much in ln(mean), at all durations and at short ones.
SHORT_RECORD_ERROR_SDS = (0.05, 0.05)


@dataclass(frozen=True)
class Expectation:
    """A prior, with the expected size of each field, and how sure that is: see `fit_cokriging`."""

    curve: CurvePrior
    typical_sds: tuple[float | tuple[float, ...], ...]
    log_sds: np.ndarray | float = PRIOR_LOG_SD


def mean_prior(durations_min: np.ndarray, relation: str, log_map: float) -> Expectation:
    """The prior of ln(mean annual maximum in mm), in a network with this mean ln MAP."""
    # Daily rain follows MAP closely, and short bursts hardly.
    per_log_map = np.interp(_long_rain_share(durations_min), [0, 1], [0.12, 0.55])
    covariance = [
        # Any level. Between networks the share of an hour in the day differs by about a quarter.
        _smooth_covariance(durations_min, level_sd=3.0, slope_sd=0.085),
        _two_ended_covariance(durations_min, short_sd=0.15, long_sd=0.2)
        + _smooth_covariance(durations_min, level_sd=0, slope_sd=0.02),
        # Height may raise or lower storms, by some 20 % a kilometre.
        _two_ended_covariance(durations_min, short_sd=0.15, long_sd=0.15)
        + _smooth_covariance(durations_min, level_sd=0, slope_sd=0.02),
    ]
    # The level, e^3.8, is 45 mm in 24 hours.
    level = 3.8 + expected_log_share(durations_min, relation, log_map)
    mean = [level, per_log_map, np.zeros_like(per_log_map)]
    curve = CurvePrior(np.array(mean), np.array(covariance), _shapes(durations_min), 0.01)
    # Places differ most in their short bursts, and much of what raises a day raises an hour too.
    return Expectation(curve, (0.07, 0.12, 0.07, 0.02))


def ratios_prior(durations_min: np.ndarray, lcv: float) -> Expectation:
    """The prior of the L-CV at each duration, followed by the L-skewness at each.

    The figures of the L-CV are shares of the network's own, `lcv`.
    """
    of_lcv = [
        # Any level; at an hour it is usually within a tenth of the daily one.
        _smooth_covariance(durations_min, level_sd=1.0, slope_sd=0.025),
        _smooth_covariance(durations_min, level_sd=0.12, slope_sd=0.025),
        _smooth_covariance(durations_min, level_sd=0.15, slope_sd=0),
    ]
    of_lskewness = [
        # From tails lighter than Gumbel's (0.17) to those of deserts (0.35).
        _smooth_covariance(durations_min, level_sd=0.1, slope_sd=0.012),
        _smooth_covariance(durations_min, level_sd=0.04, slope_sd=0.005),
        _smooth_covariance(durations_min, level_sd=0, slope_sd=0),
    ]
    first, second = lcv**2 * np.array(of_lcv), np.array(of_lskewness)
    covariance = np.block([[first, 0 * first], [0 * first, second]])
    # Where it is dry, storms are less regular and the tail is somewhat heavier.
    mean = np.repeat([[lcv, 0.22], [-0.15 * lcv, -0.03], [0, 0]], len(durations_min), axis=1)

    every, short, _, long = _shapes(durations_min).T
    none = np.zeros_like(every)
    # Each field's effects on the two ratios, and its typical size. The last is the tail's.
    fields: list[tuple[np.ndarray, np.ndarray, float | tuple[float, ...]]] = [
        (every, none, 0.04 * lcv),
        (short, none, 0.03 * lcv),
        (long, none, 0.03 * lcv),
        (none, every, 0.008),
        (every, _LSKEWNESS_PER_LCV * every, tuple(lcv * _TAIL_SDS)),
    ]
    shapes = np.column_stack([np.concatenate([on_t, on_t3]) for on_t, on_t3, _ in fields])
    return Expectation(
        CurvePrior(mean, covariance, shapes, roughness_sd=0.005),
        tuple(sd for _, _, sd in fields),
        np.vstack([np.full((len(fields) - 1, len(_TAIL_SDS)), PRIOR_LOG_SD), _TAIL_LOG_SDS]),
    )


def _smooth_covariance(durations_min: np.ndarray, level_sd: float, slope_sd: float) -> np.ndarray:
    """The covariance of a smooth curve: a level at 24 hours, and a slope that drifts from there."""
    at = np.log(durations_min / DAY_MIN)[:, None]
    lower, upper = _STEPS[:-1], _STEPS[1:]
    # How much of each step lies between 24 hours and the duration, with its sign.
    spans = np.clip(at, lower, upper) - np.clip(0, lower, upper)
    return level_sd**2 + slope_sd**2 * spans @ _SLOPE_CORRELATION @ spans.T


def _two_ended_covariance(durations_min: np.ndarray, short_sd: float, long_sd: float) -> np.ndarray:
    """The covariance of a curve whose ends are unrelated, as bursts and long rain are."""
    long = _long_rain_share(durations_min)
    return short_sd**2 * np.outer(1 - long, 1 - long) + long_sd**2 * np.outer(long, long)


def _long_rain_share(durations_min: np.ndarray) -> np.ndarray:
    """From 0 for a burst in a thunderstorm to 1 for days of frontal rain; a half at 2 hours."""
    return 1 / (1 + (120 / durations_min) ** (1 / 1.2))


def _shapes(durations_min: np.ndarray) -> np.ndarray:
    """How a place may differ from its network: at all durations; or at short, middling or long."""
    long = _long_rain_share(durations_min)
    return np.column_stack([np.ones_like(long), (1 - long) ** 2, 2 * long * (1 - long), long**2])
