"""The one shape of a step's result: a table, notes for the user, and the table's two labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ..errors import counted, some_of
from .labels import INFERRED, SIMULATED, is_inferred, is_simulated


class ResultShape:
    """What every result offers: `table`, `notes`, `simulated`, `inferred` and a short repr.

    A subclass is a dataclass with `repr=False`, and gives the first two as fields or properties.
    """

    if TYPE_CHECKING:

        @property
        def table(self) -> pd.DataFrame: ...

        @property
        def notes(self) -> tuple[str, ...]: ...

    @property
    def simulated(self) -> bool:
        return is_simulated(self.table)

    @property
    def inferred(self) -> bool:
        """Whether any row rests on a duration that no gauge records."""
        return bool(is_inferred(self.table).any())

    def _contents(self) -> str:
        table = self.table
        return f"{counted(len(table), 'row')} of {some_of(table.columns, 5)}"

    def __repr__(self) -> str:
        parts = [self._contents(), counted(len(self.notes), "note")]
        if self.simulated:
            parts.append(SIMULATED)
        if self.inferred:
            parts.append(INFERRED)
        return f"<{type(self).__name__}: {'; '.join(parts)}>"


@dataclass(frozen=True, repr=False)
class Result(ResultShape):
    """A table, with what the user must be told about how it was made.

    The labels stand in the table itself, so that they survive a file: `source` is "simulated",
    and `basis` is "inferred".

    Parameters
    ----------
    table : DataFrame
        One of the standard tables.
    notes : tuple of str
        What was assumed, left out or extrapolated. Show them.

    Examples
    --------
    >>> Result(pd.DataFrame({"depth_mm": [21.0], "basis": ["inferred"]}), ("No recorder.",))
    <Result: 1 row of depth_mm, basis; 1 note; inferred>
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()


def stacked(tables: Sequence[pd.DataFrame], *, ignore_index: bool = False) -> pd.DataFrame:
    """One below the other. An empty table is left out, since it would change the columns' types."""
    filled = [table for table in tables if len(table)]
    return pd.concat(filled or tables[:1], ignore_index=ignore_index)
