"""Intensity–duration–frequency (IDF) curves of a DDF table, as a chart and as a grid of depths.

`draw_idf` draws every set of such curves. `idf_figure` makes a whole chart of them.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..choices import BEST_ESTIMATE, DESIGN_DEPTHS
from ..ddf.table import curve_key
from ..errors import InputError
from ..language.catalogue import ENGLISH, Language
from ..language.messages import joined, listed, msg
from ..tables.adjustments import is_partial_duration, reduction_name, reductions_in
from ..tables.design_depth import designed_on
from ..tables.labels import is_inferred, is_simulated
from .charts import (
    label_log_axis,
    log_duration_axis,
    new_figure,
    ordered_colours,
    plain,
    svg_markup,
    worded,
)
from .page import Table

_AXIS_TITLES = {"intensity": msg("Intensity (mm/h)"), "depth": msg("Depth (mm)")}
# In characters. A longer title gets a line for each of its parts.
_LONGEST_TITLE = 90


def idf_figure(
    table: pd.DataFrame,
    quantity: str = "intensity",
    height: float = 4.2,
    scenario: str = "",
    design_on: str = "",
    study: str = "",
) -> Figure:
    """The chart of one site's DDF table, with its legend and a title that gives the table's labels.

    `quantity` is "intensity" or "depth", and `height` is in inches. `scenario` is the name of the
    table's scenario as a message, so that the title can be translated. If `design_on` is given, the
    lines are that depth and the title names it. `study` is the label of the table's study.
    """
    if quantity not in _AXIS_TITLES:
        raise InputError(f"The chart shows 'intensity' or 'depth', not '{quantity}'.")
    if (count := len(table[curve_key(table)].drop_duplicates())) != 1:
        raise InputError(f"The chart shows one site and scenario, and this table has {count}.")
    figure, (axes,) = new_figure(width=7.0, panel_height=height)
    draw_idf(axes, designed_on(table, design_on or BEST_ESTIMATE), quantity)
    corner: Any = "upper right" if quantity == "intensity" else "lower right"
    axes.legend(fontsize=8, frameon=False, loc=corner, ncol=2)
    marks = table_marks(table, scenario)
    if design_on:
        marks.insert(0, DESIGN_DEPTHS[design_on])
    title = listed(marks, "  ·  ")
    if len(title) > _LONGEST_TITLE:
        title = listed(marks, "\n")
    axes.set_title(title, loc="left", fontsize=9)
    if study:
        # Escaping makes plain English of a message, so it is done only where it is needed.
        label = plain(study) if "$" in study else study
        figure.supxlabel(msg("Study: {study}.", study=label), fontsize=8)
    return figure


def draw_idf(
    axes: Axes, ddf: pd.DataFrame, quantity: str = "intensity", dots: pd.DataFrame | None = None
) -> None:
    """Draw a line for each return period on logarithmic axes. The caller adds the legend.

    `ddf` needs `duration_min`, `return_period_yr` and `depth_mm`. Its recorded durations are marked
    and its inferred ones dashed. The 90 % band of the longest return period is shaded, if known.

    Where the lines are a fitted equation, `dots` has the depths that it was fitted to, in the same
    columns. Those are then marked in place of the lines' own points.
    """
    periods = sorted(ddf["return_period_yr"].unique())
    colours = dict(zip(periods, ordered_colours(len(periods))))
    # The longest first, so that the legend is in the order of the lines.
    for period in reversed(periods):
        _draw_curve(axes, _curve(ddf, period), quantity, colours[period], marked=dots is None)
        if dots is not None:
            fitted_to = _curve(dots, period)
            values = _values(fitted_to, "depth_mm", quantity)
            axes.plot(fitted_to["duration_min"], values, "o", color=colours[period], markersize=3)
    _shade_band(axes, _curve(ddf, periods[-1]), quantity)
    if is_inferred(ddf).any():
        axes.plot([], [], "--", color="#52606d", label=msg("Inferred"))
    log_duration_axis(axes)
    axes.set(yscale="log", ylabel=_AXIS_TITLES[quantity])
    label_log_axis(axes.yaxis)


def save_figure(figure: Figure, path: str | Path, language: Language = ENGLISH) -> None:
    """As SVG, or as a picture of the kind that the name ends in."""
    if Path(path).suffix.lower() == ".svg":
        Path(path).write_text(svg_markup(figure, language), encoding="utf-8")
    else:
        with worded(figure, language):
            figure.savefig(path, dpi=200)


def depth_grid(ddf: pd.DataFrame, caption: str = "Depth (mm)", *, folded: bool = False) -> Table:
    """One site's depths by duration (rows) and return period (columns), with any band."""
    cells = ddf.depth_mm
    if ddf.upper_mm.notna().all():
        caption += ", with its 90 % band"
        cells = [f"{r.depth_mm:.1f} ({r.lower_mm:.1f}–{r.upper_mm:.1f})" for r in ddf.itertuples()]
    grid = ddf.assign(cell=cells).pivot(
        index="duration_min", columns="return_period_yr", values="cell"
    )
    grid.columns = [f"{period:g} yr" for period in grid.columns]
    rows = grid.rename_axis("Duration (min)").reset_index()
    return Table(rows, caption, dict.fromkeys(grid.columns, ".1f"), folded)


def table_marks(table: pd.DataFrame, scenario: str) -> list[str]:
    """What a chart or a grid of depths must say of itself when it is seen alone."""
    case = [
        scenario if label == scenario else plain(label)
        for label in table[curve_key(table)[1:]].iloc[0].dropna()
    ]
    marks = [
        msg("From simulated records") if is_simulated(table) else "",
        msg("Partial-duration return periods") if is_partial_duration(table) else "",
        *(
            msg("Areal reduction: {name}", name=reduction_name(plain(name)))
            for name in reductions_in(table)
        ),
        joined(case, ", "),
    ]
    return list(filter(None, marks))


def _curve(ddf: pd.DataFrame, return_period_yr: float) -> pd.DataFrame:
    return ddf[ddf["return_period_yr"] == return_period_yr].sort_values("duration_min")


def _values(curve: pd.DataFrame, column: str, quantity: str) -> np.ndarray:
    """A column of depths in mm, as it is or as intensities in mm/h."""
    hours = curve["duration_min"] / 60 if quantity == "intensity" else 1
    return (curve[column] / hours).to_numpy(float)


def _draw_curve(
    axes: Axes, curve: pd.DataFrame, quantity: str, colour: np.ndarray, *, marked: bool
) -> None:
    minutes, values = curve["duration_min"].to_numpy(float), _values(curve, "depth_mm", quantity)
    inferred = is_inferred(curve)
    if inferred.any():
        # A line through one point cannot be seen, so that point gets a hollow mark.
        style = "--" if len(curve) > 1 else "o"
        axes.plot(minutes, values, style, color=colour, linewidth=1.2, markerfacecolor="none")
    recorded = np.where(inferred, np.nan, values)
    label = msg("{years:g} yr", years=curve["return_period_yr"].iloc[0])
    axes.plot(minutes, recorded, "o-" if marked else "-", color=colour, markersize=3, label=label)


def _shade_band(axes: Axes, curve: pd.DataFrame, quantity: str) -> None:
    if curve.reindex(columns=["lower_mm", "upper_mm"]).isna().any(axis=None):
        return
    period = curve["return_period_yr"].iloc[0]
    axes.fill_between(
        curve["duration_min"].to_numpy(float),
        _values(curve, "lower_mm", quantity),
        _values(curve, "upper_mm", quantity),
        color=ordered_colours(2)[-1],
        alpha=0.1,
        linewidth=0,
        label=msg("90 % band of {years:g} yr", years=period),
    )
