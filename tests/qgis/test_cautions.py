"""Each kind of caution is raised by a study, and found in every output that it bears on."""

import json
import re
import runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsLayoutItemLabel, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas

from rain_regions.algorithms.support import form
from rain_regions.core.language.catalogue import language_of
from rain_regions.core.study.part_counts import count_by_part
from rain_regions.core.study.study import open_study
from rain_regions.core.tables.cautions import KINDS, cautions_in
from rain_regions.rain_regions_plugin.click.dock import RainfallDock

found = runpy.run_path(Path(__file__).parents[1] / "english_words.py")
page_text, workbook_text = found["page_text"], found["workbook_text"]
LANGUAGES = ["en", "fa"]
PERIODS = "1.5, 10, 100, 200"
# West of the gauges, and within the mapped area. The ground there is far higher than theirs.
REMOTE = (56.75, 33.45)


@dataclass
class Case:
    """A caution bears on this depth at the gauge in row `at`, or else at `REMOTE`.

    `spared` is a gauge, duration and return period of the same study that it does not bear on.
    """

    kind: str
    at: object
    minutes: float
    years: float
    spared: object


# Rows 0 to 11 are the region "west", and the others are "east".
STUDIES = {
    "gpa": [
        Case("far", None, 1440, 10, (0, 1440, 10)),
        Case("unlike", None, 1440, 10, (20, 1440, 10)),
        Case("light-tail", 20, 1440, 100, (20, 1440, 10)),
        Case("exceeded-part", 23, 1440, 100, (0, 1440, 100)),
        Case("inferred", 20, 5, 10, (20, 10, 10)),
        Case("rare", 20, 1440, 200, (20, 1440, 100)),
        Case("heterogeneous", 20, 1440, 10, (0, 1440, 10)),
        Case("few-gauges", 20, 10, 10, (20, 1440, 10)),
        Case("gap", 20, 60, 10, (20, 1440, 10)),
        Case("frequent", 20, 1440, 1.5, (20, 1440, 10)),
        Case("small-region", 0, 10, 10, (0, 1440, 10)),
        Case("borrowed-duration", 20, 10, 10, (0, 10, 10)),
        Case("doubted-value", 16, 1440, 10, (20, 1440, 10)),
        Case("short-record", 6, 1440, 10, (20, 1440, 10)),
        Case("doubted-gauge", 23, 1440, 10, (20, 1440, 10)),
    ],
    "gumbel": [
        Case("biased-raster", 20, 1440, 10, None),
        Case("untested-tail", 20, 1440, 100, (20, 1440, 10)),
    ],
    "glo": [Case("heavy-tail", 0, 1440, 100, (0, 1440, 10))],
    "gev": [Case("unreliable-source", 20, 1440, 10, None)],
    "pe3": [Case("published", 20, 60, 10, (20, 1440, 10))],
}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Simulated gauges with every fault. The west's tail is light, and the east's is heavy."""
    folder, random = tmp_path_factory.mktemp("faulty"), np.random.default_rng(3)
    lon, lat = np.meshgrid(np.linspace(58.5, 60.5, 6), np.linspace(35, 36.5, 4), indexing="ij")
    stations = pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()}).assign(
        station_id=[f"G{row}" for row in range(24)],
        map_mm=random.uniform(280, 320, 24),
        elevation_m=random.uniform(900, 1100, 24),
        zone=np.repeat(["west", "east"], 12),
    )
    records = []
    for row, station in enumerate(stations.station_id):
        years = 6 if row == 6 else 40
        shape, spread = (0.1, 0.25) if row < 12 else (-0.2, (0.12, 0.36)[row % 2])
        reduced = -np.log(random.uniform(0.01, 0.99, years))
        daily = 30 * (1 + spread * (1 - reduced**shape) / shape)
        if row == 16:
            daily[0] = 135
        if row == 23:
            daily[20:] *= 2.6
        for minutes, share in [(1440, 1.0), (10, 0.2)][: 1 + (row < 3)]:
            record = {"station_id": station, "year": 1980 + np.arange(years), "step_min": 0}
            records.append(
                pd.DataFrame({**record, "duration_min": minutes, "depth_mm": share * daily})
            )
    stations.to_csv(folder / "stations.csv", index=False)
    pd.concat(records).to_csv(folder / "maxima.csv", index=False)
    (folder / "published.csv").write_text("site_id,duration_min,2,10,100\nG20,60,12,19,28\n")
    ring = [[56, 33], [61, 33], [61, 37], [56, 37], [56, 33]]
    (folder / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return folder


def maxima_for(distribution, network, folder):
    """The study with GEV has records of its own, in which one value in 37 has lost its point."""
    if distribution != "gev":
        return network / "maxima.csv"
    maxima = pd.read_csv(network / "maxima.csv")
    maxima.loc[7::37, "depth_mm"] *= 10
    maxima.to_csv(folder / "slipped.csv", index=False)
    return folder / "slipped.csv"


def counts_with_the_east_at(depth_mm):
    """The counts by part, against given depths: a fit cannot be relied on to be wrong."""

    def counts(network, _):
        given = np.where(network.gauges.lon > 60, depth_mm, 10_000.0)
        estimates = network.gauges[["station_id"]].assign(
            duration_min=1440.0, depth_mm=given, expected_mm=given
        )
        return count_by_part(network.gauges, network.maxima, estimates, hidden=False)

    return counts


def test_the_cases_raise_every_kind():
    assert {case.kind for cases in STUDIES.values() for case in cases} == set(KINDS)


@pytest.mark.parametrize("distribution", STUDIES)
def test_each_caution_is_in_every_output_that_it_bears_on(
    run, network, depth_raster, monkeypatch, tmp_path, distribution
):
    cases, stations = STUDIES[distribution], pd.read_csv(network / "stations.csv")
    choices = QgsApplication.processingRegistry().algorithmById("rainregions:study")
    ground = np.where(
        np.arange(50) < 10, 3500, 1500 if distribution == "gumbel" else 1000
    ) * np.ones((40, 1))
    settings = {
        "STATIONS": network / "stations.csv",
        "MAXIMA": maxima_for(distribution, network, tmp_path),
        "PUBLISHED_DDF": network / "published.csv" if distribution == "pe3" else None,
        "BOUNDARY": network / "area.geojson",
        "DEM": depth_raster("dem.tif", {"": ground}),
        "DISTRIBUTION": choices.parameterDefinition("DISTRIBUTION")
        .metadata()["keys"]
        .index(distribution),
        "METHOD": int(distribution == "gpa"),
        "REGION_FIELD": "zone",
        "RETURN_PERIODS": PERIODS,
        "MIN_YEARS": 5,
        "SCREEN": False,
        "CELL_SIZE": 10_000,
        "FOLDS": 0,
        "SIMULATIONS": 100,
        "LOAD_LAYERS": False,
    }
    counts = counts_with_the_east_at(40 if distribution == "gpa" else 10_000)
    monkeypatch.setattr("rain_regions.core.study.run.fitted_part_counts", counts)
    for number, code in enumerate(LANGUAGES):
        run("study", **settings, LANGUAGE=number, OUTPUT_FOLDER=tmp_path / code)
    # The cautions must come from the saved study alone.
    study, model = tmp_path / "en", tmp_path / "en" / "model.json"
    rows = {row for case in cases for row in (case.at, case.spared and case.spared[0])}
    places = {
        row: REMOTE if row is None else (stations.lon[row], stations.lat[row]) for row in rows
    }
    sites = pd.DataFrame([(f"at{row}", *place) for row, place in places.items()])
    sites.to_csv(tmp_path / "sites.csv", index=False, header=["site_id", "lon", "lat"])
    asked = {"MODEL": model, "DURATIONS": "5, 10, 60, 1440", "RETURN_PERIODS": PERIODS}

    run("estimate", **asked, SITES=tmp_path / "sites.csv", OUTPUT=tmp_path / "ddf.csv")
    table = pd.read_csv(tmp_path / "ddf.csv", keep_default_na=False)
    table = table.set_index(["site_id", "duration_min", "return_period_yr"])
    tags = gdal.Open(run("designrasters", **asked)["OUTPUT"]).GetMetadata()
    in_raster = {caution["kind"] for caution in json.loads(tags["CAUTIONS"])["cautions"]}
    storm = {"METHOD": 0, "DURATIONS": "1440", "STEP": 5, "DDF": tmp_path / "ddf.csv"}
    storms = run.table(run("hyetograph", **storm)["OUTPUT"]).fillna({"warning": ""})
    notes = (
        open_study(study)
        .estimate(
            tmp_path / "sites.csv", durations_min=[5, 10, 60, 1440], return_periods_yr=PERIODS
        )
        .notes
    )
    alone = open_study(study).estimate(lon=REMOTE[0], lat=REMOTE[1], durations_min=[5, 1440]).notes
    far_alone = next(note for note in alone if "km from the nearest gauge" in note)
    for case in cases:
        caution = next(each for each in cautions_in(notes) if each.kind == case.kind)

        def is_marked(row, minutes, years, caution=caution):
            cells = table.loc[f"at{row}", minutes, years]
            return (
                caution.warning in cells.warning if caution.warning else cells.basis == "inferred"
            )

        assert is_marked(case.at, case.minutes, case.years), case
        assert not (case.spared and is_marked(*case.spared)), case
        assert case.kind in in_raster, case
        own = storms[(storms.site_id == f"at{case.at}") & (storms.return_period_yr == case.years)]
        assert caution.warning in own.warning.iloc[0] and own.basis.iloc[0] == "inferred", case

    for number, code in enumerate(LANGUAGES):
        say, out = language_of(code), tmp_path / f"sheets_{code}"
        run(
            "designsheet",
            **{**asked, "STORM_PERIODS": PERIODS, "STORM_DURATIONS": "1440", "STEP": 60},
            SITES=tmp_path / "sites.csv",
            LANGUAGE=number,
            OUTPUT_FOLDER=out,
        )
        atlas = (tmp_path / code / "atlas.html").read_text("utf-8")
        lines = json.loads(re.search(r'application/json">(.*?)</script>', atlas)[1])["cautions"]
        monkeypatch.setattr(QgsApplication.instance(), "translation", lambda code=code: code)
        form.qgis_language.cache_clear()
        try:
            docked = {row: in_dock(model, place) for row, place in places.items()}
        finally:
            monkeypatch.undo()
            form.qgis_language.cache_clear()
        for case in cases:
            caution = next(each for each in cautions_in(notes) if each.kind == case.kind)
            brief = say(caution.brief)
            assert (brief == caution.brief) == (code == "en")
            (sheet,) = out.glob(f"sheet_*_at{case.at}.html")
            told = page_text(sheet.read_text("utf-8"))
            # A sheet is of one place, and so gives its own distance from the gauges.
            assert say(far_alone if case.kind == "far" else caution.note()) in told, case
            # The study's table and the dock have neither 5 minutes nor other return periods.
            if case.minutes > 5:
                assert any(brief in line["text"] for line in lines["lines"]), case
            if case.minutes > 5 and 2 <= case.years <= 100:
                assert brief in docked[case.at], case
            if caution.warning:
                assert say(caution.warning) in workbook_text(out / "design_ddf.xlsx"), case
            if case.kind not in ("inferred", "small-region", "borrowed-duration", "few-gauges"):
                swmm = " ".join((out / "swmm.inp").read_text("utf-8").replace(";", " ").split())
                assert caution.warning in swmm, case
        check_map(run, study, cases, number)


def in_dock(model, place):
    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(canvas.mapSettings().destinationCrs().fromEpsgId(4326))
    dock = RainfallDock(canvas)
    try:
        dock.studies.choose(str(model))
        dock.pick(QgsPointXY(*place))
        return dock.view.as_text()
    finally:
        dock.release()
        dock.close()


def check_map(run, study, cases, language):
    """A page has room for the three worst. It hatches extrapolation, and the log has them all."""
    say, title = language_of(LANGUAGES[language]), f"Map {language}"
    designs = sorted({(case.minutes, case.years) for case in cases})
    minutes, years = (", ".join(map(str, set(values))) for values in zip(*designs))
    run.log.warnings.clear()
    wanted = {"DURATIONS": minutes, "RETURN_PERIODS": years, "TITLE": title}
    pages = run("provincialmap", STUDY=study, **wanted, LANGUAGE=language, DPI=50)["PAGES"]
    layout = QgsProject.instance().layoutManager().layoutByName(title)
    shown = [layout.itemById(f"Cautions, page {page + 1}") for page in range(pages)]
    shown = [item.currentText() for item in shown if isinstance(item, QgsLayoutItemLabel)]
    assert len(shown) == pages and max(len(text.splitlines()) for text in shown) <= 3
    ranked = [case.kind for case in cases if case.kind not in ("far", "unlike", "inferred")]
    for kind in ranked[:4]:
        assert any(say.term(KINDS[kind].brief) in text for text in shown), kind
    notes = open_study(study).model.estimator(None, *zip(*designs)).description().cautions
    for kind in ranked:
        sentence = next(caution.note() for caution in notes if caution.kind == kind)
        assert any(sentence in warning for warning in run.log.warnings), kind
