"""The ranked list of the screen's findings, for a report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ..language.messages import joined, msg
from ..records.doubt_list import INFLUENCE, NETWORK, ranked_cases, signed
from ..study.file_names import gauge_link
from .page import WORDS, Block, Columns, Table, headed

_CASES_SHOWN = 15
_EFFECT = msg("Effect (%)")
_COLUMNS: Columns = {
    "name": msg("Name"),
    "station_id": msg("Station"),
    "when": msg("Date"),
    "finding": (msg("Check"), WORDS),
    "action": (msg("Action"), WORDS),
    "effect": _EFFECT,
    "duration_min": msg("Duration (min)"),
    "evidence": msg("Reason"),
}


def doubt_blocks(
    flags: pd.DataFrame, names: Mapping[str, str], *, on_map: bool, linked: bool = False
) -> list[Block]:
    """The list, with all but its first cases folded. `names` are those of the stations, by id.

    `on_map` says which depth the flags' influence is on. If `linked`, each row leads to its gauge
    in the page of gauges beside the report.
    """
    if flags.empty:
        return [msg("The screen found nothing to set aside or to flag.")]
    cases = ranked_cases(flags, names)
    cases = cases.assign(
        finding=cases["doubt"].where(cases["doubt"] != "", cases["check"]),
        effect=[signed(percent) if pd.notna(percent) else None for percent in cases[INFLUENCE]],
        station_id=cases["station_id"].where(cases["subject"] != NETWORK),
        duration_min=cases["duration_min"].where(cases["subject"] != NETWORK),
    )
    major, minor = cases[~cases["minor"]], cases[cases["minor"]]
    parts = (
        (msg("The screen's findings, the most influential first"), major[:_CASES_SHOWN], False),
        (msg("Further findings, in the same order"), major[_CASES_SHOWN:], True),
        (msg("Trends, part-years of little effect, repeats and unused records"), minor, True),
    )
    meaning = [
        msg(
            "The effect is the change in the 100-year depth at the gauge if what was set aside "
            "were kept, or if what was used were dropped, at the duration that changes most."
        ),
        msg("It is an estimate, for the spatial method and for each finding by itself.")
        if on_map
        else msg("It is for the gauge's own record alone; a regional study changes less."),
    ]
    tables = [_table(rows, caption, folded, linked) for caption, rows, folded in parts if len(rows)]
    return [joined(meaning), *tables]


def _table(cases: pd.DataFrame, caption: str, folded: bool, linked: bool) -> Table:
    caption = msg("{caption} ({count})", caption=caption, count=len(cases))
    targets = [
        gauge_link(str(station)) if pd.notna(station) else "" for station in cases["station_id"]
    ]
    # The id is what the lists Keep and Also set aside take. It is shown unless it is the name.
    columns = dict(_COLUMNS)
    if all(name == station for name, station in zip(cases["name"], cases["station_id"])):
        del columns["station_id"]
    table = headed(cases, columns, caption, folded=folded)
    return replace(table, figures=[_EFFECT], links=targets if linked else ())
