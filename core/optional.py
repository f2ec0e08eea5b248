"""What may be absent inside QGIS: libraries that its installer or the plugin's zip lacks."""

from __future__ import annotations

import importlib
from typing import Any

from .errors import InputError


def scikit_learn(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(f"sklearn.{module}")
    except ImportError:
        raise InputError(
            f"{purpose} needs scikit-learn. On Windows run 'pip install scikit-learn' in the "
            "OSGeo4W Shell; on Debian or Ubuntu install python3-sklearn. Then restart QGIS. The "
            "default method needs nothing more."
        ) from None


def file_loader() -> Any:
    """`core.files.tables.load`. Its GIS libraries crash QGIS, so the plugin's zip leaves it out."""
    try:
        return importlib.import_module(".files.tables", __package__).load
    except ModuleNotFoundError as error:
        if error.name != f"{__package__}.files":
            raise
        raise InputError("Inside QGIS, give a DataFrame, or use processing.run.") from None
