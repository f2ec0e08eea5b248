"""The simulated example under Turkish headers, none of which the reader knows."""

from pathlib import Path

import pandas as pd

DATA = Path(__file__).parents[2] / "examples" / "data"
DURATIONS = {15: "15 dk", 30: "30 dk", 60: "1 saat", 360: "6 saat", 1440: "24 saat"}
# The yearly total stands before the height, which is not the order that the reader tries first.
STATIONS = {
    "station_id": "İstasyon",
    "name": "Adı",
    "lat": "Enlem",
    "lon": "Boylam",
    "map_mm": "Yıllık yağış",
    "elevation_m": "Rakım",
}


def true_maxima():
    maxima = pd.read_csv(DATA / "simulated_maxima.csv").drop(columns="source")
    return maxima[maxima.duration_min.isin(list(DURATIONS))]


def true_stations():
    return pd.read_csv(DATA / "simulated_stations.csv")[list(STATIONS)]


def foreign_maxima():
    wide = true_maxima().set_index(["station_id", "year", "duration_min"]).depth_mm.unstack()
    names = {"station_id": "İstasyon", "year": "Yıl", **DURATIONS}
    return wide.reset_index().rename(columns=names)


def foreign_stations():
    return true_stations().rename(columns=STATIONS)


def write_maxima_workbook(path):
    """Under a title and an empty row."""
    with pd.ExcelWriter(path) as book:
        foreign_maxima().to_excel(book, sheet_name="Yağış", index=False, startrow=2)
        book.sheets["Yağış"]["A1"] = "Yıllık en büyük yağışlar (benzetim)"
    return path
