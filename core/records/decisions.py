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
from ..language.messages import msg, term, with_english
from ..notes import Information
from ..tables.ids import id_key, id_text, match_ids
from ..tables.parsing.headers import read_header
from ..tables.parsing.text import folded
from ..tables.reading import Source, read_text_table
from ..tables.result import Result
from ..tables.schemas import STUDY_RUN

KEEP, DROP, MOVE, WITHDRAW = CHOICES = term("keep"), term("drop"), term("move"), term("withdraw")
DECISION_COLUMNS = ["station_id", "year", "decision", "region", "with_station", "reason", "date"]
_ADDED_BY_A_STUDY = ("applied", "name", "source", STUDY_RUN)
_ID_COLUMNS = ("station_id", "region", "with_station")


def decision_table(rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with every column: `year` as a number, and the others as text.

    Columns of the user's own are kept.

    >>> decision_table(pd.DataFrame([{"station_id": "A", "decision": DROP}])).values.tolist()
    [['A', nan, 'drop', '', '', '', '']]
    """
    table = pd.DataFrame() if rows is None else rows
    own = [column for column in table if column not in (*DECISION_COLUMNS, *_ADDED_BY_A_STUDY)]
    table = table.reindex(columns=[*DECISION_COLUMNS, *own])
    texts = table.astype(object).where(table.notna(), "")
    return texts.assign(year=table["year"].astype(float)).reset_index(drop=True)


def read_decisions(source: Source) -> Result:
    """A table of decisions, checked. Only `station_id` and `decision` are needed."""
    texts = read_text_table(source)
    name = texts.attrs["name"]
    texts = _under_standard_names(texts, name)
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


def _under_standard_names(texts: pd.DataFrame, name: str) -> pd.DataFrame:
    """With every column. A year that went unread would turn a decision on it into one on all."""
    headers = list(texts.columns)
    words = ["_".join(re.findall(r"[^\W_]+", folded(header))) for header in headers]
    names = [word if word in DECISION_COLUMNS else header for word, header in zip(words, headers)]
    for column in ("station_id", "year", "duration_min"):
        free = [at for at, header in enumerate(names) if header not in DECISION_COLUMNS]
        ranked = [(read_header(headers[at]).rank(column), at) for at in free]
        if column not in names and (found := [pair for pair in ranked if pair[0] is not None]):
            names[min(found)[1]] = column
    unknown = [header for header in names if header not in (*DECISION_COLUMNS, *_ADDED_BY_A_STUDY)]
    problem = ""
    if absent := [column for column in ("station_id", "decision") if column not in names]:
        problem = f"has no column {some_of(absent)}"
    elif "duration_min" in names:
        problem = "has a column of durations, but a decision is on every duration of a year"
    elif len(set(names)) < len(names):
        problem = "has two columns of one name"
    elif unknown and "year" not in names:
        problem = f"has no column year, and it is not known what {some_of(unknown)} holds"
    if problem:
        raise InputError(
            f"{name} {problem}. A table of decisions has the columns {', '.join(DECISION_COLUMNS)}."
        )
    absent = [column for column in DECISION_COLUMNS if column not in names]
    return texts.set_axis(names, axis="columns").assign(**dict.fromkeys(absent, ""))


def in_turn(*tables: pd.DataFrame) -> pd.DataFrame:
    """The decisions of several tables, the earliest first."""
    given = [table for table in tables if len(table)]
    return decision_table(pd.concat(given) if given else None)


def standing(decisions: pd.DataFrame | None) -> pd.DataFrame:
    """The decisions that stand. A later one replaces any on the same year, gauge or move.

    To withdraw a gauge's move, name any region in the row that withdraws.
    """
    table = decision_table(decisions)
    stands = ~_subjects(table).duplicated(keep="last") & (table["decision"] != WITHDRAW)
    return table[stands].reset_index(drop=True)


def idle_withdrawals(decisions: pd.DataFrame) -> pd.DataFrame:
    """Those that come after no decision on the same year, gauge or move."""
    return decisions[~_subjects(decisions).duplicated() & (decisions["decision"] == WITHDRAW)]


def _subjects(decisions: pd.DataFrame) -> pd.DataFrame:
    names_region = decisions["region"] + decisions["with_station"] != ""
    is_move = decisions["decision"].isin([MOVE, WITHDRAW]) & names_region
    station = decisions["station_id"].map(id_key)
    return pd.DataFrame({"station": station, "year": decisions["year"], "is_move": is_move})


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


def _named_year(station: str, year: float) -> str:
    """English has it as it is typed."""
    named = msg("{station} in {year:.0f}", station=station, year=year)
    return with_english(named, f"{station}:{year:.0f}")


def named_decisions(decisions: pd.DataFrame) -> str:
    """
    >>> named_decisions(decision_table(pd.DataFrame({"station_id": ["A"], "year": 2009})))
    'A:2009'
    """
    return some_of(
        station if np.isnan(year) else _named_year(station, year)
        for station, year in zip(decisions["station_id"], decisions["year"])
    )
