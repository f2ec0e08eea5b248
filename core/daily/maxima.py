"""Annual maxima of daily rain, from series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, MIN_COVERAGE
from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..records.annual_maxima import annual_maxima
from ..records.series_maxima import weighed_maxima
from ..settings.gauges import MaximaSettings
from ..tables.schemas import NotedTable
from ..tables.series import RainSeries

_SHORTEST = np.timedelta64(100, "D")


def daily_maxima(
    series: Sequence[RainSeries],
    min_coverage: float = MIN_COVERAGE,
    year_type: str = "calendar",
    progress: Progress = SILENT,
    *,
    for_screen: bool = False,
    stations: pd.DataFrame | None = None,
) -> NotedTable:
    """Uncorrected 1440-minute maxima of the years that are complete enough, with `step_min`.

    `for_screen` adds what the screen needs to set a wrong day aside; see `weighed_maxima`.
    """
    if all(record.end[-1] - record.start[0] < _SHORTEST for record in series):
        raise InputError(
            f"The series of {some_of(record.station_id for record in series)} is too short: it "
            "spans a few months at most, and a frequency analysis needs at least ten years."
        )
    settings = MaximaSettings((DAY_MIN,), year_type, min_coverage, "none")
    if for_screen:
        found = weighed_maxima(series, stations, settings, progress)
    else:
        found = annual_maxima(series, **settings.values(), progress=progress)
    # The fixed-day correction is a setting of the next step, which says what it did.
    notes = [note for note in found.notes if note != found.correction_note]
    if finer := [record.station_id for record in series if record.step_min != DAY_MIN]:
        notes.append(
            f"The series of {some_of(finer)} is not in whole days. Its maxima are of any 24 hours, "
            "so they exceed those of a daily gauge and need little or no fixed-day correction."
        )
    return NotedTable(found.maxima, tuple(notes))
