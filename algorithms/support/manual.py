"""The bundled manual as web pages, since Windows has no program for Markdown."""

from __future__ import annotations

import hashlib
import html
import re
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

from ...core.language.catalogue import language_names, language_of
from ...core.markdown import anchor, to_html

ROOT = Path(__file__).resolve().parents[2]
_ENGLISH = 'lang="en"'
_PAGE = """<!DOCTYPE html>
<html {language}><head><meta charset="utf-8"><title>Rain Regions manual</title>{head}<style>
body {{ font: 16px/1.55 system-ui, sans-serif; color: #1f2933; max-width: 56em; margin: 2em auto;
  padding: 0 1em }}
h1, h2, h3, a {{ color: #12395b }} img {{ max-width: 100% }}
table {{ border-collapse: collapse; margin: 1em 0 }}
td, th {{ border-bottom: 1px solid #d5d8dc; padding: .3em .7em; text-align: start;
  vertical-align: top }}
code, pre {{ background: #f1f2f3; font-size: .92em; direction: ltr; unicode-bidi: isolate }}
pre {{ padding: .7em; overflow-x: auto }}
</style></head><body>{body}</body></html>
"""


def manual_url(page: str = "README.md", heading: str = "") -> str:
    """The address of a page, such as "docs/maps.md", or of a heading on it."""
    try:
        target = _built() / Path(page).with_suffix(".html")
        if heading:
            # Windows drops the part after # when it opens a file, so a small page redirects there.
            link = f"{target.name}#{anchor(heading)}"
            target = target.with_name(f"{target.stem}-{anchor(heading)}.html")
            head = f'<meta http-equiv="refresh" content="0; url={link}">'
            body = f'<a href="{link}">{html.escape(heading)}</a>'
            target.write_text(
                _PAGE.format(language=_ENGLISH, head=head, body=body), encoding="utf-8"
            )
    except OSError:
        target = ROOT / page
    return str(QUrl.fromLocalFile(str(target)).toString())


def _built() -> Path:
    """The folder of the pages in the user's profile. They are written if the manual has changed."""
    folder = Path(QgsApplication.qgisSettingsDirPath()) / "rain_regions_manual"
    files = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    texts = {file: file.read_text(encoding="utf-8") for file in files}
    stamp = folder / hashlib.sha256(repr(texts).encode()).hexdigest()
    if not stamp.exists():
        (folder / "docs").mkdir(parents=True, exist_ok=True)
        for old in filter(Path.is_file, folder.iterdir()):
            old.unlink()
        for file, text in texts.items():
            target = folder / file.relative_to(ROOT).with_suffix(".html")
            target.write_text(_page(text, file), encoding="utf-8")
        stamp.touch()
    return folder


def _page(text: str, file: Path) -> str:
    """One Markdown file as a web page. A name such as walkthrough-fa.md gives its language."""

    def address(link: str) -> str:
        if re.match(r"#|\w+:", link):
            return link
        if re.search(r"\.md(#|$)", link):
            return re.sub(r"\.md(?=#|$)", ".html", link)
        return (file.parent / link).resolve().as_uri()

    home = "" if file.parent == ROOT else '<p><a href="../README.html#manual">Contents</a></p>'
    code, language = file.stem.rpartition("-")[2], _ENGLISH
    if code in language_names():
        language = f'lang="{code}"'
        if language_of(code).right_to_left:
            language += ' dir="rtl"'
    return _PAGE.format(language=language, head="", body=home + to_html(text, address))
