"""Interpolating an index depth that is given at points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR, INTERPOLATIONS
from ..ddf.depths import Depths
from ..ddf.estimator import Description
from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..spatial.covariates import Covariates, Places, Reach, Surroundings
from ..spatial.field import INDEX_PRIOR, field_at, fit_field, inverse_distance
from ..spatial.kriging import Kriging
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.labels import inferred_notes, is_inferred, is_simulated
from ..tables.reading import numeric_column
from .network import FEWEST_GAUGES
from .stations import complete_stations, has_position, known_places

# The variance of ln(10-year depth) from one year of record, at a usual L-CV of 0.22.
_VARIANCE_OF_ONE_YEAR = 0.25


@dataclass(frozen=True)
class IndexSurface:
    """Kriging of the logarithm where `kriging` is set; otherwise inverse distance."""

    gauges: Surroundings
    index_mm: np.ndarray
    covariates: Covariates
    reach: Reach
    kriging: Kriging | None
    power: float
    log_variance: float
    simulated: bool
    notes: tuple[str, ...]
    durations_min: Sequence[float] = (INDEX_DURATION_MIN,)
    return_periods_yr: Sequence[float] = (INDEX_RETURN_PERIOD_YR,)
    inferred_min: tuple[float, ...] = ()

    def depths(self, places: Places) -> Depths:
        surroundings = self.covariates.at(places)
        if self.kriging:
            log_depth, variance = field_at(self.kriging, surroundings)
            depth = np.exp(log_depth)
        else:
            depth = inverse_distance(
                self.gauges.points_km, self.index_mm, surroundings.points_km, self.power
            )
            variance = np.full_like(depth, self.log_variance)
        return Depths(depth[:, None, None], variance[:, None, None], self.reach.flags(surroundings))

    def keeping(
        self, terrain: Terrain, progress: Progress = SILENT
    ) -> tuple[IndexSurface, Terrain]:
        """With these rasters in place of its own; and those that it did not take."""
        covariates, left = terrain.adopted_by(self.covariates, progress)
        return replace(self, covariates=covariates), left

    def description(self) -> Description:
        return Description(
            "kriging" if self.kriging else "inverse distance",
            self.reach.meanings(),
            "the interpolation failed",
            self.covariates.log_map is not None,
            self.covariates.elevation_km is not None,
            self.simulated,
            notes=(*self.notes, *inferred_notes(self.inferred_min)),
            inferred_min=self.inferred_min,
            rasters=self.covariates.rasters,
        )


def fit_index_surface(
    stations: pd.DataFrame,
    field: str = "index_mm",
    method: str = "kriging",
    power: float = 2.0,
    terrain: Terrain = NO_TERRAIN,
) -> IndexSurface:
    """Kriging takes MAP and elevation as drift, and weighs gauges by a `years` column, if any."""
    if method not in INTERPOLATIONS:
        raise InputError(f"The interpolation is one of {', '.join(INTERPOLATIONS)}.")
    completed = complete_stations(stations, terrain)
    table = completed.table[has_position(completed.table)]
    index, notes = numeric_column(table, field), list(completed.notes)
    if len(ids := table.loc[index <= 0, "station_id"]):
        raise InputError(f"The depth in '{field}' must be above 0, or empty. See {some_of(ids)}.")
    if len(ids := table.loc[index.isna(), "station_id"]):
        notes.append(f"Left out, for no value in '{field}': {some_of(ids)}.")
    table, depths = table[index.notna()], index.dropna().to_numpy()
    if len(table) < FEWEST_GAUGES:
        raise InputError(f"At least {FEWEST_GAUGES} stations must have a value in '{field}'.")
    covariates = completed.covariates if method == "kriging" else Covariates(None, None)
    gauges, kriging, variance = covariates.at(known_places(table)), None, np.nan
    if method == "kriging":
        years = (
            numeric_column(table, "years") if "years" in table else pd.Series(np.nan, table.index)
        )
        noise = _VARIANCE_OF_ONE_YEAR / years.where(years > 0)
        noise = noise.fillna(noise.max()).fillna(0).to_numpy()
        kriging = fit_field(gauges, np.log(depths), noise, INDEX_PRIOR)
    else:
        from_others = inverse_distance(gauges.points_km, depths, power=power)
        variance = float(np.mean(np.log(from_others / depths) ** 2))
        notes.append(
            f"Inverse distance gives no error of its own. Its standard error is "
            f"{variance**0.5:.0%} "
            "everywhere: the scatter when each gauge is estimated from the others."
        )
    simulated = is_simulated(table)
    surface = IndexSurface(
        gauges, depths, covariates, Reach(gauges), kriging, power, variance, simulated, tuple(notes)
    )
    return (
        replace(surface, inferred_min=(INDEX_DURATION_MIN,))
        if is_inferred(table).all()
        else surface
    )
