"""All-or-nothing output: files appear together when a run succeeds, or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import uuid
from pathlib import Path
from types import TracebackType

from .errors import InputError

# Left beside a replaced file, these would give it the old file's statistics, overviews or index.
_STALE_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")


class Staging:
    """Hands out scratch paths beside the targets, and moves the files into place on success."""

    def __init__(self) -> None:
        self._scratch: dict[Path, Path] = {}
        self._made_folders: list[Path] = []

    def path_for(self, target: str | Path) -> Path:
        """Where to write `target`. Sidecar files written next to it move with it."""
        target = Path(target).absolute()
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file to write.")
        folder = target.parent
        if folder not in self._scratch:
            scratch = folder / f".rain-regions-{uuid.uuid4().hex[:8]}"
            self._made_folders += [p for p in (folder, *folder.parents) if not p.exists()]
            try:
                (scratch / "new").mkdir(parents=True)
            except OSError as error:
                raise InputError(f"Cannot write in {folder}: {error.strerror}.") from error
            self._scratch[folder] = scratch
        return self._scratch[folder] / "new" / target.name

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self._publish()
        finally:
            for scratch in self._scratch.values():
                shutil.rmtree(scratch, ignore_errors=True)
            for folder in sorted(self._made_folders, reverse=True):
                with contextlib.suppress(OSError):
                    folder.rmdir()

    def _planned_moves(self) -> list[tuple[Path, Path]]:
        retire, install = [], []
        for folder, scratch in self._scratch.items():
            (scratch / "old").mkdir()
            names = sorted(file.name for file in (scratch / "new").iterdir())
            replaced = {name + suffix for name in names for suffix in ("", *_STALE_SIDECARS)}
            for name in sorted(replaced):
                if (folder / name).is_file():
                    retire.append((folder / name, scratch / "old" / name))
            install += [(scratch / "new" / name, folder / name) for name in names]
        return retire + install

    def _publish(self) -> None:
        done: list[tuple[Path, Path]] = []
        try:
            for source, destination in self._planned_moves():
                os.replace(source, destination)
                done.append((source, destination))
        except BaseException as error:
            for source, destination in reversed(done):
                os.replace(destination, source)
            if not isinstance(error, OSError):
                raise
            raise InputError(
                f"Cannot replace {Path(error.filename).name}: {error.strerror}. If it is open in "
                "QGIS or a spreadsheet, close it or choose another output. Earlier results are "
                "unchanged."
            ) from error
