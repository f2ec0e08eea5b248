"""What a table was read as, in the few figures by which a user can tell whether that is right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import counted
from ..language.messages import date_label, joined, msg, numeral, year_label, year_span
from .calendars import DAY_S
from .readers.maxima import span_of
from .series import RainSeries

LARGEST_SHOWN = 5
# More lines than this cannot be told apart in a small chart.
LINES_SHOWN = 8
# With less of a year than this, the seasons make a yearly total meaningless.
YEAR_SHARE_FOR_TOTAL = 0.9


@dataclass(frozen=True)
class Line:
    """One line of a chart. `x` may be dates."""

    label: str
    x: np.ndarray
    y: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """`facts` are short phrases. `largest` has the greatest depths: where, when, and mm.

    A table of places has `places`, with `name`, `lon` and `lat`; any other has `lines`.
    """

    facts: tuple[str, ...]
    largest: tuple[tuple[str, str, float], ...] = ()
    lines: tuple[Line, ...] = ()
    x_label: str = ""
    y_label: str = ""
    places: pd.DataFrame | None = None

    @property
    def gist(self) -> str:
        return joined(self.facts, ", ")


def outcome_of(kind: str, result: Any) -> Outcome:
    if kind == "series":
        return _of_series(result.series)
    return _OF_TABLE[kind](result.table)


def _of_series(records: Sequence[RainSeries]) -> Outcome:
    days = {record.station_id: _daily_mm(record) for record in records}
    years = {record.station_id: _recorded_years(record) for record in records}
    totals = [days[name].sum() / n for name, n in years.items() if n > YEAR_SHARE_FOR_TOTAL]
    wettest = sorted(
        (-mm, name, day) for name in days for day, mm in days[name].nlargest(LARGEST_SHOWN).items()
    )[:LARGEST_SHOWN]
    first = min(record.start[0] for record in records).astype("datetime64[Y]")
    last = (max(record.end[-1] for record in records) - 1).astype("datetime64[Y]")
    in_all = sum(daily.sum() for daily in days.values())
    return Outcome(
        (
            counted(len(records), "station"),
            _years(int(str(first)), int(str(last))),
            msg("{total} mm a year", total=_rounded_span(totals))
            if totals
            else msg("{total:,.1f} mm in all", total=in_all),
            msg("at most {mm} mm in a day", mm=_rounded(-wettest[0][0] if wettest else 0)),
        ),
        tuple((name, date_label(_dates(day)), -mm) for mm, name, day in wettest),
        tuple(
            Line(name, _dates(daily.index.to_numpy()), daily.to_numpy())
            for name, daily in list(days.items())[:LINES_SHOWN]
        ),
        y_label=msg("Rain in a day (mm)"),
    )


def _daily_mm(record: RainSeries) -> pd.Series:
    """The total of each day that has a value, by the day's number from 1970."""
    is_known = ~np.isnan(record.precip_mm)
    day = (record.end[is_known].astype("datetime64[s]").astype(np.int64) - 1) // DAY_S
    return pd.Series(record.precip_mm[is_known]).groupby(day).sum()


def _recorded_years(record: RainSeries) -> float:
    start, end = record.elapsed_s()
    days = np.sum(end - start, where=~np.isnan(record.precip_mm)) / DAY_S
    return float(days / {"360-day": 360, "noleap": 365}.get(record.calendar, 365.25))


def _dates(days: Any) -> Any:
    return np.asarray(days).astype("datetime64[D]")[()]


def _rounded(mm: float) -> str:
    return numeral(mm, ",.0f" if mm >= 100 else ".3g")


def _rounded_span(values: Sequence[float]) -> str:
    least, most = _rounded(min(values)), _rounded(max(values))
    return least if least == most else msg("{least} to {most}", least=least, most=most)


def _years(first: int, last: int) -> str:
    return year_label(first) if first == last else year_span(first, last)


def _of_maxima(table: pd.DataFrame) -> Outcome:
    longest = table[table.duration_min == table.duration_min.max()]
    return Outcome(
        (
            counted(table.station_id.nunique(), "station"),
            _years(table.year.min(), table.year.max()),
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
