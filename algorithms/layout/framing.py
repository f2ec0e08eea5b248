"""Where things go on a page, and which part of the world its map shows. Lengths are in mm."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from shapely.geometry import MultiPolygon

from ...core.errors import InputError
from ...core.language.messages import msg
from ...core.maps.pages import graticule_interval, round_scale
from ...core.spatial.gis import Gis
from ...core.spatial.grid import WGS84
from ...core.spatial.shapes import vertices
from ...core.spatial.sphere import continuous_longitude, earth_points
from ..support import compat
from .options import PAPER_SIDES_MM, LayoutOptions

_MARGIN = 10.0
_HEADER = 25.0
_FOOTER = 7.0
# Room around the map for the labels of the graticule.
_FOR_DEGREES = 5.0
_SIDE_PANEL = 63.0
_BOTTOM_PANEL = 52.0
_GAP = 3.0
_PADDING = 5.0
# Kept clear at the foot of the map, so that the scale bar and north arrow hide none of the area.
_SCALE_STRIP = 9.0
_GRATICULE_SPACING = 28.0
_MOST_SCALE_ERROR = 0.05


@dataclass(frozen=True)
class Box:
    """A rectangle on the page, measured from the page's top left corner."""

    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    def below(self, y: float) -> Box:
        """The part of the box that lies below `y`."""
        return Box(self.x, y, self.width, self.bottom - y)


@dataclass(frozen=True)
class Plan:
    """The parts of a page. The panel holds the legends and notes, beside the map or below it."""

    page: Box
    header: Box
    map: Box
    panel: Box
    footer: Box

    @property
    def panel_is_beside(self) -> bool:
        return self.panel.x > self.map.x


@dataclass(frozen=True)
class View:
    """How one province is shown. `projection` names the CRS, and the scale is 1 : `scale`."""

    plan: Plan
    crs: QgsCoordinateReferenceSystem
    projection: str
    extent: QgsRectangle
    scale: float
    graticule_degrees: tuple[float, float]


def view_of(gis: Gis, area: MultiPolygon, options: LayoutOptions) -> View:
    """The largest view of the area that the paper allows."""
    crs, projection = options.crs, ""
    if crs is None:
        crs, projection = centred_crs(area), msg("Lambert azimuthal equal-area, WGS 84")
    bounds = bounds_in(gis, area, crs)
    plans = [
        _plan(options.paper, orientation == "landscape", beside)
        for orientation in ("landscape", "portrait")
        if options.orientation in ("auto", orientation)
        for beside in (True, False)
    ]
    plan = min(plans, key=lambda plan: _least_scale(bounds, plan.map))
    scale = round_scale(_least_scale(bounds, plan.map))
    metres_per_mm = scale / 1000
    x, y = bounds.center().x(), bounds.center().y() - _SCALE_STRIP / 2 * metres_per_mm
    across, up = plan.map.width * metres_per_mm / 2, plan.map.height * metres_per_mm / 2
    # A step east and a step north of the centre give the distortion and the graticule's spacing.
    step = _GRATICULE_SPACING * metres_per_mm
    lon, lat = gis.transform(compat.crs_text(crs), WGS84)(
        np.array([x, x + step, x]), np.array([y, y, y + step])
    )
    ground = earth_points(lon, lat)
    stretch = step / 1000 / np.linalg.norm(ground[1:] - ground[0], axis=1)
    if options.crs is not None and not np.allclose(stretch, 1, atol=_MOST_SCALE_ERROR):
        raise InputError(
            f"{crs.description()} distorts distances here by more than "
            f"{100 * _MOST_SCALE_ERROR:g} %, so the map's scale would be wrong. Choose a local "
            "CRS, or leave it empty."
        )
    east, north = np.ptp(continuous_longitude(lon, lon[0])), np.ptp(lat)
    graticule = graticule_interval(east), graticule_interval(north)
    extent = QgsRectangle(x - across, y - up, x + across, y + up)
    return View(
        plan, crs, projection or crs.description() or msg("Custom"), extent, scale, graticule
    )


def centred_crs(area: MultiPolygon) -> QgsCoordinateReferenceSystem:
    """An equal-area projection centred on the area, where north is up and distances are true."""
    west, south, east, north = area.bounds
    lon, lat = math.remainder((west + east) / 2, 360), (south + north) / 2
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=laea +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84 +units=m +no_defs"
    )


def bounds_in(gis: Gis, area: MultiPolygon, crs: QgsCoordinateReferenceSystem) -> QgsRectangle:
    x, y = gis.transform(WGS84, compat.crs_text(crs))(*vertices(area).T)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(f"The area cannot be drawn in {crs.description()}. Choose another CRS.")
    return QgsRectangle(x.min(), y.min(), x.max(), y.max())


def _least_scale(bounds: QgsRectangle, frame: Box) -> float:
    """The least N for which the bounds, in metres, fit the frame at a scale of 1 : N."""
    across, up = frame.width - 2 * _PADDING, frame.height - 2 * _PADDING - _SCALE_STRIP
    return float(1000 * max(bounds.width() / across, bounds.height() / up))


def _plan(paper: str, landscape: bool, panel_beside: bool) -> Plan:
    short, long = PAPER_SIDES_MM[paper]
    width, height = (long, short) if landscape else (short, long)
    inner = width - 2 * _MARGIN
    header = Box(_MARGIN, _MARGIN - 2, inner, _HEADER)
    footer = Box(_MARGIN, height - _MARGIN - _FOOTER + 3, inner, _FOOTER)
    top = header.bottom + _FOR_DEGREES + 1
    if panel_beside:
        panel = Box(header.right - _SIDE_PANEL, top, _SIDE_PANEL, footer.y - _FOR_DEGREES - 1 - top)
        right, bottom = panel.x - _GAP - _FOR_DEGREES, panel.bottom
    else:
        panel = Box(_MARGIN, footer.y - 1 - _BOTTOM_PANEL, inner, _BOTTOM_PANEL)
        right, bottom = header.right - _FOR_DEGREES, panel.y - _GAP - _FOR_DEGREES
    left = _MARGIN + _FOR_DEGREES
    frame = Box(left, top, right - left, bottom - top)
    return Plan(Box(0, 0, width, height), header, frame, panel, footer)
