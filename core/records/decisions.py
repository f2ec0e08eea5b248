"""The hydrologist's decisions on years and gauges, as a plain table.

| Column | Holds |
|---|---|
| `station_id` | The gauge |
| `year` | The year, or nothing for the whole gauge |
| `decision` | One of `CHOICES` |
| `region`, `with_station` | Where a gauge moves: to that station's region, else to that so named |
| `reason`, `date` | Free text |
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..errors import InputError, counted, some_of
from ..language.messages import msg, term
from ..notes import Information
from ..tables.ids import id_key, id_text, match_ids
from ..tables.parsing.text import folded
from ..tables.reading import Source, read_text_table
from ..tables.result import Result

KEEP, DROP, MOVE, WITHDRAW = CHOICES = term("keep"), term("drop"), term("move"), term("withdraw")
DECISION_COLUMNS = ["station_id", "year", "decision", "region", "with_station", "reason", "date"]
_ID_COLUMNS = ("station_id", "region", "with_station")


def decision_table(rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with every column: `year` as a number, and the others as text.

    >>> decision_table(pd.DataFrame([{"station_id": "A", "decision": DROP}])).values.tolist()
    [['A', nan, 'drop', '', '', '', '']]
    """
    table = (pd.DataFrame() if rows is None else rows).reindex(columns=DECISION_COLUMNS)
    texts = table.astype(object).where(table.notna(), "")
    return texts.assign(year=table["year"].astype(float)).reset_index(drop=True)


def read_decisions(source: Source) -> Result:
    """A table of decisions, checked. Only `station_id` and `decision` are needed."""
    texts = read_text_table(source)
    name = texts.attrs["name"]
    texts.columns = ["_".join(re.findall(r"[^\W_]+", folded(header))) for header in texts.columns]
    if absent := [column for column in ("station_id", "decision") if column not in texts]:
        raise InputError(
            f"{name} has no column {some_of(absent)}. A table of decisions has the columns "
            f"{', '.join(DECISION_COLUMNS)}."
        )
    texts = texts.loc[:, ~texts.columns.duplicated()].reindex(columns=DECISION_COLUMNS)
    texts = texts.astype(object).where(texts.notna(), "")
    year = pd.to_numeric(texts["year"].map(folded), errors="coerce")
    texts = texts.assign(**{name: texts[name].map(id_text) for name in _ID_COLUMNS})
    table = decision_table(texts.assign(year=year, decision=texts["decision"].map(folded)))
    is_move = table["decision"] == MOVE
    for is_bad, problem in (
        (table["station_id"] == "", "names no station"),
        (~table["decision"].isin(CHOICES), f"must decide one of {', '.join(CHOICES)}"),
        ((texts["year"] != "") & ~(year % 1 == 0), "needs one whole year, or none for the gauge"),
        (is_move & year.notna(), "moves a year, but only a whole gauge can move"),
        (is_move & (table["region"] + table["with_station"] == ""), "moves a gauge to no region"),
    ):
        if is_bad.any():
            row = table[is_bad].iloc[0]
            raise InputError(
                f"In {name}, decision {row.name + 1} ('{row.decision}', station "
                f"'{row.station_id}') {problem}."
            )
    read = msg("{name}: Read {decisions}.", name=name, decisions=counted(len(table), "decision"))
    return Result(table, (Information(read),))


def in_turn(*tables: pd.DataFrame) -> pd.DataFrame:
    """The decisions of several tables, the earliest first."""
    given = [table for table in tables if len(table)]
    return decision_table(pd.concat(given) if given else None)


def standing(decisions: pd.DataFrame | None) -> pd.DataFrame:
    """The decisions that stand. A later one replaces any on the same year, gauge or move.

    To withdraw a gauge's move, name any region in the row that withdraws.
    """
    table = decision_table(decisions)
    is_of_region = table["decision"].isin([MOVE, WITHDRAW]) & (
        table["region"] + table["with_station"] != ""
    )
    subject = pd.DataFrame(
        {"station": table["station_id"].map(id_key), "year": table["year"], "is": is_of_region}
    )
    stands = ~subject.duplicated(keep="last") & (table["decision"] != WITHDRAW)
    return table[stands].reset_index(drop=True)


def deciding_rows(maxima: pd.DataFrame, decisions: pd.DataFrame, choice: str) -> pd.Series:
    """For each of the maxima, the label of the decision with this choice that covers it, or -1."""
    chosen = decisions[decisions["decision"] == choice]
    ids = match_ids(chosen["station_id"], maxima["station_id"].unique())
    rows_of = maxima.groupby("station_id", observed=True).indices if len(chosen) else {}
    found, years = np.full(len(maxima), -1), maxima["year"].to_numpy()
    for label, station, year in zip(chosen.index, ids, chosen["year"]):
        rows = rows_of.get(station, np.empty(0, int))
        found[rows if np.isnan(year) else rows[years[rows] == year]] = label
    return pd.Series(found, maxima.index)


def moved_regions(
    station_ids: pd.Series, labels: pd.Series, decisions: pd.DataFrame
) -> tuple[pd.Series, list[int]]:
    """The gauges' regions after the moves, and the labels of the decisions that were applied.

    Clusters may be numbered anew in each run, so `with_station` comes before a region's name.
    """
    moves = decisions[decisions["decision"] == MOVE]
    region_of, moved, applied = dict(zip(station_ids, labels)), labels.copy(), []
    stations, companions = (
        match_ids(moves[c], station_ids) for c in ("station_id", "with_station")
    )
    for label, station, companion, name in zip(moves.index, stations, companions, moves["region"]):
        region = region_of.get(companion) or name
        if station in region_of and region in set(labels) - {""}:
            moved[(station_ids == station).to_numpy()] = region
            applied.append(label)
    return moved, applied


def named_decisions(decisions: pd.DataFrame) -> str:
    """
    >>> named_decisions(decision_table(pd.DataFrame({"station_id": ["A"], "year": 2009})))
    'A:2009'
    """
    return some_of(
        station if np.isnan(year) else f"{station}:{year:.0f}"
        for station, year in zip(decisions["station_id"], decisions["year"])
    )
