"""The kinds of note. A plain string is a warning.

A note's kind is its type, never its words, which may be translated. Joining a note to other text
makes a warning of it, so a slip shows too much and hides nothing.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .language.messages import Message, message_data, message_from_data


class Information(Message):
    """Says what was read, and asks for no caution."""


class Banner(Message):
    """A warning that words a label. A page that shows the label does not list it again."""


_SAVED_KINDS: dict[str, type[Message]] = {"information": Information, "banner": Banner}


def note_data(note: str) -> list[Any]:
    """A note's kind and message, as JSON can hold them."""
    kinds = [name for name, kind in _SAVED_KINDS.items() if isinstance(note, kind)]
    return [kinds[0] if kinds else "warning", message_data(note)]


def note_from_data(data: list[Any]) -> str:
    kind, message = data[0], message_from_data(data[1])
    return _SAVED_KINDS[kind](message) if kind in _SAVED_KINDS else message


def reworded(note: str, text: str) -> str:
    """The text, as a note of the same kind.

    >>> type(reworded(Information("Read 3 sites."), "a.csv: Read 3 sites.")).__name__
    'Information'
    """
    return type(note)(text)


def cautions(notes: Iterable[str], *, under_banner: bool = False) -> list[str]:
    left_out = (Information, Banner) if under_banner else Information
    return [note for note in notes if not isinstance(note, left_out)]
