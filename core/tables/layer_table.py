"""Tables as the attributes of a GIS layer."""

from __future__ import annotations

import pandas as pd

# A GeoPackage keeps these names for itself, and compares all names without regard to case.
_RESERVED = ("fid", "geom")
# A fraction of a second's writing.
_ROWS_AT_A_TIME = 10_000


def attribute_table(table: pd.DataFrame) -> pd.DataFrame:
    """The table without geometry, under names that every vector format accepts."""
    attributes = table.drop(columns="geometry", errors="ignore")
    taken, names = set(_RESERVED), []
    for column in attributes.columns:
        name = str(column)
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        names.append(name)
    return attributes.set_axis(names, axis="columns")


def in_batches(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Between which a writer can be cancelled. An empty table is one batch."""
    starts = range(0, max(len(table), 1), _ROWS_AT_A_TIME)
    return [table.iloc[start : start + _ROWS_AT_A_TIME] for start in starts]
