"""The blocks that reports are built from, and a self-contained HTML page of them.

All text is escaped. `word` writes the same blocks as a Word document.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Union

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from ..language.catalogue import ENGLISH, Language
from ..language.messages import Message, date_label, msg, year_label
from ..language.page_parts import abbreviations, made_with, years_note
from ..notes import Information, cautions
from ..progress import SILENT, Progress
from ..tables.labels import SIMULATED_NOTE
from .charts import svg_markup
from .typesetting import typeset

MOST_TABLE_ROWS = 1500
MOST_SITES_SHOWN = 12
# In place of a format: the column holds the product's own words, which are translated.
WORDS = "words"
# The same for years and for dates, which a language may show in its own calendar.
YEARS, DATES = "years", "dates"
Columns = Mapping[str, Union[str, tuple[str, str]]]


@dataclass(frozen=True)
class Table:
    """A table whose column names are its headings. `formats` maps a column to a format spec.

    A `folded` table is detail: a page opens it on a click, and a document has it in its appendix.
    """

    rows: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    folded: bool = False
    # Columns of text that hold figures, such as ranges, and are set like numbers.
    figures: Sequence[str] = ()
    # For each row, the address beside the page to which its first cell leads; "" for none.
    links: Sequence[str] = ()

    def is_numeric(self, column: str) -> bool:
        return column in self.figures or bool(pd.api.types.is_numeric_dtype(self.rows[column]))

    def headings(self) -> list[str]:
        """From `formats` where they are in it, since a pandas index keeps only the English."""
        messages = {heading: heading for heading in self.formats}
        return [messages.get(column, column) for column in self.rows.columns]

    def cells(self, language: Language = ENGLISH) -> list[list[str]]:
        looks = [(self.formats.get(column), column in self.figures) for column in self.rows.columns]
        return [
            [_cell(value, *look, language) for value, look in zip(row, looks)]
            for row in self.rows.head(MOST_TABLE_ROWS).itertuples(index=False, name=None)
        ]

    def omission(self) -> str:
        if len(self.rows) <= MOST_TABLE_ROWS:
            return ""
        return msg(
            "The first {shown} of {count} rows; the output tables hold them all.",
            shown=MOST_TABLE_ROWS,
            count=len(self.rows),
        )


@dataclass(frozen=True)
class Chart:
    figure: Figure
    caption: str = ""

    def svg(self, language: Language = ENGLISH) -> str:
        return svg_markup(self.figure, language)


@dataclass(frozen=True)
class Notes:
    """Cautions, set off from the text. Shows nothing when empty.

    Notes that only inform go to the end of the page.
    """

    items: Sequence[str]

    def cautions(self, under_banner: bool) -> list[str]:
        return cautions(self.items, under_banner=under_banner)


@dataclass(frozen=True)
class Formula:
    text: str


@dataclass(frozen=True)
class Equations:
    """Typeset. Each line is an equation, and a condition or definition beside it."""

    lines: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Quotient:
    """`name` = above / below, typeset. Each of the two is a base and its power."""

    name: str
    above: tuple[str, str]
    below: tuple[str, str]
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Facts:
    """Short values under their labels."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Links:
    """Each is a text, and the name of a file beside the page."""

    targets: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Section:
    """Among the blocks of another, it is a subsection. `new_page` applies in print."""

    title: str
    blocks: Sequence[Block]
    new_page: bool = False

    def every_block(self) -> Iterator[Block]:
        """Its own, and those of its subsections."""
        for block in self.blocks:
            yield from block.every_block() if isinstance(block, Section) else [block]


# A plain string is a paragraph.
Block = Union[
    str, Table, Chart, Notes, Formula, Equations, Quotient, Facts, Links, Bullets, Section
]


@dataclass(frozen=True)
class Page:
    """A `compact` page is for printing: small, and without its list of sections.

    Its key to abbreviations comes last. `lead` has brief cautions for under the title.
    """

    title: str
    sections: Sequence[Section]
    banner: str = ""
    compact: bool = False
    lead: Sequence[str] = ()

    def labelled(self, simulated: bool) -> Page:
        """The page, under a banner if its records are simulated."""
        return replace(self, banner=SIMULATED_NOTE) if simulated else self

    def html(self, language: Language = ENGLISH, progress: Progress = SILENT) -> str:
        blocks = [block for section in self.sections for block in section.every_block()]
        notes = [note for block in blocks if isinstance(block, Notes) for note in block.items]
        pieces = template("page.html").generate(
            page=replace(self, sections=[*self.sections, *what_was_read(notes)]),
            say=language,
            made_with=made_with(language),
            years_note=years_note(language),
            abbreviations=abbreviations,
            typeset=typeset,
            kind=lambda block: type(block).__name__,
        )
        return "".join(progress.checking(pieces))

    def write(
        self, path: str | Path, language: Language = ENGLISH, progress: Progress = SILENT
    ) -> None:
        Path(path).write_text(self.html(language, progress), encoding="utf-8")


def what_was_read(notes: Sequence[str]) -> list[Section]:
    """A section of the notes that only inform, if there are any."""
    lines = [str(note) for note in dict.fromkeys(notes) if isinstance(note, Information)]
    return [Section(msg("What was read"), lines)] if lines else []


def template(name: str) -> jinja2.Template:
    """One of this folder's, with every value escaped."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    options: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template(name)


def headed(
    table: pd.DataFrame,
    columns: Columns,
    caption: str = "",
    *,
    folded: bool = False,
) -> Table:
    """A block of the table's `columns`, which gives each a heading, or a heading and a format."""
    looks = [(look, "") if isinstance(look, str) else look for look in columns.values()]
    rows = table[list(columns)].set_axis([heading for heading, _ in looks], axis="columns")
    return Table(rows, caption, dict(looks), folded)


def shown_first(count: int, what: str) -> list[Block]:
    """A paragraph that says that only the first sites are drawn, or nothing if all are."""
    if count <= MOST_SITES_SHOWN:
        return []
    return [f"The first {MOST_SITES_SHOWN} of {count:,} {what} are drawn; the tables hold all."]


def joined_labels(labels: Iterable[object]) -> str:
    """The labels of a set of curves, such as its site and scenario, without the empty ones."""
    return ", ".join(str(label) for label in labels if pd.notna(label) and label != "")


def _cell(value: object, spec: str | None, is_figure: bool, language: Language) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return language(msg("yes") if value else msg("no"))
    if spec == DATES:
        return language(date_label(value))
    if isinstance(value, numbers.Real):
        number = float(value)
        if spec == YEARS:
            return language(year_label(number))
        whole = number.is_integer() or abs(number) >= 1000
        return language.number(format(number, spec or (".0f" if whole else ".4g")))
    if is_figure and not isinstance(value, Message):
        return language.number(str(value))
    return language.term(str(value)) if spec == WORDS else language(str(value))
