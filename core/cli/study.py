"""The commands of the regional study: `study`, `test-regions`, `estimate` and `rasters`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..choices import AUTOMATIC
from ..errors import InputError
from ..settings.study import (
    OF_SERIES,
    EstimateSettings,
    FolderSettings,
    RasterSettings,
    RegionTestSettings,
    StudySettings,
    saved_settings,
)
from ..tables.number_lists import typed_items
from ..tables.options import ReadOptions
from .common import (
    add_areal_reduction_flag,
    add_command,
    add_reading_flags,
    add_settings,
    areal_reduction,
    check_outputs,
    given_settings,
    given_values,
    write_outputs,
)

if TYPE_CHECKING:
    from ..spatial.terrain import Terrain
    from ..study.model import Model

_MODEL_HELP = "model.json or its study's folder"


class _Once(argparse.Action):
    """For a flag that users may well repeat, where argparse would keep only the last file."""

    def __call__(self, parser: Any, namespace: Any, given: Any, flag: Any = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{flag} takes one file. Join the files into one.")
        setattr(namespace, self.dest, given)


def _add_records(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--stations", metavar="F", help="table or point layer")
    add("--maxima", metavar="F", help="annual maxima")
    add("--series", metavar="F", help="rain series, in place of the maxima or beside them")
    add(
        "--published-ddf",
        action=_Once,
        metavar="F",
        help="an agency's printed DDF or IDF tables, for stations whose maxima you lack",
    )


def _add_terrain(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--map-raster", metavar="F", help="mean annual precipitation in mm")
    parser.add_argument("--dem", metavar="F", help="elevation in m")


def add_study(commands: Any) -> None:
    parser = add_command(commands, "study", "run the whole regional study into a folder", _study)
    _add_records(parser)
    _add_terrain(parser)
    parser.add_argument("--boundary", metavar="F", help="polygons of the area to map")
    parser.add_argument("--towns", metavar="F", help="named points for the atlas and the maps")
    parser.add_argument(
        "--decisions", action=_Once, metavar="F", help="years and gauges to keep, drop or move"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")
    add = parser.add_argument_group("running a study again").add_argument
    add("--like", metavar="DIR", help="a study whose inputs and settings serve where none is given")
    add("--add-stations", action=_Once, metavar="F", help="further gauges, or new values for some")
    add("--add-maxima", action=_Once, metavar="F", help="further annual maxima")
    add("--add-series", action=_Once, metavar="F", help="further rain series")
    add(
        "--without",
        metavar="A,B",
        default="",
        help="inputs to leave out, and settings to put back to their default, such as dem,refine",
    )
    add_settings(parser, StudySettings)
    add_settings(parser, FolderSettings, "the folder")
    add_reading_flags(parser)


def _study(args: argparse.Namespace) -> tuple[str, ...]:
    from ..library.studies import run_study

    if not (args.like or args.stations):
        raise InputError("Give --stations, or --like with the folder of a study to run again.")
    if not (args.like or args.maxima or args.series or args.published_ddf):
        raise InputError("Give --maxima, --series, or both.")
    inputs = ["stations", "maxima", "series", "boundary", "map_raster", "dem", "like"]
    inputs += ["add_stations", "add_maxima", "add_series", "decisions", "published_ddf", "towns"]
    study = run_study(
        **{name: getattr(args, name) or None for name in inputs},
        out=args.out,
        without=[_keyword_of(name) for name in typed_items(args.without)],
        options=given_values(args, ReadOptions),
        **given_values(args, FolderSettings),
        **given_values(args, StudySettings),
    )
    return study.notes


def _keyword_of(flag: str) -> str:
    """A setting or input may be named as its flag is, without the first dashes."""
    flag = "--" + flag.lstrip("-")
    named = (name for name, setting in saved_settings().items() if setting.flag == flag)
    return next(named, flag[2:].replace("-", "_"))


def add_test_regions(commands: Any) -> None:
    purpose = "run the D, H and Z tests on the data as given, removing nothing"
    parser = add_command(commands, "test-regions", purpose, _test_regions)
    parser.add_argument("--stations", required=True, metavar="F", help="table or point layer")
    parser.add_argument("--maxima", required=True, metavar="F", help="annual maxima")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")
    add_settings(parser, RegionTestSettings)
    add_reading_flags(parser)


def _test_regions(args: argparse.Namespace) -> tuple[str, ...]:
    from ..library.inputs import read_maxima, read_stations
    from ..regions.assessment import assess_regions
    from ..tables.inputs import all_notes

    options, settings = given_settings(args, ReadOptions), given_settings(args, RegionTestSettings)
    stations, maxima = read_stations(args.stations, options), read_maxima(args.maxima, options)
    result = assess_regions(stations.table, maxima.table, **settings.values())
    tables = {"site_statistics.csv": result.sites, "region_tests.csv": result.regions}
    write_outputs([(args.out / name, table) for name, table in tables.items()], result.simulated)
    return all_notes(stations, maxima, result)


def add_estimate(commands: Any) -> None:
    purpose = "write the DDF table at points or catchments"
    parser = add_command(commands, "estimate", purpose, _estimate)
    parser.add_argument("--model", metavar="F", help=f"{_MODEL_HELP}, in place of records")
    _add_records(parser)
    _add_terrain(parser)
    parser.add_argument("--sites", required=True, metavar="F", help="points or polygons")
    parser.add_argument("--out", required=True, type=Path, metavar="F.csv")
    add_areal_reduction_flag(parser)
    add_settings(parser, EstimateSettings, without=["areal_reduction"])
    not_of_a_fit = [*EstimateSettings.declared(), "folds"]
    add_settings(parser, StudySettings, "fitting, without --model", without=not_of_a_fit)
    add_reading_flags(parser)


def _estimate(args: argparse.Namespace) -> list[str]:
    from ..files.tables import load
    from ..library.inputs import open_terrain
    from ..spatial.terrain import NO_TERRAIN
    from ..study.model_file import load_model
    from ..study.sites import estimate_sites
    from ..study.study import chosen_estimator
    from ..tables.reading import read_sites

    records = args.maxima or args.series or args.published_ddf
    if (args.stations or records) if args.model else not (args.stations and records):
        raise InputError("Give either --model, or both --stations and --maxima (or --series).")
    inputs = [args.model, args.stations, args.maxima, args.series, args.sites, args.areal_table]
    check_outputs([*inputs, args.published_ddf], [args.out])
    options, wanted = given_settings(args, ReadOptions), given_settings(args, EstimateSettings)
    fitting = _fitting_settings(args, wanted)
    reduction = areal_reduction(args, wanted.areal_reduction, options)
    sites = read_sites(load(args.sites, options), options)
    with open_terrain(args.map_raster, args.dem) as terrain:
        notes: list[str] = []
        if args.model:
            model = load_model(args.model)
        else:
            model, notes = _fitted_model(args, fitting, options, terrain)
            # The model now holds the rasters.
            terrain = NO_TERRAIN
        estimator, doubts = chosen_estimator(model, wanted, terrain)
        result = estimate_sites(estimator, sites.table, terrain, areal_reduction=reduction)
    write_outputs([(args.out, result.table)], result.simulated or sites.simulated)
    return [*notes, *doubts, *sites.notes, *result.notes]


def _fitting_settings(args: argparse.Namespace, wanted: EstimateSettings) -> StudySettings:
    values = given_values(args, StudySettings, without=wanted.declared())
    changed = {key for key, value in values.items() if value != StudySettings.setting(key).default}
    if args.model and changed - set(OF_SERIES):
        raise InputError(
            "A saved study is already fitted. To change how, give --stations and --maxima."
        )
    if wanted.method != AUTOMATIC:
        values["method"] = wanted.method
    # The settings of a fit hold annual return periods only.
    if not wanted.partial_duration:
        values["return_periods_yr"] = wanted.return_periods_yr
    return StudySettings.of({**values, "folds": 0})


def _fitted_model(
    args: argparse.Namespace, settings: StudySettings, options: ReadOptions, terrain: Terrain
) -> tuple[Model, list[str]]:
    from ..library.studies import read_records
    from ..study.fitting import fit_model
    from ..study.network import prepare_network

    roles = ("stations", "maxima", "series", "published_ddf")
    records = read_records({role: getattr(args, role) or None for role in roles}, settings, options)
    stations, maxima, notes = records.tables()
    network = prepare_network(stations, maxima, settings, terrain, published=records.published)
    model, told = fit_model(network, settings)
    return model, [*notes, *told]


def add_rasters(commands: Any) -> None:
    purpose = "map design depth or intensity, with a band for each duration and return period"
    parser = add_command(commands, "rasters", purpose, _rasters)
    add = parser.add_argument
    add("--model", required=True, metavar="F", help=_MODEL_HELP)
    _add_terrain(parser)
    add("--index", metavar="F", help="index depth in mm, for the equations; it sets the grid")
    add("--index-error", metavar="F", help="standard error of that index, in mm")
    add("--boundary", metavar="F", help="polygons of the area to map; by default the study's")
    add("--out", required=True, metavar="F.tif", help="the design depths")
    add("--lower", metavar="F.tif", help="lower limit of the 90 %% band")
    add("--upper", metavar="F.tif", help="upper limit of the 90 %% band")
    add("--standard-error", metavar="F.tif")
    add("--extrapolation", metavar="F.tif", help="where depths are extrapolated")
    add_settings(parser, RasterSettings)


def _rasters(args: argparse.Namespace) -> tuple[str, ...]:
    from ..library.studies import design_rasters

    result = design_rasters(
        args.model,
        args.out,
        lower=args.lower,
        upper=args.upper,
        standard_error=args.standard_error,
        extrapolation=args.extrapolation,
        boundary=args.boundary,
        map_raster=args.map_raster,
        dem=args.dem,
        index=args.index,
        index_error=args.index_error,
        **given_values(args, RasterSettings),
    )
    return result.notes
