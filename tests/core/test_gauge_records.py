"""What a study knows of each gauge, and what the design sheet takes from that."""

import shutil

import numpy as np
import pandas as pd
import pytest

from rain_regions import InputError, load_example, open_study, run_study
from rain_regions.core.folders.sheets import write_sheets
from rain_regions.core.frequency.lmoments import sample_lmoments
from rain_regions.core.frequency.site_fit import fit_site
from rain_regions.core.language.catalogue import language_of
from rain_regions.core.regions.measures import discordancy
from rain_regions.core.settings.design import SheetSettings
from rain_regions.core.study import study as study_module
from rain_regions.core.study.design_sheet import SheetRequest, design_sheets
from rain_regions.core.study.gauge_discordancy import discordancy_among, explained_discordancy
from rain_regions.core.study.gauge_evidence import gauge_evidence
from rain_regions.core.study.gauge_records import GaugeRecords

STATIONS = pd.read_csv(load_example().stations, dtype={"station_id": str})
SLIPPED, DAILY, DROPPED, EMPTY = STATIONS.station_id[:4]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Of simulated records, with a gross error, a daily gauge, a dropped one and an empty one."""
    out = tmp_path_factory.mktemp("gauges")
    maxima = pd.read_csv(load_example().maxima, dtype={"station_id": str})
    maxima = maxima[maxima.duration_min.isin([30, 60, 1440]) & (maxima.station_id != EMPTY)]
    maxima = maxima[(maxima.station_id != DAILY) | (maxima.duration_min == 1440)].copy()
    maxima.loc[maxima.query("station_id == @SLIPPED & duration_min == 60").index[3], "depth_mm"] = (
        700
    )
    decisions = pd.DataFrame([{"station_id": DROPPED, "decision": "drop", "reason": "On a roof"}])
    run_study(STATIONS, maxima, out=out, decisions=decisions, simulations=20, folds=2)
    return out


@pytest.fixture(scope="module")
def records(folder):
    return GaugeRecords.of(open_study(folder))


def test_an_error_is_shown_at_its_duration_with_a_reason_that_translates(records):
    gauge = records.gauge(SLIPPED)
    error = gauge.maxima.query("depth_mm == 700").iloc[0]
    assert (gauge.telling_min, error.fate) == (60, "set aside")
    assert error.reason in gauge.findings.reason.tolist()
    assert language_of("fa")(error.reason) != error.reason
    assert gauge.largest_storms(60).storm_mm.tolist() == list(
        gauge.maxima.query("duration_min == 60").depth_mm.nlargest(4)[1:]
    )
    assert set(gauge.neighbour_maxima.year) <= set(gauge.maxima.year)
    assert not {SLIPPED, DROPPED, EMPTY} & set(gauge.neighbours.neighbour_id)


def test_the_curves_are_the_gauges_own_fit_and_the_studys_table(records, folder):
    gauge = records.gauge(DAILY)
    own = fit_site("gev", gauge.maxima.used_mm.dropna()).depths(gauge.curves.return_period_yr)
    assert gauge.curves.own_mm.to_numpy() == pytest.approx(own)
    ddf = pd.read_csv(folder / "ddf.csv", dtype={"site_id": str})
    ddf = ddf.query("site_id == @DAILY & duration_min == 1440")
    assert gauge.curves[["study_mm", "lower_mm", "upper_mm"]].to_numpy() == pytest.approx(
        ddf[["depth_mm", "lower_mm", "upper_mm"]].to_numpy(), rel=1e-3
    )
    top = gauge.maxima.nlargest(1, "used_mm").iloc[0]
    assert top.plotted_yr == gauge.maxima.used_mm.count() + 1


def test_gauges_that_were_not_used_have_their_record_too(records):
    dropped, empty = records.gauge(DROPPED), records.gauge(EMPTY)
    assert dropped.decisions[["reason", "applied"]].values.tolist() == [["On a roof", "yes"]]
    assert dropped.curves.own_mm.isna().all() and dropped.curves.study_mm.notna().all()
    assert dropped.largest_storms(60).empty and np.isnan(dropped.hidden_error_percent)
    assert empty.status == "no maxima" and not empty.durations_min
    assert (records.stations.concern == "").is_monotonic_increasing
    with pytest.raises(InputError, match="no station 'x'"):
        records.gauge("x")


def test_the_year_that_makes_a_record_discordant_is_named():
    samples = np.random.default_rng(1).gumbel(30, 8, (15, 30))
    samples[0, 7] = 200

    def ratios(values):
        moments = sample_lmoments(values)
        return np.column_stack([moments.t, moments.t3, moments.t4])

    d = discordancy(ratios(samples))
    assert discordancy_among(ratios(samples[:1]), ratios(samples[1:])) == pytest.approx(d[0])
    sites = pd.DataFrame(ratios(samples), columns=["t", "t3", "t4"]).assign(
        station_id=range(15), region="1", duration_min=60, D=d, D_critical=3
    )
    sites["verdict"] = np.where(d > 3, "discordant", "consistent")
    table = explained_discordancy(sites, lambda at, _: pd.Series(samples[at], range(1990, 2020)))
    without = np.vstack([ratios(np.delete(samples[0], 7)), ratios(samples[1:])])
    assert table.year[0] == 1997 and "1997, with 200.0 mm" in table.why[0]
    assert table.D_without[0] == pytest.approx(discordancy(without)[0])
    assert set(table.why[d <= 3]) == {""}


def test_a_study_without_its_own_records_says_so(root, folder, tmp_path):
    with pytest.raises(InputError, match="earlier release"):
        GaugeRecords.of(open_study(root / "tests" / "fixtures" / "model_v2.json"))
    shutil.copy(folder / "model.json", tmp_path)
    with pytest.raises(InputError, match=r"study\.gpkg, which is missing"):
        GaugeRecords.of(open_study(tmp_path))
    model = tmp_path / "model.json"
    identity = open_study(folder).origin.identity
    model.write_text(model.read_text("utf-8").replace(identity, "bbbbbbbbbb"), "utf-8")
    shutil.copy(folder / "study.gpkg", tmp_path)
    with pytest.raises(InputError, match="of one run"):
        GaugeRecords.of(open_study(tmp_path))


def test_a_gauge_testifies_at_the_nearest_duration_that_it_records(records):
    table = gauge_evidence(records, [50], 25).set_index("station_id")
    assert table.duration_min[[SLIPPED, DAILY]].tolist() == [60, 1440]
    curve = records.gauge(SLIPPED).curves.query("duration_min == 60 & return_period_yr == 25")
    assert table.loc[SLIPPED, ["own_mm", "study_mm"]].tolist() == pytest.approx(
        curve[["own_mm", "study_mm"]].values[0]
    )
    assert table.storm_mm[SLIPPED] == records.gauge(SLIPPED).largest_storms(60).storm_mm.max()
    assert DROPPED not in table.index
    annual = gauge_evidence(records, [60], 1 / -np.expm1(-1 / 2))
    partial = gauge_evidence(records, [60], 2, partial_duration=True)
    assert partial[["own_mm", "study_mm"]].values == pytest.approx(
        annual[["own_mm", "study_mm"]].values
    )


def test_many_sheets_read_the_records_once(folder, tmp_path, monkeypatch):
    read, saved_table = [], study_module.saved_table
    monkeypatch.setattr(
        study_module, "saved_table", lambda path, name: read.append(name) or saved_table(path, name)
    )
    sites = STATIONS[:2].rename(columns={"station_id": "site_id"})[["site_id", "lon", "lat"]]
    settings = SheetSettings.from_keywords({"storm_durations_min": [60], "step_min": 30})
    sheets = design_sheets(open_study(folder), sites, SheetRequest.of(settings, None, []))
    write_sheets(sheets, lambda name: tmp_path / name, settings)
    assert read.count("maxima") == 1
    first, second = (page.read_text("utf-8") for page in sorted(tmp_path.glob("sheet_*.html")))
    storm_mm = sheets.evidence.set_index("station_id").storm_mm[SLIPPED]
    assert "own 25-year depth" in first and f">{storm_mm:.1f}<" in first and ">700.0<" not in first
    assert "24 h *" in second and "* The nearest duration" in second
