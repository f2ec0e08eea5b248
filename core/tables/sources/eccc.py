"""The text report of Environment and Climate Change Canada's IDF files."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...language.messages import term
from .raw import Cells, RawTable

_STATION = re.compile(r"^ *(\S.*?) {2,}([A-Z]{2}) +(\w{7}) *$", re.MULTILINE)
_POSITION = re.compile(
    r"Latitude: *(.+?[NS]) +Longitude: *(.+?[EW]) +Elevation/Altitude: *(-?[\d.]*)"
)
_DURATION = r"\d+ +(?:min|h)"


def is_idf_report(data: bytes) -> bool:
    return b"Short Duration Rainfall Intensity-Duration-Frequency Data" in data[:2000]


def read_idf_report(data: bytes, name: str, kind: str) -> RawTable:
    """The station, the depths of Table 2a, or the annual maxima of Table 1."""
    text = data.decode().expandtabs()
    station = _STATION.search(text)
    if not station:
        raise InputError(f"{name}: the line with the station's name and id is not in this report.")
    if kind in ("stations", "sites"):
        position = _POSITION.search(text)
        headers = ["station_id", "name", "province", "lat", "lon", "elevation_m"]
        row = [station[3], station[1], station[2], *(position.groups() if position else [""] * 3)]
        rows = {text.count("\n", 0, station.start(1)) + 1: row}
    elif kind in ("ddf", "published"):
        heading, rows = _table(
            text, name, "Table 2a", r"Duration/\S+((?: +\d+)+)(?: +#.*)?", _DURATION
        )
        headers = ["duration", *(f"{years} yr (mm)" for years in heading.split())]
        # Each row ends with its number of years.
        if kind == "published":
            headers.append("years")
        else:
            rows = {number: row[:-1] for number, row in rows.items()}
    else:
        heading, rows = _table(text, name, "Table 1", rf"Year((?: +{_DURATION})+)", r"\d{4}")
        headers = ["year", *(f"{duration} (mm)" for duration in re.findall(_DURATION, heading))]
    for number, row in rows.items():
        if len(row) != len(headers):
            raise InputError(f"{name}, line {number}: expected {len(headers) - 1} values.")
    columns = tuple(Cells.of(list(column)) for column in zip(*rows.values()))
    table = RawTable(name, tuple(headers), columns, np.array(list(rows)), row_word=term("line"))
    if kind in ("stations", "sites"):
        return table
    ids = Cells.of([station[3]] * len(rows))
    return replace(table, headers=("station_id", *headers), columns=(ids, *columns))


def _table(
    text: str, name: str, title: str, heading: str, label: str
) -> tuple[str, dict[int, list[str]]]:
    """A table's heading, and its rows by line number."""
    found, rows, inside = "", {}, False
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("Table "):
            inside = bool(re.match(rf"{title}\b", line))
        elif inside and not found:
            found = match[1] if (match := re.fullmatch(heading, line)) else ""
        elif inside and line.startswith("---"):
            break
        elif inside and (match := re.match(rf"({label})\s+(.*)", line)):
            rows[number] = [match[1], *match[2].split()]
    if not rows:
        raise InputError(f"{name}: {title} is not in this report.")
    return found, rows
