"""The regions as they were first formed or given, beside those that refining made of them."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from .assignment import in_order
from .measures import H_LIMIT
from .refinement import BORDER_ACTIONS


@dataclass(frozen=True)
class RegionSummary:
    """`h1` is the mean over the durations. `others` are the other set's regions of its gauges."""

    name: str
    gauges: int
    h1: float
    others: tuple[str, ...]


@dataclass(frozen=True)
class RegionComparison:
    """`plain` are the clusters, or the user's own regions, and `refined` what became of them."""

    plain: tuple[RegionSummary, ...]
    refined: tuple[RegionSummary, ...]

    @property
    def is_split(self) -> bool:
        """Whether a region was cut, and so H was lowered by a search. Joining does not lower it."""
        return any(len(region.others) > 1 for region in self.plain)


def compare_regions(changes: pd.DataFrame) -> RegionComparison | None:
    """From the log of refining, which a study saves as `region_changes`. None if no border changed.

    It does not count the moves of single gauges.
    """
    rows = changes[changes["action"].isin(BORDER_ACTIONS)] if len(changes) else changes
    if rows.empty:
        return None

    def summaries(own: str, h1: str, other: str) -> tuple[RegionSummary, ...]:
        regions = {name: rows[rows[own] == name] for name in in_order(rows[own])}
        return tuple(
            RegionSummary(
                name, len(of), float(of[h1].astype(float).iloc[0]), tuple(in_order(of[other]))
            )
            for name, of in regions.items()
        )

    return RegionComparison(
        summaries("from_region", "H1_before", "to_region"),
        summaries("to_region", "H1_after", "from_region"),
    )


def passing_percent(regions: tuple[RegionSummary, ...]) -> float:
    """The share of the gauges that are in a region with H1 under 2."""
    passing = sum(region.gauges for region in regions if region.h1 < H_LIMIT)
    return 100 * passing / sum(region.gauges for region in regions)
