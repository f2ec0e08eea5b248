"""A known record under nonsense headers is read as it is, or stops with advice that gives it."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.reading import read_maxima, read_series
from rain_regions.core.tables.stops import ReadingStop

SEEDS = range(40)
LETTERS = ("bcdfgjkqvwxz", "бвгджзклмнпф", "βγδζθκλμνξπσ", "雨量站点月份值測所")


def nonsense(random, count):
    letters = list(random.choice(LETTERS))
    words = {"".join(random.choice(letters, random.integers(4, 8))) for _ in range(3 * count)}
    return list(random.permutation(sorted(words))[:count])


def time_columns(random, times, is_daily):
    clock = [[times.strftime("%H:%M")], [times.hour]][random.integers(2)]
    forms = [
        [times.strftime("%Y-%m-%d")],
        [times.strftime("%d/%m/%Y")],
        [times.year, times.month, times.day],
        [times.year, times.day_of_year],
    ]
    if is_daily:
        return forms[random.integers(len(forms))]
    if random.random() < 0.3:
        return [times.strftime("%Y-%m-%d %H:%M")]
    return forms[random.integers(len(forms))] + clock


def other_columns(random, count):
    kinds = [
        (15 + 8 * np.sin(np.arange(count) / 58) + random.normal(0, 2, count)).round(1),
        random.integers(30, 100, count),
        random.choice(["ok", "est", "rev"], count),
        np.full(count, "north office"),
        np.full(count, 1215),
        np.arange(1, count + 1),
        (random.random(count) < 0.1).astype(int),
    ]
    return [kinds[at] for at in random.choice(len(kinds), random.integers(3), replace=False)]


def with_bad_cells(random, values, marks):
    """The cells as written, and the values that they should be read as."""
    cells, values = values.astype(str).astype(object), values.copy()
    for row in random.choice(np.arange(1, len(values) - 1), random.integers(4), replace=False):
        cells[row] = random.choice(marks)
        values[row] = 0 if cells[row] == "-0.01" else np.nan
    return cells, values


def written(random, columns, path):
    table = pd.DataFrame(dict(enumerate(map(np.asarray, columns))))
    table = table[random.permutation(len(columns))]
    headers = nonsense(random, len(columns)) if random.random() < 0.85 else False
    table.to_csv(path, index=False, header=headers, sep=random.choice(list(",;\t")))
    return path


def station_labels(random, count):
    names = [["Alto", "Baixo", "Cume"], [40701, 40745, 40762], [11, 52, 203]][random.integers(3)]
    return np.array(names[:count])


def assert_read_or_advised(reader, path, is_right):
    try:
        result = reader(path)
    except ReadingStop as stop:
        options = (ReadOptions().with_changes(remedy.changes) for remedy in stop.remedies)
        # Every remedy must read, so all are run.
        assert any([is_right(reader(path, each)) for each in options]), str(stop)  # noqa: C419
    else:
        assert is_right(result), result.notes


@pytest.mark.parametrize("seed", SEEDS)
def test_series(seed, tmp_path):
    random = np.random.default_rng(seed)
    is_daily, stations = random.random() < 0.7, random.choice([1, 1, 2, 3])
    steps = 730 if is_daily else 24 * 45
    start = pd.Timestamp(int(random.integers(1960, 2020)), 1, 1)
    times = pd.date_range(start, periods=steps, freq="D" if is_daily else "60min")
    wet = random.random(steps * stations) < (random.uniform(0.1, 0.5) if is_daily else 0.06)
    rain = (wet * (0.1 + random.gamma(0.7, 9 if is_daily else 3, len(wet)))).round(1)
    cells, rain = with_bad_cells(random, rain, ["", "NA", "-999", "-0.01", "err", "12..5", "-7"])
    columns = [*time_columns(random, times[np.tile(np.arange(steps), stations)], is_daily), cells]
    columns += other_columns(random, len(rain))
    if stations > 1:
        columns.append(np.repeat(station_labels(random, stations), steps))

    def is_right(result):
        first = np.datetime64(start, "s")
        return (
            len(result.series) == stations
            and all((r.start if is_daily else r.end)[0] == first for r in result.series)
            and np.array_equal(result.table.precip_mm, rain, equal_nan=True)
        )

    assert_read_or_advised(read_series, written(random, columns, tmp_path / "r.csv"), is_right)


@pytest.mark.parametrize("seed", SEEDS)
def test_maxima(seed, tmp_path):
    random = np.random.default_rng(seed)
    stations, years = random.choice([1, 2, 3]), random.choice([1375, 1990]) + np.arange(20)
    durations = [[1440], [15, 60, 360, 1440]][random.integers(2)]
    keys = pd.MultiIndex.from_product([station_labels(random, stations), years, durations])
    station, year, minutes = (keys.get_level_values(at).to_numpy() for at in range(3))
    storms = np.repeat(random.gumbel(30, 9, stations * len(years)).clip(8), len(durations))
    depths = (storms * (minutes / 1440) ** 0.3).round(1)
    cells, depths = with_bad_cells(random, depths, ["", "NA", "-999", "err", "12..5", "-7"])
    columns = [year, cells, *[minutes][: len(durations) > 1], *[station][: int(stations > 1)]]
    columns += other_columns(random, len(depths))
    right = np.column_stack([year, minutes, depths])[~np.isnan(depths)]

    def is_right(result):
        table = result.table
        found = table[["year", "duration_min", "depth_mm"]].to_numpy()
        return table.station_id.nunique() == stations and np.array_equal(found, right)

    assert_read_or_advised(read_maxima, written(random, columns, tmp_path / "m.csv"), is_right)
