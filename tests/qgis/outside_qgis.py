"""Run as a script: steps through the command and the library, whose GIS libraries crash QGIS.

It reads a list of cases as JSON, and leaves each one's results in `out`/command and `out`/library.
"""

import json
import runpy
import sys
from pathlib import Path

runpy.run_path(str(Path(__file__).parents[1] / "conftest.py"))

import rain_regions as rr  # noqa: E402
from rain_regions.core.cli import main  # noqa: E402
from rain_regions.core.tables.writing import write_csv  # noqa: E402


def by_library(function, inputs, settings, reading, out):
    """Gives the result, or None where the function writes its own files."""
    options = rr.ReadOptions(**reading)
    if function == "run_study":
        rr.run_study(**inputs, out=out, **settings)
    elif function == "design_rasters":
        rr.design_rasters(inputs["model"], out / "result.tif", **settings)
    elif function == "Study.estimate":
        return rr.open_study(inputs["model"]).estimate(inputs["sites"], **settings)
    elif function == "annual_maxima":
        return rr.annual_maxima(rr.read_series(inputs["series"], options), **settings)
    elif function == "assess_regions":
        stations = rr.read_stations(inputs["stations"], options)
        return rr.assess_regions(stations, rr.read_maxima(inputs["maxima"], options), **settings)
    else:
        return getattr(rr, function)(**inputs, **settings)


for case in json.load(sys.stdin):
    if case["arguments"]:
        assert main(case["arguments"]) == 0, case["arguments"]
    if case["function"]:
        out = Path(case["out"]) / "library"
        out.mkdir(parents=True)
        result = by_library(
            case["function"], case["inputs"], case["keywords"], case["reading"], out
        )
        if result:
            write_csv(result.table, out / case["result"])
