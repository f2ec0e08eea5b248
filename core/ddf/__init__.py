"""Depth-duration-frequency tables and the methods that make them."""
