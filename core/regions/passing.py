"""From given regions to regions that pass the H test: which to search, and what to call them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, product
from string import ascii_lowercase

import numpy as np
import pandas as pd

from ..choices import CLUSTER_VARIABLES
from ..progress import SILENT, Progress
from ..tables.reading import numeric_column
from .assessment import mean_h1
from .assignment import in_order
from .clustering import standardised
from .measures import H_LIMIT
from .rough_h import record_sums, rough_error
from .search import RegionSearch

_ELEVATION = "elevation_m"
# The silhouette never proposes fewer. If so many pass, the paper's method needs no help.
_FEWEST_CLUSTERS = 2


def passing_regions(
    stations: pd.DataFrame,
    records: pd.DataFrame,
    variables: Sequence[str],
    simulations: int,
    seed: int,
    keep_borders: bool,
    progress: Progress = SILENT,
) -> np.ndarray:
    """Each station's region, after those in the column `region` are split until they pass.

    With `keep_borders`, the parts of region 1 are named 1a, 1b, …. Otherwise neighbours are joined
    across the given borders too, and if any region changes, all are numbered anew from the largest
    down; but two regions that need no split stay as they are. `records` comes from
    `record_lmoments`. The stations' order does not matter.
    """
    order = np.argsort(stations["station_id"].to_numpy(dtype=str))
    stations = stations.iloc[order]
    labels = stations["region"].to_numpy(dtype=object, copy=True)
    rows = pd.Index(stations["station_id"]).get_indexer(records["station_id"])
    records, rows = records[rows >= 0], rows[rows >= 0]
    features = standardised(stations, search_variables(stations, variables))[0].to_numpy()
    search = RegionSearch(features, record_sums(records, rows, len(stations)), progress)

    def parts_of(region: str, group: np.ndarray) -> list[np.ndarray]:
        h1 = search.h1(group)
        # A given region that passes must stay whole, so a near case gets the full test.
        if abs(h1 - H_LIMIT) <= rough_error(len(group)):
            own = records[np.isin(rows, group)].assign(region=region)
            h1 = mean_h1(own, simulations, seed, progress.quiet())[region]
        return search.split(group) if h1 >= H_LIMIT else [group]

    given = {region: np.flatnonzero(labels == region) for region in in_order(labels)}
    parts = {region: parts_of(region, group) for region, group in given.items()}
    pieces = [group for groups in parts.values() for group in groups]
    if keep_borders:
        for region, groups in parts.items():
            if len(groups := search.improved(groups)) > 1:
                _name(labels, groups, _names_of_parts(region, set(labels)))
    elif len(pieces) > min(len(given), _FEWEST_CLUSTERS):
        # The given borders may be a poor start, so the whole network is cut afresh too.
        starts = pieces, search.split(np.arange(len(labels)))
        groups = min(map(search.improved, starts), key=lambda of: (search.failing(of), len(of)))
        if set(map(tuple, groups)) != set(map(tuple, given.values())):
            _name(labels, groups, map(str, count(1)))
    return labels[np.argsort(order)]


def search_variables(stations: pd.DataFrame, variables: Sequence[str]) -> tuple[str, ...]:
    """The clustering's variables. The usual ones gain elevation, if every station has one."""
    is_usual = tuple(variables) == CLUSTER_VARIABLES
    if is_usual and _ELEVATION in stations and numeric_column(stations, _ELEVATION).notna().all():
        return (*variables, _ELEVATION)
    return tuple(variables)


def _name(labels: np.ndarray, groups: Sequence[np.ndarray], names: Iterator[str]) -> None:
    for group, name in zip(sorted(groups, key=lambda group: (-len(group), group[0])), names):
        labels[group] = name


def _names_of_parts(region: str, taken: set[str]) -> Iterator[str]:
    """The region's name with a, b, … z, aa, ab, …, but for the names that are taken."""
    for length in count(1):
        names = (region + "".join(letters) for letters in product(ascii_lowercase, repeat=length))
        yield from (name for name in names if name not in taken)
