"""What it takes to repeat a study: settings, versions and checksums."""

from __future__ import annotations

import dataclasses
import hashlib
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from .. import __version__
from ..spatial.grid import Grid
from ..study.settings import StudySettings
from .page import Section, Table


@dataclass(frozen=True)
class Provenance:
    """`files` and `tables` are by role. A table's checksum shows selections and edits too."""

    settings: StudySettings
    grid: Grid
    files: Mapping[str, str]
    tables: Mapping[str, pd.DataFrame]

    def section(self) -> Section:
        grid, crs = self.grid, self.grid.crs.partition(",")[0]
        libraries = ", ".join(f"{lib.__name__} {lib.__version__}" for lib in (np, scipy, pd))
        settings = [
            (
                "version",
                f"Rain Regions {__version__}; Python {platform.python_version()}, {libraries}",
            ),
            *_flattened(dataclasses.asdict(self.settings)),
            ("grid", f"{grid.width} × {grid.height} cells of {grid.transform[1]:g} m, {crs}"),
        ]
        inputs = [
            (role, Path(file).name, _file_checksum(Path(file)))
            for role, file in self.files.items()
            if Path(file).is_file()
        ]
        inputs += [
            (role, f"{len(table):,} rows, as read", _table_checksum(table))
            for role, table in self.tables.items()
        ]
        return Section(
            "How to repeat this study",
            [
                Table(pd.DataFrame(settings, columns=["Setting", "Value"])),
                Table(pd.DataFrame(inputs, columns=["Input", "Source", "SHA-256"])),
            ],
        )


def _flattened(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        label = f"{prefix}{name}".replace("_", " ")
        if isinstance(value, dict):
            yield from _flattened(value, f"{label}: ")
        elif isinstance(value, tuple):
            yield label, ", ".join(f"{v:g}" if isinstance(v, float) else str(v) for v in value)
        else:
            yield label, {"None": "automatic", "": "none"}.get(str(value), str(value))


def _file_checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _table_checksum(table: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(table, index=False)
    return hashlib.sha256(rows.to_numpy().tobytes()).hexdigest()
