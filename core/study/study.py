"""A finished study, whether it has just been run or is opened from its folder."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from ..choices import AUTOMATIC, INDEX_DURATION_MIN, NO_REDUCTION, RETURN_PERIODS_YR
from ..ddf.areal_reduction import chosen_reduction
from ..errors import InputError, counted
from ..settings.study import DepthSettings, EstimateSettings
from ..spatial.covariates import Places
from ..spatial.sphere import earth_points
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables import reading
from ..tables.cautions import worst_first
from ..tables.inputs import Input, all_notes, read_with
from ..tables.labels import SIMULATED
from ..tables.options import DEFAULTS
from ..tables.result import Result, ResultShape
from .file_names import GEOPACKAGE
from .model import Model, ModelEstimator, PartialDurationEstimator, design_estimator
from .model_file import load_model, model_file_at, origin_of
from .origin import Origin
from .saved_tables import saved_notes, saved_table
from .sites import estimate_sites

if TYPE_CHECKING:
    from .run import StudyDetails

_SAME_PLACE_KM = 0.01
_NAMING_COLUMNS = ["station_id", "name", "years", "lon", "lat"]


@dataclass(frozen=True, repr=False)
class Study(ResultShape):
    """A fitted regional study. `run_study` and `open_study` make one.

    Parameters
    ----------
    model : Model
        What gives depths at any place.
    notes : tuple of str
        What was assumed, left out or extrapolated in fitting it.
    details : core.study.run.StudyDetails or None
        The stations, equations, DDF table and validation of a study that has just been run.
    path : Path or None
        Its model.json, if it is saved.

    Examples
    --------
    >>> study
    <Study: 24 gauges, 5 to 1440 min, spatial method; simulated>
    """

    model: Model
    notes: tuple[str, ...] = ()
    details: StudyDetails | None = None
    path: Path | None = None

    @cached_property
    def gauges(self) -> pd.DataFrame:
        """Those of the model: station_id, name, years, lon, lat, elevation_m and map_mm.

        The first three are empty for a model.json that has no GeoPackage beside it.
        """
        stations = self.details.stations if self.details else self.saved("stations")
        if "status" in stations:
            is_unused = (stations["status"] != "used").to_numpy()
            stations = stations.iloc[np.argsort(is_unused, kind="stable")]
        named = stations.reindex(columns=_NAMING_COLUMNS).reset_index(drop=True)
        return _named_gauges(self.model.gauges, named)

    @property
    def origin(self) -> Origin:
        """Its `name`, `date`, `identity` and `settings`; `origin.label()` gives the first three."""
        return origin_of(self.model)

    def saved(self, table: str) -> pd.DataFrame:
        """A table of its GeoPackage, such as "maxima", without shapes. Empty if there is none."""
        return saved_table(self.path.with_name(GEOPACKAGE), table) if self.path else pd.DataFrame()

    @property
    def table(self) -> pd.DataFrame:
        """The design depths at the stations."""
        if self.details is None:
            raise InputError("An opened study has no table. Call `estimate`, or read its ddf.csv.")
        return self.details.table

    @property
    def simulated(self) -> bool:
        return self.model.simulated

    @property
    def inferred(self) -> bool:
        return bool(self.model.inferred_min())

    def estimate(
        self,
        sites: Input | None = None,
        *,
        lon: Any = None,
        lat: Any = None,
        map_mm: Any = np.nan,
        elevation_m: Any = np.nan,
        durations_min: Sequence[float] = (),
        return_periods_yr: Sequence[float] = RETURN_PERIODS_YR,
        method: str | None = None,
        partial_duration: bool = False,
        areal_reduction: str = NO_REDUCTION,
        **settings: Any,
    ) -> Result:
        """The depth–duration–frequency table at points or catchments, with its 90 % band.

        Parameters
        ----------
        sites : path, DataFrame, GeoDataFrame or Result
            Points or polygons. Or give `lon` and `lat`.
        lon, lat : float or sequence of float
            In degrees.
        map_mm, elevation_m : float or sequence of float
            Mean annual precipitation and elevation at `lon` and `lat`, where they are known.
        durations_min, return_periods_yr : sequence of float
            By default the study's durations, and 2 to 100 years.
        method : {"spatial", "equations", "paper"}
            By default the study's own.
        partial_duration : bool
            Whether the return periods count every storm, and not only each year's largest.
        areal_reduction : str
            The curve for catchments, such as "tp29". By default there is none.
        **settings
            Any other of `core.settings.study.EstimateSettings`.

        Examples
        --------
        >>> result = study.estimate(lon=59.3, lat=36.2, durations_min=[60], return_periods_yr=[10])
        >>> round(result.table.depth_mm.item())
        16
        """
        settings.update(
            durations_min=durations_min,
            return_periods_yr=return_periods_yr,
            method=method or AUTOMATIC,
            partial_duration=partial_duration,
            areal_reduction=areal_reduction,
        )
        wanted = EstimateSettings.from_keywords(settings)
        if not wanted.durations_min:
            named_method = None if wanted.method == AUTOMATIC else wanted.method
            wanted = replace(wanted, durations_min=study_durations(self.model, named_method))
        places = _places(sites, lon, lat, map_mm, elevation_m)
        estimator, _ = chosen_estimator(self.model, wanted)
        reduction = chosen_reduction(wanted.areal_reduction)
        result = estimate_sites(estimator, places.table, areal_reduction=reduction)
        return Result(result.table, all_notes(places, result))

    def __repr__(self) -> str:
        model = self.model
        durations = model.durations_min(model.method)
        parts = [
            f"{counted(len(model.gauges.lon), 'gauge')}, {durations[0]:g} to {durations[-1]:g} "
            f"min, {model.method} method"
        ]
        if self.simulated:
            parts.append(SIMULATED)
        if self.inferred:
            parts.append("shorter durations inferred")
        return f"<Study: {'; '.join(parts)}>"


def open_study(path: str | os.PathLike[str]) -> Study:
    """A study that was saved, by the library, the command line or QGIS.

    Parameters
    ----------
    path : path
        Its folder, or its model.json.

    Examples
    --------
    >>> rr.open_study(folder).estimate(lon=59.3, lat=36.2).simulated
    True
    """
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"Give a study's folder or its model.json, not a {type(path).__name__}.")
    given = Path(path)
    if not given.exists():
        raise InputError(f"There is no file or folder {path}.")
    file = model_file_at(given)
    if not file.is_file():
        raise InputError(f"There is no file {file}. Give the model.json of a regional study.")
    model = load_model(file)
    # Those that bear on single gauges are in the run's own notes, by name.
    cautions = [each.note() for each in model.cautions or () if not each.is_about_single_gauges]
    study = Study(model, path=file.absolute())
    told = saved_notes(file.with_name(GEOPACKAGE), study.origin)
    return replace(study, notes=tuple(worst_first([*cautions, *told])))


def study_durations(model: Model, method: str | None = None) -> list[float]:
    """Those in the data; and the usual shorter ones, if no gauge records as little as an hour."""
    recorded, inferred = model.durations_min(method or model.method), model.inferred_min()
    return inferred + recorded if INDEX_DURATION_MIN in inferred else recorded


def chosen_estimator(
    model: Model, settings: DepthSettings, terrain: Terrain = NO_TERRAIN
) -> tuple[ModelEstimator | PartialDurationEstimator, list[str]]:
    """What gives the depths that the settings ask for, and any doubts about the user's rasters."""
    method = settings.method
    if method == AUTOMATIC:
        method = "equations" if terrain.index else model.method
    if terrain.index and method == "spatial":
        raise InputError("The spatial method takes no index raster. Choose the equations instead.")
    if terrain.index_error and not terrain.index:
        raise InputError("A standard-error raster needs the index depth raster that it belongs to.")
    notes = []
    if terrain.index and not terrain.index_error:
        notes.append(
            "The bands take the index raster to be as accurate as the fitted study's own index."
        )
    notes += model.disagreements(terrain)
    estimator = design_estimator(
        model, method, settings.durations_min, settings.return_periods_yr, settings.partial_duration
    )
    return estimator, notes


def _places(sites: Input | None, lon: Any, lat: Any, map_mm: Any, elevation_m: Any) -> Result:
    if (sites is None) == (lon is None) or (lon is None) != (lat is None):
        raise InputError("Give either sites, or both lon and lat.")
    if sites is not None:
        if not (np.all(pd.isna(map_mm)) and np.all(pd.isna(elevation_m))):
            raise InputError("With sites, give map_mm and elevation_m as columns of that table.")
        return read_with(reading.read_sites, sites, DEFAULTS)
    try:
        values = np.broadcast_arrays(*map(np.atleast_1d, (lon, lat, map_mm, elevation_m)))
        table = pd.DataFrame(
            dict(zip(("lon", "lat", "map_mm", "elevation_m"), values)), dtype=float
        )
    except ValueError:
        raise InputError("lon, lat, map_mm and elevation_m are numbers, or equally many.") from None
    if (table["lon"].abs() > 360).any() or (table["lat"].abs() > 90).any():
        raise InputError("lon and lat are in degrees. Give projected places as a GeoDataFrame.")
    return Result(table.assign(site_id=[str(number + 1) for number in table.index]))


def _named_gauges(gauges: Places, stations: pd.DataFrame) -> pd.DataFrame:
    """The model's gauges, with the id, name and years of the station at each one's position.

    They are matched by position, so that the GeoPackage of another study lends no names.
    """
    distance = scipy.spatial.distance.cdist(
        earth_points(gauges.lon, gauges.lat), earth_points(stations.lon, stations.lat)
    )
    rows = np.full(len(gauges.lon), -1)
    for gauge, station in np.argwhere(distance < _SAME_PLACE_KM):
        if rows[gauge] < 0 and station not in rows:
            rows[gauge] = station
    found = stations.reindex(rows).reset_index(drop=True)
    texts = found[["station_id", "name"]].astype(object)
    return texts.where(texts.notna(), "").assign(
        years=pd.to_numeric(found["years"]),
        lon=gauges.lon,
        lat=gauges.lat,
        elevation_m=gauges.elevation_m,
        map_mm=gauges.map_mm,
    )
