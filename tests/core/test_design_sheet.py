"""A study's rainfall at one place, and the folder of design sheets."""

import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.errors import InputError
from rain_regions.core.report.idf import idf_figure
from rain_regions.core.study.design_sheet import point_site
from rain_regions.core.study.place import rainfall_at
from rain_regions.core.study.study import open_study


@pytest.fixture
def model(root, tmp_path):
    return shutil.copy(root / "tests" / "fixtures" / "model_v2.json", tmp_path / "model.json")


def test_gauges_are_named_by_position_and_only_by_their_own_study(model, tmp_path):
    gauges = open_study(tmp_path).gauges
    assert set(gauges["name"]) == {""} and not (tmp_path / "study.gpkg").exists()
    lon, lat = gauges.lon[3], gauges.lat[3]
    stations = pd.DataFrame(
        [(1, "x", "Elsewhere", 9, lon + 0.1, lat, "used"), (2, "7", "مشهد", 30, lon, lat, "used")],
        columns=["fid", "station_id", "name", "years", "lon", "lat", "status"],
    )
    with closing(sqlite3.connect(tmp_path / "study.gpkg")) as connection:
        stations.to_sql("stations", connection, index=False)
    study = open_study(model)
    nearest = rainfall_at(study, point_site(lon, lat + 0.01)).gauges.iloc[0]
    assert (nearest["name"], nearest.years) == ("مشهد", 30)
    assert nearest.distance_km == pytest.approx(1.112, abs=1e-3)
    assert set(study.gauges["name"]) == {"", "مشهد"}


def test_the_formula_and_chart_are_those_of_the_table(model):
    place = rainfall_at(open_study(model), point_site(59, 36))
    ddf, formula = place.ddf, place.formula
    fitted = formula.equation.intensity_mm_h(ddf.duration_min, ddf.return_period_yr)
    largest = 100 * np.abs(fitted / ddf.intensity_mm_h - 1).max()
    assert formula.largest_error_percent == pytest.approx(largest)
    for quantity, column in (("intensity", "intensity_mm_h"), ("depth", "depth_mm")):
        line = idf_figure(ddf, quantity).axes[0].lines[0]
        np.testing.assert_allclose(line.get_ydata(), ddf[column][ddf.return_period_yr == 100])
    with pytest.raises(InputError, match="has 2"):
        idf_figure(pd.concat([ddf, ddf.assign(site_id="other")]))


def test_each_site_gets_a_page_and_a_new_run_leaves_no_stale_one(cli, model, tmp_path):
    sites, out = tmp_path / "sites.csv", tmp_path / "sheets"
    sites.write_text("site_id,lon,lat\n../<b>پل,59,36\n=1+1,63,33\n", encoding="utf-8")
    assert cli("design-sheet", "--model", model, "--sites", sites, "--out", out)[0] == 0
    near, far = (page.read_text("utf-8") for page in sorted(out.glob("sheet_*.html")))
    assert "&lt;b&gt;پل" in near and "<b>" not in near and "records are simulated" in near
    assert "Extrapolated" in far and "Extrapolated" not in near
    assert (out / "design_sheets.html").read_text("utf-8").count('href="./sheet_00') == 2
    assert ElementTree.parse(out / "sheet_002_1-1_idf.svg").getroot().tag.endswith("svg")
    assert (out / "sheet_002_1-1_idf.png").read_bytes().startswith(b"\x89PNG")

    (out / "sheet_009_mine.html").write_text("the user's own")
    flags = ["--storm-periods", 0.5, "--partial-duration", "--storm-durations", 90, "--step", 5]
    flags += ["--point", "59,36", "--longest", 90, "--warming", 2, "--rate", 7]
    assert cli("design-sheet", "--model", model, "--out", out, *flags)[0] == 0
    pages = sorted(page.name for page in out.glob("*.html"))
    assert pages == ["sheet_001_point.html", "sheet_009_mine.html"]
    assert len(list(out.glob("*.png"))) == 1
    ddf, storm, formula = (
        pd.read_csv(out / f"{name}.csv") for name in ("design_ddf", "hyetographs", "idf_formulas")
    )
    depth = ddf.set_index(["return_period_yr", "duration_min"]).depth_mm[0.5]
    assert (storm.depth_mm.sum(), storm.depth_mm.max()) == pytest.approx((depth[90], depth[5]))
    assert set(ddf.change_pct.round(6)) == {14.49} and formula.longest_min[0] == 90
    for table in (ddf, storm, formula):
        assert set(zip(table.series_kind, table.source)) == {("partial-duration", "simulated")}
    assert set(storm.basis) == {"inferred"}
    assert "5 min, inferred" in (out / pages[0]).read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "either a point"),
        (["--point", "700000,4000000"], "no longitude and latitude"),
        (["--point", "59"], "is no point"),
        (["--point", "59,36", "--area", "-3"], "--area must be a number of at least 0"),
        (["--point", "59,36", "--step", "7"], "does not divide"),
        (["--point", "59,36", "--storm-durations", "9000"], "outside the durations"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(cli, model, tmp_path, flags, cause):
    status, message = cli("design-sheet", "--model", model, "--out", tmp_path / "out", *flags)
    assert status == 2 and cause in message and not (tmp_path / "out").exists()
