"""A stop in reading a table, with the settings that were found to get past it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..language.messages import joined, msg
from .options import DEFAULTS, ReadOptions, described

# Settings by keyword, as `ReadOptions.with_changes` takes them.
Changes = Mapping[str, Any]


@dataclass(frozen=True)
class Remedy:
    """Settings with which the table was read in a trial, and in a few words what that gave."""

    changes: Changes
    gives: str

    @property
    def advice(self) -> str:
        return msg(
            "With {settings}, it reads as: {gives}.",
            settings=described(self.changes),
            gives=self.gives,
        )


class ReadingStop(InputError):
    """A table that cannot be read as it stands.

    The code that meets the `problem` words it without advice, and lists as `tries` the settings
    that might help. `core.tables.remedies` then tries them, and only those that work reach the
    user, as `remedies`. `is_of_roles` says that a column is lacking, or holds something else
    throughout than its role needs. The other attributes let a front end open the table again.
    """

    def __init__(
        self,
        problem: str,
        tries: Sequence[Changes] = (),
        remedies: Sequence[Remedy] = (),
    ) -> None:
        super().__init__(joined([problem, *(remedy.advice for remedy in remedies)]))
        self.problem = problem
        self.tries = tuple(tries)
        self.remedies = tuple(remedies)
        self.is_of_roles = False
        self.path: Path | None = None
        self.sheet = ""
        self.kind = ""
        self.options: ReadOptions = DEFAULTS

    @classmethod
    def of(cls, error: InputError) -> ReadingStop:
        return error if isinstance(error, cls) else cls(error.args[0])

    def of_roles(self, is_so: bool = True) -> ReadingStop:
        self.is_of_roles = is_so
        return self

    def after(self, words: str) -> ReadingStop:
        """The same stop, with words before its message that say which input it is of."""
        stop = ReadingStop(joined([words, self.problem]), self.tries, self.remedies)
        stop.path, stop.sheet = self.path, self.sheet
        stop.kind, stop.options = self.kind, self.options
        return stop
