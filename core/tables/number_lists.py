"""Numbers and lists as users type them, in Latin or Persian digits and signs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from ..errors import InputError
from ..language.messages import listed, numeral

LONGEST_RETURN_PERIOD_YR = 10_000
SHORTEST_PARTIAL_PERIOD_YR = 0.5
COMMAS, SEMICOLONS = ",،", ";؛"
_SIGNS = str.maketrans("−٫٪", "-.%")


def typed_number(word: str) -> float:
    """NaN for what is no number.

    >>> typed_number(" −۰٫۵"), typed_number("1,5")
    (-0.5, nan)
    """
    try:
        return float(word.translate(_SIGNS))
    except ValueError:
        return math.nan


def typed_factor(word: str) -> float:
    """A factor, or a change in per cent as a factor. NaN for anything else.

    >>> typed_factor("1.2"), typed_factor("−۱۰ ٪")
    (1.2, 0.9)
    """
    word = "".join(word.translate(_SIGNS).split())
    number = typed_number(word.removesuffix("%"))
    return 1 + number / 100 if word.endswith("%") else number


def typed_items(text: str, separators: str = COMMAS + SEMICOLONS) -> list[str]:
    """The items of a list, which may hold spaces.

    >>> typed_items("2041 - 2070؛ late,")
    ['2041 - 2070', 'late']
    """
    return list(filter(None, map(str.strip, re.split(f"[{separators}]", text))))


def typed_words(text: str) -> list[str]:
    """The items of a list that spaces part too. A per cent sign stays with its number.

    >>> typed_words("1.1 +5 %; 2")
    ['1.1', '+5%', '2']
    """
    return typed_items(re.sub(r"\s+(?=[%٪])", "", text), rf"\s{COMMAS}{SEMICOLONS}")


def parse_numbers(text: str, what: str) -> tuple[float, ...]:
    """Positive numbers separated by commas, semicolons or spaces; sorted, without repeats.

    >>> parse_numbers("50, 2 ۱۰", "Return periods")
    (2.0, 10.0, 50.0)
    """
    numbers = set()
    for word in typed_words(text):
        number = typed_number(word)
        if not 0 < number < math.inf:
            raise InputError(
                f"{what}: '{word}' is not a positive number. Type a list such as 5, 10, 60."
            )
        numbers.add(number)
    return tuple(sorted(numbers))


def format_numbers(numbers: Iterable[float]) -> str:
    """A message, so that a page writes the list in its own way."""
    return listed(numeral(number, "g") for number in numbers)


def checked_return_periods(
    return_periods_yr: Iterable[float], partial_duration: bool = False
) -> tuple[float, ...]:
    periods = tuple(sorted({float(period) for period in return_periods_yr}))
    if not periods:
        raise InputError("Give at least one return period.")
    for period in periods:
        if partial_duration:
            if not SHORTEST_PARTIAL_PERIOD_YR <= period <= LONGEST_RETURN_PERIOD_YR:
                raise InputError(
                    f"A partial-duration return period must be from {SHORTEST_PARTIAL_PERIOD_YR:g} "
                    f"to {LONGEST_RETURN_PERIOD_YR:,} years, not {period:g}."
                )
        elif not 1 < period <= LONGEST_RETURN_PERIOD_YR:
            raise InputError(
                f"A return period of annual maxima must be above 1 year and at most "
                f"{LONGEST_RETURN_PERIOD_YR:,} years, not {period:g}."
            )
    return periods


def annual_periods(partial_periods_yr: Iterable[float]) -> tuple[float, ...]:
    """Langbein's relation, 1/T = 1 - exp(-1/R): the annual T that has the depth of each R.

    >>> [round(period, 2) for period in annual_periods([0.5, 2, 100])]
    [1.16, 2.54, 100.5]
    """
    return tuple(-1 / math.expm1(-1 / period) for period in partial_periods_yr)
