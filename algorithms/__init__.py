"""Processing algorithms, one a file. Each declares, converts, calls core and writes."""
