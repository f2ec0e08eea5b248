"""The references of the algorithms and of the shared settings, written from the code."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..algorithms.support import compat
from ..algorithms.support.base import RainAlgorithm
from ..core import cli
from ..core.settings import design, gauges, report, study
from ..core.settings.declaration import Kind, Setting, Settings
from ..core.tables.options import ReadOptions
from ..rain_regions_plugin.provider import algorithm_classes

_HEAD = """# Algorithm reference

Written from the code by `make generated`; a test fails when the two differ. Run any algorithm with
`qgis_process run rainregions:ID -- NAME=value …`. A choice is given by its number. Parameters
marked † are under Advanced. The `READ_…` parameters, shared by all that read tables, are in
[input formats](input-formats.md). [Settings](settings.md) gives their names on the command line and
in the library.

Three short forms are used throughout: mean annual precipitation (MAP), depth–duration–frequency
(DDF) and intensity–duration–frequency (IDF). Cited works are in the [references](references.md).
"""
_SETTINGS_HEAD = """# Settings

Written from the declarations in `core/settings/` by `make generated`; a test fails when the two
differ. A setting has a keyword in the [library](library.md), a flag on the command line and a
parameter in [QGIS](algorithms.md). All three take the same values, though QGIS gives a choice by
its number. A list is typed as `5, 10, 60`.

A keyword ends in its unit. The flag and the parameter are that keyword without the unit, and the
default is the same everywhere. Where a release had other names or defaults they are kept, and are
in **bold**. One more is kept: given no durations, `Study.estimate` adds the inferred ones if no
gauge records an hour.

In QGIS, 0 stands for "not set" where the table says so, and the log tells when it did. But a
warming of 0 counts in a climate scenario that has no other change, and a rate of 0 is refused if
anything is warmed.

Three short forms are used: mean annual precipitation (MAP), depth–duration–frequency (DDF) and
intensity–duration–frequency (IDF).
"""
_KINDS = {
    "source": "layer or table",
    "sink": "output layer or table",
    "rasterDestination": "output raster",
    "fileDestination": "output file",
    "folderDestination": "output folder",
    "string": "text",
    "enum": "choice",
    "multilayer": "layers or files",
}


def all_algorithms() -> list[RainAlgorithm]:
    algorithms = [kind().create() for kind in algorithm_classes()]
    return sorted(algorithms, key=lambda algorithm: (algorithm.group(), algorithm.name()))


def reference() -> str:
    lines = [_HEAD]
    for group, algorithms in groupby(all_algorithms(), lambda algorithm: algorithm.group()):
        lines += [f"## {group}", ""]
        for algorithm in algorithms:
            lines += _entry(algorithm)
    return "\n".join(lines)


def _entry(algorithm: RainAlgorithm) -> Iterator[str]:
    guide = algorithm.guide
    yield f"### {algorithm.title}\n\n`rainregions:{algorithm.name()}`\n\n{guide.purpose}\n"
    yield f"**It needs.** {guide.needs}\n\n**Reading the result.** {guide.reading}\n"
    yield "| Name | Meaning | Kind | Default |\n|---|---|---|---|"
    for parameter in algorithm.parameterDefinitions():
        if not parameter.name().startswith("READ_"):
            yield _row(parameter)
    for output in algorithm.outputDefinitions():
        if algorithm.parameterDefinition(output.name()) is None:
            yield f"| `{output.name()}` | {output.description()} | result | |"
    yield ""


def _row(parameter: Any) -> str:
    meaning, default = parameter.description(), parameter.defaultValue()
    if parameter.type() == "enum":
        options = "; ".join(f"{at}: {text}" for at, text in enumerate(parameter.options()))
        meaning = f"{meaning}. {options}"
    if compat.is_null(default):
        default = "optional" if parameter.flags() & compat.OPTIONAL else "required"
    elif isinstance(default, float):
        default = f"{default:g}"
    mark = " †" if parameter.flags() & compat.ADVANCED else ""
    kind = _KINDS.get(parameter.type(), parameter.type())
    return f"| `{parameter.name()}`{mark} | {meaning.replace('|', '&#124;')} | {kind} | {default} |"


@dataclass(frozen=True)
class SharedStep:
    """A step that two or three front ends have, by its name in each."""

    title: str
    settings: tuple[type[Settings], ...]
    algorithm: str
    command: str = ""
    function: str = ""

    def declared(self) -> dict[str, Setting]:
        return {name: s for step in self.settings for name, s in step.declared().items()}


SHARED_STEPS = (
    SharedStep("Reading tables", (ReadOptions,), "annualmaxima", "annual-maxima", "ReadOptions"),
    SharedStep(
        "Annual maxima", (gauges.MaximaSettings,), "annualmaxima", "annual-maxima", "annual_maxima"
    ),
    SharedStep("The screen", (gauges.ScreenSettings,), "screenrecords", "", "screen_maxima"),
    SharedStep("Clustering", (study.ClusterSettings,), "clusterstations", "", "cluster_stations"),
    SharedStep(
        "Testing regions",
        (study.RegionTestSettings,),
        "testregions",
        "test-regions",
        "assess_regions",
    ),
    SharedStep(
        "The study", (study.StudySettings, study.FolderSettings), "study", "study", "run_study"
    ),
    SharedStep(
        "Depths at sites", (study.EstimateSettings,), "estimate", "estimate", "Study.estimate"
    ),
    SharedStep("Rasters", (study.RasterSettings,), "designrasters", "rasters", "design_rasters"),
    SharedStep("Design sheet", (design.SheetSettings,), "designsheet", "design-sheet"),
    SharedStep("Study report", (report.ReportSettings,), "studyreport", "report", "study_report"),
    SharedStep("At-site analysis", (gauges.AtSiteSettings,), "atsite", "", "fit_at_site"),
    SharedStep("Scaling", (gauges.ScalingSettings,), "calibratescaling", "scaling"),
    SharedStep(
        "Sub-daily from daily",
        (gauges.SubdailySettings, gauges.RelationSettings),
        "subdaily",
        "",
        "subdaily_from_daily",
    ),
    SharedStep("IDF equation", (design.IdfSettings,), "fitidf", "", "fit_idf"),
    SharedStep("Warming", (design.WarmingSettings,), "climatescenario", "climate", "add_warming"),
    SharedStep("Climate scenario", (design.ClimateSettings,), "climatescenario", "climate"),
    SharedStep("Design storm", (design.StormSettings,), "hyetograph", "hyetograph", "design_storm"),
)
# The arguments of library functions that a release named otherwise.
ARGUMENTS = {
    ("cluster_stations", "cluster_method"): "method",
    ("design_storm", "return_periods_yr"): "return_period_yr",
    ("design_storm", "durations_min"): "duration_min",
}


def command_parsers() -> dict[str, argparse.ArgumentParser]:
    actions = cli.build_parser()._actions
    return next(a.choices for a in actions if isinstance(a, argparse._SubParsersAction))


def settings_reference() -> str:
    algorithms = {algorithm.name(): algorithm for algorithm in all_algorithms()}
    lines = [_SETTINGS_HEAD]
    for step in SHARED_STEPS:
        names = [f"`rr.{step.function}`"] if step.function else []
        names += [f"`rain-regions {step.command}`"] if step.command else []
        names += [f"`rainregions:{step.algorithm}`"]
        lines += [f"## {step.title}", "", ", ".join(names), ""]
        rows = [
            _setting_row(step, setting, algorithms[step.algorithm])
            for setting in step.declared().values()
        ]
        lines += ["| " + " | ".join(rows[0]) + " |", "|---" * len(rows[0]) + "|"]
        lines += ["| " + " | ".join(row.values()) + " |" for row in rows]
        lines.append("")
    return "\n".join(lines)


def _setting_row(step: SharedStep, setting: Setting, algorithm: RainAlgorithm) -> dict[str, str]:
    usual = setting.but(flag="", parameter="").named(
        setting.name, step.settings[0].PARAMETER_PREFIX
    )
    parameter, row = algorithm.parameterDefinition(setting.parameter), {}
    if step.function:
        argument = ARGUMENTS.get((step.function, setting.name), setting.name)
        row["Keyword"] = _name(argument, setting.name)
    if step.command:
        flags = filter(None, [setting.flag, setting.other_flag])
        row["Flag"] = ", ".join(_name(flag, usual.flag) for flag in flags)
    row["Parameter"] = _name(setting.parameter, usual.parameter) if parameter else ""
    row["Meaning"] = f"{setting.label}. {setting.help}" if setting.help else setting.label
    row["Takes"] = setting.allowed()
    if setting.offered:
        row["Takes"] += f"; **only the library takes more than {', '.join(setting.offered)}**"
    if setting.zero_is_unset:
        row["Takes"] += "; in QGIS, 0 for not set"
    defaults = [setting.shown(setting.default) or "not set"]
    if setting.required:
        defaults.append("**the command needs a value**")
    if parameter and setting.kind is Kind.CHOICE:
        in_dialog = parameter.metadata()["keys"][parameter.defaultValue()]
        defaults += [f"**{in_dialog} in QGIS**"] if in_dialog != setting.default else []
    return {**row, "Default": "; ".join(defaults)}


def _name(name: str, usual: str) -> str:
    return f"`{name}`" if name == usual else f"**`{name}`**"
