"""What the doubts cost: the two variants of the map, the ranked list, and an unreliable source."""

import re
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point

from rain_regions.core.records.doubt_list import INFLUENCE, RankedNote, ranked_cases
from rain_regions.core.records.screening import ScreenSettings, screen_maxima
from rain_regions.core.report.doubts import doubt_blocks
from rain_regions.core.report.page import Page, Section
from rain_regions.core.report.study import study_page
from rain_regions.core.settings.study import StudySettings
from rain_regions.core.spatial.covariates import Places
from rain_regions.core.study.doubt_costs import DROPPED, KEPT, CostNote, cost_notes, doubt_costs
from rain_regions.core.study.fitting import fit_spatial_model
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.run import run_study
from rain_regions.core.tables.cautions import cautions_in
from rain_regions.examples.simulate import simulated_network

QUICK = StudySettings(simulations=20, folds=0)
SLIPPED, LARGE, PART_YEAR, WRONG_UNIT = (f"SIM-0000{number}" for number in range(4))


@pytest.fixture(scope="module")
def clean():
    stations, maxima = simulated_network(30, 1)
    maxima = maxima[maxima.duration_min.isin([10, 60, 1440])].reset_index(drop=True)
    return stations.assign(name=[f"Town {row}" for row in range(len(stations))]), maxima


def first_year(maxima, station):
    return maxima.year[maxima.station_id == station].min()


def with_year_at(maxima, station, times_usual):
    own = maxima[maxima.station_id == station]
    usual = own.groupby("duration_min").depth_mm.transform("median")
    changed = (times_usual * usual)[own.year == first_year(maxima, station)].round(1)
    return maxima.assign(depth_mm=changed.reindex(maxima.index).fillna(maxima.depth_mm))


@pytest.fixture(scope="module")
def dirty(clean):
    stations, maxima = clean
    for station, factor in ((SLIPPED, 15), (LARGE, 4.3), (PART_YEAR, 0.01)):
        maxima = with_year_at(maxima, station, factor)
    factors = np.where(maxima.station_id == WRONG_UNIT, 10, 1)
    return stations, maxima.assign(depth_mm=maxima.depth_mm * factors)


@pytest.fixture(scope="module")
def study(dirty):
    return run_study(*dirty, QUICK)


def rare_mm(model, places, minutes=60):
    return model.estimator("spatial", [minutes], [100]).depths(places).depth_mm.ravel()


def model_with(tables, **lists):
    settings = replace(QUICK, screen=ScreenSettings(**lists))
    return fit_spatial_model(prepare_network(*tables, settings))


def test_the_cost_of_keeping_all_is_that_of_a_study_without_the_screen(dirty, study):
    centre = Point(dirty[0].lon[0], dirty[0].lat[0])
    place = Places.at(np.array([centre.x]), np.array([centre.y]))
    true = 100 * (
        rare_mm(model_with(dirty, enabled=False), place) / rare_mm(study.model, place) - 1
    )
    network = study.fit.network
    dropped, kept = doubt_costs(network, study.model, QUICK, centre.buffer(0.001))
    assert (dropped.variant, kept.variant, kept.duration_min) == (DROPPED, KEPT, 60)
    assert kept.mean_percent == pytest.approx(true[0], rel=0.02) and kept.near == "Town 0"
    assert study.doubt_costs[0].largest_percent < 0 < study.doubt_costs[1].mean_percent
    assert study.doubt_costs[1].near == "Town 3"


def test_nothing_is_said_of_a_variant_that_changes_no_record(dirty, study):
    unscreened = run_study(*dirty, replace(QUICK, screen=ScreenSettings(enabled=False)))
    assert [cost.variant for cost in unscreened.doubt_costs] == [DROPPED]
    (note,) = (note for note in unscreened.notes if isinstance(note, CostNote))
    assert "were kept" not in note and "spatial method" not in note
    assert "spatial method's map" in next(cost_notes(study.doubt_costs, "equations"))


def test_too_few_gauges_without_the_doubts_is_said(dirty):
    stations, maxima = dirty
    settings = replace(QUICK, screen=ScreenSettings(enabled=False))
    network = prepare_network(stations.iloc[[3, 5, 6]], maxima, settings)
    costs = doubt_costs(network, fit_spatial_model(network), settings)
    assert "too few records" in next(cost_notes(costs, "spatial"))


@pytest.mark.parametrize(
    ("station", "verdict"),
    [(SLIPPED, "keep"), (LARGE, "drop"), (PART_YEAR, "keep"), (WRONG_UNIT, "keep")],
)
def test_an_influence_is_near_that_of_a_study_with_the_other_verdict(
    dirty, study, station, verdict
):
    case = ranked_cases(study.fit.network.flags, {}).set_index("station_id").loc[[station]].iloc[0]
    is_gauge = station == WRONG_UNIT
    entry = station if is_gauge else f"{station}:{case.year}"
    own = dirty[0][dirty[0].station_id == station]
    other, place = model_with(dirty, **{verdict: entry}), Places.of(own)
    ratios = [
        (rare_mm(other, place, minutes) / rare_mm(study.model, place, minutes))[0]
        for minutes in ([10, 60, 1440] if is_gauge else [case.duration_min])
    ]
    true = 100 * (max(ratios) - 1)
    assert case[INFLUENCE] == pytest.approx(true, rel=0.05 if is_gauge else 0.4, abs=1)


def test_one_note_and_one_list_rank_the_findings_by_name(dirty, study):
    flags = study.fit.network.flags
    assert flags.columns[-1] == INFLUENCE and (flags.station_id == SLIPPED).sum() == 3
    cases = ranked_cases(flags, {})
    assert set(cases.station_id[:2]) == {WRONG_UNIT, SLIPPED}
    assert cases[INFLUENCE][~cases.minor].abs().is_monotonic_decreasing
    assert not cases.duplicated(["station_id", "year"]).any()
    assert cases.minor.is_monotonic_increasing
    (note,) = (note for note in study.notes if isinstance(note, RankedNote))
    year = first_year(dirty[1], SLIPPED)
    assert re.search(rf"map: Town 3 \(unit .*; Town 0 {year} \(gross error, set aside, \+", note)
    page = study_page(study, study.notes).html()
    assert page.count("If every doubted value") == 1 and "gauges.html" not in page
    findings = page.partition("the most influential first")[2]
    assert findings.index("<bdi>Town 3<") < findings.index("<bdi>Town 0<")


def test_without_a_map_the_influence_is_on_the_gauges_own_depth(dirty, study):
    screening = screen_maxima(dirty[1], dirty[0])
    own, mapped = (
        flags[flags.station_id == LARGE][INFLUENCE].min()
        for flags in (screening.flags, study.fit.network.flags)
    )
    assert own < mapped < 0
    assert "own 100-year depth: Town 3 (unit" in screening.notes[-1]


def test_days_are_told_apart_without_reading_their_reasons(study):
    one = study.fit.network.flags.query("station_id == @SLIPPED")
    one = one.assign(date=["2005-01-01", "2005-01-01", "2005-03-02"], year=1383, reason="Wet.")
    assert len(ranked_cases(one, {})) == 1
    days = ranked_cases(one.assign(subject="day"), {})
    assert set(days["when"]) == {"2005-01-01 (1383)", "2005-03-02 (1383)"}


def test_a_gauge_that_the_user_dropped_is_one_row(clean):
    flags = screen_maxima(clean[1], clean[0], ScreenSettings(drop=LARGE)).flags
    (when,) = ranked_cases(flags, {}).query("station_id == @LARGE")["when"]
    assert when.startswith(str(first_year(clean[1], LARGE)))


def test_a_doubt_of_the_whole_networks_unit_is_one_row_and_its_own_note(clean):
    screening = screen_maxima(clean[1].assign(depth_mm=clean[1].depth_mm / 25.4))
    cases = ranked_cases(screening.flags, {})
    assert cases["name"].iloc[0] == "Every gauge" and (cases.check == "wrong units").sum() == 1
    assert any("Check 'Rain units'" in note for note in screening.notes)


def test_rows_link_to_their_gauges_and_names_stay_text(study):
    flags = study.fit.network.flags.assign(station_id='a/b "#1"')
    blocks = doubt_blocks(flags, {'a/b "#1"': "<b>"}, on_map=True, linked=True)
    page = Page("Doubts", [Section("List", blocks)]).html()
    assert 'href="gauges.html#gauge=a%2Fb%20%22%231%22"' in page and "<b>" not in page


@pytest.mark.parametrize(("factor", "is_unreliable"), [(15, True), (0.01, False)])
def test_many_gross_errors_make_the_source_unreliable(clean, factor, is_unreliable):
    stations, maxima = clean
    for station in stations.station_id[:20]:
        maxima = with_year_at(maxima, station, factor)
    study = run_study(stations, maxima, QUICK)
    kinds = [caution.kind for caution in cautions_in(study.notes)]
    assert (kinds[:1] == ["unreliable-source"]) == is_unreliable
    assert (study.ddf.warning.str.startswith("The records hold many errors") == is_unreliable).all()
    summary = study_page(study, study.notes).sections[0].blocks[0]
    years = len(maxima.drop_duplicates(["station_id", "year"]))
    assert (f"in 20 of {years:,} station-years" in " ".join(summary.items)) == is_unreliable


def test_a_few_errors_do_not(study):
    assert "unreliable-source" not in {caution.kind for caution in cautions_in(study.notes)}
