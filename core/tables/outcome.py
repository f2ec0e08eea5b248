"""What a table was read as, in the few figures by which a user can tell whether that is right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import counted
from ..language.messages import date_label, joined, msg, numeral, year_label, year_span
from .readers.checks import WETTEST_YEAR_MM, Look
from .readers.maxima import span_of
from .series import RainSeries

LARGEST_SHOWN = 5
# More lines than this cannot be told apart in a small chart.
LINES_SHOWN = 8


@dataclass(frozen=True)
class Line:
    """One line of a chart. That of a series has its wet days, with `x` as dates."""

    label: str
    x: np.ndarray
    y: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """`facts` are short phrases. `largest` has the greatest depths: where, when, and mm.

    A table of places has `places`, with `name`, `lon` and `lat`; any other has `lines`. A series
    `is_impossible` if it passes the world's wettest year.
    """

    facts: tuple[str, ...]
    largest: tuple[tuple[str, str, float], ...] = ()
    lines: tuple[Line, ...] = ()
    x_label: str = ""
    y_label: str = ""
    places: pd.DataFrame | None = None
    is_impossible: bool = False

    @property
    def gist(self) -> str:
        return joined(self.facts, ", ")


def outcome_of(kind: str, result: Any) -> Outcome:
    if kind == "series":
        return _of_series(result.series)
    return _OF_TABLE[kind](result.table)


def _of_series(records: Sequence[RainSeries]) -> Outcome:
    looks = [Look.of(record) for record in records]
    totals = [look.yearly_mm for look in looks if look.has_a_year]
    wettest = sorted(
        (-look.day_mm[at], look.station, look.days[at])
        for look in looks
        for at in np.argsort(look.day_mm)[-LARGEST_SHOWN:]
    )[:LARGEST_SHOWN]
    first = min(record.start[0] for record in records).astype("datetime64[Y]")
    last = (max(record.end[-1] for record in records) - 1).astype("datetime64[Y]")
    return Outcome(
        (
            counted(len(records), "station"),
            year_span(int(str(first)), int(str(last))),
            msg("{total} mm a year", total=_rounded_span(totals))
            if totals
            else msg("{total:,.1f} mm in all", total=sum(look.wet_mm.sum() for look in looks)),
            msg("at most {mm} mm in a day", mm=_rounded(-wettest[0][0] if wettest else 0)),
        ),
        tuple((name, date_label(_dates(day)), -mm) for mm, name, day in wettest),
        tuple(Line(look.station, _dates(look.days), look.day_mm) for look in looks[:LINES_SHOWN]),
        y_label=msg("Rain in a day (mm)"),
        is_impossible=any(
            look.wet_mm.sum() > WETTEST_YEAR_MM * max(look.years, 1) for look in looks
        ),
    )


def _dates(days: Any) -> Any:
    return np.asarray(days).astype("datetime64[D]")[()]


def _rounded(mm: float) -> str:
    return numeral(mm, ",.0f" if mm >= 100 else ".3g")


def _rounded_span(values: Sequence[float]) -> str:
    least, most = _rounded(min(values)), _rounded(max(values))
    return least if least == most else msg("{least} to {most}", least=least, most=most)


def _of_maxima(table: pd.DataFrame) -> Outcome:
    longest = table[table.duration_min == table.duration_min.max()]
    return Outcome(
        (
            counted(table.station_id.nunique(), "station"),
            year_span(table.year.min(), table.year.max()),
            msg("durations of {span} min", span=span_of(table.duration_min)),
            msg("depths of {span} mm", span=span_of(table.depth_mm)),
        ),
        tuple(
            (row.station_id, joined([year_label(row.year), _minutes(row)], ", "), row.depth_mm)
            for row in table.nlargest(LARGEST_SHOWN, "depth_mm").itertuples()
        ),
        _lines(longest, "station_id", "year", "depth_mm"),
        msg("Year"),
        msg("Largest rain in {minutes:g} min (mm)", minutes=table.duration_min.max()),
    )


def _minutes(row: Any) -> str:
    return msg("{minutes:g} min", minutes=row.duration_min)


def _of_ddf(table: pd.DataFrame) -> Outcome:
    first_site = table[table.site_id == table.site_id.iloc[0]]
    labels = [msg("{years:g} years", years=years) for years in first_site.return_period_yr]
    return Outcome(
        (
            counted(table.site_id.nunique(), "site"),
            msg("durations of {span} min", span=span_of(table.duration_min)),
            msg("return periods of {span} years", span=span_of(table.return_period_yr)),
            msg("depths of {span} mm", span=span_of(table.depth_mm)),
        ),
        tuple(
            (row.site_id, _minutes(row), row.depth_mm)
            for row in table.nlargest(LARGEST_SHOWN, "depth_mm").itertuples()
        ),
        _lines(
            first_site.assign(label=np.array(labels, object)), "label", "duration_min", "depth_mm"
        ),
        msg("Duration (min)"),
        msg("Depth (mm)"),
    )


def _of_storms(table: pd.DataFrame) -> Outcome:
    totals = table.groupby("storm", sort=False).depth_mm.sum()
    return Outcome(
        (counted(len(totals), "storm"), msg("depths of {span} mm", span=span_of(totals))),
        tuple((storm, "", mm) for storm, mm in totals.nlargest(LARGEST_SHOWN).items()),
        _lines(table, "storm", "end_min", "depth_mm"),
        msg("Time (min)"),
        msg("Depth (mm)"),
    )


def _of_places(table: pd.DataFrame) -> Outcome:
    placed = table.dropna(subset=["lon"])
    facts = [counted(len(table), "station" if "station_id" in table else "site")]
    for column, name in (("lon", msg("lon")), ("lat", msg("lat"))):
        if len(placed):
            facts.append(msg("{axis} {span}", axis=name, span=span_of(placed[column])))
    if table.map_mm.count():
        facts.append(msg("{total} mm a year", total=_rounded_span(table.map_mm.dropna().tolist())))
    if table.elevation_m.count():
        facts.append(msg("elevations of {span} m", span=span_of(table.elevation_m)))
    return Outcome(tuple(facts), places=placed[["name", "lon", "lat"]])


def _lines(table: pd.DataFrame, key: str, x: str, y: str) -> tuple[Line, ...]:
    lines = []
    for label in table[key].drop_duplicates()[:LINES_SHOWN]:
        rows = table[table[key] == label].sort_values(x)
        lines.append(Line(label, rows[x].to_numpy(), rows[y].to_numpy()))
    return tuple(lines)


_OF_TABLE = {
    "stations": _of_places,
    "sites": _of_places,
    "maxima": _of_maxima,
    "ddf": _of_ddf,
    "published": _of_ddf,
    "storms": _of_storms,
}
