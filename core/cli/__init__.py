"""The `rain-regions` command. A sub-command imports core's science only when it runs."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import InputError
from . import design, gauges, report, study

_COMMANDS = (
    study.add_study,
    study.add_test_regions,
    study.add_estimate,
    study.add_rasters,
    design.add_design_sheet,
    report.add_report,
    gauges.add_annual_maxima,
    gauges.add_scaling,
    design.add_climate,
    design.add_hyetograph,
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rain-regions", description="Design rainfall from rain-gauge records."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for add_command in _COMMANDS:
        add_command(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status 0 on success, and 2 with one message on bad input."""
    # As `one_blas_thread`, but before NumPy is loaded, so that the threads are never started.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    args = build_parser().parse_args(arguments)
    try:
        notes = args.run(args)
    except (InputError, OSError) as error:
        print(f"rain-regions: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("rain-regions: cancelled; nothing was written.", file=sys.stderr)
        return 130
    for note in dict.fromkeys(notes):
        print(f"note: {note}", file=sys.stderr)
    return 0
