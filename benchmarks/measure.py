"""Timing, peak memory and the printing of results."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Real records, which may not be redistributed. A benchmark that needs them says so if absent.
DATA = ROOT.parent / "shared" / "data"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float


def best_seconds(action: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def processor_seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def python_cost(*arguments: object) -> Cost:
    return process_cost([sys.executable, *arguments])


def process_cost(
    command: Sequence[object], env: Mapping[str, str] | None = None, *, quiet: bool = False
) -> Cost:
    """The cost of a new process, start-up included."""
    start, output = time.perf_counter(), subprocess.DEVNULL if quiet else None
    with subprocess.Popen(
        [*map(str, command)], stdout=output, stderr=subprocess.PIPE, env=env
    ) as child:
        errors = child.stderr.read() if child.stderr else b""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(errors.decode(errors="replace"))
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def command_cost(*arguments: object) -> Cost:
    """The cost of one `rain-regions` command."""
    return python_cost("-m", "rain_regions.core.cli", *arguments)


def has_data(folder: str) -> bool:
    if not (DATA / folder).is_dir():
        print(f"Not measured: needs the real records in ../shared/data/{folder}")
    return (DATA / folder).is_dir()


def show(
    what: str,
    value: float,
    unit: str,
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    target = ""
    if at_most is not None:
        target = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        target = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{what:<66}{value:>9.2f} {unit:<7}{target}", flush=True)
