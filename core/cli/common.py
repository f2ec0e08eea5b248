"""What the commands share: flags made from the declared settings, and the writing of tables."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..choices import AREAL_REDUCTIONS
from ..errors import InputError
from ..settings.declaration import Chosen, Kind, Setting, Settings
from ..staging import Staging, refuse_named_twice
from ..tables.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from ..ddf.areal_reduction import ArealReduction
    from ..report.page import Page

_NOT_CSV = (".xlsx", ".xls", ".ods", ".gpkg", ".shp", ".geojson", ".gz", ".zip")
_ARGUMENTS: dict[Kind, dict[str, Any]] = {
    Kind.CHOICE: {"metavar": "CHOICE"},
    Kind.CHOICES: {"metavar": "A,B"},
    Kind.NUMBER: {"metavar": "X", "type": float},
    Kind.WHOLE: {"metavar": "N", "type": int},
    Kind.NUMBERS: {"metavar": "LIST"},
    Kind.TEXT: {"metavar": "TEXT"},
    Kind.COLUMN: {"metavar": "NAME"},
    Kind.COLUMNS: {"metavar": "NAME,NAME"},
    Kind.CRS: {"metavar": "CRS"},
}


def add_command(
    commands: Any, name: str, purpose: str, run: Callable[[argparse.Namespace], Iterable[str]]
) -> argparse.ArgumentParser:
    """`run` does the work, and gives the notes for the user."""
    parser = commands.add_parser(name, help=purpose, description=purpose)
    parser.set_defaults(run=run)
    return parser


def add_settings(
    parser: argparse.ArgumentParser,
    step: type[Settings],
    title: str = "settings",
    without: Collection[str] = (),
) -> None:
    """A flag for each setting. One that is not given is None, so that its default stands once."""
    group = parser.add_argument_group(title)
    for setting in step.declared().values():
        if setting.name not in without:
            flags = filter(None, [setting.flag, setting.other_flag])
            # argparse takes a per cent sign for a placeholder.
            explained = _explained(setting).replace("%", "%%")
            group.add_argument(*flags, dest=setting.name, help=explained, **_argument(setting))


class _Choices(list[str]):
    """The keys that a flag lists, which also holds those that it takes by a pattern."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting.offered_options())
        self._also = setting.also

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or bool(self._also and re.fullmatch(self._also, str(key)))


def _argument(setting: Setting) -> dict[str, Any]:
    if setting.when_unset:
        return {"action": argparse.BooleanOptionalAction}
    if setting.kind is Kind.SWITCH:
        return {"action": "store_const", "const": not setting.default}
    argument = {**_ARGUMENTS[setting.kind], "required": setting.required}
    if setting.kind is Kind.CHOICE:
        argument.update(choices=_Choices(setting), type=setting.parse)
    return argument


def _explained(setting: Setting) -> str:
    parts = [f"Do not {setting.label.lower()}" if setting.default is True else setting.label]
    parts += ["; ".join(f"{key}: {label}" for key, label in setting.offered_options().items())]
    parts += [setting.help]
    if setting.kind is not Kind.SWITCH and not setting.required:
        default = setting.shown(setting.default)
        parts += [f"Default: {default}" if default else ""]
    return ". ".join(part.rstrip(".") for part in parts if part)


def given_values(
    args: argparse.Namespace, step: type[Settings], without: Collection[str] = ()
) -> dict[str, Any]:
    """The checked values of the flags that were given, by keyword."""
    return {
        name: setting.checked(getattr(args, name), setting.flag)
        for name, setting in step.declared().items()
        if name not in without and getattr(args, name, None) is not None
    }


def given_settings(args: argparse.Namespace, step: type[Chosen]) -> Chosen:
    return step.of(given_values(args, step))


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, ReadOptions, "reading tables")


class _CurveOrFile(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, given: Any, flag: Any = None) -> None:
        is_file = given.lower() not in AREAL_REDUCTIONS and Path(given).is_file()
        namespace.areal_table = given if is_file else None
        namespace.areal_reduction = None if is_file else given.lower()


def add_areal_reduction_flag(parser: argparse.ArgumentParser) -> None:
    """In place of the declared flag, since this one also takes a file, as `areal_table`."""
    parser.set_defaults(areal_table=None)
    parser.add_argument(
        "--areal-reduction",
        action=_CurveOrFile,
        metavar="NAME",
        help=f"for catchments: {', '.join(AREAL_REDUCTIONS)}, or the file of your own table",
    )


def areal_reduction(
    args: argparse.Namespace, curve: str, options: ReadOptions
) -> ArealReduction | None:
    from ..ddf.areal_reduction import chosen_reduction
    from ..files.tables import load

    table = load(args.areal_table, options) if args.areal_table else None
    return chosen_reduction(curve, table, options)


def check_outputs(
    inputs: Iterable[str | Path | None], outputs: Iterable[str | Path | None]
) -> None:
    """Refuse a name that would lose a file, or that promises a format other than CSV."""
    written = [Path(path) for path in outputs if path]
    refuse_named_twice(inputs, written)
    for path in written:
        if path.suffix.lower() in _NOT_CSV:
            raise InputError(f"Tables are written as CSV. End the name {path.name} with .csv.")


def write_outputs(
    tables: Iterable[tuple[str | Path | None, pd.DataFrame]],
    simulated: bool,
    report: tuple[Path | None, Callable[[], Page]] | None = None,
) -> None:
    """Write those that have a path, all with the same label."""
    from ..tables.labels import labelled
    from ..tables.writing import write_csv

    with Staging() as staging:
        for path, table in tables:
            if path:
                write_csv(labelled(table, simulated), staging.path_for(path))
        if report and report[0]:
            report[1]().labelled(simulated).write(staging.path_for(report[0]))
