"""What may be absent inside QGIS: libraries that its installer or the plugin's zip lacks."""

from __future__ import annotations

import importlib
import sys
import threading
from pathlib import Path
from typing import Any

from .errors import InputError

# Where the plugin's zip has python-docx, and the typing_extensions that it needs.
PACKED = Path(__file__).resolve().parents[1] / "packed"
_IMPORTING = threading.Lock()


def scikit_learn(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(f"sklearn.{module}")
    except ImportError:
        raise InputError(
            f"{purpose} needs scikit-learn. On Windows run 'pip install scikit-learn' in the "
            "OSGeo4W Shell; on Debian or Ubuntu install python3-sklearn. Then restart QGIS. The "
            "default method needs nothing more."
        ) from None


def python_docx() -> Any:
    """The copy in the plugin's zip, or else the one that is installed. Both need lxml."""
    try:
        with _IMPORTING:
            if "docx" not in sys.modules and PACKED.is_dir():
                _import_packed()
            return importlib.import_module("docx")
    except ModuleNotFoundError as error:
        library = "lxml" if str(error.name).startswith("lxml") else "python-docx"
        raise InputError(
            f"A Word report needs the Python library {library}. On Windows run 'pip install "
            f"{library}' in the OSGeo4W Shell; on Debian or Ubuntu install python3-"
            f"{library.removeprefix('python-')}. Then restart QGIS. Nothing else needs it."
        ) from None


def _import_packed() -> None:
    """Leave the path and typing_extensions as they were, for the sake of other plugins."""
    installed = sys.modules.pop("typing_extensions", None)
    sys.path.insert(0, str(PACKED))
    try:
        importlib.import_module("docx")
    finally:
        sys.path.remove(str(PACKED))
        sys.modules.pop("typing_extensions", None)
        if installed:
            sys.modules["typing_extensions"] = installed


def file_loader() -> Any:
    """`core.files.tables.load`. Its GIS libraries crash QGIS, so the plugin's zip leaves it out."""
    try:
        return importlib.import_module(".files.tables", __package__).load
    except ModuleNotFoundError as error:
        if error.name != f"{__package__}.files":
            raise
        raise InputError("Inside QGIS, give a DataFrame, or use processing.run.") from None
