"""Vector and raster files through geopandas and rasterio. Never imported inside QGIS."""
