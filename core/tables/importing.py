"""Any records as a standard table, from one source or from several."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from . import reading
from .options import DEFAULTS, TABLE_KINDS, ReadOptions
from .parsing.dates import is_year
from .readers.columns import Columns
from .readers.guessing import kind_by_values
from .result import ResultShape
from .saved_choices import saved_for
from .series import series_table
from .sources.netcdf import gathered
from .sources.opening import Source, file_of, open_table, sampled
from .sources.raw import RawTable
from .stops import ReadingStop

_BYTES_THAT_SHOW_A_KIND = 200_000
_ID_COLUMNS = {"stations": "station_id", "sites": "site_id", "storms": "storm"}


@dataclass(frozen=True, repr=False)
class Imported(ResultShape):
    kind: str
    table: pd.DataFrame
    notes: tuple[str, ...]


def import_records(
    sources: Sequence[Source],
    kind: str = "auto",
    options: ReadOptions = DEFAULTS,
    progress: Progress = SILENT,
) -> Imported:
    """`kind` is a key of `TABLE_KINDS`; "auto" goes by the first source."""
    notes: list[str] = []
    sources = gathered(sources, None)
    if kind == "auto":
        kind = kind_of(sources[0], options)
        notes.append(f"The records were read as: {TABLE_KINDS[kind]}.")
    if kind == "series":
        read = [reading.read_series(source, options) for source in progress.each(sources)]
        table = series_table(record for part in read for record in part.series)
        notes += [note for part in read for note in part.notes]
    else:
        parts = [reading.read_as(kind, source, options) for source in progress.each(sources)]
        if kind in _ID_COLUMNS:
            _refuse_shared_ids([part.table[_ID_COLUMNS[kind]] for part in parts])
        table = pd.concat([part.table for part in parts], ignore_index=True)
        notes += [note for part in parts for note in part.notes]
    return Imported(kind, table, tuple(notes))


def _refuse_shared_ids(ids: list[pd.Series]) -> None:
    every = pd.concat([part.drop_duplicates() for part in ids])
    if every.duplicated().any():
        raise InputError(
            f"Several files have the same {every.name}: {some_of(every[every.duplicated()])}. "
            "Give each its own, or import the files one by one."
        )


def kind_of(source: Source, options: ReadOptions) -> str:
    """The kind of table for which the source has saved choices, or else the one that it seems."""
    path, _ = file_of(source)
    source = sampled(source, _BYTES_THAT_SHOW_A_KIND)
    with suppress(InputError):
        for choices in saved_for(path) if path else ():
            if open_table(source, options, choices.kind).saved:
                return choices.kind
    try:
        table = open_table(source, options, "table")
    except ReadingStop as stop:
        # Of several sheets, the first shows the kind.
        sheets = [changes for changes in stop.tries if "sheet" in changes]
        return (
            kind_of(source, options.with_changes(sheets[0]))
            if sheets and not options.sheet
            else "series"
        )
    except InputError:
        return "series"
    return table_kind(table, options)


def table_kind(table: RawTable, options: ReadOptions) -> str:
    """Which standard table these headers, or else these values, most likely stand for."""
    columns = Columns(table, options)

    def has(*names: str) -> bool:
        return any(name in options.columns or columns.candidates(name) for name in names)

    headers = [columns.header(position) for position in columns.free()]
    if has("storm") or any(header.words == "end min" for header in headers):
        return "storms"
    if has("year") and not has("month", "day", "day_of_year", "date", "time"):
        is_place = has("lon", "x") and not (has("duration_min") or any(h.duration for h in headers))
        # Dry days show a series whose months and days are under headers that are not known.
        is_daily = len(table) > 366 and any(columns.profile(at).is_rain for at in columns.free())
        return "stations" if is_place else "series" if is_daily else "maxima"
    if has("duration_min") and (has("year", "date") or any(map(is_year, table.headers))):
        return "maxima"
    if has("duration_min") or (has("return_period_yr") and any(h.duration for h in headers)):
        return "ddf"
    is_placed = table.geometry is not None or has("lon", "x", "map_mm")
    if is_placed and not (has("date", "time", "day") and has("precip_mm")):
        is_area = table.geometry is not None and any(
            s is not None and s.area for s in table.geometry
        )
        is_site = is_area or not has("station_id") or any(h.words == "site id" for h in headers)
        return "sites" if is_site else "stations"
    if has("date", "time", "day") and has("precip_mm"):
        return "series"
    return kind_by_values(Columns(table, options, "series"))
