"""Large networks and large rasters, both simulated."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from shapely.geometry import MultiPolygon, box

from ..core.files.rasterio_gis import RasterioGis
from ..core.folders.study import StudyInputs, write_study
from ..core.progress import Progress
from ..core.spatial.area import plan_grid
from ..core.spatial.terrain import NO_TERRAIN
from ..core.study.depth_rasters import DEPTH, LOWER, UPPER, write_depth_rasters
from ..core.study.model_file import load_model
from ..core.tables.reading import read_maxima, read_stations
from ..core.tables.writing import write_csv
from ..examples.simulate import simulated_network
from .measure import Cost, command_cost, python_cost, show


def study_cost(gauges: int, folder: Path) -> Cost:
    stations, maxima = folder / "stations.csv", folder / "maxima.csv"
    for table, path in zip(simulated_network(gauges, seed=1), (stations, maxima)):
        write_csv(table, path)
    out = folder / str(gauges)
    return command_cost("study", "--stations", stations, "--maxima", maxima, "--out", out)


class CancelWatch:
    """A run can be cancelled whenever it asks, so the longest wait between asks is its delay."""

    def __init__(self) -> None:
        self._asked = [time.perf_counter()]

    def is_cancelled(self) -> bool:
        self._asked.append(time.perf_counter())
        return False

    def show(self, what: str = "  longest delay in cancelling") -> None:
        self.is_cancelled()
        show(what, float(np.diff(self._asked).max()), "s", at_most=2)


def cancelling_a_study(folder: Path) -> None:
    stations, maxima = read_stations(folder / "stations.csv"), read_maxima(folder / "maxima.csv")
    inputs, watch = StudyInputs(stations.table, maxima.table), CancelWatch()
    progress = Progress(is_cancelled=watch.is_cancelled)
    write_study(RasterioGis(), inputs, folder.joinpath, progress=progress)
    watch.show("Longest delay in cancelling the study of 3,760 stations")


def large_raster(model_path: Path, cell_m: float = 101) -> None:
    gis, model = RasterioGis(), load_model(model_path)
    outline = MultiPolygon([box(56.3, 32.7, 61.7, 37.25)])
    grid, watch = plan_grid(gis, outline, cell_m), CancelWatch()
    reports: list[float] = []
    paths = {kind: model_path.with_name(f"{kind}.tif") for kind in (DEPTH, LOWER, UPPER)}
    progress = Progress(reports.append, is_cancelled=watch.is_cancelled)
    estimator = model.estimator("spatial", [60], [10])
    write_depth_rasters(gis, estimator, grid, outline, NO_TERRAIN, paths, progress)
    show(
        "Raster with its band, from 376 gauges",
        grid.width * grid.height / 1e6,
        "Mcells",
    )
    show("  progress reports", len(reports), "")
    watch.show()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (study_cost(gauges, Path(scratch)) for gauges in (376, 3760))
        show("Study of 376 stations", small.seconds, "s")
        show("Study of 3,760 stations", large.seconds, "s")
        show("  ratio", large.seconds / small.seconds, "times", at_most=12)
        show("  memory", large.peak_mb, "MB", at_most=1024)
        model = Path(scratch) / "376" / "model.json"
        few, many = (python_cost("-m", f"{__package__}.scale", model, cell) for cell in (320, 101))
        show("Ten times the cells: ratio of times", many.seconds / few.seconds, "times", at_most=12)
        show("  memory", many.peak_mb, "MB", at_most=1024)
        # Last, since a new process starts its count of memory from that of its parent.
        cancelling_a_study(Path(scratch))


if __name__ == "__main__":
    large_raster(Path(sys.argv[1]), *map(float, sys.argv[2:])) if sys.argv[1:] else main()
