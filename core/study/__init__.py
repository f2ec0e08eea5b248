"""The regional study: from stations and maxima to a model, its errors, tables and rasters."""
