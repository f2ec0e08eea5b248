"""Areal reduction: the depth of one storm over a catchment, as a share of the depth at a point."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import AREAL_REDUCTIONS, NO_REDUCTION
from ..errors import InputError, some_of
from ..language.messages import msg
from ..tables.adjustments import AREAL_REDUCTION, OWN_TABLE, reduced_note, reduction_name
from ..tables.number_lists import format_numbers
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.parsing.text import folded
from ..tables.reading import numeric_column, read_table
from ..tables.schemas import NotedTable, scaled_depths
from ..tables.sources.opening import Source

_KM2_IN_A_SQUARE_MILE = 2.589988


@dataclass(frozen=True)
class ArealReduction:
    """A curve of areal reduction, with the areas and durations that its source covers.

    `factors` takes one area in km², and durations in minutes.
    """

    name: str
    factors: Callable[[float, np.ndarray], np.ndarray]
    largest_km2: float
    shortest_min: float
    longest_min: float


def tp29_factors(area_km2: float, duration_min: np.ndarray) -> np.ndarray:
    """Leclerc and Schaake's (1972) fit to the US curves, with t in hours and A in square miles.

    factor = 1 − exp(−1.1 t^0.25) + exp(−1.1 t^0.25 − 0.01 A)

    >>> tp29_factors(259, np.array([60])).round(3).tolist()
    [0.79]
    """
    local_share = np.exp(-1.1 * (duration_min / 60) ** 0.25)
    return 1 + local_share * math.expm1(-0.01 * area_km2 / _KM2_IN_A_SQUARE_MILE)


def uk_factors(area_km2: float, duration_min: np.ndarray) -> np.ndarray:
    """Koutsoyiannis and Xanthopoulos's (1999) fit to the UK table, with t in hours and A in km².

    factor = max(0.25, 1 − 0.048 A^(0.36 − 0.01 ln A) / t^0.35)
    """
    loss = 0.048 * area_km2 ** (0.36 - 0.01 * math.log(area_km2)) / (duration_min / 60) ** 0.35
    return np.maximum(1 - loss, 0.25)


_PUBLISHED = {
    "tp29": ArealReduction(
        "tp29",
        tp29_factors,
        largest_km2=400 * _KM2_IN_A_SQUARE_MILE,
        shortest_min=30,
        longest_min=1440,
    ),
    "uk": ArealReduction("uk", uk_factors, largest_km2=30_000, shortest_min=1, longest_min=36_000),
}


def chosen_reduction(
    name: str = NO_REDUCTION, table: Source | None = None, options: ReadOptions = DEFAULTS
) -> ArealReduction | None:
    """A published curve by its name, or else the user's table; None for neither."""
    if name not in AREAL_REDUCTIONS:
        raise InputError(
            f"There is no areal reduction '{name}'. Choose from {', '.join(AREAL_REDUCTIONS)}, or "
            "give the file of a table."
        )
    if table is None:
        return _PUBLISHED.get(name)
    if name != NO_REDUCTION:
        raise InputError("Give either a curve of areal reduction or your own table, not both.")
    rows = read_table(table, options)
    needed = ("area_km2", "duration_min", "factor")
    if missing := [column for column in needed if column not in map(folded, rows.columns)]:
        raise InputError(
            "A table of areal reduction has the columns area_km2, duration_min and factor. This "
            f"one lacks {some_of(missing)}."
        )
    return tabulated(pd.DataFrame({name: numeric_column(rows, name, options) for name in needed}))


def tabulated(rows: pd.DataFrame) -> ArealReduction:
    """The curve through a table of `area_km2`, `duration_min` and `factor`.

    It is linear in log area and log duration. Below the least area, it rises evenly to 1.
    """
    grid = _checked_grid(rows)
    areas, durations = grid.index.to_numpy(float), grid.columns.to_numpy(float)

    def factors(area_km2: float, duration_min: np.ndarray) -> np.ndarray:
        listed = np.array([np.interp(math.log(area_km2), np.log(areas), grid[at]) for at in grid])
        listed = 1 - (1 - listed) * min(area_km2 / areas[0], 1)
        return np.interp(np.log(duration_min), np.log(durations), listed)

    return ArealReduction(OWN_TABLE, factors, areas[-1], durations[0], durations[-1])


def _checked_grid(rows: pd.DataFrame) -> pd.DataFrame:
    """The factors, with a row for each area and a column for each duration."""
    # Printed tables often start with a row of ones for a point.
    rows = rows[(rows.area_km2 != 0) | (rows.factor != 1)]
    if rows.empty or not (np.isfinite(rows) & (rows > 0)).all(axis=None):
        raise InputError("In the table of areal reduction, every cell must be a number above 0.")
    if rows.factor.max() > 1:
        raise InputError(
            f"A factor of areal reduction is at most 1, not {rows.factor.max():g}. Write 85 % as "
            "0.85."
        )
    sizes = rows.groupby(["area_km2", "duration_min"]).size().unstack()
    if not (sizes == 1).all(axis=None):
        raise InputError(
            "The table of areal reduction needs exactly one factor for each pair of its areas "
            "and durations."
        )
    grid = rows.pivot(index="area_km2", columns="duration_min", values="factor")
    if (np.diff(grid, axis=0) > 0).any() or (np.diff(grid, axis=1) < 0).any():
        raise InputError(
            "In the table of areal reduction, a factor rises with area or falls with duration. "
            "Check it for a typing error, or for swapped columns."
        )
    return grid


def reduce_areas(ddf: pd.DataFrame, areas_km2: pd.Series, reduction: ArealReduction) -> NotedTable:
    """Scale every depth of a DDF table. `areas_km2` is by site id, and 0 for a point."""
    area, minutes = ddf.site_id.map(areas_km2).to_numpy(float), ddf.duration_min.to_numpy(float)
    factor = np.ones(len(ddf))
    for size, rows in ddf.groupby(area).indices.items():
        if size > 0:
            factor[rows] = reduction.factors(float(size), minutes[rows])
    table = scaled_depths(ddf, factor)
    table[AREAL_REDUCTION] = np.where(area > 0, reduction.name, NO_REDUCTION)
    table["area_km2"] = area
    table["areal_factor"] = factor
    return NotedTable(table, tuple(_notes(reduction, areas_km2, np.unique(minutes))))


def _notes(reduction: ArealReduction, areas_km2: pd.Series, minutes: np.ndarray) -> list[str]:
    name, notes = reduction.name, []
    if points := some_of(areas_km2.index[areas_km2 == 0]):
        notes.append(
            msg("A point with no area_km2 gets no areal reduction: {points}.", points=points)
        )
    if not areas_km2.any():
        return notes
    notes.append(reduced_note(name))
    if name != OWN_TABLE:
        notes.append(
            msg(
                "The curve of areal reduction comes from a humid climate. Desert thunderstorms "
                "are smaller, so there it errs on the safe side. The band omits the error of the "
                "curve."
            )
        )
    shortest, longest = reduction.shortest_min, reduction.longest_min
    if outside := format_numbers(minutes[(minutes < shortest) | (minutes > longest)]):
        notes.append(
            msg(
                "Your table of areal reduction covers {shortest:g} to {longest:g} min, so "
                "{outside} min takes its nearest factor. For a longer storm that gives too little "
                "rain.",
                shortest=shortest,
                longest=longest,
                outside=outside,
            )
            if name == OWN_TABLE
            else msg(
                "The areal reduction '{name}' was made for {shortest:g} to {longest:g} min, and "
                "is extrapolated to {outside} min.",
                name=reduction_name(name),
                shortest=shortest,
                longest=longest,
                outside=outside,
            )
        )
    largest = reduction.largest_km2
    if large := some_of(areas_km2.index[areas_km2 > largest]):
        notes.append(
            msg(
                "The areal reduction '{name}' was made for areas up to {largest:,.0f} km², and is "
                "not to be trusted for these larger ones: {large}.",
                name=reduction_name(name),
                largest=largest,
                large=large,
            )
        )
    return notes
