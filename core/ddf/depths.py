"""What the methods share: depths with their band, durations between the recorded ones, and the
expected-probability depth.

The error of a depth is taken to be lognormal, and is kept as the variance of ln(depth). Where it
is wider on one side, its standard deviation is σ + lean above the depth and σ − lean below.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike

from ..choices import INDEX_DURATION_MIN
from ..errors import InputError
from ..tables.number_lists import format_numbers
from .equations import USUAL_BEND
from .table import never_falling, running_maximum

_SCORE_OF_90_PERCENT = 1.6449
# An interpolation that adds more than this to the standard deviation of ln(depth) gets a note.
_NOTABLE_GAP_SD = 0.02

# The Gumbel reduced variates y = −ln(−ln(1 − 1/T)) at which a whole frequency curve is computed,
# as a column. T runs from about 1.001 to 400,000 years.
_REDUCED = np.concatenate([np.arange(-2, 6, 0.5), np.arange(6, 14.0)])[:, None]
CURVE_PERIODS_YR = tuple((-1 / np.expm1(-np.exp(-_REDUCED))).ravel().tolist())
# Gauss–Hermite nodes and weights, to average over a normal error.
_SCORES, _WEIGHTS = hermegauss(9)
_MOST_SD = 1.0
# Steps in ln(depth) above the end of a curve, to over seven times its depth, as a column.
_BEYOND_THE_CURVE = np.array([0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1, 1.4, 2])[:, None]


class Estimate(NamedTuple):
    """What a method gives, shaped (place, duration, return period). No `lean` means 0."""

    depth_mm: np.ndarray
    log_variance: np.ndarray
    lean: np.ndarray | None = None

    def widened(self, downward_sd: np.ndarray, upward_sd: np.ndarray) -> Estimate:
        """With a further, independent error of ln(depth), which may differ between the sides."""
        below = above = self.log_variance
        if self.lean is not None:
            sd = np.sqrt(self.log_variance)
            below, above = (sd - self.lean) ** 2, (sd + self.lean) ** 2
        below, above = np.sqrt(below + downward_sd**2), np.sqrt(above + upward_sd**2)
        return Estimate(self.depth_mm, ((above + below) / 2) ** 2, (above - below) / 2)


@dataclass(frozen=True)
class Depths:
    """Arrays shaped (place, duration, return period); NaN where a method does not hold.

    `flags` has, for each place, the sum of its marks of extrapolation, `FAR` and `UNLIKE`.
    """

    depth_mm: np.ndarray
    log_variance: np.ndarray
    flags: np.ndarray
    lean: np.ndarray | None = None

    def band(self) -> tuple[np.ndarray, np.ndarray]:
        """The 90 % band in mm: depth · exp(1.645 (lean ± σ)), with σ² the variance of ln(depth).

        It is widened where needed, so that neither limit falls with duration or return period.
        """
        factor = np.exp(_SCORE_OF_90_PERCENT * np.sqrt(self.log_variance))
        middle = self.depth_mm
        if self.lean is not None:
            middle = middle * np.exp(_SCORE_OF_90_PERCENT * self.lean)
        return _lowered_to_rise(middle / factor), never_falling(middle * factor)

    @property
    def standard_error_mm(self) -> np.ndarray:
        return self.depth_mm * np.sqrt(self.log_variance)


def _lowered_to_rise(depth_mm: np.ndarray) -> np.ndarray:
    """As `never_falling`, but it lowers the earlier depth where that would raise the later one."""
    backward = np.flip(depth_mm, axis=(-2, -1))
    return np.flip(-never_falling(-backward), axis=(-2, -1))


# Durations


def log_weights(known: ArrayLike, wanted: ArrayLike) -> np.ndarray:
    """The matrix (wanted, known) that interpolates on a log axis, holding the ends."""
    axis, targets = np.log(known), np.log(wanted)
    return np.column_stack([np.interp(targets, axis, unit) for unit in np.eye(len(axis))])


def duration_weights(known_min: ArrayLike, wanted_min: ArrayLike) -> np.ndarray:
    """The matrix (wanted, known) that interpolates ln(depth) between durations.

    It follows the usual bend of a DDF curve, since a straight line in ln(duration) would run low.
    """
    return log_weights(USUAL_BEND.ratio(known_min), USUAL_BEND.ratio(wanted_min))


def gap_variance(known_min: Sequence[float], wanted_min: ArrayLike) -> np.ndarray:
    """The variance that interpolation adds to ln(depth) at a duration d between recorded a and b.

    It is (0.02 · ln(d/a) · ln(b/d))², which is (11 %)² for 60 min between 10 and 1,440.
    """
    known, wanted = np.log(known_min), np.log(wanted_min)
    above = known[np.searchsorted(known, wanted).clip(max=len(known) - 1)]
    below = known[(np.searchsorted(known, wanted, "right") - 1).clip(min=0)]
    return (0.02 * (wanted - below) * (above - wanted)).clip(min=0) ** 2


def in_wide_gaps(known_min: Sequence[float], wanted_min: Sequence[float]) -> tuple[float, ...]:
    """Those of the wanted durations that lie far from the recorded ones on both sides."""
    is_wide = gap_variance(known_min, wanted_min) > _NOTABLE_GAP_SD**2
    return tuple(np.array(wanted_min, float)[is_wide].tolist())


def check_durations(durations_min: Sequence[float], shortest: float, longest: float) -> None:
    if outside := [minutes for minutes in durations_min if not shortest <= minutes <= longest]:
        raise InputError(
            f"{format_numbers(outside)} min is outside the durations that this method covers, "
            f"{shortest:g} to {longest:g} min. Depths are not extrapolated in duration."
        )


def sampling_correlation(first_min: ArrayLike, second_min: ArrayLike) -> np.ndarray:
    """The correlation between one gauge's annual maxima of two durations.

    It is 1 / (1 + (|ln(first / second)| / 2.4)^1.6). That is 0.88 for twice the duration, and
    0.39 for 24 times.
    """
    return 1 / (1 + (np.abs(np.log(np.divide(first_min, second_min))) / 2.4) ** 1.6)


def key_durations(durations_min: Iterable[float]) -> list[float]:
    """The shortest, the nearest to an hour, and the longest."""
    known = sorted(set(durations_min))
    hourly = min(known, key=lambda minutes: abs(np.log(minutes / INDEX_DURATION_MIN)))
    return sorted({known[0], hourly, known[-1]})


# The expected-probability depth


def expected_factors(
    alternatives: Sequence[tuple[Any, ...]], return_periods_yr: Sequence[float]
) -> np.ndarray:
    """The expected-probability depth over the best estimate, with return periods on a last axis.

    That depth is the x whose chance of being exceeded in a year, averaged over what the true
    frequency curve may be, is 1/T. A best estimate that is too low is exceeded far more often than
    that, and one that is too high only a little less often, so the factor grows with the band.

    Each alternative is a possible curve, the likeliest first. It has its chance, followed by the
    fields of an `Estimate` at `CURVE_PERIODS_YR`.
    """
    curves = [(chance, *_log_curves(Estimate(*curve))) for chance, *curve in alternatives]
    best_mm, log_best = alternatives[0][1], curves[0][1]

    wanted = _reduced_of(1 / np.asarray(return_periods_yr, dtype=float))[:, None]
    log_depths, averaged = log_best, _averaged_reduced(curves, log_best)
    if (averaged[-1] < wanted.max()).any():
        # A light tail has an upper end, and with a wide band the expected depth lies beyond it.
        beyond = log_best[-1] + _BEYOND_THE_CURVE
        log_depths = np.vstack([log_best, beyond])
        averaged = np.vstack([averaged, _averaged_reduced(curves, beyond)])
    expected = _interpolate_columns(wanted, averaged, log_depths)
    best = _interpolate_columns(wanted, np.broadcast_to(_REDUCED, log_best.shape), log_best)
    # Back from a column for each curve to the shape of the depths.
    factors = np.exp(expected - best).reshape(-1, *best_mm.T.shape[1:]).T
    return np.where(np.isnan(best_mm[..., -1:]), np.nan, factors)


def _averaged_reduced(
    curves: Sequence[tuple[float, np.ndarray, np.ndarray, np.ndarray]], log_depths: np.ndarray
) -> np.ndarray:
    """The reduced variate of each depth's mean chance of being exceeded, over all possible curves.

    Each of the `curves` is a chance, with the results of `_log_curves`.
    """
    exceedance = np.zeros_like(log_depths)
    for chance, log_depth, sd, lean in curves:
        for score, weight in zip(_SCORES, chance * _WEIGHTS / _WEIGHTS.sum()):
            possible = running_maximum(log_depth + score * sd + abs(score) * lean, axis=0)
            reduced = _interpolate_columns(log_depths, possible, _REDUCED)
            exceedance += weight * _exceedance_of(reduced)
    return _reduced_of(np.clip(exceedance, 1e-15, 1 - 1e-15))


def _reduced_of(exceedance: np.ndarray) -> np.ndarray:
    return -np.log(-np.log1p(-exceedance))


def _exceedance_of(reduced: np.ndarray) -> np.ndarray:
    return -np.expm1(-np.exp(-reduced))


def _log_curves(estimate: Estimate) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """ln(depth), its standard deviation and its lean, shaped (return period, curve).

    A curve may fall to zero just above one year. There it is raised to a small positive depth,
    and takes the largest standard deviation.
    """
    arrays = np.broadcast_arrays(*(0.0 if each is None else each for each in estimate))
    depth, variance, lean = (values.T.reshape(len(_REDUCED), -1) for values in arrays)
    common = np.nanmax(depth[_REDUCED[:, 0] <= 0], axis=0, initial=1e-9)
    floor = common * np.exp(_REDUCED - 4)
    is_usable = depth > np.where(_REDUCED < 0, floor, 0.0)
    sd = np.sqrt(np.where(is_usable, variance, np.inf)).clip(max=_MOST_SD)
    return np.log(np.where(is_usable, depth, floor)), sd, np.where(is_usable, lean, 0)


def _interpolate_columns(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """`np.interp` down each column, carried on straight for up to nine steps beyond the ends.

    `at` and `y` may have a single column, which then serves for all.
    """
    columns = x.shape[1]
    # Counting the knots below each point, in bytes, is faster than a search in every column.
    knots_below = np.zeros((len(at), columns), np.uint8)
    for knot in x[1:-1]:
        knots_below += (at >= knot).view(np.uint8)
    row = knots_below.astype(np.intp)
    x_cell = row * columns + np.arange(columns)
    y_cell = x_cell if y.shape == x.shape else row
    width = np.maximum(np.diff(x, axis=0), 1e-9).take(x_cell)
    steps = np.clip((at - x.take(x_cell)) / width, -9, 9)
    return y.take(y_cell) + steps * np.diff(y, axis=0).take(y_cell)
