"""A click on the map as a site: the point itself, the gauges at it, or the catchment it is in."""

from __future__ import annotations

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from ...algorithms.support.form import tr
from ...algorithms.support.gdal_gis import GdalGis
from ...algorithms.support.table_input import table_source
from ...core.errors import InputError
from ...core.progress import SILENT
from ...core.spatial.grid import WGS84
from ...core.study.study import Study
from ...core.tables.options import ReadOptions
from ...core.tables.reading import read_sites

# The columns that decide a catchment's depths, and name it.
_HANDED_ON = ["site_id", "name", "elevation_m", "map_mm", "index_mm", "geometry"]


@dataclass(frozen=True)
class Site:
    """A clicked point or catchment. `table` is a table of sites with that one row."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def is_catchment(self) -> bool:
        return "geometry" in self.table

    def shape(self) -> QgsGeometry:
        row = self.table.iloc[0]
        if self.is_catchment:
            return QgsGeometry.fromWkt(row["geometry"].wkt)
        return QgsGeometry.fromPointXY(QgsPointXY(row["lon"], row["lat"]))

    def as_parameters(self) -> dict[str, str]:
        """The site as parameters of the design sheet.

        A catchment is copied to a file, so that the user's selection need not be changed.
        """
        if not self.is_catchment:
            row = self.table.iloc[0]
            return {"POINT": f"{row['lon']},{row['lat']} [{WGS84}]"}
        file = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()), "catchment.gpkg")
        GdalGis().write_geopackage(file, {"catchment": self.table.filter(_HANDED_ON)})
        return {"SITES": str(file)}


def point_at(point: QgsPointXY, crs: QgsCoordinateReferenceSystem) -> Site:
    moved = _moved(point, crs, QgsCoordinateReferenceSystem(WGS84))
    return point_site(moved.x(), moved.y())


def point_site(lon: float, lat: float) -> Site:
    # Rounded as they are shown, so that typing them elsewhere gives the same depths.
    lon, lat = round(lon, 4), round(lat, 4)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise _off_the_globe()
    return Site(pd.DataFrame({"site_id": [tr("this place")], "lon": [lon], "lat": [lat]}))


def gauges_near(
    study: Study, point: QgsPointXY, crs: QgsCoordinateReferenceSystem, reach: float
) -> dict[str, Site]:
    """The study's stations, used or not, within `reach` map units of the point: nearest first."""
    stations = study.saved("stations")
    stations = (stations if len(stations) else study.gauges).dropna(subset=["lon", "lat"])
    to_map = QgsCoordinateTransform(QgsCoordinateReferenceSystem(WGS84), crs, QgsProject.instance())
    found = []
    for station_id, lon, lat in zip(stations["station_id"], stations["lon"], stations["lat"]):
        # A station that the map's projection cannot show has not been clicked.
        with suppress(QgsCsException):
            if (distance := to_map.transform(lon, lat).distance(point)) < reach:
                found.append((distance, station_id, lon, lat))
    return {station_id: point_site(lon, lat) for _, station_id, lon, lat in sorted(found)}


def catchment_at(
    point: QgsPointXY, crs: QgsCoordinateReferenceSystem, layer: QgsVectorLayer
) -> Site:
    """The smallest of the layer's polygons at the point, read as 'Estimate at sites' reads it."""
    if not layer.crs().isValid():
        raise InputError(
            tr("The layer “{layer}” has no coordinate system. Assign it one.", layer=layer.name())
        )
    point = _moved(point, crs, layer.crs())
    near = layer.getFeatures(QgsFeatureRequest(QgsRectangle(point, point).buffered(1e-9)))
    spot = QgsGeometry.fromPointXY(point)
    found = [feature for feature in near if feature.geometry().intersects(spot)]
    if not found:
        raise InputError(
            tr("The layer “{layer}” has no polygon here. Click inside one.", layer=layer.name())
        )
    smallest = min(found, key=lambda feature: feature.geometry().area())
    alone, options = layer.materialize(QgsFeatureRequest(smallest.id())), ReadOptions()
    estimate = QgsApplication.processingRegistry().algorithmById("rainregions:estimate")
    context = QgsProcessingContext()
    source = table_source(estimate, {"SITES": alone}, "SITES", context, options, SILENT)
    result = read_sites(source, options)
    return Site(result.table, result.notes)


def _moved(
    point: QgsPointXY, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsPointXY:
    if not source.isValid():
        raise InputError(tr("The project has no coordinate system. Set one in its properties."))
    transform = QgsCoordinateTransform(source, target, QgsProject.instance())
    if not transform.isValid():
        raise _off_the_globe()
    try:
        return transform.transform(point)
    except QgsCsException:
        raise _off_the_globe() from None


def _off_the_globe() -> InputError:
    return InputError(tr("This place is not on the globe. Check the project's coordinate system."))
