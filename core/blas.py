"""Getting the best from the linear-algebra library (BLAS) that NumPy came with."""

from __future__ import annotations

import ctypes
import itertools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

_changing = threading.Lock()
# The number of threads that each run in progress found.
_found: list[int] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Until the last of any overlapping runs ends. The Windows installer lacks threadpoolctl.

    OpenBLAS's threads spin between our small products, which slows our own threads, and badly so
    when other programs are running. Any other BLAS is left alone.
    """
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
    for file, prefix, suffix in itertools.product(files, ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            library, name = ctypes.CDLL(file), f"{prefix}openblas_%s_num_threads{suffix}"
            return getattr(library, name % "get"), getattr(library, name % "set")
    return lambda: 1, lambda count: None


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`, for large matrices or equal stacks of them."""
    if not _is_shadowed():
        return left @ right
    if left.ndim > 2:
        return np.stack([product(*pair) for pair in zip(left, right)])
    from scipy.linalg import get_blas_funcs

    # Fortran reads our rows as columns, so it is asked for the transposed product.
    (a, turn_a), (b, turn_b) = (
        (matrix, True) if matrix.strides[0] < matrix.strides[1] else (matrix.T, False)
        for matrix in (right, left)
    )
    return get_blas_funcs("gemm", (a, b))(1.0, a, b, trans_a=turn_a, trans_b=turn_b).T


@cache
def _is_shadowed() -> bool:
    """On Linux, QGIS loads GSL's plain BLAS first, and NumPy's products are then far slower.

    SciPy calls the Fortran routines, which GSL lacks.
    """
    if sys.platform != "linux":
        return False
    with suppress(OSError, AttributeError):
        libraries = ctypes.CDLL(None), ctypes.CDLL("libgslcblas.so.0", os.RTLD_NOLOAD)
        used, plain = (ctypes.cast(each.cblas_dgemm, ctypes.c_void_p).value for each in libraries)
        return used == plain
    return False
