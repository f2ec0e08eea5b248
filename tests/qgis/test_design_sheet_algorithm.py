"""The design sheet, and the settings of design codes in the other algorithms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsLayoutItemLabel, QgsProcessingException, QgsProject, QgsVectorLayer

from rain_regions.algorithms.support.gdal_gis import GdalGis
from rain_regions.core.ddf.bands import ERROR_TAG, INFERRED_TAG
from rain_regions.core.spatial.grid import Window


@pytest.fixture
def model(root):
    return root / "tests" / "fixtures" / "model_v2.json"


@pytest.fixture
def catchment(root):
    return root / "examples" / "data" / "simulated_catchment.geojson"


def bands(path):
    with GdalGis().open_raster(path) as raster:
        names, whole = raster.band_names, Window(0, 0, raster.grid.height, raster.grid.width)
        return dict(zip(names, raster.read(whole, range(len(names)))))


def test_a_catchments_storm_for_2050_takes_one_run(run, model, catchment):
    place = {"MODEL": model, "SITES": catchment, "AREAL_REDUCTION": 1}
    today = run.table(run("estimate", **place, DURATIONS="120", RETURN_PERIODS="25")["OUTPUT"])
    made = run("designsheet", **place, PATHWAY=3, YEAR=2050, RECORDS_YEAR=2030)
    depth = today.depth_mm[0] * 1.128**0.5
    assert today.areal_factor[0] == pytest.approx(0.9111, abs=1e-4)
    assert pd.read_csv(made["HYETOGRAPHS"]).depth_mm.sum() == pytest.approx(depth)
    for name in ("SWMM", "REPORT"):
        text = Path(made[name]).read_text("utf-8")
        assert all(words in text for words in (f"{depth:.2f}", "tp29", "SSP2-4.5"))


def test_the_depth_to_design_on_passes_from_table_to_table(run, model):
    sheet = run("designsheet", MODEL=model, POINT="59,36", DESIGN_ON=1)
    ddf = pd.read_csv(sheet["DDF"]).set_index(["return_period_yr", "duration_min"])
    expected_mm = ddf.expected_mm[25, 120]
    assert pd.read_csv(sheet["HYETOGRAPHS"]).depth_mm.sum() == pytest.approx(expected_mm)
    storms = run("hyetograph", DDF=sheet["DDF"], RETURN_PERIODS="25", DESIGN_ON=1)
    assert run.table(storms["OUTPUT"]).depth_mm.sum() == pytest.approx(expected_mm)
    export = run("exportstorm", HYETOGRAPHS=storms["OUTPUT"], DDF=sheet["DDF"])
    for file in (storms["REPORT"], export["OUTPUT"], export["REPORT"]):
        text = Path(file).read_text("utf-8")
        assert "Designed on: Expected-probability depth" in text and ddf.study_run.iloc[0] in text


def test_a_picked_point_is_taken_from_its_own_crs(run, model, catchment):
    made = run("designsheet", MODEL=model, POINT="500000,3983948.45 [EPSG:32640]")
    assert "57.0000°, 36.0000°" in Path(made["REPORT"]).read_text("utf-8")
    with pytest.raises(QgsProcessingException, match="not both"):
        run("designsheet", MODEL=model, POINT="57,36", SITES=catchment)


def test_rasters_of_partial_duration_and_intensity_say_so(run, model, catchment):
    same = {"MODEL": model, "BOUNDARY": catchment, "CELL_SIZE": 3000, "DURATIONS": "30,60,120"}
    annual = bands(run("designrasters", **same, RETURN_PERIODS="10.508332")["OUTPUT"])
    same.update(RETURN_PERIODS="10", PARTIAL_DURATION=True)
    depths, rates = (run("designrasters", **same, INTENSITY=on)["OUTPUT"] for on in (False, True))
    np.testing.assert_allclose(
        bands(rates)["30 min, 10 yr, partial duration, mm/h"],
        2 * annual["30 min, 10.5083 yr"],
        rtol=1e-5,
    )
    summary = run("summarise", RASTER=depths, SITES=catchment)
    assert set(run.table(summary["OUTPUT_DDF"]).series_kind) == {"partial-duration"}
    with pytest.raises(QgsProcessingException, match="holds intensities"):
        run("summarise", RASTER=rates, SITES=catchment)

    future = bands(run("climateraster", RASTER=rates, WARMING=2)["OUTPUT"])
    for (name, today), rate in zip(bands(rates).items(), (1.15, 1.15, 1.128)):
        np.testing.assert_allclose(future[name], today * rate**2, rtol=1e-5)


def test_a_period_beside_a_factor_labels_the_raster(run, depth_raster):
    raster = depth_raster("depth.tif", {"60 min, 10 yr": np.full((40, 50), 10)})
    made = run("climateraster", RASTER=raster, FACTORS="1.2", PERIOD="2050")["OUTPUT"]
    with GdalGis().open_raster(made) as future:
        assert future.tags["METHOD"] == "climate scenario 1.2, 2050"


def test_a_map_of_intensity_keeps_the_error_and_the_inferred_mark(run, depth_raster, tmp_path):
    ramp = np.tile(10.5 + np.arange(50), (40, 1))
    tags = {ERROR_TAG: '{"120 min, 10 yr": 12.3}', INFERRED_TAG: json.dumps(["30 min, 10 yr"])}
    raster = depth_raster("depth.tif", {"30 min, 10 yr": ramp, "120 min, 10 yr": 2 * ramp}, tags)
    run("provincialmap", RASTER=raster, INTENSITY=True, DPI=50, OUTPUT_FOLDER=tmp_path / "map")
    (layout,) = QgsProject.instance().layoutManager().layouts()
    words = " ".join(i.currentText() for i in layout.items() if isinstance(i, QgsLayoutItemLabel))
    assert "30-minute rainfall intensity, 10-year return period: inferred" in words
    assert "from 21.0 to 119 mm/h" in words and "error: 12.3 %" in words
    (file,) = (tmp_path / "map").glob("*.gpkg")
    assert "intensity_mm_h" in QgsVectorLayer(f"{file}|layername=isohyets").fields().names()
