"""An agency's printed tables stand in for the maxima of recorders."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rain_regions as rr
from rain_regions.core.cli import main
from rain_regions.core.ddf.published_curves import curve_moments
from rain_regions.core.errors import InputError
from rain_regions.core.settings.study import DEFAULTS, StudySettings
from rain_regions.core.study.again import open_saved
from rain_regions.core.study.fitting import fit_model
from rain_regions.core.study.gauge_records import GaugeRecords
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.ticks import GaugeTicks, Tick, as_table
from rain_regions.core.study.trial import Trial
from rain_regions.core.tables.cautions import Caution
from rain_regions.core.tables.labels import PUBLISHED_WARNING
from rain_regions.core.tables.reading import read_ddf, read_published_ddf, read_stations

TESTS = Path(__file__).parents[1]
printed = runpy.run_path(TESTS / "printed_tables.py")["printed"]
page_text = runpy.run_path(TESTS / "english_words.py")["page_text"]
PERIODS = np.array([2, 5, 10, 25, 50, 100])
QUICK = {"simulations": 20, "cell_size_m": 40_000}


@pytest.fixture(scope="module")
def given():
    """Five recorders are known by their tables. The first of them has no daily maxima either."""
    example = rr.load_example()
    stations, maxima = read_stations(example.stations).table, pd.read_csv(example.maxima)
    maxima = maxima[maxima.duration_min.isin([15, 60, 360, 1440])].assign(step_min=0)
    hourly = maxima[maxima.duration_min == 60].station_id.value_counts()
    ids = sorted(hourly.index[hourly >= 15])[:5]
    recorders = maxima[maxima.station_id.isin(ids)]
    daily = maxima[(maxima.duration_min == 1440) & (maxima.station_id != ids[0])]
    return stations, daily, printed(recorders), recorders, ids


def network_of(given, table=None, settings=DEFAULTS, maxima=None):
    stations, daily, tables, *_ = given
    published = read_published_ddf(tables if table is None else table).table
    return prepare_network(
        stations, daily if maxima is None else maxima, settings, published=published
    )


def depths_of(network, places, periods=(2, 10, 100)):
    model, _ = fit_model(network)
    return model.estimator(None, [15, 60, 360], periods).depths(places).depth_mm


def note_on(words, notes):
    (note,) = (note for note in notes if words in note)
    return note


def fates_of(network, station):
    curves = network.published.curves
    return curves[curves.station_id == station].fate.tolist()


def scaled(table, factor, **where):
    chosen = np.logical_and.reduce([table[name] == value for name, value in where.items()])
    return table.assign(depth_mm=table.depth_mm.mask(chosen, factor * table.depth_mm))


@pytest.mark.parametrize("periods", [PERIODS, PERIODS[1:], PERIODS[:3]])
@pytest.mark.parametrize("family", ["gumbel", "gev", "log-pearson"])
def test_the_mean_and_lcv_are_recovered_whatever_was_fitted(family, periods):
    def quantile(chance):
        if family == "log-pearson":
            return np.exp(stats.pearson3.ppf(chance, 0.4, 3.3, 0.35))
        return stats.genextreme.ppf(chance, -0.15 if family == "gev" else 0, 25, 8)

    chances = (np.arange(100_000) + 0.5) / 100_000
    mean, scale = quantile(chances).mean(), (quantile(chances) * (2 * chances - 1)).mean()
    curve = pd.DataFrame({"return_period_yr": periods, "depth_mm": quantile(1 - 1 / periods)})
    moments = curve_moments(curve.round(1).assign(station_id="A", duration_min=60)).iloc[0]
    assert moments.l1 == pytest.approx(mean, rel=0.015)
    assert moments.t == pytest.approx(scale / mean, rel=0.05)


def test_tables_give_nearly_the_depths_of_the_maxima_behind_them(given):
    stations, daily, _, recorders, _ = given
    whole = prepare_network(stations, pd.concat([daily, recorders]).drop_duplicates())
    ratio = depths_of(network_of(given), whole.places) / depths_of(whole, whole.places)
    without = depths_of(prepare_network(stations, daily), whole.places)
    assert (
        np.abs(ratio - 1).mean()
        < 0.03
        < np.abs(without / depths_of(whole, whole.places) - 1).mean()
    )


def test_nothing_is_counted_twice(given):
    stations, daily, _, recorders, _ = given
    maxima = pd.concat([daily, recorders]).drop_duplicates()
    alone, both = prepare_network(stations, maxima), network_of(given, maxima=maxima)
    assert np.array_equal(depths_of(both, alone.places), depths_of(alone, alone.places))
    assert note_on("only the maxima are counted", both.notes)


def test_only_the_spatial_method_sees_a_table_and_a_hidden_gauge_hides_its_own(given):
    network, ids = network_of(given), given[-1]
    assert set(network.records.duration_min) == {1440} and ids[0] not in set(
        network.gauges.station_id
    )
    assert network.spatial_gauges.station_id.tolist() == [*network.gauges.station_id, ids[0]]
    assert network.spatial_records.query("duration_min < 1440").t3.isna().all()
    rest = network.without(pd.Series(ids[1:3])).spatial_records
    assert set(rest[rest.duration_min == 60].station_id) == {ids[0], *ids[3:]}


def test_a_caution_on_a_part_of_the_area_covers_its_stations_with_only_a_table(given):
    network = network_of(given)
    count = len(network.gauges)
    alone = [network.around_tables(Caution("short-record", gauges=(at,))) for at in range(count)]
    (nearest,) = (caution.gauges for caution in alone if len(caution.gauges) > 1)
    assert nearest[1] == count


def test_a_table_of_wetter_years_is_brought_toward_those_of_the_maxima(given):
    tables, station = given[2], given[-1][1]
    before, after = (
        network_of(given, table).published.records.set_index("station_id").l1[station].to_numpy()
        for table in (tables, scaled(tables, 1.2, site_id=station))
    )
    # The daily maxima say little of 15 minutes, and much of 6 hours.
    rise = after / before
    assert 1.2 > rise[0] > rise[1] > rise[2] > 1 and rise[2] < 1.07


@pytest.mark.parametrize("periods", [[10], [100], [10, 100], [25, 50, 100]])
def test_a_table_without_the_frequent_periods_gives_only_a_mean(given, periods):
    tables, whole = given[2], network_of(given)
    part = network_of(given, tables[tables.return_period_yr.isin(periods)])
    records = part.published.records
    assert records.t.isna().all() and note_on("Only their most frequent depths", part.notes)
    assert (records.n < whole.published.records.n).all()
    ratio = depths_of(part, whole.places, periods[:1]) / depths_of(whole, whole.places, periods[:1])
    assert np.abs(ratio - 1).mean() < 0.04


def test_years_that_are_not_stated_are_assumed_and_said(given):
    tables, ids = given[2], given[-1]
    years = tables.years.mask(tables.site_id == ids[1]).mask(tables.site_id == ids[2], 3)
    network = network_of(given, tables.assign(years=years))
    assert set(network.published.records.set_index("station_id").n[ids[1]]) == {10}
    assert note_on("weighed as 10 years", network.notes).endswith(f": {ids[1]}.")
    assert ids[2] in note_on("fewer than 5 years", network.published.notes)


def test_a_small_dip_is_used_and_said(given):
    tables, station = given[2].copy(), given[-1][0]
    rare = tables.index[(tables.site_id == station) & (tables.return_period_yr == 100)]
    longest = tables.index[(tables.site_id == station) & (tables.duration_min == 1440)]
    tables.loc[longest, "depth_mm"] *= 0.97 * tables.depth_mm[rare[-2]] / tables.depth_mm[rare[-1]]
    with pytest.raises(InputError, match="falls with duration"):
        read_ddf(tables)
    network = network_of(given, tables)
    assert set(fates_of(network, station)) == {"used"}
    assert station in note_on("still used", network.notes)


@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize(
    ("factor", "where", "words", "used"),
    [
        (10, {}, "may be in a wrong unit", 0),
        (1 / 25.4, {}, "may be in a wrong unit", 0),
        (4, {"duration_min": 15}, "mix depths with intensities", 0),
        (10, {"duration_min": 60, "return_period_yr": 25}, "may hold a misprint", 2),
        (2.2, {}, "Check these published tables", 3),
    ],
)
def test_a_wrong_table_is_named(given, row, factor, where, words, used):
    station = given[-1][row]
    network = network_of(given, scaled(given[2], factor, site_id=station, **where))
    assert station in note_on(words, network.notes)
    assert fates_of(network, station)[:3].count("used") == used


def test_a_file_that_is_wrong_throughout_is_refused(given):
    tables = given[2]
    with pytest.raises(InputError, match=r"about 0\.1 times the annual maxima"):
        network_of(given, tables.assign(depth_mm=tables.depth_mm / 10))
    with pytest.raises(InputError, match="may be in other units"):
        network_of(given, tables.assign(duration_min=tables.duration_min / 60))
    with pytest.raises(InputError, match="No id in the published tables"):
        network_of(given, tables.assign(site_id="x" + tables.site_id))
    with pytest.raises(InputError, match="several sets of curves"):
        read_published_ddf(pd.concat([tables.assign(method=name) for name in ("gev", "gumbel")]))
    with pytest.raises(InputError, match="not a length of record"):
        read_published_ddf(tables.assign(years=2015))
    with pytest.raises(InputError, match="say nothing of the tail"):
        rr.run_study(given[0], published_ddf=tables)


def test_one_daily_gauge_is_enough_for_depths_but_not_for_regions(given):
    whole = network_of(given)
    network = network_of(given, maxima=given[1][given[1].station_id == given[-1][1]])
    ratio = depths_of(network, network.spatial_places) / depths_of(whole, network.spatial_places)
    assert np.abs(ratio - 1).mean() < 0.15
    with pytest.raises(InputError, match="published tables have no years to test"):
        fit_model(network, StudySettings(method="equations"))


def test_the_lists_to_keep_and_drop_hold_for_tables(given):
    tables, ids = given[2], given[-1]
    wrong = scaled(tables, 10, site_id=ids[0]).replace({"site_id": {ids[4]: "nowhere"}})
    network = network_of(given, wrong, StudySettings.of({"keep": ids[0], "drop": ids[1]}))
    assert set(fates_of(network, ids[0])) == {"used"}
    assert set(fates_of(network, ids[1])) == {"gauge set aside"}
    assert "nowhere" in note_on("not in the station table", network.notes)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("#Years", 30), ("Record length (years)", "1981-2010"), ("طول دوره آماری", "۳۰")],
)
def test_a_wide_table_of_intensities_is_read_with_its_years(header, cell):
    wide = {"Station": "007", "Duration": ["30 min", "2 h"], header: cell}
    wide.update({f"{years} yr (mm/h)": [20 + years, 8 + years] for years in (1, 2, 10)})
    read = read_published_ddf(pd.DataFrame(wide))
    assert read.table.values.tolist() == [
        ["007", 30, 2, 11, 30],
        ["007", 30, 10, 15, 30],
        ["007", 120, 2, 20, 30],
        ["007", 120, 10, 36, 30],
    ]
    assert note_on("1 year or less were left out", read.notes)


@pytest.mark.parametrize("method", ["spatial", "equations", "paper"])
def test_estimate_names_the_basis_and_the_equations_follow(given, tmp_path, method):
    stations, daily, tables, *_ = given
    for name, table in (("stations", stations), ("maxima", daily), ("published-ddf", tables)):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    flags = [f"--{file.stem}={file}" for file in tmp_path.iterdir()]
    flags += [f"--sites={tmp_path / 'stations.csv'}", f"--out={tmp_path / 'out.csv'}"]
    durations = "5,15,60" if method == "paper" else "5,15,60,720,1440"
    assert main(["estimate", *flags, "--durations", durations, "--method", method]) == 0
    table = pd.read_csv(tmp_path / "out.csv", keep_default_na=False)
    bases = table.drop_duplicates(["duration_min", "basis"]).basis.tolist()
    assert bases == ["inferred", "published", "published", "published", "recorded"][: len(bases)]
    assert (table.warning.str.contains(PUBLISHED_WARNING) == (table.basis != "recorded")).all()
    pairs = table.merge(tables, on=["site_id", "duration_min", "return_period_yr"])
    ratio = (pairs.depth_mm_x / pairs.depth_mm_y)[pairs.return_period_yr == 10]
    assert np.abs(ratio.groupby(pairs.duration_min).mean() - 1).max() < 0.1


@pytest.fixture(scope="module")
def saved(given, tmp_path_factory):
    """A study in Persian, whose table is then deleted and whose folder is moved."""
    pytest.importorskip("rasterio")
    place = tmp_path_factory.mktemp("published")
    scaled(given[2], 10, site_id=given[-1][4]).to_csv(file := place / "agency.csv", index=False)
    rr.run_study(
        *given[:2], published_ddf=file, out=place / "first", folds=2, language="fa", **QUICK
    )
    file.unlink()
    return Path(shutil.move(place / "first", place / "moved"))


def test_the_folder_names_the_basis(given, saved):
    import rasterio

    study, ids = rr.open_study(saved), given[-1]
    stations = study.saved("stations").set_index("station_id")
    assert (
        stations.status[ids[0]] == "published table only" and stations.mapped_index_mm[ids[0]] > 0
    )
    assert sorted(stations.index[stations.basis == "published"]) == ids[:4]
    assert study.gauges.station_id.iloc[-1] == ids[0]
    assert set(study.saved("validation_scores").duration_min.dropna()) == {1440}
    assert set(study.saved("site_statistics").duration_min) == {1440}
    for layer in ("isohyets", "equations"):
        assert set(study.saved(layer).basis) == {"published"}
    with rasterio.open(saved / "index_depth.tif") as raster:
        assert json.loads(raster.tags()["PUBLISHED"]) == list(raster.descriptions)
        assert "INFERRED" not in raster.tags()
    records = GaugeRecords.of(study)
    assert records.stations.set_index("station_id").concern[ids[4]] == "published table set aside"
    gauge = records.gauge(ids[0])
    assert gauge.published.study_mm.to_numpy() == pytest.approx(gauge.published.printed_mm, rel=0.4)
    report = (saved / "report.html").read_text("utf-8")
    assert "agency.csv" in report and "جدول‌های منتشرشده" in report
    assert "published" not in page_text(report).lower()


def test_a_study_is_run_again_with_its_tables_with_others_or_with_none(given, saved, tmp_path):
    tables, ids = given[2], given[-1]
    rr.run_study(like=saved, out=tmp_path)
    assert (tmp_path / "ddf.csv").read_bytes() == (saved / "ddf.csv").read_bytes()
    others = tables[tables.site_id != ids[1]]
    rr.run_study(like=tmp_path, out=tmp_path, published_ddf=others, folds=0, language="en")
    changes = (tmp_path / "changes.html").read_text("utf-8")
    assert changes.count("published table removed") == changes.count("published table altered") == 1
    assert "from another run" not in changes
    without = rr.run_study(like=saved, without="published_ddf", folds=0)
    assert set(without.table.basis) == {"inferred", "recorded"}
    assert not any("published" in note for note in without.notes)


def test_a_table_is_ticked_out_and_the_trial_matches_a_rerun(given, saved):
    again, station = open_saved(saved), given[-1][0]
    ticks = GaugeTicks(again, GaugeRecords.of(again.study).gauge(station))
    decisions = as_table(ticks.ticked(None, Tick.OUT, ()))
    tried = Trial(again).depths(station, decisions)
    rerun = rr.run_study(like=saved, decisions=decisions, folds=0)
    assert rerun.details.decisions.applied.tolist() == ["yes"]
    after = rerun.table[rerun.table.site_id == station].merge(tried)
    assert tried.change_percent.abs().max() > 0.5
    assert after.after_mm.to_numpy() == pytest.approx(after.depth_mm, rel=0.005)
