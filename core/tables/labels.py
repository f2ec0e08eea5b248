"""The labels "simulated", "inferred" and "published".

They stand in a table, so that they survive a file. Notes may put a label into words, but
nothing reads a label from the notes.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import some_of
from ..language.messages import msg, term
from ..notes import Banner
from .number_lists import format_numbers

# What the column `source` says, and what the column `basis` says.
SIMULATED = "simulated"
INFERRED, PUBLISHED, RECORDED = term("inferred"), term("published"), term("recorded")
# What the column `warning` says of a depth whose basis is published, or is inferred from such.
PUBLISHED_WARNING = term("Some durations rest on published tables alone")
SIMULATED_NOTE: str = Banner(
    msg("The records are simulated. Do not design anything from these results.")
)


def is_simulated(*tables: pd.DataFrame | None) -> bool:
    """Whether a `source` column says so, as in the bundled example."""
    return any(t is not None and "source" in t and (t["source"] == SIMULATED).any() for t in tables)


def any_simulated(items: Iterable[Any]) -> bool:
    """The same for series, storms and results, which say so in `simulated`."""
    return any(item is not None and item.simulated for item in items)


def labelled(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    """The table, with a column `source` that tells later steps if its records are simulated.

    A user's own column of that name makes way.

    >>> labelled(pd.DataFrame({"source": ["agency"]}), True).to_dict("records")
    [{'source_': 'agency', 'source': 'simulated'}]
    """
    if not simulated or is_simulated(table):
        return table
    if "source" in table and len(table):
        spare = "source_"
        while spare in table:
            spare += "_"
        table = table.rename(columns={"source": spare})
    return table.assign(source=SIMULATED)


def is_inferred(table: pd.DataFrame) -> np.ndarray:
    """For each row."""
    if "basis" not in table:
        return np.zeros(len(table), dtype=bool)
    return table["basis"].isin([INFERRED]).to_numpy()


def is_published(table: pd.DataFrame) -> np.ndarray:
    """For each row, whether its duration is known only from an agency's printed tables."""
    if "basis" not in table:
        return np.zeros(len(table), dtype=bool)
    return table["basis"].isin([PUBLISHED]).to_numpy()


def basis_of(inferred: object, published: object = False) -> str:
    """The weakest basis that a depth rests on."""
    return INFERRED if inferred else PUBLISHED if published else RECORDED


def inferred_notes(
    durations_min: Sequence[float] | np.ndarray = (), *, bands: Sequence[str] = ()
) -> list[str]:
    """One note that names a table's inferred durations or a raster's bands; none for none."""
    if bands:
        return [
            msg(
                "These depths are inferred by a relation, since no gauge records their duration, "
                "and they have no measured error: {names}.",
                names=some_of(repr(band) for band in bands),
            )
        ]
    if not len(durations_min):
        return []
    listed = format_numbers(np.unique(durations_min))
    return [
        msg("The depths of {listed} min are inferred by a relation, not recorded.", listed=listed)
    ]
