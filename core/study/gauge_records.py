"""What a study knows of each gauge, gathered from the tables of its GeoPackage.

`GaugeRecords` has each subject as a table of the whole network, made when it is first asked for.
`GaugeRecords.gauge` takes one gauge's rows from them. Reasons are messages, and can be translated.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ..ddf.equations import FITTED_RETURN_PERIODS_YR
from ..ddf.regional_method import VARIANCE_RETURN_PERIODS_YR
from ..errors import InputError
from ..frequency.distributions import fit_distribution
from ..frequency.lmoments import record_lmoments
from ..language.messages import term
from ..records.decisions import decision_table
from ..records.doubt_list import INFLUENCE
from ..records.neighbours import nearest_others, points_of
from ..records.screen_checks import FLAGGED, SET_ASIDE
from ..records.screening import FLAG_COLUMNS, KEPT
from ..regions.assessment import DISCORDANT
from ..spatial.sphere import over_ground_km
from ..tables.ids import match_ids
from .gauge_discordancy import explained_discordancy
from .model import Model
from .model_file import origin_of
from .published import WRONG_FATES, with_station_ids
from .saved_decisions import DECISIONS_TABLE
from .saved_records import DAY_SET_ASIDE, MAXIMA, PUBLISHED
from .saved_tables import ABOUT, saved_reasons
from .stations import has_position, known_places
from .statuses import NO_POSITION, SHORT, TABLE_SET_ASIDE, USED
from .study import Study

CURVE_PERIODS_YR = FITTED_RETURN_PERIODS_YR
NEIGHBOURS = 4
LARGEST_STORMS = 3
DOUBTED_FATES = (FLAGGED, KEPT, SET_ASIDE, DAY_SET_ASIDE)
# Values with these fates are believed, though the last two are not in the fit.
_BELIEVED_FATES = (USED, FLAGGED, KEPT, DAY_SET_ASIDE, SHORT, NO_POSITION)
_TABLES = (
    ABOUT,
    MAXIMA,
    PUBLISHED,
    DECISIONS_TABLE,
    "stations",
    "site_statistics",
    "screen_flags",
    "validation_residuals",
)
_RECORD = ["station_id", "duration_min"]


@dataclass(frozen=True)
class GaugeRecord:
    """One gauge. Each table has its rows of the table so named in `GaugeRecords`.

    `status` and `doubt` are terms. `hidden_error_percent` is the mean absolute difference of the
    study's depths from the gauge's own when it was hidden, and `hidden_bias_percent` the mean,
    positive where the study is higher; both are NaN if it was not judged. `telling_min` is the
    duration that best shows what is doubted, and NaN for a gauge without maxima.
    """

    station_id: str
    name: str
    status: str
    doubt: str
    doubt_reason: str
    region: str
    hidden_error_percent: float
    hidden_bias_percent: float
    telling_min: float
    maxima: pd.DataFrame
    curves: pd.DataFrame
    neighbours: pd.DataFrame
    neighbour_maxima: pd.DataFrame
    discordancy: pd.DataFrame
    findings: pd.DataFrame
    decisions: pd.DataFrame
    published: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def durations_min(self) -> list[float]:
        return sorted(self.maxima["duration_min"].unique().tolist())

    def largest_storms(self, duration_min: float, count: int = LARGEST_STORMS) -> pd.DataFrame:
        """The rows of `maxima` with the largest `storm_mm`, so never a value that was set aside."""
        rows = self.maxima[self.maxima["duration_min"] == duration_min]
        return rows.dropna(subset=["storm_mm"]).nlargest(count, "storm_mm")


class GaugeRecords:
    """The gauges of a study, from its model and the tables of its GeoPackage by name."""

    def __init__(self, model: Model, tables: Mapping[str, pd.DataFrame]) -> None:
        self.model = model
        self._tables = {name: tables.get(name, pd.DataFrame()) for name in _TABLES}
        self._reasons = saved_reasons(self._tables[ABOUT], origin_of(model))
        for name in ("stations", MAXIMA, "site_statistics"):
            if self._tables[name].empty:
                raise InputError(f"The study's GeoPackage has lost its table {name}. Run it again.")
        self._ids = pd.Index(self._tables["stations"]["station_id"], dtype=object)

    @classmethod
    def of(cls, study: Study) -> GaugeRecords:
        """Read a saved study's tables, once. Raises `InputError` if it has no saved records."""
        if not study.origin.date:
            raise InputError(
                "This study was saved by an earlier release, which kept no records of its gauges. "
                "Run it again from its inputs."
            )
        return cls(study.model, {name: study.saved(name) for name in _TABLES})

    def gauge(self, station_id: str) -> GaugeRecord:
        if station_id not in self._ids:
            raise InputError(f"The study has no station '{station_id}'.")

        def rows_of(table: pd.DataFrame, ids: Sequence[str] = (station_id,)) -> pd.DataFrame:
            return table[table["station_id"].isin(ids)].reset_index(drop=True)

        maxima, neighbours = rows_of(self.maxima), rows_of(self.neighbours)
        nearby = rows_of(self.maxima, neighbours["neighbour_id"].tolist())
        return GaugeRecord(
            **rows_of(self.stations).drop(columns=["years", "concern"]).iloc[0],
            maxima=maxima,
            curves=rows_of(self.curves),
            neighbours=neighbours,
            neighbour_maxima=nearby[nearby["year"].isin(maxima["year"])].reset_index(drop=True),
            discordancy=rows_of(self.discordancy),
            findings=rows_of(self.findings),
            decisions=rows_of(self.decisions),
            published=rows_of(self.published),
        )

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Every station, used or not, with the single values of `GaugeRecord` and its `years`.

        The most doubted come first. `concern` is the worst of: the gauge's doubt, "discordant",
        flagged values, values set aside, a wrong published table, and a status other than "used";
        or else it is empty.
        """
        given, method = self._tables["stations"], self.model.method
        table = _texts(given, ["station_id", "name", "status", "doubt", "region"])
        ids = table["station_id"]
        of_gauges = self.findings[self.findings["doubt"] != ""]
        reasons = dict(zip(of_gauges["station_id"], of_gauges["reason"]))
        table["doubt_reason"] = pd.Series([reasons.get(id_, "") for id_ in ids], dtype=object)
        hidden = self._tables["validation_residuals"]
        for score in ("error", "bias"):
            scores = zip(hidden.get("station_id", ()), hidden.get(f"{method}_{score}_percent", ()))
            table[f"hidden_{score}_percent"] = ids.map(dict(scores)).astype(float)
        table["telling_min"] = ids.map(self._telling_durations()).astype(float)
        table["years"] = given["years"].to_numpy()

        discordant = self.discordancy[self.discordancy["verdict"] == DISCORDANT]
        doubted = self.maxima[self.maxima["fate"].isin(DOUBTED_FATES)]
        is_out = doubted["fate"].isin([SET_ASIDE, DAY_SET_ASIDE])
        wrong_tables = self.published[self.published["fate"].isin(WRONG_FATES)]
        concerns = [
            (table["doubt"] != "", table["doubt"]),
            (ids.isin(discordant["station_id"]), DISCORDANT),
            (ids.isin(doubted.loc[~is_out, "station_id"]), term("flagged values")),
            (ids.isin(doubted.loc[is_out, "station_id"]), term("values set aside")),
            (ids.isin(wrong_tables["station_id"]), TABLE_SET_ASIDE),
            (table["status"] != USED, table["status"]),
        ]
        cases = [case for case, _ in concerns]
        table["concern"] = np.select(cases, [text for _, text in concerns], "").astype(object)
        rank = np.select(cases, range(len(cases)), len(cases))
        doubted_years = ids.map(doubted.groupby("station_id")["year"].nunique()).fillna(0)
        return table.iloc[np.lexsort((-doubted_years, rank))].reset_index(drop=True)

    @cached_property
    def maxima(self) -> pd.DataFrame:
        """By station, duration and year: `depth_mm` and `date` as recorded, `fate`, `reason`, and:

        - `used_mm`, the depth in the fit, which is corrected for a fixed reading interval;
        - `storm_mm` and `storm_date`, the year's largest that is believed, as recorded;
        - `plotted_mm` and `plotted_yr`, its point on the frequency curve at Weibull's position
          (n + 1)/rank. That is `used_mm`, or `depth_mm` in a record of which nothing is used.
        """
        given = self._tables[MAXIMA]
        numbers = ["year", "duration_min", "depth_mm", "used_mm", "rest_mm"]
        table = _texts(given, ["date", "rest_date", "fate"]).assign(
            station_id=match_ids(given["station_id"], self._ids).to_numpy(),
            reason=self._messages(given["reason"]),
            **{name: _numbers(given, name) for name in numbers},
        )
        table = table.dropna(subset=["station_id", "year", "depth_mm"]).astype({"year": int})
        table = table.sort_values([*_RECORD, "year"], ignore_index=True)
        has_rest = table["rest_mm"].notna() & (table["fate"] != KEPT)
        storm_mm = table["depth_mm"].mask(has_rest, table["rest_mm"])
        table["storm_mm"] = storm_mm.where(table["fate"].isin(_BELIEVED_FATES))
        table["storm_date"] = table["date"].mask(has_rest, table["rest_date"])
        record = table.groupby(_RECORD, sort=False).ngroup()
        is_used = table["used_mm"].notna().groupby(record).transform("any")
        table["plotted_mm"] = table["used_mm"].where(is_used, table["depth_mm"])
        plotted = table["plotted_mm"].groupby(record)
        rank = plotted.rank(method="first", ascending=False)
        table["plotted_yr"] = (plotted.transform("count") + 1) / rank
        first = [*_RECORD, "year", "depth_mm", "date", "fate", "reason", "used_mm"]
        return table[[*first, "storm_mm", "storm_date", "plotted_mm", "plotted_yr"]]

    @cached_property
    def curves(self) -> pd.DataFrame:
        """For each record and `CURVE_PERIODS_YR`: `own_mm`, and `study_mm` with its 90 % band."""
        durations = self.model.durations_min(self.model.method)
        records = self.maxima[_RECORD].drop_duplicates()
        table = records.merge(pd.DataFrame({"return_period_yr": CURVE_PERIODS_YR}), how="cross")
        table = table.merge(self.own_depths(CURVE_PERIODS_YR), how="left")
        return table.merge(self.study_depths(durations, CURVE_PERIODS_YR), how="left")

    @cached_property
    def published(self) -> pd.DataFrame:
        """Each printed depth of a station: `printed_mm`, its curve's `fate` and `years_counted`.

        `study_mm` is beside it where the study reaches that duration and return period.
        """
        given, design = self._tables[PUBLISHED], ["duration_min", "return_period_yr"]
        table = _texts(given, ["site_id", "fate"]).assign(
            **{name: _numbers(given, name) for name in (*design, "years_counted")},
            printed_mm=_numbers(given, "depth_mm"),
        )
        table = with_station_ids(table, self._tables["stations"]).drop(columns="site_id")
        table = table[table["station_id"].isin(self._ids)].sort_values(design)
        reached = table[
            table["duration_min"].between(*self.model.duration_range(self.model.method))
            & (table["return_period_yr"] <= VARIANCE_RETURN_PERIODS_YR[-1])
        ]
        if reached.empty:
            return table.assign(study_mm=np.nan)
        study = self.study_depths(*(reached[name].unique().tolist() for name in design))
        return table.merge(study.drop(columns=["lower_mm", "upper_mm"]), how="left")

    def own_depths(self, return_periods_yr: Sequence[float]) -> pd.DataFrame:
        """`own_mm` of each record in the fit, at annual return periods.

        It is from a GEV fitted by L-moments to that record alone, as in the cross-validation.
        """
        used = self.maxima.dropna(subset=["used_mm"])
        records = record_lmoments(used[_RECORD].assign(depth_mm=used["used_mm"]))
        gev = fit_distribution("gev", records["l1"], records["l1"] * records["t"], records["t3"])
        periods = np.array(return_periods_yr, dtype=float)
        depths = gev.return_level(periods[:, None]).T.ravel()
        table = records[_RECORD].merge(pd.DataFrame({"return_period_yr": periods}), how="cross")
        return table.assign(own_mm=np.where(depths > 0, depths, np.nan))

    def study_depths(
        self, durations_min: Sequence[float], return_periods_yr: Sequence[float]
    ) -> pd.DataFrame:
        """`study_mm`, `lower_mm` and `upper_mm` at each station that has a position."""
        given = self._tables["stations"]
        numbers = {name: _numbers(given, name) for name in ("lon", "lat", "elevation_m", "map_mm")}
        placed = given.assign(**numbers)[has_position(given)]
        estimator = self.model.estimator(None, durations_min, return_periods_yr)
        depths = estimator.depths(known_places(placed))
        axes = [placed["station_id"], estimator.durations_min, estimator.return_periods_yr]
        keys = pd.MultiIndex.from_product(axes, names=[*_RECORD, "return_period_yr"])
        lower, upper = depths.band()
        table = keys.to_frame(index=False).astype({"station_id": object, "duration_min": float})
        return table.assign(
            study_mm=depths.depth_mm.ravel(), lower_mm=lower.ravel(), upper_mm=upper.ravel()
        )

    @cached_property
    def neighbours(self) -> pd.DataFrame:
        """For each station, the nearest gauges that are used: neighbour_id, name, distance_km."""
        given = self._tables["stations"]
        points = points_of(given[["lon", "lat"]].astype(float))
        nearest = nearest_others(points, NEIGHBOURS, (given["status"] == USED).to_numpy())
        own, other = np.nonzero(nearest >= 0)[0], nearest[nearest >= 0]
        distance_km = over_ground_km(np.linalg.norm(points[own] - points[other], axis=1))
        return pd.DataFrame(
            {
                "station_id": self._ids[own],
                "neighbour_id": self._ids[other],
                "name": _texts(given, ["name"])["name"].to_numpy()[other],
                "distance_km": distance_km,
            }
        )

    @cached_property
    def discordancy(self) -> pd.DataFrame:
        """By station and duration; see `explained_discordancy`."""
        used = self.maxima.dropna(subset=["used_mm"])
        rows, depths = used.groupby(_RECORD).indices, used.set_index("year")["used_mm"]
        table = explained_discordancy(
            self._tables["site_statistics"],
            lambda station, minutes: depths.iloc[rows[station, minutes]],
        )
        return table.sort_values(_RECORD, ignore_index=True)

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The screen's table of flags. A finding on a whole record or gauge has no year."""
        given = self._tables["screen_flags"].reindex(columns=FLAG_COLUMNS)
        table = _texts(given, ["station_id", "check", "action", "date", "doubt", "subject"]).assign(
            reason=self._messages(given["reason"]),
            **{
                name: _numbers(given, name)
                for name in ("year", "duration_min", "depth_mm", INFLUENCE)
            },
        )
        return table[FLAG_COLUMNS]

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """The user's, under the study's own ids, each marked as `applied` or not."""
        given = self._tables[DECISIONS_TABLE]
        table = decision_table(given).assign(applied=_texts(given, ["applied"])["applied"])
        return table.assign(station_id=match_ids(table["station_id"], self._ids))

    def _telling_durations(self) -> dict[str, float]:
        """By station, the duration that best shows a doubt. The first rule that applies decides:

        that of its doubt; that of its largest D, if discordant; that of its doubted value farthest
        from the usual; that of its longest record, and the longest duration among those.
        """
        maxima, findings = self.maxima, self.findings
        usual = maxima.groupby(_RECORD)["depth_mm"].transform("median")
        # A tenth of a millimetre keeps the ratio finite in a dry year.
        oddity = np.abs(np.log((maxima["depth_mm"].clip(lower=0) + 0.1) / (usual.abs() + 0.1)))
        doubted = maxima.assign(oddity=oddity)[maxima["fate"].isin(DOUBTED_FATES)]
        discordant = self.discordancy[self.discordancy["verdict"] == DISCORDANT]
        lengths = maxima.groupby(_RECORD).size().rename("years").reset_index()
        telling: dict[str, float] = {}
        # A later row replaces an earlier one.
        for rows in (
            lengths.sort_values(["years", "duration_min"]),
            doubted.sort_values("oddity"),
            discordant.sort_values("D"),
            findings[findings["doubt"] != ""].dropna(subset=["duration_min"]),
        ):
            telling.update(zip(rows["station_id"], rows["duration_min"]))
        return telling

    def _messages(self, reasons: pd.Series) -> pd.Series:
        texts = reasons.astype(object).where(reasons.notna(), "").tolist()
        return pd.Series([self._reasons.get(text, text) for text in texts], dtype=object)


def _texts(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """These columns, empty where a value or the whole column is absent."""
    texts = table.reindex(columns=columns).astype(object).reset_index(drop=True)
    return texts.where(texts.notna(), "")


def _numbers(table: pd.DataFrame, column: str) -> np.ndarray:
    if column not in table:
        return np.full(len(table), np.nan)
    return pd.to_numeric(table[column], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
