import json
import re

import numpy as np
import openpyxl
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage
from shapely.geometry import box, mapping

from rain_regions.algorithms.support import styles
from rain_regions.algorithms.support.gdal_gis import GdalGis
from rain_regions.core.spatial.grid import Grid, Window

WIDE, TALL = "خراسان رضوی", "[% 1+1 %] $CURRENT_DATE/.."


def write_raster(path, bands, tags=None):
    grid = Grid("EPSG:4326", (56, 0.1, 0, 37, 0, -0.1), 40, 50)
    with GdalGis().create_raster(path, grid, list(bands), tags or {}) as write:
        write(Window(0, 0, 40, 50), np.array(list(bands.values()), np.float32))
    return path


def write_polygons(path, field, shapes):
    features = [
        {"type": "Feature", "properties": {field: name}, "geometry": mapping(shape)}
        for name, shape in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def depths(tmp_path):
    """10 mm at 56° E, rising by 10 mm a degree; twice that for 24 hours."""
    ramp = np.tile(10.5 + np.arange(50), (40, 1))
    tags = {"CROSS_VALIDATED_ERROR": '{"60 min, 10 yr": 12.34}', "SIMULATED": "yes"}
    bands = {"60 min, 10 yr": ramp, "1440 min, 10 yr": 2 * ramp}
    return write_raster(tmp_path / "depth.tif", bands, tags)


@pytest.fixture
def provinces(tmp_path):
    shapes = {WIDE: box(56, 36, 61, 37), TALL: box(57, 33, 58, 36)}
    return write_polygons(tmp_path / "provinces.geojson", "ostan_fa", shapes)


def texts(layout, page):
    items = layout.pageCollection().itemsOnPage(page)
    return [item.currentText() for item in items if isinstance(item, QgsLayoutItemLabel)]


def test_isohyets_of_a_chosen_band_load_labelled(run, depths):
    layer = run.layer(run("isohyets", RASTER=depths, BAND=2, INTERVAL=40)["OUTPUT"])
    found = {f["depth_mm"]: f.geometry().centroid().asPoint().x() for f in layer.getFeatures()}
    assert found == pytest.approx({40: 57, 80: 59})
    styles.isohyets(layer)
    assert layer.labelsEnabled() and layer.labeling().settings().fieldName == "depth_mm"


def test_default_isohyets_fall_on_the_edges_of_the_rasters_classes(run, depths):
    layer = QgsRasterLayer(str(depths))
    styles.depths(layer)
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    lines = run.table(run("isohyets", RASTER=depths)["OUTPUT"])
    assert lines.depth_mm.tolist() == [item.value for item in items[:-1]] == [20, 30, 40, 50]


def test_summary_agrees_with_the_zonal_statistics_of_qgis(run, provinces, tmp_path):
    noise = np.random.RandomState(1).uniform(10, 30, (40, 50))
    raster = write_raster(tmp_path / "noise.tif", {"60 min, 10 yr": noise})
    ours = run("summarise", RASTER=raster, SITES=provinces, ID_FIELD="ostan_fa")
    theirs = run(
        "native:zonalstatisticsfb",
        INPUT=provinces,
        INPUT_RASTER=raster,
        RASTER_BAND=1,
        STATISTICS=[2, 5, 6],
    )
    areas, expected = run.table(ours["OUTPUT"]), run.table(theirs["OUTPUT"])
    assert areas.site_id.tolist() == [WIDE, TALL]
    for word in ("mean", "min", "max"):
        # QGIS gives every cell the same weight, whatever its latitude.
        found = areas[f"{word}_60min_10yr_mm"].tolist()
        assert found == pytest.approx(expected[f"_{word}"].tolist(), rel=1e-3)
    assert any("No areal reduction" in warning for warning in run.log.warnings)
    layer = run.layer(ours["OUTPUT"])
    styles.by_value("mean_60min_10yr_mm", "mm")(layer)
    assert layer.renderer().ranges()[0].label().endswith("mm")


def test_summary_feeds_the_workbook_in_a_model(run, saved_model, depths, provinces, tmp_path):
    steps = {
        "areas": ("summarise", {"RASTER": depths, "SITES": provinces, "ID_FIELD": "ostan_fa"}),
        "book": ("ddfworkbook", {"DDF": ("areas", "OUTPUT_DDF")}),
    }
    model = saved_model(steps, [("book", "OUTPUT"), ("areas", "WORKBOOK")])
    paths = tmp_path / "ddf.xlsx", tmp_path / "areas.xlsx"
    keys = model.result("book", "OUTPUT"), model.result("areas", "WORKBOOK")
    run(model, **dict(zip(keys, paths)))
    for path in paths:
        rows = list(openpyxl.load_workbook(path)["Depth"].values)[3:]
        assert rows == [(WIDE, 60, 35), (WIDE, 1440, 70), (TALL, 60, 25), (TALL, 1440, 50)]
    about = str(list(openpyxl.load_workbook(paths[1])["About"].values))
    assert "No areal reduction" in about and "simulated" in about


def test_provincial_map(run, depths, provinces, tmp_path):
    gauges = tmp_path / "gauges.csv"
    gauges.write_text(
        "station_id,name,lon,lat,status\n1,مشهد,59.6,36.3,used\n2,B,57,36.5,record too short\n",
        encoding="utf-8",
    )
    regions = {"A": box(56, 33, 58, 37), "B": box(58, 33, 61, 37)}
    codes = {"extrapolation": np.repeat([3, 0, 0, 0, 0], 10) * np.ones((40, 1))}
    results = run(
        "provincialmap",
        RASTER=depths,
        PROVINCES=provinces,
        NAME_FIELD="ostan_fa",
        REGIONS=write_polygons(tmp_path / "regions.geojson", "region", regions),
        GAUGES=gauges,
        EXTRAPOLATION=write_raster(tmp_path / "codes.tif", codes),
        DPI=60,
        OUTPUT=tmp_path / "map.pdf",
        OUTPUT_FOLDER=tmp_path / "out",
    )
    assert results["PAGES"] == 4
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)", (tmp_path / "map.pdf").read_bytes())
    assert sizes == [b"842", b"842", b"595", b"595"]
    pictures = sorted((tmp_path / "out").glob("*.png"))
    assert len(pictures) == 4 and pictures[0].name == "01_خراسان-رضوی_60min-10yr.png"

    layout = QgsProject.instance().layoutManager().layoutByName("Provincial map")
    first, last = texts(layout, 0), texts(layout, 3)
    assert {WIDE, "Cross-validated error: 12.3 %", "SIMULATED DATA: NOT FOR DESIGN"} <= set(first)
    assert "1 used, 1 not used" in " ".join(first) and "Extrapolated: 20 %" in " ".join(first)
    assert {TALL, "Not cross-validated", "24-hour rainfall depth, 10-year return period"} <= {*last}
    for name in ("Scale bar", "North arrow", "Legend of depths", "Legend of symbols", "Locator"):
        assert layout.itemById(f"{name}, page 1") is not None

    # The picture has, at 60.25° E, the colour that the legend gives to 52.5 mm.
    frame = layout.referenceMap()
    wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
    point = QgsCoordinateTransform(wgs84, frame.crs(), QgsProject.instance()).transform(
        QgsPointXY(60.25, 36.2)
    )
    pixel = frame.mapToScene(frame.mapToItemCoords(point.toQPointF())) * 60 / 25.4
    surface = next(layer for layer in frame.layers() if layer.name() == "Depth (mm)")
    categories = surface.renderer().categories()
    colours = {category.label(): category.symbol().color().name() for category in categories}
    assert QImage(str(pictures[0])).pixelColor(pixel.toPoint()).name() == colours["50–55"]


def test_the_saved_project_draws_the_same_map_after_its_folder_moves(run, depths, tmp_path):
    run(
        "provincialmap",
        RASTER=depths,
        DURATIONS="60",
        ADD_LAYOUT=False,
        DPI=60,
        OUTPUT_FOLDER=tmp_path / "out",
    )
    assert not QgsProject.instance().mapLayers()
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    depths.unlink()
    project = QgsProject.instance()
    assert project.read(str(moved / "provincial_map.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    (layout,) = project.layoutManager().printLayouts()
    drawn = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 60)
    saved = QImage(str(next(moved.glob("*.png")))).convertToFormat(drawn.format())
    before, after = (
        np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).astype(int)
        for image in (saved, drawn)
    )
    assert before.std() > 20 and np.abs(before - after).mean() < 1


def test_map_of_a_selected_province_from_a_plain_raster_and_a_table(run, provinces, tmp_path):
    layer = QgsVectorLayer(str(provinces))
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds([1])
    table = tmp_path / "validation.csv"
    table.write_text("method,duration_min,return_period_yr,error_percent\nx,60,10,9\nx,,,15\n")
    for _ in range(2):
        results = run(
            "provincialmap",
            RASTER=write_raster(tmp_path / "plain.tif", {"": np.full((40, 50), 20)}),
            PROVINCES=QgsProcessingFeatureSourceDefinition(layer.id(), True),
            VALIDATION=table,
            TITLE="Study",
            DPI=50,
            OUTPUT_FOLDER=tmp_path / "out",
        )
    assert results["PAGES"] == 1
    kept = sorted(path.name for path in (tmp_path / "out").glob("*.gpkg"))
    assert kept == ["provincial_map.gpkg", "provincial_map_2.gpkg"]
    words = texts(QgsProject.instance().layoutManager().layoutByName("Study (2)"), 0)
    assert "Cross-validated error: 15.0 %" in words and "SIMULATED" not in " ".join(words)


@pytest.mark.parametrize(
    "settings, problem",
    [
        ({"DURATIONS": "30"}, "It has 60, 1440"),
        ({"CRS": "EPSG:4326"}, "projected"),
        ({"CRS": "EPSG:3857"}, "scale would be wrong"),
        ({"FONT": "No Such Font"}, "not installed"),
    ],
)
def test_a_refused_map_leaves_nothing(run, depths, tmp_path, settings, problem):
    out = tmp_path / "out"
    with pytest.raises(QgsProcessingException, match=problem):
        run("provincialmap", RASTER=depths, OUTPUT=out / "m.pdf", OUTPUT_FOLDER=out, **settings)
    assert not out.exists() and not QgsProject.instance().layoutManager().layouts()


def test_a_cancelled_map_leaves_nothing(run, depths, tmp_path):
    run.log.progressChanged.connect(lambda percent: percent > 50 and run.log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("provincialmap", RASTER=depths, DPI=50, OUTPUT_FOLDER=tmp_path / "out")
    assert not (tmp_path / "out").exists() and not QgsProject.instance().mapLayers()
