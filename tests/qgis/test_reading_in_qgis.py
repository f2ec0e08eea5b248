"""NetCDF through QGIS's own GDAL, and the settings that overrule the reader."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication

from rain_regions.algorithms.support.compat import OPTIONAL
from rain_regions.algorithms.support.gdal_gis import GdalGis
from rain_regions.core.spatial.rasters import sample_raster

FILES = runpy.run_path(Path(__file__).parents[1] / "netcdf_files.py")


@pytest.fixture
def stations(tmp_path):
    (tmp_path / "stations.csv").write_text(FILES["STATIONS"])
    return tmp_path / "stations.csv"


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("365_day", 365)])
def test_netcdf_gives_maxima_and_a_change(run, tmp_path, stations, calendar, days):
    paths = list(map(str, FILES["write_model"](tmp_path, "Alpha", calendar, days, 1.2)))
    found = run("annualmaxima", FILES=paths[:2], STATIONS=stations, DURATIONS="1440")
    maxima = run.table(found["OUTPUT"]).query("station_id == 'north'")
    expected = FILES["model_rain"](20 * days)[:, 2, 1].reshape(20, days).max(axis=1)
    np.testing.assert_allclose(maxima.depth_mm.astype(float), expected, rtol=1e-4)

    ddf = tmp_path / "ddf.csv"
    ddf.write_text("site_id,duration_min,return_period_yr,depth_mm\nnorth,60,10,20\n")
    series = {"MORE_BASELINES": paths[:2], "MORE_FUTURES": paths[2:]}
    future = run.table(run("climatescenario", DDF=ddf, STATIONS=stations, **series)["OUTPUT"])
    assert future.depth_mm.tolist() == pytest.approx([24], abs=0.01)


@pytest.mark.parametrize(
    ("name", "wettest_mm"), [("CanESM2_365day", 30.4), ("HadGEM2-CC_360day", 52.1)]
)
def test_real_downscaled_models(run, shared, stations, name, wettest_mm):
    stations.write_text("station_id,lon,lat\na,-74.129,44.124\n")
    path = str(shared / f"data/formats/pr_day_{name}_2095.nc")
    found = run("annualmaxima", FILES=[path], STATIONS=stations, DURATIONS="1440")
    assert run.table(found["OUTPUT"]).depth_mm.tolist() == pytest.approx([wettest_mm], abs=0.05)


def test_netcdf_4_with_an_empty_cell_and_bounds_with_a_valid_range(run, tmp_path, stations):
    coast = Path(__file__).parents[1] / "fixtures/inputs/coastal-gauge-sea-cell"
    found = run(
        "annualmaxima",
        FILES=[str(coast / "pr.nc")],
        STATIONS=coast / "stations.csv",
        DURATIONS="1440",
    )
    assert run.table(found["OUTPUT"]).depth_mm.max() == pytest.approx(29.2, abs=0.05)

    rain = FILES["model_rain"](365)
    rain[5], rain[-1] = 700, 90
    stated = {"bounds": (-1, 0), "valid_range": np.float32([0, 500])}
    path = FILES["write_netcdf"](tmp_path / "a.nc", rain, 1, **stated)
    found = run("annualmaxima", FILES=[str(path)], STATIONS=stations, DURATIONS="1440")
    assert run.table(found["OUTPUT"])[["year", "depth_mm"]].values.tolist() == [[2001, 90]] * 2


@pytest.mark.parametrize("crs", ["", "EPSG:4326", "EPSG:4269"])
def test_a_raster_from_0_to_360_covers_the_west(tmp_path, crs):
    gis, lon, lat = GdalGis(), np.array([-74.5, -0.5, 0.5]), np.full(3, 40.5)
    with gis.open_raster(FILES["write_map"](gis, tmp_path / "map.tif", 0), crs) as raster:
        found = sample_raster(gis, raster, lon, lat)
    np.testing.assert_allclose(found, FILES["true_map"](lon, lat), 1e-6)


def test_separator_header_row_and_dry_marks(run, tmp_path):
    path = tmp_path / "gauge.txt"
    path.write_text("station date rain\ndate A\n2021-01-01 x\n2021-01-02 1,5\n")
    settings = {"READ_SEPARATOR": 5, "READ_HEADER_ROW": "2", "READ_DRY_MARKS": "x; no rain"}
    table = run.table(run("importrecords", FILES=[str(path)], **settings)["OUTPUT"])
    assert table[["station_id", "precip_mm"]].values.tolist() == [["A", 0], ["A", 1.5]]
    algorithm = QgsApplication.processingRegistry().algorithmById("rainregions:importrecords")
    assert all(algorithm.parameterDefinition(name).flags() & OPTIONAL for name in settings)
