"""Huff's (1967) curves: the spread of storms' dimensionless mass curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import ALL
from ..errors import InputError
from ..progress import SILENT, Progress
from ..tables.labels import any_simulated
from ..tables.result import ResultShape
from .patterns import Pattern, patterns_table
from .samples import FEW_STORMS, Selection, StormSample, draw_samples, few_storms_notes
from .storm import Storm

PROBABILITIES_PCT = tuple(range(10, 100, 10))


@dataclass(frozen=True, repr=False)
class HuffStudy(ResultShape):
    """`frequencies` has a row for each group, duration class and quartile."""

    patterns: tuple[Pattern, ...]
    frequencies: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return patterns_table(self.patterns)


def huff_curves(
    storms: Sequence[Storm], periods: int, probabilities_pct: Sequence[float] = PROBABILITIES_PCT
) -> np.ndarray:
    """Shares of depth, shaped (probability, `periods` + 1), at Weibull positions m/(n + 1).

    The probability is that of lying above the curve, so the 10 % curve is the highest.
    """
    observed = np.array([storm.mass_curve(periods) for storm in storms])
    below = 1 - np.asarray(probabilities_pct) / 100
    curves = np.quantile(observed, below, axis=0, method="weibull")
    # Order statistics of rising curves rise; this removes only rounding error.
    return np.maximum.accumulate(curves.clip(0, 1), axis=1)


def huff_study(
    storms: Sequence[Storm], selection: Selection, periods: int = 20, progress: Progress = SILENT
) -> HuffStudy:
    """Curves for each quartile and for all together, in every group and duration class."""
    if periods < 4:
        raise InputError("A Huff curve needs at least 4 periods.")
    samples, notes = draw_samples(storms, selection)
    patterns: list[Pattern] = []
    rows = []
    for sample in progress.each(samples):
        by_quartile: dict[int, list[Storm]] = {quartile: [] for quartile in (1, 2, 3, 4)}
        for storm in sample.storms:
            by_quartile[storm.quartile].append(storm)
        for quartile, own in by_quartile.items():
            share_pct = 100 * len(own) / len(sample.storms)
            rows.append(
                {**sample.key, "quartile": quartile, "storms": len(own), "share_pct": share_pct}
            )
            if own:
                patterns += _patterns(sample, str(quartile), own, periods)
        patterns += _patterns(sample, ALL, sample.storms, periods)
    frequencies = pd.DataFrame(rows)
    notes += few_storms_notes(samples)
    drawn = frequencies.storms[frequencies.storms > 0]
    if (drawn < FEW_STORMS).any():
        notes.append(
            f"{(drawn < FEW_STORMS).sum()} of the {len(drawn)} sets of quartile curves rest on "
            f"fewer than {FEW_STORMS} storms. Their outer curves are only the extremes observed."
        )
    return HuffStudy(tuple(patterns), frequencies, tuple(notes))


def _patterns(
    sample: StormSample, quartile: str, storms: Sequence[Storm], periods: int
) -> list[Pattern]:
    time = np.linspace(0, 1, periods + 1)
    return [
        Pattern(
            time=time,
            fallen=curve,
            name="Huff",
            group=sample.group,
            duration_class=sample.duration_class,
            quartile=quartile,
            probability_pct=chance,
            storms=len(storms),
            simulated=any_simulated(storms),
        )
        for chance, curve in zip(PROBABILITIES_PCT, huff_curves(storms, periods))
    ]
