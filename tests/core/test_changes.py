"""changes.html says what a revision did, and an unsound earlier study costs no more than that."""

import html
import json
import runpy
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.report.changes import changes_page, headline
from rain_regions.core.study.changes import compare_runs
from rain_regions.core.study.compared_run import saved_run
from rain_regions.core.study.record_changes import (
    changed_values,
    gauge_changes,
    paired_stations,
    region_changes,
    values_by_gauge,
)
from rain_regions.core.tables.cautions import Caution

pytest.importorskip("rasterio")
from rain_regions.core.files.rasterio_gis import RasterioGis

found = runpy.run_path(Path(__file__).parents[1] / "english_words.py")
QUICK = {"cell_size_m": 25_000, "simulations": 20, "folds": 2}
AWKWARD_NAME = "<b>$x_$ & {y}"


@pytest.fixture(scope="module")
def records(root):
    data = root / "examples" / "data"
    stations, maxima = (pd.read_csv(data / f"simulated_{n}.csv") for n in ("stations", "maxima"))
    # The longest records come first, and are sure to be tested as hidden gauges.
    lengths = maxima.station_id.value_counts()
    stations = stations.sort_values(
        "station_id", key=lambda ids: -ids.map(lengths), kind="stable", ignore_index=True
    )
    stations.loc[0, "name"] = AWKWARD_NAME
    return stations, maxima[maxima.duration_min.isin([10, 60, 1440])]


@pytest.fixture(scope="module")
def first(records, tmp_path_factory):
    folder = tmp_path_factory.mktemp("changes") / "first"
    rr.run_study(*records, out=folder, **QUICK)
    return folder


@pytest.fixture(scope="module")
def second(records, first):
    """The first gauge's maxima are half as large again, and the second gauge is set aside."""
    stations, maxima = records
    raised, dropped = stations.station_id[:2]
    maxima = maxima.assign(depth_mm=maxima.depth_mm * np.where(maxima.station_id == raised, 1.5, 1))
    folder = first.with_name("second")
    rr.run_study(like=first, maxima=maxima, drop=str(dropped), out=folder)
    return folder


def page_of(folder):
    return (folder / "changes.html").read_text(encoding="utf-8")


def compared(earlier, later):
    before, after = (
        saved_run(rr.open_study(run)) if isinstance(run, Path) else run for run in (earlier, later)
    )
    return compare_runs(RasterioGis(), before, after, after.model.area)


def text_of(changes):
    return html.unescape(changes_page(RasterioGis(), changes).html())


def edited_copy(folder, copy, sql):
    shutil.copytree(folder, copy)
    with closing(sqlite3.connect(copy / "study.gpkg")) as connection, connection:
        connection.execute(sql)
    return copy


def test_the_page_and_the_note_name_both_studies_and_the_gauge_that_changed_most(first, second):
    assert not (first / "changes.html").exists()
    page, studies = page_of(second), [rr.open_study(folder) for folder in (first, second)]
    assert all(study.origin.label() in page for study in studies)
    (note,) = [note for note in studies[1].notes if "changes.html" in note]
    assert f"at {AWKWARD_NAME}:" in note
    assert AWKWARD_NAME not in page
    assert page.count("<svg") == 2
    assert "Also set aside" in page
    assert "These gauges were tested in only one study" in page
    assert f"tested on other values: {AWKWARD_NAME}." in html.unescape(page)


def test_the_depths_are_those_of_each_ddf_table(first, second):
    depths = compared(first, second).depths
    assert list(depths.maps) == [(60, 10), (60, 100)]
    for folder, column in ((first, "before_mm"), (second, "after_mm")):
        ddf = pd.read_csv(folder / "ddf.csv", dtype={"site_id": str})
        for design, rows in ddf.groupby(["duration_min", "return_period_yr"]):
            shown = depths.at(design).set_index("station_id").loc[rows.site_id, column]
            assert shown.to_numpy() == pytest.approx(rows.depth_mm.to_numpy(), abs=0.006)


def test_the_map_is_the_change_between_the_two_rasters(first, second):
    import rasterio

    rasters = []
    for folder in (first, second):
        with rasterio.open(folder / "index_depth.tif") as file:
            rasters.append(file.read(1, masked=True).filled(np.nan))
    mapped = compared(first, second).depths.maps[60, 10].percent
    assert np.nanmax(mapped) > 1
    np.testing.assert_allclose(mapped, 100 * (rasters[1] / rasters[0] - 1), atol=0.01)


def test_a_run_into_the_same_folder_says_that_nothing_changed(records, first, tmp_path):
    folder = shutil.copytree(first, tmp_path / "same")
    rr.run_study(*records, out=folder, **QUICK)
    page = page_of(folder)
    for text in ("The result is the same", "No setting differs", "No gauge differs"):
        assert text in page
    for text in ("No annual maximum differs", "have the same gauges", "No caution came or went"):
        assert text in page
    assert "measured alike" not in page


def test_a_region_outside_the_boundary_is_compared_too(records, tmp_path):
    ring = [[57, 37], [58, 37], [58, 38], [57, 38], [57, 37]]
    (tmp_path / "corner.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    quick = {"folds": 0, "simulations": 20, "cell_size_m": 20_000}
    study = rr.run_study(*records, boundary=tmp_path / "corner.geojson", out=tmp_path, **quick)
    assert len(study.saved("regions")) < len(study.saved("equations"))
    rr.run_study(like=tmp_path, out=tmp_path)
    assert "The regions have the same gauges" in page_of(tmp_path)


def stations_of(regions, **columns):
    ids = [f"s{number}" for number in range(len(regions))]
    usual = {"lon": 59.0, "lat": 36.0, "elevation_m": 900.0, "map_mm": 250.0, "status": "used"}
    usual |= {"station_id": ids, "name": "", "map_source": "given", "region": list(regions)}
    return pd.DataFrame(usual | columns)


def test_each_change_of_a_gauge_is_found_but_not_that_of_an_interpolated_map():
    before, after = stations_of("1" * 7), stations_of("1" * 8).drop(index=0)
    after.loc[1, "lon"] += 0.1
    after.loc[[2, 5], "map_mm"] = 300
    after.loc[3, "elevation_m"] = np.nan
    after.loc[4, "status"] = "record too short"
    before.loc[5, "map_source"] = after.loc[5, "map_source"] = "estimated from neighbours"
    rows = gauge_changes(paired_stations(before, after))
    assert dict(zip(rows.station_id, rows.change)) == {
        "s0": "removed",
        "s1": "moved",
        "s2": "another MAP (mm)",
        "s3": "another elevation (m)",
        "s4": "another status",
        "s7": "added",
    }


def test_values_are_summed_up_by_gauge():
    def maxima(years):
        usual = {"station_id": "a", "duration_min": 60, "depth_mm": 10.0, "used_mm": 10.0}
        return pd.DataFrame({"year": years, "fate": "used", **usual}, index=years)

    before, after = maxima(range(1990, 2000)), maxima([*range(1991, 2010), 2015])
    after.loc[[1992, 1993], "depth_mm"] = [11, 4]
    after.loc[1995, ["fate", "used_mm"]] = ["set aside", np.nan]
    after.loc[1996, "used_mm"] = 11.3
    repeat = maxima([1998]).assign(fate="duplicate", depth_mm=9.0, used_mm=np.nan)
    rows = values_by_gauge(changed_values(pd.concat([repeat, before]), after))
    assert rows[["change", "values", "years"]].to_numpy().tolist() == [
        ["added", 11, "2000–2009, 2015"],
        ["altered", 2, "1992–1993"],
        ["corrected otherwise", 1, "1996"],
        ["removed", 1, "1998"],
        ["removed", 1, "1990"],
        ["treated otherwise", 1, "1995"],
    ]
    assert rows.depth_mm_after[1] == 4


@pytest.mark.parametrize(
    ("later", "moved", "successors"),
    [
        ("2222111", [], {"1": "2", "2": "1"}),
        ("2221111", ["s3"], {"1": "2", "2": "1"}),
        ("1111111", ["s4", "s5", "s6"], {"1": "1"}),
        ("3331222", ["s3"], {"1": "3", "2": "2"}),
    ],
    ids=["renumbered", "one moved", "merged", "split"],
)
def test_regions_are_paired_by_their_members(later, moved, successors):
    def regions(labels):
        rows = [(name, labels.count(name), "homogeneous", "gev") for name in sorted(set(labels))]
        return pd.DataFrame(rows, columns=["region", "stations", "verdict", "distribution"])

    pairs = paired_stations(stations_of("1111222"), stations_of(later))
    changes = region_changes(pairs, regions("1111222"), regions(later))
    assert changes.moved.station_id.tolist() == moved
    assert changes.successors == successors
    assert changes.differ == bool(moved)
    assert changes.regions.shared.sum() == 7 - len(moved)


def test_a_caution_follows_its_region_to_another_number(first):
    run, swapped = saved_run(rr.open_study(first)), {"1": "2", "2": "1"}

    def doubting(run, region):
        caution = Caution("heterogeneous", (region,), durations_min=(60,), values={"H1": 3})
        return replace(run, model=replace(run.model, cautions=(caution,)))

    renumbered = replace(
        run,
        stations=run.stations.replace({"region": swapped}),
        regions=run.regions.replace({"region": swapped}),
    )
    assert compared(doubting(run, "1"), doubting(renumbered, "2")).cautions == []
    changes = compared(doubting(run, "1"), doubting(renumbered, "1"))
    assert [(change.came, change.region) for change in changes.cautions] == [
        (True, "1"),
        (False, "1"),
    ]
    assert "New or wider caution: The region is heterogeneous" in text_of(changes)


def test_regions_that_share_no_gauge_are_not_paired():
    regions = pd.DataFrame({"region": ["1"], "stations": 2, "verdict": "", "distribution": ""})
    pairs = paired_stations(stations_of("11"), stations_of("11", station_id=["a", "b"]))
    changes = region_changes(pairs, regions, regions)
    assert (changes.successors, len(changes.regions), changes.differ) == ({}, 2, True)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_format_is_compared_by_its_depths(root, first, version):
    changes = compared(root / "tests" / "fixtures" / f"model_v{version}.json", first)
    assert changes.settings is changes.values is changes.cautions is None
    assert np.isfinite(changes.depths.percent).any()
    assert "saved by an earlier release" in text_of(changes)


@pytest.mark.parametrize("fault", ["missing", "damaged", "of another run"])
def test_tables_that_are_not_the_earlier_studys_are_not_used(first, second, tmp_path, fault):
    geopackage = shutil.copytree(first, tmp_path / "copy") / "study.gpkg"
    geopackage.unlink()
    if fault != "missing":
        geopackage.write_bytes(b"?" if fault == "damaged" else (second / "study.gpkg").read_bytes())
    changes = compared(geopackage.parent, second)
    assert changes.gauges is changes.values is changes.regions is None
    assert headline(changes) == headline(compared(first, second))
    assert "is missing, damaged or from another run" in text_of(changes)


def test_maxima_that_were_edited_are_not_taken_for_the_studys(records, first, tmp_path):
    edited = edited_copy(first, tmp_path / "copy", "UPDATE maxima SET depth_mm = 1 WHERE fid = 1")
    rr.run_study(*records, out=edited, **QUICK)
    assert "were edited after it was made" in page_of(edited)
    assert "The annual maxima cannot be compared" in page_of(edited)


def test_another_spelling_of_the_ids_is_no_change(first):
    run = saved_run(rr.open_study(first))
    tables = {name: getattr(run, name) for name in ("stations", "judges", "maxima")}
    swapped = {name: t.assign(station_id=t.station_id.str.swapcase()) for name, t in tables.items()}
    assert not swapped["stations"].station_id.isin(run.stations.station_id).any()
    changes = compared(replace(run, **swapped), run)
    assert len(changes.gauges) == len(changes.values) == len(changes.error_doubts) == 0


def test_a_daily_study_of_another_country_has_no_depths_to_compare(records, first, tmp_path):
    stations, maxima = records
    folder = shutil.copytree(first, tmp_path / "abroad")
    abroad = stations.assign(lon=stations.lon - 50)
    rr.run_study(abroad, maxima[maxima.duration_min == 1440], out=folder, **QUICK)
    page = page_of(folder)
    assert "No gauge has a depth in both studies" in page
    assert "The earlier study gives no depth at 24 gauges" in page
    assert list(compared(first, folder).depths.maps) == [(60, 10), (1440, 100)]


def test_the_study_is_written_though_the_comparison_fails(records, second, tmp_path):
    folder = edited_copy(second, tmp_path / "copy", "DELETE FROM validation_scores WHERE fid = 1")
    study = rr.run_study(*records, out=folder, **QUICK)
    assert any(note.startswith("There is no changes.html") for note in study.notes)
    assert not (folder / "changes.html").exists()
    assert rr.open_study(folder).origin.identity == study.origin.identity


def test_a_persian_page_has_no_english(records, first, tmp_path):
    stations, maxima = records
    folder = tmp_path / "دوم"
    stations = stations.assign(name="کال", map_mm=stations.map_mm + (stations.index == 3))
    rr.run_study(stations[:-1], maxima[5:], like=first, out=folder, language="fa", regions=3)
    text = found["page_text"](page_of(folder))
    typed = {"first", "en", "fa", *(rr.open_study(run).origin.identity for run in (first, folder))}
    earlier_names = " ".join(records[0].name)
    words = set(found["english_words"](text)) - typed
    assert {word for word in words if word not in earlier_names} == set()
