"""A generator of daily rain: wet and dry spells, and amounts, for each calendar month.

A spell ends with a probability that depends on the month and on how long it has lasted. Amounts
follow the month's observed wet days, with a generalised Pareto tail above the largest 5 %.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..frequency.distributions import power_transform
from ..frequency.lmoments import sample_lmoments
from ..progress import SILENT, Progress

# A spell's age in days falls in the class of the last of these that it has reached.
_AGE_CLASSES = np.array([1, 2, 3, 4, 6, 9, 14, 21])
# Days' worth of the month's overall rate, added to each class so that rare ages are not noise.
_PRIOR_DAYS = 5.0
FEWEST_WET_DAYS = 40
_TAIL_SHARE = 0.05
_FEWEST_IN_TAIL = 4
# Hosking's k: never a bounded tail, and never so heavy that the variance is unstable.
_TAIL_SHAPE_RANGE = (-0.2, 0.0)
_DAYS_AT_A_TIME = 50_000


@dataclass(frozen=True)
class Days:
    """Consecutive days: rain (NaN if missing), month from 0 to 11, and year."""

    rain_mm: np.ndarray
    month: np.ndarray
    year: np.ndarray


@dataclass(frozen=True)
class Amounts:
    """A month's wet-day depths: `body_mm` ascending, and above its end a tail."""

    body_mm: np.ndarray
    excess_mm: np.ndarray

    def quantile(self, probability: np.ndarray, tail_shape: float) -> np.ndarray:
        place = probability * (len(self.body_mm) + len(self.excess_mm))
        depth = self.body_mm[np.minimum(place.astype(int), len(self.body_mm) - 1)]
        within_tail = np.clip((place - len(self.body_mm)) / len(self.excess_mm), 0, 1 - 1e-12)
        scale = self.excess_mm.mean() * (1 + tail_shape)
        return depth + scale * power_transform(-np.log1p(-within_tail), tail_shape)


@dataclass(frozen=True)
class Generator:
    """`ending` is the chance that a spell ends, shaped (month, dry or wet, age class)."""

    ending: np.ndarray
    amounts: tuple[Amounts, ...]
    tail_shape: float

    def wet_days(
        self,
        month: np.ndarray,
        chances: np.ndarray,
        spell_factors: np.ndarray,
        progress: Progress = SILENT,
    ) -> np.ndarray:
        """`chances` are uniform, one a day; `spell_factors` (month, dry or wet) lengthen."""
        oldest = int(_AGE_CLASSES[-1])
        by_age = self.ending[:, :, _age_class(np.maximum(np.arange(oldest + 1), 1))]
        ending = (by_age / spell_factors[:, :, None]).tolist()
        states = []
        state, age = 0, 1
        for start in progress.each(range(0, len(month), _DAYS_AT_A_TIME)):
            block = slice(start, start + _DAYS_AT_A_TIME)
            for this_month, chance in zip(month[block].tolist(), chances[block].tolist()):
                if chance < ending[this_month][state][age]:
                    state, age = 1 - state, 1
                elif age < oldest:
                    age += 1
                states.append(state)
        return np.array(states, dtype=bool)

    def rain_mm(self, month: np.ndarray, wet: np.ndarray, seed: int) -> np.ndarray:
        rain = np.zeros(len(month))
        for number, amounts in enumerate(self.amounts):
            days = np.flatnonzero(wet & (month == number))
            rng = np.random.default_rng([seed, number])
            # One value from each slice of probability: a month's mean then hardly depends on luck.
            probability = (rng.permutation(len(days)) + rng.random(len(days))) / len(days)
            rain[days] = amounts.quantile(probability, self.tail_shape)
        return rain


def fit_generator(days: Days) -> Generator:
    """Needs observed days in every month, and `FEWEST_WET_DAYS` in all."""
    amounts = tuple(_month_amounts(days, month) for month in range(12))
    scaled = [a.excess_mm / a.excess_mm.mean() for a in amounts if a.excess_mm.sum() > 0]
    shape = 0.0
    if scaled:
        moments = sample_lmoments(np.concatenate(scaled))
        # The shape of a generalised Pareto distribution that starts at 0 is k = l1 / l2 − 2.
        shape = float(np.clip(moments.l1 / max(moments.l2, 1e-9) - 2, *_TAIL_SHAPE_RANGE))
    return Generator(_ending_chances(days), amounts, shape)


def spells(rain_mm: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """First day, length and state (0 dry, 1 wet, -1 missing) of each run of like days."""
    state = np.where(np.isnan(rain_mm), -1, rain_mm > 0)
    first = np.flatnonzero(np.diff(state, prepend=-2))
    return first, np.diff(first, append=len(state)), state[first]


def _age_class(age: np.ndarray) -> np.ndarray:
    return np.searchsorted(_AGE_CLASSES, age, side="right") - 1


def _ending_chances(days: Days) -> np.ndarray:
    first, length, states = spells(days.rain_mm)
    state = np.repeat(states, length)
    age = np.arange(len(state)) - np.repeat(first, length) + 1
    seen = (state[:-1] >= 0) & (state[1:] >= 0)
    cell = (days.month[1:][seen], state[:-1][seen], _age_class(age[:-1][seen]))
    chances, ends = np.zeros((2, 12, 2, len(_AGE_CLASSES)))
    np.add.at(chances, cell, 1)
    np.add.at(ends, cell, (state[1:] != state[:-1])[seen])
    total = chances.sum(axis=-1, keepdims=True)
    # A state that the month has never seen ends at once.
    overall = np.where(total > 0, ends.sum(axis=-1, keepdims=True) / np.maximum(total, 1), 1.0)
    return (ends + _PRIOR_DAYS * overall) / (chances + _PRIOR_DAYS)


def _month_amounts(days: Days, month: int) -> Amounts:
    """A month with few wet days takes the shape of its neighbours', scaled to its own mean."""
    wet = days.rain_mm > 0
    rain, apart = days.rain_mm[wet], np.abs((days.month[wet] - month + 6) % 12 - 6)
    reach = next((r for r in range(6) if (apart <= r).sum() >= FEWEST_WET_DAYS), 6)
    depths, own = np.sort(rain[apart <= reach]), rain[apart == 0]
    if len(own):
        depths = depths * (own.mean() / depths.mean())
    body = len(depths) - max(round(_TAIL_SHARE * len(depths)), _FEWEST_IN_TAIL)
    return Amounts(depths[:body], depths[body:] - depths[body - 1])
