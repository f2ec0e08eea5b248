"""The H test written plainly in float64: the yardstick for speed, and the tests' oracle."""

from __future__ import annotations

import numpy as np

from ..core.frequency.kappa import Kappa
from ..core.frequency.lmoments import lmoment_weights


def plain_ratios(parent: Kappa, probabilities: np.ndarray) -> np.ndarray:
    """t, t3 and t4 of each row's sample."""
    tail = (1 - probabilities**parent.h) / parent.h
    sample = np.sort(parent.xi + parent.alpha * (1 - tail**parent.k) / parent.k, axis=1)
    l1, l2, l3, l4 = (sample @ lmoment_weights(sample.shape[1])).T
    return np.stack([l2 / l1, l3 / l2, l4 / l2])


def plain_heterogeneity(
    parent: Kappa, record_years: np.ndarray, ratios: np.ndarray, simulations: int, seed: int
) -> np.ndarray:
    """H1, H2 and H3."""
    random = np.random.default_rng(seed)
    weights = record_years / record_years.sum()

    def dispersions(site_ratios: np.ndarray) -> np.ndarray:
        t, t3, t4 = (site_ratios - (site_ratios @ weights)[..., None]) ** 2
        return np.stack(
            [np.sqrt(t @ weights), np.sqrt(t + t3) @ weights, np.sqrt(t3 + t4) @ weights]
        )

    sites = [plain_ratios(parent, random.random((simulations, years))) for years in record_years]
    simulated = dispersions(np.stack(sites, axis=-1))
    return (dispersions(ratios.T) - simulated.mean(axis=1)) / simulated.std(axis=1, ddof=1)
