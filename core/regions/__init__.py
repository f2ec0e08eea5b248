"""Clustering, the Hosking-Wallis tests, growth curves and assignment of sites."""
