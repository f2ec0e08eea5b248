"""Reading the 3.2 million rows of Görlitz: beside the last release, and beside their preview."""

from __future__ import annotations

import tempfile
from pathlib import Path
from statistics import median

from .measure import DATA, has_data, show
from .release import cost_in, unpack

TURNS = 5
# Each is timed at its second call, when its modules are loaded, as in an open window.
_TIMED = """
import importlib, sys, time
from pathlib import Path
action = getattr(importlib.import_module("rain_regions.core.tables." + sys.argv[1]), sys.argv[2])
for _ in range(2):
    start = time.perf_counter()
    action(sys.argv[3])
Path(sys.argv[4]).write_text(str(time.perf_counter() - start))
"""


def seconds_of(folder: Path, module: str, function: str) -> float:
    series, told = DATA / "goerlitz" / "series_5min.csv.gz", folder / "seconds"
    cost_in(folder, ("-c", _TIMED, module, function, series, told))
    return float(told.read_text())


def main() -> None:
    if not has_data("goerlitz"):
        return
    with tempfile.TemporaryDirectory() as name:
        old, new = unpack(Path(name))
        runs = [(old, "reading", "read_series"), (new, "reading", "read_series")]
        runs.append((new, "preview", "preview"))
        turns = [[seconds_of(*run) for run in runs] for _ in range(TURNS)]
    for what, times in zip(("Reading Görlitz: released", "  now", "  its preview"), zip(*turns)):
        show(what, median(times), "s")
    show("  now over released", median(now / then for then, now, _ in turns), "times", at_most=1)
    share = median(preview / now for _, now, preview in turns)
    show("  preview over reading", share, "times", at_most=0.1)


if __name__ == "__main__":
    main()
