"""The map of how a study's depths have changed since an earlier run."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ..language.messages import msg
from ..palette import SIGNED_RAMP
from ..spatial.gis import Gis, Transform
from ..spatial.grid import WGS84, Grid
from ..study.depth_changes import ChangeMap
from .charts import blank_figure, plain, set_title

_GAUGES_NAMED = 6
# The scale of a change reaches at least so far, so that a trifle stays pale.
_LEAST_SCALE_PERCENT = 2.0
_NO_DEPTH_GREY = 170


def change_map(gis: Gis, change: ChangeMap, gauges: pd.DataFrame, title: str) -> Figure:
    """`gauges` have station_id, name, lon, lat and `percent`, the largest change first."""
    grid, extent = change.grid, _extent(change.grid)
    x, y = gis.transform(WGS84, grid.crs)(gauges["lon"].to_numpy(), gauges["lat"].to_numpy())
    is_on_map = (extent[0] <= x) & (x <= extent[1]) & (extent[2] <= y) & (y <= extent[3])
    gauges = gauges.assign(x=x, y=y)[is_on_map].dropna(subset=["percent"])
    percents = np.abs([*change.percent.ravel(), *gauges["percent"], _LEAST_SCALE_PERCENT])
    limit = np.nanmax(percents)
    colours = LinearSegmentedColormap.from_list("change", SIGNED_RAMP, 41)
    scale = ScalarMappable(Normalize(-limit, limit), colours)
    figure, axes, bar = _map_figure(grid, tallest=5.5, above=0.4)
    figure.colorbar(scale, cax=bar, label=msg("Change (%)"))
    set_title(bar, "")
    set_title(axes, title)
    cells = scale.to_rgba(np.ma.masked_invalid(change.percent), bytes=True)
    lacks_depth = change.inside & np.isnan(change.percent)
    cells[lacks_depth] = (*[_NO_DEPTH_GREY] * 3, 255)
    axes.imshow(cells, extent=extent, interpolation="none")
    # No change is nearly white, so the boundary needs a line.
    axes.contour(
        *grid.coordinates(*np.indices((grid.height + 2, grid.width + 2)) - 1),
        np.pad(change.inside, 1).astype(float),
        [0.5],
        colors="#7b8794",
        linewidths=0.6,
    )
    # The largest changes are drawn last, on top.
    dots = gauges[::-1]
    axes.scatter(
        dots["x"],
        dots["y"],
        30 if len(dots) < 150 else 12,
        scale.to_rgba(dots["percent"].to_numpy()),
        edgecolors="#1f2933",
        linewidths=0.4,
        zorder=3,
    )
    dot = Line2D([], [], marker="o", linestyle="", color="white", markeredgecolor="#1f2933")
    dot.set_label(msg("Gauge"))
    handles: list[Line2D | Patch] = [*_number_gauges(axes, gauges), dot]
    if lacks_depth.any():
        grey = str(_NO_DEPTH_GREY / 255)
        handles.append(Patch(facecolor=grey, label=msg("One study has no depth")))
    axes.set(xlim=extent[:2], ylim=extent[2:])
    _graticule(axes, gis.transform(grid.crs, WGS84))
    figure.legend(handles=handles, loc="lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _number_gauges(axes: Axes, gauges: pd.DataFrame) -> list[Line2D]:
    """Number the most changed gauges, and give the legend's entries that name them.

    Those gauges are often neighbours, whose names would overlap on the map.
    """
    handles = []
    named = gauges[gauges["percent"] != 0].head(_GAUGES_NAMED)
    for number, gauge in enumerate(named.itertuples(), start=1):
        across, up = ((7, 7), (-7, 7), (7, -9), (-7, -9))[(number - 1) % 4]
        axes.annotate(
            str(number),
            (gauge.x, gauge.y),
            (across, up),
            textcoords="offset points",
            ha="center",
            va="center",
            fontweight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=4,
        )
        label = msg(
            "{number}: {name} ({percent:+.1f} %)",
            number=number,
            name=plain(gauge.name or gauge.station_id),
            percent=gauge.percent,
        )
        handles.append(Line2D([], [], linestyle="", label=label))
    return handles


def _extent(grid: Grid) -> tuple[float, float, float, float]:
    left, cell, _, top, _, _ = grid.transform
    return left, left + cell * grid.width, top - cell * grid.height, top


def _map_figure(grid: Grid, tallest: float, above: float = 0.15) -> tuple[Figure, Axes, Axes]:
    """With axes for the map and its colour bar, and room for a legend. Sizes are in inches."""
    height, below = float(np.clip(7.4 * grid.height / grid.width, 3, tallest)), 1.15
    whole = below + height + above
    figure = blank_figure(9, whole, fitted=False)
    bottom, tall = below / whole, height / whole
    axes = figure.add_axes((0.07, bottom, 0.8, tall))
    return figure, axes, figure.add_axes((0.89, bottom + 0.1 * tall, 0.022, 0.8 * tall))


def _graticule(axes: Axes, to_globe: Transform) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    x, y = np.meshgrid(np.linspace(left, right, 40), np.linspace(bottom, top, 40))
    lon, lat = (angle.reshape(x.shape) for angle in to_globe(x.ravel(), y.ravel()))
    for angles, edge, along, axis, negative, positive in (
        (lon, lon[0], x[0], axes.xaxis, "W", "E"),
        (lat, lat[:, 0], y[:, 0], axes.yaxis, "S", "N"),
    ):
        levels = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(
            np.nanmin(angles), np.nanmax(angles)
        )
        axes.contour(x, y, angles, levels, colors="#9aa5b1", linewidths=0.3, linestyles="solid")
        shown = [level for level in levels if edge[0] < level < edge[-1]]
        labels = [f"{abs(level):g}°{positive if level >= 0 else negative}" for level in shown]
        axis.set_ticks(np.interp(shown, edge, along), labels, fontsize=9)
