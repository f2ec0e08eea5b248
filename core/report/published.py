"""What a study's report says of the published tables that it was given."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import counted
from ..language.messages import msg
from ..study.findings import Findings
from ..tables.ids import names_in
from ..tables.number_lists import format_numbers
from .page import WORDS, Columns, Section, headed

_MOST_ROWS_UNFOLDED = 30
_COLUMNS: Columns = {
    "station_id": msg("Station"),
    "name": msg("Name"),
    "durations": msg("Durations (min)"),
    "years": (msg("Years, stated or assumed"), ".0f"),
    "ratio": (msg("Ratio to the maxima at or near it"), ".2f"),
    "fate": (msg("Status"), WORDS),
}


def published_summary(findings: Findings) -> list[str]:
    """One sentence, if any table is used."""
    used = findings.working.published.records
    if used.empty:
        return []
    return [
        msg(
            "The published tables of {stations} were used too, for {minutes} min.",
            stations=counted(used["station_id"].nunique(), "station"),
            minutes=format_numbers(np.unique(used["duration_min"])),
        )
    ]


def published_sections(findings: Findings) -> list[Section]:
    """One section, if the study was given tables. A row holds a station's curves of one fate."""
    curves = findings.working.published.curves
    if curves.empty:
        return []
    names = names_in(findings.stations)
    rows = [
        (
            station,
            names.get(station, ""),
            format_numbers(own["duration_min"]),
            own["years"].min(),
            own["ratio"].iloc[0],
            fate,
        )
        for (station, fate), own in curves.groupby(["station_id", "fate"], sort=False)
    ]
    about = msg(
        "A published curve gives the mean and the spread of the annual maxima at one duration, and "
        "is weighed by its years. It says nothing of the tail, which comes from the gauges that "
        "have maxima. So the study's depths at a station differ from its printed ones, above all "
        "for rare storms. The ratio compares a table with the station's own maxima, or else with "
        "the nearby gauge that agrees best."
    )
    table = headed(
        pd.DataFrame(rows, columns=list(_COLUMNS)),
        _COLUMNS,
        folded=len(rows) > _MOST_ROWS_UNFOLDED,
        caption=msg("What became of each table"),
    )
    return [Section(msg("Published tables"), [about, table])]
