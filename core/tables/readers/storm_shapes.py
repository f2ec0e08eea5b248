"""The tables that only the storm tools take: hyetographs, patterns and regions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...language.messages import msg
from ..adjustments import LABEL_COLUMNS
from ..carried import STUDY_COLUMNS, WARNING
from ..design_depth import DESIGN_ON
from ..ids import id_text
from ..labels import is_simulated, labelled
from ..options import ReadOptions
from ..parsing.text import folded, user_text
from ..reading import numeric_column, read_table, text_column
from ..remedies import with_remedies
from ..result import Result
from ..schemas import PATTERN_COUNTS, PATTERN_CURVE, PATTERN_LABELS, SCENARIO_COLUMNS
from ..sources.opening import Source, open_table
from .columns import Columns
from .maxima import span_of
from .quantities import read_durations, read_rain
from .values import complete_numbers

HYETOGRAPH_LABELS = ["site_id", *SCENARIO_COLUMNS, "shape", *LABEL_COLUMNS]
# A shapefile cuts the names of its fields to this length.
_SHORT_NAME = 10


def read_blocks(source: Source, options: ReadOptions) -> tuple[Result, float | None, bool]:
    """The blocks of hyetographs; for intensities, the minutes of their unit; and whether the
    depths are running totals.
    """
    return with_remedies(
        lambda trial: _blocks(Columns(open_table(source, trial, "table"), trial)),
        options,
        lambda blocks: msg("depths of {span} mm", span=span_of(blocks[0].table.depth_mm)),
    )


def _blocks(columns: Columns) -> tuple[Result, float | None, bool]:
    rows: dict[str, np.ndarray] = {}
    for at, header in enumerate(map(folded, columns.table.headers)):
        if header in (*HYETOGRAPH_LABELS, "basis"):
            rows[header] = columns.cells(at).map(id_text)
            columns.taken.add(at)
        elif (name := header.replace(" ", "_")) in (WARNING, *STUDY_COLUMNS, DESIGN_ON):
            rows[name] = columns.cells(at).map(user_text)
            columns.taken.add(at)
        elif header == "return_period_yr"[:_SHORT_NAME]:
            rows["return_period_yr"] = complete_numbers(columns, at)
    if "site_id" not in rows:
        site_at = columns.find_id("site_id")
        rows["site_id"] = columns.row_ids(columns.find("storm") if site_at is None else site_at)
    end_at = columns.need("end_min", "the ends of the blocks, in minutes")
    rows["end_min"] = read_durations(columns, end_at, elapsed=True)
    for name in ("start_min", "duration_min"):
        if (found := columns.find(name)) is not None:
            rows[name] = read_durations(columns, found, elapsed=True)
    if (found := columns.find("return_period_yr")) is not None:
        rows["return_period_yr"] = complete_numbers(columns, found, likely=(100, 10_000))
    depth_at = columns.need("depth_mm", "depths")
    rain = read_rain(columns, depth_at, design=True)
    table = pd.DataFrame({**rows, "depth_mm": rain.mm})
    is_total = columns.header(depth_at).is_cumulative
    return columns.result(table), rain.per_min, is_total


def read_pattern_points(source: Source, options: ReadOptions) -> pd.DataFrame:
    names = [*PATTERN_LABELS, *PATTERN_COUNTS, *PATTERN_CURVE]
    full_names = {name[:length]: name for name in names for length in (_SHORT_NAME, None)}
    table = read_table(source, options)
    table.columns = [full_names.get(folded(header), header) for header in table.columns]
    numbers = [*PATTERN_CURVE, *(name for name in PATTERN_COUNTS if name in table)]
    points = pd.DataFrame(
        {name: numeric_column(table, name, options) for name in numbers}
        | {name: text_column(table, name) for name in PATTERN_LABELS if name in table}
    )
    return labelled(points, is_simulated(table))


def read_ids_and_regions(
    source: Source, field: str, options: ReadOptions
) -> tuple[pd.Series, pd.Series]:
    table = read_table(source, options)
    ids = text_column(table, options.columns.get("station_id", "station_id"))
    return ids, text_column(table, field or "region")
