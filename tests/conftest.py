"""Fixtures for every test, and the rule that CI may skip nothing."""

import importlib.util
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The checkout is the package, whatever its folder is called.
_spec = importlib.util.spec_from_file_location("rain_regions", ROOT / "__init__.py")
sys.modules["rain_regions"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["rain_regions"])


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """The folder of real records and reference results, which may not be redistributed."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real records and reference results in ../shared")
    return SHARED


@pytest.fixture
def cli(capsys):
    """Run `rain-regions` in this process; gives the exit status and what it wrote to stderr."""
    from rain_regions.core.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, capsys.readouterr().err

    return run


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"


@pytest.fixture(scope="session")
def example_raster():
    """Writes values as a raster of 160 rows and 140 columns that covers the example."""
    rasterio = pytest.importorskip("rasterio")

    def write(path, values):
        transform = rasterio.Affine(0.05, 0, 55, 0, -0.05, 39)
        profile = {"height": 160, "width": 140, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
        with rasterio.open(path, "w", driver="GTiff", transform=transform, **profile) as file:
            file.write(np.full((1, 160, 140), values, "float32"))
        return path

    return write
