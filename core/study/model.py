"""The fitted model of a study, and the estimators that give its design depths at any place.

A `Model` holds both methods and is what model.json stores. A `ModelEstimator` is one method of it,
at chosen durations and annual return periods. A `PartialDurationEstimator` wraps that for
partial-duration return periods.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..choices import (
    EQUATION_METHODS,
    INDEX_DURATION_MIN,
    INDEX_RETURN_PERIOD_YR,
    INFERRED_DURATIONS_MIN,
    METHODS,
    STORM_CLIMATES,
)
from ..ddf.depths import (
    CURVE_PERIODS_YR,
    Depths,
    Estimate,
    check_durations,
    expected_factors,
    in_wide_gaps,
)
from ..ddf.equations import FITTED_RETURN_PERIODS_YR
from ..ddf.estimator import Description
from ..ddf.format_1_method import SpatialModel
from ..ddf.joint_method import JointModel
from ..ddf.regional_method import RegionalModel, anchor_min
from ..errors import InputError, counted
from ..language.messages import listed, msg
from ..progress import SILENT, Progress
from ..spatial.covariates import Covariates, Places, Reach, Surroundings, reach_km
from ..spatial.field import gauges_of
from ..spatial.grid import Grid
from ..spatial.sphere import earth_points, lon_lat, nearest_gauge, nearest_km, over_ground_km
from ..spatial.targets import Targets
from ..spatial.terrain import Terrain
from ..tables.adjustments import PARTIAL_DURATION_NOTE
from ..tables.cautions import Caution, worst_first
from ..tables.labels import SIMULATED_NOTE, basis_of
from ..tables.number_lists import annual_periods, checked_return_periods
from .origin import Origin
from .stations import averaging_notes

# By method and band name, the mean absolute error at hidden gauges in percent.
Errors = Mapping[str, Mapping[str, float]]
# A place is outside the study beyond so many times the network's `Reach`, or so many km if that is
# more. In the real networks that we test on, no gauge is as far from its second neighbour.
_OUTSIDE_REACHES = 4
_OUTSIDE_KM = 500
UNSAVED_CAUTIONS_NOTE = msg(
    "This study was saved by an earlier release, which kept no cautions with it. Read its report, "
    "or run it again."
)


@dataclass(frozen=True)
class MapArea:
    """What a study mapped: its boundary in WGS 84, and the grid of its rasters."""

    outline: BaseGeometry
    grid: Grid


@dataclass(frozen=True, repr=False)
class Model:
    """The spatial method, the regional equations, or both, fitted to one network.

    `errors` are the cross-validated errors of the map, and `known_map_errors` those at a place
    whose own MAP and elevation are known. `method` is the one that the study chose, and
    `middle_year` the mean Gregorian year of the records; `middle_years` pairs each duration with
    that of its own records. `cautions` are what the fit doubted, and are None for a study that was
    saved without them.

    The fields are the keys of model.json, so renaming one makes a new format.
    """

    gauges: Places
    covariates: Covariates
    spatial: JointModel | SpatialModel | None
    regional: RegionalModel | None
    simulated: bool = False
    errors: Errors = field(default_factory=dict)
    known_map_errors: Errors = field(default_factory=dict)
    method: str = "spatial"
    area: MapArea | None = None
    middle_year: float | None = None
    cautions: tuple[Caution, ...] | None = ()
    origin: Origin | None = None
    middle_years: tuple[tuple[float, float], ...] = ()

    def __repr__(self) -> str:
        return f"<Model of {counted(len(self.gauges.lon), 'gauge')}, {self.method} method>"

    @property
    def joint(self) -> JointModel | None:
        """The spatial method, unless it is that of format 1."""
        return self.spatial if isinstance(self.spatial, JointModel) else None

    @property
    def index_anchor_min(self) -> float:
        """The duration whose mapped 10-year depth gives the equations their index."""
        if self.joint and self.regional and not self.regional.log_index:
            return anchor_min(self.joint)
        return INDEX_DURATION_MIN

    @property
    def records_years(self) -> Mapping[float, float] | float | None:
        """What warming is counted from: a year for each duration, or an older study's one year."""
        return dict(self.middle_years) or self.middle_year

    @cached_property
    def reach_km(self) -> float:
        """Beyond this distance from every gauge, a depth is extrapolated."""
        return reach_km(self._points_km)

    @property
    def limit_km(self) -> float:
        """A place whose nearest gauge is farther than this gets no depths."""
        return max(_OUTSIDE_REACHES * self.reach_km, _OUTSIDE_KM)

    @cached_property
    def _points_km(self) -> np.ndarray:
        return earth_points(self.gauges.lon, self.gauges.lat)

    def distance_km(self, places: Places) -> np.ndarray:
        """From each place to its nearest gauge, over the ground."""
        return over_ground_km(nearest_km(earth_points(places.lon, places.lat), self._points_km))

    def is_outside(self, places: Places) -> np.ndarray:
        """Whether each place is beyond `limit_km`."""
        points = earth_points(places.lon, places.lat)
        # The cells of a tile lie close together, so one of them often answers for all.
        spread_km = np.linalg.norm(np.ptp(points, axis=0))
        if over_ground_km(nearest_km(points[:1], self._points_km)[0] + spread_km) <= self.limit_km:
            return np.zeros(len(points), bool)
        return self.distance_km(places) > self.limit_km

    def regions_at(self, places: Places) -> np.ndarray:
        """The name of each place's region; empty if there are no regions."""
        if self.regional is None:
            return np.full(len(places.lon), "", dtype=object)
        assignment = self.regional.assignment
        if len(assignment.discriminant):
            numbers = assignment.region_numbers(self.covariates.at(places))
            return np.array(assignment.regions, dtype=object)[numbers]
        gauges = earth_points(assignment.lon, assignment.lat)
        return assignment.labels[nearest_gauge(earth_points(places.lon, places.lat), gauges)]

    def bearing(self, cautions: Sequence[Caution], places: Places) -> np.ndarray:
        """Whether each caution bears on each place, shaped (caution, place)."""
        bears = np.ones((len(cautions), len(places.lon)), bool)
        if any(caution.is_local for caution in cautions):
            regions = self.regions_at(places)
            nearest = nearest_gauge(earth_points(places.lon, places.lat), self._points_km)
            for row, caution in zip(bears, cautions):
                if caution.regions:
                    row &= np.isin(regions, caution.regions)
                if caution.gauges:
                    row &= np.isin(nearest, caution.gauges)
        return bears

    def disagreements(self, terrain: Terrain) -> list[str]:
        """Notes on rasters, given after the fit, whose values disagree with the gauges."""
        gauges = self.gauges
        if terrain.index and self.regional:
            index_mm = self.regional.index_mm(self.covariates.at(gauges), self.joint)
            gauges = replace(gauges, index_mm=index_mm)
        return terrain.disagreements(gauges, weighs_map=not self.covariates.is_format_1)

    def durations_min(self, method: str) -> list[float]:
        """The durations in the data that the method covers."""
        if method == "spatial" and self.spatial:
            return self.spatial.durations_min
        shortest, longest = self.duration_range(method)
        known = list(self.regional.durations_min if self.regional else ())
        if self.joint:
            known = self.joint.durations_min
            if known[0] < INDEX_DURATION_MIN:
                known = sorted({*known, INDEX_DURATION_MIN})
        return [minutes for minutes in known if shortest <= minutes <= longest]

    def inferred_min(self, durations_min: Sequence[float] = INFERRED_DURATIONS_MIN) -> list[float]:
        """Those of the durations that are shorter than any gauge records."""
        if not self.joint:
            return []
        shortest_recorded = self.joint.durations_min[0]
        return [minutes for minutes in durations_min if minutes < shortest_recorded]

    def published_min(self, durations_min: Sequence[float]) -> list[float]:
        """Those of the durations that rest on published tables alone, and are not inferred."""
        cautions = [caution for caution in self.cautions or () if caution.kind == "published"]
        return [
            minutes
            for minutes in durations_min
            if not self.inferred_min([minutes])
            and any(caution.bears_on(minutes, INDEX_RETURN_PERIOD_YR) for caution in cautions)
        ]

    def basis(self, durations_min: Sequence[float]) -> str:
        """What the column `basis` says of a result that rests on all these durations."""
        return basis_of(self.inferred_min(durations_min), self.published_min(durations_min))

    def estimator(
        self,
        method: str | None = None,
        durations_min: Sequence[float] = (),
        return_periods_yr: Sequence[float] = FITTED_RETURN_PERIODS_YR,
    ) -> ModelEstimator:
        """The defaults are the study's own method and the durations in the data."""
        method = method or self.method
        check_durations(durations_min, *self.duration_range(method))
        return ModelEstimator(
            self,
            method,
            sorted(set(durations_min)) or self.durations_min(method),
            checked_return_periods(return_periods_yr),
        )

    def duration_range(self, method: str) -> tuple[float, float]:
        """The shortest and longest duration, in minutes, at which the method gives depths."""
        if method == "spatial" and self.spatial:
            return self.spatial.shortest_min, self.spatial.durations_min[-1]
        if method in METHODS and method != "spatial" and self.regional:
            return self.regional.duration_range(method == "paper")
        raise InputError(f"This fitted study has no method '{method}'.")


@dataclass(frozen=True)
class ModelEstimator:
    """An `Estimator` for one method of a model. `Model.estimator` makes one."""

    model: Model
    method: str
    durations_min: Sequence[float]
    return_periods_yr: Sequence[float]

    @cached_property
    def reach(self) -> Reach:
        """What counts as extrapolation, judged from the gauges that record these durations.

        A daily gauge nearby does not make an hourly depth any less of an extrapolation.
        """
        spatial, regional = self.model.spatial, self.model.regional
        if spatial and (self.method == "spatial" or self.model.joint):
            gauges = spatial.gauges_behind(self.durations_min)
        elif regional and regional.log_index:
            gauges = gauges_of(regional.log_index)
        return Reach(self.model.covariates.at(gauges))

    def depths(self, places: Places) -> Depths:
        """Depths in mm and the variance of their logarithms.

        They are NaN where a depth is not positive, and at a place outside the study.
        """
        depths = self._smoothed_depths(places)
        depths.depth_mm[self.model.is_outside(places)] = np.nan
        return depths

    def _smoothed_depths(self, places: Places) -> Depths:
        rasters = self.model.covariates.rasters
        has_rasters = rasters.map_raster or rasters.dem
        has_own_covariates = np.isfinite([places.map_mm, places.elevation_m]).any()
        if self.method != "spatial" or has_rasters or has_own_covariates:
            return self._depths(places)
        # Depth is now a smooth function of position alone. Many close places, such as the cells
        # of a fine raster, are then interpolated between the nodes of a coarser lattice.
        nodes = Targets(earth_points(places.lon, places.lat)).nodes
        if nodes is None:
            return self._depths(places)
        lon, lat = lon_lat(nodes.points_km)
        at_nodes = self._depths(Places.at(lon, lat))
        return Depths(
            nodes.interpolated(at_nodes.depth_mm),
            nodes.interpolated(at_nodes.log_variance),
            at_nodes.flags[nodes.nearest],
            None if at_nodes.lean is None else nodes.interpolated(at_nodes.lean),
        )

    def _depths(self, places: Places) -> Depths:
        surroundings = self.model.covariates.at(places)
        depth, variance, lean = self._curves(places, surroundings, self.return_periods_yr)
        depth[~(depth > 0).all(axis=(1, 2))] = np.nan
        return Depths(depth, variance, self.reach.flags(surroundings), lean)

    def expected_factors(self, places: Places) -> np.ndarray:
        """The expected-probability depth divided by the best estimate, shaped like the depths.

        That depth is exceeded with a chance of 1/T a year, averaged over the uncertainty of the
        fitted curve and of the place's MAP.
        """
        covariates = self.model.covariates
        alternatives = [
            (chance, *self._curves(places, surroundings, CURVE_PERIODS_YR))
            for chance, surroundings in covariates.alternatives(covariates.at(places))
        ]
        return expected_factors(alternatives, self.return_periods_yr)

    def keeping(
        self, terrain: Terrain, progress: Progress = SILENT
    ) -> tuple[ModelEstimator, Terrain]:
        """A copy that uses the terrain's rasters in place of the model's, and those left over."""
        if self.model.covariates.is_format_1:
            return self, terrain
        covariates, left = terrain.adopted_by(self.model.covariates, progress)
        if covariates is self.model.covariates:
            return self, left
        # The map's error was measured with the other rasters.
        return replace(self, model=replace(self.model, covariates=covariates, errors={})), left

    def description(self) -> Description:
        model, cautions = self.model, self._cautions()
        notes = [SIMULATED_NOTE] if model.simulated else []
        notes += [caution.note() for caution in cautions if not caution.is_local]
        notes += averaging_notes(model.covariates.rasters)
        if model.cautions is None:
            notes.append(UNSAVED_CAUTIONS_NOTE)
        return Description(
            method=self.method,
            flags=self.reach.meanings(),
            refusal=self._refusal(),
            uses_map=model.covariates.log_map is not None,
            uses_elevation=model.covariates.elevation_km is not None,
            simulated=model.simulated,
            errors=model.errors.get(self.method, {}),
            notes=tuple(worst_first(notes)),
            uses_index=self.method != "spatial",
            inferred_min=tuple(model.inferred_min(self.durations_min)),
            known_map_errors=model.known_map_errors.get(self.method, {}),
            rasters=None if model.covariates.is_format_1 else model.covariates.rasters,
            cautions=tuple(cautions),
            reach=self.reach,
            published_min=tuple(model.published_min(self.durations_min)),
        )

    def _cautions(self) -> list[Caution]:
        """Those of the fit and of what is asked that bear on any of these depths, worst first."""
        model, periods = self.model, self.return_periods_yr
        rare = [period for period in periods if period > FITTED_RETURN_PERIODS_YR[-1]]
        found = [
            *(model.cautions or ()),
            Caution("rare", values={"years": rare}),
            Caution("frequent", methods=EQUATION_METHODS),
        ]
        recorded = model.spatial or model.regional
        if gaps := in_wide_gaps(recorded.durations_min if recorded else (), self.durations_min):
            found.append(Caution("gap", durations_min=gaps))
        inferred = model.inferred_min(self.durations_min)
        if inferred and model.joint:
            found.append(inferred_caution(model.joint, inferred))
        found = [
            caution
            for caution in found
            if self.method in (caution.methods or METHODS)
            and caution.bears_on_any(self.durations_min, periods)
        ]
        return sorted(found, key=lambda caution: caution.rank)

    def _refusal(self) -> str:
        """Why this method may give no depth at a place."""
        if self.method != "paper" or self.model.regional is None:
            return msg("the fitted depth is not positive at the shortest return period")
        limits = [
            msg("region {name}: {validity}", name=region.name, validity=region.paper.validity())
            for region in self.model.regional.regions
            if region.paper
        ]
        return msg(
            "the paper's form gives falling or negative depths; it holds in {limits}",
            limits=listed(limits, "; "),
        )

    def _curves(
        self, places: Places, surroundings: Surroundings, periods: Sequence[float]
    ) -> Estimate:
        """Depths in mm with their errors, shaped (place, duration, return period)."""
        spatial, regional = self.model.spatial, self.model.regional
        if self.method == "spatial" and spatial:
            return Estimate(*spatial.depths(surroundings, self.durations_min, periods))
        if regional is None:
            raise InputError(f"This fitted study has no method '{self.method}'.")
        paper_form = self.method == "paper"
        return regional.depths(
            places, surroundings, self.durations_min, periods, paper_form, self.model.joint
        )


@dataclass(frozen=True)
class PartialDurationEstimator:
    """An `Estimator` for partial-duration return periods R, in years.

    `annual` gives the same depths, at the annual return periods T of Langbein (1949):
    1/T = 1 − exp(−1/R).
    """

    annual: ModelEstimator
    return_periods_yr: Sequence[float]

    @property
    def model(self) -> Model:
        return self.annual.model

    @property
    def durations_min(self) -> Sequence[float]:
        return self.annual.durations_min

    def depths(self, places: Places) -> Depths:
        return self.annual.depths(places)

    def expected_factors(self, places: Places) -> np.ndarray:
        return self.annual.expected_factors(places)

    def keeping(
        self, terrain: Terrain, progress: Progress = SILENT
    ) -> tuple[PartialDurationEstimator, Terrain]:
        annual, left = self.annual.keeping(terrain, progress)
        return replace(self, annual=annual), left

    def description(self) -> Description:
        # So that a note on rare depths names the 200 years asked for, and not 200.501.
        named = [
            asked if asked > FITTED_RETURN_PERIODS_YR[0] else annual
            for asked, annual in zip(self.return_periods_yr, self.annual.return_periods_yr)
        ]
        about = replace(self.annual, return_periods_yr=named).description()
        notes = [*about.notes, PARTIAL_DURATION_NOTE]
        if self.return_periods_yr[0] < 1:
            notes.append(
                msg(
                    "A depth for less than 1 year rests on the driest years of the annual maxima. "
                    "Check it against the storms of a recorder if you can."
                )
            )
        return replace(about, notes=tuple(notes))


def fitted_model(estimator: object) -> Model | None:
    """The fitted study behind an estimator; None for one such as a published equation."""
    if isinstance(estimator, (ModelEstimator, PartialDurationEstimator)):
        return estimator.model
    return None


def design_estimator(
    model: Model,
    method: str | None,
    durations_min: Sequence[float],
    return_periods_yr: Sequence[float],
    partial_duration: bool = False,
) -> ModelEstimator | PartialDurationEstimator:
    """As `Model.estimator`, for either kind of return period."""
    if not partial_duration:
        return model.estimator(method, durations_min, return_periods_yr)
    periods = checked_return_periods(return_periods_yr, partial_duration=True)
    annual = replace(
        model.estimator(method, durations_min), return_periods_yr=annual_periods(periods)
    )
    return PartialDurationEstimator(annual, periods)


def inferred_caution(spatial: JointModel, inferred_min: Sequence[float]) -> Caution:
    values: dict[str, object] = {
        "shortest_min": spatial.durations_min[0],
        "exponent": spatial.exponent,
    }
    if spatial.relation in STORM_CLIMATES:
        values["climate"] = spatial.relation
    return Caution("inferred", durations_min=tuple(inferred_min), values=values)
