"""How the depths of two fitted studies differ, at their gauges and over the later one's map.

Both are asked for the same places, each by its own method. So their grids need not agree.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.estimator import depths_in_parts
from ..progress import SILENT, Progress
from ..spatial.area import Cells
from ..spatial.covariates import Places
from ..spatial.gis import Gis
from ..spatial.grid import Grid, Window
from ..spatial.terrain import NO_TERRAIN
from .model import MapArea, Model
from .record_changes import SIDES, has_moved
from .study import study_durations

# A duration in minutes, and a return period in years.
Design = tuple[float, float]

_RARE_YR = 100.0
# Enough for a figure on a page.
_MOST_CELLS = 10_000


@dataclass(frozen=True)
class ChangeMap:
    """`percent` is NaN in a cell that is not `inside` the boundary, or lacks a study's depth."""

    grid: Grid
    inside: np.ndarray
    percent: np.ndarray


@dataclass(frozen=True)
class DepthChanges:
    """`gauges` has the station_id, name, lon and lat of the stations of either study.

    The depths are shaped (gauge, duration, return period), and are NaN where a study has none.
    `maps` has the two designs that are shown in full. Either study infers the `inferred_min`.
    """

    gauges: pd.DataFrame
    durations_min: list[float]
    return_periods_yr: list[float]
    before_mm: np.ndarray
    after_mm: np.ndarray
    maps: dict[Design, ChangeMap]
    inferred_min: set[float]

    @cached_property
    def percent(self) -> np.ndarray:
        return _percent(self.before_mm, self.after_mm)

    def at(self, design: Design) -> pd.DataFrame:
        """The gauges with before_mm, after_mm and percent, the largest change first."""
        column = self.durations_min.index(design[0])
        layer = self.return_periods_yr.index(design[1])
        depths = {"before_mm": self.before_mm, "after_mm": self.after_mm, "percent": self.percent}
        table = self.gauges.assign(**{name: mm[:, column, layer] for name, mm in depths.items()})
        return table.sort_values("percent", key=lambda change: -change.abs(), kind="stable")

    def most_changed_design(self) -> Design:
        _, column, layer = np.unravel_index(np.nanargmax(np.abs(self.percent)), self.percent.shape)
        return self.durations_min[column], self.return_periods_yr[layer]

    def largest_on_maps(self) -> float:
        """The largest change of a cell, in percent and without its sign."""
        return max(float(np.abs(np.nan_to_num(m.percent)).max()) for m in self.maps.values())


def depth_changes(
    gis: Gis,
    before: Model,
    after: Model,
    area: MapArea,
    pairs: pd.DataFrame,
    return_periods_yr: Sequence[float],
    progress: Progress = SILENT,
) -> DepthChanges:
    """`pairs` are the `paired_stations`. The durations are those of either study."""
    shown = [(INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR), (_recorded_min(before, after), _RARE_YR)]
    shown_min, shown_yr = (sorted(set(values)) for values in zip(*shown))
    durations = sorted({*study_durations(before), *study_durations(after), *shown_min})
    periods = sorted({*return_periods_yr, *shown_yr})
    gauges, places = _gauge_places(pairs)
    before_mm, after_mm = (
        _depths(model, own, durations, periods, progress)
        for model, own in zip((before, after), places)
    )
    grid = area.grid.coarser(math.ceil(math.sqrt(area.grid.height * area.grid.width / _MOST_CELLS)))
    whole = Window(0, 0, grid.height, grid.width)
    inside, cells = Cells(gis, grid, area.outline, NO_TERRAIN).of(whole)
    percent = np.full((inside.size, len(shown_min), len(shown_yr)), np.nan)
    percent[inside] = _percent(
        *(_depths(model, cells, shown_min, shown_yr, progress) for model in (before, after))
    )
    shape = (grid.height, grid.width)
    maps = {
        (minutes, years): ChangeMap(
            grid,
            inside.reshape(shape),
            percent[:, shown_min.index(minutes), shown_yr.index(years)].reshape(shape),
        )
        for minutes, years in shown
    }
    inferred = {*before.inferred_min(durations), *after.inferred_min(durations)}
    return DepthChanges(gauges, durations, periods, before_mm, after_mm, maps, inferred)


def _recorded_min(before: Model, after: Model) -> float:
    """The recorded duration nearest to an hour, or to a day if a study only infers the hour."""
    is_inferred = any(model.inferred_min([INDEX_DURATION_MIN]) for model in (before, after))
    wanted = DAY_MIN if is_inferred else INDEX_DURATION_MIN
    now = set(after.durations_min(after.method))
    candidates = sorted(now.intersection(before.durations_min(before.method)) or now)
    return min(candidates, key=lambda minutes: abs(math.log(minutes / wanted)))


def _gauge_places(pairs: pd.DataFrame) -> tuple[pd.DataFrame, list[Places]]:
    """The stations at their latest position, and the same as the places to ask each study for.

    A study is given the MAP and elevation that it had for the station, so that its depth is that of
    its own DDF table. If it had no station there, it is given those of the other study.
    """
    is_there = pairs["lon_after"].notna() & pairs["lat_after"].notna()
    was_there = pairs["lon_before"].notna() & pairs["lat_before"].notna() & ~has_moved(pairs)
    columns = ["lon", "lat", "map_mm", "elevation_m"]
    was, now = (
        pairs[[name + side for name in columns]].set_axis(columns, axis=1) for side in SIDES
    )
    now = now.where(is_there, was, axis=0)
    was = was.where(was_there, now, axis=0)
    placed = is_there | was_there
    gauges = pairs[["station_id", "name"]].join(now[["lon", "lat"]])[placed]
    return gauges.reset_index(drop=True), [Places.of(side[placed]) for side in (was, now)]


def _depths(
    model: Model, places: Places, durations: list[float], periods: list[float], progress: Progress
) -> np.ndarray:
    """Shaped (place, duration, return period). NaN at durations that the study does not cover."""
    shortest, longest = model.duration_range(model.method)
    covered = [at for at, minutes in enumerate(durations) if shortest <= minutes <= longest]
    depths = np.full((len(places.lon), len(durations), len(periods)), np.nan)
    wanted = [durations[at] for at in covered]
    progress.check()
    if not (wanted and len(places.lon)):
        return depths
    if model.method == "spatial" and model.joint:
        # An estimator would find the variances too, which takes three times as long.
        depths[:, covered] = model.joint.best_depths(model.covariates.at(places), wanted, periods)
        depths[model.is_outside(places)] = np.nan
    else:
        estimator = model.estimator(None, wanted, periods)
        depths[:, covered] = depths_in_parts(estimator, places, progress.quiet()).depth_mm
    return depths


def _percent(before_mm: np.ndarray, after_mm: np.ndarray) -> np.ndarray:
    return 100 * (after_mm / before_mm - 1)
