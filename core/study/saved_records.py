"""What a study keeps in its GeoPackage so that it can be run again: its records and its notes.

They are kept out of model.json and the atlas, which may be handed to people who may not have them.
"""

from __future__ import annotations

import hashlib
import json
import sqlite3
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..language.messages import english, term
from ..notes import note_data, note_from_data
from ..records.doubt_list import REPEAT
from ..records.large_years import GROSS_ERROR
from ..records.screen_checks import FLAGGED, SET_ASIDE
from ..records.screening import KEPT, VALUE_KEY, superseded
from ..tables.ids import match_ids
from ..tables.reading import numeric_column
from .file_names import GEOPACKAGE
from .network import Network
from .origin import Origin
from .published import no_tables, with_station_ids
from .records import FATE_COLUMNS, Records
from .saved_tables import ABOUT, DAMAGE, about_study, check_same_run, opened, read_table
from .statuses import NO_POSITION, SHORT, USED

# The tables of records.
STATIONS, MAXIMA, SERIES_MAPS = "given_stations", "maxima", "series_maps"
PUBLISHED = "published_ddf"
# What became of a value, besides the actions of the screen and the statuses of a station.
NO_STATION, NO_DEPTH, FILLED = term("no such station"), term("no depth"), term("filled")
DAY_SET_ASIDE = term("day set aside")


def record_tables(
    records: Records, network: Network, origin: Origin, notes: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """The tables to add to the GeoPackage, by name."""
    tables = _storable_tables(records)
    about = {
        "identity": origin.identity,
        "crs": records.stations.attrs.get("crs", ""),
        # A GeoPackage may rename a column, and gives no type to one that is empty.
        "columns": {
            name: [[column, values.dtype.kind] for column, values in table.items()]
            for name, table in tables.items()
        },
        "reading_notes": {role: list(map(note_data, told)) for role, told in records.notes.items()},
        "notes": list(map(note_data, notes)),
        # The tables hold the screen's reasons in English alone.
        "reasons": list(map(note_data, dict.fromkeys(network.flags["reason"]))),
    }
    values = [json.dumps(value, ensure_ascii=False) for value in about.values()]
    tables[MAXIMA] = pd.concat([tables[MAXIMA], value_fates(records.maxima, network)], axis=1)
    if PUBLISHED in tables:
        tables[PUBLISHED] = published_fates(tables[PUBLISHED], network)
    tables[ABOUT] = pd.DataFrame({"key": list(about), "value": values})
    return {name: table for name, table in tables.items() if len(table)}


def records_checksum(records: Records) -> str:
    """The SHA-256 of the records as they are saved."""
    digest = hashlib.sha256()
    for table in _storable_tables(records).values():
        for _, column in table.items():
            values = column.tolist()
            if column.dtype.kind == "f":
                # SQLite keeps no sign on a zero.
                values = (column + 0.0).tolist()
            digest.update(json.dumps(values).encode())
    return digest.hexdigest()


def value_fates(maxima: pd.DataFrame, network: Network) -> pd.DataFrame:
    """For each of the maxima as read: its `fate`, the screen's `reason`, and `used_mm`.

    That is the depth in the fit, after any correction for a fixed reading interval. Where a day
    was set aside, it is the year's largest without that day.
    """
    stations = network.stations.set_index("station_id")
    ids = match_ids(maxima["station_id"], stations.index)
    values = maxima.assign(station_id=ids).reset_index(drop=True)
    is_filled = np.zeros(len(values), bool)
    if "filled" in values:
        is_filled = (numeric_column(values, "filled") > 0).to_numpy()
    was_screened = ids.notna().to_numpy() & values["depth_mm"].notna() & ~is_filled
    is_repeat = superseded(values[was_screened]).reindex(values.index, fill_value=False)

    flags = network.flags.dropna(subset=["year"])
    # A wrong day that is not its year's largest has a flag, but decides no maximum's fate.
    recorded_mm = _looked_up(flags, values[was_screened & ~is_repeat], ["depth_mm"])["depth_mm"]
    is_lesser = (flags["check"] == GROSS_ERROR) & (flags["depth_mm"] != recorded_mm)
    flags = flags[(flags["check"] != REPEAT) & ~is_lesser]
    # Where several checks found one value, one that set it aside is the reason.
    flags = flags.sort_values("action", key=lambda action: action != SET_ASIDE, kind="stable")
    found = _looked_up(values, flags.drop_duplicates(VALUE_KEY), ["action", "reason"])
    of_gauges = network.flags[network.flags["doubt"] != ""]
    of_gauges = of_gauges[of_gauges["action"] == SET_ASIDE].set_index("station_id")["reason"]
    is_screened_out = _looked_up(values, network.maxima, ["depth_mm"])["depth_mm"].isna()
    in_wrong_gauge = is_screened_out & values["station_id"].isin(of_gauges.index)
    in_fit = network.maxima.merge(network.records[["station_id", "duration_min"]])
    used_mm = _looked_up(values, in_fit, ["depth_mm"])["depth_mm"].where(was_screened & ~is_repeat)
    cases = [
        (ids.isna().to_numpy(), NO_STATION),
        (values["depth_mm"].isna(), NO_DEPTH),
        (is_filled, FILLED),
        (is_repeat, REPEAT),
        ((found["action"] == SET_ASIDE) & used_mm.notna(), DAY_SET_ASIDE),
        ((found["action"] == SET_ASIDE) | in_wrong_gauge, SET_ASIDE),
        (values["station_id"].map(stations["status"]) == NO_POSITION, NO_POSITION),
        (used_mm.isna(), SHORT),
        (found["action"] == KEPT, KEPT),
        (found["action"] == FLAGGED, FLAGGED),
    ]
    fate = np.select([np.asarray(case, bool) for case, _ in cases], [f for _, f in cases], USED)
    reason = (
        found["reason"].astype(object).mask(in_wrong_gauge, values["station_id"].map(of_gauges))
    )
    reason = reason.where(was_screened & ~is_repeat)
    texts = [english(text) if isinstance(text, str) else "" for text in reason]
    return pd.DataFrame({"fate": fate.astype(object), "reason": texts, "used_mm": used_mm})


def published_fates(published: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The published depths as read, with their curve's `fate` and the years that it counts for."""
    curves = network.published.curves.rename(columns={"n": "years_counted"})
    key = ["station_id", "duration_min"]
    found = with_station_ids(published, network.stations)[key].merge(curves, "left", key)
    counted = found["years_counted"].where(found["fate"] == USED).astype(float).round(1)
    return published.assign(fate=found["fate"].to_numpy(), years_counted=counted.to_numpy())


def load_records(geopackage: Path, origin: Origin) -> Records:
    """The records of this run. Raises `InputError` if they are absent, damaged or changed."""
    if not geopackage.is_file():
        raise InputError(
            f"{geopackage.parent} has no {GEOPACKAGE}, which holds the study's stations and maxima."
        )
    try:
        with opened(geopackage) as connection:
            about = about_study(connection)
            tables = {
                name: _typed(connection, name, columns)
                for name, columns in about["columns"].items()
            }
        tables[STATIONS].attrs["crs"] = about["crs"]
        notes = {
            role: tuple(map(note_from_data, told)) for role, told in about["reading_notes"].items()
        }
        published = tables.get(PUBLISHED, no_tables())
        records = Records(tables[STATIONS], tables[MAXIMA], tables[SERIES_MAPS], notes, published)
        identity = about["identity"]
    except DAMAGE as error:
        raise InputError(
            f"The records in {geopackage} cannot be read ({error}). Run the study from its inputs."
        ) from None
    check_same_run(geopackage, identity, origin)
    if records_checksum(records) != origin.records_sha256:
        raise InputError(
            f"The records in {geopackage} have been changed since the study was made. To use them "
            f"as they are, run a new study on its tables {STATIONS} and {MAXIMA}."
        )
    return records


def _typed(
    connection: sqlite3.Connection, name: str, columns: Sequence[Sequence[str]]
) -> pd.DataFrame:
    """A table of records, with the names and types that its first columns were saved with."""
    exists = connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [name]).fetchall()
    table = read_table(connection, name) if exists else pd.DataFrame(columns=range(len(columns)))
    typed = {}
    for position, (column, kind) in enumerate(columns):
        values = table.iloc[:, position]
        typed[column] = _texts(values) if kind == "O" else values.astype(f"{kind}8")
    return pd.DataFrame(typed)


def _storable_tables(records: Records) -> dict[str, pd.DataFrame]:
    # These two come back in when a saved table is given as an input.
    maxima = records.maxima.drop(columns=FATE_COLUMNS, errors="ignore")
    stations = records.stations.drop(columns="geometry", errors="ignore")
    tables = {STATIONS: stations, MAXIMA: maxima, SERIES_MAPS: records.series_maps}
    if len(records.published):
        tables[PUBLISHED] = records.published
    return {
        name: pd.DataFrame(
            {str(column): _storable(values) for column, values in table.items()}
        ).reset_index(drop=True)
        for name, table in tables.items()
    }


def _storable(values: pd.Series) -> pd.Series:
    """As whole numbers, floats or text, which every writer keeps exactly."""
    if not pd.api.types.is_numeric_dtype(values):
        return _texts(values)
    is_whole = not (pd.api.types.is_float_dtype(values) or values.hasnans)
    return values.astype("int64" if is_whole else "float64")


def _texts(values: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(values)
    texts = np.array([*(english(str(value)) for value in distinct), ""], dtype=object)
    return pd.Series(texts[codes], values.index, dtype=object)


def _looked_up(values: pd.DataFrame, table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """For each value, these columns of the table's row for its station, year and duration."""

    def keys(rows: pd.DataFrame) -> pd.MultiIndex:
        types = {"station_id": object, "year": float, "duration_min": float}
        return pd.MultiIndex.from_frame(rows[VALUE_KEY].astype(types))

    rows = keys(table).get_indexer(keys(values))
    return table[columns].reset_index(drop=True).reindex(rows).set_axis(values.index)
