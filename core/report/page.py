"""Self-contained HTML pages, built from blocks, with their equations typeset.

All text is escaped.
"""

from __future__ import annotations

import html
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Union

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from ..language.catalogue import ENGLISH, Language
from ..language.messages import msg
from ..language.page_parts import abbreviations, made_with
from ..notes import Information, cautions
from ..progress import SILENT, Progress
from ..tables.labels import SIMULATED_NOTE
from .charts import svg_markup

MOST_TABLE_ROWS = 1500
MOST_SITES_SHOWN = 12
# In place of a format: the column holds the product's own words, which are translated.
WORDS = "words"
Columns = Mapping[str, Union[str, tuple[str, str]]]

# A token, or the tokens of a bracket, with the two brackets themselves.
_Atom = Union[str, list["_Atom"]]
_TOKEN = re.compile(r"(?<=\^)[−-]?[\d.]+|[\d.]+|[A-Za-z]+|\s+|.")


@dataclass(frozen=True)
class Table:
    """A table whose column names are its headings. `formats` maps a column to a format spec."""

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
        specs = [self.formats.get(column) for column in self.rows.columns]
        return [
            [_cell(value, spec, language) for value, spec in zip(row, specs)]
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


# A plain string is a paragraph.
Block = Union[str, Table, Chart, Notes, Formula, Equations, Quotient, Facts, Links]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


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
        blocks = [block for section in self.sections for block in section.blocks]
        notes = [note for block in blocks if isinstance(block, Notes) for note in block.items]
        pieces = template("page.html").generate(
            page=replace(self, sections=[*self.sections, *what_was_read(notes)]),
            say=language,
            made_with=made_with(language),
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


def _cell(value: object, spec: str | None, language: Language) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return language(msg("yes") if value else msg("no"))
    if isinstance(value, numbers.Real):
        number = float(value)
        whole = number.is_integer() or abs(number) >= 1000
        return format(number, spec or (".0f" if whole else ".4g"))
    return language.term(str(value)) if spec == WORDS else language(str(value))


def typeset(equation: str) -> str:
    """An equation as HTML, with stacked fractions, raised powers and variables in italics.

    `/` and `^` take the one number, letter or bracket on each side of them.

    >>> typeset("2 · t^0.5")
    '2 · <i>t</i><sup>0.5</sup>'
    """
    return _row(_grouped(iter(_TOKEN.findall(equation))), stacked=True)


def _grouped(tokens: Iterator[str]) -> list[_Atom]:
    """The tokens up to a closing bracket, with each inner bracket as a list of its own."""
    atoms: list[_Atom] = []
    for sign in tokens:
        atoms.append([sign, *_grouped(tokens)] if sign in "([" else sign)
        if sign in ")]":
            break
    return atoms


def _row(atoms: list[_Atom], stacked: bool) -> str:
    """The atoms as HTML. A fraction is set one part over the other only if `stacked`."""
    pieces, at = [], 0
    while at < len(atoms):
        if stacked and atoms[at + 1 : at + 2] == ["/"] and "^" not in atoms[at + 3 : at + 4]:
            above, below = (_row(_bare(atoms[side]), False) for side in (at, at + 2))
            pieces.append(f'<span class="over"><span>{above}</span><span>{below}</span></span>')
            at += 3
        elif atoms[at] == "^":
            # The power of a fraction or of a tall bracket is set higher.
            lifted = ' class="high"' if pieces[-1].endswith("</span>") else ""
            pieces.append(f"<sup{lifted}>{_row(_bare(atoms[at + 1]), False)}</sup>")
            at += 2
        else:
            pieces.append(_atom(atoms[at], stacked))
            at += 1
    return "".join(pieces)


def _atom(atom: _Atom, stacked: bool) -> str:
    if isinstance(atom, str):
        is_variable = len(atom) == 1 and atom.isalpha()
        return f"<i>{atom}</i>" if is_variable else html.escape(atom.replace("-", "−"))
    inside = _row(_bare(atom), stacked)
    tall = '<span class="tall">{}</span>' if 'class="over"' in inside else "{}"
    return tall.format(atom[0]) + inside + tall.format(atom[-1])


def _bare(atom: _Atom) -> list[_Atom]:
    """What a bracket holds, or a single token as a list."""
    return [atom] if isinstance(atom, str) else atom[1:-1]
