"""Ticks become decisions, and their trial comes close to running the study again."""

import shutil

import numpy as np
import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.errors import Cancelled, InputError
from rain_regions.core.progress import Progress
from rain_regions.core.study.again import open_saved
from rain_regions.core.study.gauge_records import GaugeRecords
from rain_regions.core.study.ticks import Decision, GaugeTicks, Tick, as_table, still_pending
from rain_regions.core.study.trial import MOST_GAUGES_FOR_NEW_VARIOGRAMS, Trial
from rain_regions.examples.simulate import simulated_network

QUICK = {"simulations": 20, "folds": 0}
GAUGE, SLIPPED = "SIM-11-046", "SIM-11-003"
STORM, LONE_SLIP, LISTED, DECIDED = 2017, 2013, 2011, 2012


@pytest.fixture(scope="module")
def tables():
    """The example at three durations. `GAUGE` has a large storm, and `SLIPPED` has wrong years."""
    example = rr.load_example()
    stations, maxima = pd.read_csv(example.stations), pd.read_csv(example.maxima)
    maxima = maxima[maxima.duration_min.isin([15, 60, 1440])].reset_index(drop=True)
    maxima.loc[(maxima.station_id == SLIPPED) & maxima.year.isin([2005, 2006]), "depth_mm"] *= 12
    shortest = (maxima.station_id == SLIPPED) & (maxima.duration_min == 15)
    maxima.loc[shortest & (maxima.year == LONE_SLIP), "depth_mm"] *= 10
    return stations, maxima


@pytest.fixture(scope="module")
def given():
    earlier = (Decision(GAUGE, DECIDED, "drop"), Decision(SLIPPED, 2006, "keep"))
    return {**QUICK, "drop": f"{GAUGE}:{LISTED}", "decisions": as_table(earlier)}


@pytest.fixture(scope="module")
def saved(tables, given, tmp_path_factory):
    pytest.importorskip("rasterio")
    folder = tmp_path_factory.mktemp("tried")
    rr.run_study(*tables, out=folder, cell_size_m=40_000, **given)
    return open_saved(folder)


@pytest.fixture(scope="module")
def trial(saved):
    return Trial(saved)


def ticks_of(saved, station):
    return GaugeTicks(saved, GaugeRecords.of(saved.study).gauge(station))


def choices(pending):
    return [(one.year, one.decision) for one in pending]


@pytest.mark.parametrize("method", ["spatial", "equations"])
def test_no_decision_gives_the_studys_own_depths(saved, trial, method):
    depths = trial.depths(GAUGE, None, method)
    assert (depths.after_mm == depths.before_mm).all() and (depths.change_percent == 0).all()
    site = saved.records.stations.query("station_id == @GAUGE")
    own = saved.study.estimate(site.rename(columns={"station_id": "site_id"}), method=method)
    assert depths.before_mm.tolist() == pytest.approx(own.table.depth_mm.tolist())


@pytest.mark.parametrize(
    "method, decision",
    [
        ("spatial", Decision(GAUGE, STORM, "drop")),
        ("spatial", Decision(GAUGE, None, "drop")),
        ("spatial", Decision(SLIPPED, 2005, "keep")),
        ("spatial", Decision(SLIPPED, 2006, "withdraw")),
        ("equations", Decision(GAUGE, STORM, "drop")),
        ("equations", None),
    ],
)
def test_the_trial_is_near_a_rerun(saved, trial, tables, given, method, decision):
    if decision is None:
        ticks = ticks_of(saved, GAUGE)
        (decision,) = ticks.moved(min(set(ticks.regions()) - {ticks.region(())}), ())
        assert not trial.depths(GAUGE, as_table([decision]), "spatial").change_percent.any()
    further, station = as_table([decision]), decision.station_id
    tried = trial.depths(station, further, method)
    decisions = pd.concat([given["decisions"], further])
    rerun = rr.run_study(*tables, **{**given, "decisions": decisions}, method=method).table
    true_mm = rerun.depth_mm[rerun.site_id == station].to_numpy()
    change, miss = (np.abs(tried[at] / true_mm - 1).max() for at in ("before_mm", "after_mm"))
    assert change > 0.1 and miss < 0.001


def test_the_trial_of_a_large_network_keeps_its_variograms_and_is_near_a_rerun(tmp_path):
    pytest.importorskip("rasterio")
    stations, maxima = simulated_network(MOST_GAUGES_FOR_NEW_VARIOGRAMS + 1, 1)
    maxima = maxima[maxima.duration_min.isin([60, 1440])].reset_index(drop=True)
    station, year = maxima.station_id[0], maxima.year[0]
    usual = maxima.groupby(["station_id", "duration_min"]).depth_mm.transform("median")
    maxima.loc[(maxima.station_id == station) & (maxima.year == year), "depth_mm"] = 4 * usual
    rr.run_study(stations, maxima, out=tmp_path, cell_size_m=100_000, **QUICK)
    further = as_table([Decision(station, year, "drop")])
    tried = Trial(open_saved(tmp_path)).depths(station, further)
    rerun = rr.run_study(stations, maxima, decisions=further, **QUICK).table
    true_mm = rerun.depth_mm[rerun.site_id == station].to_numpy()
    assert np.abs(tried.before_mm / true_mm - 1).max() > 0.03
    assert tried.after_mm.to_numpy() == pytest.approx(true_mm, rel=0.01)


def test_a_trial_counts_the_edits_of_the_folders_file(saved, trial, tmp_path):
    folder = shutil.copytree(saved.study.path.parent, tmp_path / "moved")
    further = as_table([Decision(GAUGE, STORM, "drop")])
    pd.concat([saved.decisions, further]).to_csv(folder / "study_decisions.csv", index=False)
    edited = Trial(open_saved(folder)).depths(GAUGE)
    pd.testing.assert_frame_equal(edited, trial.depths(GAUGE, further))


def test_a_trial_refuses_what_a_rerun_would_and_can_be_cancelled(saved, trial):
    most = [Decision(id_, None, "drop") for id_ in saved.records.stations.station_id[2:]]
    with pytest.raises(InputError, match="3 are needed"):
        trial.depths(GAUGE, as_table(most))
    with pytest.raises(InputError, match="no station 'gone'"):
        trial.depths("gone")
    with pytest.raises(Cancelled):
        trial.depths(GAUGE, as_table(most[:1]), progress=Progress(is_cancelled=lambda: True))


@pytest.mark.parametrize(
    "station, year, was, wanted, choice",
    [
        (GAUGE, STORM, Tick.IN, Tick.OUT, "drop"),
        (GAUGE, None, Tick.IN, Tick.OUT, "drop"),
        (GAUGE, DECIDED, Tick.OUT, Tick.IN, "withdraw"),
        (SLIPPED, 2005, Tick.OUT, Tick.IN, "keep"),
        (SLIPPED, 2006, Tick.IN, Tick.OUT, "withdraw"),
        (SLIPPED, LONE_SLIP, Tick.PARTLY, Tick.IN, "keep"),
        (SLIPPED, LONE_SLIP, Tick.PARTLY, Tick.OUT, "drop"),
    ],
)
def test_a_tick_is_one_decision_and_ticking_back_is_none(saved, station, year, was, wanted, choice):
    ticks = ticks_of(saved, station)
    assert ticks.tick(year, ()) is was
    pending = ticks.ticked(year, wanted, ())
    assert choices(pending) == [(year, choice)] and pending[0].date
    assert ticks.tick(year, pending) is wanted and still_pending(pending, saved) == pending
    assert ticks.ticked(year, was, pending) == ()


def test_the_screens_words_are_the_reason(saved):
    flags = saved.study.saved("screen_flags").query("station_id == @SLIPPED and year == 2005")
    (kept,) = ticks_of(saved, SLIPPED).ticked(2005, Tick.IN, ())
    assert any(reason in kept.reason for reason in flags.reason)


def test_a_listed_year_or_a_year_of_a_dropped_gauge_cannot_be_ticked_in(saved):
    ticks = ticks_of(saved, GAUGE)
    with pytest.raises(InputError, match="list of stations and years to drop"):
        ticks.ticked(LISTED, Tick.IN, ())
    with pytest.raises(InputError, match="whole gauge is out"):
        ticks.ticked(STORM, Tick.IN, ticks.ticked(None, Tick.OUT, ()))


def test_a_move_names_a_member_and_can_be_withdrawn_after_the_rerun(saved, tmp_path):
    ticks, regions = ticks_of(saved, GAUGE), saved.study.saved("stations").set_index("station_id")
    home = ticks.region(())
    other = min(set(ticks.regions()) - {home})
    pending = ticks.moved(other, ())
    assert regions.region[pending[0].with_station] == other and ticks.moved(home, pending) == ()
    rr.run_study(like=saved.study.path.parent, decisions=as_table(pending), out=tmp_path)
    moved = open_saved(tmp_path)
    ticks = ticks_of(moved, GAUGE)
    assert still_pending(pending, moved) == () and ticks.was_moved and ticks.region(()) == other
    back = ticks.moved(None, ())
    assert still_pending(back, moved) == back and still_pending(back, saved) == ()
    depths = Trial(moved).depths(GAUGE, as_table(back), "equations")
    at_first = Trial(saved).depths(GAUGE, None, "equations")
    assert depths.after_mm.tolist() == pytest.approx(at_first.before_mm.tolist(), rel=0.01)
