"""Both SWMM exports, run by the EPA's own engine."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from swmm.toolkit import shared_enum, solver

from rain_regions.core.storms import swmm
from rain_regions.core.storms.curves import depth_curves
from rain_regions.core.storms.design import Shaping, design_storms
from rain_regions.core.storms.export import prepare_export

TICK_S = 30
MODEL = """[OPTIONS]
FLOW_UNITS {flow_units}
START_DATE 02/28/2024
START_TIME 23:00
END_DATE 03/03/2024
END_TIME 00:00
WET_STEP 00:00:30
DRY_STEP 00:00:30
ROUTING_STEP 30
REPORT_STEP 01:00:00
[OUTFALLS]
out 0 FREE
"""
CATCHMENT = """[SUBCATCHMENTS]
basin{n} {gauge} out 10 100 300 1 0
[SUBAREAS]
basin{n} 0.015 0.1 0 0 100 OUTLET
[INFILTRATION]
basin{n} 3 0.5 4 7 0
"""


def hyetographs(method, duration_min, step_min, sites):
    minutes = np.array([1, 60, 2880])
    ddf = pd.concat(
        pd.DataFrame({"site_id": site, "duration_min": minutes, "depth_mm": scale * minutes**0.35})
        for scale, site in enumerate(sites, 8)
    ).assign(return_period_yr=50)
    shaping = Shaping(method, 0.345)
    return design_storms(depth_curves(ddf), [duration_min], step_min, shaping).hyetographs


def simulate(folder, export, source):
    """The depth that SWMM reports for each storm, and its intensity at every tick."""
    sections = folder / "sections.inp"
    if source == "time series":
        swmm.write_time_series(export, sections)
    else:
        swmm.write_rain_file(export, folder / "design rain.dat")
        swmm.write_rain_file_gauges(export, folder / "design rain.dat", sections)
    return run_engine(folder, sections, list(export.storms), export.units)


def run_engine(folder, sections, gauges, units="mm"):
    model = MODEL.format(flow_units={"mm": "CMS", "in": "CFS"}[units])
    model += sections.read_text(encoding="utf-8")
    model += "".join(CATCHMENT.format(n=n, gauge=name) for n, name in enumerate(gauges))
    (folder / "model.inp").write_text(model, encoding="utf-8")

    solver.swmm_open(*(str(folder / f"model.{suffix}") for suffix in ("inp", "rpt", "out")))
    try:
        solver.swmm_start(True)
        intensity, rain = [], shared_enum.SubcatchResult.RAIN
        while solver.swmm_step():
            intensity.append([solver.subcatch_get_result(n, rain) for n in range(len(gauges))])
        solver.swmm_end()
        solver.swmm_report()
    finally:
        solver.swmm_close()
    report = (folder / "model.rpt").read_text(encoding="utf-8", errors="replace")
    assert "WARNING" not in report and "ERROR" not in report
    summary = report[report.index("Subcatchment Runoff Summary") :]
    return [float(d) for d in re.findall(r"basin\d+ +([\d.]+)", summary)], np.array(intensity).T


def check(folder, storms, source, units):
    export = prepare_export(storms, units, "2024-02-28 23:00")
    mm_per_unit = {"mm": 1, "in": 25.4}[units]
    depths, intensities = simulate(folder, export, source)
    assert len(depths) == len(storms)
    for storm, depth, intensity in zip(storms, depths, intensities):
        ticks = round(60 * storm.step_min / TICK_S)
        assert depth * mm_per_unit == pytest.approx(storm.total_mm, rel=0.005)
        assert intensity.argmax() // ticks == storm.depth_mm.argmax()
        expected = np.zeros(len(intensity))
        expected[: ticks * len(storm.depth_mm)] = storm.intensity_mm_h.repeat(ticks)
        assert intensity * mm_per_unit == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("source", ["time series", "rain file"])
@pytest.mark.parametrize(
    ("method", "duration_min", "step_min", "units"),
    [
        ("alternating-block", 120, 10, "mm"),
        ("triangular", 120, 5, "in"),
        ("chicago", 60, 1, "mm"),
        ("alternating-block", 2880, 90, "mm"),
        ("alternating-block", 2880, 1440, "mm"),
        ("uniform", 60, 60, "mm"),
    ],
)
def test_swmm_gets_the_design_depth_in_the_right_intervals(
    tmp_path, source, method, duration_min, step_min, units
):
    check(tmp_path, hyetographs(method, duration_min, step_min, ["Kashan"]), source, units)


@pytest.mark.parametrize("source", ["time series", "rain file"])
def test_each_of_many_storms_reaches_its_own_gauge(tmp_path, source):
    sites = ["کاشان", "زابل" * 200, "a", "A", "two\n[OPTIONS] lines; here", "40745"]
    storms = [*hyetographs("chicago", 120, 10, sites), *hyetographs("triangular", 30, 5, ["a"])]
    check(tmp_path, storms, source, "mm")


def test_the_labels_in_a_rain_file_do_not_disturb_swmm(tmp_path):
    storms = hyetographs("chicago", 120, 10, ["A", "B"])
    labels = {"warnings": ("1 2 3 4 5 6 7",), "study": ("kqvtrbmzxd", "خراسان")}
    storms = [replace(storm, simulated=True, inferred=True, **labels) for storm in storms]
    check(tmp_path, storms, "rain file", "mm")
    assert (tmp_path / "design rain.dat").read_text("utf-8").count(";") == 4


def test_a_time_series_may_step_by_part_of_a_minute(tmp_path):
    check(tmp_path, hyetographs("chicago", 30, 2.5, ["A"]), "time series", "mm")


def test_the_sheets_storm_has_its_reduced_and_uplifted_depth(cli, root, tmp_path):
    model = root / "tests" / "fixtures" / "model_v2.json"
    catchment = root / "examples" / "data" / "simulated_catchment.geojson"
    place, today = ["--model", model, "--sites", catchment], tmp_path / "today.csv"
    cli("estimate", *place, "--durations", 120, "--return-periods", 25, "--out", today)
    future = ["--scenario", "SSP2-4.5", "--year", 2050, "--records-year", 2004.5]
    future += ["--areal-reduction", "tp29", "--start", "2024-02-28 23:00"]
    assert cli("design-sheet", *place, *future, "--out", tmp_path)[0] == 0
    # TP-29 gives 0.9111 for 103.4 km² and 2 hours, and the warming is 2.0 - 0.85 degrees.
    expected_mm = pd.read_csv(today).depth_mm[0] * 0.9111 * 1.128**1.15
    gauge = "Simulated_catchment_SSP2_4_5_2050_T25_120min"
    for sections in ("swmm.inp", "swmm_rain_gauges.inp"):
        depths, _ = run_engine(tmp_path, tmp_path / sections, [gauge])
        assert depths == pytest.approx([expected_mm], abs=0.01)
