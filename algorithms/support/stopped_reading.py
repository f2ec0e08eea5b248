"""Telling QGIS's window that a step stopped on a table, so that it can offer the import window.

Where there is no window, as in qgis_process, nothing listens.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...core.tables.options import ReadOptions
from ...core.tables.stops import ReadingStop

NETCDF = (".nc", ".nc4")


@dataclass(frozen=True)
class StoppedReading:
    """What is needed to open the table again. The error itself would keep the run's data alive."""

    algorithm_id: str
    message: str
    path: Path
    sheet: str
    kind: str
    options: ReadOptions


# Each is called on the thread of the run, and so may only pass the news on.
listeners: list[Callable[[StoppedReading], None]] = []


def announce(error: Exception, algorithm_id: str) -> None:
    # A grid is read at stations, which the window does not have.
    if isinstance(error, ReadingStop) and error.path and error.path.suffix.lower() not in NETCDF:
        stopped = StoppedReading(
            algorithm_id, error.args[0], error.path, error.sheet, error.kind, error.options
        )
        for listener in tuple(listeners):
            listener(stopped)
