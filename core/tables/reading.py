"""The one reader: any source that a user has, as a standard table.

A source is a path, a data frame, or what `core.files.tables.load` gives; only the last can be a
vector layer or have projected coordinates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, counted, some_of
from ..language.messages import term
from .attempts import Reader
from .ids import id_text
from .options import DEFAULTS, ReadOptions
from .parsing.headers import COLUMN_NAMES, read_header
from .parsing.text import folded, user_text
from .readers.columns import Columns
from .readers.maxima import span_of
from .readers.positions import wgs84_shapes
from .readers.series import NotedSeries
from .readers.values import is_usual_code, other_columns, read_numbers
from .remedies import with_remedies
from .schemas import NotedTable
from .sources.netcdf import gathered
from .sources.opening import Source, open_table
from .sources.raw import Cells, RawTable, shape_array


def read_as(
    kind: str, source: Source, options: ReadOptions, stations: pd.DataFrame | None = None
) -> Any:
    """The source as this kind of table. A stop advises only settings with which it then reads."""
    return Reader(kind, source, stations).read(options)


def open_any(source: Source, options: ReadOptions, kind: str = "table") -> RawTable:
    """The cells of a table that the caller will make sense of."""
    return with_remedies(
        lambda trial: open_table(source, trial, kind), options, lambda t: counted(len(t), "row")
    )


def read_stations(source: Source, options: ReadOptions = DEFAULTS) -> NotedTable:
    """Stations in WGS 84. What is not known is NaN; `attrs["crs"]` names the source's CRS."""
    return read_as("stations", source, options)


def read_sites(source: Source, options: ReadOptions = DEFAULTS) -> NotedTable:
    """As `read_stations`. Polygons are kept in `geometry`, with an inner point as lon and lat."""
    return read_as("sites", source, options)


def read_maxima(
    source: Source, options: ReadOptions = DEFAULTS, stations: pd.DataFrame | None = None
) -> NotedTable:
    """Annual maxima without the missing ones. Zeros, repeats and gross values are kept.

    >>> wide = pd.DataFrame({"Station": ["007"], "Year": [2001], "15 min (mm/h)": ["32"]})
    >>> read_maxima(wide).table.values.tolist()
    [['007', 2001, 15.0, 8.0]]
    """
    return read_as("maxima", source, options, stations)


def read_ddf(source: Source, options: ReadOptions = DEFAULTS) -> NotedTable:
    """A DDF table that has passed `check_ddf`."""
    return read_as("ddf", source, options)


def read_published_ddf(source: Source, options: ReadOptions = DEFAULTS) -> NotedTable:
    """An agency's DDF tables of its stations, with their `years` of record. Depths may dip."""
    return read_as("published", source, options)


def read_storms(source: Source, options: ReadOptions = DEFAULTS) -> NotedTable:
    """Complete storms, each in order of time."""
    return read_as("storms", source, options)


def read_series(
    source: Source, options: ReadOptions = DEFAULTS, stations: pd.DataFrame | None = None
) -> NotedSeries:
    """One `RainSeries` for each station, in the order of the table."""
    return read_as("series", source, options, stations)


def read_all_series(
    sources: Sequence[Source], options: ReadOptions = DEFAULTS, stations: pd.DataFrame | None = None
) -> NotedSeries:
    """Several files. Those in NetCDF are joined in time, and read at `stations`."""
    parts = [read_series(source, options, stations) for source in gathered(sources, stations)]
    series = tuple(record for part in parts for record in part.series)
    ids = pd.Series([record.station_id for record in series])
    if ids.duplicated().any():
        raise InputError(
            f"Several files hold {some_of(ids[ids.duplicated()].unique())}. Join them with "
            "'Import records' first, or give each station its own id."
        )
    return NotedSeries(series, tuple(note for part in parts for note in part.notes))


def read_table(source: Source, options: ReadOptions = DEFAULTS) -> pd.DataFrame:
    """Any table under its own headers, with a layer's shapes as `geometry` in WGS 84."""
    columns = Columns(open_any(source, options), options)
    table = pd.DataFrame(other_columns(columns), index=range(len(columns.table)))
    if columns.table.geometry is not None:
        shapes, table.attrs["crs"] = wgs84_shapes(columns)
        table["geometry"] = shape_array(shapes)
    table.attrs["name"] = columns.table.name
    return table


def read_text_table(source: Source) -> pd.DataFrame:
    """Any table under its own headers, with every cell as the user's own text."""
    columns = Columns(open_any(source, DEFAULTS), DEFAULTS)
    texts = [columns.cells(at).map(user_text) for at in range(len(columns.table.headers))]
    table = pd.DataFrame(dict(enumerate(texts)), dtype=object)
    table.columns, table.attrs["name"] = list(columns.table.headers), columns.table.name
    return table


def numeric_column(table: pd.DataFrame, name: str, options: ReadOptions = DEFAULTS) -> pd.Series:
    """A column as floats, with NaN for blanks and for codes such as -9999."""
    header = _header(table, name)
    rows = np.arange(1, len(table) + 1)
    source = table.attrs.get("name", "The table")
    raw = RawTable(source, (header,), (Cells.of(table[header]),), rows, row_word=term("record"))

    def read(trial: ReadOptions) -> pd.Series:
        values = read_numbers(Columns(raw, trial), 0, is_code=is_usual_code).values
        return pd.Series(values, index=table.index, name=name)

    return with_remedies(read, options, span_of)


def text_column(table: pd.DataFrame, name: str) -> pd.Series:
    """A column as labels: 3.0 is "3", and a blank is ""."""
    texts = Cells.of(table[_header(table, name)]).map(id_text)
    return pd.Series(texts, index=table.index, name=name, dtype=object)


def _header(table: pd.DataFrame, name: str) -> str:
    """The column called `name` in any letter case, or the standard column that it became."""
    found = [name] if name in table else [c for c in table if folded(str(c)) == folded(name)]
    ranks = {c: read_header(name).rank(c) for c in COLUMN_NAMES if c in table}
    found += [c for _, c in sorted((r, c) for c, r in ranks.items() if r is not None)]
    if name in COLUMN_NAMES:
        found += [c for c in table if read_header(str(c)).rank(name) is not None]
    if not found:
        raise InputError(
            f"{table.attrs.get('name', 'The table')} has no column '{name}'. Its columns are "
            f"{some_of(table.columns, 20)}."
        )
    return str(found[0])
