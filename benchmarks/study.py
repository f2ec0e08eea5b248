"""The whole study on real networks, from the command line."""

from __future__ import annotations

import tempfile

from .measure import DATA, command_cost, has_data, show


def main() -> None:
    for network, seconds, megabytes in (("canada", 30, 1024), ("norway", None, None)):
        if has_data(network):
            stations, maxima = (DATA / network / f"{n}.csv" for n in ("stations", "annual_maxima"))
            with tempfile.TemporaryDirectory() as out:
                cost = command_cost(
                    "study", "--stations", stations, "--maxima", maxima, "--out", out
                )
            show(f"Study of {network.title()}: time", cost.seconds, "s", at_most=seconds)
            show(f"Study of {network.title()}: memory", cost.peak_mb, "MB", at_most=megabytes)


if __name__ == "__main__":
    main()
