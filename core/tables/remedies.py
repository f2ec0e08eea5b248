"""Trying settings on a table that stopped, so that only advice which works is given."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TypeVar

from ..errors import InputError
from .options import ReadOptions
from .stops import Changes, ReadingStop, Remedy

# A message with more ways out than this is no longer read.
MOST_REMEDIES = 5
# A table may have several faults, each of which shows only when the one before is mended.
MOST_FAULTS = 4
# Each trial reads the whole table. These keep a stop within some seconds, yet let the largest
# table be tried in every usual unit.
MOST_TRIALS = 60
FEWEST_TRIALS = 6
CELLS_IN_ALL_TRIALS = 30_000_000

Read = TypeVar("Read")


def with_remedies(
    read: Callable[[ReadOptions], Read], options: ReadOptions, gist: Callable[[Read], str]
) -> Read:
    """What `read` gives; or its stop, with the remedies that work. For small tables of any kind."""
    try:
        return read(options)
    except ReadingStop as stop:
        found = tried_remedies(stop, options, lambda trial: gist(read(trial)), 0)
        raise ReadingStop(stop.problem, remedies=found) from None


def tried_remedies(
    stop: ReadingStop, options: ReadOptions, read: Callable[[ReadOptions], str], cells: int
) -> list[Remedy]:
    """Those of the stop's tries with which `read` succeeds. It returns what the table then gives.

    A try that only leads to another stop is followed by that stop's own tries. Each of the first
    tries has a remedy told before any has a second, so that one line of thought cannot fill the
    message.
    """
    trials = min(max(CELLS_IN_ALL_TRIALS // max(cells, 1), FEWEST_TRIALS), MOST_TRIALS)
    waiting = deque((line, options.with_changes(c), 1) for line, c in enumerate(stop.tries))
    seen = [options]
    lines: dict[int, list[Remedy]] = {}
    while waiting and len(seen) <= trials and len(lines) < MOST_REMEDIES:
        line, trial, faults = waiting.popleft()
        if trial in seen:
            continue
        seen.append(trial)
        changes = trial.changes_from(options)
        try:
            gives = read(trial)
        except InputError as error:
            more = error.tries if isinstance(error, ReadingStop) and faults < MOST_FAULTS else ()
            further = (trial.with_changes(each) for each in more if _adds_to(changes, each))
            waiting += [(line, each, faults + 1) for each in further]
            continue
        # A longer way to the same result is no help.
        known = (remedy for found in lines.values() for remedy in found)
        if not any(gives == each.gives and len(changes) > len(each.changes) for each in known):
            lines.setdefault(line, []).append(Remedy(changes, gives))
    ranked = [(rank, line) for line, found in lines.items() for rank in range(len(found))]
    told = sorted(sorted(ranked)[:MOST_REMEDIES], key=lambda place: place[::-1])
    return [lines[line][rank] for rank, line in told]


def _adds_to(changes: Changes, more: Changes) -> bool:
    """Whether a further try keeps what was tried so far. Lists and columns grow."""
    return all(name not in changes or isinstance(more[name], (tuple, dict)) for name in more)
