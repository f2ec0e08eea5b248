"""The commands that start from design depths: `climate`, `hyetograph` and `design-sheet`."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..settings.design import OF_REPEATING, ClimateSettings, SheetSettings, StormSettings
from ..staging import Staging, refuse_locked
from ..tables.number_lists import typed_items, typed_number
from ..tables.options import ReadOptions
from .common import (
    add_areal_reduction_flag,
    add_command,
    add_reading_flags,
    add_settings,
    areal_reduction,
    check_outputs,
    given_settings,
    write_outputs,
)

if TYPE_CHECKING:
    import pandas as pd

    from ..report.page import Page
    from ..storms.patterns import Pattern
    from ..tables.sources.raw import RawTable, TableFile

_PATTERNS_HELP = "for --method pattern: Huff curves, Pilgrim-Cordery patterns or your own"


def add_climate(commands: Any) -> None:
    parser = add_command(commands, "climate", "carry a DDF table into a future climate", _climate)
    add = parser.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "SERIES"}
    add("--ddf", metavar="F", help="today's DDF table")
    add("--baseline", **several, help="daily series: one, or one for each future")
    add("--future", **several, help="daily series; may have columns scenario and model")
    add("--stations", metavar="F", help="where to read series in NetCDF")
    add("--factor-table", metavar="F", help="in place of series: a table with a column factor")
    add("--study", metavar="F", help="model.json or its folder, for the records' middle years")
    add("--out", required=True, type=Path, metavar="F.csv", help="the future DDF table")
    add("--changes", type=Path, metavar="F.csv", help="change factors by return period")
    add("--spread", type=Path, metavar="F.csv", help="the range over climate models and scenarios")
    add("--report", type=Path, metavar="F.html")
    add_settings(parser, ClimateSettings, without=OF_REPEATING)
    others = set(ClimateSettings.declared()) - set(OF_REPEATING)
    add_settings(parser, ClimateSettings, "with --method repeat", without=others)
    add_reading_flags(parser)


def _climate(args: argparse.Namespace) -> tuple[str, ...]:
    from ..climate.request import Request, project
    from ..files.tables import load
    from ..study.model_file import load_model

    check_outputs(
        [args.ddf, args.factor_table, args.stations, args.study, *args.baseline, *args.future],
        [args.out, args.changes, args.spread, args.report],
    )
    options, settings = given_settings(args, ReadOptions), given_settings(args, ClimateSettings)
    needs_year = args.study and settings.warming.changed()
    request = Request.of(
        settings,
        load_model(args.study).records_years if needs_year else None,
        ddf=_present_ddf(args.ddf, options) if args.ddf else None,
        baselines=[load(path, options) for path in args.baseline],
        futures=[load(path, options) for path in args.future],
        factor_table=load(args.factor_table, options) if args.factor_table else None,
        stations=load(args.stations, options) if args.stations else None,
        options=options,
    )
    projection = project(request)

    def page() -> Page:
        from ..report.climate import climate_page

        return climate_page(projection, projection.notes)

    tables = [
        (args.out, projection.ddf),
        (args.changes, projection.changes),
        (args.spread, projection.spread()),
    ]
    write_outputs(tables, projection.simulated, (args.report, page))
    return projection.notes


def add_hyetograph(commands: Any) -> None:
    parser = add_command(commands, "hyetograph", "spread design depths over time", _hyetograph)
    add = parser.add_argument
    add("--ddf", required=True, metavar="F", help="DDF table")
    add("--storms", metavar="F", help="observed storms, to estimate the peak position")
    add("--patterns", metavar="F", help=_PATTERNS_HELP)
    add("--out", required=True, type=Path, metavar="F.csv")
    add("--report", type=Path, metavar="F.html")
    # In place of the declared flag, since this one is repeated for each site.
    add("--site", dest="site_ids", action="append", metavar="ID", help="may repeat; all by default")
    add_settings(parser, StormSettings, without=["site_ids"])
    add_reading_flags(parser)


def _present_ddf(file: str, options: ReadOptions) -> TableFile | RawTable:
    """The DDF table's file, unless an earlier run left it in its study's folder."""
    from ..files.tables import load
    from ..study.earlier_runs import refuse_replaced_ddf

    source = load(file, options)
    refuse_replaced_ddf(file, source, options)
    return source


def _hyetograph(args: argparse.Namespace) -> tuple[str, ...]:
    from ..files.tables import load
    from ..storms.design import storms_from_ddf
    from ..storms.storm import storms_from_table
    from ..tables.inputs import all_notes
    from ..tables.reading import read_ddf, read_storms

    check_outputs([args.ddf, args.storms, args.patterns], [args.out, args.report])
    options, settings = given_settings(args, ReadOptions), given_settings(args, StormSettings)
    if not settings.curves.return_periods_yr:
        raise InputError("Give at least one return period.")
    ddf = read_ddf(_present_ddf(args.ddf, options), options)
    observed = read_storms(load(args.storms, options), options) if args.storms else None
    storms = storms_from_table(observed.table) if observed else []
    design = storms_from_ddf(ddf.table, settings, storms, _patterns(args, options))
    notes = all_notes(ddf, observed, design)

    def page() -> Page:
        from ..report.design_storms import design_page

        return design_page(design, notes)

    write_outputs([(args.out, design.table)], design.simulated, (args.report, page))
    return notes


def _patterns(args: argparse.Namespace, options: ReadOptions) -> list[Pattern]:
    from ..files.tables import load
    from ..storms.reading import read_patterns

    return read_patterns(load(args.patterns, options), options) if args.patterns else []


def add_design_sheet(commands: Any) -> None:
    purpose = "write a page and a storm for each site"
    parser = add_command(commands, "design-sheet", purpose, _design_sheet)
    add = parser.add_argument
    add("--model", required=True, metavar="F", help="model.json or its study's folder")
    add("--sites", metavar="F", help="points or catchments")
    add("--point", metavar="LON,LAT", help="in place of --sites; in the west, --point=-75.7,45.4")
    add("--patterns", metavar="F", help=_PATTERNS_HELP)
    add("--out", required=True, type=Path, metavar="DIR")
    add_areal_reduction_flag(parser)
    add_settings(parser, SheetSettings, without=["areal_reduction"])
    add_reading_flags(parser)


def _design_sheet(args: argparse.Namespace) -> list[str]:
    from ..folders.sheets import files_to_replace, write_sheets
    from ..study.design_sheet import SheetRequest, design_sheets
    from ..study.study import open_study

    options, settings = given_settings(args, ReadOptions), given_settings(args, SheetSettings)
    reduction = areal_reduction(args, settings.areal_reduction, options)
    request = SheetRequest.of(settings, reduction, _patterns(args, options))
    sites, notes = _sheet_sites(args, settings, options)
    replaced = [args.out / name for name in files_to_replace(args.out)]
    refuse_locked(replaced)
    sheets = design_sheets(open_study(args.model), sites, request)
    with Staging() as staging:
        for file in replaced:
            staging.supersede(file)
        told = write_sheets(sheets, lambda name: staging.path_for(args.out / name), settings)
    return [*notes, *told]


def _sheet_sites(
    args: argparse.Namespace, settings: SheetSettings, options: ReadOptions
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    from ..files.tables import load
    from ..study.design_sheet import check_one_source, point_site
    from ..tables.reading import read_sites

    check_one_source(bool(args.point), bool(args.sites), bool(settings.name or settings.area_km2))
    if args.sites:
        read = read_sites(load(args.sites, options), options)
        return read.table, read.notes
    point = [typed_number(item) for item in typed_items(args.point)]
    if len(point) != 2 or any(map(math.isnan, point)):
        raise InputError(f"'{args.point}' is no point. Type it as 59.6,36.3.")
    lon, lat = point
    return point_site(lon, lat, settings.name, settings.area_km2), ()
