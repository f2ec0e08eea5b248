"""What a finished study says about one point or catchment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from scipy.spatial.distance import cdist

from ..choices import BEST_ESTIMATE, RETURN_PERIODS_YR
from ..climate.warming import Warming, apply_warming
from ..ddf.areal_reduction import ArealReduction
from ..ddf.sherman import Sherman, fit_idf
from ..errors import InputError
from ..language.messages import listed, msg
from ..spatial.covariates import Places
from ..spatial.sphere import earth_points, over_ground_km
from ..tables.carried import carried_notes
from ..tables.design_depth import designed_on
from .model import design_estimator
from .sites import estimate_sites, site_areas_km2
from .study import Study, study_durations

NEAREST_GAUGES = 5
_FEWEST_DURATIONS = 3
_SAME_GAUGE_KM = 0.05


@dataclass(frozen=True)
class IdfFormula:
    """Sherman's equation, the range it was fitted to, and how far it is from the table there."""

    equation: Sherman
    shortest_min: float
    longest_min: float
    shortest_yr: float
    longest_yr: float
    rmse_percent: float
    largest_error_percent: float

    def validity(self) -> str:
        return msg(
            "The formula holds from {shortest_min:g} to {longest_min:g} min and from "
            "{shortest_yr:g} to {longest_yr:g} years. It differs from the table by "
            "{rmse_percent:.1f} % typically, and by {largest_error_percent:.1f} % at most.",
            shortest_min=self.shortest_min,
            longest_min=self.longest_min,
            shortest_yr=self.shortest_yr,
            longest_yr=self.longest_yr,
            rmse_percent=self.rmse_percent,
            largest_error_percent=self.largest_error_percent,
        )


@dataclass(frozen=True)
class PlaceRainfall:
    """A point has an area of 0. There is no formula for under three durations, and `region` is
    empty for a model without regions. `gauges` are the nearest, with their `distance_km`.

    `formula` is fitted to the depth that is designed on. `recorder_km` is the distance to the
    nearest gauge that records the short durations, if that is not the nearest of all.
    """

    site_id: str
    name: str
    lon: float
    lat: float
    area_km2: float
    ddf: pd.DataFrame
    formula: IdfFormula | None
    region: str
    gauges: pd.DataFrame
    notes: tuple[str, ...]
    # The table's `warning`, as a message.
    extrapolation: str = ""
    recorder_km: float | None = None


@dataclass(frozen=True)
class PlaceOptions:
    """`more_durations_min` are added to the study's. `formula_min` is the range that is fitted."""

    partial_duration: bool = False
    areal_reduction: ArealReduction | None = None
    warming: Warming | None = None
    more_durations_min: Sequence[float] = ()
    formula_min: tuple[float | None, float | None] = (None, None)
    design_on: str = BEST_ESTIMATE


AS_STUDIED = PlaceOptions()


def rainfall_at(
    study: Study,
    sites: pd.DataFrame,
    return_periods_yr: Sequence[float] = RETURN_PERIODS_YR,
    options: PlaceOptions = AS_STUDIED,
) -> PlaceRainfall:
    """`sites` has one row: site_id, lon and lat, and perhaps a name and a polygon in WGS 84."""
    if len(sites) != 1:
        raise InputError(f"Give one point or one catchment, not {len(sites)}.")
    model, site = study.model, sites.iloc[0]
    durations = [*study_durations(model), *options.more_durations_min]
    estimator = design_estimator(
        model, None, durations, return_periods_yr, options.partial_duration
    )
    result = estimate_sites(estimator, sites, areal_reduction=options.areal_reduction)
    ddf, notes = result.table, result.notes
    about, places = estimator.description(), Places.of(sites)
    reasons = about.flags.values()
    gauges = _nearest_gauges(study.gauges, site["lon"], site["lat"])
    recorder_km = float(about.reach.nearest_km(places)[0]) if about.reach else 0.0
    is_another = recorder_km > gauges["distance_km"].iloc[0] + _SAME_GAUGE_KM
    if options.warming:
        future = apply_warming(ddf, options.warming.since(model.records_years))
        # The study's own notes already say what its table hands on.
        carried = carried_notes(future.ddf)
        ddf, notes = future.ddf, (*notes, *(n for n in future.notes if n not in carried))
    return PlaceRainfall(
        site_id=str(site["site_id"]),
        name="" if pd.isna(site.get("name")) else str(site["name"]),
        lon=float(site["lon"]),
        lat=float(site["lat"]),
        area_km2=float(site_areas_km2(sites).iloc[0]),
        ddf=ddf,
        formula=idf_formula(designed_on(ddf, options.design_on), *options.formula_min),
        region=model.regions_at(places)[0],
        gauges=gauges,
        notes=tuple(dict.fromkeys(notes)),
        extrapolation=listed((text for text in reasons if text in ddf["warning"].iloc[0]), "; "),
        recorder_km=recorder_km if is_another else None,
    )


def idf_formula(
    ddf: pd.DataFrame, shortest_min: float | None = None, longest_min: float | None = None
) -> IdfFormula | None:
    """Sherman's equation for one site's table; None if that has under three durations."""
    if ddf["duration_min"].nunique() < _FEWEST_DURATIONS:
        return None
    fitted = fit_idf(ddf, shortest_min=shortest_min, longest_min=longest_min).equations.iloc[0]
    return IdfFormula(
        Sherman(*map(float, fitted[["k", "m", "b_min", "n"]])),
        shortest_min=float(fitted["shortest_min"]),
        longest_min=float(fitted["longest_min"]),
        shortest_yr=float(fitted["shortest_yr"]),
        longest_yr=float(fitted["longest_yr"]),
        rmse_percent=float(fitted["rmse_pct"]),
        largest_error_percent=float(fitted["largest_error_pct"]),
    )


def _nearest_gauges(gauges: pd.DataFrame, lon: float, lat: float) -> pd.DataFrame:
    distance = cdist(earth_points(lon, lat), earth_points(gauges["lon"], gauges["lat"]))[0]
    nearest = gauges.assign(distance_km=over_ground_km(distance)).nsmallest(
        NEAREST_GAUGES, "distance_km"
    )
    return nearest.reset_index(drop=True)
