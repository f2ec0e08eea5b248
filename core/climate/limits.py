"""How much of a change in design depth chance alone would give."""

from __future__ import annotations

import numpy as np

from ..choices import BOOTSTRAP_SAMPLES
from ..frequency.site_fit import SiteFit, fit_sorted

# Keeps a ratio finite where a reshuffled record is dry at that return period.
_TRACE_MM = 1e-3


def change_limits(
    baseline: SiteFit, future: SiteFit, return_periods_yr: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The 90 % limits of future over baseline depth, shaped (limit, return period).

    The years of both are dealt out again at random. Such a permutation test assumes no
    distribution, so it holds on a heavy tail even for Gumbel's fit.
    """
    factor = future.depths(return_periods_yr) / baseline.depths(return_periods_yr)
    # As they are, the years give an exact test of no change. With the change in the mean taken out,
    # they give better limits where there is one. The wider of the two is kept.
    limits = [
        factor / _chance_ratios(baseline, future, scale, return_periods_yr, rng)
        for scale in (1.0, float(baseline.wet_mm.mean() / future.wet_mm.mean()))
    ]
    return np.array([np.min(limits, axis=(0, 1)), np.max(limits, axis=(0, 1))])


def _chance_ratios(
    baseline: SiteFit,
    future: SiteFit,
    future_scale: float,
    return_periods_yr: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    wet = np.concatenate([baseline.wet_mm, future_scale * future.wet_mm])
    dealt = rng.permuted(np.tile(wet, (BOOTSTRAP_SAMPLES, 1)), axis=1)
    years = [round(fit.wet_mm.size / (1 - float(fit.dry_share))) for fit in (baseline, future)]
    dry_years = sum(years) - len(wet)
    dry_before = rng.hypergeometric(dry_years, len(wet), years[0], (BOOTSTRAP_SAMPLES, 1))
    samples = np.split(dealt, [baseline.wet_mm.size], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        before, after = (
            fit_sorted(baseline.name, np.sort(sample), dry / count).depths(return_periods_yr)
            for sample, dry, count in zip(samples, (dry_before, dry_years - dry_before), years)
        )
    ratios = np.maximum(after, _TRACE_MM) / np.maximum(before, _TRACE_MM)
    return np.nanquantile(ratios, [0.05, 0.95], axis=0)
