"""The numbers along a figure's axes, in a language's own digits."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from ..language.catalogue import Language
from ..language.numerals import LATIN_SIGNS


class _InDigits(Formatter):
    """Another formatter's labels. Those with a letter are names or powers, and stay."""

    def __init__(self, latin: Formatter, language: Language) -> None:
        self._latin, self._language = latin, language

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._written(self._latin(x, pos))

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [self._written(label) for label in self._latin.format_ticks(list(values))]

    def get_offset(self) -> str:
        return self._latin.get_offset()

    def _written(self, label: str) -> str:
        label = str(label)
        return label if any(map(str.isalpha, label)) else self._language.number(label)


@contextlib.contextmanager
def ticks_in_digits(figure: Figure, language: Language) -> Iterator[None]:
    """While the figure is saved or drawn. An axis whose `gid` is "ids" keeps its labels."""
    tickers: list[Any] = [
        ticker
        for axes in figure.axes
        for axis in (axes.xaxis, axes.yaxis)
        for ticker in (axis.major, axis.minor)
        if language.signs != LATIN_SIGNS and axis.get_gid() != "ids"
    ]
    originals = [ticker.formatter for ticker in tickers]
    for ticker in tickers:
        ticker.formatter = _InDigits(ticker.formatter, language)
    try:
        yield
    finally:
        for ticker, original in zip(tickers, originals):
            ticker.formatter = original
