"""Warming is counted from the middle of each duration's own records, in every front end."""

import json

import numpy as np
import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.climate.warming import Warming
from rain_regions.core.errors import InputError
from rain_regions.core.settings.study import StudySettings
from rain_regions.core.study.model_file import load_model, save_model
from rain_regions.core.study.run import run_study
from rain_regions.examples.simulate import simulated_network

# SSP2-4.5 has 2.0 °C in 2050. The records' middles, 2015.5 and 1995.5, had 1.09 and 0.69 °C.
DEGREES = {10: 0.91, 60: 0.91, 1440: 1.31}
SCENARIO = ["--pathway", "ssp245", "--year", 2050]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A simulated study with hours of 2006 to 2025, and days of 1365 to 1384 (Solar Hijri)."""
    stations, _ = simulated_network(8, seed=1)
    random, records = np.random.default_rng(0), []
    for row, station in enumerate(stations.station_id):
        minutes, first, mean_mm = (60.0, 2006, 12) if row < 3 else (1440.0, 1365, 35)
        depths = mean_mm * (1 + 0.25 * random.gumbel(size=20))
        record = {"station_id": station, "year": first + np.arange(20), "duration_min": minutes}
        records.append(pd.DataFrame({**record, "depth_mm": depths}))
    maxima = pd.concat(records, ignore_index=True)
    details = run_study(stations, maxima, StudySettings(simulations=20, folds=0))
    folder = tmp_path_factory.mktemp("warming")
    save_model(details.model, folder / "model.json")
    today = rr.open_study(folder).estimate(lon=59, lat=35, durations_min=list(DEGREES))
    today.table.to_csv(folder / "today.csv", index=False)
    return folder


def degrees_in(table):
    return table.groupby("duration_min").warming_c.first().round(6).to_dict()


def test_a_duration_between_two_records_lies_between_their_years():
    warming = Warming(None, "ssp245", 2050).since({1440: 1995.5, 10: 2013.5})
    assert warming.degrees_at([5, 120, 2880]) == pytest.approx([warming.degrees(10), 1.15, 1.31])
    with pytest.raises(InputError, match="not after the middle of the records, 2016"):
        Warming(None, "ssp245", 2010).since({60: 2016, 1440: 1990}).factors([60, 1440])


def test_the_command_and_the_library_use_each_durations_year(folder, cli, tmp_path):
    assert load_model(folder).middle_years == ((60, 2015.5), (1440, 1995.5))
    given = ["--ddf", folder / "today.csv", "--study", folder, "--out", tmp_path / "future.csv"]
    status, notes = cli("climate", *given, *SCENARIO, "--rate", 7)
    future = pd.read_csv(tmp_path / "future.csv")
    assert status == 0 and "2016 for 1 hour, and 1996 for 24 hours" in notes
    assert degrees_in(future) == DEGREES
    np.testing.assert_allclose(future.depth_mm / future.baseline_mm, 1.07**future.warming_c, 1e-6)
    raised = rr.add_warming(folder / "today.csv", pathway="ssp245", year=2050, study=folder)
    assert degrees_in(raised.table) == DEGREES
    cli("climate", *given, *SCENARIO, "--records-year", 2004.5)
    assert set(degrees_in(pd.read_csv(tmp_path / "future.csv")).values()) == {1.15}


def test_the_design_sheet_gives_the_range(folder, cli, tmp_path):
    status, _ = cli(
        "design-sheet", "--model", folder, "--point", "59,35", "--out", tmp_path, *SCENARIO
    )
    (sheet,) = tmp_path.glob("sheet_*.html")
    assert status == 0 and "0.91 to 1.31 °C above the records" in sheet.read_text("utf-8")


def test_an_older_study_keeps_its_one_year(folder, tmp_path):
    saved = json.loads((folder / "model.json").read_text("utf-8"))
    del saved["middle_years"]
    (tmp_path / "model.json").write_text(json.dumps({**saved, "middle_year": 2004.5}), "utf-8")
    raised = rr.add_warming(folder / "today.csv", pathway="ssp245", year=2050, study=tmp_path)
    assert set(degrees_in(raised.table).values()) == {1.15}
