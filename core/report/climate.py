"""Reports on climate scenarios and on generated daily rain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..climate.generation import DRY_SPELL, MONTHLY_SD, MONTHLY_TOTAL, MONTHS, WET_SPELL, Generated
from ..climate.scenarios import Projection
from ..ddf.table import curve_key
from ..frequency.site_fit import gumbel_factor, weibull_return_periods
from ..palette import COLOURS
from .charts import label_log_axis, log_duration_axis, new_figure, plain
from .idf import depth_grid
from .page import (
    MOST_SITES_SHOWN,
    Block,
    Chart,
    Notes,
    Page,
    Section,
    Table,
    headed,
    joined_labels,
    shown_first,
)

_INK = "#1f2933"
_SERIES = {"observed": _INK, "baseline": COLOURS[0], "future": COLOURS[5]}


def climate_page(projection: Projection, notes: Sequence[str]) -> Page:
    means = projection.mean_changes()
    means.columns = ["Mean" if name == "mean" else f"{name:g} yr" for name in means.columns]
    formats = dict.fromkeys(means.columns, "+.1f")
    means = means.reset_index()
    means = means.loc[:, (means != "").any()].rename(
        columns=lambda name: name.removesuffix("_id").capitalize()
    )
    sites = projection.ddf.site_id.unique()
    summary: list[Block] = [
        Notes(notes),
        Table(means, "Change in depth (%), averaged over durations", formats),
        *shown_first(len(sites), "sites"),
    ]
    changes = projection.changes
    if "change_lower_pct" in changes:
        columns = {
            "site_id": ("Station", ""),
            "case": ("Future", ""),
            "return_period_yr": ("Return period (yr)", ""),
            "baseline_daily_mm": ("Baseline (mm)", ".1f"),
            "future_daily_mm": ("Future (mm)", ".1f"),
            "change_pct": ("Change (%)", "+.1f"),
            "change_lower_pct": ("5 % limit", "+.0f"),
            "change_upper_pct": ("95 % limit", "+.0f"),
        }
        caption = "Daily depths of the series, and the sampling limits of their change"
        rows = changes.assign(case=_case_names(changes))
        summary.append(headed(rows, columns, caption, folded=len(rows) > 18))
    sections = [Section("Change", summary)]
    spread = projection.spread()
    for site in sites[:MOST_SITES_SHOWN]:
        ddf = projection.ddf[projection.ddf.site_id == site]
        sections.append(Section(site, _site_blocks(ddf, spread[spread.site_id == site])))
    return Page("Design rainfall under climate scenarios", sections)


def _case_names(table: pd.DataFrame) -> list[str]:
    labels = table[curve_key(table)[1:]].itertuples(index=False)
    return [joined_labels(row) or "future" for row in labels]


def _site_blocks(ddf: pd.DataFrame, spread: pd.DataFrame) -> list[Block]:
    cases = list(ddf.assign(case=_case_names(ddf)).groupby("case", sort=False))
    periods = np.unique(ddf.return_period_yr)
    figure, (curves, change) = new_figure(2)
    today = set()
    for number, (name, rows) in enumerate(cases):
        listed = number < len(COLOURS)
        look: dict[str, Any] = {"color": COLOURS[number] if listed else "#bbbbbb", "markersize": 3}
        rarest = rows[rows.return_period_yr == periods[-1]].sort_values("duration_min")
        curves.plot(rarest.duration_min, rarest.depth_mm, "o-", **look)
        today.add((tuple(rarest.duration_min), tuple(rarest.baseline_mm)))
        mean = rows.groupby("return_period_yr").change_pct.mean()
        change.plot(mean.index, mean.to_numpy(), "o-", label=plain(name) if listed else "", **look)
    for number, curve in enumerate(sorted(today)):
        curves.plot(*curve, "s--", markersize=3, color=_INK, label="" if number else "baseline")
    log_duration_axis(curves)
    curves.set_ylabel(f"{periods[-1]:g}-year depth (mm)")
    change.axhline(0, color=_INK, linewidth=0.8)
    change.set(xscale="log", xlabel="Return period (years)", ylabel="Change (%)")
    label_log_axis(change.xaxis, periods)
    for axes in (curves, change):
        axes.legend(fontsize=8, frameon=False)
    blocks: list[Block] = [Chart(figure, "Future depths beside the baseline, and their change.")]
    if spread.runs.max() > 1:
        columns = {
            "scenario": ("Scenario", ""),
            "period": ("Period", ""),
            "return_period_yr": ("Return period (yr)", ""),
            "runs": ("Runs", ""),
            "min_change_pct": ("Least (%)", "+.1f"),
            "median_change_pct": ("Median (%)", "+.1f"),
            "max_change_pct": ("Most (%)", "+.1f"),
        }
        key, values = list(columns)[:3], list(columns)[3:]
        several = spread[spread.runs > 1].groupby(key, sort=False)[values].mean().reset_index()
        blocks.append(headed(several, columns, "Spread of the change"))
    for name, rows in cases[: len(COLOURS)]:
        blocks.append(depth_grid(rows, f"Depth (mm), {name}", folded=len(cases) > 1))
    return blocks


def generator_page(generated: Generated, notes: Sequence[str]) -> Page:
    stations = generated.checks.station_id.unique()
    reading = (
        "The baseline is the generator's version of today, and should match the record. The "
        "future has the monthly factors applied. Days are drawn with no memory of wet and dry "
        "years, so totals usually vary less than observed."
    )
    sections = [
        Section("Summary", [Notes(notes), reading, *shown_first(len(stations), "stations")])
    ]
    columns = {
        "statistic": ("Statistic", ""),
        "month": ("Of", ""),
        "observed": ("Observed", ".1f"),
        "baseline": ("Baseline", ".1f"),
        "error_pct": ("Error (%)", "+.1f"),
        "future": ("Future", ".1f"),
        "change_pct": ("Change (%)", "+.1f"),
    }
    for station in stations[:MOST_SITES_SHOWN]:
        checks = generated.checks[generated.checks.station_id == station]
        maxima = generated.maxima[generated.maxima.station_id == station]
        yearly = checks.month == "year"
        blocks: list[Block] = [
            headed(checks[yearly], columns),
            Chart(_generator_figure(checks, maxima), "A spell counts in the month that it starts."),
            headed(checks[~yearly], columns, "Month by month", folded=True),
        ]
        sections.append(Section(station, blocks))
    return Page("Generated daily rainfall", sections, "These series are simulated.")


def _generator_figure(checks: pd.DataFrame, maxima: pd.DataFrame) -> Figure:
    figure, (*monthly, annual) = new_figure(5)
    changed = (checks.change_pct.abs() > 0).any()
    for name, colour in _SERIES.items():
        if name == "future" and not changed:
            continue
        style = "o" if name == "observed" else "-"
        for axes, statistic in zip(monthly, (MONTHLY_TOTAL, MONTHLY_SD, WET_SPELL, DRY_SPELL)):
            values = checks[name][checks.statistic == statistic]
            axes.plot(range(12), values, style, color=colour, markersize=3)
            axes.set_xticks(range(12), [month[0] for month in MONTHS])
            axes.set_title(statistic.capitalize(), fontsize=9)
        depth = np.sort(maxima.depth_mm[maxima.series == name])
        position = gumbel_factor(weibull_return_periods(len(depth)))
        annual.plot(position, depth, style, color=colour, markersize=3, label=name)
    ticks = (2, 10, 100, 1000)
    annual.set_xticks(gumbel_factor(ticks), [str(tick) for tick in ticks])
    annual.set_title("Annual maximum (mm)", fontsize=9)
    annual.set_xlabel("Return period (years)", fontsize=9)
    annual.legend(fontsize=8, frameon=False)
    return figure
