"""What a column's values look like, whatever its header says."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..parsing.numbers import DRY_WORDS, MISSING_WORDS, is_trace, readings
from ..parsing.text import cell_text, folded
from ..parsing.units import number_and_unit
from ..sources.raw import Cells

# Enough rows to hold every day of a month, every hour, and some rain in a desert.
ROWS_SAMPLED = 3000
# Rows of totals and mistyped cells may be the rest.
MOST_CELLS = 0.75
# Even a monsoon or a wet coast is dry on this share of its days.
FEWEST_DRY = 0.2
# A column of measurements has at least so many values, and at most so many words.
_FEWEST_LEVELS, _MOST_MARKS = 10, 3


def sampled_rows(count: int) -> np.ndarray:
    """Rows from all over a table, in order. An even stride would meet only some hours of a day."""
    if count <= ROWS_SAMPLED:
        return np.arange(count)
    return np.unique(np.random.default_rng(0).integers(count, size=ROWS_SAMPLED))


@dataclass(frozen=True)
class Profile:
    """The sampled cells of a column, the same rows for every column of a table."""

    cells: Cells

    @classmethod
    def of(cls, column: Cells) -> Profile:
        return cls(column.take(sampled_rows(len(column))))

    @cached_property
    def texts(self) -> list[str]:
        """Those that are not missing."""
        texts = self.cells.map(_folded)
        return [text for text in texts if text not in MISSING_WORDS]

    @property
    def missing_marks(self) -> set[str]:
        """The words and the negative codes that stand in place of a value."""
        texts = {folded(cell_text(value)) for value in self.cells.objects()} - {""}
        return {text for text in texts if text in MISSING_WORDS or number_in(text) < 0}

    @cached_property
    def by_row(self) -> np.ndarray:
        """Each sampled row's number, or NaN."""
        return self.cells.map(number_in, float)

    @cached_property
    def numbers(self) -> np.ndarray:
        """All that it has, if it is mostly numbers; otherwise none."""
        numbers = self.by_row[~np.isnan(self.by_row)]
        return numbers if len(numbers) + self.marks >= MOST_CELLS * len(self.texts) else numbers[:0]

    @cached_property
    def marks(self) -> int:
        """How many cells hold one of a few words among varied numbers, such as "dry"."""
        is_word = np.isnan(self.by_row)
        if len(np.unique(self.by_row[~is_word])) < _FEWEST_LEVELS:
            return 0
        words = [
            text for text in self.cells.take(is_word).map(_folded) if text not in MISSING_WORDS
        ]
        return len(words) if len(set(words)) <= _MOST_MARKS else 0

    @cached_property
    def levels(self) -> np.ndarray:
        return np.unique(self.numbers)

    @property
    def is_text(self) -> bool:
        return bool(self.texts) and not len(self.numbers)

    @property
    def is_whole(self) -> bool:
        return bool(len(self.numbers)) and not np.any(self.levels % 1)

    @property
    def is_label(self) -> bool:
        """Text or whole numbers, as a station's name or code is."""
        return self.is_text or self.is_whole

    @property
    def is_constant(self) -> bool:
        return len(set(self.texts)) <= 1

    @property
    def is_rain(self) -> bool:
        """Numbers that are often zero, and take several sizes otherwise, as a flag does not."""
        depths = self.numbers[self.numbers >= 0]
        dry = np.count_nonzero(depths == 0) + self.marks
        return len(np.unique(depths)) > 2 and bool(dry > FEWEST_DRY * (len(depths) + self.marks))

    def mostly(self, fits: Callable[[str], object]) -> bool:
        fitting = {text for text in set(self.texts) if fits(text)}
        count = sum(text in fitting for text in self.texts)
        return bool(count) and count >= MOST_CELLS * len(self.texts)

    def counts_to(self, most: int, fewest_levels: int) -> bool:
        """Whole numbers from 1 to at most this, as a month or a day is."""
        if not self.is_whole or len(self.levels) < fewest_levels:
            return False
        return bool(self.levels[0] >= 1 and self.levels[-1] <= most)

    def divides(self, whole: int) -> bool:
        """Even steps that fill the whole, as the hours of a day or the minutes of an hour do."""
        if not self.is_whole or len(self.levels) < 2 or not 0 <= self.levels[0] < whole:
            return False
        step = whole / len(self.levels)
        return bool(self.levels[0] <= step and np.all(np.diff(self.levels) == step))


def _folded(value: object) -> str:
    return folded(cell_text(value))


def number_in(value: object) -> float:
    """A cell's number, whatever its decimal sign or unit; NaN if it has none."""
    words = folded(cell_text(value))
    if words in DRY_WORDS or is_trace(words):
        return 0.0
    return min((readings(words) or readings(number_and_unit(words)[0])).values(), default=np.nan)


def row_keys(columns: Iterable[Cells | np.ndarray]) -> np.ndarray:
    """A number for each row, which is the same where all these columns are."""
    keys = np.zeros(1, dtype=np.int64)
    for column in columns:
        values = (
            pd.factorize(column.values)[0][column.codes] if isinstance(column, Cells) else column
        )
        codes, distinct = pd.factorize(values)
        keys = pd.factorize(keys * (len(distinct) + 1) + codes + 1)[0]
    return keys


def repeated_share(keys: np.ndarray) -> float:
    """The share of the rows whose key, from `row_keys`, an earlier row has."""
    return float(1 - (keys.max() + 1) / len(keys))
