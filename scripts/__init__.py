"""Tools for developers: they build the zip, the shipped models and the algorithm reference."""
