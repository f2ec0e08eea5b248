"""Equations that are written as plain text, as a tree of their parts and as HTML.

`/` and `^` take the one number, name or bracket on each side of them, and `_` gives a subscript.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Union

_TOKEN = re.compile(r"(?<=\^)[−-]?[\d.]+|[\d.]+|[^\W\d_]+(?:_[^\W_]+)?|\s+|.")


@dataclass(frozen=True)
class Sign:
    """A number, a name, an operator or a space. A name of one letter is a variable."""

    text: str
    subscript: str = ""

    @property
    def is_variable(self) -> bool:
        return len(self.text) == 1 and self.text.isalpha()


@dataclass(frozen=True)
class Bracket:
    opening: str
    inside: Sequence[Term]
    closing: str


@dataclass(frozen=True)
class Fraction:
    above: Sequence[Term]
    below: Sequence[Term]


@dataclass(frozen=True)
class Power:
    base: Term
    exponent: Sequence[Term]


Term = Union[Sign, Bracket, Fraction, Power]


def terms(equation: str) -> list[Term]:
    """The parts of an equation. A fraction within a fraction or a power stays on one line.

    >>> terms("a/2")
    [Fraction(above=[Sign(text='a', subscript='')], below=[Sign(text='2', subscript='')])]
    """
    return _arranged(_grouped(iter(_TOKEN.findall(equation)))[0], stacked=True)


def _grouped(tokens: Iterator[str]) -> tuple[list[Term], str]:
    """The signs and brackets up to a closing bracket, and that bracket."""
    found: list[Term] = []
    for piece in tokens:
        if piece in ")]":
            return found, piece
        if piece in "([":
            found.append(Bracket(piece, *_grouped(tokens)))
        else:
            text, _, subscript = piece.replace("-", "−").partition("_")
            found.append(Sign(text, subscript))
    return found, ""


def _arranged(row: Sequence[Term], stacked: bool) -> list[Term]:
    arranged: list[Term] = []
    at = 0
    while at < len(row):
        term, following = row[at], list(row[at + 1 : at + 4])
        if stacked and following[:1] == [Sign("/")] and following[2:] != [Sign("^")]:
            arranged.append(Fraction(_operand(term), _operand(following[1])))
            at += 3
        elif term == Sign("^"):
            arranged[-1] = Power(arranged[-1], _operand(following[0]))
            at += 2
        else:
            if isinstance(term, Bracket):
                term = Bracket(term.opening, _arranged(term.inside, stacked), term.closing)
            arranged.append(term)
            at += 1
    return arranged


def _operand(term: Term) -> list[Term]:
    """Above or below a line, and in a power, a bracket is not needed."""
    return _arranged(term.inside if isinstance(term, Bracket) else [term], stacked=False)


def typeset(equation: str) -> str:
    """An equation as HTML, with stacked fractions, raised powers and variables in italics.

    >>> typeset("2 · t^0.5")
    '2 · <i>t</i><sup>0.5</sup>'
    """
    return _row(terms(equation))


def _row(row: Sequence[Term]) -> str:
    return "".join(map(_markup, row))


def _markup(term: Term) -> str:
    if isinstance(term, Fraction):
        parts = f"<span>{_row(term.above)}</span><span>{_row(term.below)}</span>"
        return f'<span class="over">{parts}</span>'
    if isinstance(term, Power):
        base = _markup(term.base)
        # The power of a fraction or of a tall bracket is set higher.
        lifted = ' class="high"' if base.endswith("</span>") else ""
        return f"{base}<sup{lifted}>{_row(term.exponent)}</sup>"
    if isinstance(term, Bracket):
        inside = _row(term.inside)
        tall = '<span class="tall">{}</span>' if 'class="over"' in inside else "{}"
        return tall.format(term.opening) + inside + tall.format(term.closing)
    text = f"<i>{term.text}</i>" if term.is_variable else html.escape(term.text)
    return f"{text}<sub>{term.subscript}</sub>" if term.subscript else text
