"""A raster in degrees serves every longitude that it covers, however it numbers them."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from rain_regions.core.files.rasterio_gis import RasterioGis
from rain_regions.core.spatial.area import Cells
from rain_regions.core.spatial.climatology import cut_climatology
from rain_regions.core.spatial.grid import Grid, Window
from rain_regions.core.spatial.kept_rasters import keep_raster
from rain_regions.core.spatial.rasters import sample_raster
from rain_regions.core.spatial.terrain import Terrain

pytest.importorskip("rasterio")
FILES = runpy.run_path(Path(__file__).parents[1] / "netcdf_files.py")
true_map, GIS = FILES["true_map"], RasterioGis()


@pytest.mark.parametrize(
    ("west", "width", "centre"),
    [(0, 360, -70), (0, 360, 0), (0, 361, 0), (0, 360, 180), (-180, 360, 180), (280, 20, -70)],
)
def test_points_kept_rasters_cuts_and_cells(tmp_path, west, width, centre):
    lon = (centre + np.array([-2.5, -0.5, 0.5, 2.5]) + 180) % 360 - 180
    lat, box = np.full(4, 40.5), (centre - 4, 38, centre + 4, 43)
    with GIS.open_raster(FILES["write_map"](GIS, tmp_path / "map.tif", west, width)) as raster:
        np.testing.assert_allclose(sample_raster(GIS, raster, lon, lat), true_map(lon, lat), 1e-6)
        kept = keep_raster(GIS, raster, box, np.asarray)
        np.testing.assert_allclose(kept.at(lon, lat), true_map(lon, lat), 0.005)
        cut = cut_climatology(GIS, raster, box)
        assert cut.grid.width <= 12 and cut.grid.centre_x == pytest.approx(centre, abs=1)
        expected = true_map(*cut.grid.coordinates(*np.indices(cut.map_mm.shape)))
        np.testing.assert_allclose(cut.map_mm, expected, 1e-6)
        crs = f"+proj=laea +lat_0=40.5 +lon_0={centre} +datum=WGS84"
        grid = Grid(crs, (-21_000, 1000, 0, 20_000, 0, -1000), 40, 40)
        _, places = Cells(GIS, grid, None, Terrain(GIS, raster)).of(Window(0, 0, 40, 40))
    assert np.all(np.abs((places.lon - centre + 180) % 360 - 180) < 0.3)
    np.testing.assert_allclose(places.map_mm, true_map(np.floor(places.lon) + 0.5, 40.5), 1e-6)


def test_a_regional_raster_still_ends_at_its_edges(tmp_path):
    with GIS.open_raster(FILES["write_map"](GIS, tmp_path / "map.tif", 280, 20)) as raster:
        assert np.isnan(sample_raster(GIS, raster, [-81, -59, 110], [0, 0, 0])).all()
