"""What is expected of ln(mean), L-CV and L-skewness across durations, before any gauge is seen.

Many gauges overrule all of this. It matters where recorders are few or none. The usual values are
rounded from the gauges of Canada, Norway, Sicily, Spain and Iran, and each spread is about as wide
as the differences between those networks.

Each prior has three curves in duration, with a mean and a covariance for each: the statistic at the
network's centre, its change with ln MAP, and its change with a kilometre of elevation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..choices import DAY_MIN
from ..spatial.cokriging import CurvePrior

# The usual mean annual maximum, as a share of that of 24 hours.
_USUAL_MIN = (1, 5, 10, 15, 30, 60, 120, 360, 720, 1440, 2880, 7200)
_USUAL_SHARE = (0.037, 0.118, 0.175, 0.213, 0.285, 0.36, 0.452, 0.65, 0.82, 1, 1.19, 1.47)
# Below a minute and beyond five days, depth follows about these powers of duration.
_SHORT_EXPONENT, _LONG_EXPONENT = 0.8, 0.3
# How far apart, in ln(duration), a network's departures from the usual slope are unrelated.
_BEND_LENGTH = 3.0
# Of ln(duration / 24 hours). A curve has one slope between each two.
_STEPS = np.linspace(-9, 9, 181)
_SLOPE_CORRELATION = np.exp(-np.abs(_STEPS[:-1, None] - _STEPS[:-1]) / _BEND_LENGTH)
# The columns of `_shapes` but for that of middling durations.
_WITHOUT_MIDDLE = [0, 1, 3]


@dataclass(frozen=True)
class Expectation:
    """The prior of one statistic, and the expected size of each field's variogram parts."""

    curve: CurvePrior
    typical_sds: tuple[float, ...]

    def one_field(self) -> Expectation:
        """For a quick first fit, in which a place differs alike at all durations."""
        return Expectation(
            replace(self.curve, shapes=self.curve.shapes[:, :1]), self.typical_sds[:1]
        )


def usual_log_share(durations_min: np.ndarray) -> np.ndarray:
    """ln of the usual ratio of a duration's depth to that of 24 hours.

    >>> np.exp(usual_log_share(np.array([60.0, 1440.0]))).round(2).tolist()
    [0.36, 1.0]
    """
    at, known = np.log(durations_min), np.log(_USUAL_MIN)
    beyond = _LONG_EXPONENT * np.maximum(at - known[-1], 0)
    beyond += _SHORT_EXPONENT * np.minimum(at - known[0], 0)
    return np.interp(at, known, np.log(_USUAL_SHARE)) + beyond


def mean_prior(durations_min: np.ndarray) -> Expectation:
    """The prior of ln(mean annual maximum in mm)."""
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
    mean = [3.8 + usual_log_share(durations_min), per_log_map, np.zeros_like(per_log_map)]
    curve = CurvePrior(np.array(mean), np.array(covariance), _shapes(durations_min), 0.01)
    # Places differ most in their short bursts, and much of what raises a day raises an hour too.
    return Expectation(curve, (0.07, 0.12, 0.07, 0.02))


def lcv_prior(durations_min: np.ndarray, lcv: float) -> Expectation:
    """The prior of the L-CV. Its figures are shares of the network's own L-CV, `lcv`."""
    covariance = [
        # Any level; at an hour it is usually within a tenth of the daily one.
        _smooth_covariance(durations_min, level_sd=1.0, slope_sd=0.025),
        _smooth_covariance(durations_min, level_sd=0.12, slope_sd=0.025),
        _smooth_covariance(durations_min, level_sd=0.15, slope_sd=0),
    ]
    # Storms are less regular where it is dry: L-CV falls by a tenth as MAP doubles.
    mean = np.outer([1, -0.15, 0], np.ones(len(durations_min)))
    shapes = _shapes(durations_min)[:, _WITHOUT_MIDDLE]
    curve = CurvePrior(lcv * mean, lcv**2 * np.array(covariance), shapes, 0.02 * lcv)
    return Expectation(curve, (0.04 * lcv, 0.03 * lcv, 0.03 * lcv))


def lskewness_prior(durations_min: np.ndarray) -> Expectation:
    covariance = [
        # From tails lighter than Gumbel's (0.17) to those of deserts (0.35).
        _smooth_covariance(durations_min, level_sd=0.1, slope_sd=0.012),
        _smooth_covariance(durations_min, level_sd=0.04, slope_sd=0.005),
        _smooth_covariance(durations_min, level_sd=0, slope_sd=0),
    ]
    # The tail grows somewhat heavier where it is dry.
    mean = np.outer([0.22, -0.03, 0], np.ones(len(durations_min)))
    curve = CurvePrior(
        mean, np.array(covariance), _shapes(durations_min)[:, _WITHOUT_MIDDLE], 0.005
    )
    # Single gauges say next to nothing of the tail, so it may vary only a little between them.
    return Expectation(curve, (0.008,) * 3)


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
