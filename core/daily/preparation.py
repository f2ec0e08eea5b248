"""Maxima made ready for a daily-to-subdaily analysis: screened, and corrected once."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, USUAL_FIXED_DAY_FACTOR
from ..errors import some_of
from ..frequency.site_samples import (
    corrected_maxima,
    correction_notes,
    seems_read_daily,
    stated_steps,
    step_factors,
)
from ..records.screening import ScreenSettings, screen_maxima
from ..settings.gauges import SubdailySettings
from ..tables.schemas import NotedTable
from .scaling import station_values

_PLACE_COLUMNS = ["name", "lon", "lat", "map_mm"]


def screened(
    maxima: pd.DataFrame, stations: pd.DataFrame | None, settings: ScreenSettings | None
) -> NotedTable:
    """The maxima that pass the screen, if it is on. Of `stations`, only the id is needed."""
    if settings is None or maxima.depth_mm.isna().all():
        return NotedTable(maxima)
    if stations is not None:
        ids = maxima.station_id.unique()
        places = stations.reindex(columns=["station_id", *_PLACE_COLUMNS])
        stations = station_values(places, ids, _PLACE_COLUMNS).assign(station_id=ids)
    screening = screen_maxima(maxima, stations, settings)
    return NotedTable(screening.kept, screening.notes)


def prepared_daily(
    maxima: pd.DataFrame, stations: pd.DataFrame | None, settings: SubdailySettings
) -> NotedTable:
    """Screen the 1440-minute maxima, and apply the fixed-day correction to them.

    Their uncorrected depths are kept in `given_mm`. The rows of other durations do not change.
    """
    is_daily = (maxima.duration_min == DAY_MIN).to_numpy()
    if not is_daily.any():
        return NotedTable(maxima)
    marked = maxima.assign(seems_daily=seems_read_daily(maxima), given_mm=maxima.depth_mm)
    daily = screened(marked[is_daily], stations, settings.screen)
    factors, notes = _fixed_day_factors(daily.table, settings)
    parts = [corrected_maxima(daily.table, factors), marked[~is_daily]]
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)
    return NotedTable(table, (*daily.notes, *notes))


def _fixed_day_factors(
    daily: pd.DataFrame, settings: SubdailySettings
) -> tuple[np.ndarray, list[str]]:
    none, typed = np.ones(len(daily)), settings.fixed_day_factor
    if settings.uses_iranian_index:
        reason = "the Iranian index formula takes daily readings as they are"
        notes = [f"No fixed-day correction was applied: {reason}."]
        if not (finer := stated_steps(daily) < DAY_MIN).any():
            return none, notes
        notes.append(
            "Maxima that are sliding or corrected already were brought down to daily readings for "
            f"it, by up to {USUAL_FIXED_DAY_FACTOR:g}: {some_of(daily.station_id[finer].unique())}."
        )
        return np.where(finer, step_factors(daily, False) / USUAL_FIXED_DAY_FACTOR, 1.0), notes
    if typed == 1:
        return none, [
            "No fixed-day correction was applied, as the fixed-day factor is 1. If the maxima are "
            "uncorrected readings at a fixed hour, the largest 24 hours are about "
            f"{USUAL_FIXED_DAY_FACTOR:g} times as much, and so are all these depths."
        ]
    one_step, steps = typed or USUAL_FIXED_DAY_FACTOR, stated_steps(daily)
    assumed = np.isnan(steps) if typed else daily.seems_daily.to_numpy(dtype=bool)
    factors = step_factors(daily, assumed, one_step)
    applied = f"A fixed-day correction was applied: daily maxima were multiplied by {one_step:g}"
    cases = {
        f"{applied} at": steps == DAY_MIN,
        f"{applied}. They state no step_min, and were taken as read at a fixed hour; if they are "
        "corrected already, set the fixed-day factor to 1. This holds for": assumed,
        "No fixed-day correction was applied to maxima that are sliding or corrected already, "
        "as step_min says, at": steps == 0,
        "No fixed-day correction was applied to gauges that also record shorter durations. If "
        "their daily maxima are read at a fixed hour, set the fixed-day factor. They are": (
            np.isnan(steps) & ~assumed
        ),
    }
    notes = [
        f"{text} {some_of(daily.station_id[rows].unique())}."
        for text, rows in cases.items()
        if rows.any()
    ]
    return factors, [*notes, *correction_notes(daily, np.where(steps < DAY_MIN, factors, 1))]
