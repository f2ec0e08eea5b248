"""Climate-model NetCDF gives each station its cell's rain, in the model's own calendar."""

import io
import os
import runpy
import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.errors import InputError
from rain_regions.core.files.tables import load
from rain_regions.core.records.annual_maxima import annual_maxima
from rain_regions.core.spatial.sphere import distances_km, earth_points
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.readers.scenarios import run_tables
from rain_regions.core.tables.reading import read_all_series, read_stations
from rain_regions.core.tables.sources import netcdf_values
from rain_regions.core.tables.sources.netcdf_cells import CellGrid
from rain_regions.core.tables.stops import ReadingStop

pytest.importorskip("rasterio")
FILES = runpy.run_path(Path(__file__).parents[1] / "netcdf_files.py")
model_rain, write_netcdf = FILES["model_rain"], FILES["write_netcdf"]
STATIONS = pd.read_csv(io.StringIO(FILES["STATIONS"]))
COAST = Path(__file__).parents[1] / "fixtures/inputs/coastal-gauge-sea-cell"


def read(*paths, stations=STATIONS, **options):
    places = None if stations is None else read_stations(stations).table
    return read_all_series([load(path) for path in paths], ReadOptions(**options), places)


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        ("kg m-2 s-1", 1 / 86400),
        ("kg m**-2 s**-1", 1 / 86400),
        ("kg/m^2/s", 1 / 86400),
        ("mm s-1", 1 / 86400),
        ("m s-1", 1 / 86400e3),
        ("mm d-1", 1),
        ("mm", 1),
        ("kg m-2", 1),
        ("m", 0.001),
    ],
)
def test_each_station_has_its_nearest_cell_in_mm(tmp_path, units, factor):
    rain = model_rain(60)
    result = read(write_netcdf(tmp_path / "a.nc", rain * factor, units=units))
    north, south = result.series
    np.testing.assert_allclose(north.precip_mm, rain[:, 2, 1], rtol=1e-5)
    np.testing.assert_allclose(south.precip_mm, rain[:, 0, 3], rtol=1e-5)
    assert str(north.start[0]) == "2001-01-01T00:00:00" and "far" in " ".join(result.notes)


def test_packed_values_on_a_grid_from_north_to_south_and_0_to_360(tmp_path):
    stored = np.round(10 * model_rain(60))
    stored[3] = -32767
    axes = {"lat": [38, 36, 34], "lon": [280, 282, 284, 286]}
    packing = {"scale_factor": np.float64(0.1), "_FillValue": np.int16(-32767)}
    path = write_netcdf(tmp_path / "a.nc", stored, name="prAdjust", **axes, **packing)
    (record,) = read(path, stations=STATIONS[:1].assign(lon=-74.2)).series
    expected = np.where(stored < 0, np.nan, stored / 10)[:, 0, 3]
    np.testing.assert_allclose(record.precip_mm, expected)


@pytest.mark.parametrize("columns", [3, 4])
def test_latitudes_across_the_columns(tmp_path, columns):
    rain = model_rain(60)[:, :, :columns]
    axes = {"lat": [33, 35, 37], "lon": [57, 59, 61, 63][:columns], "order": ("time", "lon", "lat")}
    north = read(write_netcdf(tmp_path / "a.nc", rain.transpose(0, 2, 1), **axes)).series[0]
    np.testing.assert_allclose(north.precip_mm, rain[:, 2, 1], rtol=1e-6)


def test_one_cell_needs_no_stations(tmp_path):
    rain = model_rain(60)[:, :1, :1]
    path = write_netcdf(tmp_path / "a.nc", rain, 730486, lon=[59], lat=[36], origin="1-1-1")
    (record,) = read(path, stations=None).series
    np.testing.assert_allclose(record.precip_mm, rain.ravel(), rtol=1e-6)
    # From a Julian 1 January of year 1, two days more than in the Gregorian calendar.
    assert str(record.start[0]) == "2000-12-31T00:00:00"


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_files_are_joined_into_whole_model_years(tmp_path, calendar, days):
    rain = model_rain(8 * days)
    paths = [
        write_netcdf(tmp_path / f"{at}.nc", rain[at : at + 4 * days], at, calendar=calendar)
        for at in (4 * days, 0)
    ]
    result = annual_maxima(read(*paths).series[0], [1440, 4320])
    own = pd.Series(rain[:, 2, 1])
    expected = [own.rolling(n, 1).sum().groupby(own.index // days).max() for n in (1, 3)]
    np.testing.assert_allclose(result.maxima.depth_mm, np.ravel(expected, "F"), rtol=1e-5)
    assert result.years.year.tolist() == [*range(2001, 2009)] and all(result.years.coverage == 1)
    assert result.stations.map_mm[0] == pytest.approx(own.sum() / 8, abs=0.01)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"step": 30}, "Only daily"),
        ({"step": 0.125}, "3 hours"),
        ({"step": 0}, "same time twice"),
        ({"bounds": (-15, 15)}, "covers a month"),
        ({"bounds": (-1 / 24, 0)}, "covers 1 hour"),
        ({"cell_methods": "area: mean time: maximum"}, "largest or smallest"),
        ({"name": "tas"}, "which variable"),
        ({"units": "K"}, "no known unit"),
        ({"calendar": "all_leap"}, "all_leap"),
        ({"lon": [0, 1, 2, 3]}, "No station lies on the grid"),
    ],
)
def test_what_is_not_read_is_refused_by_its_cause(tmp_path, stated, cause):
    with pytest.raises(InputError, match=cause):
        read(write_netcdf(tmp_path / "a.nc", model_rain(40), **stated))


def test_a_grid_needs_stations_and_files_may_not_overlap(tmp_path):
    paths = [write_netcdf(tmp_path / name, model_rain(40)) for name in ("a.nc", "b.nc")]
    with pytest.raises(InputError, match="--stations"):
        read(paths[0], stations=None)
    with pytest.raises(InputError, match="the same days"):
        read(*paths)


def test_the_commands_take_several_models_and_files(cli, tmp_path):
    first = FILES["write_model"](tmp_path, "Alpha", "360_day", 360, 1.2)
    second = FILES["write_model"](tmp_path, "Beta", "365_day", 365, 1.1)
    stations, ddf, out = (tmp_path / name for name in ("stations.csv", "ddf.csv", "out.csv"))
    STATIONS.to_csv(stations, index=False)
    ddf.write_text("site_id,duration_min,return_period_yr,depth_mm\nnorth,60,10,20\n")
    common = ("--stations", stations, "--out", out)
    status, log = cli("annual-maxima", "--series", *first, "--durations", 1440, *common)
    assert status == 0 and len(pd.read_csv(out)) == 2 * 40 and "360-day calendar" in log
    series = ("--baseline", *first[:2], *second[:2], "--future", second[2], first[2])
    status, log = cli("climate", "--ddf", ddf, *series, *common)
    assert status == 0, log
    future = pd.read_csv(out).set_index(["scenario", "model"]).depth_mm["ssp585"]
    assert future[["Alpha", "Beta"]].tolist() == pytest.approx([24, 22], abs=0.01)


@pytest.mark.parametrize(
    ("name", "wettest_mm"), [("CanESM2_365day", 30.4), ("HadGEM2-CC_360day", 52.1)]
)
def test_real_downscaled_models(shared, name, wettest_mm):
    place = pd.DataFrame({"station_id": ["a"], "lon": [-74.129], "lat": [44.124]})
    result = annual_maxima(
        read(shared / f"data/formats/pr_day_{name}_2095.nc", stations=place).series, [1440]
    )
    assert result.years[["year", "coverage"]].values.tolist() == [[2095, 1]]
    assert result.maxima.depth_mm[0] == pytest.approx(wettest_mm, abs=0.05)


def north_mm(*paths, **settings):
    result = read(*paths, **settings)
    return result.series[0].precip_mm, " ".join(result.notes)


def made_by_cds(how):
    return (
        "2025-01-01T00:00 GRIB to CDM+CF via cfgrib-0.9.14.1\nearthkit.transforms.aggregate."
        f"temporal.daily_reduce(total_precipitation_0, how={how}, **{{'time_shift': -1}})"
    )


ERA5 = {"name": "tp", "units": "m", "GRIB_stepType": "accum"}
LAND = {**ERA5, "GRIB_jDirectionIncrementInDegrees": 0.1}
YEAR = model_rain(365)
NORTH = YEAR[:, 2, 1]


@pytest.mark.parametrize(
    ("file", "stated", "divisor", "told"),
    [
        ("a.nc", {"history": made_by_cds("mean")}, 24e3, "multiplied by 24"),
        ("a.nc", {"history": "Mon: cdo -b F32 daymean in.nc a.nc"}, 24e3, "multiplied by 24"),
        ("a.nc", {"cell_methods": "valid_time: mean"}, 24e3, "multiplied by 24"),
        ("total_precipitation_0_daily-mean.nc", {}, 24e3, "multiplied by 24"),
        ("a.nc", {"history": made_by_cds("sum")}, 1e3, "daily sums"),
        ("a.nc", {"history": "cdo mulc,1000 -daysum in.nc a.nc", "units": "mm"}, 1, "daily sums"),
        ("a.nc", {"history": made_by_cds("mean"), "units": "kg m**-2 s**-1"}, 86400, ""),
        ("a.nc", {"history": made_by_cds("sum"), "units": "kg m**-2 s**-1"}, 3600, "divided by 24"),
    ],
)
def test_era5_is_read_as_the_file_says(tmp_path, file, stated, divisor, told):
    mm, notes = north_mm(write_netcdf(tmp_path / file, YEAR / divisor, **{**ERA5, **stated}))
    np.testing.assert_allclose(mm, NORTH, rtol=1e-5)
    assert told in notes


def test_gridded_gauges_may_call_a_total_a_mean(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", YEAR, name="rr", units="mm", cell_methods="time: mean")
    np.testing.assert_allclose(north_mm(path)[0], NORTH, rtol=1e-5)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"name": "tp", "units": "m"}, "does not show"),
        ({"units": "m", "cell_methods": "time: mean"}, "does not show"),
        ({**ERA5, "history": made_by_cds("sum"), "cell_methods": "time: mean"}, "does not show"),
        ({**ERA5, "history": "cdo mulc,24 b.nc a.nc\n" + made_by_cds("mean")}, "rescaled"),
        ({**ERA5, "coordinates": "number expver"}, "one hour of each day"),
        ({**LAND, "history": "cdo daysum in.nc a.nc"}, "since midnight"),
        ({**ERA5, "history": made_by_cds("sum")}, "far from the stations' MAP"),
    ],
)
def test_a_doubt_stops_with_both_totals_and_a_unit_settles_it(tmp_path, stated, cause):
    path = write_netcdf(tmp_path / "a.nc", YEAR / 24e3, **stated)
    stations, yearly_mm = STATIONS[:1].assign(map_mm=450), 365.25 * NORTH.mean()
    with pytest.raises(ReadingStop, match=cause) as stop:
        read(path, stations=stations)
    assert all(f" {mm:.0f} mm" in stop.value.problem for mm in (yearly_mm, yearly_mm / 24, 450))
    assert [remedy.changes["units"] for remedy in stop.value.remedies] == ["m/h", "m"]
    for units, expected in (("m/h", NORTH), ("m", NORTH / 24)):
        mm, _ = north_mm(path, stations=stations, units=units)
        np.testing.assert_allclose(mm, expected, rtol=1e-5)


def test_the_climate_step_names_the_units_that_settle_a_doubt(tmp_path):
    file = replace(load(write_netcdf(tmp_path / "a.nc", YEAR / 1e3, **ERA5)), stations=STATIONS)
    with pytest.raises(InputError, match=r'"m" .*511 mm a year.*"m/h" .*12,260 mm a year'):
        run_tables(file, ReadOptions())


def test_a_daily_maximum_and_a_mix_of_statistics_are_refused(tmp_path):
    most, mean, total = (
        write_netcdf(tmp_path / f"{how}.nc", YEAR / 1e3, 365 * at, history=made_by_cds(how), **ERA5)
        for at, how in enumerate(["max", "mean", "sum"])
    )
    for units in ("auto", "m"):
        with pytest.raises(InputError, match="Download the daily sum"):
            read(most, units=units)
        with pytest.raises(InputError, match="what they say a value covers"):
            read(mean, total, units=units)


def test_midnight_of_era5_land_closes_the_day_before(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", YEAR / 1e3, 1, coordinates="expver", **LAND)
    north = read(path, units="m").series[0]
    np.testing.assert_allclose(north.precip_mm, NORTH, rtol=1e-5)
    assert str(north.start[0]) == "2001-01-01T00:00:00"


@pytest.mark.parametrize(
    ("first", "bounds", "told"),
    [
        (1, (-1, 0), "by its time bounds"),
        (0.5, (-0.5, 0.5), ""),
        (0, (0, 23 / 24), ""),
        (1.25, (-1, 0), "begin at 06:00"),
        (-0.25, (0, 1), "begin at 18:00"),
        (0, (0, 0), ""),
        (0, (900, 901), "were not used"),
    ],
)
def test_time_bounds_date_each_value(tmp_path, first, bounds, told):
    result = read(write_netcdf(tmp_path / "a.nc", YEAR, first, bounds=bounds))
    assert str(result.series[0].start[0]) == "2001-01-01T00:00:00"
    assert told in " ".join(result.notes)


def test_time_may_run_backwards_and_files_of_one_month_are_no_days(tmp_path):
    mm, _ = north_mm(write_netcdf(tmp_path / "a.nc", YEAR[::-1], 364, step=-1))
    np.testing.assert_allclose(mm, NORTH, rtol=1e-6)
    months = [write_netcdf(tmp_path / f"{day}.nc", YEAR[:1], day) for day in (0, 31, 59)]
    with pytest.raises(InputError, match="step of a month"):
        read(*months)


@pytest.mark.parametrize("at", [0, 1])
def test_two_releases_of_era5_are_one_record_but_members_are_not(tmp_path, at):
    is_final = (np.arange(365) < 300)[:, None, None]
    both = np.stack([np.where(is_final, YEAR, np.nan), np.where(is_final, np.nan, YEAR)], at)
    paths = []
    for extra in ("expver", "number"):
        order = ["time", "lat", "lon"]
        order.insert(at, extra)
        paths.append(write_netcdf(tmp_path / f"{extra}.nc", both, order=tuple(order)))
    np.testing.assert_allclose(north_mm(paths[0])[0], NORTH, rtol=1e-6)
    with pytest.raises(InputError, match="several members"):
        read(paths[1])


def test_time_last_and_a_broken_download_are_refused(tmp_path):
    order = ("lat", "lon", "time")
    with pytest.raises(InputError, match="time first"):
        read(write_netcdf(tmp_path / "a.nc", YEAR.transpose(1, 2, 0), order=order))
    path = write_netcdf(tmp_path / "b.nc", YEAR)
    path.write_bytes(path.read_bytes()[:12_000])
    with pytest.raises(InputError, match="cut short"):
        read(path)


@pytest.mark.parametrize(
    "stated",
    [
        {"missing_value": np.int16([-5, 7000])},
        {"valid_range": np.int16([0, 5000])},
        {"valid_max": np.int16(5000)},
        {"valid_range": np.float32([0, 499.5])},
    ],
)
def test_missing_values_and_valid_ranges(tmp_path, stated):
    stored = np.round(10 * YEAR)
    stored[3], stored[4] = 7000, 600
    mm, notes = north_mm(write_netcdf(tmp_path / "a.nc", stored, scale_factor=0.1, **stated))
    np.testing.assert_allclose(mm, np.where(stored == 7000, np.nan, stored / 10)[:, 2, 1], 1e-6)
    assert ("valid range" in notes) == ("missing_value" not in stated)


@pytest.mark.parametrize("stated", [{}, {"valid_range": np.float32([0, 500])}])
def test_an_offset_leaves_dry_days_dry(tmp_path, stated):
    packing = {"scale_factor": np.float64(0.0021), "add_offset": np.float64(60.0005)}
    stored = np.round((YEAR - packing["add_offset"]) / packing["scale_factor"])
    mm, _ = north_mm(write_netcdf(tmp_path / "a.nc", stored, **packing, **stated))
    np.testing.assert_allclose(mm, NORTH, atol=0.0011)
    assert not mm[NORTH == 0].any()


@pytest.mark.parametrize("layout", ["regular", "turned", "curved"])
def test_the_search_finds_the_cell_that_trying_all_would(layout):
    random = np.random.default_rng(0)
    lon, lat = np.arange(0, 360, 7.5)[None], np.sort(random.uniform(-85, 85, 30))[::-1, None]
    if layout == "curved":
        lon, lat = lon + 0.1 * lat, lat + 3 * np.sin(np.radians(lon))
        lon[0, 0] = np.nan
    grid = CellGrid(lon.T, lat.T) if layout == "turned" else CellGrid(lon, lat)
    places = random.uniform(-180, 180, 200), random.uniform(-89, 89, 200)
    km = distances_km(earth_points(*places), earth_points(*np.broadcast_arrays(grid.lon, grid.lat)))
    expected = np.unravel_index(np.nanargmin(km, axis=1), grid.shape)
    np.testing.assert_array_equal(grid.nearest(*places).T, expected)


def test_a_station_in_the_gap_of_a_cut_across_greenwich_is_off_the_grid(tmp_path):
    with pytest.raises(InputError, match="No station lies"):
        read(write_netcdf(tmp_path / "a.nc", YEAR, lon=[0, 2, 356, 358]), stations=STATIONS[:2])


def test_blocks_are_read_in_parts_and_a_shared_grid_is_searched_once(tmp_path, monkeypatch):
    from rasterio.shutil import copy

    paths = [tmp_path / "0.nc4", tmp_path / "1.nc4"]
    for at, path in enumerate(paths):
        classic = write_netcdf(
            tmp_path / "a.nc", YEAR[40 * at : 40 * at + 40], 40 * at, lat=[33, 35, 37]
        )
        copy(classic, path, driver="netCDF", FORMAT="NC4", COMPRESS="DEFLATE")
    searches, nearest = [], CellGrid.nearest
    monkeypatch.setattr(CellGrid, "nearest", lambda *given: searches.append(1) or nearest(*given))
    monkeypatch.setattr(netcdf_values, "VALUES_AT_A_TIME", 30)
    north, south = read(*paths).series
    np.testing.assert_allclose(north.precip_mm, NORTH[:80], rtol=1e-6)
    np.testing.assert_allclose(south.precip_mm, YEAR[:80, 0, 3], rtol=1e-6)
    assert len(searches) == 1


def test_a_coastal_gauge_takes_the_nearest_cell_with_values(cli, tmp_path):
    inputs = "--series", COAST / "pr.nc", "--stations", COAST / "stations.csv"
    status, log = cli("annual-maxima", *inputs, "--durations", 1440, "--out", tmp_path / "out.csv")
    assert status == 0 and "The cell of Shore is empty" in log and "17 km away" in log
    assert pd.read_csv(tmp_path / "out.csv").depth_mm.max() == pytest.approx(29.2, abs=0.05)


def test_a_gauge_far_from_any_value_is_named_and_a_gap_moves_none(tmp_path):
    rain = YEAR.copy()
    rain[:, 0], rain[:100, 2, 1] = np.nan, np.nan
    axes = {"lat": [33.3, 37.0, 37.2], "lon": [59.2, 59.4, 59.6, 62.8]}
    paths = [
        write_netcdf(tmp_path / f"{first}.nc", rain[first:last], first, **axes)
        for first, last in ((0, 100), (100, 365))
    ]
    result = read(*paths)
    np.testing.assert_allclose(result.series[0].precip_mm, rain[:, 2, 1], rtol=1e-6)
    assert len(result.series) == 1 and "within 50 km: south" in " ".join(result.notes)
    with pytest.raises(InputError, match=r"empty cell.*south"):
        read(*paths, stations=STATIONS[1:])


@pytest.mark.parametrize("temporary", ["plain", "کاربر"])
@pytest.mark.parametrize("name", ["بارش/pr.nc", "rain/بارش.nc"])
def test_a_path_in_persian_leaves_nothing_behind(tmp_path, monkeypatch, name, temporary):
    """On Windows the library itself fails. Elsewhere a stand-in fails as it does."""
    path, folders = tmp_path / name, [tmp_path / temporary, tmp_path / "public"]
    for folder in (path.parent, *folders):
        folder.mkdir()
    file = load(shutil.copyfile(COAST / "pr.nc", path))
    stations = read_stations(COAST / "stations.csv").table

    @contextmanager
    def as_on_windows(name):
        if not name.isascii():
            raise InputError("No such file")
        with file.open_variable(name) as variable:
            yield variable

    source = file if os.name == "nt" else replace(file, open_variable=as_on_windows)
    monkeypatch.setattr(tempfile, "tempdir", str(folders[0]))
    monkeypatch.setenv("PUBLIC", str(folders[1]))
    for has_short_names in (True, False):
        if not has_short_names:
            monkeypatch.setattr(netcdf_values, "_short_name", str)
        assert len(read_all_series([source], stations=stations).series[0].precip_mm) == 730
        with pytest.raises(InputError, match=f"grid of {path.name}"):
            read_all_series([source], stations=STATIONS)
    assert not any(left for folder in folders for left in folder.iterdir())
