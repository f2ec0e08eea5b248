"""Large matrix operations, sent to whichever of NumPy and SciPy has a fast library for them.

Both rest on a linear-algebra library (BLAS). NumPy's is slow in some installations of QGIS, and
OpenBLAS starts threads that compete with ours. This module hides both from the rest of core.
"""

from __future__ import annotations

import ctypes
import itertools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

# NumPy whitens so many rows in 4 ms, so an estimate from a usual study need not import SciPy.
_MOST_ROWS_FOR_NUMPY = 300


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`, for large matrices or equal stacks of them."""
    if not _numpy_is_slow():
        return left @ right
    if left.ndim > 2:
        return np.stack([product(first, second) for first, second in zip(left, right)])
    from scipy.linalg import get_blas_funcs

    # Fortran reads our rows as columns, so it is asked for rightᵀ · leftᵀ, which needs no copies.
    a, transpose_a = _transposed_for_fortran(right)
    b, transpose_b = _transposed_for_fortran(left)
    multiply = get_blas_funcs("gemm", (a, b))
    return multiply(1.0, a, b, trans_a=transpose_a, trans_b=transpose_b).T


def whitener_of(covariance: np.ndarray) -> np.ndarray:
    """The inverse W of the lower Cholesky factor of a covariance C, in C's type of float.

    W·C·Wᵀ = I, so W turns correlated values into independent ones of variance 1, and C⁻¹ = Wᵀ·W.
    Raises `numpy.linalg.LinAlgError` unless C is positive definite.

    >>> whitener_of(np.diag([4.0, 25.0])).tolist()
    [[0.5, 0.0], [0.0, 0.2]]
    """
    if len(covariance) <= _MOST_ROWS_FOR_NUMPY and not _numpy_is_slow():
        return np.linalg.inv(np.linalg.cholesky(covariance))
    # Only SciPy can invert a triangular matrix as such, which is several times as fast.
    from scipy.linalg import cholesky, get_lapack_funcs

    factor = cholesky(covariance, lower=True, check_finite=False)
    invert_triangle = get_lapack_funcs("trtri", (factor,))
    # It fails only for a zero on the diagonal, which `cholesky` has ruled out.
    whitener, _ = invert_triangle(factor, lower=True, overwrite_c=True)
    return whitener


def _transposed_for_fortran(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """An array stored by columns, and whether BLAS must transpose it to get matrixᵀ."""
    is_stored_by_columns = matrix.strides[0] < matrix.strides[1]
    return (matrix, True) if is_stored_by_columns else (matrix.T, False)


@cache
def _numpy_is_slow() -> bool:
    return not _numpy_has_blas() or _is_shadowed()


def _numpy_has_blas() -> bool:
    """Whether NumPy was built with a BLAS. SciPy cannot be built without one.

    The Windows installer of QGIS has shipped a NumPy that was not (qgis/QGIS#67100).
    """
    config = import_module("numpy.__config__")
    if hasattr(config, "CONFIG"):
        # Built by Meson, as is usual from 1.26. A value that is false is left out.
        return bool(config.CONFIG.get("Build Dependencies", {}).get("blas", {}).get("found"))
    # Built by distutils, which has one entry for 32-bit indices and one for 64-bit ones.
    entries = (getattr(config, name, {}) for name in ("blas_opt_info", "blas_ilp64_opt_info"))
    return any(("HAVE_CBLAS", None) in entry.get("define_macros", ()) for entry in entries)


def _is_shadowed() -> bool:
    """Whether NumPy's products go to GSL's slow BLAS, which QGIS loads first on Linux.

    SciPy escapes this because it calls the Fortran routines, which GSL lacks.
    """
    if sys.platform != "linux":
        return False
    try:
        in_use = ctypes.CDLL(None).cblas_dgemm
        of_gsl = ctypes.CDLL("libgslcblas.so.0", os.RTLD_NOLOAD).cblas_dgemm
    except (OSError, AttributeError):
        return False
    return ctypes.cast(in_use, ctypes.c_void_p).value == ctypes.cast(of_gsl, ctypes.c_void_p).value


class _ThreadControl(NamedTuple):
    """The functions of one OpenBLAS that get and set its number of threads."""

    get: Callable[[], int]
    set: Callable[[int], object]


_changing_threads = threading.Lock()
# For each run in progress, the number of threads that each OpenBLAS had when the run began.
_earlier_threads: list[list[int]] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold NumPy's and SciPy's OpenBLAS to one thread, until the last of any overlapping runs ends.

    OpenBLAS's threads spin between our small products, which slows our own threads, and badly so
    when other programs are running. Any other BLAS is left alone. threadpoolctl does the same job,
    but the Windows installer lacks it.
    """
    controls = _thread_controls()
    with _changing_threads:
        _earlier_threads.append([control.get() for control in controls])
        for control in controls:
            control.set(1)
    try:
        yield
    finally:
        with _changing_threads:
            for control, threads in zip(controls, _earlier_threads.pop()):
                control.set(threads)


@cache
def _thread_controls() -> list[_ThreadControl]:
    """Wheels of NumPy and SciPy each bring an OpenBLAS of their own."""
    controls = []
    for package in ("numpy", "scipy"):
        # An algorithm that needs no SciPy must run without it.
        with suppress(ImportError):
            if control := _thread_control(Path(import_module(package).__path__[0])):
                controls.append(control)
    return controls


def _thread_control(package: Path) -> _ThreadControl | None:
    """That of the OpenBLAS of the package in this folder, if it has one."""
    # Wheels keep the library in one of the first three, and OSGeo4W's NumPy in the last.
    folders = [package.with_name(f"{package.name}.libs")]
    folders += [package / name for name in (".libs", ".dylibs", "_core")]
    files = [file for folder in folders for file in folder.glob("*openblas*")]
    # A system's own OpenBLAS is reached through an extension module that is linked to it.
    files += [*package.glob("linalg/_umath_linalg*.so"), *package.glob("linalg/_fblas*.so")]
    for file, prefix, suffix in itertools.product(files, ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(str(file))
            return _ThreadControl(
                getattr(library, f"{prefix}openblas_get_num_threads{suffix}"),
                getattr(library, f"{prefix}openblas_set_num_threads{suffix}"),
            )
    return None
