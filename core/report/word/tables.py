"""Tables as WordprocessingML. Widths are in twips, of which a point has 20."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...language.catalogue import Language
from ...language.shaping import has_right_to_left, unmarked
from ..page import Facts, Table
from .text import paragraph, runs

# A4, less its margins.
TEXT_WIDTH = 9412
# A table of up to so many rows is kept on one page.
_MOST_ROWS_UNBROKEN = 22
# The width of a usual letter in a table, and that of a cell's margins.
_LETTER, _MARGINS = 98, 170
# A cell of more letters than this is prose, and may take several lines.
_LONGEST_LINE = 26
_MOST_COLUMNS_BESIDE_PROSE = 4
_EMPTY = ("", "–")


def data_table(table: Table, language: Language) -> str:
    """Its headings are repeated on each page. A column that holds nothing is left out."""
    headings = [language.term(heading) for heading in table.headings()]
    is_figure = [table.is_numeric(column) for column in table.rows.columns]
    columns = list(zip(headings, *table.cells(language)))
    shown = [at for at, cells in enumerate(columns) if any(c not in _EMPTY for c in cells[1:])]
    shown = shown or list(range(len(columns)))
    rows = list(zip(*(columns[at] for at in shown)))
    return _headed(rows, [is_figure[at] for at in shown], language)


def facts_table(facts: Facts, language: Language) -> str:
    rows = [list(map(language, texts)) for texts in (facts.values, facts.values.values())]
    return _headed(rows, [True] * len(facts.values), language)


def _headed(rows: Sequence[Sequence[str]], is_centred: Sequence[bool], language: Language) -> str:
    """A last column of prose, such as a reason, has a line of its own below each row."""
    has_prose = len(rows[0]) > _MOST_COLUMNS_BESIDE_PROSE and _longest(rows, -1) > 3 * _LONGEST_LINE
    widths, is_crowded = _widths([row[:-1] for row in rows] if has_prose else rows)
    size = "Small" if is_crowded else ""
    is_unbroken = len(rows) <= _MOST_ROWS_UNBROKEN and not (has_prose or is_crowded)

    def cell(text: str, kind: str, stays: bool) -> str:
        # A number, such as -2.5 or 12–21, reads from left to right in any language.
        is_rtl = language.right_to_left and (kind != "Figure" or has_right_to_left(text))
        properties = "<w:keepNext/>" if stays else ""
        if language.right_to_left and not is_rtl:
            properties += '<w:bidi w:val="0"/>'
        return paragraph(runs(text, is_rtl), f"Table{kind}{size}", properties)

    kinds = ["Figure" if centred else "Text" for centred in is_centred[: len(widths)]]
    marked = [[cell(text, "Heading", is_unbroken) for text in rows[0][: len(widths)]]]
    for number, row in enumerate(rows[1:], start=2):
        stays = has_prose or (is_unbroken and number < len(rows))
        marked.append([cell(text, kind, stays) for text, kind in zip(row, kinds)])
        if has_prose:
            marked.append([paragraph(runs(row[-1], language.right_to_left), "TableNote")])
    return grid(marked, widths, "ReportTable", language.right_to_left, has_heading=True)


def _longest(rows: Sequence[Sequence[str]], column: int) -> int:
    return max(len(row[column]) for row in rows)


def _widths(rows: Sequence[Sequence[str]]) -> tuple[list[int], bool]:
    """Each column's share of the page, and whether the table needs smaller type.

    The room goes first to each column's longest word, then to keeping short cells on one line, and
    last to prose and headings.
    """
    letters = []
    for heading, *cells in zip(*rows):
        lines = [unmarked(line) for cell in cells for line in cell.split("\n")]
        longest = 1 + max(map(len, lines), default=0)
        words = [
            len(word)
            for text in (unmarked(heading).replace("-", "- "), *lines)
            for word in text.split()
        ]
        word = min(1 + max(words, default=0), _LONGEST_LINE)
        line = max(word, min(longest, _LONGEST_LINE))
        letters.append((word, line, max(line, min(longest, 3 * _LONGEST_LINE), len(heading) // 2)))
    widths, *wishes = _MARGINS + _LETTER * np.transpose(letters).astype(float)
    is_crowded = wishes[0].sum() > 1.1 * TEXT_WIDTH
    for wish in wishes:
        more, spare = wish - widths, max(TEXT_WIDTH - widths.sum(), 0)
        widths = widths + more * min(1, spare / max(more.sum(), 1))
    widths += max(TEXT_WIDTH - widths.sum(), 0) / len(widths)
    return (widths * TEXT_WIDTH / widths.sum()).astype(int).tolist(), bool(is_crowded)


def grid(
    rows: Sequence[Sequence[str]],
    widths: Sequence[int],
    style: str,
    right_to_left: bool = False,
    *,
    has_heading: bool = False,
    least_height: int = 0,
) -> str:
    """A table of cells that hold paragraphs. A row of one cell spans all the columns."""
    properties = (
        f'<w:tblStyle w:val="{style}"/>{"<w:bidiVisual/>" if right_to_left else ""}'
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/>'
        '<w:tblLayout w:type="fixed"/>'
        f'<w:tblLook w:val="{"0620" if has_heading else "0600"}"/>'
    )
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    pieces = [f"<w:tbl><w:tblPr>{properties}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>"]
    for number, row in enumerate(rows):
        is_heading = has_heading and number == 0
        height = f'<w:trHeight w:val="{least_height}"/>' if least_height and not is_heading else ""
        pieces.append(
            f"<w:tr><w:trPr><w:cantSplit/>{height}{'<w:tblHeader/>' if is_heading else ''}</w:trPr>"
        )
        span = f'<w:gridSpan w:val="{len(widths)}"/>' if len(row) < len(widths) else ""
        pieces += [
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{span}<w:vAlign w:val="center"/>'
            f"</w:tcPr>{cell}</w:tc>"
            for cell, width in zip(row, [sum(widths)] if span else widths)
        ]
        pieces.append("</w:tr>")
    return "".join([*pieces, "</w:tbl>"])
