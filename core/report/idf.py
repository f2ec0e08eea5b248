"""A DDF table drawn as curves, or laid out as a grid of depths."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..ddf.table import curve_key
from ..errors import InputError
from ..language.catalogue import ENGLISH, Language
from ..language.messages import joined, listed, msg
from ..tables.adjustments import is_partial_duration, reductions_in
from ..tables.labels import is_inferred, is_simulated
from .charts import label_log_axis, new_figure, ordered_colours, plain, svg_markup, worded
from .page import Block, Table

_AXIS_TITLES = {"intensity": msg("Intensity (mm/h)"), "depth": msg("Depth (mm)")}

MOST_SITES_SHOWN = 12
_DURATION_TICKS = (1, 2, 5, 10, 30, 60, 180, 360, 1440, 4320, 14400)


def idf_figure(
    table: pd.DataFrame, quantity: str = "intensity", height: float = 4.2, scenario: str = ""
) -> Figure:
    """A line for each return period of one site's DDF table, as "intensity" or "depth".

    The 90 % band of the longest return period is shaded, and inferred durations are dashed.
    `height` is in inches. `scenario` is the table's own, as a message.
    """
    if quantity not in _AXIS_TITLES:
        raise InputError(f"The chart shows 'intensity' or 'depth', not '{quantity}'.")
    if (count := len(table[curve_key(table)].drop_duplicates())) != 1:
        raise InputError(f"The chart shows one site and scenario, and this table has {count}.")
    figure, (axes,) = new_figure(width=7.0, panel_height=height)
    curves = list(table.sort_values("duration_min").groupby("return_period_yr"))[::-1]
    for (period, curve), colour in zip(curves, ordered_colours(len(curves))[::-1]):
        _draw_curve(axes, curve, quantity, colour, msg("{years:g} yr", years=period))
    _shade_band(axes, curves[0][1], quantity)
    if is_inferred(table).any():
        axes.plot([], [], "--", color="#52606d", label=msg("Inferred"))
    log_duration_axis(axes)
    axes.set(yscale="log", ylabel=_AXIS_TITLES[quantity])
    label_log_axis(axes.yaxis)
    corner: Any = "upper right" if quantity == "intensity" else "lower right"
    axes.legend(fontsize=8, frameon=False, loc=corner, ncol=2)
    marks = _marks(table, scenario)
    title = listed(marks, "  ·  " if len("  ·  ".join(marks)) <= 90 else "\n")
    axes.set_title(title, loc="left", fontsize=9)
    return figure


def save_figure(figure: Figure, path: str | Path, language: Language = ENGLISH) -> None:
    """As SVG, or as a picture of the kind that the name ends in."""
    if Path(path).suffix.lower() == ".svg":
        Path(path).write_text(svg_markup(figure, language), encoding="utf-8")
    else:
        with worded(figure, language):
            figure.savefig(path, dpi=200)


def _marks(table: pd.DataFrame, scenario: str) -> list[str]:
    """What the chart must say of itself when it is pasted into another document."""
    case = [
        scenario if label == scenario else plain(label)
        for label in table[curve_key(table)[1:]].iloc[0].dropna()
    ]
    marks = [
        msg("From simulated records") if is_simulated(table) else "",
        msg("Partial-duration return periods") if is_partial_duration(table) else "",
        *(msg("Areal reduction: {name}", name=plain(name)) for name in reductions_in(table)),
        joined(case, ", "),
    ]
    return list(filter(None, marks))


def _values(curve: pd.DataFrame, column: str, quantity: str) -> np.ndarray:
    hours = curve["duration_min"] / 60 if quantity == "intensity" else 1
    return (curve[column] / hours).to_numpy(float)


def _draw_curve(
    axes: Axes, curve: pd.DataFrame, quantity: str, colour: np.ndarray, label: str
) -> None:
    minutes, values = curve["duration_min"].to_numpy(float), _values(curve, "depth_mm", quantity)
    inferred = np.asarray(is_inferred(curve), bool)
    if inferred.any():
        axes.plot(minutes, values, "--", color=colour, linewidth=1.2)
    recorded = np.where(inferred, np.nan, values)
    axes.plot(minutes, recorded, "o-", color=colour, markersize=3, label=label)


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


def depth_grid(ddf: pd.DataFrame, caption: str = "Depth (mm)", *, folded: bool = False) -> Table:
    """One set of curves, with the band where it has one."""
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


def draw_idf(axes: Axes, ddf: pd.DataFrame, points: pd.DataFrame | None = None) -> None:
    """A line for each return period. `points` are drawn as dots in the same colours."""
    periods = sorted(ddf.return_period_yr.unique())
    for period, colour in zip(periods[::-1], ordered_colours(len(periods))[::-1]):
        curve = ddf[ddf.return_period_yr == period].sort_values("duration_min")
        style = "-" if len(curve) > 1 else "o"
        axes.plot(curve.duration_min, curve.intensity_mm_h, style, c=colour, label=f"{period:g} yr")
        if points is not None:
            dots = points[points.return_period_yr == period]
            axes.plot(dots.duration_min, dots.intensity_mm_h, "o", color=colour, markersize=4)
    log_duration_axis(axes)
    axes.set(yscale="log", ylabel="Intensity (mm/h)")
    label_log_axis(axes.yaxis)
    axes.legend(fontsize=8, frameon=False)


def log_duration_axis(axes: Axes) -> None:
    axes.set(xscale="log", xlabel=msg("Duration (min)"))
    label_log_axis(axes.xaxis, _DURATION_TICKS)


def joined_labels(labels: Iterable[object]) -> str:
    return ", ".join(str(label) for label in labels if pd.notna(label) and label != "")


def shown_first(count: int, what: str) -> list[Block]:
    """Says that a report draws only some; nothing when it draws all."""
    if count <= MOST_SITES_SHOWN:
        return []
    return [f"The first {MOST_SITES_SHOWN} of {count:,} {what} are drawn; the tables hold all."]
