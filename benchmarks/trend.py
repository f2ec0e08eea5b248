"""False alarms and coverage of the network's trend test, on simulated gauges that share storms."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..core.frequency.distributions import Distribution
from ..core.study.trend import NO_CLEAR_TREND, NetworkTrend, duration_trend
from ..core.tables.calendars import SOLAR_HIJRI_LAG_YR

NETWORKS = 1000
GAUGES = 25
CASES: dict[str, dict[str, Any]] = {
    "30 years": {},
    "12 years": {"years": 12},
    "independent gauges": {"correlation": 0},
    "a changing network": {"years": 50, "changing": True},
    "two calendars": {"two_calendars": True},
    "runs of wet years": {"persistence": 0.3},
    "a rise of 5 % a decade": {"years": 50, "changing": True, "change_percent": 5},
}


def simulated_maxima(
    random: np.random.Generator,
    years: int = 30,
    correlation: float = 0.5,
    change_percent: float = 0,
    persistence: float = 0,
    changing: bool = False,
    two_calendars: bool = False,
) -> pd.DataFrame:
    """Daily maxima with a heavy tail, whose normal scores have this `correlation` between gauges.

    In a `changing` network, gauges open, close and miss years, and the later ones are wetter. With
    `two_calendars`, every other gauge has Solar Hijri years, and half of its storms fall in the
    next Gregorian year.
    """
    year = np.arange(years)
    storms = random.standard_normal(len(year) + 1)
    for at in range(1, len(storms)):
        storms[at] = persistence * storms[at - 1] + np.sqrt(1 - persistence**2) * storms[at]
    is_hijri = (np.arange(GAUGES)[:, None] % 2 == 0) & two_calendars
    shared = storms[year + (is_hijri & (random.random(len(year)) < 0.5))]
    own = random.standard_normal(shared.shape)
    scores = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    depth_mm = Distribution("gev", 30, 10, -0.2).quantile(ndtr(scores))
    depth_mm *= (1 + change_percent / 100) ** (year / 10)
    is_kept = np.ones(depth_mm.shape, bool)
    if changing:
        opened = np.sort(random.integers(0, len(year) - 10, GAUGES))[:, None]
        closed = opened + random.integers(10, 30, (GAUGES, 1))
        is_kept = (year >= opened) & (year < closed) & (random.random(depth_mm.shape) > 0.15)
        depth_mm *= np.linspace(1, 3, GAUGES)[:, None]
    numbered = 1970 + year - SOLAR_HIJRI_LAG_YR * is_hijri
    return pd.DataFrame(
        {
            "station_id": np.nonzero(is_kept)[0].astype(str),
            "year": numbered[is_kept],
            "duration_min": 1440.0,
            "depth_mm": depth_mm[is_kept].round(1),
        }
    )


def trends_of(networks: int, **case: Any) -> pd.DataFrame:
    """A row for each simulated network that could be tested."""
    random = np.random.default_rng(1)
    found = (duration_trend(simulated_maxima(random, **case)) for _ in range(networks))
    return NetworkTrend(tuple(trend for trend in found if trend)).table


def main() -> None:
    for name, case in CASES.items():
        trends, true = trends_of(NETWORKS, **case), case.get("change_percent", 0)
        holds = (trends["lower_percent"] <= true) & (true <= trends["upper_percent"])
        print(
            f"{name}: {len(trends)} tested; a clear trend in "
            f"{(trends['verdict'] != NO_CLEAR_TREND).mean():.1%}; the interval holds the truth in "
            f"{holds.mean():.1%}; median {trends['change_percent'].median():+.1f} % a decade",
            flush=True,
        )


if __name__ == "__main__":
    main()
