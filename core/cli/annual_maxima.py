"""`rain-regions annual-maxima`: annual maxima from time series."""

from __future__ import annotations

import argparse
from typing import Any

from ..choices import CORRECTIONS, MIN_COVERAGE, WATER_YEAR_MONTH, YEAR_TYPES
from ..tables.number_lists import parse_numbers
from .outputs import check_outputs, write_outputs
from .reading import add_reading_flags, read_options


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "annual-maxima",
        help="extract annual maxima from time series",
        description="The wettest sliding window of each duration, for each station and year.",
    )
    add = parser.add_argument
    add("--series", required=True, nargs="+", metavar="FILE", help="rain of one station or of many")
    add("--stations", metavar="FILE", help="where to read a series in NetCDF")
    add("--durations", default="", metavar="5,60", help="minutes (default: the usual ones)")
    add(
        "--min-coverage",
        type=float,
        default=MIN_COVERAGE,
        metavar="SHARE",
        help="least share of a year that must be recorded (default: %(default)s)",
    )
    add("--year", choices=list(YEAR_TYPES), default="calendar", help="the kind of year")
    add(
        "--water-year-month",
        type=int,
        default=WATER_YEAR_MONTH,
        metavar="MONTH",
        help="first month of --year water (default: %(default)s)",
    )
    add("--correction", choices=list(CORRECTIONS), default="none", help="for fixed intervals")
    add("--out", required=True, metavar="FILE.csv", help="the annual maxima")
    add("--years-out", metavar="FILE.csv", help="each year's coverage and total")
    add("--map-out", metavar="FILE.csv", help="each station's mean annual precipitation")
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> tuple[str, ...]:
    from ..files.tables import load
    from ..records.annual_maxima import annual_maxima
    from ..tables.reading import read_all_series, read_stations

    paths = [args.out, args.years_out, args.map_out]
    check_outputs([*args.series, args.stations], paths)
    options, durations = read_options(args), parse_numbers(args.durations, "--durations")
    stations = read_stations(load(args.stations, options), options) if args.stations else None
    sources = [load(path, options) for path in args.series]
    read = read_all_series(sources, options, stations.table if stations else None)
    result = annual_maxima(
        read.series,
        durations,
        min_coverage=args.min_coverage,
        year_type=args.year,
        water_year_month=args.water_year_month,
        correction=args.correction,
    )
    notes = (*(stations.notes if stations else ()), *read.notes, *result.notes)
    simulated = result.simulated or bool(stations and stations.simulated)
    write_outputs(zip(paths, (result.maxima, result.years, result.stations)), simulated)
    return notes
