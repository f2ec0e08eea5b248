"""The zip against the plugin repository's rules, and the library installed outside the checkout."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from rain_regions.core import __version__
from rain_regions.scripts.build_zip import build_zip, fetch_wheels


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    path = build_zip(tmp_path_factory.mktemp("dist"), fetch_wheels())
    assert path.stat().st_size < 25e6
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    assert [entry.name for entry in folder.iterdir()] == ["rain_regions"]
    return folder / "rain_regions"


@pytest.fixture(scope="module")
def repository(root, tmp_path_factory):
    """The working tree as a repository of its own, so that building leaves the checkout clean."""
    copy = tmp_path_factory.mktemp("source") / "rain-regions"
    shutil.copytree(
        root, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    )
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        run("git", *arguments, cwd=copy)
    return copy


def test_the_zip_holds_only_what_the_plugin_needs(unpacked):
    files = [file.relative_to(unpacked) for file in unpacked.rglob("*") if file.is_file()]
    text_and_pictures = {
        "",
        ".py",
        ".txt",
        ".md",
        ".html",
        ".js",
        ".png",
        ".po",
        ".model3",
        ".csv",
        ".geojson",
        ".xml",
    }
    blank = Path("packed/docx/templates/default.docx")
    assert {file.suffix for file in files if file != blank} <= text_and_pictures
    licences = [file.name.partition("-")[0] for file in sorted(unpacked.glob("packed/*LICENSE*"))]
    assert licences == ["python_docx", "typing_extensions"] and blank in files
    assert not [file for file in files if re.search(r"(^|/)(tests?[_/]|\.|__pycache__)", str(file))]
    assert Path("LICENSE") in files
    metadata = configparser.ConfigParser()
    metadata.read(unpacked / "metadata.txt")
    assert metadata["general"]["version"] == __version__
    assert Path(metadata["general"]["icon"]) in files


def test_bandit_finds_nothing_in_our_own_code(unpacked):
    bandit = (sys.executable, "-m", "bandit", "-r", unpacked)
    assert "No issues identified" in run(*bandit, "--exclude", unpacked / "packed")


def test_bandit_finds_only_what_is_known_in_the_packed_libraries(unpacked):
    """Above its lowest severity: SHA-1 that tells pictures apart, and evaluated annotations."""
    bandit = (sys.executable, "-m", "bandit", "-q", "-ll", "--exit-zero", "--format", "json")
    found = json.loads(run(*bandit, "-r", unpacked / "packed"))["results"]
    assert sorted((Path(issue["filename"]).name, issue["test_id"]) for issue in found) == [
        *[("image.py", "B324")] * 2,
        *[("typing_extensions.py", "B307")] * 2,
    ]


def test_nothing_is_for_qt5_only(unpacked):
    qt5_only = re.compile(r"PyQt5|exec_\(|QRegExp\b|\bQt\.[A-Z]\w*\b(?!\.)|pyplot|multiprocessing")
    found = {
        file.name: qt5_only.findall(file.read_text("utf-8")) for file in unpacked.rglob("*.py")
    }
    assert not {name: words for name, words in found.items() if words}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_library_and_command_run_the_study(repository, root, tmp_path, source):
    pip, target = (sys.executable, "-m", "pip"), f"git+{repository.as_uri()}"
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    if source == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, repository)
        (target,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    run(*pip, "install", *offline, "--target", site, target)
    installed, written = (
        {
            file.relative_to(base)
            for file in (base / "core").rglob("*")
            if file.suffix in (".py", ".html", ".js", ".xml")
        }
        for base in (site / "rain_regions", root)
    )
    assert installed == written
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    data = site / "rain_regions" / "examples" / "data"
    for name in ("stations", "maxima"):
        shutil.copy(data / f"simulated_{name}.csv", tmp_path / f"{name}.csv")
    if source == "wheel":
        page = (root / "docs" / "library.md").read_text("utf-8")
        first = re.search(r"```python\n(.*?)```", page, re.S)[1]
        shown = run(sys.executable, "-c", f"{first}\nprint(rr.__file__, result)", **options)
        assert str(site) in shown and "<Result: 54 rows" in shown
    else:
        inputs = ["--stations=stations.csv", "--maxima=maxima.csv", "--cell-size=9000", "--folds=0"]
        run(site / "bin" / "rain-regions", "study", *inputs, "--out=out", **options)
        assert (tmp_path / "out" / "report.html").stat().st_size > 100_000
        (tmp_path / "towns.csv").write_text("name,lon,lat\nMashhad,59.6,36.3\n")
        inputs = ["--model=out", "--sites=towns.csv", "--map-periods=10", "--out=study.docx"]
        run(site / "bin" / "rain-regions", "report", *inputs, **options)
        assert zipfile.is_zipfile(tmp_path / "study.docx")
