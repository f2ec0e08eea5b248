"""English text that remembers how it was made, so that it can be shown in another language."""

from __future__ import annotations

import functools
import numbers
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# The kinds of message that a language writes in its own way, and does not look up.
NUMBER, YEAR, DATE, LIST = "number", "year", "date", "list"


class Message(str):
    """To files, logs and comparisons this is the English text, and nothing more.

    It has either a `template`, with the text of each placeholder in `values`, or `parts` that
    stand between `separator`s, or is a bare number, year or date, as its `kind` then says.
    Methods of `str` and f-strings give plain text, which stays English.
    """

    template = ""
    values: Mapping[str, str] = {}
    number: int | None = None
    parts: Sequence[str] = ()
    separator = ""
    kind = ""

    def __init__(self, text: str = "") -> None:
        """A copy of a message, also as a subclass, can still be translated."""
        vars(self).update(getattr(text, "__dict__", {}))

    def __str__(self) -> str:
        # Matplotlib calls str() on every label.
        return self


def msg(template: str, /, **values: Any) -> str:
    """One whole sentence or label. The template is a literal, so that it can be extracted.

    A value that is a number may be shown in other digits, and text never is. A placeholder named
    `date`, `year` or `…_year` may be shown in another calendar.

    >>> msg("Region {name} has {depth:.1f} mm.", name="A", depth=21.04)
    'Region A has 21.0 mm.'
    """
    texts, pieces = {}, []
    for literal, name, spec in fields(template):
        pieces.append(literal)
        if name:
            texts[name] = _placed(name, values[name], spec)
            pieces.append(texts[name])
    message = Message("".join(pieces))
    message.template, message.values = template, texts
    return message


def _placed(name: str, value: Any, spec: str) -> str:
    if isinstance(value, Message):
        return value
    text = format(value, spec)
    if name == "year" or name.endswith("_year"):
        return _of_kind(text, YEAR)
    if name == "date":
        return _of_kind(text, DATE)
    return _of_kind(text, NUMBER) if isinstance(value, numbers.Real) else text


def _of_kind(text: str, kind: str) -> str:
    message = Message(text)
    message.kind = kind
    return message


def numeral(value: float | str, spec: str = "") -> str:
    """A number that stands alone or in a list. Text, such as the range "12–21", is taken for one.

    >>> numeral(21.04, ".1f")
    '21.0'
    """
    return _of_kind(format(value, spec), NUMBER)


def year_label(year: float) -> str:
    """A year of the records, in the calendar that they use."""
    return _of_kind(f"{year:.0f}", YEAR)


def year_span(first: int, last: int) -> str:
    """
    >>> year_span(2001, 2003), year_span(2008, 2008)
    ('2001–2003', '2008')
    """
    if first == last:
        return year_label(first)
    span = msg("{first_year} to {last_year}", first_year=first, last_year=last)
    return with_english(span, f"{first}–{last}")


def date_label(date: object) -> str:
    """A date, or its ISO text."""
    return _of_kind(str(date), DATE)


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
    return _of_parts(tuple(filter(None, parts)), separator, "")


def listed(items: Iterable[str], separator: str = ", ") -> str:
    """Things of one kind. Persian puts "and" in place of the last comma; `joined` does not."""
    return _of_parts(tuple(items), separator, LIST)


def _of_parts(parts: Sequence[str], separator: str, kind: str) -> str:
    message = Message(separator.join(parts))
    message.parts, message.separator, message.kind = parts, separator, kind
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
    if text.kind in (NUMBER, YEAR, DATE):
        return {"text": english(text), "kind": text.kind}
    return {
        "text": english(text),
        "template": text.template,
        "values": {name: message_data(value) for name, value in text.values.items()},
        "number": text.number,
        "parts": [message_data(part) for part in text.parts],
        "separator": text.separator,
        "kind": text.kind,
    }


def message_from_data(data: Any) -> str:
    """The inverse of `message_data`. A template that has since been reworded stays English.

    >>> message_from_data(message_data(msg("{count} gauges", count=3))).values
    {'count': '3'}
    """
    if isinstance(data, str):
        return data
    message: Any = _of_kind(data["text"], data.get("kind", ""))
    if "template" not in data:
        return message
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
