"""Run as a script: steps through the command and the library, whose GIS libraries crash QGIS.

It reads a list of cases as JSON, and leaves each one's results in `out`/command and `out`/library.
"""

import json
import runpy
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock


@contextmanager
def recording_settings(file):
    """Write down each name and value in the settings that are made within the block."""
    from rain_regions.core.settings.declaration import Settings

    check, seen = Settings.__post_init__, set()

    def recorded(settings):
        check(settings)
        seen.update((name, repr(value)) for name, value in settings.values().items())

    with mock.patch.object(Settings, "__post_init__", recorded):
        yield
    file.write_text(json.dumps(sorted(seen)))


def by_library(function, inputs, settings, reading, out):
    """Gives the result, or None where the function writes its own files."""
    import rain_regions as rr

    options = rr.ReadOptions(**reading)
    if function == "run_study":
        rr.run_study(**inputs, out=out, **settings)
    elif function == "design_rasters":
        rr.design_rasters(inputs["model"], out / "result.tif", **settings)
    elif function == "study_report":
        rr.study_report(inputs["model"], out / "result.docx", inputs["sites"], **settings)
    elif function == "Study.estimate":
        return rr.open_study(inputs["model"]).estimate(inputs["sites"], **settings)
    elif function == "annual_maxima":
        return rr.annual_maxima(rr.read_series(inputs["series"], options), **settings)
    elif function == "assess_regions":
        stations = rr.read_stations(inputs["stations"], options)
        return rr.assess_regions(stations, rr.read_maxima(inputs["maxima"], options), **settings)
    else:
        return getattr(rr, function)(**inputs, **settings)


def run_cases(cases):
    from rain_regions.core.cli import main
    from rain_regions.core.tables.writing import write_csv

    for case in cases:
        out = Path(case["out"])
        if case["arguments"]:
            with recording_settings(out / "command.json"):
                assert main(case["arguments"]) == 0, case["arguments"]
        if case["function"]:
            (out / "library").mkdir(parents=True)
            with recording_settings(out / "library.json"):
                call = case["function"], case["inputs"], case["keywords"], case["reading"]
                result = by_library(*call, out / "library")
            if result:
                write_csv(result.table, out / "library" / case["result"])


if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).parents[1] / "conftest.py"))
    run_cases(json.load(sys.stdin))
