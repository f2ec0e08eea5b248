"""Annual maxima, with one value a row, or with durations, years or stations across."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ..calendars import SOLAR_HIJRI_YEARS
from ..ids import id_text
from ..options import setting
from ..parsing.text import shown
from ..parsing.units import MINUTES, parse_duration
from ..tables import MAXIMA_COLUMNS, NotedTable
from .columns import Columns
from .quantities import in_minutes, parse_year, read_durations, read_rain, read_years
from .stamps import years_of_dates
from .values import other_columns


def read_maxima_table(columns: Columns) -> NotedTable:
    stated_min = _stated_duration_min(columns)
    if not columns.table.has_header and not columns.options.columns:
        _assume_order(columns)
    id_at, year_at = columns.find_id("station_id"), columns.find("year")
    duration_at = columns.find("duration_min")
    if year_at is None and duration_at is not None and (years := _year_headers(columns)):
        table = _years_across(columns, id_at, duration_at, years)
        table = table.iloc[np.lexsort((table.year, pd.factorize(table.station_id)[0]))]
    else:
        rows = {"station_id": columns.row_ids(id_at), "year": _years(columns, year_at)}
        has_durations = any(columns.header(at).duration for at in columns.free())
        if duration_at is None and stated_min and not has_durations:
            rows["duration_min"] = np.full(len(columns.table), stated_min)
            table = _one_duration_a_row(columns, rows, has_ids=id_at is not None)
        elif duration_at is None:
            table = _durations_across(columns, rows)
        else:
            rows["duration_min"] = read_durations(columns, duration_at)
            table = _one_duration_a_row(columns, rows, has_ids=id_at is not None)
    is_missing = table.depth_mm.isna()
    if is_missing.all():
        raise columns.table.error("every depth is missing.")
    if is_missing.any():
        columns.note(f"Missing values left out: {is_missing.sum():,} of {len(table):,}.")
    table = table[~is_missing].reset_index(drop=True)
    refuse_intensities(columns, table, ["station_id", "year"])
    _note_mixed_calendars(columns, table)
    others = [name for name in table if name not in MAXIMA_COLUMNS]
    return NotedTable(table[[*MAXIMA_COLUMNS, *others]], columns.notes)


def _stated_duration_min(columns: Columns) -> float | None:
    """From a choice such as duration_min=24 h, which then names no column."""
    chosen = dict(columns.options.columns)
    span = parse_duration(chosen.pop("duration_min", ""))
    if span is None or not all(span):
        return None
    columns.options = replace(columns.options, columns=chosen)
    return span[0] * MINUTES[span[1]]


def _assume_order(columns: Columns) -> None:
    table = columns.table
    if len(table.columns) == len(MAXIMA_COLUMNS) and is_year(table.columns[1].text(0)):
        columns.assume(MAXIMA_COLUMNS)
    else:
        raise table.error(
            f"there is no header. Add one, or number the columns in {setting('columns')}, as in "
            "station_id=1; year=2; duration_min=3; depth_mm=4."
        )


def is_year(text: str) -> bool:
    try:
        year = parse_year(text)
    except InputError:
        return False
    return 1300 <= year < 1440 or 1800 <= year <= 2300


def _years(columns: Columns, position: int | None) -> np.ndarray:
    if position is not None:
        return read_years(columns, position)
    date_at = columns.find("date")
    if date_at is None:
        raise columns.lacking("year", "years")
    years = years_of_dates(columns, date_at)
    if len(years) > 100 * len(np.unique(years)) and not any(
        columns.header(at).duration or columns.header(at).rank("duration_min") is not None
        for at in range(len(columns.table.headers))
    ):
        raise columns.table.error(
            "this is a time series, not a table of annual maxima. Pass it through 'Extract annual "
            "maxima' (the command annual-maxima) first."
        )
    return years


def _year_headers(columns: Columns) -> dict[int, int]:
    headers = columns.table.headers
    return {at: parse_year(headers[at]) for at in columns.free() if is_year(headers[at])}


def stacked(columns: Columns, parts: list[dict[str, object]]) -> pd.DataFrame:
    """One part for each column across, as one long table in the order of the rows."""
    others = other_columns(columns, parts[0])
    table = pd.concat([pd.DataFrame({**part, **others}) for part in parts])
    return table.sort_index(kind="stable").reset_index(drop=True)


def _years_across(
    columns: Columns, id_at: int | None, duration_at: int, years: dict[int, int]
) -> pd.DataFrame:
    ids, minutes = columns.row_ids(id_at), read_durations(columns, duration_at)
    columns.taken.update(years)
    return stacked(
        columns,
        [
            dict(
                zip(MAXIMA_COLUMNS, (ids, year, minutes, read_rain(columns, at).depth_mm(minutes)))
            )
            for at, year in years.items()
        ],
    )


def duration_headers(columns: Columns) -> dict[int, float]:
    """The free columns whose headers are durations, with their minutes. They become taken."""
    spans = {at: span for at in columns.free() if (span := columns.header(at).duration)}
    spans = {at: span for at, span in spans.items() if span[0] > 0}
    # Of depths and intensities side by side, the depths are read.
    depths = {span for at, span in spans.items() if not columns.header(at).is_intensity}
    columns.taken.update(spans)
    spans = {
        at: span
        for at, span in spans.items()
        if not (columns.header(at).is_intensity and span in depths)
    }
    bare = [number for number, unit in spans.values() if not unit]
    if bare not in (sorted(bare), sorted(bare, reverse=True)) and {1, 30} <= set(bare):
        raise columns.table.error(
            "the headers seem to mix minutes and hours. Write their units, as in 30 min and 1 h."
        )
    minutes = dict(zip(spans, in_minutes(columns, list(spans.values())).tolist()))
    for at, value in minutes.items():
        first = next(other for other in minutes if minutes[other] == value)
        if first != at:
            names = " and ".join(shown(columns.table.headers[i]) for i in (first, at))
            raise columns.table.error(f"{names} are the same duration. Remove one of them.")
    return minutes


def _durations_across(columns: Columns, rows: dict[str, np.ndarray]) -> pd.DataFrame:
    durations = duration_headers(columns)
    if not durations:
        raise columns.table.error(
            f"no durations were recognised among {some_of(map(shown, columns.table.headers), 12)}. "
            "Head the depths like 15 min or 24 h, or give a column duration_min. If all are of one "
            f"duration, write it in {setting('columns')}, as in duration_min=24 h."
        )
    unread = [columns.table.headers[at] for at in columns.free()]
    unread = [shown(header) for header in unread if any(map(str.isdigit, header))]
    if unread:
        columns.note(f"Not read as durations: {some_of(unread)}.")
    return stacked(
        columns,
        [
            {**rows, "duration_min": minutes, "depth_mm": read_rain(columns, at).depth_mm(minutes)}
            for at, minutes in durations.items()
        ],
    )


def _one_duration_a_row(
    columns: Columns, rows: dict[str, np.ndarray], *, has_ids: bool
) -> pd.DataFrame:
    minutes = rows["duration_min"]
    depth_at = columns.find("depth_mm")
    if depth_at is not None:
        depth_mm = read_rain(columns, depth_at).depth_mm(minutes)
        return stacked(columns, [{**rows, "depth_mm": depth_mm}])
    stations = columns.unrecognised()
    if has_ids or len(stations) < 2:
        raise columns.lacking("depth_mm", "depths")
    columns.taken.update(stations)
    ids = {at: id_text(columns.table.headers[at]) for at in stations}
    columns.note(f"Each of these columns was read as a station: {some_of(ids.values())}.")
    return stacked(
        columns,
        [
            {**rows, "station_id": name, "depth_mm": read_rain(columns, at).depth_mm(minutes)}
            for at, name in ids.items()
        ],
    )


def refuse_intensities(columns: Columns, table: pd.DataFrame, key: list[str]) -> None:
    """Depth cannot fall as duration grows; where it nearly always does, these are intensities."""
    if columns.options.units != "auto":
        return
    ordered = table.drop_duplicates([*key, "duration_min"]).sort_values("duration_min")
    change = ordered.groupby(key, sort=False).depth_mm.diff().dropna()
    if len(change) >= 4 and (change < 0).mean() > 0.8:
        raise columns.table.error(
            "the values fall as the duration grows, so they seem to be intensities, not depths. "
            f"Choose the {setting('units')}."
        )


def _note_mixed_calendars(columns: Columns, table: pd.DataFrame) -> None:
    solar = set(table.station_id[table.year.between(*SOLAR_HIJRI_YEARS)])
    mixed = solar & set(table.station_id[table.year > 1800]) - set(
        table.station_id[table.year < SOLAR_HIJRI_YEARS[0]]
    )
    if mixed:
        columns.note(
            f"Years are partly Solar Hijri and partly Gregorian at {some_of(sorted(mixed))}. They "
            "were kept as written; check that no year is there in both."
        )
