"""Makes the bundled example. Every depth, MAP and outline here is simulated.

    python -m rain_regions.examples.simulate

Only the names, codes, positions, elevations and record lengths are real. They are those of the 24
stations of Ghahraman, Shamkoian and Davary (2010), with evident misprints corrected.
"""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special
from shapely.geometry import MultiPoint, Point, box, mapping
from shapely.geometry.base import BaseGeometry

from ..core.frequency.distributions import fit_distribution
from ..core.tables.writing import write_csv

FOLDER = Path(__file__).parent / "data"
SEED = 1389
DURATIONS_MIN = np.array([5, 10, 15, 30, 60, 120, 360, 720, 1440])
LAST_YEAR = 2020
_STATIONS = (
    ("11-046", "بجنورد", 57.3272, 37.4789, 1060, 11),
    ("11-006", "سه یک آب شیروان", 57.9469, 37.4108, 1115, 16),
    ("11-038", "غلامان بجنورد", 57.1442, 38.0564, 1240, 13),
    ("64-015", "اردک", 59.3947, 36.7319, 1305, 8),
    ("47-078", "تربت حیدریه", 59.2250, 35.2950, 1390, 17),
    ("62-002", "تربت جام", 60.9333, 35.1167, 900, 15),
    ("64-050", "تلغور", 59.3592, 36.8250, 1540, 10),
    ("64-056", "چناران", 59.1264, 36.6481, 1170, 15),
    ("68-010", "درگز", 59.1081, 37.4472, 480, 15),
    ("64-044", "سد طرق", 59.5533, 36.1742, 1240, 11),
    ("64-040", "سد کارده", 59.6667, 36.6228, 1300, 11),
    ("65-013", "سرخس", 61.1631, 36.5431, 275, 24),
    ("55-022", "سنگان خواف", 60.2500, 34.4000, 870, 11),
    ("62-012", "فریمان", 59.8486, 35.7086, 1395, 15),
    ("47-140", "قند جوین", 57.4167, 36.6567, 1160, 16),
    ("47-146", "قند نیشابور", 58.5978, 36.2944, 1170, 15),
    ("11-003", "قوچان", 58.5333, 37.1131, 1360, 16),
    ("47-142", "کاشمر", 58.4719, 35.2422, 1060, 14),
    ("47-082", "گناباد", 58.6742, 34.3414, 1115, 24),
    ("47-144", "ماروسک", 58.5464, 36.5297, 1495, 9),
    ("64-018", "مشهد", 59.5833, 36.2950, 990, 16),
    ("47-137", "سرایان", 58.5203, 33.8561, 1440, 15),
    ("55-007", "قائن", 59.1883, 33.7297, 1440, 18),
    ("45-042", "نهبندان", 60.0383, 31.5333, 1160, 16),
)


def simulated_maxima(stations: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """GEV maxima that follow MAP and a smooth pattern. `stations` has `map_mm` and `years`."""
    count, longest = len(stations), int(stations["years"].max())
    log_minutes = np.log(DURATIONS_MIN / 60)
    wetness = np.log(stations["map_mm"].to_numpy() / 230)[:, None, None]
    lon, lat = (stations[angle].to_numpy()[:, None, None] for angle in ("lon", "lat"))
    pattern = 0.12 * np.sin(1.1 * lon) * np.cos(0.9 * lat) + random.normal(0, 0.03, lon.shape)
    shape = DURATIONS_MIN / 60 * (68 / (DURATIONS_MIN + 8)) ** 0.7
    mean = 9.5 * shape * np.exp((0.45 + 0.05 * log_minutes) * wetness + pattern)
    lcv = np.clip(0.25 - 0.015 * log_minutes - 0.04 * wetness, 0.12, 0.33)
    together = np.linalg.cholesky(np.exp(-0.18 * np.abs(log_minutes - log_minutes[:, None])))
    own, shared = (random.normal(size=(n, longest, len(shape))) @ together.T for n in (count, 1))
    chance = special.ndtr(0.85**0.5 * own + 0.15**0.5 * shared)
    depth = np.maximum(mean * fit_distribution("gev", 1.0, lcv, 0.23).quantile(chance), 0.1)
    for at in range(len(shape) - 2, -1, -1):
        # Some short window holds at least its share of the next longer one.
        windows = np.ceil(DURATIONS_MIN[at + 1] / DURATIONS_MIN[at])
        depth[..., at] = np.maximum(depth[..., at], depth[..., at + 1] / windows)
    station, age, duration = np.indices(depth.shape).reshape(3, -1)
    table = pd.DataFrame(
        {
            "station_id": stations["station_id"].to_numpy()[station],
            "year": LAST_YEAR - age,
            "duration_min": DURATIONS_MIN[duration],
            "depth_mm": np.maximum.accumulate(depth, axis=-1).round(1).ravel(),
        }
    )
    on_record = age < stations["years"].to_numpy()[station]
    return table[on_record].sort_values(["station_id", "year", "duration_min"], ignore_index=True)


def simulated_network(count: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stations and maxima at random places, as densely set whatever their number."""
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(-1, 1, (2, count)) * 0.2 * count**0.5 + [[59], [35]]
    stations = pd.DataFrame(
        {
            "station_id": [f"SIM-{number:05d}" for number in range(count)],
            "lon": lon,
            "lat": lat,
            "elevation_m": 1000 + 400 * np.sin(2 * lon + lat) + random.normal(0, 100, count),
            "map_mm": 350
            * np.exp(0.3 * np.sin(lat / 2) + 0.2 * np.cos(lon) + random.normal(0, 0.05, count)),
            "years": random.integers(10, 45, count),
            "source": "simulated",
        }
    )
    return stations.drop(columns="years"), simulated_maxima(stations, random)


def _example_stations(random: np.random.Generator) -> pd.DataFrame:
    columns = ["station_id", "name", "lon", "lat", "elevation_m", "years"]
    table = pd.DataFrame(_STATIONS, columns=columns)
    log_map = 0.2 * (table["lat"] - 36) + 0.25 * (table["elevation_m"] / 1000 - 1.1)
    table["map_mm"] = np.round(230 * np.exp(log_map + random.normal(0, 0.06, len(table))))
    return table.assign(station_id="SIM-" + table["station_id"], source="simulated")


def _daily_series(first_year: int, factor: float, random: np.random.Generator) -> pd.DataFrame:
    """Thirty years with a wet spring and a dry summer."""
    days = pd.date_range(f"{first_year}-01-01", f"{first_year + 29}-12-31")
    wet_chance = 0.14 + 0.125 * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 60) / 365)
    wet = random.random(len(days)) < wet_chance
    rain = np.round(wet * factor * 4.2 * random.weibull(0.75, len(days)), 1)
    return pd.DataFrame(
        {"station_id": "SIM-64-018", "time": days.strftime("%Y-%m-%d"), "precip_mm": rain}
    )


def _write_polygons(name: str, shapes: dict[str, BaseGeometry]) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"name": label, "source": "simulated"},
            "geometry": mapping(shape),
        }
        for label, shape in shapes.items()
    ]
    exact = json.dumps({"type": "FeatureCollection", "features": features})
    rounded = json.loads(exact, parse_float=lambda text: round(float(text), 4))
    (FOLDER / name).write_text(json.dumps(rounded, ensure_ascii=False) + "\n", encoding="utf-8")


def main() -> None:
    random = np.random.default_rng(SEED)
    FOLDER.mkdir(exist_ok=True)
    stations = _example_stations(random)
    write_csv(stations.drop(columns="years"), FOLDER / "simulated_stations.csv")
    maxima = simulated_maxima(stations, random)
    write_csv(maxima.assign(source="simulated"), FOLDER / "simulated_maxima.csv")
    for name, first_year, factor in (
        ("observed", 1991, 1.0),
        ("baseline", 1991, 0.9),
        ("future", 2071, 0.9 * 1.2),
    ):
        series = _daily_series(first_year, factor, random)
        write_csv(series.assign(source="simulated"), FOLDER / f"simulated_daily_{name}.csv")
    points = MultiPoint(list(zip(stations["lon"], stations["lat"])))
    area = points.buffer(2.2, 8).buffer(-1.55, 8).simplify(0.004)
    parts = {"Simulated north": box(50, 35, 65, 42), "Simulated south": box(50, 25, 65, 35)}
    _write_polygons("simulated_provinces.geojson", {k: area & part for k, part in parts.items()})
    catchment = Point(59.3, 36.2).buffer(0.05, 4) | Point(59.35, 36.23).buffer(0.035, 4)
    _write_polygons("simulated_catchment.geojson", {"Simulated catchment": catchment})


if __name__ == "__main__":
    main()
