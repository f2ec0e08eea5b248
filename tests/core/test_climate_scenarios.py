import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rain_regions.core.choices import ESTIMATORS
from rain_regions.core.climate.factors import parse_change_factors
from rain_regions.core.climate.request import Request, project
from rain_regions.core.climate.scenarios import apply_factors
from rain_regions.core.daily.settings import SubdailySettings
from rain_regions.core.ddf.table import check_ddf, ddf_table
from rain_regions.core.errors import InputError
from rain_regions.core.tables.reading import read_ddf


def daily(first=1981, years=12, times=1.0, **labels):
    """Simulated; the same rain whatever its first year, but for a leap day's shift."""
    dates = pd.date_range(f"{first}-01-01", f"{first + years - 1}-12-31")
    rain = np.random.default_rng(0).gamma(0.2, 12, len(dates)).round(1) * times
    return pd.DataFrame({"station_id": "S", "date": dates, "precip_mm": rain, **labels})


def present(*sites):
    sites = sites or ["S"]
    depth = np.tile(np.outer([10, 20, 50], [1, 1.5, 2.2]), (len(sites), 1, 1))
    return ddf_table(sites, [10, 60, 1440], [2, 10, 100], depth, 0.9 * depth, 1.2 * depth)


def change_by(projection, *columns):
    return projection.ddf.groupby(list(columns)).change_pct.mean().to_dict()


@pytest.mark.parametrize("method", ["quantile-ratio", "repeat"])
@pytest.mark.parametrize(("times", "change"), [(1.2, 20), (1.0, 0)])
def test_the_command_carries_a_uniform_change_to_every_depth(cli, tmp_path, method, times, change):
    arguments = ["climate", "--method", method, "--out", tmp_path / "out.csv"]
    for name, table in {
        "ddf": present(),
        "baseline": daily(),
        "future": daily(times=times),
    }.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
        arguments += [f"--{name}", tmp_path / f"{name}.csv"]
    status, notes = cli(*arguments)
    assert status == 0 and "assumed to hold for short durations" in notes
    assert pd.read_csv(tmp_path / "out.csv").change_pct.to_numpy() == pytest.approx(
        change, abs=1e-6
    )
    if method == "quantile-ratio":
        future, columns = (
            read_ddf(tmp_path / "out.csv").table,
            ["depth_mm", "intensity_mm_h", "upper_mm"],
        )
        assert future[columns].to_numpy() == pytest.approx(times * present()[columns].to_numpy())


@pytest.mark.parametrize("distribution", ESTIMATORS)
def test_every_distribution_keeps_the_signal(distribution):
    chosen = SubdailySettings(distribution=distribution)
    projection = project(Request(present(), [daily()], [daily(times=1.2)], daily=chosen))
    assert projection.ddf.change_pct.to_numpy() == pytest.approx(20)
    changes = projection.changes
    assert changes.change_pct.between(changes.change_lower_pct, changes.change_upper_pct).all()


def test_a_heavier_tail_changes_rare_depths_most():
    future = daily()
    future["precip_mm"] = future.precip_mm**1.2 / 2
    change = change_by(project(Request(present(), [daily()], [future])), "return_period_yr")
    assert change[2] < change[10] < change[100]


def test_scenarios_periods_and_models_in_one_table():
    # Periods 28 years apart have their leap days in the same places.
    parts = []
    for model, bias, response in (("wet", 1.5, 0.2), ("dry", 0.6, 0.1)):
        parts.append(daily(1981, 10, bias, model=model, experiment="historical"))
        for scenario, forcing in (("low", 0.5), ("high", 1)):
            for step, first in enumerate((2037, 2065), 1):
                times = bias * (1 + step * forcing * response)
                parts.append(daily(first, 10, times, model=model, experiment=scenario))
    table = pd.concat(parts)
    projection = project(Request(present(), [table], [table], "1981-1990", "2037-2046, 2065-2074"))
    change = change_by(projection, "scenario", "period", "model")
    assert len(change) == 8
    assert change["high", "2065-2074", "wet"] == pytest.approx(40)
    assert change["low", "2037-2046", "dry"] == pytest.approx(5)
    spread = projection.spread().query("scenario == 'high' and period == '2065-2074'").iloc[0]
    assert (spread.runs, spread.min_mm, spread.median_mm, spread.max_mm) == pytest.approx(
        (2, 12, 13, 14)
    )
    assert projection.mean_changes().loc[("S", "low", "2065-2074", "wet"), "mean"] == pytest.approx(
        20
    )
    check_ddf(projection.ddf)


def test_a_baseline_labelled_beside_its_scenarios_is_used_for_them():
    table = pd.concat([daily(scenario="baseline"), daily(times=1.1, scenario="rcp45")])
    projection = project(Request(present(), [table], [table]))
    assert change_by(projection, "scenario") == pytest.approx({"rcp45": 10})


def test_lars_wg_files_are_read_directly(cli, tmp_path):
    rain = np.random.default_rng(0).gamma(0.2, 12, 30 * 365).round(1)
    year, day = np.divmod(np.arange(len(rain)), 365)
    for name, times in (("base", 1), ("rcp45", 1.1), ("rcp85", 1.3)):
        columns = np.column_stack([year + 1, day + 1, 0 * rain + 9, 0 * rain + 20, times * rain])
        np.savetxt(tmp_path / f"{name}.dat", columns, "%g", "\t")
        (tmp_path / f"{name}.st").write_text(
            f"[SITE]\n{name}\n[LAT, LON and ALT]\n29.5 60.9 1370\n[WEATHER FILES]\n{name}.dat\n"
            "[FORMAT]\nYEAR JDAY MIN MAX RAIN\n[END]\n"
        )
    present().to_csv(tmp_path / "ddf.csv", index=False)
    files = [
        "--baseline",
        tmp_path / "base.st",
        "--future",
        tmp_path / "rcp45.st",
        tmp_path / "rcp85.dat",
    ]
    status, notes = cli(
        "climate", "--ddf", tmp_path / "ddf.csv", *files, "--out", tmp_path / "o.csv"
    )
    assert status == 0, notes
    change = pd.read_csv(tmp_path / "o.csv").groupby("scenario").change_pct.mean()
    assert change.to_dict() == pytest.approx({"rcp45": 10, "rcp85": 30})


def test_each_site_takes_its_own_stations_change():
    baseline = pd.concat([daily(station_id="007"), daily(station_id="B")])
    future = pd.concat([daily(times=1.1, station_id="7"), daily(times=1.3, station_id="b")])
    projection = project(Request(present("007", "B", "C"), [baseline], [future]))
    assert change_by(projection, "site_id") == pytest.approx({"007": 10, "B": 30})
    assert any("no change of their own: C" in note for note in projection.notes)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"futures": [daily(times=1 / 25.4)]}, "different units"),
        ({"futures": [daily(times=1 / 86400)]}, "or a flux"),
        ({"baselines": [daily(times=10)]}, "different units"),
        ({"futures": [daily(years=6)]}, "too short"),
        ({"futures": [daily().head(10)]}, "too short"),
        ({"future_periods": "2071-2100"}, "none in 2071-2100"),
        ({"future_periods": "late"}, "no period"),
        ({"futures": [daily(model="a")], "baselines": [daily(model="b")]}, "which baseline"),
        ({"factors": "1.2"}, "either"),
        ({"ddf": None}, "DDF table"),
    ],
)
def test_unsound_requests_are_refused(changed, message):
    request = {"ddf": present(), "baselines": [daily()], "futures": [daily()], **changed}
    with pytest.raises(InputError, match=message):
        project(Request(**request))


def test_typed_factors_are_interpolated_in_log_return_period():
    projection = project(Request(present(), factors="low = -5%; high = 2: 1.1, 50: 1.3"))
    change = change_by(projection, "scenario", "return_period_yr")
    assert [change["high", period] for period in (2, 10, 100)] == pytest.approx([10, 20, 30])
    assert change["low", 10] == pytest.approx(-5)
    assert any("the nearest is used" in note for note in projection.notes)
    with pytest.raises(InputError, match="A rise of 20 %"):
        parse_change_factors("20")


def test_a_table_of_factors_may_depend_on_duration():
    table = pd.DataFrame({"Duration (h)": [1, 24], "change_pct": [40, 10]})
    projection = project(Request(present(), factor_table=table))
    assert change_by(projection, "duration_min") == pytest.approx({10: 40, 60: 40, 1440: 10})


@settings(max_examples=20)
@given(st.lists(st.floats(0.3, 3.9), min_size=3, max_size=3))
def test_future_curves_never_cross(factors):
    changes = parse_change_factors("2: {}, 10: {}, 100: {}".format(*factors))
    future = apply_factors(present(), changes).ddf
    check_ddf(future)
    assert future.depth_mm.between(future.lower_mm, future.upper_mm).all()


@given(st.text("0123.,:;=%+- naif", max_size=16))
def test_any_typed_factors_give_a_table_or_our_error(text):
    try:
        factors = parse_change_factors(text).factor
    except InputError:
        return
    assert factors.between(0.25, 4).all()


@pytest.mark.parametrize(
    ("first", "told"),
    [(1981, "by -30%. That is bias"), (2001, "must come from the same climate model")],
)
def test_a_gauge_as_the_baseline_of_a_model_is_warned_of(tmp_path, first, told):
    gauge, model = tmp_path / "gauge.csv", tmp_path / "model.csv"
    daily().to_csv(gauge, index=False)
    daily(first, 2021 - first, times=0.7).to_csv(model, index=False)
    notes = project(Request(present(), [gauge], [model], future_periods="2009-2020")).notes
    assert told in " ".join(notes)
    own = Request(present(), [model], [model], f"{first}-{first + 11}", "2009-2020")
    assert "bias" not in " ".join(project(own).notes)


def test_settings_that_the_method_does_not_use_are_named(cli, tmp_path):
    present().to_csv(tmp_path / "ddf.csv", index=False)
    command = (
        "climate",
        "--ddf",
        tmp_path / "ddf.csv",
        "--factors",
        1.2,
        "--out",
        tmp_path / "f.csv",
    )
    assert "not used" not in cli(*command)[1]
    assert "not used" in cli(*command, "--fixed-day-factor", 1.13)[1]
