"""From a table of annual maxima to the samples of single gauges, one for each duration.

The table is checked, and may first be corrected for fixed intervals: a gauge read at fixed times
splits some storms between two readings. `step_min` is its interval: 0 for sliding or corrected
maxima, and empty where it is not known.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import CORRECTED_GEV, DAY_MIN, FEWEST_WET_YEARS
from ..errors import InputError, some_of
from ..records.annual_maxima import correction_factor
from ..tables.adjustments import corrected_note
from .lmoments import sample_lmoments
from .site_fit import SiteFit, fit_site, sample_problem

# The largest depth is this many times the next only by a slip, even in a desert.
_SUSPECT_JUMP = 4.0
# Of the mean annual maximum of 24 hours; other durations scale with their cube root.
_PLAUSIBLE_MEAN_MM = (5.0, 400.0)
# Neighbouring durations share their storms, and so their tail. A duration four times as long or
# as short counts half as much as the duration's own record.
_SHARING_POWER = 0.5

# For maxima of a single reading, such as those of 24 hours from a daily gauge.
ONE_STEP_FACTOR = float(correction_factor(np.ones(1), "young-mcenroe")[0])


@dataclass(frozen=True)
class SiteSample:
    """The annual maxima of one station and duration. A depth of 0 is a dry year."""

    year: np.ndarray
    depth_mm: np.ndarray


# Samples by duration in minutes, in ascending order.
Gauge = Mapping[float, SiteSample]


# Samples


def usable_samples(
    maxima: pd.DataFrame, min_years: int, durations_min: Sequence[float] = ()
) -> tuple[dict[str, Gauge], list[str]]:
    """The samples that can be fitted, by station, and notes on those that cannot."""
    if min_years < FEWEST_WET_YEARS:
        raise InputError(f"A frequency analysis needs at least {FEWEST_WET_YEARS} years.")
    rows = _checked_rows(maxima, durations_min)
    years, depths = rows.year.to_numpy(), rows.depth_mm.to_numpy(dtype=float)
    gauges: dict[str, dict[float, SiteSample]] = {
        station: {} for station in rows.station_id.unique()
    }
    problems: dict[str, dict[str, list[float]]] = {}
    suspects = {}
    groups = rows.groupby(["station_id", "duration_min"], observed=True).indices
    for station, duration in sorted(groups, key=lambda pair: pair[1]):
        at = groups[station, duration]
        problem = sample_problem(depths[at], min_years)
        if problem:
            problems.setdefault(problem, {}).setdefault(station, []).append(duration)
            continue
        gauges[station][float(duration)] = SiteSample(years[at], depths[at])
        second, first = at[np.argsort(depths[at])[-2:]]
        if depths[first] > _SUSPECT_JUMP * depths[second]:
            suspects[station] = (
                f"{station} ({depths[first]:g} mm in {duration:g} min, {years[first]})"
            )

    def named(station: str, durations: list[float]) -> str:
        """With the durations, unless the whole station is left out."""
        listed = ", ".join(f"{duration:g}" for duration in durations)
        return f"{station} ({listed} min)" if gauges[station] else station

    notes = []
    for problem, stations in problems.items():
        names = some_of(named(station, durations) for station, durations in stations.items())
        notes.append(f"Left out for having {problem}: {names}.")
    if not any(gauges.values()):
        raise InputError(f"No record is long enough for a frequency analysis. {' '.join(notes)}")
    if without := [s for s in maxima.station_id.unique() if s not in gauges]:
        notes.append(f"Left out for having no maxima of these durations: {some_of(without)}.")
    if suspects:
        notes.append(
            f"The largest value is over {_SUSPECT_JUMP:g} times the next, and was used as given, "
            f"at {some_of(suspects.values())}. Check it, or run 'Screen records' first."
        )
    usable: dict[str, Gauge] = {station: gauge for station, gauge in gauges.items() if gauge}
    if odd := [station for station, gauge in usable.items() if not _is_plausible(gauge)]:
        notes.append(
            "The mean annual maximum is too small or too large for rain in mm, so check its "
            f"units: {some_of(odd)}."
        )
    filled = rows.station_id[rows["filled"].eq(1)].unique() if "filled" in rows else []
    if len(filled):
        notes.append(
            f"Filled values, which understate extremes, were taken as observed: {some_of(filled)}."
        )
    return usable, notes


def _is_plausible(gauge: Gauge) -> bool:
    """Whether the mean of the longest duration, scaled to 24 hours, could be rain in mm."""
    longest_min = max(gauge)
    daily_mm = gauge[longest_min].depth_mm.mean() * (DAY_MIN / longest_min) ** (1 / 3)
    least_mm, most_mm = _PLAUSIBLE_MEAN_MM
    return bool(least_mm <= daily_mm <= most_mm)


def _checked_rows(maxima: pd.DataFrame, durations_min: Sequence[float]) -> pd.DataFrame:
    rows = maxima[maxima.depth_mm.notna()]
    if rows.empty:
        raise InputError("The table of annual maxima has no depths.")
    present = sorted(rows.duration_min.unique())
    if absent := [duration for duration in durations_min if duration not in present]:
        raise InputError(
            f"There are no maxima for {some_of(f'{d:g}' for d in absent)} min. The table has "
            f"{some_of((f'{d:g}' for d in present), 20)} min."
        )
    if len(durations_min):
        rows = rows[rows.duration_min.isin(durations_min)]
    for faulty, fault in (
        (rows.duplicated(["station_id", "year", "duration_min"]), "has two depths"),
        (~np.isfinite(rows.depth_mm) | (rows.depth_mm < 0), "has an impossible depth"),
    ):
        if faulty.any():
            row = rows[faulty].iloc[0]
            raise InputError(
                f"Station {row.station_id} {fault} for {row.duration_min:g} min in {row.year}. "
                "Correct the table, or run 'Screen records' first."
            )
    return rows


def fit_gauge(name: str, gauge: Gauge) -> list[SiteFit]:
    """A fit for each duration. The corrected GEV's shape changes gently from one to the next.

    For that it takes the mean L-skewness of all durations. Each has the weight of its wet years,
    times √(shorter / longer) of the two durations.
    """
    depths = [sample.depth_mm for sample in gauge.values()]
    if name != CORRECTED_GEV:
        return [fit_site(name, depth) for depth in depths]
    wet_samples = [depth[depth > 0] for depth in depths]
    wet_years = [len(wet) for wet in wet_samples]
    own_skews = [sample_lmoments(wet).t3 for wet in wet_samples]
    log_durations = np.log(list(gauge))
    weights = np.exp(-_SHARING_POWER * np.abs(log_durations[:, None] - log_durations)) * wet_years
    shared_skews = weights @ own_skews / weights.sum(axis=1)
    return [fit_site(name, depth, skew) for depth, skew in zip(depths, shared_skews)]


# The fixed-interval correction


def stated_steps(maxima: pd.DataFrame) -> np.ndarray:
    """`step_min` of each row; NaN where the table does not state it."""
    if "step_min" not in maxima:
        return np.full(len(maxima), np.nan)
    given = maxima.step_min.astype(object)
    given = given.where(given.notna() & (given != ""), np.nan)
    steps = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float)
    possible = (steps >= 0) & (steps <= maxima.duration_min.to_numpy() * (1 + 1e-6))
    if (wrong := given.notna().to_numpy() & ~possible).any():
        row = maxima[wrong].iloc[0]
        raise InputError(
            f"Station {row.station_id} has a step_min of {row.step_min} for {row.duration_min:g} "
            "min. It is the minutes between readings, at most the duration, or 0 for sliding or "
            "corrected maxima."
        )
    return steps


def seems_read_daily(maxima: pd.DataFrame) -> np.ndarray:
    """Which rows seem to come from a gauge that is read once a day.

    They state no step, and all rows of their station that state none have whole-day durations.
    """
    unstated = np.isnan(stated_steps(maxima))
    is_subdaily = (maxima.duration_min % DAY_MIN != 0) & maxima.depth_mm.notna()
    recorders = maxima.station_id[is_subdaily & unstated]
    return unstated & ~maxima.station_id.isin(recorders).to_numpy()


def step_factors(
    maxima: pd.DataFrame, taken_as_daily: np.ndarray | bool, one_step: float = ONE_STEP_FACTOR
) -> np.ndarray:
    """For each row, the true maximum over that of n fixed intervals: 1 + 0.13 n^−1.5.

    That is Young and McEnroe's factor. Its excess over 1 is scaled so that a single step has
    `one_step`. A row that states no step has a factor of 1, unless it is `taken_as_daily`.
    """
    steps = stated_steps(maxima)
    steps = np.where(np.isnan(steps), np.where(taken_as_daily, DAY_MIN, 0.0), steps)
    with np.errstate(divide="ignore"):
        usual = correction_factor(maxima.duration_min.to_numpy(float) / steps, "young-mcenroe")
    return 1 + (usual - 1) * (one_step - 1) / (ONE_STEP_FACTOR - 1)


def corrected_maxima(maxima: pd.DataFrame, factors: np.ndarray) -> pd.DataFrame:
    """The depths times their factors. Corrected rows state a step of 0, so none is done twice."""
    steps = np.where(factors > 1, 0.0, stated_steps(maxima))
    depths = maxima.depth_mm.to_numpy(float) * factors
    if (factors > 1).any():
        # A shorter duration has a larger factor, and may pass a longer one, which is then raised.
        order = np.argsort(maxima.duration_min.to_numpy(), kind="stable")
        rows = maxima[["station_id", "year"]].assign(depth=depths, factor=factors).iloc[order]
        most = rows.groupby(["station_id", "year"], observed=True)[["depth", "factor"]].cummax()
        # Only as far as the factors explain. A depth that fell before is left for the screen.
        given = maxima.depth_mm.to_numpy(float)[order]
        depths[order] = np.fmin(most["depth"].to_numpy(), given * most["factor"].to_numpy())
    return maxima.assign(depth_mm=depths, step_min=steps)


def with_stated_steps_corrected(maxima: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The table with only the rows that state a step corrected, and a note if any was."""
    factors = step_factors(maxima, taken_as_daily=False)
    return corrected_maxima(maxima, factors), correction_notes(maxima, factors)


def correction_notes(maxima: pd.DataFrame, factors: np.ndarray) -> list[str]:
    if not (factors > 1).any():
        return []
    return [corrected_note(factors.max(), some_of(maxima.station_id[factors > 1].unique()))]
