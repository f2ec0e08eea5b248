"""The report's map of the index depth."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..ddf.bands import inferred_bands, parse_band_name
from ..language.messages import msg
from ..palette import DEPTH_RAMP, round_levels
from ..spatial.gis import Gis, Raster, Transform
from ..spatial.grid import WGS84
from ..spatial.rasters import read_surface
from ..spatial.shapes import parts, projectable, rings
from .charts import blank_figure, region_label, set_title
from .regions import region_colours

_MOST_CELLS = 300_000
_MOST_REGIONS_IN_LEGEND = 12


def study_map(
    gis: Gis, depth: Raster, marks: Raster, regions: pd.DataFrame, stations: pd.DataFrame
) -> Figure:
    grid, project = depth.grid, gis.transform(WGS84, depth.grid.crs)
    surface = read_surface(depth, 0, _MOST_CELLS)
    left, cell, _, top, _, _ = grid.transform
    extent = (left, left + cell * grid.width, top - cell * grid.height, top)
    height = float(np.clip(7.4 * grid.height / grid.width, 3, 8.5))
    figure = blank_figure(9, height + 1.3, fitted=False)
    bottom, tall = 1.15 / (height + 1.3), height / (height + 1.3)
    axes = figure.add_axes((0.07, bottom, 0.8, tall))
    levels = round_levels(surface.low, surface.high)
    edges = [surface.low * 0.9999, *levels, surface.high * 1.0001]
    colours = LinearSegmentedColormap.from_list("depth", DEPTH_RAMP, max(len(edges) - 1, 2))
    norm = BoundaryNorm(edges, colours.N)
    scale = ScalarMappable(norm, colours)
    # Coloured cell by cell and embedded as it is, for the browser to scale.
    cells = scale.to_rgba(np.ma.masked_invalid(surface.values), bytes=True)
    bar = figure.add_axes((0.89, bottom + 0.1 * tall, 0.022, 0.8 * tall))
    figure.colorbar(scale, cax=bar, ticks=levels or edges, label=_scale_label(depth))
    for panel in (axes, bar):
        set_title(panel, "")
    handles: list[Line2D | Patch] = []
    marked = read_surface(marks, 0, _MOST_CELLS, convert=np.sign).values > 0.5
    if marked.any():
        hatched = marked & (np.indices(marked.shape).sum(axis=0) // 2 % 3 == 0)
        cells[hatched, :3] = 0.55 * cells[hatched, :3] + 40
        handles.append(
            Patch(facecolor="white", edgecolor="#888888", hatch="////", label=msg("Extrapolated"))
        )
    axes.imshow(cells, extent=extent, interpolation="none")
    for shape in regions["geometry"]:
        # A long edge that is straight in degrees is curved on the map.
        for polygon in parts(projectable(shape.simplify(cell / 400_000)), "Polygon"):
            for ring in rings(polygon):
                axes.plot(*project(ring[:, 0], ring[:, 1]), color="#1f2933", linewidth=0.6)
    handles = _draw_stations(axes, stations.dropna(subset=["lon", "lat"]), project) + handles
    axes.set(xlim=extent[:2], ylim=extent[2:])
    _graticule(axes, gis.transform(grid.crs, WGS84))
    figure.legend(handles=handles, loc="lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def _scale_label(depth: Raster) -> str:
    band = depth.band_names[0]
    design = parse_band_name(band)
    label = (
        msg("{years:g}-year {minutes:g}-minute depth (mm)", years=design[1], minutes=design[0])
        if design
        else msg("Depth (mm)")
    )
    return (
        msg("{label}, inferred", label=label)
        if band in inferred_bands(depth.name, depth.tags)
        else label
    )


def _draw_stations(axes: Axes, stations: pd.DataFrame, project: Transform) -> list[Line2D | Patch]:
    size = 5.5 if len(stations) < 150 else 4 if len(stations) < 1000 else 2
    handles: list[Line2D | Patch] = []
    for region, colour in {"": "#ffffff", **region_colours(stations["region"])}.items():
        rows = stations[stations["region"] == region]
        if len(rows):
            handles += axes.plot(
                *project(rows["lon"].to_numpy(), rows["lat"].to_numpy()),
                "o",
                color=colour,
                markersize=size if region else 0.6 * size,
                markeredgecolor="#1f2933",
                markeredgewidth=0.4,
                label=region_label(region) if region else msg("Gauge in no region"),
            )
    return handles if len(handles) <= _MOST_REGIONS_IN_LEGEND else []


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
