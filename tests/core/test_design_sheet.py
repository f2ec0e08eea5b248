"""A study's rainfall at one place, and the folder of design sheets."""

import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from rain_regions import load_example, run_study
from rain_regions.core.errors import InputError
from rain_regions.core.folders.sheets import write_sheets
from rain_regions.core.report.idf import idf_figure
from rain_regions.core.settings.design import SheetSettings
from rain_regions.core.study.design_sheet import SheetRequest, design_sheets, point_site
from rain_regions.core.study.place import idf_formula, rainfall_at
from rain_regions.core.study.study import open_study
from rain_regions.core.tables.cautions import KINDS, Caution
from rain_regions.core.tables.labels import SIMULATED_NOTE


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


@pytest.fixture
def doubted(model):
    """A study with four cautions. One bears only on rare depths, and one on no place at all."""
    study = open_study(model)
    cautions = (
        Caution("short-record", values={"years": 10}),
        Caution("few-gauges", values={"fewest": 10}),
        Caution("light-tail", values={"distribution": "gpa"}),
        Caution("doubted-value", gauges=(10_000,)),
    )
    return replace(study, model=replace(study.model, cautions=cautions))


def written(study, sites, folder, **settings):
    chosen = SheetSettings.from_keywords(settings)
    sheets = design_sheets(study, sites, SheetRequest.of(chosen, None, []))
    return write_sheets(sheets, lambda name: folder / name, chosen)


@pytest.mark.parametrize(
    ("periods", "worst"),
    [([10, 100], ["light-tail", "few-gauges"]), ([10], ["few-gauges", "gap"])],
)
def test_three_lines_at_most_stand_above_the_depths(doubted, tmp_path, periods, worst):
    written(doubted, point_site(59, 36), tmp_path, return_periods_yr=periods, step_min=60)
    page = (tmp_path / "sheet_001_point.html").read_text("utf-8")
    above, below = page.partition("</h1>")[2].split("<h2", 1)
    in_full = re.search("Cautions</bdi>.*?</ul>", below, re.DOTALL)[0].count("<li>")
    first, second = (KINDS[kind].brief for kind in worst)
    assert re.findall(r">([^<\n]+)<", above) == [
        SIMULATED_NOTE,
        first,
        f"{second} ({in_full - 2} more cautions below)",
    ]
    assert ("beyond 50 years" in page) == (100 in periods)
    assert (
        below.index("Design depth (mm)")
        < below.index("Nearest gauge")
        < below.index("fewer than 10")
    )
    assert doubted.origin.label() in below and "doubtful" not in page
    # The storm is of 25 years.
    runoff = (tmp_path / "swmm.inp").read_text("utf-8")
    assert "beyond 50 years" not in runoff and runoff.count("Few gauges") == 1


def test_the_whole_sheet_follows_the_depth_to_design_on(model, tmp_path):
    study = open_study(model)
    written(study, point_site(59, 36), tmp_path, design_on="upper")
    ddf, storm, formula = (
        pd.read_csv(tmp_path / f"{name}.csv")
        for name in ("design_ddf", "hyetographs", "idf_formulas")
    )
    row = ddf.set_index(["return_period_yr", "duration_min"]).loc[25, 120]
    best = study.estimate(lon=59, lat=36, durations_min=[120], return_periods_yr=[25]).table
    assert row.depth_mm == pytest.approx(best.depth_mm.item(), rel=1e-5)
    assert storm.depth_mm.sum() == pytest.approx(row.upper_mm, rel=1e-5)
    of_upper = idf_formula(ddf.assign(depth_mm=ddf.upper_mm)).equation
    assert formula.k.item() == pytest.approx(of_upper.k, rel=1e-3)
    assert set(storm.design_on) == set(formula.design_on) == {"upper"}
    assert all(set(table.study_run) == {study.origin.identity} for table in (ddf, storm, formula))

    page = (tmp_path / "sheet_001_point.html").read_text("utf-8")
    tables = dict(re.findall("<caption>(.*?)</caption>(.*?)</table>", page, re.DOTALL))
    for caption, value in (
        ("Design depth (mm): Upper limit of the 90 % band", row.upper_mm),
        ("Design intensity (mm/h): Upper limit of the 90 % band", row.upper_mm / 2),
        ("Best estimate (mm)", row.depth_mm),
        ("Expected-probability depth (mm)", row.expected_mm),
    ):
        assert f">{value:.1f}<" in tables[caption]
    line = idf_figure(ddf, "depth", design_on="upper").axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), ddf.upper_mm[ddf.return_period_yr == 100])
    for name in ("sheet_001_point_idf.svg", "swmm.inp", "swmm_rain.dat"):
        text = (tmp_path / name).read_text("utf-8")
        assert "Upper limit" in text and study.origin.label() in text


def test_a_site_outside_the_study_gets_a_note_and_no_sheet(cli, model, tmp_path):
    sites, out = tmp_path / "sites.csv", tmp_path / "sheets"
    sites.write_text("site_id,lon,lat\nOslo,10.7,59.9\nnear,59,36\n")
    status, log = cli("design-sheet", "--model", model, "--sites", sites, "--out", out)
    assert status == 0 and re.search(r"Oslo \([34],\d\d\d km\)", log)
    assert [page.name for page in out.glob("*.html")] == ["sheet_001_near.html"]
    status, log = cli("design-sheet", "--model", model, "--point", "10.7,59.9", "--out", out)
    assert status == 2 and "Outside the study" in log and (out / "sheet_001_near.html").exists()


def test_a_sheet_says_how_far_the_nearest_recorder_is_where_that_is_another(tmp_path):
    example = load_example()
    stations, maxima = pd.read_csv(example.stations), pd.read_csv(example.maxima)
    daily = stations.iloc[0]
    is_kept = (maxima.station_id != daily.station_id) | (maxima.duration_min == 1440)
    maxima = maxima[is_kept & maxima.duration_min.isin([60, 1440])]
    study = run_study(stations, maxima, simulations=20, folds=0)
    place = rainfall_at(study, point_site(daily.lon, daily.lat))
    assert place.gauges.distance_km[0] < 0.01
    assert place.recorder_km == pytest.approx(place.gauges.distance_km[1])
    assert rainfall_at(study, point_site(stations.lon[1], stations.lat[1])).recorder_km is None
    written(study, point_site(daily.lon, daily.lat), tmp_path)
    page = (tmp_path / "sheet_001_point.html").read_text("utf-8")
    assert f"short durations</dt><dd><bdi>{place.recorder_km:.1f} km" in page
