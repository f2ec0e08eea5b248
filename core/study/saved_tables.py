"""Reading a study's GeoPackage: with SQLite alone, so that QGIS and the library read it alike."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..language.messages import english
from ..notes import note_from_data
from .file_names import GEOPACKAGE
from .origin import Origin

# The table of keys and JSON values.
ABOUT = "study"
# What reading a damaged GeoPackage may raise.
DAMAGE = (sqlite3.Error, LookupError, TypeError, ValueError)


def saved_notes(geopackage: Path, origin: Origin) -> list[str]:
    """What the run told its user; nothing if the GeoPackage cannot say."""
    try:
        with opened(geopackage) as connection:
            if not origin.date:
                # Formats 1 and 2 kept the English alone.
                return [note for (note,) in connection.execute("SELECT note FROM notes")]
            about = about_study(connection)
        is_own = about["identity"] == origin.identity
        return list(map(note_from_data, about["notes"])) if is_own else []
    except DAMAGE:
        return []


def saved_reasons(about: pd.DataFrame, origin: Origin) -> dict[str, str]:
    """The screen's reasons as messages, by their English, from the table `ABOUT`.

    Raises `InputError` if that table is absent, damaged or from another run.
    """
    try:
        values = dict(zip(about["key"], about["value"]))
        identity = json.loads(values["identity"])
        reasons = list(map(note_from_data, json.loads(values.get("reasons", "[]"))))
    except DAMAGE:
        raise InputError(
            f"The gauges' records are in the study's {GEOPACKAGE}, which is missing or cannot be "
            "read. Put it beside model.json, or run the study into a folder."
        ) from None
    check_same_run(GEOPACKAGE, identity, origin)
    return {english(reason): reason for reason in reasons}


def check_same_run(geopackage: str | Path, identity: str, origin: Origin) -> None:
    if identity != origin.identity:
        raise InputError(
            f"{geopackage} is from run {identity}, but the fitted study beside it is run "
            f"{origin.identity}. Put the files of one run together again."
        )


def saved_table(geopackage: Path, name: str) -> pd.DataFrame:
    """One table or layer, without its shapes. Empty if it cannot be read."""
    try:
        with opened(geopackage) as connection:
            return read_table(connection, name).drop(columns="geom", errors="ignore")
    except DAMAGE:
        return pd.DataFrame()


@contextmanager
def opened(geopackage: Path) -> Iterator[sqlite3.Connection]:
    # SQLite would make the file. Its read-only mode needs a URI, which no network folder has.
    if not geopackage.is_file():
        raise sqlite3.OperationalError("there is no such file")
    with closing(sqlite3.connect(geopackage, timeout=1)) as connection:
        yield connection


def about_study(connection: sqlite3.Connection) -> dict[str, Any]:
    rows = read_table(connection, ABOUT)
    return dict(zip(rows["key"], map(json.loads, rows["value"])))


def read_table(connection: sqlite3.Connection, name: str) -> pd.DataFrame:
    quoted = '"{}"'.format(name.replace('"', '""'))
    cursor = connection.execute(f"SELECT * FROM {quoted} ORDER BY fid")  # nosec B608
    names = [column[0] for column in cursor.description]
    return pd.DataFrame(cursor.fetchall(), columns=names).drop(columns="fid")
