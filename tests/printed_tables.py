"""Annual maxima as an agency would print them."""

import numpy as np
import pandas as pd


def printed(maxima):
    """A DDF table of Gumbel depths fitted by moments, with the years behind each curve."""
    moments = maxima.groupby(["station_id", "duration_min"]).depth_mm.agg(["mean", "std", "size"])
    periods = pd.DataFrame({"return_period_yr": [2, 5, 10, 25, 50, 100]})
    table = moments.reset_index().merge(periods, how="cross")
    factor = -0.7797 * (0.5772 + np.log(-np.log(1 - 1 / table.return_period_yr)))
    table = table.assign(depth_mm=(table["mean"] + factor * table["std"]).round(1))
    table = table.rename(columns={"station_id": "site_id", "size": "years"})
    return table.drop(columns=["mean", "std"])
