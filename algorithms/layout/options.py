"""The user's choices for the look of the map. Imports no third-party library."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...core.language.catalogue import ENGLISH, Language
from ...core.language.messages import msg

if TYPE_CHECKING:
    from .logo import Logo

# Saved QGIS models hold an option's position, so new options go at the end.
PAPERS = {"A4": "A4", "A3": "A3", "Letter": "Letter"}
PAPER_SIDES_MM = {"A4": (210.0, 297.0), "A3": (297.0, 420.0), "Letter": (215.9, 279.4)}
ORIENTATIONS = {
    "auto": msg("To suit each province"),
    "landscape": msg("Landscape"),
    "portrait": msg("Portrait"),
}
GAUGE_LABELS = {
    "auto": msg("Names, where the gauges are few"),
    "name": msg("Names"),
    "station_id": msg("Ids"),
    "none": msg("None"),
}


@dataclass(frozen=True)
class LayoutOptions:
    """The look of the pages. Without a `crs`, each province gets a projection centred on it."""

    title: str
    credit: str
    paper: str
    orientation: str
    gauge_labels: str
    font_family: str
    dpi: int
    crs: Any | None
    language: Language = ENGLISH
    logo: Logo | None = None
