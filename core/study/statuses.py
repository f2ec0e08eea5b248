"""What became of each station of a study, and the notes on those that were left out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..choices import MIN_YEARS
from ..errors import counted, some_of
from ..language.messages import msg, term
from ..regions.measures import FEWEST_STATIONS
from ..tables.cautions import Caution
from ..tables.number_lists import format_numbers
from ..tables.result import stacked
from .published import (
    PublishedCurves,
)

USED, SHORT, NO_POSITION = term("used"), term("record too short"), term("no position")
NO_MAXIMA, ALL_SET_ASIDE = term("no maxima"), term("all values set aside")
GAUGE_SET_ASIDE = term("gauge set aside")
TABLE_ONLY, TABLE_SET_ASIDE = term("published table only"), term("published table set aside")


def fitted_stations(stations: pd.DataFrame) -> pd.DataFrame:
    """The stations that are the gauges of a fitted study, in its order."""
    parts = [stations[stations["status"] == status] for status in (USED, TABLE_ONLY)]
    return stacked(parts, ignore_index=True)


def with_table_only(stations: pd.DataFrame, published: PublishedCurves) -> pd.DataFrame:
    """With the `status` and `years` of the stations that have a table and no usable maxima."""
    curves, ids = published.curves, stations["station_id"]
    has_no_record = stations["status"] != USED
    is_table_only = has_no_record & ids.isin(published.records["station_id"])
    is_dropped = (stations["status"] == NO_MAXIMA) & ids.isin(curves["station_id"])
    years = ids.map(curves.groupby("station_id")["years"].max())
    return stations.assign(
        years=np.where(is_table_only, years, stations["years"]).astype(int),
        status=np.select(
            [is_table_only, is_dropped],
            [TABLE_ONLY, TABLE_SET_ASIDE],
            stations["status"].to_numpy(object),
        ),
    )


def published_caution(usable: pd.DataFrame, published: pd.DataFrame) -> Iterator[str]:
    """On the durations that no gauge has maxima for."""
    only = published[~published["duration_min"].isin(usable["duration_min"])]
    if len(only):
        minutes = tuple(np.unique(only["duration_min"]).tolist())
        count = only["station_id"].nunique()
        yield Caution("published", durations_min=minutes, values={"tables": count}).note()


def _left_out(status: str, ids: pd.Series, needed: int) -> str:
    told = {"stations": counted(len(ids), "station"), "names": some_of(ids)}
    if status == NO_MAXIMA:
        return msg("{stations} left out, for no maxima: {names}.", **told)
    if status == ALL_SET_ASIDE:
        return msg("{stations} left out, for having every value set aside: {names}.", **told)
    if status == GAUGE_SET_ASIDE:
        return msg(
            "{stations} left out, for a record or a place that is plainly wrong: {names}.", **told
        )
    return msg(
        "{stations} left out, for fewer than {years} years, or a record that hardly varies: "
        "{names}.",
        years=needed,
        **told,
    )


def omission_notes(
    table: pd.DataFrame,
    records: pd.DataFrame,
    usable: pd.DataFrame,
    published: pd.DataFrame,
    needed: int,
) -> Iterator[str]:
    """Name the stations and durations that are left out, or that rest on few years or gauges."""
    for status in (NO_MAXIMA, ALL_SET_ASIDE, GAUGE_SET_ASIDE, SHORT):
        if len(ids := table.loc[table["status"] == status, "station_id"]):
            yield _left_out(status, ids, needed)
    partly = records.drop(index=usable.index)["station_id"]
    if len(ids := partly[partly.isin(usable["station_id"])].unique()):
        yield msg("Used only at the durations with a usable record: {names}.", names=some_of(ids))
    durations = stacked([records, published])["duration_min"].unique()
    counts = stacked([usable, published]).groupby("duration_min").size().reindex(durations)
    if counts.isna().any():
        yield msg(
            "No record is long enough for {minutes} min.",
            minutes=format_numbers(counts.index[counts.isna()]),
        )
    if len(few := counts.index[counts < FEWEST_STATIONS]):
        yield Caution(
            "few-gauges", durations_min=tuple(map(float, few)), values={"fewest": FEWEST_STATIONS}
        ).note()
    if len(short := usable.loc[usable["n"] < MIN_YEARS, "station_id"].unique()):
        yield msg(
            "Used with fewer than {min_years} years: {names}.",
            min_years=MIN_YEARS,
            names=some_of(short),
        )
