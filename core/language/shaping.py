"""Right-to-left text: keeping numbers and ids in order within it, and joining its letters.

The joining is for a renderer that draws one letter after another, from left to right.

Order is kept with Unicode's two marks, not its isolates, which Excel and older fonts draw as boxes.
"""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata

LRM, RLM = "\u200e", "\u200f"
_RIGHT_TO_LEFT = re.compile(
    "[\u05d0-\u05ff\u060c\u061b\u0620-\u064a\u066e-\u06d3\ufb1d-\ufdff\ufe70-\ufefc]"
)

_JOINER, _TATWEEL, _LAM, _ALEFS = "\u200d", "\u0640", "\u0644", "\u0622\u0623\u0625\u0627"
# A letter's form, by whether it joins the letter before it and the one after it.
_POSITIONS = {
    (False, False): "isolated",
    (False, True): "initial",
    (True, False): "final",
    (True, True): "medial",
}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_MIRRORED = dict(zip("()[]{}<>«»≤≥", ")(][}{><»«≥≤"))


def has_right_to_left(text: str) -> bool:
    return bool(_RIGHT_TO_LEFT.search(text))


def starts_right_to_left(text: str) -> bool:
    kinds = (unicodedata.bidirectional(letter) for letter in text)
    return next((kind for kind in kinds if kind in ("L", "R", "AL")), "L") != "L"


def isolated(text: str) -> str:
    """A value for a right-to-left sentence: it keeps its own order, and joins no neighbour."""
    if not text:
        return text
    if has_right_to_left(text) or RLM in text or text.isdigit():
        return f"{RLM}{text}{RLM}"
    return f"{RLM}{LRM}{text}{LRM}{RLM}"


def unmarked(text: str) -> str:
    return text.replace(LRM, "").replace(RLM, "")


def drawn_form(text: str) -> str:
    """Letters in their joined forms, each line in the order in which it is seen."""
    return "\n".join(visual_order(joined_letters(line)) for line in text.split("\n"))


@functools.cache
def _forms() -> dict[str, dict[str, str]]:
    """Unicode's presentation forms, by letter and then by position in a word."""
    forms: dict[str, dict[str, str]] = {}
    for code in itertools.chain(range(0xFB50, 0xFC00), range(0xFE80, 0xFEFD)):
        if parts := unicodedata.decomposition(chr(code)).split():
            letters = "".join(chr(int(part, 16)) for part in parts[1:])
            forms.setdefault(letters, {})[parts[0].strip("<>")] = chr(code)
    return forms


def joined_letters(text: str) -> str:
    forms = _forms()
    letters = list(text)
    for at in range(len(letters) - 1):
        if letters[at] == _LAM and letters[at + 1] in _ALEFS:
            letters[at : at + 2] = _LAM + letters[at + 1], ""
    # Vowel signs do not break a join.
    places = [at for at, sign in enumerate(letters) if sign and not unicodedata.combining(sign[0])]

    def joins(first: str, second: str) -> bool:
        return (first in (_JOINER, _TATWEEL) or "initial" in forms.get(first, ())) and (
            second in (_JOINER, _TATWEEL) or "final" in forms.get(second, ())
        )

    links = [False, *(joins(letters[a], letters[b]) for a, b in zip(places, places[1:])), False]
    for at, before, after in zip(places, links, links[1:]):
        position = _POSITIONS[before, after]
        letters[at] = forms.get(letters[at], {}).get(position, letters[at])
    return "".join(letters)


def visual_order(line: str) -> str:
    """Unicode's bidirectional algorithm (UAX 9) without embeddings. Invisible signs are dropped."""
    base = "R" if starts_right_to_left(line) else "L"
    signs = [sign for sign in line if unicodedata.bidirectional(sign) != "BN"]
    kinds = _resolved(signs, base)
    levels = {"L": 2 if base == "R" else 0, "R": 1, "EN": 2, "AN": 2}
    placed = [
        (_MIRRORED.get(sign, sign) if kind == "R" else sign, levels[kind])
        for sign, kind in zip(signs, kinds)
    ]
    for lowest in (2, 1):
        for start, end in _runs([level >= lowest for _, level in placed]):
            placed[start:end] = placed[start:end][::-1]
    return "".join(sign for sign, _ in placed if unicodedata.category(sign) != "Cf")


def direction_runs(line: str, right_to_left: bool) -> list[tuple[str, bool]]:
    """The stretches of one direction in such a paragraph, and whether each runs right to left.

    >>> direction_runs("بارش 2.5 mm.", True)
    [('بارش ', True), ('2.5', False), (' ', True), ('mm', False), ('.', True)]
    """
    if not right_to_left and line.isascii():
        return [(line, False)] if line else []
    kinds = _resolved(list(line), "R" if right_to_left else "L")
    stretches = itertools.groupby(zip(line, kinds), key=lambda placed: placed[1] == "R")
    return [("".join(sign for sign, _ in placed), is_rtl) for is_rtl, placed in stretches]


def _resolved(signs: list[str], base: str) -> list[str]:
    """Each sign as L, R, or a digit. An invisible joiner goes with the sign before it."""
    kinds = [unicodedata.bidirectional(sign).replace("BN", "NSM") for sign in signs]
    kinds = _weak_resolved(kinds, base)
    _resolve_brackets(signs, kinds, base)
    for start, end in _runs([kind not in ("L", "R", "EN", "AN") for kind in kinds]):
        before = _side(kinds[start - 1]) if start else base
        after = _side(kinds[end]) if end < len(kinds) else base
        kinds[start:end] = [before if before == after else base] * (end - start)
    return kinds


def _weak_resolved(kinds: list[str], base: str) -> list[str]:
    """Rules W1 to W7: digits, and the separators and signs beside them."""
    strong, strongs = base, []
    for at, kind in enumerate(kinds):
        if kind == "NSM":
            kinds[at] = kinds[at - 1] if at else base
        strong = kind if kind in ("L", "R", "AL") else strong
        strongs.append(strong)
        if kind == "AL" or (kind == "EN" and strong == "AL"):
            kinds[at] = "R" if kind == "AL" else "AN"
    for at in range(1, len(kinds) - 1):
        between = kinds[at - 1] if kinds[at - 1] == kinds[at + 1] else ""
        if (kinds[at], between) in (("ES", "EN"), ("CS", "EN"), ("CS", "AN")):
            kinds[at] = between
    for start, end in _runs([kind == "ET" for kind in kinds]):
        if "EN" in kinds[max(start - 1, 0) : end + 1]:
            kinds[start:end] = ["EN"] * (end - start)
    return ["L" if pair == ("EN", "L") else pair[0] for pair in zip(kinds, strongs)]


def _resolve_brackets(signs: list[str], kinds: list[str], base: str) -> None:
    """Rule N0: the two brackets of a pair face the same way."""
    opened, pairs = [], []
    for at, sign in enumerate(signs):
        if sign in _BRACKETS:
            opened.append(at)
        elif opened and sign == _BRACKETS[signs[opened[-1]]]:
            pairs.append((opened.pop(), at))
    for start, end in sorted(pairs):
        if inside := set(filter(None, map(_side, kinds[start + 1 : end]))):
            before = next(filter(None, map(_side, reversed(kinds[:start]))), base)
            kinds[start] = kinds[end] = base if base in inside else before


def _side(kind: str) -> str:
    return {"L": "L", "R": "R", "EN": "R", "AN": "R"}.get(kind, "")


def _runs(flags: list[bool]) -> list[tuple[int, int]]:
    edges = [at for at, (a, b) in enumerate(zip([False, *flags], [*flags, False])) if a != b]
    return list(zip(edges[::2], edges[1::2]))
