"""Stations and sites: an id, a position in WGS 84, and what else is known of the place."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...errors import counted, some_of
from ...language.messages import msg
from ..ids import id_key, id_text
from ..parsing.units import RAIN_UNITS
from ..schemas import STATION_COLUMNS, NotedTable
from ..sources.raw import shape_array
from .columns import Columns
from .maxima import span_of
from .positions import read_positions
from .values import is_usual_code, other_columns, read_numbers, read_texts, refuse_cells

_METRES_IN_A_FOOT = 0.3048


def read_places(columns: Columns, id_name: str) -> NotedTable:
    """`id_name` is "station_id" or "site_id"."""
    # Beside both a "station" and a "name", an "id" may only number the rows.
    has_spare_id = len(columns.candidates("name")) > 1
    id_at = columns.find_id(id_name) if has_spare_id else columns.find(id_name)
    name_at = columns.find("name", any_of_equals=True)
    if id_at is None and id_name == "station_id":
        raise columns.lacking(id_name, "station ids or names")
    positions = read_positions(columns)
    names = None if name_at is None else read_texts(columns, name_at)
    if id_name == "station_id":
        ids = _station_ids(columns, id_at, names)
    else:
        ids = _site_ids(columns, id_at if id_at is not None else name_at)
    values: dict[str, Any] = {
        id_name: ids,
        "name": ids if names is None else np.where(names == "", ids, names),
        "lon": positions.lon,
        "lat": positions.lat,
        "elevation_m": _elevation_m(columns),
        "map_mm": _map_mm(columns),
    }
    table = pd.DataFrame({**values, **other_columns(columns, values)})
    if id_name == "site_id" and positions.areas is not None:
        table["geometry"] = shape_array(positions.areas)
    if id_name == "station_id":
        table = _without_repeats(columns, table)
    unplaced = table[id_name][table.lon.isna()]
    if len(unplaced):
        columns.note(msg("No position is given for {names}.", names=some_of(unplaced)))
    placed = table.dropna(subset=["lon"])
    columns.summarise(
        counted(len(table), id_name.removesuffix("_id")),
        *(
            msg("{axis} {span}", axis=name, span=span_of(placed[axis]))
            for axis, name in (("lon", msg("lon")), ("lat", msg("lat")))
            if len(placed)
        ),
        msg("{count:,} with a MAP", count=table.map_mm.count()),
    )
    table.attrs["crs"] = positions.crs
    return columns.result(table)


def _station_ids(columns: Columns, position: Any, names: np.ndarray | None) -> np.ndarray:
    ids = columns.cells(position).map(id_text)
    if names is not None and np.any(ids == ""):
        columns.note(
            msg("Having no id, these go by their names: {names}.", names=some_of(names[ids == ""]))
        )
        ids = np.where(ids == "", names, ids)
    refuse_cells(columns, position, ids == "", "is empty, and every station needs an id.")
    return ids


def _site_ids(columns: Columns, position: int | None) -> np.ndarray:
    numbers = np.array([str(row + 1) for row in range(len(columns.table))], dtype=object)
    if position is None:
        return numbers
    ids = columns.cells(position).map(id_text)
    taken, used, renamed = set(ids), {""}, []
    for row, given in enumerate(ids):
        if given in used:
            ids[row] = f"{given} ({numbers[row]})" if given else numbers[row]
            while ids[row] in taken:
                ids[row] += "_"
            renamed.append(ids[row])
        used.add(given)
        taken.add(ids[row])
    if renamed:
        columns.note(
            msg("Sites with no id of their own were named {names}.", names=some_of(renamed))
        )
    return ids


def _elevation_m(columns: Columns) -> np.ndarray | float:
    position = columns.find("elevation_m", any_of_equals=True)
    if position is None:
        return np.nan
    numbers = read_numbers(columns, position, is_code=is_usual_code, likely=(10, 9000))
    if "ft" not in (numbers.unit, columns.header(position).unit):
        return numbers.values
    columns.note(msg("Elevations were converted from feet."))
    return numbers.values * _METRES_IN_A_FOOT


def _map_mm(columns: Columns) -> np.ndarray | float:
    position = columns.find("map_mm")
    if position is None:
        return np.nan
    numbers = read_numbers(
        columns, position, is_code=lambda n: n < 0 or is_usual_code(n), likely=(10, 13_000)
    )
    unit = numbers.unit or columns.header(position).unit
    factor = RAIN_UNITS[unit][0] if unit in ("in", "cm", "m", "0.1mm") else 1.0
    if factor != 1:
        columns.note(msg("Mean annual precipitation was converted from {unit}.", unit=unit))
    elif not unit and columns.options.units in ("in", "in/h"):
        columns.note(msg("Mean annual precipitation was read as mm. For inches, head it map_in."))
    if np.any(numbers.values == 0):
        columns.note(msg("A mean annual precipitation of 0 was read as missing."))
    return np.where(numbers.values == 0, np.nan, numbers.values * factor)


def _without_repeats(columns: Columns, table: pd.DataFrame) -> pd.DataFrame:
    keys = table.station_id.map(id_key)
    is_copy = table[STATION_COLUMNS[2:]].assign(key=keys).duplicated()
    clashes = np.flatnonzero(keys.duplicated() & ~is_copy)
    if len(clashes):
        row = int(clashes[0])
        first = int(np.argmax(keys == keys[row]))
        raise columns.table.error(
            f"station {table.station_id[row]} is also in {columns.table.place(first)}, with other "
            "values. Keep one of them.",
            row,
            tries=[
                {"columns": {"station_id": columns.reference(at)}}
                for at in range(len(columns.table.headers))
                if columns.roles.get(at) in (None, "name") and columns.profile(at).is_label
            ],
        )
    if is_copy.any():
        columns.note(
            msg("Listed twice and read once: {names}.", names=some_of(table.station_id[is_copy]))
        )
    return table[~is_copy].reset_index(drop=True)
