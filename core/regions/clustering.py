"""Clustering stations into regions of at least five (Ghahraman et al. 2010).

Each variable is standardised. The paper's method joins stations by average linkage of city-block
distances; Ward's method and k-means use Euclidean ones. Unless the user gives the number of
regions, it is the one with the greatest mean silhouette width.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from ..errors import InputError, counted, some_of
from ..language.messages import listed, msg, with_english
from ..optional import scikit_learn
from ..progress import SILENT, Progress
from ..settings.study import ClusterSettings
from ..spatial.sphere import centre_of, continuous_longitude
from ..tables.reading import numeric_column
from .measures import FEWEST_STATIONS

MOST_STATIONS = 10_000
_MOST_REGIONS_TRIED = 15
_MOST_VARIABLES_TO_CHOOSE_FROM = 6


@dataclass(frozen=True)
class Clustering:
    """Each station's region and silhouette width, in the order of the stations' rows.

    `tree` is SciPy's linkage matrix, or None for k-means. `silhouette_by_count` has the mean width
    for each number of regions that was tried.
    """

    labels: np.ndarray
    widths: np.ndarray
    method: str
    variables: tuple[str, ...]
    tree: np.ndarray | None
    cophenetic: float
    silhouette_by_count: dict[int, float]
    notes: tuple[str, ...]

    @property
    def silhouette(self) -> float:
        return float(self.widths.mean())


def cluster_stations(
    stations: pd.DataFrame, settings: ClusterSettings, progress: Progress = SILENT
) -> Clustering:
    """Cluster on standardised variables. A group of under five joins the region nearest to it."""
    _check(len(stations), settings)
    # Ties, and the starts of k-means, would otherwise follow the order of the rows.
    order = np.argsort(stations["station_id"].to_numpy(dtype=str), kind="stable")
    stations, back = stations.iloc[order], np.argsort(order)
    features, notes = standardised(stations, settings.variables)
    if settings.choose_variables and settings.method != "kmeans":
        features = features[list(_best_variables(features, settings.method))]
        fields = listed(map(variable_name, features.columns))
        notes.append(msg("Chosen by cophenetic correlation: {names}.", names=fields))
    values = features.to_numpy()
    distances, tree, cophenetic = _tree(values, settings.method)
    square = scipy.spatial.distance.squareform(distances.astype(np.float32))
    largest = settings.regions or min(len(values) // FEWEST_STATIONS, _MOST_REGIONS_TRIED)
    # By number of regions: each station's label, and whether it was moved out of a small group.
    solutions = {1: (np.zeros(len(values), int), np.zeros(len(values), bool))}
    for groups in _partitions(values, tree, largest, settings.seed, progress):
        count = int((np.bincount(groups) >= FEWEST_STATIONS).sum())
        if 1 < count <= largest and count not in solutions:
            solutions[count] = _without_small_groups(groups, square)
        if largest in solutions:
            break
    widths = {count: silhouette_widths(square, found[0]) for count, found in solutions.items()}
    scores = {count: float(width.mean()) for count, width in widths.items() if count > 1}
    best = max(scores, key=lambda count: scores[count], default=1)
    chosen = max(solutions) if settings.regions else best
    labels, moved = solutions[chosen]
    if chosen < settings.regions or (chosen == 1 and not settings.regions):
        notes.append(
            msg(
                "The stations form only {regions} of at least {fewest_stations}.",
                regions=counted(chosen, "region"),
                fewest_stations=FEWEST_STATIONS,
            )
        )
    if moved.any():
        notes.append(
            msg(
                "Stations in groups of under {fewest_stations} joined the nearest region: {names}.",
                fewest_stations=FEWEST_STATIONS,
                names=some_of(stations["station_id"].to_numpy()[moved]),
            )
        )
    if tree is not None:
        # Its leaves become rows of the given table again.
        nodes = np.concatenate([order, len(order) + np.arange(len(tree))])
        tree[:, :2] = nodes[tree[:, :2].astype(int)]
    names, width = _names_by_size(labels)[back], widths[chosen][back]
    variables = tuple(features.columns)
    return Clustering(
        names, width, settings.method, variables, tree, cophenetic, scores, tuple(notes)
    )


def variable_name(column: str) -> str:
    """English has the column's name. Another language has words for those of the product."""
    words = {
        "map_mm": msg("Mean annual precipitation"),
        "lon": msg("Longitude"),
        "lat": msg("Latitude"),
        "elevation_m": msg("Elevation"),
    }
    return with_english(words[column], column) if column in words else column


def standardised(
    stations: pd.DataFrame, variables: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The variables at mean 0 and standard deviation 1, less any that do not vary."""
    columns, notes = {}, []
    for variable in variables:
        values = numeric_column(stations, variable).to_numpy()
        missing = ~np.isfinite(values)
        if missing.any() and not (missing.all() and variable == "map_mm"):
            raise InputError(
                f"The clustering field '{variable}' has no number for "
                f"{some_of(stations['station_id'].to_numpy()[missing])}. Fill it or choose another."
            )
        if variable == "lon":
            values = continuous_longitude(values, centre_of(values, stations["lat"])[0])
        if np.ptp(values) > 1e-6 * np.abs(values).max():
            columns[variable] = (values - values.mean()) / values.std(ddof=1)
        else:
            notes.append(
                msg(
                    "'{variable}' is absent or the same everywhere, so clustering omits it.",
                    variable=variable_name(variable),
                )
            )
    if not columns:
        raise InputError(f"The stations do not differ in {', '.join(variables)}: choose others.")
    return pd.DataFrame(columns), notes


def silhouette_widths(distance: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The silhouette width of each station, s = (b − a) / max(a, b) (Rousseeuw 1987).

    a is its mean distance to the others of its group, and b that to the nearest other group. The
    labels are 0, 1, …. With a single group the widths are NaN.
    """
    sizes = np.bincount(labels)
    if len(sizes) < 2:
        return np.full(len(labels), np.nan)
    totals, rows = _distance_totals(distance, labels), np.arange(len(labels))
    within = totals[rows, labels] / (sizes[labels] - 1)
    totals[rows, labels] = np.inf
    between = (totals / sizes).min(axis=1)
    return (between - within) / np.maximum(np.maximum(between, within), 1e-30)


def check_station_count(count: int) -> None:
    if count > MOST_STATIONS:
        raise InputError(
            f"There are {count:,} stations; the limit is {MOST_STATIONS:,}. Study it in parts."
        )


def _check(count: int, settings: ClusterSettings) -> None:
    check_station_count(count)
    needed = max(settings.regions, 1) * FEWEST_STATIONS
    if count < needed:
        raise InputError(
            f"For {counted(needed // FEWEST_STATIONS, 'region')}, at least {needed} usable "
            f"stations are needed, and there are {count}."
        )


def _tree(values: np.ndarray, method: str) -> tuple[np.ndarray, np.ndarray | None, float]:
    """The distance of each pair of stations, their tree, and its cophenetic correlation.

    That is Pearson's r between the distances and the heights at which the tree joins the pairs.
    """
    distances = scipy.spatial.distance.pdist(
        values, "cityblock" if method == "average" else "euclidean"
    )
    if method == "kmeans":
        return distances, None, np.nan
    tree = scipy.cluster.hierarchy.linkage(distances, method)
    joined = scipy.cluster.hierarchy.cophenet(tree)
    joined -= joined.mean()
    spread = np.linalg.norm(joined) * distances.std() * len(distances) ** 0.5
    return distances, tree, float(joined @ distances / spread) if spread else np.nan


def _best_variables(features: pd.DataFrame, method: str) -> tuple[str, ...]:
    """The two or more variables whose tree has the greatest cophenetic correlation."""
    names = tuple(features.columns)
    if len(names) > _MOST_VARIABLES_TO_CHOOSE_FROM:
        raise InputError(f"Give at most {_MOST_VARIABLES_TO_CHOOSE_FROM} fields to choose among.")
    subsets = [found for size in range(2, len(names) + 1) for found in combinations(names, size)]
    return max(
        subsets or [names], key=lambda found: _tree(features[list(found)].to_numpy(), method)[2]
    )


def _partitions(
    values: np.ndarray, tree: np.ndarray | None, largest: int, seed: int, progress: Progress
) -> Iterator[np.ndarray]:
    """Ever finer partitions. More are tried than regions wanted, as some groups are too small."""
    most = min(len(np.unique(values, axis=0)), 2 * largest if tree is None else 6 * largest + 20)
    for count in progress.each(range(2, most + 1)):
        if tree is None:
            k_means = scikit_learn("cluster", "K-means").KMeans(count, n_init=10, random_state=seed)
            yield k_means.fit_predict(values)
        else:
            yield scipy.cluster.hierarchy.fcluster(tree, count, "maxclust") - 1


def _distance_totals(distance: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The sum of each station's distances to the members of each group, shaped (station, group)."""
    return (distance @ np.eye(labels.max() + 1, dtype=distance.dtype)[labels]).astype(float)


def _without_small_groups(
    groups: np.ndarray, distance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Move each station of a small group to the large group that is nearest to it on average.

    Returns labels 0, 1, …, and which stations were moved.
    """
    sizes = np.bincount(groups)
    large = np.flatnonzero(sizes >= FEWEST_STATIONS)
    mean_distance = _distance_totals(distance, groups)[:, large] / sizes[large]
    moved = sizes[groups] < FEWEST_STATIONS
    return np.where(moved, mean_distance.argmin(axis=1), np.searchsorted(large, groups)), moved


def _names_by_size(labels: np.ndarray) -> np.ndarray:
    """Name the regions "1", "2", …, from the largest down."""
    rank = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return (rank[labels] + 1).astype(str).astype(object)
