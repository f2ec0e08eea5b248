"""L-moments, distributions and frequency analysis."""
