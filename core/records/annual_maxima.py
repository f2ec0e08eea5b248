"""Annual maxima by sliding windows, with each year's coverage and the mean annual precipitation.

A window belongs to the year in which it ends. One that holds a gap counts only the rain that was
recorded, which is a lower bound of what fell; the notes list the maxima that this affects.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import CORRECTIONS, MIN_COVERAGE, USUAL_DURATIONS_MIN, WATER_YEAR_MONTH
from ..errors import InputError, some_of
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..settings.gauges import MaximaSettings
from ..tables.calendars import (
    DAY_S,
    SOLAR_HIJRI_LAG_YR,
    elapsed_s,
    gregorian_days,
    gregorian_s,
    gregorian_year,
    solar_hijri_days,
)
from ..tables.ids import match_ids
from ..tables.labels import any_simulated, labelled
from ..tables.number_lists import format_numbers
from ..tables.result import ResultShape
from ..tables.schemas import NotedTable
from ..tables.series import RainSeries
from .windows import Accumulation, Windows, wettest_windows

LONGEST_DURATION_MIN = 90 * 1440
MOST_DURATIONS = 200
_MEHR = 7
_SEASONS, _YEARS_FOR_SEASONS = 12, 3


@dataclass(frozen=True, repr=False)
class AnnualMaxima(ResultShape):
    """`maxima` is the standard table with `step_min`, `filled` if the series has filled values, and
    the `date` on which each window ends.

    `years` has station_id, year, coverage (0 to 1), recorded_mm, used and rain_coverage, the share
    of a usual year's rain that falls in the recorded time. `stations` has
    station_id, step_min, first_year, last_year, years_used, years_set_aside and map_mm.
    """

    maxima: pd.DataFrame
    years: pd.DataFrame
    stations: pd.DataFrame
    notes: tuple[str, ...]
    correction_note: str = ""

    @property
    def table(self) -> pd.DataFrame:
        return self.maxima


def annual_maxima(
    series: RainSeries | Iterable[RainSeries],
    durations_min: Iterable[float] = (),
    *,
    min_coverage: float = MIN_COVERAGE,
    year_type: str = "calendar",
    water_year_month: int = WATER_YEAR_MONTH,
    correction: str = "none",
    progress: Progress = SILENT,
) -> AnnualMaxima:
    """The maxima of the years that have at least `min_coverage` of their time recorded, and of
    the time in which their rain usually falls.

    Without `durations_min`, the usual durations that the step allows are taken. A water year
    goes by the year in which it begins.
    """
    records = [series] if isinstance(series, RainSeries) else list(series)
    settings = MaximaSettings(
        tuple(durations_min), year_type, min_coverage, correction, water_year_month
    )
    notes: list[str] = []
    durations = _checked_durations(records, list(settings.durations_min), notes)
    maxima, years, stations = [], [], []
    findings: dict[str, list[str]] = {}
    for record in progress.each(records):
        station = _Station(record, year_type, water_year_month, min_coverage)
        maxima.append(
            station.maxima([d for d in durations if _fits(d, record)], correction, progress)
        )
        years.append(station.year_table())
        stations.append(station.summary())
        for kind, detail in station.findings:
            findings.setdefault(kind, []).append(
                msg("{station} ({detail})", station=record.station_id, detail=detail)
                if detail
                else record.station_id
            )
    notes += [
        msg("{finding}: {cases}.", finding=kind, cases=some_of(cases, 6))
        for kind, cases in findings.items()
    ]
    year_table = pd.concat(years, ignore_index=True)
    if not any(len(table) for table in maxima):
        raise InputError(
            f"No year has {min_coverage:.0%} of its time recorded at a step that gives these "
            f"durations; the fullest year has {year_table.coverage.max():.1%}. Lower the least "
            "coverage (--min-coverage) or, if the record leaves out its dry steps, say so in "
            "'Kind of record' (--record-kind)."
        )
    if year_type.endswith("water"):
        notes.append(msg("A water year goes by the year in which it begins."))
    told = ""
    if correction != "none":
        told = msg(
            "Maxima of fixed steps were corrected. {correction}.",
            correction=CORRECTIONS[correction],
        )
    elif any(record.step_min in durations for record in records):
        told = msg(
            "Maxima over a single fixed step are on average about 12 % below those of a window "
            "free to slide. No fixed-interval correction (--correction) was applied; the column "
            "step_min lets later steps apply it."
        )
    table = pd.concat([table for table in maxima if len(table)], ignore_index=True)
    if "filled" in table:
        table["filled"] = table["filled"].fillna(0).astype(int)
    table = labelled(table, any_simulated(records))
    table["date"] = table.pop("date")
    return AnnualMaxima(
        table, year_table, pd.DataFrame(stations), (*notes, *filter(None, [told])), told
    )


def maxima_without(
    record: RainSeries, left_out: np.ndarray, durations_min: list[float], settings: MaximaSettings
) -> tuple[pd.DataFrame, float]:
    """One record's maxima and MAP without the rain of some of its intervals.

    The years used are those of the whole record.
    """
    station = _Station(record, settings.year_type, settings.water_year_month, settings.min_coverage)
    wet = (record.precip_mm > 0) & ~left_out
    station.rain = Accumulation.of(station.start[wet], station.end[wet], record.precip_mm[wet])
    return station.maxima(durations_min, settings.correction, SILENT), station.mean_annual_mm()


def years_of(record: RainSeries, days: np.ndarray, settings: MaximaSettings) -> np.ndarray:
    """The year that each of these day numbers of the record belongs to."""
    years, edges = _year_edges(record, settings.year_type, settings.water_year_month)
    return years[np.searchsorted(edges, elapsed_s(days * DAY_S, record.calendar), "right") - 1]


def correction_factor(steps: np.ndarray, correction: str) -> np.ndarray:
    """The factor that raises a maximum of n fixed steps to that of a sliding window.

    It is 1 + 0.13 · n^−1.5 by Young and McEnroe, and n / (n − 0.125) by Weiss.

    >>> correction_factor(np.array([1.0, 4.0]), "young-mcenroe").round(3).tolist()
    [1.13, 1.016]
    """
    if correction == "weiss":
        return steps / (steps - 0.125)
    return 1 + 0.13 * steps**-1.5 if correction == "young-mcenroe" else np.ones_like(steps)


def _fits(duration_min: float, record: RainSeries) -> bool:
    """Whether the duration is a whole number of the record's steps. Breakpoints fit any."""
    if record.step_min is None:
        return True
    steps = duration_min / record.step_min
    return round(steps) >= 1 and abs(steps - round(steps)) < 1e-6


def _checked_durations(
    records: Sequence[RainSeries], durations: list[float], notes: list[str]
) -> list[float]:
    if not records or not all(len(record.start) for record in records):
        raise InputError("The series has no rows.")
    if not durations:
        durations = [d for d in USUAL_DURATIONS_MIN if any(_fits(d, r) for r in records)]
        durations = durations or sorted({record.step_min or 0 for record in records})
    if len(durations) > MOST_DURATIONS:
        raise InputError(f"Give at most {MOST_DURATIONS} durations, not {len(durations)}.")
    for duration in durations:
        if not 1 / 60 <= duration <= LONGEST_DURATION_MIN:
            raise InputError(f"A duration lies between 1 second and 90 days, not {duration:g} min.")
        if any(_fits(duration, record) for record in records):
            continue
        step = min(record.step_min or 0 for record in records)
        if duration < step:
            raise InputError(
                f"A duration of {duration:g} min is shorter than the record's step of {step:g} "
                "min, so the record cannot show it. Extract the durations that it does show, and "
                "estimate shorter ones with the daily-to-subdaily algorithms (the toolbox group "
                "'Daily gauges')."
            )
        raise InputError(
            f"A duration of {duration:g} min is not a whole number of the record's {step:g}-min "
            f"steps. Take {duration // step * step:g} or {(duration // step + 1) * step:g} min."
        )
    coarse: dict[tuple[float | None, str], list[str]] = {}
    for record in records:
        if unfit := [duration for duration in durations if not _fits(duration, record)]:
            coarse.setdefault((record.step_min, format_numbers(unfit)), []).append(
                record.station_id
            )
    notes += [
        msg(
            "A step of {step:g} min cannot give {unfit} min: {names}.",
            step=step,
            unfit=unfit,
            names=some_of(ids),
        )
        for (step, unfit), ids in coarse.items()
    ]
    return durations


def _year_edges(record: RainSeries, year_type: str, month: int) -> tuple[np.ndarray, np.ndarray]:
    """The years that the record touches, and their edges in elapsed seconds."""
    span = np.array([record.start[0], record.end[-1]], dtype="datetime64[s]").view(np.int64)
    first, last = gregorian_year(span)
    years = np.arange(first - 1, last + 2)
    if year_type.startswith("solar-hijri"):
        years = years - SOLAR_HIJRI_LAG_YR
        days = solar_hijri_days(years, _MEHR if year_type.endswith("water") else 1, 1)
    else:
        days = gregorian_days(years, month if year_type == "water" else 1, 1)
    return years[:-1], elapsed_s(days * DAY_S, record.calendar)


def year_ranges(years: Iterable[int]) -> str:
    """
    >>> year_ranges([1991, 1992, 1993, 2001])
    '1991–1993, 2001'
    """
    values = np.array(sorted(years))
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
    return some_of((f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs), 12)


class _Station:
    """One record, cut into years."""

    def __init__(self, record: RainSeries, year_type: str, month: int, min_coverage: float) -> None:
        self.record, self.min_coverage = record, min_coverage
        self.findings: list[tuple[str, str]] = []
        self.start, self.end = record.elapsed_s()
        self.is_known = ~np.isnan(record.precip_mm)
        wet = record.precip_mm > 0
        self.rain = Accumulation.of(self.start[wet], self.end[wet], record.precip_mm[wet])
        self.recorded = Accumulation.of_time(self.start[self.is_known], self.end[self.is_known])
        years, edges = _year_edges(record, year_type, month)
        touched = np.flatnonzero(np.diff(self.recorded.at(edges)) > 0)
        # A record that opens with a dry step ending at midnight does not begin a year earlier.
        opens_dry = record.step_min is not None and record.precip_mm[0] == 0
        if opens_dry and len(touched) > 1 and self.end[0] == edges[touched[0] + 1]:
            touched = touched[1:]
        first, last = touched[[0, -1]] if len(touched) else (1, 1)
        self.years, self.edges = years[first : last + 1], edges[first : last + 2]
        self.coverage = self._share(self.recorded)
        self.seasons = np.linspace(self.edges[:-1], self.edges[1:], _SEASONS + 1, axis=1)
        self.rain_coverage = self._rain_share(self.recorded)
        is_long_enough = self._is_enough(self.coverage)
        self.is_used = is_long_enough & self._is_enough(self.rain_coverage)
        self._note(
            msg("Set aside for a coverage below {min_coverage:.0%}", min_coverage=min_coverage),
            ~is_long_enough,
        )
        self._note(
            msg("Set aside for lacking much of the wet season"), is_long_enough & ~self.is_used
        )
        # Dry spells of a record that lists only wet steps are long, but hide nothing.
        wet_lengths = self.rain.end - self.rain.start
        self.steps_s: list[int] = np.unique(wet_lengths).tolist() if record.step_min else []

    def _note(self, kind: str, in_years: np.ndarray) -> None:
        if in_years.any():
            self.findings.append((kind, year_ranges(self.years[in_years])))

    def _rain_share(self, time: Accumulation) -> np.ndarray:
        """For each year, the share of a usual year's rain that falls within `time`.

        Each twelfth of the year is weighted by its mean rate of rain over the record.
        """
        rain, recorded = (
            np.diff(each.at(self.seasons), axis=1) for each in (self.rain, self.recorded)
        )
        # A season seen in a year or two may owe its weight to a single storm.
        if np.any((recorded > 0).sum(axis=0) < _YEARS_FOR_SEASONS) or not rain.any():
            return self._share(time)
        rate = rain.sum(axis=0) / recorded.sum(axis=0)
        return (
            np.diff(time.at(self.seasons), axis=1) @ rate / (np.diff(self.seasons, axis=1) @ rate)
        )

    def _share(self, time: Accumulation) -> np.ndarray:
        """For each year, the share of its length that `time` covers."""
        return np.diff(time.at(self.edges)) / np.diff(self.edges)

    def _is_enough(self, coverage: np.ndarray) -> np.ndarray:
        return (coverage > 0) & (coverage >= self.min_coverage - 1e-9)

    def _years_showing(self, duration_s: int) -> np.ndarray:
        """The years that can give a maximum of this duration.

        Where the logger's step was changed, time at too coarse a step counts as missing.
        """
        coarse = [step for step in self.steps_s if step > 60 * (self.record.step_min or 0)]
        coarse = [step for step in coarse if duration_s % step]
        if not coarse:
            return self.is_used
        is_fine = self.is_known & ~np.isin(self.end - self.start, coarse)
        fine = Accumulation.of_time(self.start[is_fine], self.end[is_fine])
        is_shown = self.is_used & self._is_enough(self._share(fine))
        self._note(
            msg("The step is too coarse for {minutes:g} min", minutes=duration_s / 60),
            self.is_used & ~is_shown,
        )
        return is_shown

    def maxima(
        self, durations_min: list[float], correction: str, progress: Progress
    ) -> pd.DataFrame:
        depth_mm = np.full((len(self.years), len(durations_min)), np.nan)
        step_min, end_s = np.zeros_like(depth_mm), np.zeros(depth_mm.shape, np.int64)
        has_gap, is_filled = np.zeros(depth_mm.shape, bool), np.zeros(depth_mm.shape, bool)
        for column, duration in enumerate(durations_min):
            progress.check()
            duration_s = round(60 * duration)
            step_s = self.record.step_min and round(60 * self.record.step_min)
            windows = wettest_windows(self.rain, self.recorded, self.edges, duration_s, step_s)
            is_shown = self._years_showing(duration_s)
            factor = np.ones(len(self.years))
            if step_s:
                own_step_s = np.clip(windows.step_s, step_s, duration_s)
                factor = correction_factor(duration_s / own_step_s, correction)
                step_min[:, column] = own_step_s / 60 if correction == "none" else 0
            depth_mm[is_shown, column] = (windows.depth_mm * factor)[is_shown]
            end_s[:, column] = windows.end_s
            has_gap[:, column] = is_shown & windows.has_gap
            is_filled[:, column] = is_shown & self._has_estimates(windows, duration_s)
        self._note(
            msg("A maximum lies across a gap, so more may have fallen"),
            has_gap.max(axis=1, initial=False),
        )
        self._note(msg("A maximum rests on filled values"), is_filled.max(axis=1, initial=False))
        # The correction is largest for the shortest window, which a longer one contains.
        depth_mm = np.where(np.isnan(depth_mm), np.nan, np.fmax.accumulate(depth_mm, axis=1))
        self._note(msg("No rain was recorded"), np.any(depth_mm == 0, axis=1))
        rows, columns = np.nonzero(~np.isnan(depth_mm))
        table = pd.DataFrame(
            {
                "station_id": self.record.station_id,
                "year": self.years[rows],
                "duration_min": np.array(durations_min)[columns],
                "depth_mm": depth_mm[rows, columns].round(6),
                "step_min": step_min[rows, columns],
            }
        )
        if self.record.filled is not None:
            table["filled"] = is_filled[rows, columns].astype(int)
        last_s = gregorian_s(end_s[rows, columns] - 1, self.record.calendar)
        dates = np.datetime_as_string(last_s.astype("datetime64[s]"), "D")
        return table.assign(date=np.where(table["depth_mm"] > 0, dates, "").astype(object))

    def _has_estimates(self, windows: Windows, duration_s: int) -> np.ndarray:
        """Whether the window holds filled values, or the year would be too short without them."""
        filled = self.record.filled
        if filled is None:
            return np.zeros(len(self.years), dtype=bool)
        time = Accumulation.of_time(self.start[filled], self.end[filled])
        is_observed = self._is_enough(self.coverage - self._share(time))
        is_observed &= self._is_enough(self.rain_coverage - self._rain_share(time))
        return ~is_observed | (time.at(windows.end_s) > time.at(windows.end_s - duration_s))

    def year_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "station_id": self.record.station_id,
                "year": self.years,
                "coverage": self.coverage.round(6),
                "recorded_mm": np.diff(self.rain.at(self.edges)).round(3),
                "used": self.is_used,
                "rain_coverage": self.rain_coverage.round(6),
            }
        )

    def summary(self) -> dict[str, object]:
        return {
            "station_id": self.record.station_id,
            "step_min": self.record.step_min or np.nan,
            "first_year": int(self.years[0]),
            "last_year": int(self.years[-1]),
            "years_used": int(self.is_used.sum()),
            "years_set_aside": int((~self.is_used).sum()),
            "map_mm": self.mean_annual_mm(),
        }

    def mean_annual_mm(self) -> float:
        """MAP in mm, over the years used.

        A gap is given the mean rate of its twelfth of the year, and not zero.
        """
        if not self.is_used.any():
            return np.nan
        edges = self.seasons[self.is_used]
        rain, recorded, whole = (
            np.diff(values, axis=1).sum(axis=0)
            for values in (self.rain.at(edges), self.recorded.at(edges), edges)
        )
        if np.any(recorded < 0.25 * whole):
            self.findings.append((msg("No MAP, as part of the year is hardly ever recorded"), ""))
            return np.nan
        return round(float(np.sum(rain * whole / recorded) / len(edges)), 2)


def with_map(stations: pd.DataFrame, found: pd.DataFrame) -> NotedTable:
    """The stations, with the `map_mm` in `found` wherever they have no MAP of their own."""
    ids = match_ids(found.station_id, stations.station_id)
    notes = []
    if len(found) == len(stations) == 1 and ids.isna().all():
        ids = stations.station_id.set_axis(found.index)
        notes.append(
            msg(
                "The series {series} was taken to be station {station}.",
                series=found.station_id.iloc[0],
                station=ids.iloc[0],
            )
        )
    if ids.isna().any():
        notes.append(
            msg("Not among the stations: {names}.", names=some_of(found.station_id[ids.isna()]))
        )
    measured = stations.station_id.map(dict(zip(ids, found.map_mm))).astype(float)
    if len(kept := stations.station_id[stations.map_mm.notna() & measured.notna()]):
        notes.append(msg("These keep the MAP that they came with: {names}.", names=some_of(kept)))
    return NotedTable(stations.assign(map_mm=stations.map_mm.fillna(measured)), tuple(notes))
