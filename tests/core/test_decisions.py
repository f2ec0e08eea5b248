"""The user's decisions on years and gauges are applied, kept, and never lost in a rerun."""

import shutil

import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.records.decisions import decision_table, read_decisions, standing

QUICK = {"simulations": 20, "folds": 0}
GAUGE, OTHER = "SIM-11-046", "SIM-11-003"
REASON = "=1+1 <b>دفتر دیده‌بان</b>"


@pytest.fixture(scope="module")
def tables():
    """The example at two durations, with one year of `OTHER` forty times too large."""
    example = rr.load_example()
    stations, maxima = pd.read_csv(example.stations), pd.read_csv(example.maxima)
    maxima = maxima[maxima.duration_min.isin([60, 1440])].reset_index(drop=True)
    maxima.loc[(maxima.station_id == OTHER) & (maxima.year == 2005), "depth_mm"] *= 40
    return stations, maxima


@pytest.fixture(scope="module")
def year(tables):
    return int(tables[1].year[tables[1].station_id == GAUGE].max())


@pytest.fixture(scope="module")
def decided(tables, year, tmp_path_factory):
    pytest.importorskip("rasterio")
    folder = tmp_path_factory.mktemp("decided")
    rows = [(GAUGE, year, "drop", REASON), (OTHER, 2005, "keep", ""), ("gone", None, "drop", "")]
    decisions = pd.DataFrame(rows, columns=["station_id", "year", "decision", "reason"])
    rr.run_study(*tables, decisions=decisions, out=folder, cell_size_m=40_000, **QUICK)
    return folder


def kept_in(folder):
    return pd.read_csv(folder / "study_decisions.csv", dtype=str, keep_default_na=False)


def test_decisions_give_the_study_of_the_typed_lists_and_say_why(decided, tables, year):
    study = rr.open_study(decided)
    typed = rr.run_study(*tables, drop=f"{GAUGE}:{year}", keep=f"{OTHER}:2005", **QUICK)
    assert (
        study.origin.identity
        == typed.origin.identity
        != rr.run_study(*tables, **QUICK).origin.identity
    )
    assert list(kept_in(decided).applied) == ["yes", "yes", "no"]
    assert kept_in(decided).reason[0] == f"'{REASON}"
    maxima = study.saved("maxima").set_index(["station_id", "year"]).sort_index()
    assert set(maxima.loc[GAUGE, year].reason) == {f"Set aside at your request. {REASON}"}
    assert "had no effect" in " ".join(study.notes)
    report = (decided / "report.html").read_text("utf-8")
    assert "&lt;b&gt;دفتر" in report and "<b>دفتر" not in report


@pytest.mark.parametrize("how", ["like", "inputs", "without the file"])
def test_a_rerun_keeps_every_decision(decided, tables, tmp_path, how):
    folder = shutil.copytree(decided, tmp_path / "study")
    if how == "without the file":
        (folder / "study_decisions.csv").unlink()
    if how == "inputs":
        again = rr.run_study(*tables, out=folder, cell_size_m=40_000, **QUICK)
    else:
        again = rr.run_study(like=folder, out=folder)
    assert again.origin.identity == rr.open_study(decided).origin.identity
    pd.testing.assert_frame_equal(kept_in(folder), kept_in(decided))


def test_decisions_are_added_replaced_withdrawn_and_left_out(decided, year, cli, tmp_path):
    folder, file = shutil.copytree(decided, tmp_path / "study"), tmp_path / "decisions.csv"
    text = f"Station ID;Year;Decision\n{OTHER.lower()};2005;Drop\ngone;;withdraw\n"
    file.write_text(text)
    assert cli("study", "--like", folder, "--decisions", file, "--out", folder)[0] == 0
    assert kept_in(folder)[["year", "decision"]].values.tolist() == [
        [str(year), "drop"],
        ["2005", "drop"],
    ]
    assert file.read_text() == text

    page = (folder / "changes.html").read_text("utf-8")
    assert "decisions (3)" in page

    file.write_text(
        f"station,water year,decision,checked by\n{GAUGE},{year - 1},drop,Sara\nX,,withdraw,\n"
    )
    status, told = cli("study", "--like", folder, "--decisions", file, "--out", folder)
    assert status == 0 and "no decision to withdraw for X" in told
    assert kept_in(folder).iloc[-1][["year", "checked by"]].tolist() == [str(year - 1), "Sara"]

    status, told = cli("study", "--like", decided, "--out", folder)
    assert status == 2 and f"would lose: {GAUGE}:{year - 1}" in told
    (folder / "study_decisions.csv").write_text("station_id,decision\nA,dorp\n")
    assert cli("study", "--like", folder, "--without", "decisions", "--out", folder)[0] == 0
    assert not (folder / "study_decisions.csv").exists()


def test_deleting_every_row_withdraws_them_all(decided, tmp_path):
    folder = shutil.copytree(decided, tmp_path / "study")
    (folder / "study_decisions.csv").write_text("station_id,year,decision\n,,\n")
    assert rr.run_study(like=folder).details.decisions.empty


@pytest.mark.parametrize("regions", [2, 3])
def test_a_moved_gauge_follows_its_companion_whatever_the_regions_are_called(tables, regions):
    def regions_of(study):
        return study.details.stations.set_index("station_id").region

    settings = {**QUICK, "regions": regions, "folds": 2}
    plain = rr.run_study(*tables, **settings)
    before = regions_of(plain)
    companion = before.index[before != before[GAUGE]][0]
    move = {"station_id": GAUGE, "decision": "move", "region": "9", "with_station": companion}
    moved = rr.run_study(*tables, decisions=pd.DataFrame([move]), **settings)
    after = regions_of(moved)
    assert after[GAUGE] == before[companion] and after.drop(GAUGE).equals(before.drop(GAUGE))
    pd.testing.assert_series_equal(moved.table.depth_mm, plain.table.depth_mm)
    assert moved.details.equations.stations.tolist() != plain.details.equations.stations.tolist()


def test_a_move_and_a_gauges_own_decision_stand_side_by_side():
    rows = [("A", "drop", ""), ("A", "move", "2"), ("A", "keep", ""), ("A", "withdraw", "2")]
    table = decision_table(pd.DataFrame(rows, columns=["station_id", "decision", "region"]))
    assert list(standing(table[:3]).decision) == ["move", "keep"]
    assert list(standing(table).decision) == ["keep"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"station_id": "A"}, "has no column decision"),
        ({"station_id": "", "decision": "drop"}, "names no station"),
        ({"station_id": "A", "decision": "delete"}, "one of keep, drop"),
        ({"station_id": "A", "decision": "drop", "year": "2001-2003"}, "one whole year"),
        ({"station_id": "A", "decision": "move", "year": 2001, "region": "2"}, "moves a year"),
        ({"station_id": "A", "decision": "move"}, "to no region"),
        ({"station_id": "A", "decision": "drop", "when": 2001}, "not known what when holds"),
        ({"station_id": "A", "decision": "drop", "year": 1, "duration_min": 5}, "every duration"),
    ],
)
def test_a_mistake_is_named(row, words):
    with pytest.raises(rr.InputError, match=words):
        read_decisions(pd.DataFrame([row]))
