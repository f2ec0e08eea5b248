"""Opening a NetCDF file through GDAL, and reading its stored numbers as CF defines them."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...progress import Progress
from ..parsing.numbers import FILL_VALUES_FROM
from .raw import OpenVariable, Variable

# Rows stay in the file's order, to match its latitudes; and every day is a band.
GDAL_SETTINGS = {
    "GDAL_NETCDF_BOTTOMUP": "NO",
    "GDAL_MAX_BAND_COUNT": "1000000",
    "GDAL_PAM_ENABLED": "NO",
}
# GDAL would drop the values outside a valid range without a word, and only for some ranges.
GDAL_OPEN_OPTIONS = {"HONOUR_VALID_RANGE": "NO"}
# Both a reading and the blocks that GDAL holds for it then stay within some tens of MB.
VALUES_AT_A_TIME = 4_000_000


@dataclass(frozen=True)
class Dataset:
    """A file, the name by which GDAL can open it, and its variables."""

    path: Path
    gdal_path: str
    names: list[str]
    open_variable: OpenVariable

    def variable(self, name: str) -> AbstractContextManager[Variable]:
        return self.open_variable(f'NETCDF:"{self.gdal_path}":{name}')

    def whole(self, name: str) -> np.ndarray:
        """A variable of one or two dimensions, such as an axis, by rows and columns."""
        with self.variable(name) as variable:
            return unpacked(variable, variable.read(0, 0, *variable.shape[1:], [0])[0])


@contextmanager
def opened(path: Path, open_variable: OpenVariable) -> Iterator[Dataset]:
    with ExitStack() as stack:
        for gdal_path in _names_of(path, stack):
            try:
                with open_variable(f'NETCDF:"{gdal_path}"') as root:
                    names = [name.rpartition(":")[2] for name in root.subdatasets]
                    names = names or [root.tags.get("NETCDF_VARNAME", "")]
            except InputError:
                continue
            yield Dataset(path, gdal_path, names, open_variable)
            return
    raise InputError(
        f"{path.name} is damaged, or holds no grid of time, latitude and longitude. Save a series "
        "at points as CSV."
    )


def _names_of(path: Path, stack: ExitStack) -> Iterator[str]:
    """The path, and then names in ASCII for the same content, the cheapest first.

    On Windows the NetCDF library cannot open a NetCDF-4 file by a path in, say, Persian. Many
    drives keep no short names, so the last resort is a copy, which goes when `stack` closes.
    """
    yield str(path)
    if str(path.absolute()).isascii():
        return
    if (short := _short_name(str(path.absolute()))).isascii():
        yield short
    # The temporary folder lies under the user's name, which may be in Persian too.
    shared = (os.environ.get(name, "") for name in ("PUBLIC", "PROGRAMDATA"))
    for folder in map(_short_name, (tempfile.gettempdir(), *filter(None, shared))):
        if not folder.isascii():
            continue
        with ExitStack() as attempt:
            try:
                own = attempt.enter_context(tempfile.TemporaryDirectory(dir=folder))
                copy = shutil.copyfile(path, Path(own, "copy.nc"))
            except OSError:
                continue
            stack.push(attempt.pop_all())
        yield str(copy)
        return
    raise InputError(
        f"{path.name} cannot be opened by its path, and there was no room for a copy. Give the "
        "file and its folders names in Latin letters."
    )


def _short_name(path: str) -> str:
    """Windows's name of eight letters for each part of the path, where the drive keeps one."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(32_768)
        if ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short)):
            return short.value
    return path


def refuse_cut_short(path: Path, variable: Variable) -> None:
    """The library reads what a classic file lacks as zeros, which would be dry days."""
    with path.open("rb") as file:
        is_classic = file.read(3) == b"CDF"
    bands, rows, columns = variable.shape
    if is_classic and path.stat().st_size < bands * rows * columns * variable.value_bytes:
        raise InputError(f"{path.name} is cut short. Download it again.")


def stored_at(
    variable: Variable, rows: np.ndarray, columns: np.ndarray, bands: np.ndarray, progress: Progress
) -> np.ndarray:
    """The stored numbers of these cells, shaped (band, cell).

    A file is unpacked in whole blocks, which often span many days. So the cells of one block are
    read together, through all the bands, and each block that is needed is unpacked once.
    """
    height, width = variable.block
    bands_at_a_time = max(VALUES_AT_A_TIME // (height * width), 1)
    stored = np.empty((len(bands), len(rows)))
    for block in _groups(rows // height * variable.shape[2] + columns // width):
        # A block may be the whole globe, and is then taken in strips.
        strips = [block[at] for at in _groups(rows[block] // max(VALUES_AT_A_TIME // width, 1))]
        for first in range(0, len(bands), bands_at_a_time):
            progress.check()
            batch = slice(first, first + bands_at_a_time)
            for cells in strips:
                top, left = int(rows[cells].min()), int(columns[cells].min())
                down, across = rows[cells] - top, columns[cells] - left
                size = int(down.max()) + 1, int(across.max()) + 1
                window = variable.read(top, left, *size, bands[batch].tolist())
                stored[batch, cells] = window[:, down, across]
            variable.release()
    return stored


def _groups(keys: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(keys == key) for key in np.unique(keys)]


def numbers_in(attribute: str) -> np.ndarray:
    """The numbers of an attribute, which GDAL writes like {1,2}. Other text has none."""
    try:
        return np.array([part.rstrip("f ") for part in attribute.strip("{}").split(",")], float)
    except ValueError:
        return np.empty(0)


def unpacked(variable: Variable, stored: np.ndarray) -> np.ndarray:
    """stored × scale_factor + add_offset, with NaN for fill values and missing values."""
    is_missing = np.abs(stored) > FILL_VALUES_FROM
    for code in (variable.nodata, *numbers_in(variable.tags.get("missing_value", ""))):
        if code is not None:
            is_missing |= np.isclose(stored, code, rtol=1e-6, atol=0)
    scale = float(variable.tags.get("scale_factor", 1))
    offset = float(variable.tags.get("add_offset", 0))
    values = np.where(is_missing, np.nan, stored * scale + offset)
    if offset:
        # With an offset, no whole number stands for exactly zero, and every day would be wet.
        values[(np.abs(values) <= abs(scale) / 2) & (stored == np.round(stored))] = 0
    return values


def is_invalid(variable: Variable, stored: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which values lie outside valid_range, or valid_min and valid_max.

    CF gives these limits as stored numbers. Some packed files give them unpacked, which shows in
    limits that are not whole, or that most of the stored numbers would break.
    """
    limits = numbers_in(variable.tags.get("valid_range", ""))
    if len(limits) != 2:
        low, high = (numbers_in(variable.tags.get(f"valid_{end}", "")) for end in ("min", "max"))
        limits = np.array([max(low, default=-np.inf), min(high, default=np.inf)])
    is_known = ~np.isnan(values)
    is_outside = is_known & ((stored < limits[0]) | (stored > limits[1]))
    if np.any(limits != np.round(limits)) or 2 * is_outside.sum() > is_known.sum():
        return (values < limits[0]) | (values > limits[1])
    return is_outside
