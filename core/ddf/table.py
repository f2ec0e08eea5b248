"""The DDF table, in which every way to design depths ends."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..records.tables import DDF_COLUMNS

# Columns that tell apart several sets of curves for one site.
SCENARIO_COLUMNS = ("scenario", "period", "model", "method")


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
    lower, upper = (np.nan if band is None else band.ravel() for band in (lower_mm, upper_mm))
    minutes = duration.ravel()
    values = [ids[site.ravel()], minutes, period.ravel(), depth, 60 * depth / minutes, lower, upper]
    return pd.DataFrame(dict(zip(DDF_COLUMNS, values)))


def never_falling(depth_mm: np.ndarray) -> np.ndarray:
    """Raise depths, shaped (..., duration, return period), so that they fall along neither axis."""
    return np.maximum.accumulate(np.maximum.accumulate(depth_mm, axis=-1), axis=-2)


def curve_key(table: pd.DataFrame) -> list[str]:
    """The columns that identify one set of DDF curves."""
    return ["site_id", *(column for column in SCENARIO_COLUMNS if column in table)]


def check_ddf(table: pd.DataFrame) -> None:
    """Refuse a table with a repeated row, a depth that is not positive, or one that falls."""
    key = curve_key(table)

    def describe(row: pd.Series) -> str:
        return (
            f"{' / '.join(str(row[column]) for column in key)}: {row.depth_mm:g} mm at "
            f"{row.duration_min:g} min and {row.return_period_yr:g} years"
        )

    if table.empty:
        raise InputError("The DDF table has no rows.")
    table = table.reset_index(drop=True)
    bad = table[~(np.isfinite(table.depth_mm) & (table.depth_mm > 0))]
    if len(bad):
        raise InputError(f"Depths in a DDF table must be positive. See {describe(bad.iloc[0])}.")
    repeated = table[table.duplicated([*key, "duration_min", "return_period_yr"])]
    if len(repeated):
        raise InputError(
            f"The DDF table has two rows for {describe(repeated.iloc[0])}. Tell them apart in "
            f"one of the columns site_id, {', '.join(SCENARIO_COLUMNS)}."
        )
    for along, fixed, name in (
        ("duration_min", "return_period_yr", "duration"),
        ("return_period_yr", "duration_min", "return period"),
    ):
        curves = table.assign(row=table.index).sort_values(along)
        previous = curves.groupby([*key, fixed], dropna=False)[["depth_mm", "row"]].shift()
        falls = curves.index[curves.depth_mm < previous.depth_mm * (1 - 1e-9)]
        if len(falls):
            before, after = table.loc[int(previous.row[falls[0]])], table.loc[falls[0]]
            raise InputError(
                f"Depth falls with {name} in the DDF table, from {describe(before)} to "
                f"{describe(after)}. Correct the table."
            )
