"""The shapes of design storms, as depths in equal blocks. `peak` is a share of the duration."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import InputError
from .samples import FEW_STORMS
from .storm import Storm, duration_class_h

# Gives the design depth (mm) of windows whose lengths are counted in blocks.
DepthOfBlocks = Callable[[np.ndarray], np.ndarray]
MOST_BLOCKS = 100_000


def block_count(duration_min: float, step_min: float) -> int:
    if not (0 < duration_min < math.inf and 0 < step_min < math.inf):
        raise InputError("The duration and the step must both be above 0 minutes.")
    if duration_min / step_min > MOST_BLOCKS:
        raise InputError(
            f"{duration_min:g} min in steps of {step_min:g} min is over {MOST_BLOCKS:,} blocks. "
            "Lengthen the step."
        )
    blocks = round(duration_min / step_min)
    if not math.isclose(blocks * step_min, duration_min, rel_tol=1e-6):
        raise InputError(
            f"A step of {step_min:g} min does not divide the duration of {duration_min:g} min. "
            "Choose a duration that is a whole number of steps."
        )
    return blocks


def checked_peak(peak: float) -> float:
    if not 0 <= peak <= 1:
        raise InputError(
            f"The peak position is a share of the duration, from 0 to 1, not {peak:g}."
        )
    return peak


def triangular(blocks: int, peak: float) -> np.ndarray:
    """Shares of the depth under Yen and Chow's triangle, whose apex is 2P/Td at `peak`.

    >>> triangular(4, 0.5).tolist()
    [0.125, 0.375, 0.375, 0.125]
    """
    time = np.linspace(0, 1, blocks + 1)
    rising = np.minimum(time, peak) ** 2 / (peak or 1)
    still_to_fall = (1 - np.maximum(time, peak)) ** 2 / (1 - peak or 1)
    return _differences(rising - still_to_fall)


def alternating_block(depth_of: DepthOfBlocks, blocks: int, peak: float) -> np.ndarray:
    """Differences of the DDF curve: the largest in block round(peak·n), then after, then before.

    >>> alternating_block(lambda n: 11 * n - n * n, 5, 0.4).tolist()
    [6.0, 10.0, 8.0, 4.0, 2.0]
    """
    increments = _differences(np.append(0.0, depth_of(np.arange(1, blocks + 1))))
    centre = max(math.floor(round(peak * blocks, 9) + 0.5), 1) - 1
    offset = np.arange(blocks) - centre
    turn = np.argsort(2 * np.abs(offset) - (offset > 0))
    depth_mm = np.empty(blocks)
    depth_mm[turn] = np.sort(increments)[::-1]
    return depth_mm


def chicago(depth_of: DepthOfBlocks, blocks: int, peak: float) -> np.ndarray:
    """Keifer and Chu's storm: a window with the share r before the peak holds its DDF depth.

    The block that `peak` falls in gets the whole depth of one step, so no shorter duration is
    needed. That makes r the share of the other blocks that come before it.
    """
    before = max(math.ceil(round(peak * blocks, 9)), 1) - 1

    def limb(count: int) -> np.ndarray:
        windows = np.linspace(1, blocks, count + 1)
        return _differences(depth_of(windows)) * count / max(blocks - 1, 1)

    return np.concatenate([limb(before)[::-1], depth_of(np.ones(1)), limb(blocks - 1 - before)])


NESTED_SHAPES = {"alternating-block": alternating_block, "chicago": chicago}


def estimate_peak(storms: Sequence[Storm], method: str) -> float:
    """For a triangle, the apex that gives the storms' mean centroid; else their mean peak time."""
    if method == "triangular":
        return float(np.clip(3 * np.mean([storm.centroid for storm in storms]) - 1, 0, 1))
    return float(np.mean([storm.peak_position for storm in storms]))


def peak_from_storms(
    storms: Sequence[Storm], method: str, duration_min: float
) -> tuple[float, str]:
    """The peak position from storms of the duration's class, or all if those are few; a note."""
    hours = duration_class_h(duration_min)
    sample = [storm for storm in storms if storm.class_h == hours]
    source = f"of the {hours} h class"
    if len(sample) < min(FEW_STORMS, len(storms)):
        source = f"of all durations, since the {hours} h class has only {len(sample)}"
        sample = list(storms)
    peak = estimate_peak(sample, method)
    note = f"The peak position {peak:.3f} was estimated from {len(sample):,} storms {source}."
    if len(sample) < FEW_STORMS:
        note += " That is too few to depend on."
    if method == "triangular" and peak in (0, 1):
        note += " Their rain is more lopsided than any triangle, so the apex is at the very end."
    return peak, note


def _differences(cumulative: np.ndarray) -> np.ndarray:
    """Rounding error must not make a block of a flat curve negative."""
    return np.diff(np.maximum.accumulate(cumulative))
