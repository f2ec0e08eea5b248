"""Positions in WGS 84, from geometry, from degrees, or from projected coordinates."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

from ...errors import InputError, some_of
from ...language.messages import joined, msg, numeral
from ..options import setting
from ..parsing.numbers import MISSING_WORDS, checked_angle, parse_angle, readings
from ..parsing.text import cell_text, folded, shown
from ..sources.raw import Cells
from .columns import Columns
from .values import is_usual_code, read_numbers

WGS84 = "EPSG:4326"
_LARGEST_DEGREES = 360
# The chances that decimal degrees would look so like minutes, at which to stop or to warn.
_CHANCE_REFUSED, _CHANCE_NOTED = 1e-4, 0.02
_MOST_SLIPS = 2
_ZONE = re.compile(r"(\d\d?) ?([a-z]?)")


@dataclass(frozen=True)
class Positions:
    """`areas` holds every row's shape if any is a polygon. `crs` is that of the source."""

    lon: np.ndarray
    lat: np.ndarray
    crs: str
    areas: list[Any] | None = None


def read_positions(columns: Columns) -> Positions:
    is_chosen = any(columns.chosen(name) is not None for name in ("lon", "x"))
    shapes = columns.table.geometry
    has_shapes = shapes is not None and any(shape is not None for shape in shapes)
    if has_shapes and not is_chosen:
        columns.find("lon", any_of_equals=True)
        columns.find("lat", any_of_equals=True)
        return _from_shapes(columns)
    for axis in ("lon", "lat"):
        _join_angle_parts(columns, axis)
    pair = _coordinate_columns(columns)
    if pair is None:
        nowhere = np.full(len(columns.table), np.nan)
        return Positions(nowhere, nowhere, "")
    crs = WGS84
    if _is_projected(columns, pair) and columns.options.angles != "minutes":
        x, y = (
            read_numbers(columns, at, is_code=is_usual_code, likely=(1000, 1e8)).values
            for at in pair
        )
        is_origin = (x == 0) & (y == 0)
        lon, lat, crs = _from_projected(columns, np.where(is_origin, np.nan, x), y)
    else:
        lon, lat = _degrees(columns, pair[0], "lon"), _degrees(columns, pair[1], "lat")
        _check_fractions(columns, pair, lon, lat)
    # Databases write 0, 0 for a position that is not known.
    is_unknown = np.isnan(lon + lat) | ((lon == 0) & (lat == 0) & (np.nanmax([*abs(lon), 0]) > 5))
    return Positions(np.where(is_unknown, np.nan, lon), np.where(is_unknown, np.nan, lat), crs)


def _join_angle_parts(columns: Columns, axis: str) -> None:
    """Degrees, minutes and seconds in columns of their own become one column."""
    parts = {columns.header(at).unit: at for at in columns.candidates(axis)}
    minutes_at = parts.get("min", parts.get("m"))
    degrees_at = next((parts[unit] for unit in ("deg", "day", "") if unit in parts), None)
    if degrees_at is None:
        return
    if minutes_at is None:
        _refuse_unnamed_minutes(columns, degrees_at)
        return
    smaller = [minutes_at, *([parts["s"]] if "s" in parts else [])]
    texts = zip(*(columns.cells(at).map(cell_text) for at in (degrees_at, *smaller)))
    joined = [" ".join([d, *(part or "0" for part in rest)]) if d else "" for d, *rest in texts]
    columns.table = columns.table.with_column(degrees_at, Cells.of(joined))
    columns.taken.update(smaller)


def _refuse_unnamed_minutes(columns: Columns, degrees_at: int) -> None:
    """Whole degrees, and next to them numbers under 60 that are not known to be anything else."""

    def texts(at: int) -> list[str]:
        return [text for text in map(cell_text, columns.cells(at).objects()) if text]

    if not all(text.lstrip("-").isdecimal() for text in texts(degrees_at)):
        return
    for at in {degrees_at - 1, degrees_at + 1} & set(columns.free()):
        header = columns.header(at)
        is_unnamed = header.unit in ("min", "m") and header.rank("elevation_m") is None
        is_unnamed |= bool(re.fullmatch(r"column \d+|unnamed: \d+", header.words))
        numbers = [min(readings(text).values(), default=60) for text in texts(at)]
        if (
            is_unnamed
            and numbers
            and sum(number < 60 for number in numbers) >= max(len(numbers) - 1, 1)
        ):
            raise columns.table.error(
                "this column may hold the minutes of the degrees beside it. Head the columns like "
                "lon_deg, lon_min, lon_sec.",
                column=at,
            )


def _coordinate_columns(columns: Columns) -> tuple[int, int] | None:
    pairs = [("lon", "lat"), ("x", "y")]
    for east, north in pairs[::-1] if columns.chosen("x") is not None else pairs:
        first, second = columns.find(east), columns.find(north)
        if first is not None and second is not None:
            if not columns.cells(first).is_empty():
                return first, second
        elif east == "lon" and (first, second) != (None, None):
            name, what = ("lat", "latitudes") if second is None else ("lon", "longitudes")
            raise columns.lacking(name, what)
        else:
            columns.taken -= {first, second}
    return None


def _is_projected(columns: Columns, pair: tuple[int, int]) -> bool:
    sizes = [
        min(map(abs, found.values()))
        for at in pair
        for value in columns.cells(at).objects()
        if (found := readings(cell_text(value))) and not any(map(is_usual_code, found.values()))
    ]
    return 2 * sum(size > _LARGEST_DEGREES for size in sizes) >= len(sizes) > 0


def _degrees(columns: Columns, position: int, axis: str) -> np.ndarray:
    cells = columns.cells(position)
    missing = MISSING_WORDS | {folded(code) for code in columns.options.missing_codes}
    degrees = np.full(len(cells.values), np.nan)
    for i, value in enumerate(cells.objects()):
        text = cell_text(value)
        number = readings(text).get("point") if "," not in text and " " not in text else None
        # -99.9 is a longitude in the Great Plains.
        is_code = number is not None and is_usual_code(number) and (axis == "lat" or number < -180)
        if folded(text) in missing or is_code or number == 9999:
            continue
        if columns.options.angles == "minutes" and (written := readings(text)):
            text, number = _as_degrees_and_minutes(min(written.values(), key=abs)), None
        try:
            degrees[i] = parse_angle(text, axis) if number is None else checked_angle(number, axis)
        except InputError as error:
            raise columns.table.error(error, cells.first_row_of(i), position) from None
    is_west = re.search(r"\b(?:w|west|s|south)\b", columns.header(position).remark)
    return -np.abs(degrees[cells.codes]) if is_west else degrees[cells.codes]


def _as_degrees_and_minutes(number: float) -> str:
    """
    >>> [_as_degrees_and_minutes(number) for number in (36.45, 36.453, -3645, 364530)]
    ['36 45 00.00', '36 45 30.00', '-36 45 00.00', '36 45 30.00']
    """
    while abs(number) > _LARGEST_DEGREES:
        number /= 100
    degrees, digits = f"{number:.6f}".split(".")
    return f"{degrees} {digits[:2]} {digits[2:4]}.{digits[4:]}"


def _check_fractions(columns: Columns, pair: tuple[int, int], *axes: np.ndarray) -> None:
    """Fractions that never reach .60, though the places span a whole degree, are minutes."""
    is_numbers = all(len(columns.profile(at).numbers) for at in pair)
    if columns.options.angles != "auto" or not is_numbers:
        return
    sizes = [np.abs(axis[np.isfinite(axis)]) for axis in axes]
    # Places in one town share their tenth of a degree, and count once.
    tenths = [np.unique(np.floor(10 * size + 1e-6)) for size in sizes]
    telling = sum(len(each) for each in tenths if len(np.unique(each // 10)) > 1)
    high = [value for size in sizes for value in np.unique(size) if value % 1 > 0.6 - 1e-6]
    # A grid has few fractions, whatever its size. One slip does not make the rest decimal.
    telling = min(telling, sum(len(np.unique(np.round(size % 1, 4))) for size in sizes))
    if len(high) > min(_MOST_SLIPS, telling):
        return
    chance = sum(comb(telling, n) * 0.4**n * 0.6 ** (telling - n) for n in range(len(high) + 1))
    problem = msg("the fractions of the positions hardly reach .60, like degrees and minutes.")
    if high:
        slips = some_of(numeral(value, "g") for value in high)
        problem = joined([problem, msg("If so, correct {values}.", values=slips)])
    if chance < _CHANCE_REFUSED:
        raise columns.table.error(problem, tries=[{"angles": "minutes"}, {"angles": "decimal"}])
    if chance < _CHANCE_NOTED:
        columns.note(
            msg("Check the {setting}: {problem}", setting=setting("angles"), problem=problem)
        )


def _from_projected(
    columns: Columns, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray, str]:
    systems = _utm_zones(columns, np.isfinite(x + y))
    if systems is None:
        systems = np.full(len(x), _given_crs(columns), dtype=object)
    lon, lat = np.full((2, len(x)), np.nan)
    distinct = list(dict.fromkeys(systems[np.isfinite(x + y)]))
    for crs in distinct:
        rows = np.flatnonzero((systems == crs) & np.isfinite(x + y))
        lon[rows], lat[rows] = _to_wgs84(columns, x[rows], y[rows], crs, rows)
    return lon, lat, distinct[0] if len(distinct) == 1 else WGS84


def _utm_zones(columns: Columns, is_placed: np.ndarray) -> np.ndarray | None:
    """Each row's CRS by a column of UTM zones, unless one CRS is given and the zones agree."""
    found = columns.candidates("zone")
    position = columns.chosen("zone")
    if position is None and not found:
        return None
    texts = columns.cells(found[0] if position is None else position).map(cell_text)
    zones = [_ZONE.fullmatch(folded(text)) for text in texts[is_placed]]
    numbers = [int(zone[1]) if zone else 0 for zone in zones]
    # A column "zone" may as well number the regions; UTM zones of one table are neighbours.
    is_named = position is not None or "utm" in columns.header(found[0]).words
    if not numbers or min(numbers) < (1 if is_named else 10) or max(numbers) > 60:
        return None
    if columns.options.crs and (len(set(numbers)) == 1 or not is_named):
        if len(set(numbers)) > 1:
            columns.note(
                msg(
                    "The zones were not used. If they are UTM zones, clear {crs}.",
                    crs=setting("crs"),
                )
            )
        return None
    if any(zone and "a" <= zone[2] < "n" for zone in zones):
        return None
    columns.note(
        msg("Coordinates were read as northern UTM on WGS 84; see {crs}.", crs=setting("crs"))
    )
    systems = np.full(len(texts), "", dtype=object)
    systems[is_placed] = [f"EPSG:{32600 + number}" for number in numbers]
    return systems


def _given_crs(columns: Columns) -> str:
    crs = columns.options.crs.strip()
    if not crs:
        raise columns.table.error(
            f"the coordinates are not degrees. Give the {setting('crs')}, such as EPSG:32640 for "
            "UTM zone 40 north.",
            tries=[{"angles": "minutes"}],
        )
    return f"EPSG:{crs}" if crs.isdecimal() else crs


def _to_wgs84(
    columns: Columns, x: np.ndarray, y: np.ndarray, crs: str, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    transform = columns.table.to_wgs84
    if crs != WGS84 and transform is None:
        raise columns.table.error("projected coordinates need a source from files.tables.load.")
    lon, lat = transform(x, y, crs) if transform and crs != WGS84 else (x, y)
    is_wrong = ~((np.abs(lon) <= _LARGEST_DEGREES) & (np.abs(lat) <= 90))
    if is_wrong.any():
        first = int(is_wrong.argmax())
        raise columns.table.error(
            f"{x[first]:.10g}, {y[first]:.10g} is not a position in {shown(crs)}. Check the "
            f"layer's CRS, or the {setting('crs')}.",
            int(rows[first]),
        )
    return np.where(lon > 180, lon - 360, lon), lat


def wgs84_shapes(columns: Columns) -> tuple[list[Any], str]:
    """The table's geometry in two dimensions, and the CRS that it came in."""
    from shapely.geometry import Point

    shapes = [] if columns.table.geometry is None else list(columns.table.geometry)
    crs = columns.table.crs
    if not crs:
        size = max((max(map(abs, s.bounds)) for s in shapes if s is not None), default=0)
        crs = _given_crs(columns) if size > _LARGEST_DEGREES else WGS84
    points = [i for i, s in enumerate(shapes) if s is not None and s.geom_type == "Point"]
    if points:
        x, y = np.array([shapes[i].coords[0][:2] for i in points]).T
        for i, lon, lat in zip(points, *_to_wgs84(columns, x, y, crs, np.array(points))):
            shapes[i] = Point(lon, lat)
    for row, shape in enumerate(shapes):
        if shape is not None and shape.geom_type != "Point":
            shapes[row] = _moved(columns, shape, crs, row)
    return shapes, crs


def _moved(columns: Columns, shape: Any, crs: str, row: int) -> Any:
    import shapely.ops

    def move(x: Any, y: Any, z: Any = None) -> tuple[np.ndarray, np.ndarray]:
        return _to_wgs84(columns, np.array(x), np.array(y), crs, np.full(len(x), row))

    if hasattr(shapely, "transform"):
        return shapely.transform(shape, lambda points: np.column_stack(move(*points.T)))
    return shapely.ops.transform(move, shape)


def _from_shapes(columns: Columns) -> Positions:
    shapes, crs = wgs84_shapes(columns)
    lon, lat = np.full((2, len(shapes)), np.nan)
    has_areas = False
    for row, shape in enumerate(shapes):
        if shape is None:
            continue
        if "Polygon" in shape.geom_type or shape.area > 0:
            if shape.bounds[2] - shape.bounds[0] > 180 and crs != WGS84:
                raise columns.table.error("the polygon crosses the date line; split it there.", row)
            shape = shapes[row] = _valid_area(columns, shape, row)
            has_areas = True
        elif shape.geom_type != "Point" and (shape.length > 0 or len(shape.geoms) > 1):
            raise columns.table.error(
                f"a place is one point or a polygon, not a {shape.geom_type}.", row
            )
        lon[row], lat[row] = shape.representative_point().coords[0][:2]
    return Positions(lon, lat, crs, shapes if has_areas else None)


def _valid_area(columns: Columns, shape: Any, row: int) -> Any:
    from shapely.ops import unary_union
    from shapely.validation import make_valid

    if not shape.is_valid:
        columns.note(msg("Polygons that cross themselves were repaired."))
        shape = make_valid(shape)
    if shape.geom_type == "GeometryCollection":
        shape = unary_union([part for part in shape.geoms if part.area > 0])
    if not shape.area > 0:
        raise columns.table.error("the polygon has no area.", row)
    return shape
