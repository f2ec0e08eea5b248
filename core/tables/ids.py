"""Station and site ids: matching them however they were typed, and joining tables by them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import InputError, some_of
from ..language.messages import msg
from .carried import with_last
from .number_lists import format_numbers
from .parsing.text import ascii_digits, folded, user_text
from .schemas import NotedTable

_GROUPED_NUMBER = re.compile(r"[1-9]\d{0,2}(?:[., ]\d{3})+")
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0")
_ID_COLUMNS = ("station_id", "site_id")


def id_text(value: object) -> str:
    """An id as it is written out.

    >>> id_text(123.0), id_text(" ۰۱۲ "), id_text("123.0")
    ('123', '012', '123')
    """
    if value is pd.NA:
        return ""
    text = " ".join(ascii_digits(user_text(value)).split())
    match = _WHOLE_NUMBER.fullmatch(text)
    return match[1] if match else text


def id_key(value: object) -> str:
    """Equal for two spellings of one id: letter case and spaces within Persian words aside."""
    text = id_text(value)
    return text.casefold() if text.isascii() else _without_word_breaks(text.casefold())


def _without_word_breaks(text: str) -> str:
    return re.sub(r"(?<=[^\W\d])[ \u200c]+(?=[^\W\d])", "", text)


def _loose_key(value: object) -> str:
    key = folded(id_key(value))
    key = re.sub(r"\D", "", key) if _GROUPED_NUMBER.fullmatch(key) else key
    return (key.lstrip("0") or "0") if key.isdigit() else key


def match_ids(ids: Iterable[object], known_ids: Iterable[object]) -> pd.Series:
    """For each id the known id that it joins to, or NaN. A Series keeps its index.

    Leading zeros, thousands separators and accents are set aside only where that leaves one
    candidate on each side.

    >>> match_ids([123.0, 1684, "x"], ["123", "01684"]).tolist()
    ['123', '01684', nan]
    """
    given = ids if isinstance(ids, pd.Series) else pd.Series(list(ids), dtype=object)
    codes, distinct = pd.factorize(given.astype(object))
    known = [value for value in dict.fromkeys(known_ids) if id_text(value)]
    matches = np.full(len(distinct) + 1, np.nan, dtype=object)
    waiting = dict(enumerate(distinct))
    for key in (id_text, id_key, _loose_key):
        candidates: dict[str, list[object]] = {}
        for value in known:
            candidates.setdefault(key(value), []).append(value)
        claims: dict[str, set[str]] = {}
        for value in distinct:
            claims.setdefault(key(value), set()).add(id_key(value))
        for position, value in list(waiting.items()):
            found = candidates.get(key(value), [])
            if len(found) == 1 and len(claims[key(value)]) == 1:
                matches[position] = found[0]
                del waiting[position]
    return pd.Series(matches[codes], index=given.index, dtype=object)


def join_maxima(
    stations: pd.DataFrame, maxima: pd.DataFrame, durations_min: Sequence[float] = ()
) -> NotedTable:
    """The maxima of known stations, under the station table's spelling of each id."""
    repeated = stations.loc[stations["station_id"].duplicated(), "station_id"]
    if len(repeated):
        raise InputError(f"The station table has two rows for {some_of(repeated.unique())}.")
    maxima = maxima[maxima["depth_mm"].notna()].reset_index(drop=True)
    present = sorted(maxima["duration_min"].unique())
    if absent := sorted(set(durations_min) - set(present)):
        raise InputError(
            f"There are no maxima for {format_numbers(absent)} min. The table has "
            f"{format_numbers(present)} min."
        )
    if len(durations_min):
        maxima = maxima[maxima["duration_min"].isin(durations_min)]
    ids = match_ids(maxima["station_id"], stations["station_id"])
    if ids.isna().all():
        raise InputError(
            f"No id in the maxima ({some_of(maxima['station_id'].unique(), 3)}) is in the station "
            f"table ({some_of(stations['station_id'], 3)}). Check which columns hold the ids."
        )
    strays = maxima.loc[ids.isna(), "station_id"].unique()
    note = msg(
        "Left out: maxima of stations that are not in the station table: {names}.",
        names=some_of(strays),
    )
    joined = maxima.assign(station_id=ids)[ids.notna()].reset_index(drop=True)
    return NotedTable(joined, (note,) if len(strays) else ())


def names_in(places: pd.DataFrame) -> dict[str, str]:
    """By id, the names of a table of stations or sites that say more than the id does."""
    ids = next(places[column] for column in _ID_COLUMNS if column in places)
    return {key: name for key, name in zip(ids, places["name"]) if name and name != key}


def with_names(table: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """The table with a column `name`, if it has ids that have names and no such column.

    It comes last, but for those that name the table's study.

    >>> with_names(pd.DataFrame({"site_id": ["1", "2"]}), {"1": "Mashhad"}).name.tolist()
    ['Mashhad', '']
    """
    column = next((column for column in _ID_COLUMNS if column in table), None)
    if column is None or "name" in table or not table[column].isin(list(names)).any():
        return table
    return with_last(table.assign(name=table[column].astype(object).map(names).fillna("")))
