"""A study's rasters name it, carry its cautions, and are known once it has been run again."""

import json
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import Point, box, mapping

import rain_regions as rr
from rain_regions.core.climate.rasters import scale_raster
from rain_regions.core.climate.request import given_changes
from rain_regions.core.ddf.areas import summarise_areas
from rain_regions.core.errors import InputError
from rain_regions.core.files.rasterio_gis import RasterioGis
from rain_regions.core.maps import wording
from rain_regions.core.maps.derived import check_limits, labelled_lines, labelled_summary
from rain_regions.core.maps.pages import make_printed_map
from rain_regions.core.maps.subjects import subjects_of
from rain_regions.core.spatial.contours import isohyets
from rain_regions.core.spatial.grid import WGS84, Grid, Window
from rain_regions.core.spatial.shapes import shape_column
from rain_regions.core.study import earlier_runs
from rain_regions.core.study.raster_cautions import RasterCautions
from rain_regions.core.study.sites import OutsideStudy
from rain_regions.core.tables.cautions import Caution, cautions_in, warnings_in
from rain_regions.core.tables.options import DEFAULTS

GIS = RasterioGis()
QUICK = {"folds": 2, "simulations": 20, "cell_size_m": 10_000}
TOO_LOW, UNEVEN = "Depths beyond 50 years may be too low", "The region is heterogeneous"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A study run twice in one folder, a copy of the first run, and what that run left behind."""
    example, folder = rr.load_example(), tmp_path_factory.mktemp("runs") / "study"
    first = rr.run_study(example.stations, example.maxima, out=folder, **QUICK)
    kept = shutil.copytree(folder, folder.with_name("kept"))
    (folder / "site").mkdir()
    rr.design_rasters(first, folder / "old.tif", return_periods_yr=[10])
    first.estimate(lon=59.3, lat=36.2).table.to_csv(folder / "site" / "old.csv", index=False)
    return rr.open_study(kept), rr.run_study(like=folder, out=folder, distribution="gpa"), folder


@pytest.fixture
def doubted(runs):
    """The second run, with one caution for all, one for a region and one for a gauge."""
    cautions = (
        Caution("light-tail", regions=("1", "2"), values={"distribution": "gpa"}),
        Caution("heterogeneous", ("2",), (), (60.0,), (60.0, 1440.0), values={"H1": 3.0}),
        Caution("doubted-value", gauges=(3,)),
    )
    return replace(runs[1], model=replace(runs[1].model, cautions=cautions))


def around_gauges(study):
    gauges = study.gauges
    shapes = [Point(lon, lat).buffer(0.005) for lon, lat in zip(gauges.lon, gauges.lat)]
    return gauges.assign(site_id=gauges.station_id, geometry=shape_column(shapes))


def boundary(path, shape):
    feature = {"type": "Feature", "properties": {"name": "a"}, "geometry": mapping(shape)}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


def write(path, values, name="", tags=None):
    grid = Grid(WGS84, (54, 0.1, 0, 40, 0, -0.1), *values.shape)
    with GIS.create_raster(path, grid, [name], tags or {}) as tile:
        tile(Window(0, 0, *values.shape), values[None].astype(np.float32))
    return path


def test_every_raster_of_a_study_names_it_and_holds_no_record(runs):
    _, study, folder = runs
    files = list(folder.glob("index_*.tif"))
    assert len(files) == 5
    for file in files:
        with GIS.open_raster(file) as raster:
            assert earlier_runs.raster_origin(raster).label() == study.origin.label()
            assert not any(caution.gauges for caution in RasterCautions.of(raster).cautions)
            assert not any(gauge in str(raster.tags) for gauge in study.gauges.station_id)


def test_a_summary_warns_where_an_estimate_does_also_after_a_climate_step(doubted, tmp_path):
    wanted = {"durations_min": [60, 1440], "return_periods_yr": [10, 100]}
    notes = rr.design_rasters(doubted, tmp_path / "now.tif", cell_size_m=2000, **wanted).notes
    kinds = [caution.kind for caution in cautions_in(notes)]
    assert kinds[-3:] == ["light-tail", "heterogeneous", "doubted-value"]
    with GIS.open_raster(tmp_path / "now.tif") as raster:
        told = scale_raster(GIS, raster, given_changes("1.2", None, DEFAULTS), tmp_path / "f.tif")
    assert any("may be too low" in note for note in told)
    sites = around_gauges(doubted)
    with GIS.open_raster(tmp_path / "f.tif") as raster:
        ddf = labelled_summary(GIS, summarise_areas(GIS, raster, sites), raster).ddf
        lines = [labelled_lines(GIS, isohyets(GIS, raster, b)[0], raster, b)[0] for b in (0, 3)]
    at_points = doubted.estimate(sites[["site_id", "lon", "lat"]], **wanted).table
    assert at_points.warning.nunique() > 4
    # A caution is never missed. It may reach one block too far, and so to a close neighbour.
    for ours, exact in zip(ddf.warning, at_points.warning):
        assert set(warnings_in([ours])) >= set(warnings_in([exact]))
    doubtful = sites.geometry[3]
    for site in ddf.site_id[ddf.warning != at_points.warning]:
        assert sites.set_index("site_id").geometry[site].distance(doubtful) < 0.2
    for table in (ddf, *lines):
        assert list(table)[-2:] == ["study_run", "study_name"]
        assert set(table.study_run) == {doubted.origin.identity}
    hour, day = (warnings_in(table.warning) for table in lines)
    assert (UNEVEN in hour, TOO_LOW in hour, UNEVEN in day, TOO_LOW in day) == (1, 0, 0, 1)


def test_a_raster_and_a_page_have_only_the_cautions_of_their_own_ground(doubted, tmp_path):
    regions = doubted.model.regions_at(doubted.model.gauges)
    sites = around_gauges(doubted).assign(name=regions).drop(index=3).drop_duplicates("name")
    area = boundary(tmp_path / "a.geojson", sites.set_index("name").geometry["1"].buffer(0.05))
    small = rr.design_rasters(doubted, tmp_path / "a.tif", boundary=area, cell_size_m=1000)
    assert [caution.kind for caution in cautions_in(small.notes)] == ["light-tail"]
    rr.design_rasters(doubted, tmp_path / "b.tif", return_periods_yr=[10, 100])
    with GIS.open_raster(tmp_path / "b.tif") as raster:
        printed = make_printed_map(GIS, raster, subjects_of(raster, [0, 1])[0], provinces=sites)
    lines = {(p.province.name, p.subject.band): wording.caution_lines(p) for p in printed.pages}
    assert lines == {
        ("1", 0): [],
        ("1", 1): [TOO_LOW],
        ("2", 0): [UNEVEN],
        ("2", 1): [TOO_LOW, UNEVEN],
    }
    kinds = ("light-tail", "rare", "heterogeneous", "gap", "short-record")
    crowded = replace(printed.pages[0], cautions=tuple(map(Caution, kinds)))
    assert wording.caution_lines(crowded)[2:] == [f"{UNEVEN} (and 2 more)"]


@pytest.mark.parametrize("tag", ["[oops", "{}", '{"cautions": [{"kind": "new"}]}'])
def test_a_damaged_tag_of_cautions_is_refused(tmp_path, tag):
    file = write(tmp_path / "a.tif", np.ones((3, 3)), tags={"CAUTIONS": tag})
    with GIS.open_raster(file) as raster, pytest.raises(InputError, match="cannot be read"):
        RasterCautions.of(raster)


def test_cells_outside_the_study_are_told_by_their_distance(runs, tmp_path):
    wide = boundary(tmp_path / "wide.geojson", box(58, 34, 72, 37))
    notes = rr.design_rasters(runs[1], tmp_path / "a.tif", boundary=wide, cell_size_m=30_000).notes
    (note,) = (note for note in notes if "no depth" in note)
    assert "outside the study" in note and "not positive" not in note
    oslo = boundary(tmp_path / "oslo.geojson", box(10, 59, 11, 60))
    with pytest.raises(OutsideStudy, match=r"it is [34],\d{3} km or more"):
        rr.design_rasters(runs[1], tmp_path / "b.tif", boundary=oslo, cell_size_m=30_000)
    assert not list(tmp_path.glob("b*"))


@pytest.mark.parametrize("has_map_raster", [False, True])
@pytest.mark.parametrize("design_on", ["expected", "upper"])
def test_the_design_depth_of_a_cell_is_that_of_a_site(runs, tmp_path, design_on, has_map_raster):
    study, wanted = runs[1], {"durations_min": [30, 1440], "return_periods_yr": [2, 100]}
    if has_map_raster:
        rough = 230 * np.random.default_rng(1).lognormal(0, 0.2, (100, 100))
        example, map_raster = rr.load_example(), write(tmp_path / "map.tif", rough)
        study = rr.run_study(
            example.stations, example.maxima, map_raster=map_raster, folds=0, simulations=20
        )
    made = rr.design_rasters(
        study, tmp_path / "a.tif", design_on=design_on, cell_size_m=25_000, **wanted
    )
    assert set(made.table.design_on) == {design_on}
    with GIS.open_raster(tmp_path / "a.tif") as raster:
        grid = raster.grid
        values = raster.read(Window(0, 0, grid.height, grid.width), range(4))
        assert raster.tags["CONTENT"] == design_on and "CROSS_VALIDATED_ERROR" not in raster.tags
    rows, columns = np.nonzero(np.isfinite(values[0]))
    lon, lat = GIS.transform(grid.crs, WGS84)(*grid.coordinates(rows, columns))
    table = study.estimate(lon=lon, lat=lat, **wanted).table
    assert values[:, rows, columns].T.ravel() == pytest.approx(table[f"{design_on}_mm"], rel=1e-4)


def test_no_step_takes_an_expected_raster_for_the_best_estimate(runs, tmp_path):
    study, file = runs[1], tmp_path / "a.tif"
    rr.design_rasters(study, file, design_on="expected", return_periods_yr=[10])
    with pytest.raises(InputError, match="raster of 'expected'"):
        rr.design_rasters(study, tmp_path / "b.tif", index=file)
    scores = pd.DataFrame({"method": [""], "error_percent": [9.0]}).assign(
        duration_min=np.nan, return_period_yr=np.nan
    )
    with GIS.open_raster(file) as raster:
        (subject,), _ = subjects_of(raster, [0], scores)
        summary = labelled_summary(GIS, summarise_areas(GIS, raster, around_gauges(study)), raster)
        with pytest.raises(InputError, match="is no limit"):
            check_limits(raster, [None, raster])
    assert subject.error is None and subject.title.endswith("expected-probability depth")
    assert summary.ddf.expected_mm.equals(summary.ddf.depth_mm)
    for table in (summary.areas, summary.ddf):
        assert set(table.design_on) == {"expected"}
        assert table.warning.str.startswith("Not the best estimate").all()


def test_an_index_raster_of_an_earlier_run_is_refused_and_another_studys_is_named(runs, tmp_path):
    first, second, folder = runs
    with pytest.raises(InputError, match=f"out of date.*{first.origin.identity}"):
        rr.design_rasters(second, tmp_path / "a.tif", index=first.path.with_name("index_depth.tif"))
    notes = rr.design_rasters(first, tmp_path / "a.tif", index=folder / "index_depth.tif").notes
    assert any("comes from another study or run" in note for note in notes)
    own = rr.design_rasters(second, tmp_path / "a.tif", index=folder / "index_depth.tif").notes
    assert not any("another study" in note for note in own)


def test_a_table_left_by_an_earlier_run_is_refused_until_it_is_moved_out(runs, tmp_path):
    moved = shutil.copytree(runs[2], tmp_path / "moved")
    with pytest.raises(InputError, match=r"old\.csv is out of date"):
        rr.add_warming(moved / "site" / "old.csv", 2)
    assert len(rr.read_ddf(moved / "ddf.csv").table)
    assert len(rr.read_ddf((moved / "site" / "old.csv").rename(tmp_path / "old.csv")).table)
    # A copy of the whole earlier study is a study of its own.
    archived = shutil.copytree(runs[0].path.parent, moved / "archive")
    assert len(rr.read_ddf(archived / "ddf.csv").table)


def test_the_files_of_a_replaced_run_are_listed(runs, tmp_path):
    first, second, folder = runs
    folder = shutil.copytree(folder, tmp_path / "study")
    shutil.copytree(first.path.parent, folder / "archive")
    (folder / "sheet.html").write_text(first.origin.label())
    (folder / "both.html").write_text(first.origin.label() + second.origin.label())
    (folder / "empty.csv").touch()
    (folder / "broken.xlsx").write_text("no zip")
    with zipfile.ZipFile(folder / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", 9 * first.origin.label())
    (note,) = earlier_runs.replaced_files_notes(folder, second.origin)
    assert "date: book.xlsx, old.extrapolation.tif, old.tif, sheet.html, site/old.csv. " in note
    assert earlier_runs.replaced_files_notes(first.path.parent, first.origin) == []


def test_no_raster_replaces_a_file_of_any_study(runs):
    with pytest.raises(InputError, match="file of the study itself"):
        rr.design_rasters(runs[0], runs[2] / "Index_Depth.tif")
