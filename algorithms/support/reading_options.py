"""The advanced parameters that settle how tables are read. Imports neither NumPy nor pandas."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.language.messages import msg
from ...core.settings.declaration import Kind
from ...core.tables.options import ReadOptions
from ...core.tables.roles import LAYOUTS
from .form import Form, typed_parameter

if TYPE_CHECKING:
    from .job import Job

_PLACES = ("stations", "sites")
_RAIN = ("maxima", "series", "ddf", "published", "storms")
# The kinds of table that a setting serves. One that is not listed serves them all.
_KINDS_SERVED = {
    "units": _RAIN,
    "dry_marks": _RAIN,
    "duration_unit": ("maxima", "ddf", "published", "storms"),
    "layout": tuple(LAYOUTS),
    "crs": _PLACES,
    "angles": _PLACES,
    "date_order": ("series", "maxima"),
    "calendar": ("series", "maxima"),
    "record_kind": ("series", "storms"),
    "stamp": ("series",),
    "repeats": ("series",),
    "cumulative": ("series", "storms"),
}
_OF_SERIES = ("date_order", "calendar", "record_kind", "stamp", "repeats", "cumulative")
_OF_POSITIONS = ("crs", "angles")
# These inputs share some settings with series. Their dialogs were released without those.
_LATER_INPUTS = {"MAXIMA": "maxima", "STORMS": "storms"}
_OTHER_UNITS = msg("Other rain units (any factor, such as 0.25mm)")


def serves(name: str, kind: str) -> bool:
    """Whether a reading setting has any bearing on this kind of table."""
    return kind in _KINDS_SERVED.get(name, (kind,))


def declare_reading_options(form: Form, *, series: bool = False, positions: bool = False) -> None:
    """Add `READ_UNITS` and the like; those for time series and for positions only on request."""
    kinds = [kind for parameter, kind in _LATER_INPUTS.items() if form.has(parameter)]
    for name, setting in ReadOptions.declared().items():
        is_asked_for = series if name in _OF_SERIES else positions or name not in _OF_POSITIONS
        if not (is_asked_for or any(serves(name, kind) for kind in kinds)):
            continue
        # Messages name these settings by their short label, so the dialog adds the example.
        label = setting.label
        if setting.kind is Kind.CRS:
            label = msg("{label} (for x and y columns)", label=label)
        elif setting.kind is Kind.TEXT:
            label = msg("{label} ({hint})", label=label, hint=setting.help)
        form.advanced.setting(
            setting.but(label=label, help="", later=setting.later or not is_asked_for)
        )
        if setting.also:
            form.advanced.text(typed_parameter(setting), _OTHER_UNITS)


def reading_options(job: Job) -> ReadOptions:
    return job.settings(ReadOptions)
