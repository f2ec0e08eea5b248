"""Runs every benchmark, or those named, each in a process of its own."""

import subprocess
import sys

NAMES = (
    "release",
    "speed",
    "scale",
    "annual_maxima",
    "reading",
    "netcdf",
    "screen",
    "trial",
    "daily",
    "single_gauges",
    "storms",
    "trend",
    "report",
    "suite",
)

for name in sys.argv[1:] or NAMES:
    print(f"\n{name}", flush=True)
    subprocess.run([sys.executable, "-m", f"{__package__}.{name}"], check=True)
