"""The pages of a Word document as WordprocessingML: its cover, contents and sections."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...language.catalogue import Language
from ...language.messages import joined, msg
from ...language.page_parts import abbreviations, made_with, years_note
from ...language.shaping import has_right_to_left, unmarked
from ...progress import Progress
from ..page import Block, Bullets, Chart, Equations, Facts, Notes, Quotient, Section, Table
from . import text
from .content import Report
from .mathematics import equation
from .pictures import Picture, drawing, figure_picture, logo_picture
from .tables import TEXT_WIDTH, data_table, facts_table, grid

# The names of Word's own sequences, by which its cross-references and lists find a caption.
_TABLE, _FIGURE, _EQUATION = "Table", "Figure", "Equation"
# Stands for a caption's number while the caption is translated.
_NUMBER = "\ufffc"
_KEEP, _NEW_PAGE = "<w:keepNext/>", "<w:pageBreakBefore/>"
_UNNUMBERED = (
    '<w:numPr><w:ilvl w:val="0"/><w:numId w:val="0"/></w:numPr><w:ind w:left="0" w:firstLine="0"/>'
)
_LEFT_TO_RIGHT = '<w:bidi w:val="0"/>'
_EQUATION_NUMBER_WIDTH, _REMARK_WIDTH = 700, 5400
# Word joins two tables that have no paragraph between them.
_GAP = text.paragraph("", "Gap")


@dataclass(frozen=True)
class _Entry:
    """A line of the contents, or of the list of tables or figures."""

    style: str
    text: str
    bookmark: str


class Body:
    """Writes one report. `embed` puts a PNG into the package, and gives its id there.

    Afterwards, `figures` has the PNG of each figure, in the order of their numbers.
    """

    def __init__(
        self, report: Report, language: Language, embed: Callable[[bytes], str], progress: Progress
    ) -> None:
        self._report, self._say, self._embed, self._progress = report, language, embed, progress
        self._is_rtl = language.right_to_left
        self._ids = itertools.count(1)
        self._counts: Counter[str] = Counter()
        self._entries: dict[str, list[_Entry]] = {"": [], _TABLE: [], _FIGURE: []}
        sections = (*report.opening, *report.chapters, *report.closing)
        blocks = [block for section in sections for block in section.every_block()]
        self._charts = sum(isinstance(block, Chart) for block in blocks)
        self.figures: list[bytes] = []

    def markup(self) -> str:
        report = self._report
        sections = [
            *((section, ()) for section in report.opening),
            *((section, (at,)) for at, section in enumerate(report.chapters, start=1)),
            *((section, ()) for section in report.closing),
        ]
        # The contents come first, but list what is written after them.
        written = "".join(piece for each in sections for piece in self._section(*each))
        return "".join([*self._cover(), *self._contents(written), written])

    def header(self) -> str:
        cover = self._report.cover
        return self._paragraph(joined([cover.title, cover.banner], "\n"), "Header")

    def footer(self) -> str:
        return text.paragraph(text.field("PAGE", "1", self._is_rtl), "Footer")

    def _paragraph(self, words: str, style: str, properties: str = "") -> str:
        return text.paragraph(text.runs(self._say(words), self._is_rtl), style, properties)

    def _cover(self) -> Iterator[str]:
        cover = self._report.cover
        logo = self._picture(logo_picture(cover.logo), msg("Logo")) if cover.logo else ""
        yield text.paragraph(logo, "Logo")
        yield self._paragraph(cover.title, "Title")
        yield self._paragraph(cover.subtitle, "Subtitle")
        if cover.banner:
            yield self._paragraph(cover.banner, "Caution")
        for label, value in cover.facts.items():
            yield self._paragraph(label, "CoverLabel") + self._paragraph(value, "CoverText")
        yield text.paragraph("", "CoverGap")
        roles = msg("Prepared: name and signature"), msg("Checked"), msg("Approved")
        rows = [[self._paragraph(role, "TableHeading") for role in roles]]
        rows.append([text.paragraph("", "TableFigure")] * len(roles))
        widths = [TEXT_WIDTH // len(roles)] * len(roles)
        yield grid(rows, widths, "ReportTable", self._is_rtl, has_heading=True, least_height=1000)
        yield _GAP
        for line in filter(None, [cover.source, made_with(self._say), self._say.caveat]):
            yield self._paragraph(line, "SmallPrint")

    def _contents(self, written: str) -> Iterator[str]:
        for kind, title, code in (
            ("", msg("Contents"), r'TOC \o "1-2" \h \z'),
            (_TABLE, msg("Tables"), rf'TOC \h \z \c "{_TABLE}"'),
            (_FIGURE, msg("Figures"), rf'TOC \h \z \c "{_FIGURE}"'),
        ):
            if entries := self._entries[kind]:
                yield self._paragraph(title, "TOCHeading", "" if kind else _NEW_PAGE)
                yield from self._listing(entries, code)
        for note in filter(None, [abbreviations(written), years_note(self._say)]):
            yield self._paragraph(note, "SmallPrint")

    def _listing(self, entries: Sequence[_Entry], code: str) -> Iterator[str]:
        """A field that lists the entries already. Only their pages wait for a word processor."""
        for entry in entries:
            page = text.field(rf"PAGEREF {entry.bookmark} \h", "", self._is_rtl)
            line = text.runs(entry.text, self._is_rtl) + text.tab(self._is_rtl) + page
            content = f'<w:hyperlink w:anchor="{entry.bookmark}">{line}</w:hyperlink>'
            if entry is entries[0]:
                content = _for_word_alone(text.field_start(code)) + content
            yield text.paragraph(content, entry.style)
        yield text.paragraph(_for_word_alone(text.field_end()), "Gap")

    def _listed(self, kind: str, style: str, words: str, content: str) -> str:
        """The content as a bookmark, to which a new entry in one of the lists leads."""
        number = next(self._ids)
        name = f"_Toc{900_000_000 + number}"
        self._entries[kind].append(_Entry(style, words, name))
        start = f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>'
        return f'{start}{content}<w:bookmarkEnd w:id="{number}"/>'

    def _section(self, section: Section, number: tuple[int, ...], level: int = 1) -> Iterator[str]:
        """`number` is as (3, 1) for section 3.1, and empty for one without a number."""
        title = self._say(section.title)
        content = text.runs(title, self._is_rtl)
        if level <= 2:
            label = ".".join(map(str, number))
            entry = f"{label}\u2002{title}" if label else title
            content = self._listed("", f"TOC{level}", entry, content)
        properties = (_NEW_PAGE if section.new_page else "") + ("" if number else _UNNUMBERED)
        yield text.paragraph(content, f"Heading{min(level, 3)}", properties)
        subsections = itertools.count(1)
        for block, following in itertools.zip_longest(section.blocks, section.blocks[1:]):
            self._progress.check()
            if isinstance(block, Section):
                inner = (*number, next(subsections)) if number else ()
                yield from self._section(block, inner, level + 1)
            else:
                opens = block is section.blocks[0] and isinstance(following, (Table, Chart))
                yield self._block(block, opens or isinstance(following, (Equations, Quotient)))

    def _block(self, block: Block, leads_on: bool) -> str:
        """A paragraph that `leads_on` to the next block stays on its page."""
        if isinstance(block, str):
            return self._prose(block, _KEEP if leads_on else "")
        if isinstance(block, Table):
            caption = self._caption(_TABLE, block.caption) if block.caption else ""
            after = self._paragraph(block.omission(), "SmallPrint") if block.omission() else _GAP
            return caption + data_table(block, self._say) + after
        if isinstance(block, Chart):
            return self._figure(block)
        if isinstance(block, Notes):
            notes = block.cautions(under_banner=True)
            return "".join(self._paragraph(note, "Caution") for note in notes)
        if isinstance(block, Bullets):
            return "".join(self._paragraph(item, "ListBullet") for item in block.items)
        if isinstance(block, Facts):
            return facts_table(block, self._say) + _GAP
        if isinstance(block, Equations):
            return self._equations(block.lines)
        if isinstance(block, Quotient):
            above, below = ("^".join(side) for side in (block.above, block.below))
            return self._equations(
                [(f"{block.name} = ({above})/({below})", "")], joined(block.remarks)
            )
        raise TypeError(f"A Word document has no place for a {type(block).__name__}.")

    def _prose(self, words: str, properties: str) -> str:
        said = self._say(words)
        if self._is_rtl and not has_right_to_left(said):
            # Such as a reference to an English book.
            return text.paragraph(text.runs(said, False), "BodyText", properties + _LEFT_TO_RIGHT)
        return self._paragraph(words, "BodyText", properties)

    def _figure(self, chart: Chart) -> str:
        picture = figure_picture(chart.figure, self._say)
        self.figures.append(picture.png)
        self._progress.report(len(self.figures) / self._charts)
        shown = text.paragraph(self._picture(picture, chart.caption), "Figure")
        return shown + self._caption(_FIGURE, chart.caption)

    def _picture(self, picture: Picture, description: str) -> str:
        said = unmarked(self._say(description))
        return drawing(picture, self._embed(picture.png), next(self._ids), said)

    def _next_number(self, kind: str, right_to_left: bool) -> str:
        self._counts[kind] += 1
        return text.field(rf"SEQ {kind} \* ARABIC", str(self._counts[kind]), right_to_left)

    def _caption(self, kind: str, caption: str) -> str:
        whole = (
            msg("Table {number}. {caption}", number=_NUMBER, caption=caption)
            if kind == _TABLE
            else msg("Figure {number}. {caption}", number=_NUMBER, caption=caption)
        )
        before, _, after = self._say(whole).partition(_NUMBER)
        before, after = unmarked(before), after.removeprefix("\u200e\u200f")
        number = self._next_number(kind, self._is_rtl)
        content = text.runs(before, self._is_rtl) + number + text.runs(after, self._is_rtl)
        words = f"{before}{self._counts[kind]}{after}"
        listed = self._listed(kind, "TableofFigures", words, content)
        return text.paragraph(listed, "Caption", _KEEP if kind == _TABLE else "")

    def _equations(self, lines: Sequence[tuple[str, str]], remark: str = "") -> str:
        """With any remark and their number beside them, which takes a table without lines."""
        number = text.run("(") + self._next_number(_EQUATION, False) + text.run(")")
        beside = {_REMARK_WIDTH: self._paragraph(remark, "Remark")} if remark else {}
        beside[_EQUATION_NUMBER_WIDTH] = text.paragraph(number, "Equation")
        left = "".join(text.paragraph(equation(*line), "Equation") for line in lines)
        widths = [TEXT_WIDTH - sum(beside), *beside]
        return grid([[left, *beside.values()]], widths, "TableNormal") + _GAP


def _for_word_alone(content: str) -> str:
    """Runs that Word 2013 and later read, and that other programs pass over.

    LibreOffice does not fill in the pages within a field of contents as it opens a file. Without
    that field around them it does, and keeps them up to date.
    """
    choice = f'<mc:Choice Requires="w15">{content}</mc:Choice><mc:Fallback/>'
    return f"<mc:AlternateContent>{choice}</mc:AlternateContent>"
