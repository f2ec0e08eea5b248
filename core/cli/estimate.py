"""`rain-regions estimate`."""

from __future__ import annotations

import argparse
from typing import Any

from ..choices import METHODS, RETURN_PERIODS_YR
from ..errors import InputError
from ..tables.number_lists import checked_return_periods, format_numbers, parse_numbers
from .design_flags import add_design_flags, areal_reduction
from .network import (
    add_model_flags,
    add_network_flags,
    has_fit_flags,
    open_terrain,
    read_network,
    study_settings,
)
from .outputs import check_outputs, write_outputs
from .reading import add_reading_flags, read_options


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("estimate", help="write the DDF table at points or catchments")
    parser.add_argument(
        "--model", metavar="F", help="model.json or its study's folder, in place of records"
    )
    add_network_flags(parser, required=False, series=True)
    parser.add_argument("--sites", required=True, metavar="F", help="points or polygons")
    parser.add_argument(
        "--durations", default="", metavar="5,60", help="default: those in the data"
    )
    parser.add_argument("--out", required=True, metavar="F.csv")
    add_design_flags(parser)
    add_model_flags(parser, tuple(METHODS))
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> list[str]:
    from ..files.tables import load
    from ..spatial.terrain import NO_TERRAIN
    from ..study.model import design_estimator
    from ..study.model_file import load_model
    from ..study.sites import estimate_sites
    from ..tables.reading import read_sites

    records = args.maxima or args.series
    if (args.stations or records) if args.model else not (args.stations and records):
        raise InputError("Give either --model, or both --stations and --maxima (or --series).")
    inputs = [args.model, args.stations, args.maxima, args.series, args.sites, args.areal_reduction]
    check_outputs(inputs, [args.out])
    periods = parse_numbers(args.return_periods, "--return-periods")
    periods = checked_return_periods(periods, args.partial_duration)
    if args.partial_duration:
        # The settings of a fit hold annual return periods only.
        args.return_periods = format_numbers(RETURN_PERIODS_YR)
    options = read_options(args)
    reduction = areal_reduction(args, options)
    if args.model and has_fit_flags(args):
        raise InputError(
            "A saved study is already fitted. To change how, give --stations and --maxima."
        )
    durations = parse_numbers(args.durations, "--durations")
    sites = read_sites(load(args.sites, options), options)
    notes: list[str] = []
    with open_terrain(args) as terrain:
        if args.model:
            model = load_model(args.model)
            notes = model.disagreements(terrain)
        else:
            from ..study.fitting import fit_model
            from ..study.network import prepare_network

            settings = study_settings(args)
            stations, maxima, notes = read_network(args)
            model, told = fit_model(prepare_network(stations, maxima, settings, terrain), settings)
            notes, terrain = [*notes, *told], NO_TERRAIN
        estimator = design_estimator(model, args.method, durations, periods, args.partial_duration)
        result = estimate_sites(estimator, sites.table, terrain, areal_reduction=reduction)
    notes += [*sites.notes, *result.notes]
    write_outputs([(args.out, result.table)], result.simulated or sites.simulated)
    return notes
