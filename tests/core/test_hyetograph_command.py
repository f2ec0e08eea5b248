import pandas as pd
import pytest

from rain_regions.core.errors import InputError
from rain_regions.core.storms.reading import read_hyetographs

HEADER = "site_id,duration_min,return_period_yr,depth_mm\n"
DDF = HEADER + "007,30,10,30\n007,60,10,40\n007,90,10,45\n"


@pytest.fixture
def hyetograph(cli, tmp_path):
    def run(*flags, ddf=DDF):
        (tmp_path / "ddf.csv").write_text(ddf)
        usual = ("--return-period", 10, "--duration", 90, "--step", 30)
        files = ("--ddf", tmp_path / "ddf.csv", "--out", tmp_path / "out.csv")
        return cli("hyetograph", *files, *usual, *flags)

    return run


def test_the_command_writes_the_standard_table(hyetograph, tmp_path):
    status, log = hyetograph("--peak", 0.5, "--report", tmp_path / "out.html")
    assert status == 0 and log.startswith("note: ddf.csv: Read") and log.count("\n") == 1
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "site_id,start_min,end_min,depth_mm,intensity_mm_h,return_period_yr,duration_min,shape,design_on",
        "007,0,30,5,10,10,90,alternating-block,best",
        "007,30,60,30,60,10,90,alternating-block,best",
        "007,60,90,10,20,10,90,alternating-block,best",
    ]
    assert "<svg" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_pattern_of_the_user_s_own(hyetograph, tmp_path):
    (tmp_path / "own.csv").write_text("Time_pct;Cumulative_pct\n50;87,5\n100;100\n")
    status, _ = hyetograph("--method", "pattern", "--patterns", tmp_path / "own.csv", "--step", 45)
    assert status == 0
    assert pd.read_csv(tmp_path / "out.csv").depth_mm.tolist() == [39.375, 5.625]


def test_the_peak_comes_from_storms(hyetograph, root):
    storms = root / "tests/fixtures/storms/kashan_storms_2h.csv"
    status, notes = hyetograph("--method", "triangular", "--storms", storms)
    assert status == 0 and "estimated from 29 storms of the 2 h class" in notes


@pytest.mark.parametrize(
    ("flags", "ddf", "message"),
    [
        (("--step", 20), DDF, "does not divide"),
        (("--step", "nan"), DDF, "--step must be a number"),
        (("--return-period", 25), DDF, "no return period of 25"),
        (("--duration", 120), DDF, "covers 30 to 90 min"),
        (("--peak", "nan"), DDF, "from 0 to 1"),
        ((), HEADER + "A,30,10,50\nA,60,10,70\nA,90,10,69\n", "falls with duration"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(hyetograph, tmp_path, flags, ddf, message):
    status, error = hyetograph(*flags, ddf=ddf)
    assert status == 2 and message in error and error.count("\n") == 1
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    "columns",
    [
        {"Time (h)": [0.5, 1], "Rain (in)": [1, 0.5]},
        {"end_min": [30, 60], "intensity_mm_h": [50.8, 25.4]},
        {"minutes": [0, 30, 60], "cumulative (mm)": [0, 25.4, 38.1]},
    ],
)
def test_a_typed_hyetograph_is_read_in_its_own_units(columns):
    (storm,), _ = read_hyetographs(pd.DataFrame(columns))
    assert (storm.step_min, *storm.depth_mm) == pytest.approx((30, 25.4, 12.7))


def test_a_hyetograph_stamped_at_the_start_of_its_blocks_is_refused():
    with pytest.raises(InputError, match="end of its block"):
        read_hyetographs(pd.DataFrame({"time": [0, 30], "depth_mm": [1, 2]}))


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [("--out", "ddf.csv", "twice"), ("--report", "out.csv", "twice"), ("--out", "a.xlsx", "CSV")],
)
def test_an_output_cannot_replace_another_file_or_mislead(
    hyetograph, tmp_path, flag, name, message
):
    status, error = hyetograph(flag, tmp_path / name)
    assert status == 2 and message in error
    assert [file.read_text() for file in tmp_path.iterdir()] == [DDF]


def test_simulated_depths_give_a_labelled_storm(hyetograph, tmp_path):
    ddf = DDF.replace("\n", ",simulated\n").replace("simulated", "source", 1)
    assert "simulated" in hyetograph("--report", tmp_path / "out.html", ddf=ddf)[1]
    assert set(pd.read_csv(tmp_path / "out.csv").source) == {"simulated"}
    assert 'class="banner"' in (tmp_path / "out.html").read_text(encoding="utf-8")
