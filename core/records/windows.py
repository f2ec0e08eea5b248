"""The wettest window of each year, found on the curve of accumulated rain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Accumulation:
    """A total that grows evenly within each of some sorted intervals, and not between them."""

    start: np.ndarray
    end: np.ndarray
    knots: np.ndarray
    totals: np.ndarray

    @classmethod
    def of(cls, start: np.ndarray, end: np.ndarray, amounts: np.ndarray) -> Accumulation:
        totals = np.repeat(np.append(0.0, np.cumsum(amounts, dtype=float)), 2)[1:-1]
        return cls(start, end, np.column_stack([start, end]).ravel().astype(float), totals)

    @classmethod
    def of_time(cls, start: np.ndarray, end: np.ndarray) -> Accumulation:
        """The seconds that the intervals cover."""
        is_apart = start[1:] > end[:-1]
        if len(start):
            start, end = start[np.append(True, is_apart)], end[np.append(is_apart, True)]
        return cls.of(start, end, end - start)

    def at(self, seconds: np.ndarray) -> np.ndarray:
        if not len(self.knots):
            return np.zeros(np.shape(seconds))
        return np.interp(seconds, self.knots, self.totals)


@dataclass(frozen=True)
class Windows:
    """One window a year. `step_s` is the length of the last wet interval in it."""

    depth_mm: np.ndarray
    end_s: np.ndarray
    step_s: np.ndarray
    has_gap: np.ndarray


def wettest_windows(
    rain: Accumulation,
    recorded: Accumulation,
    edges: np.ndarray,
    duration_s: int,
    step_s: float | None,
) -> Windows:
    """Among windows that end within each pair of `edges`; on a step, unless `step_s` is None.

    The depth is piecewise linear in the window's end, so it peaks where the window ends with a
    wet interval, starts with one, or meets the edge of the year.
    """
    if step_s is None:
        at_edges = [edges[:-1] + 1, edges[1:]]
    else:
        next_wet = np.minimum(np.searchsorted(rain.end, edges[:-1]), len(rain.end) - 1)
        phase = rain.end[np.maximum(next_wet - 1, 0)] if len(rain.end) else edges[:-1]
        at_edges = [edges[:-1] + int(step_s) - (edges[:-1] - phase) % int(step_s)]
    ends = np.sort(np.concatenate([rain.end, rain.start + duration_s, *at_edges]), kind="stable")
    depths = (rain.at(ends) - rain.at(ends - duration_s)).round(7)
    bounds = np.searchsorted(ends, edges, side="right")
    best_mm, best_end = np.zeros(len(edges) - 1), edges[1:].copy()
    has_gap = np.zeros(len(edges) - 1, dtype=bool)
    for year, (first, last) in enumerate(zip(bounds[:-1], bounds[1:])):
        if first == last or not (most := depths[first:last].max()) > 0:
            continue
        tied = ends[first:last][depths[first:last] == most]
        unrecorded = duration_s - (recorded.at(tied) - recorded.at(tied - duration_s))
        best_mm[year], best_end[year] = most, tied[unrecorded.argmin()]
        has_gap[year] = unrecorded.min() > 0.5
    lengths = np.append(0, rain.end - rain.start)
    return Windows(best_mm, best_end, lengths[np.searchsorted(rain.start, best_end)], has_gap)
