"""The command that writes a study's report for its client."""

from __future__ import annotations

import argparse
from typing import Any

from ..settings.report import ReportSettings
from ..tables.options import ReadOptions
from .common import add_command, add_reading_flags, add_settings, given_settings, given_values


def add_report(commands: Any) -> None:
    parser = add_command(commands, "report", "write a study's report as a Word file", _report)
    add = parser.add_argument
    add("--model", required=True, metavar="DIR", help="the study's folder, or its model.json")
    add("--out", required=True, metavar="F.docx")
    add("--sites", metavar="F", help="towns, points or catchments")
    add("--logo", metavar="F", help="a PNG or JPEG picture for the cover")
    add_settings(parser, ReportSettings)
    add_reading_flags(parser)


def _report(args: argparse.Namespace) -> tuple[str, ...]:
    from ..library.reports import study_report

    settings, options = given_values(args, ReportSettings), given_settings(args, ReadOptions)
    written = study_report(
        args.model, args.out, args.sites, logo=args.logo, options=options, **settings
    )
    return written.notes
