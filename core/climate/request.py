"""A whole climate run, from the user's sources to the projection. Both front ends call it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..choices import AUTOMATIC, DAILY_DISTRIBUTION, MIN_COVERAGE, MIN_YEARS
from ..daily.calibration import Calibration, chosen_calibration
from ..errors import InputError
from ..progress import SILENT, Progress
from ..settings.design import ClimateSettings
from ..settings.gauges import SubdailySettings
from ..tables.labels import is_simulated, labelled
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.reading import read_ddf, read_stations
from ..tables.sources.netcdf import gathered
from ..tables.sources.opening import Source
from .factors import of_periods, parse_change_factors
from .inputs import read_changes, read_runs
from .runs import Case, pair_runs, parse_baseline_period, parse_periods
from .scenarios import Projection, apply_factors, quantile_ratio, repeat_analysis
from .warming import MiddleYears, Warming, apply_warming, chosen_warming


@dataclass(frozen=True)
class Request:
    """The change comes from `baselines` and `futures`, `factors`, `factor_table` or `warming`.

    The quantile ratio takes only the distribution and the least record length from `daily`.
    Series in NetCDF are read at `stations`.
    """

    ddf: Source | None = None
    baselines: Sequence[Source] = ()
    futures: Sequence[Source] = ()
    baseline_period: str = ""
    future_periods: str = ""
    factors: str = ""
    factor_table: Source | None = None
    method: str = "quantile-ratio"
    daily: SubdailySettings = field(default_factory=SubdailySettings)
    calibration: Calibration = field(default_factory=Calibration)
    min_coverage: float = MIN_COVERAGE
    options: ReadOptions = DEFAULTS
    stations: Source | None = None
    warming: Warming | None = None

    @classmethod
    def of(cls, settings: ClimateSettings, records_year: MiddleYears, **inputs: Any) -> Request:
        """`records_year` is a study's `records_years`. `inputs` are the sources and `options`."""
        warming = chosen_warming(settings.warming)
        return cls(
            baseline_period=settings.baseline_period,
            future_periods=settings.future_periods,
            factors=settings.factors,
            method=settings.method,
            daily=settings.daily,
            calibration=chosen_calibration(settings.typed),
            min_coverage=settings.min_coverage,
            warming=warming.since(records_year) if warming else None,
            **inputs,
        )


def project(request: Request, progress: Progress = SILENT) -> Projection:
    _check(request)
    notes: list[str] = []
    if request.method == "repeat":
        if request.ddf is not None:
            notes.append("Repeating the daily analysis does not use the DDF table that you gave.")
        cases = _cases(request, notes, progress.part(0, 0.6, "Reading the series"))
        result = repeat_analysis(cases, request.daily, request.calibration, progress.part(0.6, 1))
    else:
        present = read_ddf(request.ddf, _ddf_options(request))
        notes += present.notes
        unused = replace(request.daily, distribution=AUTOMATIC, min_years=MIN_YEARS)
        if unused.fixed_day_factor == 1:  # Saved models hold 1 for 'not set'.
            unused = replace(unused, fixed_day_factor=None)
        if unused != SubdailySettings() or request.calibration != Calibration():
            notes.append(
                "The settings for repeating the daily analysis were not used. The future table "
                "has the durations and return periods of today's."
            )
        if request.futures:
            cases = _cases(request, notes, progress.part(0, 0.6, "Reading the series"))
            daily, share = request.daily, progress.part(0.6, 1)
            name = DAILY_DISTRIBUTION if daily.distribution == AUTOMATIC else daily.distribution
            result = quantile_ratio(present.table, cases, name, daily.min_years, share)
        elif request.warming:
            result = apply_warming(present.table, request.warming.named(request.future_periods))
        else:
            changes = given_changes(request.factors, request.factor_table, request.options)
            changes = of_periods(changes, request.future_periods)
            result = apply_factors(present.table, changes, progress)
        if request.baseline_period and not request.futures:
            notes.append("The baseline period was not used, since it selects years of a series.")
    return replace(result, notes=tuple(dict.fromkeys([*notes, *result.notes])))


def given_changes(typed: str, table: Source | None, options: ReadOptions) -> pd.DataFrame:
    if bool(typed) == (table is not None):
        raise InputError("Give the change factors in one way: typed, or as a table.")
    return parse_change_factors(typed) if table is None else read_changes(table, options)


def _ddf_options(request: Request) -> ReadOptions:
    """Beside series, the setting for units is theirs: a DDF table states its own."""
    return replace(request.options, units="auto") if request.futures else request.options


def _check(request: Request) -> None:
    ClimateSettings.setting("method").checked(request.method)
    has_factors = bool(request.factors) or request.factor_table is not None
    if request.warming and has_factors:
        raise InputError("Give either a warming or change factors, and not both.")
    has_factors |= request.warming is not None
    if bool(request.baselines) != bool(request.futures) or bool(request.futures) == has_factors:
        raise InputError(
            "Give either a baseline and a future daily series, or change factors, or a warming."
        )
    if has_factors and request.method == "repeat":
        raise InputError("Repeating the daily analysis needs daily series, not change factors.")
    if request.ddf is None and request.method != "repeat":
        raise InputError("Give today's DDF table, to which the change is applied.")


def _cases(request: Request, notes: list[str], progress: Progress) -> list[Case]:
    baseline_period = parse_baseline_period(request.baseline_period)
    future_periods = parse_periods(request.future_periods)
    stations = None
    if request.stations is not None:
        read = read_stations(request.stations, request.options)
        stations = read.table
        notes += read.notes
    baselines, futures = (gathered(s, stations) for s in (request.baselines, request.futures))
    files = []
    for source in progress.each([*baselines, *futures]):
        quiet = progress.quiet()
        runs, remarks = read_runs(source, request.options, request.min_coverage, quiet)
        files.append([replace(r, maxima=labelled(r.maxima, is_simulated(stations))) for r in runs])
        notes += remarks
    count = len(baselines)
    cases, remarks = pair_runs(
        files[:count], files[count:], baseline_period, future_periods, request.daily.min_years
    )
    notes += remarks
    return cases
