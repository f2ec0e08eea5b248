"""The tables and the report that a command writes."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..language.catalogue import language_names
from ..staging import Staging

if TYPE_CHECKING:
    import pandas as pd

    from ..report.page import Page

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


def write_outputs(
    tables: Iterable[tuple[str | Path | None, pd.DataFrame]],
    simulated: bool,
    report: tuple[Path | None, Callable[[], Page]] | None = None,
) -> None:
    """Write those that have a path, all with the same label."""
    from ..tables.labels import labelled
    from ..tables.writing import write_csv

    with Staging() as staging:
        for path, table in tables:
            if path:
                write_csv(labelled(table, simulated), staging.path_for(path))
        if report and report[0]:
            report[1]().labelled(simulated).write(staging.path_for(report[0]))


def add_language_flag(parser: argparse.ArgumentParser, help_text: str) -> None:
    parser.add_argument("--language", choices=list(language_names()), default="en", help=help_text)
