"""A study keeps all that it was made from, and is run again from its folder alone."""

import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.settings.study import saved_settings

pytest.importorskip("rasterio")
QUICK = {"simulations": 20, "folds": 0}
GAUGE = "SIM-11-046"


def files_of(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def depths(study):
    return study.table.set_index(["site_id", "duration_min", "return_period_yr"]).depth_mm


@pytest.fixture(scope="module")
def tables():
    """The example at three durations, with a value of every fate."""
    example = rr.load_example()
    stations, maxima = pd.read_csv(example.stations), pd.read_csv(example.maxima)
    maxima = maxima[maxima.duration_min.isin([10, 60, 1440])].reset_index(drop=True)
    stations["zone"] = np.where(stations.lat > 35, "شمال", "007")
    stations["fid"] = range(len(stations), 0, -1)
    stations.loc[2, ["lon", "lat"]] = stations.loc[1, "map_mm"] = None
    of_first = maxima.station_id == maxima.station_id[0]
    maxima.loc[of_first & (maxima.year == maxima.year[0]), "depth_mm"] *= 40
    short = stations.station_id[3]
    is_cut = maxima.year > maxima.year[maxima.station_id == short].min() + 2
    maxima = maxima[~(is_cut & (maxima.station_id == short))]
    last = maxima.tail(1)
    extra = [last.assign(depth_mm=last.depth_mm / 2), last.assign(station_id="elsewhere")]
    return stations, pd.concat([maxima, *extra], ignore_index=True)


@pytest.fixture(scope="module")
def saved(tables, tmp_path_factory, example_raster):
    """A study with every kind of input. Its inputs are then deleted, and its folder is moved."""
    place = tmp_path_factory.mktemp("again")
    (inputs := place / "inputs").mkdir()
    tables[0].to_csv(inputs / "stations.csv", index=False)
    tables[1].to_csv(inputs / "maxima.csv", index=False)
    rr.run_study(
        inputs / "stations.csv",
        inputs / "maxima.csv",
        boundary=shutil.copy(rr.load_example().boundary, inputs),
        map_raster=example_raster(inputs / "map.tif", np.linspace(150, 330, 140)),
        dem=example_raster(inputs / "dem.tif", np.linspace(700, 1500, 160)[:, None]),
        out=place / "first",
        cell_size_m=20_000,
        name="خراسان <b>",
        language="fa",
        region_field="zone",
        distribution="glo",
        **QUICK,
    )
    shutil.rmtree(inputs)
    return (place / "first").rename(place / "پوشهٔ moved")


def test_a_moved_folder_alone_gives_the_same_study(saved, cli, tmp_path):
    before = files_of(saved)
    status, notes = cli("study", "--like", saved, "--out", tmp_path)
    assert status == 0 and "Run again from the study خراسان <b>" in notes
    assert files_of(saved) == before
    assert (tmp_path / "ddf.csv").read_bytes() == before["ddf.csv"]
    first, second = (json.loads((out / "model.json").read_bytes()) for out in (saved, tmp_path))
    assert first["origin"] == second["origin"] and first["format_version"] == 3
    assert '<html lang="fa"' in (tmp_path / "report.html").read_text("utf-8")
    pd.testing.assert_frame_equal(*(rr.open_study(f).saved("maxima") for f in (saved, tmp_path)))


def test_the_folder_has_every_setting_and_the_fitted_study_has_no_record(saved, tables):
    origin = rr.open_study(saved).origin
    assert set(origin.settings) == set(saved_settings())
    assert (origin.name, origin.settings["distribution"]) == ("خراسان <b>", "glo")
    assert [file.name for file in origin.inputs][:2] == ["stations.csv", "maxima.csv"]
    for name in ("model.json", "atlas.html"):
        text = (saved / name).read_text("utf-8")
        assert str(saved.parent) not in text and "elsewhere" not in text
        assert f"{tables[1].depth_mm.max():.1f}," not in text
    assert GAUGE not in (saved / "model.json").read_text("utf-8")


def test_each_value_has_its_fate(saved, tables):
    study, (stations, given) = rr.open_study(saved), tables
    maxima = study.saved("maxima")
    np.testing.assert_allclose(maxima.depth_mm, given.depth_mm)
    fates = maxima.groupby("station_id").fate.agg(set)
    assert fates[stations.station_id[2]] == {"no position"}
    assert fates[stations.station_id[3]] == {"record too short"}
    assert list(maxima.fate[-3:]) == ["used", "duplicate", "no such station"]
    assert maxima.fate[0] == "set aside" and maxima.reason[0]
    in_fit = maxima[maxima.used_mm.notna()]
    assert set(in_fit.fate) <= {"used", "flagged"}
    assert len(in_fit) == study.saved("site_statistics").n.sum()


def test_the_identity_follows_the_result_and_nothing_else(saved):
    identity = rr.open_study(saved).origin.identity
    assert rr.run_study(like=saved, name="Another").origin.identity == identity
    assert rr.run_study(like=saved, drop=GAUGE).origin.identity != identity
    assert set(pd.read_csv(saved / "ddf.csv").study_run) == {identity}


@pytest.mark.parametrize(
    ("change", "direct"),
    [
        ({"distribution": "gev"}, {"distribution": "gev"}),
        ({"drop": GAUGE}, {"drop": GAUGE}),
        ({"regions": 2}, {"region_field": "", "regions": 2}),
        ({"without": ["distribution"]}, {"distribution": "auto"}),
    ],
)
def test_a_setting_that_is_given_overrules_the_saved_one(saved, tables, change, direct):
    without = ["dem", "map_raster", *change.get("without", [])]
    again = rr.run_study(like=saved, **{**change, "without": without})
    settings = {"region_field": "zone", "distribution": "glo", **QUICK, **direct}
    anew = rr.run_study(*tables, **settings)
    assert again.details.settings == anew.details.settings
    pd.testing.assert_series_equal(depths(again), depths(anew))


def test_added_years_and_gauges_give_the_study_of_all_the_records(tables, tmp_path):
    stations, maxima = tables
    is_new = maxima.station_id == GAUGE
    is_later = is_new | (maxima.year > maxima.year.median())
    old_stations = stations[stations.station_id != GAUGE]
    rr.run_study(old_stations, maxima[~is_later], out=tmp_path, cell_size_m=40_000, **QUICK)
    again = rr.run_study(
        like=tmp_path,
        add_stations=stations[stations.station_id == GAUGE],
        add_maxima=maxima[is_later],
    )
    whole = rr.run_study(stations, maxima, **QUICK)
    np.testing.assert_allclose(depths(again).sort_index(), depths(whole).sort_index(), rtol=1e-3)

    corrected = rr.run_study(
        like=tmp_path,
        add_stations=old_stations.loc[[5], ["station_id", "lon", "lat"]].assign(map_mm=321),
        add_maxima=maxima[~is_later].tail(2),
    )
    station = corrected.details.stations.set_index("station_id").loc[old_stations.station_id[5]]
    assert (station.map_mm, station.elevation_m) == (321, old_stations.elevation_m[5])
    told = " ".join(corrected.notes)
    assert "were in the study already" in told and "replace 2 values" in told


def test_added_maxima_must_fit_the_records_that_the_study_has(tables, tmp_path):
    stations, maxima = tables
    given = maxima.assign(step_min=10, Fate="archived", reason="copied")
    rr.run_study(stations, given, out=tmp_path, cell_size_m=40_000, **QUICK)
    later = maxima[maxima.year == 2005].drop(columns="step_min", errors="ignore").assign(year=2040)
    with pytest.raises(rr.InputError, match="another calendar"):
        rr.run_study(like=tmp_path, add_maxima=later.assign(year=1384))
    in_cm = later.assign(depth_mm=later.depth_mm / 10)
    with pytest.raises(rr.InputError, match="times the study's usual ones"):
        rr.run_study(like=tmp_path, add_maxima=in_cm)
    study = rr.run_study(like=tmp_path, add_maxima=in_cm, options={"units": "cm"}, out=tmp_path)
    saved = study.saved("maxima")
    added = saved[(saved.year == 2040) & (saved.fate == "used") & (saved.duration_min == 10)]
    assert len(added) > 5 and np.allclose(added.used_mm / added.depth_mm, 1.13)
    assert not study.origin.reading and (saved.Fate_[0], saved.reason_[0]) == ("archived", "copied")
    assert (tmp_path / "changes.html").is_file()


def test_series_are_kept_as_their_maxima(tables, cli, tmp_path):
    stations, maxima = tables
    series = pd.read_csv(rr.load_example().series).assign(station_id=GAUGE)
    years = pd.to_datetime(series.time).dt.year
    stations = stations.assign(map_mm=stations.map_mm.mask(stations.station_id == GAUGE))
    inputs = {"stations": stations, "maxima": maxima[maxima.station_id != GAUGE], **QUICK}
    first = rr.run_study(
        **inputs, series=series[years < years.median()], out=tmp_path, cell_size_m=40_000
    )
    assert rr.run_study(like=tmp_path).origin.identity == first.origin.identity

    status, told = cli("study", "--like", tmp_path, "--year", "water", "--out", tmp_path)
    assert status == 2 and "give the rain series again" in told
    in_water_years = rr.run_study(like=tmp_path, series=series, year_type="water")
    anew = rr.run_study(**inputs, series=series, year_type="water")
    assert in_water_years.origin.identity == anew.origin.identity

    longer = rr.run_study(like=tmp_path, add_series=series[years >= years.median()])
    now, before = (s.gauges.set_index("station_id").loc[GAUGE] for s in (longer, first))
    assert now.years == years.nunique() > before.years and now.map_mm == before.map_mm
    drier = series[years == years.min()].assign(precip_mm=lambda rows: rows.precip_mm * 0.9)
    overlapping = rr.run_study(like=tmp_path, add_series=drier)
    assert overlapping.origin.identity == first.origin.identity
    assert GAUGE not in set(rr.run_study(like=tmp_path, without="series").gauges.station_id)


def test_new_files_are_read_as_the_first_were_and_the_user_is_told(tables, cli, tmp_path):
    stations, maxima = tables
    in_inches = maxima.assign(depth_mm=maxima.depth_mm / 25.4).rename(columns={"depth_mm": "rain"})
    in_inches.to_csv(tmp_path / "inches.csv", index=False)
    options = rr.ReadOptions(units="in")
    first = rr.run_study(
        stations, tmp_path / "inches.csv", options=options, out=tmp_path, cell_size_m=40e3, **QUICK
    )
    again = rr.run_study(like=tmp_path, maxima=tmp_path / "inches.csv")
    assert again.origin.identity == first.origin.identity
    assert any("saved study's settings: units = in" in note for note in again.notes)


def test_a_rerun_in_its_own_folder_knows_the_runs_that_it_replaced(saved, cli, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "study")
    first = rr.open_study(folder).origin.identity
    assert cli("design-sheet", "--model", folder, "--point", "59,36", "--out", folder)[0] == 0
    status, notes = cli("study", "--like", folder, "--out", folder, "--drop", GAUGE)
    assert status == 0 and "are out of date: design_ddf.csv" in notes and "swmm.inp" in notes
    second = rr.open_study(folder).origin
    assert second.replaces == (first,) and second.settings["drop"] == GAUGE
    assert cli("study", "--like", folder, "--out", folder, "--without", "drop")[0] == 0
    third = rr.open_study(folder).origin
    assert (third.identity, third.replaces) == (first, (second.identity,))


def edit_records(folder, statement):
    with closing(sqlite3.connect(folder / "study.gpkg")) as database, database:
        database.execute(statement)


def edit_model(folder, old, new):
    text = (folder / "model.json").read_text("utf-8")
    assert old in text
    (folder / "model.json").write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f: edit_model(f, '"format_version": 3', '"format_version": 4'), "Update Rain"),
        (lambda f: edit_model(f, '"origin"', '"orig'), "damaged"),
        (lambda f: edit_model(f, '"kind": "', '"kind": "x'), "damaged"),
        (lambda f: edit_model(f, '"folds": 0', '"folds": -1'), "settings in"),
        (lambda f: edit_model(f, '"identity": "', '"identity": "b'), "files of one run"),
        (lambda f: (f / "study.gpkg").unlink(), "has no study.gpkg"),
        (lambda f: (f / "study.gpkg").write_bytes(b"SQLite" * 900), "cannot be read"),
        (lambda f: edit_records(f, "DROP TABLE maxima"), "have been changed"),
        (lambda f: edit_records(f, "UPDATE maxima SET year = 1 WHERE fid = 9"), "been changed"),
        (lambda f: edit_records(f, "UPDATE maxima SET year = 'x'"), "cannot be read"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused_and_left_as_it_is(saved, cli, tmp_path, spoil, words):
    spoil(folder := shutil.copytree(saved, tmp_path / "study"))
    before = files_of(folder)
    status, told = cli("study", "--like", folder, "--out", folder)
    assert status == 2 and words in told and told.count("\n") == 1
    assert files_of(folder) == before


def test_a_newer_study_is_not_overwritten_but_a_damaged_one_is(saved, tables, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "study")
    edit_model(folder, '"format_version": 3', '"format_version": 4')
    before = files_of(folder)
    with pytest.raises(rr.InputError, match="is not replaced"):
        rr.run_study(*tables, out=folder, **QUICK)
    assert files_of(folder) == before
    (folder / "model.json").write_text("{")
    study = rr.run_study(*tables, out=folder, cell_size_m=40_000, **QUICK)
    assert any("is damaged" in note for note in study.notes)


def test_a_stored_folder_of_format_3_opens_whole_and_runs_again(root, tmp_path):
    stored = shutil.copytree(root / "tests" / "fixtures" / "study_v3", tmp_path / "stored")
    study = rr.open_study(stored)
    assert study.origin.name == "Simulated"
    kinds = {caution.kind for caution in study.model.cautions}
    assert kinds == {"doubted-value", "heterogeneous", "short-record"}
    expected = pd.read_csv(stored / "simulated_depths.csv")
    asked = {"lon": 58, "lat": 37, "durations_min": [20, 60], "return_periods_yr": [2, 100]}
    columns = ["depth_mm", "lower_mm", "upper_mm"]
    for method, rows in expected.groupby("method"):
        found = study.estimate(**asked, method=method).table
        np.testing.assert_allclose(found[columns], rows[columns], rtol=1e-4)
    again = rr.run_study(like=stored, out=tmp_path / "again")
    assert again.saved("maxima").depth_mm.tolist() == study.saved("maxima").depth_mm.tolist()
    assert again.saved("decisions").reason.tolist() == ["A simulated doubt"]


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_study_says_what_it_lacks(root, cli, tmp_path, version):
    shutil.copy(root / "tests" / "fixtures" / f"model_v{version}.json", tmp_path / "model.json")
    status, told = cli("study", "--like", tmp_path, "--out", tmp_path / "again")
    assert status == 2 and "lacks the settings and the annual maxima" in told
    assert [file.name for file in tmp_path.iterdir()] == ["model.json"]
    assert "kept no cautions" in " ".join(rr.open_study(tmp_path).estimate(lon=59, lat=36).notes)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--without", "rain"], "no setting or input rain"),
        (["--without", "maxima"], "has no annual maxima"),
        (["--drop", "nobody"], "'nobody' is not in the maxima"),
    ],
)
def test_a_mistake_is_named(saved, cli, tmp_path, flags, words):
    status, told = cli("study", "--like", saved, "--out", tmp_path / "again", *flags)
    assert status == 2 and words in told and not (tmp_path / "again").exists()
