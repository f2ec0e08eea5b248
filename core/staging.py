"""All-or-nothing output: files appear together when a run succeeds, or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType

from .errors import InputError, some_of

# Left beside a replaced file, these would give it the old file's statistics, overviews or index,
# or the choices by which it was read.
CHOICES_ENDING = ".reading.json"
_STALE_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", CHOICES_ENDING)
# The same for those that take the place of the file's own suffix.
EXTRAPOLATION_SUFFIX = ".extrapolation.tif"
_STALE_BY_SUFFIX = {
    ".shp": (".qix", ".sbn", ".sbx"),
    ".tif": (EXTRAPOLATION_SUFFIX,),
    ".tiff": (EXTRAPOLATION_SUFFIX,),
}


def locked(files: Iterable[Path]) -> list[Path]:
    """Those that cannot be replaced now. Windows will not rename an open file, even to itself."""
    held = []
    for file in filter(Path.is_file, files):
        try:
            os.rename(file, file)
        except OSError:
            held.append(file)
    return held


def refuse_locked(files: Iterable[Path]) -> None:
    if held := locked(files):
        raise InputError(
            f"Cannot replace {some_of(file.name for file in held)} in {held[0].parent}: it is "
            "open in another program, or is protected. Close it or choose another output. Earlier "
            "results are unchanged."
        )


def refuse_named_twice(inputs: Iterable[object], outputs: Iterable[str | Path]) -> None:
    """An output may be no input, and no other output. Inputs that are no paths are passed over."""
    taken = {Path(path).resolve() for path in inputs if isinstance(path, (str, os.PathLike))}
    for path in map(Path, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice. Inputs and outputs must be different files.")
        taken.add(path.resolve())


class Staging:
    """Hands out scratch paths beside the targets, and moves the files into place on success."""

    def __init__(self) -> None:
        self._scratch: dict[Path, Path] = {}
        self._made_folders: list[Path] = []
        self._superseded: set[Path] = set()
        self._is_published = False

    def path_for(self, target: str | Path) -> Path:
        """Where to write `target`. Sidecar files written next to it move with it."""
        target = Path(target).absolute()
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file to write.")
        folder = target.parent
        if folder not in self._scratch:
            scratch = folder / f".rain-regions-{os.urandom(4).hex()}"
            self._made_folders += [p for p in (folder, *folder.parents) if not p.exists()]
            try:
                (scratch / "new").mkdir(parents=True)
            except OSError as error:
                raise InputError(f"Cannot write in {folder}: {error.strerror}.") from error
            self._scratch[folder] = scratch
        return self._scratch[folder] / "new" / target.name

    def written(self, target: str | Path) -> Path | None:
        """The scratch file that is to become `target`, if the run has written one."""
        wanted = Path(target).absolute()
        return next((file for file, place in self._new_files() if place == wanted), None)

    def supersede(self, target: str | Path) -> None:
        """Remove this earlier result on success, even if the run writes nothing in its place."""
        self.path_for(target)
        self._superseded.add(Path(target).absolute())

    def replaced_files(self) -> list[Path]:
        """The files that publishing would replace or remove."""
        targets = {*self._superseded, *(target for _, target in self._new_files())}
        names = {Path(f"{file}{end}") for file in targets for end in ("", *_STALE_SIDECARS)}
        for file in targets:
            names.update(map(file.with_suffix, _STALE_BY_SUFFIX.get(file.suffix.lower(), ())))
        return sorted(filter(Path.is_file, names))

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
                self.publish()
        finally:
            for scratch in self._scratch.values():
                shutil.rmtree(scratch, ignore_errors=True)
            for folder in sorted(self._made_folders, reverse=True):
                with contextlib.suppress(OSError):
                    folder.rmdir()

    def _new_files(self) -> list[tuple[Path, Path]]:
        return [
            (file, folder / file.name)
            for folder, scratch in self._scratch.items()
            for file in sorted((scratch / "new").iterdir())
        ]

    def _planned_moves(self) -> list[tuple[Path, Path]]:
        for scratch in self._scratch.values():
            (scratch / "old").mkdir(exist_ok=True)
        old = [(f, self._scratch[f.parent] / "old" / f.name) for f in self.replaced_files()]
        return old + self._new_files()

    def publish(self) -> None:
        """Move the files into place now, instead of on leaving the `with` block."""
        if self._is_published:
            return
        self._is_published = True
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
