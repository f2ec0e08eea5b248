"""Opening any source as a raw table, and telling which files are left to GDAL as vector layers."""

from __future__ import annotations

import math
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Union

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ...language.messages import msg
from ..options import ALL_SHEETS, ReadOptions, setting
from ..parsing.dates import is_year
from ..parsing.headers import read_header
from ..parsing.text import folded
from ..parsing.units import rain_unit_in
from ..saved_choices import saved_for
from ..stops import ReadingStop
from . import eccc, formats, larswg, netcdf
from .decoding import as_utf8, file_bytes, start_of_text
from .delimited import read_delimited
from .excel import read_sheets, visible_sheets
from .layout import only_data, with_header_found
from .raw import Cells, RawTable, TableFile, from_frame
from .titles import data_with_title_facts, is_named_for_its_year

Source = Union[str, "os.PathLike[str]", pd.DataFrame, RawTable, TableFile]

_TABLE_SUFFIXES = {
    ".csv", ".tsv", ".tab", ".txt", ".text", ".dat", ".prn", ".st", ".sr", ".gz", ".xlsx",
    ".xlsm", ".dly", ".rdb", ".nc", ".nc4",
}  # fmt: skip
_VECTOR_SUFFIXES = {
    ".gpkg", ".shp", ".dbf", ".geojson", ".json", ".geojsonl", ".kml", ".kmz", ".gml", ".gpx",
    ".fgb", ".sqlite", ".gdb", ".mif", ".ods", ".xls",
}  # fmt: skip
# Reading a workbook's cell is far slower than reading text, so its samples are smaller.
_BYTES_FOR_A_CELL = 70
_SHEETS_TRIED = 4
# A sheet holds a kind of table if it has one of the first columns, and none of the second.
_SIGNS = {
    "stations": (("lon", "x", "map_mm"), ("year", "date", "duration_min")),
    "sites": (("lon", "x", "map_mm"), ("year", "date", "duration_min")),
    "maxima": (("year",), ("month", "day_of_year")),
    "series": (("date", "time", "day", "month", "day_of_year"), ("duration_min",)),
    "ddf": (("return_period_yr", "duration_min"), ("year",)),
    "published": (("return_period_yr", "duration_min"), ("year",)),
    "storms": (("storm",), ()),
}


def is_table_file(path: Path) -> bool:
    """Whether the name is that of a file which is read here, and not by GDAL."""
    return path.suffix.lower() in _TABLE_SUFFIXES


def is_vector(path: Path) -> bool:
    """Whether the file is a vector layer, or a spreadsheet that only GDAL reads."""
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return any(Path(n).suffix.lower() in _VECTOR_SUFFIXES for n in archive.namelist())
    if path.suffix.lower() in (".tab", ".xls"):
        # Both names are also given to plain text.
        with path.open("rb") as file:
            return file.read(6).lower().startswith((b"!table", b"\xd0\xcf\x11\xe0"))
    return not is_table_file(path) and path.suffix.lower() in _VECTOR_SUFFIXES


def chosen_layer(path: Path, names: list[str], wanted: str) -> str:
    names = [name for name in names if name != "layer_styles"]
    found = [name for name in names if folded(name) == folded(wanted)]
    if found or len(names) == 1:
        return (found or names)[0]
    raise InputError(
        f"{path.name} has the layers {some_of(names)}. Name one in {setting('sheet')}, or write "
        f'"{path.name}|layername=NAME".'
    )


def file_of(source: Source) -> tuple[Path | None, str]:
    """The file that a source is in, if any, and its sheet or layer if one is named."""
    if isinstance(source, pd.DataFrame):
        return None, ""
    if isinstance(source, (RawTable, TableFile)):
        return source.path, source.sheet
    return Path(source), ""


def _described(source: Source) -> RawTable | TableFile:
    if isinstance(source, pd.DataFrame):
        return from_frame(source)
    return source if isinstance(source, (RawTable, TableFile)) else TableFile(Path(source))


def sampled(source: Source, most_bytes: int) -> Source:
    """The source, of which only the start is to be read if it is a large file."""
    source = _described(source)
    return replace(source, sample_bytes=most_bytes) if isinstance(source, TableFile) else source


def unsaved(source: Source) -> Source:
    """The source, to be read by the given settings alone, whatever is saved for it."""
    source = _described(source)
    if isinstance(source, TableFile):
        return replace(source, uses_saved=False, sheet="")
    return replace(source, uses_saved=False)


def sheet_names(source: Source) -> tuple[str, ...]:
    source = _described(source)
    return visible_sheets(source.path) if isinstance(source, TableFile) else ()


def opening_key(source: Source, options: ReadOptions) -> object:
    """The settings on which `open_table` depends, so that a trial of others need not reopen."""
    path, _ = file_of(source)
    if path is not None and netcdf.is_netcdf(path):
        return options
    given_year = options.columns.get("year", "")
    by_title = given_year if is_year(given_year) else "", "station_id" in options.columns
    return options.sheet, options.header_row, options.separator, options.encoding, by_title


def open_table(source: Source, options: ReadOptions, kind: str) -> RawTable:
    """The cells under their headers. `kind` picks the table where a file holds several.

    Choices that are saved for this kind of table hold over `options`, and stay with the result.
    """
    source = _described(source)
    saved = saved_for(source.path) if source.path and source.uses_saved else []
    wanted_sheet = folded(source.sheet or options.sheet)
    for choices in (choices for choices in saved if choices.serves(kind)):
        own_sheet = folded(choices.options.sheet)
        if own_sheet and wanted_sheet and own_sheet != wanted_sheet:
            continue
        try:
            table = _opened(source, options.with_changes(choices.options.changed()), kind)
        except InputError as error:
            change = str(error)
        else:
            if choices.fits(table.headers):
                return replace(table, saved=choices).noting(choices.note(options))
            change = (
                f"Its headers were {some_of(choices.headers)}, and are {some_of(table.headers)}."
            )
        if not choices.for_folder:
            raise InputError(
                f"The choices saved in {choices.file} no longer fit the table. {change} Make them "
                "again in the import window, or delete that file."
            )
    table = _opened(source, options, kind)
    for choices in (choices for choices in saved if choices.serves(kind)):
        return table.noting(
            msg(
                "The choices in {file} are for another sheet or other headers, and were not used.",
                file=choices.file.name,
            )
        )
    return table


def _opened(source: RawTable | TableFile, options: ReadOptions, kind: str) -> RawTable:
    if isinstance(source, RawTable):
        table = _tidied(with_header_found(source, options), options)
    else:
        table = _read_file(source, replace(options, sheet=source.sheet or options.sheet), kind)
        table = replace(table, to_wgs84=source.to_wgs84, progress=source.progress)
    if not len(table) or not (table.columns or table.geometry is not None):
        raise InputError(f"{table.name} has no rows of data.")
    # A table that is opened a second time has its choices already.
    return replace(table, path=source.path, uses_saved=False)


def _tidied(table: RawTable, options: ReadOptions) -> RawTable:
    return formats.as_declared(data_with_title_facts(table, options))


def _read_file(file: TableFile, options: ReadOptions, kind: str) -> RawTable:
    path, name = file.path, file.path.name
    if netcdf.is_netcdf(path):
        return netcdf.read_one_run(file, options)
    stem = Path(path.stem).stem if path.suffix.lower() in (".gz", ".zip") else path.stem
    start = start_of_text(path, file.sample_bytes) if file.sample_bytes else None
    data = start or file_bytes(path)
    formats.refuse_unread(data, name)
    if data.startswith(b"PK\x03\x04"):
        most_cells = file.sample_bytes / _BYTES_FOR_A_CELL or math.inf
        sheets = read_sheets(data, name, stem, options, file.progress, most_cells)
        return _from_sheets([_tidied(s, options) for s in sheets], name, stem, options, kind)
    if site_file := larswg.site_file_of(path):
        return only_data(larswg.read_site(site_file, kind, options, file.progress, path))
    data, notes = as_utf8(data, name, options.encoding)
    if larswg.is_site_file(data):
        return only_data(larswg.read_site(path, kind, options, file.progress))
    if eccc.is_idf_report(data):
        return eccc.read_idf_report(data, name, kind)
    if start and formats.is_known_text(data):
        # Such a file may state its length, and so must be whole.
        return _read_file(replace(file, sample_bytes=0), options, kind)
    table = formats.read_known_text(data, name, stem) if not options.header_row else None
    if table is None:
        table = read_delimited(data, name, stem, options, file.progress)
    return _tidied(replace(table, is_sample=bool(start)).noting(*notes), options)


def _from_sheets(
    sheets: list[RawTable], name: str, stem: str, options: ReadOptions, kind: str
) -> RawTable:
    fitting = [sheet for sheet in sheets if _holds(sheet, kind)] or sheets
    others = [sheet.stem for sheet in sheets if sheet not in fitting]
    if len(fitting) == 1:
        table = fitting[0]
    elif options.sheet == ALL_SHEETS:
        table = _stacked(fitting, name, stem)
    else:
        names = [sheet.stem for sheet in fitting]
        raise ReadingStop(
            f"{name} has several sheets that may be meant: {some_of(names)}. Name one in "
            f"{setting('sheet')}.",
            [{"sheet": sheet} for sheet in (*names[:_SHEETS_TRIED], ALL_SHEETS)],
        )
    return (
        table.noting(msg("Sheets not read: {names}.", names=some_of(others))) if others else table
    )


def _holds(sheet: RawTable, kind: str) -> bool:
    def has(names: tuple[str, ...]) -> bool:
        return any(read_header(h).rank(name) is not None for h in sheet.headers for name in names)

    needed, barred = _SIGNS.get(kind, ((), ()))
    return has(needed) and not has(barred)


def _stacked(sheets: list[RawTable], name: str, stem: str) -> RawTable:
    """One table from sheets of one layout: a sheet for each station, or for each year."""
    first = sheets[0]
    for sheet in sheets:
        if list(map(folded, sheet.headers)) != list(map(folded, first.headers)):
            raise InputError(
                f"{sheet.name} has other headers than sheet '{first.stem}'. Make them alike, or "
                f"name one sheet in {setting('sheet')}."
            )
        if rain_unit_in(sheet.title) not in ("", rain_unit_in(first.title)):
            raise InputError(
                f"The title of {sheet.name} gives another unit than the first sheet's."
            )
    table = replace(
        first,
        name=name,
        stem=stem,
        columns=tuple(map(Cells.joined, zip(*(sheet.columns for sheet in sheets)))),
        rows=np.array([f"{row} of '{sheet.stem}'" for sheet in sheets for row in sheet.rows]),
        notes=tuple(note for sheet in sheets for note in sheet.notes),
        sheet=ALL_SHEETS,
        is_sample=any(sheet.is_sample for sheet in sheets),
    )
    if any(read_header(header).rank("station_id") is not None for header in table.headers):
        return table
    if all(map(is_named_for_its_year, sheets)):
        return table.noting(msg("The sheets are named for years, and were read as one record."))
    names = Cells.of([sheet.stem for sheet in sheets for _ in range(len(sheet))])
    return table.adding("station_id", names).noting(msg("Each sheet was read as a station."))
