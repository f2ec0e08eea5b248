"""Simulated daily series for the present and a changed climate, checked against the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import FEWEST_GENERATED_YEARS, GENERATED_YEARS, MIN_YEARS, MOST_GENERATED_YEARS, SEED
from ..errors import InputError, some_of
from ..frequency.site_fit import gumbel_factor, random_stream
from ..progress import SILENT, Progress
from ..tables.calendars import DAY_S, days_to_s, gregorian_days, gregorian_s
from ..tables.number_lists import (
    typed_words,
)
from ..tables.series import RainSeries, SeriesShape
from .factors import FACTOR_RANGE, parse_factor
from .generator import FEWEST_WET_DAYS, Days, fit_generator, spells

FIRST_YEAR = 2001
MOST_STATION_YEARS = 20_000
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTHLY_TOTAL = "mean total (mm)"
MONTHLY_SD = "standard deviation of totals (mm)"
WET_SPELL = "mean wet spell (days)"
DRY_SPELL = "mean dry spell (days)"
MEAN_MAXIMUM = "mean annual maximum (mm)"
RARE_MAXIMUM = "50-year daily depth, Gumbel (mm)"
_TOLERANCE_PCT = {MEAN_MAXIMUM: 10, RARE_MAXIMUM: 15}
_MONTH_TOLERANCE_PCT = 10
# An error in a nearly dry month is large in percent and of no account.
_TRIFLING_MM = 2.0
_YEAR_COVERAGE = 0.9
_UNCHANGED = (1.0,) * 12


@dataclass(frozen=True)
class MonthlyChange:
    """Factors from January to December, for rain totals and for the lengths of spells."""

    rain: Sequence[float] = _UNCHANGED
    wet_spells: Sequence[float] = _UNCHANGED
    dry_spells: Sequence[float] = _UNCHANGED

    def __post_init__(self) -> None:
        # A dry month's total may change many times over, or vanish.
        for values, (low, high) in (
            (self.rain, (0, 5)),
            ((*self.wet_spells, *self.dry_spells), FACTOR_RANGE),
        ):
            if wrong := [value for value in values if not low <= value <= high]:
                raise InputError(
                    f"A monthly factor of {wrong[0]:g} is outside {low:g} to {high:g}. A rise of "
                    "20 % is 1.2, or +20% with the sign."
                )


@dataclass(frozen=True, repr=False)
class Generated(SeriesShape):
    """`baseline` and `future` share their random numbers, so they differ by the change alone.

    `checks` compares the baseline with the record; `maxima` holds the annual maxima of all three.
    """

    baseline: tuple[RainSeries, ...]
    future: tuple[RainSeries, ...]
    checks: pd.DataFrame
    maxima: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def series(self) -> tuple[RainSeries, ...]:
        """The future, which is the baseline where no change was asked for."""
        return self.future


def parse_monthly_factors(text: str, what: str) -> tuple[float, ...]:
    """Twelve factors, or one for every month; none means no change.

    >>> parse_monthly_factors("+10 %", "Rain")[:2]
    (1.1, 1.1)
    """
    words = typed_words(text)
    if len(words) not in (0, 1, 12):
        raise InputError(
            f"{what}: type 12 factors from January to December, or one for all, not {len(words)}. "
            "Use a point for decimals."
        )
    factors = tuple(map(parse_factor, words))
    if len(factors) == 1:
        return factors * 12
    return factors or _UNCHANGED


def generate_daily(
    observed: Sequence[RainSeries],
    years: int = GENERATED_YEARS,
    change: MonthlyChange | None = None,
    seed: int = SEED,
    progress: Progress = SILENT,
) -> Generated:
    """Each station is fitted and simulated on its own. Dates start in `FIRST_YEAR`."""
    change = change or MonthlyChange()
    if not FEWEST_GENERATED_YEARS <= years <= MOST_GENERATED_YEARS:
        raise InputError(
            f"Generate {FEWEST_GENERATED_YEARS} to {MOST_GENERATED_YEARS:,} years, not {years:,}."
        )
    if not 0 < years * len(observed) <= MOST_STATION_YEARS:
        raise InputError(
            f"{len(observed)} stations of {years:,} years each is outside the limit of 1 to "
            f"{MOST_STATION_YEARS:,} years in all. Select fewer stations, or fewer years."
        )
    day = np.arange(*gregorian_days([FIRST_YEAR, FIRST_YEAR + years], 1, 1))
    month, year = _month_and_year(days_to_s(day))
    start, end = (days_to_s(edge).view("datetime64[s]") for edge in (day, day + 1))
    series: dict[str, list[RainSeries]] = {"baseline": [], "future": []}
    checks, maxima, refusals = [], [], []
    for number, record in enumerate(observed):
        station = record.station_id
        share = progress.part(number / len(observed), (number + 1) / len(observed))
        days = observed_days(record)
        if problem := _too_little(days):
            refusals.append(f"{station} {problem}")
            continue
        rain = _simulate(days, month, change, random_stream(seed, station), share)
        samples = {"observed": days}
        for (name, records), depth in zip(series.items(), rain):
            records.append(
                RainSeries(station, start, end, depth, DAY_S / 60, simulated=record.simulated)
            )
            samples[name] = Days(depth, month, year)
        checks.append(_checks(samples).assign(station_id=station))
        maxima += [
            pd.DataFrame(
                {"station_id": station, "series": name, "depth_mm": _annual_maxima(sample)}
            )
            for name, sample in samples.items()
        ]
    if not checks:
        raise InputError(f"The series is too short to fit a generator: {some_of(refusals)}.")
    table = pd.concat(checks, ignore_index=True)
    table.insert(0, "station_id", table.pop("station_id"))
    notes = [f"Left out: {some_of(refusals)}."] if refusals else []
    notes += _warnings(table)
    notes.append(
        f"The series are simulated. Their dates count from {FIRST_YEAR} and forecast no real day."
    )
    if change != MonthlyChange():
        notes.append(
            "Monthly factors scale heavy and light days alike. Extremes may grow more than totals."
        )
    if len(checks) > 1:
        notes.append("Stations are generated independently, so their wet days do not coincide.")
    baseline, future = (tuple(records) for records in series.values())
    return Generated(baseline, future, table, pd.concat(maxima, ignore_index=True), tuple(notes))


def observed_days(record: RainSeries) -> Days:
    """A day is missing unless all of it was measured, and apart from other days."""
    if record.step_min is None or (DAY_S / 60) % record.step_min:
        raise InputError(
            f"The generator needs a series of days, or of equal parts of a day, and "
            f"{record.station_id} is neither."
        )
    start, end = record.elapsed_s()
    origin = start[0] - (start[0] % DAY_S if record.step_min < DAY_S / 60 else 0)
    day = ((start - origin) // DAY_S).astype(np.intp)
    known = np.isfinite(record.precip_mm) & ((end - 1 - origin) // DAY_S == day)
    seconds, rain = (
        np.bincount(day, np.where(known, values, 0)) for values in (end - start, record.precip_mm)
    )
    stamps = gregorian_s(origin + days_to_s(np.arange(len(rain))), record.calendar)
    return Days(np.where(seconds == DAY_S, rain, np.nan), *_month_and_year(stamps))


def _month_and_year(seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    year, month = np.divmod(
        seconds.view("datetime64[s]").astype("datetime64[M]").view(np.int64), 12
    )
    return month.astype(np.intp), year + 1970


def _too_little(days: Days) -> str:
    if (years := len(_annual_maxima(days))) < MIN_YEARS:
        return (
            f"has {years} years that are {100 * _YEAR_COVERAGE:g} % complete, of {MIN_YEARS} needed"
        )
    measured = np.bincount(days.month[np.isfinite(days.rain_mm)], minlength=12)
    if measured.min() < 28 * MIN_YEARS / 2:
        return f"has only {measured.min()} measured days in {MONTHS[measured.argmin()]}"
    if (days.rain_mm > 0).sum() < FEWEST_WET_DAYS:
        return f"has fewer than {FEWEST_WET_DAYS} wet days"
    return ""


def _simulate(
    days: Days,
    month: np.ndarray,
    change: MonthlyChange,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    generator = fit_generator(days)
    chances, seed = rng.random(len(month)), int(rng.integers(2**32))
    wet = generator.wet_days(month, chances, np.ones((12, 2)), progress.part(0, 0.5))
    baseline = future = generator.rain_mm(month, wet, seed)
    spell_factors = np.column_stack([change.dry_spells, change.wet_spells])
    factors = np.array(change.rain, dtype=float)
    if (spell_factors != 1).any():
        wet = generator.wet_days(month, chances, spell_factors, progress.part(0.5, 1))
        future = generator.rain_mm(month, wet, seed)
        # More or fewer wet days must leave the month's total as its own factor says.
        factors *= np.bincount(month, baseline) / np.maximum(np.bincount(month, future), 1e-9)
    # Rounded before the factor, since a fitted tail would take rounding for a change.
    return baseline.round(3), (future.round(3) * factors[month]).round(5)


def _annual_maxima(days: Days) -> np.ndarray:
    firsts = np.flatnonzero(np.diff(days.year, prepend=days.year[0] - 1))
    measured = np.add.reduceat(np.isfinite(days.rain_mm).astype(int), firsts)
    return np.fmax.reduceat(days.rain_mm, firsts)[measured >= _YEAR_COVERAGE * 365]


def _statistics(days: Days) -> pd.Series:
    rain = pd.Series(days.rain_mm)
    months = rain.groupby([days.year, days.month]).agg(["sum", "count", "size"])
    whole = months[(months["count"] == months["size"]) & (months["size"] >= 28)]
    length = months["size"].where(months["size"] >= 28).groupby(level=1).mean()
    first, lasts, state = spells(days.rain_mm)
    # A spell that touches a gap, or an end of the record, has no known length.
    bounded = np.convolve(np.pad(state < 0, 1, constant_values=True), [1, 1, 1], "valid") == 0

    def mean_spell(wanted: int) -> pd.Series:
        chosen = bounded & (state == wanted)
        return pd.Series(lasts[chosen], dtype=float).groupby(days.month[first[chosen]]).mean()

    monthly = {
        MONTHLY_TOTAL: rain.groupby(days.month).mean() * length,
        MONTHLY_SD: whole["sum"].groupby(level=1).std(),
        WET_SPELL: mean_spell(1),
        DRY_SPELL: mean_spell(0),
    }
    values = {
        (name, label): by_month.get(number, np.nan)
        for name, by_month in monthly.items()
        for number, label in enumerate(MONTHS)
    }
    maxima = _annual_maxima(days)
    values[MEAN_MAXIMUM, "year"] = maxima.mean()
    values[RARE_MAXIMUM, "year"] = maxima.mean() + gumbel_factor(50) * maxima.std(ddof=1)
    return pd.Series(values).rename_axis(["statistic", "month"])


def _checks(samples: dict[str, Days]) -> pd.DataFrame:
    table = pd.DataFrame({name: _statistics(days) for name, days in samples.items()})
    for name, value, base in (("error", "baseline", "observed"), ("change", "future", "baseline")):
        table[f"{name}_pct"] = 100 * (table[value] / table[base].where(table[base] > 0) - 1)
    return table.reset_index()


def _warnings(checks: pd.DataFrame) -> list[str]:
    notes = []
    for statistic, tolerance in _TOLERANCE_PCT.items():
        off = checks[(checks.statistic == statistic) & (checks.error_pct.abs() > tolerance)]
        if len(off):
            stations = some_of(f"{r.station_id} ({r.error_pct:+.0f} %)" for r in off.itertuples())
            notes.append(
                f"The generated maxima are off: the {statistic} differs from the record by more "
                f"than {tolerance} % at {stations}. Use the series only for ratios of future to "
                "generated baseline, not for depths."
            )
    totals = checks[checks.statistic == MONTHLY_TOTAL]
    off = totals[
        (totals.error_pct.abs() > _MONTH_TOLERANCE_PCT)
        & ((totals.baseline - totals.observed).abs() > _TRIFLING_MM)
    ]
    if len(off):
        months = some_of(f"{r.station_id} in {r.month}" for r in off.itertuples())
        notes.append(f"Mean monthly totals are off by over {_MONTH_TOLERANCE_PCT} %: {months}.")
    return notes
