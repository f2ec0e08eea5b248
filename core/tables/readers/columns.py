"""A raw table being read: which column is which, and what the user must be told."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ...language.messages import joined, listed, msg
from ...notes import Information, reworded
from ..ids import id_key, id_text
from ..labels import SIMULATED, SIMULATED_NOTE, labelled
from ..options import ReadOptions, setting
from ..parsing.dates import is_year
from ..parsing.headers import COLUMN_NAMES, Header, read_header
from ..parsing.text import folded, shown
from ..result import Result
from ..sources.raw import Cells, RawTable

_ALSO_CHOSEN_AS = {"precip_mm": "depth_mm"}


class Columns:
    """Hands out each column once, as the standard column that it stands for."""

    def __init__(self, table: RawTable, options: ReadOptions) -> None:
        unknown = [name for name in options.columns if name not in COLUMN_NAMES]
        if unknown:
            raise InputError(
                f"{setting('columns')} has no '{unknown[0]}'. The names are "
                f"{', '.join(COLUMN_NAMES)}."
            )
        self.table = table
        self.options = replace(options, calendar=table.calendar) if table.calendar else options
        self.taken: set[int] = set()
        self._notes = list(table.notes)
        self._by_station: dict[str, list[str]] = {}
        # What the readers have found so far, for the checks and for the first note.
        self.rain_units: dict[int, str] = {}
        self.is_unit_assumed = False
        self.source = ""
        self.id_at: int | None = None
        self.first_month: int | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        grouped = [
            msg("{finding}: {cases}.", finding=kind, cases=some_of(places))
            for kind, places in self._by_station.items()
        ]
        told = dict.fromkeys([*self._notes, *grouped])
        own = tuple(
            reworded(note, msg("{label}: {value}", label=self.table.name, value=note))
            for note in told
        )
        return (SIMULATED_NOTE, *own) if self.simulated else own

    @property
    def simulated(self) -> bool:
        return any(
            header == "source" and SIMULATED in cells.objects().tolist()
            for header, cells in zip(self.table.headers, self.table.columns)
        )

    def result(self, table: pd.DataFrame) -> Result:
        """The table that was read, with the notes, and with a label that its layout dropped."""
        return Result(labelled(table, self.simulated), self.notes)

    def note(self, *notes: str) -> None:
        self._notes += notes

    def note_at(self, station: str, kind: str, detail: str = "") -> None:
        """Stations that have the same kind of note share one."""
        self._by_station.setdefault(kind, []).append(
            msg("{station} ({detail})", station=station, detail=detail) if detail else station
        )

    @property
    def reading(self) -> str:
        """The columns read as rain, and their unit."""
        headers = [shown(self.table.headers[at]) for at in self.rain_units]
        across = msg(
            "{count:,} columns from {first} to {last}",
            count=len(headers),
            first=headers[0],
            last=headers[-1],
        )
        source = self.source or (across if len(headers) > 3 else listed(headers))
        words = {"in": msg("inches"), "mm": msg("mm"), "cm": msg("cm"), "mm/h": msg("mm/h")}
        names = (words.get(u, u) for u in dict.fromkeys(self.rain_units.values()))
        units = listed(names, " and ")
        if self.is_unit_assumed:
            return msg("{source} in {units} (assumed)", source=source, units=units)
        return msg("{source} in {units}", source=source, units=units)

    @property
    def is_named_rain(self) -> bool:
        return all(self.header(at).mentions_rain for at in self.rain_units)

    def summarise(self, *facts: str) -> None:
        """Say what was read, before all other notes."""
        found = joined(facts, ", ")
        read = (
            msg("Read {reading}: {facts}.", reading=self.reading, facts=found)
            if self.rain_units
            else msg("Read: {facts}.", facts=found)
        )
        self._notes.insert(0, Information(read))

    def header(self, position: int) -> Header:
        return read_header(self.table.headers[position])

    def cells(self, position: int) -> Cells:
        return self.table.columns[position]

    def free(self) -> list[int]:
        return [i for i in range(len(self.table.columns)) if i not in self.taken]

    def unrecognised(self) -> list[int]:
        """Free columns that may each be a station or a storm, by the name in their header."""
        return [
            at
            for at in self.free()
            if not (self.header(at).is_known or self.header(at).rank("other") is not None)
            and not self.cells(at).is_empty()
            and not (at == 0 and self._counts_rows(at, has_other=False))
        ]

    def chosen(self, name: str) -> int | None:
        """The column that the user named, by its header or its number."""
        given = self.options.columns
        wanted = given.get(name) or given.get(_ALSO_CHOSEN_AS.get(name, ""))
        wanted = wanted or self.table.meanings.get(name)
        if not wanted:
            return None
        headers = [folded(header) for header in self.table.headers]
        for spelling in (folded(wanted), f"column {folded(wanted)}"):
            if spelling in headers:
                return headers.index(spelling)
        without_units = [header.rpartition(" (")[0] for header in headers]
        if without_units.count(folded(wanted)) == 1:
            return without_units.index(folded(wanted))
        if name == "year" and is_year(wanted):
            return None
        if wanted.isdecimal() and 1 <= int(wanted) <= len(headers):
            return int(wanted) - 1
        # The setting serves all of a run's tables, and may be meant for another.
        self.note(f"There is no column '{wanted}', which was chosen for {name}.")
        return None

    def candidates(self, name: str) -> list[int]:
        """Free columns whose header may mean `name`, the surest first."""
        reserved = {folded(header) for header in self.options.columns.values()}
        ranked = [
            (self.cells(i).is_empty(), rank, i)
            for i in self.free()
            if (rank := self.header(i).rank(name)) is not None
            and folded(self.table.headers[i]) not in reserved
        ]
        return [i for *_, i in sorted(ranked)]

    def find(self, name: str, *, any_of_equals: bool = False) -> int | None:
        position = self.chosen(name)
        if position is None and (found := self.candidates(name)):
            position = found[0] if any_of_equals else self._best(name, found)
        if position is not None:
            self.taken.add(position)
        return position

    def need(self, name: str, what: str) -> int:
        position = self.find(name)
        if position is None:
            raise self.lacking(name, what)
        return position

    def lacking(self, name: str, what: str, hint: str = "") -> InputError:
        headers = some_of(map(shown, self.table.headers), 12)
        return self.table.error(
            f"no column of {what} was recognised among {headers}. Call it {name}, or give "
            f"{name}=its header in {setting('columns')}.{hint}"
        )

    def _best(self, name: str, found: list[int]) -> int:
        rank = self.header(found[0]).rank(name)
        equals = [i for i in found if self.header(i).rank(name) == rank]
        equals = [i for i in equals if not self.cells(i).is_empty()] or equals[:1]
        equals = [i for i in equals if folded(self.table.headers[i]) == name] or equals
        first = self.cells(equals[0])
        for other in equals[1:]:
            if not np.array_equal(first.map(id_text), self.cells(other).map(id_text)):
                headers = some_of(f"{shown(self.table.headers[i])} ({i + 1})" for i in equals)
                raise self.table.error(
                    f"several columns may be {name}: {headers}. Choose one by its header or "
                    f"number in {setting('columns')}, as in {name}={equals[0] + 1}."
                )
        return equals[0]

    def find_id(self, name: str) -> int | None:
        """The station's column in a table of many rows a station, where "id" may count rows."""
        found = self.candidates(name)
        is_plain = found and self.chosen(name) is None and self.header(found[0]).words == "id"
        if is_plain and self._counts_rows(found[0], has_other=len(found) > 1):
            self.taken.add(found[0])
            self.note(
                msg(
                    "{text} was taken to number the rows.", text=shown(self.table.headers[found[0]])
                )
            )
        self.id_at = self.find(name)
        return self.id_at

    def _counts_rows(self, position: int, *, has_other: bool) -> bool:
        cells = self.cells(position)
        first, last = cells.text(0), cells.text(len(cells) - 1)
        if len(cells) < 2 or len(np.unique(cells.codes)) < len(cells):
            return False
        is_count = first in ("0", "1") and last == str(int(first) + len(cells) - 1)
        return is_count or (has_other and len(cells) > 20)

    def complete(self, position: int) -> Cells:
        """A column that every row needs. Merged cells, written once for a block, are repeated."""
        cells = self.cells(position)
        is_blank = cells.is_blank()
        if not is_blank.any():
            return cells
        written = np.flatnonzero(~is_blank)
        labels = cells.values[cells.codes[written]]
        is_merged = not is_blank[0] and 2 * len(written) <= len(cells)
        if not is_merged or np.any((labels[1:] == labels[:-1]) & (np.diff(written) == 1)):
            raise self.table.error("the cell is empty.", int(is_blank.argmax()), position)
        self.note(
            msg(
                "Empty cells under {text} repeat the one above.",
                text=shown(self.table.headers[position]),
            )
        )
        return cells.take(np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(cells)))))

    def ids(self, position: int | None) -> tuple[np.ndarray, np.ndarray]:
        """The distinct ids in order of appearance, and which of them each row has."""
        if position is None:
            return np.array([id_text(self.table.stem)], object), np.zeros(len(self.table), np.int32)
        cells = self.complete(position)
        codes, used = pd.factorize(cells.codes)
        spellings: dict[str, str] = {}
        texts = [spellings.setdefault(id_key(v), id_text(v)) for v in cells.objects()[used]]
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        return np.asarray(distinct, dtype=object), merged.astype(np.int32)[codes]

    def row_ids(self, position: int | None) -> np.ndarray:
        distinct, codes = self.ids(position)
        return distinct[codes]

    def assume(self, names: Sequence[str]) -> None:
        """Read a table without a header as these columns."""
        self.options = self.options.with_columns({n: str(i) for i, n in enumerate(names, 1)})
        self.note(
            msg("There is no header, so the columns were read as {names}.", names=listed(names))
        )
