import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

PATTERN_METHOD = 4


@pytest.fixture
def series(tmp_path):
    """Two simulated gauges with twelve 2-hour storms each, wettest in quarter 2 and quarter 4."""
    quarters = {"01": [1, 5, 3, 1], "کاشان": [1, 1, 3, 5]}
    tables = []
    for station, shares in quarters.items():
        depth = np.zeros((12, 144))
        depth[:, 60:72] = np.outer(np.arange(1, 13), np.repeat(shares, 3)) / 5
        depth[0, 75] = np.nan
        time = pd.date_range("2020-01-01 00:10", periods=depth.size, freq="10min")
        tables.append(
            pd.DataFrame({"station_id": station, "time": time, "precip_mm": depth.ravel()})
        )
    pd.concat(tables).to_csv(tmp_path / "series.csv", index=False)
    return tmp_path / "series.csv"


@pytest.fixture
def ddf(tmp_path):
    rows = [
        (site, minutes, years, scale * depth)
        for site in ("01", "کاشان")
        for years, scale in ((10, 1), (50, 2))
        for minutes, depth in ((10, 12), (60, 24), (120, 30))
    ]
    columns = ["site_id", "duration_min", "return_period_yr", "depth_mm"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "ddf.csv", index=False)
    return tmp_path / "ddf.csv"


def test_separate_storms_counts_those_at_missing_data(run, series):
    result = run("separatestorms", SERIES=series)
    summary = run.table(result["SUMMARY"])
    assert (result["KEPT"], result["SET_ASIDE"]) == (22, 2)
    assert summary.quartile.tolist() == [2] * 11 + [4] * 11
    assert summary.depth_mm.sum() == pytest.approx(run.table(result["OUTPUT"]).depth_mm.sum())
    assert any("set aside" in warning for warning in run.log.warnings)


@pytest.mark.parametrize("learn", ["huffcurves", "pilgrimcordery"])
def test_a_model_gives_each_site_the_pattern_of_its_gauge(run, saved_model, series, ddf, learn):
    design = {"DDF": ddf, "RETURN_PERIODS": "10", "STEP": 30, "METHOD": PATTERN_METHOD}
    model = saved_model(
        {
            "storms": ("separatestorms", {"SERIES": series}),
            "learn": (learn, {"STORMS": ("storms", "OUTPUT"), "GROUPING": 1}),
            "design": ("hyetograph", {**design, "PATTERNS": ("learn", "OUTPUT")}),
            "export": ("exportstorm", {"HYETOGRAPHS": ("design", "OUTPUT")}),
        },
        [("export", "OUTPUT")],
    )
    with open(run(model)[model.result("export", "OUTPUT")], encoding="utf-8") as file:
        lines = file.read().partition("[TIMESERIES]")[2].splitlines()
    rows = [line.split() for line in lines if line and not line.startswith(";")]
    assert rows[0][:2] == ["01_T10_120min", "0:00"]
    assert [float(row[2]) for row in rows] == pytest.approx([3, 15, 9, 3, 0, 3, 3, 9, 15, 0])


def test_patterns_by_region(run, series, tmp_path):
    (tmp_path / "regions.csv").write_text("Station,zone\n1,7\nکاشان,7\n", encoding="utf-8")
    storms = run("separatestorms", SERIES=series, OUTPUT=tmp_path / "storms.csv", REPORT=None)
    regions = {"GROUPING": 2, "STATIONS": tmp_path / "regions.csv", "REGION_FIELD": "zone"}
    huff = run("huffcurves", STORMS=storms["OUTPUT"], **regions)
    frequencies = run.table(huff["FREQUENCIES"]).query("duration_class_h == '2'")
    assert set(frequencies.group) == {"7"}
    assert frequencies.share_pct.tolist() == [0, 50, 0, 50]
    pilgrim = run("pilgrimcordery", STORMS=storms["OUTPUT"], PERIODS=6, **regions)
    assert run.table(pilgrim["TESTS"]).degrees_of_freedom.tolist() == [25, 25]
    assert run.table(pilgrim["RANKS"]).rank_1.sum() == pytest.approx(2 * 22)


def test_compare_with_kashan_s_storms(run, root):
    published = root / "tests/fixtures/storms"
    storms = published / "kashan_storms_2h.csv"
    result = run(
        "comparestorms",
        STORMS=storms,
        PATTERNS=run("huffcurves", STORMS=storms, REPORT=None)["OUTPUT"],
        HYETOGRAPHS=published / "kashan_triangular.csv",
    )
    scores = run.table(result["OUTPUT"]).set_index("method")
    printed = scores.loc["kashan_triangular, 10 years, 120 min"]
    assert (round(printed.r2_blocks, 2), round(printed.r2_cumulative, 2)) == (0.20, 0.97)
    assert len(scores) == 9 and scores.index.str.startswith("Huff").any()
    assert len(run.table(result["BLOCKS"])) == 9 * 12


@pytest.mark.parametrize("suffix", ["csv", "gpkg", "dbf", "xlsx"])
def test_many_hyetographs_are_exported_from_any_format(run, ddf, tmp_path, suffix):
    saved = tmp_path / f"storms.{suffix.replace('dbf', 'gpkg')}"
    run("hyetograph", DDF=ddf, DURATIONS="60, 120", SITE_IDS="01", OUTPUT=saved, REPORT=None)
    if suffix == "dbf":
        with pytest.raises(QgsProcessingException, match="cannot be a shapefile"):
            run("hyetograph", DDF=ddf, OUTPUT=tmp_path / "refused.dbf")
        # A user may still convert the table, which cuts the names of its fields short.
        gdal.VectorTranslate(str(saved.with_suffix(".shp")), str(saved), format="ESRI Shapefile")
        saved = saved.with_suffix(".dbf")
    result = run("exportstorm", HYETOGRAPHS=saved, DDF=ddf, RAIN_FILE=tmp_path / "rain.dat")
    rain = pd.read_csv(tmp_path / "rain.dat", sep=" ", header=None, comment=";")
    assert rain.groupby(0)[6].sum().to_dict() == pytest.approx(
        {"01_T10_60min": 24, "01_T10_120min": 30, "01_T50_60min": 48, "01_T50_120min": 60}
    )
    with open(result["RAIN_GAUGES"], encoding="utf-8") as file:
        assert 'FILE "rain.dat" 01_T50_60min MM' in file.read()
    depths = pd.read_excel(result["HMS"], "Depth-duration", index_col=0)
    assert depths.loc[60].tolist() == [24, 48]


def test_a_refused_export_leaves_no_file(run, ddf, tmp_path):
    storms = run("hyetograph", DDF=ddf, STEP=7.5, METHOD=1, REPORT=None)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="whole minutes"):
        run("exportstorm", HYETOGRAPHS=storms, OUTPUT=tmp_path / "storm.inp")
    assert not (tmp_path / "storm.inp").exists()
