"""A model as JSON. Its keys are the fields of the model's classes: renaming one is a new format."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..ddf.equations import Bend, Equation, PaperEquation
from ..ddf.regional_method import Region, RegionalModel
from ..ddf.spatial_method import DurationFields, SpatialModel
from ..errors import InputError
from ..regions.assignment import Assignment
from ..spatial.covariates import Covariates, Places
from ..spatial.kriging import Drift, Kriging
from ..spatial.variogram import Variogram
from .model import Model

FORMAT = "rain-regions-model"
FORMAT_VERSION = 1


def save_model(model: Model, path: str | Path) -> None:
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "made_with": __version__}
    text = json.dumps({**header, **_plain(model)}, ensure_ascii=False, allow_nan=False)
    Path(path).write_text(text, encoding="utf-8")


def load_model(path: str | Path) -> Model:
    name = Path(path).name
    try:
        data = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a model file, or is damaged: {error}.") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{name} is not a Rain Regions model. 'Fit regional DDF' makes one.")
    if data.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {data.get('format_version')}, and this release reads "
            f"version {FORMAT_VERSION}. Update Rain Regions."
        )
    try:
        model = _model(data)
        for method in ("spatial",) * bool(model.spatial) + ("equations",) * bool(model.regional):
            model.estimator(method, model.durations_min(method)[:1]).depths(
                model.gauges.part(slice(1))
            )
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The model {name} is damaged ({error!r}). Fit it again.") from None
    return model


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        return np.ma.masked_array(value, value != value).tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, (tuple, list)) else value


def _arrays(data: Mapping[str, Any], *keys: str) -> list[np.ndarray]:
    return [np.array(data[key], dtype=float) for key in keys]


def _model(data: Mapping[str, Any]) -> Model:
    covariates, spatial, regional = data["covariates"], data["spatial"], data["regional"]
    return Model(
        Places(*_arrays(data["gauges"], "lon", "lat", "map_mm", "elevation_m")),
        Covariates(**{key: field and _kriging(field) for key, field in covariates.items()}),
        spatial and SpatialModel(tuple(map(_layer, spatial["layers"])), spatial["distribution"]),
        regional and _regional(regional),
        bool(data["simulated"]),
        data["errors"],
    )


def _kriging(data: Mapping[str, Any]) -> Kriging:
    lon, lat, values, noise = _arrays(data, "lon", "lat", "values", "noise_variance")
    drift = Drift(*_arrays(data["drift"], "columns", "prior_mean", "prior_sd"))
    variogram = Variogram(tuple(data["variogram"]["sills"]), data["variogram"]["nugget"])
    return Kriging(lon, lat, values, noise, drift, variogram)


def _layer(data: Mapping[str, Any]) -> DurationFields:
    fields, shared = tuple(map(_kriging, data["fields"])), tuple(data["shared_variance"])
    return DurationFields(data["duration_min"], fields, shared, data["anchor_min"], data["weight"])


def _regional(data: Mapping[str, Any]) -> RegionalModel:
    lon, lat, discriminant = _arrays(data["assignment"], "lon", "lat", "discriminant")
    labels = np.array(data["assignment"]["labels"], dtype=object)
    return RegionalModel(
        tuple(data["durations_min"]),
        tuple(map(_region, data["regions"])),
        Assignment(lon, lat, labels, discriminant),
        _kriging(data["log_index"]),
    )


def _region(data: Mapping[str, Any]) -> Region:
    form, (variance, paper_variance) = data["equation"], _arrays(data, "variance", "paper_variance")
    low, high = form["map_range_mm"]
    equation = Equation(
        Bend(**form["short"]), Bend(**form["long"]), form["c"], form["d"], (low, high)
    )
    paper = data["paper"] and PaperEquation(**data["paper"])
    return Region(data["name"], equation, variance, paper, paper_variance)
