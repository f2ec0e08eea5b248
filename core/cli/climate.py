"""`rain-regions climate`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..choices import (
    AUTOMATIC,
    CLIMATE_DISTRIBUTIONS,
    CLIMATE_METHODS,
    DAILY_RELATIONS,
    INDEX_METHODS,
    MIN_COVERAGE,
    MIN_YEARS,
    RETURN_PERIODS_YR,
)
from ..tables.number_lists import format_numbers, parse_numbers
from ..tables.options import ReadOptions
from . import design_flags
from .outputs import check_outputs, write_outputs
from .reading import add_reading_flags, read_options

if TYPE_CHECKING:
    from ..climate.request import Request
    from ..report.page import Page


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("climate", help="carry a DDF table into a future climate")
    add = parser.add_argument
    several = {"nargs": "+", "action": "extend", "default": [], "metavar": "SERIES"}
    add("--ddf", metavar="F", help="today's DDF table")
    add("--baseline", **several, help="daily series: one, or one for each future")
    add("--future", **several, help="daily series; may have columns scenario and model")
    add("--stations", metavar="F", help="where to read series in NetCDF")
    add("--baseline-period", default="", metavar="1971-2000", help="all years by default")
    add("--future-periods", default="", metavar="2041-2070,2071-2100", help="all years by default")
    add(
        "--factors",
        default="",
        metavar="TEXT",
        help="in place of series: 1.2, or '2: 1.1, 100: 1.3'",
    )
    add("--factor-table", metavar="F", help="in place of series: a table with a column factor")
    add("--method", choices=list(CLIMATE_METHODS), default="quantile-ratio")
    add("--distribution", choices=list(CLIMATE_DISTRIBUTIONS), default=AUTOMATIC)
    add("--min-years", type=int, default=MIN_YEARS, metavar="N")
    add("--min-coverage", type=float, default=MIN_COVERAGE, metavar="0.8")
    add("--out", required=True, type=Path, metavar="F.csv", help="the future DDF table")
    add("--changes", type=Path, metavar="F.csv", help="change factors by return period")
    add("--spread", type=Path, metavar="F.csv", help="the range over climate models and scenarios")
    add("--report", type=Path, metavar="F.html")
    add("--study", metavar="F", help="model.json or its folder, for the middle year of the records")
    design_flags.add_warming_flags(parser)
    add = parser.add_argument_group("with --method repeat").add_argument
    add("--relation", choices=list(DAILY_RELATIONS), default="imd")
    add("--exponent", type=float, metavar="N", help="the depth exponent")
    add("--index-method", choices=list(INDEX_METHODS), default="daily-mean")
    add("--coefficients", default="", metavar="A,B,a1,a2,a3", help="of Ghahraman-Abkhezr")
    add("--bell-coefficients", default="", metavar="ALPHA,BETA")
    add("--fixed-day-factor", type=float, metavar="F", help="1.13 for daily series; 1 for none")
    add("--durations", default="", metavar="5,60", help="minutes")
    add("--return-periods", default=format_numbers(RETURN_PERIODS_YR), metavar="2,10,50")
    add("--extrapolate", action="store_true", help="go beyond the range of the relation")
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> list[str]:
    from ..climate.request import project

    check_outputs(
        [args.ddf, args.factor_table, args.stations, args.study, *args.baseline, *args.future],
        [args.out, args.changes, args.spread, args.report],
    )
    projection = project(_request(args, read_options(args)))

    def page() -> Page:
        from ..report.climate import climate_page

        return climate_page(projection, projection.notes)

    tables = [
        (args.out, projection.ddf),
        (args.changes, projection.changes),
        (args.spread, projection.spread()),
    ]
    write_outputs(tables, projection.simulated, (args.report, page))
    return list(projection.notes)


def _request(args: argparse.Namespace, options: ReadOptions) -> Request:
    from ..climate.request import Request
    from ..daily.calibration import typed_calibration
    from ..daily.settings import SubdailySettings
    from ..files.tables import load

    warming = design_flags.warming(args)
    if warming and args.study:
        from ..study.model_file import load_model

        warming = warming.since(load_model(args.study).middle_year)
    return Request(
        ddf=load(args.ddf, options) if args.ddf else None,
        baselines=[load(path, options) for path in args.baseline],
        futures=[load(path, options) for path in args.future],
        baseline_period=args.baseline_period,
        future_periods=args.future_periods,
        factors=args.factors,
        factor_table=load(args.factor_table, options) if args.factor_table else None,
        method=args.method,
        daily=SubdailySettings(
            args.relation,
            args.index_method,
            args.distribution,
            parse_numbers(args.durations, "--durations"),
            parse_numbers(args.return_periods, "--return-periods"),
            args.fixed_day_factor,
            args.extrapolate,
            args.min_years,
        ),
        calibration=typed_calibration(args.exponent, args.coefficients, args.bell_coefficients),
        min_coverage=args.min_coverage,
        options=options,
        stations=load(args.stations, options) if args.stations else None,
        warming=warming,
    )
