"""The names at the top of the library."""

import doctest
import inspect
import subprocess
import sys

import geopandas
import pandas as pd
import pytest
import rasterio

import rain_regions as rr
from rain_regions.core.study.run import run_study
from rain_regions.core.tables import reading

NAMES = [name for name in rr.__all__ if name != "__version__"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("library") / "study"


@pytest.fixture(scope="module")
def study(folder):
    example, quick = rr.load_example(), {"folds": 0, "simulations": 50, "cell_size_m": 20_000}
    boundary = geopandas.read_file(example.boundary).to_crs(32640)
    return rr.run_study(example.stations, example.maxima, out=folder, boundary=boundary, **quick)


@pytest.mark.parametrize("name", NAMES)
def test_each_name_has_parameters_and_an_example_that_runs(name, study, folder):
    found = getattr(rr, name)
    assert "Parameters\n" in found.__doc__
    for method in [found, *([found.estimate] if name == "Study" else [])]:
        arguments = () if name == "InputError" else inspect.signature(method).parameters
        listed = method.__doc__.partition("Parameters\n")[2].partition("Examples\n")[0]
        assert not [word for word in arguments if word != "self" and word not in listed]
    known = {"rr": rr, "pd": pd, "study": study, "folder": folder, name: found}
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(found, name, globs=known):
        runner.run(test)
    assert runner.tries and not runner.failures


def test_importing_loads_nothing(root):
    code = (
        "import importlib.util as u, sys; spec = u.spec_from_file_location('rain_regions', "
        "'__init__.py'); rr = sys.modules['rain_regions'] = u.module_from_spec(spec); "
        "spec.loader.exec_module(rr); print(rr.__version__, {'numpy', 'qgis'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert done.stdout == f"{rr.__version__} set()\n"


def test_a_path_a_frame_a_layer_and_a_result_give_the_same(study):
    path = rr.load_example().stations
    frame = pd.read_csv(path)
    points = geopandas.points_from_xy(frame.lon, frame.lat)
    layer = geopandas.GeoDataFrame(frame.drop(columns=["lon", "lat"]), geometry=points, crs=4326)
    tables = [
        study.estimate(sites, durations_min=[60], return_periods_yr=[10]).table
        for sites in (path, frame, layer.to_crs(32640), rr.read_stations(path))
    ]
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0])


def test_notes_and_labels_are_handed_on(study):
    far = study.estimate(lon=70, lat=36)
    storm = rr.design_storm(rr.add_warming(far, 1.5), 10, 60, 10)
    assert storm.simulated and set(far.notes) < set(storm.notes)


def test_swapped_coordinates_are_suspected(study):
    notes = study.estimate(lon=[36.3, 70], lat=[59.6, 36]).notes
    assert [note for note in notes if "swapped" in note and note.endswith("gauges: 1.")]


def test_core_takes_what_its_readers_give_and_every_repr_is_short(study):
    example, settings = rr.load_example(), study.details.settings
    tables = reading.read_stations(example.stations), reading.read_maxima(example.maxima)
    again = run_study(*tables, settings)
    pd.testing.assert_frame_equal(again.ddf, study.details.ddf)
    for value in (study, again, again.model, *tables, rr.read_series(example.series)):
        assert len(repr(value)) < 200


def test_the_seed_reaches_the_clustering_and_plain_keywords_reach_their_groups():
    example = rr.load_example()
    settings = {"folds": 0, "simulations": 20, "seed": 7, "regions": 1, "screen": False}
    details = rr.run_study(example.stations, example.maxima, **settings).details
    assert (details.settings.cluster.seed, details.settings.screen.enabled) == (7, False)
    assert len(details.equations) == 1


def test_one_number_stands_for_a_list(study):
    one = study.estimate(lon=59.3, lat=36.2, durations_min=60, return_periods_yr=10).table
    listed = study.estimate(lon=59.3, lat=36.2, durations_min=[60], return_periods_yr=[10]).table
    pd.testing.assert_frame_equal(one, listed)


def test_a_run_and_an_opened_study_name_the_same_gauges(study, folder):
    opened = rr.open_study(folder)
    assert type(opened) is type(study) and opened.path == study.path
    pd.testing.assert_frame_equal(opened.gauges, study.gauges, check_dtype=False)
    assert (opened.gauges["name"] != "").all()


def test_rasters_repeat_the_study_s_own_map_and_replace_an_earlier_run(
    cli, study, folder, tmp_path
):
    out = tmp_path / "maps" / "hour.tif"
    bands = rr.design_rasters(study, out, durations_min=[30, 60], upper=tmp_path / "upper.tif")
    with rasterio.open(out) as made, rasterio.open(folder / "index_depth.tif") as index:
        band = bands.table.query("duration_min == 60 and return_period_yr == 10").band.item()
        assert made.count == 12 and made.transform == index.transform
        assert made.read(band) == pytest.approx(index.read(1), nan_ok=True, rel=1e-5)
    status, told = cli("rasters", "--model", folder, "--return-periods", "10", "--out", out)
    assert status == 0 and "simulated" in told and bands.simulated
    assert sorted(file.name for file in out.parent.iterdir()) == [
        "hour.extrapolation.tif",
        "hour.tif",
    ]
    before = out.read_bytes()
    status, told = cli("rasters", "--model", folder, "--durations", "9000", "--out", out)
    assert status == 2 and "9000" in told.replace(",", "") and out.read_bytes() == before


def test_an_index_raster_sets_the_grid_and_the_equations(study, folder, tmp_path):
    with rasterio.open(folder / "index_depth.tif") as index:
        profile, raised = index.profile, 1.1 * index.read(1, masked=True)
    with rasterio.open(tmp_path / "index.tif", "w", **profile) as edited:
        edited.write(raised.filled(profile["nodata"]), 1)
    out = tmp_path / "out.tif"
    rr.design_rasters(folder, out, index=tmp_path / "index.tif", return_periods_yr=10)
    with rasterio.open(out) as made:
        assert made.read(1, masked=True).compressed() == pytest.approx(raised.compressed(), 1e-5)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda study: study.estimate(lon=59), "both lon and lat"),
        (lambda study: study.estimate(lon=700_000, lat=4e6), "in degrees"),
        (lambda study: study.estimate(lon=[58, 59], lat=[35, 36, 37]), "equally many"),
        (lambda study: rr.run_study("a.csv", "b.csv", fold=3), "no setting fold"),
        (lambda study: rr.run_study("a.csv"), "maxima, series, or both"),
        (lambda study: rr.plot_idf(study), "not a Study"),
        (
            lambda study: rr.add_warming(rr.add_warming(study.estimate(lon=59, lat=36), 1), 1),
            "already",
        ),
        (lambda study: study.estimate("sites.csv", map_mm=300), "as columns"),
        (lambda study: rr.open_study("nowhere"), "no file or folder"),
        (lambda study: rr.run_study("a.csv", "b.csv", regions="two"), "regions must be a whole"),
        (lambda study: rr.run_study("a.csv", "b.csv", refine="no"), "refine must be True or"),
        (lambda study: rr.run_study("a.csv", "b.csv", cluster=3), "no setting cluster"),
        (lambda study: study.estimate(lon=59, lat=36, durations_min=-5), "positive numbers"),
        (lambda study: study.estimate(lon=59, lat=36, durations=60), "no setting durations"),
        (lambda study: rr.fit_at_site(rr.load_example().maxima, distribution="GEV"), "one of"),
        (lambda study: rr.design_rasters(study, "a.png"), "with .tif, not 'a.png'"),
        (lambda study: rr.design_rasters(study, None), "with .tif, not 'None'"),
        (lambda study: rr.design_rasters(study, "a.tif", lower=True), "with .tif, not 'True'"),
        (lambda study: rr.design_rasters(study, "a.tif", lower="a.extrapolation.tif"), "twice"),
        (lambda study: rr.design_rasters(study, "a.tif", index="a.extrapolation.tif"), "twice"),
        (lambda study: rr.design_rasters(study, study.path.with_name("index_depth.tif")), "itself"),
        (lambda study: rr.design_rasters(None, "a.tif"), "not a NoneType"),
        (
            lambda study: rr.design_storm("a.csv", 10, 60, 10, durations_min=120),
            "Use return_period_yr",
        ),
        (lambda study: rr.read_maxima("a.csv", {"units": "mm"}), "must be a ReadOptions"),
        (lambda study: rr.design_rasters(study, "a.tif", upper="a.tif"), "named twice"),
    ],
)
def test_a_mistake_is_named(study, mistake, words):
    with pytest.raises(rr.InputError, match=words):
        mistake(study)
