"""Choosing the layers that a dialog opens with. QGIS would offer the same one for every input."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProject, QgsVectorLayer

from ...core.ddf.bands import CONTENT_TAG
from ...core.errors import InputError
from ...core.study.earlier_runs import Product, refuse_replaced
from ...core.tables.parsing.headers import read_header
from ...core.tables.saved_choices import saved_for
from . import compat
from .gdal_gis import GdalGis
from .looks import Look
from .project_studies import usual_study
from .table_input import IMPORTED_AS, file_behind

# The kinds of layer that each parameter takes, best first. `kind_of` tells a layer's kind.
_WANTED = {
    "STATIONS": ("stations",),
    "MAXIMA": ("maxima",),
    "SERIES": ("series",),
    "BASELINE": ("series",),
    "FUTURE": ("series",),
    "SITES": ("sites", "stations"),
    "DDF": ("ddf",),
    "STORMS": ("storms",),
    "HYETOGRAPHS": ("hyetographs",),
    "RASTER": ("depths",),
    "INDEX": ("depths",),
    "MAP_RASTER": ("raster",),
}
# An optional input changes the result, so it stays empty. These are filled all the same, since
# each is the usual choice among inputs of which one is needed.
_USUAL = {
    ("provincialmap", "STUDY"),
    ("study", "MAXIMA"),
    ("annualmaxima", "SERIES"),
    ("getmapraster", "STATIONS"),
}
# Among layers of one kind, these words in a name tell which input it is for.
_NAMED = {
    "BASELINE": ("baseline", "historical", "پایه"),
    "FUTURE": ("future", "ssp", "rcp", "آینده"),
    "SITES": ("site", "catchment", "basin", "watershed", "district", "حوضه", "حوزه"),
}


def preselect(algorithm: QgsProcessingAlgorithm, project: QgsProject) -> None:
    """Give each needed input a layer of the right kind as its default in the dialog.

    Among equally good layers the active one is chosen, and then the highest in the layer tree.
    """
    active = utils.iface.activeLayer() if utils.iface else None
    listed = [active, *(node.layer() for node in project.layerTreeRoot().findLayers())]
    layers = [(layer, kind_of(layer)) for layer in listed if layer is not None and layer.isValid()]
    for parameter in algorithm.parameterDefinitions():
        name, is_needed = parameter.name(), not parameter.flags() & compat.OPTIONAL
        if parameter.isDestination() or not (is_needed or (algorithm.name(), name) in _USUAL):
            continue
        if name == "MODEL":
            rasters = (Path(layer.source()) for layer, kind in layers if kind == "depths")
            models = (raster.with_name("model.json") for raster in rasters)
            existing = (str(model) for model in models if model.is_file())
            parameter.setGuiDefaultValueOverride(next(existing, None))
        if name == "STUDY":
            parameter.setGuiDefaultValueOverride(usual_study())
        found = [
            layer for wanted in _WANTED.get(name, ()) for layer, kind in layers if kind == wanted
        ]
        found = [layer for layer in found if _fits(parameter, layer)]
        if found:
            best = [layer for layer in found if _is_first_choice(layer, algorithm, name)]
            parameter.setGuiDefaultValueOverride((best or found)[0].id())


def kind_of(layer: QgsMapLayer) -> str:
    """What a layer holds, going by its saved choices, fields or bands; empty if none say."""
    if not isinstance(layer, QgsVectorLayer):
        return _raster_kind(layer) if layer.providerType() == "gdal" else ""
    if imported := _imported_kind(layer):
        return "ddf" if imported == "published" else imported
    names = layer.fields().names()
    headers = [read_header(name) for name in names]

    def has(*columns: str) -> bool:
        return any(header.rank(column) is not None for header in headers for column in columns)

    if "start_min" in names and "intensity_mm_h" in names:
        return "hyetographs"
    if has("storm") and has("end_min", "date"):
        return "storms"
    if "look" in names or "reason" in names:
        # These are a printed map's shapes or the screening's flags, which resemble inputs.
        return ""
    has_durations = has("duration_min") or any(header.duration for header in headers)
    if has("year") and has_durations and not has("month", "day"):
        return "maxima"
    if has("date", "time", "day", "day_of_year") and has("precip_mm"):
        return "series"
    if has("duration_min"):
        is_wide = any(header.return_period for header in headers)
        return "ddf" if is_wide or (has("return_period_yr") and has("depth_mm")) else ""
    if layer.geometryType() == compat.POINT_GEOMETRY or has("lon", "x"):
        return "sites" if "site_id" in names or not has("station_id") else "stations"
    is_area = layer.geometryType() == compat.POLYGON_GEOMETRY and has("site_id", "name")
    return "sites" if is_area else ""


def _imported_kind(layer: QgsVectorLayer) -> str:
    path, sheet = file_behind(layer)
    with suppress(InputError):
        for saved in saved_for(path) if path else ():
            if not saved.for_folder and saved.options.sheet in ("", sheet):
                return saved.kind
    # Whether a folder's choices fit a file is known only once the file is read.
    return str(layer.customProperty(IMPORTED_AS) or "")


def _raster_kind(layer: QgsMapLayer) -> str:
    """Either "depths" for our present depths, "raster" for a raster from elsewhere, or empty."""
    # Ours are local GeoTIFFs. Any other raster may be slow to open, so it is not opened.
    source = layer.source()
    if not (source.lower().endswith((".tif", ".tiff")) and os.path.isfile(source)):
        return "raster"
    try:
        with GdalGis().open_raster(source, compat.crs_text(layer.crs())) as raster:
            content = raster.tags.get(CONTENT_TAG)
            refuse_replaced(Product.of_raster(raster), source)
    except InputError:
        return ""
    if content is None:
        return "raster"
    return "depths" if content == "depth" else ""


def _fits(parameter: Any, layer: QgsMapLayer) -> bool:
    if parameter.type() == "source" and parameter.dataTypes() == [compat.POLYGONS]:
        return bool(layer.geometryType() == compat.POLYGON_GEOMETRY)
    return True


def _is_named(layer: QgsMapLayer, parameter: str) -> bool:
    return any(word in layer.name().lower() for word in _NAMED[parameter])


def _is_first_choice(layer: QgsMapLayer, algorithm: QgsProcessingAlgorithm, name: str) -> bool:
    """Whether a layer of the right kind also suits the parameter by its name or its fields."""
    if name == "SERIES":
        return not (_is_named(layer, "BASELINE") or _is_named(layer, "FUTURE"))
    if name in _NAMED:
        return _is_named(layer, name)
    if name != "STATIONS":
        return True
    needed = [
        parameter.defaultValue()
        for parameter in algorithm.parameterDefinitions()
        if parameter.type() == "field" and parameter.defaultValue()
    ]
    if needed:
        return set(needed) <= set(layer.fields().names())
    # Prefer the user's own stations to a study's copy of them.
    return not (Look.was_applied(layer) and "region" in layer.fields().names())
