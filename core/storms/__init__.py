"""Storm separation, temporal patterns, hyetographs and exports."""
