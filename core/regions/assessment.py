"""The Hosking–Wallis tests and the growth curve of every region and duration, as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..choices import EQUATION_METHODS, MIN_YEARS, SEED, SIMULATIONS
from ..choices import FEWEST_YEARS as FEWEST_YEARS
from ..errors import InputError, some_of
from ..frequency.distributions import THREE_PARAMETER, fit_distribution
from ..frequency.lmoments import RATIOS, record_lmoments
from ..frequency.simulation import growth_bounds, mean_correlations
from ..language.messages import msg, term
from ..progress import SILENT, Progress
from ..settings.study import RegionTestSettings
from ..tables.cautions import Caution
from ..tables.ids import join_maxima
from ..tables.labels import is_simulated, labelled
from ..tables.number_lists import format_numbers
from ..tables.reading import numeric_column, text_column
from ..tables.result import ResultShape, stacked
from .assignment import in_order
from .measures import (
    FEWEST_STATIONS,
    HETEROGENEOUS,
    NOT_TESTED,
    Z_LIMIT,
    RegionTest,
    assess_region,
    critical_discordancy,
    discordancy,
    verdict,
)

DISCORDANT, CONSISTENT = term("discordant"), term("consistent")
_SITE_COLUMNS = ["region", "duration_min", "station_id", "n", "l1", *RATIOS, "D", "D_critical"]


@dataclass(frozen=True, repr=False)
class Assessment(ResultShape):
    """`sites` has a row for each station and duration, `regions` for each region and duration."""

    sites: pd.DataFrame
    regions: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.regions

    def with_verdicts(self, stations: pd.DataFrame) -> pd.DataFrame:
        """The stations with their largest D, the durations of discordancy, and a verdict."""
        discordant = self.sites[self.sites["verdict"] == DISCORDANT]
        durations = {
            station: format_numbers(rows)
            for station, rows in discordant.groupby("station_id")["duration_min"]
        }
        table = self.sites.groupby("station_id")["D"].max().rename("D_max").to_frame()
        table["discordant_at_min"] = [durations.get(station, "") for station in table.index]
        table["verdict"] = np.where(table["discordant_at_min"] == "", CONSISTENT, DISCORDANT)
        rest = stations.drop(columns=table.columns, errors="ignore")
        joined = rest.join(table[table["D_max"].notna()], on="station_id")
        return joined.fillna({"discordant_at_min": "", "verdict": NOT_TESTED})

    def region_verdicts(self) -> pd.DataFrame:
        """One row a region. The verdict is on H1 averaged over the durations."""
        rows = [
            {
                "region": region,
                "stations": int(tests["stations"].max()),
                "H1_mean": tests["H1"].mean(),
                "H1_max": tests["H1"].max(),
                "verdict": verdict(tests["H1"].mean()),
                "heterogeneous_at_min": format_numbers(
                    tests.loc[tests["verdict"] == HETEROGENEOUS, "duration_min"]
                ),
                "distribution": best_distribution(tests),
            }
            for region, tests in self.regions.groupby("region", sort=False)
        ]
        return pd.DataFrame(rows)

    def with_untested(self, records: pd.DataFrame) -> Assessment:
        """With these further records, which have a `region`, among the `sites`."""
        if records.empty:
            return self
        untested = records.reindex(columns=_SITE_COLUMNS).assign(verdict=NOT_TESTED)
        return replace(self, sites=stacked([self.sites, untested], ignore_index=True))

    def mean_h1(self) -> dict[str, float]:
        """Each region's H1, averaged over its durations."""
        return dict(self.regions.groupby("region", sort=False)["H1"].mean().items())

    def misfit_notes(self, distribution: str, user: str = "") -> list[str]:
        """Where Z, averaged with its sign over the durations, rejects the distribution in use.

        `user` is given if only the spatial method uses it, and the equations choose their own.
        """
        methods, values = ("spatial",) if user else (), {"distribution": distribution}
        if distribution not in THREE_PARAMETER:
            return [Caution("untested-tail", methods=methods, values=values).note()]
        z = self.regions.groupby("region", sort=False)[f"Z_{distribution}"].mean()
        return [
            Caution(kind, tuple(z.index[rejected]), methods=methods, values=values).note()
            for kind, rejected in (("light-tail", z < -Z_LIMIT), ("heavy-tail", z > Z_LIMIT))
            if rejected.any()
        ]


def best_distribution(tests: pd.DataFrame) -> str:
    """The family with the least mean |Z| over a region's durations, but GEV if it passes on that.

    One family serves all durations, since a change of family makes curves cross.
    """
    misfit = {name: tests[f"Z_{name}"].abs().mean() for name in THREE_PARAMETER}
    return min(misfit, key=lambda name: misfit[name]) if misfit["gev"] > Z_LIMIT else "gev"


def assess_regions(
    stations: pd.DataFrame,
    maxima: pd.DataFrame,
    region_field: str = "region",
    durations_min: Sequence[float] = (),
    simulations: int = SIMULATIONS,
    min_years: int = MIN_YEARS,
    seed: int = SEED,
    progress: Progress = SILENT,
) -> Assessment:
    """Test the data as given: nothing is screened, and a discordant station stays in its region."""
    RegionTestSettings.setting("simulations").checked(simulations)
    check_min_years(min_years)
    regions = text_column(stations, region_field)
    joined = join_maxima(stations, maxima, durations_min)
    notes = list(joined.notes)
    repeated = joined.table[joined.table.duplicated(["station_id", "year", "duration_min"])]
    if len(repeated):
        notes.append(
            msg(
                "Some years appear twice, at {names}. Both values were tested; 'Screen records' "
                "removes repeats.",
                names=some_of(repeated["station_id"].unique()),
            )
        )
    if "filled" in joined.table and (is_filled := numeric_column(joined.table, "filled") > 0).any():
        ids = some_of(joined.table["station_id"][is_filled].unique())
        notes.append(
            "Filled values were tested as given. They repeat a neighbour, and so make a region "
            f"look more homogeneous than it is: {ids}."
        )
    records = record_lmoments(joined.table)
    records["region"] = records["station_id"].map(dict(zip(stations["station_id"], regions)))
    records, untested = _without(records, records["region"] == "")
    if untested:
        notes.append(
            msg(
                "Not tested, for no value in the field '{region_field}': {names}.",
                region_field=region_field,
                names=untested,
            )
        )
    records, untested = _without(records, records["n"] < min_years)
    if untested:
        notes.append(
            msg(
                "Not tested, for fewer than {min_years} years, at one duration or more: {names}.",
                min_years=min_years,
                names=untested,
            )
        )
    records, untested = _without(records, records["t3"].isna())
    if untested:
        notes.append(msg("Not tested, for the same depth in every year: {names}.", names=untested))
    if records.empty:
        raise InputError(f"No record is left to test. {' '.join(notes)}")
    tested = assess_records(records, simulations, seed, progress)
    simulated = is_simulated(stations, maxima)
    return Assessment(
        labelled(tested.sites, simulated),
        labelled(tested.regions, simulated),
        (*notes, *tested.notes),
    )


def check_min_years(min_years: int) -> None:
    RegionTestSettings.setting("min_years").checked(min_years)


def assess_records(
    records: pd.DataFrame, simulations: int, seed: int, progress: Progress = SILENT
) -> Assessment:
    """D for each record, and H and Z for each region and duration; see `measures`.

    `records` is the result of `record_lmoments` with a `region` column.
    """
    by_case = records.groupby(["region", "duration_min"]).indices
    order = {region: place for place, region in enumerate(in_order(records["region"]))}
    cases = sorted(by_case, key=lambda case: (order[case[0]], case[1]))
    members = [by_case[case] for case in cases]
    years, ratios = records["n"].to_numpy(), records[RATIOS].to_numpy()
    # Several cases take a core each. A single one shares out its simulations.
    share, threads = (progress.quiet(), 1) if len(cases) > 1 else (progress, None)

    def tested(rows: np.ndarray) -> RegionTest:
        return assess_region(years[rows], ratios[rows], simulations, seed, share, threads)

    d, critical = np.empty((2, len(records)))
    found = []
    for (region, duration), rows, test in zip(cases, members, progress.map(tested, members)):
        d[rows], critical[rows] = discordancy(ratios[rows]), critical_discordancy(len(rows))
        case = {"region": region, "duration_min": duration, "stations": len(rows)}
        discordant = int((d[rows] > critical[rows]).sum())
        found.append({**case, **_test_columns(test), "discordant": discordant})
    sites = records.assign(D=d, D_critical=critical)[_SITE_COLUMNS].iloc[np.concatenate(members)]
    sites = sites.reset_index(drop=True)
    sites["verdict"] = np.select(
        [sites["D"].isna(), sites["D"] > sites["D_critical"]],
        [NOT_TESTED, DISCORDANT],
        CONSISTENT,
    )
    regions = pd.DataFrame(found)
    return Assessment(sites, regions, _cautions(regions))


def mean_h1(
    records: pd.DataFrame, simulations: int, seed: int, progress: Progress = SILENT
) -> dict[str, float]:
    """The full test's H1 for each `region` of the records, averaged over its durations."""
    return assess_records(records, simulations, seed, progress).mean_h1() if len(records) else {}


def _test_columns(test: RegionTest) -> dict[str, object]:
    passing = sorted((abs(z), name) for name, z in test.z.items() if abs(z) <= Z_LIMIT)
    return {
        **dict(zip(RATIOS, test.ratios)),
        **{f"kappa_{name}": value for name, value in asdict(test.parent).items()},
        **{f"V{order}": value for order, value in enumerate(test.v, 1)},
        **{f"H{order}": value for order, value in enumerate(test.h, 1)},
        **{f"Z_{name}": value for name, value in test.z.items()},
        "verdict": verdict(test.h[0]),
        "accepted": ", ".join(name.upper() for _, name in passing) or term("none"),
        "simulated_from": "generalised logistic" if test.parent.h == -1 else "kappa",
    }


def _cautions(regions: pd.DataFrame) -> tuple[str, ...]:
    found = []
    for region, tests in regions.groupby("region", sort=False):
        if len(failed := tests[tests["verdict"] == HETEROGENEOUS]):
            found.append(
                Caution(
                    "heterogeneous",
                    regions=(region,),
                    durations_min=tuple(failed["duration_min"].tolist()),
                    values={"H1": float(failed["H1"].max())},
                )
            )
        if len(few := tests[tests["stations"] < FEWEST_STATIONS]):
            found.append(
                Caution(
                    "small-region",
                    regions=(region,),
                    durations_min=tuple(few["duration_min"].tolist()),
                    methods=EQUATION_METHODS,
                    values={"fewest": FEWEST_STATIONS},
                )
            )
    return tuple(caution.note() for caution in found)


def growth_curves(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    distributions: Mapping[str, str],
    periods: Sequence[float],
    simulations: int,
    seed: int,
    progress: Progress,
) -> pd.DataFrame:
    """The growth curve of each region and duration, with its 90 % bounds from simulation.

    A growth curve is depth divided by the site's mean. It is fitted to a mean of 1 and to the
    region's L-CV and L-skewness, averaged with record lengths as weights (Hosking and Wallis 1997).
    `records` is the result of `record_lmoments` with a `region` column.
    """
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


def _without(records: pd.DataFrame, left_out: pd.Series) -> tuple[pd.DataFrame, str]:
    """The other records, and a list of the stations of these."""
    return records[~left_out], some_of(records.loc[left_out, "station_id"].unique())
