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
    user, as `remedies`. The other attributes let a front end open the table again.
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
        self.path: Path | None = None
        self.sheet = ""
        self.kind = ""
        self.options: ReadOptions = DEFAULTS
