"""The DDF table, in which every way to design depths ends, and keeping its curves from crossing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, some_of
from ..language.messages import msg
from ..tables.schemas import (
    SCENARIO_COLUMNS,
    NotedTable,
    check_ddf,
    curve_key,
    depth_columns,
)

__all__ = [
    "SCENARIO_COLUMNS",
    "check_ddf",
    "curve_key",
    "ddf_table",
    "never_falling",
    "ordered_ddf",
    "running_maximum",
]


def ddf_table(
    site_ids: Sequence[str] | np.ndarray | pd.Series,
    durations_min: ArrayLike,
    return_periods_yr: ArrayLike,
    depth_mm: np.ndarray,
    lower_mm: np.ndarray | None = None,
    upper_mm: np.ndarray | None = None,
) -> pd.DataFrame:
    """The standard table from arrays shaped (site, duration, return period)."""
    ids = np.asarray(site_ids, dtype=object)
    site, duration, period = np.meshgrid(
        np.arange(len(ids)),
        np.asarray(durations_min, dtype=float),
        np.asarray(return_periods_yr, dtype=float),
        indexing="ij",
    )
    depth = depth_mm.reshape(site.size)
    minutes = duration.ravel()
    columns = {
        "site_id": ids[site.ravel()],
        "duration_min": minutes,
        "return_period_yr": period.ravel(),
        "depth_mm": depth,
        "intensity_mm_h": 60 * depth / minutes,
        "lower_mm": np.nan if lower_mm is None else lower_mm.ravel(),
        "upper_mm": np.nan if upper_mm is None else upper_mm.ravel(),
    }
    return pd.DataFrame(columns)


def never_falling(depth_mm: np.ndarray) -> np.ndarray:
    """Raise depths, shaped (..., duration, return period), so that they fall along neither axis."""
    return running_maximum(running_maximum(depth_mm, -1), -2)


def running_maximum(values: np.ndarray, axis: int) -> np.ndarray:
    """As `np.maximum.accumulate`, and several times as fast along a short axis."""
    raised = np.copy(values)
    steps = np.moveaxis(raised, axis, 0)
    for at in range(1, len(steps)):
        np.maximum(steps[at - 1], steps[at], out=steps[at])
    return raised


def ordered_ddf(table: pd.DataFrame) -> NotedTable:
    """Leave out depths of zero, and raise any that falls with duration or return period."""
    notes = []
    dry = ~(table.depth_mm > 0)
    if dry.all():
        raise InputError("No design depth is above zero. Ask for longer return periods.")
    if dry.any():
        longest = table[dry].groupby("site_id", sort=False).return_period_yr.max()
        sites = some_of(
            msg("{site} (up to {period:g} years)", site=site, period=period)
            for site, period in longest.items()
        )
        notes.append(
            msg(
                "Design depths of zero, as where many years are dry, are left out: {sites}.",
                sites=sites,
            )
        )
    table = table[~dry].reset_index(drop=True)
    given = table.depth_mm.copy()
    columns = depth_columns(table)
    key = curve_key(table)
    duration, period = "duration_min", "return_period_yr"
    # Where some durations lack a return period, raising along one axis can upset the other.
    before = None
    while before is None or not before.equals(table[columns]):
        before = table[columns].copy()
        for along, fixed in ((duration, period), (period, duration)):
            curves = table.sort_values(along).groupby([*key, fixed], dropna=False, sort=False)
            table[columns] = curves[columns].cummax()
    table["lower_mm"] = np.minimum(table.lower_mm, table.depth_mm)
    table["upper_mm"] = np.maximum(table.upper_mm, table.depth_mm)
    table["intensity_mm_h"] = 60 * table.depth_mm / table.duration_min
    rise = table.depth_mm / given - 1
    is_raised = rise > 1e-9
    if is_raised.any():
        notes.append(
            msg(
                "{count:,} depths were raised, by up to {percent:.1f} %, so that none falls with "
                "duration or return period: {names}.",
                count=is_raised.sum(),
                percent=100 * rise.max(),
                names=some_of(table.site_id[is_raised].unique()),
            )
        )
    return NotedTable(table, tuple(notes))
