"""Speed and memory, measured beside their targets. Run them all with `make bench`."""
