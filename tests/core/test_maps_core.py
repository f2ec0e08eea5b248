import json
import math
from functools import reduce

import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import MultiPolygon, Point, Polygon, box

from rain_regions.core.ddf.areas import NO_AREAL_REDUCTION, summarise_areas
from rain_regions.core.ddf.bands import ERROR_TAG, INFERRED_TAG
from rain_regions.core.ddf.table import check_ddf, ddf_table
from rain_regions.core.errors import InputError
from rain_regions.core.files.rasterio_gis import RasterioGis
from rain_regions.core.maps import wording
from rain_regions.core.maps.layers import map_tables
from rain_regions.core.maps.pages import make_printed_map
from rain_regions.core.maps.subjects import chosen_bands, subjects_of
from rain_regions.core.palette import round_levels
from rain_regions.core.spatial import marching
from rain_regions.core.spatial.contours import isohyets
from rain_regions.core.spatial.gis import Raster
from rain_regions.core.spatial.grid import Grid, Window
from rain_regions.core.spatial.shapes import parts, projectable, repaired, rings, shape_column
from rain_regions.core.spatial.zonal import area_km2, cell_shares
from rain_regions.core.tables.ddf_workbook import write_ddf_workbook

GIS = RasterioGis()
DEGREES = ("EPSG:4326", (58, 0.1, 0, 37, 0, -0.1))
UTM = ("EPSG:32640", (600_000, 1000, 0, 4_000_000, 0, -1000))
TO_DEGREES = pyproj.Transformer.from_crs(32640, 4326, always_xy=True).transform
# 10 mm at 58° E, rising by 10 mm a degree, over 58–60° E and 35–37° N.
RAMP = np.tile(10.5 + np.arange(20.0), (20, 1))


def raster_of(*bands, place=DEGREES, names=("60 min, 10 yr",), tags=None):
    values = np.array(bands, dtype=float)

    def read(w, chosen):
        return values[:, w.row : w.row + w.height, w.column : w.column + w.width][list(chosen)]

    return Raster("depth.tif", Grid(*place, *values.shape[1:]), names, tags or {}, read)


def areas_of(**shapes):
    names = list(shapes)
    return pd.DataFrame({"site_id": names, "name": names}).assign(
        geometry=shape_column(list(shapes.values()))
    )


def test_isohyets_of_a_cone_are_circles_on_the_class_edges():
    row, column = np.mgrid[:101, :101]
    cone = 60 - np.hypot(row - 50, column - 50)
    cone[cone < 12] = np.nan
    lines, _ = isohyets(GIS, raster_of(cone, place=UTM))
    assert lines.depth_mm.tolist() == round_levels(12, 60)
    to_utm = pyproj.Transformer.from_crs(4326, 32640, always_xy=True).transform
    for depth, line in zip(lines.depth_mm, lines.geometry):
        x, y = to_utm(*np.array(line.coords).T)
        assert line.is_closed
        assert np.hypot(x - 650_500, y - 3_949_500) == pytest.approx(1000 * (60 - depth), abs=30)


def test_a_huge_raster_is_read_in_pieces_and_its_isohyets_stay_in_place():
    sizes = []

    def read(window, bands):
        sizes.append(window.height * window.width)
        depths = 10 + (window.column + 0.5 + np.arange(window.width)) / 100
        return np.tile(depths, (1, window.height, 1))

    grid = Grid("EPSG:4326", (58, 0.001, 0, 37, 0, -0.001), 2101, 2003)
    lines, notes = isohyets(GIS, Raster("big.tif", grid, ("",), {}, read), interval_mm=7)
    assert max(sizes) <= 1024**2
    assert lines.depth_mm.tolist() == [14, 21, 28]
    assert [line.centroid.x for line in lines.geometry] == pytest.approx([58.4, 59.1, 59.8])
    assert "2 × 2 cells" in notes[0]


def test_isohyets_of_awkward_rasters():
    for values in (np.full((5, 5), 7.0), RAMP[:1]):
        lines, notes = isohyets(GIS, raster_of(values))
        assert lines.empty and list(lines) == ["depth_mm", "geometry"]
        assert "no isohyets" in notes[0]
    for values, settings, problem in (
        (RAMP * np.nan, {}, "no values"),
        (RAMP, {"band": 1}, "no band 2"),
        (RAMP, {"interval_mm": 0}, "above 0"),
        (RAMP, {"interval_mm": 0.01}, "wider"),
    ):
        with pytest.raises(InputError, match=problem):
            isohyets(GIS, raster_of(values), **settings)


coordinate = st.integers(-12, 36).map(lambda quarters: quarters / 4)


@given(st.lists(st.tuples(coordinate, coordinate), min_size=3, max_size=9, unique=True))
def test_cell_shares_agree_with_geos(points):
    shape = repaired([Polygon(points)]).difference(Point(3.2, 2.9).buffer(0.8, 2))
    polygons = [rings(polygon) for polygon in parts(shape, "Polygon")]
    if polygons:
        ((_, shares),) = cell_shares(polygons, Window(1, 0, 5, 6))
        cells = [[box(c, r, c + 1, r + 1) for c in range(6)] for r in range(1, 6)]
        expected = [[shape.intersection(cell).area for cell in row] for row in cells]
        assert shares == pytest.approx(np.array(expected), abs=1e-9)


def test_cell_shares_of_a_window_too_large_for_one_strip():
    disc = Point(700, 700).buffer(650)
    strips = list(cell_shares([rings(disc)], Window(0, 0, 1400, 1400)))
    assert len(strips) > 1
    assert sum(shares.sum() for _, shares in strips) == pytest.approx(disc.area, rel=1e-9)


@pytest.mark.parametrize("lon, lat", [(59, 36), (10, 70), (-70, -30)])
def test_areas_agree_with_proj(lon, lat):
    shape = projectable(Point(lon, lat).buffer(2).difference(Point(lon, lat).buffer(1)))
    polygon = shape.geoms[0]
    geod = pyproj.Geod(ellps="WGS84")
    outer, hole = (abs(geod.polygon_area_perimeter(*ring.T)[0]) for ring in rings(polygon))
    assert area_km2(shape) == pytest.approx((outer - hole) / 1e6, rel=1e-5)


def test_summary_of_whole_tiny_partial_and_outside_polygons():
    values = [[10, 20], [30, np.nan]]

    def metres(*bounds):
        x, y = rings(box(*bounds))[0].T
        return Polygon(np.column_stack(TO_DEGREES(x + 600_000, y + 3_998_000)))

    areas = areas_of(
        uneven=metres(750, 1000, 1750, 2000),
        tiny=metres(100, 100, 101, 101),
        partial=metres(0, 0, 2000, 1000),
        outside=metres(9000, 0, 9500, 500),
    )
    summary = summarise_areas(GIS, raster_of(values, place=UTM), areas)
    figures = summary.areas.iloc[:, 3:7].to_numpy(float)
    expected = [[100, 17.5, 10, 20], [100, 30, 30, 30], [50, 30, 30, 30], [0, *[math.nan] * 3]]
    assert figures == pytest.approx(np.array(expected), rel=1e-4, nan_ok=True)
    assert summary.ddf.site_id.tolist() == ["uneven", "tiny", "partial"]
    told = " ".join(summary.notes)
    assert NO_AREAL_REDUCTION in told and "partial (50 %)" in told and "table: outside" in told


def test_cells_in_degrees_count_by_their_ground_area():
    raster = raster_of([[10], [20]], place=("EPSG:4326", (0, 1, 0, 70, 0, -10)))
    geod = pyproj.Geod(ellps="WGS84")
    north, south = (geod.geometry_area_perimeter(box(0, y, 0.01, y + 10))[0] for y in (60, 50))
    summary = summarise_areas(GIS, raster, areas_of(strip=box(0, 50, 1, 70)))
    expected = (10 * north + 20 * south) / (north + south)
    assert summary.ddf.depth_mm[0] == pytest.approx(expected, rel=1e-4)


def test_a_polygon_split_at_the_date_line_is_one_area():
    raster = raster_of(RAMP, place=("EPSG:4326", (179, 0.1, 0, -16, 0, -0.1)))
    halves = MultiPolygon([box(179.5, -17, 180, -16.5), box(-180, -17, -179.5, -16.5)])
    row = summarise_areas(GIS, raster, areas_of(fiji=halves)).areas.iloc[0]
    assert (row.covered_percent, row.mean_60min_10yr_mm) == pytest.approx((100, 20))


def test_limits_are_matched_by_band_name_and_checked():
    names = ("60 min, 10 yr", "60 min, 50 yr")
    depths, areas = raster_of(RAMP, 2 * RAMP, names=names), areas_of(a=box(58, 35, 59, 36))
    lower = raster_of(1.6 * RAMP, 0.8 * RAMP, names=names[::-1])
    upper = raster_of(1.5 * RAMP, np.where(RAMP > 15, np.nan, 3 * RAMP), names=names)
    summary = summarise_areas(GIS, depths, areas, lower, upper)
    check_ddf(summary.ddf)
    assert summary.ddf.iloc[:, 3:].to_numpy() == pytest.approx(
        np.array([[15, 15, 12, 22.5], [30, 30, 24, np.nan]]), nan_ok=True
    )
    assert "no upper limit for a" in " ".join(summary.notes)
    with pytest.raises(InputError, match="swapped"):
        summarise_areas(GIS, depths, areas, upper=lower)
    with pytest.raises(InputError, match="lacks these bands"):
        summarise_areas(GIS, depths, areas, raster_of(RAMP))


def test_summary_of_a_plain_raster_and_of_bad_input():
    plain, areas = raster_of(RAMP, names=("",)), areas_of(a=box(58, 35, 59, 36))
    summary = summarise_areas(GIS, plain, areas)
    assert summary.ddf.empty and summary.areas.mean_band1_mm[0] == pytest.approx(15)
    named = summarise_areas(GIS, plain, areas, design=(30, 5))
    assert named.ddf.intensity_mm_h[0] == pytest.approx(30)
    for raster, shapes, problem in (
        (raster_of(np.where(RAMP < 11, -9999, RAMP)), areas, "no-data"),
        (raster_of(RAMP, tags={"CONTENT": "error"}), areas, "not of depths"),
        (plain, areas_of(a=box(0, 0, 1, 1)), "No polygon overlaps"),
        (plain, areas_of(a=Point(59, 36)), "needs polygons"),
    ):
        with pytest.raises(InputError, match=problem):
            summarise_areas(GIS, raster, shapes)


def test_workbook_holds_every_value_where_an_engineer_looks(tmp_path):
    depth = np.array([[[5, 8], [20, 30.04]], [[6, 9], [22, 33]]])
    now = ddf_table(["=1+1", "مشهد"], [10, 120], [2, 100], depth, 0.8 * depth, 1.2 * depth)
    later = ddf_table(["=1+1"], [10, 120], [100], 2 * depth[0, :, 1:])
    table = pd.concat([now.assign(scenario="present"), later.assign(scenario="RCP8.5")])
    write_ddf_workbook(table, tmp_path / "ddf.xlsx", title="=HYPERLINK(1)")
    book = openpyxl.load_workbook(tmp_path / "ddf.xlsx")
    quantities = ["Depth", "Intensity", "Lower limit", "Upper limit"]
    assert book.sheetnames == ["About", *quantities, "=1+1", "مشهد"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    rows = list(book["Depth"].values)[2:]
    assert rows[0] == ("Site", "Scenario", "Duration (min)", "2 years", "100 years")
    assert rows[2] == ("=1+1", "present", 120, 20, 30.04)
    assert rows[-1] == ("=1+1", "RCP8.5", 120, None, 60.08)
    assert list(book["Intensity"].values)[3][2:] == (10, 30, 48)
    own = list(book["=1+1"].values)
    at = [row[0] for row in own].index("Intensity (mm/h): scenario RCP8.5")
    assert [row[:3] for row in own[at + 1 :]] == [
        ("Duration (min)", "(h)", "100 years"),
        (10, 0.17, 96),
        (120, 2, 30.04),
    ]


def test_workbook_of_many_sites_says_why_they_have_no_sheets(tmp_path):
    table = ddf_table([f"s{n}" for n in range(201)], [60], [10], np.ones((201, 1, 1)))
    notes = write_ddf_workbook(table, tmp_path / "ddf.xlsx")
    book = openpyxl.load_workbook(tmp_path / "ddf.xlsx")
    assert book.sheetnames == ["About", "Depth", "Intensity"] and "200 sites" in notes[0]
    assert [row[0] for row in book["Depth"].values][3:] == table.site_id.tolist()


def test_bands_are_chosen_by_duration_and_return_period():
    names = ("10 min, 2 yr", "10 min, 50 yr", "60 min, 2 yr", "60 min, 50 yr")
    raster = raster_of(*[RAMP] * 4, names=names)
    assert chosen_bands(raster) == [0, 1, 2, 3]
    assert chosen_bands(raster, [60]) == [2, 3]
    assert chosen_bands(raster, [10, 60], [50]) == [1, 3]
    with pytest.raises(InputError, match="It has 10, 60"):
        chosen_bands(raster, [30])


def test_the_error_is_the_rasters_own_or_the_nearest_row_of_its_method():
    names = ("10 min, 2 yr", "60 min, 2 yr", "60 min, 50 yr", "120 min, 2 yr")
    tags = {ERROR_TAG: json.dumps({names[0]: 9.5}), "METHOD": "spatial"}
    table = pd.DataFrame(
        [
            ("equations", 60, 2, 40),
            ("spatial", 10, 2, 30),
            ("spatial", 60, 2, 11),
            ("spatial", 60, None, 12),
            ("spatial", None, None, 13),
        ],
        columns=["method", "duration_min", "return_period_yr", "error_percent"],
    )
    subjects, _ = subjects_of(raster_of(*[RAMP] * 4, names=names, tags=tags), range(4), table)
    assert [subject.error.percent for subject in subjects] == [9.5, 11, 12, 13]
    assert "all durations" in subjects[3].error.scope
    for other in ({}, {"METHOD": "spatial; climate scenario RCP8.5"}):
        with pytest.raises(InputError, match="errors for equations, spatial"):
            subjects_of(raster_of(RAMP, tags=other), [0], table)
    (subject,), notes = subjects_of(raster_of(RAMP, tags={ERROR_TAG: "[oops"}), [0])
    assert subject.error is None and "cannot be read" in notes[0]


def test_a_limit_or_a_future_is_named_in_the_title():
    tags = {"CONTENT": "upper", "METHOD": "spatial; climate scenario RCP8.5"}
    (subject,), _ = subjects_of(raster_of(RAMP, tags=tags), [0])
    assert subject.title.endswith("upper limit of the 90 % band, climate scenario RCP8.5")


def atlas_of(raster, **settings):
    return make_printed_map(GIS, raster, subjects_of(raster, chosen_bands(raster))[0], **settings)


def test_classes_fill_each_province_and_lie_between_their_isohyets():
    provinces = areas_of(west=box(58, 35, 59, 37), east=box(59, 35, 60, 37), far=box(0, 0, 1, 1))
    regions = areas_of(N=box(58, 36, 60, 37), S=box(58, 35, 60, 36))
    codes = raster_of(np.repeat([0, 1, 3, 2], 5)[:, None] * np.ones(20), names=("",))
    printed_map = atlas_of(
        raster_of(RAMP), provinces=provinces, regions=regions, extrapolation=codes
    )
    assert [page.province.name for page in printed_map.pages] == ["west", "east"]
    assert "no page" in printed_map.notes[0] and "far" in printed_map.notes[0]
    assert printed_map.pages[0].class_edges == printed_map.pages[1].class_edges
    page = printed_map.pages[1]
    assert (page.least_mm, page.mean_mm, page.greatest_mm) == pytest.approx((20.5, 25, 29.5))
    assert sum(shape.area for shape in page.tracing.classes.values()) == pytest.approx(2)
    at = page.class_edges.index(22)
    assert page.tracing.classes[at].bounds == pytest.approx((59.2, 35, 59.4, 37))
    assert page.tracing.lines[22].centroid.x == pytest.approx(59.2)
    overlay = page.province.overlay
    assert overlay.region_borders.length == pytest.approx(1, abs=0.03)
    assert overlay.hatches[1].bounds[1::2] == pytest.approx((35.5, 36.5), abs=1e-3)
    assert overlay.hatches[2].bounds[1::2] == pytest.approx((35, 36), abs=1e-3)
    assert overlay.extrapolated == pytest.approx(0.75, abs=0.01)
    own = atlas_of(raster_of(RAMP), provinces=provinces, shared_classes=False)
    assert own.pages[1].class_edges[0] == 20.5


def test_ground_without_depths_is_left_blank_and_said():
    printed_map = atlas_of(raster_of(RAMP), provinces=areas_of(wide=box(58, 35, 62, 37)))
    (page,) = printed_map.pages
    assert page.province.mapped.bounds[2] == pytest.approx(60.05, abs=1e-3)
    assert "covers 50 %" in wording.depth_facts(printed_map, page)


def test_a_map_across_the_date_line_has_no_shape_beyond_it():
    raster = raster_of(RAMP, place=("EPSG:4326", (179, 0.1, 0, -16, 0, -0.1)))
    halves = MultiPolygon([box(179, -17, 180, -16.5), box(-180, -17, -179, -16.5)])
    depths = map_tables(atlas_of(raster, provinces=areas_of(fiji=halves)))["depths"]
    assert sum(shape.area for shape in depths.geometry) == pytest.approx(1)
    assert all(abs(shape.centroid.x) <= 180 for shape in depths.geometry)


def test_atlas_refuses_bad_input():
    with pytest.raises(InputError, match="codes 0 to 3"):
        atlas_of(raster_of(RAMP), extrapolation=raster_of(RAMP))
    with pytest.raises(InputError, match="in any province"):
        atlas_of(raster_of(RAMP), provinces=areas_of(far=box(0, 0, 1, 1)))
    with pytest.raises(InputError, match="no values"):
        atlas_of(raster_of(RAMP * np.nan))
    with pytest.raises(InputError, match="201 pages"):
        atlas_of(raster_of(*[RAMP[:2, :2]] * 201, names=("",) * 201))


@pytest.mark.parametrize("has_contourpy", [True, False])
def test_contours_of_a_cone_with_and_without_contourpy(monkeypatch, has_contourpy):
    if not has_contourpy:
        monkeypatch.setattr(marching, "contourpy", None)
    axis = np.linspace(-5, 5, 101)
    radius = np.hypot(*np.meshgrid(axis, axis))
    radius[radius > 4.9] = np.nan

    def area(low, high):
        found = marching.rings_between(axis, axis, radius, low, high)
        shapes = [Polygon(ring) for polygon in found for ring in polygon]
        return reduce(Polygon.symmetric_difference, shapes).area if shapes else 0

    (circle,) = marching.lines_at(axis, axis, radius, 3)
    assert np.hypot(*circle.T) == pytest.approx(3, abs=0.01)
    assert marching.lines_at(axis, axis, radius, 6) == []
    assert area(2, 3) == pytest.approx(math.pi * (9 - 4), rel=0.01)
    assert area(4, math.inf) == pytest.approx(math.pi * (4.9**2 - 16), rel=0.15)
    assert area(6, math.inf) == 0


def test_a_damaged_list_of_inferred_bands_is_refused():
    with pytest.raises(InputError, match="INFERRED"):
        subjects_of(raster_of(RAMP, tags={INFERRED_TAG: "60 min"}), [0])


@pytest.mark.parametrize("east, length", [(59.95, 1.9), (59.2, 1.9 + 2 * 1.15 + 2 * 1.9)])
def test_the_outer_edge_of_regions_is_drawn_only_if_they_leave_ground_out(east, length):
    regions = areas_of(A=box(58.05, 35.05, 59, 36.95), B=box(59, 35.05, east, 36.95))
    (page,) = atlas_of(raster_of(RAMP), regions=regions).pages
    assert page.province.overlay.region_borders.length == pytest.approx(length, rel=0.02)
