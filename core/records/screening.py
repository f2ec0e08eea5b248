"""Screening annual maxima: which values to set aside, and which only to doubt.

Whole gauges are judged first, and then the values of those that remain. Losing a real storm lowers
every design depth, so a value is set aside only when an error is likelier than rain.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ..errors import InputError
from ..language.messages import joined, msg, term
from ..progress import SILENT, Progress
from ..settings.gauges import ScreenSettings
from ..tables.ids import match_ids, names_in
from ..tables.labels import is_simulated, labelled
from ..tables.number_lists import (
    COMMAS,
    SEMICOLONS,
    typed_items,
)
from ..tables.result import ResultShape, stacked
from .decisions import DROP, KEEP, deciding_rows, standing
from .doubt_list import (
    DAY,
    GAUGE,
    INFLUENCE,
    NETWORK,
    RECORD,
    REPEAT,
    UNUSED,
    YEAR,
    YOUR_LIST,
    RankedNote,
    own_influence,
    ranked_notes,
    unreliable_source,
)
from .gauge_checks import gauge_flags
from .large_years import large_findings, lone_slips
from .neighbours import gauge_places
from .screen_checks import FLAGGED, SET_ASIDE, Finding, comparable, record_findings, value_findings
from .series_maxima import DAY_COLUMNS, day_flags, lost_map_mm, without_wrong_days

KEPT = term("kept at your request")
_CERTAIN = REPEAT, YOUR_LIST
VALUE_KEY = ["station_id", "year", "duration_min"]
FLAG_COLUMNS = [*VALUE_KEY, "depth_mm", "check", "action", "reason", "date", "doubt"]
FLAG_COLUMNS += ["subject", INFLUENCE]
SCREEN = ScreenSettings()


@dataclass(frozen=True, repr=False)
class Screening(ResultShape):
    """`flags` has a row for each finding. One on a whole record has no year, and one on a whole
    gauge also has its likely cause in `doubt`. See `doubt_list` for `subject` and the influence.

    `recorded` are the maxima before the screen's own verdicts. `kept_map_mm` is, by station, what
    the wrong days that are kept add to a MAP from its series; `recorded_map_mm` is for all of them.
    `names` are those of the stations, by id.
    """

    kept: pd.DataFrame
    flags: pd.DataFrame
    notes: tuple[str, ...]
    recorded: pd.DataFrame = field(default_factory=pd.DataFrame)
    kept_map_mm: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    recorded_map_mm: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    names: Mapping[str, str] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        return self.kept

    @property
    def gauge_flags(self) -> pd.DataFrame:
        """The rows of `flags` on whole gauges, by station id."""
        return self.flags[self.flags["doubt"] != ""].set_index("station_id")

    def with_all_kept(self) -> Screening:
        """As if the screen had set nothing aside. Repeats and the user's own list stay out."""
        is_own = (self.flags["action"] == SET_ASIDE) & ~self.flags["check"].isin(_CERTAIN)
        flags = self.flags.assign(action=self.flags["action"].mask(is_own, KEPT))
        return replace(self, kept=self.recorded, flags=flags, kept_map_mm=self.recorded_map_mm)

    def with_doubts_dropped(self) -> Screening:
        """As if every doubted value and gauge had been set aside. A trend is no such doubt."""
        flags = self.flags
        is_doubt = flags["action"].isin([FLAGGED, KEPT])
        of_gauge = is_doubt & (flags["subject"] == GAUGE)
        of_value = is_doubt & flags["subject"].isin([DAY, YEAR])
        doubted = flags.loc[of_value, VALUE_KEY].astype(self.kept[VALUE_KEY].dtypes)
        dropped = pd.MultiIndex.from_frame(self.kept[VALUE_KEY]).isin(
            pd.MultiIndex.from_frame(doubted)
        )
        dropped |= self.kept["station_id"].isin(flags.loc[of_gauge, "station_id"]).to_numpy()
        return replace(
            self,
            kept=self.kept[~dropped].reset_index(drop=True),
            flags=flags.assign(action=flags["action"].mask(of_gauge | of_value, SET_ASIDE)),
            kept_map_mm=self.kept_map_mm[:0],
        )

    def with_gauges_reversed(self, station_ids: pd.Series) -> Screening:
        """As if those of these gauges that are set aside were kept, and the others set aside."""
        flags, kept, recorded = self.flags, self.kept, self.recorded
        is_chosen = (flags["subject"] == GAUGE) & flags["station_id"].isin(station_ids)
        returns = is_chosen & (flags["action"] == SET_ASIDE)
        parts = [
            kept[~kept["station_id"].isin(station_ids)],
            recorded[recorded["station_id"].isin(flags.loc[returns, "station_id"])],
        ]
        return replace(
            self,
            kept=stacked(parts).reset_index(drop=True),
            flags=flags.assign(
                action=flags["action"].mask(is_chosen, SET_ASIDE).mask(returns, KEPT)
            ),
        )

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
        if stands.all():
            return self
        flags = flags.assign(action=flags["action"].where(stands, UNUSED))
        others = [note for note in self.notes if not isinstance(note, RankedNote)]
        ranked = ranked_notes(flags, self.names, on_map=False)
        return replace(self, flags=flags, notes=(*others, *ranked))


def screen_maxima(
    maxima: pd.DataFrame,
    stations: pd.DataFrame | None = None,
    settings: ScreenSettings = SCREEN,
    progress: Progress = SILENT,
    decisions: pd.DataFrame | None = None,
) -> Screening:
    """With `stations`, a gauge is compared with its neighbours, and MAP is evidence too.

    Maxima from `weighed_maxima` lose only their wrong days, and their years' next largest count.
    With the screen off, values are still flagged, and only repeats and `drop` are set aside.
    `decisions` add to the lists `keep` and `drop`. What is in both is dropped.
    """
    maxima = maxima[maxima["depth_mm"].notna()].reset_index(drop=True)
    if maxima.empty:
        raise InputError("The table of annual maxima has no depths.")
    stations = _with_own_ids(stations, pd.Index(maxima["station_id"].unique()))
    repeats = superseded(maxima)
    decisions = standing(decisions)
    dropping, keeping = (deciding_rows(maxima, decisions, choice) for choice in (DROP, KEEP))
    dropped = listed_rows(maxima, settings.drop) | (dropping >= 0)
    protected = listed_rows(maxima, settings.keep) | (keeping >= 0) | (not settings.enabled)

    def your_reason(row: int) -> str:
        given = decisions["reason"].get(dropping[row], "")
        return joined([msg("Set aside at your request."), given])

    certain = [
        Finding(
            repeats,
            REPEAT,
            SET_ASIDE,
            msg("The year appears twice; its largest depth is kept."),
        ),
        Finding(dropped, YOUR_LIST, SET_ASIDE, your_reason),
    ]
    flags = [_rows(maxima, finding) for finding in certain]
    progress.report(0.1)
    recorded = maxima[~repeats & ~dropped]
    # What the user keeps changes no other verdict, so the wrong days are left out here in any case.
    rest = without_wrong_days(recorded)
    of_days = day_flags(recorded).assign(subject=DAY)
    of_gauges, findings = _judged(rest, stations, of_days, progress)
    of_values = [_rows(rest, finding) for finding in findings]
    wrong_gauges = of_gauges.loc[of_gauges["action"] == SET_ASIDE, "station_id"]
    is_wrong = rest["station_id"].isin(wrong_gauges)
    for rows in of_values:
        is_wrong.loc[rows.index[rows["action"] == SET_ASIDE]] = True
    for rows in (of_days, *of_values):
        is_protected = protected.loc[rows.index].to_numpy(dtype=bool)
        rows.loc[is_protected & (rows["action"] == SET_ASIDE), "action"] = KEPT
    protected = protected[recorded.index]
    wholly_kept = ~of_gauges["station_id"].isin(recorded.loc[~protected, "station_id"])
    of_gauges.loc[wholly_kept & (of_gauges["action"] == SET_ASIDE), "action"] = KEPT
    kept = stacked([rest[~protected & ~is_wrong], recorded[protected]]).sort_index()
    found = stacked([of_gauges.assign(subject=GAUGE), *flags, of_days, *of_values])
    if kept.empty:
        raise InputError(f"The screen set aside every value. {found['reason'].iloc[0]}")
    set_aside = len(maxima) - (kept["depth_mm"] == maxima["depth_mm"][kept.index]).sum()
    of_records = record_findings(kept, progress.part(0.7, 1)).assign(subject=RECORD)
    table = _flag_table(stacked([found, of_records]), maxima)
    table[INFLUENCE] = own_influence(table, kept)
    names = _names(stations)
    notes = (
        *(caution.note() for caution in unreliable_source(table, recorded)),
        *table.loc[table["subject"] == NETWORK, "reason"][:1],
        *_count_note(set_aside, len(maxima)),
        *ranked_notes(table, names, on_map=False),
    )
    simulated = is_simulated(maxima, stations)
    kept, as_recorded = (
        labelled(rows.drop(columns=DAY_COLUMNS, errors="ignore").reset_index(drop=True), simulated)
        for rows in (kept, recorded)
    )
    return Screening(
        kept,
        table,
        notes,
        as_recorded,
        lost_map_mm(recorded[protected]),
        lost_map_mm(recorded),
        names,
    )


def _judged(
    maxima: pd.DataFrame, stations: pd.DataFrame | None, of_days: pd.DataFrame, progress: Progress
) -> tuple[pd.DataFrame, list[Finding]]:
    """The flags on whole gauges, and the findings on the values of those that remain."""
    if maxima.empty:
        return pd.DataFrame(columns=FLAG_COLUMNS), []
    ids = pd.Index(maxima["station_id"].unique())
    places = gauge_places(ids, stations)
    values = comparable(maxima, ids)
    of_gauges = gauge_flags(values, places, progress)
    wrong = of_gauges.loc[of_gauges["action"] == SET_ASIDE, "station_id"]
    values = values[~values["station_id"].isin(wrong)]
    if values.empty:
        return of_gauges, []
    progress.report(0.4)
    slips = lone_slips(values)
    values = values[~slips.where]
    weighed = values.index.isin(of_days.index[of_days["action"] == FLAGGED])
    large = list(large_findings(values, places, pd.Series(weighed, values.index)))
    progress.check()
    # A wild depth would make the year's others look too low.
    for finding in large:
        if finding.action == SET_ASIDE:
            values = values[~finding.where[values.index]]
    return of_gauges, [slips, *large, *(value_findings(values, places) if len(values) else ())]


def _with_own_ids(stations: pd.DataFrame | None, ids: pd.Index) -> pd.DataFrame | None:
    if stations is None:
        return None
    return stations.assign(station_id=match_ids(stations["station_id"], ids))


def _names(stations: pd.DataFrame | None) -> dict[str, str]:
    if stations is None or "name" not in stations:
        return {}
    return names_in(stations[["station_id", "name"]].dropna())


def _flag_table(found: pd.DataFrame, maxima: pd.DataFrame) -> pd.DataFrame:
    table = found.reindex(columns=FLAG_COLUMNS)
    for column in ("date", "doubt"):
        table[column] = table[column].astype(object).where(table[column].notna(), "")
    types = {"station_id": maxima["station_id"].dtype, "duration_min": float, "depth_mm": float}
    table = table.astype({**types, "year": float}).astype({"year": "Int64"})
    return table.sort_values(VALUE_KEY, ignore_index=True)


def superseded(maxima: pd.DataFrame) -> pd.Series:
    """True at all but the largest of the depths that share a station, year and duration."""
    by_depth = maxima.sort_values("depth_mm", kind="stable")
    return by_depth.duplicated(VALUE_KEY, keep="last").sort_index()


def _rows(maxima: pd.DataFrame, finding: Finding) -> pd.DataFrame:
    """A finding as rows of the table of flags, under the index of the maxima that it concerns."""
    found = maxima.loc[finding.where.index[finding.where.to_numpy()]]
    rows = found[FLAG_COLUMNS[:4]].assign(date=_iso_dates(found))
    reason = finding.reason
    reasons = [reason if isinstance(reason, str) else reason(row) for row in rows.index]
    # As objects, since a column of text would keep only the English.
    texts = pd.Series(reasons, rows.index, dtype=object)
    # A doubt of the whole network's unit is noted at each gauge's first value.
    subject = NETWORK if finding.check == "wrong units" else YEAR
    return rows.assign(check=finding.check, action=finding.action, reason=texts, subject=subject)


def _iso_dates(maxima: pd.DataFrame) -> pd.Series:
    """A user's own column `date` may be in any form, and only an ISO date is unambiguous."""
    dates = maxima.get("date", pd.Series("", maxima.index)).astype(str)
    return dates.where(dates.str.fullmatch(r"\d{4}-\d\d-\d\d", na=False), "").astype(object)


def listed_rows(maxima: pd.DataFrame, text: str) -> pd.Series:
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
