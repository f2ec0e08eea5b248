"""Reports on annual maxima, on the screen's findings, on filled gaps and on imported records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.ticker import MaxNLocator

from ..language.messages import msg
from ..records.annual_maxima import AnnualMaxima
from .charts import new_figure, ordered_colours
from .doubts import doubt_blocks
from .page import (
    DATES,
    WORDS,
    YEARS,
    Block,
    Chart,
    Columns,
    Formula,
    Notes,
    Page,
    Section,
    Table,
    headed,
)

_MOST_STATIONS_DRAWN = 20
_ROWS_SHOWN = 50
_STATION_HEADINGS = {
    "station_id": "Station",
    "step_min": "Step (min)",
    "first_year": "First year",
    "last_year": "Last year",
    "years_used": "Years used",
    "years_set_aside": "Years set aside",
    "map_mm": "MAP (mm)",
}
_FIT_HEADINGS = {
    "duration_min": "Duration (min)",
    "station_id": "Station",
    "neighbour_id": "Neighbour",
    "a_mm": "a (mm)",
    "pairs": "Pairs",
    "filled": "Values filled",
    "extrapolated": "Beyond the fitted range",
}


def maxima_page(result: AnnualMaxima, min_coverage: float, notes: Sequence[str]) -> Page:
    stations = list(dict.fromkeys(result.maxima.station_id))
    summary: list[Block] = [
        "Each maximum is the wettest sliding window that ends in its year. A year is used when at "
        f"least {min_coverage:.0%} of its time is recorded, and as much of its wet season. "
        "Mean annual precipitation (MAP) is "
        "taken over the years used, with each gap at the mean rate of its time of year.",
        Table(result.stations.rename(columns=_STATION_HEADINGS), formats={"MAP (mm)": ".0f"}),
        Notes(notes),
    ]
    if len(stations) > _MOST_STATIONS_DRAWN:
        summary.append(f"The first {_MOST_STATIONS_DRAWN} stations are shown below.")
    sections = [
        _station_section(result, station, min_coverage)
        for station in stations[:_MOST_STATIONS_DRAWN]
    ]
    return Page("Annual maxima", [Section("Stations", summary), *sections])


def _station_section(result: AnnualMaxima, station: str, min_coverage: float) -> Section:
    years = result.years[result.years.station_id == station]
    maxima = result.maxima[result.maxima.station_id == station]
    depths = maxima.pivot(index="year", columns="duration_min", values="depth_mm")
    depths = depths.reindex(years.year).rename(columns=lambda minutes: f"{minutes:g} min")
    figure, (left, right) = new_figure(2, columns=2, panel_height=3.4)
    for name, colour in zip(depths, ordered_colours(depths.shape[1])):
        left.plot(depths.index, depths[name], ".-", color=colour, linewidth=0.8, label=name)
    left.set(xlabel="Year", ylabel="Annual maximum (mm)", ylim=(0, None))
    left.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    colours = ["C0" if is_used else "0.7" for is_used in years.used]
    right.bar(years.year, 100 * years.coverage, color=colours)
    right.axhline(100 * min_coverage, color="black", linestyle="--", linewidth=0.8)
    right.set(xlabel="Year", ylabel="Coverage (%)", ylim=(0, 102))
    for axes in (left, right):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    table = depths.reset_index().rename(columns={"year": "Year"})
    table.insert(1, "Coverage (%)", 100 * years.coverage.to_numpy())
    formats = dict.fromkeys(table.columns[1:], ".1f")
    return Section(
        f"Station {station}",
        [
            Chart(figure, "Grey years fall short of the dashed line, and were set aside."),
            Table(table, "Annual maxima (mm)", formats, folded=True),
        ],
    )


def screen_section(flags: pd.DataFrame, names: Mapping[str, str] | None = None) -> Section:
    """The ranked list of a screen that is run by itself. `names` are the stations', by id."""
    return Section(msg("Findings"), doubt_blocks(flags, names or {}, on_map=False))


def decisions_section(decisions: pd.DataFrame, names: Mapping[str, str]) -> Section:
    """`names` are those of the stations, by id."""
    columns: Columns = {
        "station_id": msg("Station"),
        "name": msg("Name"),
        "year": (msg("Year"), YEARS),
        "decision": (msg("Decision"), WORDS),
        "region": msg("To region"),
        "reason": msg("Reason"),
        "date": (msg("Date"), DATES),
        "applied": (msg("Applied"), WORDS),
    }
    rows = decisions.assign(name=[names.get(station, "") for station in decisions["station_id"]])
    meaning = msg("A decision without a year is on the whole gauge.")
    return Section(
        msg("The analyst's decisions"),
        [headed(rows, columns, msg("Decisions on years and gauges")), meaning],
    )


def filling_page(fits: pd.DataFrame, notes: Sequence[str]) -> Page:
    blocks: list[Block] = [
        "Each gap takes the best correlated neighbour that has a value at that time.",
        Formula("P = a + b · P(neighbour)"),
        Notes(notes),
    ]
    if len(fits):
        formats = dict.fromkeys(("r", "a (mm)", "b"), ".3f")
        blocks.append(Table(fits.rename(columns=_FIT_HEADINGS), "Neighbours used", formats))
    return Page("Filled gaps", [Section("Regressions", blocks)])


def import_page(title: str, table: pd.DataFrame, notes: Sequence[str]) -> Page:
    rows = table.drop(columns="geometry", errors="ignore")
    numbers = rows.select_dtypes("number")
    ranges = pd.DataFrame(
        {
            "Column": numbers.columns,
            "Smallest": numbers.min().to_numpy(dtype=float),
            "Largest": numbers.max().to_numpy(dtype=float),
            "Missing": numbers.isna().sum().to_numpy(),
        }
    )
    blocks: list[Block] = [
        f"{len(rows):,} rows were read. Check the ranges against what you know of the records.",
        Notes(notes),
        Table(ranges, "Ranges"),
        Table(rows.head(_ROWS_SHOWN), "The first rows", dict.fromkeys(("lon", "lat"), ".5f")),
    ]
    return Page("Imported records", [Section(title, blocks)])
