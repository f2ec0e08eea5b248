"""Every choice that depends on the version of QGIS or Qt."""

from __future__ import annotations

from functools import reduce
from typing import Any

from qgis import core, utils
from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore


def _first(*paths: str) -> Any:
    """The first of these names in `qgis.core` that this QGIS has."""
    for path in paths:
        try:
            return reduce(getattr, path.split("."), core)
        except AttributeError:
            continue
    raise AttributeError(f"This QGIS has none of {paths}")


def _source_type(name: str) -> Any:
    return _first(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


def _number_type(name: str) -> Any:
    return _first(
        f"Qgis.ProcessingNumberParameterType.{name}", f"QgsProcessingParameterNumber.Type.{name}"
    )


def _wkb_type(name: str) -> Any:
    return _first(f"Qgis.WkbType.{name}", f"QgsWkbTypes.Type.{name}")


TABLE = _source_type("Vector")
SHAPES = _source_type("VectorAnyGeometry")
FILES = _source_type("File")
POINTS = _source_type("VectorPoint")
POLYGONS = _source_type("VectorPolygon")
LINES = _source_type("VectorLine")
INTEGER = _number_type("Integer")
DOUBLE = _number_type("Double")
FOLDER = _first(
    "Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder"
)
ADVANCED = _first(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
WARNING = _first("Qgis.MessageLevel.Warning", "Qgis.Warning")
POINT_GEOMETRY = _first("Qgis.GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
POLYGON_GEOMETRY = _first("Qgis.GeometryType.Polygon", "QgsWkbTypes.GeometryType.PolygonGeometry")
DISCRETE_COLOURS = _first(
    "Qgis.ShaderInterpolationMethod.Discrete", "QgsColorRampShader.Type.Discrete"
)
LABEL_ALONG_LINE = _first("Qgis.LabelPlacement.Line", "QgsPalLayerSettings.Placement.Line")
SKIP_GEOMETRY_CHECKS = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
OPTIONAL = _first(
    "Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional"
)
_GDAL_WKT = _first(
    "Qgis.CrsWktVariant.PreferredGdal", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL"
)
GEOMETRY_TYPES = {
    TABLE: _wkb_type("NoGeometry"),
    POINTS: _wkb_type("Point"),
    POLYGONS: _wkb_type("MultiPolygon"),
    LINES: _wkb_type("MultiLineString"),
}
NO_THREADING = _first(
    "Qgis.ProcessingAlgorithmFlag.NoThreading", "QgsProcessingAlgorithm.Flag.FlagNoThreading"
)
KILOMETRES = _first("Qgis.DistanceUnit.Kilometers", "QgsUnitTypes.DistanceUnit.DistanceKilometers")
METRES = _first("Qgis.DistanceUnit.Meters", "QgsUnitTypes.DistanceUnit.DistanceMeters")
SVG_PICTURE = _first("Qgis.PictureFormat.SVG", "QgsLayoutItemPicture.Format.FormatSVG")
RASTER_PICTURE = _first("Qgis.PictureFormat.Raster", "QgsLayoutItemPicture.Format.FormatRaster")
LABEL_LEVEL = _first("Qgis.LabelPlacement.Horizontal", "QgsPalLayerSettings.Placement.Horizontal")
LABEL_ON_POINT = _first("Qgis.LabelPlacement.OverPoint", "QgsPalLayerSettings.Placement.OverPoint")
LABEL_BESIDE_POINT = _first(
    "Qgis.LabelPlacement.OrderedPositionsAroundPoint",
    "QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint",
)
STROKE_WIDTH = _first(
    "QgsSymbolLayer.Property.StrokeWidth", "QgsSymbolLayer.Property.PropertyStrokeWidth"
)
LABEL_ON_LINE = _first("Qgis.LabelLinePlacementFlag.OnLine", "QgsLabeling.LinePlacementFlag.OnLine")


def new_field(name: str, kind: type) -> QgsField:
    """A field for Python's int, float or str."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        meta = QtCore.QMetaType.Type
        return QgsField(name, {int: meta.LongLong, float: meta.Double, str: meta.QString}[kind])
    variant = QtCore.QVariant
    return QgsField(name, {int: variant.LongLong, float: variant.Double, str: variant.String}[kind])


def is_null(value: Any) -> bool:
    """Whether a value is missing. Qt 5 gives a null QVariant for that, and Qt 6 gives None."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def field_names(algorithm: Any, parameters: dict[str, Any], name: str, context: Any) -> list[str]:
    """The fields that were chosen in a parameter that takes several."""
    read = getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields
    return list(read(parameters, name, context))


def format_and_extension(driver: str, extension: str) -> Any:
    """A raster format as a provider lists it: a class of QGIS where there is one, else a tuple."""
    pair = getattr(core, "QgsProcessingFormatExtensionPair", None)
    return pair(driver, extension) if pair else (driver, extension)


def crs_text(crs: Any) -> str:
    """A coordinate system as GDAL reads it; empty for none."""
    if not crs.isValid() or crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(_GDAL_WKT))


def band_range(layer: Any, band: int) -> tuple[float, float]:
    """The least and greatest value in a raster band, from a sample of a large one."""
    statistics = layer.dataProvider().bandStatistics(band, sampleSize=4_000_000)
    low, high = statistics.minimumValue, statistics.maximumValue
    return (low, high) if low <= high else (0.0, 0.0)


def legend_part(name: str) -> Any:
    """The part of a legend that has this name: Title, Subgroup, Symbol, SymbolLabel or Hidden."""
    return _first(f"Qgis.LegendComponent.{name}", f"QgsLegendStyle.Style.{name}")


def grid_option(kind: str, name: str) -> Any:
    """A member of one of the enums of a layout's map grid, such as BorderSide.Left."""
    return _first(f"QgsLayoutItemMapGrid.{kind}.{name}", f"Qgis.MapGrid{kind}.{name}")


def set_text_format(target: Any, text: Any) -> None:
    """Set the text format of a layout's label or of a legend's style.

    A label takes only a font before QGIS 3.24, and a legend's style before 3.30.
    """
    if hasattr(target, "setTextFormat"):
        target.setTextFormat(text)
        return
    font = text.font()
    font.setPointSizeF(text.size())
    target.setFont(font)
    if hasattr(target, "setFontColor"):
        target.setFontColor(text.color())


def detach_legend(legend: Any) -> None:
    """Stop a legend from following the project's layers."""
    if hasattr(legend, "setSyncMode"):
        legend.setSyncMode(Qgis.LegendSyncMode.Manual)
    else:
        legend.setAutoUpdateModel(False)


def legend_size(legend: Any) -> Any:
    """The size that a legend needs, in mm. The item itself knows it only once it is drawn."""
    return core.QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()


def save_default_style(layer: Any, name: str, description: str) -> None:
    """Store the layer's style in its GeoPackage. QGIS 3.44 deprecates the older method."""
    save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
    save(name, description, True, "")


def algorithm_dialog_class() -> Any:
    """The class of the toolbox's dialog for an algorithm, which QGIS 4.2 renamed."""
    try:
        from processing.gui.algorithm_widget import AlgorithmWidget
    except ModuleNotFoundError:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        return AlgorithmDialog
    return AlgorithmWidget


def new_modeler(model: Any) -> Any:
    """A window of the modeler with a copy of `model`, not yet shown."""
    try:
        from processing.modeler.ModelerDialog import ModelerDialog
    except ModuleNotFoundError:
        # From QGIS 4.4 the base class is the whole modeler. Its parent keeps the window alive.
        from qgis.gui import QgsModelDesignerDialog

        window = QgsModelDesignerDialog(utils.iface.mainWindow())
        window.setModel(model.create())
        return window
    return ModelerDialog.create(model)


def model_saved_signal(modeler: Any) -> Any:
    """The signal that a window of the modeler sends when its model is saved."""
    return modeler.modelUpdated if hasattr(modeler, "modelUpdated") else modeler.update_model


def has_native_toolbox_actions() -> bool:
    """From QGIS 4.4 the toolbox's right-click entries belong to QGIS, not its Processing plugin."""
    from qgis import gui

    return hasattr(gui, "QgsProcessingToolboxContextAction")
