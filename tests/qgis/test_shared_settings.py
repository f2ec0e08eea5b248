"""Every shared setting, off its default, gives the same result through each front end."""

import json
import re
import runpy
import subprocess
import sys
import zipfile
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingException

from rain_regions.core.settings import design, gauges, report, study
from rain_regions.core.settings.declaration import Kind, Settings
from rain_regions.core.tables.options import ReadOptions
from rain_regions.scripts.reference import ARGUMENTS, SHARED_STEPS

OUTSIDE_QGIS = Path(__file__).with_name("outside_qgis.py")
recording_settings = runpy.run_path(OUTSIDE_QGIS)["recording_settings"]
STEPS = {step.title: step for step in SHARED_STEPS}
READING = ReadOptions.declared()
# Where a step writes a folder: the file in it that is compared.
IN_FOLDER = {
    "study": "ddf.csv",
    "design-sheet": "hyetographs.csv",
    "test-regions": "region_tests.csv",
}


@dataclass
class Case:
    """`inputs` name files of the fixture `files`, by their role."""

    step: str
    inputs: dict
    settings: dict
    reading: dict = field(default_factory=dict)


NETWORK = {"stations": "stations.csv", "maxima": "maxima.csv"}
PATTERN = {"pattern_class": "all", "quartile": "2", "probability_pct": 10, "pattern_group": "B"}
SCENARIO = {"pathway": "ssp245", "year": 2060, "records_year": 1990, "rate_percent": 9}
DAILY = {
    "distribution": "gumbel",
    "durations_min": [10, 60],
    "return_periods_yr": [3, 20],
    "min_years": 12,
}
BELL = {
    "relation": "ghahraman-abkhezr",
    "coefficients": "0.14, 0.48, 0.45, 0.25, 0.6",
    "index_method": "bell",
    "bell_coefficients": "1.2, 0.2",
    "fixed_day_factor": 1.05,
}
SCALED = {
    "relation": "modified-imd",
    "exponent": 0.3,
    "durations_min": [2, 60],
    "extrapolate": True,
}
STYLE = {"page_digits": "persian", "page_years": "solar-hijri", "checked_by": "Rezaei"}
SERIES = {"baseline": "series.csv", "future": "future.csv"}
CASES = {
    "text table": Case(
        "Annual maxima",
        {"series": "odd.csv"},
        {
            "durations_min": [1440, 4320],
            "year_type": "water",
            "water_year_month": 4,
            "min_coverage": 0.2,
            "correction": "weiss",
        },
        {
            "columns": {"time": "When", "precip_mm": "مقدار"},
            "units": "cm",
            "missing_codes": ["7,7"],
            "dry_marks": ["none"],
            "decimal": "comma",
            "separator": "semicolon",
            "encoding": "cp1256",
            "header_row": "2",
            "date_order": "dmy",
            "record_kind": "wet-only",
            "stamp": "start",
            "repeats": "sum",
            "layout": "rows",
        },
    ),
    "workbook": Case(
        "Annual maxima",
        {"series": "totals.xlsx"},
        {},
        {"sheet": "Second", "cumulative": True, "calendar": "noleap"},
    ),
    "tests": Case(
        "Testing regions",
        {"stations": "projected.csv", "maxima": "hours.csv"},
        {
            "region_field": "zone",
            "durations_min": [60],
            "min_years": 14,
            "simulations": 30,
            "seed": 7,
        },
        {
            "crs": "EPSG:32640",
            "duration_unit": "h",
            "angles": "decimal",
            "skip_columns": ["source"],
        },
    ),
    "screen": Case(
        "The screen", {"maxima": "maxima.csv"}, {"keep": "SIM-11-003:2005", "drop": "SIM-11-046"}
    ),
    "no screen": Case("The screen", {"maxima": "maxima.csv"}, {"screen": False}),
    "clusters": Case(
        "Clustering",
        {"stations": "stations.csv"},
        {
            "cluster_method": "ward",
            "regions": 4,
            "cluster_fields": ["lat", "elevation_m", "lon"],
            "choose_fields": True,
            "seed": 4,
        },
    ),
    "study": Case(
        "The study",
        NETWORK,
        {
            "method": "equations",
            "screen": False,
            "drop": "SIM-11-046",
            "min_years": 11,
            "cluster_method": "ward",
            "cluster_fields": ["lat", "elevation_m", "lon"],
            "choose_fields": True,
            "regions": 4,
            "refine": True,
            "distribution": "glo",
            "return_periods_yr": [3, 20],
            "simulations": 30,
            "folds": 2,
            "seed": 7,
            "cell_size_m": 30_000,
            "language": "fa",
            "name": "Khorasan",
            **STYLE,
        },
    ),
    "study of daily gauges": Case(
        "The study",
        {"stations": "stations.csv", "maxima": "daily.csv", "series": "series.csv"},
        {
            "keep": "SIM-11-003:2005",
            "region_field": "zone",
            "assignment": "discriminant",
            "relation": "modified-imd",
            "exponent": 0.3,
            "daily_maxima": "sliding",
            "year_type": "solar-hijri-water",
            "min_coverage": 0.2,
            "simulations": 30,
            "folds": 0,
            "cell_size_m": 30_000,
        },
    ),
    "estimate": Case(
        "Depths at sites",
        {"model": "model.json", "sites": "catchment.geojson"},
        {
            "durations_min": [20, 90],
            "return_periods_yr": [1, 20],
            "partial_duration": True,
            "method": "equations",
            "areal_reduction": "uk",
        },
    ),
    "rasters": Case(
        "Rasters",
        {"model": "model.json"},
        {
            "durations_min": [20, 90],
            "return_periods_yr": [1, 20],
            "partial_duration": True,
            "method": "equations",
            "intensity": True,
            "cell_size_m": 40_000,
            "design_on": "expected",
        },
    ),
    "sheet": Case(
        "Design sheet",
        {"model": "model.json", "point": "59.3,36.2"},
        {
            "storm_periods_yr": [20],
            "storm_durations_min": [90],
            "step_min": 15,
            "method": "triangular",
            "peak": 0.3,
            "partial_duration": True,
            "areal_reduction": "tp29",
            "area_km2": 40,
            "name": "Bridge",
            "return_periods_yr": [1, 5],
            "durations_min": [45],
            "shortest_min": 10,
            "longest_min": 180,
            "model_units": "in",
            "design_on": "upper",
            "start": "2030-05-01 06:00",
            "language": "fa",
            **STYLE,
            **SCENARIO,
        },
    ),
    "sheet of a pattern": Case(
        "Design sheet",
        {"model": "model.json", "point": "59.3,36.2", "patterns": "patterns.csv"},
        {"method": "pattern", "degrees_c": 1.5, **PATTERN},
    ),
    "report": Case(
        "Study report",
        {"model": "model.json", "sites": "catchment.geojson"},
        {
            **dict.fromkeys(("title", "area_name", "client", "author", "date"), "متن"),
            "language": "fa",
            **STYLE,
            "map_durations_min": [30],
            "map_periods_yr": [25],
            "return_periods_yr": [5, 20],
            "durations_min": [45],
        },
    ),
    "at site": Case(
        "At-site analysis",
        {"maxima": "daily.csv"},
        {
            **DAILY,
            "distribution": "anderson-darling",
            "candidates": ["glo", "pe3"],
            "durations_min": [1440],
            "bootstrap_samples": 100,
            "seed": 7,
            "fixed_intervals": "whole-days",
        },
    ),
    "scaling": Case(
        "Scaling", NETWORK, {"region_field": "zone", "durations_min": [60, 360], "min_years": 14}
    ),
    "ratio": Case(
        "Sub-daily from daily",
        {"maxima": "daily.csv"},
        {**DAILY, **BELL, "keep": "SIM-11-003:2005", "drop": "SIM-11-046"},
    ),
    "power law": Case("Sub-daily from daily", {"maxima": "daily.csv"}, {**SCALED, "screen": False}),
    "formula": Case(
        "IDF equation",
        {"ddf": "ddf.csv"},
        {
            "b_min": 4,
            "shortest_min": 10,
            "longest_min": 180,
        },
    ),
    "scenario": Case("Warming", {"ddf": "ddf.csv"}, SCENARIO),
    "degrees": Case("Warming", {"ddf": "ddf.csv"}, {"degrees_c": 1.5}),
    "no warming": Case("Warming", {"ddf": "ddf.csv"}, {"degrees_c": 0}),
    "factors": Case("Climate scenario", {"ddf": "ddf.csv"}, {"factors": "2: 1.1, 100: 1.3"}),
    "repeated ratio": Case(
        "Climate scenario",
        SERIES,
        {
            "method": "repeat",
            "baseline_period": "1995-2015",
            "future_periods": "2075-2095",
            "min_coverage": 0.5,
            **DAILY,
            **BELL,
        },
    ),
    "repeated power law": Case("Climate scenario", SERIES, {"method": "repeat", **SCALED}),
    "storm": Case(
        "Design storm",
        {"ddf": "ddf.csv"},
        {
            "return_periods_yr": [5, 25],
            "site_ids": ["SIM-11-046"],
            "durations_min": [30],
            "step_min": 2,
            "extrapolate": True,
            "method": "chicago",
            "design_on": "expected",
            "peak": 0.3,
        },
    ),
    "storm of a pattern": Case(
        "Design storm",
        {"ddf": "ddf.csv", "patterns": "patterns.csv"},
        {
            "return_periods_yr": [5],
            "durations_min": [60],
            "step_min": 5,
            "method": "pattern",
            **PATTERN,
        },
    ),
}


@pytest.fixture(scope="module")
def files(root, study_folder, tmp_path_factory):
    """The example, with one gross error, and in the forms that need the settings for reading."""
    folder, data = tmp_path_factory.mktemp("inputs"), root / "examples" / "data"
    for name, source in {
        "series.csv": data / "simulated_daily_observed.csv",
        "future.csv": data / "simulated_daily_future.csv",
        "catchment.geojson": data / "simulated_catchment.geojson",
        "model.json": study_folder / "model.json",
    }.items():
        (folder / name).write_bytes(source.read_bytes())
    stations = pd.read_csv(data / "simulated_stations.csv")
    stations["zone"] = np.where(stations.lat > stations.lat.median(), "north", "south")
    maxima = pd.read_csv(data / "simulated_maxima.csv")
    maxima.loc[(maxima.station_id == "SIM-11-003") & (maxima.year == 2005), "depth_mm"] *= 30
    daily = maxima[(maxima.duration_min == 1440) & (maxima.station_id != "SIM-64-018")]
    hours = maxima[maxima.duration_min >= 60]
    tables = {
        "stations.csv": stations,
        "projected.csv": stations[["station_id", "zone"]].assign(
            x=500_000 + 90_000 * (stations.lon - 57), y=111_000 * stations.lat
        ),
        "maxima.csv": maxima,
        "daily.csv": daily,
        "hours.csv": hours.assign(duration=hours.duration_min / 60).drop(columns="duration_min"),
        "ddf.csv": pd.read_csv(study_folder / "ddf.csv").head(108),
        "patterns.csv": _patterns(),
    }
    for name, table in tables.items():
        table.to_csv(folder / name, index=False)
    series = pd.read_csv(data / "simulated_daily_observed.csv", parse_dates=["time"]).head(1500)
    rows = [
        f"{day:%d/%m/%Y};{mm / 10:.2f}".replace(".", ",")
        for day, mm in zip(series.time, series.precip_mm)
        if mm > 0
    ]
    rows += [rows[20], "15/07/1993;7,7", "16/07/1993;none"]
    (folder / "odd.csv").write_bytes("\n".join(["Gauge;A", "When;مقدار", *rows]).encode("cp1256"))
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Second")
    sheet.append(["time", "precip_mm"])
    days = series[series.time.dt.strftime("%m-%d") != "02-29"]
    for day, total in zip(days.time, days.precip_mm.cumsum()):
        sheet.append([f"{day:%Y-%m-%d}", round(total, 1)])
    book.save(folder / "totals.xlsx")
    return folder


def _patterns():
    """Each pattern bends in its own way, so that every setting of the choice shows."""
    keys = pd.MultiIndex.from_product([["A", "B"], ["all", "1", "2"], ["1", "2"], [10, 50]])
    names = ["group", "duration_class_h", "quartile", "probability_pct"]
    rows = [
        {**dict(zip(names, key)), "time_pct": time, "cumulative_pct": 100 * (time / 100) ** power}
        for key, power in zip(keys, np.linspace(0.4, 2, len(keys)))
        for time in (0, 25, 50, 75, 100)
    ]
    return pd.DataFrame(rows)


def paths(case, files):
    return {
        role: name if role == "point" else str(files / name) for role, name in case.inputs.items()
    }


def result_name(step):
    ending = {"Rasters": "tif", "Study report": "docx"}.get(step.title, "csv")
    return IN_FOLDER.get(step.command, f"result.{ending}")


def declared_values(case):
    declared = {**READING, **STEPS[case.step].declared()}
    return [(declared[name], value) for name, value in {**case.settings, **case.reading}.items()]


def typed(value):
    if isinstance(value, dict):
        return "; ".join(f"{name}={header}" for name, header in value.items())
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def outside_qgis(case, files, out):
    step = STEPS[case.step]
    target = out / "command" if step.command in IN_FOLDER else out / "command" / result_name(step)
    arguments = [step.command, f"--out={target}"]
    arguments += [f"--{role}={path}" for role, path in paths(case, files).items()]
    for setting, value in declared_values(case):
        is_switch = setting.kind is Kind.SWITCH
        arguments.append(setting.flag if is_switch else f"{setting.flag}={typed(value)}")
    keywords = {ARGUMENTS.get((step.function, key), key): v for key, v in case.settings.items()}
    return {
        "arguments": arguments if step.command else [],
        "function": step.function,
        "inputs": paths(case, files),
        "keywords": keywords,
        "reading": case.reading,
        "out": str(out),
        "result": result_name(step),
    }


def in_qgis(run, case, files, out):
    step = STEPS[case.step]
    algorithm = QgsApplication.processingRegistry().algorithmById(f"rainregions:{step.algorithm}")
    parameters = {role.upper(): path for role, path in paths(case, files).items()}
    if "POINT" in parameters:
        parameters["POINT"] += " [EPSG:4326]"
    for setting, value in declared_values(case):
        keys = algorithm.parameterDefinition(setting.parameter).metadata().get("keys")
        if keys:
            value = (
                [keys.index(key) for key in value]
                if setting.kind is Kind.CHOICES
                else keys.index(value)
            )
        elif setting.kind in (Kind.TEXT, Kind.NUMBERS):
            value = typed(value)
        parameters[setting.parameter] = value
    out.mkdir(parents=True)
    if algorithm.parameterDefinition("OUTPUT_FOLDER"):
        parameters["OUTPUT_FOLDER"] = out
    else:
        output = "REGION_TESTS" if step.algorithm == "testregions" else "OUTPUT"
        parameters[output] = out / result_name(step)
    if algorithm.parameterDefinition("REPORT"):
        parameters["REPORT"] = None
    run(step.algorithm, **parameters)


@pytest.fixture(scope="module")
def results(files, tmp_path_factory):
    """The folder of what the command and the library made of every case."""
    out = tmp_path_factory.mktemp("results")
    cases = [outside_qgis(case, files, out / name) for name, case in CASES.items()]
    cases = [case for case in cases if case["function"] != "study_report" or find_spec("docx")]
    done = subprocess.run(
        [sys.executable, OUTSIDE_QGIS], input=json.dumps(cases), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return out


def contents(file):
    if file.suffix == ".docx":
        with zipfile.ZipFile(file) as package:
            text = package.read("word/document.xml").decode()
        return pd.DataFrame({"text": re.findall("<w:t [^>]*>([^<]*)", text)})
    if file.suffix == ".tif":
        raster = gdal.Open(str(file))
        return pd.DataFrame({"value": [*raster.GetGeoTransform(), *raster.ReadAsArray().ravel()]})
    return pd.read_csv(file, dtype={"region": str})


@pytest.mark.parametrize("name", CASES)
def test_each_front_end_gives_the_same_result(name, run, files, results):
    case, out = CASES[name], results / name
    step = STEPS[case.step]
    if step.command == "report":
        pytest.importorskip("docx")
    with recording_settings(out / "qgis.json"):
        in_qgis(run, case, files, out / "qgis")
    others = [
        out / end for end, has in (("command", step.command), ("library", step.function)) if has
    ]
    assert others
    # Some settings only confirm what is detected, or do not bear on these records.
    given = {(s.name, repr(s.checked(value))) for s, value in declared_values(case)}
    for folder in (*others, out / "qgis"):
        assert given <= set(map(tuple, json.loads(folder.with_suffix(".json").read_bytes())))
    for folder in others:
        made = [
            f
            for f in folder.iterdir()
            if f.suffix in (".csv", ".tif", ".docx") and f.name != "site_statistics.csv"
        ]
        assert folder / result_name(step) in made
        for file in made:
            theirs, ours = contents(file), contents(out / "qgis" / file.name)
            assert len(theirs) > 0
            pd.testing.assert_frame_equal(
                ours[theirs.columns], theirs, check_dtype=False, rtol=1e-4
            )
        for text_file in folder.glob("swmm*"):
            assert text_file.read_bytes() == (out / "qgis" / text_file.name).read_bytes()
        for page in folder.glob("*.html"):
            right_to_left = case.settings.get("language") == "fa"
            for end in (page, out / "qgis" / page.name):
                assert ('<html lang="fa"' in end.read_text("utf-8")) == right_to_left
        if step.algorithm == "study":
            assert listed_settings(folder) == listed_settings(out / "qgis")


def listed_settings(folder):
    """The rows of the report's list of settings, from the first to the grid."""
    page = (folder / "report.html").read_text("utf-8")
    start = page.rindex(">method<")
    rows = page[start : page.index("</table>", start)]
    assert all(f">{name}<" in rows for name in study.StudySettings.declared())
    return rows


def test_the_cases_move_every_setting_off_its_default():
    moved = {
        (
            case.step if setting.name in STEPS[case.step].declared() else "Reading tables",
            setting.name,
        )
        for case in CASES.values()
        for setting, value in declared_values(case)
        if setting.checked(value) != setting.default
    }
    # A climate scenario's warming is a step of its own.
    moved |= {("Climate scenario", name) for step, name in moved if step == "Warming"}
    declared = {(step.title, name) for step in SHARED_STEPS for name in step.declared()}
    assert declared - moved == set()


def test_every_declared_step_is_in_the_reference():
    listed = [set(step.declared()) for step in SHARED_STEPS]
    for module in (gauges, study, design, report):
        for found in vars(module).values():
            if isinstance(found, type) and issubclass(found, Settings):
                assert any(set(found.declared()) <= names for names in listed), found


def test_a_zero_is_a_value_where_it_bears_on_the_result(run, files):
    today = pd.read_csv(files / "ddf.csv")

    def factor(**parameters):
        future = run.table(run("climatescenario", DDF=files / "ddf.csv", **parameters)["OUTPUT"])
        return future.depth_mm.sum() / today.depth_mm.sum()

    assert factor(WARMING=0) == pytest.approx(1)
    for warming in ({"WARMING": 2}, {"PATHWAY": 3, "YEAR": 2050, "RECORDS_YEAR": 2000}):
        with pytest.raises(
            QgsProcessingException, match=r"'Rise for each degree' must be .* not 0"
        ):
            factor(**warming, RATE=0)
    # Saved models may hold 0 for "not set".
    zeros = {"WARMING": 0, "RATE": 0, "YEAR": 0, "RECORDS_YEAR": 0}
    assert factor(FACTORS="1.2", **zeros) == pytest.approx(1.2, rel=1e-4)
    assert "'Year to design for' is 0, so it is not set." in run.log.textLog()
    scenario = {"PATHWAY": 3, "YEAR": 2050, "RECORDS_YEAR": 2000}
    assert factor(**scenario, WARMING=0) == factor(**scenario) > 1.1
