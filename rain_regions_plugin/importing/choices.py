"""The next question to the reader, once the user has changed a setting or a role."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...algorithms.support.reading_options import serves
from ...core.tables.options import ReadOptions
from ...core.tables.preview import Preview
from ...core.tables.roles import ROLES, role_labels
from .reading import Question
from .settings_form import DURATION, KIND, stated_duration

# These decide which columns the table has, so that a change of one starts the roles afresh.
_OF_THE_FILE = ("sheet", "header_row", "separator", "encoding")
# Values cannot tell the two of a pair apart. If one is the other, the other is the one.
_PAIRS = ({"lon", "lat"}, {"x", "y"}, {"elevation_m", "map_mm"}, {"month", "day"})


def with_setting(asked: Question, name: str, value: Any) -> Question:
    """Raises `InputError` for a value that the setting does not take."""
    options = asked.options
    if name == "sheet":
        # Another sheet is another table, which may have saved choices of its own.
        return Question(asked.path, options=ReadOptions(sheet=value), guess=True, uses_saved=True)
    if name == KIND:
        kept = {name: getattr(options, name) for name in _OF_THE_FILE}
        return Question(asked.path, value, ReadOptions(**kept), guess=True)
    if name == DURATION:
        columns = {role: at for role, at in options.columns.items() if role != "duration_min"}
        name, value = "columns", {**columns, "duration_min": value} if value else columns
    setting = ReadOptions.setting(name)
    options = replace(options, **{name: setting.checked(value, f"'{setting.label}'")})
    if name in _OF_THE_FILE:
        return replace(asked, options=replace(options, columns={}, skip_columns=()), guess=True)
    return replace(asked, options=options)


def with_role(asked: Question, shown: Preview, position: int, role: str) -> Question:
    options = replace(shown, options=asked.options).with_role(position, role)
    before = shown.roles[position]
    if {before, role} in _PAIRS and role in shown.roles:
        options = replace(shown, options=options).with_role(shown.roles.index(role), before)
    if role not in ROLES[shown.kind] and role and stated_duration(options):
        # The column has a duration of its own.
        return with_setting(replace(asked, options=options), DURATION, "")
    return replace(asked, options=options)


def for_kind(options: ReadOptions, kind: str) -> ReadOptions:
    """A run's settings without those that were meant for its other tables."""
    # Either name of the rain serves a series, and a station's id serves a site.
    also = {"series": ["depth_mm"], "sites": ["station_id"]}.get(kind, [])
    roles = {*role_labels(kind, tuple(options.columns)), *also}
    columns = {role: at for role, at in options.columns.items() if role in roles}
    kept = {name: value for name, value in options.changed().items() if serves(name, kind)}
    return ReadOptions(**{**kept, "columns": columns})
