"""Matrix operations by either library, and the recognition and control of NumPy's BLAS."""

import ctypes
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg, spatial
from threadpoolctl import threadpool_info, threadpool_limits

from rain_regions.core import blas


def meson_config(entry):
    return SimpleNamespace(CONFIG={"Build Dependencies": {"blas": entry}})


@pytest.fixture(params=["NumPy", "SciPy"])
def either_blas(request, monkeypatch):
    monkeypatch.setattr(blas, "_numpy_is_slow", lambda: request.param == "SciPy")


@pytest.mark.parametrize("size", [1, 2, 300, 301])
@pytest.mark.parametrize(("float_type", "error"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_the_whitener_is_the_inverse_cholesky_factor(either_blas, size, float_type, error):
    places = np.random.default_rng(size).uniform(0, 500, (size, 2))
    covariance = 20 * np.exp(-spatial.distance.cdist(places, places) / 100) + np.eye(size)
    given = covariance.astype(float_type)
    whitener = blas.whitener_of(given)
    factor = linalg.cholesky(covariance, lower=True)
    np.testing.assert_allclose(whitener, linalg.inv(factor), atol=error)
    assert whitener.dtype == float_type
    np.testing.assert_array_equal(given, covariance.astype(float_type))


def test_a_matrix_that_is_no_covariance_is_refused(either_blas):
    with pytest.raises(np.linalg.LinAlgError):
        blas.whitener_of(np.array([[1.0, 2.0], [2.0, 1.0]]))


@pytest.mark.parametrize("turned", [(), (0,), (1,), (0, 1)])
@pytest.mark.parametrize("sizes", [(5, 7, 3), (1, 7, 3), (5, 1, 3), (5, 7, 1), (0, 7, 3)])
def test_a_product_takes_any_layout(either_blas, sizes, turned):
    random = np.random.default_rng(0)
    left, right = (
        np.array(random.normal(size=(20, 20)), order="F" if at in turned else "C")[:rows, :columns]
        for at, (rows, columns) in enumerate((sizes[:2], sizes[1:]))
    )
    np.testing.assert_allclose(blas.product(left, right), left @ right)
    np.testing.assert_allclose(blas.product(left[None], right[None]), [left @ right])
    np.testing.assert_allclose(
        blas.product(left.astype(np.float32), right), left @ right, atol=1e-5
    )


@pytest.mark.parametrize(
    ("config", "has_blas"),
    [
        (meson_config({"name": "scipy-openblas", "found": True}), True),
        (meson_config({"name": "none"}), False),
        (meson_config({"name": "auto"}), False),
        (SimpleNamespace(blas_opt_info={"define_macros": [("HAVE_CBLAS", None)]}), True),
        (SimpleNamespace(blas_ilp64_opt_info={"define_macros": [("HAVE_CBLAS", None)]}), True),
        (SimpleNamespace(blas_opt_info={"define_macros": [("NO_ATLAS_INFO", 1)]}), False),
        (SimpleNamespace(blas_opt_info={}), False),
    ],
)
def test_scipy_multiplies_when_numpy_was_built_without_blas(monkeypatch, config, has_blas):
    asked, get_blas_funcs = [], linalg.get_blas_funcs

    def recording(name, arrays):
        asked.append(name)
        return get_blas_funcs(name, arrays)

    monkeypatch.setattr(linalg, "get_blas_funcs", recording)
    monkeypatch.setitem(sys.modules, "numpy.__config__", config)
    monkeypatch.setattr(blas, "_is_shadowed", lambda: False)
    monkeypatch.setattr(blas, "_numpy_is_slow", blas._numpy_is_slow.__wrapped__)
    assert blas.product(np.ones((1, 3)), np.ones((3, 1))).tolist() == [[3]]
    assert asked == ([] if has_blas else ["gemm"])


@pytest.mark.skipif(sys.platform == "darwin", reason="threadpoolctl does not see Accelerate")
def test_the_installed_numpy_is_judged_as_threadpoolctl_finds_it():
    script = "import numpy, threadpoolctl; print(bool(threadpoolctl.threadpool_info()))"
    loads_blas = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert str(blas._numpy_has_blas()) == loads_blas.strip()


@pytest.mark.parametrize(
    "file",
    [
        "numpy.libs/libscipy_openblas64_-fdde5778.so",
        "numpy/.libs/libopenblas64__v0.3.21-gcc_10_3_0.dll",
        "numpy/.dylibs/libscipy_openblas64_.dylib",
        "numpy/_core/libscipy_openblas64_.dll",
    ],
)
def test_openblas_is_found_wherever_an_installer_keeps_it(tmp_path, monkeypatch, file):
    library = SimpleNamespace(
        scipy_openblas_get_num_threads64_="get", scipy_openblas_set_num_threads64_="set"
    )
    monkeypatch.setattr(ctypes, "CDLL", {str(tmp_path / file): library}.get)
    (tmp_path / file).parent.mkdir(parents=True)
    assert blas._thread_control(tmp_path / "numpy") is None
    (tmp_path / file).touch()
    assert blas._thread_control(tmp_path / "numpy") == ("get", "set")


def test_every_openblas_gets_its_threads_back_after_the_last_of_two_runs():
    def threads():
        return [
            each["num_threads"] for each in threadpool_info() if each["internal_api"] == "openblas"
        ]

    with threadpool_limits(2):
        count = len(threads())
        first, second = blas.one_blas_thread(), blas.one_blas_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == [1] * count
        second.__exit__(None, None, None)
        assert threads() == [2] * count
