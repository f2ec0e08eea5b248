"""The dock's trial of a decision: its time beside the study's, and its distance from a rerun."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.library import studies
from ..core.records.decisions import DROP, KEEP, MOVE, in_turn
from ..core.records.screen_checks import SET_ASIDE
from ..core.study.again import SavedStudy, open_saved
from ..core.study.run import run_study
from ..core.study.saved_records import DAY_SET_ASIDE
from ..core.study.trial import Trial
from .measure import DATA, ROOT, has_data, processor_seconds, show

_CASES_OF_EACH_KIND = 3


def decisions_to_try(saved: SavedStudy) -> Iterator[tuple[str, dict[str, Any]]]:
    """Of each kind, the decisions that bear on the most outlying years, and so change most."""
    stations = saved.study.saved("stations").query("status == 'used'").set_index("station_id")
    maxima = saved.study.saved("maxima")
    usual = maxima.groupby(["station_id", "duration_min"])["depth_mm"].transform("median")
    maxima = maxima.assign(ratio=maxima["depth_mm"] / usual).sort_values("ratio", ascending=False)
    maxima = maxima[maxima["station_id"].isin(stations.index)]
    is_out = maxima["fate"].isin([SET_ASIDE, DAY_SET_ASIDE])

    def first(rows: pd.DataFrame) -> list[dict[str, Any]]:
        rows = rows.drop_duplicates("station_id").head(_CASES_OF_EACH_KIND)
        return rows[["station_id", "year"]].to_dict("records")

    for row in first(maxima[~is_out & maxima["used_mm"].notna()]):
        station = row["station_id"]
        yield "a year dropped", {**row, "decision": DROP}
        yield "a gauge dropped", {"station_id": station, "decision": DROP}
        others = stations.index[stations["region"] != stations.at[station, "region"]]
        for other in others[:1]:
            yield "a gauge moved", {"station_id": station, "decision": MOVE, "with_station": other}
    for row in first(maxima[is_out]):
        yield "a year kept", {**row, "decision": KEEP}


def distance_from_rerun(folder: Path) -> None:
    """The largest over the cases, durations and return periods, for the study's own method."""
    saved = open_saved(folder)
    trial, rows = Trial(saved), []
    stations, maxima, _ = saved.records.tables()
    settings = saved.settings({"folds": 0})[0]
    for kind, decision in decisions_to_try(saved):
        table, station = pd.DataFrame([decision]), decision["station_id"]
        if decision["decision"] == MOVE and settings.method == "spatial":
            continue
        tried = trial.depths(station, table)
        rerun = run_study(stations, maxima, settings, decisions=in_turn(saved.decisions, table))
        both = tried.merge(rerun.ddf[rerun.ddf["site_id"] == station])
        change, miss = (
            100 * np.abs(both["depth_mm"] / both[column] - 1).max()
            for column in ("before_mm", "after_mm")
        )
        rows.append((kind, change, miss))
    for kind, change, miss in pd.DataFrame(rows).groupby(0).max().itertuples():
        show(f"  {kind}: depths change by up to {change:.0f} %; the trial is off by", miss, "%")


def time_beside(study_seconds: float, folder: Path) -> None:
    """The first trial also reads the study, and fits it the short way as it stands."""
    first, *others = (
        (decision["station_id"], pd.DataFrame([decision]))
        for _, decision in decisions_to_try(open_saved(folder))
    )
    trial = Trial(open_saved(folder))
    trial.depths(*first)
    cold = processor_seconds(lambda: Trial(open_saved(folder)).depths(*first))
    slowest = max(processor_seconds(partial(trial.depths, *case)) for case in others)
    show("  the first trial, over the study's time", cold / study_seconds, "times", at_most=0.2)
    show("  the slowest later one", slowest / study_seconds, "times", at_most=0.2)


def main() -> None:
    example = ROOT / "examples" / "data"
    networks: dict[str, dict[str, Any]] = {
        "The simulated example": {
            name: example / f"simulated_{name}.csv" for name in ("stations", "maxima")
        }
    }
    for name, folder, role, file in (
        ("Canada", "canada", "maxima", "annual_maxima.csv"),
        ("Iran, daily", "iran_daily", "series", "daily.csv.gz"),
    ):
        if has_data(folder):
            networks[name] = {
                "stations": DATA / folder / "stations.csv",
                role: DATA / folder / file,
            }
    for name, files in networks.items():
        for method in ("spatial", "equations"):
            with tempfile.TemporaryDirectory() as out:
                study = partial(studies.run_study, **files, method=method, out=out)
                seconds = processor_seconds(study)
                show(f"{name}, {method} method: the study, processor time", seconds, "s")
                if name == "Canada":
                    time_beside(seconds, Path(out))
                distance_from_rerun(Path(out))


if __name__ == "__main__":
    main()
