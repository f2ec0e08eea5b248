"""The decisions that a study keeps in its folder, and what became of each in a run."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from ..language.messages import msg, term
from ..records.decisions import (
    DROP,
    KEEP,
    MOVE,
    deciding_rows,
    decision_table,
    named_decisions,
    read_decisions,
)
from ..records.screening import YOUR_LIST
from ..tables.sources.raw import TableFile
from . import published
from .file_names import DECISIONS, GEOPACKAGE
from .fitting import Fit
from .network import Network
from .saved_tables import saved_table

DECISIONS_TABLE = "decisions"
YES, NO = term("yes"), term("no")


def decisions_in(folder: Path) -> pd.DataFrame:
    """Those in the folder's own file, which the user may edit; or else in its GeoPackage."""
    if (file := folder / DECISIONS).is_file():
        # Deleting every row withdraws them all.
        rows = [line for line in file.read_bytes().splitlines() if line.strip(b' \t,;"')]
        return read_decisions(TableFile(file)).table if len(rows) > 1 else decision_table()
    return decision_table(saved_table(folder / GEOPACKAGE, DECISIONS_TABLE))


def decision_outcomes(fit: Fit) -> tuple[pd.DataFrame, list[str]]:
    """The run's decisions, with a column that says if each was `applied`; and notes.

    One that finds nothing to act on is kept all the same, since a later run may have its year.
    """
    network, decisions = fit.network, fit.network.decisions
    if decisions.empty:
        return decisions.assign(applied=""), []
    dropped = network.flags[network.flags["check"] == YOUR_LIST].astype({"year": float})
    applied = np.zeros(len(decisions), bool)
    for label, choice in decisions["decision"].items():
        if choice == MOVE:
            applied[label] = label in fit.regions.moves
        else:
            values = {KEEP: network.maxima, DROP: dropped}[choice]
            applied[label] = (deciding_rows(values, decisions.loc[[label]], choice) >= 0).any()
            applied[label] |= label in _of_tables(network, choice)
    notes = []
    if applied.any():
        names = named_decisions(decisions[applied])
        notes.append(msg("Your decisions were applied to {names}.", names=names))
    if not applied.all():
        notes.append(
            msg(
                "These decisions are kept but had no effect, since the study has no such year, "
                "gauge or region, or you dropped it: {names}.",
                names=named_decisions(decisions[~applied]),
            )
        )
    return decisions.assign(applied=np.where(applied, YES, NO)), notes


def _of_tables(network: Network, choice: str) -> set[int]:
    """The labels of the decisions on whole gauges that dropped a published table, or kept one."""
    curves = network.published.curves
    tables = curves[curves["fate"] == {KEEP: published.USED, DROP: published.SET_ASIDE}[choice]]
    return set(deciding_rows(tables.assign(year=np.nan), network.decisions, choice))
