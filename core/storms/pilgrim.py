"""The average-variability pattern of Pilgrim and Cordery (1975), and its test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..tables.labels import any_simulated
from ..tables.result import ResultShape
from .huff import huff_curves
from .patterns import Pattern, patterns_table
from .samples import Selection, StormSample, draw_samples, few_storms_notes
from .storm import TIE_DECIMALS, Storm

SIGNIFICANCE = 0.05
LEAST_EXPECTED_COUNT = 5


@dataclass(frozen=True)
class RankTest:
    """Pearson's chi-square of rank against period, for k periods.

    A storm gives every rank and every period exactly once, so its k entries are not independent.
    The statistic follows the chi-square distribution only when multiplied by (k − 1)/k. `p_value`
    allows for that; `p_value_uncorrected` is the test as Noura et al. (2010) make it.
    """

    chi_square: float
    degrees_of_freedom: int
    critical: float
    p_value_uncorrected: float
    p_value: float


@dataclass(frozen=True)
class PilgrimFit:
    """`counts` is shaped (rank, period), and `shares` is the pattern. Rank 1 is the wettest."""

    counts: np.ndarray
    shares: np.ndarray
    assigned_ranks: np.ndarray

    @property
    def mass_curve(self) -> np.ndarray:
        fallen = np.concatenate(([0.0], self.shares.cumsum()))
        return fallen / fallen[-1]


@dataclass(frozen=True)
class PilgrimResult:
    sample: StormSample
    fit: PilgrimFit
    test: RankTest
    huff_median: np.ndarray

    @property
    def pattern(self) -> Pattern:
        return Pattern(
            np.linspace(0, 1, len(self.huff_median)),
            self.fit.mass_curve,
            "Pilgrim-Cordery",
            self.sample.group,
            self.sample.duration_class,
            storms=len(self.sample.storms),
            simulated=any_simulated(self.sample.storms),
        )

    def ranks_table(self) -> pd.DataFrame:
        """A row a period, with the number of storms that gave it each rank."""
        return pd.DataFrame(
            {
                **self.sample.key,
                "period": np.arange(len(self.fit.shares)) + 1,
                "mean_rank": mean_ranks(self.fit.counts),
                "assigned_rank": self.fit.assigned_ranks,
                "depth_pct": 100 * self.fit.shares,
                **{f"rank_{n}": row for n, row in enumerate(self.fit.counts, 1)},
            }
        )


@dataclass(frozen=True, repr=False)
class PilgrimStudy(ResultShape):
    results: tuple[PilgrimResult, ...]
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return patterns_table(self.patterns)

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        return tuple(result.pattern for result in self.results)

    def tests_table(self) -> pd.DataFrame:
        """A row a pattern. Distances from Huff's median are in per cent of the storm's depth."""
        rows = []
        for result in self.results:
            distance = 100 * np.abs(result.fit.mass_curve - result.huff_median)[1:-1]
            rows.append(
                {
                    **result.sample.key,
                    "storms": len(result.sample.storms),
                    **vars(result.test),
                    "significant": "yes" if result.test.p_value < SIGNIFICANCE else "no",
                    "huff_distance_max_pct": distance.max(),
                    "huff_distance_rms_pct": np.sqrt(np.mean(distance**2)),
                }
            )
        return pd.DataFrame(rows)

    def ranks_table(self) -> pd.DataFrame:
        return pd.concat([result.ranks_table() for result in self.results], ignore_index=True)


def rank_counts(shares: np.ndarray) -> np.ndarray:
    """From shares (storm, period) to counts (rank, period). Tied periods split their ranks."""
    dryness = -shares.round(TIE_DECIMALS)
    best = stats.rankdata(dryness, method="min", axis=1)
    worst = stats.rankdata(dryness, method="max", axis=1)
    weight = 1 / (worst - best + 1)
    ranks = range(1, shares.shape[1] + 1)
    return np.array([(weight * ((best <= rank) & (rank <= worst))).sum(axis=0) for rank in ranks])


def mean_ranks(counts: np.ndarray) -> np.ndarray:
    return (np.arange(len(counts)) + 1) @ counts / counts.sum(axis=0)


def rank_test(counts: np.ndarray) -> RankTest:
    periods = len(counts)
    statistic, p_uncorrected, freedom, _ = stats.chi2_contingency(counts, correction=False)
    return RankTest(
        float(statistic),
        int(freedom),
        float(stats.chi2.isf(SIGNIFICANCE, freedom)),
        float(p_uncorrected),
        float(stats.chi2.sf(statistic * (periods - 1) / periods, freedom)),
    )


def fit_to_ranks(counts: np.ndarray, share_of_rank: np.ndarray, wetness: np.ndarray) -> PilgrimFit:
    """Order the periods by mean rank, then by `wetness`, and give them the shares of the ranks."""
    order = np.lexsort((-wetness.round(TIE_DECIMALS), mean_ranks(counts).round(TIE_DECIMALS)))
    place = np.argsort(order)
    return PilgrimFit(counts, share_of_rank[place], place + 1)


def pilgrim_fit(shares: np.ndarray) -> PilgrimFit:
    """The pattern of storms whose shares of depth are shaped (storm, period)."""
    share_of_rank = np.sort(shares, axis=1)[:, ::-1].mean(axis=0)
    return fit_to_ranks(rank_counts(shares), share_of_rank, shares.mean(axis=0))


def pilgrim_study(
    storms: Sequence[Storm], selection: Selection, periods: int = 4, progress: Progress = SILENT
) -> PilgrimStudy:
    """A pattern for every group and duration class."""
    if periods < 2:
        raise InputError("A Pilgrim–Cordery pattern needs at least 2 periods.")
    samples, notes = draw_samples(storms, selection)
    results = []
    for sample in progress.each(samples):
        fit = pilgrim_fit(np.array([storm.shares(periods) for storm in sample.storms]))
        median = huff_curves(sample.storms, periods, [50])[0]
        results.append(PilgrimResult(sample, fit, rank_test(fit.counts), median))
    notes += few_storms_notes(samples) + _cautions(results, periods)
    return PilgrimStudy(tuple(results), tuple(notes))


def _cautions(results: Sequence[PilgrimResult], periods: int) -> list[str]:
    needed = LEAST_EXPECTED_COUNT * periods
    cautions = {
        f"With fewer than {needed} storms the chi-square test of {periods} periods is only "
        "approximate": [r for r in results if len(r.sample.storms) < needed],
        "The order of the periods may be chance (not significant at 5 %)": [
            r for r in results if r.test.p_value >= SIGNIFICANCE
        ],
        f"Most storms have fewer than {periods} recorded intervals, which flattens the pattern": [
            r for r in results if np.median([len(s.end_min) for s in r.sample.storms]) < periods
        ],
    }
    return [
        f"{caution} in: {some_of(result.sample.label for result in affected)}."
        for caution, affected in cautions.items()
        if affected
    ]
