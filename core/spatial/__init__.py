"""Positions, interpolation and grids."""
