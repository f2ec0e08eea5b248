"""The columns by which a table says that its depths are not annual depths at a point."""

from __future__ import annotations

import pandas as pd

from ..choices import AREAL_REDUCTIONS, NO_REDUCTION
from ..errors import InputError, some_of
from ..language.messages import Message, msg, with_english
from .schemas import PARTIAL_DURATION, SERIES_KIND

AREAL_REDUCTION = "areal_reduction"
OWN_TABLE = "own table"
LABEL_COLUMNS = (SERIES_KIND, AREAL_REDUCTION)
PARTIAL_DURATION_NOTE = msg(
    "The return periods are those of a partial-duration series: the mean time between storms that "
    "pass the depth, counting every such storm and not only the largest of each year."
)


def is_partial_duration(table: pd.DataFrame) -> bool:
    """Refuses a table of both kinds, in which 2 years would mean two things."""
    kinds = {kind or "annual" for kind in _texts(table, SERIES_KIND)}
    if len(kinds) > 1 or not kinds <= {"annual", PARTIAL_DURATION}:
        raise InputError(
            f"The column {SERIES_KIND} must say 'annual' or '{PARTIAL_DURATION}', the same in "
            f"every row. It has: {some_of(sorted(kinds))}."
        )
    return PARTIAL_DURATION in kinds


def reductions_in(table: pd.DataFrame) -> list[str]:
    """The names of the areal reductions that the table's depths already have."""
    return [name for name in _texts(table, AREAL_REDUCTION) if name not in ("", NO_REDUCTION)]


def adjustment_notes(table: pd.DataFrame) -> list[str]:
    notes = [PARTIAL_DURATION_NOTE] if is_partial_duration(table) else []
    return notes + [reduced_note(name) for name in reductions_in(table)]


def reduction_name(name: str) -> str:
    """An areal reduction as tables name it. Another language has its label in place of that id."""
    labels = {**AREAL_REDUCTIONS, OWN_TABLE: msg("Your own table")}
    return with_english(labels[name], name) if name in labels else name


def reduced_note(name: str) -> str:
    return msg(
        "The depths of catchments already have the areal reduction '{name}'. Apply no other.",
        name=reduction_name(name),
    )


def period_label(years: float, partial_duration: bool = False) -> str:
    """
    >>> period_label(2), period_label(0.5, True)
    ('2 years', '0.5 years (partial duration)')
    """
    return f"{years:g} years (partial duration)" if partial_duration else f"{years:g} years"


def reduction_label(name: str) -> str:
    return "" if name in ("", NO_REDUCTION) else f"areal reduction {name}"


def _texts(table: pd.DataFrame, column: str) -> list[str]:
    values = table[column].unique() if column in table else ()
    return list(dict.fromkeys("" if pd.isna(value) else str(value).strip() for value in values))


class CorrectedNote(Message):
    """The note that maxima were corrected for a fixed interval, by up to its `factor`."""


def corrected_note(factor: float, stations: str) -> str:
    note = msg(
        "Maxima read at fixed intervals were corrected to sliding ones, by a factor of up to "
        "{factor:.3g}: {names}.",
        factor=factor,
        names=stations,
    )
    return CorrectedNote(note)
