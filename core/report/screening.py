"""The report section on what the screen found."""

from __future__ import annotations

import pandas as pd

from ..records.screen_checks import SET_ASIDE
from .page import Block, Section, headed

_HEADINGS = {
    "station_id": "Station",
    "year": "Year",
    "check": "Check",
    "action": "Action",
    "reason": "Reason",
}


def screen_section(flags: pd.DataFrame) -> Section:
    """One row for each station, year and check."""
    cases = flags.drop_duplicates(["station_id", "year", "check", "action"])
    removed = cases["action"] == SET_ASIDE
    blocks: list[Block] = [
        headed(rows, _HEADINGS, f"{caption} ({len(rows)})", folded=len(rows) > 12)
        for caption, rows in (("Set aside", cases[removed]), ("Flagged but used", cases[~removed]))
        if len(rows)
    ]
    return Section("Findings", blocks or ["The screen found nothing to set aside or to flag."])
