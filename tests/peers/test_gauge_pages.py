"""The gauges' page in a real browser."""

import base64
import re
from urllib.parse import quote

import pandas as pd
import pytest
from selenium.webdriver.support.ui import Select, WebDriverWait

from rain_regions import load_example, open_study, run_study
from rain_regions.core.language.catalogue import language_of
from rain_regions.core.report.gauges import write_gauge_pages
from rain_regions.core.study.gauge_records import GaugeRecords

from .test_atlas import HOSTILE
from .test_atlas import browser as browser

ODD_ID = "a&b #1+%é"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Of simulated records. The gauge `ODD_ID` has an error, and a decision on many years."""
    out, example = tmp_path_factory.mktemp("gauges"), load_example()
    stations = pd.read_csv(example.stations, dtype={"station_id": str})
    maxima = pd.read_csv(example.maxima, dtype={"station_id": str})
    maxima = maxima[maxima.duration_min.isin([30, 60, 1440])]
    maxima = maxima[maxima.station_id != stations.station_id[1]]
    longest = {"station_id": {maxima.station_id.mode()[0]: ODD_ID}}
    stations, maxima = stations.replace(longest), maxima.replace(longest)
    stations["name"] = [HOSTILE if id_ == ODD_ID else "کیش" for id_ in stations.station_id]
    own = maxima.query("station_id == @ODD_ID & duration_min == 60")
    maxima.loc[own.index[0], "depth_mm"] = 700
    decisions = own[["station_id", "year"]][1:].assign(decision="keep", reason=HOSTILE * 4)
    run_study(stations, maxima, out=out, decisions=decisions, simulations=20, folds=2)
    return out


def opened(browser, page, station_id=ODD_ID):
    browser.get("about:blank")
    browser.get(f"{page.as_uri()}#gauge={quote(station_id, safe='')}")
    WebDriverWait(browser, 60).until(lambda _: browser.find_element("id", "count").text)


def texts(browser, selector):
    return [each.text for each in browser.find_elements("css selector", selector)]


def test_a_link_opens_the_gauge_where_its_error_shows(browser, folder):
    opened(browser, folder / "gauges.html")
    assert texts(browser, "#heading") == [f"{HOSTILE} ({ODD_ID})"]
    assert "Set aside at 60 min: 700.0 mm" in texts(browser, "#why")[0]
    assert texts(browser, "#years .cut") == ["700"]
    bars = browser.find_elements("css selector", "#years rect.used")
    assert max(float(bar.get_attribute("height")) for bar in bars) > 60
    assert HOSTILE in texts(browser, "#decisions")[0]
    assert not browser.find_elements("tag name", "img")
    assert open_study(folder).origin.identity in browser.title

    Select(browser.find_element("id", "duration")).select_by_visible_text("24 h")
    curve = GaugeRecords.of(open_study(folder)).gauge(ODD_ID).curves.query("duration_min == 1440")
    shown = list(map(float, re.findall(r"[\d.]+", " ".join(texts(browser, "#curve td")))))
    columns = ["return_period_yr", "own_mm", "study_mm", "lower_mm", "upper_mm"]
    assert shown == pytest.approx(curve[columns].to_numpy().ravel(), abs=0.051)


def test_every_gauge_opens_and_the_list_is_searched(browser, folder):
    opened(browser, folder / "gauges.html", "nowhere")
    assert "no gauge nowhere" in texts(browser, "#message")[0]
    links = browser.find_elements("css selector", "#list a")
    for link in links:
        link.click()
        WebDriverWait(browser, 10, 0.01).until(
            lambda _, link=link: link.get_attribute("title") in texts(browser, "#heading")[0]
        )
        assert not re.search("NaN|undefined", browser.find_element("id", "gauge").text)
    # In Arabic letters, as an older keyboard types it.
    browser.find_element("id", "search").send_keys("كيش")
    assert texts(browser, "#count")[0].startswith(f"{len(links) - 1} of {len(links)} gauges")
    assert not browser.get_log("browser")


@pytest.mark.parametrize("code", ["en", "fa"])
def test_a_gauge_fits_a_phone_and_one_sheet_of_paper(browser, folder, tmp_path, code):
    page = tmp_path / "gauges.html"
    write_gauge_pages(GaugeRecords.of(open_study(folder)), page, language=language_of(code))
    opened(browser, page)
    pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", {})["data"])
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    width = browser.execute_script("return document.documentElement.scrollWidth")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert width <= 360
    has_english = bool(re.search("[a-z]{4}", texts(browser, "#findings")[0]))
    assert has_english == (code == "en")
