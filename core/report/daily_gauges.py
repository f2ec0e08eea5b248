"""Reports on scaling, on sub-daily depths from daily gauges, and on IDF equations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..daily.comparison import MOST_FOLDS, Comparison
from ..daily.scaling import K_COLUMNS, ORDERS, Scaling, slope
from ..daily.subdaily import SubdailyResult
from ..ddf.sherman import IdfFit, Sherman
from ..ddf.table import curve_key, ddf_table
from ..palette import COLOURS
from .charts import log_duration_axis, new_figure, ordered_colours, plain
from .idf import depth_grid, draw_idf, idf_figure
from .page import (
    MOST_SITES_SHOWN,
    Block,
    Chart,
    Formula,
    Notes,
    Page,
    Section,
    Table,
    headed,
    joined_labels,
    shown_first,
)

_EXPONENTS = {
    "depth_exponent": ("Depth exponent", ".3f"),
    "intensity_exponent": ("Intensity exponent", ".3f"),
    "imd_exponent": ("Modified IMD exponent", ".3f"),
    "scaling": ("Scaling", ""),
}


def scaling_page(scaling: Scaling, notes: Sequence[str]) -> Page:
    regions = {"region": ("Region", ""), "gauges": ("Gauges", ""), **_EXPONENTS}
    regions["depth_exponent_sd"] = ("Spread between gauges (sd)", ".3f")
    gauges = {"station_id": ("Station", ""), "years": ("Years", ""), **_EXPONENTS}
    gauges.update({name: (f"K({order:g})", ".3f") for name, order in zip(K_COLUMNS, ORDERS)})
    gauges["largest_rd_pct"] = ("Largest RD (%)", ".1f")
    differences = {
        "duration_min": ("Duration (min)", ""),
        "scaling_rd_pct": ("Simple scaling (%)", ".1f"),
        "imd_rd_pct": ("Modified IMD (%)", ".1f"),
    }
    mean_differences = scaling.durations.groupby("duration_min")[list(differences)[1:]].mean()
    figure, (left, right) = new_figure(2)
    for row in scaling.regions.head(len(COLOURS)).itertuples():
        k = [getattr(row, name) for name in K_COLUMNS]
        left.plot(ORDERS, k, "o-", markersize=3, linewidth=1, label=plain(row.region))
    left.set(xlabel="Order q", ylabel="K(q)")
    left.legend(fontsize=8, frameon=False)
    exponents = scaling.gauges[["depth_exponent", "imd_exponent"]].round(6)
    right.hist(exponents, 15, label=["Moments", "IMD"])
    right.axvline(1 / 3, color="#1f2933", linestyle="--", linewidth=1, label="1/3")
    right.set(xlabel="Depth exponent", ylabel="Gauges")
    right.legend(fontsize=8, frameon=False)
    plots: list[Block] = shown_first(len(scaling.gauges), "gauges")
    for _, gauge in scaling.gauges.head(MOST_SITES_SHOWN).iterrows():
        rows = scaling.durations[scaling.durations.station_id == gauge.station_id]
        plots.append(Chart(_gauge_scaling(gauge, rows), f"{gauge.station_id}: {gauge.scaling}."))
    return Page(
        "Scaling of rainfall with duration",
        [
            Section(
                "Regions",
                [
                    Notes(notes),
                    Formula("P(t, T) = P24(T)·(t / 24 h)^n, with n the depth exponent"),
                    headed(scaling.regions, regions),
                    "Scaling is simple when K(q) is a straight line, so that one exponent serves "
                    "all return periods. It is multifractal when K(q) bends more than chance "
                    "explains; one exponent is then less sure for rare storms.",
                    Chart(figure, "K(q) of each region, and the exponents of the gauges."),
                ],
            ),
            Section(
                "Relative difference",
                [
                    "RD = 100·|scaled − at-site| / at-site, averaged over the Gumbel depths of 2 "
                    "to 100 years and over gauges. Each gauge uses its own exponent here; "
                    "'Compare relations' gives the error at a gauge that has only daily readings.",
                    headed(mean_differences.reset_index(), differences),
                ],
            ),
            Section("Gauges", [headed(scaling.gauges, gauges, "Exponents", folded=True), *plots]),
        ],
    )


def _gauge_scaling(gauge: pd.Series, rows: pd.DataFrame) -> Figure:
    figure, (moments, orders, differences) = new_figure(3)
    logs = np.log10(rows.duration_min.to_numpy())
    for name, order, colour in zip(K_COLUMNS, ORDERS, ordered_colours(len(ORDERS))):
        values = np.log10(rows[name.replace("k", "moment")].to_numpy())
        line = values.mean() + gauge[name] * (logs - logs.mean())
        moments.plot(rows.duration_min, values, "o", markersize=3, color=colour)
        moments.plot(rows.duration_min, line, linewidth=1, color=colour, label=f"q = {order:g}")
    moments.set(ylabel="log₁₀ E[I^q], I in mm/h")
    k = gauge[K_COLUMNS].to_numpy(dtype=float)
    orders.plot(ORDERS, k, "o", markersize=4)
    orders.plot(ORDERS, k.mean() + slope(ORDERS, k) * (ORDERS - ORDERS.mean()), linewidth=1)
    orders.set(xlabel="Order q", ylabel="K(q)")
    orders.set_title(f"slope {gauge.intensity_exponent:.3f}", fontsize=9)
    differences.plot(rows.duration_min, rows.scaling_rd_pct, "o-", ms=3, label="Simple scaling")
    differences.plot(rows.duration_min, rows.imd_rd_pct, "o-", ms=3, label="Modified IMD")
    differences.set(ylabel="RD (%)")
    for axes in (moments, differences):
        log_duration_axis(axes)
        axes.tick_params(axis="x", labelsize=7)
        axes.legend(fontsize=7, frameon=False)
    return figure


def subdaily_page(result: SubdailyResult, notes: Sequence[str]) -> Page:
    columns = {
        "station_id": ("Station", ""),
        "years": ("Years", ""),
        "mean_daily_max_mm": ("Mean daily maximum, as given (mm)", ".1f"),
        "fixed_day_factor": ("Fixed-day factor", ".2f"),
        "exponent": ("Exponent n", ".3f"),
        "index_mm": ("R(60 min, 10 yr) (mm)", ".1f"),
    }
    present = {name: look for name, look in columns.items() if name in result.gauges}
    summary: list[Block] = [
        Notes(notes),
        Formula("\n".join(result.method)),
        "These depths are inferred from daily rain alone. The 90 % band holds the sampling error "
        "of the daily record and the error of the relation. Calibrating on recording gauges of "
        "the region makes it narrower.",
        headed(result.gauges, present),
        *shown_first(len(result.gauges), "gauges"),
    ]
    sections = [Section("Method", summary)]
    for site in result.ddf.site_id.unique()[:MOST_SITES_SHOWN]:
        ddf = result.ddf[result.ddf.site_id == site]
        chart = Chart(idf_figure(ddf, height=3.8), "IDF curves.")
        sections.append(Section(site, [depth_grid(ddf), chart]))
    return Page("Sub-daily rainfall from daily gauges", sections)


def relations_page(comparison: Comparison, notes: Sequence[str]) -> Page:
    ranking, errors = comparison.ranking, comparison.errors
    columns = {
        "rank": ("Rank", ""),
        "relation": ("Relation", ""),
        "variant": ("Variant", ""),
        "rmse_pct": ("RMSE (%)", ".1f"),
        "mae_pct": ("Mean absolute error (%)", ".1f"),
        "bias_pct": ("Bias (%)", "+.1f"),
        "index_mae_pct": ("60 min, 10 yr: mean absolute error (%)", ".1f"),
        "index_bias_pct": ("60 min, 10 yr: bias (%)", "+.1f"),
    }
    best = errors.merge(ranking.drop_duplicates("relation")[["rank", "relation", "variant"]])
    figure, (bias, size) = new_figure(2, panel_height=4.8)
    for (_, relation, variant), rows in best.groupby(["rank", "relation", "variant"]):
        mean = rows.error_pct.groupby(rows.duration_min).mean()
        bias.plot(mean.index, mean.to_numpy(), "o-", markersize=3, label=f"{relation}: {variant}")
        absolute = rows.error_pct.abs().groupby(rows.duration_min).mean()
        size.plot(absolute.index, absolute.to_numpy(), "o-", markersize=3)
    bias.axhline(0, color="#1f2933", linewidth=0.8)
    for axes, label in ((bias, "Bias (%)"), (size, "Mean absolute error (%)")):
        log_duration_axis(axes)
        axes.set_ylabel(label)
    figure.set_layout_engine("constrained", rect=(0, 0.22, 1, 0.78))
    figure.legend(loc="lower center", ncols=2, fontsize=8, frameon=False)
    grid = errors.assign(size=errors.error_pct.abs()).pivot_table(
        "size", ["relation", "variant"], "duration_min"
    )
    grid.columns = [f"{duration:g} min" for duration in grid.columns]
    by_duration = Table(
        grid.rename_axis(["Relation", "Variant"]).reset_index(),
        "Mean absolute error (%) by duration",
        dict.fromkeys(grid.columns, ".1f"),
        folded=True,
    )
    explanation = (
        f"Each of {errors.station_id.nunique()} recording gauges was estimated from its 24-hour "
        f"maxima alone, with everything calibrated on other gauges. Up to {MOST_FOLDS} gauges are "
        f"left out one at a time; more are dealt into {MOST_FOLDS} groups, and a gauge's whole "
        "group is left out with it. Error is 100·(estimate − at-site) / at-site, "
        "so a negative bias means depths too low. The at-site depths have sampling error of "
        f"their own, which is included. The ranks are for {comparison.ranked_on}, which every "
        "relation covers."
    )
    caption = "The best variant of each relation, within its own range."
    return Page(
        "Daily-to-subdaily relations compared",
        [
            Section("Ranking", [Notes(notes), explanation, headed(ranking, columns)]),
            Section("By duration", [Chart(figure, caption), by_duration]),
        ],
    )


def idf_page(fit: IdfFit, notes: Sequence[str]) -> Page:
    key = curve_key(fit.equations)
    names = [joined_labels(labels) for labels in fit.equations[key].itertuples(index=False)]
    columns = {
        "curves": ("Site", ""),
        "k": ("K", ".5g"),
        "m": ("m", ".4f"),
        "b_min": ("B (min)", ".2f"),
        "n": ("n", ".4f"),
        "rmse_mm_h": ("RMSE (mm/h)", ".2f"),
        "rmse_pct": ("RMSE (%)", ".1f"),
        "largest_error_pct": ("Largest error (%)", ".1f"),
        "r2_log": ("R² of log i", ".4f"),
    }
    summary: list[Block] = [
        Notes(notes),
        Formula("i = K·T^m / (t + B)^n, with i in mm/h, T in years and t in minutes"),
        headed(fit.equations.assign(curves=names), columns),
        *shown_first(len(names), "equations"),
    ]
    sections = [Section("Equations", summary)]
    for position, name in enumerate(names[:MOST_SITES_SHOWN]):
        row = fit.equations.iloc[position]
        given = fit.residuals.merge(fit.equations.iloc[[position]][key])
        chart = Chart(_equation_figure(row, given), "Lines are the equation, and dots the table.")
        sections.append(Section(name, [Formula(row.equation), chart]))
    return Page("IDF equations", sections)


def _equation_figure(row: pd.Series, given: pd.DataFrame) -> Figure:
    """One fitted equation over the table that it was fitted to, and its errors beside that."""
    equation = Sherman(row.k, row.m, row.b_min, row.n)
    minutes = np.geomspace(row.shortest_min, row.longest_min, 40)
    periods = given.return_period_yr.unique()
    depth_mm = equation.intensity_mm_h(minutes[:, None], periods) * minutes[:, None] / 60
    dots = given.assign(depth_mm=given.intensity_mm_h * given.duration_min / 60)
    figure, (curves, errors) = new_figure(2)
    draw_idf(curves, ddf_table([""], minutes, periods, depth_mm), dots=dots)
    curves.legend(fontsize=8, frameon=False)
    by_period = given.sort_values("duration_min").groupby("return_period_yr")
    for (_, rows), colour in zip(by_period, ordered_colours(len(by_period))):
        errors.plot(rows.duration_min, rows.error_pct, "o-", markersize=3, color=colour)
    log_duration_axis(errors)
    errors.set_ylabel("Equation − table (%)")
    return figure
