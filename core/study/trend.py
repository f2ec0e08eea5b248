"""Whether the annual maxima of the whole network rise or fall over the years.

Each record is compared only with itself, so gauges that open and close, and gaps, make no trend.
One storm reaches many gauges, so it is whole years, and not single values, that are taken as the
evidence (as by Douglas, Vogel and Kroll 2000). The result is only stated: no depth depends on it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, fields
from functools import partial

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, INDEX_DURATION_MIN
from ..language.messages import joined, msg, term
from ..notes import Information
from ..tables.calendars import FIRST_GREGORIAN_YEAR, as_gregorian_years

RISING, FALLING, NO_CLEAR_TREND = term("rising"), term("falling"), term("no clear trend")
FEWEST_YEARS = 10
# Over fewer years than this, a run of wet or dry years passes for a trend.
_YEARS_OF_A_CLIMATE = 30
# A trend is tested for the storms up to this duration, and for the longer ones.
_LONGEST_SHORT_MIN = 180
# The chance outside the interval.
_LEVEL = 0.1
_DRAWS = 2000
_MOST_PERSISTENCE = 0.5
# Slopes of ln depth a year. The steepest is a sevenfold change in a decade.
_STEEPEST, _TOLERANCE = 0.2, 2e-5


@dataclass(frozen=True)
class Trend:
    """The change of the maxima of one duration, in percent a decade, with its 90 % interval.

    `years` counts those that have a maximum. The first and last are numbered as in the records, or
    as Gregorian years if the records use both calendars. `p_value` is two-sided, and `verdict` is
    `RISING` or `FALLING` if it is under 0.1.
    """

    duration_min: float
    gauges: int
    first_year: int
    last_year: int
    years: int
    change_percent: float
    lower_percent: float
    upper_percent: float
    p_value: float
    verdict: str

    def sentence(self) -> str:
        return msg(
            "From {first_year} to {last_year}, the network's annual maxima of {minutes:g} min "
            "changed by {change:+.1f} % a decade (90 % interval: {lower:+.1f} to "
            "{upper:+.1f} %).",
            first_year=self.first_year,
            last_year=self.last_year,
            minutes=self.duration_min,
            change=self.change_percent,
            lower=self.lower_percent,
            upper=self.upper_percent,
        )


@dataclass(frozen=True)
class NetworkTrend:
    """The `trends` of a short and of a long duration, as far as their years allow a test."""

    trends: tuple[Trend, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        columns = [field.name for field in fields(Trend)]
        return pd.DataFrame([asdict(trend) for trend in self.trends], columns=columns)

    @property
    def is_clear(self) -> bool:
        return any(trend.verdict != NO_CLEAR_TREND for trend in self.trends)

    def note(self) -> str:
        """The figures and what they mean for design. It is a warning only if a trend is clear."""
        sentences = [trend.sentence() for trend in self.trends]
        text = joined([*sentences, *self._findings(), msg("The design depths assume no trend.")])
        return text if self.is_clear else Information(text)

    def _findings(self) -> Iterator[str]:
        verdicts = {trend.verdict for trend in self.trends}
        if not verdicts:
            yield msg("The records cover too few years to test the network for a trend.")
        elif not self.is_clear:
            yield msg("Chance can explain this, but a trend within the interval is not ruled out.")
        if RISING in verdicts:
            yield msg(
                "A rise is more than chance easily explains. If it is real, the depths are too "
                "low for today's climate: consider an allowance for warming."
            )
        if FALLING in verdicts:
            yield msg(
                "A fall is more than chance easily explains. Check the later years for gaps and "
                "new instruments, and do not lower the depths for it."
            )
        if any(trend.years < _YEARS_OF_A_CLIMATE for trend in self.trends):
            yield msg(
                "With under {years} years, a trend cannot be told from a run of wet or dry years.",
                years=_YEARS_OF_A_CLIMATE,
            )


def network_trend(maxima: pd.DataFrame) -> NetworkTrend:
    """Test the duration nearest an hour among the short ones, and that nearest a day of the rest.

    A duration is passed over if it has under half as many maxima as another of its kind.
    """
    counts = maxima["duration_min"].value_counts().sort_index()
    is_short = counts.index <= _LONGEST_SHORT_MIN
    trends = []
    for kind, usual_min in ((counts[is_short], INDEX_DURATION_MIN), (counts[~is_short], DAY_MIN)):
        if len(kind):
            durations = kind.index[kind >= kind.max() / 2].to_numpy(dtype=float)
            minutes = durations[np.abs(np.log(durations / usual_min)).argmin()]
            trends.append(duration_trend(maxima[maxima["duration_min"] == minutes]))
    return NetworkTrend(tuple(trend for trend in trends if trend))


def duration_trend(maxima: pd.DataFrame) -> Trend | None:
    """The trend that the records of one duration share; None if their years cannot bound it.

    For a trial slope b, the values ln depth − b · year are ranked within each record, and

        S(b) = Σ (year − the record's mean year) · (rank / (n + 1) − 1/2)

    The estimate is the b at which S is 0. The interval holds each b that the test does not reject.
    The test sums the terms of S year by year, gives each year's sum a random sign, and sees how
    often the total is then as large as S.
    """
    dated = maxima.assign(year=as_gregorian_years(maxima["year"]))
    depths = dated.groupby(["station_id", "year"])["depth_mm"].max().unstack()
    if depths.shape[1] < FEWEST_YEARS:
        return None
    test = _RankTest(depths)
    if not test.total(-_STEEPEST) > 0 > test.total(_STEEPEST):
        return None
    slope = _root(test.total, -_STEEPEST, _STEEPEST)
    widening = test.persistence_factor(slope)

    def excess(trial: float, side: int) -> float:
        """Above 0 for a slope that is rejected as too low (side 1) or too high (side −1)."""
        total, by_chance = test.totals(trial)
        return side * total - widening * np.quantile(by_chance, 1 - _LEVEL)

    limits = []
    for side in (1, -1):
        far, near = -side * _STEEPEST, slope + side * 2 * _TOLERANCE
        if not excess(far, side) > 0 >= excess(near, side):
            return None
        limits.append(_root(partial(excess, side=side), far, near))
    total, by_chance = test.totals(0.0)
    p_value = (1 + np.sum(widening * by_chance >= abs(total))) / (1 + _DRAWS)
    change, lower, upper = (100 * np.expm1(10 * np.array([slope, *limits]))).round(2).tolist()
    numbered = maxima["year"] if (maxima["year"] < FIRST_GREGORIAN_YEAR).all() else dated["year"]
    return Trend(
        duration_min=float(maxima["duration_min"].iloc[0]),
        gauges=len(depths),
        first_year=int(numbered.min()),
        last_year=int(numbered.max()),
        years=depths.shape[1],
        change_percent=change,
        lower_percent=lower,
        upper_percent=upper,
        p_value=float(p_value),
        verdict=NO_CLEAR_TREND if p_value >= _LEVEL else RISING if total > 0 else FALLING,
    )


def _root(function: Callable[[float], float], above: float, below: float) -> float:
    """By bisection, between slopes at which the function is above 0 and is not.

    Importing SciPy's optimisers takes longer than the whole test.
    """
    while abs(above - below) > _TOLERANCE:
        middle = (above + below) / 2
        above, below = (middle, below) if function(middle) > 0 else (above, middle)
    return (above + below) / 2


class _RankTest:
    """The statistic S of `duration_trend`, for a table of depths shaped (gauge, year)."""

    def __init__(self, depths: pd.DataFrame) -> None:
        self._years = depths.columns.to_numpy(dtype=float)
        self._is_known = depths.notna().to_numpy()
        self._lengths = self._is_known.sum(axis=1, keepdims=True)
        with np.errstate(divide="ignore"):
            self._log_depths = np.log(depths.to_numpy(dtype=float))
        middles = (self._is_known * self._years).sum(axis=1, keepdims=True) / self._lengths
        self._from_middle = self._years - middles
        # The same signs in every study, so that the result follows from the records alone.
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], (_DRAWS, len(self._years)))

    def total(self, slope: float) -> float:
        return float((self._from_middle * self._scores(slope)).sum())

    def totals(self, slope: float) -> tuple[float, np.ndarray]:
        """S, and the size of S in each draw of signs."""
        terms = self._from_middle * self._scores(slope)
        # A record's scores sum to 0, which makes S vary more than if they were independent.
        by_year = (terms * np.sqrt(self._lengths / np.maximum(self._lengths - 1, 1))).sum(axis=0)
        return float(terms.sum()), np.abs(self._signs @ by_year)

    def persistence_factor(self, slope: float) -> float:
        """√((1 + r) / (1 − r)), where r is the correlation of one year's scores with the next's.

        Wet years may come in runs. And where gauges use different calendars, one storm falls in
        two numbered years. Either makes S vary more. A negative r is taken as 0.
        """
        by_year = self._scores(slope).sum(axis=0)
        with_next = (by_year[:-1] * by_year[1:])[np.diff(self._years) == 1].sum()
        r = min(with_next / (by_year @ by_year), _MOST_PERSISTENCE) if with_next > 0 else 0.0
        return float(np.sqrt((1 + r) / (1 - r)))

    def _scores(self, slope: float) -> np.ndarray:
        """From −1/2 to 1/2 by rank within the record; 0 in a year that it lacks."""
        ranks = pd.DataFrame(self._log_depths - slope * self._from_middle).rank(axis=1).to_numpy()
        return np.where(self._is_known, ranks / (self._lengths + 1) - 0.5, 0.0)
