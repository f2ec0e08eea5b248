"""Maps of a study's area: its gauges by name, its regions, and its design depths."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ..language.messages import msg
from ..palette import DEPTH_RAMP, round_levels
from ..spatial.shapes import parts, rings
from ..study.area_results import DepthMap
from .charts import blank_figure, region_label, set_title
from .location_map import GAUGE, TOWN, Bounds, LocationMap

# In inches: the whole figure's width, and the least height of its map.
_WIDTH, _LOWEST = 7.0, 3.2
_INK = "#1f2933"
# Beyond so many, the gauges are not named, and are drawn smaller.
_MOST_NAMED = 150
_FEW = 40
_MOST_REGIONS_IN_LEGEND = 15
_LEGEND_COLUMNS = 5
_HATCH = "///"


class _Sheet:
    """A figure with one map, degrees along its edges, and room for a legend and a colour bar."""

    def __init__(
        self, bounds: Bounds, legend_rows: int = 1, has_bar: bool = False, tallest: float = 7.2
    ) -> None:
        west, south, east, north = bounds
        width, below = _WIDTH - (1.5 if has_bar else 0.65), 0.4 + 0.24 * legend_rows
        across = max((east - west) * math.cos(math.radians((south + north) / 2)), 1e-6)
        height = float(np.clip(width * (north - south) / across, _LOWEST, tallest))
        self.figure = blank_figure(_WIDTH, below + height + 0.1, fitted=False)
        self.map = LocationMap(self.figure, (0.55, below, width, height), bounds)
        self.keys: list[Line2D | Patch] = []
        set_title(self.map.axes, "")
        self._graticule()

    def _graticule(self) -> None:
        west, south, east, north = self.map.bounds
        axes = self.map.axes
        for at, axis, low, high, sides in (
            (0, axes.xaxis, west, east, "EW"),
            (1, axes.yaxis, south, north, "NS"),
        ):
            ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
            degrees = ticks[(low < ticks) & (ticks < high)]
            labels = [f"{abs(angle):g}°{sides[int(angle < 0)]}" for angle in degrees]
            axis.set_ticks(self.map.at(degrees, degrees)[:, at], labels, fontsize=8)
        axes.tick_params(color="#9aa5b1")

    def mark(self, places: pd.DataFrame, look: dict[str, Any], label: str) -> None:
        if len(places):
            self.map.mark(places, look)
            self.keys.append(Line2D([], [], linestyle="", markeredgewidth=0.6, label=label, **look))

    def finished(self) -> Figure:
        look: Any = {"loc": "lower center", "frameon": False, "fontsize": 9}
        self.figure.legend(handles=self.keys, ncols=_LEGEND_COLUMNS, **look)
        return self.figure


def gauge_map(
    outline: BaseGeometry, provinces: pd.DataFrame, gauges: pd.DataFrame, sites: pd.DataFrame
) -> Figure:
    """The area, with `gauges` and `sites` named wherever there is room."""
    sheet = _Sheet(_bounds(outline, gauges, sites))
    sheet.map.borders(outline, provinces)
    sheet.map.scale_bar()
    sheet.mark(sites, {**TOWN, "markersize": 6.5}, msg("Town or site"))
    sheet.mark(gauges, {**GAUGE, "markersize": 4}, msg("Gauge"))
    if len(gauges) <= _MOST_NAMED:
        sheet.map.name(gauges, 8 if len(gauges) <= _FEW else 6.5, 4.5, color=GAUGE["color"])
    sheet.map.name(sites, 8.5, 4.5, color=_INK)
    sheet.map.name_areas(provinces, 9.5)
    return sheet.finished()


def region_map(
    outline: BaseGeometry, regions: pd.DataFrame, gauges: pd.DataFrame, colours: dict[str, str]
) -> Figure:
    """Every gauge in the colour of its `region`, and the shapes of `regions` within the area."""
    has_keys = len(colours) <= _MOST_REGIONS_IN_LEGEND
    rows = math.ceil((len(colours) + 1) / _LEGEND_COLUMNS) if has_keys else 1
    sheet = _Sheet(_bounds(outline, gauges), rows, tallest=4.6)
    for name, shape in zip(regions["region"], regions["geometry"]):
        sheet.map.areas([shape], f"{colours[name]}40", colours[name], 0.5)
    sheet.map.areas([outline], "none", _INK, 0.9)
    sheet.map.scale_bar()
    size = 6.5 if len(gauges) <= _MOST_NAMED else 4 if len(gauges) < 1000 else 2
    for name, colour in colours.items():
        look = {"marker": "o", "markersize": size, "color": colour, "markeredgecolor": _INK}
        sheet.mark(gauges[gauges["region"] == name], look, region_label(name))
    if not has_keys:
        sheet.keys.clear()
    sheet.keys.append(Patch(facecolor="none", edgecolor=_INK, label=msg("Study area")))
    return sheet.finished()


def depth_map(
    depths: DepthMap,
    label: str,
    outline: BaseGeometry,
    provinces: pd.DataFrame,
    gauges: pd.DataFrame,
    sites: pd.DataFrame,
) -> Figure:
    """Classes of depth between isohyets, cut along the border. `label` stands by the colour bar."""
    sheet = _Sheet(outline.bounds, has_bar=True)
    panel, axes = sheet.map, sheet.map.axes
    x, y = panel.at(depths.lon, depths.lon)[:, 0], panel.at(depths.lat, depths.lat)[:, 1]
    levels = _levels(depths)
    colours = LinearSegmentedColormap.from_list("depth", DEPTH_RAMP[1:], max(len(levels) - 1, 2))
    # Beyond the border the depths may leave the classes, and would leave a gap along it.
    values = np.ma.masked_invalid(depths.depth_mm.clip(levels[0] * 1.00001, levels[-1]))
    norm = BoundaryNorm(levels, colours.N)
    classes = axes.contourf(x, y, values, levels, cmap=colours, norm=norm, alpha=0.85, zorder=-3)
    if (depths.is_extrapolated & depths.is_inside).any():
        marks = depths.is_extrapolated.astype(float)
        axes.contourf(x, y, marks, [0.5, 1.5], colors="none", hatches=[_HATCH], zorder=-2)
        sheet.keys.append(
            Patch(facecolor="white", edgecolor=_INK, hatch=_HATCH, label=msg("Extrapolated"))
        )
    # A rugged map has so many isohyets that a page does better with a picture of them.
    axes.set_rasterization_zorder(-2.5)
    _cover_outside(panel, outline)
    panel.areas(provinces["geometry"], "none", "#52606d", 0.5)
    panel.areas([outline], "none", _INK, 0.9)
    panel.scale_bar()
    gauges, sites = panel.seen(gauges), panel.seen(sites)
    sheet.mark(sites, {**TOWN, "markersize": 5.5}, msg("Town or site"))
    size = 3 if len(gauges) <= _MOST_NAMED else 1.5
    sheet.mark(gauges, {**GAUGE, "color": _INK, "markersize": size}, msg("Gauge"))
    # Many names would hide the depths.
    named = sites if len(sites) or len(gauges) > _FEW else gauges
    panel.name(named, 8.5 if len(named) <= _FEW else 6.5, 4, color=_INK)
    place = axes.get_position()
    bar = sheet.figure.add_axes((0.885, place.y0 + 0.15 * place.height, 0.025, 0.7 * place.height))
    sheet.figure.colorbar(classes, cax=bar, ticks=levels, format="%g", label=label)
    bar.tick_params(labelsize=9)
    set_title(bar, "")
    return sheet.finished()


def _levels(depths: DepthMap) -> list[float]:
    """Round limits of classes, which hold every depth within the area."""
    inside = depths.depth_mm[depths.is_inside]
    known = inside if np.isfinite(inside).any() else depths.depth_mm
    # A map that is almost flat still gets classes that a reader can tell apart.
    low, high = 0.98 * np.nanmin(known), 1.02 * np.nanmax(known)
    inner = round_levels(low, high, 11)
    step = inner[1] - inner[0]
    return [round(level, 6) for level in (inner[0] - step, *inner, inner[-1] + step)]


def _cover_outside(panel: LocationMap, outline: BaseGeometry) -> None:
    west, south, east, north = panel.bounds
    outside = box(west, south, east, north).difference(outline.simplify((east - west) / 2000))
    paths = [
        Path(panel.at(*ring.T), closed=True)
        for polygon in parts(outside, "Polygon")
        for ring in rings(orient(polygon))
    ]
    cover = PathPatch(Path.make_compound_path(*paths), facecolor="white", linewidth=0, zorder=-1)
    panel.axes.add_artist(cover)


def _bounds(outline: BaseGeometry, *places: pd.DataFrame) -> Bounds:
    corners = np.reshape(outline.bounds, (2, 2))
    points = np.vstack([corners, *(table[["lon", "lat"]].to_numpy(float) for table in places)])
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return west, south, east, north
