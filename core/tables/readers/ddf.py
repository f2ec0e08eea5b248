"""Design depths, with one value a row, or with return periods or durations across."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from ...errors import InputError, counted, some_of
from ...language.messages import msg
from ..carried import STUDY_COLUMNS, WARNING, with_last
from ..ids import id_text
from ..parsing.text import cell_text, folded, shown, user_text
from ..parsing.units import RAIN_UNITS
from ..roles import USUAL_DURATIONS_MIN, USUAL_PERIODS_YR, period_role
from ..schemas import (
    BAND_COLUMNS,
    DDF_COLUMNS,
    DEPTH_COLUMNS,
    SCENARIO_COLUMNS,
    NotedTable,
    check_ddf,
    curve_key,
)
from .columns import Columns
from .depth_checks import check_depths
from .maxima import duration_headers, span_of, stacked
from .quantities import read_durations, read_rain
from .values import complete_numbers, refuse_cells

# Rounded intensities, or a fit to each duration by itself, leave dips of up to this share.
_SMALL_DIP = 0.01
# Short return periods reach a half or three quarters of a year, and chances go higher.
_LEAST_NON_EXCEEDANCE = 0.9
_ONE_IN = re.compile(r"\D*1 ?[/:] ?(\d+)\D*")
_EXCEEDANCE = re.compile(r"\baep\b|(?<!non-)(?<!non )\bexceedance")


def read_ddf_table(columns: Columns) -> NotedTable:
    table = _without_small_dips(columns, ddf_rows(columns, {}))
    try:
        check_ddf(table)
    except InputError as error:
        raise columns.table.error(error) from None
    summarise_ddf(columns, table)
    return columns.result(table)


def _without_small_dips(columns: Columns, table: pd.DataFrame) -> pd.DataFrame:
    """Each depth raised to those of shorter durations and return periods, if that is little."""
    key, raised = curve_key(table), table.depth_mm
    for along, fixed in permutations(("duration_min", "return_period_yr")):
        curves = table.assign(depth_mm=raised).sort_values(along)
        raised = curves.groupby([*key, fixed], dropna=False).depth_mm.cummax().sort_index()
    times = raised / table.depth_mm
    is_dip = (times > 1 + 1e-9) & (times < 1 / (1 - _SMALL_DIP))
    if not is_dip.any():
        return table
    deepest = times[is_dip].idxmax()
    columns.note(
        msg(
            "Depths that dip below a shorter or more frequent one were raised to it: {count:,}, "
            "by up to {percent:.1f} %, at {minutes:g} min and {years:g} years.",
            count=is_dip.sum(),
            percent=100 * (times[deepest] - 1),
            minutes=table.duration_min[deepest],
            years=table.return_period_yr[deepest],
        )
    )
    depth_mm = raised.where(is_dip, table.depth_mm)
    upper_mm = table.upper_mm.mask(is_dip & (table.upper_mm < depth_mm), depth_mm)
    intensity = 60 * depth_mm / table.duration_min
    return table.assign(depth_mm=depth_mm, upper_mm=upper_mm, intensity_mm_h=intensity)


def ddf_rows(columns: Columns, taken: dict[str, np.ndarray]) -> pd.DataFrame:
    """One depth a row, in any order of size. `taken` are columns that the caller has read."""
    study = _study_columns(columns)
    id_at = columns.find_id("site_id")
    rows = {"site_id": columns.row_ids(columns.find("name") if id_at is None else id_at)}
    rows.update({**study, **taken})
    for at in columns.free():
        if columns.header(at).words in SCENARIO_COLUMNS:
            columns.taken.add(at)
            rows[columns.header(at).words] = columns.cells(at).map(id_text)
    duration_at, period_at = _find_duration_and_period(columns)
    if duration_at is not None:
        rows["duration_min"] = read_durations(columns, duration_at)
    if period_at is not None:
        cells = columns.complete(period_at)
        chances = _years_of_chances(columns, list(map(cell_text, cells.objects())))
        rows["return_period_yr"] = (
            np.array(chances)[cells.codes]
            if chances
            else complete_numbers(columns, period_at, likely=(100, 10_000))
        )
        refuse_cells(
            columns, period_at, rows["return_period_yr"] <= 0, "is not a return period in years."
        )
    if duration_at is None:
        table = _durations_across(columns, rows)
        _refuse_turned(columns, table)
    elif period_at is None:
        table = _periods_across(columns, rows)
    else:
        table = _one_value_a_row(columns, rows)
    is_missing = table.depth_mm.isna()
    if is_missing.any():
        columns.note(
            msg(
                "Missing depths left out: {count:,} of {total:,}.",
                count=is_missing.sum(),
                total=len(table),
            )
        )
    table = _with_chances_as_years(columns, table[~is_missing].reset_index(drop=True))
    table["intensity_mm_h"] = 60 * table.depth_mm / table.duration_min
    table = with_last(_with_standard_names(table))
    table = table.reindex(columns=[*DDF_COLUMNS, *(c for c in table if c not in DDF_COLUMNS)])
    check_depths(columns, table, [*curve_key(table), "return_period_yr"], design=True)
    return table


def summarise_ddf(columns: Columns, table: pd.DataFrame) -> None:
    columns.summarise(
        counted(table.site_id.nunique(), "site"),
        msg("durations of {span} min", span=span_of(table.duration_min)),
        msg("return periods of {span} years", span=span_of(table.return_period_yr)),
    )


def _study_columns(columns: Columns) -> dict[str, np.ndarray]:
    """Take those that name the table's study, as text, before one can pass for a site's name."""
    found = {}
    for at in columns.free():
        if (name := _standard_name(columns.table.headers[at])) in STUDY_COLUMNS:
            columns.taken.add(at)
            found[name] = columns.cells(at).map(user_text)
    return found


def _with_standard_names(table: pd.DataFrame) -> pd.DataFrame:
    """Later steps find a column only by its own name, and would miss "Expected (mm)"."""
    for column in list(table):
        name = _standard_name(column)
        if name in (*DEPTH_COLUMNS, WARNING) and name not in table:
            table = table.rename(columns={column: name})
    return table


def _standard_name(header: object) -> str:
    return "_".join(dict.fromkeys(re.findall(r"[^\W_]+", str(header).lower())))


def _find_duration_and_period(columns: Columns) -> tuple[int | None, int | None]:
    """The positions of those two columns. One is None where its values head the other columns."""
    duration_at = columns.find("duration_min")
    if duration_at is None:
        duration_at = columns.find("time")
    period_at = columns.find("return_period_yr")
    if columns.layout in ("periods", "durations"):
        # The rows are of whichever is not across, whatever the corner of the table says.
        down = next(at for at in (duration_at, period_at, *columns.free(), 0) if at is not None)
        is_duration = columns.layout == "periods"
        columns.take([down], "duration_min" if is_duration else "return_period_yr")
        return (down, None) if is_duration else (None, down)
    # A header such as "T (min)" looks like a return period, but its unit makes it a duration.
    if (
        duration_at is None
        and period_at is not None
        and columns.header(period_at).unit in ("min", "h")
    ):
        return period_at, columns.find("return_period_yr")
    return duration_at, period_at


def _depth_mm(
    columns: Columns, position: int, minutes: np.ndarray | float, unit: str = ""
) -> np.ndarray:
    return read_rain(columns, position, default_unit=unit, design=True).depth_mm(minutes)


def _one_value_a_row(columns: Columns, rows: dict[str, np.ndarray]) -> pd.DataFrame:
    depth_at, minutes = columns.need("depth_mm", "depths"), rows["duration_min"]
    header = columns.header(depth_at)
    # A limit whose header states no unit has that of the depths.
    unit = "mm/h" if header.is_intensity else ""
    if header.unit in RAIN_UNITS:
        unit = header.unit
    part: dict[str, object] = {**rows, "depth_mm": _depth_mm(columns, depth_at, minutes)}
    for name in BAND_COLUMNS:
        if (at := columns.find(name)) is not None:
            part[name] = _depth_mm(columns, at, minutes, unit)
    columns.taken.update(at for at in columns.free() if columns.header(at).is_intensity)
    return stacked(columns, [part])


def _period_in_header(columns: Columns, position: int) -> float | None:
    """The return period in years that a header gives, if any.

    It may be written as 1 in 200, or as a chance such as 1% if the table says it is of exceedance.
    """
    header = columns.header(position)
    if match := re.fullmatch(r"1 in (\d+)\W*", header.words):
        return float(match[1])
    match = re.fullmatch(r"(?:aep )?(\d+(?:\.\d+)?) ?%(?: aep)?\W*", header.words)
    if match is None or not float(match[1]):
        return header.return_period
    if not _EXCEEDANCE.search(f"{columns.table.title} {header.words}".lower()):
        raise columns.table.error(
            "this may be a chance of exceedance or of non-exceedance. Head the column with its "
            "return period in years.",
            column=position,
        )
    columns.note(msg("A chance of p % a year was read as a return period of 100/p years."))
    return round(100 / float(match[1]), 3)


def _years_of_chances(columns: Columns, texts: Sequence[str]) -> list[float]:
    """The return periods, if all are chances such as 1/10. Among others, 1/5 is Persian for 1.5."""
    found = {text: _ONE_IN.fullmatch(folded(text)) for text in texts if text}
    if not (found and all(found.values())):
        return []
    columns.note(msg("A chance of 1/N a year was read as a return period of N years."))
    return [float(match[1]) if (match := found.get(text)) else np.nan for text in texts]


def _with_chances_as_years(columns: Columns, table: pd.DataFrame) -> pd.DataFrame:
    """Return periods that are all under 1 are chances. The depths show of what."""
    periods = table.return_period_yr
    if not (periods.max() < 1 and periods.nunique() > 1):
        return table
    depths = table.groupby("return_period_yr").depth_mm.median()
    if depths.iloc[0] > depths.iloc[-1]:
        columns.note(msg("A chance of exceedance p was read as a return period of 1/p years."))
        return table.assign(return_period_yr=(1 / periods).round(3))
    if periods.max() < _LEAST_NON_EXCEEDANCE:
        return table
    columns.note(
        msg("A chance of non-exceedance p was read as a return period of 1/(1 - p) years.")
    )
    return table.assign(return_period_yr=(1 / (1 - periods)).round(3))


def _refuse_turned(columns: Columns, table: pd.DataFrame) -> None:
    """A corner cell may name what is across, and not what is below it."""
    like_periods = table.duration_min.isin(USUAL_PERIODS_YR).all()
    periods = table.return_period_yr
    like_durations = periods.isin(USUAL_DURATIONS_MIN).all() and periods.max() >= 60
    if (
        columns.layout == "auto"
        and like_periods
        and like_durations
        and not periods.isin(USUAL_PERIODS_YR).all()
    ):
        raise columns.table.error(
            "the rows look like durations and the columns like return periods, against the header.",
            tries=[{"layout": "periods"}, {"layout": "durations"}],
        )


def _periods_across(columns: Columns, rows: dict[str, np.ndarray]) -> pd.DataFrame:
    periods = {at: years for at in columns.free() if (years := _period_in_header(columns, at))}
    across = [
        at for at in columns.free() if at in periods or _ONE_IN.fullmatch(columns.header(at).words)
    ]
    chances = _years_of_chances(columns, [columns.header(at).words for at in across])
    periods = dict(zip(across, chances)) or periods
    if not periods:
        raise columns.lacking("return_period_yr", "return periods")
    columns.found["layout"] = "periods"
    for at, years in periods.items():
        columns.take([at], period_role(years))
    unread = [columns.table.headers[at] for at in columns.free()]
    if unread := [shown(header) for header in unread if any(map(str.isdigit, header))]:
        columns.note(msg("Not read as return periods: {names}.", names=some_of(unread)))
    minutes = rows["duration_min"]
    return stacked(
        columns,
        [
            {**rows, "return_period_yr": years, "depth_mm": _depth_mm(columns, at, minutes)}
            for at, years in periods.items()
        ],
    )


def _durations_across(columns: Columns, rows: dict[str, np.ndarray]) -> pd.DataFrame:
    if "return_period_yr" not in rows or not (durations := duration_headers(columns)):
        raise columns.lacking("duration_min", "durations")
    return stacked(
        columns,
        [
            {**rows, "duration_min": minutes, "depth_mm": _depth_mm(columns, at, minutes)}
            for at, minutes in durations.items()
        ],
    )
