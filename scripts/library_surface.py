"""The library's public names and their arguments, as the manual of a release gave them.

tests/fixtures/released_library*.json hold this for each release. They never change.
"""

from __future__ import annotations

import importlib
import inspect
import typing
from collections.abc import Iterator


def surface_of(module: str, name: str) -> list[str]:
    """Arguments by position, whether each may be left out, and a class's public attributes."""
    found = getattr(importlib.import_module(f"..core.{module}", __package__), name)
    facts = list(_arguments(found))
    if inspect.isclass(found):
        own = (base for base in found.__mro__ if base.__module__.startswith("rain_regions"))
        for attribute in sorted({a for base in own for a in vars(base) if a[0] != "_"}):
            facts.append(f".{attribute}")
            facts += [f".{attribute} {fact}" for fact in _arguments(getattr(found, attribute))]
    return facts


def _arguments(function: object) -> Iterator[str]:
    # An alias of a type has no arguments of its own, whatever this Python reports for it.
    if not callable(function) or typing.get_origin(function):
        return
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for at, parameter in enumerate(parameters):
        place = "*" if parameter.kind == parameter.KEYWORD_ONLY else at
        yield f"{place} {parameter.name}"
        if parameter.default is not parameter.empty or parameter.kind == parameter.VAR_KEYWORD:
            yield f"{parameter.name} may be omitted"
