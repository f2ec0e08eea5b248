"""Putting text and other items on one page of a layout.

`Sheet` places the items. `Type` is a font with its size and colour, and can measure a text.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLayoutItemLabel,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo, QFontMetricsF

from ...core.errors import InputError
from ...core.language.catalogue import ENGLISH, Language
from ...core.language.numerals import LATIN_SIGNS
from ..support import compat
from .framing import Box

INK = "#1f2933"
GREY = "#5f6b76"
NAVY = "#12395b"
RED = "#b3261e"
# The default fonts, best first. Qt takes any letters that one lacks from another font.
_FAMILIES = ("Segoe UI", "Helvetica Neue", "Noto Sans", "Arial", "DejaVu Sans")
# These have Persian letters. Letters from another font would be taller than was measured.
_RIGHT_TO_LEFT_FAMILIES = ("Vazirmatn", "Segoe UI", "Tahoma", "DejaVu Sans")
_MM_IN_A_POINT = 25.4 / 72
_MEASURING_PIXELS = 100
# Text is fitted into this share of its width, since another system may draw it a little wider.
_USABLE_WIDTH = 0.97
LEFT = Qt.AlignmentFlag.AlignLeft
RIGHT = Qt.AlignmentFlag.AlignRight
CENTRE = Qt.AlignmentFlag.AlignHCenter
_MIRRORED = {LEFT: RIGHT, RIGHT: LEFT, CENTRE: CENTRE}


@dataclass(frozen=True)
class Type:
    """A font with its size in points, its colour and its weight."""

    family: str
    points: float = 8.0
    colour: str = INK
    bold: bool = False

    def but(self, points: float, colour: str = INK, *, bold: bool = False) -> Type:
        """The same font in another size, colour and weight."""
        return Type(self.family, points, colour, bold)

    def format(self, halo_mm: float = 0.0) -> QgsTextFormat:
        text = QgsTextFormat()
        text.setFont(self._font())
        text.setSize(self.points)
        text.setColor(QColor(self.colour))
        text.buffer().setEnabled(halo_mm > 0)
        text.buffer().setSize(halo_mm)
        return text

    def size_mm(self, text: str, width_mm: float = 1e4) -> tuple[float, float]:
        """The width and height of the text when wrapped, with room for other systems' metrics."""
        font = self._font()
        font.setPixelSize(_MEASURING_PIXELS)
        mm = self.points * _MM_IN_A_POINT / _MEASURING_PIXELS
        space = QRectF(0, 0, _USABLE_WIDTH * width_mm / mm, 1e6)
        box = QFontMetricsF(font).boundingRect(space, int(Qt.TextFlag.TextWordWrap), text)
        return box.width() * mm / _USABLE_WIDTH, box.height() * mm

    def fitted(self, text: str, width_mm: float, height_mm: float) -> Type:
        """This type, made smaller until the text fits the box, but not below 4 points."""
        fitted = self
        while fitted.points > 4:
            width, height = fitted.size_mm(text, width_mm)
            if width <= width_mm and height <= height_mm:
                break
            fitted = replace(fitted, points=fitted.points - 0.5)
        return fitted

    def _font(self) -> QFont:
        font = QFont(self.family)
        font.setBold(self.bold)
        return font


@dataclass(frozen=True)
class Sheet:
    """One page of a layout. Pages count from 0, and `type` is that of the page's ordinary text.

    Boxes are given as for English. In a right-to-left language the page is their mirror image.
    """

    layout: QgsPrintLayout
    page: int
    type: Type
    language: Language = ENGLISH

    def add(self, item: Any, name: str, box: Box) -> None:
        item.setId(f"{name}, page {self.page + 1}")
        self.layout.addLayoutItem(item)
        self.move(item, box)

    def move(self, item: Any, box: Box) -> None:
        item.attemptResize(QgsLayoutSize(box.width, box.height))
        left = box.x
        if self.language.right_to_left:
            left = self.layout.pageCollection().page(self.page).pageSize().width() - box.right
        item.attemptMove(QgsLayoutPoint(left, box.y), page=self.page)

    def line(self, name: str, text: str, look: Type, box: Box, align: Any = LEFT) -> None:
        """Add text in the middle of the box's height, made smaller if it would not fit."""
        text = self.language(text)
        look = look.fitted(text, box.width, box.height)
        self._label(name, text, look, box, align).setVAlign(Qt.AlignmentFlag.AlignVCenter)

    def paragraph(self, name: str, text: str, look: Type, space: Box) -> Box:
        """Add text at the top of a space, and return the space that is left below it."""
        text = self.language(text)
        look = look.fitted(text, space.width, space.height)
        height = look.size_mm(text, space.width)[1]
        self._label(name, text, look, Box(space.x, space.y, space.width, height + 0.5), LEFT)
        return space.below(space.y + height)

    def block(self, name: str, colour: str, box: Box) -> None:
        shape = QgsLayoutItemShape(self.layout)
        shape.setSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
        self.add(shape, name, box)

    def _label(self, name: str, text: str, look: Type, box: Box, align: Any) -> QgsLayoutItemLabel:
        label = QgsLayoutItemLabel(self.layout)
        label.setText(literal(text))
        label.setMargin(0)
        compat.set_text_format(label, look.format())
        label.setHAlign(_MIRRORED[align] if self.language.right_to_left else align)
        self.add(label, name, box)
        return label


def font_family(wanted: str = "", right_to_left: bool = False) -> str:
    """The font that the user wants, or else the first of the defaults that is installed."""
    if wanted and not _is_installed(wanted):
        raise InputError(f"The font '{wanted}' is not installed. Leave it empty for the default.")
    families = _RIGHT_TO_LEFT_FAMILIES if right_to_left else _FAMILIES
    return wanted or next(filter(_is_installed, families), QFont().family())


def _is_installed(family: str) -> bool:
    return bool(QFontInfo(QFont(family)).family().casefold().startswith(family.casefold()))


def in_digits(expression: str, language: Language) -> str:
    """A QGIS expression that writes the number from another in the language's own digits."""
    if language.signs == LATIN_SIGNS:
        return expression
    latin, own = (
        ", ".join(map(QgsExpression.quotedString, signs)) for signs in (LATIN_SIGNS, language.signs)
    )
    return f"replace(to_string({expression}), array({latin}), array({own}))"


def literal(text: str) -> str:
    """Escape text, so that a layout's label does not run it as an expression or put in the date."""
    return text.replace("[%", "[% '[' %]%").replace("$CURRENT_DATE", "[% '$' %]CURRENT_DATE")
