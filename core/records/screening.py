"""Screening annual maxima: which values to set aside, and which only to doubt.

The limits are wide on purpose. Losing a real storm lowers every design depth, so a value is set
aside only when rain can hardly have made it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, some_of
from ..language.messages import msg, term, word
from ..progress import SILENT, Progress
from ..settings.gauges import ScreenSettings
from ..tables.ids import match_ids
from ..tables.labels import is_simulated, labelled
from ..tables.number_lists import (
    COMMAS,
    SEMICOLONS,
    typed_items,
)
from ..tables.result import ResultShape
from .screen_checks import FLAGGED, SET_ASIDE, Finding, record_findings, value_findings

KEPT = term("kept at your request")
UNUSED = term("in a record that is not used")
_VALUE_KEY = ["station_id", "year", "duration_min"]
FLAG_COLUMNS = [*_VALUE_KEY, "depth_mm", "check", "action", "reason"]
SCREEN = ScreenSettings()


@dataclass(frozen=True, repr=False)
class Screening(ResultShape):
    """`flags` has a row for each finding; one on a whole record has no year."""

    kept: pd.DataFrame
    flags: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.kept

    def within(self, records: pd.DataFrame) -> Screening:
        """As it stands for a step that uses only these pairs of `station_id` and `duration_min`.

        A doubted value in any other record is no longer said to be used.
        """
        flags, key = self.flags, ["station_id", "duration_min"]
        in_record = pd.MultiIndex.from_frame(flags[key]).isin(
            pd.MultiIndex.from_frame(records[key])
        )
        of_gauge = flags["duration_min"].isna() & flags["station_id"].isin(records["station_id"])
        stands = in_record | of_gauge | (flags["action"] == SET_ASIDE)
        flags = flags.assign(action=flags["action"].where(stands, UNUSED))
        earlier = set(_flag_notes(self.flags))
        others = [note for note in self.notes if note not in earlier]
        return Screening(self.kept, flags, (*others, *_flag_notes(flags)))


def screen_maxima(
    maxima: pd.DataFrame,
    stations: pd.DataFrame | None = None,
    settings: ScreenSettings = SCREEN,
    progress: Progress = SILENT,
) -> Screening:
    """With `stations`, a gauge is compared with its neighbours, and MAP tells where it is arid.

    With the screen off, values are still flagged, and only repeats and `drop` are set aside.
    """
    maxima = maxima[maxima["depth_mm"].notna()].reset_index(drop=True)
    if maxima.empty:
        raise InputError("The table of annual maxima has no depths.")
    repeats = superseded(maxima)
    dropped = _listed(maxima, settings.drop)
    protected = _listed(maxima, settings.keep) | (not settings.enabled)
    certain = [
        Finding(
            repeats,
            term("duplicate"),
            SET_ASIDE,
            msg("The year appears twice; its largest depth is kept."),
        ),
        Finding(dropped, term("your list"), SET_ASIDE, msg("Set aside at your request.")),
    ]
    flags = [_rows(maxima, finding) for finding in certain]
    progress.report(0.1)
    for finding in value_findings(maxima[~repeats & ~dropped], stations):
        progress.check()
        rows = _rows(maxima, finding)
        rows.loc[protected[rows.index] & (rows["action"] == SET_ASIDE), "action"] = KEPT
        flags.append(rows)
    found = pd.concat([rows for rows in flags if len(rows)] or flags[:1])
    set_aside = found.index[found["action"] == SET_ASIDE].unique()
    kept = maxima.drop(index=set_aside).reset_index(drop=True)
    if kept.empty:
        raise InputError(f"The screen set aside every value. {found['reason'].iloc[0]}")
    of_records = record_findings(kept, progress.part(0.7, 1))
    parts = [part for part in (found, of_records) if len(part)] or [found]
    table = (
        pd.concat(parts).reindex(columns=FLAG_COLUMNS).sort_values(_VALUE_KEY, ignore_index=True)
    )
    table = table.astype({"year": "Int64", "depth_mm": float})
    return Screening(
        labelled(kept, is_simulated(maxima, stations)),
        table,
        (*_count_note(len(set_aside), len(maxima)), *_flag_notes(table)),
    )


def superseded(maxima: pd.DataFrame) -> pd.Series:
    """True at all but the largest of the depths that share a station, year and duration."""
    by_depth = maxima.sort_values("depth_mm", kind="stable")
    return by_depth.duplicated(_VALUE_KEY, keep="last").sort_index()


def _rows(maxima: pd.DataFrame, finding: Finding) -> pd.DataFrame:
    """A finding as rows of the table of flags, under the index of the maxima that it concerns."""
    rows = maxima.loc[finding.where.index[finding.where.to_numpy()], FLAG_COLUMNS[:4]]
    reason = finding.reason
    reasons = [reason if isinstance(reason, str) else reason(row) for row in rows.index]
    # As objects, since a column of text would keep only the English.
    texts = pd.Series(reasons, rows.index, dtype=object)
    return rows.assign(check=finding.check, action=finding.action, reason=texts)


def _listed(maxima: pd.DataFrame, text: str) -> pd.Series:
    """True at the rows that a typed list of stations and years names, as "26500:2015; 18700"."""
    chosen = pd.Series(False, index=maxima.index)
    for entry in typed_items(text, f"{COMMAS}{SEMICOLONS}\n"):
        dated = re.fullmatch(r"(.+?)\s*:\s*(\d+)", entry)
        station = match_ids([dated[1] if dated else entry], maxima["station_id"].unique())[0]
        rows = maxima["station_id"] == station
        if dated:
            rows &= maxima["year"] == int(dated[2])
        if not rows.any():
            raise InputError(
                f"'{entry}' is not in the maxima. List stations or years as 26500:2015; 18700."
            )
        chosen |= rows
    return chosen


def _count_note(set_aside: int, total: int) -> Iterator[str]:
    if set_aside:
        yield msg(
            "The screen set aside {set_aside:,} of {total:,} values ({share:.2%}).",
            set_aside=set_aside,
            total=total,
            share=set_aside / total,
        )


def _flag_notes(flags: pd.DataFrame) -> Iterator[str]:
    wording = {
        SET_ASIDE: msg("Set aside"),
        KEPT: msg("Kept at your request"),
        FLAGGED: msg("Flagged but used"),
    }
    for action, words in wording.items():
        for check, rows in flags[flags["action"] == action].groupby("check"):
            years = rows["year"].to_numpy(dtype=float, na_value=np.nan)
            cases = dict.fromkeys(
                station if np.isnan(year) or check == "wrong units" else f"{station}:{year:.0f}"
                for station, year in zip(rows["station_id"], years)
            )
            yield msg(
                "{action} ({check}): {cases}.",
                action=words,
                check=word(check),
                cases=some_of(cases, 6),
            )
