"""`rain-regions design-sheet`."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..choices import (
    EXPORT_START,
    EXPORT_UNITS,
    RETURN_PERIODS_YR,
    SHEET_RETURN_PERIOD_YR,
    STORM_METHODS,
)
from ..errors import InputError
from ..language.catalogue import language_of
from ..staging import Staging, refuse_locked
from ..tables.number_lists import (
    format_numbers,
    parse_numbers,
    typed_items,
    typed_number,
)
from . import design_flags
from .outputs import add_language_flag
from .reading import add_reading_flags, read_options

if TYPE_CHECKING:
    import pandas as pd

    from ..study.design_sheet import SheetSettings


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("design-sheet", help="write a page and a storm for each site")
    add = parser.add_argument
    add("--model", required=True, metavar="F", help="model.json or its study's folder")
    add("--sites", metavar="F", help="points or catchments")
    add("--point", metavar="LON,LAT", help="in place of --sites; in the west, --point=-75.7,45.4")
    add("--name", default="", help="of the point")
    add("--area", type=float, metavar="KM2", help="that drains to the point, for areal reduction")
    add("--out", required=True, type=Path, metavar="DIR")
    add("--return-periods", default=format_numbers(RETURN_PERIODS_YR), metavar="2,10,50")
    add("--durations", default="", metavar="20,45", help="minutes, besides those of the study")
    add("--shortest", type=float, metavar="MIN", help="duration that the formula is fitted to")
    add("--longest", type=float, metavar="MIN", help="duration that the formula is fitted to")
    add_language_flag(parser, "of the pages, charts and workbook")
    design_flags.add_design_flags(parser)
    design_flags.add_warming_flags(parser)
    add = parser.add_argument_group("the design storm").add_argument
    add("--storm-periods", default=f"{SHEET_RETURN_PERIOD_YR:g}", metavar="T", help="years")
    add("--storm-durations", default="", metavar="MIN", help="120 by default")
    add("--step", type=float, metavar="MIN", help="10 by default")
    add("--method", choices=list(STORM_METHODS), default="alternating-block")
    add("--peak", type=float, metavar="R", help="share of the duration, 0 to 1; 0.5 by default")
    add("--model-units", choices=list(EXPORT_UNITS), default="mm", help="of SWMM and HEC-HMS")
    add("--start", default=EXPORT_START, metavar="TIME", help="for the rain file and HEC-HMS")
    add("--patterns", metavar="F", help="for --method pattern: Huff curves, or your own")
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> list[str]:
    from ..report.sheet_folder import files_to_replace, write_sheets
    from ..study.design_sheet import design_sheets
    from ..study.place import open_study

    settings, (sites, notes) = _settings(args), _sites(args)
    replaced = [args.out / name for name in files_to_replace(args.out)]
    refuse_locked(replaced)
    sheets = design_sheets(open_study(args.model), sites, settings)
    with Staging() as staging:
        for file in replaced:
            staging.supersede(file)
        told = write_sheets(
            sheets,
            lambda name: staging.path_for(args.out / name),
            args.model_units,
            args.start,
            language=language_of(args.language),
        )
    return [*notes, *told]


def _sites(args: argparse.Namespace) -> tuple[pd.DataFrame, tuple[str, ...]]:
    from ..files.tables import load
    from ..study.design_sheet import check_one_source, point_site
    from ..tables.reading import read_sites

    check_one_source(bool(args.point), bool(args.sites), bool(args.name or args.area))
    if args.sites:
        read = read_sites(load(args.sites, read_options(args)), read_options(args))
        return read.table, read.notes
    point = [typed_number(item) for item in typed_items(args.point)]
    if len(point) != 2 or any(map(math.isnan, point)):
        raise InputError(f"'{args.point}' is no point. Type it as 59.6,36.3.")
    lon, lat = point
    return point_site(lon, lat, args.name, args.area), ()


def _settings(args: argparse.Namespace) -> SheetSettings:
    from ..files.tables import load
    from ..storms.design import Shaping
    from ..storms.reading import read_patterns
    from ..study.design_sheet import SheetSettings
    from ..study.place import PlaceOptions

    options = read_options(args)
    patterns = read_patterns(load(args.patterns, options), options) if args.patterns else ()
    return SheetSettings(
        parse_numbers(args.return_periods, "--return-periods"),
        PlaceOptions(
            args.partial_duration,
            design_flags.areal_reduction(args, options),
            design_flags.warming(args),
            parse_numbers(args.durations, "--durations"),
            (args.shortest, args.longest),
        ),
        parse_numbers(args.storm_periods, "--storm-periods"),
        parse_numbers(args.storm_durations, "--storm-durations"),
        args.step,
        Shaping(args.method, args.peak, patterns=patterns),
    )
