"""The present code beside the last release, run in turns so that a busy spell slows both alike."""

from __future__ import annotations

import compileall
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median

from ..core.tables.writing import write_csv
from ..examples.simulate import simulated_network
from .measure import DATA, ROOT, Cost, has_data, process_cost, show

RELEASE = "069857c"
# A run may take so many times as long as in that release.
_MOST_SLOWING = 1.15
_COMMAND = ("-m", "rain_regions.core.cli")
_EXAMPLE = ROOT / "examples" / "data"
_QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
_STUDY_LIBRARIES = "geopandas, jinja2, matplotlib.figure, pyogrio, rasterio, scipy.cluster"
Arguments = Callable[[Path], Sequence[object]]


def unpack(scratch: Path) -> tuple[Path, Path]:
    """Both as installed packages, with their bytecode. Each folder is also that one's workplace."""
    old, new = scratch / "released", scratch / "present"
    archive = ["git", "archive", RELEASE, "--prefix=rain_regions/", f"--output={scratch / 'a.tar'}"]
    subprocess.run(archive, cwd=ROOT, check=True)
    with tarfile.open(scratch / "a.tar") as files:
        files.extractall(old)
    shutil.copytree(ROOT, new / "rain_regions", ignore=shutil.ignore_patterns(".*", "tests"))
    compileall.compile_dir(scratch, quiet=2)
    return old, new


def clear_for_study(folder: Path, arguments: Sequence[object]) -> None:
    """A study into a folder that holds one would also compare the two, as no release did."""
    if "study" in arguments or "rainregions:study" in arguments:
        shutil.rmtree(folder / "study", ignore_errors=True)


def cost_in(folder: Path, arguments: Sequence[object], python: str = sys.executable) -> Cost:
    clear_for_study(folder, arguments)
    return process_cost([python, *arguments], {**os.environ, "PYTHONPATH": str(folder)})


def qgis_cost(folder: Path, *arguments: object) -> Cost:
    """In QGIS's own program, with its own settings: importing it into Python would flatter it."""
    clear_for_study(folder, arguments)
    env = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(folder), "QGIS_PLUGINPATH": str(folder)}
    # QGIS takes the first python3 on the path for its own.
    env["PATH"] = os.pathsep.join([str(Path(_QGIS_PYTHON).parent), env["PATH"]])
    for name in ("PYTHONPATH", "OPENBLAS_NUM_THREADS"):
        env.pop(name, None)
    program = shutil.which("qgis_process.bin") or "qgis_process"
    return process_cost([program, *arguments], env, quiet=True)


def in_turns(runs: Sequence[Callable[[], Cost]], turns: int) -> list[tuple[Cost, ...]]:
    """For each run, its cost in every turn."""
    return list(zip(*([run() for run in runs] for _ in range(turns))))


def seconds(costs: Sequence[Cost]) -> float:
    return median(cost.seconds for cost in costs)


def ratio(above: Sequence[Cost], below: Sequence[Cost]) -> float:
    """The median of the turns' own ratios."""
    return median(first.seconds / second.seconds for first, second in zip(above, below))


def compare(what: str, folders: Sequence[Path], arguments: Arguments, turns: int) -> None:
    old, new = in_turns([partial(cost_in, folder, arguments(folder)) for folder in folders], turns)
    show(f"{what}: released", seconds(old), "s")
    show("  now", seconds(new), "s")
    show("  memory now", max(cost.peak_mb for cost in new), "MB", at_most=1024)
    show("  now over released", ratio(new, old), "times", at_most=_MOST_SLOWING)


def study_of(stations: Path, maxima: Path, *more: object) -> Arguments:
    files = ("--stations", stations, "--maxima", maxima)
    return lambda folder: (*_COMMAND, "study", *files, *more, "--out", folder / "study")


def small_runs(folders: Sequence[Path], scratch: Path) -> None:
    files = (_EXAMPLE / f"simulated_{name}" for name in ("stations.csv", "maxima.csv"))
    stations, maxima = files
    study = study_of(stations, maxima, "--boundary", _EXAMPLE / "simulated_provinces.geojson")
    compare("Study of the example", folders, study, 7)
    libraries = ("-c", f"import {_STUDY_LIBRARIES}")
    (loading,) = in_turns([partial(cost_in, folders[1], libraries)], 3)
    show("  only loading its libraries", seconds(loading), "s")
    (scratch / "site.csv").write_text("site_id,lon,lat\nculvert,59.3,36.2\n")
    sites = ("--sites", scratch / "site.csv", "--out", scratch / "ddf.csv")
    compare(
        "estimate at one site from a saved model",
        folders,
        lambda folder: (*_COMMAND, "estimate", "--model", folder / "study" / "model.json", *sites),
        15,
    )


def canada(folders: Sequence[Path]) -> None:
    stations, maxima = (DATA / "canada" / f"{name}.csv" for name in ("stations", "annual_maxima"))
    study, present = study_of(stations, maxima), folders[1]
    compare("Study of Canada", folders, study, 5)
    inputs = f"STATIONS={stations}", f"MAXIMA={maxima}"
    runs = [
        partial(cost_in, present, study(present), python)
        for python in (sys.executable, _QGIS_PYTHON)
    ]
    for folder in folders:
        qgis_cost(folder, "plugins", "enable", "rain_regions")
        output = f"OUTPUT_FOLDER={folder / 'study'}"
        runs.append(partial(qgis_cost, folder, "run", "rainregions:study", "--", *inputs, output))
    runs.append(partial(qgis_cost, present, "plugins"))
    newest, command, old, new, start = in_turns(runs, 3)
    # A user's QGIS is open already. The libraries still have to load, as for the command.
    own = [Cost(whole.seconds - first.seconds, whole.peak_mb) for whole, first in zip(new, start)]
    show("Study of Canada in qgis_process: released", seconds(old), "s")
    show("  now", seconds(new), "s")
    show("  now over released", ratio(new, old), "times", at_most=_MOST_SLOWING)
    show("  starting QGIS, of that time", seconds(start), "s")
    show(
        "  the study over the command, on the same Python",
        ratio(own, command),
        "times",
        at_most=1.3,
    )
    show("    with QGIS's start counted", ratio(new, command), "times")
    show("  the study over the command, on the newest libraries", ratio(own, newest), "times")


def large_raster(folders: Sequence[Path], scratch: Path) -> None:
    stations, maxima = scratch / "stations.csv", scratch / "maxima.csv"
    for table, path in zip(simulated_network(376, seed=1), (stations, maxima)):
        write_csv(table, path)
    for folder in folders:
        cost_in(folder, study_of(stations, maxima, "--folds=0", "--cell-size=20000")(folder))
    compare(
        "25.6 million cells with their band",
        folders,
        lambda folder: ("-m", f"{__package__}.scale", folder / "study" / "model.json"),
        1,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folders = unpack(scratch)
        small_runs(folders, scratch)
        if has_data("canada"):
            canada(folders)
        large_raster(folders, scratch)


if __name__ == "__main__":
    main()
