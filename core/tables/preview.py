"""A table as an import window shows it: its first rows, what each column is, and what results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError
from . import saved_choices
from .attempts import Attempt, Reader
from .importing import kind_of
from .options import DEFAULTS, ReadOptions
from .outcome import Outcome, outcome_of
from .readers.columns import Columns
from .readers.guessing import guess_roles
from .roles import ACROSS, NOT_READ, ROLES, role_labels, span_of_role
from .saved_choices import SavedChoices
from .sources.opening import Source, file_of, open_table, sampled, sheet_names, unsaved
from .sources.raw import RawTable
from .stops import ReadingStop

ROWS_SHOWN = 50
# This holds a year of 5-minute rain, or 300 years of days.
SAMPLE_BYTES = 2_200_000


@dataclass(frozen=True)
class Preview:
    """A table under some choices. It has an `outcome` if it reads, and a `stop` if not.

    `options` are the choices to keep. `found` has what the reader made of those left to it: the
    `header_row`, `sheet`, `layout`, `units` and `calendar`. `above` are the rows before the data,
    the header among them. `guessed` are the columns whose roles come from their values alone.
    `sampled_rows` is the number of rows that were read, if they are not the whole file.
    """

    kind: str
    options: ReadOptions
    headers: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    guessed: tuple[int, ...] = ()
    above: tuple[tuple[str, ...], ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    row_numbers: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    found: Mapping[str, str] = field(default_factory=dict)
    sampled_rows: int = 0
    outcome: Outcome | None = None
    notes: tuple[str, ...] = ()
    stop: ReadingStop | None = None
    saved_in: Path | None = None

    @property
    def role_labels(self) -> dict[str, str]:
        return role_labels(self.kind, self.roles)

    def with_role(self, position: int, role: str) -> ReadOptions:
        """The choices once the user has given this column a role, which no other then has."""
        own = (self.references[position], self.headers[position], str(position + 1))
        chosen = {r: column for r, column in self.options.columns.items() if column not in own}
        skipped = [column for column in self.options.skip_columns if column not in own]
        layout = self.options.layout
        if role == NOT_READ:
            skipped.append(own[0])
        elif role == ACROSS:
            chosen = {r: column for r, column in chosen.items() if r not in _RAIN_ROLES}
            if ACROSS not in self.roles:
                layout = "stations"
        else:
            chosen[role] = own[0]
            # The column that had the role by its header would otherwise be read beside this one.
            others = (at for at, had in enumerate(self.roles) if had == role and at != position)
            skipped += [self.references[at] for at in others if role not in ROLES[self.kind]]
            layout = "auto" if role in _RAIN_ROLES else layout
        return replace(self.options, columns=chosen, skip_columns=tuple(skipped), layout=layout)


_RAIN_ROLES = ("precip_mm", "depth_mm")


def preview(
    source: Source,
    kind: str = "auto",
    options: ReadOptions | None = None,
    *,
    whole: bool = False,
    given: ReadOptions = DEFAULTS,
) -> Preview:
    """Read the start of a file, or the `whole` of it. Bad content gives a `stop`, and no error.

    Without `options` it starts from the choices saved for the file, or else from the reader's best
    guess, even one that a run would only offer. Either is added to the settings that are `given`.
    With `options`, it reads just as a run would.
    """
    source = source if whole else sampled(source, SAMPLE_BYTES)
    if kind == "auto":
        kind = kind_of(source if options is None else unsaved(source), options or given)
    saved = _saved(source, kind) if options is None else None
    start = options or given.with_changes(saved.options.changed() if saved else {})
    _, sheet = file_of(source)
    sheets = sheet_names(source)
    # A layer's file may hold other layers, each with choices of its own.
    is_one_of_several = len(sheets) > 1 or isinstance(source, RawTable)
    start = replace(start, sheet=start.sheet or sheet if is_one_of_several else "")
    reader = Reader(kind, unsaved(source))
    attempt = reader.attempt(start)
    if options is None and not saved:
        attempt = _best_guess(reader, attempt)
    shown = Preview(kind, attempt.options, sheets=sheets, saved_in=saved.file if saved else None)
    if attempt.columns:
        shown = _with_table(shown, attempt.columns, start)
    if attempt.stop:
        return replace(shown, stop=reader.advised(attempt, attempt.options))
    return replace(shown, outcome=outcome_of(kind, attempt.result), notes=attempt.result.notes)


def save_choices(source: Source, shown: Preview, *, for_folder: bool = False) -> Path:
    """Keep the choices for this file, or for every file of its folder with the same headers."""
    path, _ = file_of(source)
    if path is None:
        raise InputError("Choices are saved beside a file, and this table is in none.")
    options = shown.options
    if len(shown.sheets) < 2:
        # A file may gain a second sheet or layer, while like files name their only one freely.
        options = replace(options, sheet="" if for_folder else shown.found.get("sheet", ""))
    file = saved_choices.save(
        path, SavedChoices(shown.kind, shown.headers, options, for_folder=for_folder)
    )
    if for_folder:
        saved_choices.forget(path, shown.kind, shown.found.get("sheet", ""))
    return file


def _saved(source: Source, kind: str) -> SavedChoices | None:
    """Those that a run would use. Choices that no longer fit are made anew."""
    try:
        return open_table(source, DEFAULTS, kind).saved if _has_saved(source) else None
    except InputError:
        return None


def _has_saved(source: Source) -> bool:
    path, _ = file_of(source)
    return bool(path and saved_choices.saved_for(path))


def _best_guess(reader: Reader, attempt: Attempt) -> Attempt:
    """With a sheet and roles filled in. A doubt about the values is left for the user to settle."""
    if attempt.stop and not attempt.columns:
        sheets = [changes for changes in attempt.stop.tries if "sheet" in changes]
        tried = [reader.attempt(attempt.options.with_changes(changes)) for changes in sheets]
        guessed = [_best_guess(reader, each) for each in tried if each.columns]
        return min(guessed, key=_trouble, default=attempt)
    if not attempt.columns:
        return attempt
    has_ids = {"station_id", "site_id", "name"} & set(attempt.columns.roles.values())
    if not (attempt.stop or attempt.lacks_positions or (attempt.is_of_places and not has_ids)):
        return attempt
    columns = Columns(reader.opened(attempt.options), attempt.options, reader.kind)
    guesses = guess_roles(columns, attempt.columns.roles)
    tried = [reader.attempt(attempt.options.with_changes(changes)) for changes, _ in guesses]
    if not attempt.stop or attempt.stop.is_of_roles:
        # The roles may be right although something else then stops the reading.
        attempt = next(
            (each for each in tried if not each.stop or not each.stop.is_of_roles), attempt
        )
    return next((each for each in tried if not each.stop), attempt)


def _trouble(attempt: Attempt) -> int:
    """Least for a table that reads, and most for one that lacks the columns of its kind."""
    if attempt.stop:
        return 2 if attempt.stop.is_of_roles else 1
    return 2 if attempt.lacks_positions else 0


def _with_table(shown: Preview, columns: Columns, given: ReadOptions) -> Preview:
    table = columns.opened
    positions = range(len(table.headers))
    roles = {at: role for at, role in columns.roles.items() if at in columns.taken}
    for role, column in shown.options.columns.items():
        # "duration_min=24 h" states the duration, and names no column.
        is_stated = role == "duration_min" and span_of_role(column)
        if not is_stated and (at := columns.position_of(column)) is not None:
            roles[at] = role
    labels = role_labels(shown.kind, tuple(roles.values()))
    guessed = [c for role, c in shown.options.columns.items() if given.columns.get(role) != c]
    rows = range(min(len(table), ROWS_SHOWN))
    return replace(
        shown,
        headers=table.headers,
        references=tuple(map(columns.reference, positions)),
        roles=tuple(roles[at] if roles.get(at) in labels else NOT_READ for at in positions),
        guessed=tuple(at for at in map(columns.position_of, guessed) if at is not None),
        above=table.above,
        rows=tuple(tuple(cells.text(row) for cells in table.columns) for row in rows),
        row_numbers=tuple(str(table.rows[row]) for row in rows),
        found={
            "header_row": table.header_row,
            "sheet": table.sheet,
            **columns.found,
        },
        sampled_rows=len(table) if table.is_sample else 0,
    )
