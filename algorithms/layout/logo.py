"""The user's logo, as a small picture that is stored in the layout itself."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsLayoutItemPicture
from qgis.PyQt.QtCore import QBuffer, QIODevice, QSize, QSizeF, Qt
from qgis.PyQt.QtGui import QImageReader

from ...core.errors import InputError
from ..support import compat
from .framing import Box
from .sheet import Sheet

_LARGEST_MM = QSizeF(36, 20)
# 400 dpi. Each page holds a copy, so a larger picture would swell the project.
_PIXELS_IN_A_MM = 16
_MOST_PIXELS = 60_000_000
_KEEP_SHAPE = Qt.AspectRatioMode.KeepAspectRatio


@dataclass(frozen=True)
class Logo:
    png: bytes
    width_mm: float
    height_mm: float

    @classmethod
    def read(cls, path: Path) -> Logo:
        """Any picture that Qt reads, known by its content. Raises `InputError` for any other."""
        if not path.is_file():
            raise InputError(f"There is no logo at {path}.")
        reader, largest = QImageReader(str(path)), (_LARGEST_MM * _PIXELS_IN_A_MM).toSize()
        reader.setDecideFormatFromContent(True)
        reader.setAutoTransform(True)
        size: QSize = reader.size()
        if bytes(reader.format()).startswith(b"svg"):
            reader.setScaledSize(size.scaled(largest, _KEEP_SHAPE))
        elif size.width() * size.height() > _MOST_PIXELS:
            raise InputError(
                f"The logo {path.name} has {size.width():,} × {size.height():,} pixels. Give a "
                "smaller copy."
            )
        image = reader.read()
        if not image.isNull():
            image = image.scaled(largest, _KEEP_SHAPE, Qt.TransformationMode.SmoothTransformation)
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        if image.isNull() or not image.save(buffer, "PNG"):
            raise InputError(
                f"The logo {path.name} cannot be read as a picture. Give a PNG, JPEG or SVG file."
            )
        sides = (pixels / _PIXELS_IN_A_MM for pixels in (image.width(), image.height()))
        return cls(bytes(buffer.data()), *sides)

    def add_to(self, sheet: Sheet, header: Box) -> None:
        """At the far end of the header, above its rule."""
        picture = QgsLayoutItemPicture(sheet.layout)
        source = f"base64:{base64.b64encode(self.png).decode()}"
        picture.setPicturePath(source, compat.RASTER_PICTURE)
        left, top = header.right - self.width_mm, header.y + (header.height - self.height_mm) / 2
        sheet.add(picture, "Logo", Box(left, top - 0.5, self.width_mm, self.height_mm))
