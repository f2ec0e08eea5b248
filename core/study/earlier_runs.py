"""Telling what an earlier run of a study made from what its present run made.

A raster names its run in its tags, and a table in its column `study_run`. A study knows its own
run, and those that it replaced in its folder. So a product is checked against a study that is given
with it, and against the study in whose folder it lies.
"""

from __future__ import annotations

import json
import mmap
import zipfile
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ..choices import METHODS
from ..ddf.bands import CONTENT_TAG, METHOD_TAG, STUDY_DATE_TAG, STUDY_NAME_TAG, STUDY_RUN_TAG
from ..errors import InputError, some_of
from ..language.messages import msg
from ..spatial.gis import Raster
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.reading import Source, read_ddf
from ..tables.schemas import STUDY_RUN
from .file_names import FILES, GEOPACKAGE, MODEL
from .origin import Origin

# The kinds of file in which a product's run can be found as text, some of them inside a zip.
_ZIPPED = (".xlsx", ".ods", ".docx", ".qgz")
_SEARCHED = (
    *(".tif", ".tiff", ".png", ".svg", ".html", ".csv", ".txt", ".inp", ".dat"),
    *(".gpkg", ".dbf", ".geojson", *_ZIPPED),
)
_LARGEST_ZIPPED_BYTES = 50_000_000


@dataclass(frozen=True)
class Product:
    """A raster, table or layout, and the identities of the runs that it comes from.

    `is_unsigned` is true of a study's raster from a release that named no run in it.
    """

    name: str
    runs: Collection[str] = ()
    is_unsigned: bool = False

    @classmethod
    def of_raster(cls, raster: Raster) -> Product:
        if origin := raster_origin(raster):
            return cls(raster.name, [origin.identity])
        method = raster.tags.get(METHOD_TAG, "").partition(";")[0]
        return cls(raster.name, is_unsigned=CONTENT_TAG in raster.tags and method in METHODS)

    @classmethod
    def of_table(cls, name: str, table: pd.DataFrame) -> Product:
        cells = table[STUDY_RUN].dropna().unique() if STUDY_RUN in table else ()
        return cls(name, sorted({str(cell).strip() for cell in cells} - {""}))

    def is_replaced_by(self, study: Origin) -> bool:
        """Whether it comes from a run that was in the study's folder before."""
        if self.is_unsigned:
            return bool(study.replaces)
        return any(run in study.replaces for run in self.runs)

    def is_foreign_to(self, study: Origin) -> bool:
        """Whether it comes from any run but the study's own."""
        # Every raster of a study that has a date names it.
        if self.is_unsigned:
            return bool(study.date)
        return any(run != study.identity for run in self.runs)

    def mismatch(self, study: Origin) -> str:
        """Says where it comes from, in place of this study."""
        runs = ", ".join(run for run in self.runs if run != study.identity)
        if self.is_unsigned:
            source = "was made by an earlier release, and so not from the present run"
        elif self.is_replaced_by(study):
            source = f"is out of date: it comes from an earlier run ({runs}), not the present one"
        else:
            source = f"comes from another study or run ({runs}), and not from the present run"
        return f"{self.name} {source} of the study {study.label()}."


def raster_origin(raster: Raster) -> Origin | None:
    """The identity, name and date of the study that a raster comes from, if it says."""
    tags = raster.tags
    if not tags.get(STUDY_RUN_TAG):
        return None
    return Origin(tags[STUDY_RUN_TAG], tags.get(STUDY_NAME_TAG, ""), tags.get(STUDY_DATE_TAG, ""))


def origin_in(folder: Path) -> Origin | None:
    """That of the study in a folder, without loading the study. None if it has none to read."""
    try:
        origin = Origin.from_data(json.loads((folder / MODEL).read_bytes())["origin"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    return replace(origin, name=origin.name or folder.resolve().name)


def refuse_foreign(product: Product, study: Origin | None, cure: str) -> None:
    """For a product that is shown or used as part of this study."""
    if study and product.is_foreign_to(study):
        raise InputError(f"{product.mismatch(study)} {cure}")


def refuse_replaced(product: Product, file: str | Path) -> None:
    """Refuse a product that a later run has left behind in its study's folder."""
    study = _rerun_around(file) if product.runs or product.is_unsigned else None
    if study and product.is_replaced_by(study):
        raise InputError(
            f"{product.mismatch(study)} Make it again from the study. To use it all the same, "
            "move it out of the study's folder."
        )


def refuse_replaced_ddf(file: str | Path, source: Source, options: ReadOptions = DEFAULTS) -> None:
    """The same for the DDF table in a file. It is read only if its study has been run again."""
    if _rerun_around(file):
        name = Path(str(file).partition("|")[0]).name
        refuse_replaced(Product.of_table(name, read_ddf(source, options).table), file)


def replaced_notes(product: Product, folders: Iterable[Path]) -> list[str]:
    """A warning for a product that lies elsewhere, if one of these studies has replaced its run."""
    studies = filter(None, map(origin_in, folders))
    return [product.mismatch(study) for study in studies if product.is_replaced_by(study)]


def index_notes(study: Origin | None, rasters: Iterable[Raster | None]) -> list[str]:
    """Check the index raster and its error, which take the place of the study's own.

    One of a run that the study replaced is refused. One of another study may be meant.
    """
    notes = []
    for product in map(Product.of_raster, filter(None, rasters)):
        if study and product.is_replaced_by(study):
            raise InputError(
                f"{product.mismatch(study)} Give the study's present index raster, or none."
            )
        if study and product.is_foreign_to(study):
            notes.append(f"{product.mismatch(study)} Every depth is in proportion to the index.")
    return notes


def refuse_study_file(target: Path) -> None:
    """No other output may take the name of a study's own file. Windows ignores the case."""
    if target.name.lower() in FILES and _holds_study(target.parent):
        raise InputError(f"{target} is a file of the study itself. Choose another name.")


def replaced_files(folder: Path, study: Origin) -> list[Path]:
    """The files in the study's folder, or one below, that name a replaced run and not this one.

    The study's own files are passed over, so this may be asked before they are in place. So are
    the folders of other studies.
    """
    if not (study.replaces and folder.is_dir()):
        return []
    below = [
        path
        for path in folder.glob("*")
        if path.is_dir() and not path.name.startswith(".") and not _holds_study(path)
    ]
    files = [path for path in folder.glob("*") if path.name not in FILES]
    files += [path for inner in below for path in inner.glob("*")]
    runs = [study.identity, *study.replaces]
    named = {file: _runs_in(file, runs) for file in files if file.suffix.lower() in _SEARCHED}
    return sorted(file for file, found in named.items() if found and study.identity not in found)


def replaced_files_notes(folder: Path, study: Origin) -> list[str]:
    """A note for the study's run that names the `replaced_files`; none if there are none."""
    names = [file.relative_to(folder).as_posix() for file in replaced_files(folder, study)]
    note = msg(
        "These files in the study's folder come from an earlier run, and are out of date: {names}. "
        "Make them again.",
        names=some_of(names, 20),
    )
    return [note] if names else []


def _holds_study(folder: Path) -> bool:
    return (folder / MODEL).is_file() and (folder / GEOPACKAGE).is_file()


def _study_around(file: str | Path) -> Path | None:
    """The folder of the study that a file lies in, or one folder below."""
    path = Path(str(file).partition("|")[0]).absolute()
    try:
        folders = list(path.parents)[:2] if path.is_file() else []
        return next(filter(_holds_study, folders), None)
    except (OSError, ValueError):
        # What stands for a layer may be no path at all.
        return None


def _rerun_around(file: str | Path) -> Origin | None:
    folder = _study_around(file)
    study = origin_in(folder) if folder else None
    return study if study and study.replaces else None


def _runs_in(file: Path, runs: Sequence[str]) -> set[str]:
    """Those identities that stand in the file. They are ten consonants, so no word is one."""

    def found(content: bytes | mmap.mmap) -> set[str]:
        return {run for run in runs if content.find(run.encode()) >= 0}

    try:
        if file.suffix.lower() in _ZIPPED:
            with zipfile.ZipFile(file) as archive:
                parts = [p for p in archive.infolist() if p.file_size < _LARGEST_ZIPPED_BYTES]
                return {run for part in parts for run in found(archive.read(part))}
        with file.open("rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return found(content)
    except (OSError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        # It is empty, locked or damaged.
        return set()
