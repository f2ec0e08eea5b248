"""The cautions at one place as short lines, each with the part of the DDF table it bears on."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from ..language.messages import listed, msg
from ..tables.cautions import SEPARATOR, Caution, cautions_in
from ..tables.labels import is_inferred

# A duration in minutes and a return period in years.
Design = tuple[float, float]
# More lines than this above a table would push its numbers out of sight.
MOST_LINES_ABOVE = 3


@dataclass(frozen=True)
class CautionLine:
    """The cautions of one kind. `scope` words its `designs`, and is empty if those are all.

    `warning` is its text in a table's column of that name, which stays English. It is empty for
    inferred durations, which the column `basis` names.
    """

    rank: int
    brief: str
    scope: str
    sentences: tuple[str, ...]
    designs: frozenset[Design]
    warning: str

    @property
    def text(self) -> str:
        if not self.scope:
            return msg("{caution} (all values)", caution=self.brief)
        return msg("{caution} ({scope})", caution=self.brief, scope=self.scope)


def caution_lines(
    cautions: Iterable[Caution], durations_min: Sequence[float], periods_yr: Sequence[float]
) -> list[CautionLine]:
    """One line for each kind that bears on any of these designs, worst first.

    >>> few = Caution("few-gauges", (), (), (10,), (10, 30, 60), values={"fewest": 5})
    >>> [line.text for line in caution_lines([few], [5, 10, 20, 30, 60], [2, 100])]
    ['Few gauges record some durations (5 min to 20 min)']
    """
    table = list(itertools.product(durations_min, periods_yr))
    lines = []
    ranked = sorted(cautions, key=lambda caution: caution.rank)
    for _, group in itertools.groupby(ranked, key=lambda caution: caution.kind):
        alike = list(group)
        designs = [design for design in table if any(each.bears_on(*design) for each in alike)]
        if designs:
            lines.append(_line(alike, designs, table))
    return lines


def table_lines(ddf: pd.DataFrame, notes: Iterable[str]) -> list[CautionLine]:
    """The lines of one site's table and its notes, worst first.

    The designs are read from the table, since one note may stand for the cautions of several
    durations.
    """
    table = list(zip(ddf["duration_min"], ddf["return_period_yr"]))
    warnings = [cell.split(SEPARATOR) for cell in ddf["warning"]]
    lines = []
    for _, group in itertools.groupby(cautions_in(notes), key=lambda caution: caution.kind):
        alike = list(group)
        text = alike[0].warning
        bears = [text in cell for cell in warnings] if text else is_inferred(ddf)
        if designs := list(itertools.compress(table, bears)):
            lines.append(_line(alike, designs, table))
    return lines


def _line(alike: Sequence[Caution], designs: list[Design], table: list[Design]) -> CautionLine:
    first = alike[0]
    axes = zip(zip(*designs), zip(*table), (duration_name, _period_name))
    limits = [_runs(set(some), sorted(set(every)), name) for some, every, name in axes]
    return CautionLine(
        rank=first.rank,
        brief=first.brief,
        scope=listed(filter(None, limits), "; "),
        sentences=tuple(dict.fromkeys(caution.note() for caution in alike)),
        designs=frozenset(designs),
        warning=first.warning,
    )


def _runs(some: Collection[float], every: Sequence[float], name: Callable[[float], str]) -> str:
    """Some of the values in words, with three or more in a row as a range. Empty for all."""
    if len(some) == len(every):
        return ""
    texts = []
    for is_among, values in itertools.groupby(every, key=lambda value: value in some):
        run = [name(value) for value in values] if is_among else []
        texts += [msg("{first} to {last}", first=run[0], last=run[-1])] if len(run) > 2 else run
    return listed(texts)


def duration_name(minutes: float) -> str:
    if minutes > 60 and minutes % 60 == 0:
        return msg("{hours:g} h", hours=minutes / 60)
    return msg("{minutes:g} min", minutes=minutes)


def _period_name(years: float) -> str:
    return msg("{years:g} yr", years=years)
