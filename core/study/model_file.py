"""Saving and loading a fitted model as JSON.

The keys are the fields of the model's classes, so renaming a field makes a new format.

Format 2 added the cokriging of all durations together, the rasters, the mapped area and the chosen
method. Format 3 added the cautions, the origin, each duration's middle year, one surface for both
L-moment ratios, and the equations' use of the map. What an older file lacks takes the default that
gives the depths it always gave.
"""

from __future__ import annotations

import base64
import dataclasses
import json
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from .. import __version__
from ..ddf.equations import Bend, Equation, PaperEquation
from ..ddf.format_1_method import DurationFields, SpatialModel
from ..ddf.joint_method import JointModel
from ..ddf.regional_method import Region, RegionalModel
from ..errors import InputError
from ..regions.assignment import Assignment
from ..spatial.cokriging import Cokriging, CurvePrior, Readings
from ..spatial.covariates import Covariates, KeptRasters, Places
from ..spatial.grid import Grid
from ..spatial.kept_rasters import MOST_NODES, KeptRaster
from ..spatial.kriging import Drift, Kriging
from ..spatial.variogram import Variogram
from ..tables.cautions import Caution
from .model import MapArea, Model
from .origin import Origin, identity_of

FORMAT = "rain-regions-model"
FORMAT_VERSION = 3
MODEL_NAME = "model.json"
# What reading or using a damaged file may raise.
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, zlib.error, ShapelyError)
Data = Mapping[str, Any]
Part = TypeVar("Part")


class NewerFormat(InputError):
    """The file was saved by a later release."""


def save_model(model: Model, path: str | Path) -> None:
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "made_with": __version__}
    fields = _plain(dataclasses.replace(model, origin=origin_of(model)))
    text = json.dumps({**header, **fields}, ensure_ascii=False, allow_nan=False)
    Path(path).write_text(text, encoding="utf-8")


def result_identity(model: Model) -> str:
    """The identity of all that gives the depths and their errors.

    It is taken to seven digits, since the last of sixteen can differ between two identical runs.
    """
    result = dataclasses.replace(model, area=None, cautions=(), origin=None)
    return identity_of(json.dumps(_plain(result, np.float32)).encode())


def origin_of(model: Model) -> Origin:
    """A model that was fitted step by step has no origin, but has an identity all the same."""
    return model.origin or Origin(result_identity(model))


def model_file_at(path: str | Path) -> Path:
    """The path itself, or the model's file in it if it is a study's folder."""
    return Path(path) / MODEL_NAME if Path(path).is_dir() else Path(path)


def load_model(path: str | Path) -> Model:
    """`path` is the JSON file, or the folder of its study."""
    file = model_file_at(path)
    try:
        content = file.read_bytes()
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not a fitted study, or is damaged: {error}.") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(
            f"{file.name} is not a fitted study of Rain Regions. 'Fit regional DDF' makes one."
        )
    if data.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise NewerFormat(
            f"{file.name} has format version {data.get('format_version')}, and this release reads "
            f"up to version {FORMAT_VERSION}. Update Rain Regions."
        )
    try:
        model = _model(data)
        _estimate_once(model)
    except _DAMAGE as error:
        raise InputError(
            f"The fitted study {file.name} is damaged ({error!r}). Fit it again."
        ) from None
    # An older study gets an identity too, so that its products can be told from a rerun's.
    origin = model.origin or Origin(identity_of(content))
    if not origin.name:
        name = file.resolve().parent.name if file.name == MODEL_NAME else file.stem
        origin = dataclasses.replace(origin, name=name)
    return dataclasses.replace(model, origin=origin)


def _estimate_once(model: Model) -> None:
    """Use each method at one gauge, so that damage shows on loading and not in a later step."""
    first_gauge = model.gauges.part(slice(1))
    for method, fitted in (("spatial", model.spatial), ("equations", model.regional)):
        if fitted:
            model.estimator(method, model.durations_min(method)[:1]).depths(first_gauge)


def _plain(value: Any, precision: type = np.float64) -> Any:
    """The value as the dicts, lists, numbers and text that JSON can hold."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, BaseGeometry):
        return base64.b64encode(value.wkb).decode()
    if isinstance(value, np.ndarray) and value.dtype == np.float16:
        packed = base64.b64encode(zlib.compress(value.astype("<f2").tobytes())).decode()
        return {"shape": value.shape, "zlib_float16": packed}
    if isinstance(value, np.ndarray):
        value = value.astype(precision) if value.dtype.kind == "f" else value
        # JSON has no NaN, so it becomes null. `np.isnan` would refuse an array of names.
        return np.ma.masked_array(value, value != value).tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item, precision) for key, item in value.items()}
    if isinstance(value, (tuple, list)):
        return [_plain(item, precision) for item in value]
    return float(precision(value)) if isinstance(value, float) else value


def _arrays(data: Data, *keys: str) -> dict[str, Any]:
    """These entries as arrays of floats, in which null is NaN again."""
    return {key: np.array(data[key], dtype=float) for key in keys}


def _optional(read: Callable[[Data], Part], data: Data | None) -> Part | None:
    return read(data) if data else None


def _model(data: Data) -> Model:
    errors, known_map_errors = data["errors"], data.get("known_map_errors", {})
    if data["format_version"] == 1:
        # It measured its error with each hidden gauge's own MAP, which no cell of a map has.
        errors, known_map_errors = known_map_errors, errors
    cautions, origin = None, None
    if data["format_version"] >= 3:
        cautions, origin = data["cautions"], data["origin"]
    return Model(
        gauges=Places(**_arrays(data["gauges"], "lon", "lat", "map_mm", "elevation_m")),
        covariates=_covariates(data["covariates"]),
        spatial=_optional(_spatial, data["spatial"]),
        regional=_optional(_regional, data["regional"]),
        simulated=bool(data["simulated"]),
        errors=errors,
        known_map_errors=known_map_errors,
        method=data.get("method", "spatial"),
        area=_optional(_area, data.get("area")),
        middle_year=data.get("middle_year"),
        cautions=None if cautions is None else tuple(map(Caution.from_data, cautions)),
        origin=_optional(Origin.from_data, origin),
        middle_years=tuple(
            (float(minutes), float(year)) for minutes, year in data.get("middle_years", ())
        ),
    )


def _area(data: Data) -> MapArea:
    grid = Grid(**{**data["grid"], "transform": tuple(data["grid"]["transform"])})
    return MapArea(wkb.loads(base64.b64decode(data["outline"])), grid)


def _covariates(data: Data) -> Covariates:
    kept = data.get("rasters", {})
    rasters = KeptRasters(
        box=tuple(kept["box"]) if kept.get("box") else None,
        map_raster=_optional(_raster, kept.get("map_raster")),
        dem=_optional(_raster, kept.get("dem")),
    )
    return Covariates(
        log_map=_optional(_kriging, data.get("log_map")),
        elevation_km=_optional(_kriging, data.get("elevation_km")),
        rasters=rasters,
        log_map_by_raster=_optional(_kriging, data.get("log_map_by_raster")),
        is_format_1=data.get("is_format_1", True),
    )


def _raster(data: Data) -> KeptRaster:
    packed = base64.b64decode(data["values"]["zlib_float16"])
    # The limit on bytes keeps a damaged file from filling the memory.
    values = np.frombuffer(zlib.decompressobj().decompress(packed, 4 * MOST_NODES), "<f2")
    shaped = values.reshape(data["values"]["shape"]).astype(np.float16)
    return KeptRaster(data["name"], tuple(data["box"]), shaped, data["averaged"])


def _variogram(data: Data) -> Variogram:
    return Variogram(tuple(data["sills"]), data["nugget"])


def _kriging(data: Data) -> Kriging:
    return Kriging(
        **_arrays(data, "lon", "lat", "values", "noise_variance"),
        drift=Drift(**_arrays(data["drift"], "columns", "prior_mean", "prior_sd")),
        variogram=_variogram(data["variogram"]),
    )


def _cokriging(data: Data) -> Cokriging:
    readings = Readings(
        **_arrays(data["readings"], "lon", "lat", "covariates", "values", "noise", "correlation")
    )
    prior = CurvePrior(
        **_arrays(data["prior"], "mean", "covariance", "shapes"),
        roughness_sd=data["prior"]["roughness_sd"],
    )
    variograms = tuple(map(_variogram, data["variograms"]))
    return Cokriging(readings, prior, variograms, data["faint"], data.get("paired", False))


def _spatial(data: Data) -> JointModel | SpatialModel:
    if "layers" in data:
        return _format_1_spatial(data)
    return JointModel(
        ladder_min=tuple(data["ladder_min"]),
        surfaces=tuple(map(_cokriging, data["surfaces"])),
        **_arrays(data, "centre", "shared_variance"),
        distribution=data["distribution"],
        exponent=data["exponent"],
        relation=data.get("relation", ""),
        short_weight=data.get("short_weight", 1.0),
    )


def _format_1_spatial(data: Data) -> SpatialModel:
    layers = (
        DurationFields(
            layer["duration_min"],
            tuple(map(_kriging, layer["fields"])),
            tuple(layer["shared_variance"]),
            layer["anchor_min"],
            layer["weight"],
        )
        for layer in data["layers"]
    )
    return SpatialModel(tuple(layers), data["distribution"])


def _regional(data: Data) -> RegionalModel:
    assignment = Assignment(
        **_arrays(data["assignment"], "lon", "lat", "discriminant"),
        labels=np.array(data["assignment"]["labels"], dtype=object),
    )
    return RegionalModel(
        durations_min=tuple(data["durations_min"]),
        regions=tuple(map(_region, data["regions"])),
        assignment=assignment,
        log_index=_optional(_kriging, data["log_index"]),
    )


def _region(data: Data) -> Region:
    return Region(
        name=data["name"],
        equation=_equation(data["equation"]),
        paper=PaperEquation(**data["paper"]) if data["paper"] else None,
        **_arrays(data, "variance", "paper_variance"),
    )


def _equation(data: Data) -> Equation:
    fields = dict(data)
    fields["short"], fields["long"] = Bend(**data["short"]), Bend(**data["long"])
    fields["map_range_mm"] = tuple(data["map_range_mm"])
    return Equation(**fields)
