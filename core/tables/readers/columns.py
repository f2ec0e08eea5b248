"""A raw table being read: which column is which, and what the user must be told."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ...language.messages import joined, listed, msg
from ...notes import Information, reworded
from ..ids import id_key, id_text
from ..labels import SIMULATED, SIMULATED_NOTE, labelled
from ..options import ReadOptions, described, setting
from ..parsing.dates import is_year
from ..parsing.headers import COLUMN_NAMES, Header, read_header
from ..parsing.text import folded, shown
from ..parsing.units import RAIN_UNITS
from ..result import Result
from ..roles import ACROSS, BY_DURATION, LAYOUTS, ROLES, span_of_role
from ..sources.raw import Cells, RawTable
from ..stops import Changes
from .profiles import Profile, repeated_share, row_keys

_ALSO_CHOSEN_AS = {"precip_mm": "depth_mm"}
_IDS = ("station_id", "site_id")
# Keys repeat for a reason, and not by slips, from this share of the rows on.
MANY_REPEATS = 0.25
# Real records keep a few repeats under their true key.
_FEW_REPEATS = 0.03


class Columns:
    """Hands out each column once, as the standard column that it stands for in a `kind` of table.

    `roles` and `found` record what the readers took each column and setting to be.
    """

    def __init__(self, table: RawTable, options: ReadOptions, kind: str = "table") -> None:
        unknown = [n for n in options.columns if n not in COLUMN_NAMES and not span_of_role(n)]
        if unknown:
            raise InputError(
                f"{setting('columns')} has no '{unknown[0]}'. The names are "
                f"{', '.join(COLUMN_NAMES)}, or a duration or return period such as 24 h or 10 yr."
            )
        self.table = self.opened = table
        self.kind = kind
        self.options = replace(options, calendar=table.calendar) if table.calendar else options
        skipped = (self.position_of(column) for column in options.skip_columns)
        self.taken = {at for at in skipped if at is not None}
        self.roles: dict[int, str] = {}
        self.found: dict[str, str] = {}
        self._profiles: dict[Cells, Profile] = {}
        # The headers that the user has said are a duration or a return period.
        self._told = {
            at: replace(read_header(role), unit=unit if unit in RAIN_UNITS else "")
            for role, column in options.columns.items()
            if span_of_role(role) and kind in BY_DURATION
            if (at := self.position_of(column)) is not None
            for unit in [read_header(table.headers[at]).unit]
        }
        self.own_notes = list(table.notes)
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
        told = dict.fromkeys([*self.own_notes, *grouped])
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
        self.own_notes += notes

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
    def unit(self) -> str:
        """That of the first column of rain."""
        return next(iter(self.rain_units.values()), "mm")

    @property
    def rain_headers(self) -> list[str]:
        return [self.table.headers[at].lower() for at in self.rain_units]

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
        self.own_notes.insert(0, Information(read))

    def header(self, position: int) -> Header:
        return self._told.get(position) or read_header(self.table.headers[position])

    def name_in_header(self, position: int) -> str:
        """The station or storm that a header names, without the unit after it."""
        text = self.table.headers[position]
        has_unit = self.header(position).unit in RAIN_UNITS and text.endswith(")")
        return id_text(text.rpartition("(")[0] if has_unit else text) or id_text(text)

    def cells(self, position: int) -> Cells:
        return self.table.columns[position]

    def profile(self, position: int) -> Profile:
        cells = self.cells(position)
        if cells not in self._profiles:
            self._profiles[cells] = Profile.of(cells)
        return self._profiles[cells]

    @property
    def layout(self) -> str:
        """The layout that the user chose, unless it is one of another kind of table."""
        return self.options.layout if self.options.layout in LAYOUTS.get(self.kind, ()) else "auto"

    def take(self, positions: Iterable[int], role: str) -> None:
        for position in positions:
            self.taken.add(position)
            self.roles[position] = role

    def release(self, position: int) -> None:
        """A column that was taken for rain is not read after all."""
        self.roles.pop(position, None)
        self.rain_units.pop(position, None)

    def take_across(self, positions: Iterable[int], layout: str) -> None:
        self.take(positions, ACROSS)
        self.found["layout"] = layout

    def free(self) -> list[int]:
        return [i for i in range(len(self.table.columns)) if i not in self.taken]

    def unrecognised(self) -> list[int]:
        """Free columns that may each be a station or a storm, by the name in their header."""
        if self.layout == "stations":
            return [at for at in self.free() if not self.cells(at).is_empty()]
        return [
            at
            for at in self.free()
            if not (self.header(at).is_known or self.header(at).rank("other") is not None)
            and not self.cells(at).is_empty()
            and not (at == 0 and self._counts_rows(at, has_other=False))
        ]

    def position_of(self, wanted: str) -> int | None:
        """The column that has this header or, failing that, this number."""
        headers = [folded(header) for header in self.table.headers]
        for spelling in (folded(wanted), f"column {folded(wanted)}"):
            if spelling in headers:
                return headers.index(spelling)
        without_units = [header.rpartition(" (")[0] for header in headers]
        if without_units.count(folded(wanted)) == 1:
            return without_units.index(folded(wanted))
        is_number = wanted.isdecimal() and 1 <= int(wanted) <= len(headers)
        return int(wanted) - 1 if is_number else None

    def reference(self, position: int) -> str:
        """What a user would type for this column: its header if that serves, else its number."""
        header = self.table.headers[position]
        text = header.removeprefix("column ")
        is_typable = not re.search(r"[;؛=\n\"]", header) and self.position_of(text) == position
        return text if is_typable else str(position + 1)

    def _wanted(self, name: str) -> str:
        given = self.options.columns
        wanted = given.get(name) or given.get(_ALSO_CHOSEN_AS.get(name, ""))
        if not wanted and name in _IDS and self.table.saved:
            # The choices that were saved for stations serve them as sites too, and the other way.
            wanted = next(filter(None, map(self.table.saved.options.columns.get, _IDS)), "")
        return wanted or self.table.meanings.get(name, "")

    def position_of_chosen(self, name: str) -> int | None:
        return self.position_of(wanted) if (wanted := self._wanted(name)) else None

    def chosen(self, name: str) -> int | None:
        """The column that the user named for a role. A note says so if there is none."""
        wanted, position = self._wanted(name), self.position_of_chosen(name)
        if wanted and position is None and not (name == "year" and is_year(wanted)):
            # The setting serves all of a run's tables, and may be meant for another.
            self.note(f"There is no column '{wanted}', which was chosen for {name}.")
        return position

    @property
    def reserved(self) -> set[int | None]:
        """The columns that the user has given a role. A number may be meant for another table."""
        return {
            self.position_of(column)
            for role, column in self.options.columns.items()
            if role in ROLES.get(self.kind, ()) or not column.isdecimal()
        } | set(self._told)

    def candidates(self, name: str) -> list[int]:
        """Free columns whose header may mean `name`, the surest first."""
        reserved = self.reserved
        ranked = [
            (self.cells(i).is_empty(), rank, i)
            for i in self.free()
            if (rank := self.header(i).rank(name)) is not None and i not in reserved
        ]
        return [i for *_, i in sorted(ranked)]

    def likeliest(self, name: str) -> int | None:
        """The column that the user chose for a role, or else the surest by its header."""
        chosen = self.position_of_chosen(name)
        if chosen is not None or name not in COLUMN_NAMES:
            return chosen
        return next(iter(self.candidates(name)), None)

    def other_rain_tries(self) -> list[Changes]:
        """Settings that each read, as the rain, an unread column which looks like it."""
        others = (at for at in self.free() if self.profile(at).is_rain)
        return [{"columns": {"precip_mm": self.reference(at)}} for at in others]

    def find(self, name: str, *, any_of_equals: bool = False) -> int | None:
        position = self.chosen(name)
        if position is None and (found := self.candidates(name)):
            position = found[0] if any_of_equals else self._best(name, found)
        if position is not None:
            self.take([position], name)
        return position

    def need(self, name: str, what: str) -> int:
        position = self.find(name)
        if position is None:
            raise self.lacking(name, what)
        return position

    def lacking(self, name: str, what: str, tries: Sequence[Changes] = ()) -> InputError:
        headers = some_of(map(shown, self.table.headers), 12)
        return self.table.error(
            f"no column of {what} ({name}) was recognised among {headers}.", tries=tries
        ).of_roles()

    def telling_apart(self, keys: np.ndarray, among: Iterable[int]) -> list[int]:
        """Where many of the rows' `keys` repeat, those columns with which they no longer do.

        The column with the fewest labels comes first. One with a label for each row is no station.
        """
        if repeated_share(keys) < MANY_REPEATS:
            return []
        labels = {at: row_keys([self.cells(at)]) for at in among if self.profile(at).is_label}
        found = [
            at
            for at, own in labels.items()
            if repeated_share(own) >= 0.5 and repeated_share(row_keys([keys, own])) <= _FEW_REPEATS
        ]
        return sorted(found, key=lambda at: labels[at].max())

    def in_blocks(self, among: Iterable[int], fewest_rows: int) -> list[int]:
        """The columns of labels of which each has one run of rows, as stations in turn would."""
        found = []
        for at in (at for at in among if self.profile(at).is_label):
            keys = row_keys([self.cells(at)])
            counts, runs = np.bincount(keys), 1 + np.count_nonzero(np.diff(keys))
            found += [at] if 1 < runs == len(counts) and counts.min() >= fewest_rows else []
        return found

    def note_unread_stations(self, fewest_rows: int) -> None:
        """In a table that was read as one station, unread names that may be of several."""
        for at in self.in_blocks(
            (at for at in self.unrecognised() if self.profile(at).is_text), fewest_rows
        )[:1]:
            self.note(
                msg(
                    "All rows were read as one station, but {text} has several names. If they are "
                    "stations, use {settings}.",
                    text=shown(self.table.headers[at]),
                    settings=described({"columns": {"station_id": self.reference(at)}}),
                )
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
                    f"several columns may be {name}: {headers}.",
                    tries=[{"columns": {name: self.reference(at)}} for at in equals],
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
