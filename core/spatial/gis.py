"""What core needs from a GIS library.

Inside QGIS its own GDAL does this work; elsewhere rasterio, pyproj and geopandas do.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from ..progress import SILENT, Progress
from .grid import TILE_SIDE, Grid, Window

NODATA = -9999.0
GEOTIFF_OPTIONS = {
    "COMPRESS": "DEFLATE",
    "PREDICTOR": "3",
    "ZLEVEL": "3",
    "TILED": "YES",
    "BLOCKXSIZE": str(TILE_SIDE),
    "BLOCKYSIZE": str(TILE_SIDE),
    "INTERLEAVE": "BAND",
    "BIGTIFF": "IF_SAFER",
}

Transform = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
# Takes float32 values shaped (band, row, column), with NODATA in empty cells.
TileWriter = Callable[[Window, np.ndarray], None]


@dataclass(frozen=True)
class Raster:
    """An open raster. `read` gives a window as (band, row, column), with NaN for no data."""

    name: str
    grid: Grid
    band_names: tuple[str, ...]
    tags: Mapping[str, str]
    read: Callable[[Window, Sequence[int]], np.ndarray]


class Gis(Protocol):
    def transform(self, source_crs: str, target_crs: str) -> Transform:
        """Longitude or easting comes first. A point that cannot be transformed is not finite."""

    def is_metric(self, crs: str) -> bool:
        """Whether this is a projected system in metres."""

    def open_raster(self, path: str | Path) -> AbstractContextManager[Raster]:
        """Bands are counted from 0."""

    def create_raster(
        self, path: Path, grid: Grid, band_names: Sequence[str], tags: Mapping[str, str]
    ) -> AbstractContextManager[TileWriter]:
        """A float32 GeoTIFF with `GEOTIFF_OPTIONS` and `NODATA`."""

    def write_geopackage(
        self, path: Path, layers: Mapping[str, pd.DataFrame], progress: Progress = SILENT
    ) -> None:
        """Layers in WGS 84: a `geometry` column of shapely shapes makes a table a map layer."""
