"""Keeping NumPy's OpenBLAS to one thread while we work.

Our matrices are small. Its threads spin between them, which slows our own threads, and badly so
when other programs are running. The Windows installer of QGIS lacks threadpoolctl.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

_changing = threading.Lock()
# The number of threads that each run in progress found.
_found: list[int] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Until the last of any overlapping runs ends. With another BLAS it does nothing."""
    threads, set_threads = _controls()
    with _changing:
        _found.append(threads())
        set_threads(1)
    try:
        yield
    finally:
        with _changing:
            set_threads(_found.pop())


@cache
def _controls() -> tuple[Callable[[], int], Callable[[int], object]]:
    """Wheels carry the library beside NumPy; elsewhere it is reached through NumPy's own."""
    home = Path(np.__file__).parent
    folders = (home.with_name("numpy.libs"), home / ".libs", home / ".dylibs")
    files = [str(file) for folder in folders for file in folder.glob("*openblas*")]
    files += [str(file) for file in (home / "linalg").glob("_umath_linalg*.so")]
    for file, prefix, suffix in product(files, ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            library, name = ctypes.CDLL(file), f"{prefix}openblas_%s_num_threads{suffix}"
            return getattr(library, name % "get"), getattr(library, name % "set")
    return lambda: 1, lambda count: None
