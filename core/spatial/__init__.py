"""Positions, interpolation and grids.

Interpolation: `variogram`, `kriging` and `cokriging` are the methods, and `targets` the places at
which they are evaluated. `covariates` and `field` apply them to MAP, elevation and rainfall.

Rasters: `gis`, `grid` and `rasters` read and write them, and `area` lays out a map. `terrain`,
`kept_rasters` and `climatology` handle those of MAP and elevation.

Geometry: `sphere` has positions and distances, `shapes` polygons, `contours` and `marching`
isohyets, and `zonal` a raster's values within a polygon.
"""
