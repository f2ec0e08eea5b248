"""Runs of climate models and change factors, from the tables that hold them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..choices import MIN_COVERAGE
from ..daily.maxima import daily_maxima
from ..errors import InputError
from ..progress import SILENT, Progress
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.readers.scenarios import read_factors, run_tables
from ..tables.reading import read_series
from ..tables.sources.larswg import parse_scenario_name
from ..tables.sources.opening import Source
from .factors import change_table
from .runs import Run


def read_runs(
    source: Source,
    options: ReadOptions = DEFAULTS,
    min_coverage: float = MIN_COVERAGE,
    progress: Progress = SILENT,
) -> tuple[list[Run], list[str]]:
    """One run for each scenario and model that the table's columns, or LARS-WG's name, give."""
    runs, notes = [], []
    for (scenario, model), table in progress.each(list(run_tables(source, options).items())):
        # The site's name within the file outlasts a renaming of the file.
        named = parse_scenario_name(table.stem) or parse_scenario_name(table.name)
        read = read_series(table, options)
        run = Run(table.stem, scenario, model, pd.DataFrame())
        if named:
            scenario, model = scenario or named.scenario, model or named.model
            run = replace(run, scenario=scenario, model=model, generated=named)
        try:
            maxima = daily_maxima(read.series, min_coverage)
        except InputError as error:
            raise InputError(f"{run.name}: {error}") from None
        notes += [*read.notes, *(f"{run.name}. {note}" for note in maxima.notes)]
        runs.append(replace(run, maxima=maxima.table))
    return _with_history(runs), list(dict.fromkeys(notes))


def read_changes(source: Source, options: ReadOptions = DEFAULTS) -> pd.DataFrame:
    """A table of change factors, such as the one that a climate scenario writes."""
    return change_table(read_factors(source, options))


def _with_history(runs: list[Run]) -> list[Run]:
    """A scenario that carries on from its model's historical years is joined to them."""
    joined, used = [], set()
    for run in runs:
        for number, past in enumerate(runs):
            last = past.maxima.year.max()
            follows = past.is_historical and not run.is_historical and last < run.maxima.year.min()
            if follows and past.model == run.model:
                maxima = pd.concat([past.maxima, run.maxima], ignore_index=True)
                run = replace(run, maxima=maxima, historical_until=int(last))
                used.add(number)
        joined.append(run)
    return [run for number, run in enumerate(joined) if number not in used]
