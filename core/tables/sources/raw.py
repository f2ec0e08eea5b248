"""A table's cells before they are understood, with what an error needs to point at one."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...language.messages import joined, msg, term, word
from ...progress import SILENT, Progress
from ..parsing.text import cell_text
from ..saved_choices import SavedChoices
from ..stops import Changes, ReadingStop

MOST_ROWS = 40_000_000
MOST_CELLS = 200_000_000
MOST_COLUMNS = 5_000
# Takes x, y and the name of their CRS; gives longitude and latitude in WGS 84.
ToWgs84 = Callable[[np.ndarray, np.ndarray, str], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Cells:
    """A column. Row i holds `values[codes[i]]`, so that a repeated value is parsed once.

    `values` are objects (str or numbers), floats, or ASCII bytes for a long column of stamps.
    """

    values: np.ndarray
    codes: np.ndarray

    @classmethod
    def of(cls, column: Sequence[Any] | np.ndarray | pd.Series) -> Cells:
        series = column if isinstance(column, pd.Series) else pd.Series(column, dtype=object)
        if isinstance(series.dtype, np.dtype) and series.dtype.kind == "f":
            return cls(series.to_numpy(dtype=float), np.arange(len(series)))
        if isinstance(series.dtype, np.dtype) and series.dtype.kind == "M":
            stamps = series.dt.round("s").to_numpy().astype("datetime64[s]").astype("S19")
            return cls(np.where(series.isna(), b"", stamps), np.arange(len(series)))
        try:
            codes, distinct = pd.factorize(series.to_numpy(dtype=object))
        except TypeError:
            codes, distinct = pd.factorize(series.astype(str))
        values = np.array([*map(_plain, distinct.tolist()), ""], dtype=object)
        return cls(values, np.where(codes < 0, len(distinct), codes))

    @classmethod
    def joined(cls, parts: Sequence[Cells]) -> Cells:
        if len({part.values.dtype.kind for part in parts}) > 1:
            parts = [cls(part.objects(), part.codes) for part in parts]
        offsets = np.cumsum([0, *(len(part.values) for part in parts)]).tolist()
        codes = np.concatenate(
            [np.add(p.codes, at, dtype=np.int32) for p, at in zip(parts, offsets)]
        )
        values = np.concatenate([part.values for part in parts])
        if values.dtype != object or len(parts) == 1:
            return cls(values, codes)
        merged, distinct = pd.factorize(values)
        return cls(np.asarray(distinct, dtype=object), merged.astype(np.int32)[codes])

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: np.ndarray | slice) -> Cells:
        """These rows, without the values that only other rows held."""
        codes = self.codes[rows]
        is_used = np.zeros(len(self.values), dtype=bool)
        is_used[codes] = True
        if is_used.all():
            return Cells(self.values, codes)
        return Cells(self.values[is_used], (np.cumsum(is_used, dtype=np.int32) - 1)[codes])

    def objects(self) -> np.ndarray:
        """`values`, with text as str and a null as ""."""
        if self.values.dtype.kind == "f":
            return np.where(np.isnan(self.values), "", self.values.astype(object))
        return (
            self.values if self.values.dtype == object else self.values.astype(str).astype(object)
        )

    def text(self, row: int) -> str:
        value = self.values[self.codes[row]]
        return cell_text(value.decode() if isinstance(value, bytes) else value)

    def map(self, convert: Callable[[Any], Any], dtype: type = object) -> np.ndarray:
        """`convert` applied to every row."""
        return np.array([convert(value) for value in self.objects()], dtype=dtype)[self.codes]

    def is_blank(self) -> np.ndarray:
        if self.values.dtype.kind == "f":
            is_blank = np.isnan(self.values)
        elif self.values.dtype.kind == "S":
            is_blank = self.values == b""
        else:
            is_blank = np.array([not cell_text(value) for value in self.values], dtype=bool)
        # Most columns are all one or the other, and millions of rows need no looking up.
        is_mixed = is_blank.any() and not is_blank.all()
        return is_blank[self.codes] if is_mixed else np.full(len(self), is_blank.any())

    def is_empty(self) -> bool:
        # A few rows spread over the column mostly settle it, and spare millions.
        rows = range(0, len(self), len(self) // 10 + 1)
        return not any(map(self.text, rows)) and bool(self.is_blank().all())

    def first_row_of(self, value_position: int) -> int:
        return int(np.argmax(self.codes == value_position))


def _plain(value: Any) -> Any:
    if isinstance(value, (str, int, float)):
        return value
    if isinstance(value, datetime.datetime):
        # A spreadsheet's 00:05 may be stored as 00:04:59.9997.
        rounded = value + datetime.timedelta(milliseconds=500)
        return rounded.isoformat(sep=" ", timespec="seconds")
    if isinstance(value, datetime.time):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        value = datetime.timedelta(seconds=seconds)
    if isinstance(value, datetime.timedelta):
        minutes, second = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
    return value.item() if isinstance(value, np.number) else str(value)


@dataclass(frozen=True, eq=False)
class RawTable:
    """Cells under headers. `rows` are the numbers by which the user finds each row.

    `stem` names the station when no column does. `title` is what stood above the header.
    `geometry` holds shapely shapes or None, in the CRS named `crs`. A known format gives
    `meanings` (the header of each standard column), and may fix the `calendar`. `known_map_mm`
    is the mean annual precipitation that the run has for a station, by its `id_key`.

    A layer that is in a file has its `path`, and its name there as `sheet`, by which the choices
    `saved` for it are found. `above` and `header_row` show where the data were found to begin.
    """

    name: str
    headers: tuple[str, ...]
    columns: tuple[Cells, ...]
    rows: np.ndarray
    stem: str = "1"
    row_word: str = term("row")
    title: str = ""
    has_header: bool = True
    geometry: np.ndarray | None = None
    crs: str = ""
    to_wgs84: ToWgs84 | None = None
    notes: tuple[str, ...] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)
    dry_marks: tuple[str, ...] = ()
    calendar: str = ""
    path: Path | None = None
    sheet: str = ""
    saved: SavedChoices | None = None
    uses_saved: bool = True
    above: tuple[tuple[str, ...], ...] = ()
    header_row: str = ""
    is_sample: bool = False
    known_map_mm: Mapping[str, float] = field(default_factory=dict)
    progress: Progress = field(default=SILENT)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: np.ndarray) -> RawTable:
        return replace(
            self,
            columns=tuple(column.take(rows) for column in self.columns),
            rows=self.rows[rows],
            geometry=None if self.geometry is None else self.geometry[rows],
        )

    def with_column(self, position: int, cells: Cells) -> RawTable:
        return replace(
            self, columns=(*self.columns[:position], cells, *self.columns[position + 1 :])
        )

    def adding(self, header: str, cells: Cells) -> RawTable:
        return replace(self, headers=(*self.headers, header), columns=(*self.columns, cells))

    def without(self, positions: Sequence[int | None]) -> RawTable:
        kept = [at for at in range(len(self.headers)) if at not in positions]
        return replace(
            self,
            headers=tuple(self.headers[at] for at in kept),
            columns=tuple(self.columns[at] for at in kept),
        )

    def noting(self, *notes: str) -> RawTable:
        return replace(self, notes=(*self.notes, *notes))

    def place(self, row: int) -> str:
        return msg("{label} {value}", label=word(self.row_word), value=self.rows[row])

    def error(
        self,
        problem: object,
        row: int | None = None,
        column: int | None = None,
        tries: Sequence[Changes] = (),
    ) -> ReadingStop:
        """A stop at this place. `tries` are settings that might help, the likeliest first."""
        where = [self.name]
        if row is not None:
            where.append(self.place(row))
        if column is not None:
            header = self.headers[column].removeprefix("column ")
            where.append(msg("column '{header}'", header=header))
        words = problem.args[0] if isinstance(problem, InputError) else problem
        return ReadingStop(msg("{label}: {value}", label=joined(where, ", "), value=words), tries)


@dataclass(frozen=True)
class Variable:
    """A NetCDF variable as GDAL shows it. `tags` holds the file's attributes and the first band's.

    `shape` is bands, rows and columns, and `block` the rows and columns that are stored together.
    `first_x` is the coordinate of the first column's centre. `read` takes a row, a column, a
    height, a width and bands counted from 0. `release` frees the blocks that GDAL has kept.
    """

    tags: Mapping[str, str]
    subdatasets: Sequence[str]
    shape: tuple[int, int, int]
    nodata: float | None
    first_x: float
    read: Callable[[int, int, int, int, Sequence[int]], np.ndarray]
    block: tuple[int, int] = (1, 1)
    value_bytes: int = 0
    release: Callable[[], object] = field(default=lambda: None)


# Takes GDAL's name for a file or for one of its variables.
OpenVariable = Callable[[str], AbstractContextManager[Variable]]


@dataclass(frozen=True)
class TableFile:
    """A file, with the means that a front end lends for reading it.

    A NetCDF file is read at `stations`, together with the files in `more`. Of a text file only
    about `sample_bytes` are read, if that is set, and of a workbook as much as takes as long.
    """

    path: Path
    to_wgs84: ToWgs84 | None = None
    progress: Progress = field(default=SILENT)
    sheet: str = ""
    open_variable: OpenVariable | None = None
    stations: pd.DataFrame | None = field(default=None, compare=False)
    more: tuple[Path, ...] = ()
    uses_saved: bool = True
    sample_bytes: int = 0


def check_size(name: str, rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name} has more than {most:,} {what}. Split it by station.")


def from_frame(frame: pd.DataFrame, name: str = msg("The table")) -> RawTable:
    """A frame's cells. A named or dated index counts as a column, and `geometry` as WGS 84."""
    check_size(name, *frame.shape)
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    if all(level is not None and level not in frame for level in frame.index.names):
        frame = frame.reset_index()
    geometry = None
    if "geometry" in frame and any(hasattr(shape, "geom_type") for shape in frame["geometry"]):
        geometry = shape_array(frame["geometry"])
        crs = getattr(frame, "crs", None)
        if crs is not None and not crs.is_geographic:
            raise InputError(f"{name} is projected. Pass it through to_crs(4326) first.")
        frame = pd.DataFrame(frame.drop(columns="geometry"))
    return RawTable(
        name,
        tuple(cell_text(header) for header in frame.columns),
        tuple(Cells.of(column) for _, column in frame.items()),
        np.arange(1, len(frame) + 1),
        geometry=geometry,
    )


def shape_array(shapes: Sequence[Any] | pd.Series) -> np.ndarray:
    """Filled one by one, since NumPy would unpack the multi-part shapes of shapely 1.8."""
    array = np.full(len(shapes), None, dtype=object)
    for position, shape in enumerate(shapes):
        if hasattr(shape, "geom_type") and not shape.is_empty:
            array[position] = shape
    return array
