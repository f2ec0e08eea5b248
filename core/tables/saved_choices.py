"""The small file in which a user's choices for reading a table are kept.

It stands beside the data as `NAME.reading.json`, or as `folder.reading.json` for every file there
that has the same headers. Where the folder cannot be written to, it is among the user's settings.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, some_of
from ..language.messages import joined, listed, msg
from ..staging import CHOICES_ENDING
from .options import ReadOptions
from .parsing.text import folded
from .roles import ROLES

FORMAT_VERSION = 1
_OF_FOLDER = "folder" + CHOICES_ENDING
# A table of stations serves as one of sites, and an agency's DDF table as any other.
_SAME_AS = {"sites": "stations", "published": "ddf"}


@dataclass(frozen=True)
class SavedChoices:
    """How to read one kind of table, and the `headers` for which that was chosen."""

    kind: str
    headers: tuple[str, ...]
    options: ReadOptions
    file: Path = Path()
    for_folder: bool = False

    def serves(self, kind: str) -> bool:
        return _SAME_AS.get(self.kind, self.kind) == _SAME_AS.get(kind, kind)

    def fits(self, headers: Sequence[str]) -> bool:
        """A file's own choices still fit when columns are added at its end."""
        mine, theirs = list(map(folded, self.headers)), list(map(folded, headers))
        return mine == (theirs if self.for_folder else theirs[: len(mine)])

    def note(self, given: ReadOptions) -> str:
        """Says that these choices were used, and over which of the run's own settings."""
        declared, saved = ReadOptions.declared(), self.options.changed()
        settings = [
            joined([declared[name].label, declared[name].shown(value)], " = ")
            for name, value in saved.items()
        ]
        used = msg(
            "Read with the choices saved in {file}: {settings}.",
            file=self.file.name if self.file.parent != _settings_folder() else str(self.file),
            settings=listed(settings) if settings else msg("all as detected"),
        )
        merged = given.with_changes(saved)
        overruled = [
            declared[name].label
            for name, value in given.changed().items()
            if merged.with_changes({name: value}) != merged
        ]
        holds = msg("They hold over the run's {names}.", names=listed(overruled))
        return joined([used, holds if overruled else ""])


def saved_for(path: Path) -> list[SavedChoices]:
    """All that is saved for this file, and then for its folder."""
    return [
        choices
        for for_folder in (False, True)
        for file in _files(path, for_folder)
        if file.is_file()
        for choices in _read(file, for_folder)
    ]


def save(path: Path, choices: SavedChoices) -> Path:
    """Keep the choices for this file or its folder, in place of earlier ones, and give the file.

    Those for the file's other sheets and kinds of table, or the folder's other headers, stay.
    """
    own, beside = _files(path, choices.for_folder)
    kept = [old for old in _readable(path, choices.for_folder) if not _replaces(choices, old)]
    try:
        _write(beside, [*kept, choices])
    except OSError:
        try:
            own.parent.mkdir(parents=True, exist_ok=True)
            _write(own, [*kept, choices])
        except OSError as error:
            raise InputError(
                f"The choices cannot be saved beside {path.name}, nor in {own.parent}: "
                f"{error.strerror}."
            ) from None
        return own
    own.unlink(missing_ok=True)
    return beside


def forget(path: Path, kind: str, sheet: str) -> None:
    """Drop the file's own choices for this table, so that those of its folder serve."""
    gone = SavedChoices(kind, (), ReadOptions(sheet=sheet))
    for file in filter(Path.is_file, _files(path, for_folder=False)):
        with suppress(InputError, OSError):
            kept = [old for old in _read(file, False) if not _replaces(gone, old)]
            if kept:
                _write(file, kept)
            else:
                file.unlink()


def _replaces(new: SavedChoices, old: SavedChoices) -> bool:
    is_same_sheet = folded(old.options.sheet) == folded(new.options.sheet)
    if new.for_folder:
        return is_same_sheet and old.fits(new.headers)
    # One sheet is one table, whichever kind it was taken for before.
    return is_same_sheet or (old.serves(new.kind) and not (old.options.sheet and new.options.sheet))


def _readable(path: Path, for_folder: bool) -> list[SavedChoices]:
    """What a new save builds on. A damaged file is replaced, but not one of a later version."""
    for file in filter(Path.is_file, _files(path, for_folder)):
        try:
            return _read(file, for_folder)
        except _LaterVersion:
            raise
        except InputError:
            continue
    return []


def _files(path: Path, for_folder: bool) -> tuple[Path, Path]:
    """The file among the user's settings, which is read first, and the one beside the data."""
    beside = path.with_name(_OF_FOLDER if for_folder else path.name + CHOICES_ENDING)
    place = os.fsencode(os.path.normcase(os.path.realpath(beside)))
    return _settings_folder() / f"{hashlib.sha256(place).hexdigest()[:16]}{CHOICES_ENDING}", beside


def _settings_folder() -> Path:
    # QGIS and the command line must agree on it, so it is not in a QGIS profile.
    named = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_CONFIG_HOME")
    return Path(named or os.path.expanduser("~/.config")) / "rain-regions"


class _LaterVersion(InputError):
    pass


def _read(file: Path, for_folder: bool) -> list[SavedChoices]:
    try:
        content = json.loads(file.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise _LaterVersion(f"{file} was saved by a later version. Update Rain Regions.")
        found = [
            SavedChoices(
                table["kind"],
                tuple(map(str, table["headers"])),
                ReadOptions.from_keywords(table["settings"]),
            )
            for table in content["tables"]
        ]
        if unknown := [choices.kind for choices in found if choices.kind not in ROLES]:
            raise InputError(f"The kind '{unknown[0]}' is none of {some_of(ROLES)}.")
    except _LaterVersion:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"'{error.args[0]}' is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"The saved choices in {file} cannot be read: {cause.rstrip('.')}. Correct or delete "
            "that file, or save the choices again."
        ) from None
    return [replace(choices, file=file, for_folder=for_folder) for choices in found]


def _write(file: Path, tables: Sequence[SavedChoices]) -> None:
    content = {
        "about": "How Rain Regions reads these tables. Delete this file to have it guess again.",
        "format_version": FORMAT_VERSION,
        "tables": [
            {"kind": each.kind, "headers": each.headers, "settings": each.options.changed()}
            for each in tables
        ],
    }
    draft = file.with_name(file.name + ".new")
    try:
        draft.write_text(json.dumps(content, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
