"""Records that count the rain since the gauge was last reset."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..options import setting
from .columns import Columns
from .intervals import Intervals


def increments(columns: Columns, station: str, totals: np.ndarray) -> np.ndarray:
    """The rain since the row before; NaN for the first row, and on either side of a missing one."""
    totals = _without_dropouts(columns, station, totals)
    known = np.flatnonzero(~np.isnan(totals))
    levels = totals[known]
    change = np.diff(levels, prepend=levels[:1])
    usual_most = change.max(initial=0)
    is_reset = (change < 0) & ((2 * levels < levels - change) | (-change > max(usual_most, 5)))
    # A weighing gauge wavers, and only a rise above its highest level so far is rain.
    highest = pd.Series(levels).groupby(np.cumsum(is_reset)).cummax().to_numpy()
    rain = np.diff(highest, prepend=np.nan)
    # A counter restarts from zero, but a bucket may be emptied to any level.
    rain[is_reset] = np.where(levels[is_reset] <= usual_most, levels[is_reset], np.nan)
    rain[1:][np.diff(known) > 1] = np.nan
    if is_reset.any():
        columns.note(f"At {station}, resets of the running total: {is_reset.sum():,}.")
    if np.any(highest > levels):
        columns.note(
            f"At {station}, the running total sinks by up to {np.max(highest - levels):g} mm. "
            "Only rises above its earlier level were read as rain."
        )
    depths = np.full(len(totals), np.nan)
    depths[known] = np.round(rain, 9)
    return depths


def _without_dropouts(columns: Columns, station: str, totals: np.ndarray) -> np.ndarray:
    """Readings that drop to zero and come back would count the whole total as new rain."""
    is_zero = totals == 0
    rises = np.diff(totals)[~is_zero[:-1]]
    usual_most = np.max(rises[rises > 0], initial=0)
    levels = pd.Series(np.where(is_zero, np.nan, totals))
    before, after = levels.ffill().to_numpy(), levels.bfill().to_numpy()
    is_dropout = is_zero & (before > usual_most) & (after >= before)
    # A counter that is reset every day comes back to its level only by chance.
    drops = np.append(False, is_zero[1:] & ~is_zero[:-1])
    if 2 * np.sum(is_dropout & drops) <= drops.sum() or not usual_most:
        return totals
    columns.note(f"At {station}, zeros amid the running total were read as missing.")
    return np.where(is_dropout, np.nan, totals)


def refuse_unmarked_totals(columns: Columns, station: str, values: np.ndarray) -> None:
    """Rain stops; values that stay level above zero and hardly ever fall are running totals."""
    if columns.options.record_kind != "auto" or 4 * np.count_nonzero(values > 0) < len(values):
        return
    known = values[~np.isnan(values)]
    change = np.diff(known)
    rises, falls = np.count_nonzero(change > 0), np.count_nonzero((change < 0) & (known[1:] > 0))
    level = np.count_nonzero((change == 0) & (known[1:] > 0))
    if (
        rises >= 3
        and 10 * falls < rises
        and 5 * level > len(change)
        and 2 * np.sum(change < 0) < rises
    ):
        raise columns.table.error(
            f"the values of {station} seem to be running totals. If so, set "
            f"{setting('cumulative')}; if not, choose the {setting('record_kind')}."
        )


def without_lumps(
    columns: Columns, station: str, values: np.ndarray, found: Intervals
) -> np.ndarray:
    """What a running total gained across a gap did not all fall in the step after it."""
    follows_gap = np.append(False, found.start[1:] > found.end[:-1])
    lost_mm = np.nansum(values[follows_gap])
    if lost_mm:
        columns.note(f"At {station}, {lost_mm:g} mm fell during gaps, and was read as missing.")
    return np.where(follows_gap & (values != 0), np.nan, values)
