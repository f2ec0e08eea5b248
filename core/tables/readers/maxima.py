"""Annual maxima, with one value a row, or with durations, years or stations across."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import counted, some_of
from ...language.messages import msg, numeral
from ..calendars import SOLAR_HIJRI_YEARS
from ..ids import id_text
from ..parsing.dates import is_year, parse_year
from ..parsing.headers import read_header
from ..parsing.text import shown
from ..parsing.units import MINUTES, duration_in, parse_duration
from ..roles import duration_role
from ..schemas import MAXIMA_COLUMNS, NotedTable
from ..sources.raw import Cells
from .columns import MANY_REPEATS, Columns
from .depth_checks import check_depths
from .profiles import row_keys
from .quantities import in_minutes, read_durations, read_rain, read_years
from .stamps import date_parts
from .values import other_columns
from .yearbooks import month_headers

_WITHIN_YEAR = "day in year"
_ANNUAL = re.compile(r"annual|year|max|سالانه|سالیانه|حداکثر|بیشینه|total|sum|جمع")
_FEWEST_MONTHS = 10
# Fewer maxima are no station's record.
_FEWEST_YEARS = 5


def read_maxima_table(columns: Columns) -> NotedTable:
    stated_min = _stated_duration_min(columns)
    layout = columns.layout
    id_at = None if layout == "stations" else columns.find_id("station_id")
    year_at, duration_at = columns.find("year"), columns.find("duration_min")
    years = _year_headers(columns) if year_at is None and layout in ("auto", "years") else {}
    rows = {"station_id": columns.row_ids(id_at)}
    if not years:
        rows["year"] = _years(columns, year_at)
    has_durations = layout in ("auto", "durations") and any(
        columns.header(at).duration for at in columns.free() if at not in years
    )
    if duration_at is not None:
        rows["duration_min"] = read_durations(columns, duration_at)
    elif not has_durations and (minutes := stated_min or _titled_duration_min(columns)):
        rows["duration_min"] = np.full(len(columns.table), minutes)
    if "duration_min" not in rows and has_durations and not years:
        table = _durations_across(columns, rows)
    elif "duration_min" not in rows:
        raise columns.table.error(
            f"no durations were recognised among {some_of(map(shown, columns.table.headers), 12)}.",
            tries=[{"columns": {"duration_min": "24 h"}}],
        ).of_roles()
    elif years:
        table = _years_across(columns, rows, years)
    elif months := month_headers(columns):
        table = _months_across(columns, rows, list(months))
    else:
        table = _one_duration_a_row(columns, rows, has_ids=id_at is not None)
    is_missing = table.depth_mm.isna()
    if is_missing.all():
        raise columns.table.error("every depth is missing.")
    if is_missing.any():
        columns.note(
            msg(
                "Missing values left out: {count:,} of {total:,}.",
                count=is_missing.sum(),
                total=len(table),
            )
        )
    table = table[~is_missing].reset_index(drop=True)
    table = _largest_of_each_year(columns, table)
    _check_repeats(columns, table)
    if id_at is None and table.station_id.nunique() == 1:
        columns.note_unread_stations(_FEWEST_YEARS)
    is_solar = table.year.between(*SOLAR_HIJRI_YEARS).all()
    columns.found["calendar"] = "solar-hijri" if is_solar else "gregorian"
    check_depths(columns, table, ["station_id", "year"], design=False)
    columns.summarise(
        counted(table.station_id.nunique(), "station"),
        msg(
            "years {first_year} to {last_year}",
            first_year=table.year.min(),
            last_year=table.year.max(),
        ),
        msg("durations of {span} min", span=span_of(table.duration_min)),
        msg("depths of {span} mm", span=span_of(table.depth_mm)),
    )
    _note_mixed_calendars(columns, table)
    others = [name for name in table if name not in MAXIMA_COLUMNS]
    return columns.result(table[[*MAXIMA_COLUMNS, *others]])


def span_of(values: pd.Series) -> str:
    least, most = (numeral(round(value, 2), "g") for value in (values.min(), values.max()))
    return least if least == most else msg("{least} to {most}", least=least, most=most)


def _titled_duration_min(columns: Columns) -> float | None:
    minutes = duration_in(columns.table.title)
    if minutes:
        columns.note(
            msg("The duration, {minutes:g} min, was taken from the title.", minutes=minutes)
        )
    return minutes


def _largest_of_each_year(columns: Columns, table: pd.DataFrame) -> pd.DataFrame:
    """Rows that are a year's months, or its storms, give one maximum. True repeats are kept."""
    key = MAXIMA_COLUMNS[:3]
    names = ("month", "date")
    parts = [c for c in table if any(read_header(c).rank(name) is not None for name in names)]
    parts += [_WITHIN_YEAR] if _WITHIN_YEAR in table else []
    if parts and table.duplicated(key).any() and not table.duplicated([*key, *parts]).any():
        largest = table.groupby(key, sort=False).depth_mm.idxmax()
        table = table.loc[largest].reset_index(drop=True)
        columns.note(msg("Of each year's months or storms, the largest depth was kept."))
    return table.drop(columns=_WITHIN_YEAR, errors="ignore")


def _check_repeats(columns: Columns, table: pd.DataFrame) -> None:
    """A few repeats are for the screen to find. Many mean that stations were read as one."""
    key = MAXIMA_COLUMNS[:3]
    if table.duplicated(key).mean() < MANY_REPEATS:
        return
    problem = msg(
        "many years are there several times, up to {count:,} for one station and duration.",
        count=table.groupby(key).size().max(),
    )
    keys = [at for at, role in columns.roles.items() if role in (*key, "date")]
    apart = columns.telling_apart(row_keys(map(columns.cells, keys)), columns.free())
    if apart and columns.position_of_chosen("station_id") is None:
        names = [columns.reference(at) for at in apart]
        tries = [{"columns": {"station_id": name}} for name in names]
        raise columns.table.error(problem, tries=[*tries, {"skip_columns": tuple(names)}])
    columns.note(msg("Check the column of stations: {problem}", problem=problem))


def _months_across(
    columns: Columns, rows: dict[str, np.ndarray], months: list[int]
) -> pd.DataFrame:
    """Each month's maximum, and perhaps the year's, as one maximum a year."""
    minutes = rows["duration_min"]
    columns.take_across(months, "months")
    monthly = np.array([read_rain(columns, at).depth_mm(minutes) for at in months])
    largest, annual = np.fmax.reduce(monthly), np.full(len(minutes), np.nan)
    for at in [at for at in columns.free() if _ANNUAL.search(columns.header(at).words)][:1]:
        columns.taken.add(at)
        annual = read_rain(columns, at).depth_mm(minutes)
    is_sum = np.isclose(annual, np.nansum(monthly, axis=0), rtol=0.02) & (annual > 1.1 * largest)
    if 2 * is_sum.sum() > len(annual):
        raise columns.table.error(
            "the yearly column is the sum of the months, so these seem to be monthly totals, not "
            "maxima. If they are maxima, remove that column."
        )
    is_short = np.isnan(annual) & (
        np.sum(~np.isnan(monthly), axis=0) < len(months) - 12 + _FEWEST_MONTHS
    )
    has_gap = np.isnan(annual) & np.isnan(monthly).any(axis=0) & ~is_short
    columns.note(msg("The months were read as monthly maxima, and each year has its largest."))
    for is_odd, what in (
        (is_short, msg("Left out for lacking over two months (write 0 for a dry one)")),
        (has_gap, msg("A month is missing, so the maximum may be too low")),
        (
            np.abs(annual - largest) > 0.051,
            msg("The yearly column and the months differ; the larger holds"),
        ),
    ):
        for row in np.flatnonzero(is_odd):
            columns.note_at(rows["station_id"][row], what, str(rows["year"][row]))
    depth_mm = np.where(is_short, np.nan, np.fmax(largest, annual))
    return stacked(columns, [{**rows, "depth_mm": depth_mm}])


def _stated_duration_min(columns: Columns) -> float | None:
    """From a choice such as duration_min=24 h, which then names no column."""
    chosen = dict(columns.options.columns)
    span = parse_duration(chosen.pop("duration_min", ""))
    if span is None or not all(span):
        return None
    columns.options = replace(columns.options, columns=chosen)
    return span[0] * MINUTES[span[1]]


def _years(columns: Columns, position: int | None) -> np.ndarray:
    if position is not None:
        return read_years(columns, position)
    date_at = columns.find("date")
    if date_at is None:
        raise columns.lacking("year", "years")
    years, month, day = date_parts(columns, date_at)
    columns.note(msg("Each value goes by the calendar year of its date."))
    if len(years) > 100 * len(np.unique(years)) and not any(
        columns.header(at).duration or columns.header(at).rank("duration_min") is not None
        for at in range(len(columns.table.headers))
    ):
        raise columns.table.error(
            "this is a time series, not a table of annual maxima. Pass it through 'Extract annual "
            "maxima' (the command annual-maxima) first."
        )
    columns.table = columns.table.adding(_WITHIN_YEAR, Cells.of(100 * month + day))
    return years


def _year_headers(columns: Columns) -> dict[int, int]:
    headers = columns.table.headers
    return {at: parse_year(headers[at]) for at in columns.free() if is_year(headers[at])}


def stacked(columns: Columns, parts: list[dict[str, object]]) -> pd.DataFrame:
    """One part for each column across, as one long table in the order of the rows."""
    others = {_as_standard(name): cells for name, cells in other_columns(columns, parts[0]).items()}
    table = pd.concat([pd.DataFrame({**part, **others}) for part in parts])
    return table.sort_index(kind="stable").reset_index(drop=True)


def _as_standard(header: str) -> str:
    """Later steps look for these two by name, whatever case a spreadsheet gave them."""
    name = "_".join(re.findall(r"[^\W_]+", header.lower()))
    return name if name in ("step_min", "filled") else header


def _years_across(
    columns: Columns, rows: dict[str, np.ndarray], years: dict[int, int]
) -> pd.DataFrame:
    columns.take_across(years, "years")
    minutes = rows["duration_min"]
    table = stacked(
        columns,
        [
            {**rows, "year": year, "depth_mm": read_rain(columns, at).depth_mm(minutes)}
            for at, year in years.items()
        ],
    )
    return table.iloc[np.lexsort((table.year, pd.factorize(table.station_id)[0]))]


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
        columns.take([at], duration_role(value))
    if minutes:
        columns.found["layout"] = "durations"
    return minutes


def _durations_across(columns: Columns, rows: dict[str, np.ndarray]) -> pd.DataFrame:
    durations = duration_headers(columns)
    if not durations:
        raise columns.lacking("duration_min", "durations")
    unread = [columns.table.headers[at] for at in columns.free()]
    unread = [shown(header) for header in unread if any(map(str.isdigit, header))]
    if unread:
        columns.note(msg("Not read as durations: {names}.", names=some_of(unread)))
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
    depth_at = None if columns.layout == "stations" else columns.find("depth_mm")
    if depth_at is not None:
        depth_mm = read_rain(columns, depth_at).depth_mm(minutes)
        return stacked(columns, [{**rows, "depth_mm": depth_mm}])
    stations = [at for at in columns.unrecognised() if columns.table.headers[at] != _WITHIN_YEAR]
    is_timed = any((columns.header(at).duration or (0, ""))[1] == "min" for at in stations)
    is_chosen = columns.layout == "stations"
    if (
        columns.layout == "rows"
        or not stations
        or (not is_chosen and (has_ids or len(stations) < 2 or is_timed))
    ):
        raise columns.lacking("depth_mm", "depths")
    columns.take_across(stations, "stations")
    ids = {at: id_text(columns.table.headers[at]) for at in stations}
    columns.note(
        msg("Each of these columns was read as a station: {names}.", names=some_of(ids.values()))
    )
    return stacked(
        columns,
        [
            {**rows, "station_id": name, "depth_mm": read_rain(columns, at).depth_mm(minutes)}
            for at, name in ids.items()
        ],
    )


def _note_mixed_calendars(columns: Columns, table: pd.DataFrame) -> None:
    def having(years: pd.Series) -> set[str]:
        return set(table.station_id[years].unique())

    solar, early = table.year.between(*SOLAR_HIJRI_YEARS), table.year < SOLAR_HIJRI_YEARS[0]
    mixed = having(solar) & having(table.year > 1800) - having(early)
    if mixed:
        columns.note(
            msg(
                "Years are partly Solar Hijri and partly Gregorian at {names}. They were kept as "
                "written; check that no year is there in both.",
                names=some_of(sorted(mixed)),
            )
        )
