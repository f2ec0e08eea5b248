"""A study's folder holds all that it needs, and says what it inferred."""

import json
import shutil

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from shapely.geometry import box

from rain_regions.core.cli import main
from rain_regions.core.climate.rasters import scale_raster
from rain_regions.core.climate.warming import Warming
from rain_regions.core.ddf.areas import summarise_areas
from rain_regions.core.ddf.khorasan import KhorasanEstimator
from rain_regions.core.files.rasterio_gis import RasterioGis
from rain_regions.core.spatial import kept_rasters
from rain_regions.core.spatial.covariates import KeptRasters, Places
from rain_regions.core.spatial.shapes import shape_column
from rain_regions.core.spatial.terrain import Terrain
from rain_regions.core.study.index_surface import fit_index_surface
from rain_regions.core.study.model_file import load_model, save_model
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.study.stations import complete_stations

TO_UTM = pyproj.Transformer.from_crs(4326, 32640, always_xy=True)


def true_map(lon, lat):
    return 300 * np.exp(0.5 * np.sin(9 * lon) * np.cos(7 * lat))


def write_raster(path, function):
    """In UTM, at 2 km, over 57 to 61° E and 33 to 37° N."""
    transform = rasterio.Affine(2000, 0, 480_000, 0, -2000, 4_120_000)
    rows, columns = np.indices((240, 200)) + 0.5
    lon, lat = TO_UTM.transform(
        480_000 + 2000 * columns, 4_120_000 - 2000 * rows, direction="INVERSE"
    )
    profile = {"height": 240, "width": 200, "count": 1, "dtype": "float32", "crs": "EPSG:32640"}
    with rasterio.open(path, "w", driver="GTiff", transform=transform, **profile) as file:
        file.write(function(lon, lat).astype("float32"), 1)
    return path


def random_places(count, seed):
    lon, lat = np.random.default_rng(seed).uniform([57.5, 33.5], [60.5, 36.5], (count, 2)).T
    ids = [f"p{number}" for number in range(count)]
    return pd.DataFrame({"station_id": ids, "lon": lon, "lat": lat, "map_mm": true_map(lon, lat)})


@pytest.mark.parametrize(
    ("raster", "most_error"),
    [
        (lambda lon, lat: 0.7 * true_map(lon, lat), 0.03),
        (lambda lon, lat: 300 * (true_map(lon, lat) / 300) ** 0.6, 0.04),
        (lambda lon, lat: true_map(lon + 1, 2 * lat), 0.3),
    ],
    ids=["too dry", "too smooth", "unrelated"],
)
def test_a_map_raster_counts_as_far_as_the_gauges_bear_it_out(tmp_path, raster, most_error):
    gis, sites = RasterioGis(), random_places(300, 2)
    with gis.open_raster(write_raster(tmp_path / "map.tif", raster)) as opened:
        covariates = complete_stations(random_places(50, 1), Terrain(gis, opened)).covariates
    setting = covariates.at(Places.at(sites.lon.to_numpy(), sites.lat.to_numpy()))
    errors = setting.log_map - np.log(sites.map_mm)
    assert np.sqrt(np.mean(errors**2)) < most_error
    assert np.mean(np.abs(errors) < 1.645 * np.sqrt(setting.log_map_variance)) > 0.8


@pytest.mark.parametrize(("most_nodes", "tolerance"), [(1_500_000, 0.01), (10_000, 0.06)])
def test_a_kept_raster_has_the_rasters_values(tmp_path, monkeypatch, most_nodes, tolerance):
    monkeypatch.setattr(kept_rasters, "MOST_NODES", most_nodes)
    gis, sites = RasterioGis(), random_places(300, 2)
    with gis.open_raster(write_raster(tmp_path / "map.tif", true_map)) as opened:
        kept = Terrain(gis, opened).kept(KeptRasters((50, 30, 70, 40))).map_raster
        assert Terrain(gis, opened).kept(KeptRasters((40, 10, 45, 15))).map_raster is None
    found = kept.at(sites.lon.to_numpy(), sites.lat.to_numpy())
    np.testing.assert_allclose(found, sites.map_mm, rtol=tolerance)
    assert kept.averaged == (most_nodes < 240 * 200)
    assert np.isnan(kept.at(np.array([55.0, 59]), np.array([35.0, 39]))).all()


@pytest.fixture(scope="module")
def moved(root, tmp_path_factory):
    """A study of daily gauges by the equations, moved, and its input rasters deleted."""
    work, data = tmp_path_factory.mktemp("work"), root / "examples" / "data"
    maxima = pd.read_csv(data / "simulated_maxima.csv").query("duration_min == 1440")
    maxima.to_csv(work / "maxima.csv", index=False)
    flags = {
        "stations": data / "simulated_stations.csv",
        "maxima": work / "maxima.csv",
        "boundary": data / "simulated_provinces.geojson",
        "map-raster": write_raster(work / "map.tif", lambda lon, lat: 0.8 * true_map(lon, lat)),
        "dem": write_raster(work / "dem.tif", lambda lon, lat: 4 * true_map(lat, lon)),
        **{"method": "equations", "cell-size": 9000, "simulations": 50, "folds": 3},
    }
    assert main(["study", *(f"--{k}={v}" for k, v in flags.items()), f"--out={work / 'a'}"]) == 0
    folder = (work / "a").rename(tmp_path_factory.mktemp("elsewhere") / "study")
    shutil.rmtree(work)
    return folder


@pytest.mark.parametrize(("name", "minutes"), [("index_depth.tif", 60), ("depth_24h.tif", 1440)])
def test_the_moved_model_gives_the_maps_own_numbers(moved, name, minutes):
    with rasterio.open(moved / name) as raster:
        values, to_globe = raster.read(1, masked=True), raster.crs.to_wkt()
        x, y = raster.xy(*np.nonzero(~values.mask))
    lon, lat = pyproj.Transformer.from_crs(to_globe, 4326, always_xy=True).transform(x, y)
    sites = pd.DataFrame({"site_id": np.arange(len(lon)).astype(str), "lon": lon, "lat": lat})
    model = load_model(moved)
    table = estimate_sites(model.estimator(None, [minutes], [10]), sites).table
    # A cell's centre may fall on the other side of a region's border.
    assert np.mean(np.isclose(table.depth_mm, values.compressed(), rtol=0.002)) > 0.995
    assert model.method == "equations" and model.area.grid.transform[1] == 9000


def test_a_clip_is_used_as_it_is_and_the_studys_raster_around_it(moved, tmp_path):
    sites = pd.DataFrame({"site_id": ["in", "out"], "lon": [58, 60], "lat": [34, 35.5]})
    clip = write_raster(
        tmp_path / "clip.tif", lambda lon, lat: np.where(np.hypot(lon - 58, lat - 34) < 0.1, 190, 0)
    )
    gis, estimator = RasterioGis(), load_model(moved).estimator("spatial", [1440], [10])
    with gis.open_raster(clip) as raster:
        result = estimate_sites(estimator, sites, Terrain(gis, raster))
    typed = estimate_sites(estimator, sites.assign(map_mm=[190, np.nan])).table
    np.testing.assert_allclose(result.table.depth_mm, typed.depth_mm)
    assert "covers too few stations" in " ".join(result.notes)


def test_an_inferred_index_stays_inferred(moved, root):
    stations = pd.DataFrame(geopandas.read_file(moved / "study.gpkg", layer="stations"))
    sites = pd.DataFrame({"site_id": ["here"], "lon": 59.3, "lat": 36.2, "map_mm": 260.0})
    assert estimate_sites(fit_index_surface(stations), sites).inferred
    gis, recorded = RasterioGis(), load_model(root / "tests" / "fixtures" / "model_v2.json")
    with gis.open_raster(moved / "index_depth.tif") as index:
        for estimator in (recorded.estimator("equations"), KhorasanEstimator("B", [30], [10])):
            result = estimate_sites(estimator, sites, Terrain(gis, index=index))
            assert set(result.table.basis) == {"inferred"}


def test_a_future_raster_is_not_taken_for_todays(moved, tmp_path):
    gis, changes = RasterioGis(), Warming(2).changes([60])
    shapes = pd.DataFrame(
        {"site_id": ["a"], "name": "", "geometry": shape_column([box(59, 36, 59.3, 36.3)])}
    )
    with gis.open_raster(moved / "index_depth.tif") as today:
        assert "already" not in " ".join(scale_raster(gis, today, changes, tmp_path / "a.tif"))
    with gis.open_raster(tmp_path / "a.tif") as future:
        assert "already scaled" in " ".join(scale_raster(gis, future, changes, tmp_path / "b.tif"))
        assert summarise_areas(gis, future, shapes).ddf.scenario[0] == "2 °C warmer"


def test_everything_inferred_says_so(moved):
    ddf = pd.read_csv(moved / "ddf.csv")
    assert list(ddf)[7:] == ["warning", "source", "expected_mm", "basis", "name", "study_run"]
    assert ((ddf.basis == "inferred") == (ddf.duration_min < 1440)).all()
    for name in ("index_depth", "index_lower", "index_upper", "depth_24h"):
        with rasterio.open(moved / f"{name}.tif") as raster:
            inferred = json.loads(raster.tags().get("INFERRED", "[]"))
        assert inferred == ["60 min, 10 yr"] * name.startswith("index")
    for layer in ("stations", "isohyets", "equations"):
        assert set(geopandas.read_file(moved / "study.gpkg", layer=layer).basis) == {"inferred"}
    page = (moved / "report.html").read_text(encoding="utf-8")
    assert page.index("are inferred") < page.index("Regional equations</bdi></h2>")
    assert "Tested: 1440 min at " in page


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_model_gives_its_depths_also_once_saved_again(root, tmp_path, version):
    stored = root / "tests" / "fixtures"
    save_model(load_model(stored / f"model_v{version}.json"), tmp_path / "again.json")
    sites = pd.DataFrame({"site_id": ["north", "south"], "lon": [58, 59], "lat": [37, 33.5]})
    sites["map_mm"] = [300, np.nan]
    expected = pd.read_csv(stored / f"model_v{version}_simulated_depths.csv")
    for method, rows in expected.groupby("method"):
        estimator = load_model(tmp_path / "again.json").estimator(method, [20, 60], [2, 100])
        columns = ["depth_mm", "lower_mm", "upper_mm"]
        np.testing.assert_allclose(
            estimate_sites(estimator, sites).table[columns], rows[columns], 1e-4
        )


def test_the_study_takes_series(root, cli, tmp_path):
    days = pd.date_range("2001-01-01", "2012-12-31", name="date")
    random, stations = np.random.default_rng(0), random_places(6, 0).drop(columns="map_mm")
    rain = random.exponential(7, (len(days), 6)) * (random.random((len(days), 6)) < 0.12)
    pd.DataFrame(rain.round(1), days, stations.station_id.to_numpy()).to_csv(tmp_path / "rain.csv")
    stations.to_csv(tmp_path / "stations.csv", index=False)
    flags = ["--stations", tmp_path / "stations.csv", "--series", tmp_path / "rain.csv"]
    status, notes = cli("study", *flags, "--cell-size=20000", "--folds=0", "--out", tmp_path / "s")
    assert status == 0 and "MAP was taken from the series at 6 stations" in notes
    found = geopandas.read_file(tmp_path / "s" / "study.gpkg", layer="stations")
    np.testing.assert_allclose(found.map_mm, rain.sum(axis=0) / 12, rtol=0.01)
    assert (tmp_path / "s" / "depth_24h.tif").is_file()
