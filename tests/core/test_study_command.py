"""The study and estimate commands, and the files that they write."""

import json
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio

from rain_regions.core.cli import main
from rain_regions.core.errors import InputError
from rain_regions.core.files.rasterio_gis import RasterioGis
from rain_regions.core.staging import Staging
from rain_regions.core.tables import writing


def study_flags(root, **changes):
    data = root / "examples" / "data"
    flags = {"stations": data / "simulated_stations.csv", "maxima": data / "simulated_maxima.csv"}
    flags.update({"cell-size": 8000, "simulations": 50, "folds": 0, **changes})
    return ["study", *(f"--{name}={value}" for name, value in flags.items())]


@pytest.fixture(scope="module")
def folder(root, tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    stations = pd.read_csv(root / "examples/data/simulated_stations.csv")
    stations.loc[:1, "name"] = ["<script>alert(1)</script>", r"=1+1 $\nosuch$"]
    stations.to_csv(out / "stations.csv", index=False)
    assert main(study_flags(root, stations=out / "stations.csv", folds=3, out=out)) == 0
    return out


def test_rasters_agree_with_estimates_at_their_cells(folder, cli, tmp_path):
    cells = {}
    for column, name in (("depth_mm", "depth"), ("lower_mm", "lower"), ("upper_mm", "upper")):
        with rasterio.open(folder / f"index_{name}.tif") as raster:
            values, crs, transform = raster.read(1, masked=True), raster.crs, raster.transform
            assert (raster.res, raster.nodata, raster.profile["tiled"]) == (
                (8000, 8000),
                -9999,
                True,
            )
        cells[column] = values.compressed()[::40]
    rows, columns = (axis[::40] for axis in np.nonzero(~values.mask))
    to_globe = pyproj.Transformer.from_crs(crs.to_wkt(), 4326, always_xy=True)
    lon, lat = to_globe.transform(*rasterio.transform.xy(transform, rows, columns))
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv(tmp_path / "sites.csv", index=False)
    flags = ["--sites", tmp_path / "sites.csv", "--durations", 60, "--return-periods", 10]
    assert (
        cli("estimate", "--model", folder / "model.json", *flags, "--out", tmp_path / "e.csv")[0]
        == 0
    )
    table = pd.read_csv(tmp_path / "e.csv")
    np.testing.assert_allclose(table[list(cells)], pd.DataFrame(cells), rtol=1e-4)


def test_every_station_lies_in_its_own_region(folder):
    stations, regions = (
        geopandas.read_file(folder / "study.gpkg", layer=n) for n in ("stations", "regions")
    )
    shapes = dict(zip(regions.region, regions.geometry))
    assert all(
        shapes[region].contains(point) for region, point in zip(stations.region, stations.geometry)
    )


def test_the_report_stands_alone_and_keeps_names_as_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;alert(1)" in page
    assert 'src="http' not in page and 'href="http' not in page
    order = ["simulated", "Regional equations</bdi></h2>", "ungauged site</bdi></h2>", "SHA-256"]
    assert sorted(order, key=page.index) == order


def test_the_same_seed_gives_the_same_model(root, folder, cli, tmp_path):
    assert cli(*study_flags(root, folds=3, out=tmp_path))[0] == 0
    first, second = (json.loads((out / "model.json").read_bytes()) for out in (folder, tmp_path))
    # The two tables of stations differ in their names.
    assert first["origin"].pop("inputs") != second["origin"].pop("inputs")
    assert first["origin"].pop("records_sha256") != second["origin"].pop("records_sha256")
    assert first == second


def test_a_map_raster_fills_stations_and_shapes_the_map(root, cli, tmp_path, example_raster):
    stations = pd.read_csv(root / "examples/data/simulated_stations.csv").drop(columns="map_mm")
    stations.to_csv(tmp_path / "stations.csv", index=False)
    raster = example_raster(tmp_path / "map.tif", np.where(np.arange(140) < 125, 200, 900))
    flags = study_flags(root, stations=tmp_path / "stations.csv", out=tmp_path)
    status, notes = cli(*flags, "--map-raster", raster, "--refine")
    assert status == 0
    assert "MAP was estimated from raster for 24 stations" in notes
    with rasterio.open(tmp_path / "index_extrapolation.tif") as marks:
        assert {0, 2} <= set(np.unique(marks.read()))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cell-size": 5}, "cell size of at least"),
        ({"simulations": 10**8}, "simulations must be a whole number from 20"),
        ({"maxima": "absent.csv"}, "absent.csv"),
        ({"min-years": 60}, "Only 0 stations can be used"),
        ({"region-field": "zone"}, "no column 'zone'"),
        ({"return-periods": "1,10"}, "above 1 year"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(root, cli, tmp_path, changes, message):
    status, error = cli(*study_flags(root, out=tmp_path / "out", **changes))
    assert (status, error.count("\n")) == (2, 1)
    assert message in error
    assert not list(tmp_path.iterdir())


def test_a_map_raster_in_the_wrong_unit_is_refused(root, cli, tmp_path, example_raster):
    raster = example_raster(tmp_path / "metres.tif", 0.25)
    status, error = cli(*study_flags(root, out=tmp_path / "out"), "--map-raster", raster)
    assert status == 2 and "must hold MAP in mm" in error


def test_a_file_that_cannot_be_replaced_leaves_the_earlier_ones(tmp_path):
    (tmp_path / "a.txt").write_text("earlier")
    with pytest.raises(InputError, match="Earlier results are unchanged"), Staging() as staging:
        for name in ("a.txt", "b.txt"):
            staging.path_for(tmp_path / name).write_text("new")
        (tmp_path / "b.txt" / "in the way").mkdir(parents=True)
    assert (tmp_path / "a.txt").read_text() == "earlier"


@pytest.mark.parametrize("method", ["spatial", "equations", "paper"])
def test_a_model_of_format_1_still_gives_its_depths(root, cli, tmp_path, method):
    stored = root / "tests" / "fixtures"
    (tmp_path / "sites.csv").write_text("site_id,lon,lat,map_mm\nnorth,58,37,300\nsouth,59,33.5,\n")
    flags = ["--sites", tmp_path / "sites.csv", "--durations", "20,60", "--return-periods", "2,100"]
    flags += ["--model", stored / "model_v1.json", "--method", method, "--out", tmp_path / "e.csv"]
    assert cli("estimate", *flags)[0] == 0
    expected = pd.read_csv(stored / "model_v1_simulated_depths.csv").query("method == @method")
    columns = ["depth_mm", "lower_mm", "upper_mm"]
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "e.csv")[columns], expected[columns], rtol=1e-4
    )


def test_an_estimate_from_a_saved_study_loads_no_slow_library(root, folder, tmp_path):
    (tmp_path / "rain_regions").symlink_to(root)
    (tmp_path / "site.csv").write_text("site_id,lon,lat\nculvert,59.3,36.2\n")
    command = [sys.executable, "-X", "importtime", "-m", "rain_regions.core.cli", "estimate"]
    command += [f"--model={folder}", "--sites=site.csv", "--out=ddf.csv"]
    done, refused = (
        subprocess.run([*command, *more], cwd=tmp_path, capture_output=True, text=True)
        for more in ([], ["--refine"])
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    slow = {"scipy.linalg", "scipy.special", "scipy.spatial", "matplotlib", "rasterio", "pyproj"}
    slow |= {"rain_regions.core.records.screening", "rain_regions.core.study.network"}
    assert done.returncode == 0 and "pandas" in loaded and not loaded & slow
    assert len(pd.read_csv(tmp_path / "ddf.csv")) == 54 and "note: " in done.stderr
    assert refused.returncode == 2 and "already fitted" in refused.stderr


def test_a_table_written_in_batches_is_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_FEATURES_AT_A_TIME", 2)
    table = pd.DataFrame(
        {"name": [None, None, "مشهد", "b", "c"], "mm": [np.nan, np.nan, 1.5, 2, 3]}
    )
    RasterioGis().write_geopackage(tmp_path / "a.gpkg", {"long": table, "empty": table[:0]})
    long, empty = (
        geopandas.read_file(tmp_path / "a.gpkg", layer=name) for name in ("long", "empty")
    )
    assert long["name"].fillna("").tolist() == ["", "", "مشهد", "b", "c"] and empty.empty
    np.testing.assert_array_equal(long["mm"], table["mm"])
