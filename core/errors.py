"""The exceptions that both front ends show to the user."""

from __future__ import annotations

from collections.abc import Iterable

from .language.messages import joined, listed, msg, plural


class InputError(ValueError):
    """A mistake in the user's data or settings. The message names the cause and the cure.

    Parameters
    ----------
    message : str

    Examples
    --------
    >>> issubclass(InputError, ValueError)
    True
    """


class Cancelled(Exception):
    """The user stopped the run."""


def some_of(items: Iterable[object], most: int = 8) -> str:
    """List items in a message without flooding it.

    >>> some_of("abcd", most=2)
    'a, b and 2 more'
    """
    names = [str(item) for item in items]
    if len(names) <= most:
        return listed(names)
    shown = joined(names[:most], ", ")
    return msg("{names} and {count} more", names=shown, count=len(names) - most)


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "region"), counted(1200, "station")
    ('1 region', '1,200 stations')
    """
    one = "{count:,} " + noun
    return plural(one, f"{one}s", count)
