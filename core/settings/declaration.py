"""How a setting is declared, and how a value is checked against its declaration.

A step's settings are a frozen dataclass whose fields are made by the functions here:

>>> @dataclass(frozen=True)
... class Smoothing(Settings):
...     window_min: float = number("Window (min)", 60, least=5)
>>> Smoothing.setting("window_min").flag, Smoothing.setting("window_min").parameter
('--window', 'WINDOW')
>>> Smoothing(window_min=2)
Traceback (most recent call last):
rain_regions.core.errors.InputError: window_min must be a number of at least 5, not 2.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from numbers import Real
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

from ..errors import InputError, some_of
from ..language.messages import english
from ..tables.number_lists import format_numbers, parse_numbers, typed_items

# Keywords end in their unit. Flags and parameters do not, since their labels give it.
_UNIT_ENDING = re.compile(r"_(min|h|yr|mm|m|km|km2|c|percent|pct)$")

Chosen = TypeVar("Chosen", bound="Settings")


class Kind(Enum):
    """The type of a setting. Each value says in words what it takes."""

    SWITCH = "True or False"
    CHOICE = "one of"
    CHOICES = "any of"
    NUMBER = "a number"
    WHOLE = "a whole number"
    NUMBERS = "positive numbers"
    TEXT = "text"
    COLUMN = "a column of the stations"
    COLUMNS = "columns of the stations"
    CRS = "a coordinate system"


@dataclass(frozen=True)
class Setting:
    """One setting, as every front end needs to know it."""

    kind: Kind
    label: str
    # A number with no default may be left unset.
    default: Any
    help: str = ""
    # Key and label of each choice, and the keys that dialogs and flags list if not all.
    options: Mapping[str, str] = field(default_factory=dict)
    offered: tuple[str, ...] = ()
    # A pattern for further keys, which may be typed though no list shows them.
    also: str = ""
    least: float | None = None
    most: float | None = None
    # Turns typed text into the value.
    parse: Callable[[str], Any] | None = None

    # The library's keyword. It is the field's name unless given, and the next two follow from it
    # unless a release named them otherwise.
    name: str = ""
    flag: str = ""
    parameter: str = ""
    other_flag: str = ""

    # The command has no default for it.
    required: bool = False
    # The dialog folds it away.
    advanced: bool = False
    # It came after its algorithm was released. QGIS must then call it optional, or else saved
    # models, which have no value for it, become invalid.
    later: bool = False
    # Its dialog takes 0 for "not set", and saved models may hold that.
    zero_is_unset: bool = False
    # What a switch with no default does when it is left unset. The command then has a flag for
    # each of on and off. The dialog has a second box with this label, which is ticked at first.
    when_unset: str = ""

    def but(self, **changes: Any) -> Setting:
        return replace(self, **changes)

    def named(self, field_name: str, parameter_prefix: str) -> Setting:
        """With the names that its declaration leaves out."""
        name = self.name or field_name
        stem = _UNIT_ENDING.sub("", name)
        dashes = "--no-" if self.default is True else "--"
        return self.but(
            name=name,
            flag=self.flag or dashes + stem.replace("_", "-"),
            parameter=self.parameter or parameter_prefix + stem.upper(),
        )

    @property
    def unset_parameter(self) -> str:
        """The name of the dialog's box for `when_unset`."""
        return f"{self.parameter}_AUTOMATIC"

    def offered_options(self) -> dict[str, str]:
        return {key: self.options[key] for key in self.offered or self.options}

    def allowed(self) -> str:
        """What the setting takes, such as "a whole number from 0 to 50"."""
        if self.options:
            return f"{self.kind.value} {', '.join(self.options)}"
        if self.least is not None and self.most is not None:
            return f"{self.kind.value} from {self.least:g} to {self.most:g}"
        if self.least is not None:
            return f"{self.kind.value} of at least {self.least:g}"
        return self.kind.value

    def shown(self, value: Any) -> str:
        """A value as it would be typed. Empty for one that is not set."""
        if value is None:
            return ""
        if self.kind is Kind.NUMBERS:
            return english(format_numbers(value))
        if self.kind is Kind.NUMBER:
            return f"{value:g}"
        if isinstance(value, dict):
            return "; ".join(f"{key}={item}" for key, item in value.items())
        # A code or a name that is parsed may itself hold a comma.
        separator = "; " if self.parse else ", "
        return separator.join(value) if isinstance(value, tuple) else str(value)

    def checked(self, value: Any, called: str = "") -> Any:
        """The value in the setting's own type. An error names the setting as it is `called`."""
        called = called or self.name
        if self.parse and isinstance(value, str):
            value = self.parse(value)
        elif self.kind is Kind.NUMBERS and isinstance(value, str):
            value = parse_numbers(value, called)
        try:
            return self._converted(value)
        except (TypeError, ValueError):
            given = f"{value:.10g}" if _is_number(value) else repr(value)
            problem = f"{called} must be {self.allowed()}, not {given}."
            raise InputError(f"{problem} {self.help}".strip()) from None

    def _converted(self, value: Any) -> Any:
        """Raises TypeError or ValueError for a value that the setting does not take."""
        if self.kind is Kind.SWITCH:
            if value is None and self.default is None:
                return None
            return bool(_one_of(value, (True, False, None)))
        if self.kind is Kind.CHOICE:
            is_further = self.also and re.fullmatch(self.also, _text(value))
            return value if is_further else _one_of(_text(value), self.options)
        if self.kind is Kind.CHOICES:
            return tuple(_one_of(key, self.options) for key in _items(value))
        if self.kind in (Kind.NUMBER, Kind.WHOLE):
            return None if value is None and self.default is None else self._number(value)
        if self.kind is Kind.NUMBERS:
            return tuple(sorted({_positive(item) for item in _items(value)}))
        if self.kind is Kind.COLUMNS:
            return tuple(map(_text, _items(value))) or self.default
        if isinstance(self.default, tuple):
            return tuple(map(_text, _items(value)))
        return dict(value or {}) if isinstance(self.default, dict) else _text(value)

    def _number(self, value: Any) -> float:
        least = -math.inf if self.least is None else self.least
        most = math.inf if self.most is None else self.most
        if self.kind is Kind.WHOLE and least == 0 and (value is None or value is False):
            # Where 0 turns a thing off, as with folds, released programs may say None or False.
            return 0
        if not (_is_number(value) and least <= value <= most):
            raise ValueError
        if self.kind is Kind.WHOLE and not float(value).is_integer():
            raise ValueError
        return int(value) if self.kind is Kind.WHOLE else float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _positive(value: Any) -> float:
    if isinstance(value, bool) or not 0 < float(value) < math.inf:
        raise ValueError
    return float(value)


def _one_of(value: Any, allowed: Iterable[Any]) -> Any:
    if value not in tuple(allowed):
        raise ValueError
    return value


def _text(value: Any) -> str:
    """A number may stand for its digits, as in an id or a quartile."""
    if value is None:
        return ""
    if not (isinstance(value, str) or _is_number(value)):
        raise TypeError
    return value if isinstance(value, str) else str(value)


def _items(value: Any) -> tuple[Any, ...]:
    """A list, which may also be given as typed text, as its only item, or as None."""
    if isinstance(value, str):
        return tuple(typed_items(value))
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) else (value,)


def switch(label: str, default: bool | None = False, **more: Any) -> Any:
    return _field(Setting(Kind.SWITCH, label, default, **more))


def choice(label: str, options: Mapping[str, str], default: str = "", **more: Any) -> Any:
    """One of the options' keys; by default the first."""
    first = next(iter(options))
    return _field(Setting(Kind.CHOICE, label, default or first, options=options, **more))


def several(label: str, options: Mapping[str, str], **more: Any) -> Any:
    """Any of the options' keys; by default all that are offered."""
    default = more.get("offered") or tuple(options)
    return _field(Setting(Kind.CHOICES, label, default, options=options, **more))


def number(label: str, default: float | None = None, **more: Any) -> Any:
    return _field(Setting(Kind.NUMBER, label, default, **more))


def whole(label: str, default: int | None = None, **more: Any) -> Any:
    return _field(Setting(Kind.WHOLE, label, default, **more))


def numbers(label: str, default: tuple[float, ...] = (), **more: Any) -> Any:
    """Positive numbers, which are kept sorted and without repeats."""
    return _field(Setting(Kind.NUMBERS, label, default, **more))


def text(label: str, default: Any = "", **more: Any) -> Any:
    """With `parse`, the value is of the default's type: text, a tuple or a dict."""
    return _field(Setting(Kind.TEXT, label, default, **more))


def column(label: str, default: str = "", **more: Any) -> Any:
    return _field(Setting(Kind.COLUMN, label, default, **more))


def columns(label: str, default: tuple[str, ...], **more: Any) -> Any:
    return _field(Setting(Kind.COLUMNS, label, default, **more))


def crs(label: str, **more: Any) -> Any:
    return _field(Setting(Kind.CRS, label, "", **more))


def _field(setting: Setting) -> Any:
    if isinstance(setting.default, dict):
        return field(default_factory=dict, metadata={"setting": setting})
    return field(default=setting.default, metadata={"setting": setting})


class _Group(NamedTuple):
    members: type[Settings]
    without: tuple[str, ...]
    may_be_none: bool
    changes: Mapping[str, Any]


def group(without: Iterable[str] = (), may_be_none: bool = False, **changes: Any) -> dict[str, Any]:
    """The metadata of a field that holds another step's settings, as its default does.

    The front ends show them among this step's own. `changes`, such as `advanced=True`, apply to
    each of them.
    """
    return {"group": {"without": tuple(without), "may_be_none": may_be_none, "changes": changes}}


@dataclass(frozen=True)
class Settings:
    """The settings of one step. Making one checks every value against its declaration.

    A subclass adds the rules that tie its settings together to `__post_init__`.
    """

    PARAMETER_PREFIX: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for name, setting in _own_settings(type(self)).items():
            object.__setattr__(self, name, setting.checked(getattr(self, name)))
        for name, held in _groups(type(self)).items():
            value = getattr(self, name)
            if not (isinstance(value, held.members) or (value is None and held.may_be_none)):
                raise InputError(f"{name} must be a {held.members.__name__}, not {value!r}.")

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        """Every setting by its keyword, in order, those of groups included.

        One that a group shares with its step, such as the seed, is listed once and sets both.
        """
        own, groups = _own_settings(cls), _groups(cls)
        found: dict[str, Setting] = {}
        for name in (entry.name for entry in fields(cls)):
            if name in own:
                found[own[name].name] = own[name]
            elif name in groups:
                for keyword, setting in groups[name].members.declared().items():
                    if keyword not in groups[name].without:
                        found.setdefault(keyword, setting.but(**groups[name].changes))
        return found

    @classmethod
    def setting(cls, name: str) -> Setting:
        return cls.declared()[name]

    @classmethod
    def of(cls: type[Chosen], values: Mapping[str, Any]) -> Chosen:
        """From values by keyword. Those that belong to other steps are passed over."""
        arguments = {
            name: values[setting.name]
            for name, setting in _own_settings(cls).items()
            if setting.name in values
        }
        for name, held in _groups(cls).items():
            shown = {key: value for key, value in values.items() if key not in held.without}
            arguments[name] = held.members.of(shown)
        return cls(**arguments)

    @classmethod
    def from_keywords(cls: type[Chosen], keywords: Mapping[str, Any]) -> Chosen:
        """From a library call, which may also name a field, or give a whole group as an object.

        Keywords overrule that object, but for those that the step has too, such as the seed.
        """
        own, groups, declared = _own_settings(cls), _groups(cls), cls.declared()
        values, objects = {}, {}
        for key, value in keywords.items():
            if key in groups and (value is None or isinstance(value, Settings)):
                objects[key] = value
                continue
            keyword = own[key].name if key in own else key
            if keyword not in declared:
                raise InputError(f"There is no setting {key}. Choose from {some_of(declared, 30)}.")
            if keyword in values:
                raise InputError(f"The setting {keyword} is given twice.")
            values[keyword] = value
        of_groups = {key: value for key, value in values.items() if key not in own}
        for name, given in objects.items():
            unused = [key for key in of_groups if key in groups[name].members.declared()]
            if given is not None:
                objects[name] = given.of({**given.values(), **of_groups})
            elif unused:
                raise InputError(f"With {name}=None, there is no use for {some_of(unused)}.")
        return replace(cls.of(values), **objects)

    def values(self) -> dict[str, Any]:
        """Every value by its keyword."""
        found = {}
        for name in _groups(type(self)):
            if members := getattr(self, name):
                found.update(members.values())
        for name, setting in _own_settings(type(self)).items():
            found[setting.name] = getattr(self, name)
        return {keyword: found[keyword] for keyword in self.declared() if keyword in found}

    def changed(self) -> dict[str, Any]:
        """The values that are not the default, by keyword."""
        declared = self.declared()
        return {
            key: value for key, value in self.values().items() if value != declared[key].default
        }


def _own_settings(step: type[Settings]) -> dict[str, Setting]:
    """Those that are in no group, by the name of their field."""
    return {
        entry.name: entry.metadata["setting"].named(entry.name, step.PARAMETER_PREFIX)
        for entry in fields(step)
        if "setting" in entry.metadata
    }


def _groups(step: type[Settings]) -> dict[str, _Group]:
    return {
        entry.name: _Group(type(cast(Settings, entry.default)), **entry.metadata["group"])
        for entry in fields(step)
        if "group" in entry.metadata
    }
