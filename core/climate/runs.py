"""Baseline and future records as annual maxima, paired by model and station."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ..errors import InputError, some_of
from ..tables.ids import id_key, match_ids
from ..tables.number_lists import (
    typed_items,
)
from ..tables.sources.larswg import ScenarioName
from .factors import FACTOR_RANGE, case_name

Period = tuple[int, int]
_LONGEST_STEADY_YEARS = 70
_SOUND_YEARS = 20
_NOTABLE_BIAS = 0.1
_HISTORICAL = ("historical", "hist", "baseline", "base", "reference", "observed", "پایه")


@dataclass(frozen=True)
class Run:
    """Daily annual maxima of one scenario and model. `source` names its file or layer.

    The years up to `historical_until` come from the model's historical experiment. All the
    years of a `generated` run stand for the one period in its name, whatever their numbers.
    """

    source: str
    scenario: str
    model: str
    maxima: pd.DataFrame
    historical_until: int | None = None
    generated: ScenarioName | None = None

    @property
    def is_historical(self) -> bool:
        return id_key(self.scenario) in _HISTORICAL

    def within(self, period: Period | None, notes: list[str]) -> Run:
        years = self.maxima.year
        held = f"{self.name} has complete years from {years.min()} to {years.max()}"
        if period is None:
            # A generator's hundreds of years are one climate; a climate model's century is not.
            if 1850 <= years.min() < years.max() - _LONGEST_STEADY_YEARS and years.max() <= 2300:
                notes.append(
                    f"{held}, and all were taken as one climate. If it changes over that time, "
                    "give the periods, of about 30 years each."
                )
            return self
        if not years.between(*period).any():
            raise InputError(f"{held}, and none in {period_name(period)}.")
        if years.min() > period[0] + 1 or years.max() < period[1] - 1:
            notes.append(f"{held}, which is only part of {period_name(period)}.")
        return replace(self, maxima=self.maxima[years.between(*period)])

    @property
    def name(self) -> str:
        if self.generated and self.model in self.source:
            return self.source
        return case_name(tuple(dict.fromkeys((self.source, self.scenario, self.model))))


@dataclass(frozen=True)
class Case:
    """One scenario, period and model. Both tables of maxima use the baseline's station ids."""

    scenario: str
    period: str
    model: str
    baseline: pd.DataFrame
    future: pd.DataFrame

    @property
    def labels(self) -> dict[str, str]:
        return {"scenario": self.scenario, "period": self.period, "model": self.model}

    @property
    def name(self) -> str:
        return case_name(tuple(self.labels.values()))


def parse_periods(text: str) -> tuple[Period, ...]:
    """
    >>> parse_periods("2041-2070, 2071 – 2100")
    ((2041, 2070), (2071, 2100))
    """
    periods = []
    for part in typed_items(text):
        match = re.fullmatch(r"(\d{1,5})\s*(?:[-–—:]|to)\s*(\d{1,5})", part)
        if not match or int(match[1]) > int(match[2]):
            raise InputError(f"'{part}' is no period. Type years such as 2071-2100.")
        periods.append((int(match[1]), int(match[2])))
    return tuple(dict.fromkeys(periods))


def parse_baseline_period(text: str) -> Period | None:
    periods = parse_periods(text)
    if len(periods) > 1:
        raise InputError("Give one baseline period, such as 1971-2000.")
    return periods[0] if periods else None


def period_name(period: Period) -> str:
    return f"{period[0]}-{period[1]}"


def pair_runs(
    baselines: Sequence[Sequence[Run]],
    futures: Sequence[Sequence[Run]],
    baseline_period: Period | None,
    future_periods: Sequence[Period],
    min_years: int,
) -> tuple[list[Case], list[str]]:
    """Each inner sequence holds one file's runs. One baseline file serves all, or each its own."""
    if len(baselines) not in (1, len(futures)):
        raise InputError(
            f"There are {len(baselines)} baseline series for {len(futures)} future ones. Give one "
            "for all, or one for each in the same order."
        )
    notes: list[str] = []
    cases = []
    for candidates, future in _each_future(baselines, futures):
        if not (periods := _periods_of(future, future_periods)):
            notes.append(f"Left out for being of another period: {future.name}.")
            continue
        baseline = _baseline_of(future, candidates, notes).within(baseline_period, notes)
        if future.historical_until and not future_periods:
            notes.append(
                f"{future.name} includes historical years, up to {future.historical_until}, which "
                "dilute the change. Give the future period."
            )
        if baseline.source != future.source:
            notes.append(_bias_note(baseline, future, future_periods, min_years))
        for period in periods:
            cases.append(_case(baseline, future.within(period, notes), period, min_years, notes))
    if not cases:
        raise InputError(
            f"No future series is of {some_of(map(period_name, future_periods))}. Their names "
            "give their periods, so leave the future periods empty."
        )
    held = pd.DataFrame(
        [(case.name, station) for case in cases for station in case.future.station_id.unique()]
    )
    if held.duplicated().any():
        raise InputError(
            f"Two future series are both '{held[held.duplicated()].iloc[0, 0]}'. Tell them apart "
            "by the names of their files, or by a column scenario or model. If they are of "
            "different stations, give each its own baseline."
        )
    return cases, list(dict.fromkeys(notes))


def _periods_of(future: Run, wanted: Sequence[Period]) -> Sequence[Period | None]:
    """None stands for all years. A generated run is chosen whole, by the period in its name."""
    if not wanted or (future.generated and future.generated.period in wanted):
        return [None]
    if future.generated:
        return [period for period in wanted if future.maxima.year.between(*period).any()]
    return wanted


def _each_future(
    baselines: Sequence[Sequence[Run]], futures: Sequence[Sequence[Run]]
) -> Iterator[tuple[Sequence[Run], Run]]:
    """A file's name stands in for a scenario or model that it does not state."""
    for number, runs in enumerate(futures):
        for run in [run for run in runs if not run.is_historical] or runs:
            named = replace(run, scenario=run.scenario or run.source)
            if run.scenario and not run.model and len(futures) > 1:
                named = replace(run, model=run.source)
            yield baselines[number % len(baselines)], named


def _baseline_of(future: Run, candidates: Sequence[Run], notes: list[str]) -> Run:
    same = [run for run in candidates if id_key(run.model) == id_key(future.model)]
    if not same:
        same = [run for run in candidates if not run.model]
        if not same and len({run.model for run in candidates}) == 1 and not future.model:
            same = list(candidates)
    if len(same) > 1:
        same = [run for run in same if run.is_historical] or [
            run for run in same if id_key(run.scenario) == id_key(future.scenario)
        ]
    if len(same) != 1:
        raise InputError(
            f"Cannot tell which baseline belongs to {future.name}. The baseline holds: "
            f"{some_of(run.name for run in candidates)}. A climate model's future is compared "
            f"with its "
            "own baseline."
        )
    if future.generated:
        # LARS-WG calls a site's baseline <site>WG, and every model's future shares it.
        own, given = f"{future.generated.site}WG", same[0].source
        if given.endswith("WG") and not same[0].generated and id_key(given) != id_key(own):
            notes.append(
                f"{future.name} was compared with {given}, but its name says that its baseline is "
                f"{own}. A difference between the two sites is counted as change."
            )
    elif future.model and not same[0].model:
        notes.append(
            f"{same[0].source} names no climate model, and was the baseline of a future that "
            f"does. Unless "
            "it is that model's own, or the future was downscaled to it, the model's bias is "
            "counted as change."
        )
    return same[0]


def _bias_note(baseline: Run, future: Run, periods: Sequence[Period], min_years: int) -> str:
    """A caution on bias: measured over the years that both series hold, or else a general one."""
    last = future.historical_until or min((first for first, _ in periods), default=0) - 1
    past = future.maxima[future.maxima.year <= last]
    past = past.assign(station_id=_baseline_ids(baseline, past.station_id))
    both = baseline.maxima.merge(past.dropna(subset="station_id"), on=["station_id", "year"])
    if both.year.nunique() >= min_years and both.depth_mm_x.any():
        bias = both.depth_mm_y.mean() / both.depth_mm_x.mean() - 1
        if abs(bias) > _NOTABLE_BIAS:
            return (
                f"In the same years, {both.year.min()} to {both.year.max()}, the annual maxima of "
                f"{future.source} differ from those of {baseline.source} by {bias:+.0%}. That is "
                f"bias, and it was counted as change. Give {future.source} as the baseline too, "
                "with a baseline period."
            )
    return (
        "The baseline must come from the same climate model or generator as the future, unless "
        "the future "
        "was downscaled to it. Otherwise the model's bias is counted as change."
    )


def _baseline_ids(baseline: Run, ids: pd.Series) -> pd.Series:
    """A single station is the baseline's single station, whatever its id."""
    known = baseline.maxima.station_id.unique()
    if len(known) == 1 and ids.nunique() == 1:
        return pd.Series(known[0], index=ids.index)
    return match_ids(ids, known)


def _case(
    baseline: Run, future: Run, period: Period | None, min_years: int, notes: list[str]
) -> Case:
    known, ids = baseline.maxima.station_id.unique(), future.maxima.station_id
    matched = _baseline_ids(baseline, ids)
    if matched.isna().all():
        raise InputError(
            f"The baseline ({some_of(known)}) and the future ({some_of(ids.unique())}) have no "
            "station in common."
        )
    if len(alone := [*ids[matched.isna()].unique(), *sorted(set(known) - set(matched))]):
        notes.append(f"Left out for being in only one of baseline and future: {some_of(alone)}.")
    before = baseline.maxima[baseline.maxima.station_id.isin(matched)]
    after = future.maxima.assign(station_id=matched)[matched.notna()]
    for run, rows in ((baseline, before), (future, after)):
        _check_length(run.name, rows, min_years, notes)
    _check_units(before, after, future.name)
    spans = (future.generated and future.generated.period, period)
    label = ", years ".join(period_name(span) for span in spans if span)
    return Case(future.scenario, label, future.model, before, after)


def _check_length(name: str, maxima: pd.DataFrame, min_years: int, notes: list[str]) -> None:
    years = maxima.groupby("station_id").size()
    if years.max() < min_years:
        raise InputError(
            f"The series {name} is too short: it has {years.max()} complete years in the period, "
            f"and a change in extremes needs at least {min_years}, better 30."
        )
    if years.min() < _SOUND_YEARS:
        notes.append(f"{name} has as few as {years.min()} years, so much of the change is chance.")


def _check_units(baseline: pd.DataFrame, future: pd.DataFrame, name: str) -> None:
    before, after = (rows.groupby("station_id").depth_mm.mean() for rows in (baseline, future))
    ratio = (after / before).dropna()
    if len(wrong := ratio.index[~ratio.between(*FACTOR_RANGE)]):
        raise InputError(
            f"The baseline and {name} seem to be in different units: at {wrong[0]} the mean "
            f"annual maximum is {before[wrong[0]]:.3g} in one and {after[wrong[0]]:.3g} in the "
            "other. Give both in mm a day (an inch is 25.4 mm, and 1 kg/m²/s is 86,400 mm a day)."
        )
