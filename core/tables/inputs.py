"""Whatever a program gives as a table: a path, a frame, or the result of an earlier step."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Union

import pandas as pd

from ..errors import InputError
from ..optional import file_loader
from .options import ReadOptions
from .reading import Source
from .result import Result
from .series import SeriesShape

# A path, a DataFrame, a GeoDataFrame in any CRS, or the result of an earlier step.
Input = Union[str, "os.PathLike[str]", pd.DataFrame, Result, Any]


def read_with(reader: Callable[..., Result], source: Any, options: ReadOptions) -> Result:
    """An earlier result is checked again, and hands on its notes."""
    if not hasattr(source, "notes") or isinstance(source, pd.DataFrame):
        return reader(as_source(source, options), options)
    read = reader(as_source(source, options))
    read.table.attrs.update(source.table.attrs)
    return replace(read, notes=tuple(source.notes))


def as_source(source: Input, options: ReadOptions) -> Source:
    """The input as the readers take it, with any geometry in WGS 84."""
    if not isinstance(options, ReadOptions):
        raise InputError(f"options must be a ReadOptions, not {options!r}.")
    if isinstance(source, (str, os.PathLike)):
        return file_loader()(source, options)
    # The table of a study or of series is seldom the one that is meant.
    is_whole = isinstance(source, SeriesShape) or hasattr(source, "estimate")
    if isinstance(source, pd.DataFrame):
        table = source
    else:
        table = None if is_whole else getattr(source, "table", None)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Give a path, a table or an earlier result, not a {type(source).__name__}."
        )
    geometry = table.get("geometry")
    has_crs = hasattr(table, "to_crs") and getattr(geometry, "crs", None)
    return table.to_crs(4326) if has_crs else table


def all_notes(*results: Any) -> tuple[str, ...]:
    """The notes of those results that are not None, in order and without repeats."""
    return tuple(dict.fromkeys(note for result in results if result for note in result.notes))
