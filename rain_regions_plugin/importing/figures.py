"""The small figure of what was read: the rain as a chart, or the places among the countries."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from qgis.core import QgsApplication, QgsFeatureRequest, QgsRectangle

from ...algorithms.support.loaded_layers import opened
from ...core.language.messages import msg
from ...core.report.charts import log_duration_axis, new_figure, plain
from ...core.tables.outcome import Outcome

# The map reaches this far beyond the places, so that a border or a coast is in sight.
_MARGIN_DEGREES = 4.0
_COUNTRIES_NAMED = 8
_LETTERS_IN_A_LEGEND = 16


@dataclass(frozen=True)
class Country:
    """Its part within the map. The name stands at `middle`."""

    name: str
    rings: list[np.ndarray]
    middle: tuple[float, float]
    area: float


def drawing_of(outcome: Outcome, kind: str) -> Callable[[], Figure] | None:
    """What draws the figure, if there is anything to draw. Use it on the main thread."""
    if outcome.places is None:
        return partial(_chart, outcome, kind) if outcome.lines else None
    return partial(_map, outcome.places) if len(outcome.places) else None


def _chart(outcome: Outcome, kind: str) -> Figure:
    figure, (axes,) = new_figure()
    for line in outcome.lines:
        label = line.label if len(line.label) <= _LETTERS_IN_A_LEGEND else _cut(line.label)
        looks = {"linestyle": "", "markersize": 2} if kind == "series" else {"markersize": 3}
        axes.plot(line.x, line.y, marker="o", linewidth=1, label=plain(label), **looks)
    axes.set(xlabel=outcome.x_label, ylabel=outcome.y_label)
    axes.set_ylim(bottom=0)
    if kind == "series":
        axes.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=7))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    elif kind in ("ddf", "published"):
        log_duration_axis(axes)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if len(outcome.lines) > 1:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return figure


def _cut(label: str) -> str:
    return label[: _LETTERS_IN_A_LEGEND - 1] + "…"


def _map(places: pd.DataFrame) -> Figure:
    figure, (axes,) = new_figure()
    south, north = places.lat.min() - _MARGIN_DEGREES, places.lat.max() + _MARGIN_DEGREES
    stretch = 1 / max(math.cos(math.radians((south + north) / 2)), 0.2)
    west, east = places.lon.min() - _MARGIN_DEGREES, places.lon.max() + _MARGIN_DEGREES
    spare = max(2 * stretch * (north - south) - (east - west), 0) / 2
    west, east = west - spare, east + spare
    countries = countries_in(QgsRectangle(west, south, east, north))
    for ring in (ring for country in countries for ring in country.rings):
        axes.fill(*ring.T, facecolor="#f6f3ec", edgecolor="#9aa5b1", linewidth=0.6)
    for country in countries[:_COUNTRIES_NAMED]:
        # A name at the very edge would be cut off.
        is_inside = abs(country.middle[0] - (west + east) / 2) < 0.43 * (east - west)
        if is_inside and country.area > 0.01 * (east - west) * (north - south):
            name = plain(country.name)
            axes.text(*country.middle, name, color="#616e7c", ha="center", clip_on=True)
    axes.plot(
        places.lon,
        places.lat,
        "o",
        color="#d7191c",
        markersize=4,
        markeredgecolor="white",
        markeredgewidth=0.4,
    )
    axes.set(xlim=(west, east), ylim=(south, north), aspect=stretch, facecolor="#dbe9f4")
    axes.set(xlabel=msg("Longitude"), ylabel=msg("Latitude"))
    axes.grid(False)
    return figure


def countries_in(box: QgsRectangle) -> list[Country]:
    """From the world map that comes with QGIS, the largest first. None if this QGIS lacks it."""
    world = Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg"
    countries = []
    with opened(world, "countries") as layer:
        if not layer.isValid():
            return []
        has_names = layer.fields().lookupField("name") >= 0
        for feature in layer.getFeatures(QgsFeatureRequest(box)):
            shape = feature.geometry().clipped(box).simplify(box.width() / 1000)
            if shape.isEmpty() or not shape.convertToMultiType():
                continue
            rings = [np.array([(p.x(), p.y()) for p in part[0]]) for part in shape.asMultiPolygon()]
            middle = shape.poleOfInaccessibility(box.width() / 100)[0].asPoint()
            name = str(feature["name"]) if has_names else ""
            countries.append(Country(name, rings, (middle.x(), middle.y()), shape.area()))
    return sorted(countries, key=lambda country: -country.area)
