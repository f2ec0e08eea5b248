"""The H test beside plain NumPy, and kriging beside PyKrige, on simulated gauges."""

from __future__ import annotations

from functools import partial

import numpy as np
from pykrige.ok import OrdinaryKriging

from ..core.frequency.records import RATIOS, record_lmoments
from ..core.regions.heterogeneity import assess_region
from ..core.spatial.kriging import fit_kriging
from ..examples.simulate import simulated_network
from .measure import best_seconds, show
from .plain_h_test import plain_heterogeneity


def h_test(gauges: int = 140, simulations: int = 10_000) -> None:
    records = record_lmoments(simulated_network(gauges, seed=1)[1]).query("duration_min == 60")
    years, ratios = records["n"].to_numpy(), records[RATIOS].to_numpy()
    parent = assess_region(years, ratios, 20, seed=1).parent
    ours = best_seconds(lambda: assess_region(years, ratios, simulations, seed=1), 5)
    plain = best_seconds(lambda: plain_heterogeneity(parent, years, ratios, simulations, seed=1), 5)
    show(f"H test, {gauges} gauges, {simulations:,} simulations", ours, "s")
    show("  plain float64 NumPy", plain, "s")
    show("  speed-up", plain / ours, "times", at_least=6)


def kriging(gauges: int = 230, side: int = 500) -> None:
    stations = simulated_network(gauges, seed=1)[0]
    lon, lat, values = (stations[name].to_numpy() for name in ("lon", "lat", "map_mm"))
    x, y = (np.linspace(axis.min(), axis.max(), side) for axis in (lon, lat))

    def theirs(backend: str) -> None:
        OrdinaryKriging(lon, lat, values, "exponential").execute("grid", x, y, backend=backend)

    ours = best_seconds(lambda: fit_kriging(lon, lat, values).predict(*np.meshgrid(x, y)))
    show(f"Kriging with errors, {gauges} gauges onto {side} × {side} cells", ours, "s")
    times = {name: best_seconds(partial(theirs, name), 2) for name in ("vectorized", "loop", "C")}
    for backend, seconds in times.items():
        show(f"  PyKrige, {backend}", seconds, "s")
    show("  speed-up on the fastest", min(times.values()) / ours, "times", at_least=4)


def main() -> None:
    h_test()
    kriging()


if __name__ == "__main__":
    main()
