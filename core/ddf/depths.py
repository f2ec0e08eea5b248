"""Design depths with their uncertainty, for many places at once.

Where the best estimate is too low it is passed far more often, and where it is too high only a
little less often. So over many sites it is passed too often, the more so the wider its band.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike

from ..choices import INDEX_DURATION_MIN
from ..errors import InputError
from ..language.messages import msg
from ..tables.number_lists import format_numbers
from .equations import USUAL_BEND
from .table import never_falling, running_maximum

_SCORE_OF_90_PERCENT = 1.6449
_NOTABLE_GAP_SD = 0.02

# Gumbel reduced variates, from about 1.001 to 400,000 years.
_REDUCED = np.concatenate([np.arange(-2, 6, 0.5), np.arange(6, 14.0)])[:, None]
CURVE_PERIODS_YR = tuple((-1 / np.expm1(-np.exp(-_REDUCED))).ravel().tolist())
_SCORES, _WEIGHTS = hermegauss(9)
_MOST_SD = 1.0


@dataclass(frozen=True)
class Depths:
    """Arrays shaped (place, duration, return period); NaN where a method does not hold.

    `flags` has, for each place, the marks of `spatial.reach`.
    """

    depth_mm: np.ndarray
    log_variance: np.ndarray
    flags: np.ndarray

    def band(self) -> tuple[np.ndarray, np.ndarray]:
        """The 90 % band, widened where needed so that its own curves do not cross."""
        factor = np.exp(_SCORE_OF_90_PERCENT * np.sqrt(self.log_variance))
        lower = -never_falling(-(self.depth_mm / factor)[..., ::-1, ::-1])[..., ::-1, ::-1]
        return lower, never_falling(self.depth_mm * factor)

    @property
    def standard_error_mm(self) -> np.ndarray:
        return self.depth_mm * np.sqrt(self.log_variance)


def log_weights(known: ArrayLike, wanted: ArrayLike) -> np.ndarray:
    """The matrix (wanted, known) that interpolates on a log axis, holding the ends."""
    axis, targets = np.log(known), np.log(wanted)
    return np.column_stack([np.interp(targets, axis, unit) for unit in np.eye(len(axis))])


def duration_weights(known_min: ArrayLike, wanted_min: ArrayLike) -> np.ndarray:
    """For log depths. It follows the usual bend of a DDF curve, since a chord would run low."""
    return log_weights(USUAL_BEND.ratio(known_min), USUAL_BEND.ratio(wanted_min))


def gap_variance(known_min: Sequence[float], wanted_min: ArrayLike) -> np.ndarray:
    """Of a log depth between two recorded durations: (11 %)² for 60 min from 10 and 1,440."""
    known, wanted = np.log(known_min), np.log(wanted_min)
    above = known[np.searchsorted(known, wanted).clip(max=len(known) - 1)]
    below = known[(np.searchsorted(known, wanted, "right") - 1).clip(min=0)]
    return (0.02 * (wanted - below) * (above - wanted)).clip(min=0) ** 2


def gap_notes(known_min: Sequence[float], wanted_min: Sequence[float]) -> list[str]:
    wide = np.array(wanted_min)[gap_variance(known_min, wanted_min) > _NOTABLE_GAP_SD**2]
    note = msg(
        "No gauge records {minutes} min. It is interpolated across a wide gap between durations, "
        "and its band is wider for that.",
        minutes=format_numbers(wide),
    )
    return [note] if len(wide) else []


def check_durations(durations_min: Sequence[float], shortest: float, longest: float) -> None:
    if outside := [minutes for minutes in durations_min if not shortest <= minutes <= longest]:
        raise InputError(
            f"{format_numbers(outside)} min is outside the durations that this method covers, "
            f"{shortest:g} to {longest:g} min. Depths are not extrapolated in duration."
        )


def sampling_correlation(first_min: ArrayLike, second_min: ArrayLike) -> np.ndarray:
    """Of one gauge's annual maxima: 0.88 for twice the duration, and 0.39 for 24 times."""
    return 1 / (1 + (np.abs(np.log(np.divide(first_min, second_min))) / 2.4) ** 1.6)


def key_durations(durations_min: Iterable[float]) -> list[float]:
    """The shortest, the nearest to an hour, and the longest."""
    known = sorted(set(durations_min))
    hourly = min(known, key=lambda minutes: abs(np.log(minutes / INDEX_DURATION_MIN)))
    return sorted({known[0], hourly, known[-1]})


def expected_factors(
    alternatives: Sequence[tuple[float, np.ndarray, np.ndarray]], return_periods_yr: Sequence[float]
) -> np.ndarray:
    """That depth over the best estimate, from what the true curve may be, the likeliest first.

    Each alternative has its chance, depths at `CURVE_PERIODS_YR` along the last axis, and the
    variance of their logarithms.
    """
    last = alternatives[0][1][..., -1:]
    curves = [(chance, *_logarithms(depth, variance)) for chance, depth, variance in alternatives]
    candidates = curves[0][1]
    passed = np.zeros_like(candidates)
    for chance, log_depth, sd in curves:
        for score, weight in zip(_SCORES, chance * _WEIGHTS / _WEIGHTS.sum()):
            possible = running_maximum(log_depth + score * sd, 0)
            passed -= weight * np.expm1(-np.exp(-_along(candidates, possible, _REDUCED)))
    wanted = _reduced(1 / np.asarray(return_periods_yr, dtype=float))[:, None]
    expected = _along(wanted, _reduced(np.clip(passed, 1e-15, 1 - 1e-15)), candidates)
    best = _along(wanted, np.broadcast_to(_REDUCED, candidates.shape), candidates)
    factors = np.exp(expected - best).reshape(-1, *last.T.shape[1:]).T
    return np.where(np.isnan(last), np.nan, factors)


def _reduced(chance: np.ndarray) -> np.ndarray:
    return -np.log(-np.log1p(-chance))


def _logarithms(depth: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln(depth) and its standard deviation, one column a curve.

    A curve may fall to zero just above one year, where its error means nothing any more.
    """
    depth, variance = (
        values.T.reshape(len(_REDUCED), -1) for values in np.broadcast_arrays(depth, variance)
    )
    floor = np.nanmax(depth[:5], axis=0, initial=1e-9) * np.exp(_REDUCED - 4)
    holds = depth > floor * (_REDUCED < 0)
    sd = np.sqrt(np.where(holds, variance, np.inf)).clip(max=_MOST_SD)
    return np.log(np.where(holds, depth, floor)), sd


def _along(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """`np.interp` down each column, carried on straight beyond the ends."""
    columns = x.shape[1]
    piece = np.zeros((len(at), columns), np.uint8)
    for knot in x[1:-1]:
        piece += (at >= knot).view(np.uint8)
    cell = piece.astype(np.intp) * columns + np.arange(columns)
    start, width = x.take(cell), np.maximum(np.diff(x, axis=0), 1e-9).take(cell)
    cell = cell if y.shape == x.shape else piece.astype(np.intp)
    return y.take(cell) + np.clip((at - start) / width, -9, 9) * np.diff(y, axis=0).take(cell)
