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

    A try that only leads to another stop is followed by that stop's own tries.
    """
    trials = min(max(CELLS_IN_ALL_TRIALS // max(cells, 1), FEWEST_TRIALS), MOST_TRIALS)
    waiting = deque((options.with_changes(changes), 1) for changes in stop.tries)
    seen = [options]
    found: list[Remedy] = []
    while waiting and len(seen) <= trials and len(found) < MOST_REMEDIES:
        trial, faults = waiting.popleft()
        if trial in seen:
            continue
        seen.append(trial)
        changes = trial.changes_from(options)
        try:
            gives = read(trial)
        except InputError as error:
            more = error.tries if isinstance(error, ReadingStop) and faults < MOST_FAULTS else ()
            waiting += [(trial.with_changes(m), faults + 1) for m in more if _adds_to(changes, m)]
            continue
        # A longer way to the same result is no help.
        if not any(gives == known.gives and len(changes) > len(known.changes) for known in found):
            found.append(Remedy(changes, gives))
    return found


def _adds_to(changes: Changes, more: Changes) -> bool:
    """Whether a further try keeps what was tried so far. Lists and columns grow."""
    return all(name not in changes or isinstance(more[name], (tuple, dict)) for name in more)
