"""Reading one source: by its headers, then by its values, and last with each remedy on trial."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..errors import InputError
from ..language.messages import joined, msg
from .ids import id_key
from .options import ReadOptions, described
from .outcome import outcome_of
from .readers.columns import Columns
from .readers.ddf import read_ddf_table
from .readers.footers import without_footers
from .readers.guessing import guess_roles
from .readers.maxima import read_maxima_table
from .readers.places import read_places
from .readers.published import read_published_table
from .readers.series import read_series_table
from .readers.storms import read_storms_table
from .remedies import tried_remedies
from .sources.opening import Source, file_of, open_table, opening_key
from .sources.raw import RawTable
from .stops import ReadingStop

_READERS: dict[str, Callable[[Columns], Any]] = {
    "stations": lambda columns: read_places(columns, "station_id"),
    "sites": lambda columns: read_places(columns, "site_id"),
    "maxima": read_maxima_table,
    "ddf": read_ddf_table,
    "published": read_published_table,
    "storms": read_storms_table,
    "series": read_series_table,
}


@dataclass(frozen=True)
class Attempt:
    """A `result`, or else a `stop`. `columns` is None if the source could not be opened.

    `options` are those that held, with the saved choices and the roles found from values.
    """

    options: ReadOptions
    columns: Columns | None
    result: Any = None
    stop: ReadingStop | None = None

    @property
    def is_of_places(self) -> bool:
        return self.columns is not None and self.columns.kind in ("stations", "sites")

    @property
    def lacks_positions(self) -> bool:
        return self.is_of_places and not self.stop and not self.result.table.lon.count()


class Reader:
    """Reads a source as one kind of table, under any settings. It is opened as seldom as can be.

    The MAP of the `stations`, where they have one, serves to check the unit of the rain.
    """

    def __init__(self, kind: str, source: Source, stations: pd.DataFrame | None = None) -> None:
        self.kind, self.source = kind, source
        self._known_map_mm: Mapping[str, float] = {}
        if stations is not None and "map_mm" in stations:
            given = stations.dropna(subset=["map_mm"])
            self._known_map_mm = dict(zip(map(id_key, given.station_id), given.map_mm))
        self._last: tuple[object, RawTable] | None = None

    def read(self, options: ReadOptions) -> Any:
        attempt = self.attempt(options)
        if attempt.stop:
            raise self.advised(attempt, options)
        if not (attempt.columns and attempt.lacks_positions):
            return attempt.result
        # Places may be without positions, so what might give them is only a note.
        guesses = guess_roles(Columns(attempt.columns.opened, attempt.options, self.kind), {})
        tries = [
            changes for changes, _ in guesses if {"lon", "x"} & set(changes.get("columns", ()))
        ]
        found = self.advised(replace(attempt, stop=ReadingStop("", tries)), options).remedies
        notes = (*attempt.result.notes, *(remedy.advice for remedy in found[:2]))
        return replace(attempt.result, notes=notes)

    def opened(self, options: ReadOptions) -> RawTable:
        key = opening_key(self.source, options)
        if self._last is None or self._last[0] != key:
            table = open_table(self.source, options, self.kind)
            self._last = key, replace(table, known_map_mm=self._known_map_mm)
        return self._last[1]

    def attempt(self, options: ReadOptions) -> Attempt:
        """One reading. Its stop has tries, but no remedies yet."""
        try:
            table = self.opened(options)
        except InputError as error:
            return Attempt(options, None, stop=ReadingStop.of(error))
        if table.saved:
            options = options.with_changes(table.saved.options.changed())
        by_headers = self._attempt(table, options)
        if not (by_headers.stop and by_headers.columns):
            return by_headers
        guesses = guess_roles(Columns(table, options, self.kind), by_headers.columns.roles)
        sure = next((changes for changes, is_sure in guesses if is_sure), None)
        if sure and by_headers.stop.is_of_roles:
            note = msg(
                "Columns were recognised by their values, as with {settings}.",
                settings=described(sure),
            )
            return self._attempt(table.noting(note), options.with_changes(sure))
        tries = [*(changes for changes, _ in guesses), *by_headers.stop.tries]
        stop = ReadingStop(by_headers.stop.problem, tries).of_roles(by_headers.stop.is_of_roles)
        return replace(by_headers, stop=stop)

    def _attempt(self, table: RawTable, options: ReadOptions) -> Attempt:
        columns = None
        try:
            columns = Columns(table, options, self.kind)
            columns.table = without_footers(columns)
            return Attempt(options, columns, _READERS[self.kind](columns))
        except InputError as error:
            return Attempt(options, columns, stop=ReadingStop.of(error))

    def advised(self, attempt: Attempt, options: ReadOptions) -> ReadingStop:
        """The attempt's stop, with those of its tries that work when added to `options`."""

        def gives(trial: ReadOptions) -> str:
            tried = self.attempt(trial)
            if tried.stop:
                raise tried.stop
            outcome = outcome_of(self.kind, tried.result)
            # The unit as it was read is told whatever it gives, for comparison.
            if outcome.is_impossible and list(trial.changes_from(options)) != ["units"]:
                raise InputError("That is no rain.")
            return outcome.gist

        stop, table = attempt.stop, attempt.columns.table if attempt.columns else None
        if stop is None:
            raise ValueError("The attempt did not stop.")
        problem = stop.problem
        if table and table.saved:
            saved = msg("It was read with the choices in {file}.", file=str(table.saved.file))
            problem = joined([problem, saved])
        cells = len(table) * len(table.columns) if table else 0
        advised = ReadingStop(problem, stop.tries, tried_remedies(stop, options, gives, cells))
        advised.path, advised.sheet = file_of(self.source)
        advised.kind, advised.options = self.kind, options
        return advised
