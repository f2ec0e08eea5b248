"""A study's records: its stations, maxima and published tables as read, before any screening.

They come from tables, from rain series, or from an earlier study, to which more can be added.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ..errors import InputError, counted, some_of
from ..language.messages import msg, term
from ..progress import SILENT, Progress
from ..records.annual_maxima import with_map
from ..records.screening import VALUE_KEY
from ..records.series_maxima import LOST_MAP_MM, weighed_maxima
from ..settings.gauges import MaximaSettings
from ..settings.study import StudySettings
from ..tables.ids import match_ids
from ..tables.readers.series import NotedSeries
from ..tables.result import Result, stacked
from .added_maxima import fitted_to
from .published import NEEDS_MAXIMA, no_tables

# The column that says where each maximum came from, and what it says.
GIVEN_AS = "given_as"
STATIONS, MAXIMA, SERIES = term("stations"), term("maxima"), term("series")
PUBLISHED_DDF = term("published_ddf")
# What became of each maximum, which the saved table says too.
FATE_COLUMNS = ["fate", "reason", "used_mm"]
_RECORD_KEY = ["station_id", "duration_min"]


@dataclass(frozen=True)
class Given:
    """What the readers made of the user's files. Any of them may be absent."""

    stations: Result | None = None
    maxima: Result | None = None
    series: NotedSeries | None = None
    published_ddf: Result | None = None


NOTHING = Given()


def _no_maps() -> pd.DataFrame:
    return pd.DataFrame({"station_id": pd.Series(dtype=object), "map_mm": pd.Series(dtype=float)})


@dataclass(frozen=True)
class Records:
    """`maxima` has the column `GIVEN_AS`. `series_maps` has the `map_mm` that series gave.

    Maxima of series are as recorded, with what `records.series_maxima` adds on doubted days.
    `published` are an agency's printed DDF tables.

    `notes` are those of reading, by the role of the input, so that they go when it is replaced.
    """

    stations: pd.DataFrame
    maxima: pd.DataFrame
    series_maps: pd.DataFrame = field(default_factory=_no_maps)
    notes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    published: pd.DataFrame = field(default_factory=no_tables)

    @property
    def has_series(self) -> bool:
        return bool(len(self.series_maps))

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame, tuple[str, ...]]:
        """The stations with any MAP from their series, the maxima, and all notes."""
        stations, notes = self.stations, [note for told in self.notes.values() for note in told]
        maxima = self.maxima.drop(columns=GIVEN_AS)
        if LOST_MAP_MM in maxima:
            # Keeping a day changes only a MAP that was taken from its series.
            is_own = self.maxima[GIVEN_AS] == SERIES
            has_map = stations.loc[stations["map_mm"].notna(), "station_id"]
            is_own &= ~_with_ids_of(stations, maxima)["station_id"].isin(has_map)
            maxima[LOST_MAP_MM] = maxima[LOST_MAP_MM].where(is_own)
        if self.has_series:
            completed = with_map(stations, self.series_maps)
            notes += completed.notes
            if (count := completed.table["map_mm"].count() - stations["map_mm"].count()) > 0:
                gained = counted(count, "station")
                notes.append(msg("MAP was taken from the series at {stations}.", stations=gained))
            stations = completed.table
        return stations, maxima, tuple(dict.fromkeys(notes))

    def told(self, role: str, *notes: str) -> Records:
        return replace(self, notes={**self.notes, role: (*self.notes.get(role, ()), *notes)})


def gather_records(
    given: Given,
    settings: StudySettings,
    saved: Records | None = None,
    added: Given = NOTHING,
    progress: Progress = SILENT,
) -> Records:
    """The `saved` records, with each input that is `given` in place of its own, and those `added`.

    Where a table of maxima and a series share a duration at a station, the table is used.
    """
    if saved is None:
        if given.stations is None:
            raise InputError("Give the stations, or a study to run again.")
        saved = Records(given.stations.table, pd.DataFrame({GIVEN_AS: []}))
    records = saved
    if given.stations:
        notes = {**records.notes, STATIONS: given.stations.notes}
        records = replace(records, stations=given.stations.table, notes=notes)
    if given.maxima:
        records = _replacing(records, MAXIMA, given.maxima)
    if given.series:
        maxima, maps = _of_series(given.series, records.stations, settings, progress)
        records = replace(_replacing(records, SERIES, maxima), series_maps=maps)
    if given.maxima or given.series:
        records = _table_before_series(records)
    if given.published_ddf:
        records = replace(without_role(records, PUBLISHED_DDF), published=given.published_ddf.table)
        records = records.told(PUBLISHED_DDF, *given.published_ddf.notes)
    if added.stations:
        records = _adding_stations(records, added.stations)
    if added.maxima:
        records = _adding_maxima(records, MAXIMA, added.maxima)
    if added.series:
        maxima, maps = _of_series(added.series, records.stations, settings, progress)
        maxima = _without_part_in_map(maxima, records)
        records = _adding_maps(_adding_maxima(records, SERIES, maxima), maps)
    if records.maxima.empty:
        why = f" {NEEDS_MAXIMA}" if len(records.published) else ""
        raise InputError(f"The study has no annual maxima. Give maxima, series, or both.{why}")
    return records


def without_role(records: Records, role: str) -> Records:
    """The records without one input: the table of maxima, the series or the published tables."""
    return Records(
        records.stations,
        records.maxima[records.maxima[GIVEN_AS] != role].reset_index(drop=True),
        _no_maps() if role == SERIES else records.series_maps,
        {other: notes for other, notes in records.notes.items() if other != role},
        no_tables() if role == PUBLISHED_DDF else records.published,
    )


def _of_series(
    read: NotedSeries, stations: pd.DataFrame, settings: StudySettings, progress: Progress
) -> tuple[Result, pd.DataFrame]:
    """The annual maxima of the series, and each station's MAP without its wrong days."""
    years = MaximaSettings(year_type=settings.year_type, min_coverage=settings.min_coverage)
    found = weighed_maxima(read.series, stations, years, progress)
    # The study corrects the maxima for fixed intervals later, and has its own note on that.
    notes = [note for note in found.notes if note != found.correction_note]
    return Result(found.maxima, (*read.notes, *notes)), found.stations[["station_id", "map_mm"]]


def _replacing(records: Records, role: str, read: Result) -> Records:
    records = without_role(records, role)
    new = _marked(read.table, role)
    parts = [new, records.maxima] if role == MAXIMA else [records.maxima, new]
    return replace(records, maxima=stacked(parts, ignore_index=True)).told(role, *read.notes)


def _table_before_series(records: Records) -> Records:
    maxima = records.maxima
    of_table = (maxima[GIVEN_AS] == MAXIMA).to_numpy()
    if of_table.all() or not of_table.any():
        return records
    maxima = _with_ids_of(records.stations, maxima)
    twice = ~of_table & _is_among(maxima, maxima[of_table], _RECORD_KEY)
    records = replace(records, maxima=maxima[~twice].reset_index(drop=True))
    note = msg(
        "Where the table of maxima and the series share a duration, the table is used: {ids}.",
        ids=some_of(maxima.loc[twice, "station_id"].unique()),
    )
    return records.told(SERIES, note) if twice.any() else records


def _adding_stations(records: Records, read: Result) -> Records:
    """A station that is there already takes the added values, and keeps its others."""
    earlier, new = records.stations, _with_ids_of(records.stations, read.table)
    is_known = new["station_id"].isin(earlier["station_id"])
    stations = stacked([earlier, new[~is_known]], ignore_index=True)
    rows = pd.Index(stations["station_id"]).get_indexer(new.loc[is_known, "station_id"])
    changes = new[is_known].set_axis(rows)
    # The reader gives a station with no name its id.
    changes["name"] = changes["name"].mask(changes["name"] == changes["station_id"])
    stations = changes.combine_first(stations)[stations.columns.union(new.columns, sort=False)]
    stations.attrs = earlier.attrs
    records = replace(records, stations=stations).told(STATIONS, *read.notes)
    note = msg(
        "These stations were in the study already, and now have the added values: {names}.",
        names=some_of(changes["station_id"]),
    )
    return records.told(STATIONS, note) if is_known.any() else records


def _adding_maxima(records: Records, role: str, read: Result) -> Records:
    earlier = _with_ids_of(records.stations, records.maxima)
    new = _with_ids_of(records.stations, _marked(read.table, role))
    fitted = fitted_to(earlier, new, is_series=role == SERIES)
    is_replaced = _is_among(earlier, fitted.table[fitted.table["depth_mm"].notna()], VALUE_KEY)
    maxima = stacked([earlier[~is_replaced], fitted.table], ignore_index=True)
    records = replace(records, maxima=maxima).told(role, *read.notes, *fitted.notes)
    note = msg(
        "The added maxima replace {values} that the study had for the same years: {names}.",
        values=counted(int(is_replaced.sum()), "value"),
        names=some_of(earlier.loc[is_replaced, "station_id"].unique()),
    )
    return records.told(role, note) if is_replaced.any() else records


def _marked(maxima: pd.DataFrame, role: str) -> pd.DataFrame:
    """With `GIVEN_AS`. The user's columns make way for those that the study adds on saving."""
    ours = [GIVEN_AS, *FATE_COLUMNS]
    if set(ours) <= set(maxima.columns):
        # It is a study's own table, given back as an input.
        maxima = maxima.drop(columns=ours)
    renamed = {column: f"{column}_" for column in maxima if str(column).lower() in ours}
    return maxima.rename(columns=renamed).assign(**{GIVEN_AS: role})


def _without_part_in_map(added: Result, records: Records) -> Result:
    """Added series do not change a MAP that the study has, so neither does keeping their days."""
    if LOST_MAP_MM not in added.table:
        return added
    has_map = records.tables()[0].dropna(subset=["map_mm"])["station_id"]
    is_kept = _with_ids_of(records.stations, added.table)["station_id"].isin(has_map)
    lost = added.table[LOST_MAP_MM].mask(is_kept)
    return Result(added.table.assign(**{LOST_MAP_MM: lost}), added.notes)


def _adding_maps(records: Records, maps: pd.DataFrame) -> Records:
    """A few further years must not replace a station's MAP, which is a mean of many."""
    has_own = records.tables()[0].dropna(subset=["map_mm"])["station_id"]
    maps = _with_ids_of(records.stations, maps)
    is_kept = maps["station_id"].isin(has_own)
    earlier = _with_ids_of(records.stations, records.series_maps)
    new = maps.assign(map_mm=maps["map_mm"].mask(is_kept))
    both = stacked([earlier, new], ignore_index=True).sort_values(
        "map_mm", key=pd.isna, kind="stable"
    )
    records = replace(records, series_maps=both.drop_duplicates("station_id").sort_index())
    note = msg(
        "The added series do not change the MAP of {names}.",
        names=some_of(maps.loc[is_kept, "station_id"]),
    )
    return records.told(SERIES, note) if is_kept.any() else records


def _is_among(table: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> pd.Series:
    rows = pd.MultiIndex.from_frame(table[key]).isin(pd.MultiIndex.from_frame(others[key]))
    return pd.Series(rows, table.index)


def _with_ids_of(stations: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The table, with each id spelled as in the station table if it is found there."""
    ids = table["station_id"]
    return table.assign(station_id=match_ids(ids, stations["station_id"]).fillna(ids))
