"""Writing tables: as CSV that a spreadsheet opens correctly, and as a GIS layer's attributes."""

from __future__ import annotations

import numbers
import re
from pathlib import Path

import numpy as np
import pandas as pd

from .parsing.text import guarded

_ROWS_AT_A_TIME = 200_000
# Semicolons and tabs too: a spreadsheet in another locale splits on them.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')

# A GeoPackage keeps these names for itself, and compares all names without regard to case.
_RESERVED = ("fid", "geom")
# A fraction of a second's writing.
_FEATURES_AT_A_TIME = 10_000


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Write UTF-8, marked as such when it is not plain ASCII, since Excel needs the mark."""
    header = [_field(str(name)) for name in table.columns]
    columns = [_fields(column) for _, column in table.items()]
    is_ascii = all(text.isascii() for text in [*header, *("".join(c[1]) for c in columns)])
    with open(path, "w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        file.write(",".join(header) + "\n")
        for first in range(0, len(table), _ROWS_AT_A_TIME):
            block = [texts[codes[first : first + _ROWS_AT_A_TIME]] for codes, texts in columns]
            file.write("\n".join(map(",".join, zip(*block))) + "\n")


def _fields(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct value is formatted once. Nulls have the code -1, which is the last text."""
    codes, values = pd.factorize(column)
    text_of = _number if values.dtype.kind == "f" else _field
    return codes, np.array([*map(text_of, values.tolist()), ""], dtype=object)


def _number(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.9g}"


def _field(value: object) -> str:
    if not isinstance(value, str):
        if isinstance(value, (numbers.Integral, np.bool_)):
            return str(int(value))
        if isinstance(value, numbers.Real):
            return _number(float(value))
    text = guarded(str(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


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
    """The table in parts, between which a writer can be cancelled. An empty table is one part."""
    starts = range(0, max(len(table), 1), _FEATURES_AT_A_TIME)
    return [table.iloc[start : start + _FEATURES_AT_A_TIME] for start in starts]
