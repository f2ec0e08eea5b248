"""The wettest window of each year, found on the curve of accumulated rain.

If C(t) is the rain in mm up to time t, the window of length d that ends at t holds C(t) − C(t − d).
All times are in seconds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Accumulation:
    """A total that grows evenly within each of some sorted intervals, and is level between them.

    `knots` are the start and end of each interval in turn, and `totals` the total at each knot.

    >>> rain = Accumulation.of(np.array([0, 120]), np.array([60, 180]), np.array([2.0, 4.0]))
    >>> rain.at(np.array([30, 90, 150])).tolist()
    [1.0, 2.0, 4.0]
    """

    start: np.ndarray
    end: np.ndarray
    knots: np.ndarray
    totals: np.ndarray

    @classmethod
    def of(cls, start: np.ndarray, end: np.ndarray, amounts: np.ndarray) -> Accumulation:
        at_end = np.cumsum(amounts, dtype=float)
        at_start = np.append(0.0, at_end)[:-1]
        knots = np.column_stack([start, end]).ravel().astype(float)
        return cls(start, end, knots, np.column_stack([at_start, at_end]).ravel())

    @classmethod
    def of_time(cls, start: np.ndarray, end: np.ndarray) -> Accumulation:
        """The total of the seconds that the intervals cover. Those that touch are joined."""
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
    """The wettest window of each year.

    `step_s` is the length of the last wet interval in it. `has_gap` says that part of it was not
    recorded, so that more may have fallen.
    """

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
    """For each year, the wettest window of `duration_s` that ends in it.

    `edges` are the bounds of the years, and `recorded` accumulates the time that was recorded. A
    window ends on a step of the record, or anywhere if `step_s` is None.

    The depth is piecewise linear in the window's end. So only the windows that end with a wet
    interval, start with one, or meet the edge of a year are tried. Of equally wet windows, the most
    completely recorded is taken.
    """
    if step_s is None:
        at_edges = [edges[:-1] + 1, edges[1:]]
    else:
        # The first step of each year, in phase with the last rain before it.
        next_wet = np.minimum(np.searchsorted(rain.end, edges[:-1]), len(rain.end) - 1)
        phase = rain.end[np.maximum(next_wet - 1, 0)] if len(rain.end) else edges[:-1]
        at_edges = [edges[:-1] + int(step_s) - (edges[:-1] - phase) % int(step_s)]
    ends = np.sort(np.concatenate([rain.end, rain.start + duration_s, *at_edges]), kind="stable")
    # Rounded, so that equal depths tie in spite of the error in a long sum.
    depths = (rain.at(ends) - rain.at(ends - duration_s)).round(7)
    bounds = np.searchsorted(ends, edges, side="right")
    best_mm, best_end = np.zeros(len(edges) - 1), edges[1:].copy()
    has_gap = np.zeros(len(edges) - 1, dtype=bool)
    for year, (first, last) in enumerate(zip(bounds[:-1], bounds[1:])):
        most = depths[first:last].max(initial=0)
        if not most > 0:
            continue
        tied = ends[first:last][depths[first:last] == most]
        unrecorded = duration_s - (recorded.at(tied) - recorded.at(tied - duration_s))
        best_mm[year], best_end[year] = most, tied[unrecorded.argmin()]
        has_gap[year] = unrecorded.min() > 0.5
    lengths = np.append(0, rain.end - rain.start)
    return Windows(best_mm, best_end, lengths[np.searchsorted(rain.start, best_end)], has_gap)
