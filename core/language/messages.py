"""English text that remembers how it was made, so that it can be shown in another language."""

from __future__ import annotations

import functools
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


class Message(str):
    """To files, logs and comparisons this is the English text, and nothing more.

    It has either a `template`, with the text of each placeholder in `values`, or `parts` that
    stand between `separator`s. Methods of `str` and f-strings give plain text, which stays English.
    """

    template = ""
    values: Mapping[str, str] = {}
    number: int | None = None
    parts: Sequence[str] = ()
    separator = ""

    def __init__(self, text: str = "") -> None:
        """A copy of a message, also as a subclass, can still be translated."""
        vars(self).update(getattr(text, "__dict__", {}))

    def __str__(self) -> str:
        # Matplotlib calls str() on every label.
        return self


def msg(template: str, /, **values: Any) -> str:
    """One whole sentence or label. The template is a literal, so that it can be extracted.

    >>> msg("Region {name} has {depth:.1f} mm.", name="A", depth=21.04)
    'Region A has 21.0 mm.'
    """
    texts, pieces = {}, []
    for literal, name, spec in fields(template):
        pieces.append(literal)
        if name:
            value = values[name]
            texts[name] = value if isinstance(value, Message) else format(value, spec)
            pieces.append(texts[name])
    message = Message("".join(pieces))
    message.template, message.values = template, texts
    return message


def plural(one: str, many: str, /, count: int, **values: Any) -> str:
    """A message whose form depends on `count`.

    >>> plural("{count} year is short.", "{count} years are short.", 2)
    '2 years are short.'
    """
    message: Any = msg(one if count == 1 else many, count=count, **values)
    message.template, message.number = one, int(count)
    return message


def term(text: str) -> str:
    """Marks a word of the product that is kept in tables, where it must be plain text.

    `Language.term` translates it.
    """
    return text


def word(text: str) -> str:
    """A `term` that has come out of a table, as a message."""
    message = Message(text)
    message.template = text
    return message


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """Whole sentences or labels, one after another. Empty ones are left out.

    >>> joined(["Used.", "", "Not tested."])
    'Used. Not tested.'
    """
    return listed(filter(None, parts), separator)


def listed(items: Iterable[str], separator: str = ", ") -> str:
    parts = tuple(items)
    message = Message(separator.join(parts))
    message.parts, message.separator = parts, separator
    return message


def with_english(text: str, new_english: str) -> str:
    """Other English for the same translation."""
    message = Message(new_english)
    vars(message).update(getattr(text, "__dict__", {}))
    return message


def english(text: str) -> str:
    """As an exact `str`. Qt stores any subclass as an opaque object, and writes it as empty."""
    return str.__str__(text)


def message_data(text: str) -> Any:
    """The text as JSON can hold it, with all that its translation needs."""
    if not isinstance(text, Message):
        return text
    return {
        "text": english(text),
        "template": text.template,
        "values": {name: message_data(value) for name, value in text.values.items()},
        "number": text.number,
        "parts": [message_data(part) for part in text.parts],
        "separator": text.separator,
    }


def message_from_data(data: Any) -> str:
    """The inverse of `message_data`. A template that has since been reworded stays English.

    >>> message_from_data(message_data(msg("{count} gauges", count=3))).values
    {'count': '3'}
    """
    if isinstance(data, str):
        return data
    message = Message(data["text"])
    message.template, message.number = data["template"], data["number"]
    message.values = {name: message_from_data(value) for name, value in data["values"].items()}
    message.parts = tuple(map(message_from_data, data["parts"]))
    message.separator = data["separator"]
    return message


@functools.cache
def fields(template: str) -> tuple[tuple[str, str, str], ...]:
    """Each stretch of literal text, with the name and format of the placeholder after it."""
    parsed = string.Formatter().parse(template)
    return tuple((literal, name or "", spec or "") for literal, name, spec, _ in parsed)


def placeholders(template: str) -> set[tuple[str, str]]:
    return {(name, spec) for _, name, spec in fields(template) if name}
