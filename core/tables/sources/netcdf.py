"""Daily rain from NetCDF grids, at the cell nearest to each station, joined in time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, some_of
from ...language.messages import joined, msg, term
from ..options import ReadOptions
from ..parsing.headers import read_header
from ..stops import ReadingStop
from .netcdf_amounts import Amount, amount_of, refuse_doubtful
from .netcdf_cells import FARTHEST_STAND_IN_KM, Placement, place_stations, read_grid
from .netcdf_days import Days, read_days, refuse_other_steps
from .netcdf_values import Dataset, is_invalid, opened, refuse_cut_short, stored_at, unpacked
from .raw import Cells, RawTable, TableFile, Variable, check_size

# Sea is empty on every day, so a few days spread over a file show which cells have values.
_DAYS_PROBED = 8


@dataclass(frozen=True)
class _Part:
    """One file. `rain` has a row for each day and a column for each station, in the file's unit.

    `invalid` lists the values that were dropped from it for lying outside the file's valid range.
    """

    path: Path
    name: str
    model: str
    scenario: str
    amount: Amount
    days: Days
    placement: Placement
    rain: np.ndarray
    invalid: np.ndarray


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
    except OSError:
        return False


def gathered(sources: Sequence[Any], stations: pd.DataFrame | None) -> list[Any]:
    """The sources, with all NetCDF files as one that is read at these stations."""
    files = [s for s in sources if isinstance(s, TableFile) and is_netcdf(s.path)]
    if not files:
        return list(sources)
    more = tuple(path for file in files for path in (file.path, *file.more))[1:]
    stations = files[0].stations if stations is None else stations
    one = replace(files[0], more=more, stations=stations)
    rest = [s for s in sources if s is files[0] or not any(s is file for file in files)]
    return [one if source is files[0] else source for source in rest]


def read_one_run(file: TableFile, options: ReadOptions) -> RawTable:
    """The files as one record, such as a model's historical years and one scenario."""
    parts = _parts(file, options)
    if len(models := {part.model for part in parts}) > 1:
        raise InputError(
            f"The NetCDF files are of several models: {some_of(sorted(models))}. Read one "
            "model's files at a time."
        )
    return _table(file, parts, options)


def read_each_run(file: TableFile, options: ReadOptions) -> dict[tuple[str, str], RawTable]:
    """A table for each scenario and model."""
    runs: dict[tuple[str, str], list[_Part]] = {}
    for part in _parts(file, options):
        runs.setdefault((part.scenario, part.model), []).append(part)
    return {key: _table(file, parts, options) for key, parts in runs.items()}


@contextmanager
def _dataset(file: TableFile, path: Path) -> Iterator[Dataset]:
    if file.open_variable is None:
        raise InputError(f"{path.name} is NetCDF, which needs a source from files.tables.load.")
    file.progress.check()
    with opened(path, file.open_variable) as dataset:
        yield dataset


def _parts(file: TableFile, options: ReadOptions) -> list[_Part]:
    parts: list[_Part] = []
    for path in dict.fromkeys((file.path, *file.more)):
        with _dataset(file, path) as dataset:
            parts.append(_read(file, dataset, options, parts))
    return sorted(parts, key=lambda part: part.days.numbers()[0])


def _read(file: TableFile, dataset: Dataset, options: ReadOptions, earlier: list[_Part]) -> _Part:
    path = dataset.path
    name = _rain_name(path, dataset.names, options)
    with dataset.variable(name) as variable:
        refuse_cut_short(path, variable)
        days = read_days(dataset, variable)
        grid = read_grid(dataset, variable, name)
        amount = amount_of(path, name, variable.tags, grid.lat, options)
        if amount.ends_at_stamp:
            days = days.ending_at_stamps()
        known = (p for p in dict.fromkeys(e.placement for e in earlier) if p.grid.equals(grid))
        placement = next(known, None) or place_stations(path.name, grid, file.stations)
        rain = _rain_at(file, variable, placement.cells, days.bands)
        return _Part(path, name, *_labels(path, variable.tags), amount, days, placement, *rain)


def _rain_at(
    file: TableFile, variable: Variable, cells: np.ndarray, bands: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By day and cell, from the first of a day's bands that has a value; and the invalid values."""
    stored = stored_at(variable, cells[:, 0], cells[:, 1], bands.ravel(), file.progress)
    values = unpacked(variable, stored)
    is_dropped = is_invalid(variable, stored, values)
    rain = np.where(is_dropped, np.nan, values).reshape(*bands.shape, -1)
    first = np.isnan(rain).argmin(axis=1)[:, None]
    return np.take_along_axis(rain, first, axis=1)[:, 0], values[is_dropped]


def _table(file: TableFile, parts: list[_Part], options: ReadOptions) -> RawTable:
    first = parts[0]
    name = first.path.name + (f" and {counted(len(parts) - 1, 'more file')}" if parts[1:] else "")
    _refuse_unlike(name, parts)
    days = np.concatenate([part.days.numbers() for part in parts])
    check_size(name, len(days) * len(first.placement.ids), 3)
    notes = [note for part in parts for note in (*part.placement.notes, *part.days.notes)]
    ids = np.array([station or first.path.stem for station in first.placement.ids], dtype=object)
    rain, ids, more_notes = _without_empty_cells(file, name, parts, ids)
    notes += more_notes
    if options.units == "auto":
        refuse_doubtful(name, first.amount, rain, _map_mm(file.stations, ids))
    if len(invalid := np.concatenate([part.invalid for part in parts])):
        notes.append(
            msg(
                "Values outside the file's valid range were read as missing: {count:,}, from "
                "{least:g} to {most:g}.",
                count=len(invalid),
                least=invalid.min(),
                most=invalid.max(),
            )
        )
    header = f"{first.name} ({first.amount.unit})" if first.amount.unit else first.name
    station, day = np.divmod(np.arange(rain.size), len(days))
    return RawTable(
        name,
        ("station_id", "date", header),
        (
            Cells(ids, station),
            Cells(days.astype("datetime64[D]").astype("S10"), day),
            Cells(first.amount.factor * rain.T.ravel(), np.arange(rain.size)),
        ),
        day + 1,
        first.path.stem,
        row_word=term("day"),
        notes=tuple(dict.fromkeys(filter(None, [first.amount.note, *notes]))),
        meanings={"precip_mm": header},
        calendar=first.days.calendar,
    )


def _refuse_unlike(name: str, parts: list[_Part]) -> None:
    for before, part in zip(parts, parts[1:]):
        both = f"{before.path.name} and {part.path.name}"
        kinds = [(p.days.calendar, p.name, p.placement.ids) for p in (before, part)]
        if kinds[0] != kinds[1]:
            raise InputError(f"{both} differ in their calendar, their variable or their area.")
        if before.amount != part.amount:
            raise InputError(f"{both} differ in their unit, or in what they say a value covers.")
        if part.days.numbers()[0] <= before.days.numbers()[-1]:
            raise InputError(f"{both} cover the same days. Give the files of one run.")
    if all(len(part.rain) == 1 for part in parts):
        refuse_other_steps(name, np.concatenate([part.days.seconds for part in parts]))


def _map_mm(stations: pd.DataFrame | None, ids: np.ndarray) -> np.ndarray:
    if stations is None or "map_mm" not in stations:
        return np.full(len(ids), np.nan)
    known = dict(zip(stations.station_id, stations.map_mm))
    return np.array([known[station] for station in ids], float)


def _without_empty_cells(
    file: TableFile, name: str, parts: list[_Part], ids: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The joined rain, the stations that have any, and what to tell the user.

    A station whose cell is empty in every file takes the nearest cell that has values.
    """
    rain = np.concatenate([part.rain for part in parts])
    empty = np.flatnonzero(np.isnan(rain).all(axis=0)).tolist()
    if not empty:
        return rain, ids, []
    found: dict[Placement, dict[int, tuple[np.ndarray, float]]] = {}
    starts = np.cumsum([0, *(len(part.rain) for part in parts)])
    for part, start in zip(parts, starts):
        stand_ins = found.setdefault(part.placement, {})
        with _dataset(file, part.path) as dataset, dataset.variable(part.name) as variable:
            if lacking := [at for at in empty if at not in stand_ins]:
                stand_ins.update(_stand_ins(file, variable, part, lacking))
            if stand_ins:
                cells = np.array([cell for cell, _ in stand_ins.values()])
                days = slice(start, start + len(part.rain))
                rain[days, list(stand_ins)] = _rain_at(file, variable, cells, part.days.bands)[0]
    moved_km = {at: km for stand_ins in found.values() for at, (_, km) in stand_ins.items()}
    notes = [
        msg(
            "The cell of {station} is empty, as at sea. It has the nearest cell with values, "
            "{km:.0f} km away.",
            station=ids[at],
            km=km,
        )
        for at, km in moved_km.items()
    ]
    has_rain = ~np.isnan(rain).all(axis=0)
    if not has_rain.all():
        problem = msg(
            "These stations lie on an empty cell, as at sea, with no values within {km} km: "
            "{names}.",
            km=FARTHEST_STAND_IN_KM,
            names=some_of(ids[~has_rain]),
        )
        if not has_rain.any():
            raise InputError(f"{name}: {problem}")
        notes.append(joined([problem, msg("They were left out.")]))
    return rain[:, has_rain], ids[has_rain], notes


def _stand_ins(
    file: TableFile, variable: Variable, part: _Part, stations: list[int]
) -> dict[int, tuple[np.ndarray, float]]:
    """For those of the stations that have one, the nearest cell with values and its distance."""
    placement, bands = part.placement, part.days.bands
    near = [placement.grid.around(placement.cells[at], placement.points[at]) for at in stations]
    every = np.concatenate([cells for cells, _ in near])
    if not len(every):
        return {}
    probed = np.unique(np.linspace(0, len(bands) - 1, _DAYS_PROBED).astype(int))
    has_values = ~np.isnan(_rain_at(file, variable, every, bands[probed])[0]).all(axis=0)
    each = np.split(has_values, np.cumsum([len(km) for _, km in near]))
    return {
        at: (cells[has.argmax()], km[has.argmax()])
        for at, (cells, km), has in zip(stations, near, each)
        if has.any()
    }


def _rain_name(path: Path, names: list[str], options: ReadOptions) -> str:
    chosen = [name for name in names if name == options.columns.get("precip_mm")]
    plain = {name: re.sub("(?i)_?adjust$", "", name) for name in names}
    found = chosen or [n for n in names if read_header(plain[n]).rank("precip_mm") is not None]
    if len(found) != 1:
        raise ReadingStop(
            f"{path.name}: cannot tell which variable is the rain, among {some_of(names)}.",
            [{"columns": {"precip_mm": name}} for name in found or names],
        )
    return found[0]


def _labels(path: Path, tags: Any) -> tuple[str, str]:
    """The model and the scenario, from the attributes or from a name as CMIP gives it."""

    def stated(*names: str) -> str:
        return next(filter(None, (tags.get(f"NC_GLOBAL#{name}") for name in names)), "")

    model = re.match(r"pr[A-Za-z]*_day_([^_]+)_", path.stem)
    scenario = re.search(r"(?<![a-z])(?:rcp|ssp)\d+|historical(?!\+)", path.stem.lower())
    own = stated("source_id", "cmip6_source_id", "model_id") or (model[1] if model else "")
    return (
        " ".join(filter(None, (stated("driving_source_id", "driving_model_id"), own))),
        scenario[0] if scenario else stated("experiment_id", "driving_experiment_id", "scenario"),
    )
