"""The command as a process of its own, which may therefore change settings that are global."""

from __future__ import annotations

import atexit
import gc
import os
import sys

from . import main


def run() -> int:
    statuses: list[int] = []
    # Registered first, so that it comes after every library's own clean-up.
    atexit.register(_leave, statuses)
    # The libraries' many objects are never garbage, and each search of them is wasted.
    gc.set_threshold(200_000, 20, 100)
    # A GeoPackage is written under another name first, so no layer need wait for the disk.
    os.environ.setdefault("OGR_SQLITE_SYNCHRONOUS", "OFF")
    statuses.append(main())
    return statuses[0]


def _leave(statuses: list[int]) -> None:
    """Without freeing those objects one by one, which takes a tenth of a short run."""
    if statuses:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(statuses[0])


if __name__ == "__main__":
    sys.exit(run())
