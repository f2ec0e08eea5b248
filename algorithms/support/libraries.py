"""Loading the libraries safely, and what to tell a user who lacks one or has an old one."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from importlib import import_module

from .main_thread import on_main_thread

OLDEST_TESTED = {
    "numpy": (1, 24),
    "scipy": (1, 10),
    "pandas": (1, 5),
    "shapely": (1, 8),
    "matplotlib": (3, 5),
}
# One module of each library that is built with pybind11.
_PYBIND_MODULES = ("scipy.spatial", "matplotlib.transforms", "contourpy")
_absent: set[str] = set()


def load_on_main_thread(is_cancelled: Callable[[], bool]) -> None:
    """Import on the main thread the libraries that are built with pybind11.

    pybind11 keeps a pointer to Python's state of the thread that first imports it. A background
    run frees that state when it ends, and the next run on the same thread would crash QGIS.
    """
    waiting = [name for name in _PYBIND_MODULES if name not in {*sys.modules, *_absent}]

    def load() -> None:
        for name in waiting:
            try:
                import_module(name)
            except ImportError:
                _absent.add(name)

    if waiting:
        on_main_thread(load, is_cancelled)


def missing_library(module: str) -> str:
    """The message that tells a user how to install the library of this module."""
    library = module.partition(".")[0]
    return (
        f"Rain Regions needs the Python library {library}, which this QGIS lacks. On Windows run "
        f"'pip install {library}' in the OSGeo4W Shell; on Debian or Ubuntu install the package "
        f"python3-{library}. Then restart QGIS."
    )


def old_libraries() -> str:
    """A warning that names the libraries older than those tested; empty if there are none.

    A library that is absent is left out, and is reported when a run needs it.
    """
    old = []
    for library, oldest in OLDEST_TESTED.items():
        try:
            version = import_module(library).__version__
        except ModuleNotFoundError:
            continue
        if tuple(map(int, re.findall(r"\d+", version)[:2])) < oldest:
            old.append(f"{library} {version} (needed: {oldest[0]}.{oldest[1]})")
    if not old:
        return ""
    return (
        f"This QGIS has libraries older than any that Rain Regions is tested with: "
        f"{', '.join(old)}. The run may fail. On Windows install QGIS 3.34.6 or later; "
        "elsewhere, update these libraries."
    )
