"""Whether maxima, design depths and storms have the size of rain. `checks` has the rules."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import some_of
from ...language.messages import joined, listed, msg, numeral
from ..ids import id_key
from ..options import setting
from ..parsing.units import rain_unit
from .checks import SHARE_OF_STATIONS, Fault, in_steps_of, world_record_mm
from .columns import Columns

# Fewer depths say too little of a unit.
_FEWEST_DEPTHS = 5
# Nobody keeps a table of storms that are all lighter than this.
_LIGHTEST_STORM_MM = 5
_LIKE_INCHES = msg("the values are small for mm, like inches (in) or cm.")
# Depths are compared with the usual annual maximum of a very wet coast: 250 mm in a day, and 96 in
# an hour. Design depths and storms may be twice that.
_WET_COAST_DAY_MM, _WET_COAST_EXPONENT = 250, 0.3
_SIZE_NOTED, _SIZE_IF_INCHES, _SIZE_IF_METRES = 0.32, 0.03, 0.001
# The usual wettest day holds from 2 % of the MAP on a wet coast to 40 % in a desert.
_DAY_OF_MAP = (0.02, 0.4)
# Bursts that are shorter than this have little to do with the MAP.
_SHORTEST_FOR_MAP_MIN = 360


def check_depths(columns: Columns, table: pd.DataFrame, key: list[str], *, design: bool) -> None:
    """Maxima or design depths. `key` tells apart the sets that should rise with duration."""
    wet = table[table.depth_mm > 0]
    if len(wet):
        _tell(columns, [_falling(table, key), _depth_unit(columns, wet, design)])


def check_storms(columns: Columns, blocks: pd.DataFrame) -> None:
    """Each block and each whole storm against the world's records, and then their usual size."""
    by_storm = blocks.groupby("storm", sort=False)
    minutes = blocks.end_min - by_storm.end_min.shift(fill_value=0.0)
    storms = by_storm.agg(duration_min=("end_min", "max"), depth_mm=("depth_mm", "sum"))
    is_over = storms.depth_mm > world_record_mm(storms.duration_min / 60)
    is_over |= (blocks.depth_mm > world_record_mm(minutes / 60)).groupby(blocks.storm).any()
    wet = storms[storms.depth_mm > 0]
    if is_over.any():
        problem = msg(
            "these storms pass the world's record rainfalls: {names}.",
            names=some_of(is_over.index[is_over]),
        )
        tries = [{"units": unit} for unit in ("mm/h", "0.1mm") if is_over.mean() >= 0.5]
        _tell(columns, [Fault(problem, is_over.mean() >= SHARE_OF_STATIONS, tries)])
    elif len(wet):
        is_fine = not in_steps_of(blocks.depth_mm[blocks.depth_mm > 0].to_numpy(), 0.1)
        is_light = columns.is_unit_assumed and is_fine and wet.depth_mm.max() < _LIGHTEST_STORM_MM
        light = Fault(_LIKE_INCHES, False) if is_light else None
        _tell(columns, [_depth_unit(columns, wet, design=True) or light])


def _tell(columns: Columns, found: list[Fault | None]) -> None:
    faults = list(filter(None, found))
    if sure := [fault for fault in faults if fault.is_sure and columns.options.units == "auto"]:
        tries = [changes for fault in sure for changes in fault.tries]
        problem = joined(fault.problem for fault in sure)
        raise columns.table.error(problem, tries=[*tries, {"units": columns.unit}])
    for fault in faults:
        problem = joined([fault.problem, fault.detail])
        columns.note(
            msg("Check the {setting}: {problem}", setting=setting("units"), problem=problem)
        )


def _falling(table: pd.DataFrame, key: list[str]) -> Fault | None:
    ordered = table.drop_duplicates([*key, "duration_min"]).sort_values("duration_min")
    change = ordered.groupby(key, sort=False).depth_mm.diff().dropna()
    if len(change) < _FEWEST_DEPTHS - 1 or (change < 0).mean() <= 0.8:
        return None
    problem = msg("the values fall as the duration grows, like intensities.")
    return Fault(problem, True, [{"units": unit} for unit in ("mm/h", "mm/min", "in/h")])


def _depth_unit(columns: Columns, wet: pd.DataFrame, design: bool) -> Fault | None:
    depth_mm, hours = wet.depth_mm.to_numpy(), wet.duration_min.to_numpy() / 60
    as_day_mm = depth_mm / (hours / 24) ** _WET_COAST_EXPONENT
    size = np.median(as_day_mm) / _WET_COAST_DAY_MM / (2 if design else 1)
    is_assumed, is_whole = columns.is_unit_assumed, in_steps_of(depth_mm, 1)

    def doubt(problem: str, is_sure: bool, *units: str) -> Fault:
        usual_mm = np.median(depth_mm) / rain_unit(columns.unit)[0]
        medians = (
            msg(
                "{total} mm if the unit is {unit}",
                total=numeral(usual_mm * factor, ".3g"),
                unit=unit,
            )
            for unit in (columns.unit, *units)
            for factor, per_min in [rain_unit(unit)]
            if not per_min
        )
        detail = msg("Their median is {depths}.", depths=listed(medians))
        return Fault(problem, is_sure, [{"units": unit} for unit in units], detail)

    if np.median(depth_mm / world_record_mm(hours)) > 1:
        return doubt(msg("the values pass the world's record rainfalls."), True, "0.1mm", "mm/h")
    if len(wet) < _FEWEST_DEPTHS:
        return None
    share = np.nan
    if "station_id" in wet and columns.table.known_map_mm:
        maps = {s: columns.table.known_map_mm.get(id_key(s)) for s in wet.station_id.unique()}
        shares = as_day_mm / wet.station_id.map(maps).astype(float)
        shares = shares[wet.duration_min >= _SHORTEST_FOR_MAP_MIN].dropna()
        share = shares.median() if wet.year[shares.index].nunique() >= _FEWEST_DEPTHS else np.nan
    if _DAY_OF_MAP[0] <= share <= _DAY_OF_MAP[1] and size > _SIZE_IF_INCHES:
        return None
    if is_assumed and is_whole and (size > _SIZE_NOTED or share > _DAY_OF_MAP[1]):
        problem = msg("the values are large and have no decimals, like tenths of a mm (0.1mm).")
        return doubt(problem, size > 1 or share > 2 * _DAY_OF_MAP[1], "0.1mm", "0.01in")
    if size < _SIZE_IF_METRES and not in_steps_of(depth_mm, 0.01):
        problem = msg("the values are far too small, like metres (m) or a flux (mm/s).")
        return doubt(problem, True, "m", "mm/s")
    is_small = size < _SIZE_IF_INCHES and not in_steps_of(depth_mm, 0.1)
    if is_assumed and (is_small or share < _DAY_OF_MAP[0] / 2):
        return doubt(_LIKE_INCHES, True, "in", "cm")
    return None
