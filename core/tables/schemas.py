"""The standard tables that join the steps, and what every DDF table must satisfy."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from .result import Result

STATION_COLUMNS = ["station_id", "name", "lon", "lat", "elevation_m", "map_mm"]
SITE_COLUMNS = ["site_id", *STATION_COLUMNS[1:]]
SERIES_COLUMNS = ["station_id", "time", "precip_mm"]
MAXIMA_COLUMNS = ["station_id", "year", "duration_min", "depth_mm"]
STORM_COLUMNS = ["storm", "end_min", "depth_mm"]
HYETOGRAPH_COLUMNS = ["site_id", "start_min", "end_min", "depth_mm", "intensity_mm_h"]
PATTERN_LABELS = ["pattern", "group", "duration_class_h", "quartile"]
PATTERN_COUNTS = ["probability_pct", "storms"]
PATTERN_CURVE = ["time_pct", "cumulative_pct"]

DDF_KEY = ["site_id", "duration_min", "return_period_yr"]
BAND_COLUMNS = ["lower_mm", "upper_mm"]
# Those that every DDF table has. The band is empty where it is not known.
DDF_COLUMNS = [*DDF_KEY, "depth_mm", "intensity_mm_h", *BAND_COLUMNS]
# What a study keeps of an agency's printed tables. `years` is the length of the record behind one.
PUBLISHED_COLUMNS = [*DDF_KEY, "depth_mm", "years"]
# Every design depth that a DDF table may hold. All are scaled together, and kept from falling.
DEPTH_COLUMNS = ["depth_mm", *BAND_COLUMNS, "expected_mm"]
# The column that holds each of `choices.DESIGN_DEPTHS`.
COLUMN_OF_DESIGN_DEPTH = {"best": "depth_mm", "expected": "expected_mm", "upper": "upper_mm"}
# The identity of the run of a study that a table comes from, and that study's name.
STUDY_RUN, STUDY_NAME = "study_run", "study_name"
# Columns that tell apart several sets of curves for one site.
SCENARIO_COLUMNS = ("scenario", "period", "model", "method")
# The column by which a DDF table says that its return periods are not annual, and what it says.
SERIES_KIND, PARTIAL_DURATION = "series_kind", "partial-duration"

NotedTable = Result


def depth_columns(table: pd.DataFrame) -> list[str]:
    """Those of `DEPTH_COLUMNS` that this DDF table has."""
    return [column for column in DEPTH_COLUMNS if column in table]


def scaled_depths(table: pd.DataFrame, factor: ArrayLike) -> pd.DataFrame:
    """A DDF table with its depths and intensity multiplied by a factor, or by one for each row."""
    scaled = table.copy()
    for column in (*DEPTH_COLUMNS, "intensity_mm_h"):
        if column in table:
            scaled[column] = table[column] * factor
    return scaled


def curve_key(table: pd.DataFrame) -> list[str]:
    """The columns that identify one set of DDF curves."""
    return ["site_id", *(column for column in SCENARIO_COLUMNS if column in table)]


def _described(row: pd.Series, key: list[str]) -> str:
    return (
        f"{' / '.join(str(row[column]) for column in key)}: {row.depth_mm:g} mm at "
        f"{row.duration_min:g} min and {row.return_period_yr:g} years"
    )


def check_ddf_rows(table: pd.DataFrame) -> None:
    """Refuse a table with no row, a repeated one, or a depth that is not positive."""
    key = curve_key(table)
    if table.empty:
        raise InputError("The DDF table has no rows.")
    bad = table[~(np.isfinite(table.depth_mm) & (table.depth_mm > 0))]
    if len(bad):
        raise InputError(
            f"Depths in a DDF table must be positive. See {_described(bad.iloc[0], key)}."
        )
    repeated = table[table.duplicated([*key, "duration_min", "return_period_yr"])]
    if len(repeated):
        raise InputError(
            f"The DDF table has two rows for {_described(repeated.iloc[0], key)}. Tell them apart "
            f"in one of the columns site_id, {', '.join(SCENARIO_COLUMNS)}."
        )


def check_ddf(table: pd.DataFrame) -> None:
    """As `check_ddf_rows`, and refuse a depth that falls with duration or return period."""
    check_ddf_rows(table)
    key, table = curve_key(table), table.reset_index(drop=True)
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
                f"Depth falls with {name} in the DDF table, from {_described(before, key)} to "
                f"{_described(after, key)}. Correct the table."
            )
