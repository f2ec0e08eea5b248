"""The flags and inputs that the regional commands share."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from .. import choices
from ..choices import MIN_COVERAGE, YEAR_TYPES
from ..errors import InputError
from ..tables.number_lists import format_numbers, parse_numbers
from .reading import read_options

if TYPE_CHECKING:
    import pandas as pd

    from ..spatial.terrain import Terrain
    from ..study.settings import StudySettings


def add_network_flags(
    parser: argparse.ArgumentParser, *, required: bool = True, series: bool = False
) -> None:
    parser.add_argument("--stations", required=required, metavar="F", help="table or point layer")
    parser.add_argument(
        "--maxima", required=required and not series, metavar="F", help="annual maxima"
    )
    if series:
        add = parser.add_argument
        add("--series", metavar="F", help="rain series, in place of the maxima or beside them")
        add("--year", choices=list(YEAR_TYPES), default="calendar", help="the series' kind of year")
        add("--min-coverage", type=float, default=MIN_COVERAGE, metavar="SHARE", help="of a year")


def add_simulation_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--simulations", type=int, default=choices.SIMULATIONS, metavar="N")
    parser.add_argument("--seed", type=int, default=choices.SEED, metavar="N")


def add_model_flags(parser: argparse.ArgumentParser, methods: tuple[str, ...]) -> None:
    add = parser.add_argument
    add("--method", choices=methods, help="default: spatial, or that of a saved study")
    periods = format_numbers(choices.RETURN_PERIODS_YR)
    add("--return-periods", default=periods, metavar="2,10,50", help=f"years; default {periods}")
    add("--map-raster", metavar="F", help="mean annual precipitation in mm")
    add("--dem", metavar="F", help="elevation in m")
    _add_fit_flags(parser)


def has_fit_flags(args: argparse.Namespace) -> bool:
    """Whether any flag that only fitting can follow is off its default."""
    parser = argparse.ArgumentParser()
    _add_fit_flags(parser)
    return any(getattr(args, name) != usual for name, usual in vars(parser.parse_args([])).items())


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--min-years", type=int, metavar="N", help="default 10, or less if few records are as long")
    add("--no-screen", action="store_true", help="flag doubtful values, but use them")
    add("--keep", default="", metavar="LIST", help='overrule the screen, as "26500:2015; 18700"')
    add("--drop", default="", metavar="LIST", help="stations or years to set aside, as --keep")
    add("--region-field", default="", metavar="NAME", help="your own regions, in place of clusters")
    add("--regions", type=int, default=0, metavar="N", help="how many; by silhouette if 0")
    add("--cluster-method", choices=list(choices.CLUSTER_METHODS), default="average")
    add("--refine", action="store_true", help="split heterogeneous regions")
    add("--assignment", choices=list(choices.ASSIGNMENTS), default="nearest")
    add("--distribution", choices=list(choices.GROWTH_DISTRIBUTIONS), default=choices.BEST_FIT)
    add(
        "--relation",
        choices=list(choices.RELATIONS),
        default="usual",
        help="for durations below the recorded ones",
    )
    add("--exponent", type=float, metavar="N", help="of depth on duration, for modified-imd")
    add(
        "--daily-maxima",
        choices=list(choices.DAILY_MAXIMA),
        default="fixed",
        help="how daily gauges with no step_min were read",
    )
    add_simulation_flags(parser)


def study_settings(args: argparse.Namespace, folds: int = 0) -> StudySettings:
    from ..records.screening import ScreenSettings
    from ..regions.clustering import ClusterSettings
    from ..study.settings import StudySettings

    return StudySettings(
        method=args.method or "spatial",
        screen=ScreenSettings(not args.no_screen, args.keep, args.drop),
        min_years=args.min_years,
        region_field=args.region_field,
        cluster=ClusterSettings(args.cluster_method, regions=args.regions, seed=args.seed),
        refine=args.refine,
        assignment=args.assignment,
        distribution=args.distribution,
        return_periods_yr=parse_numbers(args.return_periods, "--return-periods"),
        simulations=args.simulations,
        folds=folds,
        seed=args.seed,
        relation=args.relation,
        exponent=args.exponent,
        daily_maxima=args.daily_maxima,
    )


def read_network(args: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Stations, maxima, and the notes from reading them."""
    from ..files.tables import load
    from ..study.network import with_series
    from ..tables.reading import read_maxima, read_series, read_stations

    options, series_file = read_options(args), getattr(args, "series", None)
    if not (args.maxima or series_file):
        raise InputError("Give --maxima, --series, or both.")
    stations = read_stations(load(args.stations, options), options)
    maxima, notes = None, list(stations.notes)
    if args.maxima:
        read = read_maxima(load(args.maxima, options), options)
        maxima, notes = read.table, [*notes, *read.notes]
    if not series_file:
        return stations.table, maxima, notes
    series = read_series(load(series_file, options), options)
    *tables, told = with_series(stations.table, maxima, series.series, args.year, args.min_coverage)
    return tables[0], tables[1], [*notes, *series.notes, *told]


@contextmanager
def open_terrain(args: argparse.Namespace) -> Iterator[Terrain]:
    from ..files.rasterio_gis import RasterioGis
    from ..spatial.terrain import Terrain

    gis = RasterioGis()
    with ExitStack() as stack:
        paths = (args.map_raster, args.dem)
        yield Terrain(gis, *(stack.enter_context(gis.open_raster(p)) if p else None for p in paths))
