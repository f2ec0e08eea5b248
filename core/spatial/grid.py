"""Raster grids and their tiles."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError

WGS84 = "EPSG:4326"
TILE_SIDE = 256
MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Window:
    """A rectangle of cells. `row` and `column` are those of its first cell, counted from 0."""

    row: int
    column: int
    height: int
    width: int


@dataclass(frozen=True)
class Grid:
    """`transform` is GDAL's: (x of the corner, cell width, skew, y of the corner, skew, -height).

    `crs` is any text that GDAL understands.
    """

    crs: str
    transform: tuple[float, ...]
    height: int
    width: int

    def __post_init__(self) -> None:
        if self.height < 1 or self.width < 1:
            raise InputError("The raster would have no cells. Check the boundary and cell size.")

    def check_size(self) -> None:
        """Refuse a grid that is too large to write, and say which cell size would do."""
        cells = self.height * self.width
        if cells > MOST_CELLS:
            smallest = math.ceil(abs(self.transform[1]) * math.sqrt(cells / MOST_CELLS) * 1.01)
            raise InputError(
                f"The raster would have {cells:,} cells; the limit is {MOST_CELLS:,}. Use a "
                f"smaller boundary, or a cell size of at least {smallest:,} m."
            )

    def coarser(self, step: int) -> Grid:
        """The grid whose cells each cover `step` by `step` of these."""
        left, a, b, top, c, d = map(float, self.transform)
        transform = left, step * a, step * b, top, step * c, step * d
        return Grid(
            self.crs, transform, math.ceil(self.height / step), math.ceil(self.width / step)
        )

    def tiles(self) -> list[Window]:
        return [
            Window(
                row, column, min(TILE_SIDE, self.height - row), min(TILE_SIDE, self.width - column)
            )
            for row in range(0, self.height, TILE_SIDE)
            for column in range(0, self.width, TILE_SIDE)
        ]

    def coordinates(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Map coordinates of the centres of cells."""
        x0, x_column, x_row, y0, y_column, y_row = self.transform
        down, across = row + 0.5, column + 0.5
        return x0 + across * x_column + down * x_row, y0 + across * y_column + down * y_row

    def position(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fractional row and column, counted from the corner of the grid."""
        x0, x_column, x_row, y0, y_column, y_row = self.transform
        determinant = x_column * y_row - x_row * y_column
        east, north = x - x0, y - y0
        with np.errstate(invalid="ignore"):
            row = (north * x_column - east * y_column) / determinant
            column = (east * y_row - north * x_row) / determinant
        return row, column

    @property
    def is_in_degrees(self) -> bool:
        """Known for WGS 84, and for a system given as WKT, as those of opened rasters are."""
        return self.crs == WGS84 or ("GEOGC" in self.crs and "PROJC" not in self.crs)

    @property
    def centre_x(self) -> float:
        x0, x_column, x_row = self.transform[:3]
        return x0 + (self.width * x_column + self.height * x_row) / 2

    def locate(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `position`, but in degrees −5 and 355 are one longitude."""
        if self.is_in_degrees:
            with np.errstate(invalid="ignore"):
                x = x - 360 * np.floor((x - self.centre_x + 180) / 360)
        return self.position(x, y)
