"""What it takes to repeat a study: settings, versions and checksums."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from .. import __version__
from ..language.messages import msg, numeral, term
from ..settings.declaration import Setting
from ..settings.study import saved_settings
from ..spatial.grid import Grid
from ..study.origin import Origin
from ..tables.options import ReadOptions
from .page import WORDS, Section, Table

_PLAIN_VALUES = {"None": msg("automatic"), "": msg("none"), "True": msg("yes"), "False": msg("no")}
# The roles of the inputs, which the table shows as words.
_ROLES = (
    term("stations"),
    term("maxima"),
    term("series"),
    term("boundary"),
    term("map_raster"),
    term("dem"),
    term("decisions"),
    term("published_ddf"),
    term("towns"),
)


@dataclass(frozen=True)
class Provenance:
    """`tables` are by role. A table's checksum shows selections and edits too."""

    origin: Origin
    grid: Grid
    tables: Mapping[str, pd.DataFrame]

    def section(self) -> Section:
        grid, crs = self.grid, self.grid.crs.partition(",")[0]
        libraries = ", ".join(f"{lib.__name__} {lib.__version__}" for lib in (np, scipy, pd))
        settings = [
            (
                term("version"),
                "",
                f"Rain Regions {__version__}; Python {platform.python_version()}, {libraries}",
            ),
            *setting_rows(self.origin),
            (
                term("grid"),
                "",
                msg(
                    "{size} cells of {metres:g} m, {crs}",
                    size=numeral(f"{grid.width} × {grid.height}"),
                    metres=grid.transform[1],
                    crs=crs,
                ),
            ),
        ]
        inputs = [(file.role, file.name, file.sha256) for file in self.origin.inputs if file.name]
        inputs += [
            (role, msg("{count:,} rows, as read", count=len(table)), _table_checksum(table))
            for role, table in self.tables.items()
        ]
        return Section(
            msg("How to repeat this study"),
            [
                msg(
                    "The folder keeps these settings and the records. To run the study again, "
                    "choose Run This Study Again in QGIS, or use the command's option --like."
                ),
                _table(settings, msg("Setting"), msg("Name"), msg("Value")),
                _table(inputs, msg("Input"), msg("Source"), "SHA-256"),
            ],
        )


def _table(rows: Sequence[tuple[str, ...]], *headings: str) -> Table:
    return Table(pd.DataFrame(rows, columns=headings, dtype=object), formats={headings[0]: WORDS})


def setting_rows(origin: Origin) -> Iterator[tuple[str, str, str]]:
    """Each saved setting's label, its keyword in the library, and its value."""
    for declared, values in (
        (saved_settings(), origin.settings),
        (ReadOptions.declared(), origin.reading),
    ):
        for name, setting in declared.items():
            if name in values:
                yield setting.label, name, shown_value(setting, setting.checked(values[name]))


def shown_value(setting: Setting, value: object) -> str:
    """As it would be typed, but in words where it is a switch or is not set."""
    return _PLAIN_VALUES.get(str(value), setting.shown(value))


def _table_checksum(table: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(table, index=False)
    return hashlib.sha256(rows.to_numpy().tobytes()).hexdigest()
