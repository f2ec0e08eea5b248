"""Plain maps that show where a place is: borders, and named towns and gauges.

`LocationMap` draws one panel of a figure. `site_figure` is the pair of them on a design sheet.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..language.messages import msg
from ..maps.pages import round_length
from ..spatial.shapes import parts, repaired, rings
from ..spatial.sphere import KM_PER_DEGREE, continuous_longitude
from .charts import blank_figure, plain

# West, south, east and north in degrees; or left, bottom, right and top on a panel.
Bounds = tuple[float, float, float, float]

_INK, _GREY, _SITE, _GAUGE = "#1f2933", "#7b8794", "#d55e00", "#0b4f7c"
TOWN: dict[str, Any] = {"marker": "s", "markersize": 3.5, "color": _INK, "markerfacecolor": "white"}
GAUGE: dict[str, Any] = {"marker": "o", "markersize": 3.5, "color": _GAUGE}
SITE: dict[str, Any] = {"marker": "*", "markersize": 11, "color": _SITE, "markeredgecolor": "white"}
_POINTS_IN_AN_INCH = 72
# The mean width of a letter, as a share of the font's size. Measuring each name would be slow, and
# wrong for Persian, whose letters the browser joins.
_LETTER_WIDTH = 0.62
# Where a name may stand, best first: steps across and up from its point.
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_MOST_POINTS = 60
_LEAST_HALF_KM = 10
# In points: room for the scale bar, and for the names of the outermost places.
_MARGIN = 18


class LocationMap:
    """A panel that shows at least `bounds`, with north up and true distances at its centre.

    `inches` are its left, bottom, width and height in the figure. Its coordinates are typographic
    points from its centre. A name is left out where it has no room, so mark every point before
    naming any, and name the most important first.
    """

    def __init__(self, figure: Figure, inches: Bounds, bounds: Bounds) -> None:
        left, bottom, width, height = np.divide(inches, np.tile(figure.get_size_inches(), 2))
        self.axes = figure.add_axes((left, bottom, width, height))
        west, south, east, north = bounds
        self._lon, self._lat = (west + east) / 2, (south + north) / 2
        self._narrowing = math.cos(math.radians(self._lat))
        self._half = _POINTS_IN_AN_INCH * np.array(inches[2:]) / 2
        spans = np.array([(east - west) * self._narrowing, north - south])
        self._points_per_degree = float(min(2 * (self._half - _MARGIN) / np.maximum(spans, 1e-6)))
        self._taken: list[Bounds] = []
        across, up = self._half
        self.axes.set(xlim=(-across, across), ylim=(-up, up), xticks=[], yticks=[])
        for side in self.axes.spines.values():
            side.set(color="#9aa5b1", linewidth=0.6)

    @property
    def bounds(self) -> Bounds:
        """All that the panel shows, in degrees."""
        across, up = self._half / self._points_per_degree / (self._narrowing, 1)
        return self._lon - across, self._lat - up, self._lon + across, self._lat + up

    def at(self, lon: Any, lat: Any) -> np.ndarray:
        """Positions on the panel, as rows of (x, y)."""
        east = (continuous_longitude(lon, self._lon) - self._lon) * self._narrowing
        return self._points_per_degree * np.column_stack([east, np.asarray(lat, float) - self._lat])

    def areas(self, shapes: Iterable[BaseGeometry], fill: str, edge: str, width: float) -> None:
        """Draw polygons, with no more detail than can be seen."""
        outlines, holes = [], []
        for polygon in (part for shape in shapes for part in parts(self._plain(shape), "Polygon")):
            outline, *inner = (self.at(*ring.T) for ring in rings(polygon))
            outlines.append(outline)
            holes += inner
        for drawn, colour in ((outlines, fill), (holes, fill if fill == "none" else "white")):
            look: Any = {"facecolors": colour, "edgecolors": edge, "linewidths": width}
            self.axes.add_collection(PolyCollection(drawn, **look), autolim=False)

    def borders(self, outline: BaseGeometry | None, provinces: pd.DataFrame) -> None:
        """Shade the study's area, and draw the borders within it."""
        self.areas([] if outline is None else [outline], "#eef3f7", _GREY, 0.8)
        self.areas(provinces["geometry"], "none", _GREY, 0.4)

    def seen(self, places: pd.DataFrame) -> pd.DataFrame:
        """Those rows whose `lon` and `lat` lie on the panel."""
        return places[(np.abs(self.at(places["lon"], places["lat"])) < self._half).all(axis=1)]

    def mark(self, places: pd.DataFrame, look: dict[str, Any]) -> None:
        """Put a marker, such as `TOWN`, on each place. No name will cover it."""
        points, reach = self.at(places["lon"], places["lat"]), look["markersize"] / 2
        self.axes.plot(*points.T, linestyle="", markeredgewidth=0.6, **look)
        self._taken += [(x - reach, y - reach, x + reach, y + reach) for x, y in points]

    def name(self, places: pd.DataFrame, size: float = 7, gap: float = 3, **look: Any) -> None:
        """Write each place's `name` on the first side of it that is free."""
        for name, (x, y) in zip(places["name"], self.at(places["lon"], places["lat"])):
            across, up = _LETTER_WIDTH * size * len(name) / 2, 0.6 * size
            # The wider gap clears a larger marker at the same place.
            for away, (right, above) in itertools.product((gap, 2 * gap), _SIDES if name else ()):
                middle = x + right * (away + across), y + above * (away + up)
                if self._take(*middle, across, up):
                    side = ("center", "left", "right")[right]
                    place = x + right * away, middle[1]
                    self.axes.text(*place, plain(name), size=size, ha=side, va="center", **look)
                    break

    def name_areas(self, areas: pd.DataFrame, size: float = 7) -> None:
        """Write the `name` of each polygon near the middle of what is seen of it."""
        seen = box(*self.bounds)
        for name, shape in zip(areas["name"], areas["geometry"]):
            part = self._plain(shape)
            if not name or part.area < 0.02 * seen.area:
                continue
            ((x, y),) = self.at(*middle_of(part))
            for shift in size * np.array([0, 1.5, -1.5, 3, -3]):
                if self._take(x, y + shift, _LETTER_WIDTH * size * len(name) / 2, 0.6 * size):
                    look: Any = {"size": size, "color": "#616e7c", "ha": "center", "va": "center"}
                    self.axes.text(x, y + shift, plain(name), **look)
                    break

    def frame(self, bounds: Bounds) -> None:
        """Outline the ground that another panel shows."""
        corner, opposite = self.at(bounds[::2], bounds[1::2])
        width, height = opposite - corner
        look: Any = {"fill": False, "edgecolor": _SITE, "linewidth": 0.6}
        self.axes.add_patch(Rectangle(tuple(corner), width, height, **look))

    def scale_bar(self) -> None:
        points_per_km = self._points_per_degree / KM_PER_DEGREE
        km = round_length(0.5 * self._half[0] / points_per_km)
        left, bottom = 6 - self._half
        self.axes.plot([left, left + km * points_per_km], [bottom] * 2, color=_INK, linewidth=1.2)
        self.axes.text(left, bottom + 3, msg("{km:g} km", km=km), size=6.5, color=_INK)
        self._taken.append((left, bottom, left + max(km * points_per_km, 45), bottom + 10))

    def _plain(self, shape: BaseGeometry) -> BaseGeometry:
        """What lies on or just beyond the panel, without bends and islands too small to be seen."""
        seen = box(*self.bounds).buffer(2 / self._points_per_degree, join_style=2)
        simple = shape.simplify(0.3 / self._points_per_degree, preserve_topology=False)
        return repaired(list(parts(simple, "Polygon"))).intersection(seen)

    def _take(self, x: float, y: float, across: float, up: float) -> bool:
        """Reserve the box that reaches so far from (x, y), if it is on the panel and free."""
        is_free = (np.add(np.abs([x, y]), [across, up]) < self._half).all() and not any(
            left < x + across and x - across < right and bottom < y + up and y - up < top
            for left, bottom, right, top in self._taken
        )
        if is_free:
            self._taken.append((x - across, y - up, x + across, y + up))
        return bool(is_free)


def site_figure(
    site: pd.DataFrame,
    nearest: pd.DataFrame,
    gauges: pd.DataFrame,
    outline: BaseGeometry | None,
    provinces: pd.DataFrame,
    towns: pd.DataFrame,
) -> Figure:
    """Where a site lies in the study's area, and beside that its surroundings.

    `site` has one row, with `name`, `lon`, `lat` and, for a catchment, `geometry`. The closer map
    reaches the `nearest` gauges, and shows any of the other `gauges` that lie on it.
    """
    catchment = list(parts(site.iloc[0].get("geometry"), "Polygon"))
    corners = [ring for polygon in catchment for ring in rings(polygon)]
    around = np.vstack([site[["lon", "lat"]], nearest[["lon", "lat"]], *corners]).astype(float)
    studied = gauges[["lon", "lat"]] if outline is None else np.reshape(outline.bounds, (2, 2))
    figure = blank_figure(7.0, 2.4, fitted=False)
    whole = LocationMap(figure, (0.02, 0.02, 2.1, 2.36), _bounds(np.vstack([around[0], studied])))
    close = LocationMap(figure, (2.2, 0.02, 3.7, 2.36), _bounds(around))
    for panel in (whole, close):
        panel.borders(outline, provinces)
        panel.areas(catchment, f"{_SITE}33", _SITE, 0.8)
        panel.scale_bar()
    whole.frame(close.bounds)
    if outline is None:
        whole.mark(gauges, GAUGE)
    whole.mark(site, SITE)
    whole.name_areas(provinces, 6.5)
    # The site may itself be one of the towns.
    towns = close.seen(towns[towns["name"] != site["name"].iloc[0]]).head(_MOST_POINTS)
    close.mark(towns, TOWN)
    close.mark(site, SITE)
    close.mark(close.seen(gauges), GAUGE)
    close.name(site, 8, 6, color=_SITE, weight="bold")
    close.name(nearest, 7, 4, color=_GAUGE)
    close.name(towns, color=_INK)
    key = [(msg("Site"), SITE), (msg("Gauge"), GAUGE), *[(msg("Town"), TOWN)][: len(towns)]]
    handles: list[Line2D | Patch] = [
        Line2D([], [], linestyle="", markeredgewidth=0.6, label=label, **look)
        for label, look in key
    ]
    if outline is not None:
        handles.append(Patch(facecolor="#eef3f7", edgecolor=_GREY, label=msg("Study area")))
    look: Any = {"frameon": False, "fontsize": 7, "handlelength": 1.2, "borderaxespad": 0}
    figure.legend(handles=handles, loc="center left", bbox_to_anchor=(0.85, 0.5), **look)
    return figure


def middle_of(shape: BaseGeometry) -> tuple[float, float]:
    """A point for a polygon's name: its centroid, or another if that lies outside it."""
    middle = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
    return middle.x, middle.y


def _bounds(points: np.ndarray) -> Bounds:
    """Of rows of (lon, lat), and at least `_LEAST_HALF_KM` on every side of the first."""
    lon, lat = continuous_longitude(points[:, 0], points[0, 0]), points[:, 1]
    least = _LEAST_HALF_KM / KM_PER_DEGREE
    across, up = ([*axis, axis[0] - least, axis[0] + least] for axis in (lon, lat))
    return min(across), min(up), max(across), max(up)
