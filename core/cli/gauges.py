"""The commands for one gauge at a time: `annual-maxima` and `scaling`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..settings.gauges import MaximaSettings, ScalingSettings
from ..tables.options import ReadOptions
from .common import (
    add_command,
    add_reading_flags,
    add_settings,
    check_outputs,
    given_settings,
    write_outputs,
)

if TYPE_CHECKING:
    from ..report.page import Page


def add_annual_maxima(commands: Any) -> None:
    purpose = "find the wettest sliding window of each duration, for each station and year"
    parser = add_command(commands, "annual-maxima", purpose, _annual_maxima)
    add = parser.add_argument
    add("--series", required=True, nargs="+", metavar="F", help="rain of one station or of many")
    add("--stations", metavar="F", help="where to read a series in NetCDF")
    add("--out", required=True, type=Path, metavar="F.csv", help="the annual maxima")
    add("--years-out", metavar="F.csv", help="each year's coverage and total")
    add("--map-out", metavar="F.csv", help="each station's mean annual precipitation")
    add_settings(parser, MaximaSettings)
    add_reading_flags(parser)


def _annual_maxima(args: argparse.Namespace) -> tuple[str, ...]:
    from ..files.tables import load
    from ..records.annual_maxima import annual_maxima
    from ..tables.inputs import all_notes
    from ..tables.reading import read_all_series, read_stations

    paths = [args.out, args.years_out, args.map_out]
    check_outputs([*args.series, args.stations], paths)
    options, settings = given_settings(args, ReadOptions), given_settings(args, MaximaSettings)
    stations = read_stations(load(args.stations, options), options) if args.stations else None
    sources = [load(path, options) for path in args.series]
    read = read_all_series(sources, options, stations.table if stations else None)
    result = annual_maxima(read.series, **settings.values())
    simulated = result.simulated or bool(stations and stations.simulated)
    write_outputs(zip(paths, (result.maxima, result.years, result.stations)), simulated)
    return all_notes(stations, read, result)


def add_scaling(commands: Any) -> None:
    purpose = "calibrate the exponents that turn daily depths into sub-daily ones"
    parser = add_command(commands, "scaling", purpose, _scaling)
    add = parser.add_argument
    add("--maxima", required=True, metavar="F", help="annual maxima, with 1440 min among them")
    add("--stations", metavar="F", help="adds positions to the exponents")
    add("--out", required=True, type=Path, metavar="F.csv", help="exponents of each gauge")
    add("--regions", type=Path, metavar="F.csv", help="exponents of each region")
    add("--differences", type=Path, metavar="F.csv", help="relative difference by duration")
    add("--report", type=Path, metavar="F.html")
    add_settings(parser, ScalingSettings)
    add_reading_flags(parser)


def _scaling(args: argparse.Namespace) -> tuple[str, ...]:
    from ..daily.scaling import calibrate_scaling
    from ..library.inputs import read_maxima, read_stations
    from ..tables.inputs import all_notes

    options, settings = given_settings(args, ReadOptions), given_settings(args, ScalingSettings)
    if settings.region_field and not args.stations:
        raise InputError("--region-field names a column of --stations, which is not given.")
    outputs = [args.out, args.regions, args.differences, args.report]
    check_outputs([args.maxima, args.stations], outputs)
    stations = read_stations(args.stations, options) if args.stations else None
    maxima = read_maxima(args.maxima, options, stations)
    places = stations.table if stations else None
    scaling = calibrate_scaling(maxima.table, places, **settings.values())
    notes = all_notes(maxima, stations, scaling)

    def page() -> Page:
        from ..report.daily_gauges import scaling_page

        return scaling_page(scaling, notes)

    tables = zip(outputs, (scaling.gauges, scaling.regions, scaling.durations))
    write_outputs(tables, scaling.simulated, (args.report, page))
    return notes
