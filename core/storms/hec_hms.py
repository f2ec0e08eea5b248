"""Design storms as tables to paste into HEC-HMS, which stamps a depth at its interval's end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ..choices import BEST_ESTIMATE
from ..errors import InputError, some_of
from ..tables.carried import NO_STUDY, study_label, warning_notes
from ..tables.labels import SIMULATED_NOTE
from ..tables.workbook import write_workbook
from .curves import DepthCurve, carried_warnings, depth_curves
from .export import Export

# By HEC's Technical Reference Manual, the program derives 10 and 30 minutes itself, and takes 3
# days from version 4.11 on. Yet the project files of 4.13 hold all three. A column is pasted by
# position, so there is a sheet for each table.
FREQUENCY_STORM_MIN = (5, 15, 60, 120, 180, 360, 720, 1440, 2880, 4320, 5760, 10080, 14400)
_FREQUENCY_SHEETS = {
    "Depth-duration": FREQUENCY_STORM_MIN,
    "Depth-duration, no 3 days": tuple(m for m in FREQUENCY_STORM_MIN if m != 4320),
    "Depth-duration, 10 and 30 min": tuple(sorted((*FREQUENCY_STORM_MIN, 10, 30))),
}
GAUGE_STEPS_MIN = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
MOST_STORMS = 16_000
# Not strftime's, which follow the language of the computer.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_UNIT_WORDS = {"mm": "Millimeters", "in": "Inches"}


def write_hms_workbook(export: Export, ddf: pd.DataFrame | None, path: str | Path) -> list[str]:
    """Gauge series and percentage curves; with `ddf`, depth–duration tables too. Gives notes."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError("The tables for HEC-HMS are a workbook: end its name with .xlsx.")
    if len(export.storms) > MOST_STORMS:
        raise InputError(f"A workbook holds {MOST_STORMS:,} storms. Export fewer at a time.")
    curves = [] if ddf is None else _curves_of(export, ddf)
    sheets = {"Read me": _instructions(export, curves), "Storms": _index(export)}
    alike = defaultdict(list)
    for name, storm in export.storms.items():
        alike[f"{storm.duration_min:g} by {storm.step_min:g} min"].append(name)
    for timing, names in alike.items():
        sheets[f"Gage {timing}"] = _gauge_table(export, names)
        sheets[f"Percent {timing}"] = _percentage_table(export, names)
    notes = []
    if curves:
        for title, minutes in _FREQUENCY_SHEETS.items():
            sheets[title] = _depth_duration_table(export, curves, minutes)
        notes += [*_further_notes(export, curves), *_empty_row_notes(curves)]
    write_workbook(sheets, path)
    steps = {round(storm.step_min, 6) for storm in export.storms.values()}
    odd = sorted(steps.difference(GAUGE_STEPS_MIN))
    if odd:
        notes.append(
            f"HEC-HMS offers no gauge interval of {some_of(f'{step:g}' for step in odd)} min. "
            "Use the percentage curve, or another step."
        )
    return notes


def frequency_storm_notes(export: Export, ddf: pd.DataFrame) -> list[str]:
    """Those notes of `write_hms_workbook` that the DDF table hands on."""
    return _further_notes(export, _curves_of(export, ddf))


def _instructions(export: Export, curves: Sequence[DepthCurve]) -> pd.DataFrame:
    depth_duration = (
        "For a Frequency Storm: depths from the DDF table, interpolated in log–log and empty "
        "beyond its durations. Use the sheet whose durations are those of your program's table, "
        "and copy a whole column with its empty cells. 'Depth-duration' has 13 rows; 'no 3 days' "
        "has the 12 of versions up to 4.10; '10 and 30 min' has 15. They are point depths unless "
        "the heading names an areal reduction; then let HEC-HMS apply none. The series type is "
        "annual unless the heading says partial duration, and the depth is the best estimate "
        "unless it names another."
    )
    first = [SIMULATED_NOTE] if export.simulated else []
    first += warning_notes(export.warnings())
    rows = {
        **dict(zip(["Inferred storms"], export.inferred_notes())),
        "Storms": "Each storm's name, depth, interval and time window.",
        "Gage": (
            f"For a Precipitation Gage with manual entry, in Incremental "
            f"{_UNIT_WORDS[export.units]}. A depth is stamped at the end of its interval, so the "
            "row of the start time takes no value: paste from the second row of the gage's table."
        ),
        "Percent": (
            "For a Percentage Curve in Paired Data: percent of the duration against percent of "
            "the depth. Use it in a Hypothetical Storm with a user-specified pattern, with the "
            "depth and duration from the sheet Storms."
        ),
        "Depth-duration": depth_duration if curves else "Written when a DDF table is given.",
    }
    told = dict.fromkeys([*export.source_notes(), *export.remarks])
    further = _further_notes(export, curves)
    lines = [
        *(("All", text) for text in first),
        *rows.items(),
        *(("Depth-duration", text) for text in further if text not in told),
        *(("All", text) for text in told if text not in (*first, *rows.values())),
    ]
    return pd.DataFrame(lines, columns=["sheet", "use"])


def _further_notes(export: Export, curves: Sequence[DepthCurve]) -> list[str]:
    """What bears on the depth–duration tables, and the storms do not already say."""
    told, studies = set(export.warnings()), {storm.study for storm in export.storms.values()}
    further = [
        replace(
            curve,
            warnings=tuple(w for w in curve.warnings if (curve.key["site_id"], w) not in told),
            study=NO_STUDY if curve.study in studies else curve.study,
        )
        for curve in curves
    ]
    return carried_warnings(further)


def _index(export: Export) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": name,
            "storm": storm.label,
            f"depth_{export.units}": export.in_units(storm.depth_mm).sum(),
            "duration_h": storm.duration_min / 60,
            "interval_min": storm.step_min,
            "window_start": _stamp(export.start, 0),
            "window_end": _stamp(export.start, storm.duration_min),
        }
        for name, storm in export.storms.items()
    )


def _gauge_table(export: Export, names: Sequence[str]) -> pd.DataFrame:
    ends = [_stamp(export.start, end) for end in export.storms[names[0]].edges_min[1:]]
    depths = {
        f"{name} ({export.units})": export.in_units(export.storms[name].depth_mm) for name in names
    }
    return pd.DataFrame({"end of interval": ends, **depths})


def _percentage_table(export: Export, names: Sequence[str]) -> pd.DataFrame:
    curves = {}
    for name in names:
        fallen = np.append(0.0, export.storms[name].depth_mm.cumsum())
        curves[f"{name} (%)"] = 100 * fallen / fallen[-1]
    return pd.DataFrame({"duration (%)": np.linspace(0, 100, len(fallen)), **curves})


def _curves_of(export: Export, ddf: pd.DataFrame) -> list[DepthCurve]:
    """The DDF curves of the storms' sites, return periods and design depths."""
    storms = export.storms.values()
    periods = sorted({storm.return_period_yr for storm in storms if storm.return_period_yr})
    sites = sorted({storm.key["site_id"] for storm in storms} - {""})
    depths = dict.fromkeys(storm.design_on or BEST_ESTIMATE for storm in storms)
    curves = [curve for depth in depths for curve in depth_curves(ddf, periods, sites, depth)]
    runs, other_runs = ({each.study[0] for each in side} - {""} for side in (storms, curves))
    if runs and other_runs and runs != other_runs:
        raise InputError(
            f"The hyetographs come from the study {study_label(s.study for s in storms)}, and the "
            f"DDF table from {study_label(c.study for c in curves)}. Make the hyetographs again "
            "from this table, or give the table that they were made from."
        )
    minutes = np.union1d(FREQUENCY_STORM_MIN, (10, 30)).astype(float)
    return [curve.as_used_at(minutes[curve.covers(minutes)]) for curve in curves]


def _depth_duration_table(
    export: Export, curves: Sequence[DepthCurve], durations_min: Sequence[float]
) -> pd.DataFrame:
    """Every duration keeps its row, so that a pasted column cannot slip."""
    minutes = np.array(durations_min, dtype=float)
    columns = {}
    for curve in curves:
        depth_mm, inside = np.full(len(minutes), np.nan), curve.covers(minutes)
        depth_mm[inside] = curve.depths_at(minutes[inside])
        columns[f"{curve.label} ({export.units})"] = export.in_units(depth_mm)
    return pd.DataFrame({"duration (min)": minutes, **columns})


def _empty_row_notes(curves: Sequence[DepthCurve]) -> list[str]:
    """Empty rows after the depths are usual. Before them, they limit the storm's time step."""
    minutes = np.array(FREQUENCY_STORM_MIN, dtype=float)
    first = max(min(minutes[curve.covers(minutes)], default=np.inf) for curve in curves)
    if first == minutes[0]:
        return []
    if first == np.inf:
        return ["The DDF table spans no duration of a frequency storm, so a column is empty."]
    return [
        f"The sheet Depth-duration starts with empty rows, as the DDF table lacks the shortest "
        f"durations. Paste them too, and set an intensity duration of {first:g} min or more."
    ]


def _stamp(start: datetime, minutes: float) -> str:
    time = start + timedelta(seconds=round(60 * minutes))
    seconds = f":{time:%S}" if time.second else ""
    return f"{time:%d}{_MONTHS[time.month - 1]}{time:%Y, %H:%M}{seconds}"
