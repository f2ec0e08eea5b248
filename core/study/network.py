"""Preparing a study's network: which gauges and records are used, and why the others are not.

The maxima are joined to the stations, screened and corrected for fixed reading intervals. Each
record that is long enough is then summed up by its L-moments. Published tables add records that
only the spatial method uses.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..choices import INDEX_DURATION_MIN, MIN_YEARS
from ..errors import InputError, counted, some_of
from ..frequency.lmoments import record_lmoments
from ..frequency.site_samples import (
    ONE_STEP_FACTOR,
    corrected_maxima,
    correction_notes,
    seems_read_daily,
    step_factors,
)
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..records.decisions import DROP, KEEP, decision_table, standing
from ..records.gauge_checks import POSITION
from ..records.neighbours import nearest_others, points_of
from ..records.screen_checks import FLAGGED, SET_ASIDE
from ..records.screening import KEPT, Screening, screen_maxima
from ..regions.measures import FEWEST_STATIONS
from ..settings.study import DEFAULTS, StudySettings
from ..spatial.covariates import Covariates, Places, Surroundings, fit_covariates
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.calendars import as_gregorian_years
from ..tables.cautions import Caution
from ..tables.ids import join_maxima
from ..tables.labels import INFERRED, PUBLISHED, RECORDED, SIMULATED_NOTE, is_simulated
from ..tables.reading import numeric_column
from ..tables.result import stacked
from ..tables.schemas import NotedTable
from .published import (
    ASSUMED_YEARS,
    NEEDS_MAXIMA,
    PublishedCurves,
    no_tables,
    published_curves,
    with_station_ids,
)
from .published_verdicts import for_maxima, named_stations
from .stations import Stations, complete_stations, has_position, known_places, without_estimates
from .statuses import (
    ALL_SET_ASIDE,
    GAUGE_SET_ASIDE,
    NO_MAXIMA,
    NO_POSITION,
    SHORT,
    USED,
    fitted_stations,
    omission_notes,
    published_caution,
    with_table_only,
)

FEWEST_GAUGES = 3

# Shorter records are left out. The spatial method weighs those under `MIN_YEARS` by their merit.
_FEWEST_YEARS_EVER = 5


@dataclass(frozen=True)
class Network:
    """The stations and records that a study is fitted to.

    `stations` has every station with its `status` and `doubt`, and `gauges` those that are used.
    `maxima` have passed the screen, whose findings are in `flags`, and are corrected for fixed
    intervals.
    `lmoments` has a row for each usable record, which is one station's maxima at one duration.

    `gauges`, `records` and `setting` are of maxima alone, and serve the regions and the tests.
    Those named `spatial_…` add the `published` curves and the stations that have nothing else.
    Such stations come last, so a gauge has the same position in both.
    """

    stations: pd.DataFrame
    maxima: pd.DataFrame
    lmoments: pd.DataFrame
    flags: pd.DataFrame
    covariates: Covariates
    simulated: bool
    notes: tuple[str, ...]
    source: _Source | None = field(default=None, repr=False)
    decisions: pd.DataFrame = field(default_factory=decision_table, repr=False)
    published: PublishedCurves = field(default_factory=PublishedCurves, repr=False)

    @cached_property
    def gauges(self) -> pd.DataFrame:
        return self.stations[self.stations["status"] == USED].reset_index(drop=True)

    @cached_property
    def records(self) -> pd.DataFrame:
        """The gauges' rows of `lmoments`. The column `gauge` is the station's row in `gauges`."""
        return _at_gauges(self.lmoments, self.gauges)

    @property
    def places(self) -> Places:
        return known_places(self.gauges)

    @cached_property
    def setting(self) -> Surroundings:
        """The gauges' positions, ln MAP and elevation, with the variance of interpolated ones."""
        return self.covariates.at(self.places)

    @cached_property
    def spatial_gauges(self) -> pd.DataFrame:
        return fitted_stations(self.stations)

    @cached_property
    def spatial_records(self) -> pd.DataFrame:
        both = stacked([self.lmoments, self.published.records])
        return _at_gauges(both, self.spatial_gauges)

    @property
    def spatial_places(self) -> Places:
        return known_places(self.spatial_gauges)

    @property
    def spatial_setting(self) -> Surroundings:
        is_same = len(self.spatial_gauges) == len(self.gauges)
        return self.setting if is_same else self.covariates.at(self.spatial_places)

    def around_tables(self, caution: Caution) -> Caution:
        """The caution on some gauges, extended to the table-only stations that are nearest to them.

        A place takes the cautions of its nearest station, so those would otherwise leave holes.
        """
        points, count = points_of(self.spatial_gauges), len(self.gauges)
        nearest = nearest_others(points, 1, np.arange(len(points)) < count)[count:, 0]
        further = count + np.flatnonzero(np.isin(nearest, caution.gauges))
        return replace(caution, gauges=(*caution.gauges, *further.tolist()))

    def check_for_regions(self) -> None:
        """Raises `InputError` if it takes the published tables to make enough gauges."""
        if len(self.gauges) < min(FEWEST_STATIONS, len(self.spatial_gauges)):
            raise InputError(
                f"Only {counted(len(self.gauges), 'station')} can be tested for regions, and "
                f"{FEWEST_STATIONS} are needed: published tables have no years to test. Add daily "
                "gauges. The command 'estimate' needs no regions for the spatial method."
            )

    def index_basis(self) -> pd.Series:
        """By station id, whether an hour or less is recorded there, published, or neither."""
        records = self.spatial_records
        is_short = records["duration_min"] <= INDEX_DURATION_MIN
        recorded, known = (
            rows.groupby(records["station_id"]).any()
            for rows in (is_short & records["t3"].notna(), is_short)
        )
        return pd.Series(np.select([recorded, known], [RECORDED, PUBLISHED], INFERRED), known.index)

    @property
    def middle_year(self) -> float:
        """The mean Gregorian year of the gauges' maxima, whichever calendar they use."""
        years = self.maxima.loc[self.maxima["station_id"].isin(self.gauges["station_id"]), "year"]
        return round(float(as_gregorian_years(years).mean()), 1)

    @property
    def middle_years(self) -> tuple[tuple[float, float], ...]:
        """Each duration, with the mean Gregorian year of its own records."""
        maxima = self.maxima.merge(self.records[["station_id", "duration_min"]])
        years = pd.Series(as_gregorian_years(maxima["year"]), maxima["duration_min"].astype(float))
        return tuple(years.groupby(level=0).mean().round(1).items())

    def gauge_cautions(self) -> Iterator[Caution]:
        """Those that bear on the ground around single gauges. They name no station or value."""
        records, key = self.records, ["station_id", "duration_min"]
        flags = self.flags[self.flags["action"].isin([FLAGGED, KEPT]) & self.flags["year"].notna()]
        for kind, rows, values in (
            ("doubted-value", records.merge(flags[key].drop_duplicates()), {}),
            ("short-record", records[records["n"] < MIN_YEARS], {"years": MIN_YEARS}),
        ):
            for minutes, gauges in rows.groupby("duration_min")["gauge"]:
                positions = tuple(gauges.tolist())
                yield Caution(
                    kind, gauges=positions, durations_min=(float(minutes),), values=values
                )
        if len(doubted := np.flatnonzero(self.gauges["doubt"] != "")):
            yield Caution("doubted-gauge", gauges=tuple(doubted.tolist()))

    def with_all_kept(self) -> Network:
        """The network with all that the screen set aside, without screening again."""
        source = self._whole_source()
        return _network(replace(source, screening=source.screening.with_all_kept()))

    def with_doubts_dropped(self) -> Network:
        """The network without any doubted value or gauge, without screening again.

        Raises `InputError` if that leaves too few gauges.
        """
        source = self._whole_source()
        return _network(replace(source, screening=source.screening.with_doubts_dropped()))

    def with_gauges_reversed(self, station_ids: pd.Series) -> Network:
        """The network with the other verdict on each of these doubted or set-aside gauges."""
        source = self._whole_source()
        screening = source.screening.with_gauges_reversed(station_ids)
        return _network(replace(source, screening=screening))

    @property
    def screened(self) -> pd.DataFrame:
        """The maxima that passed the screen, before any correction for fixed intervals."""
        return self._whole_source().screening.kept

    def _whole_source(self) -> _Source:
        if self.source is None:
            raise ValueError("Only a network from prepare_network has variants.")
        return self.source

    def without(self, station_ids: pd.Series, *, refit: bool = True) -> Network:
        """The network without these stations, for cross-validation.

        MAP and elevation are interpolated again from the other stations. Their variograms are
        fitted again too, unless `refit` is False. The screen's verdicts stay as they are. A
        station's published table goes with it.
        """
        rest = self.stations[~self.stations["station_id"].isin(station_ids)]
        rest = rest[has_position(rest)]
        given = rest.assign(map_mm=known_places(rest).map_mm)
        covariates = fit_covariates(
            given, self.covariates.rasters, None if refit else self.covariates
        )
        map_mm = np.exp(covariates.at(Places.of(given)).log_map)
        stations = rest.assign(map_mm=map_mm)
        return replace(self, stations=stations, covariates=covariates, source=None)


def _at_gauges(records: pd.DataFrame, gauges: pd.DataFrame) -> pd.DataFrame:
    rows = pd.Index(gauges["station_id"]).get_indexer(records["station_id"])
    return records.assign(gauge=rows)[rows >= 0].reset_index(drop=True)


@dataclass(frozen=True)
class _Source:
    """What a network is made from. `given` are the user's stations, and `notes` are of joining."""

    given: pd.DataFrame
    completed: Stations
    terrain: Terrain
    recorded_ids: np.ndarray
    screening: Screening
    settings: StudySettings
    simulated: bool
    notes: tuple[str, ...]
    decisions: pd.DataFrame
    published: pd.DataFrame


def prepare_network(
    stations: pd.DataFrame,
    maxima: pd.DataFrame,
    settings: StudySettings = DEFAULTS,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
    decisions: pd.DataFrame | None = None,
    published: pd.DataFrame | None = None,
) -> Network:
    """Choose the records to use, and give each station a `status` that says what became of it.

    `published` is what `read_published_ddf` gives.
    """
    published = no_tables() if published is None else published
    decisions = standing(decisions)
    completed = complete_stations(stations, terrain, progress.part(0, 0.3))
    table = completed.table
    progress.check()
    joined = join_maxima(table, maxima)
    observed = observed_maxima(joined.table)
    printed_ids = with_station_ids(published, table)["station_id"]
    screening = screen_maxima(
        observed.table,
        without_estimates(table),
        for_maxima(settings.screen, printed_ids, observed.table["station_id"]),
        progress.part(0.4, 0.8),
        decisions,
    )
    source = _Source(
        given=stations,
        completed=completed,
        terrain=terrain,
        recorded_ids=joined.table["station_id"].unique(),
        screening=screening,
        settings=settings,
        simulated=is_simulated(stations, maxima, published),
        notes=(*joined.notes, *observed.notes),
        decisions=decisions,
        published=published,
    )
    return _network(source, progress.quiet())


def _network(source: _Source, progress: Progress = SILENT) -> Network:
    screening, settings = source.screening, source.settings
    doubts = screening.gauge_flags
    wrong = doubts[doubts["action"] == SET_ASIDE]
    completed = _screened_stations(source, wrong, progress)
    table = completed.table.drop(columns="doubt", errors="ignore")
    sliding = sliding_maxima(screening.kept, settings.daily_maxima == "fixed")
    ids, placed = table["station_id"], has_position(table)
    records = record_lmoments(sliding.table)
    progress.check()
    longest = records.groupby("station_id")["n"].max()
    records = records[records["station_id"].isin(ids[placed])]
    needed = settings.min_years or _FEWEST_YEARS_EVER
    long_enough = records["n"] >= needed
    # A record with one wet year, or one depth throughout, fits no distribution.
    usable = records[long_enough & (records["t3"].abs() < 0.999)]
    table = table.assign(years=ids.map(longest).fillna(0).astype(int))
    is_empty = table["years"] == 0
    table["status"] = np.select(
        [~placed, ~ids.isin(source.recorded_ids), is_empty & ids.isin(wrong.index), is_empty],
        [NO_POSITION, NO_MAXIMA, GAUGE_SET_ASIDE, ALL_SET_ASIDE],
        np.where(ids.isin(usable["station_id"]), USED, SHORT),
    )
    published = _published(source, table, usable)
    table = with_table_only(table, published)
    table["doubt"] = (
        ids.map(doubts["doubt"].to_dict()).astype(object).where(ids.isin(doubts.index), "")
    )
    screening = screening.within(usable)
    notes = [SIMULATED_NOTE] if source.simulated else []
    for step in (completed, source, screening, sliding):
        notes += step.notes
    notes += omission_notes(table, records, usable, published.records, needed)
    notes += [*published.notes, *published_caution(usable, published.records)]
    if usable.empty and len(source.published):
        raise InputError(f"No station has usable maxima. {NEEDS_MAXIMA} {' '.join(notes)}")
    if (count := len(fitted_stations(table))) < FEWEST_GAUGES:
        raise InputError(
            f"Only {counted(count, 'station')} can be used; {FEWEST_GAUGES} are needed. For "
            f"single gauges use 'At-site frequency analysis'. {' '.join(notes)}"
        )
    return Network(
        stations=table,
        maxima=sliding.table,
        lmoments=usable,
        flags=screening.flags,
        covariates=completed.covariates,
        simulated=source.simulated,
        notes=tuple(dict.fromkeys(notes)),
        source=source,
        decisions=source.decisions,
        published=published,
    )


def _published(source: _Source, stations: pd.DataFrame, usable: pd.DataFrame) -> PublishedCurves:
    """A table is left out with a gauge that the screen or the user has set aside as a whole."""
    if source.published.empty or usable.empty:
        return PublishedCurves()
    ids, screen = stations["station_id"], source.settings.screen
    dropped = named_stations(ids, screen.drop, source.decisions, DROP)
    dropped += ids[stations["status"] == GAUGE_SET_ASIDE].tolist()
    kept = named_stations(ids, screen.keep, source.decisions, KEEP) if screen.enabled else ids
    fewest_years = min(source.settings.min_years or _FEWEST_YEARS_EVER, ASSUMED_YEARS)
    return published_curves(source.published, stations, usable, fewest_years, dropped, kept)


def _screened_stations(source: _Source, wrong: pd.DataFrame, progress: Progress) -> Stations:
    """The stations, completed again if the screen has changed what is known of them.

    A MAP from a series regains the days that are kept. A gauge that is set aside loses its MAP
    and, if it is misplaced, its elevation, so that they shape neither surface.
    """
    given, regained = source.given, source.screening.kept_map_mm
    ids, regained = given["station_id"], regained[regained != 0]
    spoiled = ids.isin(wrong.index)
    if regained.empty and not spoiled.any():
        return source.completed
    known = given.reindex(columns=["map_mm", "elevation_m"]).astype(float)
    map_mm = (known["map_mm"] + ids.map(regained).astype(float).fillna(0)).round(6)
    misplaced = ids.isin(wrong.index[wrong["doubt"] == POSITION])
    changed = given.assign(
        map_mm=map_mm.mask(spoiled), elevation_m=known["elevation_m"].mask(misplaced)
    )
    return complete_stations(changed, source.terrain, progress)


def observed_maxima(maxima: pd.DataFrame) -> NotedTable:
    """Leave out maxima marked `filled`, which repeat a neighbour's storms and understate them."""
    if "filled" not in maxima:
        return NotedTable(maxima)
    filled = numeric_column(maxima, "filled") > 0
    if not filled.any():
        return NotedTable(maxima)
    years = maxima.loc[filled, ["station_id", "year"]].drop_duplicates()
    note = msg(
        "Filled values are not observations, so {station_years} that rest on them were left out: "
        "{names}.",
        station_years=counted(len(years), "station-year"),
        names=some_of(years["station_id"].unique()),
    )
    return NotedTable(maxima[~filled].reset_index(drop=True), (note,))


def sliding_maxima(maxima: pd.DataFrame, daily_is_fixed: bool) -> NotedTable:
    """Correct maxima that were read at fixed intervals to those of a sliding window.

    A maximum of n steps is multiplied by 1 + 0.13 · n^−1.5 (Young and McEnroe). A gauge that states
    no step and has only whole-day durations is taken as read once a day if `daily_is_fixed`.
    """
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
