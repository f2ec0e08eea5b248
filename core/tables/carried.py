"""What a table hands on to the steps after it: its warnings, and the study that it comes from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..errors import some_of
from ..language.messages import listed, msg, word
from ..notes import Information
from .cautions import KINDS, SEPARATOR, warnings_in
from .labels import inferred_notes, is_inferred
from .schemas import STUDY_NAME, STUDY_RUN

WARNING = "warning"
STUDY_COLUMNS = (STUDY_RUN, STUDY_NAME)
# A study's identity and name, as those two columns hold them.
StudyRun = tuple[str, str]
NO_STUDY: StudyRun = ("", "")
# Of the warnings that are no brief text of a caution. A user's table may have one for each row.
_MOST_OTHER_WARNINGS = 8
_RANKS = {kind.brief: rank for rank, kind in enumerate(KINDS.values())}


def texts_of(table: pd.DataFrame, column: str) -> np.ndarray:
    """The text in each row; empty where the cell or the column is missing."""
    if column not in table:
        return np.full(len(table), "", dtype=object)
    cells = table[column].astype(object)
    return cells.where(cells.notna(), "").astype(str).to_numpy(object)


def warning_cell(cells: Iterable[object]) -> str:
    """The `warning` of a row that rests on all of these.

    >>> warning_cell(["The region is heterogeneous", None, "far; The region is heterogeneous"])
    'far; The region is heterogeneous'
    """
    return SEPARATOR.join(warnings_in(cells))


def warning_notes(
    cells: Iterable[tuple[str, str]], inferred_min: Sequence[float] | np.ndarray = ()
) -> list[str]:
    """One note for each warning among these pairs of a site and a cell, worst first.

    >>> warning_notes([("A", "far; The region is heterogeneous"), ("B", "far")])
    ['The DDF table warns of A, B: far', 'The DDF table warns of A: The region is heterogeneous']
    """
    sites: dict[str, dict[str, None]] = {}
    for site, cell in dict.fromkeys(cells):
        for text in warnings_in([cell]):
            sites.setdefault(text, {})[site] = None
    notes = {
        text: msg("The DDF table warns of {names}: {text}", names=some_of(ids), text=worded(text))
        for text, ids in sites.items()
    }
    others = [note for text, note in notes.items() if text not in _RANKS]
    if (more := len(others) - _MOST_OTHER_WARNINGS) > 0:
        others[_MOST_OTHER_WARNINGS:] = [
            msg("See the DDF table's warning column for {count} more warnings.", count=more)
        ]
    for note in inferred_notes(inferred_min):
        notes[KINDS["inferred"].brief] = note
    return [*others, *(notes[brief] for brief in _RANKS if brief in notes)]


def worded(warning: str) -> str:
    """A warning from a table as a message, if it is one of ours.

    Those of extrapolation hold the network's own limits, as `Reach.meanings` words them.
    """
    if warning in _RANKS:
        return word(warning)
    if far := re.fullmatch(r"more than (\d+) km from the nearest gauge", warning):
        return msg(
            "more than {distance_km:.0f} km from the nearest gauge", distance_km=float(far[1])
        )
    ranges = [
        msg("MAP ({least:.0f} to {most:.0f} mm)", least=float(least), most=float(most))
        if name == "MAP"
        else msg("elevation ({least:.0f} to {most:.0f} m)", least=float(least), most=float(most))
        for name, least, most in re.findall(r"(MAP|elevation) \((-?\d+) to (-?\d+) ", warning)
    ]
    unlike = msg("well outside the gauges' range of {names}", names=listed(ranges, " or "))
    return unlike if unlike == warning else warning


def studies_in(table: pd.DataFrame) -> list[StudyRun]:
    """Those that the table's rows come from, in order."""
    runs = dict.fromkeys(zip(*(texts_of(table, column) for column in STUDY_COLUMNS)))
    return [(identity, name) for identity, name in runs if identity]


def study_label(studies: Iterable[StudyRun]) -> str:
    """As `Origin.label` without the date, which a table does not hold. Empty for no study.

    >>> study_label([("kqvtrbmzxd", "Khorasan"), NO_STUDY])
    'Khorasan (run kqvtrbmzxd)'
    """
    labels = []
    for identity, name in dict.fromkeys(studies):
        if identity:
            run = msg("run {identity}", identity=identity)
            labels.append(msg("{name} ({run})", name=name, run=run) if name else run)
    return some_of(labels)


def study_notes(label: str) -> list[str]:
    return [Information(msg("Study: {study}.", study=label))] if label else []


def carried_notes(ddf: pd.DataFrame, study: str = "") -> list[str]:
    """What a step that uses all these rows must say of them. `study` is a fuller label."""
    cells = zip(texts_of(ddf, "site_id"), texts_of(ddf, WARNING))
    inferred_min = ddf["duration_min"].to_numpy()[is_inferred(ddf)]
    label = study or study_label(studies_in(ddf))
    return [*warning_notes(cells, inferred_min), *study_notes(label)]


def carried_cells(rows: pd.DataFrame) -> dict[str, str]:
    """The warning and the study of a result that rests on all these rows, by column."""
    cells = {WARNING: warning_cell(rows[WARNING])} if WARNING in rows else {}
    for column in STUDY_COLUMNS:
        if column in rows:
            cells[column] = SEPARATOR.join(filter(None, dict.fromkeys(texts_of(rows, column))))
    return cells


def with_last(table: pd.DataFrame, columns: Sequence[str] = STUDY_COLUMNS) -> pd.DataFrame:
    """The table with these of its columns last, so that older columns keep their places."""
    last = [column for column in columns if column in table]
    return table[[*table.columns.drop(last), *last]]
