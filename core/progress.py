"""Progress and cancellation, passed down through long computations."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

from .errors import Cancelled

Item = TypeVar("Item")
Made = TypeVar("Made")
# Further threads would only wait for the interpreter's lock.
_MOST_THREADS = 3


@dataclass(frozen=True)
class Progress:
    """A share of a run, from `start` to `end` on a scale of 0 to 1."""

    on_fraction: Callable[[float], None] = lambda fraction: None
    on_message: Callable[[str], None] = lambda message: None
    is_cancelled: Callable[[], bool] = lambda: False
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.is_cancelled():
            raise Cancelled

    def report(self, fraction: float) -> None:
        """Check for Cancel, and say how much of this share is done, from 0 to 1."""
        self.check()
        self.on_fraction(self._overall(fraction))

    def part(self, start: float, end: float, message: str = "") -> Progress:
        """Begin a step that takes this share of the present one."""
        self.report(start)
        if message:
            self.on_message(message)
        return replace(self, start=self._overall(start), end=self._overall(end))

    def quiet(self) -> Progress:
        """For a step that reports nothing, but can still be cancelled."""
        return Progress(is_cancelled=self.is_cancelled)

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Iterate, reporting and checking for cancellation before every item."""
        for done, item in enumerate(items):
            self.report(done / len(items))
            yield item
        self.report(1.0)

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """As `each`, without reporting."""
        for item in items:
            self.check()
            yield item

    def map(self, work: Callable[[Item], Made], items: Sequence[Item]) -> list[Made]:
        """`work` on every item, on several cores, with the results in the items' order.

        Progress is reported from the caller's thread. `work` may check for Cancel, but not report.
        """
        threads = min(os.cpu_count() or 1, _MOST_THREADS, len(items))
        if threads < 2:
            return [work(item) for item in self.each(items)]
        pool = ThreadPoolExecutor(threads)
        try:
            jobs = [pool.submit(work, item) for item in items]
            return [job.result() for job in self.each(jobs)]
        finally:
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def beside(self, work: Callable[[Progress], Made]) -> Iterator[Callable[[], Made]]:
        """Do `work` on another core while the `with` block runs.

        The block gets a function that waits for the result. Leaving the block cancels the work.
        """
        block_ended = threading.Event()
        own = Progress(is_cancelled=lambda: block_ended.is_set() or self.is_cancelled())
        with ThreadPoolExecutor(1) as pool:
            try:
                yield pool.submit(work, own).result
            finally:
                block_ended.set()

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
