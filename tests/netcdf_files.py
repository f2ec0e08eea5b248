"""Small grids of simulated rain, for the tests inside and outside QGIS."""

import numpy as np
from scipy.io import netcdf_file

from rain_regions.core.spatial.grid import Grid, Window

# Uneven, as on a model's Gaussian grid, and from south to north.
LATITUDES = [33.0, 35.1, 38.0]
LONGITUDES = [57.0, 59.0, 61.0, 63.0]
STATIONS = "station_id,lon,lat\nnorth,59.4,37.2\nsouth,62.8,33.3\nfar,10,50\n"


def model_rain(days, seed=1):
    """By day, latitude and longitude, in mm."""
    random, shape = np.random.default_rng(seed), (days, len(LATITUDES), len(LONGITUDES))
    return (random.random(shape) < 0.25) * random.gamma(0.7, 7, shape)


def write_netcdf(path, values, first_day=0.5, *, step=1, lon=LONGITUDES, lat=LATITUDES, **stated):
    """`stated` may hold calendar, origin, bounds, history, and the rain's name, order and tags."""
    with netcdf_file(path, "w") as file:
        order = stated.pop("order", ("time", "lat", "lon"))
        times = first_day + step * np.arange(values.shape[order.index("time")])
        axes = {"time": times, "lat": lat, "lon": lon}
        origin = f"days since {stated.pop('origin', '2001-01-01')}"
        for (name, axis), units in zip(axes.items(), (origin, "degrees_north", "degrees_east")):
            file.createDimension(name, len(axis))
            variable = file.createVariable(name, "d", (name,))
            variable[:], variable.units = axis, units
        file.variables["time"].calendar = stated.pop("calendar", "standard")
        if (bounds := stated.pop("bounds", None)) is not None:
            file.createDimension("ends", 2)
            file.createVariable("time_bnds", "d", ("time", "ends"))[:] = times[:, None] + bounds
            file.variables["time"].bounds = "time_bnds"
        if "history" in stated:
            file.history = stated.pop("history")
        for name in set(order) - set(axes):
            file.createDimension(name, values.shape[order.index(name)])
            file.createVariable(name, "i", (name,))[:] = 1 + 4 * np.arange(file.dimensions[name])
        kind = "h" if "scale_factor" in stated else "f"
        rain = file.createVariable(stated.pop("name", "pr"), kind, order)
        rain[:] = values
        for name, value in {"units": "mm/day", **stated}.items():
            setattr(rain, name, value)
    return path


def write_map(gis, path, west, width=360, crs="EPSG:4326"):
    """A MAP raster of 1° cells from 60° S to 60° N, whose columns start at `west`."""
    grid = Grid(crs, (west, 1, 0, 60, 0, -1), 120, width)
    lon, lat = grid.coordinates(*np.indices((120, width)))
    with gis.create_raster(path, grid, ["map_mm"], {}) as write:
        write(Window(0, 0, 120, width), true_map(lon, lat)[None].astype(np.float32))
    return path


def true_map(lon, lat):
    return 800 + 500 * np.sin(np.radians(10 * lon)) + 2 * lat


def write_model(folder, model, calendar, year_days, factor):
    """Twenty historical years in two files, and the same rain times `factor` as a future."""
    flux = model_rain(20 * year_days) / 86400
    half = 10 * year_days
    parts = [
        ("historical_r1_a", flux[:half], 0),
        ("historical_r1_b", flux[half:], half),
        ("ssp585_r1_a", factor * flux, 7 * half),
    ]
    return [
        write_netcdf(
            folder / f"pr_day_{model}_{name}.nc",
            values,
            first + 0.5,
            calendar=calendar,
            units="kg m-2 s-1",
        )
        for name, values, first in parts
    ]
