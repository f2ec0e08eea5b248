"""The H test beside plain NumPy, and kriging beside PyKrige, on simulated gauges."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from pykrige.ok import OrdinaryKriging

from ..core.frequency.lmoments import RATIOS, record_lmoments
from ..core.regions.measures import assess_region
from ..core.spatial.kriging import fit_kriging
from ..examples.simulate import simulated_network
from .measure import best_seconds, processor_seconds, show
from .plain_h_test import plain_heterogeneity


def side_by_side(actions: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The best time of each, taken in turns so that a busy spell slows all alike."""
    times = [{name: best_seconds(act, 1) for name, act in actions.items()} for _ in range(rounds)]
    return {name: min(turn[name] for turn in times) for name in actions}


def h_test(gauges: int = 140, simulations: int = 10_000) -> None:
    records = record_lmoments(simulated_network(gauges, seed=1)[1]).query("duration_min == 60")
    years, ratios = records["n"].to_numpy(), records[RATIOS].to_numpy()
    parent = assess_region(years, ratios, 20, seed=1).parent
    ours = partial(assess_region, years, ratios, simulations, seed=1)
    plain = partial(plain_heterogeneity, parent, years, ratios, simulations, seed=1)
    # One core each, by the processor's clock: what other programs do then hardly matters.
    # Ours is timed before and after the plain one, so that both meet the same spell of the machine.
    acts: list[Callable[[], object]] = [
        *[partial(ours, threads=1)] * 3,
        plain,
        *[partial(ours, threads=1)] * 3,
    ]
    turns = np.array([[processor_seconds(act) for act in acts] for _ in range(11)])
    on_one_core, slow = np.delete(turns, 3, axis=1).mean(axis=1), turns[:, 3]
    low, middle, high = np.quantile(slow / on_one_core, [0.25, 0.5, 0.75])
    show(
        f"H test, {gauges} gauges, {simulations:,} simulations, on one core", on_one_core.min(), "s"
    )
    show("  plain float64 NumPy", slow.min(), "s")
    show("  speed-up, the median of 11 turns", middle, "times")
    show("  spread of its middle half", 100 * (high - low) / middle, "%", at_most=15)
    threaded, plainly = side_by_side({"ours": ours, "plain": plain}, 7).values()
    show("  speed-up with every core, if they are free", plainly / threaded, "times", at_least=6)


def kriging(gauges: int = 230, side: int = 500) -> None:
    stations = simulated_network(gauges, seed=1)[0]
    lon, lat, values = (stations[name].to_numpy() for name in ("lon", "lat", "map_mm"))
    x, y = (np.linspace(axis.min(), axis.max(), side) for axis in (lon, lat))

    def theirs(backend: str) -> None:
        OrdinaryKriging(lon, lat, values, "exponential").execute("grid", x, y, backend=backend)

    def predict() -> None:
        fit_kriging(lon, lat, values).predict(*np.meshgrid(x, y))

    times = side_by_side(
        {"ours": predict, **{b: partial(theirs, b) for b in ("vectorized", "C")}}, 5
    )
    ours, times["loop"] = times.pop("ours"), best_seconds(partial(theirs, "loop"), 1)
    show(f"Kriging with errors, {gauges} gauges onto {side} × {side} cells", ours, "s")
    for backend, seconds in times.items():
        show(f"  PyKrige, {backend}", seconds, "s")
    show("  speed-up on the fastest", min(times.values()) / ours, "times", at_least=4)


def main() -> None:
    h_test()
    kriging()


if __name__ == "__main__":
    main()
