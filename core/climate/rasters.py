"""Change factors applied to a raster of design depths."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..choices import DAILY_CHANGE_ASSUMED
from ..ddf.bands import (
    ERROR_TAG,
    KNOWN_MAP_ERROR_TAG,
    METHOD_TAG,
    SCENARIO_TAG,
    SIMULATED_TAG,
    has_intensity,
    is_simulated,
    parse_band_name,
)
from ..errors import InputError, some_of
from ..maps.derived import raster_notes
from ..progress import SILENT, Progress
from ..spatial.gis import Gis, Raster
from ..spatial.grid import Window
from ..spatial.rasters import RasterFile, write_rasters
from ..tables import labels
from ..tables.cautions import worst_first
from ..tables.ids import match_ids
from .factors import CASE_COLUMNS, case_name, factors_at, held_level_notes, of_periods, varies_with
from .scenarios import falling_notes
from .warming import Warming


def select_case(changes: pd.DataFrame, wanted: Mapping[str, str]) -> pd.DataFrame:
    """The rows with these values of site_id, scenario, period and model; "" leaves one open.

    For factors that have no period, the wanted one is a label.
    """
    changes = of_periods(changes, wanted.get("period", ""))
    for column, value in wanted.items():
        if value and column != "period":
            known = changes[column].unique()
            found = match_ids([value], known)[0]
            if pd.isna(found):
                raise InputError(
                    f"The factors have no {column} '{value}'. They have: "
                    f"{some_of(filter(None, known)) or 'none'}."
                )
            changes = changes[changes[column] == found]
    for column in ("scenario", "period"):
        if changes[column].nunique() > 1:
            raise InputError(
                f"A raster takes one {column}. Name one of: {some_of(changes[column].unique())}."
            )
    return changes


def warming_changes(warming: Warming, raster: Raster, unnamed_min: float | None) -> pd.DataFrame:
    """The factors at the very durations of the raster, so that none is interpolated."""
    designs = filter(None, map(parse_band_name, raster.band_names))
    unnamed = [unnamed_min] if unnamed_min else []
    return warming.changes([minutes for minutes, _ in designs] or unnamed)


def scale_raster(
    gis: Gis,
    raster: Raster,
    changes: pd.DataFrame,
    path: Path,
    unnamed_band: tuple[float | None, float | None] = (None, None),
    progress: Progress = SILENT,
) -> list[str]:
    """Write the future raster for one scenario and period, and give the notes.

    Several models or sites give their median factor. `unnamed_band` is the duration and return
    period of a raster whose one band does not say.
    """
    bands = _band_table(raster, changes, unnamed_band)
    notes = [] if varies_with(changes, "duration_min") else [DAILY_CHANGE_ASSUMED]
    notes += raster_notes(raster)
    members = []
    for _, case in changes.groupby(["site_id", *CASE_COLUMNS]):
        members.append(
            factors_at(case, bands.duration_min.to_numpy(), bands.return_period_yr.to_numpy())
        )
        notes += held_level_notes(case, bands)
    factors = np.median(members, axis=0)
    if len(members) > 1:
        notes.append(
            f"Each band takes the median factor of {len(members)} sites or climate models, which "
            f"range "
            f"from {np.min(members):.2f} to {np.max(members):.2f}."
        )
    if len(others := np.setdiff1d(range(len(raster.band_names)), bands.index)):
        names = some_of(raster.band_names[band] or f"band {band + 1}" for band in others)
        notes.append(f"Left out, as they name no duration and return period: {names}.")
    # A band is at least every band of a duration and return period that are no longer.
    pairs = bands.to_numpy()
    lesser = [np.flatnonzero((pairs <= pair).all(axis=1)) for pair in pairs]
    may_cross = [(factors[below] > factor).any() for below, factor in zip(lesser, factors)]
    raised = []
    # It is depth that must not fall, so intensities are compared as depths.
    hours = pairs[:, :1, None] / 60 if has_intensity(raster) else 1.0

    def compute(window: Window, _: Progress) -> list[np.ndarray]:
        scaled = raster.read(window, bands.index.tolist()) * factors[:, None, None] * hours
        for band in np.flatnonzero(may_cross):
            floor = np.fmax.reduce(scaled[lesser[band]])
            low = scaled[band] < floor
            scaled[band][low] = floor[low]
            raised.append(int(low.sum()))
        return [scaled / hours]

    name = case_name((changes.scenario.iloc[0], changes.period.iloc[0]))
    # The present raster's cross-validated error says nothing of the future's.
    errors = (ERROR_TAG, KNOWN_MAP_ERROR_TAG)
    tags = {key: value for key, value in raster.tags.items() if key not in errors}
    tags[METHOD_TAG] = "; ".join(filter(None, [tags.get(METHOD_TAG), f"climate scenario {name}"]))
    if "CHANGE_FACTORS" in tags:
        notes.append(
            f"{raster.name} is already scaled to a future climate, and is now scaled again. To "
            "count the change once, give the raster of today's depths."
        )
    tags[SCENARIO_TAG] = "; ".join(filter(None, [tags.get(SCENARIO_TAG), name or "future"]))
    tags["CHANGE_FACTORS"] = ", ".join(f"{factor:.4f}" for factor in factors)
    if is_simulated(tags) or labels.is_simulated(changes):
        tags[SIMULATED_TAG] = "yes"
        notes.insert(0, labels.SIMULATED_NOTE)
    file = RasterFile(path, [raster.band_names[band] for band in bands.index], tags)
    write_rasters(gis, raster.grid, [file], compute, progress)
    if sum(raised):
        notes.append(
            f"{sum(raised):,} values were raised, so that depth never falls with duration or "
            "return period."
        )
    return worst_first([*notes, *falling_notes(pd.DataFrame({"factor": factors}))])


def _band_table(
    raster: Raster, changes: pd.DataFrame, unnamed_band: tuple[float | None, float | None]
) -> pd.DataFrame:
    """Duration and return period of the bands to scale, indexed by band."""
    columns = ["duration_min", "return_period_yr"]
    named = {
        band: pair for band, name in enumerate(raster.band_names) if (pair := parse_band_name(name))
    }
    if named:
        return pd.DataFrame(list(named.values()), index=list(named), columns=columns)
    count = len(raster.band_names)
    for column, value, what in zip(columns, unnamed_band, ("duration", "return period")):
        if varies_with(changes, column) and (value is None or count > 1):
            cure = f"Give the {what} of the raster." if count == 1 else "Give one band at a time."
            raise InputError(
                f"The factors depend on {what}, which {raster.name} does not name. {cure}"
            )
    return pd.DataFrame([[value or 1.0 for value in unnamed_band]] * count, columns=columns)
