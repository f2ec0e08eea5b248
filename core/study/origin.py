"""Which run a fitted study is, and how it was made."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..language.messages import msg
from ..tables.schemas import STUDY_NAME, STUDY_RUN

# Consonants only, so that no spreadsheet takes an identity for a number or a date.
_LETTERS = "bcdfghjkmnpqrstvwxz"
_IDENTITY_LENGTH = 10


@dataclass(frozen=True)
class InputFile:
    """A file's name without its folder, and its SHA-256. Both are empty for a table in memory."""

    role: str
    name: str = ""
    sha256: str = ""

    @classmethod
    def at(cls, role: str, source: str) -> InputFile:
        path = Path(source.partition("|")[0])
        try:
            digest = hashlib.sha256()
            with path.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
        except (OSError, ValueError):
            return cls(role)
        return cls(role, path.name, digest.hexdigest())


@dataclass(frozen=True)
class Origin:
    """`identity` changes with the result, and with nothing else. `date` is as 2026-03-21.

    `settings` has every setting of the study and of its folder by keyword, and `reading` those of
    the readers that are not the default. A study of format 1 or 2 has neither, and no date. One
    that was given no name goes by that of its folder. `records_sha256` ties it to the records in
    its GeoPackage. `replaces` has the identities of the runs that were in its folder before.

    The fields are keys of model.json.
    """

    identity: str
    name: str = ""
    date: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[InputFile, ...] = ()
    records_sha256: str = ""
    replaces: tuple[str, ...] = ()

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Origin:
        return cls(
            **{key: str(data[key]) for key in ("identity", "name", "date", "records_sha256")},
            settings=dict(data["settings"]),
            reading=dict(data["reading"]),
            inputs=tuple(InputFile(**file) for file in data["inputs"]),
            replaces=tuple(data["replaces"]),
        )

    def label(self) -> str:
        """How a product names its study.

        >>> Origin("kqvtrbmzxd", "Khorasan", "2026-03-21").label()
        'Khorasan (run kqvtrbmzxd of 2026-03-21)'
        """
        run = msg("run {identity}", identity=self.identity)
        if self.date:
            run = msg("run {identity} of {date}", identity=self.identity, date=self.date)
        return msg("{name} ({run})", name=self.name, run=run) if self.name else run

    def named_in(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with last columns that say which study it comes from."""
        names = {STUDY_NAME: self.name} if self.name else {}
        return table.assign(**{STUDY_RUN: self.identity}, **names)


def identity_of(content: bytes) -> str:
    """
    >>> identity_of(b"a result")
    'snfgsssdbh'
    """
    number = int.from_bytes(hashlib.sha256(content).digest(), "big")
    letters = []
    for _ in range(_IDENTITY_LENGTH):
        number, digit = divmod(number, len(_LETTERS))
        letters.append(_LETTERS[digit])
    return "".join(letters)
