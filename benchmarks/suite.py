"""The time of `make test`, once everything is installed."""

import subprocess
from functools import partial

from .measure import ROOT, best_seconds, show

if __name__ == "__main__":
    tests = partial(subprocess.run, ["make", "test"], cwd=ROOT, check=True, capture_output=True)
    show("make test, by the clock", best_seconds(tests, 1) / 60, "min", at_most=5)
