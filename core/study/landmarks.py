"""The provinces and towns by which readers find their way on a study's maps.

They change no depth. A study keeps them as two layers of its GeoPackage.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from ..errors import InputError, some_of
from ..language.messages import msg
from ..spatial.area import containment
from ..spatial.shapes import parts, repaired, shape_column, with_points
from ..tables import reading
from ..tables.parsing.text import user_text
from ..tables.readers.map_inputs import named_areas
from ..tables.sources.opening import Source
from ..tables.stops import ReadingStop
from .file_names import GEOPACKAGE
from .saved_tables import DAMAGE, about_study, opened, read_table
from .study import Study

PROVINCES, TOWNS = "provinces", "towns"
MOST_TOWNS = 20_000
# The name in one language, such as name_fa.
_LOCAL_NAME = re.compile(r"name_[a-z]{2}", re.IGNORECASE)
# A GeoPackage's shape is 8 bytes of header, an envelope of one of these sizes, and then WKB.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


@dataclass(frozen=True)
class Landmarks:
    """`provinces` have `name` and `geometry`, and `towns` have `name`, `lon` and `lat`, in WGS 84.

    A province's name may be empty. Both tables may also have names in other languages, in columns
    such as `name_fa`.
    """

    provinces: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["name", "geometry"])
    )
    towns: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame({"name": [], "lon": [], "lat": []})
    )
    reading_notes: tuple[str, ...] = ()

    def over(self, saved: Landmarks) -> Landmarks:
        """These, with the saved provinces or towns where there are none."""
        return replace(
            self,
            provinces=self.provinces if len(self.provinces) else saved.provinces,
            towns=self.towns if len(self.towns) else saved.towns,
        )

    def without(self, inputs: Collection[str]) -> Landmarks:
        """Without those that came from the study's inputs "boundary" and "towns"."""
        return Landmarks(
            (NO_LANDMARKS if "boundary" in inputs else self).provinces,
            (NO_LANDMARKS if TOWNS in inputs else self).towns,
        )

    def in_language(self, code: str) -> Landmarks:
        return Landmarks(with_local_names(self.provinces, code), with_local_names(self.towns, code))

    def layers(self) -> dict[str, pd.DataFrame]:
        """For the GeoPackage, without any that is empty."""
        tables = {PROVINCES: self.provinces, TOWNS: with_points(self.towns)}
        return {name: table for name, table in tables.items() if len(table)}

    def notes(self, outline: BaseGeometry) -> list[str]:
        """Those from reading, and one that names the towns outside the mapped area."""
        lon, lat = (self.towns[axis].to_numpy(float) for axis in ("lon", "lat"))
        outside = self.towns["name"][~containment(outline)(lon, lat)] if len(lon) else []
        note = msg(
            "The atlas has no depths for these towns, which lie outside the mapped area: {names}.",
            names=some_of(outside),
        )
        return [*self.reading_notes, note] if len(outside) else list(self.reading_notes)


NO_LANDMARKS = Landmarks()


def read_landmarks(boundary: Source | None, towns: Source | None) -> Landmarks:
    """The features of the boundary are the provinces. Towns are read as sites are."""
    found = NO_LANDMARKS
    if boundary is not None:
        found = replace(found, provinces=_provinces(reading.read_table(boundary)))
    if towns is not None:
        try:
            sites = reading.read_sites(towns)
        except InputError as error:
            raise ReadingStop.of(error).after("Reading the towns (--towns).") from None
        found = replace(found, towns=_towns(sites.table), reading_notes=sites.notes)
    return found


def _towns(sites: pd.DataFrame) -> pd.DataFrame:
    """The names and positions of those sites that have one; the reader has told of the others."""
    placed = sites.dropna(subset=["lon", "lat"]).reset_index(drop=True)
    if placed.empty:
        raise InputError("No town has a position. Give a layer of points, or lon and lat columns.")
    if len(placed) > MOST_TOWNS:
        raise InputError(f"There are {len(placed):,} towns; the limit is {MOST_TOWNS:,}.")
    names = _names(placed)
    # The reader numbers the sites of a table that has no names.
    if names["name"].str.isdigit().all():
        raise InputError("The towns have no names. Give them a column that is called 'name'.")
    return names.assign(lon=placed["lon"], lat=placed["lat"])


def with_local_names(table: pd.DataFrame, code: str) -> pd.DataFrame:
    """The table with `name` in that language, wherever it has one, as in `name_fa` for "fa".

    The name as it was given is then in `given_name`.

    >>> towns = pd.DataFrame({"name": ["Qaen", "Tabas"], "NAME_FA": ["قائن", None]})
    >>> with_local_names(towns, "fa").name.tolist()
    ['قائن', 'Tabas']
    """
    names = _names(table)
    local = names.get(f"name_{code}", names["name"])
    return table.assign(name=local.where(local != "", names["name"]), given_name=names["name"])


def other_names(table: pd.DataFrame) -> list[list[str]]:
    """For each row that `with_local_names` gave, its names but the one in `name`."""
    names = _names(table).assign(given_name=table["given_name"])
    return [sorted({*others} - {name, ""}) for name, *others in names.itertuples(index=False)]


def saved_landmarks(study: Study) -> Landmarks:
    """Those in the study's folder. There are none if its GeoPackage is absent or another run's."""
    if study.path is None:
        return NO_LANDMARKS
    try:
        with opened(study.path.with_name(GEOPACKAGE)) as connection:
            if about_study(connection)["identity"] != study.origin.identity:
                return NO_LANDMARKS
            provinces, towns = _layer(connection, PROVINCES), _layer(connection, TOWNS)
    except (*DAMAGE, ShapelyError):
        return NO_LANDMARKS
    # From the shapes, since the user may have edited these layers in QGIS.
    points = [shape.representative_point() for shape in towns.pop("geometry")]
    lon, lat = np.reshape([(point.x, point.y) for point in points], (-1, 2)).T
    shapes = [repaired(list(parts(shape, "Polygon"))) for shape in provinces["geometry"]]
    return Landmarks(
        provinces.assign(geometry=shape_column(shapes)), towns.assign(lon=lon, lat=lat)
    )


def _provinces(boundary: pd.DataFrame) -> pd.DataFrame:
    """One shape for each name, and one for each polygon feature that has none."""
    areas = cast(pd.DataFrame, named_areas(boundary, "", "province"))
    names = _names(boundary.assign(name=areas["name"]))
    polygons: dict[str | int, list[BaseGeometry]] = {}
    first_rows: dict[str | int, int] = {}
    for row, (name, shape) in enumerate(zip(names["name"], areas["geometry"])):
        for polygon in parts(shape, "Polygon"):
            polygons.setdefault(name or row, []).append(polygon)
            first_rows.setdefault(name or row, row)
    shapes = shape_column([repaired(group) for group in polygons.values()])
    return names.iloc[list(first_rows.values())].reset_index(drop=True).assign(geometry=shapes)


def _names(table: pd.DataFrame) -> pd.DataFrame:
    """`name` and the names in other languages, each as one line of text."""
    columns = ["name", *(column for column in table if _LOCAL_NAME.fullmatch(str(column)))]
    texts = {column.lower(): list(map(_one_line, table[column])) for column in columns}
    return pd.DataFrame(texts, table.index, dtype=object)


def _one_line(name: object) -> str:
    return "" if pd.isna(name) else " ".join(user_text(name).split())


def _layer(connection: sqlite3.Connection, name: str) -> pd.DataFrame:
    """The names and shapes in a layer of the GeoPackage; no rows if it has no such layer."""
    query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
    found = connection.execute(query, [name]).fetchone()
    if found is None:
        return NO_LANDMARKS.provinces.copy()
    rows = read_table(connection, name).dropna(subset=[found[0]])
    shapes = [wkb.loads(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]) for blob in rows[found[0]]]
    table = _names(rows).assign(geometry=shape_column(shapes))
    return table.loc[[not shape.is_empty for shape in shapes]].reset_index(drop=True)
