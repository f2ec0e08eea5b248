"""Storms as blocks of rain, with one block a row or one storm a column."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import counted, some_of
from ..parsing.stamp_shapes import looks_like_stamp
from ..schemas import STORM_COLUMNS, NotedTable
from .columns import Columns
from .covering import same_rain_twice
from .depth_checks import check_storms
from .maxima import span_of
from .quantities import read_durations, read_rain
from .values import other_columns

# One storm in over a hundred would have this many blocks in rising order by chance.
_RISES_OF_A_TOTAL = 5


def read_storms_table(columns: Columns) -> NotedTable:
    storm_at = columns.find("storm")
    end_at = columns.need("end_min", "minutes since each storm began")
    first_end = columns.cells(end_at).text(0)
    if len(first_end) > len("00:00:00") and looks_like_stamp(first_end):
        raise columns.table.error(
            "this is a time series. Separate it into storms first, or give the minutes since "
            "each storm began in a column end_min."
        )
    end_min = read_durations(columns, end_at, elapsed=True)
    depth_at = columns.find("depth_mm")
    if depth_at is None and storm_at is None:
        rains = {at: read_rain(columns, at) for at in columns.unrecognised()}
        columns.take_across(rains, "storms")
        dropped, totals = same_rain_twice(columns, rains, np.median(np.diff(end_min, prepend=0)))
        names = {at: columns.name_in_header(at) for at in rains if at not in dropped}
        parts = [
            _blocks(columns, at, name, end_min, {}, is_total=at in totals)
            for at, name in names.items()
        ]
        if len(names) > 1:
            columns.note(f"Each of these columns was read as a storm: {some_of(names.values())}.")
        # A shorter storm's column ends early.
        parts = [part.loc[: part.depth_mm.last_valid_index()] for part in parts]
    elif depth_at is not None:
        names_of_rows = _storm_names(columns, storm_at, end_min)
        others = other_columns(columns, STORM_COLUMNS)
        parts = [_blocks(columns, depth_at, names_of_rows, end_min, others)]
    else:
        parts = []
    if not parts:
        raise columns.lacking("depth_mm", "depths")
    table = pd.concat(parts, ignore_index=True)
    incomplete = table.storm[table.depth_mm.isna()].unique()
    if len(incomplete):
        columns.note(f"Storms left out for a missing depth: {some_of(incomplete)}.")
    table = table[~table.storm.isin(incomplete)].reset_index(drop=True)
    if table.empty:
        raise columns.table.error("every storm has a missing depth.")
    check_storms(columns, table)
    totals = table.groupby("storm").depth_mm.sum()
    columns.summarise(counted(len(totals), "storm"), f"of {span_of(totals)} mm")
    return columns.result(table)


def _refuse_running_totals(
    columns: Columns, position: int, table: pd.DataFrame, change: pd.Series
) -> None:
    """A storm eases before it ends, so blocks that never do are its running total."""
    never_falls = (change >= 0).groupby(table.storm).all()
    is_total = never_falls & ((change > 0).groupby(table.storm).sum() >= _RISES_OF_A_TOTAL)
    # The standard table is of blocks, and a design storm may peak at its end.
    is_open = (
        columns.options.record_kind == "auto" and columns.table.headers[position] != "depth_mm"
    )
    if is_open and is_total.mean() > 0.5:
        raise columns.table.error(
            f"the values of storm {is_total.idxmax()} never fall, like running totals.",
            tries=[{"cumulative": True}, {"record_kind": "regular"}],
        )


def _storm_names(columns: Columns, storm_at: int | None, end_min: np.ndarray) -> np.ndarray:
    """Where each station numbers its storms afresh, the station is part of the name."""
    names = columns.row_ids(storm_at)
    stations = columns.candidates("site_id")
    if not stations:
        return names
    ids = columns.row_ids(stations[0])
    if storm_at is None:
        return ids
    if pd.DataFrame({"storm": names, "end": end_min}).duplicated().any() and len(set(ids)) > 1:
        return ids + " " + names
    return names


def _blocks(
    columns: Columns,
    position: int,
    storm: np.ndarray | str,
    end_min: np.ndarray,
    others: dict[str, np.ndarray],
    *,
    is_total: bool = False,
) -> pd.DataFrame:
    """The rows in order of time within each storm, indexed by their place in the file."""
    header = columns.header(position)
    is_total = is_total or columns.options.cumulative or header.is_cumulative
    rain = read_rain(columns, position, running_total=is_total)
    table = pd.DataFrame({"storm": storm, "end_min": end_min, "depth_mm": rain.mm, **others})
    table = table.iloc[np.lexsort((end_min, pd.factorize(table.storm)[0]))]

    def refuse(is_wrong: pd.Series, problem: str) -> None:
        if is_wrong.any():
            row = int(is_wrong.idxmax())
            raise columns.table.error(f"storm {table.storm[row]} {problem}", row)

    refuse(table.duplicated(["storm", "end_min"]), "has two rows for this time.")
    before = table.groupby("storm", sort=False)[["end_min", "depth_mm"]].shift(fill_value=0.0)
    depth_mm = table.depth_mm
    if is_total:
        depth_mm = (depth_mm - before.depth_mm).round(9).where(table.end_min > 0, 0.0)
        refuse(depth_mm < 0, "has a running total that falls.")
    else:
        _refuse_running_totals(columns, position, table, table.depth_mm - before.depth_mm)
    if rain.per_min and not is_total:
        depth_mm = depth_mm * (table.end_min - before.end_min) / rain.per_min
    refuse(
        (table.end_min == 0) & (table.depth_mm > 0) & (not is_total),
        "has rain at minute 0. Each time must be the end of its block.",
    )
    return table.assign(depth_mm=depth_mm)[table.end_min > 0]
