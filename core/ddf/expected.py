"""The expected-probability depth: passed once in T years on average, errors of the fit included.

Where the best estimate is too low it is passed far more often, and where it is too high only a
little less often. So over many sites it is passed too often, the more so the wider its band.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from .table import running_maximum

# Gumbel reduced variates, from about 1.001 to 400,000 years.
_REDUCED = np.concatenate([np.arange(-2, 6, 0.5), np.arange(6, 14.0)])[:, None]
CURVE_PERIODS_YR = tuple((-1 / np.expm1(-np.exp(-_REDUCED))).ravel().tolist())
_SCORES, _WEIGHTS = hermegauss(9)
_MOST_SD = 1.0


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
