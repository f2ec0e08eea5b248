"""The zip, unpacked into an empty profile and run in processes of its own."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from rain_regions.scripts.build_zip import build_zip, fetch_wheels


@pytest.fixture(scope="module")
def wheels():
    """Those that the zip carries; none where they were never fetched and there is no network."""
    try:
        return fetch_wheels()
    except subprocess.CalledProcessError:
        return []


@pytest.fixture(scope="module")
def profile(tmp_path_factory, wheels):
    home = tmp_path_factory.mktemp("home")
    plugins = home / "profiles" / "default" / "python" / "plugins"
    with zipfile.ZipFile(build_zip(home, wheels)) as archive:
        archive.extractall(plugins)
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(home), "HOME": str(home)}
    environment.pop("PYTHONPATH", None)
    # QGIS takes the first python3 on the path for its own.
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(*command):
        done = subprocess.run(command, env=environment, cwd=home, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    run.plugins = plugins
    return run


@pytest.mark.parametrize(("network", "stations"), [("canada", 376), ("norway", 232)])
def test_the_study_runs_on_real_gauges_with_defaults(profile, shared, tmp_path, network, stations):
    process, data = shutil.which("qgis_process.bin") or "qgis_process", shared / "data" / network
    if "* rain_regions" not in profile(process, "plugins"):
        profile(process, "plugins", "enable", "rain_regions")
    inputs = f"STATIONS={data / 'stations.csv'}", f"MAXIMA={data / 'annual_maxima.csv'}"
    profile(process, "run", "rainregions:study", "--", *inputs, f"OUTPUT_FOLDER={tmp_path}")
    written = {file.name for file in tmp_path.iterdir()}
    assert {"study.gpkg", "index_depth.tif", "ddf.csv", "model.json", "report.html"} <= written
    assert f" {stations} stations were used" in (tmp_path / "report.html").read_text("utf-8")
    errors = json.loads((tmp_path / "model.json").read_bytes())["errors"]
    assert errors["spatial"]["60 min, 10 yr"] < 15
    # Canada's longest table is written in several batches.
    with closing(sqlite3.connect(tmp_path / "study.gpkg")) as layers:
        errors, records = (
            layers.execute(f"select count(*) from {name}").fetchone()[0]
            for name in ("gauge_errors", "site_statistics")
        )
    assert errors == 6 * records


def test_three_background_runs_without_the_libraries_that_crash_qgis(profile, tmp_path):
    data = profile.plugins / "rain_regions" / "examples" / "data"
    inputs = data / "simulated_stations.csv", data / "simulated_maxima.csv"
    script = Path(__file__).with_name("background_runs.py")
    output = profile(sys.executable, script, profile.plugins, *inputs, tmp_path)
    assert output.splitlines() == [f"run {number}: passed" for number in range(3)]


def test_three_background_reports_with_the_packed_python_docx(profile, wheels, root, tmp_path):
    if not wheels:
        pytest.skip("needs the wheels that `make zip` fetches")
    model, out = root / "tests" / "fixtures" / "model_v2.json", tmp_path / "study.docx"
    script = Path(__file__).with_name("background_runs.py")
    *runs, library = profile(sys.executable, script, profile.plugins, model, out).splitlines()
    assert runs == [f"run {number}: passed" for number in range(3)]
    assert Path(library).is_relative_to(profile.plugins) and zipfile.is_zipfile(out)


def test_without_lxml_the_plugin_loads_and_only_the_report_asks_for_it(profile, wheels, root):
    if not wheels:
        pytest.skip("needs the wheels that `make zip` fetches")
    script = f"""
import sys
sys.path.insert(0, {str(profile.plugins)!r})
sys.modules["lxml"] = None
from qgis import core
application = core.QgsApplication([], False)
application.initQgis()
plugin = __import__("rain_regions").classFactory(None)
plugin.initProcessing()
provider = application.processingRegistry().providerById("rainregions")
model = {str(root / "tests" / "fixtures" / "model_v2.json")!r}
context, feedback = core.QgsProcessingContext(), core.QgsProcessingFeedback()
for name, given in (
    ("designsheet", {{"POINT": "59,36", "OUTPUT_FOLDER": "sheet"}}),
    ("studyreport", {{"OUTPUT": "study.docx"}}),
):
    print(provider.algorithm(name).run({{"MODEL": model, **given}}, context, feedback)[1])
print(any("packed" in path for path in sys.path), feedback.textLog(), flush=True)
application.exitQgis()
"""
    output = profile(sys.executable, "-c", script)
    assert output.split()[:3] == ["True", "False", "False"] and "'pip install lxml'" in output


def test_the_toolbox_fills_whatever_library_is_missing(profile, application):
    script = f"""
import sys
sys.path.insert(0, {str(profile.plugins)!r})
for name in "numpy scipy pandas shapely matplotlib jinja2 openpyxl contourpy lxml docx".split():
    sys.modules[name] = None
from qgis import core
application = core.QgsApplication([], False)
application.initQgis()
plugin = __import__("rain_regions").classFactory(None)
plugin.initProcessing()
provider = application.processingRegistry().providerById("rainregions")
print(len(provider.algorithms()))
context, feedback = core.QgsProcessingContext(), core.QgsProcessingFeedback()
provider.algorithm("loadexample").run({{"OUTPUT_FOLDER": "example"}}, context, feedback)
print(feedback.textLog(), flush=True)
application.exitQgis()
"""
    count, message = profile(sys.executable, "-c", script).split("\n", 1)
    assert int(count) == len(
        application.processingRegistry().providerById("rainregions").algorithms()
    )
    assert "pip install" in message


@pytest.mark.parametrize("first", ["", "libgslcblas.so.0"])
def test_the_plain_blas_is_noticed_when_loaded_first_as_qgis_does(profile, first):
    script = f"""
import sys
sys.path.insert(0, {str(profile.plugins)!r})
from rain_regions.core import blas
print(blas._is_shadowed())
"""
    noticed = profile("env", f"LD_PRELOAD={first}", sys.executable, "-c", script)
    assert noticed.strip() == str(bool(first))
