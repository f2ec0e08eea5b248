"""Equations as Office Math (OMML), which Word's equation editor can change."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ..typesetting import Bracket, Fraction, Power, Sign, Term, terms
from .text import escaped

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_GAP = "\u2003\u2003"


def equation(line: str, beside: str = "") -> str:
    """One equation on a line of its own, with a condition or definition beside it."""
    content = _row(terms(line)) + (_words(_GAP) + _row(terms(beside)) if beside else "")
    return f"<m:oMathPara><m:oMath>{content}</m:oMath></m:oMathPara>"


def _row(row: Sequence[Term]) -> str:
    pieces = []
    for is_plain, alike in itertools.groupby(_spaced(row), key=_is_plain):
        if is_plain:
            pieces.append(_symbols("".join(sign.text for sign in alike if isinstance(sign, Sign))))
        else:
            pieces += map(_markup, alike)
    return "".join(pieces)


def _spaced(row: Sequence[Term]) -> list[Term]:
    """Word spaces the operators itself. Other spaces stay, and several become a wide one."""
    kept: list[Term] = []
    for before, term, after in zip([None, *row], row, [*row[1:], None]):
        if not (isinstance(term, Sign) and term.text.isspace()):
            kept.append(term)
        elif len(term.text) > 1:
            kept.append(Sign(_GAP))
        elif not (_is_operator(before) or _is_operator(after)):
            kept.append(term)
    return kept


def _is_operator(term: Term | None) -> bool:
    return isinstance(term, Sign) and term.text in "=+−·≤≥<>"


def _is_plain(term: Term) -> bool:
    """Whether it is a number, an operator or a variable, which Word sets as it should by itself."""
    if not isinstance(term, Sign) or term.subscript or term.text.isspace():
        return False
    return term.is_variable or not term.text.isalpha()


def _markup(term: Term) -> str:
    if isinstance(term, Fraction):
        return f"<m:f><m:num>{_row(term.above)}</m:num><m:den>{_row(term.below)}</m:den></m:f>"
    if isinstance(term, Power):
        return (
            f"<m:sSup><m:e>{_row([term.base])}</m:e><m:sup>{_row(term.exponent)}</m:sup></m:sSup>"
        )
    if isinstance(term, Bracket) and not _is_tall(term):
        # LibreOffice draws a bracket that can grow too faintly at the height of a letter.
        return _symbols(term.opening) + _row(term.inside) + _symbols(term.closing)
    if isinstance(term, Bracket):
        ends = f'<m:begChr m:val="{term.opening}"/><m:endChr m:val="{term.closing}"/>'
        return f"<m:d><m:dPr>{ends}</m:dPr><m:e>{_row(term.inside)}</m:e></m:d>"
    if term.subscript:
        base, below = _row([Sign(term.text)]), _symbols(term.subscript)
        return f"<m:sSub><m:e>{base}</m:e><m:sub>{below}</m:sub></m:sSub>"
    return _words(term.text)


def _is_tall(term: Term) -> bool:
    if isinstance(term, Bracket):
        return any(map(_is_tall, term.inside))
    return _is_tall(term.base) if isinstance(term, Power) else isinstance(term, Fraction)


def _symbols(text: str) -> str:
    return f"<m:r>{_FONT}<m:t>{escaped(text)}</m:t></m:r>"


def _words(text: str) -> str:
    """Upright, as a name such as MAP or log is set."""
    content = f'<m:t xml:space="preserve">{escaped(text)}</m:t>'
    return f"<m:r><m:rPr><m:nor/></m:rPr>{_FONT}{content}</m:r>"
