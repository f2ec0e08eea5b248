"""Checks on the files that a command is asked to write."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError

Paths = Iterable["str | Path | None"]
_NOT_CSV = (".xlsx", ".xls", ".ods", ".gpkg", ".shp", ".geojson", ".gz", ".zip")


def check_outputs(inputs: Paths, outputs: Paths) -> None:
    """Refuse a name that would lose a file, or that promises a format other than CSV."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in (Path(path) for path in outputs if path):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice. Inputs and outputs must be different files.")
        if path.suffix.lower() in _NOT_CSV:
            raise InputError(f"Tables are written as CSV. End the name {path.name} with .csv.")
        taken.add(path.resolve())
