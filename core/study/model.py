"""A fitted model, which gives design depths at any place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..choices import METHODS
from ..ddf.depths import Depths, check_durations, gap_notes
from ..ddf.equations import FITTED_RETURN_PERIODS_YR
from ..ddf.estimator import Description
from ..ddf.regional_method import RegionalModel
from ..ddf.spatial_method import SpatialModel
from ..errors import InputError
from ..number_lists import checked_return_periods, format_numbers
from ..records.tables import SIMULATED_NOTE
from ..spatial.covariates import Covariates, Places
from ..spatial.field import field_at, gauges_of
from ..spatial.reach import Reach
from ..spatial.terrain import Terrain


@dataclass(frozen=True)
class Model:
    """`errors` gives, by method and band name, the mean absolute error at hidden gauges in %."""

    gauges: Places
    covariates: Covariates
    spatial: SpatialModel | None
    regional: RegionalModel | None
    simulated: bool = False
    errors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def disagreements(self, terrain: Terrain) -> list[str]:
        """Check rasters that the model was not fitted with against its gauges."""
        gauges = self.gauges
        if terrain.index and self.regional:
            log_index = field_at(self.regional.log_index, self.covariates.at(gauges))[0]
            gauges = replace(gauges, index_mm=np.exp(log_index))
        return terrain.disagreements(gauges)

    def durations_min(self, method: str) -> list[float]:
        """The durations in the data that the method covers."""
        if method == "spatial" and self.spatial:
            return self.spatial.durations_min
        if method in METHODS and method != "spatial" and self.regional:
            shortest, longest = self.regional.duration_range(method == "paper")
            return [known for known in self.regional.durations_min if shortest <= known <= longest]
        raise InputError(f"This model has no method '{method}'.")

    def estimator(
        self,
        method: str = "spatial",
        durations_min: Sequence[float] = (),
        return_periods_yr: Sequence[float] = FITTED_RETURN_PERIODS_YR,
    ) -> ModelEstimator:
        known = self.durations_min(method)
        check_durations(durations_min, known[0], known[-1])
        return ModelEstimator(
            self,
            method,
            sorted(set(durations_min)) or known,
            checked_return_periods(return_periods_yr),
        )


@dataclass(frozen=True)
class ModelEstimator:
    model: Model
    method: str
    durations_min: Sequence[float]
    return_periods_yr: Sequence[float]

    @cached_property
    def reach(self) -> Reach:
        """That of the gauges behind these durations: daily gauges do not vouch for an hour."""
        spatial, regional = self.model.spatial, self.model.regional
        if self.method == "spatial" and spatial:
            sparsest = spatial.sparsest_field(self.durations_min)
        elif regional:
            sparsest = regional.log_index
        return Reach(self.model.covariates.at(gauges_of(sparsest)))

    def depths(self, places: Places) -> Depths:
        model, wanted = self.model, (self.durations_min, self.return_periods_yr)
        setting = model.covariates.at(places)
        if self.method == "spatial" and model.spatial:
            depth, variance = model.spatial.depths(setting, *wanted)
        elif model.regional:
            depth, variance = model.regional.depths(
                places, setting, *wanted, self.method == "paper"
            )
        depth[~(depth > 0).all(axis=(1, 2))] = np.nan
        return Depths(depth, variance, self.reach.flags(setting))

    def description(self) -> Description:
        low, high = FITTED_RETURN_PERIODS_YR[0], FITTED_RETURN_PERIODS_YR[-1]
        notes = [SIMULATED_NOTE] * self.model.simulated
        if beyond := [period for period in self.return_periods_yr if period > high]:
            notes.append(
                f"{format_numbers(beyond)} years is far beyond the records: an extrapolation."
            )
        if self.method != "spatial" and self.return_periods_yr[0] < low:
            notes.append(
                f"The equations were fitted from {low:g} years up, and are extrapolated below."
            )
        recorded = self.model.spatial or self.model.regional
        notes += gap_notes(recorded.durations_min if recorded else (), self.durations_min)
        refusal = "the fitted depth is not positive at the shortest return period"
        if self.method == "paper" and self.model.regional:
            regions = self.model.regional.regions
            limits = "; ".join(f"region {r.name}: {r.paper.validity()}" for r in regions if r.paper)
            refusal = f"the paper's form gives falling or negative depths; it holds in {limits}"
        return Description(
            self.method,
            self.reach.meanings(),
            refusal,
            self.model.covariates.log_map is not None,
            self.model.covariates.elevation_km is not None,
            self.model.simulated,
            self.model.errors.get(self.method, {}),
            tuple(notes),
            uses_index=self.method != "spatial",
        )
