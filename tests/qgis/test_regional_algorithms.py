"""The regional algorithms in real QGIS, on the simulated example."""

import gc
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from rain_regions.algorithms.support import styles

DATA = Path(__file__).resolve().parents[2] / "examples" / "data"
NETWORK = {"STATIONS": DATA / "simulated_stations.csv", "MAXIMA": DATA / "simulated_maxima.csv"}
AREA = {"BOUNDARY": DATA / "simulated_provinces.geojson", "CELL_SIZE": 10_000}


def cells(path):
    """The bands as (band, row, column), with NaN for no data."""
    dataset = gdal.Open(str(path))
    values = np.frombuffer(dataset.ReadRaster(), np.float32)
    shape = dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize
    return np.where(values == -9999, np.nan, values).reshape(shape)


def flat_raster(path, values):
    """Equal strips of these values, from west to east over Khorasan."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), len(values), 1, 1, gdal.GDT_Float32)
    dataset.SetProjection(QgsCoordinateReferenceSystem("EPSG:4326").toWkt())
    dataset.SetGeoTransform((55, 7 / len(values), 0, 39, 0, -9))
    dataset.WriteRaster(0, 0, len(values), 1, np.array(values, np.float32).tobytes())
    return path


@pytest.fixture
def clustered(run):
    return {**NETWORK, "STATIONS": run("clusterstations", **NETWORK, REPORT="")["OUTPUT"]}


@pytest.fixture
def fitted(run, clustered):
    return run("fitddf", **clustered, SIMULATIONS=50, REPORT="")


def test_a_saved_model_chains_clustering_to_rasters(run, saved_model):
    maxima = {"MAXIMA": NETWORK["MAXIMA"]}
    steps = {
        "cluster": ("clusterstations", NETWORK),
        "test": ("testregions", {"STATIONS": ("cluster", "OUTPUT"), **maxima}),
        "fit": ("fitddf", {"STATIONS": ("test", "OUTPUT"), **maxima}),
        "index": ("interpolateindex", {"STATIONS": ("fit", "OUTPUT"), **AREA}),
        "rasters": (
            "designrasters",
            {
                "MODEL": ("fit", "MODEL"),
                "INDEX": ("index", "OUTPUT"),
                "INDEX_ERROR": ("index", "STANDARD_ERROR"),
                "DURATIONS": "30, 60",
                "RETURN_PERIODS": "10, 100",
            },
        ),
    }
    model = saved_model(steps, [("index", "OUTPUT"), ("rasters", "OUTPUT")])
    results = run(model)
    index, depths = (cells(results[model.result(step, "OUTPUT")]) for step in ("index", "rasters"))
    np.testing.assert_allclose(depths[2], index[0], rtol=1e-6)
    known = depths[:, np.isfinite(index[0])]
    assert known.shape[1] > 1000
    assert (known[0] < known[2]).all() and (known[2] < known[3]).all()


def test_the_study_writes_everything_and_styles_its_layers(run, tmp_path):
    results = run("study", **NETWORK, **AREA, OUTPUT_FOLDER=tmp_path / "مطالعه", SIMULATIONS=50)
    assert json.loads(Path(results["MODEL"]).read_bytes())["format_version"] == 3
    assert len(run.table(results["GAUGES"])) == 24
    structure = gdal.Open(results["INDEX"]).GetMetadata("IMAGE_STRUCTURE")
    assert structure["COMPRESSION"] == "DEFLATE"
    renderers = {}
    for source, details in run.context.layersToLoadOnCompletion().items():
        layer = run.layer(source)
        details.postProcessor().postProcessLayer(layer, run.context, run.log)
        renderers[details.name] = layer.renderer().type()
    assert renderers["10-year 60-minute depth (simulated)"] == "singlebandpseudocolor"
    assert renderers["Stations by verdict (simulated)"] == "categorizedSymbol"
    assert renderers["Regions (simulated)"] == "categorizedSymbol"


def test_a_cancelled_study_spoils_no_earlier_one(run, tmp_path):
    (tmp_path / "ddf.csv").write_text("earlier")
    run.log.progressChanged.connect(lambda percent: percent > 90 and run.log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("study", **NETWORK, **AREA, OUTPUT_FOLDER=tmp_path, FOLDS=0, SIMULATIONS=50)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("ddf.csv", "earlier")
    ]


@pytest.mark.parametrize("method", range(3))
def test_clusters_have_at_least_five_stations(run, method):
    results = run("clusterstations", STATIONS=NETWORK["STATIONS"], CLUSTER_METHOD=method)
    sizes = run.table(results["OUTPUT"]).region.value_counts()
    assert len(sizes) == results["REGIONS_FOUND"] > 1
    assert sizes.min() >= 5
    assert "silhouette" in Path(results["REPORT"]).read_text(encoding="utf-8")


def test_selected_features_and_filters_are_honoured(run):
    layer = QgsVectorLayer(run("loadexample")["STATIONS"])
    QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression("lat > 35")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert len(run.table(run("clusterstations", STATIONS=selected, REPORT="")["OUTPUT"])) == 19
    layer.setSubsetString("lat > 36")
    assert len(run.table(run("clusterstations", STATIONS=layer, REPORT="")["OUTPUT"])) == 15


def test_regions_are_tested_and_refined(run, clustered):
    tests = run.table(run("testregions", **clustered, DURATIONS="5 60")["REGION_TESTS"])
    assert set(tests.duration_min) == {5, 60}
    assert tests.verdict.str.contains("geneous").all()
    refined = run.table(run("refineregions", **clustered, SIMULATIONS=50)["OUTPUT"])
    assert (refined.region.str[0] == refined.region_before).all()


@pytest.mark.parametrize("assignment", range(2))
def test_region_polygons_tile_the_boundary(run, clustered, assignment):
    inputs = {"STATIONS": clustered["STATIONS"], "BOUNDARY": AREA["BOUNDARY"]}
    regions = run.layer(run("mapregions", **inputs, ASSIGNMENT=assignment)["OUTPUT"])
    mapped, given = (
        sum(feature.geometry().area() for feature in layer.getFeatures())
        for layer in (regions, run.layer(AREA["BOUNDARY"]))
    )
    assert regions.featureCount() > 1
    assert mapped == pytest.approx(given, rel=1e-6)


@pytest.mark.parametrize("method", range(2))
def test_a_projected_layer_gives_the_same_surface(run, fitted, method):
    projected = run("native:reprojectlayer", INPUT=fitted["OUTPUT"], TARGET_CRS="EPSG:32640")
    first, second = (
        run("interpolateindex", STATIONS=stations, INTERPOLATION=method, **AREA)
        for stations in (fitted["OUTPUT"], projected["OUTPUT"])
    )
    for name in ("OUTPUT", "STANDARD_ERROR"):
        np.testing.assert_allclose(cells(first[name]), cells(second[name]), rtol=1e-4)


def test_a_catchment_gets_the_mean_of_the_raster_over_it(run, fitted):
    wanted = {"MODEL": fitted["MODEL"], "DURATIONS": "45", "RETURN_PERIODS": "25"}
    table = run.table(run("estimate", SITES=AREA["BOUNDARY"], **wanted)["OUTPUT"])
    rasters = run("designrasters", **wanted, **AREA)
    lower, depth, upper = (cells(rasters[name]) for name in ("LOWER", "OUTPUT", "UPPER"))
    areas = [feature.geometry().area() for feature in run.layer(AREA["BOUNDARY"]).getFeatures()]
    assert np.average(table.depth_mm, weights=areas) == pytest.approx(np.nanmean(depth), rel=0.01)
    assert np.nanmax(lower - depth) < 0 < np.nanmin(upper - depth)


def test_cross_validation_scores_both_methods(run):
    results = run("crossvalidate", **NETWORK, FOLDS=3)
    overall = run.table(results["OUTPUT"]).query("duration_min.isna()")
    assert list(overall.method) == ["spatial", "equations"]
    assert overall.error_percent.between(5, 30).all()
    assert run.layer(results["RESIDUALS"]).featureCount() == overall.gauges.max()


def test_khorasan_equations_refuse_where_they_break_down(run, tmp_path):
    wanted = {"EQUATION": 1, "DURATIONS": "30", "RETURN_PERIODS": "100"}
    index = flat_raster(tmp_path / "index.tif", [10, 10, 10])
    wetness = flat_raster(tmp_path / "map.tif", [100, 260, 500])
    depths = cells(run("khorasanrasters", INDEX=index, MAP_RASTER=wetness, **wanted)["OUTPUT"])
    np.testing.assert_allclose(depths.ravel(), [np.nan, 13.33, np.nan], atol=0.005)
    assert any("below 412 mm" in warning for warning in run.log.warnings)
    site = {"SITES": DATA / "simulated_catchment.geojson", "INDEX": index, **wanted}
    table = run.table(run("khorasansites", **site, MAP_MM=260)["OUTPUT"])
    assert table.depth_mm[0] == pytest.approx(13.33, abs=0.005)
    with pytest.raises(QgsProcessingException, match="above 126 mm and below 412 mm"):
        run("khorasansites", **site, MAP_MM=500)


def test_the_screen_can_be_overruled(run, tmp_path):
    maxima = pd.read_csv(NETWORK["MAXIMA"])
    maxima.loc[(maxima.station_id == "SIM-64-018") & (maxima.year == 2015), "depth_mm"] *= 100
    maxima.to_csv(path := tmp_path / "maxima.csv", index=False)
    inputs = {"MAXIMA": path, "STATIONS": NETWORK["STATIONS"]}
    screened, overruled = (
        run("screenrecords", **inputs, KEEP=keep) for keep in ("", "SIM-64-018:2015")
    )
    assert len(run.table(overruled["OUTPUT"])) - len(run.table(screened["OUTPUT"])) == 9
    assert "gross error" in set(run.table(screened["FLAGS"]).check)


def test_only_the_index_depth_is_taken_for_the_index(run, fitted, tmp_path):
    model = {"MODEL": fitted["MODEL"], "DURATIONS": "5, 60", "RETURN_PERIODS": "2, 10"}
    rasters = run("designrasters", **model, **AREA)
    again = run("designrasters", **model, INDEX=rasters["OUTPUT"])
    np.testing.assert_allclose(cells(again["OUTPUT"])[3], cells(rasters["OUTPUT"])[3], rtol=1e-6)
    for wrong, message in (
        (rasters["STANDARD_ERROR"], "raster of 'error'"),
        (flat_raster(tmp_path / "inches.tif", [0.6]), "must hold 10-year 60-minute depth in mm"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("designrasters", **model, INDEX=wrong)


def test_every_style_survives_being_drawn(run, fitted):
    study = run("study", **NETWORK, **AREA, FOLDS=2, SIMULATIONS=50)
    tables = study["GAUGES"].replace("=stations", "=")
    for source, style in (
        (study["INDEX"], styles.depths),
        (study["INDEX"], styles.errors),
        (study["EXTRAPOLATION"], styles.extrapolation),
        (study["REGIONS"], styles.region_borders),
        (study["REGIONS"], styles.regions),
        (study["GAUGES"], styles.verdicts),
        (study["GAUGES"], styles.named_points),
        (f"{tables}isohyets", styles.isohyets),
        (f"{tables}validation_residuals", styles.residuals),
    ):
        layer = run.layer(source)
        style(layer)
        gc.collect()
        settings = QgsMapSettings()
        settings.setLayers([layer])
        settings.setExtent(layer.extent())
        settings.setOutputSize(QSize(200, 200))
        drawing = QgsMapRendererSequentialJob(settings)
        drawing.start()
        drawing.waitForFinished()
        assert not drawing.errors()
        assert style is styles.extrapolation or not drawing.renderedImage().allGray()


def test_a_study_of_daily_series_infers_the_hour_and_its_rasters_follow_it(run, tmp_path):
    stations = pd.read_csv(NETWORK["STATIONS"]).head(6)
    days, random = pd.date_range("2001-01-01", "2012-12-31", name="date"), np.random.default_rng(0)
    rain = random.exponential(7, (len(days), 6)) * (random.random((len(days), 6)) < 0.1)
    pd.DataFrame(rain.round(1), days, stations.station_id.to_numpy()).to_csv(tmp_path / "rain.csv")
    folder, raster = tmp_path / "study", flat_raster(tmp_path / "map.tif", [200, 300, 250])
    given = {"STATIONS": NETWORK["STATIONS"], "OUTPUT_FOLDER": folder, "FOLDS": 0, **AREA}
    study = run("study", **given, SERIES=tmp_path / "rain.csv", MAP_RASTER=raster, RELATION=1)
    hour, day = cells(study["INDEX"]), cells(folder / "depth_24h.tif")
    np.testing.assert_allclose(hour, day * 24 ** (-1 / 3), rtol=1e-4)
    assert "60 min, 10 yr" in gdal.Open(study["INDEX"]).GetMetadataItem("INFERRED")
    again = run("designrasters", MODEL=study["MODEL"], DURATIONS="60", RETURN_PERIODS="10")
    np.testing.assert_allclose(cells(again["OUTPUT"]), hour, rtol=1e-5)
    run("study", **given, MAXIMA=NETWORK["MAXIMA"], SIMULATIONS=50)
    assert not (folder / "depth_24h.tif").exists()
    with pytest.raises(QgsProcessingException, match="'Annual maxima', 'Rain series', or both"):
        run("study", **given)
