"""Tables that hold several scenarios and models: daily series, and change factors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ..ids import id_text
from ..labels import is_simulated, labelled
from ..options import ReadOptions
from ..outcome import outcome_of
from ..parsing.headers import read_header
from ..parsing.text import folded
from ..parsing.units import MINUTES
from ..reading import numeric_column, open_any, read_series, read_table, text_column
from ..remedies import with_remedies
from ..sources.netcdf import is_netcdf, read_each_run
from ..sources.opening import Source
from ..sources.raw import RawTable, TableFile

_SPELLINGS = {
    "scenario": ("scenario", "experiment", "experiment_id", "rcp", "ssp", "سناریو"),
    "model": ("model", "gcm", "source_id", "مدل"),
    "period": ("period", "horizon", "دوره"),
    "factor": ("factor", "change_factor", "ratio", "ضریب", "ضریب تغییر"),
    "change_pct": ("change_pct", "change (%)", "درصد تغییر"),
}


def read_factors(source: Source, options: ReadOptions) -> pd.DataFrame:
    """`factor`, and those of the columns that tell factors apart which the table has."""
    table = read_table(source, options)
    headers = list(table.columns)
    columns = {}
    for name in _SPELLINGS:
        if (at := _position(headers, name)) is not None:
            is_number = name in ("factor", "change_pct")
            header = headers.pop(at)
            columns[name] = (
                numeric_column(table, header, options) if is_number else text_column(table, header)
            )
    for name in ("site_id", "return_period_yr", "duration_min"):
        ranks = {h: rank for h in headers if (rank := read_header(h).rank(name)) is not None}
        if ranks:
            header = min(ranks, key=ranks.__getitem__)
            if name == "site_id":
                columns[name] = text_column(table, header)
            else:
                minutes = MINUTES.get(read_header(header).unit, 1) if name == "duration_min" else 1
                columns[name] = numeric_column(table, header, options) * minutes
    if "factor" not in columns and "change_pct" not in columns:
        raise InputError(
            f"{table.attrs['name']} needs a column factor or change_pct. Its columns are "
            f"{some_of(table.columns, 20)}."
        )
    if "factor" not in columns:
        columns["factor"] = 1 + columns["change_pct"] / 100
    if (blank := np.flatnonzero(columns["factor"].isna())).size:
        raise InputError(f"{table.attrs['name']} has no factor in record {blank[0] + 1}.")
    return labelled(pd.DataFrame(columns), is_simulated(table))


def run_tables(source: Source, options: ReadOptions) -> dict[tuple[str, str], RawTable]:
    if isinstance(source, TableFile) and is_netcdf(source.path):
        return with_remedies(
            lambda trial: (read_each_run(source, trial), trial), options, _first_run_gives
        )[0]
    table = open_any(source, options, "series")
    found = {name: _position(table.headers, name) for name in ("scenario", "model")}
    labels = pd.DataFrame(
        {name: "" if at is None else table.columns[at].map(id_text) for name, at in found.items()},
        index=range(len(table)),
    )
    table = table.without(list(found.values()))
    groups = labels.groupby(list(found), sort=False).indices
    return {key: table.take(rows) if len(groups) > 1 else table for key, rows in groups.items()}


def _first_run_gives(read: tuple[dict[tuple[str, str], RawTable], ReadOptions]) -> str:
    tables, options = read
    return outcome_of("series", read_series(next(iter(tables.values())), options)).gist


def _position(headers: Sequence[str], name: str) -> int | None:
    known = [folded(header) for header in headers]
    return next((known.index(s) for s in map(folded, _SPELLINGS[name]) if s in known), None)
