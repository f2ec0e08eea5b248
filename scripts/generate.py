"""Writes the files that are made from the algorithms: their reference and the shipped models."""

from __future__ import annotations

import tempfile
from pathlib import Path

from ..rain_regions_plugin.provider import MODELS_FOLDER
from .qgis_session import qgis_session
from .reference import reference
from .shipped_models import write_models

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile, qgis_session(profile):
        write_models(MODELS_FOLDER)
        page = Path(__file__).resolve().parents[1] / "docs" / "algorithms.md"
        page.write_text(reference(), encoding="utf-8")
