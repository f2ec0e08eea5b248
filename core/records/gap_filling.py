"""Filling gaps in series and in annual maxima from a correlated neighbour (Farhadi et al. 2022).

    P = a + b · P(neighbour)

P and a are in mm. The line is fitted by least squares to the times that both stations observed.
Each gap takes the best correlated neighbour that has a value at that time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..tables.ids import match_ids
from ..tables.labels import any_simulated, is_simulated, labelled
from ..tables.result import ResultShape
from ..tables.series import RainSeries, SeriesShape

# The table of the lines that were used: one row for each station and neighbour.
_FIT_TYPES = {
    "station_id": object,
    "neighbour_id": object,
    "r": float,
    "a_mm": float,
    "b": float,
    "pairs": int,
    "filled": int,
    "extrapolated": int,
}
FIT_COLUMNS = list(_FIT_TYPES)

# What a neighbour must share with a station: steps with rain at either of them, or years.
_FEWEST_WET_STEPS = 30
_FEWEST_YEARS = 10
_SIGNIFICANCE = 0.05

MOST_STATION_STEPS = 50_000_000
_CELLS_AT_A_TIME = 2_000_000

_SMOOTHING_NOTE = (
    "Filled values are marked in the column 'filled'. A regression smooths, so they understate "
    "extremes, and they add no independent information to a regional analysis."
)


@dataclass(frozen=True)
class FillRule:
    """Which neighbours may fill a gap, and how.

    With `keep_dry`, a dry step at the neighbour gives 0 and not the intercept. `extend` also fills
    before and after a station's own record.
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


@dataclass(frozen=True, repr=False)
class FilledSeries(SeriesShape):
    """`fits` has a row for each neighbour that was used, with `FIT_COLUMNS`."""

    series: tuple[RainSeries, ...]
    fits: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class FilledMaxima(ResultShape):
    table: pd.DataFrame
    fits: pd.DataFrame
    notes: tuple[str, ...]


def fill_series(
    series: Sequence[RainSeries],
    rule: FillRule,
    distance_km: pd.DataFrame | None = None,
    progress: Progress = SILENT,
) -> FilledSeries:
    """Fill each station's series from those that have the same steps.

    `distance_km` has the station ids as both its index and its columns. Without it, a neighbour may
    be at any distance. Values that were filled before are not used as observations.
    """
    groups: dict[tuple[int, int, str], list[RainSeries]] = {}
    for record in series:
        if grid := _grid(record):
            groups.setdefault(grid, []).append(record)
    groups = {grid: group for grid, group in groups.items() if len(group) > 1}
    if not groups:
        raise InputError(
            "Filling gaps needs two or more stations in one table, with the same fixed step."
        )
    done: dict[str, RainSeries] = {}
    fits = []
    notes: list[str] = []
    unfilled: dict[str, int] = {}
    for (step_s, _, calendar), group in groups.items():
        ids = [record.station_id for record in group]
        first_s, values, was_filled = _on_one_axis(group, step_s)
        is_gap = _gaps(values, rule)
        estimates, fit = fill_rows(
            ids,
            np.where(was_filled, np.nan, values),
            is_gap,
            _in_reach(ids, distance_km, rule, notes),
            rule,
            _FEWEST_WET_STEPS,
            progress,
        )
        fits.append(fit)
        is_new = ~np.isnan(estimates)
        values = np.where(is_new, estimates, values)
        unfilled.update(zip(ids, np.sum(is_gap & ~is_new, axis=1)))
        for row, station in enumerate(ids):
            steps = np.flatnonzero(_within_record(values[row : row + 1])[0])
            start = first_s + step_s * steps
            done[station] = RainSeries.from_elapsed(
                station,
                start,
                start + step_s,
                values[row, steps],
                step_s / 60,
                calendar,
                (is_new | was_filled)[row, steps],
                any_simulated(series),
            )
    if alone := [record.station_id for record in series if record.station_id not in done]:
        notes.append(f"Left as they are, as no other station has their steps: {some_of(alone)}.")
    table = pd.concat(fits, ignore_index=True)
    notes += _outcome_notes(table, unfilled, rule)
    records = tuple(done.get(record.station_id, record) for record in series)
    return FilledSeries(records, table, tuple(notes))


def fill_maxima(
    maxima: pd.DataFrame,
    rule: FillRule,
    distance_km: pd.DataFrame | None = None,
    progress: Progress = SILENT,
) -> FilledMaxima:
    """Fill missing years, duration by duration."""
    key = ["station_id", "year", "duration_min"]
    repeats = maxima[maxima.duplicated(key)]
    if len(repeats):
        station, year, duration = repeats[key].iloc[0]
        raise InputError(
            f"Station {station} has two maxima for {duration:g} min in {year}. Keep one, or pass "
            "the table through 'Screen records' first."
        )
    ids = list(dict.fromkeys(maxima.station_id))
    if len(ids) < 2:
        raise InputError("Filling gaps needs two or more stations in one table.")
    maxima = maxima.assign(filled=maxima["filled"].eq(1).astype(int) if "filled" in maxima else 0)
    years = np.arange(maxima.year.min(), maxima.year.max() + 1)
    notes: list[str] = []
    in_reach = _in_reach(ids, distance_km, rule, notes)
    parts, fits, unfilled = [maxima], [], np.zeros(len(ids), dtype=int)
    for duration, rows in maxima.groupby("duration_min"):
        values = _by_station_and_year(rows, ids, years)
        observed = _by_station_and_year(rows[rows.filled == 0], ids, years)
        is_gap = _gaps(values, rule)
        estimates, fit = fill_rows(
            ids, observed, is_gap, in_reach, replace(rule, keep_dry=False), _FEWEST_YEARS, progress
        )
        fits.append(fit.assign(duration_min=duration))
        unfilled += np.sum(is_gap & ~(estimates > 0), axis=1)
        station, year = np.nonzero(estimates > 0)
        filled = pd.DataFrame(
            {
                "station_id": np.array(ids, dtype=object)[station],
                "year": years[year],
                "duration_min": duration,
                "depth_mm": estimates[station, year],
                "filled": 1,
            }
        )
        if "step_min" in rows:
            filled["step_min"] = filled.station_id.map(rows.groupby("station_id").step_min.last())
        parts.append(filled)
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)
    order = np.lexsort((table.duration_min, table.year, pd.factorize(table.station_id)[0]))
    table = _never_falling(table.iloc[order].reset_index(drop=True), notes)
    fit_table = pd.concat(fits, ignore_index=True)[["duration_min", *FIT_COLUMNS]]
    notes += _outcome_notes(fit_table, dict(zip(ids, unfilled)), rule)
    return FilledMaxima(labelled(table, is_simulated(maxima)), fit_table, tuple(notes))


def fill_rows(
    ids: Sequence[str],
    observed: np.ndarray,
    is_gap: np.ndarray,
    in_reach: np.ndarray,
    rule: FillRule,
    fewest_wet_pairs: int,
    progress: Progress,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Estimate the gaps of `observed`, which is shaped (station, time).

    `in_reach`, shaped (station, station), says which may be neighbours. Returns the estimates, with
    NaN everywhere else, and the table of the lines that were used.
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
        neighbours = np.flatnonzero(is_fit[row])
        best_first = neighbours[np.argsort(-lines.r[row, neighbours], kind="stable")]
        for other in best_first:
            has_value = ~np.isnan(observed[other, waiting])
            if not has_value.any():
                continue
            given = observed[other, waiting[has_value]]
            a, b = lines.a[row, other], lines.b[row, other]
            depth_mm = np.where(rule.keep_dry & (given == 0), 0, np.maximum(a + b * given, 0))
            estimates[row, waiting[has_value]] = depth_mm.round(3)
            waiting = waiting[~has_value]
            largest_fitted = np.nanmax(observed[other, ~np.isnan(observed[row])])
            fits.append(
                {
                    "station_id": ids[row],
                    "neighbour_id": ids[other],
                    "r": lines.r[row, other],
                    "a_mm": a,
                    "b": b,
                    "pairs": lines.pairs[row, other],
                    "filled": len(given),
                    "extrapolated": np.sum(given > largest_fitted),
                }
            )
    return estimates, pd.DataFrame(fits, columns=FIT_COLUMNS).astype(_FIT_TYPES)


@dataclass(frozen=True)
class _Lines:
    """Least-squares lines y = a + b·x of each station y (row) on each other station x (column).

    `r` is Pearson's correlation. `pairs` counts the times that both observed, and `wet_pairs` those
    of them with rain at either.
    """

    r: np.ndarray
    a: np.ndarray
    b: np.ndarray
    pairs: np.ndarray
    wet_pairs: np.ndarray


def _lines(values: np.ndarray) -> _Lines:
    """Fit all lines at once, to values shaped (station, time) with NaN where one is missing.

        b = Sxy / Sxx,    a = (Σy − b·Σx) / n,    r = Sxy / √(Sxx·Syy)

    The sums run over the n times that both stations of a pair observed, and the S are sums of
    squares and products about the means. A matrix of y's sums, transposed, holds x's.
    """
    n, sum_y, sum_yy, sum_xy, both_dry = np.zeros((5, len(values), len(values)))
    width = max(_CELLS_AT_A_TIME // len(values), 1)
    for first in range(0, values.shape[1], width):
        block = values[:, first : first + width]
        y = np.nan_to_num(block)
        known, dry = (~np.isnan(block)).astype(float), (block == 0).astype(float)
        n += known @ known.T
        sum_y += y @ known.T
        sum_yy += y**2 @ known.T
        sum_xy += y @ y.T
        both_dry += dry @ dry.T
    with np.errstate(divide="ignore", invalid="ignore"):
        s_yy = sum_yy - sum_y**2 / n
        # A record that does not vary, but for rounding, fits no line.
        s_yy = np.where(s_yy > 1e-12 * sum_yy, s_yy, np.nan)
        sum_x, s_xx = sum_y.T, s_yy.T
        s_xy = sum_xy - sum_y * sum_x / n
        b = s_xy / s_xx
        a = (sum_y - b * sum_x) / n
        r = np.clip(s_xy / np.sqrt(s_yy * s_xx), -1, 1)
    return _Lines(r=r, a=a, b=b, pairs=n, wet_pairs=n - both_dry)


def _is_beyond_chance(lines: _Lines, is_candidate: np.ndarray) -> np.ndarray:
    """Whether each r is above 0 at 5 %, by Student's t = r·√((n − 2) / (1 − r²)).

    Among many stations and few years, some pair passes any r by chance. So the p-value is
    multiplied by the number of neighbours that a station tries (Bonferroni's correction).
    """
    from scipy.special import stdtr

    freedom = np.maximum(lines.pairs - 2, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = stdtr(freedom, -lines.r * np.sqrt(freedom / (1 - lines.r**2)))
    return chance * is_candidate.sum(axis=1, keepdims=True) < _SIGNIFICANCE


def _by_station_and_year(maxima: pd.DataFrame, ids: list[str], years: np.ndarray) -> np.ndarray:
    depths = maxima.pivot(index="station_id", columns="year", values="depth_mm")
    return depths.reindex(index=ids, columns=years).to_numpy(dtype=float)


def _grid(record: RainSeries) -> tuple[int, int, str] | None:
    """What two series must share to be compared: step and its offset in seconds, and calendar.

    None unless all rain lies on one fixed step. A dry or missing spell may span several steps.
    """
    if record.step_min is None:
        return None
    start, end = record.elapsed_s()
    step = round(60 * record.step_min)
    is_off = ((start - start[0]) % step > 0) | ((end - start) % step > 0)
    if is_off.any() or np.any((end - start > step) & (record.precip_mm > 0)):
        return None
    return step, int(start[0] % step), record.calendar


def _on_one_axis(group: list[RainSeries], step_s: int) -> tuple[int, np.ndarray, np.ndarray]:
    """Lay series of one grid side by side, with a column for every step.

    Returns the start of the first step in seconds, the depths in mm shaped (station, step), and
    which of these were filled before.
    """
    spans = [record.elapsed_s() for record in group]
    first = min(int(start[0]) for start, _ in spans)
    count = (max(int(end[-1]) for _, end in spans) - first) // step_s
    if count * len(group) > MOST_STATION_STEPS:
        raise InputError(
            f"{len(group)} stations over {count:,} steps are more than the {MOST_STATION_STEPS:,} "
            "values that can be filled at once. Take fewer stations or a shorter period."
        )
    values = np.full((len(group), count), np.nan)
    was_filled = np.zeros(values.shape, dtype=bool)
    for row, (record, (start, end)) in enumerate(zip(group, spans)):
        # An interval may span several steps, and its value is repeated in each.
        lengths = ((end - start) // step_s).astype(np.intp)
        offsets = (start - first) // step_s - (np.cumsum(lengths) - lengths)
        steps = np.repeat(offsets, lengths) + np.arange(lengths.sum())
        values[row, steps] = np.repeat(record.precip_mm, lengths)
        if record.filled is not None:
            was_filled[row, steps] = np.repeat(record.filled, lengths)
    return first, values, was_filled


def _within_record(values: np.ndarray) -> np.ndarray:
    """True from each row's first known value to its last."""
    is_known = ~np.isnan(values)
    has_begun = np.logical_or.accumulate(is_known, axis=1)
    return has_begun & np.logical_or.accumulate(is_known[:, ::-1], axis=1)[:, ::-1]


def _gaps(values: np.ndarray, rule: FillRule) -> np.ndarray:
    is_missing = np.isnan(values)
    if rule.extend:
        return is_missing & ~is_missing.all(axis=1, keepdims=True)
    return is_missing & _within_record(values)


def _in_reach(
    ids: list[str], distance_km: pd.DataFrame | None, rule: FillRule, notes: list[str]
) -> np.ndarray:
    """Which pairs of stations are near enough. Adds a note on stations that have no position."""
    if distance_km is None:
        return np.ones((len(ids), len(ids)), dtype=bool)
    known = match_ids(ids, distance_km.index)
    distances = distance_km.reindex(index=known, columns=known).to_numpy(dtype=float)
    if unplaced := [ids[i] for i in np.flatnonzero(np.isnan(np.diag(distances)))]:
        notes.append(f"Without a position, these have no neighbours: {some_of(unplaced)}.")
    return distances <= rule.max_distance_km


def _never_falling(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Hold each estimate between the same year's depths for shorter and longer durations."""
    year = [table.station_id, table.year]
    observed = table.depth_mm.where(table.filled == 0)
    ceiling = observed.groupby(year).bfill()
    floor = table.depth_mm.groupby(year).cummax()
    held = np.fmin(floor, ceiling).where(table.filled == 1, observed)
    if moved := int((held != table.depth_mm).sum()):
        notes.append(f"Estimates moved so that depth does not fall with duration: {moved:,}.")
    return table.assign(depth_mm=held)


def _outcome_notes(fits: pd.DataFrame, unfilled: dict[str, int], rule: FillRule) -> list[str]:
    notes = [f"Values filled: {int(fits.filled.sum()):,}."]
    if fits.filled.sum():
        notes.append(_SMOOTHING_NOTE)
    if beyond := int(fits.extrapolated.sum()):
        notes.append(f"Estimates beyond the range of the fitted pairs: {beyond:,}.")
    if left := [f"{station} ({count:,})" for station, count in unfilled.items() if count]:
        notes.append(
            f"Still missing, for want of a neighbour with r above {rule.min_correlation:g} and a "
            f"value at that time: {some_of(left)}."
        )
    return notes
