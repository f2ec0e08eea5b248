"""The atlas in a real browser, and the study of Norway that it is checked on."""

import io
import json
import os
import shutil
import zlib

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait
from shapely.geometry import Point, box, mapping

from rain_regions.core.cli import main
from rain_regions.core.files.rasterio_gis import RasterioGis
from rain_regions.core.spatial.covariates import Places
from rain_regions.core.spatial.grid import WGS84
from rain_regions.core.study.atlas_cells import AMOUNT_STEP, atlas_cells
from rain_regions.core.study.model_file import load_model
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.study.study import open_study
from rain_regions.core.tables.cautions import briefs, cautions_in

HOSTILE = "</script><img src=x onerror=alert(1)>"
NAME = '=کشف‌رود, "<b>"'
TOWNS = [
    ("Torbat-e Heydarieh", "تربت‌حیدریه", 59.219, 35.274),
    ("Kāshmar", "کاشمر", 58.466, 35.238),
    ("Qaen", "قائن", 59.184, 33.727),
    (HOSTILE, "", 59.5, 36.0),
]
# As a link would, and then what the table shows: each value, its limits and the expected one.
READ_TABLES = """
const [places, done] = arguments, tables = [];
(async () => {
  for (const [lon, lat] of places) {
    await new Promise((shown) => {
      window.addEventListener("hashchange", shown, { once: true });
      location.hash = `lon=${lon}&lat=${lat}`;
    });
    const cells = [...document.querySelectorAll("#ddf td")];
    tables.push(cells.map((cell) => cell.textContent.match(/[\\d.]+/g).map(Number)));
  }
  done(tables);
})();
"""


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromedriver"):
        pytest.skip("needs Chromium and its driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    quiet = ["background-networking", "component-update", "sync", "quic", "gpu"]
    flags = ["headless", "no-first-run", "window-size=1300,900", *(f"disable-{q}" for q in quiet)]
    for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def studied(out, **flags):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
    assert main(["study", *flags, "--simulations=50", f"--out={out}"]) == 0
    return out


@pytest.fixture(scope="module")
def example(root, tmp_path_factory):
    out, data = tmp_path_factory.mktemp("atlas"), root / "examples" / "data"
    stations = pd.read_csv(data / "simulated_stations.csv").assign(name=HOSTILE)
    stations.to_csv(out / "stations.csv", index=False)
    boundary, maxima = data / "simulated_provinces.geojson", data / "simulated_maxima.csv"
    pd.DataFrame(TOWNS, columns=["name", "name_fa", "lon", "lat"]).to_csv(
        out / "towns.csv", index=False
    )
    files = {name: out / f"{name}.csv" for name in ("stations", "towns")}
    return studied(out, **files, maxima=maxima, boundary=boundary, folds=2)


@pytest.fixture(scope="module")
def persian(example, tmp_path_factory):
    """Run again, so its towns and provinces are those that the example's folder kept."""
    style = {"language": "fa", "page_digits": "persian", "return_periods": "2,5,10,25,50,100,200"}
    return studied(tmp_path_factory.mktemp("persian"), like=example, folds=0, **style)


def open_atlas(browser, folder, link=""):
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get((folder / "atlas.html").as_uri() + link)
    WebDriverWait(browser, 60).until(lambda _: browser.find_element("id", "legend").text)


def random_places(folder):
    """100 places in cells that have a depth, with that depth."""
    random = np.random.default_rng(0)
    with rasterio.open(folder / "index_depth.tif") as raster:
        values, (size, _, left, _, _, top) = raster.read(1, masked=True), raster.transform[:6]
        to_globe = pyproj.Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True)
    cells = random.choice(np.argwhere(~values.mask), 130, replace=False)
    row, column = (cells + random.uniform(0.02, 0.98, cells.shape)).T
    lon, lat = to_globe.transform(left + size * column, top - size * row)
    places = pd.DataFrame({"lon": lon, "lat": lat, "cell_mm": values[tuple(cells.T)]})
    outline = load_model(folder).area.outline
    inside = [outline.contains(Point(*place).buffer(0.003)) for place in zip(lon, lat)]
    return places[inside].head(100).assign(site_id=list(map(str, range(100))))


def test_it_agrees_with_estimate(browser, example):
    open_atlas(browser, example)
    sites = random_places(example)
    shown = browser.execute_async_script(READ_TABLES, sites[["lon", "lat"]].to_numpy().tolist())
    table = estimate_sites(load_model(example).estimator(), sites).table
    wanted = table[["depth_mm", "lower_mm", "upper_mm", "expected_mm"]]
    np.testing.assert_allclose(np.reshape(shown, (-1, 4)), wanted, rtol=0.02)


@pytest.mark.parametrize("method", ["spatial", "equations"])
def test_the_expected_depth_of_any_cell_is_that_of_estimate(example, method):
    model, gis = load_model(example), RasterioGis()
    estimator = model.estimator(method, [10, 60, 1440])
    cells = atlas_cells(gis, estimator, model.area)
    unpacked, size = zlib.decompress(cells.packed), cells.grid.width * cells.grid.height
    filled = np.flatnonzero(np.frombuffer(unpacked[:size], np.uint8))
    steps = np.frombuffer(unpacked[size:], "<i2").reshape(-1, len(filled)).cumsum(axis=1).T
    some = np.random.default_rng(0).choice(len(filled), 500, replace=False)
    logs = (cells.mean + AMOUNT_STEP * steps[some] @ cells.patterns).reshape(500, 4, -1)
    row, column = np.add(np.divmod(filled[some], cells.grid.width), 0.5)
    left, side, _, top = cells.grid.transform[:4]
    lon, lat = gis.transform(cells.grid.crs, WGS84)(left + side * column, top - side * row)
    sites = pd.DataFrame({"site_id": some.astype(str), "lon": lon, "lat": lat})
    wanted = estimate_sites(estimator, sites).table.expected_mm
    np.testing.assert_allclose(np.exp(logs[:, 0] + logs[:, 3]).ravel(), wanted, rtol=0.01)
    assert 0 < cells.expected_error < 0.01


def downloaded(browser, folder, lon, lat):
    behaviour = {"behavior": "allow", "downloadPath": str(folder)}
    browser.execute_cdp_cmd("Page.setDownloadBehavior", behaviour)
    browser.execute_async_script(READ_TABLES, [[lon, lat]])
    browser.find_element("id", "download").click()
    file = folder / f"ddf_lon{lon}_lat{lat}.csv"
    WebDriverWait(browser, 20, 0.05).until(lambda _: file.exists() and file.stat().st_size)
    return pd.read_csv(file, keep_default_na=False)


@pytest.fixture(scope="module")
def doubtful(root, tmp_path_factory):
    """With a tail that is too light, and a boundary that reaches far beyond the study."""
    out, data = tmp_path_factory.mktemp("doubtful"), root / "examples" / "data"
    (out / "wide.geojson").write_text(json.dumps(mapping(box(40, 20, 80, 50))))
    records = {name: data / f"simulated_{name}.csv" for name in ("stations", "maxima")}
    settings = {"distribution": "gpa", "return_periods": "2,10,100,500", "name": NAME, "folds": 0}
    return studied(out, **records, **settings, boundary=out / "wide.geojson", cell_size=25_000)


def test_the_download_has_the_warnings_and_the_study_of_estimate(browser, doubtful, tmp_path):
    study, kinds = open_study(doubtful), set()
    open_atlas(browser, doubtful)
    assert (
        NAME in browser.title and study.origin.identity in browser.find_element("id", "study").text
    )
    near = (study.gauges[["lon", "lat"]][::4] + 0.02).round(3).to_numpy().tolist()
    for lon, lat in [*near, (63.5, 36.2)]:
        saved = downloaded(browser, tmp_path, lon, lat)
        wanted = study.estimate(lon=lon, lat=lat, return_periods_yr=[2, 10, 100, 500])
        for column in ("warning", "basis", "study_run"):
            assert saved[column].tolist() == wanted.table[column].tolist()
        assert set(saved.study_name) == {f"'{NAME}"}
        ratios = [table.expected_mm / table.depth_mm for table in (saved, wanted.table)]
        np.testing.assert_allclose(*ratios, rtol=0.02)
        lines = browser.find_elements("tag name", "summary")
        shown = [line.text.rpartition(" (")[0] for line in lines]
        assert shown == briefs(cautions_in(wanted.notes))
        assert len(browser.find_elements("css selector", "#warnings summary")) <= 3
        kinds |= {caution.kind for caution in cautions_in(wanted.notes)}
    assert kinds >= {"far", "light-tail", "rare", "doubted-value"}


def test_an_opened_caution_frames_its_values_and_a_place_outside_has_none(browser, doubtful):
    open_atlas(browser, doubtful, "#lon=59.3&lat=36.2")
    rare = browser.find_element("xpath", "//details[contains(summary, 'over 100 years')]")
    assert rare.text.endswith("(500 yr)")
    rare.click()
    framed = WebDriverWait(browser, 20).until(
        lambda _: browser.find_elements("class name", "doubted")
    )
    assert framed == browser.find_elements("css selector", "#ddf td:last-child")
    assert "500 years is far beyond" in rare.text
    assert browser.execute_async_script(READ_TABLES, [[78, 48]]) == [[]]
    km = load_model(doubtful).distance_km(Places.at(np.array([78.0]), np.array([48.0])))[0]
    assert f"{km:.0f} km away" in browser.find_element("id", "message").text
    assert not browser.get_log("browser")


@pytest.fixture(scope="module")
def norway(shared, tmp_path_factory):
    """Made from copies of the rasters, which are then deleted; and moved."""
    data, work = shared / "data" / "norway", tmp_path_factory.mktemp("norway")
    files = {
        "stations": "stations.csv",
        "maxima": "annual_maxima.csv",
        "boundary": "boundary.geojson",
    }
    files |= {"map_raster": "south_norway_map_1km.tif", "dem": "south_norway_dem_1km.tif"}
    copies = {flag: shutil.copyfile(data / name, work / name) for flag, name in files.items()}
    folder = studied(work / "study", folds=0, **copies).rename(
        tmp_path_factory.mktemp("moved") / "s"
    )
    shutil.rmtree(work)
    return folder


def test_the_moved_study_of_norway_gives_its_own_map(norway):
    with rasterio.open(norway / "index_depth.tif") as raster:
        values, crs = raster.read(1, masked=True), raster.crs.to_wkt()
        rows, columns = np.random.default_rng(0).choice(np.argwhere(~values.mask), 1000, False).T
        lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
            *raster.xy(rows, columns)
        )
    sites = pd.DataFrame({"site_id": np.arange(1000).astype(str), "lon": lon, "lat": lat})
    table = estimate_sites(load_model(norway).estimator(None, [60], [10]), sites).table
    np.testing.assert_allclose(table.depth_mm, values[rows, columns], rtol=0.01)
    assert table.warning.str.contains("range of MAP").any()


def test_it_agrees_with_the_cells_of_norway(browser, norway):
    open_atlas(browser, norway)
    sites = random_places(norway)
    shown = browser.execute_async_script(READ_TABLES, sites[["lon", "lat"]].to_numpy().tolist())
    hour = load_model(norway).durations_min("spatial").index(60)
    np.testing.assert_allclose(np.array(shown)[:, 6 * hour + 2, 0], sites.cell_mm, rtol=0.02)
    assert (norway / "atlas.html").stat().st_size < 10e6


def test_a_click_gives_a_link_a_table_and_a_file_and_nothing_leaves_the_page(
    browser, example, tmp_path
):
    open_atlas(browser, example)
    canvas, wait = browser.find_element("id", "map"), WebDriverWait(browser, 20)
    browser.find_element("id", "in").click()
    webdriver.ActionChains(browser).drag_and_drop_by_offset(canvas, 20, 90).perform()
    assert "#" not in browser.current_url
    canvas.click()
    depth = wait.until(lambda _: browser.find_element("css selector", "#ddf .chosen")).text
    assert "#lon=" in browser.current_url and HOSTILE in browser.find_element("id", "gauges").text
    Select(browser.find_element("id", "quantity")).select_by_value("intensity")
    Select(browser.find_element("id", "duration")).select_by_value("30")
    intensity = browser.find_element("css selector", "#ddf .chosen").text
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Page.setDownloadBehavior", behaviour)
    browser.find_element("id", "download").click()
    saved = wait.until(lambda _: next((f.read_text() for f in tmp_path.glob("*.csv")), None))
    table = pd.read_csv(io.StringIO(saved)).set_index(["duration_min", "return_period_yr"])
    assert table.depth_mm[60, 10] == pytest.approx(float(depth.split()[0]), abs=0.06)
    assert table.intensity_mm_h[30, 10] == pytest.approx(float(intensity.split()[0]), abs=0.06)
    assert set(table.source) == {"simulated"}
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [e["params"]["request"]["url"] for e in events if e["method"].endswith("WillBeSent")]
    assert {url.partition(":")[0] for url in sent} - {"data", "blob"} == {"file"}
    assert not browser.get_log("browser") and not browser.find_elements("tag name", "img")


@pytest.mark.parametrize(
    ("lon", "lat", "words"),
    [
        ("۵۹٫۳", "36,2", "59.3°, 36.2°"),
        ("36.2", "59.3", "outside the study"),
        ("x", "1", "decimal degrees"),
    ],
)
def test_typed_places_on_a_phone(browser, example, lon, lat, words):
    phone = {"width": 375, "height": 740, "deviceScaleFactor": 2, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    open_atlas(browser, example)
    browser.find_element("id", "lon").send_keys(lon)
    browser.find_element("id", "lat").send_keys(f"{lat}\n")
    WebDriverWait(browser, 20).until(
        lambda _: words in browser.find_element("tag name", "main").text
    )
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 375
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_the_search_forgives_spelling_and_goes_to_the_place(browser, persian):
    open_atlas(browser, persian)
    box = browser.find_element("id", "name")
    for typed, name, lon in (
        ("تربت حيدريه", "تربت‌حیدریه", "59.219"),
        ("كاشمر", "کاشمر", "58.466"),
        ("قاین", "قائن", "59.184"),
        ("TORBATE hey", "تربت‌حیدریه", "59.219"),
        ("kashmar", "کاشمر", "58.466"),
        ("sim-11-046", HOSTILE, "57.3272"),
    ):
        box.send_keys(f"{typed}\n")
        WebDriverWait(browser, 20, 0.05).until(
            lambda _, lon=lon: lon in browser.find_element("id", "heading").text
        )
        assert browser.find_element("id", "heading").text.startswith(name)
    assert "Simulated north" in browser.find_element("id", "heading").text
    box.send_keys("script")
    assert len(browser.find_elements("css selector", "#matches button")) == 8
    box.send_keys("?x")
    assert not browser.find_elements("css selector", "#matches button")
    assert browser.find_element("id", "matches").text
    assert not browser.get_log("browser") and not browser.find_elements("tag name", "img")


# Whether every cell lies within the window, and whether the legend and the map lie apart.
MEASURE = """
const box = (element) => element.getBoundingClientRect();
const cells = [...document.querySelectorAll("#ddf td")];
return [
  cells.length,
  cells.every((cell) => box(cell).left >= 0 && box(cell).right <= 360),
  box(document.getElementById("legend")).top >= box(document.getElementById("map")).bottom,
];
"""


def test_a_phone_shows_every_digit_and_the_download_keeps_latin_ones(browser, persian, tmp_path):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    open_atlas(browser, persian, "#lon=59.3&lat=36.2")
    measured = browser.execute_script(MEASURE)
    shown = browser.find_element("css selector", "#ddf .chosen").text.split()[0]
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Page.setDownloadBehavior", behaviour)
    browser.execute_script("document.getElementById('download').click()")
    saved = WebDriverWait(browser, 20, 0.05).until(
        lambda _: next((file.read_text("utf-8") for file in tmp_path.glob("*.csv")), None)
    )
    table = pd.read_csv(io.StringIO(saved)).set_index(["duration_min", "return_period_yr"])
    assert measured == [len(table), True, True]
    assert saved.isascii() and not shown.isascii()
    assert float(shown.replace("٫", ".")) == pytest.approx(table.depth_mm[60, 10], abs=0.06)
