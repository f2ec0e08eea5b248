"""Interpolating the index depth, that of 60 minutes and 10 years, from its values at stations."""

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
    """An `Estimator` of the index depth alone.

    Where `kriging` is set, it gives ln depth and its variance. Otherwise the depth is the gauges'
    mean, weighted by 1 / distance^`power`, and the variance of ln depth is `log_variance`
    everywhere.
    """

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
        """A copy that uses the terrain's rasters in place of its own, and the rasters left over."""
        covariates, left = terrain.adopted_by(self.covariates, progress)
        return replace(self, covariates=covariates), left

    def description(self) -> Description:
        return Description(
            method="kriging" if self.kriging else "inverse distance",
            flags=self.reach.meanings(),
            refusal="the interpolation failed",
            uses_map=self.covariates.log_map is not None,
            uses_elevation=self.covariates.elevation_km is not None,
            simulated=self.simulated,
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
    """Fit a surface to the depths, in mm, in the stations' column `field`.

    Kriging works on ln depth, with ln MAP and elevation as predictors. If there is a column
    `years`, a gauge with a short record gets less weight. Inverse distance takes its variance from
    estimating each gauge from the others: the mean of ln(estimate / depth)².
    """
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
    gauges = covariates.at(known_places(table))
    kriging, variance = None, np.nan
    if method == "kriging":
        kriging = fit_field(gauges, np.log(depths), _sampling_variance(table), INDEX_PRIOR)
    else:
        from_others = inverse_distance(gauges.points_km, depths, power=power)
        variance = float(np.mean(np.log(from_others / depths) ** 2))
        notes.append(
            f"Inverse distance gives no error of its own. Its standard error is {variance**0.5:.0%}"
            " everywhere: the scatter when each gauge is estimated from the others."
        )
    return IndexSurface(
        gauges=gauges,
        index_mm=depths,
        covariates=covariates,
        reach=Reach(gauges),
        kriging=kriging,
        power=power,
        log_variance=variance,
        simulated=is_simulated(table),
        notes=tuple(notes),
        inferred_min=(INDEX_DURATION_MIN,) if is_inferred(table).all() else (),
    )


def _sampling_variance(stations: pd.DataFrame) -> np.ndarray:
    """The variance of each station's ln depth: that of one year, divided by its `years`.

    A station without `years` counts as the shortest record. If none has any, the variance is 0.
    """
    if "years" not in stations:
        return np.zeros(len(stations))
    years = numeric_column(stations, "years")
    variance = _VARIANCE_OF_ONE_YEAR / years.where(years > 0)
    return variance.fillna(variance.max()).fillna(0).to_numpy()
