"""Where a relation's exponent and coefficients come from: typed, published or fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..choices import DAILY_RELATIONS, DAY_MIN, ESTIMATORS, INDEX_DURATION_MIN, POWER_LAWS
from ..errors import InputError, some_of
from ..frequency.site_samples import usable_samples, with_stated_steps_corrected
from ..progress import Progress
from ..settings.gauges import RelationSettings, SubdailySettings
from .exponents import (
    EXPONENT_COLUMNS,
    carried_exponents,
    check_exponents,
    mean_exponent,
    nearest_gauge_km,
)
from .preparation import screened
from .recording import GaugeDepths, gauge_depths
from .relations import (
    PUBLISHED,
    BellIndex,
    RatioRelation,
    parse_coefficients,
    typed_ghahraman_abkhezr,
)
from .scaling import calibrate_scaling, station_values
from .uncertainty import FOREIGN_INDEX_SD, LOCAL_INDEX_SD, PowerLawError, calibrated_error

IMD_EXPONENT = 1 / 3
_FAR_KM = 200


@dataclass(frozen=True)
class Calibration:
    """What the user supplies. Whatever is needed and not given is fitted to `recording` maxima.

    `stations` may hold `lon` and `lat` of both kinds of gauge, `map_mm`, and a column `exponent`.
    """

    exponent: float | None = None
    stations: pd.DataFrame | None = None
    recording: pd.DataFrame | None = None
    ghahraman_abkhezr: RatioRelation | None = None
    bell_index: BellIndex | None = None

    @property
    def has_exponent_column(self) -> bool:
        return self.stations is not None and "exponent" in self.stations


@dataclass(frozen=True)
class Coefficients:
    """A power law has only `exponents`. A `ratio` has its index from one of the other two, or
    with neither from the Iranian formula. `index_sd` is the log error of an index formula."""

    ratio: RatioRelation | None
    exponents: np.ndarray | None
    bell: BellIndex | None
    method: tuple[str, ...]
    notes: tuple[str, ...]
    power_law_error: PowerLawError = field(default_factory=PowerLawError)
    index_sd: float = FOREIGN_INDEX_SD


def typed_calibration(
    exponent: float | None, ghahraman_abkhezr: str, bell_index: str
) -> Calibration:
    """From what the user typed; empty text gives nothing."""
    bell = None
    if bell_index:
        alpha, beta = parse_coefficients(bell_index, ["α", "β"])
        bell = BellIndex(alpha, beta)
    ratio = typed_ghahraman_abkhezr(ghahraman_abkhezr) if ghahraman_abkhezr else None
    return Calibration(exponent, ghahraman_abkhezr=ratio, bell_index=bell)


def chosen_calibration(settings: RelationSettings) -> Calibration:
    return typed_calibration(settings.exponent, settings.coefficients, settings.bell_coefficients)


def resolve_coefficients(
    settings: SubdailySettings, given: Calibration, station_ids: Sequence[str], progress: Progress
) -> Coefficients:
    resolver = _Resolver(settings, given, station_ids, progress)
    ratio = exponents = bell = None
    method = resolver.method
    daily = f"P24(T) is from the daily maxima: {ESTIMATORS.get(settings.estimator)}."
    if settings.relation in POWER_LAWS:
        method += [f"{DAILY_RELATIONS[settings.relation]}: P(t, T) = P24(T)·(t / 24 h)^n", daily]
        exponents = resolver.exponents()
    else:
        ratio = resolver.ratio()
        method.append(f"{DAILY_RELATIONS[settings.relation]}: {ratio.formula()}")
        if settings.index_method == "exponent":
            method += ["R(60 min, 10 yr) = P24(10 yr)·(1 / 24)^n", daily]
            exponents = resolver.exponents()
        else:
            index = "exp(−0.993)·X^1.06"
            if settings.index_method == "bell":
                bell = resolver.bell_index()
                sign = "−" if bell.beta >= 0 else "+"
                index = f"({bell.alpha:.4g} {sign} {abs(bell.beta):.4g}·ln X)·X"
            method.append(f"R(60 min, 10 yr) = {index}, with X the mean annual daily maximum in mm")
    notes = (*resolver.notes, *resolver.unused_notes())
    errors = resolver.power_law_error, resolver.index_sd
    return Coefficients(ratio, exponents, bell, tuple(method), notes, *errors)


@dataclass
class _Resolver:
    settings: SubdailySettings
    given: Calibration
    station_ids: Sequence[str]
    progress: Progress
    method: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    power_law_error: PowerLawError = field(default_factory=PowerLawError)
    index_sd: float = FOREIGN_INDEX_SD

    def exponents(self) -> np.ndarray:
        given = self.given
        if self.settings.relation == "imd":
            self.method.append("n = 1/3")
            return np.full(len(self.station_ids), IMD_EXPONENT)
        self.used.add("exponent")
        if given.exponent is not None and given.has_exponent_column:
            raise InputError("Give the exponent in one way only: a number, a field or a raster.")
        if given.exponent is not None:
            self.method.append(f"n = {given.exponent:.4g}")
            exponents = np.full(len(self.station_ids), given.exponent, dtype=float)
        elif given.has_exponent_column:
            self.method.append("n is each gauge's own, as given.")
            found = station_values(given.stations, self.station_ids, ["exponent"])
            exponents = found.exponent.to_numpy(dtype=float)
        else:
            exponents = self._calibrated_exponents()
        check_exponents(exponents)
        return exponents

    def ratio(self) -> RatioRelation:
        relation = self.settings.relation
        if relation in ("iran-short", "iran-long"):
            self.notes.append(
                f"The source of '{DAILY_RELATIONS[relation]}' is a misaligned table: its author "
                "and its range of durations are uncertain."
            )
        if relation in PUBLISHED:
            return PUBLISHED[relation]
        self.used.add("Ghahraman–Abkhezr coefficients")
        if self.given.ghahraman_abkhezr:
            return self.given.ghahraman_abkhezr
        self._need_recording("its five coefficients")
        self.method.append("The Ghahraman–Abkhezr coefficients are fitted to the recording gauges.")
        return self._depths.ghahraman_abkhezr()

    def bell_index(self) -> BellIndex:
        self.used.add("α and β")
        if self.given.bell_index:
            return self.given.bell_index
        self._need_recording("α and β of Bell's index formula")
        self.method.append("α and β are fitted to the recording gauges.")
        depths = self._depths
        index = depths.bell_index()
        count = np.isfinite(depths.ten_year_mm(INDEX_DURATION_MIN) + depths.mean_daily_max_mm).sum()
        self.index_sd = LOCAL_INDEX_SD * float(np.sqrt(1 + 1 / count))
        return index

    def unused_notes(self) -> list[str]:
        given = self.given
        supplied = {
            "exponent": given.exponent is not None or given.has_exponent_column,
            "recording gauges": given.recording is not None,
            "Ghahraman–Abkhezr coefficients": given.ghahraman_abkhezr is not None,
            "α and β": given.bell_index is not None,
        }
        return [
            f"'{DAILY_RELATIONS[self.settings.relation]}' with these settings does not use the "
            f"{name} that you gave."
            for name, is_given in supplied.items()
            if is_given and name not in self.used
        ]

    def _need_recording(self, instead: str) -> pd.DataFrame:
        if self.given.recording is None:
            raise InputError(
                f"'{DAILY_RELATIONS[self.settings.relation]}' needs {instead}, or the maxima of "
                "recording gauges to calibrate on."
            )
        self.used.add("recording gauges")
        return self._recording

    @cached_property
    def _recording(self) -> pd.DataFrame:
        # The user's lists of years to keep or drop name the daily gauges.
        screen = self.settings.screen and replace(self.settings.screen, keep="", drop="")
        found = screened(self.given.recording, self.given.stations, screen)
        maxima, corrections = with_stated_steps_corrected(found.table)
        self.notes += _of_recording([*found.notes, *corrections])
        return maxima

    @cached_property
    def _depths(self) -> GaugeDepths:
        gauges, notes = usable_samples(self._recording, self.settings.min_years)
        self.notes += _of_recording(notes)
        return gauge_depths(gauges, self.settings.estimator)

    def _calibrated_exponents(self) -> np.ndarray:
        recording = self._need_recording("an exponent")
        column = EXPONENT_COLUMNS.get(self.settings.relation, "imd_exponent")
        stations = self.given.stations
        # One exponent cannot suit all durations, so those shorter than are wanted have no say.
        recorded = np.unique(recording.duration_min[recording.duration_min < DAY_MIN])
        shortest = min(self.settings.durations_min, default=0)
        if self.settings.relation not in EXPONENT_COLUMNS:
            shortest = min(shortest, INDEX_DURATION_MIN)
        first = max(int(np.searchsorted(recorded, shortest, side="right")) - 1, 0)
        scaling = calibrate_scaling(
            recording,
            stations,
            recorded[first:].tolist(),
            min_years=self.settings.min_years,
            progress=self.progress,
        )
        self.notes += _of_recording(scaling.notes)
        difference = "imd_rd_pct" if column == "imd_exponent" else "scaling_rd_pct"
        self.power_law_error = calibrated_error(
            scaling.gauges[column], scaling.durations.set_index("duration_min")[difference]
        )
        targets = pd.DataFrame(index=range(len(self.station_ids)))
        if stations is not None and "lon" in stations:
            targets = station_values(stations, self.station_ids, ["lon", "lat"])
        exponents, kriged = carried_exponents(scaling.gauges, column, targets)
        ids, source = (
            np.array(self.station_ids),
            f"{len(scaling.gauges)} recording gauges ({recorded[first]:g} to 1440 min)",
        )
        mean = f"{mean_exponent(scaling.gauges, column):.4f}, the mean of {source}"
        self.method.append(f"n is kriged from {source}." if kriged.any() else f"n = {mean}.")
        if kriged.any():
            if not kriged.all():
                self.notes.append(f"No position, so n = {mean}: {some_of(ids[~kriged])}.")
            if len(far := ids[kriged][nearest_gauge_km(scaling.gauges, targets[kriged]) > _FAR_KM]):
                self.notes.append(
                    f"No recording gauge is within {_FAR_KM} km, so the exponent is uncertain: "
                    f"{some_of(far)}."
                )
        return exponents


def _of_recording(notes: Sequence[str]) -> list[str]:
    return [f"Recording gauges. {note}" for note in notes]
