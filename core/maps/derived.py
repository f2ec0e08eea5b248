"""Handing on what a raster says of its depths: its study, its cautions, and which depth it is."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from ..ddf.areas import AreaSummary
from ..ddf.bands import CONTENT_TAG, EXPECTED, HELD_WORDS, band_name, depth_held
from ..errors import InputError
from ..language.messages import msg
from ..spatial.gis import Gis, Raster
from ..spatial.shapes import projectable
from ..study.earlier_runs import Product, raster_origin, refuse_foreign
from ..study.raster_cautions import RasterCautions, area_notes, on_bands
from ..tables.cautions import SEPARATOR, Caution, briefs, worst_first
from ..tables.design_depth import DESIGN_ON


def raster_notes(raster: Raster, cautions: Iterable[Caution] | None = None) -> list[str]:
    """Notes for a step that reads the raster. By default they give all of its cautions."""
    if cautions is None:
        cautions = RasterCautions.of(raster).cautions
    # Each step says in its own way which bands are inferred.
    notes = area_notes(caution for caution in cautions if caution.kind != "inferred")
    if raster.tags.get(CONTENT_TAG) == EXPECTED:
        notes.append(
            msg(
                "{name} holds expected-probability depths, not the best estimate.", name=raster.name
            )
        )
    return notes


def labelled_lines(
    gis: Gis, lines: pd.DataFrame, raster: Raster, band: int
) -> tuple[pd.DataFrame, list[str]]:
    """The isohyets of a band, with the cautions that bear on each and their study; and notes."""
    in_lines = RasterCautions.of(raster).in_shapes(gis, lines["geometry"])
    found = [on_bands(cautions, [raster.band_names[band]]) for cautions in in_lines]
    return _labelled(lines, raster, found), raster_notes(raster, _flat(found))


def check_limits(raster: Raster, limits: Iterable[Raster | None]) -> None:
    """The rasters of a 90 % band must be limits, and come from the same run as the depths."""
    for limit in filter(None, limits):
        if depth_held(limit.name, limit.tags) == EXPECTED:
            raise InputError(f"{limit.name} holds expected-probability depths, and is no limit.")
        refuse_foreign(Product.of_raster(limit), raster_origin(raster), "Give rasters of one run.")


def labelled_summary(gis: Gis, summary: AreaSummary, raster: Raster) -> AreaSummary:
    """Both tables of a summary, with the cautions that bear on each row and their study.

    Where the raster is not the best estimate, `depth_mm` still has its means, since later steps
    need that column. They are repeated in the column of their own kind.
    """
    areas, ddf = summary.areas, summary.ddf
    in_areas = RasterCautions.of(raster).in_shapes(gis, map(projectable, areas["geometry"]))
    has_values = areas[list(summary.mean_columns)].notna().any(axis=1)
    in_areas = [cautions if known else [] for cautions, known in zip(in_areas, has_values)]
    of_site = dict(zip(areas["site_id"], in_areas))
    in_rows = [
        on_bands(of_site[site], [band_name(minutes, years)])
        for site, minutes, years in zip(ddf.site_id, ddf.duration_min, ddf.return_period_yr)
    ]
    if held := depth_held(raster.name, raster.tags):
        ddf = ddf.assign(**{f"{held}_mm": ddf["depth_mm"]})
    return replace(
        summary,
        areas=_labelled(areas, raster, in_areas),
        ddf=_labelled(ddf, raster, in_rows),
        notes=tuple(worst_first([*raster_notes(raster, _flat(in_areas)), *summary.notes])),
    )


def _labelled(
    table: pd.DataFrame, raster: Raster, cautions: Sequence[Sequence[Caution]]
) -> pd.DataFrame:
    """`cautions` has those of each row. A best estimate from elsewhere gains no column."""
    origin, held = raster_origin(raster), depth_held(raster.name, raster.tags)
    if origin or held:
        # Later steps hand `warning` on, so it also says what the depths are.
        first = [f"Not the best estimate: {HELD_WORDS[held]}"] if held else []
        # The column `basis` says what is inferred.
        shown = ([caution for caution in row if caution.kind != "inferred"] for row in cautions)
        texts = [SEPARATOR.join([*first, *briefs(row)]) for row in shown]
        table = table.assign(warning=pd.Series(texts, table.index, dtype=object))
    if held:
        table = table.assign(**{DESIGN_ON: held})
    return origin.named_in(table) if origin else table


def _flat(rows: Iterable[Sequence[Caution]]) -> list[Caution]:
    """Each caution once. Its values are a dict, so it has no hash."""
    return list({id(caution): caution for row in rows for caution in row}.values())
