"""A hundred stations from one year of simulated daily rain on a global grid of 0.05°."""

from __future__ import annotations

import tempfile
import zlib
from itertools import product
from pathlib import Path

import h5py
import numpy as np

from .measure import command_cost, show

DAYS, ROWS, COLUMNS, CELL_DEGREES = 365, 3600, 7200, 0.05
# As in the yearly files of CHIRPS, which are deflated too.
CHUNK = (20, 112, 400)
STATIONS = 100
# West, south, east and north. Stations far apart need the most chunks.
AREAS = {"in a province": (56, 33, 61, 38), "over the globe": (-180, -60, 180, 60)}


def write_grid(path: Path, cells: np.ndarray) -> None:
    """NetCDF-4, in which every chunk exists. Those that hold one of the cells have rain.

    Deflating 38 GB would take many minutes, so each kind of chunk is deflated once and repeated.
    The rest are empty, as the sea is in CHIRPS.
    """
    random = np.random.default_rng(0)
    rain = (random.random(CHUNK) < 0.15) * random.gamma(0.7, 9, CHUNK)
    land, sea = (zlib.compress(v.astype("<f4").tobytes(), 5) for v in (rain, rain * 0 - 9999))
    on_land = {tuple(corner) for corner in (cells // CHUNK[1:] * CHUNK[1:]).tolist()}
    axes = {
        "time": (np.arange(DAYS), "days since 2021-01-01"),
        "latitude": ((np.arange(ROWS) + 0.5) * CELL_DEGREES - 90, "degrees_north"),
        "longitude": ((np.arange(COLUMNS) + 0.5) * CELL_DEGREES - 180, "degrees_east"),
    }
    with h5py.File(path, "w") as file:
        shape = DAYS, ROWS, COLUMNS
        precip = file.create_dataset("precip", shape, "<f4", chunks=CHUNK, compression="gzip")
        precip.attrs.update(units=np.bytes_("mm/day"), missing_value=np.float32(-9999))
        for dimension, (name, (values, units)) in zip(precip.dims, axes.items()):
            axis = file.create_dataset(name, data=values.astype("<f4"))
            axis.attrs["units"] = np.bytes_(units)
            axis.make_scale(name)
            dimension.attach_scale(axis)
        for corner in product(*(range(0, size, step) for size, step in zip(shape, CHUNK))):
            precip.id.write_direct_chunk(corner, land if corner[1:] in on_land else sea)


def write_inputs(folder: Path) -> None:
    random, cells = np.random.default_rng(1), []
    for name, (west, south, east, north) in AREAS.items():
        places = random.uniform((west, south), (east, north), (STATIONS, 2))
        rows = (f"s{at},{lon:.4f},{lat:.4f}\n" for at, (lon, lat) in enumerate(places))
        (folder / f"{name}.csv").write_text("station_id,lon,lat\n" + "".join(rows))
        cells.append((places[:, ::-1] + (90, 180)) / CELL_DEGREES)
    write_grid(folder / "rain.nc", np.concatenate(cells).astype(int))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        for area in AREAS:
            inputs = "--series", folder / "rain.nc", "--stations", folder / f"{area}.csv"
            cost = command_cost("annual-maxima", *inputs, "--out", folder / "out.csv")
            show(f"A year of a global 0.05° grid, {STATIONS} stations {area}", cost.seconds, "s")
            show("Its peak memory", cost.peak_mb, "MB", at_most=500)


if __name__ == "__main__":
    main()
