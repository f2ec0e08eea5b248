"""The studies that have a layer in the open project."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from qgis import utils
from qgis.core import QgsProject

from ...core.study.file_names import FILES, MODEL
from .loaded_layers import place_of


def project_studies() -> list[Path]:
    """The model files beside the project's layers, newest first."""
    sources = {Path(place_of(layer)[0]) for layer in QgsProject.instance().mapLayers().values()}
    written = {}
    for model in {source.with_name(MODEL) for source in sources if source.name in FILES}:
        with suppress(OSError):
            written[model] = model.stat().st_mtime_ns
    return sorted(written, key=lambda model: (written[model], model), reverse=True)


def usual_study() -> str | None:
    """The folder of the active layer's study, or else of the project's newest."""
    active = utils.iface.activeLayer() if utils.iface else None
    folders = [model.parent for model in project_studies()]
    beside = Path(place_of(active)[0]).parent if active else None
    return str(beside if beside in folders else folders[0]) if folders else None
