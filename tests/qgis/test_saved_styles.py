"""A result looks the same whenever its file is added to a project."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QSize

from rain_regions.algorithms.support import styles
from rain_regions.algorithms.support.looks import decimals


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def test_doubted_gauges_each_have_a_look_of_their_own():
    rows = {
        "gauge set aside": ["gauge set aside", "unit", "not tested", 0, 0],
        "doubted gauge": ["used", "position", "discordant", 1, 0],
        "discordant, with flagged values": ["used", "", "discordant", 1, 0],
        "flagged values": ["used", None, "consistent", 2, 1],
        "discordant": ["used", "", "discordant", 0, 0],
        "values set aside": ["used", "", "consistent", 0, 1],
        "consistent": ["used", "", "consistent", 0, 0],
    }
    fields = "status:string doubt:string verdict:string flagged_years:int set_aside_years:int"
    layer = QgsVectorLayer("Point?field=" + fields.replace(" ", "&field="), "", "memory")
    for values in rows.values():
        gauge = QgsFeature(layer.fields())
        gauge.setAttributes(values)
        layer.dataProvider().addFeature(gauge)
    styles.verdicts(layer)
    drawn_as, _ = QgsVectorLayerUtils.getValues(layer, layer.renderer().classAttribute())
    assert drawn_as == legend(layer) == list(rows)
    categories = layer.renderer().categories()
    looks = {
        (one.symbol().color().name(), one.symbol().symbolLayer(0).shape()) for one in categories
    }
    assert len(looks) == len(rows)


def test_a_studys_files_open_styled(study_folder):
    for name in ("depth", "lower", "upper", "standard_error"):
        raster = QgsRasterLayer(str(study_folder / f"index_{name}.tif"))
        assert raster.renderer().legendSymbologyItems()[0][0].endswith(" mm")
    stations, isohyets = (
        QgsVectorLayer(f"{study_folder}/study.gpkg|layername={name}")
        for name in ("stations", "isohyets")
    )
    assert "consistent" in legend(stations) and isohyets.labelsEnabled()
    first, context = next(stations.getFeatures()), QgsExpressionContext()
    context.setFeature(first)
    assert QgsExpression(stations.displayExpression()).evaluate(context) == first["name"]


def test_a_table_shows_names_and_few_digits_and_keeps_them_all(
    run, quick_study, study_folder, tmp_path
):
    sites = {"MODEL": study_folder / "model.json", "SITES": quick_study["STATIONS"]}
    layer = QgsVectorLayer(run("estimate", **sites, OUTPUT=tmp_path / "ddf.gpkg")["OUTPUT"])
    row, column = next(layer.getFeatures()), layer.fields().lookupField("depth_mm")
    setup = layer.editorWidgetSetup(column)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    shown = formatter.representValue(layer, column, setup.config(), None, row[column])
    assert shown == f"{row[column]:.1f}" and float(shown) != row[column]
    assert "مشهد" in set(run.table(layer).name)


@pytest.mark.parametrize(
    "name, values, expected",
    [
        ("depth_mm", [3.21, 4.5], 2),
        ("b", [0.03217], 5),
        ("lon", [59.6], 4),
        ("step_min", [60.0], 0),
    ],
)
def test_digits_suit_the_column(name, values, expected):
    assert decimals(name, values) == expected


@pytest.mark.parametrize(
    "style, used, unused, colour",
    [
        (styles.verdicts, "consistent", "not tested", "#1f2933"),
        (styles.regions, "1", "", "#0072b2"),
    ],
)
def test_a_used_gauge_is_drawn_above_an_unused_one(style, used, unused, colour):
    layer = QgsVectorLayer("Point?field=verdict:string&field=region:string", "", "memory")
    for value in (used, unused):
        gauge = QgsFeature(layer.fields())
        gauge.setAttributes([value, value])
        gauge.setGeometry(QgsGeometry.fromWkt("POINT (0 0)"))
        layer.dataProvider().addFeature(gauge)
    style(layer)
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(40, 40))
    settings.setExtent(QgsRectangle(-1, -1, 1, 1))
    drawing = QgsMapRendererSequentialJob(settings)
    drawing.start()
    drawing.waitForFinished()
    assert drawing.renderedImage().pixelColor(20, 20).name() == colour
