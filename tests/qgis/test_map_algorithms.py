import json
import re
import shutil

import numpy as np
import openpyxl
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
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
from qgis.PyQt.QtGui import QColor, QImage
from shapely.geometry import box, mapping

from rain_regions.algorithms.support import styles
from rain_regions.core.ddf.bands import ERROR_TAG, INFERRED_TAG, KNOWN_MAP_ERROR_TAG
from rain_regions.core.study.landmarks import saved_landmarks
from rain_regions.core.study.study import open_study

WIDE, TALL = "خراسان رضوی", "[% 1+1 %] $CURRENT_DATE/.."


def write_polygons(path, field, shapes):
    features = [
        {"type": "Feature", "properties": {field: name}, "geometry": mapping(shape)}
        for name, shape in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def depths(depth_raster):
    """10 mm at 56° E, rising by 10 mm a degree; twice that for 24 hours."""
    ramp = np.tile(10.5 + np.arange(50), (40, 1))
    tags = {"CROSS_VALIDATED_ERROR": '{"60 min, 10 yr": 12.34}', "SIMULATED": "yes"}
    bands = {"60 min, 10 yr": ramp, "1440 min, 10 yr": 2 * ramp}
    return depth_raster("depth.tif", bands, tags)


@pytest.fixture
def provinces(tmp_path):
    shapes = {WIDE: box(56, 36, 61, 37), TALL: box(57, 33, 58, 36)}
    return write_polygons(tmp_path / "provinces.geojson", "ostan_fa", shapes)


def texts(layout, page):
    items = layout.pageCollection().itemsOnPage(page)
    return [item.currentText() for item in items if isinstance(item, QgsLayoutItemLabel)]


def legend(layout, name):
    """Each line's colour, by its label."""
    model = layout.itemById(name).model()
    nodes = [
        node for layer in model.rootGroup().children() for node in model.layerLegendNodes(layer)
    ]
    return {node.data(0): node.symbol().color().name() for node in nodes}


def printed(run, **parameters):
    """All the words of the first page."""
    run("provincialmap", DPI=50, TITLE="Printed", **parameters)
    manager = QgsProject.instance().layoutManager()
    words = "\n".join(texts(manager.layoutByName("Printed"), 0))
    QgsProject.instance().clear()
    return words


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


def test_summary_agrees_with_the_zonal_statistics_of_qgis(run, provinces, depth_raster):
    noise = np.random.RandomState(1).uniform(10, 30, (40, 50))
    raster = depth_raster("noise.tif", {"60 min, 10 yr": noise})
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


def test_provincial_map(run, depths, depth_raster, provinces, tmp_path):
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
        EXTRAPOLATION=depth_raster("codes.tif", codes),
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

    assert len(QgsProject.instance().mapLayers()) == 3

    # Each page has the colour that its own legend gives to the depth at a place.
    for page, place, label in ((1, (60.25, 36.2), "50–55"), (4, (57.3, 34.2), "40–50")):
        frame = layout.itemById(f"Map, page {page}")
        wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
        to_map = QgsCoordinateTransform(wgs84, frame.crs(), QgsProject.instance())
        point = frame.mapToItemCoords(to_map.transform(QgsPointXY(*place)).toQPointF())
        pixel = (frame.pagePos() + point) * 60 / 25.4
        colour = QImage(str(pictures[page - 1])).pixelColor(pixel.toPoint()).name()
        assert colour == legend(layout, f"Legend of depths, page {page}")[label]
    keys = [legend(layout, f"Legend of symbols, page {page}") for page in (1, 3)]
    assert ["Region border" in key for key in keys] == [True, False]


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


def scratch_layer(name, shape, colour):
    """In memory, with a field "fid" that repeats, as that of a merged layer does."""
    layer = QgsVectorLayer(f"{shape.geom_type}?crs=EPSG:4326&field=fid:int", name, "memory")
    feature = QgsFeature(layer.fields())
    feature.setAttributes([1])
    feature.setGeometry(QgsGeometry.fromWkt(shape.wkt))
    layer.dataProvider().addFeatures([feature, feature])
    layer.renderer().symbol().setColor(QColor(colour))
    return QgsProject.instance().addMapLayer(layer)


def test_towns_other_layers_and_a_logo_stay_with_the_moved_map(run, depths, tmp_path):
    towns, logo = tmp_path / "towns.csv", QImage(30, 20, QImage.Format.Format_RGB32)
    towns.write_text("name,name_fa,lon,lat\nMashhad,مشهد,59.6,36.3\nParis,,2,48\n", "utf-8")
    logo.fill(QColor("#ff00ff"))
    logo.save(str(tmp_path / "logo.jpg"), "PNG")
    layers = [
        scratch_layer("Lake", box(57, 34, 57.5, 34.5), "#ff0000"),
        scratch_layer("Districts", box(56, 33, 60, 37), "#00ff00"),
        scratch_layer("Elsewhere", box(1, 1, 2, 2), "#0000ff"),
    ]
    drawn = {"TOWNS": towns, "LAYERS": layers, "LOGO": tmp_path / "logo.jpg"}
    style = {"LANGUAGE": 1, "PAGE_DIGITS": 1, "CHECKED_BY": "[% 1+1 %]", "DPI": 50}
    run(
        "provincialmap",
        RASTER=depths,
        DURATIONS="60",
        **drawn,
        **style,
        OUTPUT_FOLDER=tmp_path / "out",
    )
    told = " ".join(run.log.warnings)
    assert "'Districts' is drawn as outlines" in told and "'Elsewhere' has nothing" in told
    assert layers[1].renderer().symbol().symbolLayer(0).properties()["style"] == "solid"
    project = QgsProject.instance()
    project.clear()
    (tmp_path / "logo.jpg").unlink()
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    assert project.read(str(moved / "provincial_map.qgz"))
    assert run.table(f"{moved}/provincial_map.gpkg|layername=towns").name.tolist() == ["مشهد"]
    (layout,) = project.layoutManager().printLayouts()
    assert {"شهر", "Lake", "Districts"} <= set(legend(layout, "Legend of symbols, page 1"))
    assert "۲۰–۲۵" in legend(layout, "Legend of depths, page 1")
    assert "[% 1+1 %]" in " ".join(texts(layout, 0))
    page = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 50)
    pixels = np.frombuffer(page.constBits().asstring(page.sizeInBytes()), np.uint32) & 0xFFFFFF
    logo_count, lake, districts = (np.sum(pixels == c) for c in (0xFF00FF, 0xFF0000, 0x00FF00))
    assert logo_count > 1000 and lake > 300 and districts == 0


def test_the_map_takes_the_studys_towns_and_no_layer_of_another_run(run, quick_study, tmp_path):
    towns, study = tmp_path / "towns.csv", tmp_path / "study"
    towns.write_text("name,lon,lat\nMashhad,59.6,36.3\n")
    boundary = quick_study["STATIONS"].with_name("simulated_provinces.geojson")
    settings = {**quick_study, "FOLDS": 0, "LOAD_LAYERS": False}
    run("study", **settings, BOUNDARY=boundary, TOWNS=towns, OUTPUT_FOLDER=study)
    assert len(saved_landmarks(open_study(study)).provinces) > 1
    lines = QgsVectorLayer(f"{study}/study.gpkg|layername=isohyets").materialize(
        QgsFeatureRequest()
    )
    printed(run, STUDY=study, LAYERS=[lines], OUTPUT_FOLDER=tmp_path / "out")
    drawn = run.table(f"{tmp_path}/out/provincial_map.gpkg|layername=towns")
    assert drawn.name.tolist() == ["Mashhad"]
    changed = {lines.fields().indexOf("study_run"): "bcdfghjkmn"}
    lines.dataProvider().changeAttributeValues({next(lines.getFeatures()).id(): changed})
    with pytest.raises(QgsProcessingException, match="Leave it out"):
        run("provincialmap", STUDY=study, LAYERS=[lines])


def test_map_of_a_selected_province_from_a_plain_raster_and_a_table(
    run, provinces, depth_raster, tmp_path
):
    layer = QgsVectorLayer(str(provinces))
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds([1])
    table = tmp_path / "validation.csv"
    table.write_text("method,duration_min,return_period_yr,error_percent\nx,60,10,9\nx,,,15\n")
    for _ in range(2):
        results = run(
            "provincialmap",
            RASTER=depth_raster("plain.tif", {"": np.full((40, 50), 20)}),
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
        ({"LOGO": __file__}, "cannot be read as a picture"),
        ({"LOGO": "absent.png"}, "no logo"),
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


@pytest.mark.parametrize("given", [{"STUDY": ""}, {"RASTER": "index_depth.tif"}])
def test_the_map_finds_all_else_in_the_study(run, study_folder, depth_raster, tmp_path, given):
    study = shutil.copytree(study_folder, tmp_path / "study")
    depth_raster("study/index_extrapolation.tif", {"extrapolation": np.ones((40, 50))})
    paths = {name: study / file for name, file in given.items()}
    words = printed(run, **paths, OUTPUT_FOLDER=tmp_path / "out")
    assert "Gauges in the area: 24" in words and "Cross-validated error" in words
    assert "Expect more where hatched" in words and "study/index_depth.tif" in words
    names = run.table(f"{tmp_path}/out/provincial_map.gpkg|layername=region_names").name
    assert set(names) == {"1", "2"}


def test_design_rasters_carry_their_own_extrapolation_to_the_map(run, study_folder, tmp_path):
    wide = write_polygons(tmp_path / "wide.geojson", "name", {"Wide": box(50, 30, 62, 38)})
    area = {"MODEL": study_folder / "model.json", "BOUNDARY": wide, "CELL_SIZE": 20_000}
    made = run("designrasters", **area, RETURN_PERIODS="10", EXTRAPOLATION="")
    words = printed(run, RASTER=made["OUTPUT"])
    assert re.search(r"Extrapolated: [3-9]\d %", words) and ".tif" not in words


def test_a_map_without_marks_of_extrapolation_says_so(run, depths):
    assert "Extrapolation is not marked" in printed(run, RASTER=depths, DURATIONS="60")


def test_the_map_refuses_no_study_and_two_studies(run, study_folder, tmp_path):
    other = shutil.copytree(study_folder, tmp_path / "other")
    for parameters, problem in (
        ({}, "Give 'Folder of a regional study' or"),
        ({"STUDY": tmp_path}, "has no study.gpkg"),
        ({"STUDY": other, "RASTER": study_folder / "index_depth.tif"}, "belongs to the study in"),
    ):
        with pytest.raises(QgsProcessingException, match=problem):
            run("provincialmap", **parameters)


@pytest.mark.parametrize("pdf", ["TEMPORARY_OUTPUT", "map.pdf"])
def test_a_layouts_data_never_lies_in_a_temporary_folder(run, depths, tmp_path, pdf):
    output = pdf if pdf.isupper() else tmp_path / pdf
    shutil.rmtree(run("provincialmap", RASTER=depths, DPI=50, OUTPUT=output)["OUTPUT_FOLDER"])
    sources = [layer.source() for layer in QgsProject.instance().mapLayers().values()]
    assert sources and all(QgsVectorLayer(source).featureCount() > 0 for source in sources)


@pytest.fixture
def partly_inferred(depth_raster):
    ramp = np.tile(10.5 + np.arange(50), (40, 1))
    tags = {
        INFERRED_TAG: '["60 min, 10 yr"]',
        ERROR_TAG: '{"60 min, 10 yr": 5, "1440 min, 10 yr": 14.2}',
        KNOWN_MAP_ERROR_TAG: '{"1440 min, 10 yr": 9.1}',
    }
    return depth_raster("daily.tif", {"60 min, 10 yr": ramp, "1440 min, 10 yr": 2 * ramp}, tags)


def test_an_inferred_band_says_so_and_has_no_error(run, partly_inferred, tmp_path):
    table = tmp_path / "validation.csv"
    table.write_text("method,error_percent\nx,15\n")
    hour, day = (
        printed(run, RASTER=partly_inferred, VALIDATION=table, DURATIONS=d) for d in ("60", "1440")
    )
    assert "return period: inferred" in hour and "no measured error" in hour and "%" not in hour
    assert "error: 14.2 %\nWith known annual rain: 9.1 %" in day and "nferred" not in day


def test_isohyets_and_summaries_of_an_inferred_band_say_so(
    run, partly_inferred, provinces, tmp_path
):
    lines = tmp_path / "lines.gpkg"
    for band, is_inferred in ((1, True), (2, False)):
        run.and_load("isohyets", RASTER=partly_inferred, BAND=band, OUTPUT=lines)
        (layer,) = QgsProject.instance().mapLayers().values()
        assert (
            layer.name().endswith("(inferred)")
            == ("basis" in layer.fields().names())
            == is_inferred
        )
    results = run("summarise", RASTER=partly_inferred, SITES=provinces, ID_FIELD="ostan_fa")
    ddf = run.table(results["OUTPUT_DDF"])
    assert set(zip(ddf.duration_min, ddf.basis)) == {(60, "inferred"), (1440, "recorded")}
    assert set(run.table(results["OUTPUT"]).basis) == {"inferred for 60 min, 10 yr"}
    assert "inferred" in str(list(openpyxl.load_workbook(results["WORKBOOK"])["About"].values))
