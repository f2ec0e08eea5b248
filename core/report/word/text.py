"""Paragraphs, runs and fields as WordprocessingML. All text is escaped.

Word does not find the direction of text from its letters, as a browser does. Each stretch of one
direction must be a run of its own, and be marked if it runs from right to left.
"""

from __future__ import annotations

import html
import re

from ...language.shaping import direction_runs, unmarked

# What XML cannot hold.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_ARABIC_SCRIPT = re.compile("[\u0600-\u06ff]")


def printable(text: str) -> str:
    return _CONTROLS.sub("", text.replace("\t", " "))


def escaped(text: str) -> str:
    return html.escape(printable(text))


def paragraph(content: str, style: str, properties: str = "") -> str:
    """`content` is runs. `properties` must be in the order of the schema, which Word insists on."""
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{content}</w:p>'


def runs(text: str, right_to_left: bool) -> str:
    """The text, for a paragraph of that direction."""
    unbroken = printable(text).replace(" %", "\u00a0%")
    lines = (_stretches(line, right_to_left) for line in unbroken.split("\n"))
    return "<w:r><w:br/></w:r>".join("".join(run(*each) for each in line) for line in lines)


def _stretches(line: str, right_to_left: bool) -> list[tuple[str, bool]]:
    """Without the marks of direction if they change nothing: some Persian fonts draw them."""
    marked = direction_runs(line, right_to_left)
    if unmarked(line) == line:
        return marked
    plain = direction_runs(unmarked(line), right_to_left)
    seen = [(unmarked(text), is_rtl) for text, is_rtl in marked]
    # A mark at either end of the line is a stretch that holds nothing.
    inner = [each for at, each in enumerate(seen) if each[0] or 0 < at < len(seen) - 1]
    return plain if inner == plain else marked


def run(text: str, right_to_left: bool = False) -> str:
    return _run(f'<w:t xml:space="preserve">{escaped(text)}</w:t>', right_to_left, text)


def _run(content: str, right_to_left: bool, text: str = "") -> str:
    # Persian digits run from left to right, but need the font of Persian.
    mark = "<w:rtl/>" if right_to_left else "<w:cs/>" if _ARABIC_SCRIPT.search(text) else ""
    return f"<w:r><w:rPr>{mark}</w:rPr>{content}</w:r>" if mark else f"<w:r>{content}</w:r>"


def tab(right_to_left: bool) -> str:
    return _run("<w:tab/>", right_to_left)


def field_start(code: str, right_to_left: bool = False) -> str:
    parts = (
        '<w:fldChar w:fldCharType="begin"/>',
        f'<w:instrText xml:space="preserve"> {escaped(code)} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
    )
    return "".join(_run(part, right_to_left) for part in parts)


def field_end(right_to_left: bool = False) -> str:
    return _run('<w:fldChar w:fldCharType="end"/>', right_to_left)


def field(code: str, shown: str, right_to_left: bool = False) -> str:
    """A value that Word works out, such as a page number. It is `shown` until then."""
    return field_start(code, right_to_left) + run(shown, right_to_left) + field_end(right_to_left)
