"""Published tables reach every algorithm that fits a study, and the steps after it."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

printed = runpy.run_path(Path(__file__).parents[1] / "printed_tables.py")["printed"]


@pytest.fixture
def inputs(root, tmp_path):
    """Daily maxima, and tables at five recorders, of which the first has nothing else."""
    data = root / "examples" / "data"
    maxima = pd.read_csv(data / "simulated_maxima.csv")
    maxima = maxima[maxima.duration_min.isin([15, 60, 1440])]
    ids = maxima[maxima.duration_min == 60].station_id.value_counts().index[:5]
    printed(maxima[maxima.station_id.isin(ids)]).to_csv(tmp_path / "agency.csv", index=False)
    daily = maxima[(maxima.duration_min == 1440) & (maxima.station_id != ids[0])]
    daily.to_csv(tmp_path / "daily.csv", index=False)
    return {
        "STATIONS": data / "simulated_stations.csv",
        "MAXIMA": tmp_path / "daily.csv",
        "PUBLISHED_DDF": tmp_path / "agency.csv",
        "SIMULATIONS": 20,
    }


def bases_in(folder):
    return dict(pd.read_csv(folder / "ddf.csv")[["duration_min", "basis"]].to_numpy())


def test_a_study_keeps_its_tables_and_can_go_without_them(run, inputs, tmp_path):
    first, second, third = (tmp_path / name for name in "abc")
    run("study", **inputs, FOLDS=0, CELL_SIZE=40_000, LOAD_LAYERS=False, OUTPUT_FOLDER=first)
    assert bases_in(first) == {15: "published", 60: "published", 1440: "recorded"}
    run("studyagain", LIKE=first, LOAD_LAYERS=False, OUTPUT_FOLDER=second)
    assert (second / "ddf.csv").read_bytes() == (first / "ddf.csv").read_bytes()
    run("studyagain", LIKE=first, WITHOUT=[6], LOAD_LAYERS=False, OUTPUT_FOLDER=third)
    assert bases_in(third)[60] == "inferred"

    storm = {"METHOD": 0, "DURATIONS": "60", "STEP": 15, "DDF": first / "ddf.csv"}
    assert set(run.table(run("hyetograph", **storm)["OUTPUT"]).basis) == {"published"}
    sheet = {"SITES": inputs["STATIONS"], "STORM_DURATIONS": "60", "STEP": 15}
    pd.read_csv(sheet["SITES"]).head(1).to_csv(tmp_path / "site.csv", index=False)
    sheet["SITES"] = tmp_path / "site.csv"
    run("designsheet", **sheet, MODEL=first / "model.json", OUTPUT_FOLDER=tmp_path / "sheet")
    tables = [pd.read_csv(file) for file in (tmp_path / "sheet").glob("*.csv")]
    bases = [set(table.basis) for table in tables if "basis" in table]
    assert len(bases) > 1 and all("published" in each for each in bases)


def test_the_fit_and_its_validation_take_tables(run, inputs, tmp_path):
    stations = pd.read_csv(inputs["STATIONS"]).assign(region="all")
    stations.to_csv(tmp_path / "stations.csv", index=False)
    fitted = run("fitddf", **{**inputs, "STATIONS": tmp_path / "stations.csv"})
    assert (run.table(fitted["OUTPUT"]).basis == "published").sum() == 5
    with_tables, without = (
        run.table(run("crossvalidate", **{**inputs, **change}, FOLDS=2)["OUTPUT"])
        for change in ({}, {"PUBLISHED_DDF": None})
    )
    assert set(with_tables.duration_min.dropna()) == {1440}
    assert not with_tables.error_percent.equals(without.error_percent)
