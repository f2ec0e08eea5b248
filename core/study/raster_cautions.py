"""The cautions that a raster carries in a tag, each with the ground that it bears on.

That ground is marked on a coarse grid of blocks, which the tag describes in full. So it needs no
study, and still holds when the raster is clipped or reprojected. A block is marked if the caution
bears on one of its corners, or on a gauge within it.
"""

from __future__ import annotations

import base64
import json
import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..ddf.bands import CAUTIONS_TAG, parse_band_name
from ..ddf.estimator import KIND_OF_FLAG, Description
from ..errors import InputError
from ..language.messages import joined, msg
from ..spatial.area import Cells
from ..spatial.covariates import Places
from ..spatial.gis import Gis, Raster
from ..spatial.grid import WGS84, Grid, Window
from ..spatial.terrain import Terrain
from ..spatial.zonal import PlacedRaster
from ..tables.cautions import Caution, worst_first
from .model import Model

_MOST_BLOCKS_A_SIDE = 100
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, zlib.error)


@dataclass(frozen=True)
class RasterCautions:
    """Cautions, worst first. `marks` says where each bears, shaped (caution, row, column)."""

    cautions: tuple[Caution, ...]
    blocks: Grid
    marks: np.ndarray

    @classmethod
    def of(cls, raster: Raster) -> RasterCautions:
        """Those in the raster's tag. A damaged tag is refused, or they would be lost unseen."""
        if not (text := raster.tags.get(CAUTIONS_TAG)):
            return cls((), raster.grid, np.zeros((0, 0, 0), bool))
        try:
            data = json.loads(text)
            cautions = tuple(map(Caution.from_data, data["cautions"]))
            blocks = Grid(**{**data["blocks"], "transform": tuple(data["blocks"]["transform"])})
            shape = len(cautions), blocks.height, blocks.width
            most_bytes = (len(cautions) + 1) * _MOST_BLOCKS_A_SIDE**2
            packed = zlib.decompressobj().decompress(base64.b64decode(data["marks"]), most_bytes)
            bits = np.unpackbits(np.frombuffer(packed, np.uint8))
            return cls(cautions, blocks, bits[: math.prod(shape)].reshape(shape).astype(bool))
        except _DAMAGE:
            raise InputError(
                f"The tag {CAUTIONS_TAG} of {raster.name} cannot be read. Make the raster again."
            ) from None

    def tag(self) -> str:
        """The marks take the place of each caution's list of gauges."""
        return json.dumps(
            {
                "cautions": [asdict(replace(caution, gauges=())) for caution in self.cautions],
                "blocks": asdict(self.blocks),
                "marks": base64.b64encode(
                    zlib.compress(np.packbits(self.marks).tobytes())
                ).decode(),
            }
        )

    def in_shapes(self, gis: Gis, shapes: Iterable[BaseGeometry]) -> list[list[Caution]]:
        """For each polygon or line, in WGS 84, those that bear on any part of it."""
        if not self.cautions:
            return [[] for _ in shapes]
        return [
            [caution for caution, bears in zip(self.cautions, row) if bears]
            for row in self._bearing(gis, shapes)
        ]

    def within(self, gis: Gis, outline: BaseGeometry | None) -> RasterCautions:
        """Without those that bear on no part of the outline, or else of the grid."""
        kept = np.asarray(self.marks.any(axis=(1, 2)))
        if outline is not None:
            (kept,) = self._bearing(gis, [outline])
        cautions = tuple(caution for caution, keep in zip(self.cautions, kept) if keep)
        return replace(self, cautions=cautions, marks=self.marks[kept])

    def _bearing(self, gis: Gis, shapes: Iterable[BaseGeometry]) -> list[np.ndarray]:
        def read(window: Window, bands: Sequence[int]) -> np.ndarray:
            rows = slice(window.row, window.row + window.height)
            return self.marks[list(bands), rows, window.column : window.column + window.width]

        placed = PlacedRaster(gis, Raster(CAUTIONS_TAG, self.blocks, (), {}, read))
        everywhere = self.marks.all(axis=(1, 2))
        return [
            np.asarray(everywhere | self.marks[:, rows, columns].any(axis=1))
            for rows, columns in map(placed.cells_under, shapes)
        ]


def survey_cautions(
    gis: Gis,
    model: Model,
    about: Description,
    grid: Grid,
    terrain: Terrain,
    further: Sequence[Caution] = (),
) -> RasterCautions:
    """Find where on the grid each caution of the description bears, and where it extrapolates."""
    step = math.ceil(max(grid.height, grid.width) / _MOST_BLOCKS_A_SIDE)
    blocks = grid.coarser(step)
    corners = _corners_of(blocks)
    window = Window(0, 0, corners.height, corners.width)
    is_placed, places = Cells(gis, corners, None, terrain).of(window)
    extrapolations = list(about.extrapolations().values())
    doubts = sorted([*about.cautions, *further], key=lambda caution: caution.rank)

    def bearing(places: Places) -> np.ndarray:
        flags = np.zeros(len(places.lon), int)
        if about.reach:
            flags = about.reach.flags(model.covariates.at(places))
        return np.vstack(
            [*(flags & flag > 0 for flag in about.flags), model.bearing(doubts, places)]
        )

    at_corners = np.zeros((len(extrapolations) + len(doubts), is_placed.size), bool)
    if is_placed.any():
        at_corners[:, is_placed] = bearing(places)
    lattice = at_corners.reshape(-1, corners.height, corners.width)
    along_rows = lattice[:, 1:] | lattice[:, :-1]
    marks = along_rows[:, :, 1:] | along_rows[:, :, :-1]
    # Where gauges crowd, the ground that is nearest to one may hold no corner.
    gauges = model.gauges
    rows, columns = blocks.position(*gis.transform(WGS84, grid.crs)(gauges.lon, gauges.lat))
    on_grid = (rows >= 0) & (rows < blocks.height) & (columns >= 0) & (columns < blocks.width)
    doubt, gauge = np.nonzero(model.bearing(doubts, gauges) & on_grid)
    marks[len(extrapolations) + doubt, rows[gauge].astype(int), columns[gauge].astype(int)] = True
    return RasterCautions((*extrapolations, *doubts), blocks, marks)


def on_bands(cautions: Iterable[Caution], band_names: Sequence[str]) -> list[Caution]:
    """Those that bear on any of these bands. All may bear on a band that names no design."""
    designs = [parse_band_name(name) for name in band_names]
    return [
        caution
        for caution in cautions
        if any(design is None or caution.bears_on(*design) for design in designs)
    ]


def area_notes(cautions: Iterable[Caution]) -> list[str]:
    """The cautions in words for a whole area, worst first. A caution's own speak of one place."""

    def note(caution: Caution) -> str:
        if caution.kind in KIND_OF_FLAG.values():
            text = msg("{caution}. That bears on some or all of the area.", caution=caution.brief)
            return caution.worded(text)
        if caution.is_about_single_gauges:
            where = msg("That bears on some or all of the area.")
            return caution.worded(joined([caution.note(), where]))
        return caution.note()

    return worst_first(map(note, cautions))


def _corners_of(grid: Grid) -> Grid:
    """The grid whose cells are centred on the corners of this one's."""
    left, a, b, top, c, d = grid.transform
    transform = left - (a + b) / 2, a, b, top - (c + d) / 2, c, d
    return Grid(grid.crs, transform, grid.height + 1, grid.width + 1)
