"""The growth curve of every region and duration, with its 90 % bounds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..frequency.distributions import fit_distribution
from ..frequency.growth_bounds import growth_bounds, mean_correlations
from ..progress import Progress


def growth_curves(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    distributions: Mapping[str, str],
    periods: Sequence[float],
    simulations: int,
    seed: int,
    progress: Progress,
) -> pd.DataFrame:
    """`records` is the result of `record_lmoments` with a `region` column."""
    key = ["region", "duration_min"]
    correlations = mean_correlations(maxima.merge(records[["station_id", *key]]), key)
    years, ratios = records["n"].to_numpy(), records[["t", "t3"]].to_numpy()
    cases = [
        (case, rows, correlations[case]) for case, rows in records.groupby(key).indices.items()
    ]

    def curves_of(number: int) -> list[dict[str, object]]:
        (region, duration), rows, correlation = cases[number]
        t, t3 = np.average(ratios[rows], axis=0, weights=years[rows])
        curve = fit_distribution(distributions[region], 1.0, t, t3)
        bounds = growth_bounds(
            curve, years[rows], correlation, periods, simulations, seed, progress.quiet()
        )
        case = {"region": region, "duration_min": duration, "distribution": curve.name}
        fitted = {name: float(getattr(curve, name)) for name in ("location", "scale", "shape")}
        columns = {"return_period_yr": periods, **vars(bounds)}
        return [
            {**case, **dict(zip(columns, values)), "correlation": correlation, **fitted}
            for values in zip(*columns.values())
        ]

    return pd.DataFrame(
        [row for rows in progress.map(curves_of, range(len(cases))) for row in rows]
    )
