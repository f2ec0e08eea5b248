"""Choosing correlated neighbours, and estimating a station's values from theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..progress import Progress

FIT_COLUMNS = ["station_id", "neighbour_id", "r", "a_mm", "b", "pairs", "filled", "extrapolated"]
_SIGNIFICANCE = 0.05
_CELLS_AT_A_TIME = 2_000_000


@dataclass(frozen=True)
class FillRule:
    """`extend` fills also before and after a station's own record.

    With `keep_dry`, a dry step at the neighbour gives 0 and not the intercept.
    """

    min_correlation: float = 0.7
    max_distance_km: float = 100.0
    keep_dry: bool = True
    extend: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.min_correlation < 1:
            raise InputError(
                f"The least correlation is from 0 to below 1, not {self.min_correlation:g}."
            )


@dataclass(frozen=True)
class _Lines:
    """Least-squares lines of each station (row) on each other station (column)."""

    r: np.ndarray
    a: np.ndarray
    b: np.ndarray
    pairs: np.ndarray
    wet_pairs: np.ndarray


def _lines(values: np.ndarray) -> _Lines:
    sums = np.zeros((5, len(values), len(values)))
    width = max(_CELLS_AT_A_TIME // len(values), 1)
    for first in range(0, values.shape[1], width):
        block = values[:, first : first + width]
        known, y, dry = (~np.isnan(block)) * 1.0, np.nan_to_num(block), (block == 0) * 1.0
        sums += [known @ known.T, y @ known.T, y**2 @ known.T, y @ y.T, dry @ dry.T]
    n, total, squares, products, both_dry = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares - total**2 / n
        spread = np.where(spread > 1e-12 * squares, spread, np.nan)
        joint = products - total * total.T / n
        b = joint / spread.T
        r = np.clip(joint / np.sqrt(spread * spread.T), -1, 1)
        return _Lines(r, (total - b * total.T) / n, b, n, n - both_dry)


def _is_beyond_chance(lines: _Lines, is_candidate: np.ndarray) -> np.ndarray:
    """Among many stations and few years, some pair passes any r by chance (Bonferroni)."""
    from scipy.special import stdtr

    freedom = np.maximum(lines.pairs - 2, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = stdtr(freedom, -lines.r * np.sqrt(freedom / (1 - lines.r**2)))
    return chance * is_candidate.sum(axis=1, keepdims=True) < _SIGNIFICANCE


def fill_rows(
    ids: Sequence[str],
    observed: np.ndarray,
    is_gap: np.ndarray,
    in_reach: np.ndarray,
    rule: FillRule,
    fewest_wet_pairs: int,
    progress: Progress,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Estimates for the gaps of `observed` (station, time), NaN elsewhere, and the lines used.

    Each gap takes the best correlated neighbour that has a value there.
    """
    lines = _lines(observed)
    is_candidate = in_reach & (lines.wet_pairs >= fewest_wet_pairs) & ~np.eye(len(ids), dtype=bool)
    is_fit = (
        is_candidate & (lines.r > rule.min_correlation) & _is_beyond_chance(lines, is_candidate)
    )
    estimates = np.full(observed.shape, np.nan)
    fits = []
    for row in progress.each(range(len(ids))):
        waiting = np.flatnonzero(is_gap[row])
        for other in sorted(np.flatnonzero(is_fit[row]).tolist(), key=lambda i: -lines.r[row, i]):
            has_value = ~np.isnan(observed[other, waiting])
            if not has_value.any():
                continue
            given = observed[other, waiting[has_value]]
            a, b = lines.a[row, other], lines.b[row, other]
            depth_mm = np.where(rule.keep_dry & (given == 0), 0, np.maximum(a + b * given, 0))
            estimates[row, waiting[has_value]] = depth_mm.round(3)
            waiting = waiting[~has_value]
            beyond = np.sum(given > np.nanmax(observed[other, ~np.isnan(observed[row])]))
            pair = ids[row], ids[other], lines.r[row, other], a, b, lines.pairs[row, other]
            fits.append((*pair, len(given), beyond))
    kinds = dict(zip(FIT_COLUMNS, (object, object, float, float, float, int, int, int)))
    return estimates, pd.DataFrame(fits, columns=FIT_COLUMNS).astype(kinds)
