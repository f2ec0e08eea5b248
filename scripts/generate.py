"""Writes the files that are made from the algorithms: their reference and the shipped models."""

from __future__ import annotations

import tempfile
from pathlib import Path

from ..rain_regions_plugin.provider import MODELS_FOLDER
from .qgis_session import qgis_session
from .reference import reference, settings_reference
from .shipped_models import write_models

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile, qgis_session(profile):
        write_models(MODELS_FOLDER)
        docs = Path(__file__).resolve().parents[1] / "docs"
        (docs / "algorithms.md").write_text(reference(), encoding="utf-8")
        (docs / "settings.md").write_text(settings_reference(), encoding="utf-8")
