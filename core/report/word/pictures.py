"""Figures and a logo as PNG pictures, and their place in a paragraph."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image, ImageOps

from ...errors import InputError
from ...language.catalogue import Language
from ..charts import worded
from .tables import TEXT_WIDTH
from .text import escaped

_WIDEST_INCHES, _TALLEST_INCHES = TEXT_WIDTH / 1440, 7.8
_LOGO_INCHES = 2.6, 1.3
_MOST_LOGO_PIXELS = 1200
# On paper.
_DOTS_PER_INCH = 250
_EMU_PER_INCH = 914_400


@dataclass(frozen=True)
class Picture:
    """Its size on the page is in inches."""

    png: bytes
    width: float
    height: float


def figure_picture(figure: Figure, language: Language) -> Picture:
    """No larger than the figure was designed, or than a page has room for."""
    width, height = figure.get_size_inches()
    scale = min(1, _WIDEST_INCHES / width, _TALLEST_INCHES / height)
    buffer = io.BytesIO()
    with worded(figure, language):
        # Stronger compression takes twice as long, and saves little.
        quick = {"compress_level": 2}
        figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH * scale, pil_kwargs=quick)
    return Picture(buffer.getvalue(), scale * width, scale * height)


def read_logo(path: Path) -> bytes:
    """As a PNG, upright, and no larger than a cover needs."""
    try:
        with Image.open(path) as image:
            logo = (ImageOps.exif_transpose(image) or image).convert("RGBA")
    except FileNotFoundError:
        raise InputError(f"There is no file {path} for the logo (--logo).") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(
            f"The logo {path.name} cannot be read (--logo). Give a PNG or JPEG picture."
        ) from None
    logo.thumbnail((_MOST_LOGO_PIXELS, _MOST_LOGO_PIXELS))
    buffer = io.BytesIO()
    logo.save(buffer, "png")
    return buffer.getvalue()


def logo_picture(png: bytes) -> Picture:
    with Image.open(io.BytesIO(png)) as image:
        width, height = image.size
    scale = min(_LOGO_INCHES[0] / width, _LOGO_INCHES[1] / height)
    return Picture(png, scale * width, scale * height)


def drawing(picture: Picture, relation: str, number: int, description: str) -> str:
    """A run with the picture. `relation` is its id in the package, and `number` is unique."""
    width, height = (round(_EMU_PER_INCH * inches) for inches in (picture.width, picture.height))
    size = f'cx="{width}" cy="{height}"'
    named = f'id="{number}" name="Picture {number}" descr="{escaped(description)}"'
    return (
        f"<w:r><w:drawing><wp:inline><wp:extent {size}/><wp:docPr {named}/>"
        '<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>'
        '<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture">'
        f"<pic:pic><pic:nvPicPr><pic:cNvPr {named}/><pic:cNvPicPr/></pic:nvPicPr>"
        f'<pic:blipFill><a:blip r:embed="{relation}"/><a:stretch><a:fillRect/></a:stretch>'
        f'</pic:blipFill><pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr></pic:pic>'
        "</a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )
