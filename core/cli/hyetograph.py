"""`rain-regions hyetograph`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..choices import PATTERN_CLASSES, QUARTILES, STORM_METHODS
from ..tables.number_lists import parse_numbers
from .outputs import check_outputs, write_outputs
from .reading import add_reading_flags, read_options

if TYPE_CHECKING:
    from ..report.page import Page


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("hyetograph", help="spread design depths over time")
    add = parser.add_argument
    add("--ddf", required=True, metavar="F", help="DDF table")
    add("--return-period", required=True, metavar="T", help="years; or a list such as 10,50")
    add("--duration", required=True, metavar="MIN", help="minutes; or a list such as 60,120")
    add("--step", required=True, type=float, metavar="MIN", help="must divide the duration")
    add("--method", choices=list(STORM_METHODS), default="alternating-block")
    add("--peak", type=float, metavar="R", help="share of the duration, 0 to 1; 0.5 by default")
    add("--storms", metavar="F", help="observed storms, to estimate the peak position")
    add("--site", action="append", default=[], metavar="ID", help="may repeat; all by default")
    add("--extrapolate", action="store_true", help="allow durations beyond the DDF table's")
    add("--out", required=True, type=Path, metavar="F.csv")
    add("--report", type=Path, metavar="F.html")
    add = parser.add_argument_group("the pattern method").add_argument
    add("--patterns", metavar="F", help="Huff curves, Pilgrim-Cordery patterns or your own")
    add("--pattern-class", choices=list(PATTERN_CLASSES), default="matching", help="hours")
    add("--pattern-group", default="", metavar="NAME", help="station or region")
    add("--quartile", choices=list(QUARTILES), default="commonest")
    add("--probability", type=float, default=50.0, metavar="PCT", help="50 by default")
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> list[str]:
    from ..errors import InputError
    from ..files.tables import load
    from ..storms.curves import depth_curves
    from ..storms.design import Shaping, design_storms
    from ..storms.patterns import PatternChoice
    from ..storms.reading import read_patterns
    from ..storms.storm import storms_from_table
    from ..tables.reading import read_ddf, read_storms

    check_outputs([args.ddf, args.storms, args.patterns], [args.out, args.report])
    options = read_options(args)
    periods = parse_numbers(args.return_period, "--return-period")
    durations = parse_numbers(args.duration, "--duration")
    if not periods:
        raise InputError("Give at least one return period.")
    ddf = read_ddf(load(args.ddf, options), options)
    notes, storms = list(ddf.notes), []
    if args.storms:
        observed = read_storms(load(args.storms, options), options)
        storms = storms_from_table(observed.table)
        notes += observed.notes
    shaping = Shaping(
        args.method,
        args.peak,
        storms,
        read_patterns(load(args.patterns, options), options) if args.patterns else (),
        PatternChoice(args.pattern_class, args.quartile, args.probability, args.pattern_group),
        args.extrapolate,
    )
    curves = depth_curves(ddf.table, periods, args.site)
    design = design_storms(curves, durations, args.step, shaping)
    notes += design.notes

    def page() -> Page:
        from ..report.design_storms import design_page

        return design_page(design, notes)

    write_outputs([(args.out, design.table)], design.simulated, (args.report, page))
    return notes
