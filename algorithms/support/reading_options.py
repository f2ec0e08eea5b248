"""The advanced parameters that settle how tables are read. Imports neither NumPy nor pandas."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.language.messages import msg
from ...core.settings.declaration import Kind
from ...core.tables.options import ReadOptions
from .form import Form

if TYPE_CHECKING:
    from .job import Job

_OF_SERIES = ("date_order", "calendar", "record_kind", "stamp", "repeats", "cumulative")
_OF_POSITIONS = ("crs", "angles")


def declare_reading_options(form: Form, *, series: bool = False, positions: bool = False) -> None:
    """Add `READ_UNITS` and the like; those for time series and for positions only on request."""
    for name, setting in ReadOptions.declared().items():
        if (name in _OF_SERIES and not series) or (name in _OF_POSITIONS and not positions):
            continue
        # Messages name these settings by their short label, so the dialog adds the example.
        label = setting.label
        if setting.kind is Kind.CRS:
            label = msg("{label} (for x and y columns)", label=label)
        elif setting.kind is Kind.TEXT:
            label = msg("{label} ({hint})", label=label, hint=setting.help)
        form.advanced.setting(setting.but(label=label, help=""))


def reading_options(job: Job) -> ReadOptions:
    return job.settings(ReadOptions)
