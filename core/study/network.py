"""The gauges and records that a study stands on, with what was done about the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..choices import MIN_COVERAGE, MIN_YEARS, WATER_YEAR_MONTH
from ..errors import InputError, counted, some_of
from ..frequency.lmoments import record_lmoments
from ..frequency.site_samples import (
    ONE_STEP_FACTOR,
    corrected_maxima,
    correction_notes,
    seems_read_daily,
    step_factors,
)
from ..language.messages import listed, msg, term
from ..progress import SILENT, Progress
from ..records.annual_maxima import annual_maxima, with_map
from ..records.screening import screen_maxima
from ..regions.measures import FEWEST_STATIONS
from ..spatial.covariates import Covariates, Places, Surroundings, fit_covariates
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.ids import join_maxima, match_ids
from ..tables.labels import SIMULATED_NOTE, is_simulated
from ..tables.number_lists import format_numbers
from ..tables.reading import numeric_column
from ..tables.schemas import MAXIMA_COLUMNS, NotedTable
from ..tables.series import RainSeries
from .settings import DEFAULTS, StudySettings
from .stations import complete_stations, has_position, known_places

USED, SHORT, NO_POSITION = term("used"), term("record too short"), term("no position")
NO_MAXIMA, ALL_SET_ASIDE = term("no maxima"), term("all values set aside")
FEWEST_GAUGES = 3
_SHORTEST_FALLBACK = 5
_SOLAR_HIJRI_LAG_YR = 621
_ENOUGH_RECORDS, _SMALL_NETWORK, _HARMLESS_SHARE = 10, 30, 0.2


@dataclass(frozen=True)
class Network:
    """`stations` lists all, each with its `status`; `gauges` are those used.

    `records` has the L-moments of their usable records, and `maxima` passed the screen and are
    corrected for fixed intervals.
    """

    stations: pd.DataFrame
    maxima: pd.DataFrame
    lmoments: pd.DataFrame
    flags: pd.DataFrame
    covariates: Covariates
    simulated: bool
    notes: tuple[str, ...]

    @cached_property
    def gauges(self) -> pd.DataFrame:
        return self.stations[self.stations["status"] == USED].reset_index(drop=True)

    @cached_property
    def records(self) -> pd.DataFrame:
        """With `gauge`, the station's row in `gauges`."""
        rows = pd.Index(self.gauges["station_id"]).get_indexer(self.lmoments["station_id"])
        return self.lmoments.assign(gauge=rows)[rows >= 0].reset_index(drop=True)

    @property
    def places(self) -> Places:
        return known_places(self.gauges)

    @cached_property
    def setting(self) -> Surroundings:
        return self.covariates.at(self.places)

    @property
    def middle_year(self) -> float:
        """Gregorian, whichever calendar the records use."""
        years = self.maxima.loc[self.maxima["station_id"].isin(self.gauges["station_id"]), "year"]
        return round(float((years + _SOLAR_HIJRI_LAG_YR * (years < 1700)).mean()), 1)

    def without(self, station_ids: pd.Series, *, refit: bool = True) -> Network:
        """As if these stations had never been; but unless `refit`, with the same variograms."""
        rest = self.stations[~self.stations["station_id"].isin(station_ids)]
        rest = rest[has_position(rest)]
        given = rest.assign(map_mm=known_places(rest).map_mm)
        covariates = fit_covariates(
            given, self.covariates.rasters, None if refit else self.covariates
        )
        map_mm = np.exp(covariates.at(Places.of(given)).log_map)
        return replace(self, stations=rest.assign(map_mm=map_mm), covariates=covariates)


def prepare_network(
    stations: pd.DataFrame,
    maxima: pd.DataFrame,
    settings: StudySettings = DEFAULTS,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
) -> Network:
    completed = complete_stations(stations, terrain, progress.part(0, 0.3))
    table = completed.table
    progress.check()
    joined = join_maxima(table, maxima)
    observed = observed_maxima(joined.table)
    screening = screen_maxima(observed.table, table, settings.screen, progress.part(0.4, 0.8))
    sliding = sliding_maxima(screening.kept, settings.daily_maxima == "fixed")
    ids, placed = table["station_id"], has_position(table)
    records = record_lmoments(sliding.table)
    progress.check()
    longest = records.groupby("station_id")["n"].max()
    records = records[records["station_id"].isin(ids[placed])]
    needed = records.groupby("duration_min")["n"].transform(_years_needed, settings.min_years)
    long_enough = records["n"] >= needed
    # A record with one wet year, or one depth throughout, fits no distribution.
    usable = records[long_enough & (records["t3"].abs() < 0.999)]
    table = table.assign(years=ids.map(longest).fillna(0).astype(int))
    table["status"] = np.select(
        [~placed, ~ids.isin(joined.table["station_id"]), table["years"] == 0],
        [NO_POSITION, NO_MAXIMA, ALL_SET_ASIDE],
        np.where(ids.isin(usable["station_id"]), USED, SHORT),
    )
    simulated = is_simulated(stations, maxima)
    notes = [SIMULATED_NOTE] * simulated + [*completed.notes, *joined.notes, *observed.notes]
    notes += [*screening.notes, *sliding.notes]
    notes += _omissions(table, records.assign(needed=needed), usable)
    if (count := usable["station_id"].nunique()) < FEWEST_GAUGES:
        raise InputError(
            f"Only {counted(count, 'station')} can be used; {FEWEST_GAUGES} are needed. For "
            f"single gauges use 'At-site frequency analysis'. {' '.join(notes)}"
        )
    told = tuple(dict.fromkeys(notes))
    return Network(
        table, sliding.table, usable, screening.flags, completed.covariates, simulated, told
    )


def _years_needed(years: pd.Series, min_years: int | None) -> int:
    """Short records are often part-years or of a new instrument, so they serve only when needed."""
    if min_years is not None:
        return min_years
    years = years[years >= _SHORTEST_FALLBACK]
    if len(years) < _SMALL_NETWORK and not (years < MIN_YEARS).mean() > _HARMLESS_SHARE:
        return _SHORTEST_FALLBACK
    return min(int(years.nlargest(_ENOUGH_RECORDS).min()), MIN_YEARS)


def _omissions(table: pd.DataFrame, records: pd.DataFrame, usable: pd.DataFrame) -> Iterator[str]:
    limits = listed((f"{years:g}" for years in sorted(records["needed"].unique())), " or ")
    for status, reason in (
        (NO_MAXIMA, msg("no maxima")),
        (ALL_SET_ASIDE, msg("having every value set aside")),
        (SHORT, msg("fewer than {limits} years, or a record that hardly varies", limits=limits)),
    ):
        if len(ids := table.loc[table["status"] == status, "station_id"]):
            yield msg(
                "{stations} left out, for {reason}: {names}.",
                stations=counted(len(ids), "station"),
                reason=reason,
                names=some_of(ids),
            )
    partly = records.drop(index=usable.index)["station_id"]
    if len(ids := partly[partly.isin(usable["station_id"])].unique()):
        yield msg("Used only at the durations with a usable record: {names}.", names=some_of(ids))
    counts = usable.groupby("duration_min").size().reindex(records["duration_min"].unique())
    if counts.isna().any():
        yield msg(
            "No record is long enough for {minutes} min.",
            minutes=format_numbers(counts.index[counts.isna()]),
        )
    if len(few := counts.index[counts < FEWEST_STATIONS]):
        yield msg(
            "Fewer than {fewest_stations} gauges record {minutes} min.",
            fewest_stations=FEWEST_STATIONS,
            minutes=format_numbers(few),
        )
    if len(short := usable.loc[usable["n"] < MIN_YEARS, "station_id"].unique()):
        yield msg(
            "Used with fewer than {min_years} years: {names}.",
            min_years=MIN_YEARS,
            names=some_of(short),
        )


def with_series(
    stations: pd.DataFrame,
    maxima: pd.DataFrame | None,
    series: Sequence[RainSeries],
    year_type: str = "calendar",
    min_coverage: float = MIN_COVERAGE,
    water_year_month: int = WATER_YEAR_MONTH,
    progress: Progress = SILENT,
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The stations with the MAP of the series, the maxima with those of the series, and notes.

    What the tables already have is kept: a station's MAP, and its maxima at a duration.
    """
    found = annual_maxima(
        series,
        min_coverage=min_coverage,
        year_type=year_type,
        water_year_month=water_year_month,
        progress=progress,
    )
    completed = with_map(stations, found.stations)
    notes = [note for note in found.notes if note != found.correction_note] + [*completed.notes]
    if (count := completed.table["map_mm"].count() - stations["map_mm"].count()) > 0:
        notes.append(
            msg("MAP was taken from the series at {stations}.", stations=counted(count, "station"))
        )
    if maxima is None:
        return completed.table, found.maxima, notes
    given, new = (
        table.assign(station_id=_spelled_as(table["station_id"], stations["station_id"]))
        for table in (maxima, found.maxima)
    )
    key = ["station_id", "duration_min"]
    twice = pd.MultiIndex.from_frame(new[key]).isin(pd.MultiIndex.from_frame(given[key]))
    if twice.any():
        ids = some_of(new.loc[twice, "station_id"].unique())
        notes.append(
            msg(
                "Where the table of maxima and the series share a duration, the table is used: "
                "{ids}.",
                ids=ids,
            )
        )
    return completed.table, pd.concat([given, new[~twice]], ignore_index=True), notes


def observed_maxima(maxima: pd.DataFrame) -> NotedTable:
    """Without those marked `filled`, which repeat a neighbour's storms and understate them."""
    if "filled" not in maxima or not (filled := numeric_column(maxima, "filled") > 0).any():
        return NotedTable(maxima)
    years = maxima.loc[filled, MAXIMA_COLUMNS[:2]].drop_duplicates()
    note = msg(
        "Filled values are not observations, so {station_years} that rest on them were left out: "
        "{names}.",
        station_years=counted(len(years), "station-year"),
        names=some_of(years["station_id"].unique()),
    )
    return NotedTable(maxima[~filled].reset_index(drop=True), (note,))


def sliding_maxima(maxima: pd.DataFrame, daily_is_fixed: bool) -> NotedTable:
    """Corrected once for the interval at which each gauge was read."""
    unstated = seems_read_daily(maxima)
    notes = correction_notes(maxima, step_factors(maxima, False))
    if len(ids := maxima.loc[unstated, "station_id"].unique()):
        notes.append(
            msg(
                "Gauges with whole-day durations only, and no step_min ({names}), were taken as "
                "read at a fixed hour, and one-day maxima were multiplied by {one_step_factor:g}. "
                "If they are sliding or already corrected, say so in 'Daily maxima that state no "
                "step' (--daily-maxima).",
                names=some_of(ids, 5),
                one_step_factor=ONE_STEP_FACTOR,
            )
            if daily_is_fixed
            else msg(
                "Gauges with whole-day durations only, and no step_min ({names}), were taken as "
                "sliding, as you asked, and were not corrected.",
                names=some_of(ids, 5),
            )
        )
    factors = step_factors(maxima, unstated & daily_is_fixed)
    return NotedTable(corrected_maxima(maxima, factors), tuple(notes))


def _spelled_as(ids: pd.Series, known: pd.Series) -> pd.Series:
    return match_ids(ids, known).fillna(ids)
