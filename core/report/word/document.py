"""Writing a report as a Word file, with python-docx."""

from __future__ import annotations

import datetime
import hashlib
import io
import zipfile
from pathlib import Path
from typing import Any

from ... import __version__
from ...language.catalogue import Language
from ...language.shaping import unmarked
from ...optional import python_docx
from ...progress import SILENT, Progress
from ..page import template
from .body import Body
from .content import Report
from .tables import TEXT_WIDTH
from .text import printable

_OFFICE = "http://schemas.openxmlformats.org"
_NAMESPACES = {
    "w": f"{_OFFICE}/wordprocessingml/2006/main",
    "m": f"{_OFFICE}/officeDocument/2006/math",
    "r": f"{_OFFICE}/officeDocument/2006/relationships",
    "wp": f"{_OFFICE}/drawingml/2006/wordprocessingDrawing",
    "a": f"{_OFFICE}/drawingml/2006/main",
    "pic": f"{_OFFICE}/drawingml/2006/picture",
    "mc": f"{_OFFICE}/markup-compatibility/2006",
    "w15": "http://schemas.microsoft.com/office/word/2012/wordml",
}
_DECLARED = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in _NAMESPACES.items())
# A4, in twips.
_PAGE_WIDTH, _PAGE_HEIGHT = 11906, 16838
# Parts of python-docx's blank document that would describe it, and not the report.
_UNWANTED = ("/stylesWithEffects", "/customXml", "/thumbnail")
_LOCALES = {"en": "en-GB", "fa": "fa-IR"}
# In the file's keywords, before the checksum of its text. Word and LibreOffice both keep them.
_STAMP = "rain-regions-text-"
# A property of a document holds no more.
_LONGEST_PROPERTY = 255


def write_document(
    report: Report, path: Path, language: Language, progress: Progress = SILENT
) -> list[bytes]:
    """Gives the PNG of each figure, in the order of their numbers."""
    document = python_docx().Document()
    for relations in (document.part.rels, document.part.package.rels):
        for key in [key for key, part in relations.items() if part.reltype.endswith(_UNWANTED)]:
            del relations[key]
    parts = {
        "styles": document.styles.element,
        "numbering": document.part.numbering_part.element,
        "settings": document.settings.element,
    }
    for name, element in parts.items():
        markup = template(f"word/{name}.xml").render(
            rtl=language.right_to_left,
            locale=_LOCALES.get(language.code, language.code),
            text_width=TEXT_WIDTH,
        )
        element[:] = _elements(markup)

    def embed(png: bytes) -> str:
        return str(document.part.get_or_add_image(io.BytesIO(png))[0])

    body = Body(report, language, embed, progress)
    document.element.body[:] = _elements(body.markup() + _page_setup(language))
    _declare_namespaces(document.element)
    (section,) = document.sections
    for place, markup in ((section.header, body.header()), (section.footer, body.footer())):
        place.is_linked_to_previous = False
        place.part.element[:] = _elements(markup)
    _describe(document, report, language)
    document.save(str(path))
    return body.figures


def _elements(markup: str) -> list[Any]:
    return list(python_docx().oxml.parse_xml(f"<w:body {_DECLARED}>{markup}</w:body>"))


def _declare_namespaces(root: Any) -> None:
    """On the root. lxml would drop the prefix w15, since only an attribute's value names it."""
    from lxml.etree import cleanup_namespaces

    kept = [prefix for prefix in {**root.nsmap, **_NAMESPACES} if prefix]
    cleanup_namespaces(root, top_nsmap=_NAMESPACES, keep_ns_prefixes=kept)


def _page_setup(language: Language) -> str:
    """The cover has no header and no page number."""
    side = (_PAGE_WIDTH - TEXT_WIDTH) // 2
    return (
        f'<w:sectPr><w:pgSz w:w="{_PAGE_WIDTH}" w:h="{_PAGE_HEIGHT}"/>'
        f'<w:pgMar w:top="1250" w:right="{side}" w:bottom="1100" w:left="{side}" w:header="600" '
        'w:footer="500" w:gutter="0"/>'
        f"<w:titlePg/>{'<w:bidi/>' if language.right_to_left else ''}</w:sectPr>"
    )


def _describe(document: Any, report: Report, language: Language) -> None:
    properties, cover = document.core_properties, report.cover
    properties.title = printable(unmarked(language(cover.title)))[:_LONGEST_PROPERTY]
    properties.author = printable(cover.author)[:_LONGEST_PROPERTY]
    properties.comments = f"Made with Rain Regions {__version__}"
    properties.created = properties.modified = datetime.datetime.now(datetime.timezone.utc)
    properties.keywords = _stamp(document.part.blob)


def _stamp(text: bytes) -> str:
    return _STAMP + hashlib.sha256(text).hexdigest()[:16]


def was_edited(path: Path) -> bool:
    """Whether this is a report that `write_document` wrote, and that has been saved anew since."""
    try:
        with zipfile.ZipFile(path) as package:
            about = package.read("docProps/core.xml").decode(errors="replace")
            return _STAMP in about and _stamp(package.read("word/document.xml")) not in about
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
