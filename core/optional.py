"""Libraries that QGIS's installer does not ship."""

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
