"""The flags for what design codes ask: partial duration, areal reduction and warming."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..choices import AREAL_REDUCTIONS, NO_PATHWAY, NO_REDUCTION, PATHWAYS
from ..tables.options import ReadOptions

if TYPE_CHECKING:
    from ..climate.warming import Warming
    from ..ddf.areal_reduction import ArealReduction


def add_design_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--partial-duration",
        action="store_true",
        help="the return periods are those of a partial-duration series, from 0.5 years",
    )
    parser.add_argument(
        "--areal-reduction",
        default=NO_REDUCTION,
        metavar="NAME",
        help=f"for catchments: {', '.join(AREAL_REDUCTIONS)}, or the file of your own table",
    )


def areal_reduction(args: argparse.Namespace, options: ReadOptions) -> ArealReduction | None:
    from ..ddf.areal_reduction import chosen_reduction
    from ..files.tables import load

    given = args.areal_reduction
    if given.lower() in AREAL_REDUCTIONS or not Path(given).is_file():
        return chosen_reduction(given.lower())
    return chosen_reduction(table=load(given, options), options=options)


def add_warming_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("global warming").add_argument
    add("--warming", type=float, metavar="DEGREES", help="since the middle of the records")
    add(
        "--pathway",
        "--scenario",
        type=_pathway,
        choices=list(PATHWAYS),
        default=NO_PATHWAY,
        help="an emission scenario, in place of --warming",
    )
    add("--year", type=float, metavar="2050", help="the year to design for")
    add("--records-year", type=float, metavar="YEAR", help="the middle of the gauges' records")
    add("--rate", type=float, metavar="PERCENT", help="a degree; by default 15 to 8, by duration")


def warming(args: argparse.Namespace) -> Warming | None:
    from ..climate.warming import given_warming

    return given_warming(args.warming, args.pathway, args.year, args.records_year, args.rate)


def _pathway(text: str) -> str:
    """
    >>> _pathway("SSP2-4.5")
    'ssp245'
    """
    return "".join(filter(str.isalnum, text.lower()))
