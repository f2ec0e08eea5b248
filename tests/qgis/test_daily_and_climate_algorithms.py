from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsApplication, QgsProcessingException

from rain_regions.algorithms.support import compat
from rain_regions.algorithms.support.gdal_gis import GdalGis
from rain_regions.core.choices import DAILY_RELATIONS
from rain_regions.core.ddf.bands import ERROR_TAG, KNOWN_MAP_ERROR_TAG
from rain_regions.core.ddf.table import check_ddf
from rain_regions.core.spatial.grid import Grid, Window

EXPONENTS = np.linspace(0.22, 0.36, 8)
SIMPLE_SCALING = list(DAILY_RELATIONS).index("simple-scaling")
WHOLE = Window(0, 0, 1, 8)


@pytest.fixture
def gauges(tmp_path):
    """Eight simulated recording gauges, one in each cell of `write_raster`'s grid."""
    random = np.random.default_rng(0)
    rows = [
        (f"0{gauge}", 1980 + year, duration, daily * (duration / 1440) ** exponent)
        for gauge, exponent in enumerate(EXPONENTS)
        for year, daily in enumerate(random.gumbel(40, 10, 25))
        for duration in (15, 60, 1440)
    ]
    paths = {"MAXIMA": tmp_path / "maxima.csv", "STATIONS": tmp_path / "stations.csv"}
    columns = ["station_id", "year", "duration_min", "depth_mm"]
    pd.DataFrame(rows, columns=columns).to_csv(paths["MAXIMA"], index=False)
    lines = [f"0{gauge},{55.5 + gauge},33.5,{'WE'[gauge // 4]}" for gauge in range(8)]
    paths["STATIONS"].write_text("\n".join(["station_id,lon,lat,side", *lines]))
    return paths


@pytest.fixture
def series(tmp_path):
    def write(name, times=1.0):
        dates = pd.date_range("1981-01-01", "2005-12-31")
        rain = times * np.random.default_rng(0).gamma(0.2, 12, len(dates)).round(1)
        path = tmp_path / f"{name}.csv"
        pd.DataFrame({"station_id": "S", "date": dates, "precip_mm": rain}).to_csv(
            path, index=False
        )
        return path

    return write


def write_raster(path, bands, tags=None):
    grid = Grid("EPSG:4326", (55, 1, 0, 34, 0, -1), 1, 8)
    with GdalGis().create_raster(path, grid, list(bands), tags or {}) as write:
        write(WHOLE, np.array([[values] for values in bands.values()], dtype=np.float32))
    return path


def read_raster(path):
    with GdalGis().open_raster(path) as raster:
        values = raster.read(WHOLE, range(len(raster.band_names)))[:, 0]
        return dict(zip(raster.band_names, values)), raster.tags


def report_of(results):
    return Path(results["REPORT"]).read_text(encoding="utf-8")


def test_at_site_depths_feed_an_idf_equation(run, gauges, tmp_path):
    at_site = run("atsite", MAXIMA=gauges["MAXIMA"], SAMPLES=100, REPORT="")
    check_ddf(run.table(at_site["OUTPUT"]))
    assert run.table(at_site["FITS"]).chosen.sum() == 8 * 3
    fit = run("fitidf", DDF=at_site["OUTPUT"], B=0, REPORT="")
    assert run.table(fit["OUTPUT"]).n.to_numpy() == pytest.approx(1 - EXPONENTS, abs=1e-4)


def test_reports_for_one_station(run, gauges, tmp_path):
    one = tmp_path / "one.csv"
    pd.read_csv(gauges["MAXIMA"]).head(75).to_csv(one, index=False)
    at_site = run("atsite", MAXIMA=one)
    assert "Weibull positions" in report_of(at_site)
    assert "^0.7800" in report_of(run("fitidf", DDF=at_site["OUTPUT"]))
    scaling = run("calibratescaling", MAXIMA=one)
    assert "-0.780" in report_of(scaling)
    assert scaling["IMD_EXPONENT"] == pytest.approx(0.22)


def test_calibrated_points_are_an_exponent_field(run, gauges):
    scaling = run("calibratescaling", **gauges, REGION_FIELD="side", REPORT="")
    assert next(run.layer(scaling["OUTPUT"]).getFeatures()).geometry().asPoint().x() == 55.5
    assert run.table(scaling["REGIONS"]).region.tolist() == ["All gauges", "E", "W"]
    chosen = {"STATIONS": scaling["OUTPUT"], "EXPONENT_FIELD": "depth_exponent"}
    result = run("subdaily", MAXIMA=gauges["MAXIMA"], RELATION=SIMPLE_SCALING, **chosen, REPORT="")
    assert run.table(result["GAUGES"]).exponent.to_numpy() == pytest.approx(EXPONENTS)


def test_the_exponent_may_be_a_raster_with_holes(run, gauges, tmp_path):
    raster = write_raster(tmp_path / "n.tif", {"": [*EXPONENTS[:7], -9999]})
    result = run("subdaily", **gauges, RELATION=SIMPLE_SCALING, EXPONENT_RASTER=raster, REPORT="")
    assert run.table(result["GAUGES"]).exponent.to_numpy() == pytest.approx(EXPONENTS[:7])
    assert any("No depths for 07" in warning for warning in run.log.warnings)
    with pytest.raises(QgsProcessingException, match="one way only"):
        run("subdaily", **gauges, RELATION=SIMPLE_SCALING, EXPONENT_RASTER=raster, EXPONENT=0.3)


def test_relations_are_ranked(run, gauges):
    result = run("comparerelations", **gauges)
    assert run.table(result["OUTPUT"]).variant[0] == "interpolated exponent"
    assert "15–60 min and 2–50 years" in report_of(result)


def test_several_futures_scale_a_table_and_a_raster(run, series, tmp_path):
    baseline = series("baseline")
    today = run("subdaily", SERIES=baseline, FIXED_DAY_FACTOR=1.13)
    assert "multiplied by 1.13" in report_of(today)
    futures = {"FUTURE": series("low", 1.1), "MORE_FUTURES": [str(series("high", 1.2))]}
    climate = run("climatescenario", DDF=today["OUTPUT"], BASELINE=baseline, **futures)
    change = run.table(climate["OUTPUT"]).groupby("scenario").change_pct.mean()
    assert change.to_dict() == pytest.approx({"low": 10, "high": 20})
    assert "all scenarios" in report_of(climate)
    bands = {"60 min, 10 yr": [*[20] * 7, -9999], "region": [1] * 8}
    raster = write_raster(
        tmp_path / "today.tif", bands, {ERROR_TAG: "{}", KNOWN_MAP_ERROR_TAG: "{}"}
    )
    with pytest.raises(QgsProcessingException, match="one scenario"):
        run("climateraster", RASTER=raster, FACTOR_TABLE=climate["CHANGES"])
    result = run("climateraster", RASTER=raster, FACTOR_TABLE=climate["CHANGES"], SCENARIO="High")
    future, tags = read_raster(result["OUTPUT"])
    assert list(future) == ["60 min, 10 yr"] and not {ERROR_TAG, KNOWN_MAP_ERROR_TAG} & set(tags)
    assert future["60 min, 10 yr"] == pytest.approx([*[24] * 7, np.nan], nan_ok=True)


def test_future_rasters_never_cross(run, tmp_path):
    bands = {"60 min, 100 yr": [21, *[40] * 7], "60 min, 10 yr": [20] * 8}
    raster = write_raster(tmp_path / "today.tif", bands)
    result = run("climateraster", RASTER=raster, FACTORS="10: 1.5, 100: 1.1")
    assert read_raster(result["OUTPUT"])[0]["60 min, 100 yr"][:2] == pytest.approx([30, 44])


def test_an_unnamed_band_needs_its_return_period(run, tmp_path):
    given = {
        "RASTER": write_raster(tmp_path / "a.tif", {"": [20] * 8}),
        "FACTORS": "2: 1.1, 50: 1.3",
    }
    with pytest.raises(QgsProcessingException, match="Give the return period"):
        run("climateraster", **given)
    assert read_raster(run("climateraster", **given, RETURN_PERIOD=10)["OUTPUT"])[0][""][0] == 24


def test_generated_series_feed_a_climate_scenario(run, series, tmp_path):
    files = {"OUTPUT": tmp_path / "future.csv", "BASELINE": tmp_path / "base.gpkg"}
    generated = run("generatedaily", SERIES=series("observed"), FACTORS="+20%", YEARS=30, **files)
    assert "simulated" in report_of(generated)
    pair = {"BASELINE": generated["BASELINE"], "FUTURE": generated["OUTPUT"]}
    future = run.table(run("climatescenario", **pair, METHOD=1, REPORT="")["OUTPUT"])
    assert future.change_pct.to_numpy() == pytest.approx(20, abs=0.01)


def test_a_saved_model_takes_vancouver_to_2071_2100(run, saved_model, shared):
    folder = shared / "data/vancouver"
    series = dict.fromkeys(["BASELINE", "FUTURE"], folder / "model_daily.csv.gz")
    periods = {"BASELINE_PERIOD": "1971-2000", "FUTURE_PERIODS": "2071-2100"}
    steps = {
        "today": ("subdaily", {"SERIES": folder / "observed_daily.csv.gz"}),
        "future": ("climatescenario", {"DDF": ("today", "OUTPUT"), **series, **periods}),
    }
    model = saved_model(steps, [("future", "OUTPUT")])
    future = run.table(run(model)[model.result("future", "OUTPUT")])
    check_ddf(future)
    assert len(future) == 60 and set(future.period) == {"2071-2100"}
    rain = pd.read_csv(series["FUTURE"])
    maxima = rain.precip_mm.groupby(rain.date.str[:4].astype(int)).max()
    before, after = (
        years.mean() + 1.30455 * years.std() for years in (maxima.loc[1971:2000], maxima.loc[2071:])
    )
    change = future.change_pct[future.return_period_yr == 10].to_numpy()
    assert change == pytest.approx(100 * (after / before - 1), abs=0.01)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("subdaily", "MAXIMA SERIES RELATION DURATIONS RETURN_PERIODS RECORDING"),
        ("hyetograph", "DDF RETURN_PERIODS SITE_IDS DURATIONS STEP METHOD DESIGN_ON"),
    ],
)
def test_a_dialog_shows_only_what_a_usual_run_needs(run, name, shown):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"rainregions:{name}")
    inputs = [p for p in algorithm.parameterDefinitions() if not p.isDestination()]
    assert [p.name() for p in inputs if not p.flags() & compat.ADVANCED] == shown.split()


def test_the_correction_and_the_screen_can_be_overruled(run, series):
    given = {"SERIES": series("observed"), "REPORT": ""}
    usual, plain = (
        run.table(run("subdaily", **given, **more)["OUTPUT"])
        for more in ({}, {"FIXED_DAY_FACTOR": 1})
    )
    assert usual.upper_mm.to_numpy() == pytest.approx(1.13 * plain.upper_mm)
    assert set(usual.basis) == {"inferred", "recorded"}
    assert run.table(run("subdaily", **given, DROP="S:1990")["GAUGES"]).years[0] == 24


def test_lars_wg_names_pass_through_the_dialog(run, tmp_path):
    rain = np.random.default_rng(0).gamma(0.2, 12, 20 * 365).round(1)
    year, day = np.divmod(np.arange(len(rain)), 365)
    names = ["aWG", *(f"a_{model}[a,ssp245,2021-2040]WG" for model in ("CanESM5", "MIROC6"))]
    for name, times in zip(names, (1, 1.1, 1.3)):
        np.savetxt(
            tmp_path / f"{name}.dat", np.column_stack([year + 1, day + 1, times * rain]), "%g"
        )
        (tmp_path / f"{name}.st").write_text(
            f"[SITE]\n{name}\n[WEATHER FILES]\n{name}.dat\n[FORMAT]\nYEAR JDAY RAIN\n[END]\n"
        )
    baseline, first, second = (str(tmp_path / f"{name}.st") for name in names)
    files = {"BASELINE": baseline, "FUTURE": first, "MORE_FUTURES": [second]}
    future = run.table(run("climatescenario", **files, METHOD=1)["OUTPUT"])
    change = future.groupby("model").change_pct.mean().to_dict()
    assert change == pytest.approx({"CanESM5": 10, "MIROC6": 30})


def test_khorasan_rasters_mark_implausible_curves(run, tmp_path):
    index = write_raster(tmp_path / "index.tif", {"": [10] * 8})
    wetness = write_raster(tmp_path / "map.tif", {"": [100, 130, *[260] * 4, 400, 260]})
    marks = tmp_path / "marks.tif"
    run("khorasanrasters", INDEX=index, MAP_RASTER=wetness, EQUATION=1, EXTRAPOLATION=marks)
    (flags,) = read_raster(marks)[0].values()
    np.testing.assert_array_equal(flags, [np.nan, 2, 0, 0, 0, 0, 2, 1])
    assert any("plausible curve" in warning for warning in run.log.warnings)


def test_at_site_daily_readings_are_corrected_on_request(run, gauges, tmp_path):
    daily = tmp_path / "daily.csv"
    pd.read_csv(gauges["MAXIMA"]).query("duration_min == 1440").head(25).to_csv(daily, index=False)
    given, corrected = (
        run.table(run("atsite", MAXIMA=daily, FIXED_INTERVALS=rule, REPORT="")["OUTPUT"])
        for rule in (None, 1)
    )
    assert corrected.depth_mm.to_numpy() == pytest.approx(1.13 * given.depth_mm)
